"""The Arrhenius-Weibull model (Kabré et al. 2025, section 2.3), with a power law for each other stress.

Its coordinates are gamma0, gamma1, the exponent of each stress, and ln shape.
"""

import numpy as np

from sunspan.analyses.alt.conditions import Condition, Conditions, regressors
from sunspan.analyses.alt.refusals import require_a_maximum
from sunspan.analyses.estimation.bounds import MANY_FAILURES, with_region
from sunspan.analyses.estimation.likelihood import Likelihood
from sunspan.analyses.estimation.optimize import Maximum, newton
from sunspan.analyses.life.estimate import FittedLives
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
    return weibull(points[:, :1] + points[:, 1:-1] @ terms.T, points[:, -1:])


def weibull(log_scale: Array, log_shape: Array) -> Law:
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
