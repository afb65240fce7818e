"""The part of a record that is used: from one date to another, and no further than it is published."""

import calendar
from dataclasses import replace

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.base.dates import Date
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.inputs.weather.pipeline.timeline import DAY, row_middles
from sunspan.inputs.weather.quantities import IRRADIANCES
from sunspan.inputs.weather.raw import Datetimes, RawWeather
from sunspan.inputs.weather.wording import setting

_SLACK = np.timedelta64(1, "D")
_UNPUBLISHED = -999


def between(raw: RawWeather, first: Date | None, last: Date | None, name: str) -> RawWeather:
    """The rows whose middles lie from `first` to `last`. In a typical year only the time of year counts."""
    if first is None and last is None:
        return raw
    middles = row_middles(raw, name)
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
            raw = raw.warned(name, f"{extent}, which is only part of the period that was asked for.")
    if len(np.unique(raw.stamps)) < 2:
        raise InputError(
            f"{extent}, and fewer than two of them are in the period that was asked for. "
            f"Change {setting('from')} or {setting('to')}.",
            where=Where(name),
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


def without_unpublished_tail(raw: RawWeather, name: str) -> RawWeather:
    """Cut the rows at the end of a fresh download for which light or temperature is not published yet."""
    ends = {}
    for key in (*IRRADIANCES, "temp_air"):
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
    return raw.only(kept).warned(name, warning)
