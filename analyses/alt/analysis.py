"""The whole analysis of an accelerated test: the model, each level, the life in use and the warnings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sunspan.analyses.alt.arrhenius import (
    MOST_LEVELS_TESTED,
    StressLevel,
    common_shape_p,
    fit_arrhenius,
    fit_levels,
    lack_of_fit_p,
    lives_at,
)
from sunspan.analyses.alt.conditions import Conditions, is_constant
from sunspan.analyses.alt.stresses import Stress
from sunspan.analyses.estimation.bounds import Bounded, best_and_bounds, bound_warnings, with_bounds
from sunspan.analyses.estimation.likelihood import Maximum
from sunspan.analyses.estimation.observed import observed_shares
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, option
from sunspan.base.units import SECONDS
from sunspan.blocks.library.physics.stress import BOLTZMANN

_HIGH_INFLATION = 10  # the usual limit for a variance inflation factor
_CONTRADICTED = 0.005  # a strict p-value, since the test is too eager where failures are few
_MANY_READOUTS = 15  # by rule of thumb, with so many at each level, taking them for exact ages changes little


class AltAnalysis:
    """The fit of records whose ages are in `unit` and whose rows were tested at `celsius` and `stresses`."""

    def __init__(
        self,
        records: Records,
        unit: str | None,
        celsius: Array,
        use_celsius: float,
        stresses: Sequence[Stress],
    ) -> None:
        if unit in SECONDS:
            records, unit = records.times(SECONDS[unit] / SECONDS["h"]), "h"
        conditions, maximum, left_out = _fit_what_can_be(records, celsius, stresses)
        self.records, self.time_unit, self.maximum = records, unit, maximum
        self.conditions = conditions  # with only the stresses that are in the model

        gamma0, gamma1, *powers, log_shape = with_bounds(maximum).T
        constants = {"gamma0": gamma0, "gamma1": gamma1, "shape": np.exp(log_shape)}
        self.constants, self.bounds = best_and_bounds(constants | {"activation_energy": gamma1 * BOLTZMANN})
        exponents = dict(zip(conditions.names()[1:], powers, strict=True))
        self.exponents, self.exponent_bounds = best_and_bounds(exponents)

        self.levels = fit_levels(records, conditions, maximum)
        self.common_shape_p = common_shape_p(self.levels)

        self.use = np.array([use_celsius, *(each.use or each.values.min() for each in conditions.stresses)])
        lives = lives_at(maximum, self.use)
        self.use_lives, self.use_bounds = best_and_bounds({"scale": lives.age_at(1.0)} | lives.b10_and_mean())
        self.all_bounds = self.exponent_bounds | self.bounds | self.use_bounds

        self.warnings = [
            *left_out,
            *_readout_warnings(self.levels),
            *_effect_warnings(records, conditions, self.bounds["gamma1"][0], self.exponent_bounds),
            *_level_warnings(self.levels, maximum, self.common_shape_p),
            *_contradiction_warnings(self.levels, conditions, maximum, unit),
            *bound_warnings(records, self.all_bounds),
            *_unit_warnings(unit),
            *_assumed_use_warnings(conditions.stresses),
        ]

    def scale_at(self, place: int, value: float, *, fisher: bool = False) -> Bounded:
        """The model's scale at a value of one stress, with the others as in use. Temperature has place 0."""
        condition = np.where(np.arange(len(self.use)) == place, value, self.use)
        return lives_at(replace(self.maximum, region=None) if fisher else self.maximum, condition).age_at(1.0)

    def own_scales(self, place: int) -> list[float]:
        """Each level's own scale, carried by the model to the other stresses' values in use; else NaN."""
        scales = []
        for level in self.levels:
            own = np.nan if isinstance(level.own, str) else level.own.params()["scale"]
            scales.append(
                self.scale_at(place, level.condition[place], fisher=True)[0] * own / level.model_scale
            )
        return scales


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
            low = stress.values.min()
            how = (
                option("use_humidity", 40) if stress.is_humidity else option("use", f"{stress.name}={low:g}")
            )
            yield (
                f"the lives in use are at {stress.text(low)}, the lowest level tested. "
                f"Give the level in use, as in {how}."
            )


def _unit_warnings(unit: str | None) -> Iterator[str]:
    if unit is None:
        yield (
            "the table gives no unit of time, so gamma0 and the lives are in the unit of its ages. "
            f"State it, as in {option('time_unit', 'h')}."
        )
    elif unit != "h":
        yield f"gamma0 and the lives are in {unit}, not in hours."


def _effect_warnings(
    records: Records, conditions: Conditions, least_gamma1: float, exponent_bounds: dict[str, list[float]]
) -> Iterator[str]:
    """Warn of stresses that are collinear, or whose effects are not shown at all."""
    failures = records.count * records.failed
    inflation = conditions.variance_inflation(failures)
    if inflation.max() > _HIGH_INFLATION:
        # The partner of a collinear stress may itself be just under the limit.
        names = np.array(conditions.names())[inflation > _HIGH_INFLATION / 4]
        rose = len(inflation) == 2 and np.cov(conditions.of_rows.T, aweights=failures)[0, 1] > 0
        yield (
            f"{' and '.join(names)} {'rose' if rose else 'changed'} together in these tests, so their "
            f"effects can hardly be told apart: the bounds of each are up to {inflation.max() ** 0.5:.0f} "
            "times as wide for it. Trust the bounds, and not the best values. A further test at "
            f"{conditions.text(conditions.next_test(failures))} would separate them."
        )
    if least_gamma1 <= 0:
        yield "these tests do not show that heat shortens life. Do not extrapolate to other temperatures."
    for name, (least, _) in exponent_bounds.items():
        if least <= 0:
            yield f"these tests do not show that raising {name} shortens life. Do not extrapolate in it."


def _readout_warnings(levels: list[StressLevel]) -> Iterator[str]:
    """Warn if many failures share few ages, as when they were only found at readouts."""
    exact = [level.records[level.records.exact] for level in levels if level.records.exact.any()]
    failures = sum(records.units for records in exact)
    ages = sum(len(np.unique(records.low.astype(np.float32))) for records in exact)
    if failures - ages >= max(3, failures / 3) and ages < _MANY_READOUTS * len(exact):
        yield (
            f"{failures:,} failures share only {ages} ages, so these look like readout times. Taken for "
            "exact ages, they make the lives too long, the shape too high and the bounds too narrow. Give "
            f"the readouts between which each unit failed, with {option('lower')} and {option('upper')}."
        )


def _level_warnings(levels: list[StressLevel], maximum: Maximum, shape_p: float | None) -> Iterator[str]:
    """Warn if the levels contradict the model."""
    if shape_p is not None and shape_p < 0.05:
        yield (
            f"the levels do not share one shape (p = {shape_p:.2g}), so they may fail in "
            "different ways. Compare their own fits before you extrapolate."
        )
    scale_p = lack_of_fit_p(levels, maximum)
    if scale_p is not None and scale_p < _CONTRADICTED:
        yield (
            f"the data contradict the model: the lives at the levels do not follow it (p = {scale_p:.2g}). "
            "A stress may be missing, or the harshest level may fail in another way. Compare each level's "
            "own scale with the model's, and do not extrapolate."
        )


def _contradiction_warnings(
    levels: list[StressLevel], conditions: Conditions, maximum: Maximum, unit: str | None
) -> Iterator[str]:
    """Warn of the first level whose own failures plainly contradict the model."""
    if len(levels) > MOST_LEVELS_TESTED:
        return
    for level in levels:
        if level.records.failures:
            law = lives_at(maximum, level.condition).law_at(maximum.point[None])
            problem = observed_shares(level.records).contradiction(law.cumulative_hazard, unit)
            if problem:
                yield f"at {conditions.text(level.condition)}, the fit {problem}. Do not rely on it."
                return
