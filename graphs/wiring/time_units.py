"""What `time.unit` does to a file's literals and wires. The runner still counts in years."""

from collections.abc import Iterable, Iterator, Mapping

from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import Faults, quoted
from sunspan.base.units import YEAR, conversion, parse_quantity
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.unit_rules import TIME_UNIT, CountsTime, bare_unit
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.wiring.model import Instance, Port, Role

_BELOW_A_DAY = ("s", "min", "h")


def apply_time_units(ports: Mapping[str, Port], literals: Mapping[str, Field], faults: Faults) -> None:
    """Put times and plain rates in the unit of their file, before other units follow from them."""
    inputs = [port for port in ports.values() if port.declared and port.block.time_unit != TIME_UNIT]
    for port in inputs:
        if port.role is not Role.LITERAL or port.is_open:
            continue
        unit = bare_unit(port.local, port.unit, port.block.time_unit)
        if unit is None or unit == port.unit:
            continue
        if not port.block.is_subsystem:
            _give_in(port, unit)
        elif (field := literals.get(port.name)) and field.is_bare and port.block.name != "inputs":
            choices = " or ".join(quoted(f"{field.value} {each}") for each in (unit, port.unit))
            problem = f"this file counts in {unit}, and the subsystem takes {port.unit}. Write {choices}."
            faults.add(field.where, problem, port.name)
    for port in inputs:
        if port.role is Role.LINK and port.read_as is None:
            _read_in_time_unit(port, ports[port.source])


def _give_in(literal: Port, unit: str) -> None:
    """Let a literal be given, varied and reported in this unit. Its block reads it as it declares it."""
    assert literal.declared is not None
    literal.scale = conversion(unit, literal.unit)[0]
    if not issubclass(literal.block.kind, CountsTime):  # a model's default is a real length of time
        literal.value /= literal.scale
    literal.unit, literal.declared = unit, literal.declared.in_unit(unit)


def _read_in_time_unit(link: Port, source: Port) -> None:
    time_unit = link.block.time_unit
    if link.is_open:
        if source.unit_for(time_unit) != source.unit:
            link.read_as = source.unit_for(time_unit)
    elif source.unit is None and bare_unit(link.local, link.unit, time_unit) != link.unit:
        link.read_as = bare_unit(link.local, link.unit, time_unit)  # it may be a plain number


def short_unit(stop: Field, clock: Clock) -> str | None:
    """The unit that a run seems to be thought in: that of a stop in s, min or h, and under a year."""
    unit = parse_quantity(stop.value)[1] or clock.unit
    return unit if unit in _BELOW_A_DAY and clock.stop_seconds < YEAR else None


def yearly_count_warnings(
    blocks: Iterable[Instance], ports: Mapping[str, Port], literals: Mapping[str, Field], unit: str
) -> Iterator[Diagnostic]:
    """Of blocks in a short run whose files have no time.unit."""
    for block in blocks:
        if _counts_plain_numbers(block, ports) or _has_a_bare_time(block, ports, literals):
            yield Diagnostic(
                f"its plain numbers count in years, although the run is in {unit}. If they are in {unit}, "
                f"set time.unit to {unit} in its file; if they are in years, set it to yr",
                subject=block.name,
            )


def _counts_plain_numbers(block: Instance, ports: Mapping[str, Port]) -> bool:
    if not issubclass(block.kind, CountsTime):
        return False
    plain = {
        key
        for key in block.given.intersection(block.inputs)
        if _is_plain(ports[f"{block.name}.{key}"], ports)
    }
    return block.kind._depends_on_time_unit(plain, ports[f"{block.name}.value"].unit)


def _has_a_bare_time(block: Instance, ports: Mapping[str, Port], literals: Mapping[str, Field]) -> bool:
    """Of a general block, such as a Lag's time constant. A life in years is usual in a run of any length."""
    inputs = [ports[f"{block.name}.{key}"] for key in block.inputs]
    times = (
        port for port in inputs if port.local in block.given and port.unit == TIME_UNIT and not port.is_open
    )
    is_general = any(port.is_open for port in inputs)
    return is_general and any(
        port.role is Role.LITERAL and port.value and literals[port.name].is_bare for port in times
    )


def _is_plain(port: Port, ports: Mapping[str, Port]) -> bool:
    unit = ports[port.source].unit if port.role is Role.LINK else port.written_unit
    return unit is None and port.read_as is None
