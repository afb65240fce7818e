"""Plots of a weather record."""

from functools import partial
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter

from sunspan.views.plots.panels import COLOURS, Panel

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 1000  # more would merge into a blot


def weather_plots(table: "pd.DataFrame") -> list[Panel]:
    """Each column over time. A long record is shown as each day's mean and range."""
    is_long = len(table) > _MOST_ROWS and table.index.normalize().nunique() > 2
    about = ", daily mean and range" if is_long else ""
    local = table.tz_localize(None)
    return [Panel(f"{name}{about}", partial(_quantity, local[name], is_long)) for name in table]


def _quantity(values: "pd.Series", by_day: bool, axes: Axes) -> None:
    if by_day:
        days = values.resample("D")
        values = days.mean()
        axes.fill_between(values.index, days.min(), days.max(), color=COLOURS[0], alpha=0.25, linewidth=0)
    axes.plot(values.index, values, color=COLOURS[0], linewidth=1)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
