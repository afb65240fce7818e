"""Plots of a power curve: the readings, the best law and its band."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from sunspan.base.arrays import Array
from sunspan.views.numbers import with_unit
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style, short

Curve = Callable[[Array], Array]


class CurveChart(NamedTuple):
    ages: Array
    powers: Array
    start: float  # of the best law and its band, on the scale of the readings
    unit: str
    name: str
    best: Curve
    band: Curve  # gives the lower and the upper bound
    ranked: list[Curve]


def curve_plots(chart: CurveChart, horizon: float, level: float) -> list[Panel]:
    """The best law over its data, and then on to the power `level` and beyond."""
    return [
        Panel("The best law over the data", partial(_draw, chart, chart.ages.max() * 1.03)),
        Panel("The same law, extrapolated", partial(_extrapolation, chart, horizon, level)),
    ]


def _draw(chart: CurveChart, end: float, axes: Axes) -> None:
    grid = np.linspace(0, end, 150)
    low, high = 100 * chart.start * chart.band(grid)
    shown = {
        chart.name: axes.plot(grid, 100 * chart.start * chart.best(grid), zorder=3, **line_style(0))[0],
        "5 to 95 %": axes.fill_between(grid, low, high, color=COLOURS[0], alpha=0.16, linewidth=0),
        "data": axes.plot(chart.ages, 100 * chart.powers, "o", color="black", markersize=3, zorder=4)[0],
    }
    axes.set_ylim(axes.get_ylim())  # a wild law must not set the scale
    for power in chart.ranked:
        (shown["ranked laws"],) = axes.plot(grid, 100 * power(grid), color="#bbbbbb", linewidth=0.7, zorder=1)
    axes.set(xlabel=short(with_unit("age", chart.unit)), ylabel="relative power (%)", xlim=(0, end))
    legend(axes, list(shown.values()), list(shown))


def _extrapolation(chart: CurveChart, end: float, level: float, axes: Axes) -> None:
    _draw(chart, end, axes)
    axes.axhline(100 * chart.start * level, color="#555555", linewidth=0.8, linestyle=":")
    axes.axvspan(chart.ages.max(), end, color="#f5f5f5", zorder=0)
    axes.set_ylim(max(100 * min(level, chart.powers.min()) - 25, 0), 100 * max(chart.powers.max(), 1) + 2)
