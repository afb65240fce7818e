"""The sun's course through each day of the year, and a day's irradiation spread over its hours."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from sunspan.base.arrays import Array, Integers
from sunspan.inputs.weather.pipeline.sun import Components, SolarPosition

_STEPS = 6  # within an hour, so that the hours of sunrise and sunset get their due
_HOURS_PER_RADIAN = 12 / math.pi
_TWILIGHT_HOURS = 4  # around noon, in which falls the little light of a day without sunrise
_LOWEST_SUN = math.cos(math.radians(87))  # below it all light is diffuse, as in pvlib's erbs

# Erbs, Klein and Duffie 1982: a day's diffuse fraction, as a polynomial in its clearness up to a limit.
_SHORT_DAY = 2 * math.radians(81.4) * _HOURS_PER_RADIAN
_SHORT_DAYS_FIT, _SHORT_DAYS_LIMIT = (1, -0.2727, 2.4495, -11.9514, 9.3879), 0.715
_LONG_DAYS_FIT, _LONG_DAYS_LIMIT = (1, 0.2832, -2.5557, 0.8448), 0.722


class SolarYear(NamedTuple):
    """Tables over (day of the year, from 0) or (day, hour). Irradiance is in W/m², and times are in hours."""

    noon: Array
    day_length: Array
    normal: Array  # the irradiance above the atmosphere, facing the sun
    above_the_air: Array  # the same on the horizontal, as the mean of the day
    height: Array  # each hour's mean cosine of the zenith angle, with 0 for the sun below the horizon
    shape: Array  # each hour's global light over the day's mean
    zenith: Array  # in degrees, in the middle of the hour's sunlit part
    azimuth: Array


@lru_cache(maxsize=16)  # the cells in a row of a grid share one
def solar_year(latitude: float, mean_noon: float) -> SolarYear:
    """The sun at a latitude, on a clock that shows `mean_noon` at mean solar noon."""
    from pvlib import irradiance, solarposition

    days = np.arange(1.0, 367)
    noon = mean_noon - solarposition.equation_of_time_spencer71(days) / 60
    declination = solarposition.declination_spencer71(days)
    north = math.radians(latitude)
    level, swing = math.sin(north) * np.sin(declination), math.cos(north) * np.cos(declination)
    sunset = np.arccos(np.clip(-level / swing, -1, 1))
    day_length = 2 * sunset * _HOURS_PER_RADIAN

    # These are over (day, hour, step).
    times = (np.arange(24 * _STEPS).reshape(24, _STEPS) + 0.5) / _STEPS
    angles = (times - noon[:, None, None]) / _HOURS_PER_RADIAN
    cosines = np.cos(angles)
    heights = np.maximum(level[:, None, None] + swing[:, None, None] * cosines, 0)

    # Collares-Pereira and Rabl 1979: the air lets more through towards noon.
    season = np.sin(sunset - math.pi / 3)[:, None, None]
    shape = (heights * (0.409 + 0.5016 * season + (0.6609 - 0.4767 * season) * cosines)).mean(axis=2)
    is_sunless = day_length < 1
    dusk = math.cos(_TWILIGHT_HOURS / 2 / _HOURS_PER_RADIAN)
    shape[is_sunless] = np.maximum(cosines[is_sunless] - dusk, 0).mean(axis=2)
    shape /= shape.mean(axis=1, keepdims=True)

    is_lit = heights > 0
    angle = np.average(angles, axis=2, weights=is_lit | ~is_lit.any(axis=2, keepdims=True))
    up = level[:, None] + swing[:, None] * np.cos(angle)
    sine, cosine = np.sin(declination)[:, None], np.cos(declination)[:, None]
    south = math.sin(north) * cosine * np.cos(angle) - math.cos(north) * sine
    azimuth = 180 + np.degrees(np.arctan2(cosine * np.sin(angle), south))
    zenith = np.degrees(np.arccos(np.clip(up, -1, 1)))
    normal, height = irradiance.get_extra_radiation(days), heights.mean(axis=2)
    return SolarYear(noon, day_length, normal, normal * height.mean(axis=1), height, shape, zenith, azimuth)


def clearness(light: Array, above_the_air: Array) -> Array:
    """The share of the light above the atmosphere that reaches the ground; 0 in a polar night."""
    return np.divide(light, above_the_air, out=np.zeros(len(light)), where=above_the_air > 0)


def hourly_light(light: Array, year: SolarYear, days: Integers) -> Array:
    """The global light over (day, hour), from each day's mean. `days` are rows of the `year`."""
    return light[:, None] * year.shape[days]


def hourly_sky(light: Array, year: SolarYear, days: Integers) -> tuple[Components, SolarPosition]:
    """The three components and the sun for each hour, from each day's mean light.

    The split is made by the day. Made by the hour, it would take a day of sun and cloud for one of haze.
    """
    clear = clearness(light, year.above_the_air[days])
    on_short_days = polyval(np.minimum(clear, _SHORT_DAYS_LIMIT), _SHORT_DAYS_FIT)
    on_long_days = polyval(np.minimum(clear, _LONG_DAYS_LIMIT), _LONG_DAYS_FIT)
    diffuse_fraction = np.where(year.day_length[days] <= _SHORT_DAY, on_short_days, on_long_days)
    # Liu and Jordan 1960: the diffuse light follows the light above the atmosphere.
    ghi, height = hourly_light(light, year, days), year.height[days]
    diffuse = (diffuse_fraction * clear * year.normal[days])[:, None] * height
    per_height = np.divide(1, year.height, out=np.zeros_like(year.height), where=year.height > _LOWEST_SUN)
    dni = np.clip((ghi - diffuse) * per_height[days], 0, year.normal[days, None])
    dhi = np.maximum(ghi - dni * height, 0)
    day_of_year = np.repeat(days.astype(np.int16) + np.int16(1), 24)
    sun = SolarPosition(year.zenith[days].ravel(), year.azimuth[days].ravel(), day_of_year)
    return Components(ghi.ravel(), dni.ravel(), dhi.ravel()), sun
