"""The plane of the modules, as users describe it."""

import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from sunspan.base.errors import InputError, located, quoted, suggest
from sunspan.base.units import conversion, parse_quantity
from sunspan.inputs.weather.wording import leave_out, setting

SKY_MODELS = ("haydavies", "isotropic", "klucher", "perez", "reindl")
TRACKING = ("fixed", "single-axis")
USUAL_ALBEDO = 0.25
IDLE_WITHOUT_TILT = "azimuth, albedo and sky have no effect without a tilt."


class _DefaultAzimuth(int):
    """A number that can be told from the same number given by a user."""


DEFAULT_AZIMUTH = _DefaultAzimuth(180)


class Tracker(NamedTuple):
    """Rows that turn about one axis to follow the sun. Angles are in degrees."""

    max_angle: float = 60
    gcr: float = 0.35  # the rows' width over their spacing
    backtrack: bool = True
    axis_tilt: float = 0
    axis_azimuth: float | None = None  # the way that the axis slopes down; None is towards the equator


class Plane(NamedTuple):
    """The modules' orientation in degrees, the ground's albedo, and the model of diffuse light."""

    tilt: float | None = None  # None leaves the file's own irradiance
    azimuth: float = 180
    albedo: float = USUAL_ALBEDO
    sky: str = "haydavies"
    facing: Literal["default", "given", "equator"] = "default"  # where the azimuth comes from
    tracking: bool = False
    tracker: Tracker = Tracker()
    tilts_by_latitude: bool = False  # the tilt is 0 until the site is known

    @property
    def chosen_by(self) -> str | None:
        """The setting that asks for a plane, or None for the file's own irradiance."""
        return "tracking" if self.tracking else None if self.tilt is None else "tilt"

    def at(self, latitude: float | None) -> "Plane":
        """The plane at a site, which settles the way to the equator and a tilt equal to the latitude."""
        if self.tilts_by_latitude and latitude is not None:
            return self._replace(tilt=abs(latitude), tilts_by_latitude=False).at(latitude)
        is_southern = latitude is not None and latitude < 0
        if self.tracking and self.tracker.axis_azimuth is None:
            return self._replace(tracker=self.tracker._replace(axis_azimuth=0 if is_southern else 180))
        return self._replace(azimuth=0) if self.facing == "equator" and is_southern else self

    def idle_settings(self) -> list[str]:
        """Warnings about settings that were given and change nothing."""
        warnings = []
        if not self.chosen_by and (self.azimuth, self.albedo, self.sky) != Plane()[1:4]:
            warnings.append(IDLE_WITHOUT_TILT)
        if self.tracking and self.facing == "given":
            warnings.append(f"azimuth has no effect on a tracker. {setting('axis_azimuth')} turns its axis.")
        if not self.tracking and self.tracker != (usual := Tracker()):
            changed = [key for key, value in self.tracker._asdict().items() if value != getattr(usual, key)]
            warnings.append(f"{', '.join(changed)}: no effect without {setting('tracking', 'single-axis')}.")
        return warnings


def _within(value: object, unit: str, high: float, meaning: str) -> float:
    number, given = parse_quantity(value)
    # pint holds angles to be pure numbers, and would read 30 % as 17°.
    if unit == "deg" and given is not None and not given.startswith(("deg", "rad")):
        raise InputError(f'{quoted(value)} is not an angle. Write one like 30 or "30 deg".')
    number *= conversion(given, unit)[0]
    if not 0 <= number <= high:
        raise InputError(f"{quoted(value)} is out of range. It must be from 0 to {high:g}: {meaning}.")
    return number


def parse_tilt(value: object) -> float | Literal["latitude"] | None:
    if str(value).strip().lower() == "latitude":
        return "latitude"
    if isinstance(value, str) and value.strip().isalpha():
        raise InputError(f"{quoted(value)} is not a tilt. Give degrees from horizontal, or latitude.")
    return None if value is None else _within(value, "deg", 180, "0 is horizontal and 90 vertical")


def parse_azimuth(value: object) -> float | Literal["equator"] | None:
    if value is None or isinstance(value, _DefaultAzimuth):
        return None
    if str(value).strip().lower() == "equator":
        return "equator"
    if str(value).strip().isalpha():
        raise InputError(f"{quoted(value)} is not an azimuth. Give degrees clockwise from north, or equator.")
    return _within(value, "deg", 360, "north is 0, east 90, south 180 and west 270")


def parse_albedo(value: object) -> float:
    return _within(value, "", 1, "the fraction of light that the ground reflects")


def parse_sky(value: object) -> str:
    if str(value).lower() not in SKY_MODELS:
        raise InputError(f"{quoted(value)} is not a sky model. {suggest(value, SKY_MODELS)}")
    return str(value).lower()


def is_single_axis(value: object) -> bool:
    return re.sub(r"[\s_-]", "", str(value).lower()) in ("singleaxis", "1axis", "oneaxis")


def parse_tracking(value: object) -> str:
    if is_single_axis(value):
        return "single-axis"
    if str(value).strip().lower() in ("fixed", "none", "false", "no"):
        return "fixed"
    raise InputError(f"{quoted(value)} is not a kind of tracking here. Choose from {', '.join(TRACKING)}.")


def parse_max_angle(value: object) -> float:
    return _within(value, "deg", 90, "the furthest that the rows turn to either side")


def parse_gcr(value: object) -> float:
    meaning = "the rows' width divided by their spacing"
    if ratio := _within(value, "", 1, meaning):
        return ratio
    raise InputError(f"{quoted(value)} is out of range. It must be above 0: {meaning}.")


def parse_backtrack(value: object) -> bool:
    if (word := str(value).lower()) not in ("true", "yes", "false", "no"):
        raise InputError(f"{quoted(value)} is not a choice here. Write true or false.")
    return word in ("true", "yes")


def parse_axis_tilt(value: object) -> float:
    return _within(value, "deg", 90, "0 is a horizontal axis")


def parse_axis_azimuth(value: object) -> float | None:
    bearing = parse_azimuth(value)
    return None if bearing == "equator" else bearing


_PARSERS: dict[str, Callable[[object], Any]] = {
    "tilt": parse_tilt,
    "azimuth": parse_azimuth,
    "albedo": parse_albedo,
    "sky": parse_sky,
    "tracking": parse_tracking,
    "max_angle": parse_max_angle,
    "gcr": parse_gcr,
    "backtrack": parse_backtrack,
    "axis_tilt": parse_axis_tilt,
    "axis_azimuth": parse_axis_azimuth,
}


def _parsed(name: str, value: object) -> Any:
    with located(None, name):
        return _PARSERS[name](value)


def parse_plane(
    tilt: object, azimuth: object, albedo: object, sky: object, tracking: object = None, **tracker: object
) -> Plane:
    """`tracker` has the fields of a Tracker, where None counts as not given."""
    slope, bearing = _parsed("tilt", tilt), _parsed("azimuth", azimuth)
    reflected, model = _parsed("albedo", albedo), _parsed("sky", sky)
    tracks = _parsed("tracking", tracking) == "single-axis"
    by_latitude = slope == "latitude"
    if by_latitude:
        slope = 0.0
    if tracks and slope is not None:
        raise InputError(
            f"a tracker sets its own tilt. {leave_out('tilt')}. "
            f"For an axis that slopes, use {setting('axis_tilt', f'{slope or 20:g}')}."
        )
    rows = {key: _parsed(key, value) for key, value in tracker.items() if value is not None}
    plane = Plane(slope, 180, reflected, model, "default", tracks, Tracker(**rows), by_latitude)
    if bearing == "equator":
        return plane._replace(facing="equator")
    return plane if bearing is None else plane._replace(azimuth=bearing, facing="given")
