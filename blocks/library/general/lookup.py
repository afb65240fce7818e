"""A curve or a surface through points that are written in the diagram."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.base.units import (
    COLDEST_KELVIN,
    GREATEST_FRACTION,
    Unit,
    as_difference,
    in_unit,
    is_temperature,
    parse_quantity,
)
from sunspan.blocks.core.block import Block, Load
from sunspan.blocks.core.ports import ANY_UNIT, Input, Setting, output
from sunspan.blocks.core.unit_rules import first_unit

_HALF_A_TABLE = "a two-way table needs both signal2 and x2. Give both, or neither."


def _is_list(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | Mapping)


def with_explicit_units(values: Any) -> list[Any] | None:
    """A list, or rows, that relies on a released guess, spelt so that it does not. Otherwise None."""
    is_rows = all(map(_is_list, values))
    rows = [list(row) for row in values] if is_rows else [list(values)]
    points = [parse_quantity(value) for row in rows for value in row]
    units, bare = {unit for _, unit in points}, [abs(number) for number, unit in points if unit is None]
    are_fractions = units == {"%", None} and 0 < max(bare) <= GREATEST_FRACTION
    # No temperature is as cold as 5 K, so such a point shows that they are all differences.
    has_a_rise = any(unit == "K" and abs(number) < COLDEST_KELVIN for number, unit in points)
    if not are_fractions and not (has_a_rise and any(map(is_temperature, units))):
        return None

    def explicit(value: Any) -> Any:
        number, unit = parse_quantity(value)
        if are_fractions and unit is None:
            return f"{100 * number:.12g} %"
        return f"{number:.12g} {as_difference(unit)}" if unit and is_temperature(unit) else value

    rows = [[explicit(value) for value in row] for row in rows]
    return rows if is_rows else rows[0]


def _points(values: Any) -> tuple[Array, Unit]:
    if not _is_list(values):
        raise InputError("this takes a list. Write one like [0, 10, 25].")
    values = list(values)
    units = [parse_quantity(value)[1] for value in values]
    if len(set(units) - {None}) > 1 and None in units:
        raise InputError("the list has several units, so a bare number is unclear. Give each its unit.")
    values = with_explicit_units(values) or values
    unit = first_unit(parse_quantity(value)[1] for value in values)
    return np.array([in_unit(value, unit) for value in values]), unit


def _points_or_rows(values: Any) -> tuple[Array, Unit]:
    if _is_list(values):
        values = list(values)
    if not _is_list(values) or not any(_is_list(row) for row in values):
        return _points(values)
    rows = [list(row) if _is_list(row) else [] for row in values]
    if len({len(row) for row in rows}) > 1:
        raise InputError("the rows differ in length. Give each row one value for each x2.")
    numbers, unit = _points([value for row in rows for value in row])
    return numbers.reshape(len(rows), len(rows[0])), unit


def _place(signal: Array, points: Array) -> Array:
    """Where a signal lies among the points: 1.5 is halfway from the second to the third."""
    return np.interp(signal, points, np.arange(len(points), dtype=float))


class Lookup(Block):
    """A curve through points, joined by straight lines and held level beyond its ends.

    With signal2 and x2 it is a two-way table, which is bilinear between its points.
    """

    signal = Input(ANY_UNIT, "Where on the curve")
    signal2 = Input(ANY_UNIT, "The second signal of a two-way table", default=None)
    x = Setting("The signal's values, rising; in its unit unless they have their own", parse=_points)
    y = Setting(
        "The value at each of them; in a two-way table, a row for each x with a value for each x2",
        parse=_points_or_rows,
    )
    x2 = Setting("The second signal's values, rising", default=None, parse=_points)

    AXES: ClassVar = {"signal": "x", "signal2": "x2"}

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        x, y = settings["x"][0], settings["y"][0]
        if settings["x2"] is not None:
            x2 = settings["x2"][0]
            if y.shape != (len(x), len(x2)) or min(y.shape) < 2:
                raise InputError(
                    f"x has {len(x)} values and x2 has {len(x2)}. Give each at least two, and write y as "
                    f"{len(x)} rows of {len(x2)} values."
                )
        elif y.ndim > 1:
            raise InputError("y has rows, as in a two-way table. Add signal2 and its values, x2.")
        elif len(x) != len(y) or len(x) < 2:
            raise InputError(
                f"x has {len(x)} values and y has {len(y)}. Give as many y as x, and at least two."
            )
        for axis in cls.AXES.values():
            if settings[axis] is not None and np.any(np.diff(settings[axis][0]) <= 0):
                raise InputError(
                    f"{axis} does not rise throughout. Put the points in order, each {axis} once."
                )
        return {}

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        if ("signal2" in arriving) != (settings["x2"] is not None):
            raise InputError(_HALF_A_TABLE)
        signals = {name: settings[cls.AXES[name]][1] or unit for name, unit in arriving.items()}
        return signals | {"value": settings["y"][1]}

    @output(ANY_UNIT)
    def value(self) -> Array:
        if (self.signal2 is None) != (self.x2 is None):
            raise InputError(_HALF_A_TABLE)
        if self.x2 is None:
            return np.interp(self.signal, self.x[0], self.y[0])
        table: Array = self.y[0]
        row, column = _place(self.signal, self.x[0]), _place(self.signal2, self.x2[0])
        above = np.minimum(np.floor(row), len(table) - 2)
        # With the rows laid end to end, np.interp does all the looking up, and a compiled loop can too.
        cells, width = np.arange(table.size, dtype=float), table.shape[1]
        upper, lower = (np.interp(each * width + column, cells, table.ravel()) for each in (above, above + 1))
        return upper + (row - above) * (lower - upper)
