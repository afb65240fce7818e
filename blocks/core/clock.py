"""The clock: t = k · step, with `stop` as one more point where it falls between two steps."""

import math
from fractions import Fraction

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.dates import Date
from sunspan.base.units import YEAR

# "36 h" and 36 hourly steps may differ in the last bit, which must not delay an edge by a step. So an edge
# comes at its time times this.
EARLY = 1 - 1e-13


class Clock:
    """Points 0 to `last` are the run, and later points continue it. Times are in years."""

    def __init__(
        self,
        stop: Fraction,
        step: Fraction,
        report: Fraction,
        start: Date | None = None,
        tolerance: float | None = None,
        unit: str = "yr",
    ) -> None:
        steps = stop / step
        # A stop that was typed as a decimal can miss a whole number of steps by rounding alone.
        if abs(steps - round(steps)) < min(steps * 1e-12, 1e-6):
            steps = Fraction(round(steps))
        self.start = start  # the date of time 0, if the run has one
        self.tolerance = tolerance  # of the adaptive solver, or None under Euler's rule
        self.unit = unit  # in which its times are shown
        self.step_seconds = step
        self.stop_seconds = steps * step
        self.step = float(step / YEAR)
        self.stop = float(self.stop_seconds / YEAR)
        # A longer step of the adaptive solver might pass over a narrow peak in a rate.
        self.longest_solver_step = self.stop / 1000
        self.last = math.ceil(steps)
        self.uneven = steps != self.last
        self.report_every = min(max(1, round(report / step)), self.last)
        self.reading_times: Array | None = None  # if set, outputs are given at these in place of the reports
        self._remainder = float((steps - math.floor(steps)) * step / YEAR)

    def steps(self, points: Integers) -> Integers:
        """The whole steps that have passed at each point."""
        return points - (points >= self.last) if self.uneven else points

    def regular(self, steps: Integers) -> Integers:
        """The point after each number of whole steps. A `stop` that falls between two steps is skipped."""
        return steps + (steps >= self.last) if self.uneven else steps

    def overhang(self, points: Integers) -> Array:
        """The years by which each point lies after a whole step."""
        return (points == self.last) * self._remainder

    def times(self, points: Integers) -> Array:
        # Dividing last makes whole years exact.
        times = self.steps(points) * float(self.step_seconds) / YEAR
        return np.where(points == self.last, self.stop, times)

    def dt(self, points: Integers) -> Array:
        """The years from each point to the next."""
        dt = np.full(np.shape(points), self.step)
        if self.uneven:
            dt[points == self.last - 1] = self._remainder
            dt[points == self.last] = self.step - self._remainder
        return dt

    def intervals(self, points: Integers, interval: Fraction, offset: Fraction = Fraction(0)) -> Integers:
        """The whole intervals of a record that have passed at each point. Time 0 is `offset` s into it."""
        ratio = (self.step_seconds / interval).limit_denominator(10**9)
        lead = math.floor(offset / interval * ratio.denominator)
        passed = (self.steps(points) * ratio.numerator + lead) // ratio.denominator
        return np.where(points == self.last, (self.stop_seconds + offset) // interval, passed)

    def report_count(self) -> int:
        if self.reading_times is not None:
            return len(self.reading_times)
        return -(-self.last // self.report_every) + 1

    def report_points(self) -> Integers:
        if self.reading_times is not None:
            before, share = self.locate(self.reading_times)
            return np.union1d(before, before + (share > 0))
        return np.append(np.arange(0, self.last, self.report_every), self.last)

    def locate(self, times: Array) -> tuple[Integers, Array]:
        """The point at or before each time of the run, and the share of the next step that has passed."""
        steps = np.floor(times / self.step + 1e-6).astype(np.int64)
        before = np.where(times >= self.stop - 1e-6 * self.step, self.last, steps)
        share = (times - self.times(before)) / self.dt(before)
        return before, np.where((share < 1e-6) | (before == self.last), 0, share)
