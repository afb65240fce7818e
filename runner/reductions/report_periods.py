"""Outputs over a period: the mean, least or greatest value from each report time up to the next.

An integral is the mean times the period's length.
"""

from collections.abc import Collection

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.blocks.core.clock import Clock
from sunspan.runner.evaluation.batch import Batch
from sunspan.runner.evaluation.fused import fused_summaries
from sunspan.runner.evaluation.fused_pass import COMBINE


def over_report_periods(batch: Batch, name: str, choices: Collection[str]) -> dict[str, Array]:
    """A signal under each choice of `over`, as an array over (row, report time). It is missing at time 0."""
    clock = batch.clock
    edges = clock.steps(clock.report_points())  # this leaves out a short last step, which is added below
    if name in batch.plan.periods:
        found = _from_one_period(batch, name, edges, choices)
    else:
        found = fused_summaries(batch, name, edges, choices) or _between_edges(batch, name, edges, choices)
    lengths = np.diff(edges).astype(float)
    if clock.uneven:
        point = np.array([[clock.last - 1]])
        share = clock.dt(point).item() / clock.step
        value = batch.at([name], point)[0][:, 0]
        lengths[-1] += share
        for over, table in found.items():
            table[:, -1] = COMBINE[over][0](table[:, -1], value * share if over == "mean" else value)
    if "mean" in found:
        found["mean"] /= lengths
    return {over: np.insert(table, 0, np.nan, axis=1) for over, table in found.items()}


def period_lengths(clock: Clock) -> Array:
    """The years in the period that ends at each report time. None ends at time 0."""
    return np.diff(clock.times(clock.report_points()), prepend=np.nan)


def _between_edges(batch: Batch, name: str, edges: Integers, choices: Collection[str]) -> dict[str, Array]:
    """The values from each edge up to the next, combined. Every step is computed, a window at a time."""
    rows = batch.rows_of(name)
    found = {over: np.full((rows, len(edges) - 1), COMBINE[over][1]) for over in choices}
    for points in batch.spans(0, int(edges[-1]), rows):
        (values,) = batch.at([name], points)
        values = np.broadcast_to(values, (len(values), points.shape[1]))
        first, last = np.searchsorted(edges, points[0, [0, -1]], side="right") - 1
        starts = np.maximum(edges[first : last + 1] - points[0, 0], 0)
        for over, table in found.items():
            combine, part = COMBINE[over][0], table[:, first : last + 1]
            combine(part, combine.reduceat(values, starts, axis=1), out=part)
    return found


def _from_one_period(batch: Batch, name: str, edges: Integers, choices: Collection[str]) -> dict[str, Array]:
    """The same for a signal that repeats. One period is cut into stretches, wherever an edge falls in it."""
    period = batch.plan.periods[name]
    cuts = np.union1d(edges % period, [0, period])
    count = len(cuts) - 1
    # A report period is some whole periods of the signal, and then a run of stretches, which may wrap around.
    cycles = np.diff(edges) // period
    places = np.searchsorted(cuts, edges % period)
    runs, run_of = np.unique(places[:-1] * count + np.diff(places) % count, return_inverse=True)
    starts, lengths = np.divmod(runs, count)
    limits = np.column_stack([starts, starts + lengths]).ravel()
    found = {}
    for over, stretches in _between_edges(batch, name, cuts, choices).items():
        combine, nothing = COMBINE[over]
        parts = combine.reduceat(np.tile(stretches, 2), limits, axis=1)[:, ::2]
        found[over] = np.where(lengths > 0, parts, nothing)[:, run_of]
        if cycles.any():
            whole = combine.reduce(stretches, axis=1, keepdims=True)
            wholes = whole * cycles if over == "mean" else whole
            found[over] = combine(found[over], np.where(cycles > 0, wholes, nothing))
    return found
