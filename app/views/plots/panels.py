"""The look that all plots share, and how they become a figure or a file."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator, ScalarFormatter

from sunspan.base.text import printable

# Okabe and Ito's colours. Lines also differ in their dashes, for grey print and for lines that coincide.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
DASHES = ("-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
SCALE = "viridis"
_INCHES = 5.2, 3.5
_CHARACTERS = 58  # that fit across a plot
_TICK_GAP = 4  # characters between two labels of an axis
_STYLE: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "#e6e6e6",
    "legend.fontsize": 8.5,
    "legend.edgecolor": "none",
    "text.parse_math": False,  # a $ in a user's text does not start a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "sunspan",
}


class Panel(NamedTuple):
    title: str
    draw: Callable[[Axes], None]


def line_style(number: int) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": DASHES[number % len(DASHES)],
        "linewidth": 1.8,
    }


def short(text: object, width: int = 44) -> str:
    """A user's text, cut in the middle, since names that differ tend to do so at the end."""
    text = printable(text).replace("\n", " ")
    return text if len(text) <= width else f"{text[: width // 2 - 1]}…{text[-width // 2 :]}"


def legend(axes: Axes, handles: Sequence[Any], labels: Sequence[object], **options: Any) -> None:
    """Add a legend: inside the plot if it is small, and otherwise under the plot."""
    labels = [short(label) for label in labels]
    longest = max(map(len, labels))
    if len(labels) * (longest + 6) <= 110 or options:
        axes.legend(handles, labels, **options)
    else:
        columns = max(1, min(4, 70 // (longest + 7)))
        axes.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns)


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def grid(panels: Sequence[Panel], new_figure: Callable[..., Figure] = Figure) -> Figure:
    columns = 1 if len(panels) == 1 else 2 if len(panels) <= 6 else 3
    rows = -(-len(panels) // columns)
    with styled():
        figure = new_figure(figsize=(_INCHES[0] * columns, _INCHES[1] * rows), layout="constrained")
        # In a subfigure of its own, one panel's long labels do not squeeze the others.
        cells = [figure] if len(panels) == 1 else figure.subfigures(rows, columns, squeeze=False).flat
        for cell, panel in zip(cells, panels, strict=False):
            axes = cell.add_subplot()
            axes.set_title(textwrap.fill(short(panel.title, 110), _CHARACTERS))
            panel.draw(axes)
            _make_room_for_names(axes)
            _label_large_numbers(axes)
    return figure


def _width_of_names(axes: Axes) -> int:
    """The characters that the names of a plot's rows take from its width."""
    if not isinstance(axes.yaxis.get_major_locator(), FixedLocator):
        return 0
    return max((len(name.get_text()) for name in axes.get_yticklabels()), default=0)


def _make_room_for_names(axes: Axes) -> None:
    if taken := _width_of_names(axes):
        axes.set_title(textwrap.fill(axes.get_title("left"), max(_CHARACTERS - 2 - taken, 20)))


def _label_large_numbers(axes: Axes) -> None:
    for axis in axes.xaxis, axes.yaxis:
        ends = axis.get_view_interval()
        is_plain = axis.get_scale() == "linear" and isinstance(axis.get_major_formatter(), ScalarFormatter)
        if is_plain and 1e4 <= max(map(abs, ends)) < 1e12 and np.ptp(ends) > 20:
            axis.set_major_formatter("{x:,.0f}")
            if axis is axes.xaxis:
                longest = max(len(f"{end:,.0f}") for end in ends)
                fitting = (_CHARACTERS - _width_of_names(axes) // 2) // (longest + _TICK_GAP)
                axis.set_major_locator(MaxNLocator(min(max(fitting, 2), 5), steps=[1, 2, 2.5, 5, 10]))


def shown(panels: Sequence[Panel]) -> Figure:
    """A figure that a notebook displays, and `plt.show()` opens."""
    from matplotlib import pyplot

    return grid(panels, pyplot.figure)


def image(panels: Sequence[Panel], format: str) -> bytes:
    file = io.BytesIO()
    with styled():
        grid(panels).savefig(
            file, format=format, dpi=130, metadata={"Date": None} if format == "svg" else None
        )
    return file.getvalue()
