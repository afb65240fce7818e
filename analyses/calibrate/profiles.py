"""Bounds by profiling: a field is moved, and the others refitted, until the fit is worse by a set amount."""

import numpy as np

from sunspan.analyses.calibrate.descent import Ranges, Residuals, descend
from sunspan.base.arrays import Array, Integers

_MOST_ROUNDS = 16
_GROWTH = 3.0
_TOLERANCE = 0.02  # of the distance, which a last interpolation then corrects


def profile_bounds(
    residuals: Residuals,
    ranges: Ranges,
    best: Array,
    cost: float,
    fields: Integers,
    guesses: Array,
    rises: Array,
) -> Array:
    """The bounds over (field, side). A side on which the sum of squares never rises enough is the limit.

    `guesses` are the distances at which a linear model would show each field's rise.
    """
    field, side = np.repeat(fields, 2), np.tile([-1.0, 1.0], len(fields))
    centre, rise = best[field], rises[field]
    limit = np.where(side < 0, ranges.low[field], ranges.high[field])
    room = np.abs(limit - centre)
    # A wide field nears a limit at 0 by factors, and so never reaches it.
    by_factor = ranges.is_wide[field] & (np.abs(limit) < 1e-300) & (room > 0)
    furthest = np.where(by_factor, np.inf, room)

    def value_at(distance: Array) -> Array:
        values = np.where(by_factor, centre * np.exp(-distance / room), centre + side * distance)
        return np.where(distance >= furthest, limit, values)

    distance = np.minimum(np.minimum(guesses, ranges.magnitude(best) / 2)[field], furthest)
    # The nearest candidates on each side of the bound: their distances, and their scores, which are 1 at it.
    inner, outer = np.zeros((2, len(field))), np.full((2, len(field)), np.inf)
    points, held = np.tile(best, (len(field), 1)), np.eye(len(best), dtype=bool)[field]
    is_open, is_found = distance > 0, distance == 0
    for _ in range(_MOST_ROUNDS):
        if not is_open.any():
            break
        at = np.flatnonzero(is_open)
        candidates = np.where(held, value_at(distance)[:, None], points)[at]
        candidates, costs = descend(residuals, ranges, candidates, rise[at] * 2e-3, held[at])
        scores = np.sqrt(np.maximum(costs - cost, 0) / rise[at])
        is_inside = scores < 1
        points[at[is_inside]] = candidates[is_inside]
        for ends, chosen in (inner, is_inside), (outer, ~is_inside):
            ends[:, at[chosen]] = distance[at[chosen]], scores[chosen]
        share = np.where(np.isfinite(outer[1]), (1 - inner[1]) / (outer[1] - inner[1]), 0.5)
        is_found[at] = np.abs(scores - 1) < _TOLERANCE
        share = np.where(is_found, share, np.clip(share, 0.15, 0.97))
        beyond = np.minimum(inner[0] * np.minimum(1 / inner[1], _GROWTH), furthest)
        distance = np.where(np.isfinite(outer[0]), inner[0] + share * (outer[0] - inner[0]), beyond)
        is_open &= ~is_found & (inner[0] < furthest)
    return np.where(is_found | np.isfinite(outer[0]), value_at(distance), limit).reshape(-1, 2)
