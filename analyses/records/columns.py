"""Which column of a table of failure records is which, and which of the unused ones may matter."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from sunspan.analyses.records.status import labels
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, option, quoted
from sunspan.inputs.tables import Column, DataTable
from sunspan.inputs.tables.headers import AGE_UNITS, TEMPERATURE_UNITS, header_words, known_unit
from sunspan.inputs.tables.roles import (
    ColumnRole,
    Matcher,
    Sign,
    Units,
    called,
    exactly,
    mentions,
    only_of,
    unit_of,
)
from sunspan.inputs.tables.signs import holds_dates, holds_numbers, is_stress

_MOST_UNITS = 1e15

_called = partial(called, fillers="%")
_age = partial(_called, units=AGE_UNITS)
_temperature = partial(_called, units=TEMPERATURE_UNITS)
_is_short = Sign(lambda column: len(header_words(column.name)) < 3)
_in_degrees = Sign(lambda column: unit_of(column, TEMPERATURE_UNITS) in TEMPERATURE_UNITS)
_is_bare_unit = only_of(AGE_UNITS) & ~holds_dates  # such as "hours"

TEMPERATURE = ColumnRole(
    "temperature",
    [
        _temperature("temperature temp testtemperature testtemp tempmodule moduletemperature"),
        _temperature("stress"),
        _is_short & _in_degrees,
    ],
    example="temperature (degC)",
)
_usual_age = _age(
    "time times age life lifetime duration ttf timetofailure tofailure failuretime failuretimes "
    "ageatfailure timeinservice inservice service servicetime operating operatingtime runtime testtime"
)
TIME = ColumnRole(
    "time",
    [
        _usual_age | (_is_bare_unit & ~exactly("year")),  # "year" is more often a date
        _age("t exit exitage exittime mileage distance"),
        _is_bare_unit,
    ],
    meaning="the ages",
    example="time (yr)",
)
LOWER = ColumnRole(
    "lower",
    [_age("lower lowerbound lowertime timelower agelower lastinspection lastok"), _age("left low")],
    meaning="the lower ends of the intervals",
)
UPPER = ColumnRole(
    "upper",
    [_age("upper upperbound uppertime timeupper ageupper"), _age("right high")],
    meaning="the upper ends of the intervals",
)
ENTRY = ColumnRole("entry", [_age("entry entryage entrytime ageatentry lateentry truncation lefttruncation")])
EVENT = ColumnRole(
    "event",
    [
        _called("event events status failed failure fail isfailed eventobserved"),
        _called("state outcome observed fs fc"),
    ],
    meaning="the status",
    example="status",
)
CENSORED = ColumnRole(
    "censored",
    [_called("censored iscensored rightcensored suspended issuspended suspension survived")],
    meaning="the mark of the units that still run",
)
COUNT = ColumnRole(
    "count", [_called("count counts quantity qty frequency freq numberofunits numberinstate"), _called("n")]
)
_ROLES = TEMPERATURE, TIME, LOWER, UPPER, ENTRY, EVENT, CENSORED, COUNT  # in the order in which they choose
_ALTERNATIVES = ("event", "censored"), ("time", "lower")  # a table has one role of each pair, not both

# What an unused column may look like. These prove nothing: "number" is as often a serial number as a count.
_HINTS = {
    "count": mentions("count number num units modules panels weight weights qty quantity"),
    "entry": mentions("entry entered start truncated truncation"),
}
_is_remark = mentions("serial sn id note notes comment comments")
_says_count = mentions("count qty quantity")
_is_label = mentions("part lot batch model module panel unit string row ticket") & ~_says_count
_TALLIES = "failures failed suspensions survivors running censored removed returns shipped sold risk"
_OTHER_STRESSES = "volts voltage bias current load stress pressure irradiance dose"
_like_tally = mentions(_TALLIES) & holds_numbers
_like_stress = is_stress | _in_degrees | mentions(_OTHER_STRESSES)


def has_ages(columns: list[Column]) -> bool:
    """Whether a column has a usual header for ages, and holds no dates."""
    signs = *TIME.signs, *LOWER.signs
    return any(sign(column) and not holds_dates(column) for sign in signs for column in columns)


def overlooked(unused: list[Column], found: Mapping[str, Column], *, stresses: bool) -> dict[Column, str]:
    """Warnings about unused columns that look like a count, an entry age, a tally, a date or a stress."""
    return {
        column: f"the column {quoted(column.header)} is not used. {advice}"
        for column in unused
        if (advice := _advice(column, found, stresses))
    }


def _advice(column: Column, found: Mapping[str, Column], stresses: bool) -> str | None:
    if _is_remark(column):
        return None
    if holds_dates(column):
        advice = (
            'If the ages are to come from it, call it "installed", "failed" or "last seen", and pass '
            f"{option('as_of')}."
        )
    elif _like_tally(column):
        advice = 'If it counts units, give the table the columns "failures" and "suspensions", and no status.'
    elif _like_stress(column):
        if not stresses:
            return None
        advice = (
            "It looks like a stress, and units under different stresses do not share one law. Fit each "
            f"level with {option('by', column.name)}, or fit an accelerated life test."
        )
    else:
        for role, hint in _HINTS.items():
            if role not in found and hint(column) and not _is_label(column):
                return f"If it is the {role}, name it with {option(role)}."
        return None
    return advice if _varies(column) else None


def _varies(column: Column) -> bool:
    if column.floats is not None:
        return bool(np.fmin.reduce(column.floats) < np.fmax.reduce(column.floats))
    return len(labels(column)[0]) > 1


def read_counts(column: Column, blank: float = np.nan) -> Array:
    """A column's numbers of units. An empty cell stands for `blank`, and is refused if that is NaN."""
    count = column.numbers()
    count[np.isnan(count)] = blank
    whole = (count >= 0) & (count <= _MOST_UNITS) & (count == np.rint(count))
    column.refuse(~whole, "is not a number of units. Write a whole number, from 0 up.")
    return count


def unused_columns(table: DataTable, columns: Mapping[str, Column]) -> list[Column]:
    return [column for column in table.columns if column.header and column not in columns.values()]


def find_columns(
    table: DataTable, named: Mapping[str, str | None], taken: Mapping[str, Column]
) -> dict[str, Column]:
    """The columns already `taken`, and for each role in `named` the one that it names or a usual one."""
    matcher = Matcher(table, named, taken)
    found = matcher.found
    for first, second in _ALTERNATIVES:
        if first in found and second in found:
            raise InputError(f"{option(first)} and {option(second)} cannot both be given. Keep one.")
    rivals = dict(_ALTERNATIVES) | {second: first for first, second in _ALTERNATIVES}
    for role in _ROLES:
        if role.name in named and named.get(rivals.get(role.name, "")) is None:
            matcher.find(role)
    for first, second in _ALTERNATIVES:
        if first in found and second in found:
            both = f"{quoted(found[first].header)} and {quoted(found[second].header)}"
            raise InputError(
                f"{both} are alternatives. Choose one with {option(first)} or {option(second)}.",
                where=table.header_where,
            )
    return found


def settled_unit(column: Column, role: str, units: Units, given: str | None) -> str | None:
    """The unit that the header states, or else the given one. They must not disagree."""
    own, asked = unit_of(column, units), known_unit(str(given)) if given else None
    if own and asked and own != asked:
        raise InputError(
            f"{option(f'{role}_unit', asked)} disagrees with the header {quoted(column.header)}, which says "
            f"{own}. The option states the table's unit and converts nothing. Correct one of them."
        )
    return own or asked
