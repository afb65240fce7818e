"""Plots of constant outputs: over what was swept or sought, side by side, as samples, or Sobol indices."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from matplotlib.axes import Axes

from sunspan.analyses.seek.search import Answers
from sunspan.analyses.sensitivity import Indices
from sunspan.base.arrays import Array
from sunspan.base.units import is_temperature
from sunspan.runner.execution.outcome import Outcome
from sunspan.views.differences import paired_differences, reference_variant
from sunspan.views.numbers import as_typed, difference_unit, percent, rounded, with_unit
from sunspan.views.plots.axes import (
    axis_label,
    case_colours,
    like_outputs,
    numeric_settings,
    setting_label,
    short_labels,
)
from sunspan.views.plots.panels import COLOURS, SCALE, Panel, legend, line_style, short
from sunspan.views.summary_tables import is_yes_or_no, statistic_text
from sunspan.views.waterfall import earlier_stages

_MOST_NAMED = 18
_MOST_MAPS = 4
_MOST_INPUTS = 12
_MOST_MARKED = 25
_NO_CASE = "#555555"  # of a line through several scenarios, each with a colour of its own


def summary_panels(outcome: Outcome, include_single: bool = False) -> Iterator[Panel]:
    """An output that has one value, even all through a sweep, gets no plot unless `include_single` is set."""
    study, cases = outcome.study, outcome.study.request.cases
    settings, count = numeric_settings(study), len(study.names)
    swept = [key for key in cases.sweep if key in settings]
    if not cases.sweep and len(settings) == 1 and not any(row.name for row in cases.rows):
        swept = list(settings)
    is_map = len(swept) == 2 and count <= _MOST_MAPS * np.prod([len(cases.sweep[key]) for key in swept])
    spread = ": mean, and 5 to 95 % of the samples" if study.samples else ""
    plotted = {
        name: values
        for name, values in outcome.summary.items()
        if np.isfinite(outcome.samples.get(name, values)).any() or include_single
    }
    plotted = {name: values for name, values in plotted.items() if name not in earlier_stages(study)}
    if swept and not study.samples and not include_single:
        plotted = {name: values for name, values in plotted.items() if np.any(values != values[0])}
    is_listed = 1 < count <= _MOST_NAMED or (count == 1 and include_single and not study.samples)
    if is_listed and not swept:
        for outputs in like_outputs(outcome, plotted, min(len(COLOURS), _MOST_NAMED // count)):
            are_chances = all(is_yes_or_no(outcome, output) for output in outputs)
            title = ", ".join(outputs) + (": the share of the samples that give 1" if are_chances else spread)
            yield Panel(title, partial(_side_by_side, outcome, outputs))
    for output, values in plotted.items():
        if is_map:
            for name, rows in _families(outcome, swept).items():
                title = ", ".join(filter(None, [f"mean {output}" if spread else output, name]))
                yield Panel(title, partial(_heat_map, outcome, output, swept, rows))
        elif swept:
            key = max(reversed(swept), key=lambda key: len(set(settings[key])))
            yield Panel(output + spread, partial(_against, outcome, output, key))
        elif count > _MOST_NAMED:
            title = f"{output} over {count:,} scenarios"
            yield Panel(title, partial(_histogram, outcome, output, values, "scenarios"))
        elif count == 1 and study.samples:
            title = f"{output}: lines at 5, 50 and 95 %"
            yield Panel(title, partial(_histogram, outcome, output, outcome.samples[output][0], "samples"))
    yield from _difference_panels(outcome)


def _label(outcome: Outcome, output: str) -> str:
    return short(with_unit(output, outcome.units[output]))


def _families(outcome: Outcome, along: list[str]) -> dict[str, list[int]]:
    """The scenarios that differ only in the keys given, under the name of what they share."""
    study = outcome.study
    families: dict[str, list[int]] = {}
    others = [key for key in study.settings if key not in along and key not in study.request.fixed]
    for row, variant in enumerate(study.variants):
        name = study.request.cases.row_name(row) if study.request.cases.rows else ""
        keys = [key for key in others if not name or key in study.request.cases.sweep]
        parts = [variant] * (len(study.request.variants) > 1) + [name] * bool(name)
        label = ", ".join(parts + [f"{key}={as_typed(study.settings[key][row])}" for key in keys])
        families.setdefault(label, []).append(row)
    return families


def _against(outcome: Outcome, output: str, key: str, axes: Axes) -> None:
    along, values = outcome.study.settings[key].astype(float), outcome.summary[output]
    families, lines = _families(outcome, [key]), []
    if len(families) > len(COLOURS):
        axes.scatter(
            along, values, s=8, color=COLOURS[0], alpha=0.3, linewidths=0, rasterized=len(along) > 1000
        )
        families = {}
    colours, found = case_colours(outcome.study), outcome.statistics.get(output)
    for number, members in enumerate(families.values()):
        rows, style = sorted(members, key=along.__getitem__), line_style(number)
        if len(set(colours)) > 1:  # they already stand for scenarios or variants
            own = {colours[row] for row in rows}
            style["color"] = own.pop() if len(own) == 1 else _NO_CASE
        lines += axes.plot(along[rows], values[rows], **style)
        if found:
            low, high = found["p5"][rows], _band_top(outcome, output)[rows]
            axes.fill_between(along[rows], low, high, color=style["color"], alpha=0.16, linewidth=0)
        for row in rows if len(rows) <= _MOST_MARKED else ():
            colour = colours[row] if style["color"] == _NO_CASE else style["color"]
            axes.plot(along[row], values[row], "o", markersize=4, color=colour)
            if found:  # caps that are wider than the dot show even a very narrow band
                ends = [found["p5"][row], found["p95"][row]]
                axes.plot([along[row]] * 2, ends, marker="_", markersize=11, linewidth=0.8, color=colour)
    if found and outcome.is_past_run(output).any():
        _note(axes, "Where samples lie past the run, there is no mean,\nand a band may stop at the run's end")
    if len(lines) > 1:
        legend(axes, lines, list(families))
    axes.set(xlabel=setting_label(outcome.study, key), ylabel=_label(outcome, output))
    # On an even scale, most values of an exponential law would lie on the axis.
    low, high = axes.dataLim.intervaly
    is_steep = low > 0 and high > 50 * low and np.nanmedian(values) < 0.15 * high
    if is_steep and not is_temperature(outcome.units[output]):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.yaxis.set_minor_formatter("")


def _heat_map(outcome: Outcome, output: str, keys: list[str], rows: list[int], axes: Axes) -> None:
    study, values = outcome.study, outcome.summary[output]
    (xs, columns), (ys, lines) = (
        np.unique(study.settings[k][rows].astype(float), return_inverse=True) for k in keys
    )
    table = np.full((len(ys), len(xs)), np.nan)
    table[lines, columns] = values[rows]
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    # Cells are of one size, since swept values need not be evenly spaced.
    cells = axes.imshow(table, SCALE, origin="lower", aspect="auto", vmin=known.min(), vmax=known.max())
    axes.figure.colorbar(cells, ax=axes, label=_label(outcome, output))
    for axis, ticks, key in (axes.xaxis, xs, keys[0]), (axes.yaxis, ys, keys[1]):
        places = np.arange(0, len(ticks), -(-len(ticks) // 6))
        axis.set_ticks(places, [rounded(ticks[place]) for place in places])
        axis.set_label_text(setting_label(study, key))
    axes.grid(False)
    for (y, x), value in np.ndenumerate(table) if len(xs) <= 7 and len(ys) <= 10 else ():
        is_dark = value - known.min() <= 0.55 * np.ptp(known)
        text = "missing" if np.isnan(value) else f"{value:.3g}" if abs(value) < 100 else f"{value:.4g}"
        axes.text(x, y, text, ha="center", va="center", size=8.5, color="white" if is_dark else "black")


def _side_by_side(outcome: Outcome, outputs: list[str], axes: Axes) -> None:
    scenarios = short_labels(outcome.study)
    names = [
        ", ".join([output] * (len(outputs) > 1) + [scenario] * (len(scenarios) > 1 or len(outputs) == 1))
        for output in outputs
        for scenario in scenarios
    ]
    colours = case_colours(outcome.study)
    for place, (output, row) in enumerate(product(outputs, range(len(scenarios)))):
        mean, text = outcome.summary[output][row], statistic_text(outcome, output, "mean", row, _number)
        band = None
        # The samples of a yes or a no span 0 to 1 whatever its chance is, so a bar would say nothing.
        if outcome.study.samples and not is_yes_or_no(outcome, output):
            band = outcome.statistics[output]["p5"][row], _band_top(outcome, output)[row]
            low, high = (statistic_text(outcome, output, key, row, _number) for key in ("p5", "p95"))
            text += f" ({low} to {high})" * (band[0] != band[1] and not np.isnan(band[1]))
        _mark(axes, place, mean, band, text, colours[row])
    _name_rows(axes, names, axis_label(outcome, outputs))
    if axes.dataLim.x0 >= 0 and axes.dataLim.x1 > 0 and not is_temperature(outcome.units[outputs[0]]):
        axes.set_xlim(0, 1.18 * axes.dataLim.x1)  # an axis cut short would make a small gap look large


def _difference_panels(outcome: Outcome) -> Iterator[Panel]:
    rows, differences = paired_differences(outcome)
    if len(rows) > _MOST_NAMED:
        return
    reference, labels = reference_variant(outcome.study), short_labels(outcome.study)
    colours = case_colours(outcome.study)

    def draw(output: str, axes: Axes) -> None:
        axes.axvline(0, color="black", linewidth=0.9)
        found = differences[output]
        for place, row in enumerate(rows):
            mean, band = found["mean"][place], (found["p5"][place], found["p95"][place])
            _mark(axes, place, mean, band, _number(mean), colours[row])
        label = with_unit(f"difference in {output}", difference_unit(outcome.units[output]))
        _name_rows(axes, [labels[row] for row in rows], short(label))

    for output in differences:
        is_known = any(np.isfinite(differences[output][key]).any() for key in ("mean", "p5", "p95"))
        if is_known and not is_yes_or_no(outcome, output) and output not in earlier_stages(outcome.study):
            title = f"Difference in {output} from {reference}: mean, and 5 to 95 % of the paired samples"
            yield Panel(title, partial(draw, output))


def _number(value: float) -> str:
    return "missing" if np.isnan(value) else rounded(value)


def _band_top(outcome: Outcome, output: str) -> Array:
    """The 95th percentile or, if that lies past the run, what it exceeds."""
    return np.fmax(outcome.statistics[output]["p95"], outcome.floors.get(output, {}).get("p95", np.nan))


def _note(axes: Axes, text: str) -> None:
    axes.margins(y=0.2)
    axes.text(0.02, 0.98, text, transform=axes.transAxes, va="top", size=8.5, backgroundcolor="white")


def _mark(
    axes: Axes, place: int, value: float, band: tuple[float, float] | None, text: str, colour: str
) -> None:
    """A value in its row. Its band's ends are taller than its dot, so the dot cannot hide them."""
    ends = [end for end in band or () if np.isfinite(end)]
    if len(ends) == 2 and ends[0] < ends[1]:
        axes.hlines(place, ends[0], ends[1], color=colour, alpha=0.35, linewidth=7)
        axes.plot(ends, [place, place], "|", color=colour, markersize=11)
    axes.plot(value, place, "o", color=colour, markersize=4 if ends else 6)
    if np.isfinite(value) and not ends:
        axes.annotate(text, (value, place), (6, 3), textcoords="offset points", size=8.5)
    else:  # above the band, from the plot's left edge, where a long text has room
        start = axes.get_yaxis_transform()
        axes.annotate(text, (0.02, place), (0, 9), xycoords=start, textcoords="offset points", size=8.5)


def _name_rows(axes: Axes, names: list[str], label: str) -> None:
    axes.set_yticks(range(len(names)), [short(name, 34) for name in names])
    axes.set(xlabel=label, ylim=(len(names) - 0.4, -0.7))
    axes.margins(x=0.18)
    axes.locator_params(axis="x", nbins=5)


def _histogram(outcome: Outcome, output: str, values: Array, counted: str, axes: Axes) -> None:
    values = values[np.isfinite(values)]
    if len(values) and np.ptp(values) > 1e-9 * abs(values).max():
        axes.hist(values, bins=int(np.clip(len(values) ** 0.5, 5, 50)), color=COLOURS[0], alpha=0.75)
    else:
        axes.vlines(values[:1], 0, len(values), color=COLOURS[0], linewidth=8)
    if counted == "samples":
        for key in ("p5", "p50", "p95"):
            if np.isfinite(value := outcome.statistics[output][key][0]):
                axes.axvline(value, color="black", linewidth=0.9, linestyle="--")
        if share := outcome.is_past_run(output).mean():
            _note(axes, f"{percent(share)} of the samples lie past the run")
    axes.set(xlabel=_label(outcome, output), ylabel=counted)


def sensitivity_panels(indices: Indices) -> list[Panel]:
    about = f": the {_MOST_INPUTS} inputs that matter most" * (len(indices.keys) > _MOST_INPUTS)
    return [Panel(output + about, partial(_bars, indices, output)) for output in indices.outputs]


def _bars(indices: Indices, output: str, axes: Axes) -> None:
    found = indices.outputs[output]
    order = np.argsort(-found["total"], kind="stable")[:_MOST_INPUTS]
    places = np.arange(len(order))
    first = axes.barh(places - 0.2, found["first"][order], 0.38, color=COLOURS[0])
    total = axes.barh(places + 0.2, found["total"][order], 0.38, color=COLOURS[4])
    axes.set_yticks(places, [short(indices.keys[at], 28) for at in order])
    axes.set(xlabel="share of the variance", xlim=(0, 1.02), ylim=(len(order) - 0.4, -0.6))
    axes.grid(False, axis="y")
    legend(axes, [first, total], ["alone (first order)", "with interactions (total)"], loc="lower right")


def seek_panel(answers: Answers) -> Panel:
    """What is sought over the field's whole range, with the values found."""
    goal, labels = answers.goal, answers.study.labels
    shown = labels[: len(COLOURS)]

    def draw(axes: Axes) -> None:
        lines = []
        for row in range(len(shown)):
            x, y = answers.findings[row].curve()
            lines += axes.plot(x, np.where(np.isfinite(y), y, np.nan), **line_style(row))
            axes.plot(answers.values[row], answers.summary[goal.name][row], "o", color=COLOURS[row])
        if goal.target is not None:
            axes.axhline(goal.target, color="grey", linewidth=1, zorder=1)
        axes.set_xlabel(with_unit(goal.field.key, goal.field_unit))
        axes.set_ylabel(with_unit(goal.name, goal.unit))
        if len(shown) > 1:
            legend(axes, lines, shown)

    some = f", in the first {len(shown)} of {len(labels):,} scenarios" if len(shown) < len(labels) else ""
    return Panel(f"{goal.name} over {goal.field.key}{some}", draw)
