"""Replacing parts: the failures to expect (the renewal equation), and the best age at which to replace."""

from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.blocks.core.kinds import History, WholeRunBlock
from sunspan.blocks.core.ports import Input, output
from sunspan.blocks.library.general.searches import LifeIntegral, integrate_reliability, past_the_data

_LEAST_INTERVALS = 1024
_TOLERANCE = 1e-5
_WARN_ABOVE = 1e-3


class Renewal(WholeRunBlock):
    """Expected failures in one position, when each failed part is replaced at once by a new one like it.

    failures(t) = F(t) + ∫ failures(t − x) dF(x), with F = 1 − reliability
    """

    source = "Renewal theory, as Poulek et al. 2024 propose for their data"

    reliability = Input("", "A new part's reliability", min=0, max=1)

    @output("", signal=True)
    def failures(self) -> Array:
        """Expected failures so far"""
        return self._failures

    @output("1/yr", signal=True)
    def failure_rate(self) -> Array:
        """Expected failures per year, over the step that follows"""
        rate = np.diff(self._failures, axis=1) / np.diff(self.time)
        return np.hstack([rate, rate[:, -1:]])

    @cached_property
    def _failures(self) -> Array:
        failed = np.clip(1 - self.reliability, 0, 1)
        rises = np.diff(failed, axis=1).min(axis=1) < -1e-9
        self.warn(rises, "the reliability rises with age, so the failures cannot be computed")
        dead = failed[:, 0] == 1
        self.warn(dead, "the reliability starts at 0, so the failures cannot be computed")
        failures = np.where((rises | dead)[:, None], np.nan, failed)
        rows = np.flatnonzero(~np.isnan(failures).any(axis=1))
        inaccurate = self._add_repeats(failures, rows)
        self.warn(inaccurate, "time.step is too long for this curve, so the failures are rough. Shorten it")
        return np.maximum.accumulate(failures, axis=1, out=failures)

    def _add_repeats(self, failures: Array, rows: Integers) -> Mask:
        """Add the replacements' failures to the first ones. Returns the rows whose grid was too coarse."""
        times, inaccurate = self.time, np.zeros(len(failures), bool)
        steps = int(self.clock.steps(np.array(self.clock.last)))  # a shorter last step is off the grid
        if steps < 2:
            return ~inaccurate
        stride = 1 << max(0, (steps // _LEAST_INTERVALS).bit_length() - 1)
        while len(rows):
            first = failures[rows, : steps + 1 : stride]
            later = _later_failures(first)
            error = abs(later[:, ::2] - _later_failures(first[:, ::2])).max(axis=1) / 3
            error /= np.maximum(first[:, -1] + later[:, -1], 1e-300)
            done = (error <= _TOLERANCE) | (stride == 1)
            grid = times[: steps + 1 : stride]
            for row, on_grid, values in zip(rows[done], first[done], later[done], strict=True):
                failures[row] += _interpolated(times, failures[row], grid, on_grid, values)
            inaccurate[rows[done]] = error[done] > _WARN_ABOVE
            rows, stride = rows[~done], max(1, stride // 4)
        return inaccurate


def _interpolated(times: Array, first: Array, grid: Array, first_on_grid: Array, later: Array) -> Array:
    """The later failures at all times. They begin like F², so their ratio to F² is interpolated."""
    ratio = np.divide(later, first_on_grid**2, out=np.zeros_like(later), where=first_on_grid > 1e-150)
    ratio[0] = ratio[0] or ratio[1]
    onward = 2 * ratio[-1] - ratio[-2]  # the grid may end up to a stride before the run
    return first**2 * np.interp(times, np.append(grid, grid[-1] + grid[1]), np.append(ratio, onward))


def _later_failures(first: Array) -> Array:
    """The renewal function less F, by the trapezoid rule, which makes it a division of two series."""
    count = first.shape[1]
    halves = np.diff(first, axis=1, append=first[:, -1:]) / 2
    divisor = -halves
    divisor[:, 1:] -= halves[:, :-1]
    divisor[:, 0] += 1 - first[:, 0]
    at_once = first[:, :1] / (1 - first[:, :1])  # parts that fail at age 0
    renewals = _product(first - halves * at_once, _reciprocal(divisor), count)
    # The true value lies within these bounds, which remove the FFT's noise where failures are still rare.
    return np.clip(renewals - first, 0, first**2 / (1 - first))


def _reciprocal(series: Array) -> Array:
    """1 / series, by Newton's method, which doubles the number of correct terms in each iteration."""
    sizes = [series.shape[1]]
    while sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // 2))
    inverse = 1 / series[:, :1]
    for size in reversed(sizes[:-1]):
        residue = _product(series[:, :size], inverse, size)[:, inverse.shape[1] :]
        inverse = np.hstack([inverse, -_product(inverse, residue, residue.shape[1])])
    return inverse


def _product(first: Array, second: Array, terms: int) -> Array:
    from scipy import fft

    size = fft.next_fast_len(first.shape[1] + second.shape[1] - 1, real=True)
    return fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:, :terms]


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
