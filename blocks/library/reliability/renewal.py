"""The renewal equation: the failures to expect in a position whose part is replaced whenever it fails.

With F = 1 − reliability, and a new part in place `repair_time` after each failure:

    failures(t) = F(t) + later(t − repair_time)        later(t) = ∫ failures(t − x) dF(x)
"""

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.blocks.core.clock import EARLY
from sunspan.blocks.core.kinds import WholeRunBlock
from sunspan.blocks.core.ports import Input

_LEAST_INTERVALS = 1024
_TOLERANCE = 1e-5
WARN_ABOVE = 1e-3


class RenewalProcess(WholeRunBlock, abstract=True):
    """A block that counts the failures of parts which are replaced by new ones like them."""

    reliability = Input("", "A new part's reliability", min=0, max=1)

    def _expected_failures(self, reliability: Array, repair_times: Array) -> Array:
        """Those of one position so far, for each curve and its repair time. NaN where there is no answer."""
        failed = np.clip(1 - reliability, 0, 1)
        rises = np.diff(failed, axis=1).min(axis=1) < -1e-9
        self.warn(rises, "the reliability rises with age, so the failures cannot be computed")
        dead = failed[:, 0] == 1
        self.warn(dead, "the reliability starts at 0, so the failures cannot be computed")
        failures = np.where((rises | dead | np.isnan(repair_times))[:, None], np.nan, failed)
        rows = np.flatnonzero(~np.isnan(failures).any(axis=1))
        inaccurate = self._add_repeats(failures, rows, repair_times)
        self.warn(inaccurate, "time.step is too long for this curve, so the failures are rough. Shorten it")
        return np.maximum.accumulate(failures, axis=1, out=failures)

    def _add_repeats(self, failures: Array, rows: Integers, repair_times: Array) -> Mask:
        """Add the replacements' failures to the first ones. Returns the rows whose grid was too coarse."""
        times, inaccurate = self.time, np.zeros(len(failures), bool)
        steps = int(self.clock.steps(np.array(self.clock.last)))  # a shorter last step is off the grid
        if steps < 2:
            return ~inaccurate
        stride = 1 << max(0, (steps // _LEAST_INTERVALS).bit_length() - 1)
        while len(rows):
            first = failures[rows, : steps + 1 : stride]
            lag = repair_times[rows, None] / (stride * self.clock.step)
            later = _later_failures(first, lag)
            error = abs(later[:, ::2] - _later_failures(first[:, ::2], lag / 2)).max(axis=1) / 3
            error /= np.maximum(first[:, -1] + later[:, -1], 1e-300)
            done = (error <= _TOLERANCE) | (stride == 1)
            grid = times[: steps + 1 : stride]
            for row, on_grid, values in zip(rows[done], first[done], later[done], strict=True):
                repeats = _interpolated(times, failures[row], grid, on_grid, values)
                failures[row] += delayed(times, repeats, repair_times[row])
            inaccurate[rows[done]] = error[done] > WARN_ABOVE
            rows, stride = rows[~done], max(1, stride // 4)
        return inaccurate

    def _per_year(self, failures: Array) -> Array:
        """The rate over the step that follows each time. The last time takes the rate before it."""
        rate = np.diff(failures, axis=1) / np.diff(self.time)
        return np.hstack([rate, rate[:, -1:]])


def delayed(times: Array, failures: Array, by: float) -> Array:
    """The count of failures `by` years before each time. There are none before time 0."""
    return np.interp(times - by * EARLY, times, failures, left=0) if by else failures


def _interpolated(times: Array, first: Array, grid: Array, first_on_grid: Array, later: Array) -> Array:
    """The later failures at all times. They begin like F², so their ratio to F² is interpolated."""
    ratio = np.divide(later, first_on_grid**2, out=np.zeros_like(later), where=first_on_grid > 1e-150)
    ratio[0] = ratio[0] or ratio[1]
    onward = 2 * ratio[-1] - ratio[-2]  # the grid may end up to a stride before the run
    return first**2 * np.interp(times, np.append(grid, grid[-1] + grid[1]), np.append(ratio, onward))


def _later_failures(first: Array, lag: Array) -> Array:
    """`later` on an even grid, where a repair takes `lag` intervals.

    The trapezoid rule makes the integral a product of two power series, and so the equation a division.
    """
    count = first.shape[1]
    halves = np.diff(first, axis=1, append=first[:, -1:]) / 2
    weights = halves.copy()
    weights[:, 1:] += halves[:, :-1]
    weights[:, 0] += first[:, 0]
    divisor = -_shifted(weights, lag) if lag.any() else -weights
    divisor[:, 0] += 1
    # Of the parts that fail at age 0, the replacements do so too, unless the repair outlasts the interval.
    at_once = first[:, :1] / np.where(lag < 1, 1 - first[:, :1], 1)
    if lag.any():
        second = _product(first, weights, count)
        later = _product(second - halves * at_once, _reciprocal(divisor), count)
    else:  # the same, with one product fewer
        later = _product(first - halves * at_once, _reciprocal(divisor), count) - first
    # The true value lies within these bounds, which remove the FFT's noise where failures are still rare.
    return np.clip(later, 0, first**2 / (1 - first))


def _shifted(weights: Array, lag: Array) -> Array:
    """Each row moved later by its lag. A weight that lands between two points is shared between them."""
    points = np.arange(-1, weights.shape[1])
    padded = np.pad(weights, [(0, 0), (1, 0)])
    return np.array([np.interp(points[1:] - by, points, row) for row, by in zip(padded, lag, strict=True)])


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
