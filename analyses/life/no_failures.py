"""The least life that records without a failure allow, for a law of known shape (Nelson 1985)."""

import numpy as np

from sunspan.analyses.estimation.optimize import Maximum
from sunspan.analyses.life.estimate import LifeEstimate, LifeModel
from sunspan.analyses.life.max_likelihood import likelihood_of, scaled_to
from sunspan.analyses.records.records import Records
from sunspan.base.errors import InputError, option

_CHANCE = 0.05  # for a one-sided bound at 95 %
_COORDINATES = np.linspace(-200, 200, 401)  # the grid that brackets the bound


@np.errstate(all="ignore")
def shortest_lived(model: LifeModel, records: Records, year: float) -> tuple[LifeEstimate, dict[str, float]]:
    """The law under which no failure at all has a chance of 5 %, and the parameters of an endless life."""
    from scipy.optimize import brentq

    if not (records.low > records.entry).any():
        raise InputError("no unit has been watched for any time, so the records say nothing of life.")
    model, span = scaled_to(model, records.last_age(), year)
    refusal = InputError(
        f"nothing has failed, so a lower bound on life needs every parameter of {model.kind.__name__} fixed "
        f"but the one that sets its time scale, as with {option('fix', 'shape=2')} for the Weibull law."
    )
    if len(model.transforms) > 1 or not model.sets_time_scale(*model.transforms):
        raise refusal
    log_likelihood = likelihood_of(model, records.merged().times(1 / span))
    plausible = log_likelihood(_COORDINATES[:, None]) > np.log(_CHANCE)
    crossings = np.flatnonzero(np.diff(plausible))
    if not len(crossings):
        raise refusal
    at = crossings[np.abs(_COORDINATES[crossings]).argmin()]
    limit = brentq(lambda x: np.exp(log_likelihood(np.array([[x]]))[0]) - _CHANCE, *_COORDINATES[at : at + 2])
    endless = np.array([-np.inf if plausible[at] else np.inf])
    shortest = LifeEstimate(model, Maximum(np.array([limit]), 0.0), span)
    return shortest, LifeEstimate(model, Maximum(endless, 0.0), span).params()
