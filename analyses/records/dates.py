"""Failure records kept as dates: when a unit was installed, and when it failed, was removed or was seen."""

from collections.abc import Mapping

import numpy as np

from sunspan.analyses.records.records import Notes
from sunspan.analyses.records.status import FAILED, INTERVAL, LEFT, SUSPENDED, Statuses, labels
from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, option, quoted
from sunspan.base.units import SECONDS
from sunspan.inputs.tables import Column, DataTable, read_times
from sunspan.inputs.tables.grid import Cells
from sunspan.inputs.tables.headers import as_time_unit
from sunspan.inputs.tables.numbers import NumberStyle
from sunspan.inputs.tables.periods import first_text, read_period
from sunspan.inputs.tables.roles import ColumnRole, Sign, mentions
from sunspan.inputs.tables.signs import holds_dates
from sunspan.inputs.tables.times import shown_day_first
from sunspan.inputs.tables.words import is_missing

# A header has the first of these roles whose words it holds, so "out of service" is no installation.
_WORDS = {
    "failure date": "failed failure fail fault broke broken died returned return claim",
    "last working": "ok good working",
    "watched from": "entry entered monitored monitoring watched",
    "removed": "removed removal retired retirement decommissioned decommissioning replaced replacement "
    "uninstalled end ended stop exit out event",
    "last seen": "last seen inspected inspection checked observed censored",
    "installed": "installed install installation commissioned commissioning cod deployed deployment "
    "energized energised service start started",
    "shipped": "shipped ship shipment sold sale delivered delivery purchased purchase",
}
_is_paperwork = mentions("warranty expiry expires contract report reported")
_ROLES = {
    name: ColumnRole(
        name,
        [mentions(words)],
        # The date on which a failure was reported serves where there is no better one.
        unless=None if name == "failure date" else _is_paperwork,
        prefer=[~_is_paperwork],
        naming=None,
        meaning=f"read as {quoted(name)}",
    )
    for name, words in _WORDS.items()
}
_is_empty = ~mentions("mode cause reason type code") & ~Sign(first_text)
_ENDS = "removed", "last seen", "last working"
_REMEDY = "Write dates like 2024-03-31."


def find_dates(table: DataTable, given: Mapping[str, Column], *, are_needed: bool) -> dict[str, Column]:
    """The columns of dates by role, or none if there is no date of installation."""
    found: dict[str, list[Column]] = {}
    for column in table.columns:
        name = _role_of(column, given)
        # While nothing has failed, the column of failure dates is empty.
        if name and (holds_dates(column) or (name in ("failure date", *_ENDS) and _is_empty(column))):
            found.setdefault(name, []).append(column)
    start = "installed" if "installed" in found else "shipped"
    if start not in found:
        return {}
    if start == "installed":
        found.pop("shipped", None)
    dates = {}
    for name, columns in found.items():
        role = _ROLES[name]
        candidates = [column for column in columns if column in given.values()] or role.candidates(columns)
        if chosen := role.only(table, candidates if are_needed else candidates[:1]):
            dates["installed" if name == start else name] = chosen
    return dates if "installed" in dates else {}


def _role_of(column: Column, given: Mapping[str, Column]) -> str | None:
    """What a column stands for if it holds dates, by its header and by the option that names it."""
    name = next((name for name, words in _WORDS.items() if mentions(words)(column)), None)
    if column is given.get("time"):
        return name if name == "failure date" else "removed"
    if column is given.get("entry"):
        return name or "watched from"
    return name if column is given.get("event") or column not in given.values() else None


def status_from_dates(column: Column) -> Statuses:
    """A row with a date of failure has failed, and any other is a suspension."""
    texts, codes = labels(column)
    return np.array([SUSPENDED if is_missing(text) else FAILED for text in texts], np.int8)[codes]


def read_as_of(value: object) -> float | None:
    """The as-of date in days since 1970. A month or a year stands for its last day."""
    if value is None:
        return None
    if period := read_period(str(value)):
        return period.days()[1] - 1
    try:
        (day,) = read_days([str(value)])
    except InputError:
        day = np.nan
    if np.isnan(day):
        raise InputError(
            f"{quoted(str(value))} is not a date that can be read in only one way. Write the year first, "
            f"as in {option('as_of', '2024-03-31')}."
        )
    return float(day)


def read_days(texts: list[str]) -> Array:
    """Dates that are in no table, in days since 1970."""
    return _days(Column("", "", None, lambda _: Where(""), lambda: Cells.of(texts), NumberStyle()), None)


def _days(column: Column, day_first: bool | None) -> Array:
    times = read_times(column, day_first=day_first, blanks=True).local
    return (times - np.datetime64(0, "ms")) / np.timedelta64(1, "D")


def calendar_unit(asked: str | None, usual: str) -> str:
    """The unit in which ages that come from dates are given."""
    if unit := as_time_unit(str(asked or usual)):
        return unit
    raise InputError(f"ages that come from dates cannot be in {quoted(str(asked))}. Give a unit of time.")


def _spans(columns: dict[str, Column], notes: Notes) -> dict[str, tuple[Array, Array]]:
    """For each role, the dates in days and how many days each spans: 1, or those of a month or a year."""
    coarse = {role: column for role, column in columns.items() if read_period(first_text(column))}
    day_first = shown_day_first([c for role, c in columns.items() if role not in coarse], _REMEDY)
    if day_first is not None:
        notes.account.append(f"Dates have the {'day' if day_first else 'month'} first.")
    spans = {}
    for role, column in columns.items():
        if role not in coarse:
            days = _days(column, day_first)
            spans[role] = days, np.ones(len(days))
            continue
        texts, codes = labels(column)
        periods = [read_period(text) for text in texts]
        wrong = np.array([not (p or is_missing(text)) for p, text in zip(periods, texts, strict=True)])
        column.refuse(wrong[codes], "is not a month or a year, as the first row is. Write all rows alike.")
        first, after = np.array([period.days() if period else (np.nan, np.nan) for period in periods]).T
        spans[role] = first[codes], (after - first)[codes]
        notes.account.append(f"{quoted(column.header)} gives no day, so the middle of each period is taken.")
    return spans


def dated_ages(
    table: DataTable,
    columns: dict[str, Column],
    status: Statuses | None,
    is_one_mode: bool,
    as_of: float | None,
    unit: str,
    notes: Notes,
) -> tuple[Array, Array, Array]:
    """Each row's low, high and entry ages. With `is_one_mode`, a dated failure may count as a suspension."""
    dated = {role: column for role, column in columns.items() if role in _WORDS}
    _refuse_unclear_failures(table, columns, status)
    spans = _spans(dated, notes)
    start, length = spans["installed"]
    dated["installed"].refuse(
        np.isnan(start), "is not a date of installation. Fill it in, or remove the row."
    )
    installed = start + (length - 1) / 2
    ages = dict.fromkeys(_WORDS, np.full(len(table), np.nan))
    for role, (first, days) in spans.items():
        if role != "watched from":
            problem = f"is before the date in {quoted(dated['installed'].header)}. Correct one of them."
            dated[role].refuse(first + days <= start, problem)
        middle = first + (days - 1) / 2
        if as_of is not None:
            problem = (
                f"is after the as-of date, {_text(as_of)}. Correct it, or give a later {option('as_of')}."
            )
            dated[role].refuse(np.floor(first) > as_of, problem)
            middle = np.where(days > 1, (first + np.minimum(first + days - 1, as_of)) / 2, middle)
        ages[role] = np.maximum(middle - installed, 0)

    end = ages["failure date"]
    failed = ~np.isnan(end)
    if "removed" in dated:
        dated["removed"].refuse(ages["removed"] < end, "is before the unit's failure. Correct one of them.")
    if status is not None:
        column = columns.get("event") or columns["censored"]
        column.refuse(
            status == INTERVAL, 'needs two dates. Give the first in a column called "last working".'
        )
        says_failed = (status == FAILED) | (status == LEFT)
        if not is_one_mode:
            problem = "says that the unit has not failed, but it has a date of failure. Correct one of them."
            column.refuse(failed & ~says_failed, problem)
        end = np.where(failed, end, ages["removed"])
        if "failure date" not in dated:
            end = np.where(np.isnan(end), ages["last seen"], end)
        failed = says_failed
        column.refuse(failed & np.isnan(end), "is a failure without a date. Fill the date in.")
    for role in _ENDS:
        end = np.where(np.isnan(end), ages[role], end)
    running = np.isnan(end)
    if running.any():
        if as_of is None:
            latest = _text(max(np.fmax.reduce(first, initial=-np.inf) for first, _ in spans.values()))
            raise InputError(
                "this unit is still running, so its age depends on the date up to which the table is "
                f"complete. Give that date with {option('as_of')}; the latest in the table is {latest}.",
                where=table.where(int(running.argmax())),
            )
        end = np.where(running, np.maximum(as_of - installed, 0), end)
    notes.account.append(_account(dated, unit, as_of if running.any() else None))

    low, high = end, np.where(failed, end, np.inf)
    low = np.where(failed, np.fmin(ages["last working"], low), low)
    if status is not None:
        low = np.where(status == LEFT, 0, low)
    if (at_once := high == 0).any():
        high = np.where(at_once, np.maximum(length, spans.get("failure date", spans["installed"])[1]), high)
        notes.warnings.append(
            f"{table.where(int(at_once.argmax()))}: a failure has the date of its installation "
            f"({at_once.sum():,} in all), and counts as one before the age of {high[at_once].max():g} d. "
            "Remove units that were dead on arrival, as they pull the fit towards early failure."
        )
    entry = np.nan_to_num(ages["watched from"])
    if "watched from" in dated:
        dated["watched from"].refuse(entry > end, "is after the unit's last date. Correct one of them.")
    scale = SECONDS["d"] / SECONDS[unit]
    return np.maximum(low, entry) * scale, high * scale, entry * scale


def _refuse_unclear_failures(table: DataTable, columns: dict[str, Column], status: Statuses | None) -> None:
    if "failures" in columns and "failure date" in columns:
        raise InputError(
            f"{quoted(columns['failures'].header)} is a tally, beside dates of failure. Give failed and "
            'running units separate rows, with their numbers in a column called "count".',
            where=table.header_where,
        )
    if status is None and not columns.keys() & {"failure date", "failures"}:
        raise InputError(
            'no column says which units failed. Call the dates of failure "failed", or name a status '
            f"with {option('event')}.",
            where=table.header_where,
        )


def _account(dated: dict[str, Column], unit: str, as_of: float | None) -> str:
    ends = [f"its date in {quoted(dated[role].header)}" for role in _ENDS if role in dated]
    if as_of is not None:
        ends.append(_text(as_of))
    name = "years of 365 days" if unit == "yr" else unit
    sentence = f"Ages are in {name} since {quoted(dated['installed'].header)}."
    if ends:
        sentence += f" A unit that has not failed ran until {', or else '.join(ends)}."
    return sentence


def _text(day: float) -> str:
    return str(np.datetime64(int(np.floor(day)), "D"))
