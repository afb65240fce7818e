"""The results of a whole map, gathered from its chunks."""

import numpy as np

from sunspan.analyses.map.chunk import ChunkResult, SiteResults
from sunspan.base import limits
from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic
from sunspan.graphs.study.study import Study
from sunspan.inputs.weather.grids import SiteSet
from sunspan.runner.execution.shape import ResultShape


class MapOutcome:
    """Each output is over (statistic, scenario, site), and a signal also over time.

    The first statistic is the value, or the mean of the samples. Their percentiles follow.
    """

    def __init__(self, study: Study, sites: SiteSet) -> None:
        self.study, self.sites, self.count = study, sites, len(sites.latitude)
        shape = ResultShape(study)
        self.units = shape.units
        self._leading = (1 + len(study.percentiles) * bool(study.samples), len(study.names), self.count)
        limits.refuse_above(
            limits.RESULT_VALUES,
            np.prod(self._leading, dtype=float)
            * (len(shape.constants) + len(shape.signals) * len(shape.time)),
            "result values",
            "Set a longer time.report, such as 1 yr, or keep only the outputs that are one number.",
        )
        self.time = np.empty(0)
        self.outputs: dict[str, Array] = {
            output: np.full(self._leading + (0,) * (output in shape.signals), np.nan) for output in self.units
        }
        self.starts = np.full((self.count, len(study.names)), np.datetime64("NaT", "ms"))
        self.problems: list[Diagnostic] = []  # why sites are missing
        self.warnings: list[Diagnostic] = []
        self.has_results = False
        self.has_gaps = False  # in the signals, where the sites differ in their report times

    def add(self, result: ChunkResult) -> None:
        self.problems += result.problems
        self.warnings += result.warnings
        self.has_results |= bool(result.parts)
        for part in result.parts:
            self._extend_time(part)
            self.starts[part.sites] = part.starts
            for output, values in part.outputs.items():
                if values.ndim == 3:
                    self.outputs[output][:, :, part.sites] = values
                else:
                    columns = np.searchsorted(self.time, part.time)
                    self.outputs[output][:, :, part.sites[:, None], columns] = values

    def _extend_time(self, part: SiteResults) -> None:
        """Sites whose rows differ in length may differ in their report times."""
        signals = [output for output, values in self.outputs.items() if values.ndim == 4]
        if not signals or np.array_equal(self.time, part.time):
            return
        self.has_gaps |= len(self.time) > 0
        time = np.union1d(self.time, part.time)
        if len(time) == len(self.time):
            return
        for output in signals:
            wider = np.full((*self._leading, len(time)), np.nan)
            wider[..., np.searchsorted(time, self.time)] = self.outputs[output]
            self.outputs[output] = wider
        self.time = time
