"""A container's times as real dates: from one axis or a forecast's two, and in any model's calendar."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Integers
from sunspan.base.errors import InputError, quoted
from sunspan.inputs.tables import listed
from sunspan.inputs.weather.raw import Datetimes, StampPosition

if TYPE_CHECKING:
    import xarray as xr

# The day of a 360-day year that each day of a common year plays, both counted from 0.
_MODEL_DAYS = ((np.arange(365) + 0.5) * 360 / 365).astype(int)
_DAYS_BEFORE_MARCH = 59


class StoredTimes(NamedTuple):
    axes: tuple[str, ...]  # a forecast has two: its start, and the steps from there
    stamps: Datetimes  # in UTC, to the second
    rows: Integers | None  # the stored row of each stamp, if years of 360 days were stretched
    stamped: StampPosition | None  # as the bounds have it
    bounds: str | None  # the name of their variable


def times_of(dataset: "xr.Dataset") -> StoredTimes:
    time = _time(dataset)
    bounds = time.attrs.get("bounds") or time.encoding.get("bounds")
    try:
        dates = _decoded(time.variable, time)
        stamps, rows = _stretched(dates) if _has_days_of_360(dates) else (_real(dates), None)
        stamped = None
        if bounds in dataset.variables and dataset.variables[bounds].shape == (len(dates), 2):
            stamped = _position(dates[-1], *np.sort(_decoded(dataset.variables[bounds][-1], time)))
    except (ValueError, OverflowError):
        written = ", ".join(map(quoted, _encoding(time).values())) or "its own calendar"
        raise InputError(
            f"its times, in {written}, are not real dates. Use the calendar standard, noleap or 360_day."
        ) from None
    if np.isnat(stamps).any():
        raise InputError(f"some of its times in {quoted(time.name)} are missing. Give each row its own.")
    return StoredTimes(tuple(map(str, time.dims)), stamps, rows, stamped, bounds)


def _time(dataset: "xr.Dataset") -> "xr.DataArray":
    def is_time(variable: "xr.Variable", most_axes: int) -> bool:
        if not 1 <= variable.ndim <= most_axes or not variable.size:
            return False
        is_cftime = variable.dtype == object and hasattr(variable.values.flat[0], "year")
        return variable.dtype.kind == "M" or is_cftime or " since " in str(variable.attrs.get("units"))

    # Beside valid_time, time is the start of a forecast.
    for name in ("valid_time", "time", *dataset.variables):
        if name in dataset.variables and is_time(dataset.variables[name], 2 if name == "valid_time" else 1):
            return dataset[name]
    raise InputError(
        f"it has no axis of dates among {listed(list(map(str, dataset.variables)))}. "
        'Give weather with time in units such as "hours since 2020-01-01".'
    )


def _encoding(time: "xr.DataArray") -> dict[str, str]:
    return {key: time.attrs[key] for key in ("units", "calendar") if key in time.attrs}


def _decoded(values: "xr.Variable", time: "xr.DataArray") -> NDArray[Any]:
    """Dates along one axis: NumPy's, or cftime's for a climate model's calendar."""
    import pandas as pd
    import xarray as xr

    if getattr(values.dtype, "tz", None):
        return pd.DatetimeIndex(values.to_index()).tz_convert(None).to_numpy()
    dates = values.values.ravel()
    if dates.dtype.kind in "fiu":
        return xr.decode_cf(xr.Dataset({"dates": ("row", dates, _encoding(time))}))["dates"].values
    return dates


def _real(dates: NDArray[Any]) -> Datetimes:
    """The same dates in the real calendar. Those of noleap only lack 29 February."""
    import pandas as pd

    if dates.dtype == object:
        dates = np.array([date.isoformat() for date in dates])
    return pd.to_datetime(dates, utc=True).tz_localize(None).round("s").to_numpy().astype("datetime64[s]")


def _has_days_of_360(dates: NDArray[Any]) -> bool:
    """Monthly rows need no stretching, since each month is a real one."""
    if getattr(dates[0], "calendar", None) != "360_day":
        return False
    return len({(date.year, date.month) for date in dates}) < len(dates)


def _stretched(dates: NDArray[Any]) -> tuple[Datetimes, Integers]:
    """Years of 360 days as years of 365, so that the seasons keep to the sun. Every 72nd day is repeated."""
    parts = [(date.year, date.dayofyr - 1, date.hour * 60 + date.minute + date.second / 60) for date in dates]
    year, model_day, minute = (np.array(part) for part in zip(*parts, strict=True))
    first = np.searchsorted(_MODEL_DAYS, model_day)
    last = np.searchsorted(_MODEL_DAYS, model_day + 1) - 1
    repeated = np.flatnonzero(last > first)
    rows, day = np.r_[np.arange(len(dates)), repeated], np.r_[first, last[repeated]]
    # Counting from 1 March passes over 29 February, as noleap does.
    is_after_february = day >= _DAYS_BEFORE_MARCH
    origin = (
        ((year[rows] - 1970) * 12 + 2 * is_after_february).astype("datetime64[M]").astype("datetime64[s]")
    )
    minutes = (day - is_after_february * _DAYS_BEFORE_MARCH) * 24 * 60 + np.rint(minute[rows])
    stamps = origin + minutes.astype("timedelta64[m]")
    order = np.argsort(stamps, kind="stable")
    return stamps[order], rows[order]


def _position(date: Any, start: Any, end: Any) -> StampPosition:
    share = (date - start) / (end - start) if end > start else 0.5
    return "start" if share < 0.25 else "end" if share > 0.75 else "middle"
