"""EnergyPlus weather files. Hour 1 runs from 00:00 to 01:00 in local standard time, except in PVGIS's."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sunspan.base.arrays import Array
from sunspan.inputs.weather.formats.published import (
    PublishedTable,
    is_typical_year,
    number,
    reported_rain,
    stamps_of_parts,
    station,
)
from sunspan.inputs.weather.formats.pvgis import stated_offset, timed_as_pvgis
from sunspan.inputs.weather.raw import (
    Datetimes,
    RawColumn,
    RawWeather,
    WeatherFormat,
    checked_offset,
    site_at,
)
from sunspan.inputs.weather.source import WeatherFile, cells_of

_TIME = ("Year", "Month", "Day", "Hour", "Minute")
_ABOVE_THE_AIR = "Extraterrestrial Direct Normal Radiation"
# Place in the row, name, unit, code for a missing value.
_COLUMNS = {
    "temp_air": (6, "Dry Bulb Temperature", "degC", 99.9),
    "relative_humidity": (8, "Relative Humidity", "%", 999),
    "ghi": (13, "Global Horizontal Radiation", "W/m^2", 9999),
    "dni": (14, "Direct Normal Radiation", "W/m^2", 9999),
    "dhi": (15, "Diffuse Horizontal Radiation", "W/m^2", 9999),
    "wind_speed": (21, "Wind Speed", "m/s", 999),
}
_OTHERS = {7: "Dew Point Temperature", 11: _ABOVE_THE_AIR}
_FIELDS = dict(enumerate(_TIME)) | _OTHERS | {at: name for at, name, _, _ in _COLUMNS.values()}
_LIGHT = ("ghi", "dni", "dhi")
_RAIN_DEPTH, _RAIN_HOURS = 33, 34  # places in the row
_BRIGHTEST = 1420  # W/m², above the air in January


def _location(file: WeatherFile) -> int | None:
    if file.line_with(r"^\W*(DESIGN CONDITIONS|DATA PERIODS)") is None:
        return None
    return file.line_with(r"^\W*LOCATION")


def _read(file: WeatherFile) -> RawWeather:
    place = _location(file) or 0
    where = file.where(place)
    top = file.line_with(r"^\W*DATA PERIODS")
    if top is None:
        raise file.fault("no line DATA PERIODS follows this one. Download the file again.", place)
    found = station(file.head[place], 6, ("latitude", "longitude", "zone", "altitude"))
    site = site_at(found["latitude"], found["longitude"], found["altitude"], where)
    table = PublishedTable(file, top, by_place=_FIELDS)
    columns = {
        key: table.readings({key: (unit, name)}, missing=(code,))[key]
        for key, (_, name, unit, code) in _COLUMNS.items()
    }
    year, month, day, hour, minute = (table.column(name).numbers() for name in _TIME)
    # Some programs count the hours from 0, as a clock does.
    first_hour = 0 if (hour == 0).any() and not (hour == 24).any() else 1
    starts = stamps_of_parts([year, month, day, hour - first_hour])
    zone = checked_offset(found["zone"], where)
    is_typical = is_typical_year(year, file.head[place])
    raw = table.weather(starts, columns, "start", utc_offset=zone, site=site, is_typical=is_typical)
    raw = replace(raw, read_rain=partial(_rain, table, starts))

    # PVGIS writes its rows in UTC whatever zone it names, and counts its offset from the hour's end.
    offset = stated_offset(file.head[:top])
    if not math.isnan(offset) or _is_early_pvgis(file.head[place]):
        return timed_as_pvgis(replace(raw, is_typical=True), offset + 1)
    stated = number("".join(cells_of(file.head[top])[2:3]))
    per_hour = int(stated) if 1 < stated <= 60 else round(len(starts) / len(np.unique(starts)))
    if per_hour == 1 or (stated == 1 and len(np.unique(minute % 60)) == 1):
        return raw
    raw = replace(raw, stamps=_row_starts(starts, minute, per_hour))
    return _with_light_units(raw, table, per_hour)


def _rain(table: PublishedTable, hours: Datetimes) -> RawColumn | None:
    depths, periods = table.numbers_at(_RAIN_DEPTH), table.numbers_at(_RAIN_HOURS)
    if depths is None:
        return None
    periods = np.ones(len(depths)) if periods is None else periods
    per_hour = round(len(hours) / len(np.unique(hours)))
    return reported_rain("Liquid Precipitation Depth", depths, periods, per_hour)


def _is_early_pvgis(location: str) -> bool:
    return [cell.lower() for cell in cells_of(location)[1:5]] == ["unknown", "-", "unknown", "ecmwf/era"]


def _row_starts(hours: Datetimes, minute: Array, per_hour: int) -> Datetimes:
    """When each row starts, in a file with several rows to the hour."""
    step = 60 / per_hour
    opens_hour = np.r_[True, hours[1:] != hours[:-1]]
    if not ((minute >= 0) & (minute <= 60)).all() or len(np.unique(minute % 60)) == 1:
        rows = np.arange(len(hours))
        minutes = (rows - np.maximum.accumulate(rows * opens_hour)) * step
    elif np.median(minute[opens_hour]) == 0 and np.median(np.diff(minute)) > 0:
        minutes = minute
    else:
        # The standard gives the minute at which the row ends; some write the 60th as 0.
        minutes = (np.ceil(np.where(minute == 0, 60, minute) / step) - 1) * step
    return hours + np.rint(minutes * 60).astype("timedelta64[s]")


def _with_light_units(raw: RawWeather, table: PublishedTable, per_hour: int) -> RawWeather:
    """The standard says Wh/m², which in rows shorter than an hour most programs take to mean W/m²."""
    light = np.concatenate([raw.columns[key].values for key in _LIGHT])
    above = table.column(_ABOVE_THE_AIR).numbers()
    peak, peak_above = (values[values < 9999].max(initial=0) for values in (light, above))
    if max(peak, peak_above) * per_hour > 1.02 * _BRIGHTEST:
        return raw
    if not peak_above and len(raw.stamps) < 180 * 24 * per_hour:
        return raw.warned("its radiation was read as W/m², but is low enough to be Wh/m² in each row.")
    energies = {key: replace(raw.columns[key], unit="Wh/m^2") for key in _LIGHT}
    return replace(raw, columns=raw.columns | energies)


EPW = WeatherFormat("EPW", lambda file: _location(file) is not None, _read, order=20)
