"""What a drawing shows of a diagram: boxes with their ports, and the nets that join them."""

from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path, PurePath
from typing import NamedTuple

from sunspan.base.units import Unit, is_quantity, parse_quantity
from sunspan.blocks.core.kinds import MemoryBlock, WholeRunBlock
from sunspan.blocks.core.ports import ANY_UNIT, REQUIRED, File
from sunspan.graphs.expand.entries import SUBSYSTEM, Entry, Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.wiring.model import TIME
from sunspan.graphs.wiring.unit_flow import written_unit
from sunspan.views.numbers import as_typed, as_written, pretty_unit


class Kind(Enum):
    INSTANT = "instant"
    MEMORY = "has memory"
    WHOLE_RUN = "sees the whole run"
    SUBSYSTEM = "subsystem"
    CLOCK = "clock"
    OUTPUT = "output"


@dataclass(eq=False)
class Box:
    name: str
    kind: Kind
    type_name: str = ""
    inputs: list[str] = field(default_factory=list)  # on the left
    outputs: list[str] = field(default_factory=list)  # on the right: all that wires read, even an input
    settings: list[str] = field(default_factory=list)
    keeps_port_order: bool = False  # otherwise its ports are sorted so that fewer wires cross


class End(NamedTuple):
    box: Box
    port: str


@dataclass(eq=False)
class Net:
    source: End
    targets: list[End] = field(default_factory=list)
    is_echo: bool = False  # whether it reads an input of its block


class Circuit(NamedTuple):
    boxes: list[Box]
    nets: list[Net]


def read_circuit(expansion: Expansion) -> Circuit:
    sources = {name: _box(name, entry) for name, entry in expansion.entries.items()}
    sources[TIME] = clock = Box(TIME, Kind.CLOCK)
    terminals = {name: _terminal(str(name), expansion.over.get(name)) for name in expansion.outputs}
    nets: dict[End, Net] = {}

    def connect(wire: Field, target: End) -> bool:
        block, _, port = wire.wire.partition(".") if wire.is_wire else ("", "", "")
        if block not in sources:
            return False
        source = End(sources[block], port)
        if source not in nets:
            is_echo = block != TIME and expansion.entries[block].input(port) is not None
            nets[source] = Net(source, is_echo=is_echo)
            if port not in source.box.outputs:
                source.box.outputs.append(port)
        nets[source].targets.append(target)
        target.box.inputs.append(target.port)
        return True

    everything, time_units = dict(expansion.walk()), expansion.time_units()
    for name, entry in expansion.entries.items():
        for key, given in entry.fields.items():
            # A dotted key reaches into a subsystem.
            owner_name, _, local = f"{name}.{key}".rpartition(".")
            owner = everything.get(owner_name, entry)
            if given.value is not None and not (
                owner.input(local) and connect(given, End(sources[name], key))
            ):
                text = value_text(owner, local, given, time_units.get(owner_name))
                sources[name].settings.append(f"{key} = {text}")
    for name, terminal in terminals.items():
        connect(expansion.outputs[name], End(terminal, ""))
    boxes = [box for box in sources.values() if box is not clock or clock.outputs]
    return Circuit([*boxes, *terminals.values()], list(nets.values()))


def _terminal(name: str, over: str | None) -> Box:
    return Box(name if over in (None, "instant") else f"{name} ({over})", Kind.OUTPUT)


def _box(name: str, entry: Entry) -> Box:
    if entry.is_subsystem:
        outputs = [str(key) for key in entry.inner.outputs] if entry.inner else []
        return Box(name, Kind.SUBSYSTEM, SUBSYSTEM, outputs=outputs)
    if entry.kind and entry.type_name == SUBSYSTEM:  # the holder of the diagram's own inputs
        defaults = [
            f"{key} = {_quantity(Field(port.default), port.unit)}"
            for key, port in entry.kind.spec.inputs.items()
            if port.default is not REQUIRED and key not in entry.fields
        ]
        return Box(name, Kind.INSTANT, "of this diagram", outputs=entry.input_names(), settings=defaults)
    for base, kind in ((MemoryBlock, Kind.MEMORY), (WholeRunBlock, Kind.WHOLE_RUN)):
        if entry.kind and issubclass(entry.kind, base):
            return Box(name, kind, entry.type_name)
    return Box(name, Kind.INSTANT, entry.type_name)


def value_text(entry: Entry, key: str, given: Field, time_unit: str | None) -> str:
    if entry.input(key) and is_quantity(given.value):
        return _quantity(given, entry.bare_unit(key, time_unit))
    setting = entry.kind.spec.settings.get(key) if entry.kind else None
    is_file = isinstance(setting, File) or (entry.is_subsystem and key == "file")
    if is_file and isinstance(given.value, str | PurePath):
        return Path(str(given.value).replace("\\", "/")).name
    return as_written(given.value)


def _quantity(given: Field, bare_unit: Unit) -> str:
    """A literal with its own unit, or else the one that it is taken in."""
    number, unit = parse_quantity(given.value)
    unit = unit or (written_unit(given) if bare_unit == ANY_UNIT else bare_unit)
    return f"{as_typed(number)} {pretty_unit(unit)}".replace(" 1/", " /").rstrip()
