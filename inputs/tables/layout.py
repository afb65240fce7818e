"""Where the header, the units, the data and the footer are among the rows of a file.

A logger's file may repeat its header where downloads were joined, and may have a cut last row.
"""

import re
from collections import Counter
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError
from sunspan.inputs.tables.delimited import DECLARATION
from sunspan.inputs.tables.grid import Grid, Row
from sunspan.inputs.tables.headers import is_scenario_key, names_scenarios, split_unit
from sunspan.inputs.tables.words import folded, is_comment, is_date, is_missing, is_unit, is_value

HEAD_ROWS = 200
_TAIL_ROWS = 40
_NO_UNIT = ("", "-", "unit", "units")
# Campbell Scientific loggers say under the units how each column was sampled.
_SAMPLING = {"", "avg", "smp", "tot", "min", "max", "std", "wvc", "tmx", "tmn"}
_SUMMARY = re.compile(r"(grand)?totals?|totaux|sum|somme|mean|average|avg|moyenne|min(imum)?|max(imum)?")
CUT_OFF = "the last row is cut off, and was left out."


@dataclass(frozen=True)
class Layout:
    """The parts of a table. Rows are numbered as in its Grid."""

    header_row: int
    header: Row
    units: Row
    rows: Integers  # the rows of data
    warnings: tuple[Diagnostic, ...]


def find_layout(grid: Grid, name: str, is_log: bool) -> Layout:
    rows = grid.filled_rows
    if rows.size and DECLARATION.match(";".join(grid.row(rows[0]))):
        rows = rows[1:]
    marked = np.concatenate([grid.starting_with(mark, rows) for mark in (b"#", b"`")])
    comments = sorted(row for row in marked if _is_comment(grid.row(row)))
    rows = rows[~np.isin(rows, comments)]
    if not rows.size:
        raise InputError("this file holds no table. Give it a header and a row.", where=Where(name))

    head = [grid.row(row) for row in rows[:HEAD_ROWS]]
    if (place := find_header(head)) is not None:
        header_row, header = int(rows[place]), head[place]
    elif rows[0] - 1 in comments and grid.widths[rows[0] - 1] == grid.widths[rows[0]]:  # as NumPy writes it
        place, header_row = -1, int(rows[0] - 1)
        header = [cell.lstrip("# ") for cell in grid.row(header_row)]
    else:
        problem = "the table has no header. Add a line above the data that names each column."
        raise InputError(problem, where=Where(name, int(rows[0]) + 1))
    # pandas leaves its column of times without a name, wherever that is moved to.
    dated = [i for row in head[place + 1 :][:3] for i, cell in enumerate(row) if is_date(cell)]
    while len(header) > 1 and not header[-1] and len(header) - 1 not in dated:
        header = header[:-1]

    units, unit_rows = find_units(header, head[place + 1 :])
    first = place + 1 + unit_rows
    rows = rows[first:]
    if not rows.size:
        problem = "there are no rows under this header. Add at least one."
        raise InputError(problem, where=Where(name, header_row + 1))
    if is_log:
        rows = without_headings(grid, rows, header_row, head[: max(place, 0)], varying=r"\d+")
    tail = [grid.row(row) for row in rows[1:][-_TAIL_ROWS:]]
    gaps = (np.diff(rows[-_TAIL_ROWS - 1 :]) > 1).tolist()
    footer = count_footer(tail, gaps, header, starts_with_value(grid.row(rows[0])))
    rows, warnings = rows[: len(rows) - footer], []
    if is_log and is_cut_off(grid, rows, len(header)):
        rows, warnings = rows[:-1], [Diagnostic(CUT_OFF, where=Where(name, int(rows[-1]) + 1))]
    layout = Layout(header_row, header, units, rows, tuple(warnings))
    _refuse_second_header(grid, layout, name)
    _refuse_ragged(grid, layout, name)
    return layout


def _is_comment(row: Row) -> bool:
    return is_comment(row[0]) and not (row[0] == "#" and any(row[1:]))


def _refuse_second_header(grid: Grid, layout: Layout, name: str) -> None:
    repeats = grid.starting_with(grid.line(layout.header_row) + b"\n", layout.rows)
    if repeats.size:
        raise InputError(
            f"this line repeats the header of line {layout.header_row + 1}. Remove it.",
            where=Where(name, int(repeats[0]) + 1),
        )


def _refuse_ragged(grid: Grid, layout: Layout, name: str) -> None:
    width = len(layout.header)
    if (row := grid.first_ragged(width, layout.rows)) is not None:
        count = grid.widths[row]
        remedy = (
            "Complete the row, with a separator for each empty cell, or remove it."
            if count < width
            else "Name every column, and put quotes around a cell that holds the separator."
        )
        raise InputError(
            f"this row has {count} cell{'s' * int(count > 1)}, but the header on line "
            f"{layout.header_row + 1} names {width}. {remedy}",
            where=Where(name, row + 1),
        )


def find_header(rows: list[Row]) -> int | None:
    """The header's place among the first rows of a table, which are neither empty nor comments."""
    first_reading = next((i for i, row in enumerate(rows) if starts_with_value(row)), len(rows))
    wide = _wide_enough(rows)
    labels = [i for i in wide if _is_labels(rows[i])]
    # A row such as "hours" gives units, not names, if it lies directly under another row of names.
    labels = [i for i in labels if not (i - 1 in labels and _is_units(rows[i]))]
    # Scenarios may be all text, so that any of their rows could pass for a header.
    for i, row in enumerate(rows[:first_reading]):
        if (i in labels and names_scenarios(row)) or (len(row) > 1 and all(map(is_scenario_key, row))):
            return i
    # A logger's readings may follow a small table of site details, which has a header of its own.
    start = _start_of_readings(rows)
    above = [i for i in labels if i < start and not any(map(_has_value, rows[i:start]))]
    if above:
        return max(above, key=lambda i: (sum(map(bool, rows[i])), i))
    if labels and not _has_rows_above(rows, labels[0]):
        # A row that starts with "name" is the header, even if the rows of text under it are wider.
        before = rows[labels[0] - 1] if labels[0] else []
        return labels[0] - (len(before) > 1 and all(before) and before[0].lower() == "name")
    # Either some column names are numbers, or the rows do not fit the header, which is refused later.
    named = [i for i in range(first_reading) if sum(map(bool, rows[i])) >= min(2, len(rows[-1]))]
    return max(named, key=lambda i: (_is_labels(rows[i]), len(rows[i])), default=None)


def find_units(header: Row, below: list[Row]) -> tuple[Row, int]:
    """The units under a header, and how many rows they take."""
    if len(below) < 2 or not _is_units(below[0]):
        return [], 0
    # A unit stands above numbers. Above text, "K" or "a" is just another value.
    for index, cell in enumerate(below[0]):
        if cell.lower() in _NO_UNIT or not split_unit(cell)[0]:
            continue
        texts = [row[index] for row in below[1:] if index < len(row) and not is_missing(row[index])]
        if "".join(header[index : index + 1]).lower() == "name" or (
            is_unit(cell) and texts and not any(map(is_value, texts))
        ):
            return [], 0
    sampling = all(cell.lower() in _SAMPLING for cell in below[1]) and not below[1][0]
    units = [cell if split_unit(cell)[0] else split_unit(cell)[1] or "" for cell in below[0]]
    return ["" if unit.lower() in _NO_UNIT else unit for unit in units], 1 + sampling


def starts_with_value(row: Row) -> bool:
    return is_value(row[0])


def _has_value(row: Row) -> bool:
    return any(map(is_value, row))


def _is_labels(row: Row) -> bool:
    return not _has_value(row) and not all(map(is_missing, row))


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell and cell.lower() not in ("unit", "units")]
    return sum(map(is_unit, cells)) * 2 > len(cells) and not any(
        is_value(cell) and not cell.startswith("1/") for cell in cells
    )


def _wide_enough(rows: list[Row]) -> list[int]:
    """The rows that have a cell over every column that most of the lower rows use."""
    lower = rows[len(rows) // 2 :]
    if not lower:
        return []
    uses = Counter(index for row in lower for index, cell in enumerate(row) if cell)
    # pandas leaves its index column without a name.
    used = [index for index, count in uses.items() if index and count * 2 > len(lower)]
    width = median_low(max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in lower)
    return [
        i
        for i, row in enumerate(rows)
        if len(row) >= width and all(index < len(row) and row[index] for index in used)
        if any(row[1:]) or max(uses, default=0) == 0
    ]


def _start_of_readings(rows: list[Row]) -> int:
    """The first row that starts with a value, or starts a run of dated rows; 0 if such rows are few."""
    dated = [any(map(is_date, row)) for row in rows]
    readings = [i for i, row in enumerate(rows) if starts_with_value(row) or all(dated[i : i + 3])]
    return readings[0] if readings and len(readings) * 2 > len(rows) - readings[0] else 0


def _has_rows_above(rows: list[Row], index: int) -> bool:
    """Whether taking this row as the header would pass off data as a title."""
    return any(len(row) == len(rows[index]) and starts_with_value(row) for row in rows[:index])


def count_footer(tail: list[Row], gaps: list[bool], header: Row, starts_with_values: bool) -> int:
    """How many of the last rows are notes or totals. `gaps` says which have an empty line above them."""
    scenarios = names_scenarios(header)
    count = 0
    for place in reversed(range(len(tail))):
        row = tail[place]
        fits = len(row) >= len(header)
        # A scenario may be called "mean", and may set nothing at all.
        if not _is_words(row[0]) or row[: len(header)] == header or (scenarios and fits):
            break
        if is_summary(row):
            is_footer = True
        elif starts_with_values:
            is_footer = len(header) > 1 and not any(row[1:])
        elif len(row) == 1 and not fits and " " in row[0]:
            is_footer = not scenarios
        else:
            break
        # What could be a damaged row of data is a note only if an empty line sets it off.
        set_off = gaps[place] and not any(map(is_value, row[1:]))
        if set_off or (is_footer and count == len(tail) - place - 1):
            count = len(tail) - place
    return count


def is_summary(row: Row) -> bool:
    return _SUMMARY.fullmatch(folded(row[0]).rstrip(":")) is not None and any(map(is_value, row[1:]))


def _is_words(cell: str) -> bool:
    return re.match(r"[*(©#\[ -]*[^\W\d]", cell) is not None and not is_missing(cell) and not is_value(cell)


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
