"""The plot of life against one stress of an accelerated test."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from sunspan.base.arrays import Array
from sunspan.views.numbers import with_unit
from sunspan.views.plots.fits import _plain_log_ticks
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style, short


def life_against_stress(
    title: str,
    label: str,
    scale_at: Callable[[float], Array],
    levels: Array,
    own_scales: Array,
    use: float,
    unit: str | None,
) -> Panel:
    """`scale_at` gives the model's scale with its bounds. A level without a fit of its own has NaN."""

    def draw(axes: Axes) -> None:
        grid = np.linspace(min(levels.min(), use), max(levels.max(), use), 40)
        best, low, high = np.transpose([scale_at(value) for value in grid])
        axes.fill_between(grid, low, high, color=COLOURS[0], alpha=0.16, linewidth=0)
        handles = axes.plot(grid, best, **line_style(0))
        handles += axes.plot(levels, own_scales, "o", color="black", markersize=4)
        handles += axes.plot(use, scale_at(use)[0], "D", color=COLOURS[1])
        axes.set(yscale="log", xlabel=short(label), ylabel=short(with_unit("Weibull scale", unit)))
        _plain_log_ticks(axes.yaxis)
        legend(axes, handles, ["model", "each level's own fit", "in use"])

    return Panel(f"{title}, with 95 % bounds", draw)
