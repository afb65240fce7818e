"""95 % bounds: from the likelihood ratio where failures are few, and otherwise from the Fisher matrix."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sunspan.analyses.estimation.likelihood import LikelihoodRegion, LogLikelihood, Maximum, derivatives
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array, Integers

Z95 = 1.959963984540054  # the normal quantile of 97.5 %
MANY_FAILURES = 100  # from here on, Fisher-matrix bounds hold the truth as often as likelihood-ratio ones
_FEW_FAILURES = 10
_DIFFERENCE_STEP = 1e-3  # in standard errors

# The best value, then the lower and the upper bound, along the first axis.
Bounded = Array
# Maps an array of (point, coordinate) to one of (point, quantity). A quantity may take any real value.
Quantities = Callable[[Array], Array]

# Rules of thumb for the search for a likelihood-ratio bound. Its lengths are in standard errors.
_MAX_ITERATIONS = 60
_CONVERGED_STEP = 0.01  # a step this short is the last, and leaves an error of about its square
_LONGEST_STEP = 4.0
_STEP_FRACTIONS = 2.0 ** np.array([0, -1, -2, -4, -7])  # the line search tries all at once
_NEGLIGIBLE = 0.05  # in log-likelihood, and in the logarithm of a quantity


def with_region(maximum: Maximum, records: Records, log_likelihood: LogLikelihood) -> Maximum:
    """Add the likelihood-ratio region to a maximum that has a covariance."""
    assert maximum.covariance is not None
    # In small samples the likelihood ratio exceeds its chi-squared limit by a share that falls as 1 / n.
    # This Bartlett-type correction was chosen by simulation: see benchmarks/fits/bench_fit_coverage.py.
    widening = 1 + (len(maximum.point) - 1) * (1 / records.failures + 1 / records.units)
    floor = log_likelihood(maximum.point[None])[0] - widening * Z95**2 / 2
    region = LikelihoodRegion(log_likelihood, floor, maximum.point, _axes(maximum.covariance))
    return replace(maximum, region=region)


@np.errstate(all="ignore")
def with_bounds(maximum: Maximum, quantities: Quantities = lambda points: points) -> Bounded:
    """The best value and the bounds of each quantity, a column for each. By default, of the coordinates."""
    if maximum.covariance is None:
        return quantities(maximum.point[None]) * np.array([[1], [np.nan], [np.nan]])
    moves, sides = _DIFFERENCE_STEP * _axes(maximum.covariance), np.array([[-1], [1]])
    values = quantities(np.vstack([maximum.point, maximum.point + moves, maximum.point - moves]))
    best, (ahead, behind) = values[0], np.split(values[1:], 2)
    # Standard errors by the delta method. Equal values differ by 0, even if both are infinite.
    errors = np.linalg.norm(np.where(ahead == behind, 0, ahead - behind), axis=0) / (2 * _DIFFERENCE_STEP)
    distance = Z95 * errors
    if maximum.region:
        found = sides * (extremes(maximum.region, quantities)[0] - best)
        # A rank regression's estimate is not the region's centre, and can even lie outside the region.
        found = np.maximum(found, 0 if np.array_equal(maximum.point, maximum.region.centre) else errors)
        distance = np.where(np.isnan(found), distance, found)
    return np.vstack([best, best + sides * distance])


@np.errstate(all="ignore")
def least_of_infinite(maximum: Maximum, quantity: Quantities) -> float:
    """The lower bound of one quantity whose best value is infinite; infinite too if no plausible one is less.

    No search can start from an infinite value, so this one starts from the bounds of the coordinates.
    """
    if maximum.covariance is None:
        return math.nan
    region = maximum.region or _fisher_region(maximum.point, maximum.covariance)
    starts = region.centre + extremes(region, lambda points: points)[1] @ region.axes
    values = np.nan_to_num(quantity(starts)[:, 0], nan=np.inf, posinf=np.inf)
    if values.min() == np.inf:
        return math.inf
    found = extremes(replace(region, centre=starts[values.argmin()]), quantity)[0][0, 0]
    return float(values.min() if np.isnan(found) else found)


def _fisher_region(centre: Array, covariance: Array) -> LikelihoodRegion:
    """The ellipsoid whose extremes are the Fisher-matrix bounds."""
    axes = _axes(covariance)
    whitening = np.linalg.inv(axes)
    return LikelihoodRegion(
        lambda points: -np.sum(((points - centre) @ whitening) ** 2, axis=1) / 2, -(Z95**2) / 2, centre, axes
    )


def _axes(covariance: Array) -> Array:
    """Moves of one standard error along the principal axes, a row for each."""
    sizes, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(np.abs(sizes))).T


def best_and_bounds(quantities: Mapping[str, Bounded]) -> tuple[dict[str, float], dict[str, list[float]]]:
    """Separate the best values from their bounds, as plain numbers."""
    best = {name: float(values[0]) for name, values in quantities.items()}
    return best, {name: sorted(values[1:].tolist()) for name, values in quantities.items()}


def bound_warnings(records: Records, bounds: Mapping[str, Sequence[float]]) -> Iterator[str]:
    if records.failures < _FEW_FAILURES:
        failures = "1 failure" if records.failures == 1 else f"{records.failures} failures"
        yield f"the fit rests on only {failures}, so it and its bounds are rough."
    yield from open_side_warnings(bounds, ".")


def open_side_warnings(bounds: Mapping[str, Sequence[float]], consequence: str) -> Iterator[str]:
    unlimited = [name for name, ends in bounds.items() if np.isinf(ends).any()]
    if unlimited:
        yield f"the records set no limit on one side of {' and '.join(unlimited)}{consequence}"


@np.errstate(all="ignore")
def extremes(region: LikelihoodRegion, quantities: Quantities) -> tuple[Array, Array]:
    """The least and the greatest of each quantity in the region; NaN where a search was stopped short.

    The second array holds the offsets, along the region's axes, at which the searches ended.

    Each search is sequential quadratic programming: Newton's method on the region's edge. The first `count`
    seek upper bounds and the rest lower ones. They advance together, since a law block takes many points
    for the cost of one.
    """
    count, size = quantities(region.centre[None]).shape[1], len(region.centre)

    def evaluate(searches: Integers, offsets: Array) -> Array:
        """The log-likelihood above the floor, and the quantity to maximise, each over (search, offset)."""
        points = (region.centre + offsets @ region.axes).reshape(-1, size)
        values = quantities(points).reshape(*offsets.shape[:2], -1)
        own = values[np.arange(len(searches)), :, searches % count]
        slack = region.log_likelihood(points).reshape(own.shape) - region.floor
        return np.stack([slack, np.where(searches[:, None] < count, own, -own)])

    probes = _DIFFERENCE_STEP * np.eye(size)
    active = np.arange(2 * count)
    offsets = np.zeros((2 * count, size))
    multipliers = np.full(2 * count, np.inf)
    found = np.full(2 * count, np.nan)
    for iteration in range(_MAX_ITERATIONS):
        here, gradients, curvatures = derivatives(partial(evaluate, active), offsets[active, None], probes)
        steps, multipliers[active], lengths = _newton_steps(
            here[0], gradients, curvatures, multipliers[active]
        )
        converged = lengths < _CONVERGED_STEP
        found[active[converged]] = (here[1] + np.einsum("sc,sc->s", gradients[1], steps))[converged]
        going = np.isfinite(lengths) & ~converged
        if not going.any():
            break
        active, here, steps = active[going], here[:, going], steps[going]
        steps *= np.minimum(1, _LONGEST_STEP * 1.1**iteration / np.linalg.norm(steps, axis=1))[:, None]
        candidates = offsets[active, None] + _STEP_FRACTIONS[:, None] * steps[:, None]
        there = evaluate(active, candidates)
        gains = _merit(there, multipliers[active, None]) - _merit(here, multipliers[active])[:, None]
        chosen = np.arange(len(active)), np.nan_to_num(gains, nan=-np.inf).argmax(axis=1)
        offsets[active], (slack, value) = candidates[chosen], there[:, *chosen]
        # This is the answer if the search ends here. A quantity still rising inside the region has no bound.
        unbounded = (slack > _NEGLIGIBLE) & (value - here[1] > _NEGLIGIBLE)
        found[active] = np.select([unbounded, slack > -_NEGLIGIBLE], [np.inf, value], found[active])
        active = active[(gains[chosen] > 0) & np.isfinite(value)]
        if not len(active):
            break
    return np.stack([-found[count:], found[:count]]), offsets


def _merit(state: Array, multiplier: Array) -> Array:
    """An augmented Lagrangian, which lets a search cut a corner of the edge but not stray from it."""
    slack, value = state
    return np.where((value == np.inf) & (slack < 0), -np.inf, value / multiplier + slack - slack**2 / 2)


def _newton_steps(
    slack: Array, gradients: Array, curvatures: Array, multipliers: Array
) -> tuple[Array, Array, Array]:
    """The steps, the new Lagrange multipliers and the steps' lengths.

    Each step goes to the far end of an ellipsoid that approximates the region. A multiplier is the gain in
    the quantity for each unit of log-likelihood given up.
    """
    lagrangian = curvatures[0] + curvatures[1] / multipliers[:, None, None]
    # This term keeps the ellipsoid closed across the region's edge, without moving that edge.
    curvature = lagrangian + gradients[0, :, :, None] * gradients[0, :, None] / 4
    sizes, axes = np.linalg.eigh(np.nan_to_num(curvature, posinf=0, neginf=0))
    roots = np.sqrt(np.maximum(np.abs(sizes), 1e-9))
    uphill, onward = np.einsum("ksc,sca->ksa", gradients, axes) / roots
    radius = np.sqrt(np.maximum(2 * slack + np.sum(uphill**2, axis=1), 0.01))
    multipliers = np.linalg.norm(onward, axis=1) / radius
    steps = uphill + onward / multipliers[:, None]
    return np.einsum("sca,sa->sc", axes, steps / roots), multipliers, np.linalg.norm(steps, axis=1)
