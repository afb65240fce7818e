"""A warranty table (a Nevada chart): a row for each shipment, and a column for each period's returns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunspan.analyses.records.columns import has_ages, read_counts, unused_columns
from sunspan.analyses.records.dates import calendar_unit, read_days
from sunspan.analyses.records.records import Notes, Records, joined, suspensions
from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.errors import InputError, located, option, quoted
from sunspan.base.units import SECONDS
from sunspan.inputs.tables import Column, DataTable
from sunspan.inputs.tables.headers import as_time_unit
from sunspan.inputs.tables.numbers import readings
from sunspan.inputs.tables.periods import first_text, read_period
from sunspan.inputs.tables.roles import ColumnRole, mentions
from sunspan.inputs.tables.signs import holds_numbers
from sunspan.inputs.tables.times import month_number
from sunspan.inputs.tables.words import is_date

_SHIPPED = "shipped shipments shipment ship sold sales installed delivered produced quantity qty units volume"
_names_period = mentions("date month quarter year period")
_names_quantity = mentions(_SHIPPED) & ~_names_period
_is_beside_returns = mentions("total sum lot batch id")
_UNITS_SHIPPED = ColumnRole(
    "count",
    [mentions(f"{_SHIPPED} count n") & holds_numbers],
    unless=_names_period,
    meaning="the units shipped",
    example="shipped",
)
_FILLERS = re.compile(r"\b(returns?|returned|failures|failed|claims|in|at|age|period)\b")
_AGE = re.compile(r"([a-z]*) ?(\d{1,3}) ?([a-z]*)")
_MONTHS_IN = {"m": 1, "mo": 1, "mis": 1, "q": 3, "quarter": 3, "y": 12}


@dataclass(frozen=True)
class Chart:
    table: DataTable
    columns: dict[str, Column]  # "shipped", and "shipment period" if there is one
    returns: list[Column]
    is_by_age: bool


def find_chart(table: DataTable, named: Mapping[str, str | None]) -> Chart | None:
    """The parts of a warranty table, if the table is one."""
    if any(named.get(role) for role in ("time", "lower", "event", "censored")):
        return None
    by_period = [column for column in table.columns if _is_period(_label(column))]
    by_age = [column for column in table.columns if _age(column)]
    returns = max(by_period, by_age, key=len)
    if len(returns) < 2:
        return None
    if returns is by_period and all(read_period(_label(column)) for column in returns):
        returns.sort(key=lambda column: read_period(_label(column)) or ())
    others = [column for column in table.columns if column not in returns]
    if has_ages([column for column in others if not _names_period(column)]):
        return None
    periods = [column for column in others if _holds_periods(column)]
    shipped = table.column(str(named["count"])) if named.get("count") else None
    reason = "The table looks like a warranty table, which needs them."
    candidates = _UNITS_SHIPPED.candidates(column for column in others if column not in periods)
    shipped = shipped or _UNITS_SHIPPED.only(table, candidates, reason)
    if not shipped:
        if periods:
            raise _UNITS_SHIPPED.missing(table, reason)
        return None
    columns = {"shipment period": periods[0]} if periods and periods[0] is not shipped else {}
    return Chart(table, columns | {"shipped": shipped}, returns, returns is not by_period)


def _label(column: Column) -> str:
    label = " ".join(_FILLERS.sub("", column.name.lower().replace("_", " ")).split())
    return re.sub(r"^(\d{4}) (\d\d?)$", r"\1-\2", label)  # as 2024_03 is, where a header allows no dash


def _is_period(text: str) -> bool:
    return bool(read_period(text) or is_date(text) or (len(text) > 2 and month_number(text)))


def _holds_periods(column: Column) -> bool:
    text = first_text(column)
    is_quantity = text.isdigit() and _names_quantity(column)
    return _is_period(text) and not is_quantity


def _age(column: Column) -> tuple[int, float | None] | None:
    """The number in a header such as "3" or "year 3", and the months in its unit if it has one."""
    label = _label(column)
    if number := readings(label).get("."):
        label = f"{float(number):g}"
    if not (found := _AGE.fullmatch(label)):
        return None
    word = found[1] or found[3] or column.unit
    if not word:
        return int(found[2]), None
    if word in _MONTHS_IN:
        return int(found[2]), _MONTHS_IN[word]
    unit = as_time_unit(word) if len(word) > 1 else None
    return (int(found[2]), SECONDS[unit] / SECONDS["month"]) if unit else None


def _months(texts: list[str]) -> tuple[Array, int | None]:
    """The month in which each period starts, and the months that a period lasts if that can be told."""
    periods = [read_period(text) for text in texts]
    if len({period.months if period else 0 for period in periods}) == 1 and periods[0]:
        return np.array([period.start for period in periods if period], float), periods[0].months
    names = np.array([month_number(text) if text else 0 for text in texts])
    if names.all():  # without years, each month is the next one of its name
        return names[0] + np.cumsum([0, *np.diff(names) % 12]).astype(float), 1
    try:
        days = read_days(texts)
    except InputError:
        days = np.array([np.nan])
    if np.isnan(days).any():
        raise InputError(
            f"the periods from {quoted(texts[0])} to {quoted(texts[-1])} are not all clear. Write "
            "them all alike, as 2024-03, 2024 Q1 or 2024, and remove any row or column of totals."
        )
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(float)
    steps = np.diff(np.unique(months))
    return months, int(steps.min()) if steps.size else None


def _month_of(day: float) -> float:
    """The end of a day, in months since 1970."""
    month = np.datetime64(int(day), "D").astype("datetime64[M]")
    first, after = (month + np.arange(2).astype("timedelta64[M]")).astype("datetime64[D]").astype(float)
    return float(month.astype(float) + (int(day) + 1 - first) / (after - first))


def read_chart(
    chart: Chart, as_of: float | None, asked_unit: str | None, notes: Notes
) -> tuple[Records, Integers, str]:
    """The records of a warranty table, the row that each came from, and their unit."""
    shipped = read_counts(chart.columns["shipped"])
    returns = np.column_stack([read_counts(column, blank=0) for column in chart.returns])
    filled = np.column_stack([~np.isnan(column.numbers()) for column in chart.returns])
    for column in unused_columns(chart.table, chart.columns):
        is_known = column in chart.returns or _is_beside_returns(column)
        if not is_known and first_text(column).isdigit():
            notes.warned_columns.append(column)
            notes.warnings.append(
                f"the column {quoted(column.header)} is not read as returns, as it names no period or age."
            )
    now = None if as_of is None else _month_of(as_of)
    if chart.is_by_age:
        low, high, watched, step = _by_age(chart, returns, filled, now, asked_unit, notes)
    else:
        low, high, watched, step = _by_period(chart, returns, filled, now, notes)
    is_watched = (low >= 0) & (low < watched[:, None])
    if (skipped := is_watched & ~filled).any() and (is_watched & filled & (returns == 0)).any():
        # Where zeros are written, blanks at the end of a row are the end of its warranty.
        last_filled = np.where(filled, high, 0).max(axis=1)
        watched = np.minimum(watched, last_filled)
        notes.warnings.append(
            f"{chart.table.where(int(skipped.any(axis=1).argmax()))}: there are blanks as well as zeros. "
            "A shipment counts as watched up to its last filled cell. Write 0 where nothing came back."
        )
    for place, column in enumerate(chart.returns):
        has_returns = returns[:, place] > 0
        column.refuse(has_returns & (low[:, place] < 0), "counts returns before their shipment. Correct it.")
        problem = f"counts returns after the as-of date. Correct it, or give a later {option('as_of')}."
        column.refuse(has_returns & (low[:, place] >= watched), problem)
    survivors = shipped - returns.sum(axis=1)
    problem = "is less than the row's returns. Give each period's own returns, not running totals."
    chart.columns["shipped"].refuse(survivors < 0, problem)
    rises = np.diff(returns)[(is_watched & filled)[:, 1:] & is_watched[:, :-1]]
    if rises.size >= 10 and rises.min() >= 0 and rises.any():
        notes.warnings.append(
            "the returns never fall from one period to the next. If they are running totals, give each "
            "period's own returns instead."
        )
    entry = np.minimum(np.maximum(low[:, 0], 0), watched)
    if entry.any():
        notes.warnings.append(
            f"{chart.table.where(int(entry.argmax()))}: the returns begin some time after this shipment. Its "
            "units count as all working until then. If some came back before, subtract them."
        )
    notes.account.append(
        "A return failed at some time within its period, and the other units are still running."
    )
    unit = calendar_unit(asked_unit, "yr" if step % 12 == 0 else "month")
    rows, places = np.nonzero(returns)
    ends = np.minimum(high[rows, places], watched[rows])
    returned = Records(low[rows, places], ends, returns[rows, places], entry[rows])
    records = joined(returned, suspensions(watched, survivors * (watched > 0), entry))
    return records.times(SECONDS["month"] / SECONDS[unit]), np.append(rows, np.arange(len(watched))), unit


def _by_period(
    chart: Chart, returns: Array, filled: Mask, now: float | None, notes: Notes
) -> tuple[Array, Array, Array, float]:
    """In months: each cell's first and last age, the age to which each row was watched, and a period."""
    where, headers = chart.table.header_where, [_label(column) for column in chart.returns]
    if "shipment period" not in chart.columns:
        problem = "no column says when each row was shipped. Add one, with periods such as 2024-03."
        raise InputError(problem, where=where)
    texts = chart.columns["shipment period"].texts()
    with located(where):
        (starts, step), (shipments, shipment_step) = _months(headers), _months(texts)
    has_years = [not month_number(text) for text in (headers[0], texts[0])]
    if has_years[0] != has_years[1] or (now is not None and not has_years[0]):
        raise InputError("some months have no year. Write them all like 2024-03.", where=where)
    if not has_years[0] and starts[0] < shipments[0]:
        starts += 12
    if step is None or (np.diff(starts) != step).any() or (shipment_step or step) % step:
        raise InputError(
            "the columns of returns must be months, quarters or years that follow each other without a gap, "
            "and as long as the periods of shipment. Add those that are missing.",
            where=where,
        )
    low = starts - shipments[:, None]
    # Zeros in the period of shipment say nothing if the cells before it are filled with zeros too.
    is_own_period = low == 0
    is_written = starts[0] <= shipments.min() and filled[is_own_period].any() and not filled[low < 0].any()
    is_same_period = returns[is_own_period].any() or is_written
    origins = shipments + (0 if is_same_period else step)
    last = int(np.flatnonzero(filled.any(axis=0)).max(initial=0))
    end = starts[last] + step
    if now is not None and now > starts[-1] + step:
        notes.warnings.append("the as-of date is after the last column of returns, so it is not used.")
    elif now is not None:
        end = now
    notes.account.append(
        f"This is a warranty table, with returns from {quoted(chart.returns[0].header)} to "
        f"{quoted(chart.returns[last].header)}. Ages count from the "
        f"{'start' if is_same_period else 'end'} of the period of shipment."
    )
    low = starts - origins[:, None]
    return low, low + step, np.maximum(end - origins, 0), step


def _by_age(
    chart: Chart, returns: Array, filled: Mask, now: float | None, asked_unit: str | None, notes: Notes
) -> tuple[Array, Array, Array, float]:
    """As `_by_period`, for a table whose columns are ages."""
    where, ages = chart.table.header_where, [age for column in chart.returns if (age := _age(column))]
    numbers = np.array([number for number, _ in ages], float)
    if (np.diff(numbers) <= 0).any() or len({months for _, months in ages}) > 1:
        raise InputError(
            "the ages over the returns must rise, and be in one unit. Correct them.", where=where
        )
    if len(filled) > 1 and filled.any(axis=1).all() and (np.diff(filled.argmax(axis=1)) == 1).all():
        raise InputError(
            "each row starts one column later, so the columns look like calendar periods and not ages. Write "
            "the periods like 2024-03, in the headers and the rows. If they are ages, write 0 in the blanks.",
            where=where,
        )
    if numbers[0] > np.diff(numbers).max():
        notes.warnings.append(
            f"the first age is {quoted(chart.returns[0].header)}, so that column counts as all the returns "
            "since new. If earlier columns are missing, add them."
        )
    shipments, shipment_step = None, None
    if column := chart.columns.get("shipment period"):
        with located(where):
            shipments, shipment_step = _months(column.texts())
    asked = SECONDS[calendar_unit(asked_unit, "")] / SECONDS["month"] if asked_unit else None
    if not (step := ages[0][1] or asked or shipment_step):
        problem = f'the ages have no unit. Write headers like "month 1", or pass {option("time_unit")}.'
        raise InputError(problem, where=where)
    edges = step * (
        np.append(numbers, 2 * numbers[-1] - numbers[-2]) if numbers[0] == 0 else np.append(0, numbers)
    )
    low, high = (np.broadcast_to(ends, returns.shape) for ends in (edges[:-1], edges[1:]))
    watched, until = np.where(filled, high, 0).max(axis=1), "its last filled cell"
    if now is not None:
        if not column or shipments is None or month_number(first_text(column)):
            problem = f"{option('as_of')} needs a column of shipment periods, such as 2024-03. Add one."
            raise InputError(problem, where=where)
        # Ages count from the end of the period of shipment, unless the returns reach too far for that.
        reached = now - shipments - (shipment_step or 0)
        if numbers[0] == 0 or returns[low >= reached[:, None]].any():
            reached = now - shipments
        watched, until = np.clip(reached, 0, edges[-1]), "the as-of date"
    elif shipments is not None:
        reached = np.clip(
            (shipments + np.where(returns > 0, high, 0).max(axis=1)).max() - shipments, 0, edges[-1]
        )
        if filled.all() and (reached < edges[-1]).any():
            notes.warnings.append(
                "every shipment counts as watched to the last age, though later ones end in zeros. If they "
                f"are not that old yet, leave those cells blank or pass {option('as_of')}."
            )
        if (reached > watched).any():
            watched, until = np.maximum(watched, reached), "the period of the table's latest return"
    notes.account.append(
        f"This is a warranty table by age: {quoted(chart.returns[0].header)} holds the returns up to "
        f"{edges[1]:g} month{'s' * int(edges[1] != 1)}. Each shipment was watched until {until}."
    )
    return low, high, watched, step
