"""Whole-run blocks that reduce a signal to one number."""

from collections.abc import Iterator

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.blocks.core.kinds import History, WholeRunBlock
from sunspan.blocks.core.ports import ANY_UNIT, Input, output
from sunspan.blocks.core.selection import percentile_of_points
from sunspan.blocks.library.general.searches import (
    extreme,
    first_crossing,
    integrate_reliability,
    past_the_data,
)


class Mean(WholeRunBlock):
    """The mean over time.

    value = ∫ signal dt / stop
    """

    signal = History(ANY_UNIT, "The signal", summary="mean")

    @output(ANY_UNIT)
    def value(self) -> Array:
        if (mean := self.signal.summary("mean")) is not None:
            return mean
        pieces = ((values * durations).sum(axis=1) for values, durations in self.signal.windows())
        return np.asarray(sum(pieces)) / self.clock.stop


class Max(WholeRunBlock):
    """The greatest value in the run."""

    signal = History(ANY_UNIT, "The signal", is_searched=True, summary="max")

    @output(ANY_UNIT)
    def value(self) -> Array:
        return extreme(self.signal, self.clock, +1)


class Min(WholeRunBlock):
    """The least value in the run."""

    signal = History(ANY_UNIT, "The signal", is_searched=True, summary="min")

    @output(ANY_UNIT)
    def value(self) -> Array:
        return extreme(self.signal, self.clock, -1)


class Percentile(WholeRunBlock):
    """The value that a share of the clock's times stay below, interpolated as by `numpy.percentile`."""

    signal = History(ANY_UNIT, "The signal", is_sorted=True)
    percent = Input("%", "The share", min=0, max=100, constant=True)

    @output(ANY_UNIT)
    def value(self) -> Array:
        return percentile_of_points(self.clock, self.signal, self.percent)


class ValueAt(WholeRunBlock):
    """The value at one time, interpolated between the clock's steps."""

    signal = History(ANY_UNIT, "The signal")
    at = Input("yr", "The time", min=0, constant=True)

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        yield self.at <= self.clock.stop * (1 + 1e-12), "`at` is after the run's end. Raise time.stop."

    @output(ANY_UNIT)
    def value(self) -> Array:
        before = np.minimum(np.nan_to_num(self.at) / self.clock.step + 1e-9, self.clock.last - 1).astype(int)
        start, end = self.clock.times(before), self.clock.times(before + 1)
        share = (self.at - start) / (end - start)
        if np.all(abs(share) < 1e-9):
            return self.signal.at(before)
        if np.all(abs(share - 1) < 1e-9):  # the run's end
            return self.signal.at(before + 1)
        early, late = self.signal.at(before), self.signal.at(before + 1)
        return np.where(abs(share) < 1e-9, early, early * (1 - share) + late * share)


class TimeToLevel(WholeRunBlock):
    """The time at which a signal first reaches a level, interpolated. It is missing if there is none."""

    signal = History(ANY_UNIT, "The signal", is_searched=True)
    level = Input(ANY_UNIT, "The level", constant=True)

    @output("yr", censored=True)
    def value(self) -> Array:
        falling = self.signal.at(np.zeros((1, 1), int)) > self.level
        found = first_crossing(self.signal, self.clock, self.level, falling)
        never = found > self.clock.last
        self.warn(
            never,
            "the signal never reaches the level, so the time is missing. Check the level or time.stop",
        )
        points = np.clip(found + np.array([-1, 0]), 0, self.clock.last)
        (before, after), (start, end) = self.signal.at(points).T, self.clock.times(points).T
        share = np.nan_to_num((self.level[:, 0] - before) / (after - before), nan=1, posinf=1, neginf=1)
        return np.where(never[:, 0], np.nan, start + share * (end - start))


class MeanLife(WholeRunBlock):
    """The mean life under any reliability curve. The model continues past `stop` until R is near 0.

    mean_life = ∫ R dt
    """

    reliability = History("", "Reliability", min=0, max=1, past_stop=True)

    @output("yr")
    def mean_life(self) -> Array:
        life = integrate_reliability(self.reliability, self.clock)
        for scenarios, reason in life.failures():
            self.warn(scenarios, f"{reason}, so the mean life cannot be computed")
        self.warn(
            life.inaccurate, "time.step is too long for this curve, so the mean life is rough. Shorten it"
        )
        ages = np.where(life.rises, 0, np.inf)
        for scenarios, message in past_the_data(self.reliability, self.clock, ages):
            self.warn(scenarios, message)
        return life.years
