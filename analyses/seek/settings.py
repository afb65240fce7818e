"""Trials of a setting that is a number, such as a plane's tilt. Each value makes another model."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, located
from sunspan.blocks.core.ports import Setting
from sunspan.graphs.document.files import Files
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.study.build import study_of
from sunspan.graphs.study.cases import Cases, Row
from sunspan.graphs.study.study import Study
from sunspan.graphs.wiring.model import Model
from sunspan.runner.execution.evaluate import evaluate
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.rows import StudyRows, with_outputs
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.simulate import group_plan
from sunspan.runner.execution.workers import this_thread
from sunspan.runner.plan import Plan


@dataclass(frozen=True)
class TrialSetting:
    key: str
    declared: Setting

    def number(self, value: object) -> float:
        with located(None, self.key):
            parsed = self.declared.parse(value)
        if not isinstance(parsed, float):
            raise InputError(f"{self.key} is a choice, and only a number can be varied. Sweep it instead.")
        return parsed

    def ports(self, model: Model) -> list[str]:
        """The ports that it may change."""
        block = self.key.rpartition(".")[0]
        return [name for name, port in model.ports.items() if port.instance and port.block.name == block]


def find_setting(study: Study, key: str) -> TrialSetting | None:
    declared = (_declared(group.model, key) for group in study.groups)
    return next((TrialSetting(key, each) for each in declared if each), None)


def _declared(model: Model, key: str) -> Setting | None:
    block, _, name = key.rpartition(".")
    return next((each.kind.spec.settings.get(name) for each in model.instances if each.name == block), None)


class SettingTrials:
    """Runs trials as a TrialRunner does, but wires the scenario again for each."""

    def __init__(self, study: Study, key: str) -> None:
        self.study, self.key = study, key
        self.pool = this_thread()
        self._axes = study.request.cases.axes()
        self._models = {row: group.model for group in study.groups for row in group.rows.tolist()}

    def obstacle(self, scenario: int) -> str | None:
        return None if _declared(self._models[scenario], self.key) else f"this scenario has no {self.key}."

    def run(self, scenarios: Integers, values: Array, outputs: Collection[str]) -> Outcome:
        outcome = Outcome(self.study, scenarios, ResultShape(self.study, outputs))
        return evaluate(outcome, self._wired(outcome, values), self.pool, isolate=True)

    def _wired(self, outcome: Outcome, values: Array) -> Iterator[tuple[Plan, StudyRows]]:
        """One trial at a time, since each may hold its own weather."""
        for case, scenario in enumerate(outcome.scenarios.tolist()):
            try:
                if obstacle := self.obstacle(scenario):
                    raise InputError(obstacle)
                alone = self._alone(scenario, float(values[case]))
            except InputError as error:
                outcome.failures[case] = error.diagnostics[0]
                continue
            (group,) = alone.groups
            rows = StudyRows.of(group, alone.samples)
            rows = replace(rows, cases=np.array([case]), scenarios=np.array([scenario]))
            for warning in alone.warnings:
                if warning not in self.study.warnings:
                    outcome.warn(warning, rows.cases, np.ones((1, len(rows)), bool))
            pruned = replace(group, model=with_outputs(group.model, outcome.units))
            yield group_plan(pruned, alone.samples), rows

    def _alone(self, scenario: int, value: float) -> Study:
        """A study of this one scenario, with the setting at this value."""
        request, variant = self.study.request, self.study.variants[scenario]
        case = scenario % request.cases.count
        own = {key: axis.values[at] for key, axis in self._axes.items() if (at := axis.index[case]) >= 0}
        others = {name: patch for name, patch in request.variants.items() if name != variant}
        return study_of(
            replace(
                request,
                files=Files(),  # the study's own would keep the weather of every trial
                variants={variant: request.variants[variant]},
                unchosen=request.unchosen | others,
                cases=Cases([Row(None, own | request.fixed | {self.key: Field(value)})], {}),
                fixed={},
            )
        )
