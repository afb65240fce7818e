"""`download_weather`, the one function that asks a service for data."""

import re
from os import PathLike
from pathlib import Path

from sunspan.api.caller import current_caller
from sunspan.api.read_weather import WeatherResult, read_weather
from sunspan.base.errors import InputError, located, option, quoted, suggest
from sunspan.base.writing import check_new_file, write_new_file
from sunspan.inputs.weather.download.fetching import Connection, parse_base
from sunspan.inputs.weather.download.services import SERVICES, WeatherQuery
from sunspan.inputs.weather.options import parse_latitude, parse_longitude
from sunspan.inputs.weather.source import locate


def download_weather(
    file: str | PathLike[str],
    latitude: float | str,
    longitude: float | str,
    *,
    source: str = "nasa-power",
    from_: int | str | None = None,
    to: int | str | None = None,
    url: str | None = None,
) -> WeatherResult:
    """Write a site's hourly weather to a new CSV file, and return what `read_weather` makes of it.

    `latitude` and `longitude` are in degrees north and east. The source "nasa-power" gives the years `from_`
    to `to`, or else the last ten whole ones. The source "pvgis" gives one typical year, chosen from those
    years if they are given. `url` is the address of a mirror of the service.

    The file is written whole or not at all, and never over an existing one. A failure raises InputError.
    """
    if source not in SERVICES:
        raise InputError(f"{quoted(source)} is not a source of weather. {suggest(source, SERVICES)}")
    service, path, caller = SERVICES[source], Path(file), current_caller()
    query = _query(latitude, longitude, from_, to)
    base = service.base if url is None else parse_base(url)
    if locate(path) != path:
        raise InputError(f"{quoted(path)} names a sample. Give a file's name, such as site.csv.")
    check_new_file(path)

    connection = Connection(service.name, base + service.path, caller.note)
    write_new_file(path, service.download(connection, query, caller.progress or (lambda *_: None)))
    caller.note(f"Wrote {path}. Credit it as follows. {service.credit}")
    try:
        return read_weather(path)
    except InputError as error:
        kept = f"{path} is kept as {service.name} sent it. Try other years, or another {option('source')}."
        raise InputError(*error.diagnostics, kept) from None


def _query(latitude: object, longitude: object, from_: object, to: object) -> WeatherQuery:
    with located(None, "latitude"):
        north = parse_latitude(latitude)
    with located(None, "longitude"):
        east = parse_longitude(longitude)
    first, last = _year(from_, "from"), _year(to, "to")
    if first and last and first > last:
        raise InputError(f"the first year, {first}, is after the last, {last}. Swap them.")
    return WeatherQuery(north, east, first, last)


def _year(value: object, name: str) -> int | None:
    if value is None:
        return None
    if not re.fullmatch("[12][0-9]{3}", str(value).strip()):
        raise InputError(f"{name}: {quoted(value)} is not a year. Give one such as 2020.")
    return int(str(value))
