"""Where the sun is, and how much of its light reaches a plane. The models are pvlib's."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Mask
from sunspan.base.errors import InputError
from sunspan.inputs.weather.pipeline.reflection import diffuse_transmission
from sunspan.inputs.weather.pipeline.timeline import DAY, Timeline
from sunspan.inputs.weather.plane import Plane, Tracker
from sunspan.inputs.weather.raw import Datetimes, Site
from sunspan.inputs.weather.wording import setting

_CHUNK = 100_000  # pvlib keeps dozens of temporaries as long as its input
_TWILIGHT, _BRIGHTEST = 20, 1200  # W/m² with the sun at the horizon and overhead
_DEGREES = 180 / math.pi
_KNOT, _DELTA_T = 6 * 3600, 67.0  # seconds; the second is pvlib's lead of terrestrial over universal time
_PARALLAX = 4.26e-5  # the Earth's radius over its distance from the sun
_SUNRISE = -0.83337  # degrees of true elevation


class SolarPosition(NamedTuple):
    zenith: Array  # apparent
    azimuth: Array
    day_of_year: NDArray[np.int16]


class Components(NamedTuple):
    """Global horizontal, direct normal and diffuse horizontal irradiance, in W/m²."""

    ghi: Array
    dni: Array
    dhi: Array


def _chunks(rows: int) -> Iterator[slice]:
    return (slice(start, start + _CHUNK) for start in range(0, rows, _CHUNK))


def solar_position(utc: Datetimes, site: Site) -> SolarPosition:
    import pandas as pd
    from pvlib.solarposition import get_solarposition

    sun = SolarPosition(np.empty(len(utc)), np.empty(len(utc)), np.empty(len(utc), np.int16))
    for part in _chunks(len(utc)):
        times = pd.DatetimeIndex(utc[part], tz="UTC")
        position = get_solarposition(times, site.latitude, site.longitude, site.altitude)
        sun.zenith[part], sun.azimuth[part] = position["apparent_zenith"], position["azimuth"]
        sun.day_of_year[part] = times.day_of_year
    return sun


class SunPath:
    """The sun along a timeline, for many sites. Its place among the stars is computed once, by pvlib's SPA.

    Each site then needs only a rotation, and SPA's parallax and refraction. Single precision is good to
    0.001°, and makes the trigonometry here and in pvlib's sky models several times faster.
    """

    def __init__(self, utc: Datetimes) -> None:
        self._utc = utc.astype("datetime64[s]")

    @cached_property
    def _from_the_earths_centre(self) -> tuple[NDArray[np.float32], NDArray[np.int16]]:
        """Unit vectors to the sun, on axes through Greenwich, 90° W and the pole; and days of the year."""
        from pvlib import spa

        seconds = self._utc.astype(np.int64).astype(float)
        # The orbit is so smooth that it is computed for every sixth hour, and interpolated.
        knots = np.arange(seconds.min() // _KNOT, seconds.max() // _KNOT + 2) * _KNOT
        sidereal, ascension, declination = spa.solar_position(knots, 0, 0, 0, 0, 0, _DELTA_T, 0, sst=True)
        equation_of_time = (sidereal - ascension - knots / 240) % 360
        hour_angle = np.radians((np.interp(seconds, knots, equation_of_time) + seconds / 240) % 360)
        north = np.radians(np.interp(seconds, knots, declination))
        vectors = np.cos(north) * np.cos(hour_angle), np.cos(north) * np.sin(hour_angle), np.sin(north)
        days = self._utc.astype("datetime64[D]") - self._utc.astype("datetime64[Y]")
        return np.array(vectors, np.float32), days.astype(np.int16) + np.int16(1)

    def seen_from(self, site: Site) -> SolarPosition:
        from pvlib.atmosphere import alt2pres

        (x, y, z), day_of_year = self._from_the_earths_centre
        latitude, longitude = math.radians(site.latitude), math.radians(site.longitude)
        outward = x * math.cos(longitude) - y * math.sin(longitude)
        west = y * math.cos(longitude) + x * math.sin(longitude)
        south = outward * math.sin(latitude) - z * math.cos(latitude)
        up = outward * math.cos(latitude) + z * math.sin(latitude) - _PARALLAX
        elevation = np.arctan2(up, np.sqrt(west * west + south * south)) * _DEGREES
        # Reda and Andreas 2004, equation 42, at pvlib's 12 °C.
        air = float(alt2pres(site.altitude)) / 101_000 * 283 / 285
        risen = np.maximum(elevation, _SUNRISE)
        angle = (risen + 10.3 / (risen + 5.11)) / _DEGREES
        refraction = air * 1.02 / 60 * np.cos(angle) / np.sin(angle) * (elevation >= _SUNRISE)
        azimuth = 180 + np.arctan2(west, south) * _DEGREES
        return SolarPosition(90 - elevation - refraction, azimuth, day_of_year)


def excess_at_low_sun(ghi: Array, sun: SolarPosition) -> float:
    """The share of the light that is too bright for a low sun. It grows with the error of the clock."""
    ceiling = _TWILIGHT + _BRIGHTEST * np.maximum(np.cos(np.radians(sun.zenith)), 0)
    return float(np.maximum(ghi - ceiling, 0)[sun.zenith > 70].sum() / max(ghi.sum(), 1))


def _declination(timeline: Timeline) -> Array:
    """In degrees, by Cooper (1969)."""
    days = timeline.middles.astype(np.int64) / DAY
    return 23.45 * np.sin(2 * np.pi * (days + 285) / 365.2422)


def polar_night(timeline: Timeline, site: Site | None) -> Mask | None:
    """The rows of days on which the sun stays below 2°, or None at a site that has no such days."""
    if site is None or abs(site.latitude) < 64:
        return None
    return np.abs(site.latitude - _declination(timeline)) > 88


def has_a_dark_hour(light: Array, timeline: Timeline) -> Mask:
    """The sites, of a table over (site, row), that are always dark at the hour opposite their first noon."""
    noons = timeline.hours[light[:, : DAY // timeline.interval + 1].argmax(axis=1)]
    is_dark = np.zeros(len(light), bool)
    for noon in set(noons.tolist()):
        sites = np.flatnonzero(noons == noon)
        is_dark[sites] = ~light[sites[:, None], timeline.rows_by_hour[(noon + 12) % 24]].any(axis=1)
    return is_dark


def light_at_night(light: Array, timeline: Timeline, site: Site | None) -> float:
    """The mean light in the darkest hour of the day, which needs no time zone. 0 if it cannot be told."""
    hours = timeline.hours
    if site and abs(site.latitude) > 60:
        # Leave out the days of midnight sun and bright twilight.
        has_night = abs(site.latitude) + np.sign(site.latitude) * _declination(timeline) < 84
        light, hours = light[has_night], hours[has_night]
    elif has_a_dark_hour(light[None], timeline)[0]:
        return 0.0
    counts = np.bincount(hours, minlength=24)
    # Light that never changes is a test chamber's lamp.
    if not counts.all() or np.ptp(light) == 0:
        return 0.0
    return float((np.bincount(hours, light) / counts).min())


def all_components(given: Mapping[str, Array], sun: SolarPosition) -> Components:
    """All three components: from any two by closure, or from ghi alone by Erbs et al. 1982."""
    from pvlib import irradiance

    height = np.maximum(np.cos(np.radians(sun.zenith)), 0)
    ghi = given["ghi"] if "ghi" in given else given["dhi"] + given["dni"] * height
    # At mid-interval the sun may be 7.5° below the horizon in an hour that has some sunshine.
    if (dark := ghi[sun.zenith > 98].sum()) > 0.02 * ghi.sum():
        raise InputError(
            f"{dark / ghi.sum():.0%} of its sunlight falls at night. "
            f"Check {setting('timezone')}, that {setting('longitude')} is positive to the east, "
            "and that the sensor shows 0 in the dark."
        )
    if "dni" in given:
        dni = given["dni"]
    elif "dhi" in given:
        # Near the horizon, closure divides noise by almost nothing.
        dni = np.where(sun.zenith < 87, np.maximum(ghi - given["dhi"], 0) / np.maximum(height, 0.05), 0)
    else:
        dni, lit = np.zeros(len(ghi)), np.flatnonzero(ghi)
        days = sun.day_of_year[lit].astype(sun.zenith.dtype)
        dni[lit] = irradiance.erbs(ghi[lit], sun.zenith[lit], days)["dni"]
    return Components(ghi, dni, given["dhi"] if "dhi" in given else np.maximum(ghi - dni * height, 0))


def tracker_orientation(zenith: Array, azimuth: Array, tracker: Tracker) -> tuple[Array, Array]:
    """The modules' tilt and azimuth for each position of the sun, in arrays of any one shape.

    Lorenzo, Narvarte and Muñoz 2011. With the sun down, the rows lie flat.
    """
    from pvlib import tracking

    axis = tracker.axis_tilt, 180 if tracker.axis_azimuth is None else tracker.axis_azimuth
    turned = tracking.singleaxis(
        zenith.ravel(), azimuth.ravel(), *axis, tracker.max_angle, tracker.backtrack, tracker.gcr
    )
    surface = tracking.calc_surface_orientation(np.nan_to_num(turned["tracker_theta"]), *axis)
    return surface["surface_tilt"].reshape(zenith.shape), surface["surface_azimuth"].reshape(zenith.shape)


@cache
def _above_the_air() -> Array:
    """The extraterrestrial irradiance, indexed by the day of the year."""
    from pvlib.irradiance import get_extra_radiation

    return get_extra_radiation(np.arange(367.0))


def in_plane_irradiance(
    light: Components, sun: SolarPosition, plane: Plane, is_effective: bool = False
) -> tuple[Array, Array]:
    """The irradiance, and what it gains for each unit of albedo. Effective light is that behind the glass."""
    from pvlib import iam, irradiance

    total, per_albedo = np.zeros(len(light.ghi)), np.zeros(len(light.ghi))
    lit = np.flatnonzero((light.ghi > 0) | (light.dni > 0) | (light.dhi > 0))
    for part in (lit[rows] for rows in _chunks(len(lit))):
        ghi, dni, dhi = light.ghi[part], light.dni[part], light.dhi[part]
        zenith, azimuth = sun.zenith[part], sun.azimuth[part]
        with np.errstate(divide="ignore", invalid="ignore"):
            fixed = plane.tilt or 0.0, plane.azimuth
            surface = tracker_orientation(zenith, azimuth, plane.tracker) if plane.tracking else fixed
            shares = irradiance.get_total_irradiance(
                *surface,
                zenith,
                azimuth,
                dni=dni,
                # Klucher's model runs away where noise puts the diffuse light above the global.
                ghi=np.maximum(ghi, dhi) if plane.sky == "klucher" else ghi,
                dhi=dhi,
                dni_extra=_above_the_air()[sun.day_of_year[part]],
                albedo=1.0,
                model=plane.sky,
            )
        # Some sky models divide by the diffuse light, and so give NaN where there is none.
        sky = np.where(dhi > 0, shares["poa_sky_diffuse"], 0)
        direct, ground = shares["poa_direct"], shares["poa_ground_diffuse"]
        if is_effective:
            # The light from around the sun counts as the sky's.
            of_sky, of_ground = diffuse_transmission(surface[0])
            direct = direct * iam.physical(irradiance.aoi(*surface, zenith, azimuth))
            sky, ground = sky * of_sky, ground * of_ground
        total[part] = np.maximum(direct + sky + plane.albedo * ground, 0)
        per_albedo[part] = ground
    return total, per_albedo
