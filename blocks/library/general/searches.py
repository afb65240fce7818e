"""Searches along a Signal that compute as little of it as they can."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.units import time_text
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import Signal

_PIECES = 16  # intervals that are bounded in each round of a search
_ROUNDS = 24
_FEW_PIECES = 4  # of 64, which are scanned faster than one compiled pass takes over all
_NEAR = 12  # the crossing usually lies within this many points of those that the bounds ruled out
_PANEL = 64  # intervals in one application of Simpson's rule
_TOLERANCE = 1e-7
_JUMP_TOLERANCE = 1e-4  # loose enough that the daily ripple does not count as a jump
_RISE = 1e-6  # a reliability that rises by more than this is not merely rounded
_FEW_SURVIVORS = 0.01  # what happens to so small a share hardly moves the mean life


def first_crossing(signal: Signal, clock: Clock, level: Array, falling: Mask) -> Integers:
    """The first point at or past the level, for each scenario; beyond `clock.last` where there is none."""
    ruled_out = _points_ruled_out(signal, clock, level, falling)

    def past(points: Integers) -> Mask:
        return np.where(falling, (values := signal.at(points)) <= level, values >= level)

    near = past(np.minimum(ruled_out + np.arange(_NEAR), clock.last))
    found = np.where(
        near.any(axis=1, keepdims=True), ruled_out + near.argmax(axis=1, keepdims=True), clock.last + 1
    )
    searching = (found > clock.last) & (ruled_out <= clock.last)
    if searching.any():
        # A signal that repeats does nothing new after its first period.
        for points in signal.spans(int(ruled_out[searching].min()), signal.period or clock.last + 1):
            crossed = past(points)
            now = searching & crossed.any(axis=1, keepdims=True)
            found = np.where(now, points[0, crossed.argmax(axis=1)][:, None], found)
            if not (searching := searching & ~now).any():
                break
    return found


def _points_ruled_out(signal: Signal, clock: Clock, level: Array, falling: Mask) -> Integers:
    """How many points from the start are proved not to reach the level, by bounds on shrinking intervals."""
    ruled_out = np.zeros_like(falling, int)
    width = np.full_like(ruled_out, -(-(clock.last + 1) // _PIECES))
    done = np.zeros_like(falling)
    for _ in range(_ROUNDS):
        first = np.minimum(ruled_out + width * np.arange(_PIECES), clock.last)
        if (bounds := signal.bounds(first, np.minimum(first + width - 1, clock.last))) is None:
            break
        may_cross = ~np.where(falling, bounds[0] > level, bounds[1] < level)
        any_may_cross = may_cross.any(axis=1, keepdims=True)
        ruled_out += ~done * width * np.where(any_may_cross, may_cross.argmax(axis=1, keepdims=True), _PIECES)
        done |= (any_may_cross & (width == 1)) | (ruled_out > clock.last)
        width = np.where(done, 1, np.where(any_may_cross, -(-width // _PIECES), 2 * width))
        if done.all():
            break
    return ruled_out


def extreme(signal: Signal, clock: Clock, sign: int) -> Array:
    """The greatest value of a signal or, with sign −1, the least."""
    best = np.array(-np.inf)
    for values in _candidates(signal, clock, sign):
        best = np.maximum(best, (sign * values).max(axis=1, keepdims=True))
    return sign * best


def _candidates(signal: Signal, clock: Clock, sign: int) -> Iterator[Array]:
    edges = np.unique(np.linspace(0, clock.last, 4 * _PIECES + 1).astype(int))[None]
    if signal.repeats or (bounds := signal.bounds(edges[:, :-1], edges[:, 1:])) is None:
        open_pieces, rest = np.arange(edges.shape[1]), (window.values for window in signal.windows())
    else:
        yield (at_edges := signal.at(edges))
        settled = sign * bounds[sign > 0] <= (sign * at_edges).max(axis=1, keepdims=True)
        open_pieces = np.flatnonzero(~settled.all(axis=0))
        spans = (span for piece in open_pieces for span in signal.spans(edges[0, piece], edges[0, piece + 1]))
        rest = (signal.at(span) for span in spans)
    whole = signal.summary("max" if sign > 0 else "min") if len(open_pieces) > _FEW_PIECES else None
    yield from rest if whole is None else [whole]


class LifeIntegral(NamedTuple):
    """The integral of a reliability curve, for each scenario."""

    years: Array  # the mean life, or NaN where it cannot be computed
    inaccurate: Mask  # where the clock's step is too long for three digits
    steps: Integers  # how far the integral was taken
    remaining: Array  # the reliability at `last_age`, where the integral did not converge; otherwise NaN
    rises: Mask  # where the curve was seen to rise, which ended the integral
    last_age: float  # the greatest age that was computed, in years

    def failures(self) -> Iterator[tuple[Mask, str]]:
        """The scenarios that have no mean life, in groups, each with its reason."""
        age = f"{self.last_age:,.0f}" if self.last_age >= 100 else f"{self.last_age:.3g}"
        # One digit keeps the groups few, however many scenarios there are.
        levels = np.char.mod("%.1g", self.remaining)
        for level in np.unique(levels[~np.isnan(self.remaining)]):
            yield levels == level, f"life is not spent after {age} years (reliability is still about {level})"
        yield self.rises, "the signal rises with age, which a reliability never does"
        is_missing = np.isnan(self.years) & np.isnan(self.remaining) & ~self.rises
        yield is_missing, "the reliability is missing at some ages"


def past_the_data(reliability: Signal, clock: Clock, ages: Array) -> Iterator[tuple[Mask, str]]:
    """Warnings for the scenarios whose life up to these ages depends on a source after its end."""
    for name, end in reliability.held_sources.items():
        point = min(clock.regular(np.array(int(max(end, 0) / clock.step))).item(), reliability.reach)
        if (is_later := ages > end).any():
            yield (
                is_later & (reliability.at(np.array([[point]])) > _FEW_SURVIVORS),
                f'the result rests on ages past the end of the table "{name}" at '
                f"{time_text(end, clock.unit, 4)}, after which its last value is held. "
                "Add rows that cover the whole life",
            )


def integrate_reliability(reliability: Signal, clock: Clock) -> LifeIntegral:
    """∫R dt from 0, over intervals that double in length until the remainder is negligible."""
    total, error = np.zeros((2, reliability.rows, 1))
    running = np.ones_like(total, bool)
    steps, rises = np.zeros_like(total, int), np.zeros_like(running)
    start, end = 0, 1 << max(1, clock.last.bit_length() - 1)
    areas, surviving = [], np.ones_like(total)
    while running.any() and start < reliability.reach:
        area, area_error, surviving = _simpson(reliability, clock, start, end, total, running, rises)
        total, error = total + np.where(running, area, 0), error + np.where(running, area_error, 0)
        steps[running] = end
        running &= (surviving * end > _TOLERANCE * total) & ~np.isnan(total) & ~rises
        start, end = end, 2 * end
        areas.append(area)
    if len(areas) > 3:
        # Under a power-law tail the areas shrink by a steady ratio, so the rest is a geometric series.
        ratio, earlier = areas[-2] / areas[-3], areas[-3] / areas[-4]
        is_steady = running & (ratio < 0.95) & (abs(ratio - earlier) < 1e-3)
        total = np.where(is_steady, total - areas[-1] + areas[-2] * ratio / (1 - ratio), total)
        running &= ~is_steady
    running &= surviving * start > 100 * _TOLERANCE * total  # a model that can go no further is near enough
    last_point = np.minimum(clock.regular(np.array(start)), reliability.reach)
    return LifeIntegral(
        years=np.where(running | rises, np.nan, total * clock.step),
        inaccurate=(error > 1e-3 * total) & ~rises,
        steps=steps,
        remaining=np.where(running, surviving, np.nan),
        rises=rises,
        last_age=float(clock.times(last_point)),
    )


def _simpson(
    signal: Signal, clock: Clock, start: int, end: int, scale: Array, wanted: Mask, rises: Mask
) -> list[Array]:
    """The area in steps, its likely error, and the last value. Each scenario is refined by its own error.

    A scenario whose curve rises is marked in `rises`, and is refined no further.
    """
    stride = max(1, (end - start) // _PANEL)
    values = signal.at(np.minimum(clock.regular(np.arange(start, end + 1, stride)), signal.reach)[None])
    if np.isnan(values).any():
        # Once the reliability has reached 0, later NaN values count as 0.
        values = np.where(np.fmin.accumulate(values, axis=1) < 1e-12, np.nan_to_num(values), values)
    rises |= wanted & (values - np.fmin.accumulate(values, axis=1) > _RISE).any(axis=1, keepdims=True)
    ends = (values[:, :1] + values[:, -1:]) / 2
    fine = (values.sum(axis=1, keepdims=True) - ends) * stride
    correction = (fine - (values[:, ::2].sum(axis=1, keepdims=True) - ends) * 2 * stride) / 3
    area, error = fine + correction, abs(correction)
    scale = np.maximum(scale, area)
    # The errors of two jumps can cancel in that sum, but not in the sizes of the fourth differences.
    jumps = abs(np.diff(values, 4)).sum(axis=1, keepdims=True) * stride / 16
    refine = wanted & ~rises & ((error > 10 * _TOLERANCE * scale) | (jumps > _JUMP_TOLERANCE * scale))
    if stride > 1 and refine.any():
        middle = (start + end) // 2
        early = _simpson(signal, clock, start, middle, scale, refine, rises)
        late = _simpson(signal, clock, middle, end, scale, refine, rises)
        area, error = np.where(refine, early[0] + late[0], area), np.where(refine, early[1] + late[1], error)
    return [area, error, values[:, -1:]]
