"""Cleaning rain. It comes in bursts, so its peaks are no spikes and its gaps are not bridged."""

from dataclasses import replace

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, quoted
from sunspan.base.units import YEAR
from sunspan.inputs.weather.pipeline.column_checks import CODES, CleanColumn, converted
from sunspan.inputs.weather.pipeline.timeline import DAY, MOST_MISSING, Timeline
from sunspan.inputs.weather.quantities import OTHER_RAIN, QUANTITIES
from sunspan.inputs.weather.raw import RawColumn
from sunspan.inputs.weather.wording import entry

_HOUR = 3600
_DAYS_TO_JUDGE = 180  # a shorter record may be all monsoon or all drought
_DRIEST, _VERY_WET, _WETTEST = 5, 5_000, 15_000  # mm a year
_RISES_TO_JUDGE = 10


def clean_rain(column: RawColumn, timeline: Timeline, lines: Integers, name: str) -> CleanColumn:
    """The rain in mm/h. Rows without a reading count as dry."""
    subject, file = f"{quoted(column.header)} (rain)", Where(name)
    rates = _rates(column, timeline.interval, subject, file)
    known = np.isfinite(rates)
    counts = np.bincount(timeline.slots[known], minlength=len(timeline.middles))
    missing = np.count_nonzero(counts == 0)
    tally = f"{missing:,} of {len(counts):,} values are missing"
    if missing > MOST_MISSING * len(counts):
        raise InputError(f"{subject}: {tally}, which is too many. {OTHER_RAIN}", where=file)

    quantity = QUANTITIES["rain"]
    low, high = quantity.possible
    # A burst of minutes can be far harder than any whole hour. Record depths go as the root of the duration.
    high *= np.sqrt(_HOUR / timeline.interval)
    if (impossible := np.flatnonzero((rates < low) | (rates > high))).size:
        problem = f"{subject} is {rates[impossible[0]]:g}, outside the possible 0 to {high:.0f} mm/h."
        where = Where(name, int(lines[impossible[0]]))
        raise InputError(f"{problem} {quantity.cause(rates[known], 'rain')}", where=where)

    sums = np.bincount(timeline.slots[known], np.maximum(rates[known], 0), len(counts))
    rain = sums / np.maximum(counts, 1)
    if _is_running_sum(rain):
        problem = f"{subject} rises but hardly ever eases off, as a running sum does."
        raise InputError(f"{problem} Give each row's own rain.", where=file)
    warnings = [f"{subject}: {tally} and were taken as dry."] if missing else []
    if len(rain) * timeline.interval >= _DAYS_TO_JUDGE * DAY:
        yearly = rain.mean() * YEAR / _HOUR
        total = f"{subject} comes to {yearly:,.0f} mm a year. {quantity.cause(rain, 'rain')}"
        if yearly > _WETTEST:
            raise InputError(total, where=file)
        if not _DRIEST <= yearly <= _VERY_WET:
            warnings.append(total)
    return CleanColumn(rain).warned(name, *warnings)


def _rates(column: RawColumn, interval: int, subject: str, file: Where) -> Array:
    """In mm/h, with NaN where a reading is missing."""
    remedy = f"Set {entry('units', 'rain', 'mm')} for the depth in each row, or a rate such as mm/h."
    if not column.unit and interval == _HOUR:
        column = replace(column, unit="mm")  # in hourly rows, the depth and the rate are one number
    if not column.unit:
        raise InputError(f"{subject} has no unit. {remedy}", where=file)
    try:
        rates = converted(column, "mm/h", interval)
    except InputError:
        raise InputError(f"{subject} cannot be in {quoted(column.unit)}. {remedy}", where=file) from None
    # 99 mm can fall in an hour, but -99 and 999 cannot.
    is_coded = np.isin(np.abs(column.values), CODES) & ((column.values < 0) | (column.values >= 999))
    rates[is_coded | np.isin(column.values, column.missing)] = np.nan
    return rates


def _is_running_sum(rain: Array) -> bool:
    """From one wet row to the next, real rain eases about as often as it grows."""
    changes = np.diff(rain)[(rain[:-1] > 0) & (rain[1:] > 0)]
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    return bool(rises >= _RISES_TO_JUDGE and falls < rises / 10)
