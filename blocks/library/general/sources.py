"""General blocks that make a signal from the clock."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.dates import CALENDAR_YEARS
from sunspan.base.units import YEAR, Unit
from sunspan.blocks.core import unit_rules
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import EARLY
from sunspan.blocks.core.ports import ANY_UNIT, Input, output
from sunspan.blocks.core.unit_rules import CountsTime
from sunspan.blocks.core.wiring_view import WiringView


class Constant(Block):
    """One number, with its unit, for several blocks to read."""

    value = Input(ANY_UNIT, "The number")


class _Timed(Block):
    age = Input("yr", "Time")


def _calendar_year_warnings(view: WiringView, port: str) -> Iterator[str]:
    """A time such as 2030 is that many years into the run, though it is likely meant as a date."""
    times, clock = view.values(port), view.clock
    if times is None or view.is_given("age") or clock.unit != "yr":
        return
    first, last = CALENDAR_YEARS
    for year in times[(times >= first) & (times <= last) & (times > clock.stop)][:1]:
        problem = f"`{port}` is {year:g} years into the run, which ends after {clock.stop:g} yr"
        if clock.start is None:
            yield f"{problem}. If it is a calendar year, write the years from the run's start until then"
        else:
            lead = (np.datetime64(f"{int(year)}-01-01", "s") - clock.start.local) / np.timedelta64(YEAR, "s")
            yield f"{problem}. For the calendar year {year:g}, write `{port}: {lead + year % 1:.6g}`"


class Step(_Timed):
    """A jump at one time.

    value = before while t < at, then after
    """

    at = Input("yr", "The time of the jump", default=0)
    before = Input(ANY_UNIT, "The value before", default=0)
    after = Input(ANY_UNIT, "The value from then on", default=1)

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        return _calendar_year_warnings(view, "at")

    @output(ANY_UNIT)
    def value(self) -> Array:
        return np.where(self.age >= self.at - (1 - EARLY) * abs(self.at), self.after, self.before)[()]


class Pulse(_Timed):
    """A train of pulses.

    value = amplitude while t ≥ at and (t − at) mod period < width, else 0
    """

    period = Input("yr", "The time from the start of one pulse to that of the next", above=0)
    width = Input("yr", "The length of a pulse", min=0)
    at = Input("yr", "The start of the first", default=0)
    amplitude = Input(ANY_UNIT, "The value during a pulse", default=1)

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        yield self.width * EARLY <= self.period, "width is longer than period. It is a time, such as 2 h."

    @output(ANY_UNIT)
    def value(self) -> Array:
        since = self.age / EARLY - self.at
        return np.where((since >= 0) & (since % self.period < self.width), self.amplitude, 0.0)[()]


class Ramp(_Timed, CountsTime):
    """A steady rise or fall.

    value = initial + slope · max(t − start, 0)
    """

    slope = Input(ANY_UNIT, "The change per unit of time, or in the unit given")
    start = Input("yr", "The time at which it begins", default=0)
    initial = Input(ANY_UNIT, "The value until then", default=0)

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return unit_rules.sloping(arriving, unit_rules.time_unit(settings))

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        return _calendar_year_warnings(view, "start")

    @classmethod
    def _depends_on_time_unit(cls, plain: set[str], unit: Unit) -> bool:
        return "slope" in plain

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self.initial + self._per_year(self.slope) * np.maximum(self.age - self.start, 0)


class Sine(_Timed, CountsTime):
    """A wave.

    value = offset + amplitude · sin(2π · t / period + phase)
    """

    amplitude = Input(ANY_UNIT, "Half the swing", default=1)
    period = Input("yr", "The length of one cycle", default=1, above=0)
    phase = Input("rad", "The angle at time 0", default=0)
    offset = Input(ANY_UNIT, "The mean", default=0)

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        unit = unit_rules.first_unit([arriving["offset"], arriving["amplitude"]])
        return {"offset": unit, "amplitude": unit_rules.difference(unit), "value": unit}

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self.offset + self.amplitude * np.sin(2 * np.pi / self.period * self.age + self.phase)
