"""The whole analysis of a power curve: the ranked laws, the forecast, and the warnings."""

import math
from collections.abc import Iterator

from sunspan.analyses.curve.curves import (
    ACCEPTED_ERROR,
    WARRANTY_LEVEL,
    FittedCurve,
    default_laws,
    fit_curves,
)
from sunspan.analyses.curve.forecast import forecast
from sunspan.analyses.curve.readings import Points
from sunspan.blocks.core.law import Law

ERROR_LIMIT = f"{ACCEPTED_ERROR * 100:g} %"
_START_TOLERANCE = 0.01  # a fitted start nearer to 100 % than this is not mentioned


class CurveAnalysis:
    """The laws ranked by their error at these points, and the forecast that follows from them."""

    def __init__(self, points: Points, laws: list[type[Law]], seed: int) -> None:
        self.points, self.seed = points, seed
        self.curves, self.skipped = fit_curves(points, laws, seed)
        self.forecast = forecast(points, self.curves, seed, any_law=set(laws) >= set(default_laws()))

    def life_ranges(self) -> dict[str, list[float]]:
        """The least and the greatest lives of the accepted laws."""
        ranges = {}
        for key in ("mean_life", "time_to_80"):
            lives = [getattr(curve, key) for curve in self.curves if curve.accepted]
            known = [life for life in lives if not math.isnan(life)]
            if known:
                ranges[key] = [min(known), max(known)]
        return ranges

    @property
    def best_name(self) -> str:
        best = self.forecast.best
        return "A straight line" if best.is_straight else best.name

    @property
    def leading_curves(self) -> list[FittedCurve]:
        return [curve for curve in self.curves if curve.accepted] or self.curves[:3]

    @property
    def starts_elsewhere(self) -> bool:
        """Whether the best law starts so far from 100 % that its 80 % is not that of the readings."""
        return round(abs(self.forecast.best.start - 1), 6) >= _START_TOLERANCE


def curve_warnings(analysis: CurveAnalysis) -> Iterator[str]:
    yield from analysis.points.warnings
    best = analysis.curves[0]
    loss = 1 - float(best.power([analysis.points.span])[0])
    for why in dict.fromkeys(analysis.skipped.values()):
        names = [name for name, reason in analysis.skipped.items() if reason == why]
        yield f"left out {', '.join(names)}: {why}"
    if not best.accepted:
        yield (
            f"no law is accepted: the least error is {percent_text(best.error)} %, against {ERROR_LIMIT}. "
            "Do not rely on these lives; look for outliers and check the power when new"
        )
    elif loss < 2 * ACCEPTED_ERROR:
        yield (
            f"the power falls by only {loss * 100:.2g} %, so almost any curve is within {ERROR_LIMIT} of it. "
            "These data say little about the life"
        )
    yield from _forecast_warnings(analysis)


def _forecast_warnings(analysis: CurveAnalysis) -> Iterator[str]:
    best, band = analysis.forecast.best, analysis.forecast.band
    if analysis.forecast.drops_early:
        yield (
            "the power drops in a step after age 0, as with light-induced degradation, and then falls "
            "steadily. The best law, its band and the rate leave out the readings at age 0"
        )
    if analysis.starts_elsewhere:
        sooner = best.time_to(min(WARRANTY_LEVEL / best.start, 1))
        yield (
            f"the fitted curve starts from {best.start * 100:.4g} %, and the best law, its band and the rate "
            "take that as the power when new. On the scale of the readings, the best law reaches 80 % at "
            f"{life_text(sooner)} {analysis.points.unit}"
        )
    if band.is_open:
        latest = life_text(band.bounds("time_to_80")[1])
        yield (
            "the loss may be slowing down, so these data set no upper bound on the time to 80 %. The band is "
            f"cut off at {latest} {analysis.points.unit}; rely on its lower end"
        )
    if best.is_on_edge and not best.is_straight:
        yield (
            f"the data do not determine every parameter of {best.name}, or put one on the edge of its range, "
            "so its band understates the uncertainty. Fit all laws, or a simpler one"
        )


def percent_text(error: float) -> str:
    return f"{error * 100:.4f}"


def life_text(value: float) -> str:
    if not math.isfinite(value):
        return "missing" if math.isnan(value) else "infinite"
    return f"{value:,.0f}" if 1e4 <= value < 1e7 else f"{value:.4g}"
