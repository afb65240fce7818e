"""What the runner is asked to compute: some cases of one model, each with the same samples.

A *case* is a scenario: as the study has it, at one site of a map, or at trial values of some fields.
A *row* is one sample of one case. Without uncertainty, there is one sample.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.graphs.study.study import Group
from sunspan.graphs.wiring.model import Model
from sunspan.graphs.wiring.structure import upstream
from sunspan.runner.plan import even_length


@dataclass(frozen=True)
class StudyRows:
    """All the samples of the first case, then all those of the second, and so on."""

    cases: Integers  # their places in the Outcome
    scenarios: Integers  # each case's place in the study
    samples: range  # their numbers in the study
    literals: Mapping[str, Array]  # a value for each case
    draws: Mapping[str, Array]  # a value for each of these samples, the random blocks' streams included
    weather: Mapping[str, Array] = field(default_factory=dict)  # of a map: each port over (site, time)
    sites: Integers | None = None  # each case's place in that weather, rising without a gap

    @classmethod
    def of(cls, group: Group, samples: int) -> "StudyRows":
        """A group's own scenarios."""
        scenarios = np.asarray(group.rows, np.int64)
        return cls(scenarios, scenarios, range(max(1, samples)), group.literals, group.by_sample)

    def __len__(self) -> int:
        return len(self.cases) * len(self.samples)

    def select(self, cases: slice | Integers, samples: slice = slice(None)) -> "StudyRows":
        return StudyRows(
            self.cases[cases],
            self.scenarios[cases],
            self.samples[samples],
            {key: values[cases] for key, values in self.literals.items()},
            {key: values[samples] for key, values in self.draws.items()},
            self.weather,
            None if self.sites is None else self.sites[cases],
        )

    def batches(self, most_rows: int) -> Iterator["StudyRows"]:
        """Several whole cases, or some samples of one. Workers have no say, so they change no number."""
        samples = len(self.samples)
        height, width = max(1, most_rows // samples), even_length(samples, most_rows)
        for top in range(0, len(self.cases), height):
            for left in range(0, samples, width):
                yield self.select(slice(top, top + height), slice(left, left + width))

    def values(self) -> dict[str, Array]:
        """Each varied input, with a value for each row."""
        literals = {key: np.repeat(values, len(self.samples)) for key, values in self.literals.items()}
        return literals | {key: np.tile(draws, len(self.cases)) for key, draws in self.draws.items()}


def with_outputs(model: Model, names: Collection[str]) -> Model:
    """The model with only these outputs, and only the ports that they need."""
    outputs = {output: port for output, port in model.outputs.items() if output in names}
    over = {output: choice for output, choice in model.over.items() if output in outputs}
    graph = model.graph.subgraph(upstream(model.graph, outputs.values()))
    return replace(model, outputs=outputs, graph=graph, over=over)
