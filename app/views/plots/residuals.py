"""Plots of a calibration: each output's readings with the fitted diagram, and what is left over."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from sunspan.base.arrays import Array, Integers
from sunspan.base.units import Unit
from sunspan.views.numbers import difference_unit, time_unit, with_unit
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style, short


class OutputChart(NamedTuple):
    """The readings of one output."""

    name: str
    unit: Unit
    years: Array | None  # None for an output that does not change in time
    measured: Array
    fitted: Array
    conditions: Integers
    labels: Sequence[str]  # of the conditions
    time_unit: str = "yr"  # the diagram's


def calibration_plots(chart: OutputChart) -> list[Panel]:
    return [
        Panel(f"{chart.name}: readings and the fitted diagram", partial(_draw, chart, False)),
        Panel(f"{chart.name}: residuals", partial(_draw, chart, True)),
    ]


def _draw(chart: OutputChart, as_residuals: bool, axes: Axes) -> None:
    distinct = np.unique(chart.conditions)
    # With many conditions, each has too few readings to make a curve.
    is_few = len(distinct) <= len(COLOURS)
    if chart.years is not None and is_few:
        unit, in_a_year = time_unit(chart.years.max(), chart.time_unit)
        across, label = chart.years * in_a_year, with_unit("age", unit)
        curves = [chart.conditions == each for each in distinct]
    else:
        across, label = chart.fitted, with_unit(f"fitted {chart.name}", chart.unit)
        curves = [np.ones(len(across), bool)]
    shown = chart.measured - chart.fitted if as_residuals else chart.measured
    groups = [chart.conditions == each for each in distinct] if is_few else curves
    is_dense = len(shown) > 3000
    style: dict[str, Any] = {"markersize": 3.5, "alpha": 0.6, "markeredgewidth": 0, "rasterized": is_dense}
    dots = [
        axes.plot(across[own], shown[own], "o", color=COLOURS[n], **style)[0] for n, own in enumerate(groups)
    ]
    if as_residuals:
        axes.axhline(0, color="#555555", linewidth=0.8)
    else:
        for number, own in enumerate(curves):
            places, first = np.unique(across[own], return_index=True)
            axes.plot(places, chart.fitted[own][first], zorder=3, rasterized=is_dense, **line_style(number))
        if len(dots) > 1:
            legend(axes, dots, [chart.labels[each] for each in distinct])
    residual = with_unit("measured − fitted", difference_unit(chart.unit))
    axes.set(
        xlabel=short(label), ylabel=short(residual if as_residuals else with_unit(chart.name, chart.unit))
    )
