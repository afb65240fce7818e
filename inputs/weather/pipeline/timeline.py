"""From the stamps that a file has to a regular timeline of the period that is used."""

import calendar
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.base.dates import Date
from sunspan.base.diagnostics import Code
from sunspan.base.errors import InputError
from sunspan.inputs.weather.quantities import EXTREMES, IRRADIANCES
from sunspan.inputs.weather.raw import Datetimes, RawWeather, period_of
from sunspan.inputs.weather.wording import setting

DAY = 86400
MOST_MISSING = 0.10
SHORTEST_MONTH = 28  # days
# A typical year is moved to one of these; pvlib uses 1990 too.
_COMMON_YEAR, _LEAP_YEAR = np.datetime64("1990-01"), np.datetime64("1992-01")
TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}
_SLACK = np.timedelta64(1, "D")
_UNPUBLISHED = -999


@dataclass(frozen=True)
class Timeline:
    """Evenly spaced rows, and the place of each of the file's rows among them."""

    interval: int  # seconds
    middles: Datetimes  # the middle of each row's interval, as datetime64 on the file's clock
    slots: Integers  # the row that each of the file's rows falls in
    days: "Timeline | None" = None  # those that these hours are made from, if the file has days or months

    @cached_property
    def is_the_files_own(self) -> bool:
        """Whether the file has exactly these rows, in this order."""
        return np.array_equal(self.slots, np.arange(len(self.middles)))

    @cached_property
    def hours(self) -> Integers:
        """Each row's hour of the day."""
        return _seconds(self.middles) // 3600 % 24

    @cached_property
    def rows_by_hour(self) -> list[Integers]:
        return [np.flatnonzero(self.hours == hour) for hour in range(24)]


def on_timeline(raw: RawWeather, first: Date | None, last: Date | None) -> tuple[RawWeather, Timeline]:
    """The rows that are used, and their timeline. For rows of days or months, that is of their hours."""
    raw = _between(_as_days(_in_one_year(_without_untimed_rows(raw))), first, last)
    raw = _without_unpublished_tail(_joined_at_new_year(raw))
    if raw.period:
        _check_no_month_is_missing(raw)
    seconds, interval = _seconds(raw.stamps), _interval(raw)
    # The usual phase, so that one late stamp at the start does not shift every row.
    phase = int(np.bincount(seconds % interval).argmax())
    ticks = (seconds - phase + interval // 2) // interval
    grid = _grid(ticks, interval, phase, raw)
    slots = np.searchsorted(grid, ticks)
    raw = raw.warned(*_repeats(raw, slots))
    if not _are_whole_years(days := len(grid) * interval / DAY):
        text = f"it covers {days:.5g} days, not whole years, so repeating it biases the seasons."
        raw = raw.warned(text, code=Code.PART_YEAR)
    if moved := np.count_nonzero(np.abs(ticks * interval + phase - seconds) > interval / 4):
        raw = raw.warned(
            f"rows off the {interval / 60:g} min step were moved to the nearest step ({moved:,})."
        )
    middles = grid * interval + phase + int(TO_MIDDLE[raw.stamped] * interval)
    timeline = Timeline(interval, middles.astype("datetime64[s]"), slots)
    if not raw.period:
        return raw, timeline
    hours = middles[:, None] + np.arange(1800 - DAY // 2, DAY // 2, 3600)
    return raw, Timeline(3600, hours.ravel().astype("datetime64[s]"), slots * 24, timeline)


def _as_days(raw: RawWeather) -> RawWeather:
    """Days stamped at noon, with a month's row repeated for each of its days. Other rows are left alone."""
    period = period_of(raw.stamps)
    if period is None:
        return raw
    # A row that ends at midnight belongs to the day before.
    days = (raw.stamps - np.timedelta64(int(raw.stamped == "end"), "s")).astype("datetime64[D]")
    if period == "month":
        months = days.astype("datetime64[M]")
        if raw.is_typical and (lacking := set(range(12)) - set(months.astype(np.int64) % 12)):
            raise raw.fault(
                f"it has no row for {calendar.month_name[min(lacking) + 1]}. Give all twelve months."
            )
        lengths = ((months + 1).astype("datetime64[D]") - months).astype(np.int64)
        rows = np.repeat(np.arange(len(months)), lengths)
        within_month = np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
        raw, days = raw.only(rows), months[rows] + within_month.astype("timedelta64[D]")
    noons = days + np.timedelta64(DAY // 2, "s")
    return replace(raw, stamps=noons, stamped="middle", stamp_assumed=False, period=period)


def _check_no_month_is_missing(raw: RawWeather) -> None:
    days = np.unique(raw.stamps).astype("datetime64[D]")
    after_gaps = np.flatnonzero(np.diff(days).astype(np.int64) > SHORTEST_MONTH) + 1
    if len(after_gaps):
        first, end = days[after_gaps[0] - 1] + 1, days[after_gaps[0]]
        start = f"{first.item().day} {first.item():%B}" + ("" if raw.is_typical else f" {first.item().year}")
        remedy = f"Add them, or keep to one side of the gap with {setting('from')} or {setting('to')}."
        raise raw.fault(
            f"it has no rows for {(end - first).astype(int):,} days from {start}, "
            f"and a missing month cannot be filled. {remedy}",
            int((raw.stamps.astype("datetime64[D]") == end).argmax()),
        )


def _without_untimed_rows(raw: RawWeather) -> RawWeather:
    """Drop the few rows that have no time. Their places are later filled like any other gap."""
    timed = ~np.isnat(raw.stamps)
    if timed.all():
        return raw
    lines = raw.lines[~timed]
    if len(lines) > MOST_MISSING * len(timed):
        problem = f"{len(lines):,} of {len(timed):,} rows, such as this one, have no valid date and time."
        raise raw.fault(f"{problem} Give each row its own.", int(timed.argmin()))
    warning = f"rows with no valid time were left out ({len(lines):,}, the first on line {lines[0]})."
    return raw.only(timed).warned(warning)


def _in_one_year(raw: RawWeather) -> RawWeather:
    """The rows with a typical year's months moved into one year, and with `is_typical` settled."""
    stamped = _seconds(raw.stamps)
    if not len(stamped) or stamped.min() == stamped.max():
        raise raw.fault("it has fewer than two different times. Give a whole year.")
    # A row that ends at midnight belongs to the day, month and year before.
    nudge = int(raw.stamped == "end")
    seconds = _as_one_year(stamped - nudge) + nudge
    is_typical = not np.array_equal(stamped, seconds) or (raw.is_typical and np.ptp(seconds) < 367 * DAY)
    return replace(raw, stamps=seconds.astype("datetime64[s]"), is_typical=bool(is_typical))


def _joined_at_new_year(raw: RawWeather) -> RawWeather:
    """A season that runs over New Year under one year's label, with its first part in the year before."""
    # A row that ends at midnight belongs to the day before.
    days = (raw.stamps - np.timedelta64(int(raw.stamped == "end"), "s")).astype("datetime64[D]")
    year = days.min().astype("datetime64[Y]")
    new_year, next_year = np.array([year, year + 1]).astype("datetime64[D]")
    if days.min() != new_year or days.max() != next_year - 1:
        return raw
    present = _distinct(days.astype(np.int64))
    absent = np.diff(present) - 1
    gap = absent.argmax()
    is_late = days.astype(np.int64) > present[gap]
    # Otherwise the gap is an outage within a year, which is filled or refused.
    is_written_in_turn = is_late[0] and not is_late[-1] and days[0] == days[is_late].min()
    if absent[gap] <= (MOST_MISSING if is_written_in_turn else 0.5) * 365:
        return raw
    start = days[is_late].min().item()
    return replace(raw, stamps=raw.stamps - is_late * (next_year - new_year)).warned(
        f"its rows from {start.day} {start:%B} on were moved to the year before, "
        "to make one season over New Year."
    )


def _distinct(values: Integers) -> Integers:
    # A stable sort is linear on rows that are in order already, as np.unique is not.
    ordered = np.sort(values, kind="stable")
    return ordered[np.r_[True, ordered[1:] != ordered[:-1]]]


def _as_one_year(seconds: Integers) -> Integers:
    """Move a typical year, whose months come from different years, into one year. Leave others alone."""
    days = _distinct(seconds // DAY)
    if len(days) > 380:
        return seconds
    direction = -1 if np.median(np.diff(seconds)) < 0 else 1
    ordered = seconds[::direction]
    months = ordered.astype("datetime64[s]").astype("datetime64[M]")
    month, within = months.astype(np.int64) % 12, ordered - _seconds(months)
    leap = (month == 1) & (within >= 28 * DAY)
    year = _LEAP_YEAR if leap.any() and np.ptp(ordered[leap]) > DAY / 2 else _COMMON_YEAR
    moved = _seconds(year + month.astype("timedelta64[M]")) + within
    span = days[-1] - days[0] + 1
    scattered = span > 367 and len(days) < (1 - MOST_MISSING) * span
    years_go_back = (np.diff(ordered) < -300 * DAY).any() and (np.diff(moved) >= 0).all()
    # One time of year twice means several real years, or a wrong date.
    if leap.all() or len(_distinct(moved[~leap])) < len(_distinct(ordered[~leap])):
        return seconds
    if not (scattered or years_go_back):
        return seconds
    # A change of time zone or of convention pushes a few rows over New Year.
    wraps = np.flatnonzero(np.diff(moved) < -360 * DAY)
    if len(wraps) == 1:
        moved[wraps[0] + 1 :] += (366 if year == _LEAP_YEAR else 365) * DAY
    return moved[::direction]


def _seconds(times: Datetimes) -> Integers:
    return times.astype("datetime64[s]").astype(np.int64)


def _interval(raw: RawWeather) -> int:
    if raw.period:
        return DAY
    steps = np.diff(_distinct(_seconds(raw.stamps)))
    usual = np.quantile(steps, 0.5, method="lower") if len(steps) else 365 * DAY
    # Loggers stamp a few seconds early or late, which evens out in the mean.
    interval = round(steps[np.abs(steps - usual) <= usual / 4].mean()) if len(steps) else usual
    if abs(interval - 60 * round(interval / 60)) < interval / 100:
        interval = 60 * round(interval / 60)
    if interval > 3600:
        apart = f"{interval / DAY:.3g} d" if interval >= DAY else f"{interval / 3600:.3g} h"
        remedy = "Give hourly or finer data, or a row for each day or month with its minimum and maximum."
        raise raw.fault(f"its rows are {apart} apart, which hides the hot hours. {remedy}")
    if interval < 60:
        problem = f"its rows are {interval} s apart, and the finest step is a minute."
        raise raw.fault(f"{problem} Average them to minutes.")
    return interval


def _grid(ticks: Integers, interval: int, phase: int, raw: RawWeather) -> Integers:
    """Every tick from the first to the last, less any 29 February that the file leaves out on purpose."""
    present = _distinct(ticks)
    absent = np.diff(present) - 1
    count = int(present[-1] - present[0]) + 1
    leap_days = [
        np.arange(present[gap] + 1, present[gap + 1])
        for gap in np.flatnonzero(absent * interval == DAY)
        if "-02-29" in str(np.datetime64(int(present[gap] * interval + phase + DAY // 2), "s"))
    ]
    missing = count - len(present) - sum(map(len, leap_days))
    if missing > MOST_MISSING * count:
        longest = absent.argmax()
        row = (ticks == present[longest + 1]).argmax()
        # A grid has no lines to look up, and a typical year's dates are no longer the file's.
        day = "" if raw.is_typical else f", on {raw.stamps[row].astype('datetime64[D]')}"
        raise raw.fault(
            f"{missing:,} of {count:,} rows are missing, and at most {MOST_MISSING:.0%} can be filled. "
            f"The longest gap, of {absent[longest] * interval / 3600:,.6g} h, ends at this row{day}. "
            f"Check its date, or give a fuller record{'' if raw.period else ', nights included'}.",
            int(row),
        )
    grid = np.arange(present[0], present[-1] + 1)
    return np.delete(grid, np.concatenate(leap_days) - present[0]) if leap_days else grid


def _repeats(raw: RawWeather, slots: Integers) -> list[str]:
    order = np.argsort(slots, kind="stable")
    pairs = np.flatnonzero(np.diff(slots[order]) == 0)
    earlier, later = order[pairs], order[pairs + 1]
    differs = np.zeros(len(pairs), bool)
    for column in raw.columns.values():
        first, second = column.values[earlier], column.values[later]
        differs |= (first < second) | (first > second)
    copies, rivals = later[~differs], later[differs]
    if len(rivals) > MOST_MISSING * len(slots):
        raise raw.fault(
            f"{len(rivals):,} rows, such as this one, have the time of another row but other values. "
            "Keep one station and one interval in a file, with the minutes and a 24-hour clock in its times.",
            rivals.min(),
        )
    fates = {
        "repeated rows were dropped": copies,
        "rows with the same time but different values were averaged": rivals,
    }
    return [
        f"{fate} ({len(rows):,}, the first on line {raw.lines[rows.min()]})."
        for fate, rows in fates.items()
        if len(rows)
    ]


def _are_whole_years(days: float) -> bool:
    """To within a day and the leap days."""
    years = max(1, round(days / 365.25))
    return 365 * years - 1 <= days <= 365 * years + math.ceil(years / 4) + 1


def _between(raw: RawWeather, first: Date | None, last: Date | None) -> RawWeather:
    """The rows whose middles lie from `first` to `last`. In a typical year only the time of year counts."""
    if first is None and last is None:
        return raw
    middles = raw.stamps + np.timedelta64(int(TO_MIDDLE[raw.stamped] * _interval(raw)), "s")
    earliest, latest = middles.min(), middles.max()
    start = first.on_clock(raw.utc_offset) if first else earliest
    end = last.on_clock(raw.utc_offset) if last else latest
    extent = f"its rows run from {Date(earliest)} to {Date(latest)}"
    if raw.is_typical:
        raw = _season(raw, middles, start if first else None, end if last else None)
    elif first and last and start > end:
        raise InputError(f"{setting('from', str(first))} is later than {setting('to')}. Swap the two dates.")
    else:
        raw = raw.only((middles >= start) & (middles <= end))
        if start < earliest - _SLACK or end > latest + _SLACK:
            raw = raw.warned(f"{extent}, which is only part of the period that was asked for.")
    if len(np.unique(raw.stamps)) < 2:
        raise raw.fault(
            f"{extent}, and fewer than two of them are in the period that was asked for. "
            f"Change {setting('from')} or {setting('to')}."
        )
    return raw


def _season(
    raw: RawWeather, middles: Datetimes, start: np.datetime64 | None, end: np.datetime64 | None
) -> RawWeather:
    times = _time_of_year(middles)
    opens = times.min() if start is None else _time_of_year(np.array([start]))[0]
    closes = times.max() if end is None else _time_of_year(np.array([end]))[0]
    if opens <= closes or start is None or end is None:
        return raw.only((times >= opens) & (times <= closes))
    # The season runs over New Year, so its first part is moved to the year before.
    year = middles[len(middles) // 2].item().year
    stamps = raw.stamps - (times >= opens) * np.timedelta64(365 + calendar.isleap(year), "D")
    return replace(raw, stamps=stamps).only((times >= opens) | (times <= closes))


def _time_of_year(times: Datetimes) -> Integers:
    """Numbers that put times in order within a year, and are the same in common years and leap years."""
    months = times.astype("datetime64[M]")
    within_month = (times - months).astype("timedelta64[s]").astype(np.int64)
    return months.astype(np.int64) % 12 * 31 * DAY + within_month


def _without_unpublished_tail(raw: RawWeather) -> RawWeather:
    """Cut the rows at the end of a fresh download for which light or temperature is not published yet."""
    ends = {}
    for key in (*IRRADIANCES, "temp_air", *EXTREMES):
        if raw.lags and (column := raw.columns.get(key)):
            published = raw.stamps[column.values > _UNPUBLISHED]
            if len(published) > 1:
                ends[column.header] = published.max()
    if not ends:
        return raw
    header = min(ends, key=ends.__getitem__)
    kept = raw.stamps <= ends[header]
    if kept.all():
        return raw
    warning = (
        f'"{header}" is not published after {Date(ends[header])}, '
        f"so the rows after that were left out ({np.count_nonzero(~kept):,})."
    )
    return raw.only(kept).warned(warning)
