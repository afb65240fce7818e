"""The best fit: several starts descend together, and SciPy's least_squares finishes the best of them."""

import numpy as np
from scipy.optimize import least_squares

from sunspan.analyses.calibrate.descent import Ranges, Residuals, descend, slopes, sum_of_squares
from sunspan.base.arrays import Array

STARTS = 6
SCREENED = 24  # for each field; the starts are the best of these
_DECADES = 2, 6  # by which a wide field is spread around its start: usually, and if the model fails there


def starting_points(residuals: Residuals, ranges: Ranges) -> Array:
    """The diagram's own values and the best of a spread of others, without those where the model fails."""
    rng, fields = np.random.default_rng(0), len(ranges.start)
    count = SCREENED * fields
    for decades in _DECADES:
        shares = (rng.permuted(np.tile(np.arange(count), (fields, 1)), axis=1).T + 0.5) / count
        points = np.vstack([ranges.start, _spread(ranges, shares, decades, rng)])
        costs = sum_of_squares(residuals(points))
        order = np.append(0, 1 + np.argsort(costs[1:], kind="stable"))
        if len(usable := order[np.isfinite(costs[order])]) >= STARTS:
            break
    return points[usable[:STARTS]]


def _spread(ranges: Ranges, shares: Array, decades: float, rng: np.random.Generator) -> Array:
    """A Latin hypercube: even over a narrow range, and even in the logarithm over a wide one."""
    low, high = ranges.low, ranges.high
    # Half of the points stay near the start, which is often right to within a small factor.
    exponents = decades * (2 * shares - 1) * np.where(np.arange(len(shares)) % 2, 1, 0.2)[:, None]
    signs = np.where(ranges.start < 0, -1, 1) * np.where(rng.random(shares.shape) < 0.2, -1, 1)
    around = signs * ranges.size * 10**exponents
    around = np.where(ranges.inside(around) == around, around, -around)
    beside_limit = np.where(np.isfinite(low), low + np.abs(around), high - np.abs(around))
    around = np.where(ranges.inside(around) == around, around, beside_limit)
    is_one_signed = np.isfinite(high - low) & (low * high > 1e-300)
    wide = np.where(is_one_signed, low * (high / low) ** shares, around)
    return ranges.inside(np.where(ranges.is_wide, wide, low + (high - low) * shares))


def minima(residuals: Residuals, ranges: Ranges, starts: Array, exact: float) -> tuple[Array, Array]:
    """Where each start ends, and the sums of squares, with the best first. Below `exact`, a fit is perfect.

    Among equal fits, the one from the earliest start is the best.
    """
    points, costs = descend(residuals, ranges, starts, exact / 100)
    best = int(np.argmax(costs <= costs.min() * (1 + 1e-5) + exact))
    finished = _finished(residuals, ranges, points[best])
    if (cost := sum_of_squares(residuals(finished[None]))[0]) < costs[best]:
        points[best], costs[best] = finished, cost
    order = [best, *(at for at in np.argsort(costs) if at != best)]
    return points[order], costs[order]


def _finished(residuals: Residuals, ranges: Ranges, point: Array) -> Array:
    # SciPy's first step and its tolerances suit numbers near 1.
    scale = ranges.magnitude(point)
    known: dict[bytes, Array] = {}

    def at(scaled: Array) -> Array:
        if (key := scaled.tobytes()) not in known:
            known[key] = residuals(ranges.inside(scaled * scale)[None])[0]
        return known[key].copy()

    def jacobian(scaled: Array) -> Array:
        points = ranges.inside(scaled * scale)[None]
        return slopes(residuals, ranges, points, at(scaled)[None], 1e-7)[0] * scale

    if not np.isfinite(at(point / scale)).all():
        return point
    limits = ranges.low / scale, ranges.high / scale
    found = least_squares(
        at, point / scale, jacobian, limits, "dogbox", ftol=1e-11, xtol=1e-10, gtol=None, max_nfev=100
    )
    return ranges.inside(found.x * scale)
