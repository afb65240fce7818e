"""The whole analysis of an accelerated test: the model, each level, the life in use and the warnings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunspan.analyses.alt import doubts
from sunspan.analyses.alt.arrhenius import fit_arrhenius, lives_at
from sunspan.analyses.alt.conditions import Condition, Conditions, is_constant
from sunspan.analyses.alt.levels import StressLevel, common_shape_p, fit_levels
from sunspan.analyses.alt.stresses import Stress
from sunspan.analyses.estimation.bounds import best_and_bounds, bound_warnings, with_bounds
from sunspan.analyses.estimation.optimize import Maximum
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.base.units import SECONDS
from sunspan.blocks.library.physics.stress import BOLTZMANN


@dataclass(frozen=True, eq=False)
class AltAnalysis:
    records: Records
    conditions: Conditions  # with only the stresses that are in the model
    maximum: Maximum
    time_unit: str | None  # hours, unless the ages are not times
    constants: dict[str, float]  # gamma0, gamma1, shape and activation_energy
    bounds: dict[str, list[float]]
    exponents: dict[str, float]  # by column
    exponent_bounds: dict[str, list[float]]
    levels: list[StressLevel]
    common_shape_p: float | None
    use: Condition
    use_lives: dict[str, float]  # scale, b10 and mean_life
    use_bounds: dict[str, list[float]]
    warnings: list[str]


def analyse_alt(
    records: Records, unit: str | None, celsius: Array, use_celsius: float, stresses: Sequence[Stress]
) -> AltAnalysis:
    """Fit records whose ages are in `unit` and whose rows were tested at `celsius` and `stresses`."""
    if unit in SECONDS:
        records, unit = records.times(SECONDS[unit] / SECONDS["h"]), "h"
    conditions, maximum, left_out = _fit_what_can_be(records, celsius, stresses)
    gamma0, gamma1, *powers, log_shape = with_bounds(maximum).T
    constants, bounds = best_and_bounds(
        {
            "gamma0": gamma0,
            "gamma1": gamma1,
            "shape": np.exp(log_shape),
            "activation_energy": gamma1 * BOLTZMANN,
        }
    )
    exponents, exponent_bounds = best_and_bounds(dict(zip(conditions.names()[1:], powers, strict=True)))
    levels = fit_levels(records, conditions, maximum)
    shape_p = common_shape_p(levels)
    use = np.array([use_celsius, *(stress.use or stress.values.min() for stress in conditions.stresses)])
    lives = lives_at(maximum, use)
    use_lives, use_bounds = best_and_bounds({"scale": lives.age_at(1.0)} | lives.b10_and_mean())
    warnings = [
        *left_out,
        *doubts.readout_warnings(levels),
        *doubts.effect_warnings(records, conditions, bounds["gamma1"][0], exponent_bounds),
        *doubts.level_warnings(levels, maximum, shape_p),
        *doubts.contradiction_warnings(levels, conditions, maximum, unit),
        *bound_warnings(records, exponent_bounds | bounds | use_bounds),
        *doubts.unit_warnings(unit),
        *_assumed_use_warnings(conditions.stresses),
    ]
    return AltAnalysis(
        records=records,
        conditions=conditions,
        maximum=maximum,
        time_unit=unit,
        constants=constants,
        bounds=bounds,
        exponents=exponents,
        exponent_bounds=exponent_bounds,
        levels=levels,
        common_shape_p=shape_p,
        use=use,
        use_lives=use_lives,
        use_bounds=use_bounds,
        warnings=warnings,
    )


def _fit_what_can_be(
    records: Records, celsius: Array, stresses: Sequence[Stress]
) -> tuple[Conditions, Maximum, list[str]]:
    """The conditions that are modelled, their fit, and a warning for each stress that is left out.

    A humidity that the caller did not ask for is left out if the model cannot be fitted with it.
    """
    varying = [stress for stress in stresses if len(records) and not is_constant(stress.values)]
    warnings = [_constant_warning(stress) for stress in stresses if len(records) and stress not in varying]
    try:
        conditions = Conditions(celsius, varying)
        return conditions, fit_arrhenius(records, conditions), warnings
    except InputError as refusal:
        asked = [stress for stress in varying if stress.was_named or stress.use is not None]
        if asked == varying:
            raise
        warnings.append(
            "the humidity varies but is left out, so its effect is put down to the other stresses, and the "
            f"activation energy and the lives in use may be far off. With it, {refusal}"
        )
    conditions = Conditions(celsius, asked)
    return conditions, fit_arrhenius(records, conditions), warnings


def _constant_warning(stress: Stress) -> str:
    tested = stress.values[0]
    not_in_use = "" if stress.use in (None, tested) else f", and not at {stress.text(stress.use or 0)}"
    return (
        f"{stress.name} does not vary, so its effect cannot be estimated. The lives hold only at "
        f"{stress.text(tested)}{not_in_use}. Add a test at another level."
    )


def _assumed_use_warnings(stresses: Sequence[Stress]) -> Iterator[str]:
    for stress in stresses:
        if stress.use is None:
            yield (
                f"the lives in use are at {stress.text(stress.values.min())}, the lowest level tested. "
                f"Give the level in use, as in {stress.use_option()}."
            )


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
