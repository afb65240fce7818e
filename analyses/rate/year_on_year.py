"""The year-on-year rate of Jordan et al. (2018): the median slope between points one year apart."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from sunspan.base.arrays import Array, Integers

CONFIDENCE = 0.95
_TAILS = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
_TOLERANCE = 8  # days by which a pair may be more than a year apart
_SEASONS = 8  # parts of the year that are taken as independent of each other


@dataclass(frozen=True)
class Slopes:
    """The change over a year of each point that has a partner, in % of the first year's median."""

    days: Integers  # of each pair's later point
    earlier_values: Array  # the performance at each pair's earlier point
    values: Array  # %/yr
    first_year: float  # the median performance that counts as 100 %

    @property
    def rate(self) -> float:
        return float(np.median(self.values))

    def bounds(self) -> list[float]:
        """The bootstrap bounds of the median, which take the pairs as independent."""
        return self.quantiles(_TAILS).tolist()

    def quantiles(self, levels: Array) -> Array:
        """Quantiles of a resample's median. Its rank follows a beta law, so nothing needs to be drawn."""
        middle = (len(self.values) + 1) / 2
        return np.quantile(self.values, betaincinv(middle, middle, levels), method="hazen")

    def wide_bounds(self) -> list[float]:
        """Bounds that allow for autocorrelated errors, as under soiling.

        They invert the sign test, with a cluster-robust variance whose clusters are parts of the year.
        """
        seasons = (self.days % 365.25 * _SEASONS / 365.25).astype(int)
        sums = np.bincount(seasons, np.sign(self.values - self.rate))
        freedom = max(len(np.unique(seasons)) - 1, 1)
        error = np.sqrt((sums**2).sum() * (freedom + 1) / freedom) / (2 * len(self.values))
        shares = np.clip(0.5 + stdtrit(freedom, _TAILS) * error, 0, 1)
        ends = [*np.quantile(self.values, shares, method="hazen").tolist(), *self.bounds()]
        return [min(ends), max(ends)]


def year_on_year(days: Integers, values: Array, is_dated: bool) -> Slopes:
    """Pair each point with the last that is at least a year older. `days` must rise."""
    anniversaries = _a_year_later(days) if is_dated else days + 365
    step = np.median(np.diff(days)) if len(days) > 1 else 1
    # In a sparse series the nearest point serves, on either side of the anniversary.
    is_sparse = step > _TOLERANCE
    late = min(step / 2, 15) if is_sparse else _TOLERANCE
    early = late if is_sparse else 0
    earlier = np.searchsorted(anniversaries, days + early, side="right") - 1
    later = np.flatnonzero((earlier >= 0) & (days - anniversaries[earlier] <= late))
    earlier = earlier[later]
    first_year = float(np.median(values[days <= days[0] + 364]))
    years = (days[later] - days[earlier]) / 365
    changes = 100 * (values[later] - values[earlier]) / first_year / years
    return Slopes(days[later], values[earlier], changes, first_year)


def _a_year_later(days: Integers) -> Integers:
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    start, end = ((months + np.timedelta64(ahead, "M")).astype("datetime64[D]") for ahead in (12, 13))
    return np.minimum(start + (dates - months), end - np.timedelta64(1, "D")).astype(np.int64)
