"""One column of a table over time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.dates import CALENDAR_YEARS, Date
from sunspan.base.errors import InputError, located, quoted
from sunspan.base.units import SECONDS, YEAR, Unit, checked_unit, conversion
from sunspan.inputs.tables import Column, DataTable, folded, read_times
from sunspan.inputs.tables.headers import split_name
from sunspan.inputs.tables.roles import ColumnRole, Sign, exactly
from sunspan.inputs.tables.signs import (
    has_unit,
    holds_numbers,
    is_small_t,
    time_unit_ends_name,
    time_unit_in_brackets,
)

_DATE_NAMES = ("date", "datetime", "timestamp")
TIME_NAMES = ("time", "age", "temps", *_DATE_NAMES)
_MOST_REPEATED = 0.05  # the share of a log's times that may have several values
_SMALLEST_NUMERIC_DATE = 10_000  # spreadsheet serials, YYYYMMDD and Unix times are all larger

_TIME = ColumnRole("time", [*map(exactly, TIME_NAMES)], prefer=[~has_unit], naming="{}: {}".format)
_like_time = (
    ((exactly("t") | exactly("elapsed")) & time_unit_in_brackets)
    | (is_small_t & ~has_unit)
    | (time_unit_ends_name & Sign(lambda column: column.name != "y"))  # a lone y is the values, not years
)


class TimeSeries(NamedTuple):
    years: Array  # in rising order
    values: Array
    unit: Unit
    warnings: list[str]
    origin: Date | None = None  # the date of year 0, if the table has dates

    def starting_at(self, start: Date) -> "TimeSeries":
        """The same series with its years counted from another date."""
        if self.origin is None:
            return self
        lead = (self.origin.local - start.on_clock(self.origin.utc_offset)) / np.timedelta64(YEAR, "s")
        return self._replace(years=self.years + lead, origin=start)


def read_series(
    table: DataTable, column: str | None, time: str | None, day_first: bool | None, bare_unit: str = "yr"
) -> TimeSeries:
    """The values in `column` against the times in `time`. Either is found in the table if it is None."""
    named = [each for each in table.columns if each.name]
    if len(named) < 2:
        raise InputError(
            "this needs a column of times and one of values. Name both.", where=table.header_where
        )
    clock = table.column(time) if time else _time_column(table, named, column)
    others = [each for each in named if each is not clock]
    if column is None and len(others) > 1:
        choices = ", ".join(each.name for each in others)
        raise InputError(
            f"there are several columns. Add column: with one of {choices}.", where=table.header_where
        )
    chosen = table.column(column) if column else others[0]
    warnings: list[str] = []
    advice = "" if time else f" If {quoted(clock.name)} is not the column of times, name that with time:."
    try:
        years, origin = read_years(clock, day_first, bare_unit)
    except InputError as error:
        raise InputError(*(replace(fault, text=fault.text + advice) for fault in error.diagnostics)) from None
    values = chosen.numbers()
    clock.refuse(
        np.isnan(years) & ~np.isnan(values), f"is not a time. Fill it in, or remove the row.{advice}"
    )
    rows = np.flatnonzero(~np.isnan(values))
    if not len(rows):
        raise InputError(f"{quoted(chosen.name)} has no values. Fill it in.", where=table.header_where)
    if len(rows) < len(values):
        warnings.append(f"{len(values) - len(rows):,} blank values of {quoted(chosen.name)} are bridged")
    rows = rows[np.argsort(years[rows], kind="stable")]
    clashes = rows[1:][(np.diff(years[rows]) == 0) & (np.diff(values[rows]) != 0)]
    years, values, repeated = years[rows], values[rows], len(np.unique(years[clashes]))
    if repeated:
        years, places = np.unique(years, return_inverse=True)
        # A logger stamps a few rows alike. Among ages, or all through a file, it is a jump or several series.
        if origin is None or repeated > _MOST_REPEATED * len(years):
            raise clock.fault(clashes[0], f"comes twice, with different values. Keep one.{advice}")
        values = np.bincount(places, values) / np.bincount(places)
        warnings.append(
            f"{quoted(chosen.name)} has several values at {repeated:,} of its times, the first being "
            f"{clock.texts()[clashes[0]]}. They are averaged"
        )
    with located(table.header_where, quoted(chosen.header)):
        return TimeSeries(years, values, checked_unit(chosen.unit) if chosen.unit else None, warnings, origin)


def _time_column(table: DataTable, named: list[Column], values: str | None) -> Column:
    """The column named as a time, or else "t" or one in a unit of time, or else the first."""
    taken = table.column(values) if values else None
    free = [each for each in named if each is not taken]
    if (found := _TIME.only(table, _TIME.candidates(named))) and found is not taken:
        return found
    # An unexplained first column is more likely the time than a later one such as "downtime (h)".
    is_first_a_value = bool(free[0].unit) or free[0].name == "T"
    like_time = _like_time | time_unit_in_brackets if is_first_a_value else _like_time
    return next(filter(like_time, free), free[0])


def read_years(column: Column, day_first: bool | None, bare_unit: str = "yr") -> tuple[Array, Date | None]:
    """A column of ages, of calendar years or of dates, as years; and the date of year 0, if there is one."""
    try:
        numbers = column.numbers()
    except InputError as not_numbers:
        try:
            return _years_from_dates(column, day_first)
        except InputError as not_dates:
            raise (not_numbers if holds_numbers(column) else not_dates) from None
    is_date_column = folded(column.name) in _DATE_NAMES and not column.unit
    if is_date_column and np.fmin.reduce(numbers) >= _SMALLEST_NUMERIC_DATE:
        return _years_from_dates(column, day_first)
    with located(column.where(0), quoted(column.header)):
        unit = (
            checked_unit(column.unit) if column.unit else split_name(column.name, SECONDS).unit or bare_unit
        )
        years = numbers * conversion(unit, "yr")[0]
    if unit == "yr" and CALENDAR_YEARS[0] <= (first := np.fmin.reduce(years)) <= CALENDAR_YEARS[1]:
        new_year = np.datetime64(f"{int(first)}-01-01", "s")
        return years - first, Date(new_year + np.timedelta64(round(first % 1 * YEAR), "s"))
    return years, None


def _years_from_dates(column: Column, day_first: bool | None) -> tuple[Array, Date]:
    times = read_times(column, day_first=day_first)
    instants = times.local if times.offsets is None else times.local - times.offsets
    first = np.flatnonzero(instants == np.fmin.reduce(instants))[0]
    utc_offset = None if times.offsets is None else float(times.offsets[first] / np.timedelta64(1, "h"))
    origin = Date(times.local[first].astype("datetime64[s]"), utc_offset)
    return (instants - instants[first]) / np.timedelta64(YEAR, "s"), origin
