"""Running a whole-run block, and the view of its inputs that lets it compute only what it needs."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError
from sunspan.base.units import SECONDS, YEAR
from sunspan.blocks.core.kinds import DataSource, History, RecordBlock, Window, warnings_of
from sunspan.blocks.core.trials import users_fault
from sunspan.graphs.wiring.model import TIME, Instance, Port, Role
from sunspan.graphs.wiring.structure import upstream
from sunspan.graphs.wiring.walker import Walker, blaming, bound
from sunspan.runner.evaluation import checks
from sunspan.runner.evaluation.batch import Batch, Bounds, gather
from sunspan.runner.evaluation.fused import fused_summaries, fused_weighted_sum
from sunspan.runner.evaluation.fused_pass import COMBINE, Weights
from sunspan.runner.reductions.intervals import Interval, ends

Warned = tuple[ArrayLike, str]  # the rows concerned, and the warning

# A block such as MeanLife may look past the end of the run. These say how far.
_STEPPED_REACH = 32  # in lengths of the run, if the model must be stepped to get there
_UNLIMITED_REACH = 2**40  # in steps, if it need not


class LazySignal:
    """The Signal that a History input receives. It computes only the points that the block asks for."""

    def __init__(self, batch: Batch, name: str, rows: int) -> None:
        self.batch, self.clock, self.name, self.rows = batch, batch.clock, name, rows
        self.period = batch.plan.periods.get(name)
        self.repeats = self.period is not None
        self.leaves, self.ports = batch.schedule([name])
        self.walker = Walker(self.clock)

    @cached_property
    def _varying_sources(self) -> set[str]:
        model = self.batch.plan.model
        return upstream(model.graph, [self.name]) & model.varying

    @cached_property
    def is_stepped(self) -> bool:
        return not self._varying_sources.isdisjoint({*self.batch.plan.stepped, *self.batch.plan.fused})

    @cached_property
    def reach(self) -> int:
        if any(self.batch.plan.ports[name].role is Role.WHOLE_RUN for name in self._varying_sources):
            return self.clock.last
        return _STEPPED_REACH * self.clock.last if self.is_stepped else _UNLIMITED_REACH

    @cached_property
    def _feeders(self) -> list[Instance]:
        plan = self.batch.plan
        # A summary of a table is a constant, which rests only on the run itself.
        varying = plan.model.graph.subgraph(plan.model.varying | {self.name})
        blocks = (plan.ports[name].instance for name in sorted(upstream(varying, [self.name])))
        return list({block.name: block for block in blocks if block}.values())

    @cached_property
    def held_sources(self) -> dict[str, float]:
        ending = (block for block in self._feeders if not block.period)
        return {block.name: block.known_until for block in ending if block.known_until is not None}

    @cached_property
    def data(self) -> list[DataSource]:
        found = []
        for block in self._feeders if self.name in self.batch.plan.model.varying else ():
            if issubclass(block.kind, RecordBlock):
                found.append(_record_source(block))
            elif block.known_until is not None and len(years := block.attributes["series"][0]) > 1:
                interval = Fraction(round(np.median(np.diff(years)) * YEAR))
                found.append(DataSource(interval, block.period or self.clock.stop_seconds))
        return found

    def at(self, points: Integers) -> Array:
        return np.broadcast_to(self.batch.at([self.name], points)[0], (self.rows, points.shape[1]))

    def spans(self, start: int, end: int) -> Iterator[Integers]:
        return self.batch.spans(start, end, self.rows)

    def windows(self) -> Iterator[Window]:
        last, step = self.clock.last, self.clock.step
        for points in self.spans(0, self.period or last + 1):
            if self.period:
                visits = (last - 1 - points) // self.period + 1  # how often each phase occurs in the run
                # The run's last step may be shorter than the others.
                short = (points == (last - 1) % self.period) * (step - self.clock.dt(np.array([last - 1])))
                yield Window(self.at(points), visits * step - short)
            else:
                yield Window(self.at(points), np.where(points < last, self.clock.dt(points), 0))

    def summary(self, over: str) -> Array | None:
        clock = self.clock
        steps = int(clock.steps(np.array(clock.last)))
        found = fused_summaries(self.batch, self.name, np.array([0, steps]), [over])
        if found is None:
            return None
        ends = self.at(np.array([[clock.last - 1, clock.last]]))  # the pass covers whole steps alone
        if over == "mean":
            return (
                found[over] * clock.step + ends[:, :1] * clock.overhang(np.array(clock.last))
            ) / clock.stop
        return COMBINE[over][0].reduce(np.hstack([found[over], ends]), axis=1, keepdims=True)

    def integral(self, until: float) -> Array:
        clock = self.clock
        steps = int(until / clock.step + 1e-6)  # the margin forgives rounding
        rest = self.at(np.array([[steps]])) * (until - steps * clock.step)
        return self._sum(steps) * clock.step + rest

    def _sum(self, steps: int) -> Array:
        """Of the values at the first steps."""
        if steps and (fused := fused_summaries(self.batch, self.name, np.array([0, steps]), ["mean"])):
            return fused["mean"]
        period, total = min(self.period or steps, steps), np.zeros((self.rows, 1))
        for points in self.spans(0, period):
            visits = (steps - 1 - points[0]) // period + 1.0
            total[:, 0] += np.einsum("rt,t->r", self.at(points), visits)
        return total

    def weighted_sum(self, weights: Weights) -> Array:
        clock, total = self.clock, np.zeros((self.rows, 1))
        steps, done = int(clock.steps(np.array(clock.last))), 0  # the pass covers whole steps alone
        is_shared = len(weights(np.zeros((1, 1), np.int64))) == 1
        if is_shared and (fused := fused_weighted_sum(self.batch, self.name, steps, weights)) is not None:
            total, done = fused, steps
        for points in self.batch.spans(
            done, clock.last, self.batch.rows_of(self.name) if is_shared else self.rows
        ):
            (values,) = self.batch.at([self.name], points)
            total += (values * weights(points)).sum(axis=1, keepdims=True)
        return total

    def bounds(self, first: Integers, last: Integers) -> Bounds | None:
        batch = self.batch
        values: dict[str, Any] = {}
        for name in self.leaves:
            if name in batch.constants:
                values[name] = batch.constants[name]
            elif (bounds := batch.sources[name].bounds(first, last)) is None:
                return None
            else:
                values[name] = Interval(*bounds)
        values[TIME] = Interval(self.clock.times(first), self.clock.times(last))
        try:
            self.walker.walk((port for port in self.ports if port.name != TIME), values)
        except Exception:  # a port does something that intervals have no rule for
            return None
        low, high = ends(values[self.name])
        shape = (self.rows, first.shape[1])
        return np.broadcast_to(low, shape), np.broadcast_to(high, shape)


def _record_source(block: Instance) -> DataSource:
    record = block.attributes["record"]
    calendar = getattr(record, "calendar", None)
    if calendar is None:
        return DataSource(record.interval, None)
    midnight = (calendar.until_midnight(int(record.interval)) - block.record_offset) % SECONDS["d"]
    return DataSource(record.interval, record.interval * record.rows, Fraction(midnight))


class StoredSignal:
    """A signal that a whole-run block has computed for every point of the run."""

    def __init__(self, table: Array) -> None:
        self.table = table

    def at(self, points: Integers) -> Array:
        values = gather(self.table, np.minimum(points, self.table.shape[1] - 1))
        return np.where(points < self.table.shape[1], values, np.nan)

    def bounds(self, first: Integers, last: Integers) -> None:
        return None


def run_whole(batch: Batch, ports: list[Port]) -> None:
    """Compute the needed outputs of one whole-run block."""
    instance, rows, count = ports[0].block, batch.rows_of(ports[0].name), batch.clock.last + 1
    inputs: dict[str, Any] = {}
    for key, name in ports[0].reads.items():
        declared = batch.plan.ports[name].declared
        if isinstance(declared, History):
            inputs[key] = LazySignal(batch, name, rows)
        elif name in batch.constants and getattr(instance.kind, "_broadcasts_rows", False):
            inputs[key] = np.atleast_2d(batch.constants[name])
        elif name in batch.constants:
            inputs[key] = np.broadcast_to(
                batch.constants[name], (rows, 1 if declared and declared.constant else count)
            )
        else:
            inputs[key] = np.broadcast_to(batch.at_many(name, np.arange(count)[None]), (rows, count))
    for violation in batch.broken_conditions(instance, inputs):
        batch.checked(ports[0], np.zeros((1, 1)), [violation], None)
    if instance.kind.spec.is_library or any(isinstance(value, LazySignal) for value in inputs.values()):
        results, warnings = _call(batch, ports, inputs, rows)
    else:
        results, warnings = _call_by_row(batch, ports, inputs, rows)
    # A result may be NaN only in a row that the block has warned of, or if an input may be missing.
    excused = np.full((rows, 1), batch.has_missing)
    for concerned, text in warnings:
        concerned = np.broadcast_to(np.reshape(concerned, (-1, 1)), (rows, 1))
        batch.warn(Diagnostic(text, subject=instance.name), concerned)
        excused = excused | concerned
    for port, value in zip(ports, results, strict=True):
        is_signal = instance.kind.spec.outputs[port.local].signal
        violations = checks.finite_violations(
            port, value, checks.extremes(value), [np.where(excused, np.nan, 0)]
        )
        batch.checked(port, value, violations, np.arange(count)[None] if is_signal else None)
        batch.has_missing |= bool(np.isnan(value).any())
        if is_signal:
            batch.sources[port.name] = StoredSignal(value)
        else:
            batch.constants[port.name] = value


def _call(
    batch: Batch, ports: list[Port], inputs: dict[str, Any], rows: int
) -> tuple[list[Array], list[Warned]]:
    block = bound(ports[0].block, inputs, batch.clock)
    results = []
    for port in ports:
        with blaming(port.block.kind, port.name):
            results.append(_shaped(port, getattr(block, port.local), rows, batch.clock.last + 1))
    return results, warnings_of(block)


def _call_by_row(
    batch: Batch, ports: list[Port], inputs: dict[str, Any], rows: int
) -> tuple[list[Array], list[Warned]]:
    """A user's block sees one scenario at a time, so that a sum without an axis cannot mix them."""

    def call(row: int) -> tuple[list[Array], list[Warned]]:
        return _call(batch, ports, {key: value[row : row + 1] for key, value in inputs.items()}, 1)

    results, warnings = [], list[Warned]()
    for row in range(rows):
        values, warned = call(row)
        results.append(values)
        warnings += [(np.arange(rows) == row, text) for _, text in warned]
    repeated, _ = call(0)
    for port, first, again in zip(ports, results[0], repeated, strict=True):
        if not np.array_equal(first, again, equal_nan=True):
            problem = InputError(
                "is not a pure function: the same inputs gave two results. Use `uncertainty:` for chance."
            )
            raise users_fault(port.block.kind, port.name, problem)
    return [np.vstack(values) for values in zip(*results, strict=True)], warnings


def _shaped(port: Port, result: Any, rows: int, count: int) -> Array:
    """What a block returned, as an array over (row, point) for a signal, and over (row, 1) otherwise."""
    if result is None or np.iscomplexobj(result):
        raise InputError("returns no real numbers. Return an array of them.")
    value = np.ma.filled(np.asanyarray(result, float), np.nan)
    if port.block.kind.spec.outputs[port.local].signal:
        if value.shape not in ((count,), (1, count), (rows, count)):
            raise InputError(
                f"returns the shape {value.shape}. A signal needs a value for each of {count} times."
            )
        return np.broadcast_to(value, (rows, count))
    if value.size not in (1, rows):
        # Arithmetic with a constant input repeats a number over time. It still counts as one number.
        value = value.reshape(rows, -1)
        if not np.array_equal(value, np.broadcast_to(value[:, :1], value.shape), equal_nan=True):
            raise InputError(
                "returns a value for each time. Reduce it to one, or declare signal=True in @output."
            )
        value = value[:, :1]
    return np.broadcast_to(value.reshape(-1, 1), (rows, 1))
