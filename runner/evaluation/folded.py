"""The integral of a rate that repeats follows from the sums over one period.

A *phase* is a step's place within the period. The running sum of a rate is kept only at some phases, the
*knots*, and the few steps from a knot to any other phase are added when they are asked for.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.graphs.wiring.model import Port
from sunspan.runner.compiled.expressions import Untraceable
from sunspan.runner.evaluation.batch import Batch, Bounds, DistinctTimes
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.evaluation.fused_pass import FusedPass, is_searched
from sunspan.runner.evaluation.periodic import with_last_step
from sunspan.runner.plan import FUSED_ROWS

_SPACING = 8  # steps from one knot to the next, where a sum at every phase for every row would be too slow
_MANY_ROWS = 150  # from here, adding whole rows in a loop is faster than `cumsum`, and gives the same digits
# Rows times the steps of a period. Arrays compute each distinct weather once, so a fused pass saves only
# about 1 ns a value, and it takes this many to repay the loading of its compiler.
_COMPILED_VALUES = 400_000_000


class FoldedIntegral:
    """The integral of a rate that is constant or repeats: whole periods, plus a part of one."""

    def __init__(self, batch: Batch, state: Port, start: Array) -> None:
        self.batch, self.clock, self.start = batch, batch.clock, start
        self.name, self.rate = state.name, state.intake
        self.period = batch.plan.periods[self.rate]
        self.phases: Integers | None = None  # the knots, if they are just the phases of the report times
        self.spacing = 1  # the steps between knots, if they are evenly spaced
        self.recomputed = 0  # how many rates have been computed again, between knots
        if state.name not in batch.plan.read_at_any_time and self.clock.report_count() < batch.plan.window:
            phases = np.union1d(self.clock.steps(self.clock.report_points()) % self.period, [0])
            self.phases = phases if len(phases) * _SPACING < self.period else None
        if self.phases is not None:
            self.sums = _sums_at_phases(batch, self.rate, self.phases)
            return
        if state.name in batch.plan.per_scenario and self.period % _SPACING == 0:
            self.spacing = _SPACING
        compiled = _compiled_sums(batch, state, self.spacing)
        self.sums = compiled or _sums_at_every(batch, self.rate, self.spacing)

    def at(self, points: Integers) -> Array:
        return with_last_step(self.batch, self.name, self._after(self.clock.steps(points)), points)

    def _after(self, steps: Integers) -> Array:
        """The integral after whole numbers of steps."""
        cycles = steps // self.period
        phases = steps - cycles * self.period
        if self.phases is None:
            columns = phases // self.spacing
            beyond = phases - columns * self.spacing
        else:
            columns = np.searchsorted(self.phases, phases, side="right") - 1
            beyond = phases - self.phases[columns]
        total = self.sums.at(columns)
        if beyond.any():
            self.recomputed += steps.shape[1] * self.spacing
            if self.phases is not None or self.recomputed > self.period:  # by now a full table is cheaper
                self.phases, self.spacing = None, 1
                self.sums = _sums_at_every(self.batch, self.rate, 1)
                return self._after(steps)
            total = total + self._from_knots(phases - beyond, beyond)
        whole = self.sums.table[-1, :, None]
        # Arrays add several times faster if they are laid out alike, and integers would be cast row by row.
        periods = np.multiply(cycles.astype(float), whole, out=np.empty_like(total))
        # Zero periods of an infinite rate add 0, where the plain product would give NaN.
        total += periods if np.isfinite(whole).all() else np.where(cycles > 0, periods, 0)
        total *= self.clock.step
        return total + self.start if self.start.any() or len(self.start) > len(total) else total

    def _from_knots(self, knots: Integers, beyond: Integers) -> Array:
        """The sum of the rate over the `beyond` steps that follow each knot."""
        offsets = np.arange(self.spacing - 1)[:, None, None]
        points = np.add(knots.T, offsets, order="C").reshape(-1, len(knots)).T
        (rates,) = self.batch.at([self.rate], points)
        rows = len(rates)
        rates = np.broadcast_to(rates, (rows, points.shape[1])).T.reshape(len(offsets), -1, rows)
        return np.where(offsets < beyond.T, rates, 0).sum(axis=0).T

    def bounds(self, first: Integers, last: Integers) -> Bounds | None:
        if not self.sums.is_monotonic:
            return None
        early = self.clock.steps(first)
        late = self.clock.steps(last - 1) + 1  # a shorter last step counts as a whole one
        spacing = self.spacing
        knot_before, knot_after = early // spacing * spacing, (late + spacing - 1) // spacing * spacing
        ends = self._after(knot_before), self._after(knot_after)
        return np.minimum(*ends), np.maximum(*ends)


class Sums(NamedTuple):
    table: Array  # over (knot, scenario), with the whole period's sum as a last knot
    is_monotonic: bool

    def at(self, knots: Integers) -> Array:
        """Over (scenario, time), with the scenarios side by side in memory as they are in the table."""
        if len(knots) == 1:
            return self.table.take(knots[0], axis=0).T
        rows = self.table.shape[1]
        return self.table.take(knots.T * rows + np.arange(rows)).T  # a third of the time of two indices


def _sums_at_phases(batch: Batch, rate: str, phases: Integers) -> Sums:
    """The sums up to a few phases. Between two of them, times with the same weather are computed once."""
    if rate not in batch.job.distinct_times:
        batch.job.distinct_times[rate] = _distinct_times(batch, rate, phases)
    points, counts, starts = batch.job.distinct_times[rate]
    table = np.zeros((batch.rows_of(rate), len(phases) + 1))
    for rows, rates in _rates_by_rows(batch, rate, points):
        if len(phases) == 1:
            table[rows, 1] = np.einsum("rt,t->r", rates, counts)
        else:
            table[rows, 1:] = np.add.reduceat(rates * counts, starts, axis=1)
    return Sums(table.cumsum(axis=1).T, False)


def _distinct_times(batch: Batch, rate: str, phases: Integers) -> DistinctTimes:
    stretch = np.searchsorted(phases, np.arange(batch.plan.periods[rate]), side="right")
    points, stand_ins = _distinct_weather(batch, rate, stretch)
    starts = np.searchsorted(stretch[points], np.arange(len(phases)) + 1)
    return DistinctTimes(points, np.bincount(stand_ins).astype(float), starts)


def _distinct_weather(batch: Batch, rate: str, stretch: Integers) -> tuple[Integers, Integers]:
    """The phases at which a rate must be computed, by stretch, and which of them stands for each phase."""
    phases = np.arange(len(stretch))
    leaves = batch.schedule([rate]).leaves
    # Two hours that are alike at one site differ at the next.
    if rate not in batch.plan.per_scenario or not batch.plan.by_site.isdisjoint(leaves):
        return phases, phases
    read = [name for name in leaves if name in batch.sources]
    keys = np.array([*(batch.leaf(name, phases[None])[0] for name in read), stretch])
    order = np.lexsort(keys)
    is_first = np.append(True, (np.diff(keys[:, order]) != 0).any(axis=0))
    stand_ins = np.empty_like(phases)
    stand_ins[order] = np.cumsum(is_first) - 1
    return order[is_first], stand_ins


def _compiled_sums(batch: Batch, state: Port, spacing: int) -> Sums | None:
    """What `_sums_at_every` gives, from one fused pass. None if arrays must do it, or are faster."""
    plan, period = batch.plan, batch.plan.periods[state.intake]
    is_large = batch.rows >= FUSED_ROWS and plan.rows * period >= _COMPILED_VALUES
    is_own = state.intake in plan.per_scenario and not plan.by_site
    if not (is_large and is_own and is_searched(batch, state.name)):
        return None
    try:
        fused = FusedPass(batch, [state.name])
    except Untraceable:
        return None
    if fused.held:  # a random draw would need a pass for each of its values
        return None
    path = fused.run([np.zeros((1, 1))], 0, np.arange(0, period + 1, spacing))
    # The pass notes the signs of all rows together, so only arrays can tell whether each row keeps its own.
    if path is None or fused.signs.all():
        return None
    path /= batch.clock.step
    return Sums(path[0], is_monotonic=True)


def _sums_at_every(batch: Batch, rate: str, spacing: int) -> Sums:
    """The sums up to every phase that is a multiple of `spacing`, which divides the period."""
    period, known = batch.plan.periods[rate], batch.job.distinct_weather
    if rate not in known:
        known[rate] = _distinct_weather(batch, rate, np.zeros(period, int))
    points, stand_ins = known[rate]
    after_knots = stand_ins.reshape(-1, spacing).T.copy()  # over (step after the knot, knot)
    # With the scenarios side by side, a phase is looked up or added for all of them at once.
    table = np.zeros((period // spacing + 1, batch.rows_of(rate)))
    is_monotonic = True
    for rows, rates in _rates_by_rows(batch, rate, points):
        is_monotonic &= bool(rates.min() >= 0 or np.all((rates.min(axis=1) >= 0) | (rates.max(axis=1) <= 0)))
        by_phase = np.ascontiguousarray(rates.T)
        stretches = by_phase.take(after_knots[0], axis=0)
        for phases in after_knots[1:]:
            stretches += by_phase.take(phases, axis=0)
        table[1:, rows] = stretches
    if table.shape[1] < _MANY_ROWS:
        np.cumsum(table, axis=0, out=table)
    else:
        for before, sums in pairwise(table):
            sums += before
    return Sums(table, is_monotonic)


def _rates_by_rows(batch: Batch, rate: str, points: Integers) -> Iterator[tuple[slice, Array]]:
    """The rate at the points, a few scenarios at a time."""
    leaves, ports = batch.schedule([rate])
    given = batch.leaves(leaves, points[None])
    is_shared = all(len(value) == 1 for value in given.values())
    height = batch.rows if is_shared else max(1, batch.plan.window // len(points))
    for top in range(0, batch.rows_of(rate), height):
        rows = slice(top, top + height)
        values = {name: value[rows] if len(value) > 1 else value for name, value in given.items()}
        try:
            batch.compute(ports, values, points[None])
        except BadValue as bad:
            raise BadValue(bad.port, bad.row + top, bad.point, bad.finding, bad.advice) from None
        rates = values[rate]
        yield rows, rates if rates.shape[1] == len(points) else np.repeat(rates, len(points), axis=1)
