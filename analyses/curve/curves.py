"""Laws fitted to power against age and ranked by mean relative error, as in Boussaid et al. (2019).

The search is differential evolution, then least squares, then a simplex on the error itself.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from sunspan.analyses.curve.readings import Points
from sunspan.analyses.estimation.laws import Laws, ParameterSpace, chosen_laws
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.reliability.laws import BoussaidLaw

ACCEPTED_ERROR = 0.02
WARRANTY_LEVEL = 0.8  # of the power when new
# Differential evolution searches asinh of each coordinate, within ±_SEARCH_RANGE. That is fine near the
# typical values, and still reaches factors of e^27. The search's sizes are rules of thumb.
_SEARCH_RANGE = 4.0
_POPULATION, _GENERATIONS = 30, 40  # the population is for each parameter
_STARTS = 3  # of the local search, taken from the last generation
_SEARCHED_POINTS = 120  # more readings than this are thinned until the last stage
_FURTHEST = 200.0  # a coordinate beyond this counts as invalid
_INVALID_RESIDUAL = 1e3
_DIFFERENCE_STEP = 1e-6
_EXACT = 1e-11  # a mean relative error that is only rounding


@dataclass(frozen=True, eq=False)
class LawCurve:
    """Power against age under a law, at one point of its parameter space."""

    space: ParameterSpace
    point: Array

    @property
    def kind(self) -> type[Law]:
        return self.space.kind

    @property
    def name(self) -> str:
        return self.kind.__name__

    @property
    def params(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.space.values(self.point).items()}

    @cached_property
    @np.errstate(all="ignore")
    def mean_life(self) -> float:
        return float(self.space.law(self.space.values(self.point)).mean_life)

    @cached_property
    def time_to_80(self) -> float:
        return self.time_to(WARRANTY_LEVEL)

    @np.errstate(all="ignore")
    def time_to(self, level: float) -> float:
        return float(self.space.law(self.space.values(self.point)).age_at(np.asarray(-math.log(level))))

    @np.errstate(all="ignore")
    def power(self, ages: ArrayLike) -> Array:
        return np.exp(-self.space.hazards(self.params, np.asarray(ages, float)))


@dataclass(frozen=True, eq=False)
class FittedCurve(LawCurve):
    """One law at the parameters with the least mean relative error."""

    error: float

    @property
    def accepted(self) -> bool:
        return self.error < ACCEPTED_ERROR


def default_laws() -> list[type[Law]]:
    """Those that Boussaid et al. compare, and the user's own."""
    return [kind for kind in chosen_laws(None) if issubclass(kind, BoussaidLaw) or not kind.spec.is_library]


def laws_to_rank(asked: Laws) -> list[type[Law]]:
    kinds = chosen_laws(asked)
    return default_laws() if set(kinds) == set(chosen_laws(None)) else kinds


def fit_curves(points: Points, laws: list[type[Law]], seed: int) -> tuple[list[FittedCurve], dict[str, str]]:
    """The fits, least error first, and the reason for each law that has none."""
    curves, skipped = [], {}
    for kind in laws:
        try:
            curves.append(_fitted(points, kind, seed))
        except InputError as error:
            skipped[kind.__name__] = str(error).rstrip(".")
        except Exception as error:  # a user's own law may raise anything
            skipped[kind.__name__] = f"it raised {type(error).__name__}: {error}".rstrip(".")
    if not curves:
        raise InputError(*(f"{name} cannot be fitted: {why}." for name, why in skipped.items()))
    return _ranked(curves), skipped


@np.errstate(all="ignore")
def _fitted(points: Points, kind: type[Law], seed: int) -> FittedCurve:
    space = ParameterSpace.of(kind).around(points.span, stretched=True)
    count = len(space.transforms)
    if points.distinct_ages <= count:
        raise InputError(
            f"too few points: {count} parameters need powers at {count + 1} or more different ages after 0"
        )
    objective = CurveResiduals(space, points.ages, points.powers)
    point = _best_point(objective, seed)
    curve = FittedCurve(space, point, float(objective.error(point)))
    _ = curve.mean_life, curve.time_to_80  # if a user's law raises on these, it is left out here
    return curve


def _ranked(curves: list[FittedCurve]) -> list[FittedCurve]:
    """Sort by error. A tie for first goes to the fewest parameters, as when one law reduces to another."""
    curves = sorted(curves, key=lambda curve: curve.error)
    least = curves[0]
    margin = 1e-10 + min(1e-6, least.error / 2)
    tied = [c for c in curves if c.error <= least.error + margin and c.accepted == least.accepted]
    best = min(tied, key=lambda curve: len(curve.params))
    return [best, *(curve for curve in curves if curve is not best)]


@dataclass(frozen=True)
class CurveResiduals:
    """How far a law is from the measured powers, at one point of its parameter space or at many."""

    space: ParameterSpace
    ages: Array
    powers: Array

    def _log_ratios(self, point: Array) -> Array:
        hazards = self.space.hazards(self.space.values(point), self.ages)
        inside = np.abs(point).max(axis=0) <= _FURTHEST
        return np.where(inside[..., None], -hazards - np.log(self.powers), np.nan)

    def error(self, point: Array) -> Array:
        """The mean of |fitted − measured| / measured; infinite where the law is undefined."""
        error = np.abs(np.expm1(self._log_ratios(point))).mean(axis=-1)
        return np.where(np.isnan(error), np.inf, error)

    def residuals(self, point: Array) -> Array:
        """Residuals that equal the relative errors where small, but keep a slope where the law nears 0."""
        residuals = np.arcsinh(self._log_ratios(point))
        return np.where(np.isfinite(residuals), residuals, _INVALID_RESIDUAL)

    def jacobian(self, point: Array) -> Array:
        """The slopes over (reading, parameter), by central differences; one-sided beside invalid points."""
        count = len(point)
        steps = _DIFFERENCE_STEP * np.hstack([np.eye(count), -np.eye(count), np.zeros((count, 1))])
        found = self.residuals(point[:, None] + steps)
        sides = np.stack([found[:count], found[count:-1]])
        usable = sides < _INVALID_RESIDUAL
        after, before = np.where(usable, sides, found[-1])
        return ((after - before) / (_DIFFERENCE_STEP * np.maximum(usable.sum(axis=0), 1))).T


@np.errstate(all="ignore")
def _best_point(objective: CurveResiduals, seed: int) -> Array:
    """The point of the law's parameter space with the least mean relative error."""
    rows = np.unique(np.linspace(0, len(objective.ages) - 1, _SEARCHED_POINTS).round().astype(int))
    thinned = CurveResiduals(objective.space, objective.ages[rows], objective.powers[rows])
    points = []
    for start in _evolved(thinned, seed):
        points += [start, _least_squares(thinned, start)]
        if thinned.error(points[-1]) < _EXACT:
            break
    point = min(points, key=objective.error)
    if len(rows) < len(objective.ages):
        point = min(point, _least_squares(objective, point), key=objective.error)
    if not np.isfinite(objective.error(point)):
        raise InputError("no parameters were found for which it is defined at all of these ages")
    return _reset_idle_parameters(objective, _least_error(objective, point))


def _evolved(objective: CurveResiduals, seed: int) -> list[Array]:
    """Starts for the local search: the best member, then good ones far from it, in other valleys."""
    count = len(objective.space.transforms)

    def cost(members: Array) -> Array:
        return np.abs(objective.residuals(np.sinh(members))).mean(axis=-1)

    cost(np.zeros((count, 2)))  # SciPy would hide a law's own exception behind one of its own
    found = optimize.differential_evolution(
        cost,
        [(-_SEARCH_RANGE, _SEARCH_RANGE)] * count,
        strategy="rand1bin",
        popsize=_POPULATION,
        maxiter=_GENERATIONS,
        recombination=0.9,
        mutation=(0.3, 0.9),
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )
    ranked = found.population[np.argsort(found.population_energies, kind="stable")]
    members = ranked[: len(ranked) // 2]
    starts = [members[0]]
    while len(starts) < min(_STARTS, 2 * count - 1):
        distances = np.linalg.norm(members[:, None] - np.array(starts), axis=-1).min(axis=1)
        starts.append(members[distances.argmax()])
    # The whole population can settle where a part of the law has no effect, so add fresh random starts.
    return [*np.sinh(starts), *np.random.default_rng(seed).normal(0, 1.5, (2 * count - 2, count))]


def _least_squares(objective: CurveResiduals, start: Array) -> Array:
    tolerances = {"ftol": 1e-7, "xtol": 1e-13, "gtol": 1e-15}
    found = optimize.least_squares(
        objective.residuals, start, objective.jacobian, method="lm", x_scale=1.0, max_nfev=150, **tolerances
    )
    return found.x


def _least_error(objective: CurveResiduals, point: Array) -> Array:
    """Minimise the mean relative error itself. It has corners, so this is Nelder-Mead, with restarts."""
    for _ in range(4):
        before = float(objective.error(point))
        if before < _EXACT:
            break
        _, sizes, directions = np.linalg.svd(objective.jacobian(point), full_matrices=False)
        # Steps scaled by the Jacobian make the narrow valleys of correlated parameters round.
        steps = directions.T * np.minimum(before * np.sqrt(len(objective.ages)) / 2 / sizes, 1)
        point = _simplex(objective.error, point, steps, before)
        if objective.error(point) > before * (1 - 1e-4):
            break
    return point


def _simplex(error: Callable[[Array], Array], origin: Array, steps: Array, scale: float) -> Array:
    count = len(origin)
    corners = np.vstack([np.zeros(count), np.eye(count)])
    found = optimize.minimize(
        lambda move: float(error(origin + steps @ move)) / scale,
        corners[0],
        method="Nelder-Mead",
        options={"initial_simplex": corners, "xatol": np.inf, "fatol": 1e-6, "maxfev": 100 * count},
    )
    return origin + steps @ found.x


def _reset_idle_parameters(objective: CurveResiduals, point: Array) -> Array:
    """Give typical values to parameters that do not affect the fit, since they can move the mean life."""
    limit = objective.error(point) * (1 + 1e-7) + _EXACT
    for at in range(len(point)):
        typical = np.where(np.arange(len(point)) == at, 0, point)
        if objective.error(typical) <= limit:
            point = typical
    return point
