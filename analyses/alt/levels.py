"""Each level of an accelerated test by itself, and the tests of the model against the levels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from sunspan.analyses.alt.arrhenius import MOST_LEVELS_TESTED, lives_at, weibull
from sunspan.analyses.alt.conditions import Condition, Conditions
from sunspan.analyses.estimation.bounds import best_and_bounds
from sunspan.analyses.estimation.likelihood import LawOfRows, Likelihood
from sunspan.analyses.estimation.optimize import Maximum, newton
from sunspan.analyses.life.estimate import LifeEstimate
from sunspan.analyses.life.max_likelihood import fit_law
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.blocks.library.reliability.laws import Weibull


@dataclass(frozen=True, eq=False)
class StressLevel:
    """The units tested at one condition."""

    condition: Condition
    records: Records
    model_scale: float
    own: LifeEstimate | str  # the Weibull fit of this level alone, or why it has none


def fit_levels(records: Records, conditions: Conditions, maximum: Maximum) -> list[StressLevel]:
    levels = []
    without_search = replace(maximum, region=None)
    for at, condition in enumerate(conditions.levels):
        level = records[conditions.level_of_row == at]
        own: LifeEstimate | str
        try:
            own = fit_law(Weibull, level) if level.failures else "no failures"
        except InputError:
            own = "too few failures for a fit of its own"
        if isinstance(own, LifeEstimate) and own.maximum.problem:
            own = f"its own fit {own.maximum.problem}"
        scale = float(lives_at(without_search, condition).age_at(1.0)[0])
        levels.append(StressLevel(condition, level, scale, own))
    return levels


def common_shape_p(levels: list[StressLevel]) -> float | None:
    """The p-value of the likelihood-ratio test that all levels share one shape, each with its own scale."""
    fitted = [(level.records, level.own) for level in levels if isinstance(level.own, LifeEstimate)]
    if not 2 <= len(fitted) <= MOST_LEVELS_TESTED:
        return None
    params = [own.params() for _, own in fitted]
    scales, shapes = (np.log([each[name] for each in params]) for name in ("scale", "shape"))
    shared = _with_own_scales([records for records, _ in fitted], np.append(scales, min(shapes)))
    if shared.problem:
        return None
    gain = sum(own.maximum.log_likelihood for _, own in fitted) - shared.log_likelihood
    return float(chdtrc(len(fitted) - 1, max(2 * gain, 0)))


def lack_of_fit_p(levels: list[StressLevel], maximum: Maximum) -> float | None:
    """The p-value of the likelihood-ratio test of the model's scales against a free scale at each level."""
    spare_levels = len(levels) - (len(maximum.point) - 1)
    if spare_levels < 1 or len(levels) > MOST_LEVELS_TESTED:
        return None
    # A level without failures is best fitted by an endless life, and then adds 0 to the log-likelihood.
    failing = [level for level in levels if level.records.failures]
    start = np.append(np.log([level.model_scale for level in failing]), maximum.point[-1])
    free = _with_own_scales([level.records for level in failing], start)
    return float(chdtrc(spare_levels, max(2 * (free.log_likelihood - maximum.log_likelihood), 0)))


def _with_own_scales(levels: list[Records], start: Array) -> Maximum:
    """The maximum over each level's ln scale, and then one ln shape."""

    def law_of(at: int) -> Callable[[Array], LawOfRows]:
        return lambda points: lambda rows: weibull(points[:, at, None], points[:, -1:])

    parts = [Likelihood(records, law_of(at)) for at, records in enumerate(levels)]
    return newton(lambda points: np.sum([part(points) for part in parts], axis=0), start)


def level_entry(level: StressLevel, conditions: Conditions) -> dict[str, Any]:
    """The model's scale at one level, beside that level's own Weibull fit."""
    entry = {
        "temperature": float(level.condition[0]),
        "stresses": conditions.stress_values(level.condition),
        "count": level.records.units,
        "failures": level.records.failures,
        "model_scale": level.model_scale,
    }
    if isinstance(level.own, str):
        return entry | {"scale": None, "shape": None, "bounds": None, "problem": level.own}
    best, bounds = best_and_bounds(level.own.parameters())
    return entry | best | {"bounds": bounds, "problem": None}
