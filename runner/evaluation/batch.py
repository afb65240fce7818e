"""A batch of scenarios, which computes any port at any times when it is asked."""

import math
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Diagnostic
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.trials import check_pure
from sunspan.graphs.wiring.model import AlgebraicLoop, Instance, Port, Role
from sunspan.graphs.wiring.walker import ArrayWalker, blaming, bound, inputs_of, users_result
from sunspan.runner.evaluation import checks
from sunspan.runner.plan import Plan, Schedule, Summary

Bounds = tuple[Array, Array]  # lower and upper


class DistinctTimes(NamedTuple):
    """The points of one period, without those whose weather an earlier point of the same stretch had."""

    points: Integers
    counts: Array  # how many points each stands for
    starts: Integers  # where each stretch begins in `points`


class JobContext:
    """What the batches of one job have in common. Only the worker that runs the job ever sees it."""

    def __init__(self, plan: Plan, cancel: threading.Event | None) -> None:
        self.plan, self.cancel = plan, cancel
        self.walker = ArrayWalker(plan.clock)
        self.schedules: dict[tuple[str, ...], Schedule] = {}  # by the ports that they compute
        self.distinct_times: dict[str, DistinctTimes] = {}  # by the name of a repeating rate
        self.distinct_weather: dict[str, tuple[Integers, Integers]] = {}  # the same, over a whole period


class PortSource(Protocol):
    """Where the values of a leaf that varies in time are looked up."""

    def at(self, points: Integers) -> Array: ...

    def bounds(self, first: Integers, last: Integers) -> Bounds | None:
        """Limits on the values from each first to each last point, or None if none are known."""


class Batch:
    def __init__(self, job: JobContext, rows: int, common: "Batch | None") -> None:
        """`common` is the batch of one row that holds what all scenarios share."""
        self.job, self.plan, self.clock, self.rows = job, job.plan, job.plan.clock, rows
        self.walker = job.walker
        self.constants: dict[str, Array] = dict(common.constants) if common else {}
        self.sources: dict[str, PortSource] = dict(common.sources) if common else {}
        self.warnings: dict[Diagnostic, Mask] = dict(common.warnings) if common else {}  # with their rows
        # Once a value is missing, NaN is carried through comparisons too, which would otherwise hide it.
        self.has_missing: bool = common.has_missing if common else False
        # What each shared pass found, by its summaries and its edges. None if it failed.
        self.summaries: dict[tuple[tuple[Summary, ...], bytes], list[Array] | None] = {}
        self._pure_ranges: dict[str, tuple[float, float]] = {}  # the results over which a port proved pure

    def at(self, names: Sequence[str], points: Integers) -> list[Array]:
        """The ports at the points, which are one row for all scenarios or a row for each."""
        return list(map(self.named(names, points).__getitem__, names))

    def named(self, names: Sequence[str], points: Integers) -> dict[str, Array]:
        leaves, ports = self.schedule(names)
        values = self.evaluate(ports, self.leaves(leaves, points), points)
        return {name: values[name] for name in names}

    def warn(self, warning: Diagnostic, rows: Mask) -> None:
        if rows.any():
            self.warnings[warning] = self.warnings.get(warning, False) | rows

    def schedule(self, names: Sequence[str]) -> Schedule:
        key, schedules = tuple(names), self.job.schedules
        if key not in schedules:
            schedules[key] = self.plan.schedule(names, self.plan.leaves)
        return schedules[key]

    def evaluate(self, ports: list[Port], given: Mapping[str, Array], points: Integers) -> dict[str, Array]:
        """The given values, and the ports that follow from them. Raises the earliest BadValue."""
        values, leaves = dict(given), list(given)
        earliest = None
        while True:
            try:
                self._check_states(leaves, values, points)
                self.compute(ports, values, points)
                break
            except checks.BadValue as bad_value:
                # A bad number spreads, so look for its cause among the earlier times.
                earliest = bad_value
                if not bad_value.point or len(points) > 1:
                    break
                before = points[0] < bad_value.point
                if not before.any():
                    break
                values = {name: columns_of(values[name], before) for name in leaves}
                points = points[:, before]
        if earliest:
            raise earliest
        return values

    def leaf(self, name: str, points: Integers) -> Array:
        return self.constants[name] if name in self.constants else self.sources[name].at(points)

    def leaves(self, names: Iterable[str], points: Integers) -> dict[str, Array]:
        return {name: self.leaf(name, points) for name in names}

    def _check_states(self, leaves: list[str], values: dict[str, Array], points: Integers) -> None:
        for name in leaves:
            port = self.plan.ports[name]
            if port.role is Role.STATE:
                violations = checks.finite_violations(port, values[name], checks.extremes(values[name]), ())
                values[name] = self.checked(port, values[name], violations, points)

    def compute(self, ports: Iterable[Port], values: dict[str, Array], points: Integers | None) -> None:
        """Add the ports to `values`, and raise BadValue at a bad number. For constants, `points` is None."""
        extremes: dict[str, tuple[float, float]] = {}
        for port in ports:
            self.raise_if_cancelled()
            violations: Iterable[checks.Violation] = ()
            if port.role is Role.LINK:
                value = self.walker.value(port, values)
                if port.declared and port.declared.limits:
                    is_known = value is values[port.source] and port.source in extremes
                    ends = extremes[port.source] if is_known else checks.extremes(value)
                    violations = checks.range_violations(
                        port, self.plan.model.ports[port.source], value, ends
                    )
            elif port.loop:
                value = self._root(port, port.loop, values, points)
            elif port.role is Role.INSTANT:
                inputs = inputs_of(port, values)
                value = self._instant(port, values, inputs)
                ends = extremes[port.name] = checks.extremes(value)
                violations = checks.finite_violations(port, value, ends, inputs.values())
                if port.block.kind.conditions is not Block.conditions:
                    violations = [*self.broken_conditions(port.block, inputs), *violations]
            else:
                assert points is not None
                value = self._from_clock(port, points)
            values[port.name] = self.checked(port, value, violations, points)

    def _root(
        self, port: Port, loop: AlgebraicLoop, values: dict[str, Array], points: Integers | None
    ) -> Array:
        """An unknown of an algebraic loop. Its ports are checked at the root, and not on the way there."""
        given, roots = loop.given(values), self.walker.roots(loop, values)
        is_unsolved = np.isnan(roots[port.name]) & ~checks.missing_inputs(given.values())
        advice = "Check its signs and inputs. If it should act on earlier values, put a Lag or a Delay in it"
        violation = checks.Violation(is_unsolved, f"no single solution was found for {loop}", advice)
        root = self.checked(port, roots[port.name], [violation] if is_unsolved.any() else [], points)
        self.compute(loop.ports, given | roots, points)
        return root

    def raise_if_cancelled(self) -> None:
        if self.job.cancel and self.job.cancel.is_set():
            raise checks.Cancelled

    def _from_clock(self, port: Port, points: Integers) -> np.ndarray:
        """The time, the step's length, or the row of a record, which is an integer."""
        if port.role is Role.ROW:
            record = port.block.attributes["record"]
            return self.clock.intervals(points, record.interval, port.block.record_offset) % record.rows
        return self.clock.times(points) if port.role is Role.TIME else self.clock.dt(points)

    def _instant(self, port: Port, values: dict[str, Array], inputs: dict[str, Array]) -> Array:
        value = self.walker.value(port, values)
        if not port.block.kind.spec.is_library and any(each.size > 1 for each in inputs.values()):
            # The trial during wiring saw only a few values, so test again when results leave the known range.
            low, high = checks.extremes(value)
            least, most = self._pure_ranges.get(port.name, (math.inf, -math.inf))
            if low < least or high > most:
                with blaming(port.block.kind, port.name):
                    check_pure(partial(users_result, port, self.clock), inputs, value)
                self._pure_ranges[port.name] = min(low, least), max(high, most)
        if self.has_missing and (missing := checks.missing_inputs(inputs.values())).any():
            return np.where(missing, math.nan, value)
        return value

    def broken_conditions(self, instance: Instance, inputs: Mapping[str, Any]) -> list[checks.Violation]:
        """The violations of a block's own `conditions`, except where an input is missing."""
        with blaming(instance.kind, f"{instance.name}.conditions"):
            rules = list(checks.broken_conditions(bound(instance, inputs, self.clock)))
        broken = (rule for rule in rules if rule.mask.any())
        return [rule._replace(mask=rule.mask & ~checks.missing_inputs(inputs.values())) for rule in broken]

    def checked(
        self, port: Port, value: Array, violations: Iterable[checks.Violation], points: Integers | None
    ) -> Array:
        """Raise BadValue at a violation within the run. One past its end only makes the value missing."""
        for violation in violations:
            if bad_value := checks.first_bad_value(port, violation, value, points, self.clock.last):
                raise bad_value
            if np.any(violation.mask):
                value, self.has_missing = np.where(violation.mask, math.nan, value), True
        return value

    def spans(self, start: int, end: int, rows: int | None = None) -> Iterator[Integers]:
        """The points from start up to end, in windows."""
        width = max(1, self.plan.window // (rows or self.rows))
        for first in range(start, end, width):
            yield np.arange(first, min(first + width, end))[None]

    def rows_of(self, name: str) -> int:
        return self.rows if name in self.plan.per_scenario else 1

    def at_many(self, name: str, points: Integers) -> Array:
        """A port at a long row of points, computed window by window."""
        values = np.empty((self.rows_of(name), points.shape[1]))
        for span in self.spans(0, points.shape[1], len(values)):
            columns = slice(span[0, 0], span[0, -1] + 1)
            values[:, columns] = self.at([name], points[:, columns])[0]
        return values

    def earliest(self, bad_value: checks.BadValue) -> checks.BadValue:
        """Trace a bad value back to its first time, since the times before it may have been skipped."""
        if (
            bad_value.point is None
            or bad_value.port in self.plan.leaves - self.plan.folded - self.plan.stepped - {*self.plan.fused}
        ):
            return bad_value
        try:
            for points in self.spans(0, bad_value.point):
                self.at([bad_value.port], points)
        except checks.BadValue as earlier:
            return earlier
        except KeyError:  # the run failed before a source that this port reads was made
            pass
        return bad_value


def by_row(values: Sequence[Array], rows: int) -> Array:
    """Constants over (constant, row), as compiled code reads them."""
    table = np.empty((len(values), rows))
    for index, value in enumerate(values):
        table[index] = value[:, 0]
    return table


def columns_of(value: Array, columns: slice | Mask) -> Array:
    """Some times of a value. A constant has one column for all times, and keeps it."""
    return value[:, columns] if value.shape[1] > 1 else value


def gather(table: Array, columns: Integers) -> Array:
    """Columns of a table: the same for all rows, or each row's own."""
    if len(columns) == 1:
        # `take` is faster, but would first copy all of a table that is stored column by column.
        return table.take(columns[0], axis=1) if table.flags.c_contiguous else table[:, columns[0]]
    if len(table) == 1:
        return table[0].take(columns)
    return table[np.arange(len(table))[:, None], columns]
