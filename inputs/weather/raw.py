"""What a format hands to the shared pipeline: the rows as the file has them, and what they mean."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Code, Diagnostic, Where
from sunspan.base.errors import InputError, located
from sunspan.inputs.tables import Column
from sunspan.inputs.weather.source import WeatherFile

Datetimes = NDArray[np.datetime64]
Timedeltas = NDArray[np.timedelta64]
StampPosition = Literal["start", "middle", "end"]
RowPeriod = Literal["day", "month"]
STATION_HEIGHT = 10.0  # m, at which weather stations measure the wind


@dataclass(frozen=True)
class RawColumn:
    """One quantity's readings, before they are converted or checked."""

    header: str  # as messages show it
    values: Array  # floats as the file has them; NaN for a blank
    unit: str  # irradiance may be in energy per row, such as Wh/m^2
    scale: float = 1.0  # 0.1 for a column in tenths of its unit
    missing: tuple[float, ...] = ()  # needed only for codes that the pipeline could take for readings


@dataclass(frozen=True)
class Site:
    latitude: float
    longitude: float
    altitude: float = 0.0

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 180 and -500 <= self.altitude <= 9000):
            raise InputError(
                f"latitude {self.latitude:g}, longitude {self.longitude:g} and altitude {self.altitude:g} m "
                "are not a place on Earth. Give degrees north and east, and metres."
            )


@dataclass(frozen=True)
class RawWeather:
    """Rows in the file's order. Nothing is sorted, converted, checked or filled yet."""

    name: str  # the file's, as messages show it
    stamps: Datetimes  # datetime64 on a clock without daylight saving; NaT where unreadable
    lines: Integers  # each row's line in the file
    columns: dict[str, RawColumn]  # keyed as quantities.QUANTITIES
    stamped: StampPosition  # where in its interval a row is stamped; "middle" for an instant's reading
    utc_offset: float | None = None  # hours by which the stamps are ahead of UTC
    site: Site | None = None
    latitude: float | None = None  # without a site; rows of days or months need no longitude
    period: RowPeriod | None = None  # of rows that hours are made from; the timeline finds it
    sun_shift: float = 0.0  # seconds from mid-interval to the moment that the irradiance stands for
    plane: tuple[float, float] | None = None  # the tilt and azimuth of poa_global
    warnings: tuple[Diagnostic, ...] = ()
    faults: dict[str, list[Diagnostic]] = field(default_factory=dict)  # why a quantity could not be read
    unused: tuple[str, ...] = ()  # the headers of a table's other columns
    usual_names: Mapping[str, str] = field(default_factory=dict)  # under which the format holds a quantity
    stamp_assumed: bool = False  # the file does not say what its times mark
    horizontal_assumed: bool = False  # the name of ghi's column does not say that it is horizontal
    is_typical: bool = False  # the file says that it is a typical year, or it names no year
    format: str = ""  # its name
    is_published: bool = False
    wind_height: float | None = None  # metres above the ground; None if it is not known
    lags: bool = False  # as in WeatherFormat
    offered: tuple[Column, ...] = ()  # the columns of a published file that `columns` may name
    read_rain: Callable[[], RawColumn | None] | None = None  # of a published file; called only if needed

    def fault(self, problem: str, row: int | None = None) -> InputError:
        """An error about the file, or about one of its rows."""
        return InputError(problem, where=Where(self.name, None if row is None else int(self.lines[row])))

    def warned(self, *texts: str, code: Code | None = None) -> "RawWeather":
        added = (Diagnostic(text, code, Where(self.name)) for text in texts)
        return replace(self, warnings=(*self.warnings, *added))

    def only(self, rows: Mask | Integers) -> "RawWeather":
        """The same weather with only these rows."""
        columns = {key: replace(column, values=column.values[rows]) for key, column in self.columns.items()}
        return replace(self, stamps=self.stamps[rows], lines=self.lines[rows], columns=columns, offered=())


class WeatherFormat(NamedTuple):
    """A published format. The first one that recognises a file reads it."""

    name: str
    recognises: Callable[[WeatherFile], bool]
    read: Callable[[WeatherFile], RawWeather]
    order: int = 0  # the lowest is tried first, so a format that is recognised loosely needs a high number
    has_free_names: bool = False  # people write such files themselves, with columns of their own
    lags: bool = False  # the service pads a download with rows that it has not published yet
    wind_height: float | None = STATION_HEIGHT  # unless the file says otherwise


def calendar_stamps(
    year: Array, month: Array, day: Array, hour: Array, minute: Array | float = 0.0
) -> Datetimes:
    """Stamps from their parts. 24:00 is the next midnight; a date that does not exist is NaT."""
    parts = np.array(np.broadcast_arrays(year, month, day, hour, minute), dtype=float).T
    valid = np.all((parts >= (1800, 1, 1, 0, 0)) & (parts <= (2200, 12, 31, 24, 60)), axis=1)
    year, month, day, hour, minute = np.where(np.expand_dims(valid, 1), parts, 1).T
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    dates = months + (day - 1).astype(np.int64).astype("timedelta64[D]")
    stamps = dates + np.rint(hour * 3600 + minute * 60).astype(np.int64).astype("timedelta64[s]")
    stamps[~valid | (dates >= months + np.timedelta64(1, "M"))] = np.datetime64("NaT", "s")
    return stamps


def period_of(stamps: Datetimes) -> RowPeriod | None:
    """Whether rows with these stamps are days or months. None for any other step."""
    # The first rows settle it for a long record of hours.
    for rows in (stamps[:100], stamps):
        steps = np.diff(np.sort(rows[~np.isnat(rows)], kind="stable")) / np.timedelta64(1, "D")
        steps = steps[steps > 0]
        if len(steps) and np.median(steps) < 0.9:
            return None
    usual = np.quantile(steps, 0.5, method="lower") if len(steps) else math.inf
    return "day" if 0.9 <= usual < 1.1 else "month" if 28 <= usual <= 31 else None


def site_at(latitude: float, longitude: float, altitude: float, where: Where) -> Site:
    if math.isnan(latitude + longitude):
        raise InputError("the latitude or the longitude is not a number. Give both in degrees.", where=where)
    # The altitude only bends the sun's rays a little, and is often a code for "unknown".
    with located(where):
        return Site(latitude, longitude, altitude if -500 <= altitude <= 9000 else 0.0)


def checked_offset(hours: float, where: Where) -> float:
    if not -12 <= hours <= 14:
        raise InputError(f"{hours:g} is not a time zone. Give hours from UTC, from -12 to 14.", where=where)
    return hours
