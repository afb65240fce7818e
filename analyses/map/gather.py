"""The results of a whole map, gathered from its chunks."""

import re
from collections.abc import Mapping

import numpy as np

from sunspan.analyses.map.chunk import ChunkResult, SiteResults
from sunspan.base import limits
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.graphs.study.study import Study
from sunspan.inputs.weather.grids import SiteSet
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.statistics import PERCENTILES

_NAMES_SHOWN, _CAUSES_SHOWN, _WARNINGS_SHOWN = 3, 10, 30
_NUMBER = re.compile(r'(?<![\w=".])-?\d[\d.,]*(e[-+]?\d+)?')  # but not one within a name


class MapOutcome:
    """Each output is over (statistic, scenario, site), and a signal also over time.

    The first statistic is the value, or the mean of the samples. Their percentiles follow.
    """

    def __init__(self, study: Study, sites: SiteSet) -> None:
        self.study, self.sites, self.count = study, sites, len(sites.latitude)
        shape = ResultShape(study)
        self.units = shape.units
        self._leading = (1 + len(PERCENTILES) * bool(study.samples), len(study.names), self.count)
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
        self.problems: dict[int, str] = {}
        self.warnings: list[str] = []
        self._warned: dict[str, list[int]] = {}  # the sites that each warning concerns
        self._has_gaps = False

    def add(self, result: ChunkResult) -> None:
        self.problems |= result.problems
        for text, sites in result.warnings.items():
            self._warned.setdefault(text, []).extend(sites)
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
        self._has_gaps |= len(self.time) > 0
        time = np.union1d(self.time, part.time)
        if len(time) == len(self.time):
            return
        for output in signals:
            wider = np.full((*self._leading, len(time)), np.nan)
            wider[..., np.searchsorted(time, self.time)] = self.outputs[output]
            self.outputs[output] = wider
        self.time = time

    def finish(self) -> None:
        """Word the warnings, or raise InputError if no site has a result."""
        by_problem: dict[str, list[int]] = {}
        for site, problem in self.problems.items():
            by_problem.setdefault(problem, []).append(site)
        causes = self._worded(by_problem, _CAUSES_SHOWN)
        if len(self.problems) == self.count:
            source = self.sites.source
            raise InputError(*(each if source in each else f"{source}: {each}" for each in causes))
        self.warnings += self.sites.warnings
        if self.problems:
            verb = "is" if len(self.problems) == 1 else "are"
            self.warnings.append(f"{len(self.problems):,} of {self.count:,} sites {verb} missing")
            self.warnings += [f"missing: {cause}" for cause in causes]
        self.warnings += self._worded(self._warned, _WARNINGS_SHOWN)
        if self._has_gaps:
            self.warnings.append(
                "the sites have different clocks, so signals are missing at the others' times"
            )

    def _worded(self, messages: Mapping[str, list[int]], most: int) -> list[str]:
        """The commonest messages, each with the sites that it concerns."""
        kinds, lines = _kinds(messages), []
        for kind in kinds[:most]:
            sites = sorted(kind)
            first = self.sites.names[sites[0]]
            differs = f". The numbers are those at {first}" * (len(set(kind.values())) > 1)
            lines.append(f"{kind[sites[0]]} ({self._extent(sites)}{differs})")
        if rarer := kinds[most:]:
            extent = self._extent(sorted(set[int]().union(*rarer)))
            lines.append(f"{len(rarer):,} rarer messages ({extent}). Run a site by itself to see its own")
        return lines

    def _extent(self, sites: list[int]) -> str:
        if len(sites) == self.count:
            return f"at all {self.count:,} sites" if self.count > 1 else "at the only site"
        names = "; ".join(str(self.sites.names[site]) for site in sites[:_NAMES_SHOWN])
        more = f" and {len(sites) - _NAMES_SHOWN:,} more" if len(sites) > _NAMES_SHOWN else ""
        return f"at {len(sites):,} of {self.count:,} sites: {names}{more}"


def _kinds(messages: Mapping[str, list[int]]) -> list[dict[int, str]]:
    """Messages that differ from site to site only in their numbers, together and by site; commonest first.

    The order does not depend on which chunks a stopped map had finished.
    """
    found: dict[str, list[dict[int, str]]] = {}
    for text, sites in sorted(messages.items()):
        alike = found.setdefault(_NUMBER.sub("#", text), [])
        if (kind := next((each for each in alike if each.keys().isdisjoint(sites)), None)) is None:
            alike.append(kind := {})
        kind |= dict.fromkeys(sites, text)
    return sorted((kind for alike in found.values() for kind in alike), key=len, reverse=True)
