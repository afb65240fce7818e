"""The year-on-year rate of Jordan et al. (2018), with the reasons to refuse it or to warn of it.

The rate is the median slope between points one year apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import betaincinv, stdtrit

from sunspan.analyses.rate.performance import daily_means, daily_performance
from sunspan.analyses.rate.production import DAY, Production
from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, option, quoted

CONFIDENCE = 0.95
_TAILS = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
_TOLERANCE = 8  # days by which a pair may be more than a year apart
_SEASONS = 8  # parts of the year that are taken as independent of each other
_TWO_YEARS = 729  # days, with one to spare for a record that starts or ends at noon
_DULL_DAYS = 30  # which may pass without a usable row
_NEEDS = "but the year-on-year method needs two years, so that every season is compared with itself."
_FEWEST_PAIRS = 6  # fewer cannot bound a median at 95 %

# Rules of thumb for the warnings.
_LEAST_SHIFT, _SHIFT_SIGMAS = 0.015, 5.5  # a share, and standard errors: many, since every date is tested
_FAR_CHANGE, _FAR_DEVIATIONS = 5, 8  # %/yr, and median deviations: a pair beyond both shows no ageing
_SENSOR_DRIFT = 0.3  # %/yr
_LEAST_BIAS = 0.05  # %/yr
_FASTEST_LOSS = 5  # %/yr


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


def _year_on_year(days: Integers, values: Array, is_dated: bool) -> Slopes:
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


class RateAnalysis:
    def __init__(self, production: Production, gamma: float | None) -> None:
        self.production = production
        step = min(max(production.step / DAY, 1), 31)
        span = np.ptp(production.seconds // DAY) + step
        if span < _TWO_YEARS:
            raise InputError(f"the data cover {span:,.0f} days, {_NEEDS} Give a longer record.")
        self.performance = performance = daily_performance(production, gamma)
        span = np.ptp(performance.days) + step
        if span < _TWO_YEARS - _DULL_DAYS:
            counts = {reason: int(rows.sum()) for reason, rows in performance.dropped.items() if rows.any()}
            dropped = "; ".join(f"{count:,} as {reason}" for reason, count in counts.items())
            raise InputError(
                f"the usable rows cover {span:,.0f} days, {_NEEDS} {production.account} Rows were dropped: "
                f"{dropped}. To go without a failed sensor, set its key in {option('columns')} to none."
            )
        self.slopes = slopes = _year_on_year(performance.days, performance.values, production.is_dated)
        if len(slopes.values) < _FEWEST_PAIRS:
            raise InputError(
                f"only {len(slopes.values)} points have another one year before them, and {_FEWEST_PAIRS} "
                "are needed. For a few readings of power against age, use sunspan fit curve."
            )
        if np.ptp(slopes.days) < _DULL_DAYS:
            raise InputError(
                "gaps leave less than a month with data one year before it, which is too little for a rate. "
                "Fill the gaps, or fit the series against age with sunspan fit curve."
            )

    def day_text(self, day: int) -> str:
        return str(np.datetime64(int(day), "D")) if self.production.is_dated else f"{day / 365:.2f} yr"


def rate_warnings(analysis: RateAnalysis) -> Iterator[str]:
    performance, slopes = analysis.performance, analysis.slopes
    yield from analysis.production.warnings
    yield from performance.warnings
    shift = _find_shift(performance.days, performance.values)
    if shift:
        day, size = shift
        yield (
            f"the performance shifts by {100 * size:+.1f} % near {analysis.day_text(day)}, as when a sensor "
            "is changed or the plant's capacity changes. That biases the rate and is not in its bounds. "
            "Correct the shift, or fit the years on one side of it"
        )
    else:
        yield from _outlier_warnings(analysis)
    yield from _drift_warnings(analysis)
    months = len(np.unique(slopes.days % 365.25 // (365.25 / 12)))
    if months <= 6:
        yield f"the pairs fall in only {months} months of the year, so the rate is that of those seasons"
    (low, high), (wide_low, wide_high) = slopes.bounds(), slopes.wide_bounds()
    if wide_low > 0:
        yield "the performance rises. Modules seldom gain: look for a drifting or dirty irradiance sensor"
    elif wide_high < -_FASTEST_LOSS:
        yield f"a loss of over {_FASTEST_LOSS} %/yr is rare for modules. Look for faults, soiling or shade"
    elif wide_low < 0 < wide_high and not low <= 0 <= high:
        yield "allowing for autocorrelation between days, the data do not show any change"


def _find_shift(days: Integers, values: Array) -> tuple[int, float] | None:
    """The day and relative size of a step that a trend and the seasons do not explain, if there is one.

    This is a change-point regression on the logarithm of each fortnight's median.
    """
    starts = np.unique((days - days[0]) // 14, return_index=True)[1]
    if len(starts) < 20:
        return None
    levels = np.log([np.median(part) for part in np.split(values, starts[1:])])
    years = (np.add.reduceat(days, starts) / np.diff(starts, append=len(days)) - days[0]) / 365.25
    seasons = [wave(2 * np.pi * cycles * years) for wave in (np.sin, np.cos) for cycles in (1, 2)]
    smooth = np.column_stack([np.ones(len(years)), years, years**2, *seasons])
    places = np.arange(3, len(years) - 2)
    # With the smooth part taken out of the levels and of a step at each place, each size is one slope.
    raw = np.column_stack([levels, np.arange(len(years))[:, None] >= places])
    unexplained = raw - smooth @ np.linalg.lstsq(smooth, raw)[0]
    rest, steps = unexplained[:, 0], unexplained[:, 1:]
    weights = np.maximum((steps**2).sum(axis=0), 1e-12)
    sizes = rest @ steps / weights
    best = int(np.argmax(sizes**2 * weights))
    residuals = rest - sizes[best] * steps[:, best]
    squares = max(residuals @ residuals, 1e-20)
    autocorrelation = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.8)
    inflation = (1 + autocorrelation) / (1 - autocorrelation)  # of a mean's variance under AR(1) errors
    variance = squares / (len(years) - smooth.shape[1] - 1) / weights[best] * inflation
    if abs(sizes[best]) < max(_LEAST_SHIFT, _SHIFT_SIGMAS * np.sqrt(variance)):
        return None
    return int(days[starts[places[best]]]), float(np.expm1(sizes[best]))


def _outlier_warnings(analysis: RateAnalysis) -> Iterator[str]:
    """A warning if outlying pairs move the median, as under a partial outage in the first or last year."""
    slopes = analysis.slopes
    deviations = abs(slopes.values - slopes.rate)
    is_far = deviations > max(_FAR_CHANGE, _FAR_DEVIATIONS * float(np.median(deviations)))
    if not is_far.any():
        return
    rest = float(np.median(slopes.values[~is_far]))
    # A fault in the first year also lowers the level that counts as 100 %.
    sound = ~is_far & (slopes.days < slopes.days[~is_far][0] + 365)
    rest *= slopes.first_year / float(np.median(slopes.earlier_values[sound]))
    low, high = slopes.bounds()
    if abs(rest - slopes.rate) > max((high - low) / 4, _LEAST_BIAS):
        rises, falls = (slopes.days[is_far & (sign * (slopes.values - slopes.rate) > 0)] for sign in (1, -1))
        pulling = max(rises, falls, key=len)
        yield (
            f"{is_far.sum():,} pairs change far more than ageing explains, as when part of the plant is off. "
            f"Without them the rate is {rest:.3f} %/yr. Look near "
            f"{analysis.day_text(pulling[len(pulling) // 2])} and a year before, and delete any fault's rows"
        )


def _drift_warnings(analysis: RateAnalysis) -> Iterator[str]:
    """A warning for the first two irradiance sensors whose readings move apart over the years."""
    production, kept = analysis.production, analysis.performance.kept
    for (name, one), (other_name, other) in combinations(production.sensors.get("irradiance", {}).items(), 2):
        rows = kept & (one > 0) & (other > 0)
        if not rows.any():
            continue
        ratios = daily_means(production.seconds[rows], one[rows] / other[rows], other[rows])
        drift = _year_on_year(*ratios, production.is_dated)
        if len(drift.values) >= _FEWEST_PAIRS and abs(drift.rate) > _SENSOR_DRIFT:
            low, high = drift.wide_bounds()
            if low * high > 0:
                yield (
                    f"{quoted(name)} drifts by {drift.rate:+.2f} %/yr against {quoted(other_name)}, and a "
                    "sensor's drift goes straight into the rate. Use only the sensor that you trust"
                )
                return
