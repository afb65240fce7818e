"""Dates and times, from one column or from a column of dates beside a column of clock times.

The time stamps of a column come in few shapes, such as 00/00/0000 0:00. Each shape is matched against the
known formats once, and its digits are then read by position in all the rows that have it.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Code
from sunspan.base.errors import InputError
from sunspan.inputs.tables.grid import CellBytes, as_strings, unpacked
from sunspan.inputs.tables.table import Column
from sunspan.inputs.tables.words import folded, is_missing

_DAY = 86_400
_SERIAL_OF_1970 = 25_569
_SERIALS = 18_264, 73_051  # 1950 to 2100; other numbers are more likely hours or counts
Fields = dict[str, Array]  # "year", "hour" and so on, each with a value for every row

_CLOCK = (
    r"(?P<hour>00?)(?:[:h]?(?P<minute>00)(?::?(?P<second>00)(?:[.,](?P<fraction>0{1,9}))?)?)?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
    r" *(?P<zone>z|utc|mes?z|[a-z]{2,3}t)? *(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
)
_WORD = r"(?P<word>[^-\d/., ]{3,12})\.?"
_YEAR = r"(?P<year>0000|00)"
_DATES = [
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    rf"(?P<first>00?)[-/.](?P<next>00?)[-/.]{_YEAR}",
    rf"(?P<day>00?)\.?[-/ ]?{_WORD}[-/ ]?{_YEAR}",
    rf"{_WORD} (?P<day>00?),? {_YEAR}",
    rf"(?P<year>0000)[-/ ]{_WORD}[-/ ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
]
_DATE_AND_HOUR = re.compile(_DATES[-1] + r"(?P<hour>00)")
CLOCKS = [re.compile(_CLOCK)]
STAMPS = [
    *(re.compile(rf"{date}(?:(?:[t_:]|,? +){_CLOCK})?") for date in _DATES),
    re.compile(_DATES[-1] + r"(?P<hour>00)(?P<minute>00)(?P<second>00)?"),
    _DATE_AND_HOUR,
    re.compile(r"(?P<days>00000)(?:[.,](?P<day_fraction>0{1,15})0*)?"),  # a spreadsheet's serial number
    re.compile(r"(?P<unix>0{9,10})(?:\.?(?P<fraction>000)|\.0)?"),
]
# Hours ahead of UTC. Other names, such as CST and IST, are ambiguous, so they give no offset.
ZONES = {
    name: hours
    for hours, names in {
        -8: "pst",
        -7: "pdt mst",
        -6: "mdt",
        -5: "est",
        -4: "edt",
        0: "z utc gmt wet",
        1: "cet mez west bst wat",
        2: "cest mesz eet cat sast",
        3: "eest eat",
        9: "jst",
        10: "aest",
        11: "aedt",
    }.items()
    for name in names.split()
}
_MONTHS = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)


@dataclass(frozen=True, eq=False)
class Times:
    local: NDArray[np.datetime64]  # datetime64[ms], as the clock showed
    offsets: NDArray[np.timedelta64] | None  # timedelta64[ms] ahead of UTC; None if the table does not say


def read_times(
    column: Column,
    clock: Column | None = None,
    *,
    day_first: bool | None = None,
    setting: str = "day_first",
    blanks: bool = False,
) -> Times:
    """The times in a column of dates, with the time of day from `clock` if that is a column of its own.

    `day_first` says how to read dates like 01/02/2024, and `setting` is the name that messages give it.
    With `blanks`, a row that has no time is NaT instead of an error.
    """
    remedy = f"Set {setting} to true or false, or write dates like 2024-03-31."
    is_day_first = cache(lambda: shown_day_first([column], remedy) if day_first is None else day_first)
    seconds, offsets = _read(column, STAMPS, is_day_first)
    if clock is not None:
        column.refuse(
            seconds % _DAY > 0, f"has a time of day, and so has {clock.header}. Use only one of them."
        )
        within_day, offsets = _read(clock, CLOCKS)
        seconds += within_day
    blank, no_offset = np.isnan(seconds), np.isnan(offsets)
    if blank.any() and not blanks:
        where = column.where(int(blank.argmax()))
        raise InputError("this row has no time. Fill it in, or delete it.", where=where)
    local = np.rint(seconds * 1000).astype("datetime64[ms]")
    if no_offset.all():
        return Times(local, None)
    problem = "has no UTC offset, though other rows have. Give one in every row or in none."
    (clock or column).refuse(no_offset & ~blank, problem)
    return Times(local, (offsets * 1000).astype("timedelta64[ms]"))


def read_seconds_of_day(clock: Column) -> Array:
    """Seconds since midnight for each row, or NaN where the cell is blank."""
    return _read(clock, CLOCKS)[0]


def _groups(column: Column, patterns: list[re.Pattern[str]]) -> Iterator[tuple[Integers, Fields]]:
    """Each group of rows whose stamps have one shape, with their fields. Blank cells are skipped."""
    for first, block in column.cells().blocks():
        shapes = as_strings(np.where((block > ord("0")) & (block <= ord("9")), ord("0"), block))
        left = np.arange(len(block))
        while left.size:
            alike = shapes[left] == shapes[left[0]]
            rows, left = left[alike], left[~alike]
            if is_missing(unpacked(shapes[rows[0]])):
                continue
            fields = read_fields(bytes(shapes[rows[0]]), block[rows], patterns)
            if fields is None:
                kind, example = ("time of day", "") if patterns is CLOCKS else ("date", "2024-03-31 ")
                raise column.fault(first + rows[0], f"is not a {kind}. Write one like {example}14:30.")
            yield first + rows, fields


def shown_day_first(columns: list[Column], remedy: str) -> bool | None:
    """The order of day and month that these columns share; None if it makes no difference."""
    doubts = []
    for column in columns:
        doubtful = []
        for rows, fields in _groups(column, STAMPS):
            if "first" in fields:
                shown = np.flatnonzero(np.maximum(fields["first"], fields["next"]) > 12)
                if shown.size:
                    return bool(fields["first"][shown[0]] > 12)
                doubtful += rows[fields["first"] != fields["next"]][:1].tolist()
        if doubtful:
            problem = "may have the day or the month first, and no date in the column tells."
            doubts.append(column.fault(min(doubtful), f"{problem} {remedy}", Code.DAY_FIRST))
    if doubts:
        raise doubts[0]
    return None


def _read(
    column: Column, patterns: list[re.Pattern[str]], is_day_first: Callable[[], bool | None] = lambda: None
) -> tuple[Array, Array]:
    """Seconds on the local clock, and the UTC offsets in seconds or NaN."""
    seconds, offsets = np.full((2, len(column.cells())), np.nan)
    # The days of the month, kept apart for dates like 01/13/2024 (True) and for all other dates (False).
    days: dict[bool, set[float]] = {True: set(), False: set()}
    for rows, fields in _groups(column, patterns):
        order = ""
        if "first" in fields:
            day_first = is_day_first()
            day, month = ("first", "next") if day_first else ("next", "first")
            fields |= {"day": fields[day], "month": fields[month]}
            order = f" with the {'day' if day_first else 'month'} first"
        if "day" in fields:
            days["first" in fields] |= {fields["day"].min(), fields["day"].max()}
        seconds[rows] = _date_seconds(fields) + _clock_seconds(fields)
        offsets[rows] = _offset_seconds(fields)
        impossible = rows[np.isnan(seconds[rows]) | (abs(offsets[rows]) > 14 * 3600)]
        if impossible.size:
            raise column.fault(impossible[0], f"is not a possible date or time{order}. Correct it.")
    # A spreadsheet that expects the other order converts the dates that it can, wrongly, and leaves the rest.
    if all(days.values()) and max(days[False]) <= 12 < min(days[True]):
        raise column.fault(
            0,
            "starts a column in which only days up to the 12th became dates, so a spreadsheet has swapped "
            "their day and month. Use the original file.",
        )
    return seconds, offsets


def _date_seconds(fields: Fields) -> Array | float:
    if "unix" in fields:
        return fields["unix"]
    if "days" in fields:
        days = fields["days"] + fields.get("day_fraction", 0)
        possible = (days >= _SERIALS[0]) & (days < _SERIALS[1])
        return np.where(possible, np.rint((days - _SERIAL_OF_1970) * _DAY), np.nan)
    if "year" not in fields:
        return 0.0
    year, month, day = fields["year"], fields["month"], fields["day"]
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).view("datetime64[M]")
    start, end = np.array([months, months + np.timedelta64(1, "M")]).astype("datetime64[D]").view(np.int64)
    possible = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12)
    return np.where(possible & (day >= 1) & (day <= end - start), (start + day - 1) * _DAY, np.nan)


def _clock_seconds(fields: Fields) -> Array:
    hour, minute, second = (fields.get(name, np.zeros(1)) for name in ("hour", "minute", "second"))
    if "half" in fields:
        hour = np.where(hour <= 12, hour % 12 + fields["half"], np.nan)
    seconds = hour * 3600 + minute * 60 + second + fields.get("fraction", 0)
    return np.where((minute < 60) & (second < 60) & (seconds <= _DAY), seconds, np.nan)


def _offset_seconds(fields: Fields) -> Array | float:
    if "sign" in fields:
        return fields["sign"] * (fields["zone_hour"] * 3600 + fields.get("zone_minute", 0) * 60)
    return 0.0 if "unix" in fields else fields.get("zone", np.nan) * 3600


def read_fields(shape: bytes, block: CellBytes, patterns: list[re.Pattern[str]]) -> Fields | None:
    """The fields of cells that have one shape; None if it is not a known one."""
    # Latin-1 has one character for each byte, so a position in the text is also one in the block.
    spaced = re.sub(b"\xc2\xa0|\xe2\x80\xaf", lambda space: b" " * len(space[0]), shape)
    text = spaced.lower().decode("latin-1")
    span = len(text) - len(text.lstrip(" \t")), len(text.rstrip(" \t"))
    for pattern in patterns if len(text) < 100 else ():
        if found := pattern.fullmatch(text, *span):
            fields = _fields(found, block)
            if pattern is not _DATE_AND_HOUR or _are_dates(fields):
                return fields
    return None


def _are_dates(fields: Fields) -> bool:
    """Whether most ten-digit stamps are valid as YYYYMMDDHH. A run of Unix times almost never is."""
    fit = (fields["year"] >= 1900) & (fields["month"] <= 12) & (fields["day"] <= 31) & (fields["hour"] <= 24)
    return bool(fit.mean() >= 0.5)


def _fields(found: re.Match[str], block: CellBytes) -> Fields:
    fields = {}
    for name, part in found.groupdict().items():
        if part and part[0] == "0":
            digits = block[:, found.start(name) : found.end(name)] - ord("0")
            value = digits @ 10.0 ** np.arange(len(part))[::-1]
            fields[name] = value / 10 ** len(part) if name.endswith("fraction") else value
        elif part and name == "word":
            word = part.encode("latin-1").decode(errors="replace")
            fields["month"] = np.full(len(block), month_number(word))
        elif part and name == "zone":
            fields[name] = np.full(len(block), ZONES.get(part, np.nan))
        elif part:
            fields[name] = np.full(len(block), {"p": 12, "a": 0, "-": -1}.get(part, 1))
    if "year" in fields and len(found["year"]) == 2:
        fields["year"] += np.where(fields["year"] < 69, 2000, 1900)  # as POSIX has it
    return fields


def month_number(word: str) -> int:
    """The month's number, or 0."""
    start = folded(word)
    found = [i for i, names in enumerate(_MONTHS, 1) if any(name.startswith(start) for name in names.split())]
    return found[0] if len(found) == 1 else 0
