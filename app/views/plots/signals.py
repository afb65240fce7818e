"""Signals over time: a line for each scenario, in a form that stays legible for thousands."""

from functools import partial
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sunspan.base.arrays import Array, Integers
from sunspan.runner.execution.outcome import Outcome
from sunspan.views.numbers import time_unit
from sunspan.views.plots.axes import (
    axis_label,
    case_colours,
    like_outputs,
    numeric_settings,
    setting_label,
    short_labels,
    signal_name,
)
from sunspan.views.plots.panels import COLOURS, DASHES, SCALE, Panel, legend, line_style
from sunspan.views.times import period_statistic

_MOST_LINES = 1000
_MOST_TIMES = 2000


def signal_panels(outcome: Outcome) -> list[Panel]:
    count = len(outcome.study.names)
    about = ""
    if outcome.study.samples:
        about = ": mean, and 5 to 95 % of the samples" if count <= len(COLOURS) else ": means"
    if count > _MOST_LINES:
        about += f", {_MOST_LINES:,} of {count:,} scenarios"
    # Among several scenarios the colour tells which, so only dashes are left to tell the outputs apart.
    most = len(COLOURS)
    if count > 1:
        can_share = count <= len(DASHES) and len(outcome.time) <= _MOST_TIMES
        most = min(len(DASHES), len(COLOURS) // count) if can_share else 1
    panels = []
    for outputs in like_outputs(outcome, outcome.signals, most):
        title = signal_name(outcome, outputs[0]) if len(outputs) == 1 else ", ".join(outputs)
        panels.append(Panel(title + about, partial(_draw, outcome, outputs)))
    return panels


def _draw(outcome: Outcome, outputs: list[str], axes: Axes) -> None:
    if len(outcome.study.names) <= len(COLOURS):
        _draw_few(outcome, outputs, axes)
    else:
        _draw_many(outcome, outputs[0], axes)
    unit, per_year = time_unit(outcome.time[-1], outcome.study.time_unit)
    axes.set(xlabel=f"time ({unit})", ylabel=axis_label(outcome, outputs), xlim=outcome.time[[0, -1]])
    if per_year != 1:
        ticks = MaxNLocator(8, steps=[1, 2, 3, 6, 10]).tick_values(0, outcome.time[-1] * per_year)
        ticks = ticks[ticks <= outcome.time[-1] * per_year * (1 + 1e-9)]
        axes.set_xticks(ticks / per_year, [f"{tick:g}" for tick in ticks])


def _draw_few(outcome: Outcome, outputs: list[str], axes: Axes) -> None:
    lines: list[Line2D] = []
    labels, scenarios = [], short_labels(outcome.study)
    for (number, output), (row, scenario) in product(enumerate(outputs), enumerate(scenarios)):
        style, values = line_style(row), outcome.signals[output][row]
        if len(outputs) == 1:
            labels.append(scenario)
        elif len(scenarios) == 1:
            style = line_style(number)
            labels.append(signal_name(outcome, output))
        else:
            style["linestyle"] = DASHES[number]
            labels.append(f"{signal_name(outcome, output)}, {scenario}")
        if len(values) > _MOST_TIMES:
            style |= {"linewidth": 1, "linestyle": "-", "alpha": 0.8}
        times, kept = _points(outcome, output, row, _MOST_TIMES)
        lines += axes.plot(times, values[kept], **style)
        if band := outcome.bands.get(output):
            low, high = band["p5"][row, kept], band["p95"][row, kept]
            axes.fill_between(times, low, high, color=style["color"], alpha=0.16, linewidth=0)
    if len(lines) > 1:
        legend(axes, lines, labels)


def _points(outcome: Outcome, output: str, row: int, most: int) -> tuple[Array, Integers]:
    """The times of a curve's corners, and the index of the value at each."""
    values = outcome.signals[output][row]
    kept = _downsample(values, most)
    if not period_statistic(outcome.study, output) or len(values) > most:
        return outcome.time[kept], kept
    # The value of a period is drawn level, from the report time before it up to its own.
    edges = outcome.time[np.append(0, kept)]
    return np.repeat(edges, 2)[1:-1], np.repeat(kept, 2)


def _draw_many(outcome: Outcome, output: str, axes: Axes) -> None:
    study, values = outcome.study, outcome.signals[output]
    # A regular stride could fall in step with a sweep's grid, and show only one of its values.
    rows = np.random.default_rng(0).permutation(len(values))[:_MOST_LINES]
    curves = []
    for row in rows:
        times, kept = _points(outcome, output, row, 200)
        curves.append(np.column_stack([times, values[row, kept]]))
    lines = LineCollection(curves, linewidths=1.2 if len(rows) < 60 else 0.6, rasterized=len(rows) > 100)
    lines.set_alpha(float(np.clip(8 / len(rows) ** 0.5, 0.3, 0.9)))
    variants, settings = list(study.request.variants), numeric_settings(study)
    if 1 < len(variants) <= len(COLOURS):
        colours = case_colours(study)
        lines.set_color([colours[row] for row in rows])
        legend(axes, [Line2D([], [], color=colour) for colour in COLOURS[: len(variants)]], variants)
    elif settings:
        key = max(settings, key=lambda key: _influence(settings[key], values))
        lines.set(array=settings[key][rows], cmap=SCALE)
        bar = axes.figure.colorbar(lines, ax=axes, label=setting_label(study, key))
        if bar.solids:
            bar.solids.set_alpha(1)
    else:
        lines.set_color(COLOURS[0])
    axes.add_collection(lines)
    axes.autoscale_view()


def _influence(setting: Array, values: Array) -> float:
    """How strongly the level of the curves varies with a setting."""
    level = np.nan_to_num(values[:, :: max(1, values.shape[1] // 20)], posinf=0, neginf=0).mean(axis=1)
    return abs(float(np.mean((setting - setting.mean()) * (level - level.mean())) / setting.std()))


def _downsample(values: Array, most: int) -> Integers:
    """The indices of enough values to draw the curve, with every peak and trough kept."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) <= most:
        return known
    width = -(-2 * len(known) // most)
    stretches = np.pad(known, (0, -len(known) % width), mode="edge").reshape(-1, width)
    ends = [
        stretches[np.arange(len(stretches)), pick(values[stretches], axis=1)]
        for pick in (np.argmin, np.argmax)
    ]
    return np.unique(np.concatenate([*ends, known[[0, -1]]]))
