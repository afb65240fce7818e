"""`fit_curve` and its result."""

from collections.abc import Iterator, Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.curve.analysis import (
    ERROR_LIMIT,
    CurveAnalysis,
    curve_warnings,
    life_text,
    percent_text,
)
from sunspan.analyses.curve.curves import FittedCurve, laws_to_rank
from sunspan.analyses.curve.diagram import curve_diagram
from sunspan.analyses.curve.readings import read_points
from sunspan.analyses.estimation.diagrams import DiagramSections
from sunspan.analyses.estimation.laws import Laws
from sunspan.api.fit import Fit
from sunspan.base.errors import InputError, quoted
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.law import Law
from sunspan.inputs.tables import read_table
from sunspan.views.numbers import counted, pretty_unit
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from pandas import DataFrame

_LIVES = {"mean_life": "mean life", "time_to_80": "time to 80 %"}
_FAR_APART = 1.5  # the ratio of mean lives from which the ranking says that its laws disagree
_RESULTS = ("best", "forecast", "rate", "fits", "spread", "skipped")
_KEYS = (*_RESULTS, "count", "last_age", "time_unit", "seed", "warnings")
_COLUMNS = ("law", "error", "accepted", *_LIVES)


def fit_curve(
    table: "str | Path | DataFrame",
    *,
    law: Laws = None,
    seed: int = 0,
    rated: float | str | None = None,
    age: str | None = None,
    power: str | None = None,
    loss: str | None = None,
    time_unit: str | None = None,
) -> "CurveFit":
    """Fit laws to power against age, rank them by error, and extrapolate with bounds. Results are in years.

    law          a law's name or class, or several; by default Boussaid's 15 and your own
    seed         of the evolutionary search and of the band's draws
    rated        the power when new, for readings in watts: 250, "0.25 kW" or a column's name
    age, power   the columns' names, where the headers do not tell
    loss         a column of power lost, in place of `power`
    time_unit    the unit of the ages, where the header has none; years by default
    """
    arguments = dict(locals())
    if not isinstance(seed, int | Integral) or seed < 0:
        raise InputError(f"{quoted(seed)} is not a seed. Give a whole number, 0 or more.")
    kinds = laws_to_rank(law)
    points = read_points(read_table(table), {"age": age, "power": power, "loss": loss}, rated, time_unit)
    fit = CurveFit(CurveAnalysis(points, kinds, int(seed)))
    fit._record_call(fit_curve, arguments)
    return fit


class CurveFit(Fit):
    """What `fit_curve` returns. The attributes are the keys of `to_dict()`.

    best       the name of the law to extrapolate with; "Uniform" for a straight line
    forecast   that law's params, start, mean_life and time_to_80, and the 5 to 95 % bounds of both lives
    rate       the straight line's loss in % a year: its value, and its 5 to 95 % bounds
    fits       by rising error: law, params, error (a fraction), mean_life, time_to_80, accepted
    spread     the least and the greatest mean_life and time_to_80 of the accepted laws
    skipped    why each other law has no fit
    count, last_age, time_unit, seed, warnings
    """

    def __init__(self, analysis: CurveAnalysis) -> None:
        points, ahead = analysis.points, analysis.forecast
        self._analysis, self._points, self._curves = analysis, points, analysis.curves
        self._best, self._band, self.best = ahead.best, ahead.band, ahead.best.name
        self.forecast: dict[str, Any] = {
            "law": self.best,
            **{key: getattr(ahead.best, key) for key in ("params", "start", *_LIVES)},
            "bounds": {key: ahead.band.bounds(key) for key in _LIVES},
        }
        low, high = ahead.rate_bounds
        self.rate: dict[str, Any] = {"value": 100 * ahead.rate, "bounds": [100 * low, 100 * high]}
        self.fits = [_entry(curve) for curve in analysis.curves]
        self.spread, self.skipped, self.seed = analysis.life_ranges(), analysis.skipped, analysis.seed
        self.count, self.last_age, self.time_unit = len(points.ages), points.span, points.unit
        self.warnings = list(curve_warnings(analysis))

    @property
    def summary(self) -> "DataFrame":
        """A row for each law, least error first."""
        import pandas as pd

        return pd.DataFrame(self.fits)

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _KEYS}

    def _diagram_sections(self) -> DiagramSections:
        return curve_diagram(self._analysis)

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.curves import curve_plots

        return curve_plots(self._analysis)

    def _cards(self) -> Iterator[tuple[str, str, str]]:
        unit = self.time_unit
        for key, name in reversed(_LIVES.items()):
            yield name, f"{life_text(self.forecast[key])}\xa0{unit}", f"5 to 95 %: {self._bounds(key)}"
        loss = f"{self.rate['value']:.3g}\xa0%/{unit}"
        yield "straight-line loss", loss, f"5 to 95 %: {self._rate_bounds()}"

    def _kinds(self) -> list[type[Block]]:
        leading = [curve.kind for curve in self._analysis.leading_curves]
        return list(dict.fromkeys([self._best.kind, *leading]))

    def _bounds(self, key: str) -> str:
        return self._range(*self.forecast["bounds"][key]) + (" or more" if self._band.is_open else "")

    def _rate_bounds(self) -> str:
        low, high = self.rate["bounds"]
        return f"from {low:.3g} to {high:.3g} %/{self.time_unit}"

    def _range(self, low: float, high: float) -> str:
        return f"from {life_text(low)} to {life_text(high)} {self.time_unit}"

    def _headline(self) -> list[str]:
        least, ages, unit = self._curves[0], self._points.ages, self.time_unit
        accepted, life = sum(curve.accepted for curve in self._curves), life_text(self._best.time_to_80)
        level = (
            f"80 % of its {100 * self._best.start:.4g} % start" if self._analysis.starts_elsewhere else "80 %"
        )
        return [
            f"{self._analysis.best_name} is best for extrapolating: {level} at {life} {unit}",
            f"The 5 to 95 % band runs {self._bounds('time_to_80')}. "
            f"A straight line loses {self.rate['value']:.3g} %/{unit} ({self._rate_bounds()}).",
            f"{counted(self.count, 'point')} {self._range(ages[0], ages[-1])}. {self._points.reading}",
            f"{accepted} of {counted(len(self._curves), 'law')} accepted, with an error under {ERROR_LIMIT}. "
            f"{least.name} has the least, {percent_text(least.error)} %.",
        ]

    def _summary_tables(self) -> Iterator[SummaryTable]:
        unit = self.time_unit
        rows = []
        for key, name in reversed(_LIVES.items()):
            life = self.forecast[key]
            reach = f"{life / self.last_age:.3g} ×" if life > self.last_age else "within the data"
            rows.append([f"{name} ({unit})", *map(life_text, (life, *self.forecast["bounds"][key])), reach])
        note = (
            f"The best law is {self.best} with {self._parameters(self._best.kind, self._best.params)}. "
            f"The data end at {life_text(self.last_age)} {unit}; anything later is extrapolated."
        )
        yield SummaryTable(["", "best law", "5 %", "95 %", "best / last age"], rows, 1, note=note)
        rows = [
            [
                curve.name,
                self._parameters(curve.kind, curve.params),
                percent_text(curve.error),
                *(life_text(getattr(curve, key)) for key in _LIVES),
                "yes" if curve.accepted else "no",
            ]
            for curve in self._curves
        ]
        lives = [f"{label} ({unit})" for label in _LIVES.values()]
        note = f"The parameters are for ages in {unit}. A small error does not make a law fit to extrapolate."
        low, high = self.spread.get("mean_life", (1, 1))
        if high > _FAR_APART * low:
            note += (
                f" The accepted laws disagree on the mean life, {self._range(low, high)}, "
                "so quote the 5 to 95 % band."
            )
        headers = ["law", "parameters", "error (%)", *lives, "accepted"]
        yield SummaryTable(headers, rows, 2, "The laws, ranked by mean relative error", note)

    def _parameters(self, kind: type[Law], params: Mapping[str, float]) -> str:
        texts = []
        for name, value in params.items():
            unit = pretty_unit(kind.spec.inputs[name].unit).replace("yr", self.time_unit)
            texts.append(f"{name} {value:.5g} {unit.removeprefix('1')}".rstrip())
        return ", ".join(texts)

    def _tables(self) -> Mapping[str, Mapping[str, Any]]:
        ages = self._points.ages
        names = dict.fromkeys(name for fit in self.fits for name in fit["params"])
        fits = {key: [fit[key] for fit in self.fits] for key in _COLUMNS}
        fits |= {f"params.{name}": [fit["params"].get(name) for fit in self.fits] for name in names}
        points = {f"age ({self.time_unit})": ages, "relative power": self._points.powers}
        return {"fits.csv": fits, "points.csv": points | {c.name: c.power(ages) for c in self._curves}}


def _entry(curve: FittedCurve) -> dict[str, Any]:
    numbers = {key: getattr(curve, key) for key in ("error", *_LIVES, "accepted")}
    return {"law": curve.name, "params": dict(curve.params), **numbers}
