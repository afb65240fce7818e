"""Following a wire to its port, into and out of subsystems."""

from collections.abc import Mapping

from sunspan.base.errors import InputError, quoted, suggest
from sunspan.graphs.expand.entries import Entry, Field
from sunspan.graphs.wiring.model import TIME


class Wires:
    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self.entries = entries
        self.names = {f"{name}.{port}" for name, entry in entries.items() for port in entry.port_names()}

    def resolve(self, field: Field) -> str | None:
        """The full name of the port. None where the wire ends at a block whose fault is already known."""
        if not field.is_wire:
            raise InputError(f"{quoted(field.value)} is not a wire. Write one as block.port.")
        wire = field.wire
        if wire == TIME:
            return TIME
        block, _, port = (field.scope + wire).rpartition(".")
        if field.scope and wire.startswith("inputs.") and block not in self.entries:
            if port not in (inputs := self.entries[field.scope[:-1]].input_names()):
                raise InputError(f"{quoted(wire)} is not under inputs:. {suggest(port, inputs)}")
            return field.scope + port
        if (entry := self.entries.get(block)) and entry.inner and port in entry.inner.outputs:
            try:
                return self.resolve(entry.inner.outputs[port])
            except InputError:
                return None
        if entry and f"{block}.{port}" in self.names:
            if port not in entry.fields and entry.input(port) and entry.default(port) is None:
                raise InputError(f"{quoted(wire)} was not given a value, so it cannot be read. Give it one.")
            return f"{block}.{port}"
        if any(e.kind is None and f"{block}.".startswith(f"{name}.") for name, e in self.entries.items()):
            return None
        raise InputError(self._not_a_port(wire, field.scope, block))

    def _not_a_port(self, wire: str, scope: str, block: str) -> str:
        if entry := self.entries.get(scope + wire):
            ports = ", ".join(f"{wire}.{port}" for port in entry.port_names())
            return f"{quoted(wire)} is a block, and a wire needs a port. Choose from {ports}."
        if any(sign in wire for sign in ("+", "*", "/", " - ", "(")):
            return f"{quoted(wire)} is not a port, and a wire does no sums. Use an Expression block."
        name, _, port = wire.rpartition(".")
        if entry := self.entries.get(block):
            if port in entry.setting_names():
                return f"{quoted(wire)} is a setting, which cannot be wired. Write its value here."
            hint = suggest(port, entry.port_names()).replace('mean "', f'mean "{name}.')
            return f"{quoted(wire)} is not a port. {hint}"
        ports_here = [TIME, *sorted(n.removeprefix(scope) for n in self.names if n.startswith(scope))]
        if name:
            hint = suggest(wire, ports_here)
            return f"{quoted(wire)} is not a port: there is no block {quoted(name)}. {hint}"
        hint = suggest(wire, ports_here, "Write a finite number, or a wire as block.port.")
        return f"{quoted(wire)} is neither a number nor a port. {hint}"
