"""The ports that a wire could join while it is dragged, by their units."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from sunspan.base.errors import InputError
from sunspan.base.units import Unit, conversion, is_difference, is_temperature
from sunspan.blocks.core.ports import ANY_UNIT, Input
from sunspan.canvas.protocol import BlockView, PortView
from sunspan.canvas.view import NEW_INPUT, Outline
from sunspan.graphs.document.files import Files
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.wiring.build import ports_so_far
from sunspan.graphs.wiring.model import Instance, Port, Role
from sunspan.graphs.wiring.unit_flow import convert_link, given_unit


class _Handle(NamedTuple):
    box: BlockView
    port: PortView

    @property
    def name(self) -> str:
        return f"{self.box.id}.{self.port.name}" if self.port.name else self.box.id


def fitting_ports(
    text: str, path: Path, files: Files, port: str, side: Literal["source", "target"]
) -> list[str]:
    """The inputs that the output `port` fits, or for side "target" the outputs that fit the input `port`."""
    outline = Outline(text, path, files)
    rules = _UnitRules(outline)
    sources = [_Handle(box, each) for box in outline.blocks for each in box.outputs]
    targets = [_Handle(box, each) for box in outline.blocks for each in box.inputs]
    if side == "source":
        begun = [source for source in sources if source.name == port.removesuffix(".")]
        return [target.name for source in begun for target in targets if rules.can_join(source, target)]
    begun = [target for target in targets if target.name == port]
    return [source.name for target in begun for source in sources if rules.can_join(source, target)]


class _UnitRules:
    def __init__(self, outline: Outline) -> None:
        self.wires = outline.resolver
        self.ports, self.guesses = ports_so_far(outline.expansion)
        self.instances = {port.instance.name: port.instance for port in self.ports.values() if port.instance}
        # A block has no outputs, and no rule for its units, until its settings are sound.
        self.sound = {
            port.instance.name for port in self.ports.values() if port.instance and not port.declared
        }

    def can_join(self, source: _Handle, target: _Handle) -> bool:
        if source.box is target.box and _is_circular(source, target):
            return False
        declared, start = self._declared(target.name), self._source(source.name)
        if declared is None or start is None or start.unit is None:
            return True  # a plain number takes the unit of the port that it reaches
        block, _, key = target.name.rpartition(".")
        if declared.unit == ANY_UNIT:
            return block not in self.sound or self._is_accepted(self.instances[block], key, start.unit)
        link = Port(target.name, Role.LINK, instance=self.instances.get(block), declared=declared)
        link.unit, link.reads = declared.unit, {"source": start.name}
        try:
            convert_link(link, start)
        except InputError:
            return False
        if self.guesses.is_a_difference(start):
            return not is_temperature(link.unit)
        return not (is_difference(link.unit) and is_temperature(start.unit))

    def _declared(self, name: str) -> Input | None:
        block, _, key = name.rpartition(".")
        if (entry := self.wires.entries.get(block)) is None or entry.kind is None:
            return None
        named = entry.kind.spec.named_inputs
        return named.each if named and key == NEW_INPUT else entry.input(key)

    def _source(self, wire: str) -> Port | None:
        name = None
        with suppress(InputError):
            name = self.wires.resolve(Field(wire))
        if name is None:
            return None
        if name not in self.ports:  # its block is not complete, but may declare its unit
            block, _, key = name.rpartition(".")
            entry = self.wires.entries[block]
            declared = entry.input(key) or (entry.kind.spec.outputs.get(key) if entry.kind else None)
            unit = declared.unit if declared and declared.unit != ANY_UNIT else None
            self.ports[name] = Port(name, Role.INSTANT, unit)
        return self.ports[name]

    def _is_accepted(self, instance: Instance, key: str, unit: str) -> bool:
        """Whether a block whose units follow its inputs can take this one beside those that it has."""
        arriving = dict(self._arriving(instance)) | {key: unit}
        try:
            wanted = instance.kind.spec.units(arriving, instance.attributes)
            for name, each in arriving.items():
                # Such a block works out for itself which of its inputs are temperature differences.
                conversion(each, wanted.get(name), difference=True)
        except InputError:
            return False
        return True

    def _arriving(self, instance: Instance) -> Iterator[tuple[str, Unit]]:
        for key in instance.inputs:
            name = f"{instance.name}.{key}"
            if (declared := self._declared(name)) and declared.unit == ANY_UNIT:
                port = self.ports.get(name)
                yield key, given_unit(port, self.ports) if port else None


def _is_circular(source: _Handle, target: _Handle) -> bool:
    """A block may read another of its own inputs, but its own result only if it has memory."""
    if source.port.is_echo:
        return source.port.name == target.port.name
    return source.box.kind in ("instant", "whole-run")
