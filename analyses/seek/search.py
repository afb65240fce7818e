"""Seeking a goal in each scenario of a study, and saying what stands in the way of one clear answer."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sunspan.analyses.seek.goal import Goal
from sunspan.analyses.seek.scan import Finding, Scan, borders_on_missing, missing_stretches
from sunspan.analyses.seek.settings import SettingTrials
from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.units import Unit, label
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.censoring import PAST_RUN_EFFECT
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.simulate import threads_that_pay, worker_pool
from sunspan.runner.execution.trials import TrialField, TrialRunner

_SCAN_POINTS = (129, 65, 33, 17)
_SCAN_ROWS = 2048  # the finest scan that stays within so many runs of the model is taken
_ROWS_AT_ONCE = 2_000_000
_WARNINGS_OF_A_KIND = 5  # that are told in full
_SOLUTIONS_NAMED = 6


@dataclass
class Answers:
    """Each array has an item for each scenario, which is NaN where no value was found."""

    study: Study
    goal: Goal
    values: Array
    statuses: list[str]
    findings: list[Finding]
    units: dict[str, Unit]  # of the summary
    summary: dict[str, Array]  # the constant outputs at those values, and the statistic that was sought
    statistics: dict[str, dict[str, Array]]
    warnings: list[Diagnostic]


class Search:
    def __init__(self, study: Study, goal: Goal) -> None:
        self.study, self.goal, self.key = study, goal, goal.field.key
        self.samples, self.shape = max(1, study.samples), ResultShape(study)
        self.trials: TrialRunner | SettingTrials
        if isinstance(goal.field, TrialField):
            self.trials = TrialRunner(study, [goal.field])
            self.trials.cover(np.array([goal.low, goal.high]))
        else:
            self.trials = SettingTrials(study, self.key)
        self.reasons: dict[int, Diagnostic] = {}  # why the output is missing somewhere in a scenario's range
        # By kind, then by scenario.
        self.warnings: defaultdict[str, dict[int, Diagnostic]] = defaultdict(dict)

    def answers(self, workers: int | None, scheduler: object) -> Answers:
        study, goal, count = self.study, self.goal, len(self.study.names)
        batched = self.trials if isinstance(self.trials, TrialRunner) else None
        rows = count * self.samples if batched else _SCAN_ROWS
        points = next((each for each in _SCAN_POINTS if each * rows <= _SCAN_ROWS), _SCAN_POINTS[-1])
        scanned = count * points * self.samples
        pool = worker_pool(threads_that_pay(study, scanned), scanned, workers, scheduler)
        with pool as self.trials.pool, np.errstate(all="ignore"):
            scan = Scan(self.sought, count, goal.low, goal.high, points)
            findings = (
                scan.optimize(-1 if goal.maximize else 1) if goal.target is None else scan.meet(goal.target)
            )
            values = np.array([each.solutions[0][0] if each.solutions else np.nan for each in findings])
            statuses = [self.judge(scenario, finding) for scenario, finding in enumerate(findings)]
            found = self.statistics_at(values)
        summary = {output: each["mean"] for output, each in found.items()}
        summary[goal.name] = found[goal.output][goal.statistic]
        solved = np.flatnonzero(~np.isnan(values))
        reviewed = batched.review(solved, values[solved]) if batched else []
        settings = {key: column for key, column in study.settings.items() if key != self.key}
        return Answers(
            replace(study, settings=settings),
            goal,
            values,
            statuses,
            findings,
            {output: self.shape.units[output] for output in found} | {goal.name: goal.unit},
            summary,
            found if study.samples else {},
            [*study.warnings, *map(Diagnostic, self.overrides()), *reviewed, *self.merged_warnings()],
        )

    def in_parts(self, count: int) -> Iterator[slice]:
        size = max(1, _ROWS_AT_ONCE // self.samples)
        return (slice(first, first + size) for first in range(0, count, size))

    def sought(self, scenarios: Integers, values: Array) -> Array:
        output, found = self.goal.output, np.empty(len(values))
        for part in self.in_parts(len(values)):
            outcome = self.trials.run(scenarios[part], values[part], [output])
            found[part] = _statistics(outcome, output)[self.goal.statistic]
            for case in np.flatnonzero(np.isnan(found[part])).tolist():
                warned = (warning for warning, counts in outcome.warned.items() if counts[case])
                if reason := outcome.failures.get(case) or next(warned, None):
                    self.reasons.setdefault(int(outcome.scenarios[case]), reason)
        return found

    def statistics_at(self, values: Array) -> dict[str, dict[str, Array]]:
        """All the constant outputs at the values found, with the warnings that a run there would give."""
        outputs, goal = self.shape.constants, self.goal
        keys = ["mean", "sd", *self.study.percentiles, "missing"] if self.study.samples else ["mean"]
        found = {output: {key: np.full(len(values), np.nan) for key in keys} for output in outputs}
        past_run = {output: np.zeros(len(values), int) for output in outputs}

        def run(scenarios: Integers, names: list[str]) -> Outcome:
            outcome = self.trials.run(scenarios, values[scenarios], names)
            for output in names:
                for key, column in _statistics(outcome, output).items():
                    found[output][key][scenarios] = column
                if self.study.samples:
                    past_run[output][scenarios] = outcome.is_past_run(output).sum(axis=1)
            for warning, counts in outcome.warned.items():
                self.warnings[str(warning)] |= dict.fromkeys(scenarios[counts > 0].tolist(), warning)
            return outcome

        solved = np.flatnonzero(~np.isnan(values))
        for scenarios in (solved[part] for part in self.in_parts(len(solved))):
            failures = run(scenarios, outputs).failures
            if failures:  # in another output than the one that was sought
                run(scenarios[list(failures)], [goal.output])
            for case, failure in failures.items():
                text = "at the value found, the other outputs cannot be computed"
                self.warnings["failure"][int(scenarios[case])] = Diagnostic(text, cause=failure)
        for output in outputs if self.study.samples else ():
            late = past_run[output]
            for scenario in np.flatnonzero(late).tolist():
                self.warnings[f"late samples of {output}"][scenario] = Diagnostic(
                    f"at the value found, {output} lies past the run in {late[scenario]:,} of "
                    f"{self.study.samples:,} samples. {PAST_RUN_EFFECT}"
                )
            missing = found[output]["missing"] - late
            for scenario in np.flatnonzero(missing > 0).tolist():
                self.warnings[f"samples of {output}"][scenario] = Diagnostic(
                    f"at the value found, {output} is missing in {missing[scenario]:,.0f} of "
                    f"{self.study.samples:,} samples. Its statistics describe only the others, and are biased"
                    + (". So is the value found" if output == goal.output else "")
                )
        return found

    def judge(self, scenario: int, finding: Finding) -> str:
        """Note a scenario's warnings, and return the first one's kind as its status."""
        texts = dict(self.finding_warnings(scenario, finding))
        for kind, text in texts.items():
            cause = self.reasons.get(scenario) if kind in ("missing", "partly missing") else None
            self.warnings[kind][scenario] = Diagnostic(text, cause=cause)
        return next((kind for kind in texts if kind != "partly missing"), "found")

    def finding_warnings(self, scenario: int, finding: Finding) -> Iterator[tuple[str, str]]:
        """The kind and the text of each reason why the scenario has no one clear answer."""
        goal, name, key = self.goal, self.goal.name, self.key
        whole = f"{key} {self.stretch(goal.low, goal.high)}"
        least, greatest = finding.reach()
        if self.trials.obstacle(scenario):
            yield "missing", "no value is sought"
            return
        if math.isnan(least):
            yield "missing", f"{name} is missing for every {whole} that was tried"
            return
        if goal.target is None:
            aim = f"{name} is {'greatest' if goal.maximize else 'least'}"
        else:
            aim = f"{name} = {self.output_text(goal.target)}"
            if not finding.solutions and not finding.jumps:
                reach = f"goes from {self.output_text(least)} to {self.output_text(greatest)}"
                yield "out of reach", f"{aim} is out of reach: for {whole}, {name} {reach}"
            aim += " is met"
        if len(finding.solutions) > 1:
            places = ", ".join(self.stretch(*each) for each in finding.solutions[:_SOLUTIONS_NAMED])
            more = ", ..." if len(finding.solutions) > _SOLUTIONS_NAMED else ""
            text = f"{aim} more than once, for {key} {places}{more}"
            yield "more than once", f"{text}. The lowest is given; narrow the range for another"
        elif finding.solutions and finding.solutions[0][0] < finding.solutions[0][1]:
            yield "flat", f"{aim} for every {key} {self.stretch(*finding.solutions[0])}. The lowest is given"
        elif finding.solutions and goal.target is None:
            place = finding.solutions[0][0]
            if place in (goal.low, goal.high):
                text = f"{aim} at the edge of the range, {key} = {self.field_text(place)}"
                yield "at the edge", f"{text}, so a better value may lie beyond it"
            elif borders_on_missing(finding, place):
                yield "at the edge", f"{aim} at {key} = {self.field_text(place)}, just before it goes missing"
        for jump in finding.steps[:1]:
            step = f"from {self.output_text(jump.before)} to {self.output_text(jump.after)}"
            text = f"{name} moves in steps, {step} at {key} = {self.field_text(jump.x)}"
            yield "in steps", f"{text}, so it only comes near the target"
        for jump in finding.jumps[:1]:
            text = f"{name} jumps over the target at {key} = {self.field_text(jump.x)}"
            text += f", from {self.output_text(jump.before)} to {self.output_text(jump.after)}"
            yield ("also jumps" if finding.solutions else "jumped over"), text
        if stretches := missing_stretches(finding):
            places = " and ".join(self.stretch(*each) for each in stretches[:_SOLUTIONS_NAMED])
            text = f"{name} is missing at the trials of {key} {places}, so no answer there can be found"
            yield "partly missing", text

    def field_text(self, value: float) -> str:
        return f"{value:.6g} {label(self.goal.field_unit)}".rstrip()

    def output_text(self, value: float) -> str:
        return f"{value:.6g} {label(self.goal.unit)}".rstrip()

    def stretch(self, low: float, high: float) -> str:
        return f"at {self.field_text(low)}" if low == high else f"from {low:.6g} to {self.field_text(high)}"

    def overrides(self) -> Iterator[str]:
        request = self.study.request
        if self.key in request.cases.sweep or self.key in request.cases.row_keys():
            yield f"{self.key} is sought, so the values that the scenarios or the sweep give it are not used"
        if any(self.key in patch for patch in request.variants.values()):
            yield f"{self.key} is sought, so the value that a variant gives it is not used"
        if any(self.key in group.draws for group in self.study.groups):
            yield f"{self.key} is sought, so its draws are not used, and the spread leaves it out"

    def merged_warnings(self) -> Iterator[Diagnostic]:
        """Equal warnings as one, with their scenarios. Only the first few of a kind are told in full."""
        for kind, by_scenario in self.warnings.items():
            scenarios: defaultdict[Diagnostic, list[int]] = defaultdict(list)
            for scenario, warning in by_scenario.items():
                scenarios[warning].append(scenario)
            merged = [warning.concerning(tuple(each)) for warning, each in scenarios.items()]
            yield from merged[:_WARNINGS_OF_A_KIND]
            if rest := [scenario for each in merged[_WARNINGS_OF_A_KIND:] for scenario in each.scenarios]:
                yield Diagnostic(f"{kind}: likewise, with other numbers", scenarios=tuple(rest))


def _statistics(outcome: Outcome, output: str) -> dict[str, Array]:
    return outcome.statistics.get(output) or {"mean": outcome.summary[output]}
