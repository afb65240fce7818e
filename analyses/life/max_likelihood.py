"""Any law fitted to failure records by maximum likelihood, with a fast path for the Weibull law."""

from dataclasses import astuple, replace

import numpy as np

from sunspan.analyses.estimation.bounds import always_with_region, with_region
from sunspan.analyses.estimation.identifiability import TIED, require_enough
from sunspan.analyses.estimation.laws import is_failure_free_period
from sunspan.analyses.estimation.likelihood import LawOfRows, Likelihood
from sunspan.analyses.estimation.optimize import (
    NOT_CONVERGED,
    ON_EDGE,
    LogLikelihood,
    Maximum,
    derivatives,
    maximum_with,
    nelder_mead,
    newton,
)
from sunspan.analyses.life.constraints import Constraints
from sunspan.analyses.life.estimate import LifeEstimate, LifeModel, life_model
from sunspan.analyses.life.starts import informed_starts, random_starts
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.reliability.laws import Weibull
from sunspan.blocks.library.reliability.laws_populations import WeibullMixture

_MAX_ITERATIONS = 200
_COARSE_ROWS = 400
_LAST_STEP = 1e-6  # relative; Newton's method leaves an error of about its square
_STARTING_ROWS = 4000
_BLOCK_ROWS = 16_384  # few enough to stay in the processor's cache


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
    add_region = always_with_region if len(estimate.maximum.point) > 2 else with_region
    maximum = add_region(estimate.maximum, records, lambda: _quick_likelihood(estimate, records))
    return replace(estimate, maximum=maximum)


def _quick_likelihood(estimate: LifeEstimate, records: Records) -> LogLikelihood:
    """A likelihood of a few hundred rows at most, with the same maximum and nearly the same shape."""
    model, maximum = estimate.model, estimate.maximum
    records = records.pooled().times(1 / estimate.span)
    failed = records[records.failed].merged()
    if maximum.covariance is None or (sample := _thinned(failed)) is failed:
        return likelihood_of(model, records.merged())
    rows = zip(astuple(sample), astuple(records[~records.failed]), strict=True)
    thinned = likelihood_of(model, Records(*map(np.concatenate, rows)))
    probes = 0.01 * np.linalg.cholesky(maximum.covariance).T
    _, tilt, _ = derivatives(lambda moves: thinned(maximum.point + moves), probes)
    return lambda points: thinned(points) - (points - maximum.point) @ tilt


def _estimate(model: LifeModel, records: Records, year: float) -> LifeEstimate:
    require_enough(records, len(model.transforms), model.kind.__name__)
    if (
        model.kind is Weibull
        and [*model.transforms] == ["scale", "shape"]
        and not model.fixed
        and records.is_plain
    ):
        span = float(records.low.max())
        return LifeEstimate(model, _weibull_maximum(records, span), span)
    records = records.merged()
    # Ages are counted in typical lives, so that the search is the same in any unit.
    typical = float(np.average(records.high[records.failed], weights=records.count[records.failed]))
    model, span = scaled_to(model, typical, year)
    scaled = records.times(1 / span)
    model = _before_first_failure(model, scaled)
    maximum = _search(model, scaled)
    log_likelihood = maximum.log_likelihood - records.units_in(records.exact) * np.log(span)
    return LifeEstimate(model, replace(maximum, log_likelihood=float(log_likelihood)), span)


@np.errstate(all="ignore")
def scaled_to(model: LifeModel, typical_age: float, year: float) -> tuple[LifeModel, float]:
    """The model made ready for ages of this size, and the unit of its ages in the records' unit."""
    if not model.rules:
        return replace(model.around(typical_age / year), held=model.held | model.fixed), year
    fixed = model.rescaled({name: np.asarray(value) for name, value in model.fixed.items()}, 1 / typical_age)
    return replace(
        model, held=model.held | {name: float(value) for name, value in fixed.items()}
    ), typical_age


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
    informed = [start for start in informed_starts(model, sample) if coarse(start[None])[0] > -np.inf]
    starts = informed or random_starts(model, coarse)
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
    maximum = min(
        (maximum for maximum in maxima if maximum.log_likelihood > highest - 1e-6),
        key=lambda maximum: bool(maximum.problem),
    )
    if model.kind is WeibullMixture and not model.fixed and maximum.point[1] > maximum.point[3]:
        maximum = newton(coarse, maximum.point[[0, 3, 4, 1, 2]] * [-1, 1, 1, 1, 1])  # the shorter-lived first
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
    return (
        Maximum(point, maximum.log_likelihood, problem=f"{ON_EDGE} ({', '.join(ends)})") if ends else maximum
    )


def _weibull_maximum(records: Records, span: float) -> Maximum:
    """The Weibull fit of exact failures and suspensions, over (ln(scale / span), ln shape).

    The best scale follows from the shape, so Newton's method solves for the shape alone. The log-likelihood
    is for ages in the records' unit.
    """
    if not records.low.min():
        records = records[records.low > 0]
    failures, longest = records.failures, records.low.max()
    logs = np.log(records.low)
    logs -= np.log(longest)  # at most 0, so that no power overflows
    failed_mean = np.einsum("i,i,i", records.count, records.failed, logs) / failures
    some = slice(None, None, max(len(logs) // _STARTING_ROWS, 1))
    shape = _starting_shape(logs[some], records.count[some], records.count[some] * records.failed[some])
    shape, log_total, mean, variance = _solve_for_shape(logs, records.count, failed_mean, shape)
    log_scale = (log_total - np.log(failures)) / shape
    point = np.array([log_scale + np.log(longest / span), np.log(shape)])
    log_likelihood = np.log(shape / longest) - shape * log_scale + (shape - 1) * failed_mean - 1
    if np.isnan(variance):
        return Maximum(point, failures * log_likelihood, problem=NOT_CONVERGED)
    offset = shape * (mean - log_scale)
    information = [[shape**2, -shape * offset], [-shape * offset, 1 + offset**2 + shape**2 * variance]]
    return maximum_with(point, float(failures * log_likelihood), failures * np.array(information))


def _starting_shape(logs: Array, count: Array, failing: Array) -> float:
    """The shape of a sample of the rows, which saves passes over them all."""
    if not failing.any():
        return 1.0
    failed_mean = _dot(failing, logs) / failing.sum()
    if failed_mean > logs.max() - TIED:  # such a sample has no maximum
        return 1.0
    return _solve_for_shape(logs - logs.max(), count, failed_mean - logs.max(), 1.0)[0]


def _solve_for_shape(
    logs: Array, count: Array, failed_mean: float, shape: float
) -> tuple[float, float, float, float]:
    """The best shape; then, for weights count · age^shape, their log total and the logs' mean and variance.

    The variance is NaN if the search did not converge.
    """
    low, high = 0.0, np.inf
    for _ in range(_MAX_ITERATIONS):
        total, mean, variance = _moments(logs, count, shape)
        # The score falls as the shape rises, so its sign brackets the root.
        score = 1 / shape + failed_mean - mean
        step = score / (1 / shape**2 + variance)
        if abs(step) < _LAST_STEP * shape:
            log_total = np.log(total) + step * (mean + step * variance / 2)
            return shape + step, log_total, mean + step * variance, variance
        low, high = (shape, high) if score > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else max(np.sqrt(low * high), high / 8)
    return shape, np.log(total), mean, np.nan


def _moments(logs: Array, count: Array, shape: float) -> tuple[float, float, float]:
    """The total of the weights count · age^shape, and the mean and variance of the logs under them."""
    total = first = second = 0.0
    for start in range(0, len(logs), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        weights = np.exp(logs[rows] * shape)
        weights *= count[rows]
        total += weights.sum()
        weights *= logs[rows]
        first, second = first + weights.sum(), second + _dot(weights, logs[rows])
    return total, first / total, second / total - (first / total) ** 2


def _dot(first: Array, second: Array) -> float:
    return np.einsum("i,i", first, second)  # BLAS would wake its threads, which takes longer than the sum
