"""Open-Meteo's CSV and JSON. One offset from UTC holds for the whole file, with no clock changes.

Radiation is the mean of the interval that the row ends, unless its name ends in _instant.
"""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.inputs.tables import Column
from sunspan.inputs.tables.words import folded, split_unit
from sunspan.inputs.weather.formats.published import PublishedTable, number, parsed_json, stamps_of_text
from sunspan.inputs.weather.raw import RawColumn, RawWeather, WeatherFormat, checked_offset, site_at
from sunspan.inputs.weather.source import WeatherFile, cells_of

_AIR = {
    "temp_air": ("degC", "temperature_2m"),
    "wind_speed": ("km/h", "wind_speed_10m"),
    "relative_humidity": ("%", "relative_humidity_2m"),
}
_LIGHT = {
    "ghi": "shortwave_radiation",
    "dni": "direct_normal_irradiance",
    "dhi": "diffuse_radiation",
    "poa_global": "global_tilted_irradiance",
    "beam": "direct_radiation",  # on the horizontal
}
_DAILY = {
    "ghi": ("MJ/m^2", "shortwave_radiation_sum"),
    "temp_min": ("degC", "temperature_2m_min"),
    "temp_max": ("degC", "temperature_2m_max"),
    "temp_air": ("degC", "temperature_2m_mean"),
    "temp_dew": ("degC", "dew_point_2m_mean"),
    "wind_speed": ("km/h", "wind_speed_10m_mean"),
    "relative_humidity": ("%", "relative_humidity_2m_mean"),
}
_KNOWN_DAILY = {folded(name) for _, name in _DAILY.values()}
_KNOWN = {folded(name) for _, name in _AIR.values()} | {
    folded(name + ending) for name in _LIGHT.values() for ending in ("", "_instant")
}
_UNITS = {"mp/h": "mph", "kn": "knot"}
_SEVERAL_PLACES = "it holds several locations. Download one to a file."
_SECTION = re.compile(r'\n[ ",;\t]*+(?=[a-z])(?:.*[,;\t] ?"?)?(?:current_weather_)?time\b.*', re.IGNORECASE)


def _labels(file: WeatherFile) -> int | None:
    return file.line_with("utc.offset.seconds", lambda cells: {"latitude", "longitude"} <= set(cells))


def _read_csv(file: WeatherFile) -> RawWeather:
    labels = _labels(file) or 0
    return _weather(_fullest_section(file), file.labelled(labels), file.where(labels + 1))


def _is_json(file: WeatherFile) -> bool:
    opens_as_json = any(line.lstrip().startswith(("{", "[")) for line in file.head)
    return opens_as_json and '"utc_offset_seconds"' in file.text


def _read_json(file: WeatherFile) -> RawWeather:
    """The reply's lists are the columns of the CSV's sections, so they are read as those."""
    if file.text.count('"utc_offset_seconds"') > 1:
        raise file.fault(_SEVERAL_PLACES)
    reply = parsed_json(file)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for name in ("minutely_15", "hourly", "daily"):
        if name not in reply:
            continue
        try:
            lists, units = reply[name], reply.get(f"{name}_units", {})
            keys = ["time", *(key for key in lists if key != "time")]
            headers = ["time", *(f"{key} ({units[key]})" if key in units else key for key in keys[1:])]
            writer.writerows([[], headers, *zip(*(lists[key] for key in keys), strict=True)])
        except (TypeError, LookupError, ValueError):
            problem = f'"{name}" does not hold a list of times, and one as long for each variable.'
            raise file.fault(f"{problem} Download the file again.") from None
    table = _fullest_section(WeatherFile(file.name, text.getvalue().encode(errors="replace")))
    # A row has no line of its own in the reply.
    table.lines, table.where = np.ones_like(table.lines), file.where()
    return _weather(table, {folded(key): str(value) for key, value in reply.items()}, file.where())


def _weather(table: PublishedTable, facts: Mapping[str, str], where: Where) -> RawWeather:
    latitude, longitude, altitude, seconds = (
        number(facts.get(key, "")) for key in ("latitude", "longitude", "elevation", "utcoffsetseconds")
    )
    site, utc_offset = site_at(latitude, longitude, altitude, where), checked_offset(seconds / 3600, where)
    if (places := table.find("location_id")) and set(places.texts()) != {facts.get("locationid")}:
        raise InputError(_SEVERAL_PLACES, where=table.where)
    stamps = stamps_of_text(table.column("time"), utc_offset=utc_offset)
    if daily := table.readings(_DAILY, unit_of=_unit):
        rain = partial(table.rain, "precipitation_sum", "rain_sum", unit_of=_unit)
        names = {"irradiance" if key == "ghi" else key: name for key, (_, name) in _DAILY.items()}
        raw = table.weather(stamps, daily, "start", utc_offset=utc_offset, site=site, read_rain=rain)
        return replace(raw, usual_names=names | {"temp_air": "temperature_2m_min and temperature_2m_max"})
    air = table.readings(_AIR, unit_of=_unit)
    # Means and instants are half a row apart, so they are never mixed.
    means, instants = _light(table, ""), _light(table, "_instant")
    light = max(means, instants, key=lambda found: ("ghi" in found or "poa_global" in found, len(found)))
    rain = partial(table.rain, "precipitation", "rain", unit_of=_unit)
    raw = table.weather(stamps, air | light, "middle", utc_offset=utc_offset, site=site, read_rain=rain)
    return replace(raw, stamped="end") if light and light is means else raw


def _fullest_section(file: WeatherFile) -> PublishedTable:
    """Current, 15-minute, hourly and daily rows come in that order, each under a header of its own."""
    tops, counts, headers, line, passed = [], [], set(), 0, 0
    for header in _SECTION.finditer(file.text):
        line += file.text.count("\n", passed, header.start() + 1)
        passed = header.start() + 1
        tops.append(line)
        headers.add(header[0])
        names = {folded(split_unit(cell)[0]) for cell in cells_of(header[0][1:])}
        counts.append((len(_KNOWN & names), len(_KNOWN_DAILY & names)))  # any hours are better than days
    joined = len(tops) > 1 and file.text.count("utc_offset_seconds") > 1
    if joined and len(headers) == 1:
        return PublishedTable(file, tops[0])
    if joined or len(tops) > 4:
        problem = "this header starts one section too many. Join only downloads of the same hourly variables."
        raise file.fault(problem, tops[-1])
    stops = [*tops[1:], None]
    # The current weather is one row.
    usable = [
        index
        for index, stop in enumerate(stops[: len(tops)])
        if any(counts[index]) and (stop is None or stop - tops[index] > 3)
    ]
    if not usable:
        raise file.fault(
            "it has no weather that can be used. From one weather model, download the hourly temperature_2m "
            "and shortwave_radiation, or the daily temperature_2m_min, temperature_2m_max and "
            "shortwave_radiation_sum."
        )
    best = max(reversed(usable), key=counts.__getitem__)
    return PublishedTable(file, tops[best], stops[best])


def _unit(column: Column) -> str:
    # Excel opens these files as Windows-1252, which puts Â before ° and ².
    unit = (column.unit or "").replace("Â", "")
    return _UNITS.get(unit, unit)


def _light(table: PublishedTable, ending: str) -> dict[str, RawColumn]:
    light = table.readings({key: ("W/m^2", name + ending) for key, name in _LIGHT.items()}, unit_of=_unit)
    if beam := light.pop("beam", None):
        if "ghi" not in light and (dhi := light.get("dhi")):
            light["ghi"] = RawColumn(f"{dhi.header} + {beam.header}", dhi.values + beam.values, dhi.unit)
        elif "dhi" not in light and (ghi := light.get("ghi")):
            light["dhi"] = RawColumn(f"{ghi.header} - {beam.header}", ghi.values - beam.values, ghi.unit)
    return light


OPEN_METEO = WeatherFormat(
    "Open-Meteo", lambda file: _labels(file) is not None, _read_csv, order=50, lags=True
)
OPEN_METEO_JSON = WeatherFormat("Open-Meteo JSON", _is_json, _read_json, order=11, lags=True)
