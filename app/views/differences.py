"""Each variant less the base, sample by sample.

Variants share their draws, so the spread of a difference is often far narrower than that of either side.
"""

from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.graphs.study.request import BASE
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.censoring import bounded_statistics
from sunspan.runner.execution.outcome import Outcome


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
    for output in outcome.samples:
        least, most = outcome.sample_bounds(output)  # which are equal, except for a time past the run
        with np.errstate(invalid="ignore"):
            low, high = least[rows] - most[partners], most[rows] - least[partners]
            known = (~np.isnan(low)).sum(axis=1)
            # Two models that agree may still differ by rounding, which makes neither the higher.
            is_real = ~np.isclose(most[rows], most[partners], rtol=1e-12, atol=0)
            shares = {
                "higher": (is_real & (low >= 0)).sum(axis=1) / known,
                "lower": (is_real & (high <= 0)).sum(axis=1) / known,
            }
        found = bounded_statistics(low, high, study.percentiles)[0] | shares
        outputs[output] = {key: found[key] for key in difference_keys(study)}
    return Differences(rows, outputs)
