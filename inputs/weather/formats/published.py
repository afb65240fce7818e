"""What the published formats share: the lines above the header, the table under it, and its times.

A file may be as it was downloaded, or as a spreadsheet saved it again. pvlib's readers are not used for
these formats, because they lose the line numbers and refuse most files that were saved again.
"""

import io
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError, quoted
from sunspan.inputs import tables
from sunspan.inputs.tables.delimited import packed_lines, scrubbed
from sunspan.inputs.tables.grid import Cells, Grid
from sunspan.inputs.tables.layout import CUT_OFF, is_cut_off, is_summary, without_headings
from sunspan.inputs.tables.numbers import NumberStyle, readings
from sunspan.inputs.tables.table import on_lines
from sunspan.inputs.tables.words import folded, is_comment, is_value, split_unit
from sunspan.inputs.weather.quantities import known_unit
from sunspan.inputs.weather.raw import Datetimes, RawColumn, RawWeather, StampPosition, calendar_stamps
from sunspan.inputs.weather.source import WeatherFile, cells_of, separator_of

Declared = Mapping[str, tuple[str, ...]]  # each quantity's usual unit, then its names with the best first

_STYLE_ROWS = 12
_MOST_NOTES = 200
# Downloads that were joined must agree on all but their dates: on the site, the units and the clock.
_DATES = r"\d+[-/]\d+[-/]\d+"
_TYPICAL = re.compile(r"(?<![a-z])(T[MGD]Y|IWEC|CWEC|RMY|CSWD|SWERA|typical year)", re.IGNORECASE)


def number(text: str) -> float:
    """A coordinate or the like, in which a lone point or comma is decimal. NaN if it is no number."""
    ways = readings(text.strip())
    return float(ways.get("," if "," in text else ".") or min(ways.values(), default="nan"))


def number_after(label: str, lines: list[str]) -> float:
    """The number that follows the pattern `label` in these lines; NaN if there is none."""
    pattern = rf'{label}[ \t\xa0",;:=]*([-+−]?\d+(?:[.,]\d+)?)'
    found = re.search(pattern, "\n".join(lines), re.IGNORECASE)
    return number(found[1]) if found else math.nan


def parsed_json(file: WeatherFile) -> Any:
    try:
        # Text that was pasted may have a title or a code fence around it.
        return json.JSONDecoder(parse_int=float).raw_decode(file.text, file.text.index("{"))[0]
    except json.JSONDecodeError as error:
        problem = f"the JSON is broken at character {error.colno:,} ({error.msg}). Download the file again."
        raise file.fault(problem, error.lineno - 1) from None
    except RecursionError:
        raise file.fault("the JSON is nested too deeply to be weather. Download the file again.") from None


def station(line: str, place: int, order: tuple[str, ...]) -> dict[str, float]:
    """The latitude, longitude, zone and altitude, which follow each other in `order` from cell `place`.

    Further cells may follow them. They are sought elsewhere in the line only if they make no sense there,
    as when a comma in the station's name has moved them along.
    """
    numbers = [number(cell) for cell in cells_of(line)[:40]]
    starts = [*range(place, max(place + 1, len(numbers) - 2)), max(len(numbers) - 4, 0)]
    padded = numbers + [math.nan] * (place + 4)
    return max((dict(zip(order, padded[start:], strict=False)) for start in starts), key=_plausibility)


def _plausibility(found: dict[str, float]) -> int:
    zone, longitude = found["zone"], found["longitude"]
    if not (abs(found["latitude"]) <= 90 and abs(longitude) <= 180 and -12 <= zone <= 14):
        return 0
    suits_longitude = zone == 0 or abs((zone - longitude / 15 + 12) % 24 - 12) < 4
    return 2 if suits_longitude and zone % 0.25 == 0 else 1


class PublishedTable:
    """The table under line `top`, counted from 0, and above line `stop`.

    That line names the columns, unless `by_place` does for a format that has no header. Naming every
    column that will be read as `numeric` lets an untouched file be read several times faster.
    """

    def __init__(
        self,
        file: WeatherFile,
        top: int,
        stop: int | None = None,
        by_place: Mapping[int, str] | None = None,
        numeric: Iterable[str] = (),
    ) -> None:
        self.name, self.where = file.name, file.where(top)
        self._faults: dict[str, list[Diagnostic]] = {}
        line, body = [*file.text.split("\n", top + 1), ""][top : top + 2]
        if stop is not None:
            body = "\n".join(body.split("\n")[: stop - top - 1])
        separator = separator_of(line)
        self._text, self._separator = (top, line, body), separator
        self._headers = by_place or dict(enumerate(cells_of(line, separator)))
        self._places = defaultdict(list)
        for place, header in self._headers.items():
            for name in {folded(header), folded(split_unit(header)[0]), folded(header.partition(" (")[0])}:
                self._places[name].append(place)
        width = max(self._headers, default=0) + 1
        places = [place for name in numeric for place in self._places[folded(name)]]
        self._floats: dict[int, Array] = {}
        if places and separator == ",":
            self._floats = _plain_numbers(body, width, places) or {}
        self._units: dict[int, str] = {}
        self._style = NumberStyle()
        if self._floats:
            self._rows = np.arange(len(self._floats[places[0]])) + top + 1
        else:
            self._find_rows(file, top, separator)
            if by_place:
                width = max(width, int(np.median(self._grid.widths[self._rows])))
            if is_cut_off(self._grid, self._rows, width):
                file.warnings.append(Diagnostic(CUT_OFF, where=Where(self.name, int(self._rows[-1]) + 1)))
                self._rows = self._rows[:-1]
            self._refuse_ragged(width)
            sample = map(self._grid.row, self._rows[:: 1 + len(self._rows) // _STYLE_ROWS])
            cells = {row[place] for row in sample for place in self._headers}
            self._style = NumberStyle.of(list(cells), len(self._rows), separator)
        self.lines = self._rows + 1

    def find(self, *names: str) -> tables.Column | None:
        """The column with the first of these names that the file has, with or without a unit after it."""
        for name in map(folded, names):
            places = self._places[name]
            if len(places) > 1:
                twice = quoted(self._headers[places[1]])
                raise InputError(f"two columns are called {twice}. Remove one.", where=self.where)
            if places:
                return self._column(places[0])
        return None

    def column(self, *names: str) -> tables.Column:
        if found := self.find(*names):
            return found
        problem = f"there is no column {quoted(names[0])}. Restore it, or download the file again."
        raise InputError(problem, where=self.where)

    def rain(self, *names: str, unit_of: Callable[[tables.Column], str | None]) -> RawColumn | None:
        """The first of these columns that the file has, in the unit that the file states."""
        if (found := self.find(*names)) is None:
            return None
        unit = unit_of(found) or "an unstated unit"
        return RawColumn(found.header, found.numbers(), known_unit(unit, "rain") or unit)

    def numbers_at(self, place: int) -> Array | None:
        """A column that some files of a format with no header leave out."""
        if self._grid.widths[self._rows].min() <= place:
            return None
        self._headers = {**self._headers, place: f"field {place + 1}"}
        return self._column(place).numbers()

    def readings(
        self,
        declared: Declared,
        missing: tuple[float, ...] = (),
        unit_of: Callable[[tables.Column], str | None] = lambda column: None,
    ) -> dict[str, RawColumn]:
        """The declared quantities that the file has. `unit_of` finds a unit that the file states."""
        return {
            key: RawColumn(found.header, self._numbers(key, found), unit_of(found) or usual, missing=missing)
            for key, (usual, *names) in declared.items()
            if (found := self.find(*names))
        }

    def _numbers(self, key: str, column: tables.Column) -> Array:
        """Bad wind or humidity is no error yet, as many diagrams never read them."""
        try:
            return column.numbers()
        except InputError as error:
            if key not in ("wind_speed", "relative_humidity"):
                raise
            self._faults[key] = error.diagnostics
            return np.full(len(self.lines), np.nan)

    def weather(
        self, stamps: Datetimes, columns: dict[str, RawColumn], stamped: StampPosition, **facts: Any
    ) -> RawWeather:
        """The table's rows as weather. `facts` are further fields of RawWeather."""
        offered = tuple(self._column(place) for place, header in self._headers.items() if header)
        return RawWeather(
            self.name, stamps, self.lines, columns, stamped, faults=self._faults, offered=offered, **facts
        )

    @cached_property
    def _grid(self) -> Grid:
        top, line, body = self._text
        text = "\n" * top + scrubbed(f"{line}\n{body}\n")
        return Grid(packed_lines(iter([text]), self._separator, self.name), self.name)

    def _find_rows(self, file: WeatherFile, top: int, separator: str) -> None:
        below = self._grid.filled_rows[self._grid.filled_rows > top]
        titles = [cells_of(line, separator) for line in file.head[:top]]
        self._rows = without_headings(self._grid, self._data_rows(below), top, titles, varying=_DATES)
        if below[0] < self._rows[0] and not is_comment(self._grid.row(below[0])[0]):
            self._units = dict(enumerate(self._grid.row(below[0])))

    def _column(self, place: int) -> tables.Column:
        header = self._headers[place]
        name, unit = split_unit(header)
        unit = unit or self._units.get(place, "").strip("()[]") or None
        where = on_lines(self.name, self.lines)

        def cells() -> Cells:
            return self._grid.column(place, self._rows)

        return tables.Column(header, name, unit, where, cells, self._style, self._floats.get(place))

    def _data_rows(self, rows: Integers) -> Integers:
        """Every row but comments, a row of units, and the legend or notes at the end."""
        rows = rows[~np.isin(rows, self._grid.starting_with(b"# ", rows))]
        for notes, row in enumerate(rows[::-1][:_MOST_NOTES]):
            if _is_data(self._grid.row(row)):
                return rows[int(not _is_data(self._grid.row(rows[0]))) : len(rows) - notes]
        raise InputError("there are no rows under this line. Download the file again.", where=self.where)

    def _refuse_ragged(self, width: int) -> None:
        if (row := self._grid.first_ragged(width, self._rows)) is not None:
            problem = f"this row should have {width} cells, and has {self._grid.widths[row]}."
            raise InputError(f"{problem} Mend or delete it.", where=Where(self.name, row + 1))


def _is_data(row: list[str]) -> bool:
    return is_value(row[0]) or (sum(map(is_value, row)) > 1 and not is_summary(row))


def reported_rain(header: str, depths: Array, hours: Array, per_hour: int = 1) -> RawColumn:
    """Each row's own rain, from depths in mm that fell over so many hours up to each row's end.

    What a longer report adds to the shorter ones within it is shared by the rows that have none.
    """
    rain = np.where((depths >= 0) & (depths < 999), depths, np.nan)
    is_longer = (hours > 1) & (hours < 99) & ~np.isnan(rain)  # 99 is the code for an unknown period
    for row in np.flatnonzero(is_longer).tolist():
        period = rain[max(row + 1 - round(hours[row] * per_hour), 0) : row + 1]
        period[-1] = np.nan
        is_open = np.isnan(period)
        period[is_open] = max(depths[row] - np.nansum(period), 0) / is_open.sum()
    return RawColumn(header, rain, "mm")


def is_typical_year(year: Array, station: str) -> bool:
    return _has_no_year(year) or names_typical_year(station)


def _has_no_year(year: Array) -> bool:
    """Whether the rows are those of a typical year that is numbered 0, 1, 9999 or the like."""
    return not ((year >= 1800) & (year <= 2200)).any()


def names_typical_year(line: str) -> bool:
    """Whether a line that describes the station names one of the collections of typical years."""
    return _TYPICAL.search(line) is not None


def stamps_of_parts(parts: Iterable[Array]) -> Datetimes:
    """Stamps from the year, month, day, hour and perhaps minute."""
    year, *rest = parts
    # A leap year suits a typical year with or without 29 February.
    if _has_no_year(year):
        year = np.full(len(year), 2000)
    return calendar_stamps(year, *rest)


def stamps_of_text(
    dates: tables.Column, clock: tables.Column | None = None, utc_offset: float = 0.0
) -> Datetimes:
    """Stamps on the clock that is `utc_offset` hours ahead of UTC, however a spreadsheet rewrote them."""
    try:
        times = tables.read_times(dates, clock, blanks=True)
    except InputError:
        times = _most_regular(dates, clock)
    if times.offsets is None:
        return times.local
    return times.local - times.offsets + np.timedelta64(round(utc_offset * 3600), "s")


def _most_regular(dates: tables.Column, clock: tables.Column | None) -> tables.Times:
    """Published records have no gaps, which tells whether 01/02 is in January or in February."""
    ways = []
    for day_first in (False, True):
        with suppress(InputError):
            ways.append(tables.read_times(dates, clock, day_first=day_first, blanks=True))
    if len(ways) < 2:
        return tables.read_times(dates, clock, blanks=True)
    spans = [np.nanmax(way.local) - np.nanmin(way.local) for way in ways]
    if spans[0] == spans[1] and "MM/DD" not in dates.header.upper():
        raise dates.fault(0, "may have the day or the month first. Write dates like 2024-03-31.")
    return ways[int(spans[1] < spans[0])]


def _plain_numbers(body: str, width: int, places: list[int]) -> dict[int, Array] | None:
    """A fast way to read the columns at these places. It gives None unless each line is `width` numbers."""
    import pandas as pd

    data = body.rstrip("\n").encode(errors="replace") + b"\n"
    codes = np.frombuffer(data, np.uint8)
    rows, commas = (np.count_nonzero(codes == ord(mark)) for mark in "\n,")
    # The NSRDB pads its rows to the width of its first line.
    padding = b"," * (data.count(b",", 0, data.index(b"\n")) + 1 - width)
    if b'"' in data or commas != rows * (width - 1 + len(padding)):
        return None
    if padding and data.count(padding + b"\n") != rows:
        return None
    # Reading the last column proves that no row is short, and so, by the count of commas, that none is long.
    places = sorted({*places, width - 1})
    try:
        table = pd.read_csv(io.BytesIO(data), header=None, usecols=places, dtype=float, na_filter=False)
    except ValueError:
        return None
    columns = table.to_numpy().T
    whole = len(table) == rows and np.isfinite(columns).all()
    return dict(zip(places, columns, strict=True)) if whole else None
