"""NREL's TMY2 (Marion and Urban 1995). A row is stamped at the end of its hour, in local standard time."""

import math
import re

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError, located
from sunspan.inputs.tables.layout import CUT_OFF
from sunspan.inputs.weather.raw import (
    RawColumn,
    RawWeather,
    Site,
    WeatherFormat,
    calendar_stamps,
    checked_offset,
)
from sunspan.inputs.weather.source import WeatherFile

_HEADER = re.compile(r"\s*\d{5} .*\s([-+]?\d+) +([NS]) *(\d+) +(\d+) +([EW]) *(\d+) +(\d+) +(-?\d+)(?:\s.*)?")
# Header, first and last position as the manual counts them, unit, scale.
_COLUMNS = {
    "ghi": ("Global horizontal radiation", 18, 21, "W/m^2", 1.0),
    "dni": ("Direct normal radiation", 24, 27, "W/m^2", 1.0),
    "dhi": ("Diffuse horizontal radiation", 30, 33, "W/m^2", 1.0),
    "temp_air": ("Dry bulb temperature", 68, 71, "degC", 0.1),
    "relative_humidity": ("Relative humidity", 80, 82, "%", 1.0),
    "wind_speed": ("Wind speed", 96, 98, "m/s", 0.1),
}
_WIDTH = 142


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _read(file: WeatherFile) -> RawWeather:
    top, header = next((i, found) for i, line in enumerate(file.head) if (found := _station_line(line)))
    zone, north, lat_degrees, lat_minutes, east, lon_degrees, lon_minutes, altitude = header.groups()
    where = file.where(top)
    latitude = (float(lat_degrees) + float(lat_minutes) / 60) * (1 if north == "N" else -1)
    longitude = (float(lon_degrees) + float(lon_minutes) / 60) * (1 if east == "E" else -1)
    with located(where):
        site = Site(latitude, longitude, float(altitude))
    lines = enumerate(file.text.split("\n")[top + 1 :], start=top + 2)
    # Editors strip the space that begins each row.
    rows = {number: " " + line.strip() for number, line in lines if line.strip()}
    if len(rows) > 1 and len(rows[max(rows)]) < _WIDTH:
        file.warnings.append(Diagnostic(CUT_OFF, where=Where(file.name, rows.popitem()[0])))
    for number, row in rows.items():
        if len(row) != _WIDTH:
            problem = f"this row has {len(row)} characters, and a TMY2 row has {_WIDTH}. Mend or delete it."
            raise InputError(problem, where=Where(file.name, number))

    def field(first: int, last: int) -> Array:
        return np.array([_number(row[first - 1 : last]) for row in rows.values()])

    year = field(2, 3)
    stamps = calendar_stamps(year + np.where(year < 50, 2000, 1900), field(4, 5), field(6, 7), field(8, 9))
    columns = {
        key: RawColumn(name, field(first, last), unit, scale)
        for key, (name, first, last, unit, scale) in _COLUMNS.items()
    }
    offset = checked_offset(float(zone), where)
    return RawWeather(file.name, stamps, np.array(list(rows)), columns, "end", offset, site, is_typical=True)


def _station_line(line: str) -> re.Match[str] | None:
    return _HEADER.fullmatch(line[:200])


TMY2 = WeatherFormat("TMY2", lambda file: any(map(_station_line, file.head)), _read, order=40)
