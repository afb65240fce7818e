"""A file's cells, kept as positions in one buffer because millions of strings would not fit in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sunspan.base import limits
from sunspan.base.arrays import Integers
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located

# Every source is rewritten with these two ASCII controls, so that nothing after it needs quoting rules.
CELL_END = "\x1f"
LINE_BREAK = "\x1e"  # inside a cell
_BLOCK_BYTES = 1 << 22
_BLOCK_ROWS = 1 << 16

Row = list[str]
CellBytes = NDArray[np.uint8]  # one row of bytes for each cell, padded with zeros


def packed(cells: Iterable[str]) -> str:
    """Join cells into one line of a Grid."""
    return CELL_END.join(cells).replace("\n", LINE_BREAK) + "\n"


def unpacked(cell: bytes | bytearray) -> str:
    """The text of one cell of a Grid."""
    return cell.decode(errors="replace").strip().replace(LINE_BREAK, "\n")


@dataclass(frozen=True)
class Cells:
    """The cells of one column."""

    buffer: bytes | bytearray
    starts: NDArray[np.integer]
    ends: NDArray[np.integer]

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Cells":
        encoded = [text.encode(errors="replace") for text in texts]
        bounds = np.cumsum([0, *map(len, encoded)])
        return cls(b"".join(encoded), bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self.starts)

    def text(self, row: int) -> str:
        return unpacked(self.buffer[self.starts[row] : self.ends[row]])

    def blocks(self) -> Iterator[tuple[int, CellBytes]]:
        """The cells in blocks of bounded size, each with the number of its first row."""
        for first in range(0, len(self), _BLOCK_ROWS):
            yield from self._blocks(first, min(first + _BLOCK_ROWS, len(self)))

    def _blocks(self, first: int, stop: int) -> Iterator[tuple[int, CellBytes]]:
        starts = self.starts[first:stop]
        lengths = self.ends[first:stop] - starts
        width = int(lengths.max()) + 1
        if width * len(starts) > _BLOCK_BYTES and len(starts) > 1:
            yield from self._blocks(first, (first + stop) // 2)
            yield from self._blocks((first + stop) // 2, stop)
            return
        stretch = np.frombuffer(self.buffer[starts[0] : self.ends[stop - 1]] + bytes(width), np.uint8)
        block = sliding_window_view(stretch, width)[starts - starts[0]]
        block *= np.arange(width) < lengths[:, None]
        yield first, block


def as_strings(block: CellBytes) -> NDArray[np.bytes_]:
    return block.view(f"S{block.shape[1]}").ravel()


class Grid:
    """The cells of a file, made from packed lines. Row r is line r + 1."""

    def __init__(self, pieces: Iterable[str], name: str) -> None:
        self.buffer = bytearray(b"\n")
        marks, widths = [np.zeros(1, np.uint32)], [np.zeros(0, np.int32)]
        filled = [np.zeros(0, bool)]
        count = 0
        for piece in _gathered(pieces):
            count += piece.count(CELL_END.encode()) + piece.count(b"\n")
            with located(Where(name)):
                limits.refuse_above(limits.TABLE_CELLS, count, "cells", "Split the file.")
            codes = np.frombuffer(piece, np.uint8)
            ends = np.flatnonzero((codes == ord(CELL_END)) | (codes == ord("\n")))
            last_cells = np.flatnonzero(codes[ends] == ord("\n"))
            too_long = np.flatnonzero(np.diff(ends, prepend=-1) > limits.CELL_BYTES)
            if too_long.size:
                line = sum(map(len, widths)) + int(np.searchsorted(last_cells, too_long[0])) + 1
                problem = f"a cell here is longer than the limit of {limits.CELL_BYTES:,} bytes. Shorten it."
                raise InputError(problem, where=Where(name, line))
            marks.append((ends + len(self.buffer)).astype(np.uint32))
            widths.append(np.diff(last_cells, prepend=-1).astype(np.int32))
            filled.append(np.maximum.reduceat(codes, np.r_[0, ends[last_cells[:-1]] + 1]) > ord(" "))
            self.buffer += piece
        self._marks = np.concatenate(marks)  # cell i lies between marks i and i + 1
        self.widths = np.concatenate(widths)
        widest = self.widths.max(initial=0)
        with located(Where(name)):
            limits.refuse_above(limits.TABLE_COLUMNS, widest, "columns", "Drop unused ones.")
        self.filled_rows = np.flatnonzero(np.concatenate(filled))
        self._first_cells = np.cumsum(self.widths, dtype=np.int32) - self.widths

    def line(self, row: int) -> bytearray:
        first = self._first_cells[row]
        return self.buffer[self._marks[first] + 1 : self._marks[first + self.widths[row]]]

    def row(self, row: int) -> list[str]:
        return [unpacked(cell) for cell in self.line(row).split(CELL_END.encode())]

    def column(self, index: int, rows: Integers) -> Cells:
        cells = self._first_cells[rows] + index
        return Cells(self.buffer, self._marks[cells] + 1, self._marks[cells + 1])

    def starting_with(self, start: bytes | bytearray, rows: Integers) -> Integers:
        """Those of the rows whose lines begin with `start`."""
        codes = np.frombuffer(self.buffer, np.uint8)
        places = self._marks[self._first_cells[rows]] + 1
        for offset, code in enumerate(start):
            same = codes.take(places + offset, mode="clip") == code
            rows, places = rows[same], places[same]
            if not rows.size:
                break
        return rows

    def first_ragged(self, width: int, rows: Integers) -> int | None:
        """The first of the rows that is shorter than `width` cells, or holds anything beyond them."""
        ragged = [*rows[self.widths[rows] < width][:1], *self._filled_from(width, rows)[:1]]
        return int(min(ragged)) if ragged else None

    def _filled_from(self, index: int, rows: Integers) -> Integers:
        """Those of the rows that hold anything in column `index` or beyond."""
        rows = rows[self.widths[rows] > index]
        first = self._first_cells[rows]
        rests = Cells(self.buffer, self._marks[first + index] + 1, self._marks[first + self.widths[rows]])
        found = [row + np.flatnonzero(block.max(axis=1) > ord(" ")) for row, block in rests.blocks()]
        return rows[np.concatenate(found)] if found else rows


def _gathered(pieces: Iterable[str]) -> Iterator[bytearray]:
    block = bytearray()
    for piece in pieces:
        block += piece.encode(errors="replace")
        if len(block) > _BLOCK_BYTES:
            yield block
            block = bytearray()
    if block:
        yield block
