"""Weibull laws for a fleet that holds two kinds of unit."""

import numpy as np
from scipy import special

from sunspan.base.arrays import Array
from sunspan.blocks.core.law import Law
from sunspan.blocks.core.ports import Parameter

_HUGE = 1e300  # stands for an overflow, so that a population with none left adds 0 and not NaN


def _weibull(age: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
    """The cumulative hazard and the hazard of one population."""
    used = age / scale
    return np.minimum(used**shape, _HUGE), np.minimum(shape / scale * used ** (shape - 1), _HUGE)


def _mixed(weight: Array, first: Array, second: Array | float) -> Array:
    """The cumulative hazard of a fleet, from those of its two populations."""
    change = weight * np.expm1(-first) + (1 - weight) * np.expm1(-second)
    late = np.logaddexp(np.log(weight) - first, np.log1p(-weight) - second)
    return -np.where(change > -0.5, np.log1p(change), late)


class DefectiveWeibull(Law):
    """Only a share of the units can fail, by a Weibull law. The mean life is infinite unless that is all.

    R = 1 − share · (1 − exp(−(t / scale)^shape))
    """

    source = "Meeker 1987"

    share = Parameter("", "Share of the units that can fail", above=0, max=1)
    scale = Parameter("yr", "Time in which 63.2 % of that share fail", above=0)
    shape = Parameter("", "Weibull shape of that share", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return _mixed(self.share, _weibull(age, self.scale, self.shape)[0], 0.0)

    def hazard_at(self, age: Array) -> Array:
        cumulative, hazard = _weibull(age, self.scale, self.shape)
        return special.expit(special.logit(self.share) - cumulative) * hazard

    def age_at(self, cumulative_hazard: Array) -> Array:
        failed = np.minimum(-np.expm1(-cumulative_hazard) / self.share, 1)
        own = np.where(self.share == 1, cumulative_hazard, -np.log1p(-failed))
        return self.scale * own ** (1 / self.shape)

    def mean(self) -> Array:
        return np.where(self.share < 1, np.inf, self.scale * special.gamma(1 + 1 / self.shape))


class WeibullMixture(Law):
    """Two populations, each failing by its own Weibull law.

    R = weight · exp(−(t / scale1)^shape1) + (1 − weight) · exp(−(t / scale2)^shape2)
    """

    source = "Kao 1959"

    weight = Parameter("", "Share of the first population", min=0, max=1)
    scale1 = Parameter("yr", "Weibull scale of the first population", above=0)
    shape1 = Parameter("", "Weibull shape of the first population", above=0)
    scale2 = Parameter("yr", "Weibull scale of the second population", above=0)
    shape2 = Parameter("", "Weibull shape of the second population", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        first, second = _weibull(age, self.scale1, self.shape1), _weibull(age, self.scale2, self.shape2)
        return _mixed(self.weight, first[0], second[0])

    def hazard_at(self, age: Array) -> Array:
        first, second = _weibull(age, self.scale1, self.shape1), _weibull(age, self.scale2, self.shape2)
        log_odds = special.logit(self.weight) + (second[0] - first[0])
        return special.expit(log_odds) * first[1] + special.expit(-log_odds) * second[1]

    def mean(self) -> Array:
        first = self.scale1 * special.gamma(1 + 1 / self.shape1)
        second = self.scale2 * special.gamma(1 + 1 / self.shape2)
        return np.where(self.weight > 0, self.weight * first, 0) + np.where(
            self.weight < 1, (1 - self.weight) * second, 0
        )
