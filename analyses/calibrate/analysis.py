"""A calibration from start to end: the best fit, its bounds, and which fields the readings leave open."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sunspan.analyses.calibrate.descent import Ranges, Residuals, slopes
from sunspan.analyses.calibrate.profiles import profile_bounds
from sunspan.analyses.calibrate.scatter import FLAT, Scatter, decomposed, scatter_of
from sunspan.analyses.calibrate.search import minima, starting_points
from sunspan.base.arrays import Array, Integers, Mask

Predict = Callable[[Array], Array]  # from (point, field) to (point, reading), with NaN where the model fails

_PRECISION = 1e-7  # of a prediction, relative to the readings' spread: a smaller residual is rounding
_REWEIGHTINGS = 8


@dataclass(frozen=True)
class Measured:
    """The readings. Those of one series follow one another, in the order of time."""

    values: Array
    outputs: Integers  # which output each is of
    series: Integers
    units: Integers | None  # which module or specimen each is of, if that is known

    def rms(self, errors: Array) -> Array:
        """The root mean square for each output."""
        return np.sqrt(np.bincount(self.outputs, errors**2) / np.bincount(self.outputs))

    @property
    def spreads(self) -> Array:
        """The standard deviation of each output's readings."""
        means = np.bincount(self.outputs, self.values) / np.bincount(self.outputs)
        return self.rms(self.values - means[self.outputs])


@dataclass(frozen=True)
class CalibrationAnalysis:
    ranges: Ranges
    residuals: Residuals  # with each output scaled by its scatter
    starts: Array
    best: Array
    rivals: Array  # other starts' ends, which fit as well and lie outside the bounds around the best
    fitted: Array
    jacobian: Array
    scatter: Scatter
    bounds: Array  # over (field, side)
    is_flat: Mask  # whether other fields can make up exactly for a change of this one
    is_undetermined: Mask

    @property
    @np.errstate(all="ignore")
    def correlation(self) -> Array:
        """Over (field, field), with NaN for the flat ones."""
        return np.where(self.is_flat | self.is_flat[:, None], np.nan, self.scatter.correlation)


class NoUsableStartError(Exception):
    """The model fails at every point that was tried."""


@np.errstate(all="ignore")
def analyse_calibration(predict: Predict, measured: Measured, ranges: Ranges) -> CalibrationAnalysis:
    sizes = measured.rms(measured.values)
    spreads = np.where(sizes > 0, np.maximum(measured.spreads, 1e-3 * sizes), 1)
    scales = spreads.copy()

    def residuals(points: Array) -> Array:
        return np.asarray((predict(points) - measured.values) / scales[measured.outputs])

    def rounding() -> float:
        return float(np.sum((_PRECISION * spreads / scales)[measured.outputs] ** 2))

    if not len(starts := starting_points(residuals, ranges)):
        raise NoUsableStartError
    ends, costs = minima(residuals, ranges, starts, rounding())
    # Outputs differ in unit and in noise. Weighting each by its own scatter maximises the likelihood.
    for _ in range(_REWEIGHTINGS if len(scales) > 1 else 0):
        found = np.maximum(measured.rms(predict(ends[:1])[0] - measured.values), 1e-4 * spreads)
        if np.ptp(np.log(found / scales)) < 0.01:
            break
        scales[:] = found
        ends, costs = minima(residuals, ranges, ends, rounding())

    best, errors = ends[0], residuals(ends[:1])
    jacobian = _central_slopes(residuals, ranges, best, errors, rounding())
    # Streaks in the rounding errors of a perfect fit mean nothing.
    noise = (
        errors[0]
        if costs[0] > rounding()
        else np.resize([1, -1], errors.size) * np.sqrt(rounding() / errors.size)
    )
    scatter = scatter_of(jacobian, noise, measured.series, measured.units)
    is_flat = flat_fields(jacobian)
    # In a linear model, these rises of the sum of squares give just the scatter's own bounds.
    rises = np.maximum(scatter.half_widths**2 / np.sum(decomposed(jacobian)[1] ** 2, axis=1), rounding())
    bounds, profiled = np.column_stack([ranges.low, ranges.high]), np.flatnonzero(~is_flat)
    bounds[profiled] = profile_bounds(residuals, ranges, best, costs[0], profiled, scatter.half_widths, rises)

    slack = 1e-3 * ranges.magnitude(best)
    is_apart = (ends < bounds[:, 0] - slack) | (ends > bounds[:, 1] + slack)
    is_apart &= costs[:, None] - costs[0] < rises
    rivals = ends[is_apart.any(axis=1)]
    is_undetermined = is_flat | is_apart.any(axis=0) | _is_vague(ranges, best, bounds, is_flat)
    for rival in rivals:
        around = ranges.inside(rival + np.outer([-1, 1], scatter.half_widths))
        bounds = np.column_stack([np.fmin(bounds[:, 0], around[0]), np.fmax(bounds[:, 1], around[1])])
    fitted = measured.values + errors[0] * scales[measured.outputs]
    return CalibrationAnalysis(
        ranges, residuals, starts, best, rivals, fitted, jacobian, scatter, bounds, is_flat, is_undetermined
    )


def _central_slopes(
    residuals: Residuals, ranges: Ranges, best: Array, errors: Array, rounding: float
) -> Array:
    forward, backward = (slopes(residuals, ranges, best[None], errors, step)[0] for step in (1e-5, -1e-5))
    jacobian = np.where(
        forward.any(axis=0) & backward.any(axis=0), (forward + backward) / 2, forward + backward
    )
    effects = np.sum((jacobian * np.maximum(np.abs(best), ranges.size)) ** 2, axis=0)
    return np.where(effects > rounding, jacobian, 0)


def flat_fields(jacobian: Array) -> Mask:
    """The fields whose effect on the readings is none, or is one that the others can have too."""
    lengths = np.linalg.norm(jacobian, axis=0)
    _, singular, axes = np.linalg.svd(jacobian / np.where(lengths > 0, lengths, 1), full_matrices=False)
    return np.asarray(np.linalg.norm(axes[singular <= FLAT], axis=0) > 1e-3)


def _is_vague(ranges: Ranges, best: Array, bounds: Array, is_flat: Mask) -> Mask:
    """Whether the bounds fill the range, or are wider than the field is large and hardly confine it."""
    low, high = bounds.T
    at_low, at_high = low <= ranges.low, high >= ranges.high
    holds_zero = (low < 0) & (high > 0) & (ranges.start != 0)
    is_broad = high - low > np.maximum(ranges.size, np.abs(best))
    fills_much = (high - low > (ranges.high - ranges.low) / 4) & (high - low > 1.5 * np.abs(best))
    is_vague = (at_low & at_high) | fills_much | ((at_low | at_high | holds_zero) & is_broad)
    # A ridge that runs out of bounds in one field takes the other broad ones with it.
    return np.asarray(is_vague | (is_broad & (is_vague & ~is_flat).any()))
