"""Finding the narrow peaks and dips that switches make in a formula of time, however rare they are.

A switch is a comparison, a floor, a remainder or a point of a curve, and an edge is a time at which one
changes side. Two times with different sides have an edge between them, which bisection finds.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import YEAR
from sunspan.graphs.lint.preview import Preview
from sunspan.graphs.wiring.structure import upstream

# Shares of the run at which the search begins. Irrational offsets cannot keep in step with any period.
_STARTS = np.concatenate([[0], (np.arange(1024) + np.arange(1, 1025) * 2**0.5 % 1) / 1024, [1]])
_PARTS, _ROUNDS = 16, 7  # each round cuts an interval into so many parts
_MARGIN = 1e-10  # of the run: wider than the intervals end up. Edges that are closer count as one
_STRETCHES, _EDGES_IN_A_STRETCH = 8, 24  # that are followed, where there are more
_MOST_PIECES = 3  # between the edges of one peak: a pulse has one, a triangle two and a trapezium three
_LEAST_HEIGHT = 0.01  # of a peak, as a share of the formula's range
_NODES = (np.arange(129) + 0.5) / 129  # of the midpoint rule for a peak's area
_NARROW = 16  # a peak of so many steps is resolved as well as the rest of the run is
_EXACT = 256  # and one of so many counts as exact

_SIDES: dict[Any, Any] = {
    **{test: test for test in (np.greater, np.greater_equal, np.less, np.less_equal)},
    **dict.fromkeys((np.minimum, np.maximum, np.fmin, np.fmax), np.greater),
    **dict.fromkeys((np.absolute, np.fabs, np.sign, np.heaviside), lambda x, *_: x > 0),
    **{rounding: rounding for rounding in (np.floor, np.ceil, np.rint, np.trunc, np.floor_divide)},
    **dict.fromkeys((np.remainder, np.fmod), np.floor_divide),
    np.interp: lambda x, points, *_: np.searchsorted(points, x),
    np.clip: lambda x, *limits: sum(x > limit for limit in limits if limit is not None),
}


class _Watched(np.ndarray):
    """An array that notes the side of each switch that it, or anything computed from it, goes through."""

    sides: list[Array]

    def __array_finalize__(self, source: Any) -> None:
        self.sides = getattr(source, "sides", [])

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **options: Any) -> Any:
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        return self._call(ufunc if method == "__call__" else getattr(ufunc, method), arguments, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return self._call(function, arguments, options)

    def _call(self, function: Any, arguments: Any, options: Any) -> Any:
        arguments = _plain(arguments)
        if function in _SIDES:
            self.sides.append(_SIDES[function](*arguments))
        result = function(*arguments, **{key: _plain(value) for key, value in options.items()})
        return _watched(result, self.sides) if isinstance(result, np.ndarray) else result


def _watched(value: Array, sides: list[Array]) -> Array:
    view = value.view(_Watched)
    view.sides = sides
    return view


def _plain(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    return np.asarray(value) if isinstance(value, _Watched) else value


def _own_sides(preview: Preview, names: list[str], times: Array) -> dict[str, list[Array]]:
    """For each formula, the side of each of its own switches at each time."""
    values = preview.values(names, times)
    found = {}
    for name in filter(values.__contains__, names):
        port = preview.model.ports[name]
        sides: list[Array] = []
        moving = (source for source in port.reads.values() if source in preview.model.varying)
        watched = {source: _watched(values[source], sides) for source in moving if source in values}
        with np.errstate(all="ignore"):
            preview.value(port, dict.fromkeys(port.reads.values()) | values | watched)
        found[name] = [np.nan_to_num(np.ravel(side)) for side in sides if np.size(side) == len(times)]
    return found


def _edges(preview: Preview, switching: list[str]) -> Array:
    """The times of the edges, in order. NaN stands for a stretch whose edges were not followed."""
    stop = preview.model.clock.stop
    grid, left_out = _STARTS[None] * stop, []
    for _ in range(_ROUNDS + 1):
        changes = np.zeros((len(grid), grid.shape[1] - 1), bool)
        for sides in _own_sides(preview, switching, grid.ravel()).values():
            for side in sides:
                changes |= np.diff(side.reshape(grid.shape)) != 0
        before, after = grid[:, :-1][changes], grid[:, 1:][changes]
        if not len(before):
            return before
        stretch = max(-(-len(before) // _STRETCHES), _EDGES_IN_A_STRETCH)
        is_kept = np.arange(len(before)) % stretch < _EDGES_IN_A_STRETCH
        left_out.append(((before + after) / 2)[~is_kept])
        grid = np.linspace(before[is_kept], after[is_kept], _PARTS + 1, axis=1)
    edges = grid[:, 0][np.diff(grid[:, 0], prepend=0) > _MARGIN * stop]
    unknown = np.concatenate(left_out)
    return np.insert(edges, np.unique(np.searchsorted(edges, unknown)), np.nan)


class Peaks:
    """The peaks of one formula, or with a `sign` of -1 its dips, that lie between these pairs of edges."""

    def __init__(self, preview: Preview, name: str, starts: Array, ends: Array, sign: int) -> None:
        self.preview, self.name, self.sign = preview, name, sign
        self.margin = _MARGIN * preview.model.clock.stop
        outside = self._values(np.column_stack([starts - 2 * self.margin, ends + 2 * self.margin]))
        inside = self._values(starts[:, None] + (ends - starts)[:, None] * _NODES)
        bases = outside.max(axis=1, keepdims=True)
        heights = np.maximum(inside - bases, 0)
        spread = np.ptp(np.hstack([outside, inside]))
        is_peak = (heights.max(axis=1) > _LEAST_HEIGHT * spread) & (spread > 1e-9 * abs(inside).max())
        self.starts, self.ends, self.bases = starts[is_peak], ends[is_peak], bases[is_peak]
        self.widths = self.ends - self.starts
        self.areas = heights[is_peak].mean(axis=1) * self.widths
        self.is_narrow = self.widths < _NARROW * preview.model.clock.step

    def _values(self, times: Array) -> Array:
        values = self.preview.values([self.name], times.ravel()).get(self.name, np.zeros(1))
        return self.sign * np.broadcast_to(values, (1, times.size)).reshape(times.shape)

    def error(self, step: Fraction, may_cancel: bool) -> float:
        """The share of their area by which left rectangles of so many seconds are wrong."""
        years = float(step / YEAR)
        judged = self.widths < (_NARROW if may_cancel else _EXACT) * years
        if not judged.any():
            return 0.0
        starts, ends = self.starts[judged, None] - self.margin, self.ends[judged, None] + self.margin
        points = np.ceil(starts / years) + np.arange(int((ends - starts).max() / years) + 1)
        times = points * float(step) / YEAR  # as the clock has them, since rounding decides on an edge
        heights = np.maximum(self._values(times) - self.bases[judged], 0)
        errors = np.where(times <= ends, heights, 0).sum(axis=1) * years - self.areas[judged]
        return float((abs(errors.sum()) if may_cancel else abs(errors).sum()) / self.areas.sum())


def narrow_peaks(preview: Preview, names: list[str]) -> Iterator[Peaks]:
    """Those of these formulas of time that are only a few of the clock's steps wide, in any scenario."""
    if not names:
        return
    graph = preview.model.graph
    sides = _own_sides(preview.scenarios(names)[0], names, np.array([0, preview.model.clock.stop]))
    switching = [name for name in sides if sides[name]]
    known: dict[tuple[str, ...], list[tuple[Preview, Array]]] = {}
    for name in names if switching else ():
        sources = upstream(graph, [name])
        own = [each for each in switching if each in sources]
        if own and tuple(own) not in known:
            known[tuple(own)] = [(each, _edges(each, own)) for each in preview.scenarios(own)]
        for scenario, edges in known.get(tuple(own), ()):
            yield from _peaks_between(scenario, name, edges)


def _peaks_between(preview: Preview, name: str, edges: Array) -> Iterator[Peaks]:
    for pieces in range(1, min(_MOST_PIECES + 1, len(edges))):
        spans = np.lib.stride_tricks.sliding_window_view(edges, pieces + 1)
        spans = spans[np.isfinite(spans).all(axis=1)]
        starts, ends = spans[:, 0], spans[:, -1]
        if np.any(ends - starts < _NARROW * preview.model.clock.step):
            both = (Peaks(preview, name, starts, ends, sign) for sign in (1, -1))
            yield from (peaks for peaks in both if peaks.is_narrow.any())
