"""A table and its columns. A column is found by name, and is converted only when it is asked for."""

import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Code, Diagnostic, Where
from sunspan.base.errors import Faults, InputError, located, quoted, suggest
from sunspan.base.yaml_text import Text, placed
from sunspan.inputs.tables.grid import CellBytes, Cells, as_strings, unpacked
from sunspan.inputs.tables.numbers import NumberStyle, decimal_marks, readings, split_quantity
from sunspan.inputs.tables.words import folded, is_missing, is_unit

_BULK_ROWS = 20_000
# Each byte has a kind. The kinds are bits, so that one OR tells which of them a cell holds.
_DIGIT, _POINT, _COMMA, _SIGN, _OTHER = 1, 2, 4, 8, 16
_KINDS = np.full(256, _OTHER, np.uint8)
for _codes, _kind in (b"0123456789", _DIGIT), (b".", _POINT), (b",", _COMMA), (b"+-eE", _SIGN), (b" \0", 0):
    _KINDS[list(_codes)] = _kind


def on_lines(name: str, lines: Integers) -> Callable[[int], Where]:
    """The place of each row of a file, given the line that each is on."""
    return lambda row: Where(name, int(lines[row]))


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `header` is as the file has it, and `name` is the header without its unit."""

    header: str
    name: str
    unit: str | None
    where: Callable[[int], Where]
    cells: Callable[[], Cells]
    style: NumberStyle
    floats: Array | None = None  # set if the source holds numbers and not text
    # Set if the source can list its distinct texts, and each row's place among them, faster than its cells.
    labels: Callable[[], tuple[list[str], Integers]] | None = None

    def texts(self) -> list[str]:
        return [unpacked(cell) for _, block in self.cells().blocks() for cell in as_strings(block).tolist()]

    def numbers(self) -> Array:
        """The column as floats, with NaN where a value is missing."""
        if self.floats is not None:
            values = self.floats.copy()
        else:
            blocks = [self._block_numbers(*block) for block in self.cells().blocks()]
            values = np.concatenate(blocks)
        self.refuse(np.isinf(values), "is not a finite number. Correct it, or leave the cell empty.")
        return values

    def with_unit_of_cells(self) -> "Column":
        """The column with the unit that its cells share, as when a spreadsheet saves "98.5%"."""
        if self.unit or self.floats is not None:
            return self
        units = {unit for number, unit in map(split_quantity, self.texts()) if re.search(r"\d", number)}
        return replace(self, unit=units.pop() or None) if len(units) == 1 else self

    def fault(self, row: int, problem: str, code: Code | None = None) -> InputError:
        """An error that quotes one cell, followed by `problem` as the rest of the sentence."""
        cell = quoted(self.cells().text(row))
        subject = quoted(self.header) if self.header else "the unnamed column"
        return InputError(Diagnostic(f"{subject}: {cell} {problem}", code, self.where(row)))

    def refuse(self, wrong: Mask, problem: str) -> None:
        """Raise the fault of the first row that is wrong, if any is."""
        if wrong.any():
            raise self.fault(int(wrong.argmax()), problem)

    def with_point(self, number: str, row: int) -> str | None:
        """A number from this column, rewritten with a decimal point; None if the text is not a number."""
        ways = set(readings(number).values())
        if len(ways) < 2:
            return min(ways, default=None)
        with located(self.where(row), quoted(self.header)):
            return self.style.settle(number, self._decimal_marks)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        # Which digit from 1 to 9 a cell has says nothing of its decimal mark, so few shapes need a look.
        shapes: set[bytes] = set()
        for _, block in self.cells().blocks():
            block[(block > ord("1")) & (block <= ord("9"))] = ord("1")
            shapes.update(as_strings(block).tolist())
        return decimal_marks(map(unpacked, shapes))

    def _block_numbers(self, first: int, block: CellBytes) -> Array:
        values = np.full(len(block), np.nan)
        kinds = np.bitwise_or.reduce(_KINDS.take(block.T), axis=0)
        plain = kinds & (_DIGIT | _OTHER) == _DIGIT
        left = kinds > 0
        if (numbers := self._plain_numbers(block[plain], kinds[plain])) is not None:
            values[plain] = numbers
            left &= ~plain
        known: dict[bytes, float] = {}
        rows = np.flatnonzero(left)
        for row, cell in zip(rows.tolist(), as_strings(block)[rows].tolist(), strict=True):
            if cell not in known:
                known[cell] = self._number(unpacked(cell), first + row)
            values[row] = known[cell]
        return values

    def _plain_numbers(self, block: CellBytes, kinds: NDArray[np.uint8]) -> Array | None:
        """Convert plain numbers in bulk. Gives None if their decimal mark is in doubt."""
        marks = [mark for mark in ".," if (kinds & _KINDS[ord(mark)]).any()]
        if len(marks) > 1:
            return None
        for mark in marks:
            # A few cells usually prove the mark, which saves a pass over the whole column.
            sample = as_strings(block[np.flatnonzero(kinds & _KINDS[ord(mark)])[:50]]).tolist()
            usual = mark in self.style.decimals and mark in decimal_marks(map(unpacked, sample))
            if not usual and self._decimal_marks != {mark}:
                return None
            block[block == ord(mark)] = ord(".")
        try:
            return _floats(block)
        except ValueError:
            return None

    def _number(self, cell: str, row: int) -> float:
        if is_missing(cell):
            return np.nan
        number, unit = split_quantity(cell)
        spelled = self.with_point(number, row)
        if spelled is None:
            raise self.fault(row, "is not a number. Correct it, or leave the cell empty.")
        if unit and unit != self.unit:
            raise self.fault(row, 'is not a plain number. Put the unit in the header, as in "T (K)".')
        return float(spelled)


def _floats(block: CellBytes) -> Array:
    # pandas' C parser is the faster, but is slow to import and may round the last of 17 digits wrongly.
    if len(block) < _BULK_ROWS or block.shape[1] > 16:
        with np.errstate(over="ignore"):
            return as_strings(block).astype(float)
    import pandas as pd

    lines = np.maximum(block, ord(" "))
    lines[:, -1] = ord("\n")
    return pd.read_csv(io.BytesIO(lines.tobytes()), header=None, dtype=float, na_filter=False)[0].to_numpy()


@dataclass(frozen=True, eq=False)
class DataTable:
    """The columns of a table, and the place in its file of every row."""

    name: str
    columns: list[Column]
    where: Callable[[int], Where]  # the place of a row, counted from 0
    header_where: Where
    lines: Integers  # each row's line in the file, or its position in a DataFrame
    warnings: tuple[Diagnostic, ...] = ()

    def __post_init__(self) -> None:
        seen = set()
        for column in self.columns:
            key = folded(column.name), column.unit
            if column.header and key in seen:
                raise self._duplicate_error(column)
            seen.add(key)

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names or headers that the table has."""
        for name in map(folded, names):
            found = [column for column in self.columns if folded(column.header) == name]
            found = found or [column for column in self.columns if folded(column.name) == name]
            if len(found) > 1:
                raise self._duplicate_error(found[1])
            if found:
                return found[0]
        return None

    def column(self, name: str) -> Column:
        if found := self.find(name):
            return found
        hint = suggest(name, (column.name for column in self.columns if column.name))
        raise InputError(f"there is no column {quoted(name)}. {hint}", where=self.header_where)

    def several(self, names: str, separators: str = "+") -> list[Column]:
        """The columns in a list such as "Date + Hour", unless that is one column's name."""
        parts = [names] if self.find(names) else re.split(rf"\s*[{separators}]\s*", names)
        return [self.column(part) for part in parts]

    def records(self) -> list[dict[str, Text]]:
        """Each row as a mapping from column name to text, written as a diagram would write the setting."""
        records: list[dict[str, Text]] = [{} for _ in range(len(self))]
        faults, seen = Faults(), set()
        for column in self.columns:
            texts = column.texts()
            if not column.name:
                if any(texts) and texts != [str(row) for row in range(len(self))]:  # pandas' row numbers
                    faults.add(self.header_where, "a column has values but no name. Name it, or remove it.")
                continue
            if folded(column.name) in seen:
                raise self._duplicate_error(column)
            seen.add(folded(column.name))
            key = placed(column.name, self.header_where)
            for row, text in enumerate(texts):
                if text:
                    with faults.at():
                        records[row][key] = placed(_setting(column, row, text), self.where(row))
        faults.raise_any()
        return records

    def _duplicate_error(self, column: Column) -> InputError:
        problem = f"two columns are called {quoted(column.name)}. Rename or remove one."
        return InputError(problem, where=self.header_where)


def _setting(column: Column, row: int, text: str) -> str:
    """A cell as a diagram's setting: a number gets a decimal point and its column's unit."""
    if folded(column.name) == "name":
        return unicodedata.normalize("NFC", text)
    number, unit = split_quantity(text)
    # "2020,5a.csv" and "1,5 tilted" start with a number without being one.
    spelled = column.with_point(number, row) if not unit or is_unit(unit) else None
    if spelled is None:
        return text
    if unit:
        return spelled + text[len(number) :]
    return spelled if column.unit in (None, "-") else f"{spelled} {column.unit}"
