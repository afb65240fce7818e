"""What to ask NASA POWER and PVGIS, and how their replies become one CSV file.

The requests are those of pvlib's `get_nasa_power` and `get_pvgis_tmy`, which return frames and not the file.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import NamedTuple

from sunspan.base.errors import InputError, option
from sunspan.inputs.weather.download.fetching import Connection, PassingFault, stated_reason

Progress = Callable[[int, int], None]

_POWER_FIRST_YEAR = 2001
_POWER_LAG = timedelta(days=183)  # allowed for the light, which is published months late
_POWER_USUAL_YEARS = 10
_POWER_MISSING = "-999"
_POWER_TIME = ["YEAR", "MO", "DY", "HR"]
_POWER_LIGHT = "ALLSKY_SFC_SW_DWN"
_POWER_NEEDED = [_POWER_LIGHT, "T2M"]
_POWER_WANTED = [*_POWER_NEEDED, "ALLSKY_SFC_SW_DNI", "ALLSKY_SFC_SW_DIFF", "WS10M", "RH2M", "PRECTOTCORR"]
_POWER_CREDIT = (
    "These data were obtained from the NASA Langley Research Center (LaRC) POWER Project, "
    "funded through the NASA Earth Science/Applied Science Program."
)
_PVGIS_ROW = re.compile(r"^\d{8}:\d{4},.*\n", re.MULTILINE)
_TYPICAL_YEAR_HOURS = 8760


class WeatherQuery(NamedTuple):
    latitude: float
    longitude: float
    first_year: int | None
    last_year: int | None


class WeatherService(NamedTuple):
    name: str
    base: str
    path: str
    credit: str
    download: Callable[[Connection, WeatherQuery, Progress], str]


def today() -> date:
    return datetime.now(UTC).date()


def _not_weather(text: str) -> str:
    reason = stated_reason(text)
    return f"sent no hourly weather ({reason})" if reason else "sent no hourly weather"


@dataclass(frozen=True)
class _PowerYear:
    """One reply."""

    preamble: list[str]
    columns: dict[str, tuple[str, ...]]

    def unit(self, parameter: str) -> str | None:
        found = re.search(rf"^{parameter}\s.*\((.+)\)", "\n".join(self.preamble), re.MULTILINE)
        return found[1] if found else None

    def has_readings(self, parameter: str) -> bool:
        return any(not cell.startswith(_POWER_MISSING) for cell in self.columns.get(parameter, ()))


def _from_power(connection: Connection, query: WeatherQuery, progress: Progress) -> str:
    years = _power_years(query)
    replies = []
    for year in years:
        request = {
            "latitude": query.latitude,
            "longitude": query.longitude,
            "start": f"{year}0101",
            "end": f"{min(date(year, 12, 31), today()):%Y%m%d}",
            "community": "RE",
            "parameters": ",".join(_POWER_WANTED),
            "format": "CSV",
            "time-standard": "UTC",
        }
        replies.append(connection.get(request, partial(_parse_power, year)))
        progress(len(replies), len(years))
    if not any(reply.has_readings(_POWER_LIGHT) for reply in replies):
        raise InputError(f"NASA POWER has published no light for {years[0]} yet. Ask for earlier years.")
    return _joined(replies, _shared_parameters(replies, connection.note))


def _power_years(query: WeatherQuery) -> range:
    """Unless others are asked for, the last ten years that are published whole."""
    for year in (query.first_year, query.last_year):
        if year is not None and not _POWER_FIRST_YEAR <= year <= today().year:
            raise InputError(
                f"NASA POWER has no hours for {year}. Give years from {_POWER_FIRST_YEAR} to {today().year}."
            )
    last = query.last_year or max((today() - _POWER_LAG).year - 1, query.first_year or 0)
    first = query.first_year or max(last - _POWER_USUAL_YEARS + 1, _POWER_FIRST_YEAR)
    return range(first, last + 1)


def _parse_power(year: int, text: str) -> _PowerYear:
    lines = text.splitlines()
    table = [line.strip().split(",") for line in lines]
    top = next((row for row, cells in enumerate(table) if cells[:4] == _POWER_TIME), None)
    if top is None:
        raise PassingFault(_not_weather(text))
    names, rows = table[top], [cells for cells in table[top + 1 :] if cells[0] == str(year)]
    if lacking := [name for name in _POWER_NEEDED if name not in names]:
        raise InputError(
            f"NASA POWER left {' and '.join(lacking)} out of {year}, and a run needs light and heat. "
            f"Try other years, or {option('source', 'pvgis')}."
        )
    if not rows or any(len(cells) != len(names) for cells in rows):
        raise PassingFault(f"sent {year} cut short")
    reaches_new_year = rows[-1][1:4] == ["12", "31", "23"]
    reaches_unpublished = rows[-1][names.index(_POWER_LIGHT)].startswith(_POWER_MISSING)
    if not (reaches_new_year or reaches_unpublished or year == today().year):
        raise PassingFault(f"sent {year} cut short")
    return _PowerYear(lines[:top], dict(zip(names, zip(*rows, strict=True), strict=True)))


def _shared_parameters(replies: list[_PowerYear], note: Callable[[str], None]) -> list[str]:
    """Those that every year has, in one unit."""
    shared = []
    published = [reply for reply in replies if reply.has_readings(_POWER_LIGHT)]
    for name in _POWER_WANTED:
        is_in_all = all(name in reply.columns for reply in replies)
        is_filled = name in _POWER_NEEDED or all(reply.has_readings(name) for reply in published)
        if not (is_in_all and is_filled):
            note(f"NASA POWER did not give {name} for every year, so the file is without it.")
            continue
        if len({reply.unit(name) for reply in replies}) > 1:
            raise InputError(f"NASA POWER's unit of {name} differs between the years. Ask for fewer years.")
        shared.append(name)
    return shared


def _joined(replies: list[_PowerYear], parameters: list[str]) -> str:
    """The years as one reply, with the credit among its first lines."""
    names = [*_POWER_TIME, *parameters]
    year, month, day = (replies[-1].columns[name][-1].zfill(2) for name in _POWER_TIME[:3])
    lines = [re.sub(r"(?<=through )[\d/]+", f"{month}/{day}/{year}", line) for line in replies[0].preamble]
    lines.insert(len(lines) - 1, f"{_POWER_CREDIT} Downloaded on {today()}.")
    lines.append(",".join(names))
    for reply in replies:
        lines += map(",".join, zip(*(reply.columns[name] for name in names), strict=True))
    return "\n".join(lines) + "\n"


def _from_pvgis(connection: Connection, query: WeatherQuery, progress: Progress) -> str:
    request = {
        "lat": query.latitude,
        "lon": query.longitude,
        "startyear": query.first_year,
        "endyear": query.last_year,
        "outputformat": "csv",
    }
    return connection.get({key: value for key, value in request.items() if value is not None}, _whole_year)


def _whole_year(text: str) -> str:
    hours = len(_PVGIS_ROW.findall(text))
    if not hours:
        raise PassingFault(_not_weather(text))
    if hours < _TYPICAL_YEAR_HOURS:
        raise PassingFault(f"sent its year cut short, at {hours:,} hours")
    return text


SERVICES = {
    "nasa-power": WeatherService(
        "NASA POWER", "https://power.larc.nasa.gov/api/", "temporal/hourly/point", _POWER_CREDIT, _from_power
    ),
    "pvgis": WeatherService(
        "PVGIS",
        "https://re.jrc.ec.europa.eu/api/",
        "v5_3/tmy",
        "These data are from PVGIS 5.3, © European Union.",
        _from_pvgis,
    ),
}
