"""A diagram's text as the page shows it: boxes, wires, fields and faults. A half-built one is shown too."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sunspan.base.diagnostics import Where
from sunspan.base.errors import Faults, InputError
from sunspan.base.units import SECONDS, conversion
from sunspan.base.yaml_edit import YamlNode, on_one_line, root_of
from sunspan.base.yaml_text import parse_yaml, where_of
from sunspan.blocks.core.ports import ANY_UNIT, REQUIRED, Initial, Input, Parameter, Setting
from sunspan.blocks.core.unit_rules import CountsTime
from sunspan.blocks.library.physics.climate import FixedClimate
from sunspan.canvas.faults import Span, faults_of
from sunspan.canvas.geometry import place
from sunspan.canvas.protocol import BlockView, FieldView, PortView, View, WireView
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import OVER, SOLVERS, TIME_KEYS, TOLERANCE, as_sections
from sunspan.graphs.expand.entries import SUBSYSTEM, Entry, Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.wiring.model import TIME
from sunspan.graphs.wiring.wires import Wires
from sunspan.views.drawing.circuit import value_text
from sunspan.views.drawing.scene import Point, printable
from sunspan.views.numbers import as_written, pretty_unit
from sunspan.views.reference import kind_name, telling_range
from sunspan.views.schema import TIME_MEANINGS

NEW_INPUT = "+"  # the last input of a block that takes inputs under any name

_MOST_SETTINGS = 4
_LONGEST_LABEL = 80
_FARTHEST = 1e7  # pixels; beyond this a browser cannot draw
_TIME_CHOICES = {"unit": list(SECONDS), "solver": list(SOLVERS)}
_TIME_DEFAULTS = {"unit": "yr", "solver": SOLVERS[0], "tolerance": f"{TOLERANCE:g}"}


def view_of(text: str, path: Path, files: Files, is_subsystem: bool = False) -> View:
    """Raises InputError only if the text is not YAML. Units are not checked here, but by the run."""
    outline = Outline(text, path, files, is_subsystem)
    place(outline.blocks, outline.wires, _chosen_positions(outline.sections.get("layout")))
    return View(
        name=outline.expansion.document.name,
        text=text,
        blocks=outline.blocks,
        wires=outline.wires,
        faults=faults_of(outline.faults.problems, text, path),
        sections=outline.section_texts(),
    )


class Outline:
    """The boxes and the wires of a text, before they are placed."""

    def __init__(self, text: str, path: Path, files: Files, is_subsystem: bool = False) -> None:
        self.text, self.faults = text, Faults()
        data = parse_yaml(text, str(path))
        self.root = root_of(text)
        self.sections: dict[str, Any] = data if isinstance(data, dict) else {}
        with self.faults.at():
            as_sections({} if data is None else data, str(path))
        self.expansion = self._expanded(path.absolute(), files, Where(str(path), 1), is_subsystem)
        self.resolver = Wires(dict(self.expansion.walk()))
        self.time_units = self.expansion.time_units()
        self.boxes = {
            str(name): self._block(str(name), entry) for name, entry in self.expansion.entries.items()
        }
        self.boxes[TIME] = self._clock()
        self.wires: list[WireView] = []
        for name in self.expansion.entries:
            self._wire_block(str(name))
        terminals = [self._terminal(name, value) for name, value in _entries(self.sections.get("outputs"))]
        if not any(wire.source == TIME for wire in self.wires):
            del self.boxes[TIME]
        taken = {terminal.id for terminal in terminals}
        self.blocks = [*(box for box in self.boxes.values() if box.id not in taken), *terminals]

    def _expanded(self, path: Path, files: Files, where: Where, is_subsystem: bool) -> Expansion:
        sections = self.sections
        if is_subsystem or "inputs" in sections:
            sections = {"time": {"stop": "1 yr"}} | sections  # it may run on an outer diagram's clock
        with self.faults.at():
            return Expansion(Document(sections, path.parent, path, where), files, self.faults)
        return Expansion(Document({}, path.parent, path, where), files, Faults())

    def _node(self, *keys: str | int) -> YamlNode | None:
        node = self.root
        for key in keys:
            node = node.children.get(key) if node else None
        return node

    def _span(self, *keys: str) -> Span | None:
        return node.span if (node := self._node(*keys)) else None

    def _written(self, value: Any, *keys: str | int) -> str | None:
        """A value as YAML on one line, in the user's own spelling where that is one line."""
        if value is None:
            return None
        node = self._node(*keys)
        source = self.text[node.start : node.end] if node else ""
        is_own = node and node.style in ("", "'", '"', "{", "[") and "\n" not in source
        has_alias = isinstance(value, dict | list) and ("*" in source or "&" in source)
        return source if is_own and not has_alias else on_one_line(value)

    def section_texts(self) -> dict[str, dict[str, str]]:
        """A list has its items by their numbers, and a section that is one value has it under ""."""
        texts = {}
        for section, value in self.sections.items():
            if section in ("blocks", "layout"):
                continue
            if isinstance(value, dict | list):
                entries = value.items() if isinstance(value, dict) else enumerate(value)
                texts[str(section)] = self._texts(entries, section)
            elif value is not None:
                texts[str(section)] = {"": self._written(value, section) or ""}
        for key, value in _entries(self.sections.get("uncertainty")):
            if isinstance(value, dict):
                texts[f"uncertainty.{key}"] = self._texts(_entries(value), "uncertainty", key)
        return texts

    def _texts(self, entries: Iterable[tuple[Any, Any]], *keys: str) -> dict[str, str]:
        return {str(key): self._written(value, *keys, key) or "" for key, value in entries}

    def _block(self, name: str, entry: Entry) -> BlockView:
        if name == "inputs" and entry.type_name == SUBSYSTEM and not entry.is_subsystem:
            return self._inputs(entry)
        given = self._given(name)
        type_name = as_written(given["type"].value or "?") if "type" in given else entry.type_name
        box = BlockView(
            id=name, name=name, kind=_kind(entry), type=type_name, span=self._span("blocks", name)
        )
        spec = entry.kind.spec if entry.kind else None
        settings = dict(spec.settings) if spec else {}
        if entry.is_subsystem:
            settings = {"file": Setting("The diagram that this block holds")}
        for key in dict.fromkeys([*settings, *entry.input_names(), *given]):
            field = given.get(key, Field(None))
            text = self._written(field.value, "blocks", name, key)
            if key in settings:
                box.fields.append(_setting_field(key, text, settings[key]))
            elif entry.input(key) or (text is not None and key != "type"):
                box.fields.append(self._input_field(name, entry, key, text, field))
            else:
                continue
            self._show(box, entry, box.fields[-1], field)
        if len(box.settings) > _MOST_SETTINGS:
            box.settings[_MOST_SETTINGS - 1 :] = [f"and {len(box.settings) - _MOST_SETTINGS + 1} more"]
        if spec and spec.named_inputs:
            box.inputs.append(PortView(name=NEW_INPUT, unit=_unit(spec.named_inputs.each.unit)))
        if entry.inner:
            box.outputs = [PortView(name=str(key)) for key in entry.inner.outputs]
        elif spec and not spec.outputs and not entry.is_subsystem:
            _show_as_source(box)
        elif spec:
            if entry.kind is FixedClimate:
                _show_as_source(box)
            box.outputs += [PortView(name=key, unit=_unit(port.unit)) for key, port in spec.outputs.items()]
        return box

    def _given(self, name: str) -> dict[str, Field]:
        """A block's fields. Expansion keeps none of a block whose name is bad or whose type is missing."""
        blocks, entry = self.sections.get("blocks"), self.expansion.entries[name]
        written = blocks.get(name) if isinstance(blocks, dict) else None
        if entry.kind or entry.is_subsystem:
            return entry.fields
        return {key: Field(value, where_of(value)) for key, value in _entries(written)}

    def _owner(self, name: str, entry: Entry, key: str) -> tuple[Entry, str]:
        """The block that a key belongs to, and its name there. A dotted key reaches into a subsystem."""
        owner, _, local = f"{name}.{key}".rpartition(".")
        inner = self.resolver.entries.get(owner)
        return (inner, local) if inner and entry.inner else (entry, key)

    def _time_unit(self, name: str, key: str) -> str | None:
        """The time.unit of the file that lists the block which a key belongs to."""
        return self.time_units.get(f"{name}.{key}".rpartition(".")[0])

    def _input_field(self, name: str, entry: Entry, key: str, text: str | None, field: Field) -> FieldView:
        owner, local = self._owner(name, entry, key)
        if (declared := owner.input(local)) is None:
            # Of a field that nothing declares, only its value tells whether it is a wire.
            is_wire = self._source(field) is not None and key != NEW_INPUT
            return _field(key, text, is_input=is_wire, is_wire=is_wire)
        assert owner.kind
        default = owner.default(local) if local in owner.kind.spec.inputs else None
        unit = owner.bare_unit(local, self._time_unit(name, key)) or ""
        if (
            unit != declared.unit
            and isinstance(default, int | float)
            and not issubclass(owner.kind, CountsTime)
        ):
            default *= conversion(declared.unit, unit)[0]
        default = TIME if local == "age" and local in owner.kind.spec.inputs else default
        return _field(
            key,
            text,
            default,
            _meaning(declared),
            unit=_unit(unit),
            is_input=key != NEW_INPUT,
            is_wire=field.is_wire,
            is_count=_is_count(declared, text),
        )

    def _show(self, box: BlockView, entry: Entry, view: FieldView, field: Field) -> None:
        """Put a field on its box, as a port or as a line at the foot."""
        label = ""
        if field.value is not None:
            label = as_written(field.value)
            with suppress(InputError):
                label = value_text(
                    *self._owner(box.id, entry, view.name), field, self._time_unit(box.id, view.name)
                )
        elif view.is_input and view.default is not None:
            label = (
                view.default if view.default == TIME else f"{view.default} {view.unit}".replace(" 1/", " /")
            )
        label = printable(label[:_LONGEST_LABEL])
        if view.is_input:
            box.inputs.append(PortView(name=view.name, unit=view.unit, label=label))
        elif label:
            box.settings.append(f"{view.name} = {label}")

    def _inputs(self, entry: Entry) -> BlockView:
        box = BlockView(
            id="inputs", name="inputs", kind="inputs", type="of this diagram", span=self._span("inputs")
        )
        assert entry.kind
        for key, port in entry.kind.spec.inputs.items():
            default = dict(_entries(self.sections["inputs"].get(key))).get("default")
            text = self._written(default, "inputs", key, "default")
            box.fields.append(_field(key, text, None, _meaning(port), unit=_unit(port.unit)))
            box.outputs.append(PortView(name=key, unit=_unit(port.unit)))
        return box

    def _clock(self) -> BlockView:
        box = BlockView(id=TIME, name=TIME, kind="clock", type="Clock", span=self._span("time"))
        box.outputs.append(PortView(name="", unit=self.expansion.time_unit() or "yr"))
        for key in TIME_KEYS:
            text = self._written(dict(_entries(self.sections.get("time"))).get(key), "time", key)
            default = REQUIRED if key == "stop" else _TIME_DEFAULTS.get(key)
            choices = _TIME_CHOICES.get(key, [])
            box.fields.append(_field(key, text, default, TIME_MEANINGS[key], choices=choices))
        return box

    def _terminal(self, name: str, value: Any) -> BlockView:
        span = self._span("outputs", name)
        box = BlockView(id=f"outputs.{name}", name=name, kind="output", type="Output", span=span)
        keys = value if isinstance(value, Mapping) else {"port": value}
        port = self._written(keys.get("port"), "outputs", name, *(["port"] if keys is value else []))
        over = self._written(keys.get("over"), "outputs", name, "over")
        box.fields = [
            _field("port", port, REQUIRED, "The port to report", is_input=True, is_wire=port is not None),
            _field("over", over, None, "How it stands for each report period", choices=list(OVER)),
        ]
        box.inputs.append(PortView(name="port", label=printable((port or "")[:_LONGEST_LABEL])))
        if field := self.expansion.outputs.get(name):
            self._connect(field, box, box.inputs[0], box.id)
        return box

    def _wire_block(self, name: str) -> None:
        box, given = self.boxes[name], self._given(name)
        for port in box.inputs:
            if port.name != NEW_INPUT and (field := given.get(port.name)) and field.is_wire:
                self._connect(field, box, port, f"{name}.{port.name}")

    def _source(self, field: Field) -> tuple[str, str] | None:
        """The box and the port that a wire names, if there is such a box."""
        wire = field.wire if field.is_wire else ""
        block, _, port = wire.partition(".")
        if wire == TIME or (port and block != TIME and block in self.expansion.entries):
            return block, port
        return None

    def _connect(self, field: Field, target: BlockView, port: PortView, subject: str) -> None:
        """Add a wire. One that leads nowhere stays as its port's label, with a fault."""
        with self.faults.at(field.where, subject):
            self.resolver.resolve(field)
            if (source := self._source(field)) is None:
                return
            box, name = self.boxes[source[0]], source[1]
            if all(each.name != name for each in box.outputs):
                echoed = next((each for each in box.inputs if each.name == name), None)
                box.outputs.append(
                    PortView(name=name, unit=echoed.unit if echoed else "", is_echo=bool(echoed))
                )
            port.label = ""
            self.wires.append(
                WireView(source=box.id, source_port=name, target=target.id, target_port=port.name)
            )


def _show_as_source(box: BlockView) -> None:
    """A block with no outputs, such as Constant, is there for its inputs to be read. They go on the right."""
    wired = {field.name for field in box.fields if field.is_wire}
    box.outputs = [
        PortView(name=port.name, unit=port.unit, is_echo=True) if port.name in wired else port
        for port in box.inputs
        if port.name != NEW_INPUT
    ]
    box.inputs = [port for port in box.inputs if port.name in wired or port.name == NEW_INPUT]


def _entries(section: Any) -> Iterator[tuple[str, Any]]:
    """The entries of a section, or none if it is not a mapping."""
    if isinstance(section, Mapping):
        yield from ((str(key), value) for key, value in section.items())


def _chosen_positions(layout: Any) -> dict[str, Point]:
    """What is not a position is passed over, since nothing depends on it."""
    positions = {}
    for name, position in _entries(layout):
        with suppress(TypeError, ValueError):
            x, y = map(float, position if isinstance(position, list) else ())
            if math.hypot(x, y) < _FARTHEST:
                positions[name] = x, y
    return positions


def _kind(entry: Entry) -> Any:
    if entry.is_subsystem:
        return "subsystem"
    return kind_name(entry.kind) if entry.kind else "unknown"


def _field(name: str, text: str | None, default: Any = None, description: str = "", **more: Any) -> FieldView:
    """`more` are other fields of the FieldView."""
    is_required = default is REQUIRED
    shown = None if default is None or is_required else as_written(default)
    return FieldView(
        name=name, text=text, default=shown, description=description, is_required=is_required, **more
    )


def _setting_field(name: str, text: str | None, setting: Setting) -> FieldView:
    choices = ["true", "false"] if isinstance(setting.default, bool) else list(setting.choices)
    return _field(name, text, setting.default, setting.description, choices=choices)


def _is_count(port: Input, text: str | None) -> bool:
    """No port declares itself a count. One is a plain constant from 0 or 1 up, written as a whole number."""
    is_plain = port.constant and port.unit == "" and not isinstance(port, Parameter | Initial)
    return is_plain and port.limits in ({"at least": 0}, {"at least": 1}) and (text or "").isdecimal()


def _meaning(port: Input) -> str:
    return "; ".join(filter(None, [port.description.rstrip("."), telling_range(port.range_text())]))


def _unit(unit: str) -> str:
    return "" if unit == ANY_UNIT else pretty_unit(unit)
