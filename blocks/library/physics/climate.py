"""The climate: fixed, or played from a weather file. Either can replace the other."""

from collections.abc import Mapping
from typing import Any

from sunspan.base.arrays import Array
from sunspan.blocks.core.block import Block, Load
from sunspan.blocks.core.kinds import RecordBlock
from sunspan.blocks.core.ports import File, Input, Setting, output, yes_or_no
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


def weather_reading(settings: Mapping[str, Any]) -> tuple[options.ReadOptions, plane.Plane]:
    """How a Weather block with these settings reads its file, and the plane that it faces."""
    keys = ("tilt", "azimuth", "albedo", "sky", "tracking", *plane.Tracker._fields)
    facing = plane.parse_plane(**{key: settings[key] for key in keys})
    return options.parse_options(**settings), facing


class Weather(RecordBlock):
    """A weather file, played row by row and repeated until the run stops.

    irradiance = direct + sky diffuse + ground-reflected on the plane, with the sun at mid-interval
    """

    source = "Hay and Davies 1980 and, for trackers, Lorenzo et al. 2011, as implemented in pvlib"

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
    albedo = Setting("Fraction of light that the ground reflects", default=0.25, parse=plane.parse_albedo)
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

    @classmethod
    def _displaced_by(cls, changes: Mapping[str, Any]) -> tuple[str, ...]:
        return ("tilt", "azimuth") if plane.is_single_axis(changes.get("tracking")) else ()

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        read_options, facing = weather_reading(settings)
        weather = load(read_file, settings["file"], read_options)
        return {"record": WeatherRecord(weather, facing)}

    @output("W/m^2")
    def irradiance(self) -> Array:
        """Irradiance on the module plane"""
        return self.record["irradiance"][self.row]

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
