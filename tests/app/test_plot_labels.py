"""Titles and tick labels stay within their plots, and clear of each other."""

from itertools import pairwise

import pytest

from sunspan.views.plots.panels import Panel, grid


def drawn(title, draw):
    figure = grid([Panel(title, draw)])
    figure.draw_without_rendering()
    return figure, figure.axes[0]


@pytest.mark.parametrize("low", [3e4, 3e5, 3e6, 3e8, 3e10])
def test_the_labels_of_large_numbers_have_room_between_them(low):
    _, axes = drawn("energy", lambda axes: axes.set_xlim(low, low / 6 * 7))
    start, end = axes.get_xlim()
    shown = [label for label in axes.get_xticklabels() if start <= label.get_position()[0] <= end]
    gaps = [b.get_window_extent().x0 - a.get_window_extent().x1 for a, b in pairwise(shown)]
    assert min(gaps) > 2 * shown[0].get_window_extent().height


def test_a_title_fits_beside_the_long_names_of_rows():
    title = "Waterfall to lifetime (means; each % is of the level before it)"
    figure, axes = drawn(title, lambda axes: axes.set_yticks([0, 1], ["Cables, diodes, mismatch", "Heat"]))
    assert axes.get_tightbbox().x1 <= figure.bbox.x1
