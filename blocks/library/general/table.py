"""A signal from a column of a file."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Code, Diagnostic
from sunspan.base.errors import InputError, quoted
from sunspan.base.units import YEAR, Unit, checked_unit, conversion, duration, from_years, parse_quantity
from sunspan.blocks.core.block import Block, Load
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.ports import ANY_UNIT, File, Input, Setting, output, yes_or_no
from sunspan.blocks.core.unit_rules import CountsTime, time_unit
from sunspan.inputs.series import read_series
from sunspan.inputs.tables import read_table

_DAY = 86_400  # seconds
_ROUNDING = 1e-3  # of the time between rows, by which typed times may be off
_EARLY = 1e-6  # of that time, by which a held row starts early, so that rounding cannot make it a step late


def _parse_repeat(value: object) -> bool | Fraction:
    """Yes, no, or the period in seconds."""
    if not str(value).strip()[:1].isdigit():
        return value is not None and yes_or_no(value)
    number, unit = parse_quantity(value)
    if not unit or not number:
        raise InputError(f'{quoted(value)} is not a period. Write true, or a time such as "1 yr".')
    return duration(value)


def _period(years: Array, stated: bool | Fraction) -> Fraction:
    """The seconds after which a table repeats."""
    if len(years) < 2:
        raise InputError("a table of one row has nothing to repeat. Remove repeat.")
    span, gaps = (years[-1] - years[0]) * YEAR, np.diff(years) * YEAR
    slack = _ROUNDING * gaps.min()
    if isinstance(stated, Fraction):
        if stated < span - slack:
            raise InputError("repeat is shorter than the table. Give a longer period, or write repeat: true.")
        return stated
    # Rows that fill whole years or days repeat with those, whether or not a last row closes the cycle.
    for cycle in (YEAR, _DAY):
        whole = cycle * math.ceil((span - slack) / cycle)
        if whole - span <= gaps.max() + slack < cycle:
            return Fraction(whole)
    return Fraction(span + gaps[-1]).limit_denominator(10**6)


class Table(Block, CountsTime):
    """A column of a file over time, joined by straight lines and held level beyond its ends.

    With `repeat: true` it starts again after the whole years or days that its rows fill, or else one row's
    time after its last. With `hold: true` each row holds until the next, as a day's total of rain should.
    """

    file = File("A table with a column of times: in time.unit, in a unit named in its header, or dates")
    column = Setting("The column of values; not needed if there is only one", default=None)
    time = Setting("The column of times; by default the one so named, or else the first", default=None)
    unit = Setting(
        "The unit of the result; by default the one in the header", default=None, parse=checked_unit
    )
    day_first = Setting(
        "Whether 01/02 is 1 February, if the dates do not show it", default=None, parse=yes_or_no
    )
    repeat = Setting(
        "Whether it repeats in place of holding its ends; or the period, as in 1 yr",
        default=False,
        parse=_parse_repeat,
    )
    hold = Setting(
        "Whether each row holds until the next, in place of straight lines", default=False, parse=yes_or_no
    )
    age = Input("yr", "Time")

    series: Any
    period: Fraction | None  # seconds

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        table = load(read_table, settings["file"])
        series = read_series(
            table, settings["column"], settings["time"], settings["day_first"], time_unit(settings)
        )
        unit = series.unit if settings["unit"] is None else settings["unit"]
        scale, offset = conversion(series.unit, unit)
        period = _period(series.years, settings["repeat"]) if settings["repeat"] else None
        if period:
            # A last row leads back to the first, unless the table has one already.
            end = series.years[0] + float(period / YEAR)
            if end - series.years[-1] > _ROUNDING * np.diff(series.years).min():
                series = series._replace(
                    years=np.append(series.years, end), values=np.append(series.values, series.values[0])
                )
        return {"series": series._replace(values=series.values * scale + offset, unit=unit), "period": period}

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return {"value": settings["series"].unit}

    @classmethod
    def _warnings_for(cls, attributes: Mapping[str, Any], clock: Clock) -> Iterator[str | Diagnostic]:
        series = attributes["series"]
        start, end = series.years[[0, -1]]
        if attributes["hold"] and len(series.years) > 1:
            end += end - series.years[-2]  # the last row lasts as long as the one before it
        yield from series.warnings
        if not attributes["period"] and (start > 0 or end < clock.stop * (1 - 1e-9)):
            first, last = from_years(np.array([start, end]), clock.unit)
            span = f"{first:g} to {last:g} {clock.unit}"
            text = f"the table covers {span}; its end values are held outside that"
            yield Diagnostic(text, Code.ENDS_HELD)

    @output(ANY_UNIT)
    def value(self) -> Array:
        years, values, age = self.series.years, self.series.values, self.age
        is_stepped = self.hold and len(years) > 1
        if is_stepped:
            age = age + _EARLY * np.diff(years).min()
        if self.period:
            period = float(self.period / YEAR)
            age = age - period * np.floor((age - years[0]) / period + 1e-12)
        if is_stepped:  # by np.interp, since an index cannot be compiled
            rows = np.arange(len(years), dtype=float)
            return np.interp(np.floor(np.interp(age, years, rows)), rows, values)
        return np.interp(age, years, values)
