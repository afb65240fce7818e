"""Signals that repeat are computed for one period. A *phase* is a step's place within the period."""

from collections.abc import Sequence

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.runner.evaluation.batch import Batch, Bounds, gather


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
