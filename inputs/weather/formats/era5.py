"""ERA5 at one point, as the CSV of Copernicus's time series or of a dataset that xarray wrote out.

Times are in UTC. Radiation is the energy of the hour that the row ends.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from sunspan.base.units import HOTTEST_BARE_CELSIUS
from sunspan.inputs.weather.formats.logger import names
from sunspan.inputs.weather.formats.published import PublishedTable, stamps_of_text
from sunspan.inputs.weather.raw import RawColumn, RawWeather, Site, WeatherFormat, site_at
from sunspan.inputs.weather.source import WeatherFile

_COLUMNS = {
    "ghi": ("J/m^2", "ssrd"),
    "direct": ("J/m^2", "fdir"),  # on the horizontal
    "temp_air": ("K", "t2m"),
    "temp_dew": ("K", "d2m"),
    "eastward": ("m/s", "u10"),
    "northward": ("m/s", "v10"),
}


def _header(file: WeatherFile) -> int | None:
    def is_as_served(cells: list[str]) -> bool:
        is_timed = "validtime" in cells or {"time", "latitude", "longitude"} <= set(cells)
        # A table to which someone added weather under other names is theirs, and is read by those names.
        is_reworked = any(names.meaning(cell, None) for cell in cells if not cell.startswith("t2m"))
        return "ssrd" in cells and is_timed and not is_reworked

    top = file.line_with("ssrd", is_as_served)
    # So is one that was converted under the old headers. ERA5 itself is always in kelvin.
    with suppress(KeyError, ValueError):
        if top is not None and float(file.labelled(top)["t2m"].replace(",", ".")) <= HOTTEST_BARE_CELSIUS:
            return None
    return top


def _read(file: WeatherFile) -> RawWeather:
    table = PublishedTable(file, _header(file) or 0)
    columns = table.readings(_COLUMNS, unit_of=lambda column: column.unit)
    ghi = columns["ghi"]
    if direct := columns.pop("direct", None):
        diffuse = np.maximum(ghi.values - direct.values, 0)
        columns["dhi"] = RawColumn(f"{ghi.header} - {direct.header}", diffuse, ghi.unit)
    east, north = columns.pop("eastward", None), columns.pop("northward", None)
    if east and north:
        speed = np.hypot(east.values, north.values)
        columns["wind_speed"] = RawColumn(f"{east.header} + {north.header}", speed, east.unit)
    stamps = stamps_of_text(table.column("valid_time", "time"))
    rain = partial(table.rain, "tp", unit_of=lambda column: column.unit or "m")
    raw = table.weather(stamps, columns, "end", utc_offset=0.0, site=_site(table), read_rain=rain)
    return replace(raw, usual_names={"wind_speed": "u10 and v10", "relative_humidity": "d2m"})


def _site(table: PublishedTable) -> Site | None:
    north, east = table.find("latitude", "lat"), table.find("longitude", "lon")
    if not (north and east):
        return None
    latitudes, longitudes = north.numbers(), east.numbers()
    for column, degrees in ((north, latitudes), (east, longitudes)):
        column.refuse(
            np.abs(degrees - degrees[0]) > 0,
            "is another place than the first row's. Keep one place in a CSV file, or download NetCDF.",
        )
    longitude = longitudes[0] - 360 if longitudes[0] > 180 else longitudes[0]
    return site_at(float(latitudes[0]), float(longitude), 0.0, north.where(0))


ERA5_CSV = WeatherFormat("ERA5 CSV", lambda file: _header(file) is not None, _read, order=90)
