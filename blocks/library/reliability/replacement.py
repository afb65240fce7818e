"""Replacing parts: the failures to expect, and the best age at which to replace."""

from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.blocks.core.kinds import History, WholeRunBlock
from sunspan.blocks.core.ports import Input, output
from sunspan.blocks.library.general.searches import LifeIntegral, integrate_reliability, past_the_data
from sunspan.blocks.library.reliability.renewal import RenewalProcess


class Renewal(RenewalProcess):
    """Expected failures in one position, when each failed part is replaced at once by a new one like it.

    failures(t) = F(t) + ∫ failures(t − x) dF(x), with F = 1 − reliability
    """

    source = "Renewal theory, as Poulek et al. 2024 propose for their data"

    @output("", signal=True)
    def failures(self) -> Array:
        """Expected failures so far"""
        return self._failures

    @output("1/yr", signal=True)
    def failure_rate(self) -> Array:
        """Expected failures per year, over the step that follows"""
        return self._per_year(self._failures)

    @cached_property
    def _failures(self) -> Array:
        return self._expected_failures(self.reliability, np.zeros(len(self.reliability)))


_GROWTH = 1.01  # from one trial age to the next
_CLOSE_AGES = 64
_FEWEST_STEPS = 30
_LEAST_SAVING = 1e-4


class AgeReplacement(WholeRunBlock):
    """The age T at which to replace a part that has not failed. The model may continue past `stop`.

    cost_rate = min over T of (cost_planned · R(T) + cost_failure · (1 − R(T))) / ∫ R dt from 0 to T
    cost_rate_unplanned = cost_failure / mean life
    """

    reliability = History("", "A new part's reliability", min=0, max=1, past_stop=True)
    cost_planned = Input("", "The cost of a planned replacement", above=0, constant=True)
    cost_failure = Input("", "The whole cost of a replacement after failure", above=0, constant=True)

    @output("yr")
    def best_age(self) -> Array:
        """Missing where planned replacement never pays"""
        return self._best[0]

    @output("1/yr")
    def cost_rate(self) -> Array:
        """The long-run cost per year under the best policy"""
        return np.where(np.isnan(self._best[0]), self.cost_failure / self._life.years, self._best[1])

    @output("1/yr")
    def cost_rate_unplanned(self) -> Array:
        """The long-run cost per year if parts run until they fail"""
        self._warn_past_the_data(np.inf)
        return self.cost_failure / self._life.years

    def _warn_past_the_data(self, ages: Array | float) -> None:
        ages = np.where(self._life.rises, 0, ages)
        for scenarios, message in past_the_data(self.reliability, self.clock, ages):
            self.warn(scenarios, message)

    @cached_property
    def _life(self) -> LifeIntegral:
        life = integrate_reliability(self.reliability, self.clock)
        for scenarios, reason in life.failures():
            lost = "the results" if scenarios is life.rises else "the cost of running to failure"
            self.warn(scenarios, f"{reason}, so {lost} cannot be computed")
        self.warn(
            life.inaccurate, "time.step is too long for this curve, so the results are rough. Shorten it"
        )
        return life

    @cached_property
    def _best(self) -> tuple[Array, Array]:
        ends = np.minimum(self._life.steps, self.reliability.reach - 1)
        growing = _GROWTH ** np.arange(np.log(max(ends.max(), 2)) / np.log(_GROWTH) + 1)
        steps = np.unique(np.append(0, growing.astype(int)))[None]
        areas, rates = self._costs(steps, 0.0)
        rates = np.where(steps <= ends, rates, np.inf)
        best = rates.argmin(axis=1, keepdims=True)
        # The best age is compared with the oldest on the same grid, so that the grid's error cancels.
        oldest = rates.shape[1] - 1 - np.isfinite(rates[:, ::-1]).argmax(axis=1, keepdims=True)
        pays = _take(rates, best) < (1 - _LEAST_SAVING) * _take(rates, oldest)
        pays &= ~self._life.rises
        never = "planned replacement never pays here, so best_age is missing. Replace parts when they fail"
        self.warn(~pays & ~np.isnan(self._life.years), never)
        before, after = np.maximum(best - 2, 0), np.minimum(best + 2, steps.shape[1] - 1)
        age, rate = self._refine(steps[0, before], steps[0, after], _take(areas, before))
        is_inaccurate = pays & (age < _FEWEST_STEPS * self.clock.step)
        self.warn(is_inaccurate, "time.step is too long for this best age, so it is rough. Shorten it")
        self._warn_past_the_data(np.where(pays, age, np.inf))
        return np.where(pays, age, np.nan), rate

    def _costs(self, steps: Integers, area_before: Array | float) -> tuple[Array, Array]:
        """∫R dt up to each age, and the cost rate of replacing at it."""
        surviving = self.reliability.at(self.clock.regular(steps))
        pieces = (surviving[:, 1:] + surviving[:, :-1]) * (np.diff(steps) * self.clock.step / 2)
        areas = area_before + np.hstack([np.zeros((len(surviving), 1)), pieces.cumsum(axis=1)])
        rates = (self.cost_failure + (self.cost_planned - self.cost_failure) * surviving) / areas
        return areas, np.where(np.isnan(rates), np.inf, rates)

    def _refine(self, first: Integers, last: Integers, area_before: Array) -> tuple[Array, Array]:
        """The best of evenly spaced ages, moved to the bottom of the parabola through its neighbours."""
        stride: Integers = np.maximum(1, -((first - last) // _CLOSE_AGES))
        steps: Integers = first + stride * np.arange(_CLOSE_AGES + 1, dtype=np.int64)
        _, rates = self._costs(steps, area_before)
        best = rates.argmin(axis=1, keepdims=True)
        near = _take(rates, np.clip(best + np.arange(-2, 3), 0, _CLOSE_AGES))
        early, middle, late = near[:, 1:2], near[:, 2:3], near[:, 3:4]
        curvature = np.diff(near, 2)
        # At a jump in R the second differences vary widely, and a parabola would dip below the true cost.
        is_smooth = (curvature.min(axis=1) > curvature.max(axis=1) / 10)[:, None]
        shift = np.where(is_smooth, (early - late) / (2 * curvature[:, 1:2]), 0)
        cost = np.where(is_smooth, middle - (early - late) * shift / 4, middle)
        return (first + stride * (best + shift)) * self.clock.step, cost


def _take(table: Array, columns: Integers) -> Array:
    return np.take_along_axis(table, columns, axis=1)
