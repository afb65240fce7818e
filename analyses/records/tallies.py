"""Failure records kept as tallies: a row has an age, and the numbers of units that failed and did not."""

from functools import partial

import numpy as np

from sunspan.analyses.records.columns import read_counts, unused_columns
from sunspan.analyses.records.records import Notes, Records, joined, suspensions
from sunspan.analyses.records.status import labels
from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, option, quoted
from sunspan.inputs.tables import Column, DataTable
from sunspan.inputs.tables.roles import ColumnRole, Sign, called, mentions, only_of
from sunspan.inputs.tables.signs import holds_numbers

_COUNTING = "n no nb num number count qty quantity units modules panels total cumulative cum new"
_FILLERS = f"{_COUNTING} of still at on in"
_LEAVING = "suspensions suspended censored removed removals withdrawn withdrawals lost"
_SAMPLED = "inspected tested sample samplesize"
_is_share = Sign(lambda column: column.unit == "%")
_only_counts = only_of(fillers=_FILLERS)  # such as "no of units"
_says_it_counts = mentions(f"{_COUNTING} failures deaths returns") | Sign(lambda column: "#" in column.name)
_is_cumulative = mentions("cumulative cum")
# What a header says about whether the rows follow the same units.
_counts_leavers = mentions(_LEAVING)
_counts_remaining = mentions("remaining")
_counts_at_risk = mentions("risk test entering start")
_counts_samples = mentions(_SAMPLED)
_counts_fresh_samples = mentions("inspected sample")


def _tally(name: str, *signs: Sign) -> ColumnRole:
    numeric = [sign & holds_numbers for sign in signs]
    return ColumnRole(name, numeric, unless=_is_share, naming=None, meaning=f"the tally of {name}")


_called = partial(called, fillers=_FILLERS)
_ROLES = (
    _tally(
        "failures", _called("failures failed fails fail failure dead deaths broken events returns returned")
    ),
    _tally(
        "suspensions",
        _called(
            f"{_LEAVING} running survivors survived surviving remaining working ok good passed alive "
            "unfailed notfailed service operating"
        ),
    ),
    _tally(
        "units on test",
        _called(f"{_SAMPLED} risk test entering start population installed shipped sold"),
        _only_counts,
    ),
)


def find_tallies(table: DataTable, taken: list[Column]) -> dict[str, Column]:
    """The columns of tallies by role, or none if no column is a tally of failures."""
    free = [column for column in table.columns if column not in taken]
    failures, running, on_test = (role.candidates(free) for role in _ROLES)
    if not failures:
        return {}
    others = running + on_test
    # A column of 0 and 1 may be a status, and so may one of other codes that stands alone.
    if any((column.numbers() > 1).any() for column in (failures[0], *running[:1])):
        is_tally = _says_it_counts(failures[0]) or bool(others)
    else:
        is_tally = _says_it_counts(failures[0]) and not all(map(_only_counts, others))
    if not is_tally:
        return {}
    advice = "If each counts a part of them, add them up."
    found = {role.name: role.only(table, role.candidates(free), advice) for role in _ROLES}
    return {name: column for name, column in found.items() if column}


def tallied_records(
    table: DataTable, columns: dict[str, Column], low: Array, high: Array, entry: Array, notes: Notes
) -> tuple[Records, Integers]:
    """A record of failures and one of suspensions for each row, and the row that each came from.

    A row's age is `low`, unless `high` is finite and the two make an interval.
    """
    failures = columns["failures"]
    if "count" in columns:
        raise InputError(
            f"{quoted(failures.header)} is a tally, so {quoted(columns['count'].header)} is not the count. "
            f'Call it "units on test" if it includes the failures, or name a status with {option("event")}.',
            where=table.header_where,
        )
    age = np.where(high < np.inf, high, low)
    earlier = None if "installed" in columns else _earlier_rows(table, columns, age)
    failed = read_counts(failures, blank=0)
    if _is_cumulative(failures):
        if earlier is None:
            raise failures.fault(
                0, "starts a running total, but the ages repeat. Give each row's own failures."
            )
        failed = failed - np.where(earlier < 0, 0, failed[earlier])
        failures.refuse(failed < 0, "is less than the running total before it. Correct one of them.")
    suspended, kind = _suspensions(columns, failed, earlier, notes)
    if "upper" in columns:
        failures.refuse(
            (failed > 0) & (high == np.inf), "counts failures in an interval with no end. Give one."
        )
        since, when = low, "within its interval"
    elif kind == "inspections" and earlier is not None:
        since, when = np.where(earlier < 0, entry, age[earlier]), "since the inspection before"
    elif kind == "samples" or "installed" in columns:
        since, when = entry, "at some time before its age"
    else:
        since, when = age, "at its age"
    failures.refuse(
        (failed > 0) & (age == 0), "counts failures at age 0, which no life law allows. Remove them."
    )
    notes.account.append(f"The failures of a row happened {when}.")
    records = joined(Records(since, age, failed, entry), suspensions(age, suspended, entry))
    return records, np.tile(np.arange(len(age)), 2)


def _earlier_rows(table: DataTable, columns: dict[str, Column], age: Array) -> Integers | None:
    """For each row, the one before it in age in its group, or -1. Gives None if ages repeat in a group."""
    keys = [labels(columns[role])[1] for role in ("by", "temperature") if role in columns]
    others = [labels(column) for column in unused_columns(table, columns)]
    lots = [codes for texts, codes in others if 2 * len(texts) <= len(age)]
    for groups in keys, keys + lots:
        order = np.lexsort([age, *groups])
        is_same = np.ones(len(age) - 1, bool)
        for codes in groups:
            is_same &= np.diff(codes[order]) == 0
        if not (is_same & (np.diff(age[order]) == 0)).any():
            earlier = np.full(len(age), -1)
            earlier[order[1:][is_same]] = order[:-1][is_same]
            return earlier
    return None


def _suspensions(
    columns: dict[str, Column], failed: Array, earlier: Integers | None, notes: Notes
) -> tuple[Array, str]:
    """The units suspended in each row, and whether the rows are "inspections", "samples" or "ages"."""
    running, on_test = columns.get("suspensions"), columns.get("units on test")
    if on_test:
        survivors = read_counts(on_test) - failed
        on_test.refuse(survivors < 0, "is less than the row's failures. Correct one of them.")
        if not running:
            return _from_units_on_test(on_test, survivors, failed, earlier, notes)
        leaving = read_counts(running, blank=0)
        if (leaving != survivors).any():
            left = _leaving(survivors, failed, earlier)
            is_followed = np.isin(np.arange(len(failed)), [] if earlier is None else earlier)
            problem = f"does not agree with {quoted(on_test.header)} and the failures. Correct one of them."
            running.refuse(
                (leaving > survivors) | (leaving != left) & (is_followed | (earlier is None)), problem
            )
            notes.account.append("The rows are inspections of the same units.")
            return left, "inspections"
    if not running:
        notes.warnings.append(
            f"{quoted(columns['failures'].header)} is a tally of failures, and no column counts other units, "
            'so every unit counts as failed. If some still run, add a column called "suspensions".'
        )
        return np.zeros(len(failed)), "ages"
    count, name = read_counts(running, blank=0), quoted(running.header)
    if not _counts_leavers(running):
        left = _leaving(count, failed, earlier)
        if _are_same_units(left, earlier, exactly=not _counts_remaining(running)):
            notes.account.append(f"The rows are inspections of the same units, and {name} is what is left.")
            return left, "inspections"
        if _are_same_units(left, earlier, exactly=False):
            notes.warnings.append(
                f"{name} falls from row to row, and each row is read as other units. If they are the same "
                'units, counted at each age, call the column "remaining". If not, call it "suspensions".'
            )
    notes.account.append(f"Each row has units of its own, and those in {name} were running at its age.")
    return count, "samples" if on_test and _counts_samples(on_test) else "ages"


def _from_units_on_test(
    column: Column, survivors: Array, failed: Array, earlier: Integers | None, notes: Notes
) -> tuple[Array, str]:
    name, units = quoted(column.header), survivors + failed
    left, is_sampled = _leaving(survivors, failed, earlier), _counts_samples(column)
    if _are_same_units(left, earlier, exactly=is_sampled):
        notes.account.append(
            f"The rows are inspections of the same units, and {name} counts them before each."
        )
        if not _counts_at_risk(column) and not _are_same_units(left, earlier, exactly=True):
            notes.warnings.append(
                f"{name} falls from row to row, so the rows are read as the same units. If each row has "
                'units of its own, call the column "inspected". If not, call it "at risk".'
            )
        return left, "inspections"
    if earlier is not None and (earlier >= 0).any() and not _counts_fresh_samples(column):
        if (units == units[earlier])[earlier >= 0].all():
            return _from_one_total(column, units, failed, earlier, notes), "inspections"
        notes.warnings.append(
            f"each row is read as other units, because {name} does not fall by the failures from one age to "
            'the next. If that is right, call the column "inspected". If not, correct the numbers.'
        )
    notes.account.append(f"Each row has units of its own, counted in {name} and inspected once.")
    return survivors, "samples"


def _from_one_total(column: Column, units: Array, failed: Array, earlier: Integers, notes: Notes) -> Array:
    """The suspensions where every row repeats the number of units that began the test."""
    left = np.zeros(len(units))
    for last in np.setdiff1d(np.arange(len(units)), earlier):
        left[last], row = units[last], last
        while row >= 0:
            left[last] -= failed[row]
            row = earlier[row]
    remedy = (
        'If the failures are running totals, call them "cumulative failures". If each row has units of its '
        'own, call this column "inspected".'
    )
    column.refuse(left < 0, f"is less than the failures of all the inspections. {remedy}")
    notes.warnings.append(
        f"{quoted(column.header)} is the same at every age, so it is read as the units that began the test. "
        f"{remedy}"
    )
    return left


def _leaving(survivors: Array, failed: Array, earlier: Integers | None) -> Array:
    """If the rows follow the same units: those that survived each row and are not in the next."""
    left = survivors.copy()
    if earlier is not None:
        left[earlier[earlier >= 0]] -= (survivors + failed)[earlier >= 0]
    return left


def _are_same_units(left: Array, earlier: Integers | None, *, exactly: bool) -> bool:
    """Whether each row's units can be those that survived the row before; `exactly`, with none taken out."""
    if earlier is None or (earlier < 0).all():
        return False
    between = left[earlier[earlier >= 0]]
    return bool((between == 0).all() if exactly else (between >= 0).all())
