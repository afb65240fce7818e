"""The air's temperature, humidity and wind through the hours of a day."""

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.inputs.weather.pipeline.hours.daylight import SolarYear

# Parton and Logan 1981, for air at 1.5 m: their a and c in hours, and b.
_PEAK_LAG, _DAWN_LAG, _NIGHT_DECAY = 1.86, -0.17, 2.2
_DAY_LENGTHS = 6, 20  # hours; their curve needs a night, and a day that outlasts its peak
_MAGNUS_B, _MAGNUS_C = 17.62, 243.12  # the WMO's, as in pvlib's rh_from_tdew
# From no source. The benchmark's afternoons are about a quarter windier than their days, but real winds
# also have lulls, which heat a module more than gusts cool it. A smooth wind does best with less.
_WIND_SWING = 0.1  # of the day's mean
_HOURS: Array = np.arange(0.5, 24)


def hourly_temperature(lowest: Array, highest: Array, year: SolarYear, days: Integers) -> Array:
    """The temperature over (day, hour), by Parton and Logan: a sine from dawn to sunset, and then a decay.

    Each night falls towards the next minimum, but no hour leaves the range of its own day.
    """
    length = np.clip(year.day_length, *_DAY_LENGTHS)[:, None]
    sunset = year.noon[:, None] + length / 2
    dawn = np.maximum(sunset - length + _DAWN_LAG, _HOURS[0])

    def warmth(time: Array) -> Array:
        return np.maximum(np.sin(np.pi * (time - dawn) / (length + 2 * _PEAK_LAG)), 0)

    # The hours of dawn and of the peak take the extremes themselves.
    is_morning, is_evening = dawn >= _HOURS + 0.5, sunset < _HOURS
    by_day = np.where((dawn >= _HOURS - 0.5) | is_evening, 0, warmth(_HOURS))
    by_day /= by_day.max(axis=1, keepdims=True)
    decay = np.exp(-_NIGHT_DECAY * ((_HOURS - sunset) % 24) / (24 - length))

    at_sunset = lowest + (highest - lowest) * warmth(sunset)[days, 0]
    last_sunset, next_lowest = np.r_[at_sunset[0], at_sunset[:-1]], np.r_[lowest[1:], lowest[-1]]
    # Each hour is the day's minimum plus a weighted sum of these four rises.
    rises = np.stack([highest, last_sunset, at_sunset, next_lowest], axis=1) - lowest[:, None]
    weights = np.stack([by_day, is_morning * decay, is_evening * decay, is_evening * (1 - decay)], axis=1)
    hours = np.einsum("dk,dkh->dh", rises, weights[days])
    hours += lowest[:, None]
    return np.clip(hours, lowest[:, None], highest[:, None], out=hours)


def hourly_wind(mean: Array, year: SolarYear, days: Integers) -> Array:
    """The wind over (day, hour), strongest in the warmest hour. A steady one would leave modules too hot."""
    since_peak = _HOURS - (year.noon[:, None] + _PEAK_LAG + _DAWN_LAG)
    return mean[:, None] * (1 + _WIND_SWING * np.cos(2 * np.pi * since_peak / 24))[days]


def hourly_humidity(mean: Array, temperature: Array) -> Array:
    """The relative humidity over (day, hour), with the one vapour pressure a day that keeps its mean.

    Hours that would pass 100 % stay there, and the others make up for it. That may saturate more hours,
    so it is repeated, at most once for each hour.
    """
    per_vapour = np.exp(-_MAGNUS_B * temperature / (_MAGNUS_C + temperature))
    humidity = per_vapour * (mean / per_vapour.mean(axis=1))[:, None]
    days = np.flatnonzero(humidity.max(axis=1) > 100)
    while len(days):
        hours = humidity[days]
        is_saturated = hours >= 100
        held, due = (hours * ~is_saturated).sum(axis=1), 24 * mean[days] - 100 * is_saturated.sum(axis=1)
        hours *= np.divide(due, held, out=np.ones(len(days)), where=held > 0)[:, None]
        hours[is_saturated] = 100
        humidity[days] = hours
        days = days[hours.max(axis=1) > 100]
    return humidity
