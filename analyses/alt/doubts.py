"""Reasons to doubt the fit of an accelerated test, each as a warning."""

from collections.abc import Iterator

import numpy as np

from sunspan.analyses.alt.arrhenius import MOST_LEVELS_TESTED, lives_at
from sunspan.analyses.alt.conditions import Conditions
from sunspan.analyses.alt.levels import StressLevel, lack_of_fit_p
from sunspan.analyses.estimation.observed import observed_shares
from sunspan.analyses.estimation.optimize import Maximum
from sunspan.analyses.records.records import Records
from sunspan.base.errors import option

_HIGH_INFLATION = 10  # the usual limit for a variance inflation factor
_CONTRADICTED = 0.005  # a strict p-value, since the test is too eager where failures are few
_MANY_READOUTS = 15  # with so many at each level, taking them for exact ages changes little


def unit_warnings(unit: str | None) -> Iterator[str]:
    if unit is None:
        yield (
            "the table gives no unit of time, so gamma0 and the lives are in the unit of its ages. "
            f"State it, as in {option('time_unit', 'h')}."
        )
    elif unit != "h":
        yield f"gamma0 and the lives are in {unit}, not in hours."


def effect_warnings(
    records: Records, conditions: Conditions, least_gamma1: float, exponent_bounds: dict[str, list[float]]
) -> Iterator[str]:
    """Warn of stresses whose effects are entangled, or not shown at all."""
    failures = records.count * records.failed
    inflation = conditions.variance_inflation(failures)
    if inflation.max() > _HIGH_INFLATION:
        # The partner of an entangled stress may itself be just under the limit.
        names = np.array(conditions.names())[inflation > _HIGH_INFLATION / 4]
        rose = len(inflation) == 2 and np.cov(conditions.of_rows.T, aweights=failures)[0, 1] > 0
        yield (
            f"{' and '.join(names)} {'rose' if rose else 'changed'} together in these tests, so their "
            f"effects can hardly be told apart: the bounds of each are up to {inflation.max() ** 0.5:.0f} "
            "times as wide for it. Trust the bounds, and not the best values. A further test at "
            f"{conditions.text(conditions.most_telling(failures))} would separate them."
        )
    if least_gamma1 <= 0:
        yield "these tests do not show that heat shortens life. Do not extrapolate to other temperatures."
    for name, (least, _) in exponent_bounds.items():
        if least <= 0:
            yield f"these tests do not show that raising {name} shortens life. Do not extrapolate in it."


def readout_warnings(levels: list[StressLevel]) -> Iterator[str]:
    """Warn if many failures share few ages, as when they were only found at readouts."""
    exact = [level.records[level.records.exact] for level in levels if level.records.exact.any()]
    failures = sum(records.units for records in exact)
    ages = sum(len(np.unique(records.low.astype(np.float32))) for records in exact)
    if failures - ages >= max(3, failures / 3) and ages < _MANY_READOUTS * len(exact):
        yield (
            f"{failures:,} failures share only {ages} ages, so these look like readout times. Taken for "
            "exact ages, they make the lives too long, the shape too high and the bounds too narrow. Give "
            f"the readouts between which each unit failed, with {option('lower')} and {option('upper')}."
        )


def level_warnings(levels: list[StressLevel], maximum: Maximum, shape_p: float | None) -> Iterator[str]:
    """Warn if the levels contradict the model."""
    if shape_p is not None and shape_p < 0.05:
        yield (
            f"the levels do not share one shape (p = {shape_p:.2g}), so they may fail in "
            "different ways. Compare their own fits before you extrapolate."
        )
    scale_p = lack_of_fit_p(levels, maximum)
    if scale_p is not None and scale_p < _CONTRADICTED:
        yield (
            f"the data contradict the model: the lives at the levels do not follow it (p = {scale_p:.2g}). "
            "A stress may be missing, or the harshest level may fail in another way. Compare each level's "
            "own scale with the model's, and do not extrapolate."
        )


def contradiction_warnings(
    levels: list[StressLevel], conditions: Conditions, maximum: Maximum, unit: str | None
) -> Iterator[str]:
    """Warn of the first level whose own failures plainly contradict the model."""
    if len(levels) > MOST_LEVELS_TESTED:
        return
    for level in levels:
        if level.records.failures:
            law = lives_at(maximum, level.condition).law_at(maximum.point[None])
            if problem := observed_shares(level.records).contradiction(law.cumulative_hazard, unit):
                yield f"at {conditions.text(level.condition)}, the fit {problem}. Do not rely on it."
                return
