"""The laws whose hazard can bend: bathtubs, humps and mixed populations."""

from collections.abc import Iterable

import numpy as np

from sunspan.base import special
from sunspan.base.arrays import Array, Mask
from sunspan.blocks.core.law import Law
from sunspan.blocks.core.ports import Parameter
from sunspan.blocks.library.reliability.laws import BoussaidLaw

# Weibull exponents u beyond which 1 − e^−u equals u, and 1 − (1 − e^−u)^mu equals mu · e^−u, to rounding.
_EARLY, _LATE = 1e-20, 500
_HUGE = 1e300  # stands for an overflow, so that a population with none left adds 0 and not NaN


def _log_complement(x: Array) -> Array:
    """ln(1 − e^−x), accurate for small and large x."""
    return np.where(x < np.log(2), np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


def _population(age: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
    """The cumulative hazard and the hazard of one population."""
    used = age / scale
    return np.minimum(used**shape, _HUGE), np.minimum(shape / scale * used ** (shape - 1), _HUGE)


def _mixed(weight: Array, first: Array, second: Array | float) -> Array:
    """The cumulative hazard of a fleet, from those of its two populations."""
    change = weight * np.expm1(-first) + (1 - weight) * np.expm1(-second)
    late = np.logaddexp(np.log(weight) - first, np.log1p(-weight) - second)
    return -np.where(change > -0.5, np.log1p(change), late)


class ExponentialPower(BoussaidLaw):
    """The exponential power law, a bathtub when its shape is below 1.

    R = exp(1 − exp((rate · t)^shape))
    """

    rate = Parameter("1/yr", "Inverse of the age at which R is 17.9 %", above=0)
    shape = Parameter("", "Below 1 for early failures before the wear", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return np.expm1(np.power(self.rate * age, self.shape))

    def hazard_at(self, age: Array) -> Array:
        used = self.rate * age
        growth = special.xlogy(self.shape - 1, used) + np.power(used, self.shape)
        return self.shape * self.rate * np.exp(growth)

    def age_at(self, cumulative_hazard: Array) -> Array:
        return np.log1p(cumulative_hazard) ** (1 / self.shape) / self.rate


class GompertzMakeham(BoussaidLaw):
    """A constant hazard plus one that grows by a fixed factor each year.

    R = exp(−a · t − b / ln c · (c^t − 1)), with t in years
    """

    a = Parameter("1/yr", "Hazard that does not depend on age", min=0)
    b = Parameter("1/yr", "Hazard of wear when new", min=0)
    c = Parameter("", "Factor by which the hazard of wear grows in a year", above=0)

    def _growth(self) -> Array:
        # With no wear its growth must not count, or an overflow would make 0 · ∞.
        return np.where(self.b == 0, 0, np.log(self.c))

    def cumulative_hazard(self, age: Array) -> Array:
        growth = self._growth()
        return self.a * age + self.b * np.where(growth == 0, age, np.expm1(growth * age) / growth)

    def hazard_at(self, age: Array) -> Array:
        return self.a + self.b * np.exp(self._growth() * age)


class ExponentiatedWeibull(BoussaidLaw):
    """The Weibull law's failure probability raised to a power.

    R = 1 − (1 − exp(−(t / scale)^shape))^mu
    """

    scale = Parameter("yr", "Weibull scale", above=0)
    shape = Parameter("", "Weibull shape", above=0)
    mu = Parameter("", "Power of the failure probability; 1 gives the Weibull law", above=0)

    def _weibull(self, age: Array) -> tuple[Array, Array]:
        """The plain Weibull law's cumulative hazard, and the logarithm of its failure probability."""
        plain = np.power(age / self.scale, self.shape)
        return plain, np.where(plain < _EARLY, self.shape * np.log(age / self.scale), _log_complement(plain))

    def cumulative_hazard(self, age: Array) -> Array:
        plain, log_failed = self._weibull(age)
        return np.where(plain > _LATE, plain - np.log(self.mu), -_log_complement(-self.mu * log_failed))

    def hazard_at(self, age: Array) -> Array:
        used = age / self.scale
        plain, log_failed = self._weibull(age)
        late = special.xlogy(self.shape - 1, used)
        early = special.xlogy(self.shape * self.mu - 1, used)
        powers = np.where(plain < _EARLY, early, late + (self.mu - 1) * log_failed)
        before = np.log(self.mu) + powers + self.cumulative_hazard(age) - plain
        return self.shape / self.scale * np.exp(np.where(plain > _LATE, late, before))


class ExponentialMixture(BoussaidLaw):
    """Two populations, each failing at its own constant rate.

    R = weight · exp(−t / scale1) + (1 − weight) · exp(−t / scale2)
    """

    weight = Parameter("", "Share of the first population", min=0, max=1)
    scale1 = Parameter("yr", "Mean life of the first population", above=0)
    scale2 = Parameter("yr", "Mean life of the second population", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return _mixed(self.weight, age / self.scale1, age / self.scale2)

    def hazard_at(self, age: Array) -> Array:
        log_odds = special.logit(self.weight) + age * (1 / self.scale2 - 1 / self.scale1)
        return special.expit(log_odds) / self.scale1 + special.expit(-log_odds) / self.scale2

    def mean(self) -> Array:
        return self.weight * self.scale1 + (1 - self.weight) * self.scale2


class ModifiedWeibull(BoussaidLaw):
    """The Weibull law with wear that speeds up exponentially.

    R = exp(−(t / scale)^shape · exp(mu · t))
    """

    scale = Parameter("yr", "Weibull scale", above=0)
    shape = Parameter("", "Weibull shape; below 1 for a bathtub", above=0)
    mu = Parameter("1/yr", "Rate at which wear speeds up; 0 gives the Weibull law", min=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return np.exp(self.shape * np.log(age / self.scale) + self.mu * age)

    def hazard_at(self, age: Array) -> Array:
        growth = special.xlogy(self.shape - 1, age / self.scale) + self.mu * age
        return (self.shape + self.mu * age) / self.scale * np.exp(growth)


class QuadraticHazard(BoussaidLaw):
    """A hazard that is a parabola in age, and never negative.

    R = exp(−(alpha · t + beta · t² / 2 + gamma · t³ / 3))
    """

    alpha = Parameter("1/yr", "Hazard when new", min=0)
    beta = Parameter("1/yr^2", "Slope of the hazard when new; at least −2 · √(alpha · gamma)")
    gamma = Parameter("1/yr^3", "Coefficient of t² in the hazard", min=0)

    def conditions(self) -> Iterable[tuple[Mask, str]]:
        # The slack lets a hazard that just touches 0 through the rounding of the root.
        least = -2 * np.sqrt(self.alpha * self.gamma) * (1 + 1e-14)
        problem = "the hazard would be negative at some ages. Raise beta to at least −2·√(alpha·gamma)."
        return [(self.beta >= least, problem)]

    def cumulative_hazard(self, age: Array) -> Array:
        return age * (self.alpha + age * (self.beta / 2 + age * (self.gamma / 3)))

    def hazard_at(self, age: Array) -> Array:
        return np.maximum(self.alpha + age * (self.beta + age * self.gamma), 0)


class GeneralizedWeibull(BoussaidLaw):
    """The power generalised Weibull law, whose hazard can rise, fall, or do both.

    R = exp(1 − (1 + (t / scale)^shape)^(1 / gamma))
    """

    scale = Parameter("yr", "Weibull scale", above=0)
    shape = Parameter("", "Weibull shape, which rules the early ages", above=0)
    gamma = Parameter("", "Below 1 for faster wear at late ages; 1 gives the Weibull law", above=0)

    def _log_base(self, age: Array) -> Array:
        return np.logaddexp(0, self.shape * np.log(age / self.scale))

    def cumulative_hazard(self, age: Array) -> Array:
        return np.expm1(self._log_base(age) / self.gamma)

    def hazard_at(self, age: Array) -> Array:
        growth = special.xlogy(self.shape - 1, age / self.scale) + (1 / self.gamma - 1) * self._log_base(age)
        return self.shape / (self.gamma * self.scale) * np.exp(growth)

    def age_at(self, cumulative_hazard: Array) -> Array:
        log_base = self.gamma * np.log1p(cumulative_hazard)
        return self.scale * np.exp((log_base + _log_complement(log_base)) / self.shape)


class DefectiveWeibull(Law):
    """Only a share of the units can fail, by a Weibull law. The mean life is infinite unless that is all.

    R = 1 − share · (1 − exp(−(t / scale)^shape))
    """

    source = "Meeker 1987"

    share = Parameter("", "Share of the units that can fail", above=0, max=1)
    scale = Parameter("yr", "Time in which 63.2 % of that share fail", above=0)
    shape = Parameter("", "Weibull shape of that share", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return _mixed(self.share, _population(age, self.scale, self.shape)[0], 0.0)

    def hazard_at(self, age: Array) -> Array:
        cumulative, hazard = _population(age, self.scale, self.shape)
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
        first, second = _population(age, self.scale1, self.shape1), _population(age, self.scale2, self.shape2)
        return _mixed(self.weight, first[0], second[0])

    def hazard_at(self, age: Array) -> Array:
        first, second = _population(age, self.scale1, self.shape1), _population(age, self.scale2, self.shape2)
        log_odds = special.logit(self.weight) + (second[0] - first[0])
        return special.expit(log_odds) * first[1] + special.expit(-log_odds) * second[1]

    def mean(self) -> Array:
        first = self.weight * (self.scale1 * special.gamma(1 + 1 / self.shape1))
        second = (1 - self.weight) * (self.scale2 * special.gamma(1 + 1 / self.shape2))
        return np.where(self.weight > 0, first, 0) + np.where(self.weight < 1, second, 0)
