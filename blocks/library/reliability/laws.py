"""The classical life laws that Boussaid et al. (2019) compare."""

from collections.abc import Iterable

import numpy as np

from sunspan.base import special
from sunspan.base.arrays import Array, Mask
from sunspan.blocks.core.law import Law
from sunspan.blocks.core.ports import Parameter, output

_NEARLY_UNDERFLOWS = 1e-250


class BoussaidLaw(Law, abstract=True):
    """A law from the comparison by Boussaid et al. (2019)."""

    source = "Boussaid et al. 2019"


def _gamma_fraction(shape: Array | float, x: Array) -> Array:
    """x^shape · e^−x / Γ(shape, x) by Legendre's continued fraction, for x far above the shape."""
    fraction = x + 13 - shape
    for term in range(6, 0, -1):
        fraction = x + (2 * term - 1 - shape) - term * (term - shape) / fraction
    return fraction


def _normal_hazard(z: Array) -> Array:
    """φ(z) / (1 − Φ(z)), in a form that survives where both underflow."""
    return np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))


class Exponential(BoussaidLaw):
    """Failures at a constant rate, with no wear.

    R = exp(−rate · t)
    """

    rate = Parameter("1/yr", "Failure rate", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return self.rate * age

    def hazard_at(self, age: Array) -> Array:
        return self.rate * np.ones_like(age)

    def age_at(self, cumulative_hazard: Array) -> Array:
        return cumulative_hazard / self.rate

    def mean(self) -> Array:
        return 1 / self.rate


class Weibull(BoussaidLaw):
    """The Weibull law.

    R = exp(−((t − location) / scale)^shape)
    """

    scale = Parameter("yr", "Time in which 63.2 % fail", above=0)
    shape = Parameter("", "Above 1 for wear, below 1 for early failures", default=2.6, above=0)
    location = Parameter("yr", "Age before which none fail", default=0, min=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return (np.maximum(age - self.location, 0) / self.scale) ** self.shape

    def hazard_at(self, age: Array) -> Array:
        used = np.maximum(age - self.location, 0) / self.scale
        return np.where(age < self.location, 0, self.shape / self.scale * used ** (self.shape - 1))

    def age_at(self, cumulative_hazard: Array) -> Array:
        return self.location + self.scale * np.power(cumulative_hazard, 1 / self.shape)

    def mean(self) -> Array:
        return self.location + self.scale * special.gamma(1 + 1 / self.shape)


class Gamma(BoussaidLaw):
    """The gamma law: failure after a number of shocks that arrive at a constant rate.

    R = Q(shape, rate · t), the regularised upper incomplete gamma function
    """

    shape = Parameter("", "Shocks to failure, which need not be whole", above=0)
    rate = Parameter("1/yr", "Rate of shocks", above=0)

    def _shocks(self, age: Array) -> Array:
        return np.minimum(self.rate * age, 1e300)

    def cumulative_hazard(self, age: Array) -> Array:
        shape, x = self.shape, self._shocks(age)
        survival = special.gammaincc(shape, x)
        near = np.where(survival > 0.5, -np.log1p(-special.gammainc(shape, x)), -np.log(survival))
        far = x - shape * np.log(x) + special.gammaln(shape) + np.log(_gamma_fraction(shape, x))
        return np.where(survival > _NEARLY_UNDERFLOWS, near, far)

    def hazard_at(self, age: Array) -> Array:
        shape, x = self.shape, self._shocks(age)
        survival = special.gammaincc(shape, x)
        near = np.exp(special.xlogy(shape - 1, x) - x - special.gammaln(shape)) / survival
        return self.rate * np.where(survival > _NEARLY_UNDERFLOWS, near, _gamma_fraction(shape, x) / x)

    def mean(self) -> Array:
        return self.shape / self.rate


class Normal(BoussaidLaw):
    """The normal law. Its share below age 0 counts as failed from the start, so R(0) is below 1.

    R = 1 − Φ((t − mean) / sd)
    """

    # This parameter hides Law.mean, so the law states its mean life as an output.
    mean = Parameter("yr", "Age by which half have failed", above=0)  # type: ignore[assignment]
    sd = Parameter("yr", "Standard deviation of the life", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return -special.log_ndtr((self.mean - age) / self.sd)

    def hazard_at(self, age: Array) -> Array:
        return _normal_hazard((age - self.mean) / self.sd) / self.sd

    def age_at(self, cumulative_hazard: Array) -> Array:
        return np.maximum(self.mean - self.sd * special.ndtri_exp(-cumulative_hazard), 0)

    @output("yr", unbounded=True)
    def mean_life(self) -> Array:
        """∫R dt from age 0, which exceeds `mean` when R(0) is below 1."""
        z = self.mean / self.sd
        return self.mean * special.ndtr(z) + self.sd * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


class LogNormal(BoussaidLaw):
    """A life whose logarithm is normal.

    R = 1 − Φ((ln t − mu) / sigma), with t in years
    """

    mu = Parameter("", "Natural logarithm of the median life in years")
    sigma = Parameter("", "Standard deviation of the logarithm of the life", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return -special.log_ndtr((self.mu - np.log(age)) / self.sigma)

    def hazard_at(self, age: Array) -> Array:
        return np.where(age == 0, 0, _normal_hazard((np.log(age) - self.mu) / self.sigma) / self.sigma / age)

    def age_at(self, cumulative_hazard: Array) -> Array:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard))

    def mean(self) -> Array:
        return np.exp(self.mu + np.square(self.sigma) / 2)


class LogLogistic(BoussaidLaw):
    """A life whose odds of failure grow as a power of the age.

    R = 1 / (1 + (t / scale)^shape)
    """

    scale = Parameter("yr", "Median life", above=0)
    shape = Parameter("", "Steepness; the mean life is infinite unless it is above 1", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return np.logaddexp(0, self.shape * np.log(age / self.scale))

    def hazard_at(self, age: Array) -> Array:
        return self.shape / (age + self.scale * np.power(age / self.scale, 1 - self.shape))

    def age_at(self, cumulative_hazard: Array) -> Array:
        log_odds = cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))
        return self.scale * np.exp(log_odds / self.shape)

    def mean(self) -> Array:
        return np.where(self.shape > 1, self.scale / np.sinc(1 / self.shape), np.inf)


class Uniform(BoussaidLaw):
    """A straight fall from 1 to 0 between two ages.

    R = (end − t) / (end − start), within 0 and 1
    """

    start = Parameter("yr", "Age before which none fail", min=0)
    end = Parameter("yr", "Age by which all have failed", above=0)

    def conditions(self) -> Iterable[tuple[Mask, str]]:
        return [(self.start < self.end, "start must be before end. Lower start or raise end.")]

    def cumulative_hazard(self, age: Array) -> Array:
        return np.log1p(np.maximum(age - self.start, 0) / np.maximum(self.end - age, 0))

    def hazard_at(self, age: Array) -> Array:
        return np.where(age < self.start, 0, 1 / np.maximum(self.end - age, 0))

    def age_at(self, cumulative_hazard: Array) -> Array:
        return self.start - (self.end - self.start) * np.expm1(-cumulative_hazard)

    def mean(self) -> Array:
        return (self.start + self.end) / 2


class ExtremeValue(BoussaidLaw):
    """The extreme-value (Gompertz) law, whose hazard grows exponentially.

    R = exp(−alpha · (exp(beta · t) − 1))
    """

    alpha = Parameter("", "Hazard when new, as a multiple of beta", above=0)
    beta = Parameter("1/yr", "Growth rate of the hazard", above=0)

    def cumulative_hazard(self, age: Array) -> Array:
        return self.alpha * np.expm1(self.beta * age)

    def hazard_at(self, age: Array) -> Array:
        return self.alpha * self.beta * np.exp(self.beta * age)

    def age_at(self, cumulative_hazard: Array) -> Array:
        return np.log1p(cumulative_hazard / self.alpha) / self.beta

    def mean(self) -> Array:
        near = np.exp(self.alpha) * special.exp1(self.alpha)
        return np.where(self.alpha < 500, near, 1 / _gamma_fraction(0, self.alpha)) / self.beta
