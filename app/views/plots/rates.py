"""Plots of a plant's rate: its performance, the yearly changes, and the rows that were dropped."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sunspan.analyses.rate.analysis import RateAnalysis
from sunspan.analyses.rate.production import DAY
from sunspan.base.arrays import Array
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style

_MOST_DOTS = 600  # of each kind, which keeps the report small


def rate_plots(analysis: RateAnalysis) -> list[Panel]:
    drawings = {
        "Performance and its trend": _trend,
        "Changes over one year": _changes,
        "Rows kept and dropped, by month": _months,
    }
    if "irradiance" in analysis.production.sensors:
        drawings["A sample of the rows kept and dropped"] = _rows
    return [Panel(title, partial(draw, analysis)) for title, draw in drawings.items()]


def _in_years(analysis: RateAnalysis, days: Array, axes: Axes) -> Array:
    """Days as calendar years or ages, with the axis labelled to match."""
    is_dated = analysis.production.is_dated
    axes.set_xlabel("year" if is_dated else "age (yr)")
    axes.locator_params(axis="x", integer=True)
    return 1970 + days / 365.2425 if is_dated else days / 365


def _trend(analysis: RateAnalysis, axes: Axes) -> None:
    slopes, performance = analysis.slopes, analysis.performance
    years = _in_years(analysis, performance.days.astype(float), axes)
    values, ages = 100 * performance.values / slopes.first_year, years - years.mean()
    level = np.median(values - slopes.rate * ages)
    (dots,) = axes.plot(years, values, ".", color="#888888", markersize=2.5 if len(years) > 200 else 6)
    (line,) = axes.plot(years, level + slopes.rate * ages, **line_style(0))
    axes.set_ylabel("performance (% of the first year)")
    legend(axes, [dots, line], ["data", f"{slopes.rate:.3g} %/yr"])


def _changes(analysis: RateAnalysis, axes: Axes) -> None:
    slopes = analysis.slopes
    low, high = np.quantile(slopes.values, [0.01, 0.99])
    bins = int(np.clip(np.sqrt(len(slopes.values)) * 1.5, 6, 50))
    axes.hist(slopes.values, bins, range=(low - 0.05, high + 0.05), color="#bbbbbb")
    low, high = slopes.bounds()
    shown = {
        "median": axes.axvline(slopes.rate, **line_style(0)),
        "95 % bounds": axes.axvspan(low, high, color=COLOURS[0], alpha=0.25, linewidth=0),
    }
    axes.set(xlabel="change (%/yr)", ylabel="pairs")
    legend(axes, list(shown.values()), list(shown))


def _kinds(analysis: RateAnalysis) -> list[tuple[str, np.ndarray, str]]:
    """The name, rows and colour of the kept rows and of each reason that dropped some."""
    kinds = {"kept": analysis.performance.kept} | analysis.performance.dropped
    colours = COLOURS[0], COLOURS[3], "#cccccc", COLOURS[2], COLOURS[5], COLOURS[4], COLOURS[1], COLOURS[6]
    return [(*kind, colour) for kind, colour in zip(kinds.items(), colours, strict=False) if kind[1].any()]


def _months(analysis: RateAnalysis, axes: Axes) -> None:
    days = analysis.production.seconds / DAY
    months = ((days - days[0] + 2) // (365.25 / 12)).astype(int)
    edges = _in_years(analysis, days[0] + np.arange(months[-1] + 2) * 365.25 / 12, axes)
    below, shown = np.zeros(months[-1] + 1), {}
    for name, rows, colour in _kinds(analysis):
        above = below + np.bincount(months, rows)
        shown[name], below = axes.stairs(above, edges, baseline=below, fill=True, color=colour), above
    axes.set_ylabel("rows")
    legend(axes, list(shown.values()), list(shown))


def _rows(analysis: RateAnalysis, axes: Axes) -> None:
    light, power = analysis.performance.light, analysis.production.power
    assert light is not None
    shown = {}
    for name, rows, colour in _kinds(analysis):
        known = np.flatnonzero(rows & ~np.isnan(light + power))
        some = known[:: 1 + len(known) // _MOST_DOTS]
        if len(some):
            (shown[name],) = axes.plot(light[some], power[some], ".", color=colour, markersize=3)
    highest = power[analysis.performance.kept].max()
    axes.set(xlabel="irradiance", ylabel="power", ylim=(-0.05 * highest, 1.4 * highest))
    legend(axes, list(shown.values()), list(shown))
