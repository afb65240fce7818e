"""An XLSX workbook, read as the lines of a Grid."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from sunspan.base import limits
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located
from sunspan.inputs.tables.grid import CELL_END, packed

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SHEET_ROWS = 1_048_576
_DAY_ONE = datetime.datetime(1900, 1, 1)  # what a spreadsheet makes of 24:00


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_lines(data: bytes, name: str) -> list[str]:
    """The lines of the first visible sheet that is not empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, located(Where(name)):
            size = sum(member.file_size for member in archive.infolist())
            limits.refuse_above(limits.TABLE_BYTES, size, "bytes, once unpacked,", "Save the sheet as CSV.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            return _first_sheet(data, name)
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl raise many unrelated types on a damaged file
        problem = "this cannot be read as an XLSX workbook. Save it as XLSX with no password, or as CSV."
        raise InputError(problem, where=Where(name)) from None


def _first_sheet(data: bytes, name: str) -> list[str]:
    with _opened(data, values=True) as book:
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            rows, empty_cells = [], set()
            for cells in _rows(sheet, name):
                rows.append(packed(map(_text, cells)))
                empty_cells |= {cell.coordinate for cell in cells if _may_be_formula(cell)}
            if empty_cells:
                _refuse_formulas(data, sheet.title, empty_cells, name)
            if any(row.strip() for row in rows):
                width = max(row.count(CELL_END) for row in rows)
                _refuse_cells((width + 1) * len(rows), name)
                return [row[:-1] + CELL_END * (width - row.count(CELL_END)) + "\n" for row in rows]
    return []


def _opened(data: bytes, *, values: bool) -> Any:
    import openpyxl

    return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values))


def _rows(sheet: Any, name: str) -> Iterator[Any]:
    sheet.reset_dimensions()  # many programs state a wrong size
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _SHEET_ROWS:
            raise InputError("this sheet has more rows than XLSX allows. Save it again.", where=Where(name))
        count += len(cells)
        _refuse_cells(count, name)
        yield cells


def _refuse_cells(count: int, name: str) -> None:
    if count > limits.TABLE_CELLS:
        with located(Where(name)):
            limits.refuse_above(limits.TABLE_CELLS, count, "cells", "Clear the cells outside the table.")


def _may_be_formula(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _refuse_formulas(data: bytes, title: str, empty_cells: set[str], name: str) -> None:
    with _opened(data, values=False) as book:
        for cells in _rows(book[title], name):
            for cell in cells:
                if cell.data_type == "f" and cell.coordinate in empty_cells:
                    raise InputError(
                        f"the formula in {cell.coordinate} has no saved result. "
                        "Open the file in a spreadsheet program and save it again.",
                        where=Where(name, cell.row),
                    )


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        # 5 % is stored as 0.05, but a quoted or escaped % is only a label.
        style = cell.number_format
        is_percent = "%" in style and "\\%" not in style and "%" in "".join(style.split('"')[::2])
        return f"{value * 100:.15g} %" if is_percent else f"{value:.15g}"
    if value == _DAY_ONE:
        return "24:00"
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        # Times made by adding 1/24 again and again drift by milliseconds.
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return str(value).replace(CELL_END, " ")
