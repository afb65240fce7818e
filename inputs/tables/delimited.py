"""Delimited text: which character separates the cells, and how its lines become those of a Grid."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, pairwise

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.base.text import decode
from sunspan.inputs.tables.grid import CELL_END, packed
from sunspan.inputs.tables.headers import names_scenarios
from sunspan.inputs.tables.words import is_comment, is_value

DECLARATION = re.compile(r'\s*"?sep ?= ?([^\w\n" ])"?[,;\t ]*$', re.IGNORECASE)
# The comma is last so that it loses a tie: decimal commas turn up in tables with any separator.
_SEPARATORS = "\t;,"
_PIECE_BYTES = 1 << 22


def find_separator(lines: list[str]) -> str | None:
    """The separator of a table that starts with these lines; None if it has one column."""
    if lines and (declared := DECLARATION.match(lines[0])):
        return declared[1]
    lines = [line.strip(" ") for line in lines if line.strip()]
    plain = [line for line in lines if not is_comment(line)]
    # A header that is written as a comment may be the only sign of the separator.
    return _best(plain) or (_best(lines) if plain and is_value(plain[0]) else _of_bare_header(plain))


def _of_bare_header(lines: list[str]) -> str | None:
    """The separator of a header that has no rows of data under it."""
    if not lines or any(map(is_value, lines)) or names_scenarios(lines[:1]):
        return None
    return next((mark for mark in _SEPARATORS if max(_widths(lines[-1:], mark), default=0) > 1), None)


def _best(lines: list[str]) -> str | None:
    scores = {separator: _score(lines, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def _score(lines: list[str], separator: str) -> int:
    """The longest run of lines that the separator splits, none into more cells than the first."""
    widths = _widths(lines, separator)
    # "1,5" under a one-word header is a number, not two cells.
    if not any(
        min(pair) > 1 and not (separator == "," and is_value(line))
        for line, pair in zip(lines, pairwise(widths), strict=False)
    ):
        return 0
    longest = run = widest = 0
    for width in widths:
        if width == 1:
            run = widest = 0
        elif width > widest:
            run, widest = 1, width
        else:
            run += 1
        longest = max(longest, run)
    return longest


def _widths(lines: list[str], separator: str) -> list[int]:
    """The number of cells on each line. A row that spans several lines gives its number to each of them."""
    widths: list[int] = []
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            widths += [len(cells)] * (reader.line_num - len(widths))
    except csv.Error:
        pass  # splitting the whole file reports it, with the line
    return widths


def decoded_pieces(data: bytes, name: str) -> Iterator[str]:
    """The text in whole lines, a few megabytes at a time, so that a long file is never held twice as text."""
    # In UTF-16 a byte of \n may be half of a character.
    size = len(data) if b"\0" in data[:200] else _PIECE_BYTES
    start = 0
    while start < len(data):
        stop = data.find(b"\n", start + size) + 1 or len(data)
        text = scrubbed(decode(data[start:stop], name))
        yield from _cut(text if text.endswith("\n") else text + "\n")
        start = stop


def scrubbed(text: str) -> str:
    """The text without CELL_END, and without the byte-order marks that joined files leave inside it."""
    return text.replace(CELL_END, " ").replace("\ufeff", "")


def _cut(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 2 * _PIECE_BYTES) + 1 or len(text)
        yield text[start:stop]
        start = stop


def packed_lines(pieces: Iterator[str], separator: str | None, name: str) -> Iterator[str]:
    """The text with its quotes removed and CELL_END between its cells, as a Grid takes it."""
    separator = separator or CELL_END
    done = 0
    for piece in pieces:
        if '"' in piece and not _quotes_are_needless(piece, separator):
            yield from _unquoted(chain([piece], pieces), separator, name, done)
            return
        yield piece.replace('"', "").replace(separator, CELL_END)
        done += piece.count("\n")


def _quotes_are_needless(piece: str, separator: str) -> bool:
    """Whether every pair of quotes wraps a whole cell that would read the same without them."""
    mark = re.escape(separator)
    cell = rf'"(?<![^{mark}\n]")[^"{mark}\n]*+"(?=[{mark}\n])'
    return re.fullmatch(rf'[^"]*+(?:{cell}[^"]*+)*+', piece) is not None


def _unquoted(pieces: Iterator[str], separator: str, name: str, lines_before: int) -> Iterator[str]:
    lines = (line + "\n" for piece in pieces for line in piece[:-1].split("\n"))
    # Text never holds a NUL, so one is added as a last line: only an unclosed quote can absorb it.
    reader = csv.reader(chain(lines, ["\0"]), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            line, extra_lines = packed(cells), reader.line_num - done - 1
            if extra_lines and ("\0" in line or _swallows_rows(cells, separator)):
                break
            yield line + "\n" * extra_lines
            done = reader.line_num
    except csv.Error:
        pass
    raise InputError(
        'a quote (") opens on this line and does not close in its cell. Close it, or remove it.',
        where=Where(name, lines_before + done + 1),
    )


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether two stray quotes have made one cell of what lies between them."""
    gaps = len(cells) - 1
    return gaps > 0 and any("\n" in cell and cell.count(separator) >= max(gaps, 2) for cell in cells)
