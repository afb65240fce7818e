"""The share failed by each age, estimated without a law, and whether it contradicts a fitted one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array, Integers

_MAX_ITERATIONS = 2000
# A contradiction is judged by rules of thumb, which are strict because every step is tested.
_CHANCE = 5e-4  # a gap that chance explains more often than this is no contradiction
_LEAST_GAP = 0.15  # nor is one below this part of the share that failed, however many units show it
_FEW_WATCHED = 20  # under late entry, the estimate starts once so many units have entered
_MANY_ROWS = 2000  # beyond which ages are put in classes
_DROPPED_BITS = 46  # of a float's 52, which leaves 64 classes of age to each doubling


@dataclass(frozen=True, eq=False)
class ObservedShares:
    """The steps of the Kaplan-Meier estimate, or of Turnbull's, among units that reached `start`."""

    start: float
    earliest: Array  # each step lies between these two ages
    latest: Array
    failed: Array  # the share failed after the step
    units: Array  # the effective sample size: that of a complete sample which knows this share as well

    @np.errstate(all="ignore")
    def contradiction(self, cumulative_hazard: Callable[[Array], Array], unit: str | None) -> str | None:
        """How the records plainly contradict a law, to continue the sentence "the fit ...", or None.

        A law may pass anywhere through a step, so that rounded ages do not count against it.
        """
        if not len(self.failed):
            return None
        ages = np.concatenate([self.earliest, self.latest])
        at_start = cumulative_hazard(np.array([self.start])) if self.start else 0
        fitted = -np.expm1(at_start - cumulative_hazard(ages)).ravel()
        seen = np.concatenate([self.failed, [0], self.failed[:-1]])
        units = np.tile(self.units, 2)
        gaps = (fitted - seen) * np.repeat([1, -1], len(self.failed))
        wide = np.flatnonzero(gaps > _LEAST_GAP * self.failed.max())
        failures, survivors = (seen * units)[wide], ((1 - seen) * units)[wide]
        chances = np.where(  # the binomial tail on the side of the gap
            fitted[wide] > seen[wide],
            betainc(survivors, failures + 1, 1 - fitted[wide]),
            betainc(failures, survivors + 1, fitted[wide]),
        )
        significant = wide[chances < _CHANCE]
        if not len(significant):
            return None
        worst = significant[gaps[significant].argmax()]
        age = f"{ages[worst]:.4g} {unit or ''}".rstrip()
        among = f" among units that reached {self.start:.4g}" if self.start else ""
        return (
            f"is contradicted by the records: it has {100 * fitted[worst]:.3g} % failed by age {age}{among}, "
            f"where they show {100 * seen[worst]:.3g} %"
        )


def observed_shares(records: Records) -> ObservedShares:
    """What records with at least one failure show by themselves."""
    if records.is_plain and len(records) > _MANY_ROWS:
        return _life_table(records)
    records = records.merged()
    if np.array_equal(records.failed, records.exact):
        return _kaplan_meier(records)
    ages, failed = turnbull(records, tolerance=1e-5)
    start = float(records.entry.min())
    if records.is_inspected_once():
        # Only the units inspected at an age bear directly on the share at that age.
        inspected = records.inspection_ages()
        units = _units_up_to(inspected, records.count, ages) - _units_below(inspected, records.count, ages)
    else:
        gone = _units_below(records.low, records.count * ~records.failed, ages)
        units = np.maximum(records.units_in(records.entry == start) - gone, 0) / 2
    return ObservedShares(start, ages, ages, failed, units)


def _units_below(ages: Array, count: Array, limits: Array) -> Array:
    order = np.argsort(ages)
    return np.append(0, np.cumsum(count[order]))[np.searchsorted(ages[order], limits)]


def _units_up_to(ages: Array, count: Array, limits: Array) -> Array:
    return _units_below(ages, count, np.nextafter(limits, np.inf))


def _life_table(records: Records) -> ObservedShares:
    """Kaplan-Meier over narrow classes of age. They are read off the floats' bits, which needs no sorting."""
    classes = np.ascontiguousarray(records.low, float).view(np.int64) >> _DROPPED_BITS
    first = classes.min() or classes[classes > 0].min()  # an age of 0 joins the first class
    classes -= first
    np.maximum(classes, 0, out=classes)
    classes *= 2  # one count then serves suspensions and failures alike
    classes += records.failed
    units = np.bincount(classes, records.count, (classes.max() | 1) + 1).astype(float).reshape(-1, 2)
    leaving, failing = units.sum(axis=1), units[:, 1]
    filled = np.flatnonzero(leaving)
    earliest, latest = (((first + filled + end) << _DROPPED_BITS).view(float) for end in (0, 1))
    return _product_limit(0, earliest, latest, failing[filled], np.cumsum(leaving[::-1])[::-1][filled])


def _kaplan_meier(records: Records) -> ObservedShares:
    # With late entry, the estimate is wild until enough units are watched.
    by_entry = np.argsort(records.entry)
    enough = np.searchsorted(np.cumsum(records.count[by_entry]), min(_FEW_WATCHED, records.units / 3))
    start = float(records.entry[by_entry[enough]])
    ages, count = np.unique(records.low[records.low > start]), records.count
    tied = records.low[records.failed & (count > 1) & (records.low > start)]
    spacings = np.diff(np.unique(records.low[records.failed]))
    if len(tied) > 1 and len(spacings):
        # However the ages were rounded, tied failures are over by one spacing later.
        ages = np.union1d(ages, np.minimum(tied + spacings.min(), ages[-1]))
    watched = _units_below(records.entry, count, ages) - _units_below(records.low, count, ages)
    failures = count * records.failed
    failing = _units_up_to(records.low, failures, ages) - _units_below(records.low, failures, ages)
    return _product_limit(start, ages, ages, failing, watched)


@np.errstate(all="ignore")
def _product_limit(
    start: float, earliest: Array, latest: Array, failing: Array, watched: Array
) -> ObservedShares:
    surviving = np.cumprod(1 - np.minimum(failing / watched, 1))
    # Peto's sample size is too large under late entry, and Greenwood's is after the last failure.
    peto = watched / np.append(1, surviving[:-1])
    greenwood = (1 - surviving) / surviving / np.cumsum(failing / watched / (watched - failing))
    return ObservedShares(start, earliest, latest, 1 - surviving, np.fmin(peto, greenwood))


def turnbull(records: Records, tolerance: float = 1e-7) -> tuple[Array, Array]:
    """Turnbull's self-consistent estimate, which is Kaplan and Meier's where the ages are exact."""
    failed, running = records[records.failed], records[~records.failed]
    ages = np.unique(failed.high)

    def running_total(indices: Integers, weights: Array) -> Array:
        return np.cumsum(np.bincount(indices, weights, len(ages) + 1), dtype=float)[:-1]

    stop = np.searchsorted(ages, failed.high, "right")
    start = np.minimum(np.searchsorted(ages, failed.low, "right"), stop - 1)
    entered = np.minimum(np.searchsorted(ages, failed.entry, "right"), start)
    watched = running_total(entered, failed.count)
    for moment, sign in ((running.entry, 1), (running.low, -1)):
        watched = watched + sign * running_total(np.searchsorted(ages, moment, "right"), running.count)
    surviving = np.linspace(1, 0.5, len(ages) + 1)
    for _ in range(_MAX_ITERATIONS):  # expectation-maximisation
        weights = failed.count / np.maximum(surviving[start] - surviving[stop], 1e-300)
        deaths = -np.diff(surviving) * (running_total(start, weights) - running_total(stop, weights))
        at_risk = watched - (np.cumsum(deaths) - deaths)
        hazards = np.clip(deaths / np.maximum(at_risk, 1e-12), 0, 1 - 1e-7)
        before, surviving = surviving, np.append(1, np.cumprod(1 - hazards))
        if np.abs(surviving - before).max() < tolerance:
            break
    shown = (deaths > 1e-3) & (surviving[1:] > 1e-6)
    return ages[shown], 1 - surviving[1:][shown]
