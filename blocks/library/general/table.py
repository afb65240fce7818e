"""A signal from a column of a file."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Code, Diagnostic
from sunspan.base.units import Unit, checked_unit, conversion, from_years
from sunspan.blocks.core.block import Block, Load
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.ports import ANY_UNIT, File, Input, Setting, output, yes_or_no
from sunspan.blocks.core.unit_rules import CountsTime, time_unit
from sunspan.inputs.series import read_series
from sunspan.inputs.tables import read_table


class Table(Block, CountsTime):
    """A column of a file over time, joined by straight lines and held level beyond its ends."""

    file = File("A table with a column of times: in time.unit, in a unit named in its header, or dates")
    column = Setting("The column of values; not needed if there is only one", default=None)
    time = Setting("The column of times; by default the one so named, or else the first", default=None)
    unit = Setting(
        "The unit of the result; by default the one in the header", default=None, parse=checked_unit
    )
    day_first = Setting(
        "Whether 01/02 is 1 February, if the dates do not show it", default=None, parse=yes_or_no
    )
    age = Input("yr", "Time")

    series: Any

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        table = load(read_table, settings["file"])
        series = read_series(
            table, settings["column"], settings["time"], settings["day_first"], time_unit(settings)
        )
        unit = series.unit if settings["unit"] is None else settings["unit"]
        scale, offset = conversion(series.unit, unit)
        return {"series": series._replace(values=series.values * scale + offset, unit=unit)}

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return {"value": settings["series"].unit}

    @classmethod
    def _warnings_for(cls, attributes: Mapping[str, Any], clock: Clock) -> Iterator[str | Diagnostic]:
        series = attributes["series"]
        start, end = series.years[[0, -1]]
        yield from series.warnings
        if start > 0 or end < clock.stop * (1 - 1e-9):
            first, last = from_years(series.years[[0, -1]], clock.unit)
            span = f"{first:g} to {last:g} {clock.unit}"
            text = f"the table covers {span}; its end values are held outside that"
            yield Diagnostic(text, Code.ENDS_HELD)

    @output(ANY_UNIT)
    def value(self) -> Array:
        return np.interp(self.age, self.series.years, self.series.values)
