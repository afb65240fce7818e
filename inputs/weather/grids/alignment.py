"""From each variable's own times to those of the record: hours as they are, days, or rows of some hours."""

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.inputs.weather.pipeline.timeline import DAY, TO_MIDDLE
from sunspan.inputs.weather.raw import Datetimes, RowPeriod, StampPosition

HOUR = 3600
FILL_BELOW, FILL_ABOVE = -999, 1e14  # a file does not always declare its fill value, such as -9999 or 1e20
_LONGEST_ROW = 6 * HOUR  # fewer than four rows a day no longer show its course
_ABOVE_THE_AIR = 1410  # W/m² facing the sun, in January
_LOW_SUN = 7.5  # degrees that the sun can rise in half an hour
_DUSK = 0.02  # stands for the cosine of the zenith angle in an hour whose middle is just dark


def usual_step(stamps: Datetimes) -> int:
    """In seconds; 0 for a single time."""
    steps = np.diff(stamps) / np.timedelta64(1, "s")
    return int(np.quantile(steps, 0.5, method="lower")) if len(steps) else 0


def is_some_hours(step: int) -> bool:
    return HOUR < step <= _LONGEST_ROW and step % HOUR == 0


def row_middles(stamps: Datetimes, stamped: StampPosition) -> Datetimes:
    return stamps + np.timedelta64(int(TO_MIDDLE[stamped] * usual_step(stamps)), "s")


def hours_within(middles: Datetimes) -> Datetimes:
    """The middles of the hours that make up rows of some hours."""
    step = usual_step(middles)
    offsets = np.arange(HOUR // 2, step, HOUR) - step // 2
    return (middles[:, None] + offsets.astype("timedelta64[s]")).ravel()


def period_starts(stamps: Datetimes, period: RowPeriod, stamped: StampPosition) -> Datetimes:
    """The start of each row's day or month. Variables may stamp the same day at midnight and at noon."""
    within = stamps - np.timedelta64(int(stamped == "end"), "s")
    return within.astype("datetime64[D]" if period == "day" else "datetime64[M]").astype("datetime64[s]")


class TimeAlignment:
    """The way from a variable's own times to those of the record."""

    def __init__(self, own: Datetimes, wanted: Datetimes, may_accumulate: bool) -> None:
        self._own: Integers = own.astype(np.int64)
        self._wanted = None if np.array_equal(own, wanted) else wanted.astype(np.int64)
        steps, step = np.diff(self._own), usual_step(own)
        self._may_accumulate = may_accumulate and step == HOUR and len(own) >= 24
        self._opens_day = self._own % DAY == HOUR
        self._follows = np.r_[False, steps == HOUR] & ~self._opens_day
        if self._wanted is not None:
            # Instants on the hour are interpolated to means stamped at half past. Wider gaps stay gaps.
            after = np.searchsorted(self._own, self._wanted).clip(0, len(own) - 1)
            before = (after - 1).clip(0)
            distance = np.abs(self._own[[before, after]] - self._wanted).min(axis=0)
            self._is_gap = distance > min(step, HOUR) / 2

    def on_record(self, stored: Array) -> Array:
        """Of one site's values, or of a table over (site, time)."""
        if self._wanted is None and not self._may_accumulate:
            return stored
        if stored.ndim == 2:
            return np.array([self.on_record(row) for row in stored])
        values = self._hourly(stored.astype(float)) if self._may_accumulate else stored
        if self._wanted is None:
            return values
        return np.where(self._is_gap, np.nan, np.interp(self._wanted, self._own, values))

    def _hourly(self, energy: Array) -> Array:
        """Each hour's own energy or rain. ERA5-Land sums it from 00 UTC, under ERA5's name and unit.

        Only the values tell the two apart: a running sum never falls within its day.
        """
        gains = np.empty_like(energy)
        gains[0], gains[1:] = 0, energy[1:] - energy[:-1]
        within_day = gains * self._follows
        if -np.fmin(within_day, 0).sum() >= 0.05 * np.fmax(within_day, 0).sum():
            return energy
        return np.where(self._opens_day, energy, np.where(self._follows, gains, np.nan))


class HoursFromRows:
    """The way from a variable's rows of some hours to the record's hours. `own` has the rows' middles."""

    def __init__(
        self, own: Datetimes, hours: Datetimes, is_flux: bool, is_total: bool, is_smooth: bool
    ) -> None:
        """A flux, such as light or rain, holds through its row. A smooth quantity follows a cubic."""
        step, times, wanted = usual_step(own), own.astype(np.int64), hours.astype(np.int64)
        after = np.searchsorted(times, wanted).clip(1, len(times) - 1)
        self.rows = after - (wanted - times[after - 1] < times[after] - wanted)  # the nearest to each hour
        lead = (wanted - times[self.rows]) / step
        self._is_gap = np.abs(lead) > (0.5 if is_flux else 1)
        if is_flux:
            self._sources, self._weights = self.rows[None], np.array([[HOUR / step if is_total else 1.0]])
            return
        before, share = np.divmod((self.rows + lead).clip(0, len(times) - 1), 1)
        if is_smooth:
            # Lagrange's cubic through four rows rounds the afternoon's peak, which a straight line cuts off.
            nodes = [-1, 0, 1, 2]
            weights = [np.prod([(share - k) / (node - k) for k in nodes if k != node], 0) for node in nodes]
        else:
            nodes, weights = [0, 1], [1 - share, share]
        self._sources = np.add.outer(nodes, before.astype(np.int64)).clip(0, len(times) - 1)
        self._weights = np.array(weights)

    def on_record(self, stored: Array) -> Array:
        known = np.where((stored > FILL_BELOW) & (stored < FILL_ABOVE), stored, np.nan)
        return np.where(self._is_gap, np.nan, (known[self._sources] * self._weights).sum(axis=0))


def following_the_sun(light: Array, rows: Integers, zenith: Array, is_normal: bool) -> tuple[Array, float]:
    """Hours that hold their row's mean light in W/m², reshaped to one clearness through each row.

    Light beyond what reaches the atmosphere stays evenly spread. Its share of all is returned too.
    """
    height = np.maximum(np.cos(np.radians(zenith, dtype=float)), _DUSK * (zenith < 90 + _LOW_SUN))
    if is_normal:
        height = (height > 0).astype(float)
    mean_height = np.bincount(rows, height)[rows] / np.bincount(rows)[rows]
    possible = np.clip(light, 0, _ABOVE_THE_AIR * mean_height)
    shape = np.divide(height, mean_height, out=np.zeros(len(rows)), where=mean_height > 0)
    excess = light - possible
    return possible * shape + excess, float(np.nansum(excess) / max(np.nansum(light), 1))
