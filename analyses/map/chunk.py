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
    reading_key,
    rewired,
    weather_block,
    weather_ports,
)
from sunspan.base.arrays import Array, Integers, keep_freed_memory
from sunspan.base.errors import InputError, quoted
from sunspan.base.units import YEAR
from sunspan.blocks.core.block import Block
from sunspan.graphs.study.request import Request
from sunspan.graphs.study.study import Study
from sunspan.inputs.weather.grids import SiteSet
from sunspan.inputs.weather.pipeline.timeline import PART_YEAR
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.evaluation.site_source import SiteValues
from sunspan.runner.execution.job import run_job
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.simulate import BatchSlice, explained, split
from sunspan.runner.execution.statistics import PERCENTILES
from sunspan.runner.plan import Plan, make_plan

_MODELS_KEPT = 32
_SCENARIOS_SHOWN = 3


class SiteResults(NamedTuple):
    """Of sites that share one timeline."""

    sites: Integers
    time: Array
    starts: NDArray[np.datetime64]  # the date of time 0 in each scenario
    outputs: dict[str, Array]  # over (statistic, scenario, site), and a signal also over time


@dataclass
class ChunkResult:
    parts: list[SiteResults] = field(default_factory=list)
    problems: dict[int, str] = field(default_factory=dict)  # why each missing site is missing
    warnings: dict[str, list[int]] = field(default_factory=dict)  # with the sites that each concerns

    def warn(self, text: str, sites: Integers) -> None:
        self.warnings[text] = sorted({*self.warnings.get(text, ()), *sites.tolist()})


class Wired(NamedTuple):
    study: Study
    plans: list[Plan]  # one for each of its groups


@dataclass(eq=False)
class MapTask:
    """What all the chunks of a map have in common."""

    request: Request
    sites: SiteSet
    readings: Mapping[str, WeatherUse]
    kinds: set[type[Block]]
    _wired: dict[object, Wired] = field(default_factory=dict)

    def wired(self, records: Mapping[str, SharedRecord]) -> Wired:
        """The diagram on these timelines. A grid has just one, and so is wired once."""
        key = tuple(record.key() for record in records.values())
        if (found := self._wired.get(key)) is None:
            study = rewired(self.request, records)
            if len(self._wired) > _MODELS_KEPT:
                self._wired.clear()
            found = self._wired[key] = Wired(study, map_plans(study, len(self.sites.latitude)))
        return found


def map_plans(study: Study, sites: int) -> list[Plan]:
    each_scenario = sites * max(1, study.samples)
    return [
        make_plan(g.model, [*g.literals, *g.draws], each_scenario * len(g.rows), weather_ports(g.model))
        for g in study.groups
    ]


def run_chunk(task: MapTask, sites: Integers, cancel: threading.Event | None = None) -> ChunkResult:
    keep_freed_memory()
    result = ChunkResult()
    for cohort in read_cohorts(task.sites, sites, task.readings, result.problems):
        try:
            wired = task.wired(cohort.records)
        except InputError as error:
            result.problems |= dict.fromkeys(cohort.sites.tolist(), " ".join(error.problems))
        else:
            _run_or_halve(wired, cohort, result, cancel)
    return result


def _run_or_halve(wired: Wired, cohort: Cohort, result: ChunkResult, cancel: threading.Event | None) -> None:
    """A fault stops its whole batch, so the sites are halved until the one that has it is alone."""
    try:
        part, warnings = _run(wired, cohort, cancel)
    except InputError as error:
        if len(cohort.sites) == 1:
            result.problems[int(cohort.sites[0])] = " ".join(error.problems)
            return
    else:
        result.parts.append(part)
        for text, sites in warnings:
            result.warn(text, sites)
        return
    middle = len(cohort.sites) // 2
    for half in (slice(middle), slice(middle, None)):
        _run_or_halve(wired, cohort.part(half), result, cancel)


def _run(
    wired: Wired, cohort: Cohort, cancel: threading.Event | None
) -> tuple[SiteResults, list[tuple[str, Integers]]]:
    study, count = wired.study, len(cohort.sites)
    scenarios = len(study.names)
    outcome = Outcome(_for_each_site(study, count))
    concerned: dict[str, NDArray[np.bool_]] = {}  # by warning, over the scenarios of all the sites
    for group, plan in zip(outcome.study.groups, wired.plans, strict=True):
        block = weather_block(group.model)
        values = cohort.values[reading_key(block)] if block else {}
        for part in split(group, max(1, study.samples), plan.batch_rows()):
            batch_input, sites = part.batch_input(), np.repeat(part.rows // scenarios, part.sample_count)
            batch_input.weather = {
                name: SiteValues(values[plan.ports[name].local], sites) for name in plan.by_site
            }
            (found,) = run_job(plan, [batch_input], cancel)
            if isinstance(found, BadValue):
                raise explained(found, part, outcome.study)
            outcome.add(group, part.rows, part.samples, found.outputs, {})
            for text, rows in found.warnings.items():
                mask = concerned.setdefault(text, np.zeros(count * scenarios, bool))
                mask[part.rows] |= _in_any_sample(rows, part)
    outcome.finish()
    for output, statistics in outcome.statistics.items():
        text = f"{output} is missing in some samples. Its statistics describe only the others, and are biased"
        concerned[text] = statistics["missing"] > 0
    warnings = [(str(each), cohort.sites) for each in study.warnings]
    warnings += _weather_warnings(study, cohort)
    for text, mask in concerned.items():
        warnings += _by_scenarios(text, mask.reshape(count, scenarios), study, cohort.sites)
    return SiteResults(cohort.sites, outcome.time, _starts(study), _stacked(outcome, count)), warnings


def _for_each_site(study: Study, count: int) -> Study:
    """The study with all its scenarios at the first site, then all at the second, and so on."""
    firsts = len(study.names) * np.arange(count)[:, None]
    groups = [
        replace(
            group,
            rows=(firsts + group.rows).ravel(),
            literals={key: np.tile(values, count) for key, values in group.literals.items()},
        )
        for group in study.groups
    ]
    return replace(study, groups=groups, variants=study.variants * count, names=study.names * count)


def _in_any_sample(rows: NDArray[np.bool_], part: BatchSlice) -> NDArray[np.bool_]:
    shape = (len(part.rows), part.sample_count)
    return np.asarray(np.broadcast_to(rows[:, 0], shape[0] * shape[1]).reshape(shape).any(axis=1))


def _by_scenarios(
    text: str, mask: NDArray[np.bool_], study: Study, sites: Integers
) -> Iterator[tuple[str, Integers]]:
    """A warning for the sites that it concerns. With a few scenarios, it is told for each by name."""
    if not 1 < len(study.names) <= _SCENARIOS_SHOWN:
        if mask.any():
            yield (
                text if len(study.names) == 1 else f"{text}, in one or more scenarios",
                sites[mask.any(axis=1)],
            )
        return
    for label, column in zip(study.labels, mask.T, strict=True):
        if column.any():
            yield f"scenario {quoted(label)}: {text}", sites[column]


def _weather_warnings(study: Study, cohort: Cohort) -> Iterator[tuple[str, Integers]]:
    for group in study.groups:
        if (block := weather_block(group.model)) and weather_ports(group.model):
            for text, concerned in cohort.warnings[reading_key(block)].items():
                is_due = block.is_replayed or not text.endswith(PART_YEAR)
                if is_due and len(sites := np.intersect1d(concerned, cohort.sites)):
                    yield f"{block.name}: {text}", sites
            record = cohort.records[reading_key(block)]
            held = float(record.rows * record.interval) / YEAR
            played = float(group.model.clock.stop_seconds) / YEAR
            # A run that starts within the record has chosen its part on purpose.
            if not block.is_replayed and not block.record_offset and held - played > 0.99:
                text = (
                    f"{block.name}: the run stops after {played:.3g} of the weather's {held:.3g} years, "
                    "so the later ones do not count. Raise time.stop, or choose the years with from: and to:"
                )
                yield text, cohort.sites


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
        table = np.stack([values, *(spread[key] for key in PERCENTILES if spread)])
        stacked[output] = table.reshape(len(table), count, -1, *values.shape[1:]).swapaxes(1, 2)
    return stacked
