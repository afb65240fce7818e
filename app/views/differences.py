"""Each variant less the base, sample by sample.

Variants share their draws, so the spread of a difference is often far narrower than that of either side.
"""

from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.graphs.study.request import BASE
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.statistics import statistics


class Differences(NamedTuple):
    rows: list[int]  # the scenarios of all variants but the reference
    outputs: dict[str, dict[str, Array]]  # by output and statistic, with a value for each of `rows`


def difference_keys(study: Study) -> list[str]:
    return ["mean", "sd", *study.percentiles, "missing", "higher", "lower"]


def reference_variant(study: Study) -> str:
    """The variant that the others are compared with: the base, or the first if the base is not run."""
    return BASE if BASE in study.request.variants else study.variants[0]


def paired_differences(outcome: Outcome) -> Differences:
    study, reference = outcome.study, reference_variant(outcome.study)
    rows = [row for row, variant in enumerate(study.variants) if variant != reference]
    if not (rows and outcome.samples):
        return Differences([], {})
    partners = study.variants.index(reference) + np.array(rows) % study.request.cases.count
    outputs = {}
    for output, samples in outcome.samples.items():
        with np.errstate(invalid="ignore"):
            differences = samples[rows] - samples[partners]
            known = (~np.isnan(differences)).sum(axis=1)
            # Two models that agree may still differ by rounding, which makes neither the higher.
            is_real = ~np.isclose(samples[rows], samples[partners], rtol=1e-12, atol=0)
            shares = {
                "higher": (is_real & (differences > 0)).sum(axis=1) / known,
                "lower": (is_real & (differences < 0)).sum(axis=1) / known,
            }
        found = statistics(differences, study.percentiles, spread=True) | shares
        outputs[output] = {key: found[key] for key in difference_keys(study)}
    return Differences(rows, outputs)
