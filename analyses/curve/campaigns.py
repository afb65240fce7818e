"""The readings as independent evidence: one mean for each campaign, and a score for a curve through them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sunspan.analyses.curve.readings import Points
from sunspan.base.arrays import Array

_FINEST_SCATTER = 1e-7  # fits closer than this are all exact, so rounding never ranks them
_PENALTY = 2.0  # for each parameter of the curve's shape, as in Akaike's criterion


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


def akaike_weights(scores: list[float]) -> Array:
    weights = np.exp((min(scores) - np.array(scores)) / 2)
    return weights / weights.sum()
