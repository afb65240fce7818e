"""A whole run, checked: variants × cases, gathered in groups that share one model."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.units import Unit
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.study.request import BASE, Request
from sunspan.graphs.study.uncertainty import USUAL_PERCENTILES, Distribution
from sunspan.graphs.wiring.model import Model


@dataclass
class Group:
    """Scenarios that differ only in numbers."""

    model: Model
    variant: str
    rows: Integers  # their places among the study's scenarios
    literals: dict[str, Array] = field(default_factory=dict)  # a value for each row
    distributions: dict[str, Distribution] = field(default_factory=dict)
    draws: dict[str, Array] = field(default_factory=dict)  # a value for each sample
    time: Mapping[str, Field] = field(default_factory=dict)  # the time section, with what its scenarios set
    streams: dict[str, Array] = field(default_factory=dict)  # of the random blocks: a value for each sample

    @property
    def by_sample(self) -> dict[str, Array]:
        return self.draws | self.streams

    @property
    def varied(self) -> list[str]:
        """The literal ports that differ between its scenarios or samples."""
        return [*self.literals, *self.by_sample]


@dataclass
class Study:
    request: Request
    groups: list[Group]
    variants: list[str]  # this and the next two have an item for each scenario
    names: list[str]
    settings: dict[str, NDArray[np.object_]]
    setting_units: dict[str, Unit]
    samples: int  # 0 without uncertainty
    notes: list[Diagnostic]  # what swaps did; unlike warnings, nothing is wrong
    warnings: list[Diagnostic]

    @property
    def time_unit(self) -> str:
        """That of the results' times, which is the first scenario's."""
        return self.groups[0].model.clock.unit

    @cached_property
    def percentiles(self) -> dict[str, float]:
        """Those that results give under uncertainty, in rising order, by keys such as "p5"."""
        asked = self.request.uncertainty.percentiles if self.request.uncertainty else ()
        return {f"p{percent:.10g}": percent for percent in sorted({*USUAL_PERCENTILES, *asked})}

    @cached_property
    def labels(self) -> list[str]:
        """A different name for each scenario."""
        labels, seen = [], Counter[str]()
        for variant, name in zip(self.variants, self.names, strict=True):
            if name == BASE:
                label = variant
            else:
                label = name if len(self.request.variants) == 1 else f"{variant}/{name}"
            seen[label] += 1
            labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
        return labels
