"""NREL's TMY3 (Wilcox and Marion 2008). A row is stamped at the end of its hour, in local standard time."""

from functools import partial

import numpy as np

from sunspan.inputs.weather.formats.published import PublishedTable, reported_rain, stamps_of_text, station
from sunspan.inputs.weather.raw import (
    RawColumn,
    RawWeather,
    Site,
    StampPosition,
    WeatherFormat,
    checked_offset,
    site_at,
)
from sunspan.inputs.weather.source import WeatherFile

_COLUMNS: dict[str, tuple[str, ...]] = {
    "ghi": ("W/m^2", "GHI"),
    "dni": ("W/m^2", "DNI"),
    "dhi": ("W/m^2", "DHI"),
    "temp_air": ("degC", "Dry-bulb", "Drybulb"),
    "wind_speed": ("m/s", "Wspd"),
    "relative_humidity": ("%", "RHum"),
}


def _header(file: WeatherFile) -> int | None:
    times, air = {"date(mm/dd/yyyy)", "time(hh:mm)"}, {"dry-bulb(c)", "drybulb(c)"}
    return file.line_with("MM/DD/YYYY", lambda cells: times <= set(cells) and air & set(cells))


def _read(file: WeatherFile) -> RawWeather:
    top = _header(file) or 0
    table = PublishedTable(file, top)
    columns = table.readings(_COLUMNS)
    stamps = stamps_of_text(table.column("Date"), table.column("Time"))
    # A spreadsheet may write 24:00 as 00:00, and leave the date as it was.
    stamps[1:][np.diff(stamps) == np.timedelta64(-23, "h")] += np.timedelta64(1, "D")
    # Some programs count the hours from 0 to 23. SAM takes those as starts.
    minutes = stamps[[0, -1]].astype("datetime64[m]").astype(np.int64) % (24 * 60)
    stamped: StampPosition = "start" if minutes.tolist() == [0, 23 * 60] else "end"
    # SolarAnywhere serves real years in this format too.
    is_typical = file.line_with("Type: ?Time.?Series") is None
    utc_offset, site = _station(file, top)
    facts = {"utc_offset": utc_offset, "site": site, "is_typical": is_typical}
    return table.weather(stamps, columns, stamped, read_rain=partial(_rain, table), **facts)


def _rain(table: PublishedTable) -> RawColumn | None:
    depth, period = table.find("Lprecip depth"), table.find("Lprecip quantity")
    if depth is None or period is None:
        return None
    return reported_rain(depth.header, depth.numbers(), period.numbers())


def _station(file: WeatherFile, top: int) -> tuple[float | None, Site | None]:
    for index in reversed(range(top)):
        found = station(file.head[index], 3, ("zone", "latitude", "longitude", "altitude"))
        zone, latitude, longitude, altitude = found.values()
        if np.isfinite([zone, latitude, longitude]).all():
            where = file.where(index)
            return checked_offset(zone, where), site_at(latitude, longitude, altitude, where)
    return None, None


TMY3 = WeatherFormat("TMY3", lambda file: _header(file) is not None, _read, order=30)
