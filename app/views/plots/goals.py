"""The plot of a seek: what is sought over the field's whole range, with the values found."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sunspan.analyses.seek.search import Answers
from sunspan.views.numbers import with_unit
from sunspan.views.plots.panels import COLOURS, Panel, legend, line_style


def seek_panel(answers: Answers) -> Panel:
    goal, labels = answers.goal, answers.study.labels
    shown = labels[: len(COLOURS)]

    def draw(axes: Axes) -> None:
        handles: dict[str, Any] = {}
        for row, label in enumerate(shown):
            x, y = answers.findings[row].curve()
            (handles[label],) = axes.plot(x, np.where(np.isfinite(y), y, np.nan), **line_style(row))
            axes.plot(answers.values[row], answers.summary[goal.name][row], "o", color=COLOURS[row])
        if goal.target is not None:
            axes.axhline(goal.target, color="grey", linewidth=1, zorder=1)
        axes.set_xlabel(with_unit(goal.field.key, goal.field_unit))
        axes.set_ylabel(with_unit(goal.name, goal.unit))
        if len(shown) > 1:
            legend(axes, list(handles.values()), shown)

    some = f", in the first {len(shown)} of {len(labels):,} scenarios" if len(shown) < len(labels) else ""
    return Panel(f"{goal.name} over {goal.field.key}{some}", draw)
