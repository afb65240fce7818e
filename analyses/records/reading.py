"""A table of failure records: its layout, and the ages, groups and temperatures in them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunspan.analyses.records.columns import (
    EVENT,
    TEMPERATURE,
    TIME,
    UPPER,
    find_columns,
    has_ages,
    overlooked,
    read_counts,
    settled_unit,
    unused_columns,
)
from sunspan.analyses.records.dates import (
    calendar_unit,
    dated_ages,
    find_dates,
    read_as_of,
    status_from_dates,
)
from sunspan.analyses.records.records import Notes, Records
from sunspan.analyses.records.status import (
    FAILED,
    INTERVAL,
    LEFT,
    SUSPENDED,
    Statuses,
    labels,
    read_status,
    status_words,
)
from sunspan.analyses.records.tallies import find_tallies, tallied_records
from sunspan.analyses.records.warranty import find_chart, read_chart
from sunspan.base.arrays import Array, Integers, keep_freed_memory
from sunspan.base.errors import InputError, option, quoted
from sunspan.base.units import COLDEST_CELSIUS, HOTTEST_BARE_CELSIUS, SECONDS, ZERO_CELSIUS, conversion
from sunspan.inputs.tables import Column, DataTable, read_table
from sunspan.inputs.tables.grid import Cells
from sunspan.inputs.tables.headers import AGE_UNITS, TEMPERATURE_UNITS
from sunspan.inputs.tables.roles import Matcher, mentions, unit_of
from sunspan.inputs.tables.signs import holds_dates
from sunspan.inputs.tables.words import folded, is_missing

_ROLES = ("time", "lower", "upper", "event", "censored", "count", "entry", "by", "temperature")
_AT_ZERO = (
    "is a failure at age 0, which no life law allows. Remove units that were dead on arrival, or give the "
    "age of the first inspection with the status left."
)
_MOST_GROUPS = 1000
_BELIEVABLE_AGES = 1e-100, 1e100
_names_modes = mentions("mode cause defect fault reason")


@dataclass(frozen=True, eq=False)
class Reading:
    """The records in a table, and how they were read. Rows with a count of 0 are left out."""

    records: Records
    unit: str | None
    table: DataTable
    columns: dict[str, Column]  # by role, such as "time" or "event"
    rows: Integers  # for each record, the row of the table that it came from
    notes: Notes

    @property
    def account(self) -> list[str]:
        """Sentences on how the table was understood."""
        return self.notes.account

    @property
    def warnings(self) -> list[str]:
        """A missing status is in doubt only while some column that could hold it plays no part."""
        spare = self.unused() if self.notes.lacks_status else []
        return self.notes.warnings + ([_all_failed(spare)] if spare else [])

    def unused(self) -> list[Column]:
        """The table's columns that play no part."""
        return unused_columns(self.table, self.columns)

    def warned_columns(self) -> list[Column]:
        """The unused columns that one of the warnings is about."""
        modes = _modes_with_blanks(self.unused()) if self.notes.lacks_status else []
        return self.notes.warned_columns + modes[-1:]

    def groups(self) -> dict[str, Records]:
        """The records for each label in the column that `by` names."""
        column = self.columns["by"]
        names, codes = labels(column)
        missing = [place for place, name in enumerate(names) if not name]
        column.refuse(np.isin(codes, missing), "names no group. Fill it in.")
        codes = codes[self.rows]
        order = np.argsort(codes, kind="stable")
        parts = np.split(order, np.searchsorted(codes[order], range(1, len(names))))
        groups = {name: self.records[rows] for name, rows in zip(names, parts, strict=True) if len(rows)}
        if len(groups) > _MOST_GROUPS:
            raise InputError(
                f"the column given as {option('by')} makes {len(groups):,} groups. "
                f"Name a column with {_MOST_GROUPS:,} or fewer."
            )
        return groups

    def celsius(self, given_unit: str | None) -> Array:
        """Each record's temperature in °C."""
        if not (column := self.columns.get("temperature")):
            raise TEMPERATURE.missing(self.table)
        values, unit = column.numbers(), settled_unit(column, "temperature", TEMPERATURE_UNITS, given_unit)
        column.refuse(np.isnan(values), "is not a temperature. Fill it in, or remove the row.")
        if unit is None:
            example = option("temperature_unit", "K")
            hint = f"is very hot for °C. State the unit in the header, or as in {example}."
            column.refuse(values > HOTTEST_BARE_CELSIUS, hint)
        elif unit not in TEMPERATURE_UNITS:
            raise InputError(f"{quoted(unit)} is not a unit of temperature. Use degC, K or degF.")
        scale, offset = (1, -ZERO_CELSIUS) if unit == "K" else conversion(unit, "degC")
        values = np.round(values * scale + offset, 9)
        column.refuse(values < COLDEST_CELSIUS, f"is too cold in {unit or 'degC'}. Check the unit.")
        return values[self.rows]


def read_records(arguments: Mapping[str, Any]) -> Reading:
    """Read the records that a fit's arguments describe. A column that they do not name is found by header.

    `as_of`, the date up to which the table is complete, may be left out of the arguments.
    """
    keep_freed_memory()  # it halves the time of a large fit
    table = read_table(arguments["table"])
    named = {role: arguments[role] for role in _ROLES if role in arguments}
    as_of, unit, notes = read_as_of(arguments.get("as_of")), arguments["time_unit"], Notes()
    if chart := find_chart(table, named):
        others = {role: name for role, name in named.items() if role in ("by", "temperature")}
        columns = find_columns(table, others, chart.columns)
        records, rows, unit = read_chart(chart, as_of, unit, notes)
        table = replace(table, columns=[column for column in table.columns if column not in chart.returns])
    else:
        columns = _columns(table, named, arguments, as_of is not None)
        records, rows, unit = _read_rows(table, columns, arguments, as_of, notes)
    # A fit that reads temperatures reads the other stresses too, and speaks of them itself.
    unused = overlooked(unused_columns(table, columns), columns, stresses="temperature" not in named)
    notes.warnings[:0] = unused.values()
    notes.warned_columns += unused
    if not records.count.min(initial=1):
        records, rows = records[records.count > 0], rows[records.count > 0]
    return Reading(records, unit, table, columns, rows, notes)


def _columns(
    table: DataTable, named: dict[str, str | None], arguments: Mapping[str, Any], has_as_of: bool
) -> dict[str, Column]:
    """The column for each role. Ages are preferred to dates, unless an as-of date is given."""
    given = Matcher(table, named).found
    is_aged = (
        not holds_dates(given["time"]) if "time" in given else "lower" in given or has_ages(table.columns)
    )
    dates = find_dates(table, given, are_needed=has_as_of or not is_aged)
    taken = dict(dates)
    if all(arguments.get(name) is None for name in ("event", "censored", "failed", "suspended")):
        taken |= find_tallies(table, [*dates.values(), *given.values()])
    named = {role: name for role, name in named.items() if given.get(role) not in dates.values()}
    if dates and has_as_of:
        named = {role: name for role, name in named.items() if name or role not in ("time", "lower", "upper")}
    columns = find_columns(table, named, taken)
    if columns.keys() & {"time", "lower"}:
        # Beside ages, a date of failure can only stand in for a status.
        kept = set() if columns.keys() & {"event", "censored", "failures"} else {"failure date"}
        columns = {role: column for role, column in columns.items() if role not in dates.keys() - kept}
    if columns.keys() & {"event", "censored"} and "failures" in columns:
        # Beside a status, a tally is only a remark on its row.
        columns = {role: column for role, column in columns.items() if role in dates or role not in taken}
        columns = find_columns(table, named, columns)
    return columns


def _read_rows(
    table: DataTable,
    columns: dict[str, Column],
    arguments: Mapping[str, Any],
    as_of: float | None,
    notes: Notes,
) -> tuple[Records, Integers, str | None]:
    """The records of a table of ages or of dates, the row that each came from, and their unit."""
    first = columns.get("time") or columns.get("lower")
    is_tallied = "failures" in columns
    if first:
        if as_of is not None:
            raise InputError(
                f"{option('as_of')} is for a table of dates, and the ages here come from "
                f'{quoted(first.header)}. Leave it out, or give the dates in a column called "installed".'
            )
        if "lower" in columns and "upper" not in columns:
            raise UPPER.missing(table)
        unit = settled_unit(first, "time", AGE_UNITS, arguments["time_unit"])
        unit = unit or ("upper" in columns and unit_of(columns["upper"], AGE_UNITS)) or None
    elif "installed" in columns:
        unit = calendar_unit(arguments["time_unit"], "yr")
    else:
        raise _no_ages(table)
    status = None if is_tallied else _status(table, columns, arguments, notes)
    if not first:
        assert unit is not None
        is_one_mode = arguments["failed"] is not None
        low, high, entry = dated_ages(table, columns, status, is_one_mode, as_of, unit, notes)
    else:
        if status is None and "failure date" in columns:
            status = status_from_dates(columns["failure date"])
        if "upper" in columns:
            low, high = _intervals(first, columns["upper"], status, unit)
        else:
            if status is None:
                status = np.full(len(table), SUSPENDED if is_tallied else FAILED)
                notes.lacks_status = not is_tallied
            low, high = _times(first, status, unit)
        entry = np.zeros(len(table))
    if column := columns.get("entry"):
        entry = _snapped(np.nan_to_num(_ages(column, unit)), low, high)
        low = np.where((low == 0) & (high > entry) & (high < np.inf), entry, low)
        column.refuse(entry > low, "is later than the row's own time. Give both as ages since new.")
    if is_tallied:
        return *tallied_records(table, columns, low, high, entry, notes), unit
    count = read_counts(columns["count"]) if "count" in columns else np.ones(len(table))
    return Records(low, high, count, entry), np.arange(len(table)), unit


def _no_ages(table: DataTable) -> InputError:
    if dated := [column for column in table.columns if holds_dates(column)]:
        return InputError(
            f"{quoted(dated[0].header)} holds dates, but no column is known to hold the dates of "
            'installation. Call that one "installed", and the dates of failure "failed"; or name a column '
            f"of ages with {option('time')}.",
            where=table.header_where,
        )
    if installed := table.find("installed", "commissioned"):
        return InputError(
            f"no column holds ages. If {quoted(installed.header)} has dates, write them like 2024-03-31 or "
            f'add "date" to the headers. Otherwise name the ages with {option("time")}.',
            where=table.header_where,
        )
    return TIME.missing(
        table, f"For intervals, name their ends with {option('lower')} and {option('upper')}."
    )


def _all_failed(unused: list[Column]) -> str:
    advice = (
        f"If some units are still running, name the column with {option('event')} or {option('censored')}."
    )
    if modes := _modes_with_blanks(unused):
        advice = (
            f"If a blank in {quoted(modes[-1].header)} means still running, pass "
            f"{option('event', modes[-1].name)} and list the failures with {option('failed')}."
        )
    return f"no column gives a status, so every row counts as a failure. {advice}"


def _modes_with_blanks(columns: list[Column]) -> list[Column]:
    return [column for column in filter(_names_modes, columns) if any(map(is_missing, labels(column)[0]))]


def _status(
    table: DataTable, columns: dict[str, Column], arguments: Mapping[str, Any], notes: Notes
) -> Statuses | None:
    failed, suspended = arguments["failed"], arguments["suspended"]
    is_listed = failed is not None or suspended is not None
    if not columns.keys() & {"event", "censored"}:
        if "failure date" in columns and not is_listed:
            return None
        unused = unused_columns(table, columns)
        kinds = {column: status_words(column) for column in unused}
        likely = [column for column, kind in kinds.items() if kind]
        modes = list(filter(_names_modes, unused))
        if len(likely) == 1 and kinds[likely[0]] == "words" and len(labels(likely[0])[0]) > 1:
            columns["event"] = likely[0]
        elif likely:
            header = likely[0].header
            raise InputError(
                f"{quoted(header)} looks like a status, but its header does not say what 1 means. Pass "
                f"{option('event', header)} if 1 means failed, or {option('censored', header)} if 1 means "
                "still running. If it is not a status, remove it.",
                where=table.header_where,
            )
        elif not is_listed:
            return None
        elif len(modes) == 1:
            columns["event"] = modes[0]
        else:
            raise EVENT.missing(table)
    column = columns.get("event") or columns["censored"]
    return read_status(column, "censored" in columns, failed, suspended, notes)


def _times(column: Column, status: Statuses, unit: str | None) -> tuple[Array, Array]:
    time = _ages(column, unit)
    column.refuse(np.isnan(time), "is not a time. Fill it in, or remove the row.")
    remedy = f"Name the columns of both ends with {option('lower')} and {option('upper')}."
    column.refuse(status == INTERVAL, f"is one end of an interval. {remedy}")
    column.refuse((time == 0) & (status != SUSPENDED), _AT_ZERO)
    # Only a suspension has an infinite upper end. Dividing by 0 is several times as fast as np.where.
    high = time + (status == SUSPENDED)
    with np.errstate(divide="ignore"):
        high /= status != SUSPENDED
    time[status == LEFT] = 0
    return time, high


def _intervals(
    lower: Column, upper: Column, status: Statuses | None, unit: str | None
) -> tuple[Array, Array]:
    low = _ages(lower, unit)
    high = _snapped(_ages(_without_infinity(upper), unit), low)
    lower.refuse(
        np.isnan(low) & np.isnan(high),
        "is not a time, and the interval's other end is missing too. Fill one in.",
    )
    upper.refuse(high < low, "is before the interval's lower end. Correct one of them.")
    if status is not None:
        spans = high > low
        problem = "ends an interval, but the row is a suspension. Leave it empty, or correct the status."
        upper.refuse(spans & (status == SUSPENDED), problem)
        problem = "starts an interval, but the row is left-censored. Leave it empty, or write interval."
        lower.refuse(spans & (low > 0) & (status == LEFT), problem)
        problem = "must be later than the lower end for the status interval. Correct one of them."
        upper.refuse(~spans & ~np.isnan(low) & (status == INTERVAL), problem)
        known = np.fmax(low, high)
        low = np.select([status == SUSPENDED, status == LEFT], [known, 0], low)
        high = np.where(status == SUSPENDED, np.nan, known)
    upper.refuse(high == 0, _AT_ZERO)
    return np.nan_to_num(low), np.where(np.isnan(high), np.inf, high)


def _without_infinity(column: Column) -> Column:
    """An upper end of infinity says the same as an empty cell."""
    if column.floats is not None:
        return replace(column, floats=np.where(column.floats == np.inf, np.nan, column.floats))
    cells = [
        "" if folded(t) in ("inf", "+inf", "infinity", "∞") or is_missing(t) else t for t in column.texts()
    ]
    return replace(column, cells=lambda: Cells.of(cells))


def _ages(column: Column, unit: str | None) -> Array:
    ages, own = column.numbers(), unit_of(column, AGE_UNITS)
    least, most = _BELIEVABLE_AGES
    if not least <= ages.min(initial=most) <= ages.max(initial=least) <= most:
        column.refuse(ages < 0, "is negative. Give ages since new, from 0 up.")
        column.refuse((ages > most) | ((ages < least) & (ages > 0)), "is not a believable age. Correct it.")
    if own is None or own == unit:
        return ages
    if own not in SECONDS or unit not in SECONDS:
        raise InputError(
            f"{quoted(column.header)} is in {own}, and the times are in {unit or 'no stated unit'}. "
            f"Give both in one unit, and state it in the header or with {option('time_unit')}."
        )
    return ages * SECONDS[own] / SECONDS[unit]


def _snapped(ages: Array, *others: Array) -> Array:
    """The ages, made equal to another age of their row where the two differ only by a unit's rounding."""
    for other in others:
        ages = np.where(abs(ages - other) < 1e-15 * ages, other, ages)
    return ages
