"""Where a quantity goes: a bar for the start, one for each change, and one for what is left."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from sunspan.runner.execution.outcome import Outcome
from sunspan.views.numbers import change, pretty_unit, rounded
from sunspan.views.plots.axes import case_colours, short_labels
from sunspan.views.plots.panels import COLOURS, Panel, short
from sunspan.views.waterfall import Waterfall, waterfall

_ROOM_FOR_TEXT = 0.5  # right of the longest bar, as a share of its length


def waterfall_panels(outcome: Outcome) -> Iterator[Panel]:
    """One for each scenario if they are few, and otherwise that of the first."""
    study = outcome.study
    if not study.groups[0].model.waterfall:
        return
    labels, colours = short_labels(study), case_colours(study)
    for row in range(len(labels) if len(labels) <= len(COLOURS) else 1):
        found = waterfall(outcome, row)
        if np.isfinite(found.levels).all():
            case = f", {labels[row]}" if len(labels) > 1 else ""
            means = "means; " if study.samples else ""
            title = f"Waterfall to {found.result}{case} ({means}each % is of the level before it)"
            yield Panel(title, partial(_draw, found, colours[row]))


def _draw(found: Waterfall, colour: str, axes: Axes) -> None:
    first, last = found.levels[0], found.levels[-1]
    bars = [(0.0, first), *pairwise(found.levels), (0.0, last)]
    for place, (start, end) in enumerate(bars):
        is_total = place in (0, len(bars) - 1)
        # The edge keeps a very small change in sight.
        fill = (colour, 1 if is_total else 0.35)
        axes.barh(place, end - start, 0.62, left=start, facecolor=fill, edgecolor=colour, linewidth=0.8)
        text = rounded(end) if is_total else _change_text(start, end, found)
        axes.annotate(
            text, (max(start, end), place), (5, 0), textcoords="offset points", va="center", size=8.5
        )
    places = np.arange(len(found.levels))
    axes.vlines(found.levels, places, places + 1, color="grey", linewidth=0.6, zorder=0.9)
    axes.set_yticks(range(len(bars)), [short(name, 24) for name in (*found.captions, found.result)])
    low, high = min(0, *found.levels), max(0, *found.levels)
    axes.set_xlim(low, high + _ROOM_FOR_TEXT * (high - low or 1))
    axes.set(xlabel=pretty_unit(found.unit), ylim=(len(bars) - 0.4, -0.6))
    axes.grid(False)


def _change_text(start: float, end: float, found: Waterfall) -> str:
    if start == end:
        return "0"
    return f"{'+' if end > start else '-'}{rounded(abs(end - start))} ({change(end, start, found.unit)})"
