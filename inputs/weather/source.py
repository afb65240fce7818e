"""A weather file before its format is known, and whether it is a grid."""

import csv
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.util import find_spec
from os import PathLike
from pathlib import Path

from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError, quoted, suggest
from sunspan.base.text import decode
from sunspan.inputs.tables.compressed import table_bytes
from sunspan.inputs.tables.grid import CELL_END
from sunspan.inputs.tables.words import folded
from sunspan.inputs.tables.workbook import is_workbook, sheet_lines

_HEAD_BYTES = 80_000
CLASSIC, _HDF5, ZIP, GRIB = (b"CDF\x01", b"CDF\x02", b"CDF\x05"), b"\x89HDF", b"PK\x03\x04", b"GRIB"
_ZARR_MARKS = ("zarr.json", ".zgroup")
_NETCDF_SUFFIXES = (".nc", ".nc4")
SAMPLES = {
    "sample:greensboro": "723170TYA.CSV",
    "sample:miami": "12839.tm2",
    "sample:sand-point": "703165TY.csv",
}


@dataclass(frozen=True)
class WeatherFile:
    """A file's content, which each format inspects to see whether it can read it."""

    name: str  # as messages show it
    data: bytes  # for a workbook, its sheet as tab-separated text
    sheet: list[str] | None = None  # a workbook's packed lines
    warnings: list[Diagnostic] = field(default_factory=list)  # about lines that were left out

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.name)

    @cached_property
    def head(self) -> list[str]:
        """The first lines, which are enough to recognise a format."""
        start = self.data[:_HEAD_BYTES]
        if len(self.data) > _HEAD_BYTES and b"\0" not in start[:200]:
            start = start.rstrip(bytes(range(128, 256)))  # half a character would not be UTF-8
        return decode(start, self.name)[:20_000].split("\n")[:60]

    def line_with(self, hint: str, test: Callable[[list[str]], object] = bool) -> int | None:
        """The index of the first opening line that matches the pattern `hint` and whose cells pass `test`.

        The cells are given to `test` in lower case and without spaces.
        """
        search = re.compile(hint, re.IGNORECASE).search
        for index, line in enumerate(self.head):
            if search(line) and test([folded(cell) for cell in cells_of(line)]):
                return index
        return None

    def labelled(self, top: int) -> dict[str, str]:
        """A line of labels and the line of values under it, keyed by the folded labels."""
        separator = separator_of(self.head[top])
        below = (cells for line in self.head[top + 1 :] if (cells := cells_of(line, separator)))
        return dict(zip(map(folded, cells_of(self.head[top])), next(below, []), strict=False))

    def where(self, index: int | None = None) -> Where:
        """The place of the line with this index, or of the whole file."""
        return Where(self.name, None if index is None else index + 1)

    def fault(self, problem: str, index: int | None = None) -> InputError:
        return InputError(problem, where=self.where(index))


def separator_of(line: str) -> str:
    # A line with another separator may be full of decimal commas.
    return max("\t;,", key=lambda mark: line.count(mark) * (1 if mark == "," else 3))


def cells_of(line: str, separator: str | None = None) -> list[str]:
    """The cells of one line, without the empty ones that a spreadsheet pads it with."""
    reader = csv.reader([line[:20_000]], delimiter=separator or separator_of(line), skipinitialspace=True)
    cells = [cell.strip() for cell in next(reader, [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def parse_source(value: object) -> object:
    """A DataFrame as it is, and anything else as the text of a path."""
    return value if hasattr(value, "to_csv") else str(value)


def locate(source: str | PathLike[str]) -> Path:
    """The file that a path or a sample's name stands for."""
    name = str(source).lower()
    if not name.startswith("sample:"):
        return Path(source)
    if name not in SAMPLES:
        raise InputError(f"{quoted(source)} is not a sample. {suggest(name, SAMPLES)}")
    return pvlib_data_folder() / SAMPLES[name]


@cache
def pvlib_data_folder() -> Path:
    # Importing pvlib takes a second, so its folder is found without importing it.
    pvlib = find_spec("pvlib")
    if pvlib is None or pvlib.origin is None:
        raise InputError("this data comes with pvlib, which is missing. Run: pip install pvlib")
    return Path(pvlib.origin).parent / "data"


def open_file(source: str | PathLike[str]) -> WeatherFile:
    name, data = str(source), table_bytes(locate(source))
    if data.startswith((*CLASSIC, _HDF5)):
        raise InputError("NetCDF cannot be read while it is gzipped. Unpack it first.", where=Where(name))
    if not is_workbook(data):
        return WeatherFile(name, _with_last_quote_closed(data))
    sheet = sheet_lines(data, name)
    return WeatherFile(name, "".join(sheet).replace(CELL_END, "\t").encode(errors="replace"), sheet)


def _with_last_quote_closed(data: bytes) -> bytes:
    """Add the closing quote if the file ends inside a quoted cell."""
    last_line = data[data.rfind(b"\n") + 1 :]
    return data + b'"' if last_line.count(b'"') % 2 and b"\0" not in last_line else data


def magic_of(path: Path) -> bytes:
    """A file's first bytes. Its suffix cannot be trusted, as Copernicus sends zips named .nc."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4)
    except OSError:
        pass
    return b""


def is_zarr(path: Path) -> bool:
    return path.is_dir() and any((path / mark).exists() for mark in _ZARR_MARKS)


def netcdf_members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return []
    return sorted(name for name in names if name.endswith(_NETCDF_SUFFIXES) and "__MACOSX" not in name)


def is_gridded(path: Path) -> bool:
    magic = magic_of(path)
    if magic in (*CLASSIC, _HDF5, GRIB) or (magic == ZIP and netcdf_members(path)):
        return True
    return is_zarr(path) or (path.suffix.lower() in _NETCDF_SUFFIXES and path.is_file())


def holds_grid(path: Path) -> bool:
    """Whether a path is NetCDF or Zarr, or a folder of such files."""
    try:
        return is_gridded(path) or (path.is_dir() and any(map(is_gridded, path.iterdir())))
    except (OSError, ValueError):  # the reader of one-site files says what is wrong with the path
        return False
