"""The numbers of some cases of a study, gathered from their batches and reduced over the samples."""

from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.units import conversion
from sunspan.graphs.study.study import Study
from sunspan.graphs.wiring.model import Model
from sunspan.runner.execution.censoring import PAST_RUN_EFFECT, bounded_statistics
from sunspan.runner.execution.job import BatchResult
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.statistics import statistics


class Outcome:
    """Arrays whose first axis is the case. Under uncertainty, `summary` and `signals` hold the means.

    `scenarios` has each case's place in the study. In a plain run, the cases are the study's own scenarios.
    """

    def __init__(
        self, study: Study, scenarios: Integers | None = None, shape: ResultShape | None = None
    ) -> None:
        self.study = study
        self.scenarios = np.arange(len(study.names)) if scenarios is None else scenarios
        self.shape = shape = shape or ResultShape(study)
        self.units, self.time = shape.units, shape.time
        count = len(self.scenarios)
        self.summary = {output: np.full(count, np.nan) for output in shape.constants}
        self.signals = {o: np.full((count, len(self.time)), np.nan) for o in shape.signals}
        self.samples = {o: np.full((count, study.samples), np.nan) for o in shape.constants if study.samples}
        self.statistics: dict[str, dict[str, Array]] = {}
        self.floors: dict[
            str, dict[str, Array]
        ] = {}  # what a statistic exceeds, if the run is too short to tell it
        self._outlived: dict[str, Array] = {}  # the run's end, in each sample whose time lies past it
        self.bands = {
            output: {key: np.full_like(values, np.nan) for key in study.percentiles}
            for output, values in self.signals.items()
            if study.samples
        }
        # Each signal's 10th percentile at the last time, for a report's P90.
        self.last_p10 = {output: np.full(count, np.nan) for output in self.bands}
        self.failures: dict[int, Diagnostic] = {}  # why each case that failed is missing
        self.warned: dict[Diagnostic, Integers] = {}  # how many samples of each case a warning concerns
        self._sampled: dict[str, Array] = {}  # the samples of a signal, until its last batch has come

    def add(self, model: Model, result: BatchResult) -> None:
        cases, samples = result.cases, slice(result.samples.start, result.samples.stop)
        if result.failure:
            self.failures.setdefault(int(cases[0]), result.failure)
        if int(cases[0]) in self.failures:  # perhaps in the batch of its earlier samples
            return
        size = (len(cases), len(result.samples))
        for warning, concerned in result.warnings.items():
            if concerned.any():
                self.warn(warning, cases, np.broadcast_to(concerned[:, 0], size[0] * size[1]).reshape(size))
        for output, values in result.outputs.items():
            scale, offset = self.shape.conversions[output, model.unit_of(output)]
            values = values if (scale, offset) == (1, 0) else values * scale + offset
            width = model.clock.report_count() if output in self.signals else 1
            values = np.broadcast_to(values, (size[0] * size[1], width)).reshape(*size, width)
            if output in self.samples:
                self.samples[output][cases, samples] = values[:, :, 0]
                if output in result.past_run:
                    self._add_outlived(output, model, result)
            elif output in self.summary:
                self.summary[output][cases] = values[:, 0, 0]
            elif self.study.samples:
                self._add_sampled_signal(output, self._cells(model, cases), samples, values)
            else:
                self.signals[output][self._cells(model, cases)] = values[:, 0]

    def _add_outlived(self, output: str, model: Model, result: BatchResult) -> None:
        cases, samples = result.cases, result.samples
        is_past = np.broadcast_to(result.past_run[output][:, 0], len(cases) * len(samples))
        end = model.clock.stop * conversion("yr", self.units[output])[0]
        if output not in self._outlived:
            self._outlived[output] = np.full_like(self.samples[output], np.nan)
        ends = np.where(is_past, end, np.nan).reshape(len(cases), len(samples))
        self._outlived[output][cases, samples.start : samples.stop] = ends

    def is_past_run(self, output: str) -> Mask:
        """Over (case, sample): where a constant output is missing because it is a time past the run."""
        if output not in self._outlived:
            return np.zeros(self.samples[output].shape, bool)
        return ~np.isnan(self._outlived[output])

    def left_out(self, output: str) -> Integers:
        """How many samples of each case are missing for another reason, and so are in no statistic."""
        return (np.isnan(self.samples[output]) & ~self.is_past_run(output)).sum(axis=1)

    def sample_bounds(self, output: str) -> tuple[Array, Array]:
        """The least and the most that each sample can be. They differ only for a time past the run."""
        samples, is_past = self.samples[output], self.is_past_run(output)
        return np.where(is_past, self._outlived.get(output, np.nan), samples), np.where(
            is_past, np.inf, samples
        )

    def warn(self, warning: Diagnostic, cases: Integers, concerned: np.ndarray) -> None:
        """`concerned` is over (case, sample)."""
        if warning not in self.warned:
            self.warned[warning] = np.zeros(len(self.scenarios), np.int64)
        self.warned[warning][cases] += concerned.sum(axis=1)

    def _cells(self, model: Model, cases: Integers) -> tuple[Integers, ...]:
        """The index of a model's values in a signal, whose times may include those of other clocks."""
        if model.clock.report_count() == len(self.time):
            return (cases,)
        return np.ix_(cases, self.shape.columns(model.clock))

    def _add_sampled_signal(
        self, output: str, cells: tuple[Integers, ...], samples: slice, values: Array
    ) -> None:
        if samples.start == 0:
            self._sampled[output] = np.empty((len(values), values.shape[2], self.study.samples))
        self._sampled[output][:, :, samples] = values.transpose(0, 2, 1)
        if samples.stop == self.study.samples:
            found = statistics(self._sampled.pop(output), self.study.percentiles | {"p10": 10}, spread=False)
            reaches_last_time = len(cells) == 1 or cells[1].max() == len(self.time) - 1
            if reaches_last_time:
                self.last_p10[output][cells[0].ravel()] = found["p10"][:, -1]
            self.signals[output][cells] = found["mean"]
            for key, band in self.bands[output].items():
                band[cells] = found[key]

    def finish(self) -> None:
        """Work out the statistics, once all batches are in. A case fails as a whole, if one sample does."""
        failed = list(self.failures)
        for counts in self.warned.values():
            counts[failed] = 0
        percentiles = self.study.percentiles
        for output, samples in self.samples.items():
            samples[failed] = np.nan
            if output in self._outlived:
                self._outlived[output][failed] = np.nan
                least, most = self.sample_bounds(output)
                self.statistics[output], self.floors[output] = bounded_statistics(least, most, percentiles)
            else:
                self.statistics[output] = statistics(samples.copy(), percentiles, spread=True)
            self.summary[output] = self.statistics[output]["mean"]

    @cached_property
    def warnings(self) -> list[Diagnostic]:
        """All those of a plain run: the study's own, and what running it has shown."""
        found = list(self.study.warnings)
        for warning, counts in self.warned.items():
            scenarios = tuple(self.scenarios[counts > 0].tolist())
            found.append(warning.concerning(scenarios, int(counts.sum()) if self.study.samples else 0))
        for output, samples in self.samples.items():
            if late := int(self.is_past_run(output).sum()):
                text = f"{output} is missing in {late:,} of {samples.size:,} samples, which lie past the run"
                found.append(Diagnostic(f"{text}. {PAST_RUN_EFFECT}"))
            if missing := int(self.left_out(output).sum()):
                text = f"{output} is missing in {missing:,} of {samples.size:,} samples"
                bias = ". Its statistics describe only the others, and are biased"
                found.append(Diagnostic(text + bias if missing < samples.size else text))
        if self.shape.has_gaps:
            text = "the scenarios have different clocks, so signals are missing at the others' times"
            found.append(Diagnostic(text))
        return found
