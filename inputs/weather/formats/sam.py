"""SAM's CSV, in which NREL also serves the NSRDB.

With a Minute column or fractional hours, a row holds the instant that it names.
Otherwise it holds the hour that it starts.
"""

from itertools import chain

import numpy as np

from sunspan.base.diagnostics import Where
from sunspan.inputs.tables.words import folded, split_unit
from sunspan.inputs.weather.formats.published import (
    PublishedTable,
    has_no_year,
    labelled,
    line_with,
    names_typical_year,
    number,
    site_at,
    stamps_of_parts,
)
from sunspan.inputs.weather.raw import RawColumn, RawWeather, StampPosition, WeatherFormat, checked_offset
from sunspan.inputs.weather.source import WeatherFile

_TIME = (("year", "yr"), ("month", "mo"), ("day",), ("hour", "hr"))
_MINUTE = ("minute", "min")
_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
# "Local Time Zone" is the site's. The rows are in "Time Zone", which is 0 in a download in UTC.
_ZONE = ("timezone", "tz", "localtimezone")
_ALTITUDE = ("elevation", "el", "elev", "siteelevation", "altitude")
# The unit, and the names that SAM accepts in its lib_weatherfile.cpp, misspelling included.
_COLUMNS = {
    "ghi": ("W/m^2", "GHI", "GH", "Global", "Global Horizontal", "Global Horizontal Irradiance"),
    "dni": (
        "W/m^2",
        "DNI",
        "DN",
        "Beam",
        "Direct Normal",
        "Direct Normal Irradiance",
        "Direct (beam) Normal Irradiance",
    ),
    "dhi": ("W/m^2", "DHI", "DF", "Diffuse", "Diffuse Horizontal", "Diffuse Horizontal Irradiance"),
    "poa_global": ("W/m^2", "POA", "PA", "Plane", "Plane of Array", "Plane of Array Irradiance"),
    "temp_air": (
        "degC",
        "Temperature",
        "Tdry",
        "Dry Bulb",
        "Dry Bulb Temp",
        "Ambient",
        "Ambient Temp",
        "Dry Bulb Temperature",
        "Tamb",
        "Air Temperature",
        "Air Temerature",
    ),
    "wind_speed": ("m/s", "Wind Speed", "Wspd", "WS", "Windvel"),
    "relative_humidity": ("%", "Relative Humidity", "RH", "RHum", "Humidity"),
}


def _layout(file: WeatherFile) -> tuple[int, int] | None:
    """The line that labels the site's figures, and the line that names the columns."""

    def line_naming(*wanted: tuple[str, ...]) -> int | None:
        def has_all(cells: list[str]) -> bool:
            names = {split_unit(cell)[0] for cell in cells}
            return all(names.intersection(spellings) for spellings in wanted)

        return line_with(file, "|".join(wanted[0]), has_all)

    labels = line_naming(_LATITUDE, _LONGITUDE)
    top = None if labels is None else line_naming(*_TIME[1:])
    return (labels, top) if labels is not None and top is not None and labels + 1 < top else None


def _read(file: WeatherFile) -> RawWeather:
    labels, top = _layout(file) or (0, 0)
    facts = {split_unit(label)[0]: value for label, value in labelled(file, labels).items()}
    latitude, longitude, altitude, zone = (
        next((facts[name] for name in names if facts.get(name)), "")
        for names in (_LATITUDE, _LONGITUDE, _ALTITUDE, _ZONE)
    )
    where = Where(file.name, labels + 2)
    site = site_at(number(latitude), number(longitude), number(altitude), where)
    utc_offset = checked_offset(number(zone), where) if zone else None

    table = PublishedTable(
        file, top, numeric=chain(*_TIME, _MINUTE, *(names[1:] for names in _COLUMNS.values()))
    )
    columns = {}
    for key, (usual, *names) in _COLUMNS.items():
        if found := table.find(*names):
            unit = found.unit or facts.get(folded(found.name) + "units") or usual
            columns[key] = RawColumn(
                found.header, table.values(key, found), unit.upper() if len(unit) == 1 else unit
            )

    month, day, hour = (table.column(*names).numbers() for names in _TIME[1:])
    years = table.find(*_TIME[0])
    year = years.numbers() if years else np.full(len(hour), number(facts.get("year", "")))
    counts_from_one = 24 in hour and 0 not in hour
    stamped: StampPosition = "end" if counts_from_one else "start"
    minute = np.zeros(len(hour))
    if minutes := table.find(*_MINUTE):
        minute, stamped = minutes.numbers(), "middle"
        # 24:30 can only be half past the start of the day's 24th hour.
        if counts_from_one and (minute[hour == 24] > 0).any():
            hour, stamped = hour - 1, "end" if 60 in minute else "middle"
    elif (hour % 1 > 0).any():
        stamped = "middle"
    stamps = stamps_of_parts([year, month, day, hour, minute])
    is_typical = has_no_year(year) or names_typical_year(" ".join(facts.values()))
    return RawWeather(
        stamps,
        table.lines,
        columns,
        stamped,
        utc_offset,
        site,
        faults=table.faults,
        is_typical=is_typical,
        offered=table.columns,
    )


SAM_CSV = WeatherFormat(
    "NSRDB/SAM CSV", lambda file: _layout(file) is not None, _read, order=70, has_free_names=True
)
