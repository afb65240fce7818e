"""The numbers of a run, gathered from its batches and reduced over the samples."""

from collections import Counter, defaultdict

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.graphs.study.study import Group, Study
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.statistics import PERCENTILES, statistics

_NAMES_SHOWN = 3


class Outcome:
    """Arrays with a row for each scenario. Under uncertainty, `summary` and `signals` hold the means."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._shape = shape = ResultShape(study)
        self.units, self.time = shape.units, shape.time
        count = len(study.names)
        self.summary = {output: np.full(count, np.nan) for output in shape.constants}
        self.signals = {o: np.full((count, len(self.time)), np.nan) for o in shape.signals}
        self.samples = {
            output: np.empty((count, study.samples)) for output in shape.constants if study.samples
        }
        self.statistics: dict[str, dict[str, Array]] = {}
        self.bands = {
            output: {key: np.full_like(values, np.nan) for key in PERCENTILES}
            for output, values in self.signals.items()
            if study.samples
        }
        self.warnings = [str(each) for each in study.warnings]
        self._sampled: dict[str, Array] = {}  # the samples of a signal, until its last batch has come
        # For each warning, how many samples of each scenario it concerns.
        self._concerned: defaultdict[str, Counter[int]] = defaultdict(Counter)

    def add(
        self,
        group: Group,
        rows: Integers,
        samples: slice,
        outputs: dict[str, Array],
        warnings: dict[str, Mask],
    ) -> None:
        """Take a batch: some of a group's scenarios, each with the same stretch of samples."""
        shape = (len(rows), samples.stop - samples.start)
        for text, concerned in warnings.items():
            scenarios = self._concerned[text]
            counts = np.broadcast_to(concerned[:, 0], shape[0] * shape[1]).reshape(shape).sum(axis=1)
            for index in np.flatnonzero(counts):
                scenarios[int(rows[index])] += int(counts[index])
        for output, values in outputs.items():
            unit = group.model.ports[group.model.outputs[output]].unit
            scale, offset = self._shape.conversions[output, unit]
            values = values if (scale, offset) == (1, 0) else values * scale + offset
            width = group.model.clock.report_count() if output in self.signals else 1
            values = np.broadcast_to(values, (shape[0] * shape[1], width)).reshape(*shape, width)
            if output in self.samples:
                self.samples[output][rows, samples] = values[:, :, 0]
            elif output in self.summary:
                self.summary[output][rows] = values[:, 0, 0]
            elif self.study.samples:
                self._add_sampled_signal(group, output, rows, samples, values)
            else:
                self.signals[output][self._cells(group, rows)] = values[:, 0]

    def _cells(self, group: Group, rows: Integers) -> Integers | tuple[Integers, ...]:
        """The index of a group's values in a signal, whose times may include those of other clocks."""
        clock = group.model.clock
        if clock.report_count() == len(self.time):
            return rows
        return np.ix_(rows, np.searchsorted(self.time, clock.times(clock.report_points())))

    def _add_sampled_signal(
        self, group: Group, output: str, rows: Integers, samples: slice, values: Array
    ) -> None:
        if samples.start == 0:
            self._sampled[output] = np.empty((len(rows), values.shape[2], self.study.samples))
        self._sampled[output][:, :, samples] = values.transpose(0, 2, 1)
        if samples.stop == self.study.samples:
            cells, found = self._cells(group, rows), statistics(self._sampled.pop(output), spread=False)
            self.signals[output][cells] = found["mean"]
            for key, band in self.bands[output].items():
                band[cells] = found[key]

    def finish(self) -> None:
        """Work out the statistics and the warnings, once all batches are in."""
        for text, counts in self._concerned.items():
            if counts:
                self.warnings.append(text + self._extent(counts))
        for output, samples in self.samples.items():
            self.statistics[output] = found = statistics(samples.copy(), spread=True)
            self.summary[output] = found["mean"]
            if missing := int(found["missing"].sum()):
                text = f"{output} is missing in {missing:,} of {samples.size:,} samples"
                bias = ". Its statistics describe only the others, and are biased"
                self.warnings.append(text + bias if missing < samples.size else text)
        if self._shape.has_gaps:
            self.warnings.append(
                "the scenarios have different clocks, so signals are missing at the others' times"
            )

    def _extent(self, counts: Counter[int]) -> str:
        """The end of a warning, which says how many samples and which scenarios it concerns."""
        study = self.study
        samples = f"{counts.total():,} of {len(counts) * study.samples:,} samples" if study.samples else ""
        names = ", ".join(f'"{study.labels[row]}"' for row in sorted(counts)[:_NAMES_SHOWN])
        if len(counts) > _NAMES_SHOWN:
            names += f" and {len(counts) - _NAMES_SHOWN:,} more"
        parts = [part for part in (samples, f"in {names}" if len(study.names) > 1 else "") if part]
        return f" ({' '.join(parts)})" if parts else ""
