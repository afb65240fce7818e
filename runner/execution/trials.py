"""Trials: runs of a study's scenarios at other values of some fields, without wiring it again."""

import copy
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import Faults, InputError, located, quoted
from sunspan.base.units import Unit, conversion
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.lint.preview import Preview
from sunspan.graphs.lint.review import review
from sunspan.graphs.study.keys import KeyCheck
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.wiring.literals import literal
from sunspan.graphs.wiring.model import Model, Port, Role
from sunspan.runner.execution.evaluate import evaluate
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.rows import StudyRows, with_outputs
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.workers import this_thread
from sunspan.runner.plan import Plan, make_plan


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
    if numbers := [port for port in ports if port.role is Role.LITERAL and not port.is_hidden]:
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


class TrialRunner:
    """Runs trials. Each is a scenario and a value for each field, and is one case of the Outcome.

    A trial value wins over the scenario's own, and over an uncertain input's draws. Every trial has the same
    draws of the other inputs. Call `cover` first, so that the step suits all that will be tried.
    """

    def __init__(self, study: Study, fields: Sequence[TrialField]) -> None:
        self.study, self.fields = study, list(fields)
        self.pool = this_thread()  # a caller may put its workers here
        self._groups = [self._own_copy(group) for group in study.groups]
        self._group_of, self._place_in_group = np.zeros((2, len(study.names)), np.int64)
        for number, group in enumerate(study.groups):
            self._group_of[group.rows], self._place_in_group[group.rows] = number, range(len(group.rows))
        # Both are by the outputs that were asked for, and hold until a review changes the clocks.
        self._plans: dict[tuple[int, tuple[str, ...], bytes | None], Plan] = {}
        self._shapes: dict[tuple[str, ...], ResultShape] = {}
        self._rows_run = 0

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
        group = self._groups[self._group_of[scenario]]
        ports = {each.key: group.model.ports.get(each.key) for each in self.fields}
        unfit = (key for key, port in ports.items() if port is None or port.role is not Role.LITERAL)
        return next((_why_not_varied(key, ports[key]) for key in unfit), None)

    def cover(self, values: ArrayLike) -> list[Diagnostic]:
        """Shorten the step until it suits these values, over (trial, field), such as the ends of the ranges.

        A step that the user gave is kept. Returns the review's new warnings about these values.
        """
        scenarios = np.arange(len(self.study.names))
        table = np.asarray(values, float).reshape(-1, len(self.fields))
        usable = table[np.isfinite(table).all(axis=1)]
        found = (self.review(scenarios, np.tile(each, (len(scenarios), 1))) for each in usable)
        return list(dict.fromkeys(chain.from_iterable(found)))

    def review(self, scenarios: Integers, values: Array) -> list[Diagnostic]:
        """The warnings that the review adds in these trials, such as at the answers of a search."""
        self._plans.clear()
        self._shapes.clear()
        warnings: list[Diagnostic] = []
        for number, rows in self._rows(scenarios, values):
            group, known = self._groups[number], self.study.groups[number].model.warnings
            review(Preview(group.model, dict(rows.literals), group.draws), group.time, Faults())
            warnings += [each for each in group.model.warnings if each not in known]
            group.model.warnings = []
        return list(dict.fromkeys(warnings))

    def _rows(self, scenarios: Integers, values: Array) -> Iterator[tuple[int, StudyRows]]:
        """The trials by the number of their group, without those that have an obstacle."""
        table = values.reshape(len(scenarios), len(self.fields))
        samples, groups = range(max(1, self.study.samples)), self._group_of[scenarios]
        for number in np.unique(groups).tolist():
            group, cases = self._groups[number], np.flatnonzero(groups == number)
            if not self.obstacle(group.rows[0]):
                own = {key: v[self._place_in_group[scenarios[cases]]] for key, v in group.literals.items()}
                literals = own | self._literals(group.model, table[cases])
                yield number, StudyRows(cases, scenarios[cases], samples, literals, group.by_sample)

    def _literals(self, model: Model, values: Array) -> dict[str, Array]:
        literals = {}
        for each, column in zip(self.fields, values.T, strict=True):
            scale, offset = conversion(each.unit, model.ports[each.key].unit)
            literals[each.key] = column * scale + offset
        return literals

    def shape(self, outputs: Collection[str]) -> ResultShape:
        names = tuple(outputs)
        if names not in self._shapes:
            self._shapes[names] = ResultShape(replace(self.study, groups=self._groups), names)
        return self._shapes[names]

    def run(
        self, scenarios: Integers, values: Array, outputs: Collection[str], times: Array | None = None
    ) -> Outcome:
        """`values` is over (trial, field). A trial that fails is missing, and the others go on.

        Signals are given at the rising `times`, if there are any, in place of the report times.
        """
        shape = self.shape(outputs)
        if times is not None:
            shape = copy.copy(shape)
            shape.time = times
        outcome = Outcome(self.study, scenarios, shape)
        self._rows_run += len(scenarios) * max(1, self.study.samples)
        for number in np.unique(self._group_of[scenarios]):
            group = self._groups[number]
            if obstacle := self.obstacle(group.rows[0]):
                cases = np.flatnonzero(np.isin(scenarios, group.rows))
                outcome.failures |= dict.fromkeys(cases.tolist(), Diagnostic(obstacle))
        work = []
        for number, rows in self._rows(scenarios, values):
            if refused := _out_of_range(self._groups[number].model, rows):
                outcome.failures |= refused
                rows = rows.select(np.flatnonzero(~np.isin(rows.cases, list(refused))))
            work.append((self._plan(number, tuple(outputs), times), rows))
        # A single batch is done sooner than it is sent to a worker.
        is_worth_sharing = any(len(rows) > plan.batch_rows() for plan, rows in work)
        return evaluate(outcome, work, self.pool if is_worth_sharing else this_thread(), isolate=True)

    def _plan(self, number: int, outputs: tuple[str, ...], times: Array | None) -> Plan:
        key = number, outputs, None if times is None else times.tobytes()
        if key not in self._plans:
            group = self._groups[number]
            model = replace(with_outputs(group.model, outputs), clock=copy.copy(group.model.clock))
            model.clock.reading_times = times
            self._plans[key] = make_plan(model, [*group.varied, *(each.key for each in self.fields)])
        # All trials so far count towards compiling a loop, since a search goes on as it began.
        return replace(self._plans[key], rows=self._rows_run)


def _out_of_range(model: Model, rows: StudyRows) -> dict[int, Diagnostic]:
    """The cases with a value that its block does not take."""
    refused = {}
    for key, values in rows.literals.items():
        port = model.ports[key]
        assert port.declared is not None
        low, high = port.declared.bounds()
        for at in np.flatnonzero(~((values >= low) & (values <= high))):
            problem = "it is NaN." if math.isnan(values[at]) else port.declared.refusal(values[at], port.unit)
            refused[int(rows.cases[at])] = Diagnostic(str(problem), subject=key)
    return refused
