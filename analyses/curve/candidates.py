"""A law refitted by least squares, as a candidate for extrapolation, and draws of its parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sunspan.analyses.curve.campaigns import Campaigns
from sunspan.analyses.curve.curves import WARRANTY_LEVEL
from sunspan.analyses.estimation.laws import ParameterSpace
from sunspan.base.arrays import Array
from sunspan.blocks.library.reliability.laws import Uniform

_ITERATIONS = 25  # of Levenberg and Marquardt's method; this and its steps are rules of thumb
_DIFFERENCE_STEP = 1e-6
_LONGEST_STEP = 2.0
_WIDEST = 1.0  # a parameter that is not known within a factor of e may as well be at its limit


@dataclass(frozen=True, eq=False)
class LawDraws:
    """A law at many values of its parameters."""

    space: ParameterSpace
    params: dict[str, Array]

    def power(self, ages: Array) -> Array:
        """The power over (age, draw)."""
        return np.exp(-self.space.hazards(self.params, ages)).T

    @np.errstate(all="ignore")
    def time_to(self, level: float) -> Array:
        hazards = np.full_like(next(iter(self.params.values())), -math.log(level))
        return self.space.law(self.params).age_at(hazards)

    @np.errstate(all="ignore")
    def mean_life(self) -> Array:
        return np.asarray(self.space.law(self.params).mean_life)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A law fitted to the logarithm of each campaign's power."""

    data: Campaigns
    space: ParameterSpace
    point: Array
    fits_start: bool  # or else the power at age 0 is taken as 1

    @property
    def name(self) -> str:
        return self.space.kind.__name__

    @property
    def freedom(self) -> int:
        return self.data.freedom(len(self.point), self.fits_start)

    @property
    def params(self) -> dict[str, float]:
        held = {"start": 0.0} if self.is_straight else {}
        return held | {name: float(value) for name, value in self.space.values(self.point).items()}

    @property
    def is_straight(self) -> bool:
        return self.space.kind is Uniform and len(self.point) == 1

    @property
    def start(self) -> float:
        """The power at age 0, as a share of what the readings call 100 %."""
        if not self.fits_start:
            return 1.0
        return math.exp(-np.average(self._log_ratios(self.point), weights=self.data.weights**2))

    @cached_property
    def time_to_80(self) -> float:
        return self.time_to(WARRANTY_LEVEL)

    @np.errstate(all="ignore")
    def time_to(self, level: float) -> float:
        return float(self.space.law(self.params).age_at(np.asarray(-math.log(level))))

    @cached_property
    @np.errstate(all="ignore")
    def mean_life(self) -> float:
        return float(self.space.law(self.params).mean_life)

    @cached_property
    def squares(self) -> float:
        return float(np.nan_to_num(np.sum(self._residuals(self.point) ** 2), nan=np.inf, posinf=np.inf))

    @property
    def score(self) -> float:
        return self.data.score(self.squares, len(self.point), self.fits_start)

    @cached_property
    @np.errstate(all="ignore")
    def is_on_edge(self) -> bool:
        """Whether the data cannot tell the parameters from a limit of their range, or from each other."""
        jacobian = self._jacobian(self.point[:, None])[0]
        _, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
        axes = directions.T * math.sqrt(self.data.variance(self.squares, self.freedom)) / (sizes + 1e-100)
        nearby = self.point[:, None] + np.hstack([axes, -axes])
        is_known = np.linalg.norm(axes, axis=1).max() <= _WIDEST
        return not (is_known and np.isfinite(self._residuals(nearby)).all())

    @np.errstate(all="ignore")
    def power(self, ages: Array) -> Array:
        return np.exp(-self.space.hazards(self.params, ages))

    def refitted(self) -> "Candidate":
        return replace(self, point=self._least_squares(np.zeros((1, len(self.data.ages))))[:, 0])

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """A parametric bootstrap. Unlike draws from a covariance, its points follow a curved valley."""
        scatter = self.data.draw_scatter(self.squares, self.freedom, count, rng)[:, None]
        return self._least_squares(scatter * rng.standard_normal((count, len(self.data.ages))))

    @np.errstate(all="ignore")
    def _log_ratios(self, points: Array) -> Array:
        return -self.space.hazards(self.space.values(points), self.data.ages) - np.log(self.data.powers)

    def _residuals(self, points: Array) -> Array:
        ratios, weights = self._log_ratios(points), self.data.weights
        if self.fits_start:
            ratios = ratios - (ratios @ weights**2)[..., None] / np.sum(weights**2)
        return ratios * weights

    def _jacobian(self, points: Array) -> Array:
        """The slopes over (point, campaign, parameter); 0 where a step leaves the law's range."""
        steps = _DIFFERENCE_STEP * np.eye(len(points))[..., None]
        slopes = (self._residuals(points[:, None] + steps) - self._residuals(points)) / _DIFFERENCE_STEP
        return np.moveaxis(np.where(np.isfinite(slopes), slopes, 0), 0, -1)

    def _least_squares(self, errors: Array) -> Array:
        """Levenberg and Marquardt's search for every row of errors at once, which SciPy's cannot do."""
        points = np.repeat(self.point[:, None], len(errors), axis=1)
        residuals, damping = self._residuals(points) - errors, np.full(len(errors), 1e-6)
        for _ in range(_ITERATIONS):
            jacobian = self._jacobian(points)
            normal = jacobian.transpose(0, 2, 1) @ jacobian
            ridge = damping * np.trace(normal, axis1=1, axis2=2) + 1e-100
            gradient = jacobian.transpose(0, 2, 1) @ np.nan_to_num(residuals)[..., None]
            steps = np.linalg.solve(normal + ridge[:, None, None] * np.eye(len(points)), gradient)[..., 0].T
            if np.abs(steps).max() < 1e-7:
                break
            moved = points - steps / np.maximum(np.abs(steps).max(axis=0) / _LONGEST_STEP, 1)
            found = self._residuals(moved) - errors
            better = np.sum(found**2, axis=1) < np.sum(residuals**2, axis=1)
            points, residuals = np.where(better, moved, points), np.where(better[:, None], found, residuals)
            damping = np.maximum(damping * np.where(better, 0.2, 10), 1e-12)
        return points


def straight_line(data: Campaigns) -> Candidate:
    """The Uniform law from age 0. As in any regression, the power that it starts from is fitted too."""
    space = ParameterSpace.of(Uniform).around(data.ages[-1])
    space = replace(space, transforms={"end": space.transforms["end"]}, held={**space.held, "start": 0.0})
    loss = np.clip(1 - data.powers[-1] / data.powers[0], 1e-3, 0.9)
    return Candidate(data, space, np.array([-math.log(loss)]), fits_start=True).refitted()
