"""The climate: fixed, or played from a weather file. Either can replace the other."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.blocks.core.block import Block, Load
from sunspan.blocks.core.kinds import RecordBlock, RecordColumn
from sunspan.blocks.core.ports import File, Input, Setting, output, yes_or_no
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.inputs.weather import options, plane
from sunspan.inputs.weather.reader import read_file
from sunspan.inputs.weather.record import WeatherRecord
from sunspan.inputs.weather.source import parse_source
from sunspan.inputs.weather.timezones import parse_timezone


class FixedClimate(Block):
    """Conditions that hold day and night."""

    source = "Kabré et al. 2025"

    # Wider than any weather, to leave room for test chambers.
    irradiance = Input("W/m^2", "Irradiance on the module plane", min=0, max=10_000)
    temp_air = Input("degC", "Ambient temperature", min=-100, max=200)
    wind_speed = Input("m/s", "Wind speed", default=1, min=0, max=120)
    relative_humidity = Input("%", "Relative humidity of the air", default=50, min=0, max=100)
    rain = Input("mm/h", "Rain", default=0, min=0)

    @output("W/m^2")
    def effective_irradiance(self) -> Array:
        """The irradiance itself, as if it fell straight on the module"""
        return self.irradiance


def weather_reading(settings: Mapping[str, Any]) -> tuple[options.ReadOptions, plane.Plane]:
    """How a Weather block with these settings reads its file, and the plane that it faces.

    The albedo is an input, so the plane has the usual one, and the block adds what its own changes.
    """
    keys = ("tilt", "azimuth", "sky", "tracking", *plane.Tracker._fields)
    facing = plane.parse_plane(albedo=plane.USUAL_ALBEDO, **{key: settings[key] for key in keys})
    return options.parse_options(**settings), facing


class Weather(RecordBlock):
    """A weather file, played row by row and repeated until the run stops.

    irradiance = direct + sky diffuse + ground-reflected on the plane, with the sun at mid-interval
    effective_irradiance = the same, with each part less what the glass reflects at its angles
    """

    source = (
        "Hay and Davies 1980, Marion 2017 and, for trackers, Lorenzo et al. 2011, as implemented in pvlib"
    )

    file = File("A weather file, or sample:greensboro, sample:miami or sample:sand-point", parse=parse_source)
    tilt = Setting(
        "Degrees from horizontal, or latitude; without it, the irradiance is the file's own",
        default=None,
        parse=plane.parse_tilt,
    )
    azimuth = Setting(
        "Degrees clockwise from north, or equator; 180 faces south",
        default=plane.DEFAULT_AZIMUTH,
        parse=plane.parse_azimuth,
    )
    albedo = Input("", "Fraction of light that the ground reflects", default=plane.USUAL_ALBEDO, min=0, max=1)
    sky = Setting(
        "Model of diffuse light", default="haydavies", choices=plane.SKY_MODELS, parse=plane.parse_sky
    )
    tracking = Setting(
        "Whether the modules follow the sun, in place of a tilt",
        default="fixed",
        choices=plane.TRACKING,
        parse=plane.parse_tracking,
    )
    max_angle = Setting(
        "Degrees that a tracker turns to either side", default=60, parse=plane.parse_max_angle
    )
    gcr = Setting("A tracker's row width over its row spacing", default=0.35, parse=plane.parse_gcr)
    backtrack = Setting("Whether a tracker turns back to avoid shade", default=True, parse=yes_or_no)
    axis_tilt = Setting("Degrees by which a tracker's axis slopes", default=0, parse=plane.parse_axis_tilt)
    axis_azimuth = Setting(
        "The way that the axis slopes down, in degrees clockwise from north, or equator",
        default="equator",
        parse=plane.parse_axis_azimuth,
    )
    columns = Setting(
        "Each quantity's column, as in {temp_air: Tamb}", default=None, parse=options.parse_columns
    )
    units = Setting(
        "Each quantity's unit in the file, as in {temp_air: K}", default=None, parse=options.parse_units
    )
    latitude = Setting(
        "Degrees north; by default the file's. In a grid, the nearest site is taken",
        default=None,
        parse=options.parse_latitude,
    )
    longitude = Setting("Degrees east; by default the file's", default=None, parse=options.parse_longitude)
    timezone = Setting("The file's clock, as in Europe/Paris or +1", default=None, parse=parse_timezone)
    day_first = Setting("Whether 01/02/2024 is in February", default=None, parse=yes_or_no)
    stamp = Setting("The moment of its row that a time marks", default=None, choices=options.STAMPS)
    # Python reserves the word "from", so it cannot stand before an equals sign.
    vars()["from"] = Setting("The first date that is played", default=None, parse=options.date_text)
    to = Setting("The last date that is played, included whole", default=None, parse=options.date_text)
    wind_height = Setting(
        "Metres above the ground at which the wind was measured; by default the file's",
        default=None,
        parse=options.parse_wind_height,
    )

    _irradiance = RecordColumn("irradiance", "irradiance")
    _irradiance_per_albedo = RecordColumn("irradiance_per_albedo", "irradiance")
    _effective_irradiance = RecordColumn("effective_irradiance", "effective_irradiance")
    _effective_irradiance_per_albedo = RecordColumn("effective_irradiance_per_albedo", "effective_irradiance")
    _rain = RecordColumn("rain", "rain")

    @classmethod
    def _displaced_by(cls, changes: Mapping[str, Any]) -> tuple[str, ...]:
        return ("tilt", "azimuth") if plane.is_single_axis(changes.get("tracking")) else ()

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        read_options, facing = weather_reading(settings)
        weather = load(read_file, settings["file"], read_options)
        with_rain = partial(read_file, settings["file"], replace(read_options, reads_rain=True))
        return {"record": WeatherRecord(weather, facing, with_rain)}

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        for quantity in filter(view.is_read, ("effective_irradiance", "rain")):
            yield from map(str, view.setting("record").warnings_about(quantity))
        is_flat = view.setting("tilt") is None and view.setting("tracking") == "fixed"
        if is_flat and view.is_given("albedo") and np.any(view.values("albedo") != plane.USUAL_ALBEDO):
            yield plane.IDLE_WITHOUT_TILT

    @property
    def _sees_ground(self) -> bool:
        return self.tilt is not None or self.tracking != "fixed"

    @output("W/m^2")
    def irradiance(self) -> Array:
        """Irradiance on the module plane"""
        if not self._sees_ground:
            return self.record["irradiance"][self.row]
        return self._irradiance + (self.albedo - plane.USUAL_ALBEDO) * self._irradiance_per_albedo

    @output("degC")
    def temp_air(self) -> Array:
        """Ambient temperature"""
        return self.record["temp_air"][self.row]

    @output("m/s")
    def wind_speed(self) -> Array:
        """Wind speed"""
        return self.record["wind_speed"][self.row]

    @output("%")
    def relative_humidity(self) -> Array:
        """Relative humidity of the air"""
        return self.record["relative_humidity"][self.row]

    @output("degC")
    def temp_module(self) -> Array:
        """Measured module temperature, if the file has it"""
        return self.record["temp_module"][self.row]

    @output("W/m^2")
    def effective_irradiance(self) -> Array:
        """Irradiance that reaches the cells, after the loss by reflection"""
        if not self._sees_ground:
            return self._effective_irradiance
        change = self.albedo - plane.USUAL_ALBEDO
        return self._effective_irradiance + change * self._effective_irradiance_per_albedo

    @output("mm/h")
    def rain(self) -> Array:
        """Rain, if the file has it"""
        return self._rain
