"""Joint draws of the calibrated fields. Each is a refit to perturbed readings, so it follows a bent ridge."""

import numpy as np

from sunspan.analyses.calibrate.analysis import CalibrationAnalysis, flat_fields
from sunspan.analyses.calibrate.descent import Ranges, descend, sum_of_squares
from sunspan.analyses.calibrate.scatter import decomposed
from sunspan.base.arrays import Array, Mask

DRAWS = 1000
_STAGES = 5  # in which a draw is led along a flat ridge
_VALUES_AT_ONCE = 2_000_000


@np.errstate(all="ignore")
def refitted_draws(analysis: CalibrationAnalysis) -> Array:
    """Points over (draw, field). Along a flat ridge they spread over the whole range of its fields."""
    rng = np.random.default_rng(1)
    errors = analysis.scatter.draws(DRAWS, rng)
    if _is_linear(analysis, errors):
        return rng.permutation(analysis.best + errors)
    centres = np.vstack([analysis.best, analysis.rivals])
    points = centres[rng.integers(len(centres), size=DRAWS)]
    shares = (rng.permuted(np.tile(np.arange(DRAWS), (points.shape[1], 1)), axis=1).T + 0.5) / DRAWS
    parts = np.array_split(
        np.arange(DRAWS), min(DRAWS, 1 + DRAWS * analysis.jacobian.size // _VALUES_AT_ONCE)
    )
    return rng.permutation(np.vstack([_refits(analysis, points[at], errors[at], shares[at]) for at in parts]))


def _is_linear(analysis: CalibrationAnalysis, errors: Array) -> bool:
    """Whether refits would change nothing, judged by the draws that go furthest in each field."""
    points = analysis.best + errors
    if analysis.is_undetermined.any() or np.any(analysis.ranges.inside(points) != points):
        return False
    furthest = np.append(errors.argmin(axis=0), errors.argmax(axis=0))
    shifts = errors[furthest] @ analysis.jacobian.T
    misses = analysis.residuals(points[furthest]) - analysis.residuals(analysis.best[None]) - shifts
    return bool(np.all(sum_of_squares(misses) < 1e-3 * sum_of_squares(shifts)))


def _refits(analysis: CalibrationAnalysis, points: Array, errors: Array, shares: Array) -> Array:
    residuals, ranges, held = analysis.residuals, analysis.ranges, _spread_fields(analysis)
    shifts = errors @ analysis.jacobian.T
    targets, usual = residuals(points) + shifts, float(np.median(sum_of_squares(shifts)))
    origins, goals = points, _over_range(ranges, analysis.best, shares)
    by_factor = ranges.is_wide & (origins * goals > 0)
    for part in np.linspace(0, 1, _STAGES + 1)[1:] if held.any() else [0]:
        led = np.where(by_factor, origins * (goals / origins) ** part, origins + part * (goals - origins))
        if held.any():
            points = _along_ridge(analysis, points, np.where(held, led - points, 0), held, targets)
        # On the way, a draw need only stay near the ridge.
        enough = max(1e-4 * usual, (1e-3 if 0 < part < 1 else 1e-9 * held.any()) * shifts.shape[1])
        points, costs = descend(residuals, ranges, points, enough, held, targets)
    # A ridge ends where another field meets its limit, and draws beyond that no longer fit the readings.
    allowed = sum_of_squares(shifts) + 4 * usual + 1e-8 * shifts.shape[1] if held.any() else np.inf
    return points[costs < allowed]


def _along_ridge(
    analysis: CalibrationAnalysis, points: Array, moves: Array, held: Mask, targets: Array
) -> Array:
    """The points with their held fields moved. The others follow by sums, by factors or not at all."""
    follows = np.zeros_like(moves)
    follows[:, ~held] = -moves @ (_inverse(analysis.jacobian[:, ~held]) @ analysis.jacobian).T
    by_factor = points * np.exp(np.nan_to_num(follows / analysis.best))
    candidates = analysis.ranges.inside(np.stack([points, points + follows, by_factor]) + moves)
    costs = [sum_of_squares(analysis.residuals(each) - targets) for each in candidates]
    return np.asarray(candidates[np.argmin(costs, axis=0), np.arange(len(points))])


def _inverse(jacobian: Array) -> Array:
    if not jacobian.size:
        return jacobian.T
    basis, to_fields = decomposed(jacobian)
    return to_fields @ basis.T


def _spread_fields(analysis: CalibrationAnalysis) -> Mask:
    """The fewest fields which, once held, determine the rest. Those with a narrow range come first."""
    held = np.zeros(len(analysis.best), bool)
    for field in np.argsort(analysis.ranges.is_wide, kind="stable"):
        rest = np.flatnonzero(~held)
        held[field] = field in rest[flat_fields(analysis.jacobian[:, rest])]
    return held


def _over_range(ranges: Ranges, best: Array, shares: Array) -> Array:
    """Values all over each range. An unlimited one is covered from a tenth to ten times the best value."""
    low, high = ranges.low, ranges.high
    is_limited = np.isfinite(high - low)
    tenfold = np.where(best != 0, best * 10 ** (2 * shares - 1), ranges.size * (2 * shares - 1))
    by_factor = ranges.is_wide & (low * high > 1e-300)
    limited = np.where(by_factor, low * (high / low) ** shares, low + (high - low) * shares)
    return ranges.inside(np.where(is_limited, limited, tenfold))
