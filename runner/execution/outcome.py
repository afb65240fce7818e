"""The numbers of some cases of a study, gathered from their batches and reduced over the samples."""

from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.graphs.study.study import Study
from sunspan.graphs.wiring.model import Model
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
        self.bands = {
            output: {key: np.full_like(values, np.nan) for key in study.percentiles}
            for output, values in self.signals.items()
            if study.samples
        }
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
            elif output in self.summary:
                self.summary[output][cases] = values[:, 0, 0]
            elif self.study.samples:
                self._add_sampled_signal(output, self._cells(model, cases), samples, values)
            else:
                self.signals[output][self._cells(model, cases)] = values[:, 0]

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
            found = statistics(self._sampled.pop(output), self.study.percentiles, spread=False)
            self.signals[output][cells] = found["mean"]
            for key, band in self.bands[output].items():
                band[cells] = found[key]

    def finish(self) -> None:
        """Work out the statistics, once all batches are in. A case fails as a whole, if one sample does."""
        failed = list(self.failures)
        for counts in self.warned.values():
            counts[failed] = 0
        for output, samples in self.samples.items():
            samples[failed] = np.nan
            self.statistics[output] = statistics(samples.copy(), self.study.percentiles, spread=True)
            self.summary[output] = self.statistics[output]["mean"]

    @cached_property
    def warnings(self) -> list[Diagnostic]:
        """All those of a plain run: the study's own, and what running it has shown."""
        found = list(self.study.warnings)
        for warning, counts in self.warned.items():
            scenarios = tuple(self.scenarios[counts > 0].tolist())
            found.append(warning.concerning(scenarios, int(counts.sum()) if self.study.samples else 0))
        for output, samples in self.samples.items():
            if missing := int(self.statistics[output]["missing"].sum()):
                text = f"{output} is missing in {missing:,} of {samples.size:,} samples"
                bias = ". Its statistics describe only the others, and are biased"
                found.append(Diagnostic(text + bias if missing < samples.size else text))
        if self.shape.has_gaps:
            text = "the scenarios have different clocks, so signals are missing at the others' times"
            found.append(Diagnostic(text))
        return found
