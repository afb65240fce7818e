"""Finding where many curves meet a level, or are least, with each round of trials made as one batch.

A scan over the whole range comes first, because a root finder alone would never see a second solution.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask

Function = Callable[[Integers, Array], Array]  # from curves, and an x on each, to y; NaN where it is missing

_WIDE = 100  # the ratio of a range's ends from which its low end gets points of its own
_HALVINGS = 30  # of the gap in which a missing or a flat stretch ends
_NUDGE = 1e-3  # of the range: a stretch must be about so long to count as flat
_MOST_TURNS = 8  # that are refined on one curve
_HUGE = 1e100  # stands in for infinity, which SciPy's methods refuse
_ROUNDING = 1e-14
_SAME = 1e-9  # of a curve's height: two turns, or a turn and the level, that differ by less are equal
# How far from the level a curve may stay, as a share of the level or of the curve's height if that is less.
_MET = 1e-5  # whole-run blocks are not more accurate than this
_NEARLY_MET = 1e-2


class Jump(NamedTuple):
    x: float
    before: float
    after: float


@dataclass
class Finding:
    """What was found on one curve."""

    points: dict[float, float] = field(default_factory=dict)  # the scan, with its turns and ends refined
    solutions: list[tuple[float, float]] = field(default_factory=list)  # from and to, which differ if flat
    steps: list[Jump] = field(default_factory=list)  # over the level, but small enough to be solutions
    jumps: list[Jump] = field(default_factory=list)  # over the level, and too large for that

    def curve(self) -> tuple[Array, Array]:
        x, y = np.array(sorted(self.points.items())).T
        return x, y

    def reach(self) -> tuple[float, float]:
        """The least and the greatest y."""
        known = [y for y in self.points.values() if not math.isnan(y)]
        return min(known, default=math.nan), max(known, default=math.nan)

    def height(self) -> float:
        finite = [y for y in self.points.values() if math.isfinite(y)]
        return max(finite, default=0) - min(finite, default=0)


class Scan:
    def __init__(self, function: Function, curves: int, low: float, high: float, points: int) -> None:
        self._function, self._low, self._high = function, low, high
        self._known: dict[tuple[int, float], float] = {}
        self.findings = [Finding() for _ in range(curves)]
        grid = np.linspace(low, high, points)
        if 0 < _WIDE * low < high:
            grid = np.append(grid, np.geomspace(low, grid[1], points // 2, endpoint=False)[1:])
        self._add((curve, x) for curve in range(curves) for x in grid.tolist())

    def meet(self, level: float) -> list[Finding]:
        curves = range(len(self.findings))
        unmet = {curve for curve in curves if not self._straddles(curve, level)}
        self._refine_ends(sorted(unmet))
        # A turn towards the level may pass it twice between two points. The others only widen the reach.
        turns = self._refine_turns(curves, 1, lambda curve, y: y > level or curve in unmet)
        turns += self._refine_turns(curves, -1, lambda curve, y: y < level or curve in unmet)
        for curve, x in turns:
            finding = self.findings[curve]
            if abs(finding.points[x] - level) <= _SAME * min(finding.height(), abs(level) or math.inf):
                finding.points[x] = level
        self._find_crossings(level)
        self._find_stretches([level] * len(curves))
        return self.findings

    def optimize(self, sign: int) -> list[Finding]:
        """Find the least y or, with sign −1, the greatest."""
        curves = range(len(self.findings))
        self._refine_ends(curves)
        turns = self._refine_turns(curves, sign, lambda curve, y: True)
        best = [finding.reach()[sign < 0] for finding in self.findings]
        for curve, x in turns:
            finding = self.findings[curve]
            tolerance = _SAME * min(finding.height(), abs(best[curve]) or math.inf)
            if abs(finding.points[x] - best[curve]) <= tolerance:
                finding.points[x] = best[curve]
        self._find_stretches(best)
        return self.findings

    def _at(self, curves: Integers, x: Array) -> Array:
        """SciPy asks again for the ends of each bracket, so every trial is remembered."""
        keys = list(zip(np.asarray(curves, int).tolist(), x.tolist(), strict=True))
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            rows, values = zip(*new, strict=True)
            self._known.update(
                zip(new, self._function(np.array(rows), np.array(values)).tolist(), strict=True)
            )
        return np.array([self._known[key] for key in keys])

    def _add(self, points: Iterable[tuple[int, float]]) -> None:
        if inside := [(curve, x) for curve, x in points if self._low <= x <= self._high]:
            curves, places = np.array(inside).T
            for (curve, x), y in zip(inside, self._at(curves, places).tolist(), strict=True):
                self.findings[curve].points.setdefault(x, y)

    def _straddles(self, curve: int, level: float) -> bool:
        sides = np.sign(self.findings[curve].curve()[1] - level)
        return bool((sides[:-1] * sides[1:] < 0).any())

    def _refine_ends(self, curves: Iterable[int]) -> None:
        """Follow curves up to where they go missing, and see which way they leave the ends of the range."""
        gaps, near_ends = [], []
        for curve in curves:
            x, y = self.findings[curve].curve()
            gaps += [(curve, *gap) for gap in _borders(x, ~np.isnan(y))]
            near_ends += [(curve, x[end] + _NUDGE * (x[next_] - x[end])) for end, next_ in ((0, 1), (-1, -2))]
        self._add(near_ends)
        self._bisect(gaps, lambda curves, y: ~np.isnan(y))

    def _bisect(self, gaps: list[tuple[int, float, float]], holds: Callable[[Integers, Array], Mask]) -> None:
        """Add the last point at which something holds, which it does at the start of each gap."""
        if gaps:
            curves = np.array([gap[0] for gap in gaps])
            _, inside, outside = np.array(gaps).T
            for _ in range(_HALVINGS):
                middle = (inside + outside) / 2
                is_inside = holds(curves, self._at(curves, middle))
                inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
            self._add(zip(curves.tolist(), inside.tolist(), strict=True))

    def _refine_turns(
        self, curves: Iterable[int], sign: int, matters: Callable[[int, float], bool]
    ) -> list[tuple[int, float]]:
        """Add the lowest point of each valley or, with sign −1, the top of each peak."""
        brackets = []
        for curve in curves:
            x, y = self.findings[curve].curve()
            depth = sign * y
            valleys = 1 + np.flatnonzero((depth[1:-1] < depth[:-2]) & (depth[1:-1] <= depth[2:]))
            deepest = [at for at in valleys[np.argsort(depth[valleys])] if matters(curve, y[at])]
            brackets += [(curve, *x[at - 1 : at + 2]) for at in deepest[:_MOST_TURNS]]
        if not brackets:
            return []
        from scipy.optimize.elementwise import find_minimum

        rows, *bracket = np.array(brackets).T
        found = find_minimum(
            lambda x, rows: np.clip(sign * self._at(rows, x), -_HUGE, _HUGE),
            bracket,
            args=(rows,),
            tolerances={"xatol": 1e-12 * (self._high - self._low), "xrtol": 1e-9},
        )
        turns = [(int(row), x) for row, x in zip(rows, found.x.tolist(), strict=True) if math.isfinite(x)]
        self._add(turns)
        return turns

    def _find_crossings(self, level: float) -> None:
        brackets = []
        for curve, finding in enumerate(self.findings):
            x, y = finding.curve()
            sides = np.where(_equal(y, level), 0, np.sign(y - level))
            for at in np.flatnonzero(sides[:-1] * sides[1:] < 0):
                rise = min(abs(y[at + 1] - y[at]), _HUGE)
                brackets.append((curve, x[at], x[at + 1], min(abs(level) or rise, finding.height() or rise)))
        if not brackets:
            return
        from scipy.optimize.elementwise import find_root

        rows, left, right, scales = np.array(brackets).T
        found = find_root(
            lambda x, rows, scales: np.clip((self._at(rows, x) - level) / scales, -_HUGE, _HUGE),
            (left, right),
            args=(rows, scales),
            tolerances={"xatol": 1e-15 * (right - left).min(), "xrtol": 1e-14, "fatol": 1e-11},
        )
        ends = np.sort(found.bracket, axis=0)
        sides = np.array([self._at(rows, end) for end in ends])
        for row, (first, last), (before, after), scale in zip(rows, ends.T, sides.T, scales, strict=True):
            finding = self.findings[int(row)]
            if math.isnan(before + after) and not math.isinf(before):
                finding.points |= {first: before, last: after}
                continue
            x, y = (first, before) if abs(before - level) <= abs(after - level) else (last, after)
            miss = abs(y - level) / scale
            if _equal(y, level):
                finding.points[x] = y  # it may lie on a flat stretch
            elif miss <= _NEARLY_MET:
                finding.solutions.append((x, x))
                finding.steps += [Jump(x, before, after)] if miss > _MET else []
            else:
                finding.jumps.append(Jump(x, before, after))

    def _find_stretches(self, levels: list[float]) -> None:
        """Make solutions of the points that are at their curve's level, joining those on one flat stretch."""
        nudge = _NUDGE * (self._high - self._low)

        def runs(curve: int) -> tuple[Array, list[tuple[int, int]]]:
            x, y = self.findings[curve].curve()
            return x, list(_runs(_equal(y, levels[curve])))

        beside, gaps = [], []
        for curve in range(len(levels)):
            x, found = runs(curve)
            beside += [(curve, x[at] + side * nudge) for run in found for at in run for side in (-1, 1)]
        self._add(beside)
        for curve in dict.fromkeys(curve for curve, _ in beside):
            x, found = runs(curve)
            for first, last in (run for run in found if x[run[1]] - x[run[0]] > nudge / 2):
                ends = (first, first - 1), (last, last + 1)
                gaps += [(curve, x[inner], x[outer]) for inner, outer in ends if 0 <= outer < len(x)]
        self._bisect(gaps, lambda curves, y: _equal(y, np.array(levels)[curves]))
        for curve, finding in enumerate(self.findings):
            x, found = runs(curve)
            for first, last in found:
                if x[last] - x[first] > nudge / 2:
                    finding.solutions.append((x[first], x[last]))
                else:
                    finding.solutions.append((x[last if last == len(x) - 1 else first],) * 2)
            finding.solutions.sort()


def missing_stretches(finding: Finding) -> list[tuple[float, float]]:
    x, y = finding.curve()
    return [(x[first], x[last]) for first, last in _runs(np.isnan(y))]


def borders_on_missing(finding: Finding, place: float) -> bool:
    x, y = finding.curve()
    return any(inside == place for inside, _ in _borders(x, ~np.isnan(y)))


def _equal(y: Array, level: Array | float) -> Mask:
    return np.isclose(y, level, rtol=_ROUNDING, atol=0)


def _runs(holds: Mask) -> Iterator[tuple[int, int]]:
    """The first and the last place of each run of true values."""
    changes = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return zip(changes[::2], (end - 1 for end in changes[1::2]), strict=True)


def _borders(x: Array, holds: Mask) -> Iterator[tuple[float, float]]:
    """Each pair of neighbours at only one of which something holds, with that one first."""
    for (left, right), (on_left, on_right) in zip(pairwise(x), pairwise(holds), strict=True):
        if on_left != on_right:
            yield (left, right) if on_left else (right, left)
