"""Plots of a power curve: the readings, the best law and its band."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sunspan.analyses.curve.analysis import CurveAnalysis
from sunspan.analyses.curve.curves import WARRANTY_LEVEL
from sunspan.views.numbers import with_unit
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style, short


def curve_plots(analysis: CurveAnalysis) -> list[Panel]:
    return [
        Panel("The best law over the data", partial(_draw, analysis, analysis.points.span * 1.03)),
        Panel("The same law, extrapolated", partial(_extrapolation, analysis)),
    ]


def _draw(analysis: CurveAnalysis, end: float, axes: Axes) -> None:
    points, best, grid = analysis.points, analysis.forecast.best, np.linspace(0, end, 150)
    start = 100 * best.start  # on the scale of the readings
    low, high = start * analysis.forecast.band.power(grid)
    shown = {
        analysis.best_name: axes.plot(grid, start * best.power(grid), zorder=3, **line_style(0))[0],
        "5 to 95 %": axes.fill_between(grid, low, high, color=COLOURS[0], alpha=0.16, linewidth=0),
        "data": axes.plot(points.ages, 100 * points.powers, "o", color="black", markersize=3, zorder=4)[0],
    }
    axes.set_ylim(axes.get_ylim())  # a wild law must not set the scale
    if len(analysis.curves) > 1:
        for curve in analysis.leading_curves:
            lines = axes.plot(grid, 100 * curve.power(grid), color="#bbbbbb", linewidth=0.7, zorder=1)
            shown["ranked laws"] = lines[0]
    axes.set(xlabel=short(with_unit("age", points.unit)), ylabel="relative power (%)", xlim=(0, end))
    legend(axes, list(shown.values()), list(shown))


def _extrapolation(analysis: CurveAnalysis, axes: Axes) -> None:
    powers, span, best = analysis.points.powers, analysis.points.span, analysis.forecast.best
    latest = min(1.1 * analysis.forecast.band.bounds("time_to_80")[1], 2.5 * best.time_to_80)
    end = max(2 * span, min(latest, 100 * span))
    _draw(analysis, end, axes)
    axes.axhline(100 * best.start * WARRANTY_LEVEL, color="#555555", linewidth=0.8, linestyle=":")
    axes.axvspan(span, end, color="#f5f5f5", zorder=0)
    axes.set_ylim(max(100 * min(WARRANTY_LEVEL, powers.min()) - 25, 0), 100 * max(powers.max(), 1) + 2)
