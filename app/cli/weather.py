"""sunspan weather: what was understood of a weather file."""

from typing import Annotated

import numpy as np
import typer

from sunspan.base.errors import InputError
from sunspan.cli import options, terminal
from sunspan.cli.options import option
from sunspan.inputs.weather.options import parse_options
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.plane import SKY_MODELS, Plane, parse_plane
from sunspan.inputs.weather.quantities import QUANTITIES
from sunspan.inputs.weather.reader import checked_record, read_file
from sunspan.inputs.weather.record import WeatherRecord
from sunspan.inputs.weather.wording import listed, outside_diagram
from sunspan.views.numbers import pretty_unit

_JSON_KEYS = ("format", "rows", "step_hours", "latitude", "longitude", "warnings", "mean")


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
    sky: Annotated[str, option("MODEL", ", ".join(SKY_MODELS))] = "haydavies",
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
    axis = {"axis_tilt": axis_tilt, "axis_azimuth": axis_azimuth}
    with outside_diagram():
        plane = parse_plane(
            tilt, azimuth, albedo, sky, tracking, max_angle=max_angle, gcr=gcr, backtrack=backtrack, **axis
        )
    reading = parse_options(
        columns=options.quantity_pairs("--columns", columns),
        units=options.quantity_pairs("--units", units),
        latitude=latitude,
        longitude=longitude,
        timezone=timezone,
        day_first=day_first,
        stamp=stamp,
        to=to,
        **{"from": from_},
    )
    try:
        with outside_diagram():
            cleaned = read_file(file, reading)
            record = checked_record(cleaned, plane, reading)
    except InputError as error:
        if "day_first" in str(error):
            flags = "On the command line, use --day-first or --month-first."
            raise InputError(*error.diagnostics, flags) from None
        raise
    terminal.warn(record.warnings)
    if json:
        terminal.print_json({key: getattr(record, key) for key in _JSON_KEYS})
    else:
        _print_record(record, cleaned, plane.at(record.latitude))


def _print_record(record: WeatherRecord, weather: CleanWeather, plane: Plane) -> None:
    first, last = (np.datetime_as_string(weather.middles[row], "m").replace("T", " ") for row in (0, -1))
    zone = "time zone unknown" if weather.utc_offset is None else f"UTC{weather.utc_offset:+g}"
    days = record.rows * record.step_hours / 24
    terminal.say(f"{weather.name}: {record.format}", "bold")
    terminal.say(f"{record.rows:,} rows of {weather.interval / 60:g} min, {days:,.5g} days")
    terminal.say(f"From {first} to {last} (the middles of the rows), {zone}")
    site = weather.site
    terminal.say(f"Latitude {site.latitude:g}, longitude {site.longitude:g}\n" if site else "Site unknown\n")
    rows = []
    for key, mean in record.mean.items():
        if mean is None:
            rows.append([key, "unusable" if key in record.faults else "absent", *[""] * 5])
            continue
        read = weather.irradiance_keys(plane) if key == "irradiance" else [key]
        unit = pretty_unit(QUANTITIES[read[0]].unit)
        if key == "relative_humidity" and not weather.get(key):
            read = ["temp_dew", "temp_air"]
        headers, units = zip(*(weather.origins[each] for each in read), strict=True)
        label = f"{key} ({weather.plane_label(plane)})" if key == "irradiance" else key
        given = ", ".join(dict.fromkeys(map(pretty_unit, units)))
        figures = (f"{value:,.2f}" for value in (mean, record[key].min(), record[key].max()))
        rows.append([label, ", ".join(headers), given, unit, *figures])
    terminal.print_table(["quantity", "column", "read as", "unit", "mean", "min", "max"], rows, 4)
    if weather.unused:
        terminal.say(
            f"\nNot used: {listed(weather.unused) if weather.is_published else ', '.join(weather.unused)}"
        )
