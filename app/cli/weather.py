"""sunspan weather and sunspan download: what was understood of a weather file, and getting one."""

from typing import TYPE_CHECKING, Annotated

import typer

import sunspan
from sunspan.base.diagnostics import Code
from sunspan.base.errors import InputError
from sunspan.cli import options, progress, terminal
from sunspan.cli.options import option

if TYPE_CHECKING:
    from sunspan.api.read_weather import WeatherResult


def weather(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A weather file, or sample:greensboro.")],
    tilt: Annotated[
        str | None, option("D", "Degrees from horizontal; without it, the file's own irradiance.")
    ] = None,
    azimuth: Annotated[
        str | None, option("D", "Degrees clockwise from north, or equator; 180 by default.")
    ] = None,
    albedo: Annotated[
        str, option("A", "The fraction of light that the ground reflects; 0.25 by default.")
    ] = "0.25",
    sky: Annotated[str, option("MODEL", "haydavies, isotropic, klucher, perez, reindl")] = "haydavies",
    tracking: Annotated[str, option("KIND", "single-axis, in place of a tilt.")] = "fixed",
    max_angle: Annotated[str | None, option("D", "How far a tracker turns; 60 by default.")] = None,
    gcr: Annotated[str | None, option("R", "The rows' width over their spacing; 0.35 by default.")] = None,
    backtrack: Annotated[
        bool, typer.Option("--backtrack/--no-backtrack", help="Whether rows avoid each other's shade.")
    ] = True,
    axis_tilt: Annotated[str | None, option("D", "The slope of a tracker's axis; 0 by default.")] = None,
    axis_azimuth: Annotated[str | None, option("D", "The way that it slopes; equator by default.")] = None,
    columns: Annotated[list[str] | None, option("QUANTITY=COLUMN", "Such as temp_air=Tamb.")] = None,
    units: Annotated[list[str] | None, option("QUANTITY=UNIT", "Such as temp_air=K.")] = None,
    latitude: Annotated[str | None, option("D", "Degrees north.")] = None,
    longitude: Annotated[str | None, option("D", "Degrees east.")] = None,
    timezone: Annotated[str | None, option("ZONE", "The file's clock: Europe/Paris, or +1.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.")
    ] = None,
    stamp: Annotated[str | None, option("WHEN", "What a row's time marks: start, middle or end.")] = None,
    from_: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Leave out the rows before this.")
    ] = None,
    to: Annotated[str | None, option("DATE", "Leave out the rows after this.")] = None,
    json: options.Json = False,
) -> None:
    """Show what is understood of a weather file."""
    given = {name: value for name, value in locals().items() if value is not None}
    del given["file"], given["json"]
    given["columns"] = options.quantity_pairs("--columns", columns)
    given["units"] = options.quantity_pairs("--units", units)
    try:
        record = sunspan.read_weather(file, **given)
    except InputError as error:
        if any(fault.code is Code.DAY_FIRST for fault in error.diagnostics):
            flags = "On the command line, use --day-first or --month-first."
            raise InputError(*error.diagnostics, flags) from None
        raise
    _show(record, json)


def download(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The CSV file to write. It must not exist.")],
    latitude: Annotated[str, option("D", "Degrees north.")],
    longitude: Annotated[str, option("D", "Degrees east.")],
    source: Annotated[
        str, option("NAME", "nasa-power for real years, the default, or pvgis for a typical year.")
    ] = "nasa-power",
    from_: Annotated[
        str | None, typer.Option("--from", metavar="YEAR", help="The first year; ten years by default.")
    ] = None,
    to: Annotated[str | None, option("YEAR", "The last year; the last whole one by default.")] = None,
    url: Annotated[str | None, option("BASE", "The address of a mirror of the service.")] = None,
    json: options.Json = False,
) -> None:
    """Download a site's hourly weather."""
    from sunspan.api.caller import Caller, called_by

    with called_by(Caller(True, lambda note: terminal.warn((), [note]), progress.advance)):
        record = sunspan.download_weather(
            file, latitude=latitude, longitude=longitude, source=source, from_=from_, to=to, url=url
        )
    _show(record, json)


def _show(record: "WeatherResult", json: bool) -> None:
    terminal.warn(record.warnings)
    if json:
        terminal.print_json(record.to_dict())
    else:
        _print_record(record)


def _print_record(record: "WeatherResult") -> None:
    import numpy as np

    from sunspan.inputs.tables import listed
    from sunspan.views.numbers import pretty_unit

    weather, plane = record._weather, record._plane
    first, last = (np.datetime_as_string(weather.middles[row], "m").replace("T", " ") for row in (0, -1))
    zone = "time zone unknown" if weather.utc_offset is None else f"UTC{weather.utc_offset:+g}"
    if weather.period and weather.utc_offset is None:
        zone = "solar time"
    days = record.rows * record.step_hours / 24
    terminal.say(f"{weather.name}: {record.format}", "bold")
    made = f", made from {weather.period}s" if weather.period else ""
    terminal.say(f"{record.rows:,} rows of {weather.interval / 60:g} min, {days:,.5g} days{made}")
    terminal.say(f"From {first} to {last} (the middles of the rows), {zone}")
    east = "" if record.longitude is None else f", longitude {record.longitude:g}"
    terminal.say("Site unknown\n" if record.latitude is None else f"Latitude {record.latitude:g}{east}\n")
    rows = []
    for key, mean in record.mean.items():
        if mean is None:
            rows.append([key, "unusable" if key in record.faults else "absent", *[""] * 5])
            continue
        read = weather.irradiance_keys(plane) if key == "irradiance" else [key]
        if key == "relative_humidity" and not weather.get(key):
            read = ["temp_dew", "temp_air"]
        headers, units = zip(*(weather.origins[each] for each in read), strict=True)
        label = f"{key} ({weather.plane_label(plane)})" if key == "irradiance" else key
        given = ", ".join(dict.fromkeys(map(pretty_unit, units)))
        figures = (f"{value:,.2f}" for value in (mean, record[key].min(), record[key].max()))
        rows.append([label, ", ".join(headers), given, pretty_unit(record._unit(key)), *figures])
    terminal.print_table(["quantity", "column", "read as", "unit", "mean", "min", "max"], rows, 4)
    if weather.unused:
        terminal.say(
            f"\nNot used: {listed(weather.unused) if weather.is_published else ', '.join(weather.unused)}"
        )
