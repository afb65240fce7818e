"""From an expanded diagram to a model: each field becomes a setting, a literal or a link."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sunspan.base.diagnostics import Code, Diagnostic, placed
from sunspan.base.errors import InputError, option, quoted, suggest
from sunspan.base.units import are_alike, checked_unit, label
from sunspan.blocks.core.block import LIBRARY, Block
from sunspan.blocks.core.chance import STREAM, Seeded, streams_of
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import History, RecordBlock, WholeRunBlock, record_columns
from sunspan.blocks.core.ports import REQUIRED, File, Input
from sunspan.blocks.core.trials import users_fault
from sunspan.blocks.core.unit_rules import TIME_UNIT, CountsTime
from sunspan.blocks.library.physics.climate import Weather, weather_reading
from sunspan.graphs.document.frames import is_frame
from sunspan.graphs.document.paths import resolved_path
from sunspan.graphs.expand.entries import Entry, Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.wiring import structure
from sunspan.graphs.wiring.dates import align_sources
from sunspan.graphs.wiring.dependencies import find_dependencies, state_name
from sunspan.graphs.wiring.guesses import Guesses
from sunspan.graphs.wiring.literals import literal_warnings
from sunspan.graphs.wiring.loops import cut_algebraic_loops, read_before_resets
from sunspan.graphs.wiring.model import DT, TIME, Instance, Model, Port, Role
from sunspan.graphs.wiring.time_section import given_keys, make_clock
from sunspan.graphs.wiring.time_units import short_unit, yearly_count_warnings
from sunspan.graphs.wiring.unit_flow import link_scaled_literals, settle_units
from sunspan.graphs.wiring.wires import Wires
from sunspan.inputs.series import TimeSeries

RESULT_COLUMNS = ("variant", "name", "time", "scenario", "sample")


def wire(expansion: Expansion) -> Model | None:
    """The model, or None with its faults added to the expansion's."""
    return _Wiring(expansion).model()


def ports_so_far(expansion: Expansion) -> tuple[dict[str, Port], Guesses]:
    """The ports of a diagram that may be half built, with those units that can be settled."""
    wiring = _Wiring(expansion)
    wiring.add_blocks()
    guesses = wiring.settle_ports({})
    return wiring.ports, guesses


class _Wiring:
    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.faults = expansion, expansion.faults
        self.entries = dict(expansion.walk())
        self.time_units = expansion.time_units()
        self.wires = Wires(self.entries)
        self.ports = {TIME: Port(TIME, Role.TIME, "yr"), DT: Port(DT, Role.DT, "yr")}
        self.instances: list[Instance] = []
        self.literals: dict[str, Field] = {}
        self.warnings: list[Diagnostic] = []

    def add_blocks(self) -> None:
        for name, entry in self.entries.items():
            self.add_block(name, entry)

    def settle_ports(self, outputs: dict[str, str]) -> Guesses:
        self.ports = structure.without_broken_links(self.ports)
        fields = {name: entry.fields for name, entry in self.entries.items()}
        # A probe, which is named after its port, must not change what it looks at.
        reported = {port for name, port in outputs.items() if name not in self.wires.names}
        guesses = Guesses(self.ports, fields, reported)
        settle_units(self.instances, self.ports, self.literals, self.faults, guesses.respell)
        self.warnings += guesses.finish()
        for name, field in self.literals.items():
            port = self.ports[name]
            if port.unit and port.read_as is None and not math.isnan(port.value):
                self.warnings += literal_warnings(port, field.value)
        return guesses

    def model(self) -> Model | None:
        self.add_blocks()
        outputs = self.outputs()
        records = {p.name: p.attributes["record"] for p in self.instances if issubclass(p.kind, RecordBlock)}
        time_unit = self.expansion.time_unit() or TIME_UNIT
        clock = make_clock(self.expansion.time, time_unit, self.expansion.where("time"), records, self.faults)
        self.settle_ports(outputs)
        self.check_replaced_wires()
        failed = find_dependencies(
            self.instances,
            self.ports,
            clock,
            self.faults,
            is_step_final="step" in given_keys(self.expansion.time),
        )
        link_scaled_literals(self.ports)
        read_before_resets(self.ports)
        loops = cut_algebraic_loops(self.ports, self.faults)
        graph, varying = structure.check(self.ports, self.faults)
        needed = structure.upstream(graph, [port for port in outputs.values() if port in graph])
        loops = [loop for loop in loops if not needed.isdisjoint(loop.equations)]
        members = (port.name for loop in loops for port in loop.ports if port.name in graph)
        needed |= structure.upstream(graph, members)
        for name in (name for name in failed if name in needed):
            self.faults.problems += failed[name].diagnostics
        self.check_record_columns(needed)
        if self.faults.problems or clock is None:
            return None
        self.date_sources(clock)
        for instance in self.instances:
            if any(f"{instance.name}.{port}" in needed for port in instance.kind.spec.outputs):
                if issubclass(instance.kind, RecordBlock):
                    instance.is_replayed = self.repeats(instance, clock, needed)
                self.warnings += self.data_warnings(instance, clock)
        if unit := short_unit(self.expansion.time["stop"], clock):
            used = (each for each in self.instances if f"{each.name}.value" in needed)
            in_years = (each for each in used if self.time_units[each.name] is None)
            self.warnings += yearly_count_warnings(in_years, self.ports, self.literals, unit)
        graph = graph.subgraph(needed)
        notes = [
            Diagnostic(
                f"{loop} needs its own result at once, and is solved at each time",
                subject=loop.ports[0].block.name,
            )
            for loop in loops
        ]
        over, waterfall = self.expansion.over, self.expansion.waterfall
        model = Model(
            self.instances, self.ports, graph, outputs, varying, clock, self.warnings, over, notes, waterfall
        )
        for name, field in self.expansion.outputs.items():
            with self.faults.at(field.where, f"outputs.{name}"):
                if model.is_integral(name):
                    model.integral(name)  # its unit may be one that cannot be multiplied
                if name in waterfall:
                    _check_stage(model, name)
        return None if self.faults.problems else model

    def check_record_columns(self, needed: set[str]) -> None:
        """Ask each record for the columns that the run needs. An output tells only its first fault."""
        for instance in self.instances:
            quantities: dict[str, list[str]] = {}
            for key, column in record_columns(instance.kind).items():
                if f"{instance.name}.{key}" in needed:
                    quantities.setdefault(column.output, []).append(column.quantity)
            for output, wanted in quantities.items():
                with self.faults.at(instance.where, f"{instance.name}.{output}"):
                    for quantity in wanted:
                        instance.attributes["record"][quantity]

    def data_warnings(self, instance: Instance, clock: Clock) -> list[Diagnostic]:
        """What a block says of its data, without what this run does not meet."""
        is_met: dict[Code | None, bool] = {
            Code.PART_YEAR: instance.is_replayed,
            Code.ENDS_HELD: self.follows_clock(instance),
        }
        told = instance.kind.spec.warnings(instance.attributes, clock)
        return [placed(each, subject=instance.name) for each in told if is_met.get(each.code, True)]

    def date_sources(self, clock: Clock) -> None:
        tables = [
            instance
            for instance in self.instances
            if isinstance(instance.attributes.get("series"), TimeSeries) and self.follows_clock(instance)
        ]
        self.warnings += align_sources(self.instances, tables, clock)
        for table in tables:
            table.period = table.attributes.get("period")
            table.known_until = math.inf if table.period else float(table.attributes["series"].years[-1])

    def repeats(self, instance: Instance, clock: Clock, needed: set[str]) -> bool:
        """Whether the run goes on past the end of a block's record."""
        record = instance.attributes["record"]
        if instance.record_offset + clock.stop_seconds > record.rows * record.interval:
            return True
        inputs = (self.ports[name].declared for name in needed)
        return any(isinstance(declared, History) and declared.past_stop for declared in inputs)

    def follows_clock(self, instance: Instance) -> bool:
        age = self.ports.get(f"{instance.name}.age")
        return age is not None and age.role is Role.LINK and age.source == TIME

    def add_block(self, name: str, entry: Entry) -> None:
        if (kind := entry.kind) is None:
            return
        if not kind.spec.is_library and kind.__name__ in LIBRARY:
            text = f"your own {kind.__name__} is used in place of the library's"
            self.warnings.append(Diagnostic(text, subject=name))
        known = dict.fromkeys(entry.input_names() + entry.setting_names())
        for key, field in entry.fields.items():
            if key not in known and not (entry.inner and "." in key):
                self.faults.add(field.where, _no_such_field(key, entry, list(known)), f"{name}.{key}")
        before = len(self.faults.problems)
        instance = Instance(
            name, kind, entry.where, self.settings(name, kind, entry), given=frozenset(entry.fields)
        )
        instance.time_unit = self.time_units[name] or TIME_UNIT
        if issubclass(kind, CountsTime):
            instance.attributes["_time_unit"] = instance.time_unit
        implied: list[str] = []
        if len(self.faults.problems) == before:
            implied = self.prepare(instance, entry)
        is_prepared = len(self.faults.problems) == before
        for key in entry.input_names():
            given = entry.fields.get(key)
            self.add_input(instance, key, entry.input(key), given, None if given else entry.default(key))
        for key in implied:
            self.add_input(
                instance,
                key,
                kind.spec.named_inputs.each if kind.spec.named_inputs else None,
                Field(TIME, entry.where),
            )
        if is_prepared:
            self.instances.append(instance)
            self.add_outputs(instance)
            self.warnings += _overridden_presets(instance)

    def settings(self, name: str, kind: type[Block], entry: Entry) -> dict[str, Any]:
        values = {}
        for key, setting in kind.spec.settings.items():
            if key == "file" and kind is Weather and self.expansion.files.site_weather:
                continue
            field = entry.fields.get(key)
            with self.faults.at(field.where if field else entry.where, f"{name}.{key}"):
                if field is None and setting.default is REQUIRED:
                    raise InputError(f"this setting is missing ({setting.description}). Add {key}:.")
                if field is None:
                    values[key] = setting.default
                elif isinstance(setting, File):
                    values[key] = (
                        field.value if is_frame(field.value) else resolved_path(field.value, field.folder)
                    )
                    self.expansion.files.admit(values[key])  # a user's block might open it by itself
                else:
                    values[key] = setting.parse(field.value)
        return values

    def prepare(self, instance: Instance, entry: Entry) -> list[str]:
        """Let the block read its files and parse its formulas. Returns the inputs that its settings imply."""
        named = [key for key in entry.input_names() if key not in instance.kind.spec.inputs]
        first_setting = next(
            (entry.fields[key] for key in instance.kind.spec.settings if key in entry.fields), None
        )
        with self.faults.at(first_setting.where if first_setting else entry.where, instance.name):
            try:
                files = self.expansion.files
                if instance.kind is Weather and files.site_weather:
                    instance.attributes["record"] = files.site_weather(*weather_reading(instance.attributes))
                else:
                    instance.attributes |= instance.kind.prepare(instance.attributes, files.load)
                return instance.kind.implied_inputs(instance.attributes, named)
            except Exception as error:
                raise users_fault(instance.kind, "prepare", error) from error.__cause__
        return []

    def add_input(
        self, instance: Instance, key: str, declared: Input | None, field: Field | None, default: Any = None
    ) -> None:
        assert declared is not None
        name = f"{instance.name}.{key}"
        port = Port(
            name,
            Role.LITERAL,
            where=field.where if field else instance.where,
            instance=instance,
            declared=declared,
        )
        if field is None and key == "age":
            field = Field(TIME)
        if field is None and default is None:
            instance.attributes[key] = None
            return
        instance.inputs.append(key)
        with self.faults.at(port.where, name):
            if key not in instance.kind.spec.inputs and not _is_free_name(instance, key):
                raise InputError("this cannot name an input. Use another word of letters, digits and _.")
            if field is None and default is REQUIRED:
                about = f" ({declared.description})" if declared.description else ""
                raise InputError(f"this input is missing{about}. Give it a number or a wire, block.port.")
            if field is None:
                port.value = float(default)
            elif not field.is_wire:
                self.literals[name] = field
            elif source := self.wires.resolve(field):
                port.role, port.reads = Role.LINK, {"source": source}
                port.read_as = field.read_as and checked_unit(field.read_as)
            else:
                return
            self.ports[name] = port

    def add_outputs(self, instance: Instance) -> None:
        def add(key: str, role: Role) -> Port:
            port = Port(f"{instance.name}.{key}", role, where=instance.where, instance=instance)
            self.ports[port.name] = port
            return port

        spec = instance.kind.spec
        for key, declared in spec.outputs.items():
            sees_whole_run = issubclass(instance.kind, WholeRunBlock) and not declared.is_instant
            add(key, Role.WHOLE_RUN if sees_whole_run else Role.INSTANT)
        for key in instance.states:
            state = add(state_name(instance, key).removeprefix(f"{instance.name}."), Role.STATE)
            intake = add("intake" if key == "state" else f"intake of {key}", Role.INSTANT)
            state.local, state.intake, state.is_hidden = key, intake.name, key not in spec.outputs
            intake.drives, intake.is_hidden = state, True
            if spec.can_jump(instance.attributes):
                jump = add(key, Role.INSTANT)
                jump.is_jump, jump.is_hidden = True, state.is_hidden
                state.after_jump, state.is_hidden = jump.name, True
        if issubclass(instance.kind, RecordBlock):
            row = add("row", Role.ROW)
            for key in record_columns(instance.kind):
                column = add(key, Role.INSTANT)
                column.reads, column.is_hidden = {"row": row.name}, True
        if issubclass(instance.kind, Seeded):
            stream = add(STREAM, Role.LITERAL)
            stream.value, stream.is_hidden = streams_of(instance.name, instance.attributes, 0).item(), True

    def check_replaced_wires(self) -> None:
        """Refuse a bare number in place of a wire from which the block took its unit."""
        for name, field in self.literals.items():
            port = self.ports[name]
            if port.is_open and field.is_bare and field.replaces:
                with suppress(InputError):
                    source = self.ports.get(self.wires.resolve(field.replaces) or "")
                    if source and source.unit and source.unit != port.unit:
                        example = quoted(f"{field.value} {label(source.unit)}")
                        self.faults.add(
                            field.where, f"this replaces a wire. Write its unit, as in {example}.", name
                        )

    def outputs(self) -> dict[str, str]:
        outputs = {}
        for name, field in self.expansion.outputs.items():
            is_probe = field.is_wire and field.value == name
            with self.faults.at(field.where, option("probe").rstrip("=") if is_probe else f"outputs.{name}"):
                if name in RESULT_COLUMNS or (name in self.wires.names and not is_probe):
                    raise InputError(f"results use {quoted(name)} for something else. Rename this output.")
                if source := self.output_port(field):
                    outputs[str(name)] = source
        for name, entry in self.entries.items():
            if entry.inner is None:
                continue
            for key, field in entry.inner.outputs.items():
                with self.faults.at(field.where, f"{name}.{key}"):
                    self.output_port(field)
        return outputs

    def output_port(self, field: Field) -> str | None:
        if field.is_wire and field.read_as:
            raise InputError("an output keeps its port's unit. Put a Convert block before it.")
        return self.wires.resolve(field)


def _check_stage(model: Model, output: str) -> None:
    """The stages of a waterfall are subtracted from each other."""
    first = next(iter(model.waterfall))
    if len(model.waterfall) == 1:
        raise InputError("a waterfall needs two stages or more. Give another output a `waterfall:` caption.")
    if model.is_signal(output):
        raise InputError(
            "it changes with time, but a stage of the waterfall is one number. "
            "Reduce it with a block such as Energy or Mean."
        )
    unit, first_unit = model.unit_of(output) or "", model.unit_of(first) or ""
    if unit != first_unit and not are_alike(unit, first_unit):
        raise InputError(
            f"it is in {label(unit) or 'no unit'}, but the waterfall starts with {first}, in "
            f"{label(first_unit) or 'no unit'}. Give all its stages one dimension."
        )


def _overridden_presets(instance: Instance) -> Iterator[Diagnostic]:
    for key, setting in instance.kind.spec.presets.items():
        preset = setting.presets.get(name := instance.attributes[key])
        if preset and preset.values and instance.given >= {key, *preset.values}:
            yield Diagnostic(
                f"{name} has no effect, since all that it gives is set too "
                f"({', '.join(preset.values)}). Remove one or the other; in a variant, set it to null",
                subject=f"{instance.name}.{key}",
            )


def _no_such_field(key: str, entry: Entry, known: list[str]) -> str:
    if ":" in key:
        return "put a space after the colon."
    if key in entry.port_names():
        return f"this is an output of {entry.type_name}, and cannot be set. Set one of {', '.join(known)}."
    return f"{entry.type_name} has no {quoted(key)}. {suggest(key, known)}"


def _is_free_name(instance: Instance, key: str) -> bool:
    taken = ("state", "dt", "row", "clock", "intake", *instance.kind.spec.outputs)
    return key.isidentifier() and not key.startswith("_") and key not in taken
