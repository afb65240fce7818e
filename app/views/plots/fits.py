"""Plots of life laws over their records."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from sunspan.base.arrays import Array
from sunspan.views.numbers import with_unit
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style, short

_MARKERS = "osD^vP<>"
_MOST_POINTS = 1500
_PERCENTS = [1e-4, 0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 90, 99.9]


class ProbabilitySeries(NamedTuple):
    name: str
    ages: Array
    failed: Array  # the share that has failed by each age
    fitted: Callable[[Array], Array]  # that share by the law, then its lower and upper bounds


def probability_plot(title: str, samples: Sequence[ProbabilitySeries], unit: str | None) -> Panel:
    """The share failed against age, on axes where a Weibull law is a straight line."""
    return Panel(f"{title}, with 95 % bounds", partial(_probability, samples[: len(COLOURS)], unit))


def _weibull_ordinate(failed: Array | float) -> Array:
    with np.errstate(all="ignore"):
        return np.log(-np.log1p(-np.clip(failed, 1e-300, 1 - 1e-15)))


def _probability(samples: Sequence[ProbabilitySeries], unit: str | None, axes: Axes) -> None:
    shown = [(s.ages > 0) & (s.failed > 0) & (s.failed < 1) for s in samples]
    ages = np.concatenate([s.ages[kept] for s, kept in zip(samples, shown, strict=True)] or [np.empty(0)])
    ordinates = _weibull_ordinate(
        np.concatenate([s.failed[kept] for s, kept in zip(samples, shown, strict=True)])
    )
    if not len(ages):
        axes.text(0.5, 0.5, "These records give no points to plot.", ha="center", transform=axes.transAxes)
        return
    margin = max((ages.max() / ages.min()) ** 0.2, 1.08)
    grid, handles = np.geomspace(ages.min() / margin, ages.max() * margin, 200), []
    for number, (sample, kept) in enumerate(zip(samples, shown, strict=True)):
        style, (best, low, high) = line_style(number), _weibull_ordinate(sample.fitted(grid))
        axes.fill_between(grid, low, high, color=style["color"], alpha=0.16, linewidth=0)
        (line,) = axes.plot(grid, best, **style)
        x, y = sample.ages[kept], _weibull_ordinate(sample.failed[kept])
        # When there are too many points, the later ones are thinned: early failures matter most.
        some = (
            np.unique(np.geomspace(1, len(x), _MOST_POINTS).round().astype(int)) - 1
            if len(x) > _MOST_POINTS
            else slice(None)
        )
        (dots,) = axes.plot(
            x[some], y[some], _MARKERS[number], color=style["color"], markersize=3.5, linestyle=""
        )
        handles.append((line, dots))
    bottom, top = ordinates.min() - 0.7, max(ordinates.max() + 0.7, ordinates.min() + 2)
    percents = [
        p
        for p in _PERCENTS
        if bottom <= _weibull_ordinate(p / 100) <= top and (top - bottom < 7 or p not in (2, 5, 20))
    ]
    axes.set_yticks(_weibull_ordinate(np.array(percents) / 100), [f"{percent:g}" for percent in percents])
    axes.set(
        xscale="log",
        xlim=grid[[0, -1]],
        ylim=(bottom, top),
        ylabel="failed (%)",
        xlabel=short(with_unit("age", unit)),
    )
    _plain_log_ticks(axes.xaxis)
    if len(samples) > 1:
        legend(axes, handles, [sample.name for sample in samples])


def _plain_log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps) if high > 8 * low else MaxNLocator(7, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:,.0f}" if 1e3 <= age < 1e7 else f"{age:g}"))
    axis.set_minor_formatter(NullFormatter())
