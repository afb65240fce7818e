"""PVGIS's typical years and hourly series, as CSV or JSON. Its EPW files share their timing.

Times are in UTC. Irradiance is that of an instant: in a series the stamp's own, and in a typical year
the stamp's plus a stated offset.
"""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.inputs import tables
from sunspan.inputs.tables.grid import Cells
from sunspan.inputs.tables.numbers import NumberStyle
from sunspan.inputs.tables.table import on_lines
from sunspan.inputs.tables.words import folded
from sunspan.inputs.weather.formats.published import (
    PublishedTable,
    number,
    number_after,
    parsed_json,
    stamps_of_text,
)
from sunspan.inputs.weather.raw import RawColumn, RawWeather, WeatherFormat, site_at
from sunspan.inputs.weather.source import WeatherFile

_TIME_NAMES = ("time(UTC)", "time", "Date&Time (UTC)", "Date&Time", "Date")
# The unit, today's name, and earlier names.
_COLUMNS: dict[str, tuple[str, ...]] = {
    "ghi": ("W/m^2", "G(h)", "Global horizontal irradiance"),
    "dni": ("W/m^2", "Gb(n)", "Direct (beam) normal irradiance"),
    "dhi": ("W/m^2", "Gd(h)", "Diffuse horizontal irradiance"),
    "poa_global": ("W/m^2", "G(i)", "G_i"),
    "beam": ("W/m^2", "Gb(i)", "Bi"),
    "diffuse": ("W/m^2", "Gd(i)", "Di"),
    "reflected": ("W/m^2", "Gr(i)", "Ri"),
    "temp_air": ("degC", "T2m", "Tamb", "Dry bulb temperature"),
    "wind_speed": ("m/s", "WS10m", "W10", "Windspeed"),
    "relative_humidity": ("%", "RH", "Relative Humidity"),
}
_OWN_NAMES = {"g(h)", "gb(n)", "g(i)", "gb(i)"}
_EARLIER_NAMES = {"w10", "direct(beam)normalirradiance(w/m2)"}


def _on_its_plane(raw: RawWeather, slope: float, azimuth: float) -> RawWeather:
    """The rows with the parts of the light put together, and with the plane that they fall on."""
    columns = dict(raw.columns)
    # Only a typical year has the direct normal irradiance. A series has its light on a plane.
    raw = replace(raw, is_typical="dni" in columns)
    parts = {key: columns.pop(key) for key in ("beam", "diffuse", "reflected") if key in columns}
    if len(parts) == 3 and "poa_global" not in columns:
        values = np.array([part.values for part in parts.values()])
        # A code for a missing part must not hide in the sum.
        total = np.where(values < -50, np.nan, values).sum(axis=0)
        columns["poa_global"] = RawColumn(" + ".join(part.header for part in parts.values()), total, "W/m^2")
    # A tracker has no slope or no azimuth.
    if "poa_global" not in columns or math.isnan(slope + azimuth):
        return replace(raw, columns=columns)
    if slope:
        return replace(
            raw, columns=columns, plane=(slope, (azimuth + 180) % 360)
        )  # PVGIS counts from the south
    columns["ghi"] = columns.pop("poa_global")
    return replace(raw, columns=columns | ({"dhi": parts["diffuse"]} if "diffuse" in parts else {}))


def stated_offset(lines: list[str]) -> float:
    return number_after(r"Irradiance Time Offset \(h\)", lines)


def timed_as_pvgis(raw: RawWeather, offset: float) -> RawWeather:
    """`offset` is the hours from each stamp to its irradiance, or NaN if the file does not say."""
    raw = replace(raw, stamped="middle", utc_offset=0.0)
    if abs(offset) > 1:
        raise raw.fault("its irradiance time offset lies outside the row's hour. Download the file again.")
    if not math.isnan(offset):
        return replace(raw, sun_shift=offset * 3600)
    on_the_hour = (raw.stamps == raw.stamps.astype("datetime64[h]")).all()
    if "dni" in raw.columns and on_the_hour:
        return raw.warned(
            "it states no irradiance time offset, so with a tilt the sun may be placed up to "
            "half an hour early. PVGIS states it from version 5.3."
        )
    return raw


def _csv_header(file: WeatherFile) -> int | None:
    times = set(map(folded, _TIME_NAMES))
    telling = _OWN_NAMES | (_EARLIER_NAMES if file.line_with(r"^\W*Latitude.*:") is not None else set())
    return file.line_with("time|date", lambda cells: times & set(cells) and telling & set(cells))


def _read_csv(file: WeatherFile) -> RawWeather:
    top = _csv_header(file) or 0
    table, above = PublishedTable(file, top), file.head[:top]
    columns = table.readings(_COLUMNS)
    latitude, longitude, altitude, slope, azimuth = (
        number_after(rf"{label}(?: ?\([^)\n]*\))?", above)
        for label in ("Latitude", "Longitude", "Elevation", "Slope", "Azimuth")
    )
    is_unplaced = math.isnan(latitude) and math.isnan(longitude)
    site = None if is_unplaced else site_at(latitude, longitude, altitude, file.where())
    raw = table.weather(stamps_of_text(table.column(*_TIME_NAMES)), columns, "middle", site=site)
    return timed_as_pvgis(_on_its_plane(raw, slope, azimuth), stated_offset(above))


PVGIS_CSV = WeatherFormat("PVGIS CSV", lambda file: _csv_header(file) is not None, _read_csv, order=80)


def _is_json(file: WeatherFile) -> bool:
    return any(line.lstrip().startswith("{") for line in file.head) and '"outputs"' in file.text


def _read_json(file: WeatherFile) -> RawWeather:
    document = parsed_json(file)
    rows = _at(document, "outputs", "tmy_hourly") or _at(document, "outputs", "hourly")
    if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        raise file.fault("it has no hourly rows. Get a typical year with: sunspan download --source pvgis")
    present = set().union(*rows)
    time = next((name for name in _TIME_NAMES if name in present), "time")
    lines = _lines(file.text, time, len(rows))

    def as_column(name: str) -> tables.Column:
        @cache
        def cells() -> Cells:
            return Cells.of("" if (value := row.get(name)) is None else str(value)[:100] for row in rows)

        return tables.Column(name, name, None, on_lines(file.name, lines), cells, NumberStyle())

    def numbers(name: str) -> Array:
        values = [row.get(name) for row in rows]
        return np.array(values) if set(map(type, values)) == {float} else as_column(name).numbers()

    def given(*path: str) -> float:
        return number(str(_at(document, "inputs", *path)))

    latitude, longitude, altitude, offset = (
        given("location", key) for key in ("latitude", "longitude", "elevation", "irradiance_time_offset")
    )
    slope, azimuth = (given("mounting_system", "fixed", key, "value") for key in ("slope", "azimuth"))
    columns = {
        key: RawColumn(name, numbers(name), unit)
        for key, (unit, *names) in _COLUMNS.items()
        if (name := next((each for each in names if each in present), None))
    }
    site = site_at(latitude, longitude, altitude, file.where())
    offered = tuple(map(as_column, sorted(present)))
    stamps = stamps_of_text(as_column(time))
    raw = RawWeather(file.name, stamps, lines, columns, "middle", site=site, offered=offered)
    return timed_as_pvgis(_on_its_plane(raw, slope, azimuth), offset)


def _at(value: Any, *path: str) -> Any:
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _lines(text: str, time: str, rows: int) -> Integers:
    """The line of each row's time. PVGIS writes one long line, which an editor may have laid out."""
    if "\n" not in text.strip():
        return np.ones(rows, int)
    breaks = [piece.count("\n") for piece in text.split(f'"{time}"')[:rows]]
    return 1 + np.cumsum(breaks + [0] * (rows - len(breaks)))


PVGIS_JSON = WeatherFormat("PVGIS JSON", _is_json, _read_json, order=10)
