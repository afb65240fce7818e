"""The whole analysis of failure records: the method, the choice among laws, the lives and the warnings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sunspan.analyses.estimation.bounds import best_and_bounds, bound_warnings
from sunspan.analyses.estimation.identifiability import no_failures_text
from sunspan.analyses.life.constraints import Constraints
from sunspan.analyses.life.estimate import LifeEstimate, life_model
from sunspan.analyses.life.max_likelihood import fit_law, shortest_lived
from sunspan.analyses.life.ranking import AIC_MARGIN, FitChecks, LawRanking
from sunspan.analyses.life.ranks import AdjustedRanks, plotting_positions, rank_regression
from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, option, quoted, suggest
from sunspan.base.units import SECONDS, YEAR
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.reliability.laws import Weibull

METHODS = {"mle": "maximum likelihood", "rank": "median-rank regression"}


@dataclass(frozen=True, eq=False)
class LifeAnalysis:
    records: Records
    estimate: LifeEstimate  # if nothing has failed, the law at the lower bound on life
    ranks: AdjustedRanks | None  # if the method was rank regression
    ranking: LawRanking | None  # if several laws were fitted
    params: dict[str, float]
    lives: dict[str, float]  # b10 and mean_life
    bounds: dict[str, list[float]]  # of the parameters and the lives
    warnings: list[str]

    def positions(self) -> tuple[Array, Array]:
        """Ages, and the share failed by each: the points of a probability plot."""
        return (self.ranks.time, self.ranks.median_rank) if self.ranks else plotting_positions(self.records)


def checked_method(method: str, kinds: list[type[Law]]) -> str:
    method = str(method).lower()
    if method not in METHODS:
        raise InputError(f"{quoted(method)} is not a method. {suggest(method, METHODS)}")
    if method == "rank" and kinds != [Weibull]:
        raise InputError(
            f"{option('method', 'rank')} fits only the Weibull law. "
            f"Use {option('method', 'mle')} for the others."
        )
    return method


def analyse_life(
    records: Records, unit: str | None, kinds: list[type[Law]], method: str, constraints: Constraints
) -> LifeAnalysis:
    """Fit one law, or the best of several, to records whose ages are in `unit`."""
    year = YEAR / SECONDS[unit] if unit in SECONDS else 1.0
    if constraints.fixed and not records.failures:
        return _without_failures(records, *shortest_lived(life_model(kinds[0], constraints), records, year))
    if not records.failures:
        remedy = f"For a lower bound on life, assume a Weibull shape, as with {option('fix', 'shape=2')}."
        raise InputError(f"{no_failures_text(records)} {remedy}")
    ranks, ranking = None, None
    if method == "rank":
        estimate, ranks = rank_regression(records)
    elif len(kinds) == 1:
        estimate = fit_law(kinds[0], records, year, constraints)
    else:
        ranking = LawRanking(kinds, records, year, unit)
        estimate = ranking.estimates[0]
    params, bounds = best_and_bounds(estimate.parameters())
    lives, life_bounds = best_and_bounds(estimate.lives.b10_and_mean())
    bounds |= life_bounds
    finite = {name: bounds[name] for name, value in (params | lives).items() if math.isfinite(value)}
    warnings = [] if estimate.maximum.problem else list(bound_warnings(records, finite))
    warnings += _law_warnings(estimate, FitChecks(records, unit), unit, is_chosen=bool(ranking))
    if ranking:
        warnings += _ranking_warnings(ranking, *bounds["mean_life"])
    return LifeAnalysis(records, estimate, ranks, ranking, params, lives, bounds, warnings)


def _without_failures(records: Records, shortest: LifeEstimate, params: dict[str, float]) -> LifeAnalysis:
    least = shortest.params() | shortest.lives.best_lives()
    lives = {"b10": math.inf, "mean_life": math.inf}
    bounds = {name: sorted([least[name], value]) for name, value in (params | lives).items()}
    warning = (
        "nothing has failed, so life has only a lower bound. It is one-sided, at 95 %, and holds only if "
        f"the fixed {' and '.join(shortest.model.fixed)} is right."
    )
    return LifeAnalysis(records, shortest, None, None, params, lives, bounds, [warning])


def _law_warnings(
    estimate: LifeEstimate, checks: FitChecks, unit: str | None, is_chosen: bool
) -> Iterator[str]:
    law, problem = estimate.name, estimate.maximum.problem
    spike, contradiction = checks.spike(estimate), checks.contradiction(estimate)
    if problem:
        yield f"the {law} fit {problem}. It has no bounds; do not rely on its parameters."
    elif spike:
        yield f"the {law} fit {spike}. Do not rely on it; fit a law with fewer parameters."
    if contradiction:
        remedy = "Fit each kind of unit apart" if is_chosen else f"Compare laws with {option('law', 'all')}"
        yield f"the {law} fit {contradiction}. Its lives and bounds may be far off. {remedy}."
    if not estimate.model.rules and unit in SECONDS and unit != "yr":
        yield f"the parameters of {law} are for ages in years: their units do not convert."


def _ranking_warnings(ranking: LawRanking, low: float, high: float) -> Iterator[str]:
    """`low` and `high` are the bounds of the best law's mean life."""
    best, lowest = ranking.estimates[0], min(ranking.estimates, key=lambda each: each.aic)
    objection = ranking.objections[lowest]
    if lowest.aic < best.aic and objection:
        yield f"{lowest.name} has the lowest AIC, but its fit {objection.reason}. So {best.name} is shown."
    # The bounds take the law as given, so say when a law that fits as well lies outside them.
    lives = {
        each.name: each.lives.best_lives()["mean_life"]
        for each in ranking.estimates[1:]
        if not ranking.objections[each] and each.aic < best.aic + AIC_MARGIN
    }
    outside = [f"{name} {life:.3g}" for name, life in lives.items() if life < low or life > high]
    if outside:
        yield (
            f"other laws fit about as well and give a mean life outside {best.name}'s bounds "
            f"({', '.join(outside)}). So the records do not settle the mean life."
        )
