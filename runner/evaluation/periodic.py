"""Signals that repeat are computed for one period, and their integrals follow from that period's sums.

A *phase* is a step's place within the period. The running sum of a rate is kept only at some phases, the
*knots*, and the few steps from a knot to any other phase are added when they are asked for.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.graphs.wiring.model import Port
from sunspan.runner.evaluation.batch import Batch, Bounds, DistinctTimes, gather
from sunspan.runner.evaluation.checks import BadValue

_SPACING = 8  # steps from one knot to the next, where a sum at every phase for every row would be too slow
_MANY_ROWS = 150  # from here, adding whole rows in a loop is faster than `cumsum`, and gives the same digits


class PeriodTable:
    """One period of a port that all scenarios share."""

    def __init__(self, batch: Batch, name: str) -> None:
        plan, self.clock = batch.plan, batch.clock
        leaves, ports = plan.schedule([name], plan.leaves - {name})
        self.period = plan.periods[name]
        windows = []
        for span in batch.spans(0, self.period):
            values = batch.evaluate(ports, batch.leaves(leaves, span), span)[name]
            windows.append(np.broadcast_to(values, span.shape))
        self.table = np.hstack(windows)  # this keeps the type, for the row of a record is an integer

    def at(self, points: Integers) -> Array:
        steps = self.clock.steps(points)
        return gather(self.table, steps - steps // self.period * self.period)  # faster than %

    def bounds(self, first: Integers, last: Integers) -> Bounds:
        return self.table.min(keepdims=True), self.table.max(keepdims=True)


def signal_tables(batch: Batch, names: Sequence[str], points: Integers) -> tuple[list[Array], Integers]:
    """Signals for compiled code, each over (phase, row), and the phase of the first point in each.

    One that repeats is given as one period, which is read in a cycle.
    """
    tables = {n: source.table for n in names if isinstance(source := batch.sources.get(n), PeriodTable)}
    first = int(batch.clock.steps(points[0, :1])[0])
    phases = [first % tables[name].shape[1] if name in tables else 0 for name in names]
    for name, value in batch.named([name for name in names if name not in tables], points).items():
        tables[name] = np.broadcast_to(value, (batch.rows_of(name), points.shape[1]))
    return [np.require(tables[name].T, float, ["C", "W", "A"]) for name in names], np.array(phases, np.int64)


def with_last_step(batch: Batch, name: str, values: Array, points: Integers) -> Array:
    """An integral at the points, from its values after whole steps: a run may end with a shorter one."""
    clock = batch.clock
    if not (clock.uneven and np.any(points == clock.last)):
        return values
    (rate,) = batch.at([batch.plan.ports[name].intake], np.array([[clock.last - 1]]))
    return values + np.where(points == clock.last, rate * clock.overhang(points), 0)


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
        self.sums = _sums_at_every(batch, self.rate, self.spacing)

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
        total = gather(self.sums.table, columns)
        if beyond.any():
            self.recomputed += steps.shape[1] * self.spacing
            if self.phases is not None or self.recomputed > self.period:  # by now a full table is cheaper
                self.phases, self.spacing = None, 1
                self.sums = _sums_at_every(self.batch, self.rate, 1)
                return self._after(steps)
            total = total + self._from_knots(phases - beyond, beyond)
        # Zero periods of an infinite rate add 0, where the plain product would give NaN.
        whole = self.sums.table[:, -1:]
        total += cycles * whole if np.isfinite(whole).all() else np.where(cycles > 0, cycles * whole, 0)
        total *= self.clock.step
        return total + self.start if self.start.any() or len(self.start) > len(total) else total

    def _from_knots(self, knots: Integers, beyond: Integers) -> Array:
        """The sum of the rate over the `beyond` steps that follow each knot."""
        offsets = np.arange(self.spacing - 1)
        points = (knots[:, :, None] + offsets).reshape(len(knots), -1)
        (rates,) = self.batch.at([self.rate], points)
        rates = np.broadcast_to(rates, (len(rates), points.shape[1])).reshape(len(rates), -1, len(offsets))
        return np.einsum("rto->rt", np.where(offsets < beyond[:, :, None], rates, 0))

    def bounds(self, first: Integers, last: Integers) -> Bounds | None:
        if not self.sums.is_monotonic:
            return None
        early, late = self.clock.steps(first), self.clock.steps(last) + (self.clock.overhang(last) > 0)
        spacing = self.spacing
        knot_before, knot_after = early // spacing * spacing, (late + spacing - 1) // spacing * spacing
        ends = self._after(knot_before), self._after(knot_after)
        return np.minimum(*ends), np.maximum(*ends)


class Sums(NamedTuple):
    table: Array  # over (scenario, knot), with the whole period's sum as a last column
    is_monotonic: bool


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
    return Sums(table.cumsum(axis=1), False)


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
    return Sums(table.T, is_monotonic)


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
