"""The choice among life laws: by AIC, but never for a fit that cannot be relied on."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunspan.analyses.estimation.identifiability import require_enough
from sunspan.analyses.estimation.laws import POPULATION_LAWS
from sunspan.analyses.estimation.observed import observed_shares
from sunspan.analyses.life.estimate import LifeEstimate
from sunspan.analyses.life.max_likelihood import fit_law
from sunspan.analyses.records.records import Records
from sunspan.base.errors import InputError
from sunspan.blocks.core.law import Law
from sunspan.blocks.library.reliability.laws import Weibull

AIC_MARGIN = 2  # laws whose AICs are closer than this fit about equally well
# A rule of thumb: chance clusters in one population gain a few points of AIC, but seldom this many.
_POPULATIONS_MARGIN = 10
_AIC_TIE = 1e-6  # a difference that the search cannot resolve
# By rule of thumb, a spike is where ln H against ln t is steeper than this, and this many times Weibull's.
_SPIKE_SLOPE, _SPIKE_RATIO = 25, 8


@dataclass(frozen=True)
class Objection:
    """Why a fit should not lead the ranking."""

    label: str  # for a table's cell
    reason: str  # continues the sentence "the fit ..."
    severity: int  # if every fit has an objection, the least severe leads


class FitChecks:
    """Checks of any fit against one set of records."""

    def __init__(self, records: Records, unit: str | None) -> None:
        self._records, self._unit = records, unit
        self._observed = observed_shares(records)

    def contradiction(self, estimate: LifeEstimate) -> str | None:
        return self._observed.contradiction(estimate.cumulative_hazard, self._unit)

    def objection(self, estimate: LifeEstimate) -> Objection | None:
        """The most severe objection to a fit."""
        spike, problem = self.spike(estimate), estimate.maximum.problem
        if spike:
            return Objection("spike", spike, 4)
        contradiction = self.contradiction(estimate)
        if problem:
            return Objection("no bounds", problem, 3 if contradiction else 2)
        return Objection("contradicted", contradiction, 1) if contradiction else None

    @np.errstate(all="ignore")
    def spike(self, estimate: LifeEstimate) -> str | None:
        """A law of three parameters or more can gain likelihood by heaping its hazard on a few failures."""
        if len(estimate.maximum.point) < 3 or "location" in estimate.params():
            return None
        ages = self._records.high[self._records.failed]
        slopes = np.log(estimate.cumulative_hazard(ages * 1.001) / estimate.cumulative_hazard(ages)) / 0.001
        steepest = np.nan_to_num(slopes).argmax()
        if slopes[steepest] > _SPIKE_SLOPE:
            with suppress(InputError):
                if slopes[steepest] > _SPIKE_RATIO * fit_law(Weibull, self._records).params()["shape"]:
                    age = f"{ages[steepest]:.4g} {self._unit or ''}".rstrip()
                    return f"heaps its hazard in a spike on the failures near age {age}"
        return None


class LawRanking:
    """Several laws fitted to the same records.

    The `estimates` are the best, then the rest by AIC, and last those that it was preferred to.
    """

    def __init__(self, kinds: list[type[Law]], records: Records, year: float, unit: str | None) -> None:
        require_enough(records, 2, "a choice between laws")
        estimates = []
        self.unfitted: dict[str, str] = {}  # why each other law has no fit
        for kind in kinds:
            try:
                estimates.append(fit_law(kind, records, year))
            except InputError as error:
                self.unfitted[kind.__name__] = str(error)
        if not estimates:
            raise InputError(*self.unfitted.values())
        checks, estimates = FitChecks(records, unit), _by_aic(estimates)
        self.objections = {each: checks.objection(each) for each in estimates}
        sound = [each for each in estimates if not self.objections[each]]
        for each in sound:
            rival = _simpler_rival(each, sound)
            if rival:
                reason = f"leads {rival.name} by too little to show another kind of unit"
                self.objections[each] = Objection("may be chance", reason, 1)
        severities = [objection.severity if objection else 0 for objection in self.objections.values()]
        best = int(np.argmin(severities))
        self.estimates = estimates[best:] + estimates[:best]


def _simpler_rival(estimate: LifeEstimate, sound: list[LifeEstimate]) -> LifeEstimate | None:
    """For a law of two populations, a plain law or a smaller one of its kind that it leads only narrowly."""
    if estimate.model.kind not in POPULATION_LAWS:
        return None
    for other in sound:
        size = len(other.maximum.point)
        is_smaller_of_kind = other.model.kind in POPULATION_LAWS and size < len(estimate.maximum.point)
        if (size <= 2 or is_smaller_of_kind) and 0 <= other.aic - estimate.aic < _POPULATIONS_MARGIN:
            return other
    return None


def _by_aic(estimates: list[LifeEstimate]) -> list[LifeEstimate]:
    """Sort by AIC. Tied laws stay in the order given, so that rounding does not rank them."""
    remaining, ranked = list(estimates), []
    while remaining:
        lowest = min(estimate.aic for estimate in remaining)
        first = next((each for each in remaining if each.aic <= lowest + _AIC_TIE), remaining[0])
        remaining.remove(first)
        ranked.append(first)
    return ranked


def ranking_entries(ranking: LawRanking) -> list[dict[str, Any]]:
    """The numbers of each law, best first, followed by the laws that have no fit."""
    entries: list[dict[str, Any]] = []
    for estimate in ranking.estimates:
        objection, gap = ranking.objections[estimate], estimate.aic - ranking.estimates[0].aic
        entries.append(
            {"law": estimate.name, "params": estimate.params()}
            | {"loglik": estimate.maximum.log_likelihood, "aic": estimate.aic}
            | estimate.lives.best_lives()
            | {"delta_aic": gap if abs(gap) > _AIC_TIE else 0}
            | {"problem": objection and objection.reason, "doubt": objection and objection.label}
        )
    return entries + [
        {"law": name, "aic": None, "problem": why, "doubt": "not fitted"}
        for name, why in ranking.unfitted.items()
    ]
