"""Reading the weather of one site, from a file of its own or from a grid."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sunspan.inputs.weather.grids.nearest import holds_grid, read_nearest
from sunspan.inputs.weather.one_site import read_one_site
from sunspan.inputs.weather.options import ReadOptions, parse_options
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.plane import DEFAULT_AZIMUTH, Plane, parse_plane
from sunspan.inputs.weather.record import WeatherRecord
from sunspan.inputs.weather.wording import outside_diagram

if TYPE_CHECKING:
    from pandas import DataFrame


def read_file(source: "str | PathLike[str] | DataFrame", options: ReadOptions) -> CleanWeather:
    """Read and clean a file. The result does not depend on the plane, so many runs can share it."""
    if isinstance(source, str | PathLike) and holds_grid(Path(source)):
        return read_nearest(Path(source), options)
    return read_one_site(source, options)


def checked_record(weather: CleanWeather, plane: Plane, options: ReadOptions) -> WeatherRecord:
    """The record for a caller who has no diagram to say which quantities matter.

    It raises InputError if irradiance, temperature or a quantity that the options name is unusable.
    """
    record = WeatherRecord(weather, plane)
    needed = {"irradiance", "temp_air", *options.columns, *options.units}
    if record.mean["temp_air"] is None:
        needed.add("temp_module")
    if all(mean is None for mean in record.mean.values()):
        needed |= set(record.faults)
    record.require(needed)
    return record


def read_weather(
    source: "str | PathLike[str] | DataFrame",
    *,
    tilt: float | str | None = None,
    azimuth: float | str = DEFAULT_AZIMUTH,
    albedo: float | str = 0.25,
    sky: str = "haydavies",
    tracking: str = "fixed",
    max_angle: float | str = 60,
    gcr: float | str = 0.35,
    backtrack: bool = True,
    axis_tilt: float | str = 0,
    axis_azimuth: float | str = "equator",
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    latitude: float | str | None = None,
    longitude: float | str | None = None,
    timezone: float | str | None = None,
    day_first: bool | None = None,
    stamp: str | None = None,
    from_: str | date | None = None,
    to: str | date | None = None,
) -> WeatherRecord:
    """Read a weather file, a DataFrame, or "sample:greensboro", "sample:miami" or "sample:sand-point".

    Without `tilt`, the irradiance is the file's own. With it, the irradiance is that on a plane `tilt`
    degrees from horizontal, facing `azimuth` degrees clockwise from north, over ground that reflects
    `albedo`, under pvlib's `sky` model: haydavies, isotropic, klucher, perez or reindl. The azimuth is
    180 unless given, and "equator" faces the equator from either hemisphere.

    In place of a tilt, `tracking="single-axis"` turns rows after the sun, by up to `max_angle` degrees to
    either side. `gcr` is the rows' width over their spacing, by which they `backtrack` to stay out of each
    other's shade. Their axis slopes down by `axis_tilt` degrees towards `axis_azimuth`.

    `from_` and `to` keep only that period. A bare date in `to` includes that whole day, and in a typical
    year only the time of year counts.

    The other arguments say what a file leaves open. `columns={"temp_air": "Tamb"}` names a quantity's
    column, and `units={"temp_air": "K"}` its unit. `latitude` and `longitude` are in degrees north and east.
    `timezone` is that of the file's clock, such as "Europe/Paris" or +1. `day_first=True` puts 01/02 in
    February. `stamp` says whether a time marks the "start", "middle" or "end" of its row.

    From NetCDF or Zarr, the site nearest to `latitude` and `longitude` is read.

    Unusable irradiance or temperature raises InputError. Unusable wind or humidity gives a warning.
    """
    axis = {"axis_tilt": axis_tilt, "axis_azimuth": axis_azimuth}
    with outside_diagram():
        plane = parse_plane(
            tilt, azimuth, albedo, sky, tracking, max_angle=max_angle, gcr=gcr, backtrack=backtrack, **axis
        )
    options = parse_options(
        columns=columns,
        units=units,
        latitude=latitude,
        longitude=longitude,
        timezone=timezone,
        day_first=day_first,
        stamp=stamp,
        to=to,
        **{"from": from_},
    )
    with outside_diagram():
        return checked_record(read_file(source, options), plane, options)
