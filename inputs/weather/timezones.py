"""Time zones, and taking summer time out of a logger's timestamps."""

import re
from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.base.errors import InputError, quoted, suggest
from sunspan.inputs.weather.wording import setting

Zone = float | str  # hours ahead of UTC, or an IANA name

_HOUR, _WEEK = 3600, 7 * 86400
_JITTER = 20  # seconds by which a logger may stamp late
_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([-+]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))? ?h?)?")
# One zone for each common rule of summer time.
_RULES = (
    "Europe/Paris",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "America/Mexico_City",
    "America/Santiago",
    "Australia/Sydney",
    "Pacific/Auckland",
    "Africa/Casablanca",
    "Africa/Cairo",
    "Asia/Jerusalem",
)


class StandardTime(NamedTuple):
    """Timestamps in seconds, with summer time taken out."""

    seconds: Integers  # on a clock without summer time
    utc_offset: float | None  # hours
    warnings: tuple[str, ...] = ()


class _ClockChange(NamedTuple):
    start: int  # of the hour that the local clock skips or repeats
    end: int
    before: int  # seconds ahead of UTC
    after: int


def offset_hours(text: str) -> float | None:
    """The hours in +1, -05:30 or UTC+01:00; None for any other text."""
    found = _OFFSET.fullmatch(text.strip().lower().replace("−", "-"))
    if not found or not found[0]:
        return None
    hours = int(found[2] or 0) + int(found[3] or 0) / 60 + float(found[4] or 0)
    hours = -hours if found[1] == "-" else hours
    return hours if -12 <= hours <= 14 else None


def parse_timezone(value: object) -> Zone:
    if (hours := offset_hours(str(value))) is not None:
        return hours
    if name := _zone_names().get(str(value).strip().lower().replace(" ", "_")):
        return name
    remedy = "Write a name like Africa/Dakar, or hours from UTC like +1."
    raise InputError(f"{quoted(value)} is not a time zone. {suggest(value, _zone_names().values(), remedy)}")


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(available_timezones())}


def standard_offset(zone: Zone, moment: int) -> float:
    """The hours by which a zone is ahead of UTC in the winter around a moment."""
    if not isinstance(zone, str):
        return zone
    return min(_offset(zone, moment + week * _WEEK) for week in range(-26, 27)) / _HOUR


def _offset(zone: str, utc: int) -> int:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=utc)
    return int((moment.astimezone(ZoneInfo(zone)).utcoffset() or timedelta()).total_seconds())


def _changes(zone: str, first: int, last: int) -> list[_ClockChange]:
    weeks = [(moment, _offset(zone, moment)) for moment in range(first - _WEEK, last + 2 * _WEEK, _WEEK)]
    changes = []
    for (start, before), (end, after) in pairwise(weeks):
        if before != after:
            utc = start + bisect_left(range(start, end), True, key=lambda t: _offset(zone, t) == after)
            changes.append(_ClockChange(utc + min(before, after), utc + max(before, after), before, after))
    return changes


def to_standard_time(local: Integers, zone: Zone | None) -> StandardTime:
    """Stamps without offsets, in seconds, with summer time taken out where the clock shows it."""
    direction = -1 if np.count_nonzero(np.diff(local) < 0) * 2 > len(local) else 1
    ordered = np.sort(local, kind="stable")
    first, last = int(ordered[0]), int(ordered[-1])
    winter = None if zone is None else standard_offset(zone, (first + last) // 2)
    named = isinstance(zone, str)
    steps = np.diff(ordered)
    if not named and not (steps <= _JITTER).any():
        return StandardTime(local, winter)
    for rule in [zone] if isinstance(zone, str) else _RULES:
        try:
            changes = _changes(rule, first, last)
        except ZoneInfoNotFoundError:
            continue
        # A row that ends as the clock changes may carry the old time or the new.
        for late in (-_JITTER, _JITTER):
            if _follows(ordered, changes, late, prove=not named):
                logged = local[::direction] - late
                ahead = _offsets(logged, changes, _offset(rule, first - _WEEK))[::direction]
                base = round(standard_offset(rule, (first + last) // 2) * _HOUR)
                note = "its clock changes with the seasons, so summer time was taken out."
                return StandardTime(local - ahead + base, winter, () if named else (note,))
    if not named:
        return StandardTime(local, winter)
    offset = f"{winter:+g}"
    note = (
        f"its clock does not skip the hour that {zone} skips in spring, so it was taken to keep winter "
        f"time. Set {setting('timezone', offset)} to confirm that, or give the offset that it does keep."
    )
    return StandardTime(local, winter, (note,))


def _follows(ordered: Integers, changes: list[_ClockChange], late: int, prove: bool) -> bool:
    """Whether the stamps follow these clock changes, which means that no skipped hour has rows.

    With `prove`, the record must also hold a repeated hour, and have the rows of each such hour twice.
    """
    repeats = 0
    for start, end, before, after in changes:
        edges = np.array([2 * start - end, start, end, 2 * end - start]) + late
        earlier, within, later = np.diff(np.searchsorted(ordered, edges))
        if after > before and within:
            return False
        if after < before and earlier and later:
            if within < 1.5 * max(earlier, later) and prove:
                return False
            repeats += 1
    return repeats > 0 or not prove


def _offsets(local: Integers, changes: list[_ClockChange], initial: int) -> Integers:
    """The seconds by which each stamp is ahead of UTC. The stamps must be in the order they were logged."""
    ends = np.array([change.end for change in changes], np.int64)
    in_force = np.array([initial, *(change.after for change in changes)])
    offsets = in_force[np.searchsorted(ends, local, "right")]
    for start, end, before, after in changes:
        if after < before:
            rows = np.flatnonzero((local >= start) & (local < end))
            again = local[rows[1:]] <= np.maximum.accumulate(local[rows])[:-1] + _JITTER
            offsets[rows[1:][again]] = after
    return offsets
