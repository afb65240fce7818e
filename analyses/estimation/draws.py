"""Joint draws of a fit's parameters, whose percentiles agree with the fit's bounds.

A posterior would not do: on few failures or along a flat ridge its prior decides the tails. So a sampler
only explores the likelihood. Its points are then weighted until each reported quantity has the confidence
distribution of its own profile likelihood (Schweder and Hjort 2016), which is what the bounds are cut from.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from sunspan.analyses.estimation.bounds import Z95, Quantities, extremes
from sunspan.analyses.estimation.diagrams import EVEN_LEVELS, SAMPLES
from sunspan.analyses.estimation.likelihood import LikelihoodRegion, Maximum
from sunspan.base.arrays import Array, Integers

# Rules of thumb. benchmarks/fits/bench_fit_coverage.py measures how often their bands hold the truth.
_WALKERS, _STEPS = 600, 120
_KEPT_EVERY = 4  # of the steps after the burn-in, which is the first third
_TEMPERATURE = 1.5  # above 1, so that the tails are well visited
_PRIOR_WIDTH = 8.0  # in standard errors; it only keeps the walkers from leaving along a flat ridge
_WORST_START = 30  # the deviance beyond which a walker starts from the maximum instead
_WEIGHTING_ROUNDS = 30
# The normal scores at which percentiles are matched. Nothing is drawn beyond the last.
_SCORES = np.array([0.33, 0.67, 1, 1.28, 1.645, Z95, 2.33, 2.8])
_EDGE_SCORES = 0.8, 1.3, 1.66, 1.97, 2.4  # of the contours on which some walkers start

# What an infinite bound means for the draws, for `open_side_warnings`.
DRAWS_END = (
    ", but the diagram's draws have to end somewhere. "
    "Do not rely on that side of a band, or on a mean over the draws."
)


@np.errstate(all="ignore")
def joint_draws(maximum: Maximum, quantities: Quantities | None = None, seed: int = 1) -> Array:
    """Points over (draw, coordinate), for a maximum that has a covariance.

    The percentiles of each coordinate, and of each of the `quantities`, match those of `with_bounds`.
    """
    assert maximum.covariance is not None
    rng = np.random.default_rng(seed)
    if maximum.region is None:
        return _normal_draws(maximum.point, maximum.covariance, rng)

    def reported(points: Array) -> Array:
        return np.hstack([points, quantities(points)]) if quantities else points

    points, deviances = _explore(maximum.region, reported, rng)
    values = reported(points)
    scores = np.array([_profile_scores(column, deviances) for column in values.T])
    kept = np.flatnonzero((np.abs(scores) < _SCORES[-1]).all(axis=0))
    kept = kept[np.argsort(values[kept, -1])]  # evenly spaced picks then leave the last quantity no noise
    untempered = np.exp(-deviances[kept] / 2 * (1 - 1 / _TEMPERATURE))  # importance weights
    weights = _matched_weights(scores[:, kept], untempered)
    picks = np.searchsorted(np.cumsum(weights), EVEN_LEVELS)  # systematic resampling
    return points[rng.permutation(kept[picks])]


def _normal_draws(centre: Array, covariance: Array, rng: np.random.Generator) -> Array:
    """Antithetic draws, with exactly this centre and covariance."""
    half = rng.normal(size=(SAMPLES // 2, len(centre)))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    return centre + rng.permutation(np.vstack([half, -half])) @ np.linalg.cholesky(covariance).T


def _explore(region: LikelihoodRegion, reported: Quantities, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points spread over the likelihood, and their deviances, scaled to be Z95² on the region's edge.

    This is differential-evolution Monte Carlo (ter Braak 2006), whose steps follow a bent ridge.
    """
    size = len(region.centre)
    highest = region.log_likelihood(region.centre[None])[0]

    def deviance_at(offsets: Array) -> Array:
        fall = highest - region.log_likelihood(region.centre + offsets @ region.axes)
        return Z95**2 * np.maximum(fall, 0) / (highest - region.floor)

    def log_density(offsets: Array, deviances: Array) -> Array:
        prior = -(size + 1) / 2 * np.log1p(np.sum(offsets**2, axis=1) / _PRIOR_WIDTH**2)
        return prior - deviances / (2 * _TEMPERATURE)

    offsets = rng.normal(size=(_WALKERS, size))
    offsets[~(deviance_at(offsets) < _WORST_START)] = 0
    deviances = deviance_at(offsets)
    visited = [(np.zeros((1, size)), np.zeros(1))]
    if size > 2:
        # A ridge can narrow too much for walkers to enter it, so some start where the bound searches end.
        floors = [highest - (highest - region.floor) * (score / Z95) ** 2 for score in _EDGE_SCORES]
        ends = np.vstack([extremes(replace(region, floor=floor), reported)[1] for floor in floors])
        ends = ends[deviance_at(ends) < _SCORES[-1] ** 2]
        visited.append((ends, deviance_at(ends)))
        offsets[: len(ends)], deviances[: len(ends)] = visited[-1]
    for step in range(_STEPS):
        lengths = np.exp(rng.uniform(-3, 0.3, (_WALKERS, 1)))
        moves = rng.permutation(offsets) - rng.permutation(offsets) + 0.05 * rng.normal(size=offsets.shape)
        proposals = offsets + lengths * moves
        there = deviance_at(proposals)
        log_ratio = log_density(proposals, there) - log_density(offsets, deviances)
        accepted = log_ratio > np.log(rng.random(_WALKERS))  # the Metropolis rule
        offsets = np.where(accepted[:, None], proposals, offsets)
        deviances = np.where(accepted, there, deviances)
        if step >= _STEPS // 3 and step % _KEPT_EVERY == 0:
            visited.append((offsets, deviances))
    offsets, deviances = map(np.concatenate, zip(*visited, strict=True))
    return region.centre + offsets @ region.axes, deviances


def _profile_scores(values: Array, deviances: Array) -> Array:
    """The signed root of a quantity's profile deviance at each point. The first point is the maximum.

    The profile at a value is the least deviance of any point at that value or beyond it.
    """
    scores = np.where(np.isnan(values), np.inf, 0) if np.isfinite(values[0]) else np.zeros(len(values))
    for side in (-1, 1):
        beyond = np.flatnonzero(side * values > side * values[0])
        inwards = beyond[np.lexsort((deviances[beyond], -side * values[beyond]))]
        scores[inwards] = side * np.sqrt(np.minimum.accumulate(deviances[inwards]))
    return scores


def _matched_weights(scores: Array, weights: Array) -> Array:
    """Weights under which each row of scores is standard normal, by iterative proportional fitting."""
    margins = [_classes(row) for row in scores]
    for _ in range(_WEIGHTING_ROUNDS):
        for classes, shares in margins:
            weights = weights * (shares / np.bincount(classes, weights))[classes]
    return weights / weights.sum()


def _classes(scores: Array) -> tuple[Integers, Array]:
    """The class of each score, and the share that each class should hold.

    Where a profile levels off, the classes beyond are empty, and the outermost one takes their share.
    """
    edges = np.concatenate([-_SCORES[-2::-1], [0], _SCORES[:-1]])
    filled, classes = np.unique(np.searchsorted(edges, scores), return_inverse=True)
    return classes, np.diff(np.concatenate([[0], ndtr(edges[filled[:-1]]), [1]]))
