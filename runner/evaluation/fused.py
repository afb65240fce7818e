"""Integrals and summaries of signals that do not repeat, in a run of many rows.

One fused pass keeps each integral at a bounded number of steps, the *knots*, and the few steps from a knot to
any other time are added when they are asked for. So memory does not grow with the steps, and a search such as
TimeToLevel's does not start the pass again.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.runner.compiled.expressions import Untraceable
from sunspan.runner.evaluation.batch import Batch, Bounds, gather
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.evaluation.fused_pass import COMBINE, FusedPass, Weights, is_searched
from sunspan.runner.evaluation.periodic import with_last_step
from sunspan.runner.plan import KNOTS, Summary

_EXACT_BOUNDS = 8  # bounds over less than this part of the spacing are exact, and wider ones use the knots
_Window = tuple[int, Integers, Integers]  # the first step, the edges with the window's end, and their places


class Knots:
    """Some integrals that share one pass."""

    def __init__(self, batch: Batch, starts: Mapping[str, Array]) -> None:
        clock = batch.clock
        self.batch, self.clock, self.names = batch, clock, list(starts)
        # A power of two, since MeanLife asks for such times. Only a search needs many knots.
        knots = KNOTS if any(is_searched(batch, name) for name in starts) else KNOTS // 8
        self.spacing = 1 << max(clock.last // knots, 1).bit_length()
        self.reports = (
            clock.steps(clock.report_points()) if clock.report_count() <= KNOTS else np.zeros(1, int)
        )
        self.steps: Integers = np.zeros(1, np.int64)  # of the knots so far
        self.tables = {name: np.broadcast_to(start.T, (1, batch.rows)) for name, start in starts.items()}
        # Whether each one's rate has been below 0, and above.
        self.signs = {name: np.zeros(2, bool) for name in starts}
        self.window = max(batch.plan.window // batch.rows, 1)  # steps, on arrays
        self.fused: FusedPass | None = None
        with suppress(Untraceable):
            self.fused = FusedPass(batch, self.names)

    def reach(self, step: int) -> None:
        """Go on to the first knot at or after a step."""
        if step <= self.steps[-1]:
            return
        first, spacing = int(self.steps[-1]), self.spacing
        knots = np.arange(first // spacing + 1, -(-step // spacing) + 1) * spacing
        knots = np.union1d(knots, self.reports[(self.reports > first) & (self.reports < knots[-1])])
        knots = knots[: np.searchsorted(knots, step) + 1]
        count = len(self.steps)
        tables = {name: _with_room(table, count + len(knots)) for name, table in self.tables.items()}
        now = {name: table[count - 1, :, None] for name, table in tables.items()}
        windows = _windows_of(self.fused, first, knots) if self.fused else _windows(first, knots, self.window)
        for begin, edges, places in windows:
            paths = self._compiled(now, begin, edges) or self._on_arrays(now, begin, edges)
            for name, path in paths.items():
                tables[name][count + places] = path[: len(places)]
                now[name] = path[-1, :, None]
        self.steps, self.tables = np.append(self.steps, knots), tables

    def _compiled(self, now: Mapping[str, Array], first: int, edges: Integers) -> dict[str, Array] | None:
        """Each integral over (edge, row)."""
        if not self.fused:
            return None
        point, names = self.clock.regular(np.array([[first]])), self.fused.integrals
        path = self.fused.run(
            [now[n] if n in now else self.batch.leaf(n, point) for n in names], first, edges
        )
        if path is None:
            return None
        for name in self.names:
            self.signs[name] |= self.fused.signs[names.index(name)]
        return {name: path[names.index(name)] for name in self.names}

    def _on_arrays(self, now: Mapping[str, Array], first: int, edges: Integers) -> dict[str, Array]:
        found = {name: np.empty((len(edges), self.batch.rows)) for name in now}
        for begin, inner, places in _windows(first, edges, self.window):
            paths = self._paths(now, np.array([[begin]]), inner[-1] - begin)
            now = {name: path[:, -1:] for name, path in paths.items()}
            for name, path in paths.items():
                found[name][places] = path[:, inner[: len(places)] - begin].T
                self.signs[name] |= np.any(path[:, 1:] < path[:, :-1]), np.any(path[:, 1:] > path[:, :-1])
        return found

    def _paths(self, starts: Mapping[str, Array], first: Integers, count: int) -> dict[str, Array]:
        """The integrals after each of `count` steps and before them. Each row may start at its own step."""
        batch, paths = self.batch, dict[str, Array]()
        points = self.clock.regular(first + np.arange(count))
        for name, start in starts.items():  # in order, since one may feed another
            rate = batch.plan.ports[name].intake
            leaves, ports = batch.schedule([rate])
            given = {n: paths[n][:, :-1] if n in paths else batch.leaf(n, points) for n in leaves}
            path = paths[name] = np.empty((batch.rows, count + 1))
            path[:, :1], path[:, 1:] = start, batch.evaluate(ports, given, points)[rate] * self.clock.step
            np.cumsum(path, axis=1, out=path)
        return paths

    def after(self, name: str, steps: Integers) -> Array:
        """An integral after whole numbers of steps."""
        self.reach(int(steps.max()))
        knots = np.searchsorted(self.steps, steps, side="right") - 1
        beyond = steps - self.steps[knots]
        values = gather(self.tables[name].T, knots)
        needed = self.names[: self.names.index(name) + 1]
        # In each round, every row goes on from the earliest knot that it still needs.
        while (waiting := beyond > 0).any():
            knot = np.where(waiting, knots, knots[waiting].max()).min(axis=1, keepdims=True)
            inside = waiting & (knots == knot)
            now = {each: gather(self.tables[each].T, knot) for each in needed}
            farthest = int(beyond[inside].max())
            for done in range(0, farthest, self.window):
                count = min(self.window, farthest - done)
                paths = self._paths(now, self.steps[knot] + done, count)
                is_here = inside & (beyond > done) & (beyond <= done + count)
                columns = is_here.any(axis=0)
                found = gather(paths[name], np.clip(beyond[:, columns] - done, 0, count))
                values[:, columns] = np.where(is_here[:, columns], found, values[:, columns])
                now = {each: path[:, -1:] for each, path in paths.items()}
            beyond = np.where(inside, 0, beyond)
        return values


class FusedIntegral:
    """One of those integrals, as a source of values."""

    def __init__(self, knots: Knots, name: str) -> None:
        self.knots, self.clock, self.name = knots, knots.clock, name

    def at(self, points: Integers) -> Array:
        state = self.knots.after(self.name, self.clock.steps(points))
        return with_last_step(self.knots.batch, self.name, state, points)

    def bounds(self, first: Integers, last: Integers) -> Bounds | None:
        knots, spacing = self.knots, self.knots.spacing
        early, late = self.clock.steps(first), self.clock.steps(last) + (self.clock.overhang(last) > 0)
        knots.reach(int(late.max()))
        if knots.signs[self.name].all():  # it goes both ways
            return None
        is_wide = (late - early + 1) * _EXACT_BOUNDS > spacing
        before = knots.steps[np.searchsorted(knots.steps, early, side="right") - 1]
        after = knots.steps[np.searchsorted(knots.steps, late)]
        steps = np.hstack([np.where(is_wide, before, early), np.where(is_wide, after, late)])
        ends = np.hsplit(knots.after(self.name, steps), 2)
        return np.minimum(*ends), np.maximum(*ends)


def fused_summaries(
    batch: Batch, name: str, edges: Integers, choices: Collection[str]
) -> dict[str, Array] | None:
    """A signal's sum, least or greatest value from each edge up to the next. None if arrays must do it."""
    if not batch.plan.is_worth_fusing(name):
        return None
    summaries = [Summary(name, over) for over in choices]
    shared = [table for each in summaries if (table := _from_shared_pass(batch, each, edges)) is not None]
    tables = shared if len(shared) == len(summaries) else _summarise(batch, summaries, edges)
    return {over: table.T for over, table in zip(choices, tables, strict=True)} if tables else None


def fused_weighted_sum(batch: Batch, name: str, steps: int, weights: Weights) -> Array | None:
    """The sum of the first steps, each times a weight that all rows share. None if arrays must do it."""
    if not batch.plan.is_worth_fusing(name):
        return None
    tables = _summarise(batch, [Summary(name, "mean")], np.array([0, steps]), weights)
    return tables[0].T if tables else None


def _from_shared_pass(batch: Batch, summary: Summary, edges: Integers) -> Array | None:
    """One summary over (stretch, row). The first of a group that is asked for starts the pass for all."""
    group, clock = batch.plan.sharing_a_pass(summary), batch.clock
    if len(group) < 2:
        return None
    reports = clock.steps(clock.report_points()) if batch.plan.has_few_report_periods else edges
    cuts = np.unique(reports if np.isin(edges, reports).all() else edges)
    key = group, cuts.tobytes()
    if key not in batch.summaries:
        batch.summaries[key] = None
        with suppress(BadValue):  # it is raised when the summary that it spoils is computed alone
            batch.summaries[key] = _summarise(batch, group, cuts)
    tables = batch.summaries[key]
    if tables is None:
        return None
    table, (combine, nothing) = tables[group.index(summary)], COMBINE[summary.over]
    stretches = pairwise(np.searchsorted(cuts, edges))
    return np.array([combine.reduce(table[first:end], initial=nothing) for first, end in stretches])


def _summarise(
    batch: Batch, summaries: Sequence[Summary], edges: Integers, weights: Weights | None = None
) -> list[Array] | None:
    """Each summary over (stretch, row), in one pass from step 0."""
    if not edges[-1]:
        return None
    try:
        fused = FusedPass(batch, [], summaries, weights)
    except Untraceable:
        return None
    tables = [np.full((len(edges) - 1, batch.rows), COMBINE[over][1]) for _, over in summaries]
    done = 0
    for begin, inner, places in _windows_of(fused, 0, edges[1:]):
        point = batch.clock.regular(np.array([[begin]]))
        path = fused.run([batch.leaf(each, point) for each in fused.integrals], begin, inner)
        if path is None:
            return None
        for (_, over), table, totals in zip(summaries, tables, path[len(fused.integrals) :], strict=True):
            part = table[done : done + len(inner)]
            COMBINE[over][0](part, totals, out=part)
        done += len(places)
    return tables


def _windows_of(fused: FusedPass, first: int, edges: Integers) -> Iterator[_Window]:
    return _windows(first, edges, fused.window, fused.changes(first, int(edges[-1])).tolist())


def _windows(first: int, edges: Integers, length: int, breaks: Collection[int] = ()) -> Iterator[_Window]:
    """Windows up to the last edge. A new one begins at each of the breaks."""
    last = int(edges[-1])
    for begin, end in pairwise(sorted({*range(first, last, length), *breaks, last})):
        places = np.arange(*np.searchsorted(edges, [begin, end], side="right"))
        yield begin, np.union1d(edges[places], [end]), places


def _with_room(table: Array, length: int) -> Array:
    return np.concatenate([table, np.empty((length - len(table), table.shape[1]))])


def add_fused(batch: Batch, starts: Mapping[str, Array]) -> None:
    knots = Knots(batch, starts)
    batch.sources |= {name: FusedIntegral(knots, name) for name in starts}
