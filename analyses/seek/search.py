"""Seeking a goal in each scenario of a study, and saying what stands in the way of one clear answer."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from sunspan.analyses.seek.goal import Goal
from sunspan.analyses.seek.scan import Finding, Scan, borders_on_missing, missing_stretches
from sunspan.analyses.seek.settings import SettingTrials
from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import quoted
from sunspan.base.units import Unit, label
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.statistics import statistics
from sunspan.runner.execution.trials import TrialField, TrialRunner

_SCAN_POINTS = (129, 65, 33, 17)
_SCAN_ROWS = 2048  # the finest scan that stays within so many runs of the model is taken
_ROWS_AT_ONCE = 2_000_000
_SCENARIOS_NAMED = 5  # for each kind of warning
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
    warnings: list[str]


def seek(study: Study, goal: Goal, workers: int | None = None, scheduler: object = None) -> Answers:
    return _Search(study, goal).answers(workers, scheduler)


class _Search:
    def __init__(self, study: Study, goal: Goal) -> None:
        self.study, self.goal, self.key = study, goal, goal.field.key
        self.scale = goal.scale
        self.trials: TrialRunner | SettingTrials
        if isinstance(goal.field, TrialField):
            self.trials = TrialRunner(study, [goal.field])
            self.trials.cover(np.array([goal.low, goal.high]) * self.scale)
        else:
            self.trials = SettingTrials(study, self.key)
        self.reasons: dict[int, str] = {}  # why the output is missing somewhere in a scenario's range
        self.remarks: defaultdict[str, dict[int, str]] = defaultdict(dict)  # by kind, then by scenario

    def answers(self, workers: int | None, scheduler: object) -> Answers:
        study, goal, count = self.study, self.goal, len(self.study.names)
        batched = self.trials if isinstance(self.trials, TrialRunner) else None
        rows = count * self.trials.samples if batched else _SCAN_ROWS
        points = next((each for each in _SCAN_POINTS if each * rows <= _SCAN_ROWS), _SCAN_POINTS[-1])
        pool = batched.using(workers, scheduler, count * points) if batched else nullcontext()
        with pool, np.errstate(all="ignore"):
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
        reviewed = batched.review(solved, values[solved] * self.scale) if batched else []
        settings = {key: column for key, column in study.settings.items() if key != self.key}
        return Answers(
            replace(study, settings=settings),
            goal,
            values,
            statuses,
            findings,
            {output: self.trials.units[output] for output in found} | {goal.name: goal.unit},
            summary,
            found if study.samples else {},
            [*map(str, study.warnings), *self.overrides(), *reviewed, *self.remark_texts()],
        )

    def in_parts(self, count: int) -> Iterator[slice]:
        size = max(1, _ROWS_AT_ONCE // self.trials.samples)
        return (slice(first, first + size) for first in range(0, count, size))

    def sought(self, scenarios: Integers, values: Array) -> Array:
        output, found = self.goal.output, np.empty(len(values))
        for part in self.in_parts(len(values)):
            results = self.trials.run(scenarios[part], values[part] * self.scale, [output])
            found[part] = self.over_samples(results.outputs[output])[self.goal.statistic]
            for at in np.flatnonzero(np.isnan(found[part])).tolist():
                warned = (text for text, points in results.warnings.items() if at in points)
                if reason := results.failures.get(at) or next(warned, None):
                    self.reasons.setdefault(int(scenarios[part][at]), reason.rstrip("."))
        return found

    def over_samples(self, samples: Array) -> dict[str, Array]:
        return statistics(samples, spread=True) if self.study.samples else {"mean": samples[:, 0]}

    def statistics_at(self, values: Array) -> dict[str, dict[str, Array]]:
        """All the constant outputs at the values found, with the warnings that a run there would give."""
        outputs, goal = ResultShape(self.study).constants, self.goal
        keys = list(self.over_samples(np.zeros((1, 2))))
        found = {output: {key: np.full(len(values), np.nan) for key in keys} for output in outputs}
        solved = np.flatnonzero(~np.isnan(values))
        for scenarios in (solved[part] for part in self.in_parts(len(solved))):
            results = self.trials.run(scenarios, values[scenarios] * self.scale, outputs)
            if failed := list(results.failures):  # in another output than the one that was sought
                alone = self.trials.run(
                    scenarios[failed], values[scenarios[failed]] * self.scale, [goal.output]
                )
                results.outputs[goal.output][failed] = alone.outputs[goal.output]
            for at, reason in results.failures.items():
                text = f"at the value found, the other outputs cannot be computed: {reason.rstrip('.')}"
                self.remarks["failure"][scenarios[at]] = text
            for text, points in results.warnings.items():
                self.remarks[text] |= dict.fromkeys(scenarios[sorted(points)].tolist(), text)
            for output, samples in results.outputs.items():
                for key, column in self.over_samples(samples).items():
                    found[output][key][scenarios] = column
        for output in outputs if self.study.samples else ():
            missing = found[output]["missing"]
            for scenario in np.flatnonzero(missing > 0).tolist():
                self.remarks[f"samples of {output}"][scenario] = (
                    f"at the value found, {output} is missing in {missing[scenario]:,.0f} of "
                    f"{self.study.samples:,} samples. Its statistics describe only the others, and are biased"
                    + (". So is the value found" if output == goal.output else "")
                )
        return found

    def judge(self, scenario: int, finding: Finding) -> str:
        """Note a scenario's warnings, and return the first one's kind as its status."""
        remarks = list(self.doubts(scenario, finding))
        for kind, text in remarks:
            self.remarks[kind][scenario] = text
        return next((kind for kind, _ in remarks if kind != "partly missing"), "found")

    def doubts(self, scenario: int, finding: Finding) -> Iterator[tuple[str, str]]:
        goal, name, key = self.goal, self.goal.name, self.key
        whole = f"{key} {self.stretch(goal.low, goal.high)}"
        reason = f" ({self.reasons[scenario]})" if scenario in self.reasons else ""
        least, greatest = finding.reach()
        if obstacle := self.trials.obstacle(scenario):
            yield "missing", f"no value is sought: {obstacle.rstrip('.')}"
            return
        if math.isnan(least):
            yield "missing", f"{name} is missing for every {whole} that was tried{reason}"
            return
        if goal.target is None:
            aim = f"{name} is {'greatest' if goal.maximize else 'least'}"
        else:
            aim = f"{name} = {self.y(goal.target)}"
            if not finding.solutions and not finding.jumps:
                reach = f"goes from {self.y(least)} to {self.y(greatest)}"
                yield "out of reach", f"{aim} is out of reach: for {whole}, {name} {reach}"
            aim += " is met"
        if len(finding.solutions) > 1:
            places = ", ".join(self.stretch(*each) for each in finding.solutions[:_SOLUTIONS_NAMED])
            more = ", ..." if len(finding.solutions) > _SOLUTIONS_NAMED else ""
            text = f"{aim} more than once, for {key} {places}{more}"
            yield "more than once", f"{text}. The lowest is given; narrow the range for another"
        elif finding.solutions and (only := finding.solutions[0])[0] < only[1]:
            yield "flat", f"{aim} for every {key} {self.stretch(*only)}. The lowest is given"
        elif finding.solutions and goal.target is None:
            place = finding.solutions[0][0]
            if place in (goal.low, goal.high):
                text = f"{aim} at the edge of the range, {key} = {self.x(place)}"
                yield "at the edge", f"{text}, so a better value may lie beyond it"
            elif borders_on_missing(finding, place):
                yield "at the edge", f"{aim} at {key} = {self.x(place)}, just before it goes missing"
        for jump in finding.steps[:1]:
            text = f"{name} moves in steps, from {self.y(jump.before)} to {self.y(jump.after)} at {key} = "
            yield "in steps", f"{text}{self.x(jump.x)}, so it only comes near the target"
        for jump in finding.jumps[:1]:
            text = f"{name} jumps over the target at {key} = {self.x(jump.x)}"
            text += f", from {self.y(jump.before)} to {self.y(jump.after)}"
            yield ("also jumps" if finding.solutions else "jumped over"), text
        if stretches := missing_stretches(finding):
            places = " and ".join(self.stretch(*each) for each in stretches[:_SOLUTIONS_NAMED])
            text = (
                f"{name} is missing at the trials of {key} {places}, so no answer there can be found{reason}"
            )
            yield "partly missing", text

    def x(self, value: float) -> str:
        return f"{value:.6g} {label(self.goal.field_unit)}".rstrip()

    def y(self, value: float) -> str:
        return f"{value:.6g} {label(self.goal.unit)}".rstrip()

    def stretch(self, low: float, high: float) -> str:
        return f"at {self.x(low)}" if low == high else f"from {low:.6g} to {self.x(high)}"

    def overrides(self) -> Iterator[str]:
        request = self.study.request
        if self.key in request.cases.sweep or self.key in request.cases.row_keys():
            yield f"{self.key} is sought, so the values that the scenarios or the sweep give it are not used"
        if any(self.key in patch for patch in request.variants.values()):
            yield f"{self.key} is sought, so the value that a variant gives it is not used"
        if any(self.key in group.draws for group in self.study.groups):
            yield f"{self.key} is sought, so its draws are not used, and the spread leaves it out"

    def remark_texts(self) -> Iterator[str]:
        labels = self.study.labels
        for kind, texts in self.remarks.items():
            scenarios = list(texts)
            if len(labels) == 1:
                yield from texts.values()
            elif len(set(texts.values())) == 1:
                names = ", ".join(quoted(labels[each]) for each in scenarios[:_SCENARIOS_NAMED])
                more = len(scenarios) - _SCENARIOS_NAMED
                yield f"{texts[scenarios[0]]} (in {names}{f' and {more:,} more' if more > 0 else ''})"
            else:
                yield from (
                    f"{texts[each]} (in {quoted(labels[each])})" for each in scenarios[:_SCENARIOS_NAMED]
                )
                if (more := len(scenarios) - _SCENARIOS_NAMED) > 0:
                    yield f"{kind}: likewise in {more:,} more of the {len(labels):,} scenarios"
