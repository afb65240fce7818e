"""The usual damage in a logger's file: headers repeated where downloads were joined, and a cut last row."""

import re

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.inputs.tables.grid import Grid, Row

CUT_OFF = "the last row is cut off, and was left out."


def without_headings(
    grid: Grid, rows: Integers, header_row: int, titles: list[Row], varying: str
) -> Integers:
    """The rows without any repeat of the header, of the titles above it and of the units below it.

    Titles may differ from the first ones in what the pattern `varying` matches. A line that differs in more
    stays, and is refused later, because the rows under it may mean something else.
    """
    repeats = np.searchsorted(rows, grid.starting_with(grid.line(header_row) + b"\n", rows))
    if not repeats.size:
        return rows

    def gist(row: Row) -> str:
        return re.sub(varying, "", "".join(row))

    above = set(map(gist, titles))
    below = {bytes(grid.line(row)) for row in range(header_row + 1, rows[0])}
    kept = np.ones(len(rows), bool)
    for repeat in repeats:
        first, stop = repeat, repeat + 1
        while first > max(0, repeat - len(titles)) and gist(grid.row(rows[first - 1])) in above:
            first -= 1
        while stop < len(rows) and bytes(grid.line(rows[stop])) in below:
            stop += 1
        kept[first:stop] = False
    return rows[kept] if kept.any() else rows


def is_cut_off(grid: Grid, rows: Integers, width: int) -> bool:
    """Whether the last row has fewer cells than the header's `width`."""
    return len(rows) > 1 and bool(grid.widths[rows[-1]] < width)


def with_last_quote_closed(data: bytes) -> bytes:
    """Add the closing quote if the file ends inside a quoted cell."""
    last_line = data[data.rfind(b"\n") + 1 :]
    return data + b'"' if last_line.count(b'"') % 2 and b"\0" not in last_line else data
