"""SAM's CSV, in which NREL also serves the NSRDB.

With a Minute column or fractional hours, a row holds the instant that it names.
Otherwise it holds the hour that it starts.
"""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from sunspan.inputs.tables import Column, folded, split_unit
from sunspan.inputs.weather.formats.published import (
    PublishedTable,
    is_typical_year,
    names_typical_year,
    number,
    stamps_of_parts,
)
from sunspan.inputs.weather.quantities import QUANTITIES
from sunspan.inputs.weather.raw import (
    STATION_HEIGHT,
    RawWeather,
    StampPosition,
    WeatherFormat,
    checked_offset,
    site_at,
)
from sunspan.inputs.weather.source import WeatherFile

_TIME = (("year", "yr"), ("month", "mo"), ("day",), ("hour", "hr"))
_MINUTE = ("minute", "min")
_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
# "Local Time Zone" is the site's. The rows are in "Time Zone", which is 0 in a download in UTC.
_ZONE = ("timezone", "tz", "localtimezone")
_ALTITUDE = ("elevation", "el", "elev", "siteelevation", "altitude")
# The names that SAM accepts in its lib_weatherfile.cpp, misspelling included, without their spaces.
_COLUMNS = {
    "ghi": "ghi gh global globalhorizontal globalhorizontalirradiance",
    "dni": "dni dn beam directnormal directnormalirradiance direct(beam)normalirradiance",
    "dhi": "dhi df diffuse diffusehorizontal diffusehorizontalirradiance",
    "poa_global": "poa pa plane planeofarray planeofarrayirradiance",
    "temp_air": "temperature tdry drybulb drybulbtemp ambient ambienttemp drybulbtemperature tamb "
    "airtemperature airtemerature",
    "wind_speed": "windspeed wspd ws windvel",
    "relative_humidity": "relativehumidity rh rhum humidity",
}


def _layout(file: WeatherFile) -> tuple[int, int] | None:
    """The line that labels the site's figures, and the line that names the columns."""

    def line_naming(*wanted: tuple[str, ...]) -> int | None:
        def has_all(cells: list[str]) -> bool:
            names = {split_unit(cell)[0] for cell in cells}
            return all(names.intersection(spellings) for spellings in wanted)

        return file.line_with("|".join(wanted[0]), has_all)

    labels = line_naming(_LATITUDE, _LONGITUDE)
    top = None if labels is None else line_naming(*_TIME[1:])
    return (labels, top) if labels is not None and top is not None and labels + 1 < top else None


def _read(file: WeatherFile) -> RawWeather:
    labels, top = _layout(file) or (0, 0)
    facts = {split_unit(label)[0]: value for label, value in file.labelled(labels).items()}
    latitude, longitude, altitude, zone = (
        next((facts[name] for name in names if facts.get(name)), "")
        for names in (_LATITUDE, _LONGITUDE, _ALTITUDE, _ZONE)
    )
    where = file.where(labels + 1)
    site = site_at(number(latitude), number(longitude), number(altitude), where)
    utc_offset = checked_offset(number(zone), where) if zone else None

    table = PublishedTable(file, top, numeric=chain(*_TIME, _MINUTE, *map(str.split, _COLUMNS.values())))

    def unit_of(column: Column) -> str:
        unit = column.unit or facts.get(folded(column.name) + "units", "")
        return unit.upper() if len(unit) == 1 else unit

    declared = {key: (QUANTITIES[key].unit, *names.split()) for key, names in _COLUMNS.items()}
    columns = table.readings(declared, unit_of=unit_of)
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
    is_typical = is_typical_year(year, " ".join(facts.values()))
    raw = table.weather(stamps, columns, stamped, utc_offset=utc_offset, site=site, is_typical=is_typical)
    return replace(raw, wind_height=_wind_height(facts.get("source", "")))


def _wind_height(source: str) -> float | None:
    """The NSRDB takes its wind from MERRA-2, at 2 m. SAM's older typical years are those of stations."""
    if re.search("NSRDB|PSM", source, re.IGNORECASE):
        return 2.0
    return STATION_HEIGHT if names_typical_year(source) else None


SAM_CSV = WeatherFormat(
    "NSRDB/SAM CSV",
    lambda file: _layout(file) is not None,
    _read,
    order=70,
    has_free_names=True,
    wind_height=None,
)
