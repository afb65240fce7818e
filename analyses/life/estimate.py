"""A fitted life law: its parameters in any unit of time, and the lives that follow from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice, product

import numpy as np

from sunspan.analyses.estimation.bounds import Bounded, least_of_infinite, with_bounds
from sunspan.analyses.estimation.laws import ParameterSpace, Transform
from sunspan.analyses.estimation.likelihood import Maximum
from sunspan.analyses.life.constraints import Constraints
from sunspan.base.arrays import Array
from sunspan.blocks.core.law import Law

B10_HAZARD = -np.log(0.9)  # the cumulative hazard at which 10 % have failed

# How a parameter changes when every age is multiplied by a factor.
RescalingRule = Callable[[Array, float], Array]
# A parameter with no unit may be a pure number, the logarithm of a time, the logarithm of a rate, or a
# growth factor per unit of time.
_UNITLESS_RULES: list[RescalingRule] = [
    lambda value, factor: value,
    lambda value, factor: value + np.log(factor),
    lambda value, factor: value - np.log(factor),
    lambda value, factor: np.power(value, 1 / factor),
]


@dataclass(frozen=True, eq=False)
class LifeModel(ParameterSpace):
    """A law's parameter space, with the rules that convert its parameters to another unit of time."""

    rules: dict[str, RescalingRule] | None = None  # None if the law's parameters only suit ages in years
    fixed: dict[str, float] = field(default_factory=dict)  # by the user, for ages in the records' unit

    def law_at(self, points: Array) -> Law:
        """One block whose parameters are columns, with a row for each point."""
        return self.law(self.values(points.T[..., None]))

    def rescaled(self, values: Mapping[str, Array], factor: float) -> dict[str, Array]:
        """The parameters of the same law for ages that are `factor` times as large."""
        assert self.rules is not None
        return {name: self.rules[name](value, factor) for name, value in values.items()}

    def sets_time_scale(self, name: str) -> bool:
        """Whether a parameter changes with the unit of time."""
        if self.rules:
            return bool(self.rules[name](np.asarray(2.0), 10) != 2)
        return bool(self.transforms[name].time_power)


def life_model(kind: type[Law], constraints: Constraints | None = None) -> LifeModel:
    constraints = constraints or Constraints()
    model = _model_with_rules(kind, (*constraints.freed, *constraints.fixed))  # type: ignore[arg-type]
    free = {name: each for name, each in model.transforms.items() if name not in constraints.fixed}
    return replace(model, transforms=free, fixed=constraints.fixed)


@lru_cache(64)
def _model_with_rules(kind: type[Law], freed: tuple[str, ...]) -> LifeModel:
    model = LifeModel.of(kind, list(freed))
    return replace(model, rules=_rescaling_rules(model))


def _is_tied_to_years(transform: Transform) -> bool:
    """Whether a parameter presumes ages in years: it has a finite limit, or a unit such as days."""
    has_limit = any(1e-300 < abs(end) < np.inf for end in (transform.low, transform.high))
    return bool(transform.time_power) and (has_limit or transform.typical != 1)


def _by_power(power: int) -> RescalingRule:
    return lambda value, factor: value * factor**power


@np.errstate(all="ignore")
def _rescaling_rules(model: LifeModel) -> dict[str, RescalingRule] | None:
    """The rules under which the law gives the same hazards in another unit of time, at random parameters."""
    transforms = model.transforms
    if any(map(_is_tied_to_years, transforms.values())):
        return None
    values = model.values(np.random.default_rng(0).normal(size=(len(transforms), 16, 1)))
    ages, factors = np.geomspace(0.01, 100, 9), (0.2, 30.0)
    expected = model.law(values).cumulative_hazard(ages)
    choices = [[_by_power(c.time_power)] if c.time_power else _UNITLESS_RULES for c in transforms.values()]
    for rules in islice(product(*choices), 1024):
        candidate = replace(model, rules=dict(zip(transforms, rules, strict=True)))
        found = (candidate.law(candidate.rescaled(values, k)).cumulative_hazard(ages * k) for k in factors)
        if all(np.allclose(hazards, expected, rtol=1e-8, atol=1e-12, equal_nan=True) for hazards in found):
            return candidate.rules
    return None


def _b10_and_mean(law: Law) -> Array:
    return np.hstack(np.broadcast_arrays(law.age_at(B10_HAZARD), law.mean_life))


@dataclass(frozen=True, eq=False)
class FittedLives:
    """Ages and failure probabilities with their bounds, in the records' unit."""

    maximum: Maximum
    law_at: Callable[[Array], Law]
    span: float  # one unit of the law's age, in the records' unit

    def b10_and_mean(self) -> dict[str, Bounded]:
        both = self._with_log_bounds(_b10_and_mean)
        for life in np.flatnonzero(np.isinf(both[0])).tolist():
            least = self._least_of_infinite(life)
            both[1:, life] = least, np.nan if np.isnan(least) else np.inf
        return dict(zip(("b10", "mean_life"), self.span * both.T, strict=True))

    @np.errstate(all="ignore")
    def _least_of_infinite(self, life: int) -> float:
        return np.exp(least_of_infinite(self.maximum, lambda points: self.log_lives(points)[:, [life]]))

    @np.errstate(all="ignore")
    def best_lives(self) -> dict[str, float]:
        """B10 and the mean life, without the search for their bounds."""
        lives = self.span * _b10_and_mean(self.law_at(self.maximum.point[None]))[0]
        return dict(zip(("b10", "mean_life"), lives.tolist(), strict=True))

    def log_lives(self, points: Array) -> Array:
        """The logarithms of B10 and of the mean life, over (point, life) and in the law's unit."""
        return np.log(_b10_and_mean(self.law_at(points)))

    def age_at(self, cumulative_hazard: float) -> Bounded:
        return self.span * self._with_log_bounds(lambda law: law.age_at(np.asarray(cumulative_hazard)))[:, 0]

    def failure_probability(self, ages: Array) -> Bounded:
        scaled = np.asarray(ages, float) / self.span
        return -np.expm1(-self._with_log_bounds(lambda law: law.cumulative_hazard(scaled)))

    @np.errstate(all="ignore")
    def _with_log_bounds(self, of: Callable[[Law], Array]) -> Bounded:
        """Bound a positive quantity through its logarithm."""
        return np.exp(with_bounds(self.maximum, lambda points: np.log(of(self.law_at(points)))))


@dataclass(frozen=True, eq=False)
class LifeEstimate:
    """A law fitted to failure records."""

    model: LifeModel
    maximum: Maximum  # its log-likelihood is for ages in the records' unit
    span: float  # the unit in which the law was fitted, in the records' unit

    @property
    def name(self) -> str:
        return self.model.kind.__name__

    @property
    def lives(self) -> FittedLives:
        return FittedLives(self.maximum, self.model.law_at, self.span)

    @property
    def aic(self) -> float:
        return 2 * len(self.maximum.point) - 2 * self.maximum.log_likelihood

    def parameters(self) -> dict[str, Bounded]:
        """The parameters with their bounds, for ages in the records' unit, or in years if they must be."""
        return self.values_at(with_bounds(self.maximum), 1.0)

    def params(self, unit: float = 1.0) -> dict[str, float]:
        """The best value of each of the `parameters`, for ages counted in `unit` times the records' unit."""
        values = self.values_at(self.maximum.point[None], unit)
        return {name: float(value[0]) for name, value in values.items()}

    @np.errstate(all="ignore")
    def values_at(self, points: Array, unit: float) -> dict[str, Array]:
        """The `parameters` at points over (point, coordinate), fixed ones included, in the law's order."""
        model = self.model
        values = model.values(points.T)
        fixed = {name: np.full(len(points), value) for name, value in model.fixed.items()}
        if model.rules:
            values, fixed = model.rescaled(values, self.span / unit), model.rescaled(fixed, 1 / unit)
        values |= fixed
        return {name: values[name] for name in model.kind.spec.inputs if name in values}

    @np.errstate(all="ignore")
    def cumulative_hazard(self, ages: Array) -> Array:
        """The fitted law's, at ages in the records' unit."""
        return self.model.law(self.model.values(self.maximum.point)).cumulative_hazard(ages / self.span)
