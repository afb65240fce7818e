"""Running a study at many trial values of some fields, without wiring it again."""

import copy
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import Faults, InputError, located, quoted
from sunspan.base.units import Unit, conversion
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.lint.preview import Preview
from sunspan.graphs.lint.review import review
from sunspan.graphs.study.keys import KeyCheck
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.wiring.literals import literal
from sunspan.graphs.wiring.model import Model, Port, Role
from sunspan.graphs.wiring.structure import upstream
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.execution.job import BatchInput, BatchResult, run_job
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.simulate import bad_value_text, worker_pool
from sunspan.runner.execution.workers import Pool
from sunspan.runner.plan import Plan, even_length, make_plan


@dataclass(frozen=True)
class TrialField:
    """An input that a search may vary. Trial values are in the unit of its port in the first scenario."""

    key: str
    port: Port

    @property
    def unit(self) -> Unit:
        return self.port.unit

    @property
    def allowed(self) -> tuple[float, float]:
        """The least and the greatest value that the block takes. Either may be infinite."""
        assert self.port.declared is not None
        return self.port.declared.bounds()

    def number(self, value: object) -> float:
        """A user's value, such as "320 K", in the field's unit. One out of range is refused."""
        with located(None, self.key):
            return literal(self.port, value)


def find_field(study: Study, key: str) -> TrialField:
    """The field of that name, which must be a number in at least one scenario."""
    ports = [port for group in study.groups if (port := group.model.ports.get(key))]
    if numbers := [port for port in ports if port.role is Role.LITERAL]:
        return TrialField(key, numbers[0])
    if ports:
        raise InputError(_why_not_varied(key, ports[0]))
    check, faults = KeyCheck(study.request), Faults()
    for variant in study.request.variants:
        if (is_input := check.add(study.request.expansion(variant, Faults())).get(key)) is not None:
            raise InputError(
                f"{key} is left out of the diagram, so it cannot be varied. Give it a number first."
                if is_input
                else f"{key} is a setting, and only an input can be varied. Sweep it instead."
            )
    check.check({key: None}, study.groups, faults)
    faults.raise_any()
    raise InputError(f"{quoted(key)} is in none of the variants that run. Select a variant that has it.")


def _why_not_varied(key: str, port: Port | None) -> str:
    if port is None:
        return f"this scenario has no {key}."
    if port.role is not Role.LINK:
        return f"{key} is computed by its block, so it cannot be varied. Vary one of the block's inputs."
    return (
        f"{key} is wired from {port.source}, so it cannot be varied. "
        "Vary an input further up, or set it to a number first."
    )


@dataclass
class TrialResults:
    """What the model gave at some trial points."""

    # Over (point, sample) for a constant and (point, sample, report time) for a signal; NaN where it failed.
    # Without uncertainty there is one sample. A signal is padded with NaN past its own clock's last time.
    outputs: dict[str, Array]
    failures: dict[int, str] = field(default_factory=dict)  # why the model failed, by the point's place
    warnings: dict[str, set[int]] = field(default_factory=dict)  # with the points that each concerns


class TrialRunner:
    """Computes `outputs`, or all of them, at trial points. A point is a scenario and a value for each field.

    A trial value wins over the scenario's own, and over an uncertain input's draws. Every point has the same
    draws of the other inputs. Call `cover` first, so that the step suits all that will be tried.
    """

    def __init__(
        self, study: Study, fields: Sequence[TrialField], outputs: Collection[str] | None = None
    ) -> None:
        self.study, self.fields = study, list(fields)
        self._shape = shape = ResultShape(study)
        self.units = {name: unit for name, unit in shape.units.items() if outputs is None or name in outputs}
        self.signals = [name for name in shape.signals if name in self.units]
        self.samples = max(1, study.samples)
        self._groups = [self._own_copy(group) for group in study.groups]
        self._group_of, self._place_in_group = np.zeros((2, len(study.names)), np.int64)
        for number, group in enumerate(study.groups):
            self._group_of[group.rows], self._place_in_group[group.rows] = number, range(len(group.rows))
        self._plans: dict[tuple[int, tuple[str, ...]], Plan] = {}
        self._rows_run = 0
        self._pool: Pool | None = None

    def _own_copy(self, group: Group) -> Group:
        """The review changes a model's clock and warnings, and the study's own must stay as they are."""
        keys = {each.key for each in self.fields}
        model = replace(group.model, clock=copy.copy(group.model.clock), warnings=[])
        return replace(group, model=model, draws={k: v for k, v in group.draws.items() if k not in keys})

    def clock(self, scenario: int) -> Clock:
        """A scenario's clock, which `cover` may have refined."""
        return self._groups[self._group_of[scenario]].model.clock

    def own_values(self, scenario: int) -> Array:
        """The value that the diagram or the scenario gives each field."""
        group, values = self._groups[self._group_of[scenario]], []
        for each in self.fields:
            port, given = group.model.ports[each.key], group.literals.get(each.key)
            scale, offset = conversion(port.unit, each.unit)
            values.append(
                (port.value if given is None else given[self._place_in_group[scenario]]) * scale + offset
            )
        return np.array(values)

    def obstacle(self, scenario: int) -> str | None:
        """Why no trial can run in a scenario: its variant lacks a field, or has a wire there."""
        return self._obstacle(self._groups[self._group_of[scenario]])

    def _obstacle(self, group: Group) -> str | None:
        ports = {each.key: group.model.ports.get(each.key) for each in self.fields}
        unfit = (key for key, port in ports.items() if port is None or port.role is not Role.LITERAL)
        return next((_why_not_varied(key, ports[key]) for key in unfit), None)

    def cover(self, points: ArrayLike) -> list[str]:
        """Shorten the step until it suits these values, over (point, field), such as the ends of the ranges.

        A step that the user gave is kept. Returns the review's new warnings about these values.
        """
        warnings: dict[str, None] = {}
        for group in self._groups:
            for point in np.asarray(points, float).reshape(-1, len(self.fields)):
                if np.isfinite(point).all():
                    warnings |= dict.fromkeys(self._review(group, np.tile(point, (len(group.rows), 1))))
        return list(warnings)

    def review(self, scenarios: ArrayLike, values: ArrayLike) -> list[str]:
        """The warnings that the review adds at these points, such as the answers of a search."""
        table = np.asarray(values, float).reshape(-1, len(self.fields))
        places = np.broadcast_to(np.asarray(scenarios, np.int64), len(table))
        warnings: dict[str, None] = {}
        for number in np.unique(self._group_of[places]):
            group, is_own = self._groups[number], self._group_of[places] == number
            literals = {key: v[self._place_in_group[places[is_own]]] for key, v in group.literals.items()}
            warnings |= dict.fromkeys(self._review(replace(group, literals=literals), table[is_own]))
        return list(warnings)

    def _review(self, group: Group, values: Array) -> list[str]:
        """Review a group with a row of values for each of its scenarios."""
        if self._obstacle(group):
            return []
        model, known = group.model, self.study.groups[self._group_of[group.rows[0]]].model.warnings
        preview = Preview(model, group.literals | self._literals(model, values), group.draws)
        review(preview, group.time, Faults())
        self._plans.clear()
        found, model.warnings = model.warnings, []
        return [str(each) for each in found if each not in known]

    def _literals(self, model: Model, values: Array) -> dict[str, Array]:
        literals = {}
        for each, column in zip(self.fields, values.T, strict=True):
            scale, offset = conversion(each.unit, model.ports[each.key].unit)
            literals[each.key] = column * scale + offset
        return literals

    @contextmanager
    def using(self, workers: int | None, scheduler: object, points: int) -> Iterator[None]:
        """Inside this block, trials are shared among workers. `points` is how many a typical call has."""
        with worker_pool(self.study, points * self.samples, workers, scheduler) as self._pool:
            try:
                yield
            finally:
                self._pool = None

    def run(
        self, scenarios: ArrayLike, values: ArrayLike, outputs: Collection[str] | None = None
    ) -> TrialResults:
        """The outputs, or only those named, at each point.

        `values` is over (point, field). `scenarios` has each point's place in the study, or one for all.
        """
        names = tuple(self.units if outputs is None else outputs)
        table = np.asarray(values, float)
        table = table.reshape(-1 if self.fields else len(table), len(self.fields))
        places = np.broadcast_to(np.asarray(scenarios, np.int64), len(table))
        times = max(group.model.clock.report_count() for group in self._groups)
        shapes = {name: (times,) if name in self.signals else () for name in names}
        results = TrialResults(
            {o: np.full((len(table), self.samples, *s), np.nan) for o, s in shapes.items()}
        )
        self._rows_run += len(table) * self.samples
        for number in np.unique(self._group_of[places]):
            group, points = self._groups[number], np.flatnonzero(self._group_of[places] == number)
            if obstacle := self._obstacle(group):
                results.failures |= dict.fromkeys(points.tolist(), obstacle)
                continue
            literals = {key: v[self._place_in_group[places[points]]] for key, v in group.literals.items()}
            literals |= self._literals(group.model, table[points])
            _GroupTrials(self._plan(number, names), group, self._shape, points, literals, results).run(
                self._pool
            )
        for output in results.outputs.values():
            output[list(results.failures)] = np.nan  # a point fails as a whole, even if one sample does
        return results

    def _plan(self, number: int, names: tuple[str, ...]) -> Plan:
        if (number, names) not in self._plans:
            group = self._groups[number]
            model = group.model
            outputs = {output: name for output, name in model.outputs.items() if output in names}
            graph = model.graph.subgraph(upstream(model.graph, outputs.values())).copy()
            over = {output: choice for output, choice in model.over.items() if output in outputs}
            varied = [*group.literals, *group.draws, *(each.key for each in self.fields)]
            self._plans[number, names] = make_plan(
                replace(model, outputs=outputs, graph=graph, over=over), varied
            )
        # All trials so far count towards compiling a loop, since a search goes on as it began.
        return replace(self._plans[number, names], rows=self._rows_run)


@dataclass
class _GroupTrials:
    """The points of one call that share a model. A *part* is some points, and a stretch of samples."""

    plan: Plan
    group: Group
    shape: ResultShape
    points: Integers  # their places in the results
    literals: Mapping[str, Array]  # a value for each point
    results: TrialResults

    def run(self, pool: Pool | None) -> None:
        samples = max((values.shape[1] for values in self.results.outputs.values()), default=1)
        rows, usable = self.plan.batch_rows(), self._within_range()
        height, width = max(1, rows // samples), even_length(samples, rows)
        parts = [
            (usable[top : top + height], slice(left, min(left + width, samples)))
            for top in range(0, len(usable), height)
            for left in range(0, samples, width)
        ]
        while parts:
            again = []
            for (chosen, drawn), result in zip(parts, self._results(parts, pool), strict=True):
                if isinstance(result, BatchResult):
                    self._keep(chosen, drawn, result)
                else:
                    # Halving what is left keeps a batch of many failures from being run whole for each.
                    again += [(half, drawn) for half in np.array_split(self._fail(chosen, drawn, result), 2)]
            failed = np.isin(self.points, list(self.results.failures))
            parts = [(rest, drawn) for chosen, drawn in again if len(rest := chosen[~failed[chosen]])]

    def _within_range(self) -> Integers:
        usable = np.ones(len(self.points), bool)
        for key, values in self.literals.items():
            port = self.group.model.ports[key]
            assert port.declared is not None
            low, high = port.declared.bounds()
            for at in np.flatnonzero(~((values >= low) & (values <= high))):
                problem = (
                    "it is NaN." if math.isnan(values[at]) else port.declared.refusal(values[at], port.unit)
                )
                self.results.failures[int(self.points[at])], usable[at] = f"{key}: {problem}", False
        return np.flatnonzero(usable)

    def _results(
        self, parts: list[tuple[Integers, slice]], pool: Pool | None
    ) -> list[BatchResult | BadValue | InputError]:
        if pool and len(parts) > 1:
            try:
                return [found for (found,) in pool.run((self.plan, [self._input(*part)]) for part in parts)]
            except InputError:
                pass  # a user's block raised, and running the parts one by one tells in which
        results: list[BatchResult | BadValue | InputError] = []
        for part in parts:
            try:
                results += run_job(self.plan, [self._input(*part)])
            except InputError as error:
                results.append(error)
        return results

    def _input(self, chosen: Integers, drawn: slice) -> BatchInput:
        width = drawn.stop - drawn.start
        literals = {key: np.repeat(values[chosen], width) for key, values in self.literals.items()}
        literals |= {key: np.tile(draws[drawn], len(chosen)) for key, draws in self.group.draws.items()}
        return BatchInput(len(chosen) * width, literals)

    def _keep(self, chosen: Integers, drawn: slice, result: BatchResult) -> None:
        points, model = self.points[chosen], self.plan.model
        size = (len(points), drawn.stop - drawn.start)
        for output, values in result.outputs.items():
            scale, offset = self.shape.conversions[output, model.ports[model.outputs[output]].unit]
            kept = self.results.outputs[output]
            times = model.clock.report_count() if kept.ndim == 3 else 1
            values = np.broadcast_to(values * scale + offset, (size[0] * size[1], times)).reshape(
                *size, times
            )
            np.atleast_3d(kept)[points, drawn, :times] = values
        for text, rows in result.warnings.items():
            concerned = np.broadcast_to(rows[:, 0], size[0] * size[1]).reshape(size).any(axis=1)
            if concerned.any():
                self.results.warnings.setdefault(text, set()).update(points[concerned].tolist())

    def _fail(self, chosen: Integers, drawn: slice, fault: BadValue | InputError) -> Integers:
        """Note the point at fault, if it is known, and return the others."""
        if isinstance(fault, InputError):
            if len(chosen) > 1:
                return chosen
            at, reason = 0, str(fault)
        else:
            at, sample = divmod(fault.row, drawn.stop - drawn.start)
            place = f"in sample {drawn.start + sample}" if self.group.draws else ""
            reason = bad_value_text(fault, self.plan.model, place)
        self.results.failures.setdefault(int(self.points[chosen[at]]), reason)
        return np.delete(chosen, at)
