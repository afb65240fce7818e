"""The log-likelihood of failure records under any law block, its maximum, and the covariance there."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array, Integers
from sunspan.blocks.core.law import Law

# Gives the law that applies to some rows of the records. Its parameters broadcast over (point, row).
LawOfRows = Callable[[Integers], Law]
LogLikelihood = Callable[[Array], Array]  # a value for each row of (point, coordinate)

# Why a fit has no bounds. Each continues the sentence "the fit ...".
ON_EDGE = "lies on an edge of what the law allows"
SINGULAR = "is not determined by these records (its information matrix is singular)"
NOT_CONVERGED = "did not converge: its likelihood keeps rising as the parameters grow without limit"

# The limits of Newton's method are rules of thumb, for coordinates that are mostly logarithms.
_MAX_ITERATIONS = 120
_PROBE_STEP = 0.01  # of the finite differences, in standard errors
_LONGEST_STEP = 5.0
_LEAST_INFORMATION = 1e-3  # a standard error of 30 in a logarithm
_STEP_FRACTIONS = 2.0 ** np.array([1, 0, -1, -2, -4, -6, -9, -13])  # the line search tries all at once
_STATIONARY = 1e-4  # the squared Newton decrement below which the slope has vanished

_CELLS_AT_ONCE = 200_000  # of (point, row), in one evaluation of a law


class Likelihood:
    """The log-likelihood at points of shape (point, coordinate). An impossible point gets −infinity.

    With the cumulative hazard H and the hazard h, each unit adds H(entry) − H(low). An exact failure also
    adds ln h(low), and one between two ages ln(1 − exp(H(low) − H(high))).
    """

    def __init__(self, records: Records, law_at: Callable[[Array], LawOfRows]) -> None:
        self._records = records
        self._law_at = law_at
        self._exact = np.flatnonzero(records.exact)
        self._between = np.flatnonzero(records.failed & ~records.exact)
        # Some laws, such as the normal, put a share of lives below age 0. Leaving out the rows that
        # start at age 0 makes that share count as early failure.
        self._aged = np.flatnonzero(records.low > 0)
        self._late = np.flatnonzero(records.entry > 0)

    def __call__(self, points: Array) -> Array:
        batch = max(1, _CELLS_AT_ONCE // len(self._records))
        return np.concatenate(
            [self._evaluate(points[start : start + batch]) for start in range(0, len(points), batch)]
        )

    @np.errstate(all="ignore")
    def _evaluate(self, points: Array) -> Array:
        law, records = self._law_at(points), self._records

        def summed(rows: Integers, term: Callable[[Law, Integers], Array]) -> Array:
            if not len(rows):
                return np.zeros(len(points))
            terms = np.broadcast_to(term(law(rows), rows), (len(points), len(rows)))
            return np.einsum("pr,r", terms, records.count[rows])

        def between(block: Law, rows: Integers) -> Array:
            before = np.where(records.low[rows] > 0, block.cumulative_hazard(records.low[rows]), 0)
            return np.log(-np.expm1(before - block.cumulative_hazard(records.high[rows])))

        hazard_to_age = summed(self._aged, lambda block, rows: block.cumulative_hazard(records.low[rows]))
        hazard_to_entry = summed(self._late, lambda block, rows: block.cumulative_hazard(records.entry[rows]))
        total = summed(self._exact, lambda block, rows: np.log(block.hazard_at(records.low[rows])))
        total = total + summed(self._between, between) - (hazard_to_age - hazard_to_entry)
        # Two huge sums of hazard differ only by rounding noise, which must not pass for a good fit.
        possible = np.isfinite(total) & (hazard_to_age >= 0) & (hazard_to_entry < 1e6 * records.units)
        for holds, _ in law(np.zeros(1, int)).conditions():
            possible &= np.broadcast_to(holds, (len(points), 1))[:, 0]
        return np.where(possible, total, -np.inf)


@dataclass(frozen=True, eq=False)
class LikelihoodRegion:
    """The points around a maximum whose log-likelihood is above a floor."""

    log_likelihood: LogLikelihood
    floor: float
    centre: Array
    axes: Array  # each row is a move of one standard error along a principal axis


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where a log-likelihood is highest, and how well that point is known."""

    point: Array
    log_likelihood: float
    covariance: Array | None = None
    problem: str | None = None  # why there is no covariance
    region: LikelihoodRegion | None = None  # for likelihood-ratio bounds


def maximum_with(point: Array, log_likelihood: float, information: Array) -> Maximum:
    """A maximum whose covariance is the inverse of the information matrix, unless that is singular."""
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < _LEAST_INFORMATION:
        return Maximum(point, log_likelihood, problem=SINGULAR)
    return Maximum(point, log_likelihood, np.linalg.inv(information).astype(float))


@np.errstate(all="ignore")
def newton(log_likelihood: LogLikelihood, point: Array) -> Maximum:
    """Maximise by Newton's method with a line search. Absolute eigenvalues keep each step uphill.

    SciPy's optimisers ask for one point at a time, while a law block evaluates many for the same cost.
    """
    probes, highest = np.eye(len(point)) * 1e-4, float(log_likelihood(point[None])[0])
    for iteration in range(_MAX_ITERATIONS):
        _, gradient, information = derivatives(log_likelihood, point, probes)
        if not np.isfinite(information).all():
            return Maximum(point, highest, problem=ON_EDGE)
        eigenvalues, axes = np.linalg.eigh(information)
        eigenvalues = np.maximum(np.abs(eigenvalues), 1e-12)
        step = axes @ np.clip(gradient @ axes / eigenvalues, -_LONGEST_STEP, _LONGEST_STEP)
        probes = (axes * _PROBE_STEP / np.sqrt(np.maximum(eigenvalues, 1))).T
        candidates = point + np.outer(_STEP_FRACTIONS, step)
        log_likelihoods = log_likelihood(candidates)
        gain = log_likelihoods.max() - highest
        if gain > 0:
            point, highest = candidates[log_likelihoods.argmax()], float(log_likelihoods.max())
        if iteration and gain < 1e-10 + 1e-15 * abs(highest):
            maximum = maximum_with(point, highest, information)
            if maximum.problem or gradient @ step < _STATIONARY:
                return maximum
            return Maximum(point, highest, problem=ON_EDGE)  # a slope remains, yet no step gains
    return Maximum(point, highest, problem=NOT_CONVERGED)


def derivatives(function: LogLikelihood, point: Array, probes: Array) -> tuple[Array, Array, Array]:
    """The value, the gradient and minus the Hessian, by central differences along the rows of `probes`.

    `function` gives its values along its last axis. `point` may hold several, over (..., 1, coordinate).
    """
    size = len(probes)
    first, second = np.array(list(combinations(range(size), 2)), int).reshape(-1, 2).T
    moves = np.concatenate([probes, probes[first] + probes[second]])
    values = function(point + np.concatenate([np.zeros((1, size)), moves, -moves]))
    changes = values[..., 1:] - values[..., :1]
    ahead, behind = changes[..., : len(moves)], changes[..., len(moves) :]
    bends = -(ahead + behind)  # second differences: along each probe, then along the sum of each pair
    curvature = bends[..., :size, None] * np.eye(size)
    crossed = (bends[..., size:] - bends[..., first] - bends[..., second]) / 2
    curvature[..., first, second] = curvature[..., second, first] = crossed
    to_coordinates = np.linalg.inv(probes)
    gradient = (ahead - behind)[..., :size] @ to_coordinates.T / 2
    return values[..., 0], gradient, to_coordinates @ curvature @ to_coordinates.T


@np.errstate(all="ignore")
def nelder_mead(log_likelihood: LogLikelihood, point: Array) -> Array:
    """Maximise by Nelder and Mead's simplex, which copes with corners and with forbidden regions."""
    from scipy.optimize import minimize

    simplex = point + np.vstack([np.zeros(len(point)), 0.2 * np.eye(len(point))])
    options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-9, "maxfev": 250 * len(point)}
    return minimize(lambda at: -log_likelihood(at[None])[0], point, method="Nelder-Mead", options=options).x
