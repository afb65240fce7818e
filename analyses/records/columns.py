"""Which column of a table of failure records is which, and which of the unused ones may matter."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from sunspan.analyses.records.status import labels
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, option, quoted
from sunspan.inputs.tables import Column, DataTable
from sunspan.inputs.tables.headers import AGE_UNITS, TEMPERATURE_UNITS, header_words, known_unit, split_name
from sunspan.inputs.tables.numbers import readings
from sunspan.inputs.tables.periods import first_text, holds_dates
from sunspan.inputs.tables.words import folded

_MOST_UNITS = 1e15
# For each role, the usual headers without their units. The second list is tried only if the first finds none.
_HEADERS = {
    "temperature": ["temperature temp testtemperature testtemp tempmodule moduletemperature", "stress"],
    "time": [
        "time times age life lifetime duration ttf timetofailure tofailure failuretime failuretimes "
        "ageatfailure timeinservice inservice service servicetime operating operatingtime runtime testtime",
        "t exit exitage exittime mileage distance",
    ],
    "lower": ["lower lowerbound lowertime timelower agelower lastinspection lastok", "left low"],
    "upper": ["upper upperbound uppertime timeupper ageupper", "right high"],
    "entry": ["entry entryage entrytime ageatentry lateentry truncation lefttruncation"],
    "event": [
        "event events status failed failure fail isfailed eventobserved",
        "state outcome observed fs fc",
    ],
    "censored": ["censored iscensored rightcensored suspended issuspended suspension survived"],
    "count": ["count counts quantity qty frequency freq numberofunits numberinstate", "n"],
}
_ALTERNATIVES = ("event", "censored"), ("time", "lower")  # a table has one role of each pair, not both
# Words that suggest a role without proving it: "number" is as often a serial number as a count.
_HINTS = {
    "count": "count number num units modules panels weight weights qty quantity",
    "entry": "entry entered start truncated truncation",
}
_LABELS = "part lot batch model module panel unit string row ticket"
_TALLIES = "failures failed suspensions survivors running censored removed returns shipped sold risk"
_STRESSES = (
    "temperature temp celsius kelvin humidity rh volts voltage bias current load stress pressure "
    "irradiance uv dose"
)


# Each header is asked about many times, which would be a large part of a quick fit.
_header_words, _split_name = lru_cache(512)(header_words), lru_cache(512)(split_name)


def has_word(column: Column, words: str) -> bool:
    """Whether one of these words is in the column's name."""
    return not set(words.split()).isdisjoint(_header_words(column.name))


def holds_numbers(column: Column) -> bool:
    """Whether a column is empty, or has a number among its first cells. One may be mistyped."""
    if column.floats is not None or not first_text(column):
        return True
    if column.labels:
        return any(map(readings, column.labels()[0][:20]))
    cells = column.cells()
    return any(readings(cells.text(row)) for row in np.flatnonzero(cells.ends > cells.starts)[:20])


def has_ages(columns: list[Column]) -> bool:
    """Whether a column has a usual header for ages, and holds no dates."""
    usual = ["", *" ".join(_HEADERS["time"] + _HEADERS["lower"]).split()]
    return any(_split(column, "time")[0] in usual and not holds_dates(column) for column in columns)


def overlooked(unused: list[Column], found: Mapping[str, Column], *, stresses: bool) -> list[str]:
    """Warnings about unused columns that look like a count, an entry age, a tally, a date or a stress."""
    return [
        f"the column {quoted(column.header)} is not used. {advice}"
        for column in unused
        if (advice := _advice(column, found, stresses))
    ]


def _advice(column: Column, found: Mapping[str, Column], stresses: bool) -> str | None:
    if has_word(column, "serial sn id note notes comment comments"):
        return None
    if holds_dates(column):
        advice = (
            'If the ages are to come from it, call it "installed", "failed" or "last seen", and pass '
            f"{option('as_of')}."
        )
    elif has_word(column, _TALLIES) and holds_numbers(column):
        advice = 'If it counts units, give the table the columns "failures" and "suspensions", and no status.'
    elif has_word(column, _STRESSES) or unit_of(column, "temperature") in TEMPERATURE_UNITS:
        if not stresses:
            return None
        advice = (
            "It looks like a stress, and units under different stresses do not share one law. Fit each "
            f"level with {option('by', column.name)}, or fit an accelerated life test."
        )
    else:
        is_label = has_word(column, _LABELS) and not has_word(column, "count qty quantity")
        for role, words in _HINTS.items():
            if role not in found and has_word(column, words) and not is_label:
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


def no_column(table: DataTable, what: str, example: str, options: str) -> InputError:
    headers = ", ".join(quoted(column.header) for column in table.columns[:12])
    return InputError(
        f"no column among {headers} is known to hold {what}. Call it {example}, or name it with {options}.",
        where=table.header_where,
    )


def find_columns(
    table: DataTable, named: Mapping[str, str | None], taken: Mapping[str, Column]
) -> dict[str, Column]:
    """The columns already `taken`, and for each role in `named` the one that it names or a usual one."""
    found = {**taken, **{role: table.column(str(name)) for role, name in named.items() if name is not None}}
    for first, second in _ALTERNATIVES:
        if first in found and second in found:
            raise InputError(f"{option(first)} and {option(second)} cannot both be given. Keep one.")
    rivals = dict(_ALTERNATIVES) | {second: first for first, second in _ALTERNATIVES}
    for role in _HEADERS:
        if role in named and role not in found and named.get(rivals.get(role, "")) is None:
            free = [column for column in table.columns if column not in found.values()]
            if column := _find_by_header(role, free, table):
                found[role] = column
    for first, second in _ALTERNATIVES:
        if first in found and second in found:
            both = f"{quoted(found[first].header)} and {quoted(found[second].header)}"
            raise InputError(
                f"{both} are alternatives. Choose one with {option(first)} or {option(second)}.",
                where=table.header_where,
            )
    return found


def _find_by_header(role: str, columns: list[Column], table: DataTable) -> Column | None:
    """The column that has one of the usual headers for this role."""
    tiers = [[c for c in columns if _split(c, role)[0] in tier.split()] for tier in _HEADERS[role]]
    if role == "time":  # a unit alone, such as "hours", names the ages, but "year" is more often a date
        bare = [c for c in columns if not _split(c, role)[0] and not holds_dates(c)]
        tiers[0] += [c for c in bare if folded(c.name) != "year"]
        tiers.append(bare)
    if role == "temperature":
        short = [c for c in columns if len(header_words(c.name)) < 3]
        tiers.append([c for c in short if unit_of(c, role) in TEMPERATURE_UNITS])
    for tier in tiers:
        if len(tier) > 1:
            both = " and ".join(quoted(column.header) for column in tier)
            raise InputError(
                f"{both} could each be the {role}. Name one with {option(role)}.", where=table.header_where
            )
        if tier:
            return tier[0]
    return None


def _split(column: Column, role: str) -> tuple[str, str | None]:
    """A column's name as one word, and the unit among its words if a column in this role can have one."""
    units: tuple[str, ...] = TEMPERATURE_UNITS if role == "temperature" else AGE_UNITS
    # A lone letter, such as d or y, is the name of a variable.
    if role in ("event", "censored", "count") or len(column.name) == 1:
        units = ()
    words, unit = _split_name(column.name, units)
    name = "".join(words).replace("%", "")
    return (name.removesuffix("in"), unit) if unit else (name or "?", None)


def unit_of(column: Column, role: str = "time") -> str | None:
    return known_unit(column.unit) if column.unit and column.unit != "-" else _split(column, role)[1]


def settled_unit(column: Column, role: str, given: str | None) -> str | None:
    """The unit that the header states, or else the given one. They must not disagree."""
    own, asked = unit_of(column, role), known_unit(str(given)) if given else None
    if own and asked and own != asked:
        raise InputError(
            f"{option(f'{role}_unit', asked)} disagrees with the header {quoted(column.header)}, which says "
            f"{own}. The option states the table's unit and converts nothing. Correct one of them."
        )
    return own or asked
