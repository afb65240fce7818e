"""Newton's method for the unknowns of an algebraic loop, with safeguards and without branches.

Each element of an array iterates by itself and from 0, so its root depends only on its own inputs. With
np.where in place of `if`, the same lines serve arrays and are traced into compiled loops.

- A step that makes no progress is shortened (backtracking).
- Steps that fail to shrink are lengthened: down an exponential, plain steps all have one length.
- One unknown is kept between points whose residuals differ in sign, once there are such (Newton–bisection).
- A search that is stuck starts again from 1, −1, 10, −10 and so on.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

Value = Any  # an array or a symbol
Residuals = Callable[[Sequence[Value]], list[Value]]

_NUDGE = 1e-7  # of an unknown, for the slopes by forward differences
_CONVERGED = 1e-11  # a step of this share of the unknown is the last; it leaves only rounding
_ROUNDING = 1e-9  # a stuck search has a root if its step is below this: near 0, rounding prevents better
_MOST_MISSES = 12  # steps that were shortened, from one start
_TOLERATED_RISE = 1e3  # of the residual; a greater one has overshot up an exponential
_MOST_ITERATIONS = 400
_FARTHEST_START = 1e15


class RootSearch(NamedTuple):
    """Where the search stands. The last three have a value for each unknown."""

    iterations: Value
    start: Value
    misses: Value
    least: Value  # the residual at the best point from this start
    pace: Value  # the length of Newton's step from there
    stretch: Value  # how many times as long the step taken was
    positive: Value  # a point with a residual above 0, or NaN
    negative: Value
    point: Sequence[Value]  # to try next; at the end the root, or NaN
    best: Sequence[Value]
    step: Sequence[Value]  # from the best to the point

    def flat(self) -> list[Value]:
        return [*self[:-3], *self.point, *self.best, *self.step]


_SCALARS = len(RootSearch._fields) - 3


def first_search(unknowns: int) -> list[Value]:
    zeros = [0.0] * unknowns
    return RootSearch(0.0, 0.0, 0.0, math.inf, math.inf, 1.0, math.nan, math.nan, zeros, zeros, zeros).flat()


def search_of(flat: Sequence[Value]) -> RootSearch:
    count = (len(flat) - _SCALARS) // 3
    parts = (flat[_SCALARS + part * count :][:count] for part in range(3))
    return RootSearch._make([*flat[:_SCALARS], *parts])


def iterate(flat: Sequence[Value], residuals_at: Residuals) -> tuple[list[Value], Value]:
    """The search after one more iteration, and whether it has ended."""
    old = search_of(flat)
    residuals = residuals_at(old.point)
    newton = _newton_step(old.point, residuals, residuals_at)
    size, pace = _largest(residuals), _largest(newton)

    # Residuals in different units cannot be compared, so a shorter Newton step is progress too.
    is_nearer = (pace < old.pace) & (size < _TOLERATED_RISE * old.least)
    is_better = ((size < old.least) | is_nearer) & (pace < math.inf)
    is_creeping = is_better & (pace > 0.5 * old.pace) & (pace < 1.5 * old.pace)
    stretch = np.where(is_creeping, 2 * old.stretch, 1.0)
    best = _either(is_better, old.point, old.best)
    step = _either(is_better, [stretch * each for each in newton], [each / 4 for each in old.step])
    point = [x + dx for x, dx in zip(best, step, strict=True)]
    least = np.where(is_better, size, old.least)
    misses = old.misses + ~is_better
    is_stuck = (misses > _MOST_MISSES) | (least == math.inf)

    positive: Value
    positive, negative = old.positive, old.negative
    if len(point) == 1:
        positive = np.where(residuals[0] > 0, old.point[0], positive)
        negative = np.where(residuals[0] < 0, old.point[0], negative)
        width = abs(positive - negative)
        is_bracketed = (width < math.inf) & ~np.isnan(size)
        is_inside = is_better & ((point[0] < positive) != (point[0] < negative))
        point = [np.where(is_bracketed & ~is_inside, _middle(positive, negative), point[0])]
        is_stuck = np.where(is_bracketed, width <= 1e-14 * abs(point[0]), is_stuck)
        # A bracket that has closed without a root held a jump or a pole.
        positive = np.where(is_bracketed & is_stuck, math.nan, positive)
        negative = np.where(is_bracketed & is_stuck, math.nan, negative)

    pairs = [(abs(x), abs(dx)) for x, dx in zip(old.point, newton, strict=True)]
    is_tight = _all([dx <= _CONVERGED * x for x, dx in pairs])
    is_loose = _all([dx <= _ROUNDING * np.maximum(x, 1.0) for x, dx in pairs])
    has_root = is_tight | (is_stuck & is_loose)
    start = np.where(
        is_stuck, np.where(old.start > 0, -old.start, np.maximum(-10 * old.start, 1.0)), old.start
    )
    has_failed = (old.iterations >= _MOST_ITERATIONS) | (start > _FARTHEST_START)
    # The unknowns start a little apart, since a loop may be singular where they are equal.
    point = _either(is_stuck, [start * (1 + index / 8) for index in range(len(point))], point)
    point = [np.where(has_failed, math.nan, x) for x in point]
    point = _either(has_root, [x + dx for x, dx in zip(old.point, newton, strict=True)], point)
    new = RootSearch(
        old.iterations + 1,
        start,
        np.where(is_stuck, 0.0, misses),
        np.where(is_stuck, math.inf, least),
        np.where(is_better, pace, old.pace),
        stretch,
        positive,
        negative,
        point,
        best,
        step,
    )
    return new.flat(), has_root | has_failed


def _newton_step(point: Sequence[Value], residuals: list[Value], residuals_at: Residuals) -> list[Value]:
    """The step to where the residuals would be 0 if they were linear. NaN or infinite if there is none."""
    columns = []
    for index, (x, residual) in enumerate(zip(point, residuals, strict=True)):
        size_at_zero = np.where(residual == 0, 1.0, np.fmin(abs(residual), 1.0))
        nudged = x + _NUDGE * np.where(x == 0, size_at_zero, x)
        moved = residuals_at([*point[:index], nudged, *point[index + 1 :]])
        slopes = [(new - old) / (nudged - x) for new, old in zip(moved, residuals, strict=True)]
        columns.append([np.where(np.isinf(slope), math.nan, slope) for slope in slopes])
    return _solved([list(row) for row in zip(*columns, [-each for each in residuals], strict=True)])


def _solved(rows: list[list[Value]]) -> list[Value]:
    """Gaussian elimination with partial pivoting. Each row ends with its right-hand side."""
    if not rows:
        return []
    pivot, others = rows[0], []
    for row in rows[1:]:
        is_larger = abs(row[0]) > abs(pivot[0])
        others.append(_either(is_larger, pivot, row))
        pivot = _either(is_larger, row, pivot)
    scaled = [each / pivot[0] for each in pivot[1:]]
    rest = _solved([[a - row[0] * b for a, b in zip(row[1:], scaled, strict=True)] for row in others])
    first = scaled[-1]
    for factor, known in zip(scaled, rest, strict=False):
        first = first - factor * known
    return [first, *rest]


def _middle(first: Value, second: Value) -> Value:
    """Halfway, or halfway in the exponent if one end is many times as far from 0."""
    far: Value = np.where(abs(first) > abs(second), first, second)
    near = np.minimum(abs(first), abs(second)) + 1
    return np.where(abs(far) > 100 * near, far * np.sqrt(near / abs(far)), (first + second) / 2)


def _largest(values: list[Value]) -> Value:
    return reduce(np.maximum, map(abs, values))


def _all(conditions: list[Value]) -> Value:
    return reduce(np.logical_and, conditions)


def _either(condition: Value, yes: Sequence[Value], no: Sequence[Value]) -> list[Value]:
    return [np.where(condition, first, second) for first, second in zip(yes, no, strict=True)]
