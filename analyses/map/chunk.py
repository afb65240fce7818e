"""A worker's part in a map: it reads the weather of a chunk of sites, and runs them as rows of batches."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunspan.analyses.map.reading import Cohort, read_cohorts
from sunspan.analyses.map.wiring import (
    SharedRecord,
    WeatherUse,
    quantity_of,
    reading_key,
    rewired,
    weather_block,
    weather_ports,
)
from sunspan.base.arrays import Array, Integers, keep_freed_memory
from sunspan.base.diagnostics import Code, Diagnostic, placed
from sunspan.base.errors import InputError
from sunspan.base.units import YEAR
from sunspan.blocks.core.block import Block
from sunspan.graphs.study.request import Request
from sunspan.graphs.study.study import Study
from sunspan.inputs.weather.grids import SiteSet
from sunspan.runner.execution.censoring import PAST_RUN_EFFECT
from sunspan.runner.execution.evaluate import evaluate
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.rows import StudyRows
from sunspan.runner.execution.simulate import group_plan
from sunspan.runner.execution.workers import this_thread
from sunspan.runner.plan import Plan

_MODELS_KEPT = 32


class SiteResults(NamedTuple):
    """Of sites that share one timeline."""

    sites: Integers
    time: Array
    starts: NDArray[np.datetime64]  # the date of time 0 in each scenario
    outputs: dict[str, Array]  # over (statistic, scenario, site), and a signal also over time


@dataclass
class ChunkResult:
    parts: list[SiteResults] = field(default_factory=list)
    problems: list[Diagnostic] = field(default_factory=list)  # why sites are missing
    warnings: list[Diagnostic] = field(default_factory=list)


@dataclass(eq=False)
class MapTask:
    """What all the chunks of a map have in common."""

    request: Request
    sites: SiteSet
    readings: Mapping[str, WeatherUse]
    kinds: set[type[Block]]
    _wired: dict[object, tuple[Study, list[Plan]]] = field(default_factory=dict)

    def wired(self, records: Mapping[str, SharedRecord]) -> tuple[Study, list[Plan]]:
        """The study on these timelines, and its groups' plans. A grid has just one, and so is wired once."""
        key = tuple(record.key() for record in records.values())
        if (found := self._wired.get(key)) is None:
            study = rewired(self.request, records)
            if len(self._wired) > _MODELS_KEPT:
                self._wired.clear()
            found = self._wired[key] = study, map_plans(study, len(self.sites.latitude))
        return found


def map_plans(study: Study, sites: int) -> list[Plan]:
    return [group_plan(group, study.samples, sites, weather_ports(group.model)) for group in study.groups]


def run_chunk(task: MapTask, sites: Integers, cancel: threading.Event | None = None) -> ChunkResult:
    keep_freed_memory()
    result = ChunkResult()
    for cohort in read_cohorts(task.sites, sites, task.readings, result.problems):
        try:
            study, plans = task.wired(cohort.records)
            outcome = _evaluated(study, plans, cohort, cancel)
        except InputError as error:
            result.problems += [fault.at_sites(cohort.sites) for fault in error.diagnostics]
        else:
            _add_cohort(result, cohort, outcome)
    return result


def _evaluated(study: Study, plans: list[Plan], cohort: Cohort, cancel: threading.Event | None) -> Outcome:
    """The cases are all the scenarios at the first site, then all at the second, and so on."""
    count = len(cohort.sites)
    work = []
    for group, plan in zip(study.groups, plans, strict=True):
        sites, members = np.divmod(np.arange(count * len(group.rows)), len(group.rows))
        rows = StudyRows.of(group, study.samples).select(members)
        block = weather_block(group.model)
        tables = cohort.values[reading_key(block)] if block else {}
        weather = {name: tables[quantity_of(name)] for name in plan.by_site}
        cases = sites * len(study.names) + rows.scenarios
        work.append((plan, replace(rows, cases=cases, weather=weather, sites=sites)))
    outcome = Outcome(study, np.tile(np.arange(len(study.names)), count))
    return evaluate(outcome, work, this_thread(cancel), isolate=True)


def _add_cohort(result: ChunkResult, cohort: Cohort, outcome: Outcome) -> None:
    """A site is missing as a whole, for the first of its scenarios that fails."""
    study, count = outcome.study, len(cohort.sites)
    has_result = np.ones(count, bool)
    for case, failure in sorted(outcome.failures.items()):
        at, scenario = divmod(case, len(study.names))
        if has_result[at]:
            result.problems.append(failure.concerning((scenario,)).at_sites([cohort.sites[at]]))
            has_result[at] = False
    sites = cohort.sites[has_result]
    if not len(sites):
        return
    outputs = {output: table[:, :, has_result] for output, table in _stacked(outcome, count).items()}
    result.parts.append(SiteResults(sites, outcome.time, _starts(study), outputs))
    result.warnings += [warning.at_sites(sites) for warning in study.warnings]
    result.warnings += _weather_warnings(study, cohort, sites)
    warned: dict[Diagnostic, np.ndarray] = dict(outcome.warned)
    for output in outcome.statistics:
        text = f"{output} is missing in some samples. Its statistics describe only the others, and are biased"
        warned[Diagnostic(text)] = outcome.left_out(output)
        text = f"{output} lies past the run in some samples. {PAST_RUN_EFFECT}"
        warned[Diagnostic(text)] = outcome.is_past_run(output).sum(axis=1)
    for warning, counts in warned.items():
        concerned = counts.reshape(count, -1)[has_result] > 0  # over (site, scenario)
        for scenario in np.flatnonzero(concerned.any(axis=0)).tolist():
            result.warnings.append(warning.concerning((scenario,)).at_sites(sites[concerned[:, scenario]]))


def _weather_warnings(study: Study, cohort: Cohort, sites: Integers) -> Iterator[Diagnostic]:
    for group in study.groups:
        block = weather_block(group.model)
        if not block or not weather_ports(group.model):
            continue
        for warning, warned_sites in cohort.warnings[reading_key(block)].items():
            concerned = np.intersect1d(warned_sites, sites)
            if len(concerned) and (block.is_replayed or warning.code is not Code.PART_YEAR):
                yield placed(warning, subject=block.name).at_sites(concerned)
        record = cohort.records[reading_key(block)]
        held = float(record.rows * record.interval) / YEAR
        played = float(group.model.clock.stop_seconds) / YEAR
        # A run that starts within the record has chosen its part on purpose.
        if not block.is_replayed and not block.record_offset and held - played > 0.99:
            text = (
                f"the run stops after {played:.3g} of the weather's {held:.3g} years, "
                "so the later ones do not count. Raise time.stop, or choose the years with from: and to:"
            )
            yield Diagnostic(text, subject=block.name).at_sites(sites)


def _starts(study: Study) -> NDArray[np.datetime64]:
    starts = np.full(len(study.names), np.datetime64("NaT", "ms"))
    for group in study.groups:
        if group.model.clock.start:
            starts[group.rows] = group.model.clock.start.local
    return starts


def _stacked(outcome: Outcome, count: int) -> dict[str, Array]:
    stacked = {}
    for output, values in (outcome.summary | outcome.signals).items():
        spread = outcome.bands.get(output) or outcome.statistics.get(output)
        table = np.stack([values, *(spread[key] for key in outcome.study.percentiles if spread)])
        stacked[output] = table.reshape(len(table), count, -1, *values.shape[1:]).swapaxes(1, 2)
    return stacked
