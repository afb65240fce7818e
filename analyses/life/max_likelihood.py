"""Any law fitted to failure records by maximum likelihood."""

from dataclasses import replace

import numpy as np

from sunspan.analyses.estimation.bounds import MANY_FAILURES, with_region
from sunspan.analyses.estimation.identifiability import TIED, require_enough
from sunspan.analyses.estimation.laws import is_failure_free_period
from sunspan.analyses.estimation.likelihood import (
    ON_EDGE,
    LawOfRows,
    Likelihood,
    LogLikelihood,
    Maximum,
    derivatives,
    nelder_mead,
    newton,
)
from sunspan.analyses.life.constraints import Constraints
from sunspan.analyses.life.estimate import LifeEstimate, LifeModel, life_model
from sunspan.analyses.life.weibull import weibull_maximum
from sunspan.analyses.records.records import Records, joined
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, option
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.reliability.laws import Weibull
from sunspan.blocks.library.reliability.laws_flexible import DefectiveWeibull, WeibullMixture

_COARSE_ROWS = 400  # about so many stand for large records while the search is far from the maximum
_CANDIDATES = 600  # random points, of which the best are starts
_EARLY_SHARES = 0.1, 0.3, 0.55, 0.85  # of the failures, taken for a mixture's first population
_CHANCE = 0.05  # of no failure at all, for a one-sided bound on life at 95 %
_COORDINATES = np.linspace(-200, 200, 401)  # the grid that brackets that bound


def fit_law(
    kind: type[Law], records: Records, year: float = 1.0, constraints: Constraints | None = None
) -> LifeEstimate:
    """Fit one law. `year` is a year in the records' unit, for a law whose parameters only suit years."""
    try:
        estimate = _estimate(life_model(kind, constraints), records, year)
    except Exception as error:
        if kind.spec.is_library or isinstance(error, InputError):
            raise
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"your law {kind.__name__} failed on arrays of parameters. {problem}") from error
    # With three parameters, even thousands of failures can leave a ridge that the Fisher matrix misjudges.
    maximum = estimate.maximum
    if maximum.covariance is not None and (records.failures < MANY_FAILURES or len(maximum.point) > 2):
        maximum = with_region(maximum, records, _quick_likelihood(estimate, maximum.covariance, records))
    return replace(estimate, maximum=maximum)


def _quick_likelihood(estimate: LifeEstimate, covariance: Array, records: Records) -> LogLikelihood:
    """A likelihood of a few hundred rows at most, with the same maximum and nearly the same shape."""
    model, best = estimate.model, estimate.maximum.point
    records = records.pooled().times(1 / estimate.span)
    failed = records[records.failed].merged()
    sample = _thinned(failed)
    if sample is failed:
        return likelihood_of(model, records.merged())
    thinned = likelihood_of(model, joined(sample, records[~records.failed]))
    # Thinning moves the maximum. Taking away the slope there moves it back.
    _, slope, _ = derivatives(thinned, best, probes=0.01 * np.linalg.cholesky(covariance).T)
    return lambda points: thinned(points) - (points - best) @ slope


def _estimate(model: LifeModel, records: Records, year: float) -> LifeEstimate:
    require_enough(records, len(model.transforms), model.kind.__name__)
    is_usual_weibull = model.kind is Weibull and [*model.transforms] == ["scale", "shape"] and not model.fixed
    if is_usual_weibull and records.is_plain:
        span = float(records.low.max())
        return LifeEstimate(model, weibull_maximum(records, span), span)
    records = records.merged()
    # Ages are counted in typical lives, so that the search is the same in any unit.
    typical = float(np.average(records.high[records.failed], weights=records.count[records.failed]))
    model, span = _scaled_to(model, typical, year)
    scaled = records.times(1 / span)
    model = _before_first_failure(model, scaled)
    maximum = _search(model, scaled)
    log_likelihood = maximum.log_likelihood - records.units_in(records.exact) * np.log(span)
    return LifeEstimate(model, replace(maximum, log_likelihood=float(log_likelihood)), span)


@np.errstate(all="ignore")
def _scaled_to(model: LifeModel, typical_age: float, year: float) -> tuple[LifeModel, float]:
    """The model made ready for ages of this size, and the unit of its ages in the records' unit."""
    if not model.rules:
        return replace(model.around(typical_age / year), held=model.held | model.fixed), year
    fixed = model.rescaled({name: np.asarray(value) for name, value in model.fixed.items()}, 1 / typical_age)
    held = model.held | {name: float(value) for name, value in fixed.items()}
    return replace(model, held=held), typical_age


def _free_periods(model: LifeModel) -> list[str]:
    return [name for name in model.transforms if is_failure_free_period(model.kind.spec.inputs[name])]


def _before_first_failure(model: LifeModel, records: Records) -> LifeModel:
    """Keep a failure-free period short of the first failure, where the likelihood can be infinite."""
    latest = float(records.high.min()) * (1 - TIED)
    limited = {name: replace(model.transforms[name], low=0, high=latest) for name in _free_periods(model)}
    return replace(model, transforms=model.transforms | limited)


def likelihood_of(model: LifeModel, records: Records) -> Likelihood:
    def law_at(points: Array) -> LawOfRows:
        law = model.law_at(points)
        return lambda rows: law

    return Likelihood(records, law_at)


def _search(model: LifeModel, records: Records) -> Maximum:
    """Run Newton's method from several starts, on a thinned copy of large records."""
    sample = _thinned(records)
    coarse, log_likelihood = likelihood_of(model, sample), likelihood_of(model, records)
    informed = [start for start in _informed_starts(model, sample) if coarse(start[None])[0] > -np.inf]
    starts = informed or _random_starts(model, coarse)
    if not starts:
        raise InputError(
            f"{model.kind.__name__} cannot produce these records with any parameters that were tried. "
            "Fit another law."
        )
    maxima = [newton(coarse, start) for start in starts]
    if model.kind is WeibullMixture or _free_periods(model):
        # These likelihoods are infinite at a spike on one failure, so the estimate is a local maximum.
        maxima = [maximum for maximum in maxima if not maximum.problem] or maxima
    highest = max(maximum.log_likelihood for maximum in maxima)
    # Of maxima that are equally high, take the first that has a covariance, so that rounding does not choose.
    tied = [maximum for maximum in maxima if maximum.log_likelihood > highest - 1e-6]
    maximum = min(tied, key=lambda maximum: bool(maximum.problem))
    if model.kind is WeibullMixture and not model.fixed:
        log_odds, scale1, shape1, scale2, shape2 = maximum.point
        if scale1 > scale2:  # the shorter-lived population comes first
            maximum = newton(coarse, np.array([-log_odds, scale2, shape2, scale1, shape1]))
    # Newton's method stalls at a corner of the likelihood, which a simplex can get round.
    if maximum.problem == ON_EDGE and not informed:
        maximum = newton(coarse, nelder_mead(coarse, nelder_mead(coarse, maximum.point)))
    if sample is not records:
        maximum = newton(log_likelihood, maximum.point)
        if maximum.problem == ON_EDGE and not informed:
            maximum = newton(log_likelihood, nelder_mead(log_likelihood, maximum.point))
    return _at_limits(model, log_likelihood, maximum)


def _thinned(records: Records) -> Records:
    """Fewer rows, each counting for its neighbours. The first and last stay, as they limit some laws."""
    if len(records) <= 2 * _COARSE_ROWS:
        return records
    kept, counts = [], []
    for rows in map(np.flatnonzero, (records.exact, records.failed & ~records.exact, ~records.failed)):
        if len(rows):
            even = np.linspace(0, len(rows) - 1, _COARSE_ROWS // 2).astype(int)
            edges = np.unique([*even, min(1, len(rows) - 1), len(rows)])
            kept.append(rows[(edges[:-1] + edges[1:] - 1) // 2])
            counts.append(np.add.reduceat(records.count[rows], edges[:-1]))
    return replace(records[np.concatenate(kept)], count=np.concatenate(counts))


def _at_limits(model: LifeModel, log_likelihood: Likelihood, maximum: Maximum) -> Maximum:
    """Put a parameter on an end of its range, where the law allows that and the fit is no worse."""
    point, ends = maximum.point, []
    for at, (name, transform) in enumerate(model.transforms.items()):
        for word, free in (("at least", -np.inf), ("at most", np.inf)):
            if word in model.kind.spec.inputs[name].limits:
                moved = np.where(np.arange(len(point)) == at, free, point)
                if log_likelihood(moved[None])[0] > maximum.log_likelihood - 1e-7:
                    point = moved
                    ends.append(f"{name} = {transform.value(free):g}")
                    break
    if not ends:
        return maximum
    return Maximum(point, maximum.log_likelihood, problem=f"{ON_EDGE} ({', '.join(ends)})")


def _random_starts(model: LifeModel, log_likelihood: LogLikelihood) -> list[Array]:
    """The best of many random points, at each of three distances from typical values."""
    size = len(model.transforms)
    draws = np.random.default_rng(0).normal(size=(3, _CANDIDATES // 3, size))
    starts = []
    for candidates in draws * np.array([1, 3, 8])[:, None, None]:
        log_likelihoods = log_likelihood(candidates)
        best = np.argsort(-log_likelihoods)[: max(1, size - 1)]
        starts += [candidates[at] for at in best if log_likelihoods[at] > -np.inf]
    return starts


def _informed_starts(model: LifeModel, records: Records) -> list[Array]:
    """Starts read off the failures, for laws in which random ones find a spike. Other laws get none."""
    failed = records[records.failed]
    ages, share = (failed.low + failed.high) / 2, min(records.failures / records.units, 0.95)
    guesses: list[dict[str, float]] = []
    if model.kind is DefectiveWeibull:
        scale, shape = _weibull_by_moments(ages, failed.count)
        guesses = [{"share": each, "scale": scale, "shape": shape} for each in (share, share**0.5)]
    elif model.kind is WeibullMixture:
        order = np.argsort(ages)
        ages, count = ages[order], failed.count[order]
        for part in _EARLY_SHARES:
            early = np.diff(np.minimum(np.cumsum(count), part * count.sum()), prepend=0)
            scale1, shape1 = _weibull_by_moments(ages, early)
            scale2, shape2 = _weibull_by_moments(ages, np.maximum(count - early, 0))
            scale2 /= share ** (1 / shape2)  # the survivors belong to the second population
            first = {"weight": part * share, "scale1": scale1, "shape1": shape1}
            guesses.append(first | {"scale2": scale2, "shape2": shape2})
    return [
        np.array([each.free(np.asarray(guess[name])) for name, each in model.transforms.items()])
        for guess in guesses
    ]


def _weibull_by_moments(ages: Array, count: Array) -> tuple[float, float]:
    """The method of moments on the log ages, which follow a Gumbel law if the ages follow Weibull's."""
    mean = np.average(np.log(ages), weights=count)
    spread = np.sqrt(np.average((np.log(ages) - mean) ** 2, weights=count))
    shape = np.pi / np.sqrt(6) / max(spread, 0.15)  # tied ages must not start the search in a spike
    return float(np.exp(mean + np.euler_gamma / shape)), float(shape)


@np.errstate(all="ignore")
def shortest_lived(model: LifeModel, records: Records, year: float) -> tuple[LifeEstimate, dict[str, float]]:
    """The law under which no failure at all has a chance of 5 %, and the parameters of an endless life.

    This is the least life that records without a failure allow, for a law of known shape (Nelson 1985).
    """
    from scipy.optimize import brentq

    if not (records.low > records.entry).any():
        raise InputError("no unit has been watched for any time, so the records say nothing of life.")
    model, span = _scaled_to(model, records.last_age(), year)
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
