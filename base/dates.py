"""Dates, and where a date falls in a record."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunspan.base.errors import InputError, quoted

CALENDAR_YEARS = 1900, 2200  # a number of years in this range is most likely a date


class Date(NamedTuple):
    """A moment, as some clock shows it."""

    local: np.datetime64
    utc_offset: float | None = None  # hours by which that clock is ahead of UTC, if known

    def on_clock(self, utc_offset: float | None) -> np.datetime64:
        """The same moment on another clock. If either zone is unknown, the two are taken to be one."""
        if utc_offset is None or self.utc_offset is None:
            return self.local
        return self.local + np.timedelta64(round((utc_offset - self.utc_offset) * 3600), "s")

    def __str__(self) -> str:
        return str(self.local.astype("datetime64[m]")).replace("T", " ").removesuffix(" 00:00")


class Calendar(NamedTuple):
    """When a record's rows are."""

    middles: NDArray[np.datetime64]  # of each row's interval, on the record's own clock
    utc_offset: float | None
    is_typical: bool  # a typical year, whose rows have a time of year and no real year
    to_local: int = 0  # hours by which the site's own time is ahead of a record that is kept in UTC

    def until_midnight(self, interval: int) -> int:
        """The seconds from the record's start to the first row that opens a local day."""
        day = 24 * 3600
        first_middle = int(self.middles[0].astype("datetime64[s]").astype(np.int64)) + self.to_local * 3600
        return math.ceil(-first_middle % day / interval) * interval % day


def hours_to_local(utc_offset: float | None, longitude: float | None) -> int:
    """A clock in UTC is behind the site's by an hour for each 15° east. Any other clock is local already."""
    return round(longitude / 15) if utc_offset == 0 and longitude is not None else 0


def parse_date(value: object) -> Date:
    """A date that a user wrote, year first. A bare year or month means its first day."""
    text = str(value).strip()
    try:
        moment = datetime.fromisoformat(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))
    except ValueError:
        raise InputError(
            f'{quoted(value)} is not a date. Write it year first, like 2024-06-01 or "2024-06-01 12:00".'
        ) from None
    offset = moment.utcoffset()
    local = np.datetime64(moment.replace(tzinfo=None), "s")
    return Date(local, None if offset is None else offset.total_seconds() / 3600)
