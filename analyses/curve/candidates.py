"""Laws as candidates for extrapolation: refitted to one mean for each campaign, scored and drawn from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sunspan.analyses.curve.curves import LawCurve
from sunspan.analyses.curve.readings import Points
from sunspan.analyses.estimation.laws import ParameterSpace
from sunspan.base.arrays import Array
from sunspan.blocks.library.reliability.laws import Uniform

_FINEST_SCATTER = 1e-7  # fits closer than this are all exact, so rounding never ranks them
_PENALTY = 2.0  # for each parameter of the curve's shape, as in Akaike's criterion
_ITERATIONS = 25  # of Levenberg and Marquardt's method; this and its steps are rules of thumb
_DIFFERENCE_STEP = 1e-6
_LONGEST_STEP = 2.0
_WIDEST = 1.0  # a parameter that is not known within a factor of e may as well be at its limit


@dataclass(frozen=True, eq=False)
class Campaigns:
    """Readings of one age share the errors of that day's measurement, so each campaign counts once."""

    ages: Array
    powers: Array
    weights: Array  # of the relative errors
    is_normalised: bool  # whether the power at age 0 is 1 by definition
    least_variance: float  # of a campaign's mean, from the scatter of the readings within campaigns

    @classmethod
    def of(cls, points: Points) -> Self:
        campaigns = points.campaigns
        counts = np.bincount(campaigns)
        ages, powers = (np.bincount(campaigns, values) / counts for values in (points.ages, points.powers))
        is_normalised = bool(ages[0] == 0 and np.allclose(points.powers[campaigns == 0], 1, 0, 1e-12))
        # Where the modules are named, the scatter between them is allowed for in the band's paces.
        repeats = 0 if points.modules is not None else np.sum(counts[int(is_normalised) :] - 1)
        within = np.sum((points.powers / powers[campaigns] - 1) ** 2) / repeats if repeats else 0
        least_variance = max(float(within / counts.mean()), _FINEST_SCATTER**2)
        return cls(ages, powers, np.sqrt(counts / counts.mean()), is_normalised, least_variance)

    def after_first(self) -> Self:
        rest = {key: getattr(self, key)[1:] for key in ("ages", "powers", "weights")}
        return replace(self, is_normalised=False, **rest)

    def freedom(self, parameters: int, fits_start: bool) -> int:
        """The degrees of freedom that a curve leaves for the scatter."""
        return len(self.ages) - parameters - (fits_start or self.is_normalised)

    def variance(self, squares: float, freedom: int) -> float:
        return max(squares / freedom, self.least_variance)

    def draw_scatter(self, squares: float, freedom: int, count: int, rng: np.random.Generator) -> Array:
        """Standard deviations of a campaign's mean, from the scaled inverse chi-squared law."""
        return np.sqrt(self.variance(squares, freedom) * freedom / rng.chisquare(freedom, count))

    def score(self, squares: float, parameters: int, fits_start: bool) -> float:
        """Akaike's criterion, with an unbiased variance because campaigns are few. Lower is better."""
        variance = self.variance(squares, self.freedom(parameters, fits_start))
        return (len(self.ages) - 2) * math.log(variance) + _PENALTY * parameters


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
class Candidate(LawCurve):
    """A law fitted to the logarithm of each campaign's power."""

    data: Campaigns
    fits_start: bool  # or else the power at age 0 is taken as 1

    @property
    def freedom(self) -> int:
        return self.data.freedom(len(self.point), self.fits_start)

    @property
    def params(self) -> dict[str, float]:
        return {"start": 0.0} | super().params if self.is_straight else super().params

    @property
    def is_straight(self) -> bool:
        return self.kind is Uniform and len(self.point) == 1

    @property
    def start(self) -> float:
        """The power at age 0, as a share of what the readings call 100 %."""
        if not self.fits_start:
            return 1.0
        return math.exp(-np.average(self._log_ratios(self.point), weights=self.data.weights**2))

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
    return Candidate(space, np.array([-math.log(loss)]), data, fits_start=True).refitted()
