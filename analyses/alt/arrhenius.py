"""The Arrhenius-Weibull model (Kabré et al. 2025, section 2.3), with a power law for each other stress.

Its coordinates are gamma0, gamma1, the exponent of each stress, and ln shape. Each level of the test is also
fitted by itself, and the model is tested against those fits.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from sunspan.analyses.alt.conditions import Condition, Conditions, regressors
from sunspan.analyses.alt.refusals import require_a_maximum
from sunspan.analyses.estimation.bounds import MANY_FAILURES, best_and_bounds, with_region
from sunspan.analyses.estimation.likelihood import LawOfRows, Likelihood, Maximum, newton
from sunspan.analyses.life.estimate import FittedLives, LifeEstimate
from sunspan.analyses.life.max_likelihood import fit_law
from sunspan.analyses.records.records import Records, joined
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.reliability.laws import Weibull

MOST_LEVELS_TESTED = 12  # with more, the stresses are taken as continuous, and no level is tested alone


def lives_at(maximum: Maximum, condition: Condition) -> FittedLives:
    """The lives at one condition."""
    return FittedLives(maximum, lambda points: _law(points, regressors(condition[None])), 1.0)


def _law(points: Array, terms: Array) -> Law:
    """The law over (point, row), from each row's regressors."""
    return _weibull(points[:, :1] + points[:, 1:-1] @ terms.T, points[:, -1:])


def _weibull(log_scale: Array, log_shape: Array) -> Law:
    return Weibull.spec.bind({}, {"scale": np.exp(log_scale), "shape": np.exp(log_shape), "location": 0.0})


def fit_arrhenius(records: Records, conditions: Conditions) -> Maximum:
    """The maximum of the likelihood, with its region if the failures are few."""
    require_a_maximum(records, conditions)
    # The coordinates are almost perfectly correlated. So the search is over the log life at the failures'
    # mean condition, and its slopes along the principal axes of their conditions.
    terms = regressors(conditions.of_rows)
    middle, widths = terms[records.failed].mean(axis=0), terms[records.failed].std(axis=0)
    scaled = (terms[records.failed] - middle) / widths
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    slopes = axes / np.sqrt(variances) / widths[:, None]
    to_model = np.eye(len(middle) + 2)
    to_model[0, 1:-1], to_model[1:-1, 1:-1] = -middle @ slopes, slopes

    start = np.append(np.log(records.last_age()), np.zeros(len(middle) + 1))
    maximum = newton(_likelihood(records, (terms - middle) @ slopes), start)
    if maximum.covariance is None:
        raise InputError(
            "these records do not determine the Arrhenius-Weibull model: its likelihood has no clear "
            "maximum. It needs more failures, at distinct times, at two levels or more of each stress."
        )
    maximum = Maximum(
        to_model @ maximum.point, maximum.log_likelihood, to_model @ maximum.covariance @ to_model.T
    )
    if records.failures >= MANY_FAILURES:
        return maximum
    return with_region(maximum, records, _pooled_likelihood(records, conditions))


def _likelihood(records: Records, terms: Array) -> Likelihood:
    return Likelihood(records, lambda points: lambda rows: _law(points, terms[rows]))


def _pooled_likelihood(records: Records, conditions: Conditions) -> Likelihood:
    """Nearly the model's likelihood, from fewer rows."""
    if len(conditions.levels) > MOST_LEVELS_TESTED:
        return _likelihood(records, regressors(conditions.of_rows))
    levels = [records[conditions.level_of_row == at].pooled() for at in range(len(conditions.levels))]
    return _likelihood(
        joined(*levels), np.repeat(regressors(conditions.levels), list(map(len, levels)), axis=0)
    )


@dataclass(frozen=True, eq=False)
class StressLevel:
    """The units tested at one condition."""

    condition: Condition
    records: Records
    model_scale: float
    own: LifeEstimate | str  # the Weibull fit of this level alone, or why it has none


def fit_levels(records: Records, conditions: Conditions, maximum: Maximum) -> list[StressLevel]:
    levels = []
    without_search = replace(maximum, region=None)
    for at, condition in enumerate(conditions.levels):
        level = records[conditions.level_of_row == at]
        own: LifeEstimate | str
        try:
            own = fit_law(Weibull, level) if level.failures else "no failures"
        except InputError:
            own = "too few failures for a fit of its own"
        if isinstance(own, LifeEstimate) and own.maximum.problem:
            own = f"its own fit {own.maximum.problem}"
        scale = float(lives_at(without_search, condition).age_at(1.0)[0])
        levels.append(StressLevel(condition, level, scale, own))
    return levels


def common_shape_p(levels: list[StressLevel]) -> float | None:
    """The p-value of the likelihood-ratio test that all levels share one shape, each with its own scale."""
    fitted = [(level.records, level.own) for level in levels if isinstance(level.own, LifeEstimate)]
    if not 2 <= len(fitted) <= MOST_LEVELS_TESTED:
        return None
    params = [own.params() for _, own in fitted]
    scales, shapes = (np.log([each[name] for each in params]) for name in ("scale", "shape"))
    shared = _with_own_scales([records for records, _ in fitted], np.append(scales, min(shapes)))
    if shared.problem:
        return None
    gain = sum(own.maximum.log_likelihood for _, own in fitted) - shared.log_likelihood
    return float(chdtrc(len(fitted) - 1, max(2 * gain, 0)))


def lack_of_fit_p(levels: list[StressLevel], maximum: Maximum) -> float | None:
    """The p-value of the likelihood-ratio test of the model's scales against a free scale at each level."""
    spare_levels = len(levels) - (len(maximum.point) - 1)
    if spare_levels < 1 or len(levels) > MOST_LEVELS_TESTED:
        return None
    # A level without failures is best fitted by an endless life, and then adds 0 to the log-likelihood.
    failing = [level for level in levels if level.records.failures]
    start = np.append(np.log([level.model_scale for level in failing]), maximum.point[-1])
    free = _with_own_scales([level.records for level in failing], start)
    return float(chdtrc(spare_levels, max(2 * (free.log_likelihood - maximum.log_likelihood), 0)))


def _with_own_scales(levels: list[Records], start: Array) -> Maximum:
    """The maximum over each level's ln scale, and then one ln shape."""

    def law_of(at: int) -> Callable[[Array], LawOfRows]:
        return lambda points: lambda rows: _weibull(points[:, at, None], points[:, -1:])

    parts = [Likelihood(records, law_of(at)) for at, records in enumerate(levels)]
    return newton(lambda points: np.sum([part(points) for part in parts], axis=0), start)


def level_entry(level: StressLevel, conditions: Conditions) -> dict[str, Any]:
    """The model's scale at one level, beside that level's own Weibull fit."""
    entry = {
        "temperature": float(level.condition[0]),
        "stresses": conditions.stress_values(level.condition),
        "count": level.records.units,
        "failures": level.records.failures,
        "model_scale": level.model_scale,
    }
    if isinstance(level.own, str):
        return entry | {"scale": None, "shape": None, "bounds": None, "problem": level.own}
    best, bounds = best_and_bounds(level.own.parameters())
    return entry | best | {"bounds": bounds, "problem": None}
