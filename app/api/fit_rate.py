"""`fit_rate` and its result."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.estimation.diagrams import DiagramSections
from sunspan.analyses.rate.analysis import CONFIDENCE, RateAnalysis, rate_warnings
from sunspan.analyses.rate.diagram import rate_diagram, time_to_80
from sunspan.analyses.rate.performance import parse_gamma
from sunspan.analyses.rate.production import read_production
from sunspan.api.fit import Fit
from sunspan.base.errors import InputError, located
from sunspan.blocks.core.block import Block
from sunspan.views.numbers import counted
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_RESULTS = ("rate", "bounds", "wide_bounds", "confidence", "time_to_80")
_KEYS = (*_RESULTS, "gamma", "count", "pairs", "kept", "dropped", "time_unit", "warnings")


def fit_rate(
    table: "str | Path | DataFrame | Series",
    *,
    gamma: float | str | None = None,
    columns: Mapping[str, str] | None = None,
    day_first: bool | None = None,
) -> "RateFit":
    """A plant's degradation rate in %/yr by the year-on-year method, from its logger or a normalised series.

    gamma       the temperature coefficient of power, as "-0.4 %/K" or -0.004; that value by default
    columns     the header of time, power, performance, irradiance, temp_module, temp_air or wind_speed,
                where the headers do not tell; "none" goes without a sensor
    day_first   whether 01/02/2024 is in February, where no date tells
    """
    arguments = dict(locals())
    if not isinstance(columns, Mapping | None):
        raise InputError('columns takes pairs of names, like {"power": "Pac"}.')
    coefficient = None if gamma is None else parse_gamma(gamma)
    headers = {str(key): str(header) for key, header in (columns or {}).items()}
    production = read_production(table, headers, day_first)
    with located(production.where):
        fit = RateFit(RateAnalysis(production, coefficient))
    fit._record_call(fit_rate, arguments)
    return fit


class RateFit(Fit):
    """What `fit_rate` returns. The attributes are the keys of `to_dict()`.

    rate          in % of the first year's performance a year; a loss is negative
    bounds        the rate's 95 % bounds, which take the days as independent
    wide_bounds   the same, allowing for autocorrelation between days
    time_to_80    the years until a fifth is lost at this rate; infinite if nothing is lost
    gamma         the coefficient used, in %/K; None if no temperature was corrected for
    count, pairs  the points of performance, and how many of them have one a year before
    kept, dropped the rows used, and those dropped for each reason
    confidence, time_unit, warnings
    """

    def __init__(self, analysis: RateAnalysis) -> None:
        self._analysis, slopes, performance = analysis, analysis.slopes, analysis.performance
        self.rate, self.bounds, self.wide_bounds = slopes.rate, slopes.bounds(), slopes.wide_bounds()
        self.confidence, self.time_to_80, self.time_unit = CONFIDENCE, time_to_80(self.rate), "yr"
        self.gamma = None if performance.gamma is None else round(100 * performance.gamma, 12)
        self.count, self.pairs = len(performance.days), len(slopes.values)
        self.kept = int(performance.kept.sum())
        self.dropped = {"repeated row": analysis.production.repeated}
        self.dropped |= {reason: int(rows.sum()) for reason, rows in performance.dropped.items()}
        self.warnings = list(rate_warnings(analysis))

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _KEYS}

    def _diagram_sections(self) -> DiagramSections:
        return rate_diagram(self._analysis)

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.rates import rate_plots

        return rate_plots(self._analysis)

    def _kinds(self) -> list[type[Block]]:
        return []

    def _headline(self) -> list[str]:
        first, last = map(self._analysis.day_text, self._analysis.performance.days[[0, -1]])
        corrected = "" if self.gamma is None else f" Power is corrected to 25 °C with {self.gamma:g} %/K."
        if "temp_air" in self._analysis.production.sensors:
            corrected += (
                " The module's temperature is estimated from the air's, which makes the rate less sure."
            )
        return [
            f"Year-on-year rate: {self.rate:.3f} %/yr (95 % bounds {_range(self.bounds)})",
            f"Allowing for autocorrelation between days, the bounds are {_range(self.wide_bounds)}.",
            f"{counted(self.count, 'point')} from {first} to {last} make {counted(self.pairs, 'pair')}.",
            self._analysis.production.account + corrected,
        ]

    def _cards(self) -> Iterator[tuple[str, str, str]]:
        yield "rate", f"{self.rate:.3f}\xa0%/yr", f"95 % bounds: {_range(self.bounds)}"
        if self.rate < 0:
            band = " to ".join(map(_life_text, self.wide_bounds))
            yield "time to 80 %", f"{_life_text(self.rate)}\xa0yr", f"wide 95 % bounds: {band}"

    def _summary_tables(self) -> Iterator[SummaryTable]:
        rates = self.rate, *self.bounds, *self.wide_bounds
        yield SummaryTable(
            ["", "estimate", "low", "high", "wide low", "wide high"],
            [
                ["rate (%/yr)", *(f"{rate:.3f}" for rate in rates)],
                ["time to 80 % (yr)", *map(_life_text, rates)],
            ],
            1,
            note="The time to 80 % counts from the first year of data, and takes the rate to stay as it is.",
        )
        counts = {"kept": self.kept} | {f"dropped: {why}": rows for why, rows in self.dropped.items() if rows}
        total = sum(counts.values())
        rows = [[name, f"{count:,}", f"{100 * count / total:.1f}"] for name, count in counts.items()]
        yield SummaryTable(["", "rows", "share (%)"], rows, 1, "What was kept and dropped")

    def _tables(self) -> Mapping[str, Mapping[str, Any]]:
        performance, slopes = self._analysis.performance, self._analysis.slopes

        def times(days: Any) -> dict[str, Any]:
            is_dated = self._analysis.production.is_dated
            return {"date": days.astype("datetime64[D]").astype(str)} if is_dated else {"age (d)": days}

        return {
            "performance.csv": times(performance.days)
            | {"performance": performance.values / slopes.first_year},
            "pairs.csv": times(slopes.days) | {"change (%/yr)": slopes.values},
        }


def _range(bounds: list[float]) -> str:
    return f"{bounds[0]:.3f} to {bounds[1]:.3f}"


def _life_text(rate: float) -> str:
    return f"{time_to_80(rate):,.1f}" if rate < 0 else "never"
