"""The unlike days of a month, from its means.

Ageing is convex in heat, so a month of equal days would age a module up to a third too slowly. The days
take evenly spaced quantiles of a published distribution, in a fixed order: nothing is random.
"""

import math

import numpy as np

from sunspan.base.arrays import Array
from sunspan.inputs.weather.pipeline.hours.daylight import clearness
from sunspan.inputs.weather.raw import Datetimes

_DULLEST_DAY = 0.05  # Bendt's least clearness
_FITTED_CLEARNESS = 0.1, 0.8  # beyond these monthly means, the fit of the clearest day fails
_LOGISTIC_SLOPE = 3.396  # of the distribution of Erbs, Klein and Beckman
_LEAST_DEVIATION = 0.3  # K; their fit would reach 0 in the hottest months
# Multiples of an irrational number shuffle evenly, and those of two such numbers are uncorrelated.
_LIGHT_ORDER, _WARMTH_ORDER = (math.sqrt(5) - 1) / 2, math.sqrt(2) - 1


class MonthsOfDays:
    """Days in order, grouped by month. Every array has a value for each day."""

    def __init__(self, days: Datetimes) -> None:
        months = days.astype("datetime64[M]")
        _, self._firsts, self._month, self._lengths = np.unique(
            months, return_index=True, return_inverse=True, return_counts=True
        )
        self._of_year = months.astype(np.int64) % 12
        self._day = np.arange(len(days)) - self._firsts[self._month]

    def mean(self, values: Array) -> Array:
        return (np.add.reduceat(values, self._firsts) / self._lengths)[self._month]

    def light(self, means: Array, above_the_air: Array) -> Array:
        """Each day's mean light, with the clearness of Bendt, Collares-Pereira and Rabl 1981.

        Its density is exponential up to the clearest day of Hollands and Huget 1983, with Herzog's fit of
        the exponent, as in Duffie and Beckman's section 2.9.
        """
        mean = np.clip(clearness(means, self.mean(above_the_air)), *_FITTED_CLEARNESS)
        clearest = 0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8
        span = clearest - _DULLEST_DAY
        skew = span / (clearest - mean)
        exponent = -1.498 + (1.184 * skew - 27.182 * np.exp(-1.5 * skew)) / span
        clear = _DULLEST_DAY + np.log1p(self._quantiles(_LIGHT_ORDER) * np.expm1(exponent * span)) / exponent
        shares = np.where(self.mean(above_the_air) > 0, clear * above_the_air, 1)
        return means * shares / self.mean(shares)

    def warm_spells(self, means: Array) -> Array:
        """By how much each day is warmer than its month, by Erbs, Klein and Beckman 1983."""
        counts = np.bincount(self._of_year)
        seasons = np.std(np.bincount(self._of_year, means)[counts > 0] / counts[counts > 0])
        deviation = np.maximum(1.45 - 0.029 * means + 0.0664 * seasons, _LEAST_DEVIATION)
        quantiles = self._quantiles(_WARMTH_ORDER)
        logits = np.log(quantiles / (1 - quantiles))
        return deviation * np.sqrt(self._lengths[self._month]) * logits / _LOGISTIC_SLOPE

    def _quantiles(self, step: float) -> Array:
        """Evenly spaced from 0 to 1 within each month, and shuffled."""
        order = np.lexsort(((self._day + 1) * step % 1, self._month))
        ranks = np.empty(len(order))
        ranks[order] = self._day
        return (ranks + 0.5) / self._lengths[self._month]
