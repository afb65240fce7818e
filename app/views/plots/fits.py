"""Plots of life laws over their records, and of life against the stresses of an accelerated test."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from sunspan.analyses.alt.analysis import AltAnalysis
from sunspan.analyses.alt.arrhenius import lives_at
from sunspan.analyses.life.analysis import LifeAnalysis
from sunspan.analyses.life.estimate import FittedLives
from sunspan.analyses.life.ranks import plotting_positions
from sunspan.base.arrays import Array
from sunspan.views.numbers import with_unit
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style, short

_MARKERS = "osD^vP<>"
_MOST_POINTS = 1500
_PERCENTS = [1e-4, 0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 90, 99.9]


class _Series(NamedTuple):
    name: str
    ages: Array
    ordinates: Array  # of the share that has failed by each age
    lives: FittedLives


def life_plots(pooled: LifeAnalysis, groups: Mapping[str, LifeAnalysis], unit: str | None) -> list[Panel]:
    def plot(title: str, fits: Mapping[str, LifeAnalysis]) -> Panel:
        series = [_series(name, *each.positions(), each.estimate.lives) for name, each in fits.items()]
        return _probability_plot(title, series, unit)

    whole = plot(f"{pooled.estimate.name} fit", {"all": pooled})
    return [whole, plot("Each group", groups)] if groups else [whole]


def alt_plots(analysis: AltAnalysis) -> list[Panel]:
    conditions, series = analysis.conditions, []
    for level in analysis.levels:
        if level.records.failures:
            lives = lives_at(analysis.maximum, level.condition)
            series.append(
                _series(conditions.text(level.condition), *plotting_positions(level.records), lives)
            )
    panels = [_probability_plot("The model at each level", series, analysis.time_unit)]
    others = " (other stresses as in use)" if conditions.stresses else ""
    for place, name in enumerate(conditions.names()):
        draw = partial(_life_against_stress, analysis, place)
        panels.append(Panel(f"Life against {name}{others}, with 95 % bounds", draw))
    return panels


def _series(name: str, ages: Array, failed: Array, lives: FittedLives) -> _Series:
    shown = (ages > 0) & (failed > 0) & (failed < 1)
    return _Series(name, ages[shown], _weibull_ordinate(failed[shown]), lives)


def _probability_plot(title: str, samples: Sequence[_Series], unit: str | None) -> Panel:
    """The share failed against age, on axes where a Weibull law is a straight line."""
    return Panel(f"{title}, with 95 % bounds", partial(_probability, samples[: len(COLOURS)], unit))


def _weibull_ordinate(failed: Array | float) -> Array:
    with np.errstate(all="ignore"):
        return np.log(-np.log1p(-np.clip(failed, 1e-300, 1 - 1e-15)))


def _probability(samples: Sequence[_Series], unit: str | None, axes: Axes) -> None:
    ages = np.concatenate([sample.ages for sample in samples])
    ordinates = np.concatenate([sample.ordinates for sample in samples])
    if not len(ages):
        axes.text(0.5, 0.5, "These records give no points to plot.", ha="center", transform=axes.transAxes)
        return
    margin = max((ages.max() / ages.min()) ** 0.2, 1.08)
    grid, handles = np.geomspace(ages.min() / margin, ages.max() * margin, 200), []
    for number, sample in enumerate(samples):
        style = line_style(number)
        best, low, high = _weibull_ordinate(sample.lives.failure_probability(grid))
        axes.fill_between(grid, low, high, color=style["color"], alpha=0.16, linewidth=0)
        (line,) = axes.plot(grid, best, **style)
        x, y = sample.ages, sample.ordinates
        if len(x) > _MOST_POINTS:  # the later ones are thinned, since early failures matter most
            some = np.unique(np.geomspace(1, len(x), _MOST_POINTS).round().astype(int)) - 1
            x, y = x[some], y[some]
        (dots,) = axes.plot(x, y, _MARKERS[number], color=style["color"], markersize=3.5, linestyle="")
        handles.append((line, dots))
    bottom, top = ordinates.min() - 0.7, max(ordinates.max() + 0.7, ordinates.min() + 2)
    crowded = () if top - bottom < 7 else (2, 5, 20)
    percents = [p for p in _PERCENTS if bottom <= _weibull_ordinate(p / 100) <= top and p not in crowded]
    axes.set_yticks(_weibull_ordinate(np.array(percents) / 100), [f"{percent:g}" for percent in percents])
    axes.set(xscale="log", xlim=grid[[0, -1]], xlabel=short(with_unit("age", unit)))
    axes.set(ylim=(bottom, top), ylabel="failed (%)")
    _plain_log_ticks(axes.xaxis)
    if len(samples) > 1:
        legend(axes, handles, [sample.name for sample in samples])


def _life_against_stress(analysis: AltAnalysis, place: int, axes: Axes) -> None:
    conditions = analysis.conditions
    levels, use = conditions.levels[:, place], analysis.use[place]
    grid = np.linspace(min(levels.min(), use), max(levels.max(), use), 40)
    best, low, high = np.transpose([analysis.scale_at(place, value) for value in grid])
    axes.fill_between(grid, low, high, color=COLOURS[0], alpha=0.16, linewidth=0)
    handles = axes.plot(grid, best, **line_style(0))
    handles += axes.plot(levels, analysis.own_scales(place), "o", color="black", markersize=4)
    handles += axes.plot(use, analysis.use_lives["scale"], "D", color=COLOURS[1])
    units = ["°C", *(stress.unit for stress in conditions.stresses)]
    axes.set_xlabel(short(with_unit(conditions.names()[place], units[place])))
    axes.set(yscale="log", ylabel=short(with_unit("Weibull scale", analysis.time_unit)))
    _plain_log_ticks(axes.yaxis)
    legend(axes, handles, ["model", "each level's own fit", "in use"])


def _plain_log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps) if high > 8 * low else MaxNLocator(7, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:,.0f}" if 1e3 <= age < 1e7 else f"{age:g}"))
    axis.set_minor_formatter(NullFormatter())
