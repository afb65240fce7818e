"""Least squares from many points at once, so that each step of all of them is one batch of the model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Mask

# From (point, field) to (point, reading), with NaN where the model fails.
Residuals = Callable[[Array], Array]

_DIFFERENCE = 1e-7  # the relative step of a forward difference
_MOST_STEPS = 60
_LARGEST_FACTOR = 5.0  # the logarithm of the most that one step multiplies a field by
_HOPELESS_DAMPING = 1e11


@dataclass(frozen=True)
class Ranges:
    """Where each field starts, and between which limits it stays. A limit may be infinite."""

    start: Array
    low: Array
    high: Array

    @cached_property
    def size(self) -> Array:
        """A typical magnitude of each field."""
        width = self.high - self.low
        return np.where(self.start != 0, np.abs(self.start), np.where(np.isfinite(width), width / 10, 1.0))

    @cached_property
    def is_wide(self) -> Mask:
        """Whether a field may span decades, as a rate may, so that it is better moved by factors."""
        nearest = np.minimum(np.abs(self.low), np.abs(self.high))
        spans_decades = (self.low * self.high > 0) & (self.high - self.low > 100 * nearest)
        return np.asarray(spans_decades | (self.high - self.low > 100 * self.size))

    def magnitude(self, points: Array) -> Array:
        """What a small change of each field is measured against."""
        may_be_zero = (self.low <= 0) & (self.high >= 0)
        least = self.size * np.where(self.is_wide, np.where(may_be_zero, 1e-3, 1e-100), 0.1)
        return np.maximum(np.abs(points), least)

    def inside(self, points: Array) -> Array:
        return np.clip(points, self.low, self.high)


def sum_of_squares(residuals: Array) -> Array:
    """Over the last axis. It is infinite where the model fails."""
    total = np.einsum("...r,...r->...", residuals, residuals)
    return np.where(np.isnan(total), np.inf, total)


def slopes(residuals: Residuals, ranges: Ranges, points: Array, here: Array, step: float) -> Array:
    """The Jacobians over (point, reading, field), by differences. Where the model fails, a slope is 0."""
    count, fields = points.shape
    shifts = step * ranges.magnitude(points)
    shifts = np.where(ranges.inside(points + shifts) == points + shifts, shifts, -shifts)
    shifted = points[:, None] + shifts[:, None] * np.eye(fields)
    there = residuals(shifted.reshape(-1, fields)).reshape(count, fields, -1)
    found = (there - here[:, None]) / shifts[:, :, None]
    return np.where(np.isfinite(found), found, 0).transpose(0, 2, 1)


def descend(
    residuals: Residuals,
    ranges: Ranges,
    points: Array,
    enough: Array | float,
    held: Mask | None = None,
    targets: Array | None = None,
) -> tuple[Array, Array]:
    """The minimum near each point and its sum of squares, by Levenberg and Marquardt's method.

    A descent ends once it can gain no more than `enough`, or a millionth. `held` marks the fields of each
    point that must not move. `targets` are the residuals that each point aims at, in place of 0.
    """
    points, here = points.copy(), residuals(points)
    targets = np.zeros_like(here) if targets is None else targets
    held = np.broadcast_to(False if held is None else held, points.shape)
    costs = sum_of_squares(here - targets)
    enough, damping = np.broadcast_to(enough, len(points)), np.full(len(points), 1e-3)
    moving = np.flatnonzero(np.isfinite(costs) & ~held.all(axis=1))
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        jacobians = slopes(residuals, ranges, points[moving], here[moving], _DIFFERENCE)
        errors = (here - targets)[moving]
        steps, gains = _steps(ranges, points[moving], jacobians, errors, held[moving], damping[moving])
        goes_on = gains > np.maximum(enough[moving], 1e-6 * costs[moving])
        if not len(moving := moving[goes_on]):
            break
        candidates = _candidates(ranges, points[moving], steps[goes_on])
        there = residuals(candidates.reshape(-1, points.shape[1])).reshape(*candidates.shape[:2], -1)
        candidate_costs = sum_of_squares(there - targets[moving, None])
        best = np.arange(len(moving)), candidate_costs.argmin(axis=1)
        is_better = candidate_costs[best] < costs[moving]
        factors = np.where(is_better, np.where(best[1] % 2 == 0, 0.01, 0.5), 300)
        damping[moving] = np.maximum(damping[moving] * factors, 1e-10)
        for kept, found in (points, candidates), (here, there), (costs, candidate_costs):
            kept[moving[is_better]] = found[best][is_better]
        moving = moving[damping[moving] < _HOPELESS_DAMPING]
    return points, costs


def _steps(
    ranges: Ranges, points: Array, jacobians: Array, errors: Array, held: Mask, damping: Array
) -> tuple[Array, Array]:
    """A bold and a cautious step from each point, and what an undamped one promises to gain."""
    gradients = np.einsum("prf,pr->pf", jacobians, errors)
    is_pressed = ((points <= ranges.low) & (gradients > 0)) | ((points >= ranges.high) & (gradients < 0))
    lengths = np.linalg.norm(jacobians, axis=1)
    scales = np.where(held | is_pressed | ~(lengths > 1e-150), 0, 1 / lengths)
    scaled = jacobians * scales[:, None]
    curvatures, axes = np.linalg.eigh(scaled.transpose(0, 2, 1) @ scaled)
    pulls = np.einsum("pfa,pf->pa", axes, np.einsum("prf,pr->pf", scaled, errors))
    pulls[curvatures < 1e-11] = 0  # along a flat ridge, only the error of the differences pulls
    curvatures = np.maximum(curvatures, 1e-11)
    along = pulls[:, None] / (curvatures[:, None] + damping[:, None, None] * np.array([[0.01], [1]]))
    return -np.einsum("pfa,psa->psf", axes, along) * scales[:, None], np.sum(pulls**2 / curvatures, axis=1)


def _candidates(ranges: Ranges, points: Array, steps: Array) -> Array:
    """Where the steps lead. Wide fields also take them as factors, which follows a rate's bent valley."""
    origins = points[:, None]
    candidates = [origins + steps]
    if ranges.is_wide.any():
        by_factor = ranges.is_wide & (origins != 0)
        exponents = np.where(by_factor, steps / origins, 0)
        share = np.minimum(1, _LARGEST_FACTOR / np.abs(exponents).max(axis=2, keepdims=True))
        candidates.append(np.where(by_factor, origins * np.exp(exponents * share), origins + steps * share))
    return ranges.inside(np.concatenate(candidates, axis=1))
