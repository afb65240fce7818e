"""From a file, its bytes or a DataFrame to a DataTable."""

import math
import os
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.inputs.tables.compressed import table_bytes
from sunspan.inputs.tables.delimited import decoded_pieces, find_separator, packed_lines
from sunspan.inputs.tables.frames import frame_table
from sunspan.inputs.tables.grid import Grid
from sunspan.inputs.tables.headers import split_unit
from sunspan.inputs.tables.layout import HEAD_ROWS, Layout, find_layout, is_summary
from sunspan.inputs.tables.numbers import NumberStyle
from sunspan.inputs.tables.table import Column, DataTable, on_lines
from sunspan.inputs.tables.words import folded
from sunspan.inputs.tables.workbook import is_workbook, sheet_lines

if TYPE_CHECKING:
    from pandas import DataFrame


def read_table(source: "str | Path | DataFrame") -> DataTable:
    """The table in a CSV file, an XLSX file or a DataFrame."""
    if isinstance(source, str | os.PathLike):
        return parse_table(table_bytes(Path(source)), str(source))
    return frame_table(source)


def parse_table(data: bytes, name: str, *, is_log: bool = False) -> DataTable:
    """The table in a file's bytes. `name` is what messages call the file.

    With `is_log`, the file may repeat its header where downloads were joined, and may end in half a row.
    """
    if is_workbook(data):
        return sheet_table(sheet_lines(data, name), name, is_log=is_log)
    pieces = decoded_pieces(data, name)
    head = next(pieces, "")
    separator = find_separator(head.lstrip("\n").split("\n", HEAD_ROWS)[:HEAD_ROWS])
    grid = Grid(packed_lines(chain([head], pieces), separator, name), name)
    layout = find_layout(grid, name, is_log)
    return _table(grid, layout, name, _number_style(grid, layout, separator))


def sheet_table(lines: list[str], name: str, *, is_log: bool) -> DataTable:
    grid = Grid(lines, name)
    return _table(grid, find_layout(grid, name, is_log), name, NumberStyle(typed=True))


def _table(grid: Grid, layout: Layout, name: str, style: NumberStyle) -> DataTable:
    table = _assembled(grid, layout, name, style)
    if is_summary(grid.row(layout.rows[-1])) and _ends_with_sums(table):
        return _assembled(grid, replace(layout, rows=layout.rows[:-1]), name, style)
    return table


def _number_style(grid: Grid, layout: Layout, separator: str | None) -> NumberStyle:
    places = [index for index, header in enumerate(layout.header) if folded(header) != "name"]
    rows = map(grid.row, layout.rows[:: 1 + len(layout.rows) // HEAD_ROWS])
    cells = {row[index] for row in rows for index in places}
    return NumberStyle.of(list(cells), len(layout.rows), separator)


def _assembled(grid: Grid, layout: Layout, name: str, style: NumberStyle) -> DataTable:
    lines = layout.rows + 1
    where = on_lines(name, lines)
    columns = []
    for index, header in enumerate(layout.header):
        label, unit = split_unit(header)
        below = layout.units[index] if index < len(layout.units) else ""
        cells = partial(grid.column, index, layout.rows)
        column = Column(header, label, below or unit, where, cells, style)
        if header or any(block.max() > ord(" ") for _, block in cells().blocks()):
            columns.append(column)
    header_where = Where(name, layout.header_row + 1)
    return DataTable(name, columns, where, header_where, lines, layout.warnings)


def _ends_with_sums(table: DataTable) -> bool:
    """Whether the last row is the sum of the others, and not a scenario that happens to be called "Total"."""
    sums = []
    for column in table.columns:
        try:
            *parts, last = (0.0 if math.isnan(value) else value for value in column.numbers().tolist())
        except InputError:
            continue
        if last:
            sums.append(math.isclose(sum(parts), last, rel_tol=1e-3))
    return len(table) > 2 and bool(sums) and all(sums)
