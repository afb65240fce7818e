"""`read_weather` and its result."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.base.writing import Content, write_files
from sunspan.inputs.weather.options import ReadOptions, parse_options
from sunspan.inputs.weather.plane import DEFAULT_AZIMUTH, Plane, parse_plane
from sunspan.inputs.weather.quantities import QUANTITIES
from sunspan.inputs.weather.reader import read_file
from sunspan.inputs.weather.record import WeatherRecord
from sunspan.inputs.weather.wording import outside_diagram
from sunspan.views.numbers import with_unit
from sunspan.views.strict_json import dumps, strict

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_KEYS = ("format", "rows", "step_hours", "latitude", "longitude", "warnings", "mean")


class WeatherResult(WeatherRecord):
    """What `read_weather` returns: a record that can also be plotted and saved."""

    def __init__(self, source: "str | PathLike[str] | DataFrame", options: ReadOptions, plane: Plane) -> None:
        with_rain = partial(read_file, source, replace(options, reads_rain=True))
        super().__init__(read_file(source, options), plane, with_rain)
        self._inputs = [Path(source).absolute()] if isinstance(source, str | PathLike) else []

    def to_dict(self) -> dict[str, Any]:
        """What `sunspan weather --json` prints."""
        return strict({key: getattr(self, key) for key in _KEYS})

    def plot(self) -> "Figure":
        """A matplotlib figure of each quantity over time."""
        from sunspan.views.plots.panels import shown
        from sunspan.views.plots.weather import weather_plots

        return shown(weather_plots(self._table()))

    def save(self, folder: str | Path) -> None:
        """Write clean-weather.csv, whose times are the middles of its rows, weather.json and weather.png."""
        from sunspan.views.plots.panels import image
        from sunspan.views.plots.weather import weather_plots

        table = self._table()
        files: dict[str, Content] = {
            "clean-weather.csv": table.to_csv,
            "weather.json": dumps(self.to_dict(), indent=1) + "\n",
            "weather.png": image(weather_plots(table), "png"),
        }
        write_files(Path(folder), files, "weather", self._inputs)

    def _table(self) -> "DataFrame":
        """The data, with each column's unit in its header."""
        return self.data.rename(columns=lambda key: with_unit(key, self._unit(key)))

    def _unit(self, key: str) -> str:
        return QUANTITIES["ghi" if key == "irradiance" else key].unit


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
) -> WeatherResult:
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
        record = WeatherResult(source, options, plane)
        record.require(_needed(record, options))
    return record


def _needed(record: WeatherRecord, options: ReadOptions) -> set[str]:
    """The quantities that must be usable, for a caller who has no diagram to say which matter."""
    needed = {"irradiance", "temp_air", *options.columns, *options.units}
    if record.mean["temp_air"] is None:
        needed.add("temp_module")
    if all(mean is None for mean in record.mean.values()):
        needed |= set(record.faults)
    return needed
