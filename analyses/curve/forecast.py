"""The law that is fit to extrapolate, and a band of curves by model averaging with Akaike's weights."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sunspan.analyses.curve.candidates import Campaigns, Candidate, LawDraws, straight_line
from sunspan.analyses.curve.curves import WARRANTY_LEVEL, FittedCurve
from sunspan.analyses.curve.readings import Points
from sunspan.analyses.curve.trends import Trend, TrendDraws, trends
from sunspan.analyses.estimation.diagrams import SAMPLES
from sunspan.base.arrays import Array, Integers

BAND = (0.05, 0.95)
# Rules of thumb. benchmarks/fits/bench_fit_curve.py measures how often the band holds the truth.
_CLEAR_LEAD = 6.0  # scores that differ by less are tied: the odds are under 20 to 1
_LEAST_FREEDOM = 3  # with fewer degrees of freedom, one of many flexible laws fits closely by chance
_FURTHEST = 5.0  # times the central time to 80 %; a diagram's clock cannot follow slower curves
_ROUNDING = 1e-3  # by which a law may lie outside the band
_LEAST_DROP = 0.005  # a smaller step after age 0 is ignored


@dataclass(frozen=True, eq=False)
class Band:
    """Equally likely curves. Each is a curve of one of the sources, run at its own pace."""

    sources: list[TrendDraws | LawDraws]
    picks: Integers  # the place of each curve among those of all sources, end to end
    paces: Array
    is_open: bool = False  # whether the upper bound is only where the curves were cut off

    @cached_property
    def time_to_80(self) -> Array:
        return np.hstack([source.time_to(WARRANTY_LEVEL) for source in self.sources])[self.picks] / self.paces

    @cached_property
    def mean_life(self) -> Array:
        return np.hstack([source.mean_life() for source in self.sources])[self.picks] / self.paces

    @np.errstate(all="ignore")
    def power(self, ages: Array) -> Array:
        """The lower and the upper bound at each age."""
        grid = np.linspace(0, ages.max() * self.paces.max(), 400)
        curves = np.hstack([source.power(grid) for source in self.sources]).T[self.picks]
        paced = [np.interp(ages * pace, grid, curve) for pace, curve in zip(self.paces, curves, strict=True)]
        return np.quantile(paced, BAND, axis=0)

    @np.errstate(all="ignore")
    def bounds(self, key: str) -> list[float]:
        return np.quantile(getattr(self, key), BAND, method="nearest").tolist()


@dataclass(frozen=True, eq=False)
class Forecast:
    best: Candidate
    band: Band
    rate: float  # of the straight line, as a share of its start in each unit of age
    rate_bounds: list[float]
    drops_early: bool  # whether the readings at age 0 were left out
    sound_laws: set[str]  # those with no parameter on the edge of its range


@np.errstate(all="ignore")
def forecast(points: Points, curves: list[FittedCurve], seed: int, *, any_law: bool) -> Forecast:
    """With `any_law`, the band allows for every smooth trend. Without it, only the fitted laws count."""
    data, rng = Campaigns.of(points), np.random.default_rng(seed)
    drops_early = any_law and _drops_early(data)
    if drops_early:
        data = data.after_first()
    line, smooth = straight_line(data), trends(data)
    scores = [trend.score for trend in smooth]
    fits_start = smooth[int(np.argmin(scores))].fits_start
    laws = [_candidate(data, curve, fits_start) for curve in curves]
    sound = [law for law in laws if math.isfinite(law.squares) and not law.is_on_edge]
    members: list[Trend | Candidate]
    if any_law:
        laws = [line, *(law for law in sound if len(law.point) <= 2 or law.freedom >= _LEAST_FREEDOM)]
        # Laws that fit no better than the trends would add only their own assumptions.
        leaders = [law for law in _tied(laws) if law.score < min(scores) - _CLEAR_LEAD]
        members = [*smooth, *leaders]
    else:
        laws = sound or laws
        members = list(_tied(laws))
    pace_error, modules = _scatter_between_modules(points)
    paces = np.exp(np.clip(pace_error * rng.standard_t(modules - 1, SAMPLES), -2, 2))
    band = _band(members, paces, line.time_to_80, rng)
    # The errors of the slope and of the modules' mean add in quadrature, each with its own Student's t.
    slope, slope_error = _rate(data)
    t_slope, t_modules = special.stdtrit([line.freedom, modules - 1], BAND[1])
    margin = math.hypot(t_slope * slope_error, t_modules * (slope * pace_error))
    rate = 1 / line.params["end"]
    bounds = [rate - margin, rate + margin]
    return Forecast(_best(laws, band), band, rate, bounds, drops_early, {law.name for law in sound})


def _drops_early(data: Campaigns) -> bool:
    """Whether a step after age 0 and a steady loss explain the readings, as with light-induced degradation.

    A smooth law would take the step for a loss that keeps slowing down, and promise centuries.
    """
    if data.ages[0] > 0 or len(data.ages) < 5:
        return False
    rest = data.after_first()
    line = straight_line(rest)
    variance = rest.variance(line.squares, line.freedom)
    # A one-sided t test, at 1 %, of the first campaign against the line's prediction for age 0.
    design = np.vander(rest.ages, 2) * rest.weights[:, None]
    error = math.sqrt(variance * (data.weights[0] ** -2 + np.linalg.inv(design.T @ design)[1, 1]))
    least = max(special.stdtrit(line.freedom, 0.99) * error, _LEAST_DROP)
    is_steady = line.score < min(trend.score for trend in trends(rest)) + _CLEAR_LEAD
    return bool(math.log(data.powers[0] / line.start) > least and is_steady)


def _candidate(data: Campaigns, curve: FittedCurve, fits_start: bool) -> Candidate:
    fits_start = fits_start and data.freedom(len(curve.point), True) > 0
    return Candidate(curve.space, curve.point, data, fits_start).refitted()


def _tied(laws: list[Candidate]) -> list[Candidate]:
    least = min(law.score for law in laws)
    return [law for law in laws if law.score <= least + _CLEAR_LEAD]


def _best(laws: list[Candidate], band: Band) -> Candidate:
    """Of the laws within the band that tie on score: the simplest, the straight, then the most central."""
    low, high = band.bounds("time_to_80")
    middle = float(np.median(band.time_to_80))
    inside = [law for law in laws if low * (1 - _ROUNDING) <= law.time_to_80 <= high * (1 + _ROUNDING)]

    def preference(law: Candidate) -> tuple[int, bool, float, str]:
        distance = float(np.nan_to_num(np.abs(np.log(law.time_to_80) - np.log(middle)), nan=np.inf))
        return len(law.point), not law.is_straight, round(distance, 6), law.name

    return min(_tied(inside or laws), key=preference)


def _band(members: list[Trend | Candidate], paces: Array, straight: float, rng: np.random.Generator) -> Band:
    akaike_weights = special.softmax([-member.score / 2 for member in members])
    counts = rng.multinomial(SAMPLES, akaike_weights)
    drawn = [(member, member.draw(n, rng)) for member, n in zip(members, counts, strict=True) if n]
    sources: list[TrendDraws | LawDraws] = []
    rows = [values for member, values in drawn if isinstance(member, Trend)]
    if rows:
        sources.append(TrendDraws(float(members[0].data.ages[-1]), *np.hstack(rows)))
    for member, values in drawn:
        if isinstance(member, Candidate):
            sources.append(LawDraws(member.space, member.space.values(values)))
    # The curves are shuffled, so that a run of fewer samples is fair to every source.
    band = Band(sources, rng.permutation(SAMPLES), paces)
    times = band.time_to_80
    central = max(straight, min(np.median(times), _FURTHEST * straight))
    slow = ~(times <= _FURTHEST * central)  # which includes NaN
    if slow.all():
        return band
    # The slowest curve that is kept stands in for slower ones, which leaves the quantiles below it in place.
    slowest_kept = np.where(slow, -np.inf, times).argmax()
    kept = np.where(slow, slowest_kept, np.arange(SAMPLES))
    return Band(sources, band.picks[kept], paces[kept], is_open=bool(slow.mean() > 1 - BAND[1]))


def _rate(data: Campaigns) -> tuple[float, float]:
    """The slope of a regression, as a share of its start, and its standard error by the delta method."""
    weights = data.weights / data.powers
    (slope, start), unscaled = np.polyfit(data.ages, data.powers, 1, w=weights, cov="unscaled")
    squares = np.sum((weights * (start + slope * data.ages - data.powers)) ** 2)
    covariance = unscaled * data.variance(squares, data.freedom(1, fits_start=True))
    gradient = np.array([1, -slope / start]) / start
    return -slope / start, math.sqrt(max(gradient @ covariance @ gradient, 0))


def _scatter_between_modules(points: Points) -> tuple[float, int]:
    """The relative standard error of the modules' mean rate, and how many modules it rests on.

    A module that wears fast does so at every reading, so more readings do not average this error away.
    """
    slopes = []
    if points.modules is not None:
        for module in np.unique(points.modules):
            own = points.modules == module
            if np.ptp(points.ages[own]) >= points.span / 2:
                slopes.append(np.polyfit(points.ages[own], points.powers[own], 1)[0])
    if len(slopes) < 2 or np.mean(slopes) >= 0:
        return 0.0, 2
    return float(np.std(slopes, ddof=1) / -np.mean(slopes) / math.sqrt(len(slopes))), len(slopes)
