"""Laws fitted to power against age and ranked by mean relative error, as in Boussaid et al. (2019)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sunspan.analyses.curve.readings import Points
from sunspan.analyses.curve.search import CurveResiduals, best_point
from sunspan.analyses.estimation.laws import ParameterSpace
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.blocks.core.law import Law

ACCEPTED_ERROR = 0.02
WARRANTY_LEVEL = 0.8


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """One law at its best parameters."""

    objective: CurveResiduals
    point: Array
    params: dict[str, float]
    error: float
    mean_life: float
    time_to_80: float

    @property
    def kind(self) -> type[Law]:
        return self.objective.space.kind

    @property
    def name(self) -> str:
        return self.kind.__name__

    @property
    def accepted(self) -> bool:
        return self.error < ACCEPTED_ERROR

    @np.errstate(all="ignore")
    def power(self, ages: ArrayLike) -> Array:
        return np.exp(-self.objective.space.hazards(self.params, np.asarray(ages, float)))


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
    if points.distinct_ages <= (count := len(space.transforms)):
        raise InputError(
            f"too few points: {count} parameters need powers at {count + 1} or more different ages after 0"
        )
    objective = CurveResiduals(space, points.ages, points.powers)
    point = best_point(objective, seed)
    params = space.values(point)
    law = space.law(params)
    lives = float(law.mean_life), float(law.age_at(np.asarray(-math.log(WARRANTY_LEVEL))))
    return FittedCurve(
        objective, point, {k: float(v) for k, v in params.items()}, float(objective.error(point)), *lives
    )


def _ranked(curves: list[FittedCurve]) -> list[FittedCurve]:
    """Sort by error. A tie for first goes to the fewest parameters, as when one law reduces to another."""
    curves = sorted(curves, key=lambda curve: curve.error)
    least = curves[0]
    margin = 1e-10 + min(1e-6, least.error / 2)
    tied = [c for c in curves if c.error <= least.error + margin and c.accepted == least.accepted]
    best = min(tied, key=lambda curve: len(curve.params))
    return [best, *(curve for curve in curves if curve is not best)]
