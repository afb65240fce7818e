"""NASA POWER's hourly CSV. A row holds the mean of the hour that it starts.

Its "local solar time" is UTC moved by whole hours: that of the 15° band of longitude that holds the site.
"""

import math
import re
from dataclasses import replace
from functools import partial

from sunspan.inputs.weather.formats.published import PublishedTable, number_after, stamps_of_parts
from sunspan.inputs.weather.raw import RawWeather, WeatherFormat, site_at
from sunspan.inputs.weather.source import WeatherFile

_TIME = ("year", "mo", "dy", "hr")
_COLUMNS: dict[str, tuple[str, ...]] = {
    "ghi": ("Wh/m^2", "ALLSKY_SFC_SW_DWN"),
    "dni": ("Wh/m^2", "ALLSKY_SFC_SW_DNI"),
    "dhi": ("Wh/m^2", "ALLSKY_SFC_SW_DIFF"),
    "temp_air": ("degC", "T2M"),
    "wind_speed": ("m/s", "WS10M", "WS2M"),
    "relative_humidity": ("%", "RH2M"),
}
_UNITS = {"kw-hr/m^2": "kWh/m^2", "w-hr/m^2": "Wh/m^2", "mj/hr": "MJ/m^2", "mj/m^2/hr": "MJ/m^2"}


def _header(file: WeatherFile) -> int | None:
    return file.line_with("ALLSKY_|T2M|WS10M|WS2M|RH2M", lambda cells: set(_TIME) <= set(cells))


def _recognises(file: WeatherFile) -> bool:
    # A spreadsheet takes -BEGIN HEADER- for a formula, so the title is the surer sign.
    titled = file.line_with(r"^\W*(NASA/POWER .*(Resolution|Climatolog)|BEGIN HEADER-)") is not None
    return titled or _header(file) is not None


def _read(file: WeatherFile) -> RawWeather:
    top = _header(file)
    if top is None:
        means = file.line_with("Daily|Monthly|Annual|Climatolog|DOY|JAN|DY") is not None
        problem = (
            "it holds daily or monthly means, which hide the hot hours."
            if means and file.line_with("Hourly") is None
            else "no line names YEAR, MO, DY, HR and a parameter such as ALLSKY_SFC_SW_DWN or T2M."
        )
        raise file.fault(f"{problem} Download POWER's hourly data as CSV.")
    table, above = PublishedTable(file, top), file.head[:top]
    columns = table.readings(_COLUMNS, missing=(-999,), unit_of=lambda column: _unit(column.name, above))
    warnings = []
    if "wind_speed" in columns and not table.find("WS10M"):
        warnings.append("its wind is at 2 m, and so slower than the usual WS10M at 10 m.")

    latitude, longitude = number_after("Latitude", above), number_after("Longitude", above)
    site, utc_offset = None, None
    if not (math.isnan(latitude) and math.isnan(longitude)):
        site = site_at(latitude, longitude, number_after("region", above), file.where())
        utc_offset = round(longitude / 15)
    standard = re.search(r"(?:\bin|standard:?) +(UTC|LST)\b", "\n".join(above), re.IGNORECASE)
    if standard and standard[1].upper() == "UTC":
        utc_offset = 0
    elif utc_offset and not standard:
        warnings.append("it names no time standard, so local solar time (LST) was assumed.")
    stamps = stamps_of_parts(table.column(name).numbers() for name in _TIME)
    raw = table.weather(stamps, columns, "start", utc_offset=utc_offset, site=site)
    # The units are in the lines above the table.
    offered = tuple(replace(column, unit=_unit(column.name, above)) for column in raw.offered)
    rain = partial(table.rain, "PRECTOTCORR", "PRECTOT", unit_of=lambda column: _unit(column.name, above))
    return replace(raw, offered=offered, read_rain=rain).warned(*warnings)


def _unit(parameter: str, above: list[str]) -> str | None:
    """What is in the last brackets of the line that describes a parameter."""
    pattern = rf"^\W*{re.escape(parameter)}\b.*\(([^()\n]+)\)"
    found = re.search(pattern, "\n".join(above), re.IGNORECASE | re.MULTILINE)
    return _UNITS.get(found[1].lower(), found[1]) if found else None


NASA_POWER = WeatherFormat("NASA POWER", _recognises, _read, order=60, lags=True)
