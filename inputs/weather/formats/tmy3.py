"""NREL's TMY3 (Wilcox and Marion 2008). A row is stamped at the end of its hour, in local standard time."""

import numpy as np

from sunspan.base.diagnostics import Where
from sunspan.inputs.weather.formats.published import (
    PublishedTable,
    line_with,
    site_at,
    stamps_of_text,
    station,
)
from sunspan.inputs.weather.raw import RawWeather, Site, StampPosition, WeatherFormat, checked_offset
from sunspan.inputs.weather.source import WeatherFile

_COLUMNS = {
    "ghi": ("GHI", "W/m^2"),
    "dni": ("DNI", "W/m^2"),
    "dhi": ("DHI", "W/m^2"),
    "temp_air": ("Dry-bulb", "degC"),
    "wind_speed": ("Wspd", "m/s"),
    "relative_humidity": ("RHum", "%"),
}


def _header(file: WeatherFile) -> int | None:
    return line_with(
        file,
        "MM/DD/YYYY",
        lambda cells: (
            {"date(mm/dd/yyyy)", "time(hh:mm)"} <= set(cells) and {"dry-bulb(c)", "drybulb(c)"} & set(cells)
        ),
    )


def _read(file: WeatherFile) -> RawWeather:
    top = _header(file) or 0
    table = PublishedTable(file, top)
    columns = {
        key: table.reading(key, found, unit)
        for key, (name, unit) in _COLUMNS.items()
        if (found := table.find(name, name.replace("-", "")))
    }
    stamps = stamps_of_text(table.column("Date"), table.column("Time"))
    # A spreadsheet may write 24:00 as 00:00, and leave the date as it was.
    stamps[1:][np.diff(stamps) == np.timedelta64(-23, "h")] += np.timedelta64(1, "D")
    # Some programs count the hours from 0 to 23. SAM takes those as starts.
    minutes = stamps[[0, -1]].astype("datetime64[m]").astype(np.int64) % (24 * 60)
    stamped: StampPosition = "start" if minutes.tolist() == [0, 23 * 60] else "end"
    # SolarAnywhere serves real years in this format too.
    is_typical = line_with(file, "Type: ?Time.?Series") is None
    utc_offset, site = _station(file, top)
    return table.weather(stamps, columns, stamped, utc_offset=utc_offset, site=site, is_typical=is_typical)


def _station(file: WeatherFile, top: int) -> tuple[float | None, Site | None]:
    for index in reversed(range(top)):
        found = station(file.head[index], 3, ("zone", "latitude", "longitude", "altitude"))
        zone, latitude, longitude, altitude = found.values()
        if np.isfinite([zone, latitude, longitude]).all():
            where = Where(file.name, index + 1)
            return checked_offset(zone, where), site_at(latitude, longitude, altitude, where)
    return None, None


TMY3 = WeatherFormat("TMY3", lambda file: _header(file) is not None, _read, order=30)
