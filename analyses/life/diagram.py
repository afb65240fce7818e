"""A fit of failure records as a diagram."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sunspan.analyses.estimation.bounds import open_side_warnings
from sunspan.analyses.estimation.diagrams import DiagramSections, clock, law_block
from sunspan.analyses.estimation.draws import DRAWS_END, joint_draws
from sunspan.analyses.life.analysis import LifeAnalysis
from sunspan.analyses.life.estimate import FittedLives
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, option
from sunspan.base.units import SECONDS, YEAR

_STEPS = 200
_ENDLESS = 1e6  # times the last age in the records
_SKEWED = 1.5  # the mean over the draws, as a multiple of the fit's mean life
_HAZARD_AT_99_PERCENT = -math.log(0.01)


def year_in(unit: str | None) -> float:
    """The length of a year in the records' unit, which must be a unit of time."""
    if unit not in SECONDS:
        given = f"these ages are in {unit}" if unit else "the table does not say what its ages are in"
        remedy = "Convert them to hours or years" if unit else f"State it, as in {option('time_unit', 'h')}"
        raise InputError(f"a diagram needs a unit of time, and {given}. {remedy}.")
    return YEAR / SECONDS[unit]


def life_clock(lives: FittedLives, last_age: float, year: float) -> dict[str, Any]:
    """A time section that reaches the age by which 99 % have failed, of those that can fail."""
    age = lives.age_at(_HAZARD_AT_99_PERCENT)[0]
    if age == np.inf:
        share = lives.failure_probability(np.array([_ENDLESS * last_age]))[0, 0]
        age = max(lives.age_at(-math.log1p(-0.99 * share))[0], last_age)
    return clock((age if 0 < age < np.inf else 10 * last_age) / year, _STEPS)


@np.errstate(all="ignore")
def life_diagram(analysis: LifeAnalysis, unit: str | None, description: str) -> DiagramSections:
    """The diagram of a fitted law, with its parameters in years."""
    year, estimate, last_age = year_in(unit), analysis.estimate, analysis.records.last_age()
    model, name, best = estimate.model, estimate.name, estimate.params(year)
    ages = last_age * np.array([0.1, 0.5, 1])
    in_years = np.expm1(-model.law(best).cumulative_hazard(ages / year))
    if not model.allows(best) or not np.allclose(in_years, np.expm1(-estimate.cumulative_hazard(ages))):
        raise InputError(f"the parameters of this {name} fit overflow when given in years. Fit another law.")
    draws, warnings = _draws(analysis, year)
    if not model.kind.spec.is_library:
        warnings.append(f"the diagram uses your own {name}, so run it with the same plugin loaded.")
    fisher = replace(estimate, maximum=replace(estimate.maximum, region=None))  # its bounds need no search
    return DiagramSections(
        name=f"{name} fit" if analysis.records.failures else f"{name} at the lower 95 % bound on life",
        description=description,
        time=life_clock(fisher.lives, last_age, year),
        blocks={"law": law_block(model.kind, best)},
        outputs={"reliability": "law.reliability", "mean_life": "law.mean_life"},
        draws=draws,
        warnings=warnings,
    )


def _draws(analysis: LifeAnalysis, year: float) -> tuple[dict[str, Array], list[str]]:
    """The fit's draws, and any warnings about them."""
    estimate, model = analysis.estimate, analysis.estimate.model
    if not analysis.records.failures:
        return {}, ["the diagram holds the lower bound on life, and not an estimate: nothing has failed."]
    if estimate.maximum.covariance is None:
        return {}, ["the diagram has no uncertainty, because the fit has no bounds."]
    points = joint_draws(estimate.maximum, estimate.lives.log_lives)
    draws = estimate.values_at(points, year)
    if not model.allows(draws):
        problem = f"some draws would not be a valid {estimate.name} law"
        return {}, [f"the diagram has no uncertainty, because {problem}."]
    best = analysis.params | analysis.lives
    bounds = {name: ends for name, ends in analysis.bounds.items() if math.isfinite(best[name])}
    warnings = list(open_side_warnings(bounds, DRAWS_END))
    average = np.mean(model.law_at(points).mean_life) * estimate.span
    if not warnings and average > _SKEWED * best["mean_life"]:
        warnings.append(
            "the records allow very long lives, which rule the mean over the diagram's draws. "
            "Read the median and the band of its mean life instead."
        )
    return {f"law.{key}": draws[key] for key in model.transforms}, warnings
