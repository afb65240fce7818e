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
_STAGES = 16  # times in each interval at which a stepped model may stop
_SMALL_TAIL = 1e-4  # the greatest share of a mean life that is extrapolated
_STEADY_HAZARD = 0.9  # of the quarter before; under a power law, the last quarter's hazard is 0.71 of it
_RISE = 1e-6  # a reliability that rises by more than this is not merely rounded
_FEW_SURVIVORS = 0.01  # what happens to so small a share hardly moves the mean life


def first_crossing(signal: Signal, clock: Clock, level: Array, falling: Mask) -> Integers:
    """The first point at or past the level, for each scenario; beyond `clock.last` where there is none."""
    ruled_out = _points_ruled_out(signal, clock, level, falling)

    def past(points: Integers) -> Mask:
        return np.where(falling, (values := signal.at(points)) <= level, values >= level)

    near = past(np.minimum(_evenly_spaced(ruled_out, 1, _NEAR), clock.last))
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
    ruled_out = np.zeros((1, 1), int)  # all scenarios share the first round's intervals
    width = np.full_like(ruled_out, -(-(clock.last + 1) // _PIECES))
    done = np.zeros((1, 1), bool)
    for _ in range(_ROUNDS):
        first = np.minimum(_evenly_spaced(ruled_out, width, _PIECES), clock.last)
        if (bounds := signal.bounds(first, np.minimum(first + width - 1, clock.last))) is None:
            break
        may_cross = ~np.where(falling, bounds[0] > level, bounds[1] < level)
        any_may_cross = may_cross.any(axis=1, keepdims=True)
        clear_pieces = np.where(any_may_cross, may_cross.argmax(axis=1, keepdims=True), _PIECES)
        ruled_out = ruled_out + ~done * width * clear_pieces
        done = done | (any_may_cross & (width == 1)) | (ruled_out > clock.last)
        width = np.where(done, 1, np.where(any_may_cross, -(-width // _PIECES), 2 * width))
        if done.all():
            break
    return ruled_out + np.zeros_like(falling, int)


def _evenly_spaced(first: Integers, spacing: Integers | int, count: int) -> Integers:
    """Points for each scenario. The scenarios lie side by side in memory, so NumPy's inner loops are long."""
    return np.add(first, np.multiply(spacing, np.arange(count), order="F"), order="F")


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
    total, error = np.zeros((2, reliability.rows))
    running = np.ones_like(total, bool)
    steps, curve = np.zeros_like(total, int), _Curve(reliability, clock)
    start, end = 0, 1 << max(1, clock.last.bit_length() - 1)
    areas, surviving = [], np.ones_like(total)
    while running.any() and start < reliability.reach:
        if reliability.is_stepped and start > 0:
            curve.end_where_spent(start, end, total, running)
        stride = max(1, (end - start) // _PANEL)
        values = curve.at(np.arange(start, end + 1, stride))
        area, area_error, surviving = curve.simpson(values, start, stride, total, running)
        total, error = total + np.where(running, area, 0), error + np.where(running, area_error, 0)
        steps[running] = end if curve.ends is None else curve.ends[running]
        running &= (surviving * end > _TOLERANCE * total) & ~np.isnan(total) & ~curve.rises
        start, end = end, 2 * end
        areas.append(area)
    if len(areas) > 3:
        # Under a power-law tail the areas shrink by a steady ratio, so the rest is a geometric series.
        ratio, earlier = areas[-2] / areas[-3], areas[-3] / areas[-4]
        is_steady = running & (ratio < 0.95) & (abs(ratio - earlier) < 1e-3)
        total = np.where(is_steady, total - areas[-1] + areas[-2] * ratio / (1 - ratio), total)
        running &= ~is_steady
    if running.any():
        reach = int(clock.steps(np.array(reliability.reach)))
        tail = curve.exponential_tail(reach)
        is_small = running & (tail <= _SMALL_TAIL * total)
        held = surviving * (start - reach)  # the last interval went on beyond the reach, at the last value
        total = np.where(is_small, total - held + tail, total)
        running &= ~is_small
    running &= surviving * start > 100 * _TOLERANCE * total  # a model that can go no further is near enough
    last_point = np.minimum(clock.regular(np.array(start)), reliability.reach)
    return LifeIntegral(
        years=np.where(running | curve.rises, np.nan, total * clock.step)[:, None],
        inaccurate=((error > 1e-3 * total) & ~curve.rises)[:, None],
        steps=steps[:, None],
        remaining=np.where(running, surviving, np.nan)[:, None],
        rises=curve.rises[:, None],
        last_age=float(clock.times(last_point)),
    )


class _Curve:
    """A reliability while it is integrated. Its arrays are over (step, scenario), which sums fastest."""

    def __init__(self, signal: Signal, clock: Clock) -> None:
        self.signal, self.clock = signal, clock
        self.rises = np.zeros(signal.rows, bool)  # where it was seen to rise
        self.ends: Integers | None = None  # the step of each scenario after which it counts as 0

    def at(self, steps: Integers) -> Array:
        asked = steps if self.ends is None else np.minimum(steps, self.ends.max())
        values = self.signal.at(np.minimum(self.clock.regular(asked), self.signal.reach)[None]).T
        return np.ascontiguousarray(
            values if self.ends is None else np.where(steps[:, None] > self.ends, 0, values)
        )

    def end_where_spent(self, start: int, end: int, total: Array, wanted: Mask) -> None:
        """Go through an interval in stages, so that the model is stepped no further than it matters."""
        self.ends = None
        ends = np.where(wanted, end, start)
        for step in range(start, end, max(1, (end - start) // _STAGES)):
            if step > self.clock.last:  # within the run, a curve that rises again must be seen to
                is_spent = self.at(np.array([step]))[0] * step <= 10 * _TOLERANCE * total
                ends = np.where(is_spent, np.minimum(ends, step), ends)
            if ends.max() < end:
                break
        self.ends = ends

    def exponential_tail(self, last: int) -> Array:
        """The area after a step, R / hazard, if the hazard stays as it was. NaN where it is falling."""
        quarter = max(1, last // 4)
        values = self.at(np.array([max(last - 2 * quarter, 0), last - quarter, last]))
        earlier, later = -np.diff(np.log(values), axis=0)  # the cumulative hazard of each quarter
        is_steady = (later > 0) & (later >= _STEADY_HAZARD * earlier)
        return np.where(is_steady, values[-1] * quarter / later, np.nan)

    def simpson(self, values: Array, start: int, stride: int, scale: Array, wanted: Mask) -> list[Array]:
        """The area in steps under evenly spaced values, its likely error, and the last value.

        Each scenario is refined by its own error. One that rises is marked, and is refined no further.
        """
        changes = np.diff(values, axis=0)
        if not changes.max() <= 0:  # it rises somewhere, or is missing
            lowest = np.fmin.accumulate(values)
            # Once the reliability has reached 0, later NaN values count as 0.
            values = np.where(lowest < 1e-12, np.nan_to_num(values), values)
            self.rises |= wanted & (values - lowest > _RISE).any(axis=0)
            changes = np.diff(values, axis=0)
        even = values[::2].sum(axis=0) - (values[0] + values[-1]) / 2
        odd = values[1::2].sum(axis=0)
        correction = (odd - even) * stride / 3  # from the trapezoidal rule to Simpson's
        area, error = (even + odd) * stride + correction, abs(correction)
        scale = np.maximum(scale, area)
        may_refine = wanted & ~self.rises & (stride > 1)
        refine = may_refine & (error > 10 * _TOLERANCE * scale)
        # The errors of two jumps can cancel in that sum, but not in the sizes of the fourth differences.
        if (may_refine & ~refine).any():
            jumps = abs(np.diff(changes, 3, axis=0)).sum(axis=0) * stride / 16
            refine |= may_refine & (jumps > _JUMP_TOLERANCE * scale)
        if refine.any():
            count, half = len(values) - 1, stride // 2
            finer = np.empty((2 * count + 1, values.shape[1]))
            finer[::2], finer[1::2] = values, self.at(start + half + stride * np.arange(count))
            early = self.simpson(finer[: count + 1], start, half, scale, refine)
            late = self.simpson(finer[count:], start + count * half, half, scale, refine)
            area = np.where(refine, early[0] + late[0], area)
            error = np.where(refine, early[1] + late[1], error)
        return [area, error, values[-1]]
