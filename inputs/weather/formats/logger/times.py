"""A logger's times: one column, a date and a time, or a column for each part."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.errors import InputError
from sunspan.inputs.tables import Column, DataTable, read_times
from sunspan.inputs.tables.periods import first_text, read_period
from sunspan.inputs.tables.roles import ColumnRole, Sign
from sunspan.inputs.tables.times import ZONES, month_number, read_seconds_of_day
from sunspan.inputs.tables.words import is_date, is_missing
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.quantities import words
from sunspan.inputs.weather.raw import Datetimes, Timedeltas, calendar_stamps, period_of
from sunspan.inputs.weather.timezones import (
    StandardTime,
    Zone,
    offset_hours,
    standard_offset,
    to_standard_time,
)
from sunspan.inputs.weather.wording import THROUGH_PANDAS, entry


def _spelt(pattern: str) -> Sign:
    return Sign(lambda column: re.fullmatch(pattern, "".join(words(column.name))))


_names_stamps = _spelt(
    r"(local|utc|unix)?(date(et|and)?(time|heure)?|time|timestamp|ts|horodatage|horodate|temps|epoch)"
    r"(locale?|utc|gmt)?|yyyymmddhh(mm)?"
)
_names_hours = _spelt("(hour|hours|hr|hh|h|heure|heures|time|hhmm)(locale?|utc)?")
# NREL's MIDC heads the time of day with the name of its zone, which keeps standard time.
_names_zone = _spelt("est|cst|mst|pst|akst|hst|utc|gmt")
# HR is also French for RH, and H is irradiation.
# Each is the hour only if no other column is, and its unit allows.
_may_be_humidity = _spelt("hr|h")
_in_weather_unit = Sign(lambda column: re.search("%|/ ?c?m", column.unit or ""))
_PARTS = [
    ColumnRole(part, [sign], unless=_in_weather_unit, prefer=[~_may_be_humidity, ~_names_zone])
    for part, sign in {
        "year": _spelt("year|yr|yyyy|annee|an"),
        "month": _spelt("month|mo|mon|mois"),
        "day": _spelt("day|dy|dd|jour"),
        "day_of_year": _spelt("doy|dayofyear|julianday|jourjulien"),
        "hour": _names_hours | _names_zone,
        "minute": _spelt("minute|minutes|min|mn|mi"),
    }.items()
]
_CLOCK = re.compile(r"\d\d?(:\d\d|h)", re.IGNORECASE)
_PAST_MIDNIGHT = re.compile(r"[ T_](?!00?:00|12:00(:00)? ?AM)\d\d?[:h]\d\d", re.IGNORECASE)
_WHOLE_YEAR = re.compile(r"year(ly)?|ann?|ann(ual|uel(le)?|[eé]e)|total|mean|average|moyenne", re.IGNORECASE)
_LEAST_MONTHS_ACROSS = 6  # headers that name different months, in a table that lies on its side
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?[-+−]\d[\d:.]*)?", re.IGNORECASE)


def _how_to_name() -> str:
    one, two = entry("columns", "time", "Stamp"), entry("columns", "time", "Date + Hour")
    return f"Name the time's column, as in {one} or {two}."


def time_columns(table: DataTable, given: str | None) -> dict[str, Column]:
    """The time's columns by role: "date" (perhaps with its time), "clock", or "year", "month" and so on."""
    if given is not None:
        return _named(table, given)
    months_across = {month_number(column.name.rstrip(".")) for column in table.columns} - {0}
    if len(months_across) >= _LEAST_MONTHS_ACROSS:
        raise InputError(
            "its months run across the columns. Transpose the table, so that it has a row for each month "
            "and a column for each quantity.",
            where=table.header_where,
        )
    samples = {column: _sample(column) for column in table.columns if column.floats is None}
    clocks = [column for column, cells in samples.items() if any(map(_CLOCK.match, cells))]
    dated = [column for column, cells in samples.items() if column not in clocks and any(map(is_date, cells))]
    whole = [column for column in dated if any(map(_PAST_MIDNIGHT.search, samples[column]))]
    if whole:
        return {"date": _only(table, whole, _names_stamps)}
    parts = _parts([column for column in table.columns if column not in clocks + dated])
    within_day: dict[str, Column] = {
        part: parts[part] for part in ("hour", "minute") if part in parts and "hour" in parts
    }
    if clocks:
        within_day = {"clock": _only(table, clocks, _names_hours)}
    if not dated and ({"month", "day"} <= set(parts) or "day_of_year" in parts):
        return {part: parts[part] for part in parts if part not in ("hour", "minute")} | within_day
    if not dated and not within_day and (months := _month_columns(table.columns, parts)):
        return months
    named_as_stamps = [column for column in filter(_names_stamps, table.columns) if column not in clocks]
    if dates := dated or named_as_stamps[:1]:
        date = _only(table, dates, _names_stamps)
        return {"date": date} | {part: column for part, column in within_day.items() if column is not date}
    problem = "this is not a known weather format, nor a table with a column of dates and times."
    raise InputError(f"{problem} {_how_to_name()} {THROUGH_PANDAS}", where=table.header_where)


def _month_columns(columns: Sequence[Column], parts: dict[str, Column]) -> dict[str, Column]:
    """The time's columns in a table of months: one like 2024-03, or the month and perhaps the year."""
    for column in columns:
        first = first_text(column)
        period = read_period(first)
        if period and period.months == 1:
            return {"dated_month": column}
        is_named = len(first) >= len("Jan") and month_number(first.rstrip("."))
        if is_named or column is parts.get("month"):
            return {"month": column} | ({"year": parts["year"]} if "year" in parts else {})
    return {}


def _month_numbers(column: Column) -> Array:
    """From 1 to 12, whether months are numbered or named. A row for the whole year is NaN."""
    if not first_text(column)[:1].isalpha() and not _WHOLE_YEAR.fullmatch(
        column.cells().text(len(column.cells()) - 1)
    ):
        return column.numbers()
    texts = [text.strip().rstrip(".") for text in column.texts()]
    numbers = np.array([float(text) if text.isdecimal() else month_number(text) for text in texts], float)
    is_no_month = np.array([is_missing(text) or _WHOLE_YEAR.fullmatch(text) is not None for text in texts])
    column.refuse((numbers == 0) & ~is_no_month, "is not a month. Give its number, or its name.")
    return np.where(is_no_month, np.nan, numbers)


def whole_year_rows(months: Column) -> Mask:
    """The rows that sum up a year, in a column of months."""
    return np.array([_WHOLE_YEAR.fullmatch(text.strip().rstrip(".")) is not None for text in months.texts()])


def _dated_months(column: Column) -> Datetimes:
    texts = column.texts()
    months = [period.start if period and period.months == 1 else None for period in map(read_period, texts)]
    is_odd = [month is None and not is_missing(text) for month, text in zip(months, texts, strict=True)]
    column.refuse(np.array(is_odd), "is not a month. Write one like 2024-03.")
    return np.array(months, "datetime64[M]").astype("datetime64[s]")


def _sample(column: Column) -> list[str]:
    cells = column.cells()
    rows = {*range(min(3, len(cells))), *range(0, len(cells), 1 + len(cells) // 7)}
    return [cells.text(row) for row in rows]


def _parts(columns: list[Column]) -> dict[str, Column]:
    parts = {role.name: column for role in _PARTS if (column := role.leftmost(columns))}
    if "hour" in parts and _may_be_humidity(parts["hour"]) and np.any(parts["hour"].numbers() > 24):
        del parts["hour"]
    return parts


def _only(table: DataTable, timed: list[Column], is_named_so: Sign) -> Column:
    """Of the columns that hold times, the table's first, or else the one whose name says so."""
    is_first = Sign(lambda column: column is table.columns[0])
    role = ColumnRole("time", [is_first, is_named_so, ~is_named_so], naming=partial(entry, "columns"))
    best = role.candidates(timed)
    if len(best) > 1:
        raise role.unsure(table, best)
    return best[0]


def _named(table: DataTable, given: str) -> dict[str, Column]:
    columns = table.several(given, "+,")
    if (
        len(columns) <= 2
        and not any(map(is_date, _sample(columns[0])))
        and (months := _month_columns(columns, _parts(columns)))
    ):
        return months
    if len(columns) == 2:
        is_clock = any(map(_CLOCK.match, _sample(columns[1])))
        return {"date": columns[0], "clock" if is_clock else "hour": columns[1]}
    roles = {1: "date", 3: "date hour minute", 4: "year month day hour", 5: "year month day hour minute"}
    if len(columns) not in roles:
        raise InputError(
            f"the time cannot be in {len(columns)} columns. {_how_to_name()}", where=table.header_where
        )
    return dict(zip(roles[len(columns)].split(), columns, strict=True))


def read_stamps(columns: dict[str, Column], options: ReadOptions) -> tuple[Datetimes, StandardTime]:
    """Every row's stamp, which is NaT where its time is blank, and the clock that they keep."""
    offsets = None
    if (model_days := _days_of_360(columns)) is not None:
        stamps = model_days
    elif "date" in columns:
        times = read_times(columns["date"], columns.get("clock"), day_first=options.day_first, blanks=True)
        stamps, offsets = (times.local + np.timedelta64(500, "ms")).astype("datetime64[s]"), times.offsets
    elif "dated_month" in columns:
        stamps = _dated_months(columns["dated_month"])
    else:
        stamps = _midnights(columns)
        if "clock" in columns:
            stamps += _spans(read_seconds_of_day(columns["clock"]))
    if "hour" in columns:
        stamps += _spans(_seconds_of_day(columns["hour"], columns.get("minute")))
    timed = ~np.isnat(stamps)
    local = stamps[timed].view(np.int64)
    if not timed.any():
        clock = StandardTime(local, None)
    elif period_of(stamps):
        # A day keeps its date, with summer time or without.
        zone = _zone(columns, options) if offsets is None else offsets[timed].min() / np.timedelta64(1, "h")
        clock = StandardTime(local, None if zone is None else float(standard_offset(zone, int(local[0]))))
    elif offsets is None:
        clock = to_standard_time(local, _zone(columns, options))
    else:
        ahead = offsets[timed].view(np.int64) // 1000
        clock = StandardTime(local - ahead + ahead.min(), float(ahead.min()) / 3600)
    stamps[timed] = clock.seconds.view("datetime64[s]")
    return stamps, clock


def _has_30_february(dates: Column) -> bool:
    return any(b"-02-30" in block[:360].tobytes() for _, block in islice(dates.cells().blocks(), 1))


def _days_of_360(columns: dict[str, Column]) -> Datetimes | None:
    """The dates of a climate model's daily rows in months of 30 days, or None for any other table.

    They are spread evenly over the real year, as xarray does, which leaves five or six days to be filled.
    """
    if columns.keys() == {"year", "month", "day"}:
        year, month, day = (
            columns["year"].numbers(),
            _month_numbers(columns["month"]),
            columns["day"].numbers(),
        )
    elif columns.keys() == {"date"} and _has_30_february(columns["date"]):
        dates = [_ISO_DATE.match(text) for text in columns["date"].texts()]
        year, month, day = np.array([date.groups() if date else [np.nan] * 3 for date in dates], float).T
    else:
        return None
    if not (np.any((month == 2) & (day == 30)) and np.all((day <= 30) & (month <= 12))):
        return None
    new_year, next_year = (
        calendar_stamps(each, np.ones(1), np.ones(1), np.zeros(1)) for each in (year, year + 1)
    )
    length = (next_year - new_year) / np.timedelta64(1, "D")
    return new_year + _spans((np.rint(((month - 1) * 30 + day) * length / 360) - 1) * 86400)


def _spans(seconds: Array) -> Timedeltas:
    return np.rint(seconds).astype("timedelta64[s]")


def _zone(columns: dict[str, Column], options: ReadOptions) -> Zone | None:
    headers = " ".join(f"{column.header} {column.unit}" for column in columns.values())
    if (stated := _ZONE.search(headers)) and (hours := offset_hours(stated[0])) is not None:
        return hours
    clock = columns.get("clock") or columns.get("hour")
    if options.timezone is None and clock and _names_zone(clock):
        return ZONES.get(clock.name.lower())
    return options.timezone


def _midnights(columns: dict[str, Column]) -> Datetimes:
    by_month = {"month", "day"} <= set(columns) or "day_of_year" not in columns
    days = columns.get("day" if by_month else "day_of_year")
    month = _month_numbers(columns["month"]) if by_month else np.ones(len(columns["day_of_year"].cells()))
    day = days.numbers() if days else np.ones(len(month))
    if "year" in columns:
        year = columns["year"].numbers()
        year += np.select([year < 69, year < 100], [2000, 1900])
    else:
        year = np.full(len(day), 1992 if np.any((month == 2) & (day == 29) | (day == 366)) else 1990)
    dates = calendar_stamps(year, month, day if by_month else np.ones(len(day)), np.zeros(1))
    wrong = np.isnat(dates) | (day < 1) | (day > 366) | (day % 1 > 0)
    (days or columns["month"]).refuse(
        wrong & ~np.isnan(year + month + day),
        "does not make a date with the rest of its row. Mend or delete the row.",
    )
    return dates if by_month else dates + _spans((day - 1) * 86400)


def _seconds_of_day(hours: Column, minutes: Column | None) -> Array:
    hour = hours.numbers()
    minute = minutes.numbers() if minutes else np.zeros(len(hour))
    if not minutes and np.mean(hour >= 100) > 0.5:  # 1430 is 14:30
        hour, minute = np.divmod(hour, 100)
    elif not minutes and not np.any(hour >= 1):  # a spreadsheet's fraction of a day
        hour = hour * 24
    hours.refuse(
        (hour < 0) | (hour > 24) | (minute < 0) | (minute > 60),
        "does not make a time of day. Mend or delete the row.",
    )
    return hour * 3600 + minute * 60
