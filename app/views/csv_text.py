"""CSV files in which users' text stays text."""

import csv
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

_ROWS_AT_ONCE = 50_000


def csv_writer(columns: Callable[[], Mapping[str, Any]]) -> Callable[[Path], None]:
    """A function that makes the columns and writes them, so that only one table is in memory at a time."""

    def write(path: Path) -> None:
        table = columns()
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(_cell, table))
            for top in range(0, max(map(len, table.values()), default=0), _ROWS_AT_ONCE):
                writer.writerows(
                    zip(*(_cells(c[top : top + _ROWS_AT_ONCE]) for c in table.values()), strict=True)
                )

    return write


def _cells(column: Any) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiu" and not np.isnan(column).any():
        return column.tolist()
    return [_cell(value) for value in (column.tolist() if isinstance(column, np.ndarray) else column)]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run this as a formula; the apostrophe is its mark for text.
        is_formula = value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r")
        return f"'{value}" if is_formula else value
    return None if value != value else value
