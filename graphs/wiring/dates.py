"""Giving a run its start date, and aligning each dated source to it."""

from fractions import Fraction

import numpy as np

from sunspan.base.dates import Calendar, Date
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.units import YEAR
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.wiring.model import Instance

_DAY = 86400


def align_sources(instances: list[Instance], tables: list[Instance], clock: Clock) -> list[Diagnostic]:
    """Complete `clock.start` from the sources, and align them to it. Returns warnings.

    `tables` are the blocks that play a series by the clock.
    """
    records = [each for each in instances if _calendar(each)]
    firsts = [_first_date(each) for each in records if not each.attributes["record"].calendar.is_typical]
    firsts += [each.attributes["series"].origin for each in tables if each.attributes["series"].origin]
    if (start := clock.start or next(iter(firsts), None)) is None:
        return []
    if start.utc_offset is None and clock.start:
        # A start that names no zone is on the clock of the first source.
        start = start._replace(
            utc_offset=next((each.utc_offset for each in [*firsts, *map(_first_date, records)]), None)
        )
    clock.start = start
    for table in tables:
        table.attributes["series"] = table.attributes["series"].starting_at(start)
    return [
        Diagnostic(text, subject=each.name) for each in records for text in _align_record(each, start, clock)
    ]


def _calendar(instance: Instance) -> Calendar | None:
    return getattr(instance.attributes.get("record"), "calendar", None)


def _first_date(instance: Instance) -> Date:
    record = instance.attributes["record"]
    calendar: Calendar = record.calendar
    return Date(calendar.middles[0] - _to_middle(calendar, int(record.interval)), calendar.utc_offset)


def _to_middle(calendar: Calendar, interval: int) -> np.timedelta64:
    """The time from where a row begins to its middle. A reading taken on the hour holds from then on."""
    is_on_the_hour = calendar.middles[0].astype("datetime64[s]").astype(np.int64) % interval == 0
    return np.timedelta64(0 if is_on_the_hour else interval // 2, "s")


def _align_record(instance: Instance, start: Date, clock: Clock) -> list[str]:
    record, first = instance.attributes["record"], _first_date(instance)
    calendar: Calendar = record.calendar
    interval = int(record.interval)
    length = record.rows * interval
    moment = start.on_clock(calendar.utc_offset)
    lead = int((moment - first.local) / np.timedelta64(1, "s"))
    years = round(length / YEAR)
    is_whole_years = years > 0 and abs(length - years * YEAR) <= (1 + years / 4) * _DAY

    offset = _seconds_into(calendar, interval, moment)
    is_covered = offset is not None
    is_reached_later = not calendar.is_typical and -clock.stop_seconds < lead < 0
    if offset is None and (is_whole_years or not is_reached_later):
        for same_season in _same_time_of_year(moment, first.local, max(years, 1)):
            if (offset := _seconds_into(calendar, interval, same_season)) is not None:
                break
    # Failing that, the record repeats in both directions, and so is on its own dates when the run gets there.
    instance.record_offset = Fraction(lead % length if offset is None else offset)

    if is_covered or is_whole_years:
        return []
    if offset is not None:
        return [f"its record has no row for {start}, so the run starts at the same time of another year"]
    return [
        f"its record begins on {first} and has no row for the run's start, {start}. It is repeated to fill "
        "the rest. Set time.start to a date that all sources cover"
    ]


def _seconds_into(calendar: Calendar, interval: int, moment: np.datetime64) -> int | None:
    """How far into the record a moment lies, counted in rows, since a record may skip 29 February."""
    to_middle = _to_middle(calendar, interval)
    row = int(np.searchsorted(calendar.middles, moment + to_middle, side="right")) - 1
    if row < 0:
        return None
    within = int((moment + to_middle - calendar.middles[row]) / np.timedelta64(1, "s"))
    return row * interval + within if within < interval else None


def _same_time_of_year(moment: np.datetime64, first: np.datetime64, years: int) -> list[np.datetime64]:
    """The moment moved into each year of a record, first into the one that repeating it would bring."""
    date, first_year = moment.astype("datetime64[s]").item(), first.astype("datetime64[s]").item().year
    if (date.month, date.day) == (2, 29):
        date = date.replace(day=28)
    ahead = (date.year - first_year) % years
    return [
        np.datetime64(date.replace(year=first_year + n), "s") for n in (ahead, ahead + years, *range(years))
    ]
