"""A user's value as a number in its port's unit, refused where it is unclear or out of range."""

from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, quoted
from sunspan.base.units import Unit, conversion, in_unit, label, parse_quantity
from sunspan.graphs.wiring.model import Port

_PARTS: dict[Unit, float] = {"%": 100, "permille": 1e3, "ppm": 1e6}  # in a whole


def literal(port: Port, value: object) -> float:
    number = in_port_unit(port, value)
    assert port.declared is not None
    low, high = port.declared.bounds()
    if not low <= number <= high:
        raise InputError(port.declared.refusal(number, port.unit))
    return number


def in_port_unit(port: Port, value: object, difference: bool = False) -> float:
    difference = difference or port.is_difference
    if port.written_unit not in (None, port.unit):
        number, unit = parse_quantity(value)
        scale, offset = conversion(port.written_unit, port.unit, difference)
        if unit is None and number * scale + offset != number:
            written = label(port.written_unit)
            problem = f"the diagram gives this in {written}, and the block takes it in another unit"
            raise InputError(
                f'{quoted(value)} is unclear: {problem}. Write its unit, as in "{number:g} {written}".'
            )
    return in_unit(value, port.unit, difference=difference)


def literal_warnings(port: Port, value: object) -> list[Diagnostic]:
    """Warnings about a value that is allowed, but is more often a mistake."""
    number, unit = parse_quantity(value)
    if unit is not None or port.unit not in _PARTS:
        return []
    is_open = port.is_open and port.written_unit is None
    if (port.unit == "%" and 0 < number < 1) or (is_open and 0 < abs(number) <= 1):
        meant = f"{_PARTS[port.unit] * number:g} {port.unit}"
        return [
            Diagnostic(
                f'it is {number:g} {port.unit}. If it is a fraction, write "{meant}"', subject=port.name
            )
        ]
    return []
