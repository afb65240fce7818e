"""Statistics of signals over the whole run: means, percentiles, daily ranges and crossings.

Each goes through the run in pieces, so memory stays small, and through a repeating signal only once. A
result is an array over (scenario, 1), with a single row if all scenarios share it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.units import SECONDS, YEAR
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import Signal

HOUR, DAY = SECONDS["h"], SECONDS["d"]
COARSEST = 3 * HOUR  # values further apart miss the course of a day
_ROUNDING = 1e-9  # a value this close to a level is on it, and not above

# From the values of some signals, the terms of which statistics are wanted.
Terms = Callable[..., Sequence[Array | float]]


def means(clock: Clock, signals: Sequence[Signal], terms: Terms) -> list[Array]:
    """The mean over time of each term."""
    totals: list[Array] = []
    for values, shares in _pieces(clock, signals):
        sums = [(np.atleast_2d(term) * shares).sum(axis=1, keepdims=True) for term in terms(*values)]
        totals = [total + more for total, more in zip(totals, sums, strict=True)] if totals else sums
    return totals


def percentiles(clock: Clock, signals: Sequence[Signal], terms: Terms, percent: Array) -> list[Array]:
    """The value that each term stays below for a share of the time.

    It is `numpy.percentile` of the data's rows, however often the run plays them and whatever its step.
    Only the values above it are kept, so a high percentile needs little memory.
    """
    row = 1 / _distinct_rows(clock, signals)
    above = (1 - percent / 100) * (1 - row)
    least_visits = max(1, (clock.last - 1) // (_period(clock, signals) or clock.last))
    keep = math.ceil((np.nan_to_num(above).max() + row) * clock.stop / (least_visits * clock.step)) + 2
    tails: list[_Tail] = []
    for values, shares in _pieces(clock, signals):
        found = terms(*values)
        tails = tails or [_Tail(keep) for _ in found]
        for tail, term in zip(tails, found, strict=True):
            tail.add(*np.broadcast_arrays(term, shares))
    return [tail.mean_between(above, above + row) for tail in tails]


class _Tail:
    """The greatest values seen so far, each with its share of the run."""

    def __init__(self, keep: int) -> None:
        self.keep = keep
        self.values: list[Array] = []
        self.shares: list[Array] = []

    def add(self, values: Array, shares: Array) -> None:
        self.values.append(values)
        self.shares.append(shares)
        if sum(each.shape[1] for each in self.values) > 2 * self.keep:
            values, shares = np.hstack(self.values), np.hstack(self.shares)
            greatest = np.argpartition(values, -self.keep, axis=1)[:, -self.keep :]
            self.values = [np.take_along_axis(values, greatest, axis=1)]
            self.shares = [np.take_along_axis(shares, greatest, axis=1)]

    def mean_between(self, start: Array, end: Array) -> Array:
        """The mean between two shares of the run, counted from the greatest value down."""
        values, shares = np.hstack(self.values), np.hstack(self.shares)
        falling = np.argsort(-values, axis=1)
        reached = np.take_along_axis(shares, falling, axis=1).cumsum(axis=1)
        weights = np.diff(np.clip(reached, start, end) - start, axis=1, prepend=0)
        total = (np.take_along_axis(values, falling, axis=1) * weights).sum(axis=1, keepdims=True)
        return total / weights.sum(axis=1, keepdims=True)


def _period(clock: Clock, signals: Sequence[Signal]) -> int | None:
    """The steps after which all the signals repeat, if they do within the run."""
    period = math.lcm(*(signal.period or clock.last + 1 for signal in signals))
    return period if period <= clock.last else None


def _pieces(clock: Clock, signals: Sequence[Signal]) -> Iterator[tuple[list[Array], Array]]:
    """The signals' values, and the share of the run that each column stands for."""
    period, last = _period(clock, signals) or clock.last, clock.last
    shortfall = clock.step - clock.dt(np.array([last - 1])).item()  # of the run's last step
    for points in signals[0].spans(0, period):
        visits = (last - 1 - points) // period + 1
        years = visits * clock.step - (points == (last - 1) % period) * shortfall
        yield [_distinct(signal.at(points)) for signal in signals], years / clock.stop


def _distinct(values: Array) -> Array:
    """One row of values that were only broadcast over the scenarios."""
    return values[:1] if values.strides[0] == 0 else values


def _distinct_rows(clock: Clock, signals: Sequence[Signal]) -> float:
    """How many rows of data the run sees, counting one that it plays again only once."""
    steps = _period(clock, signals) or clock.last
    rows = steps * clock.step_seconds / (resolution(clock, signals) or clock.step_seconds)
    return max(1.0, float(rows))


def resolution(clock: Clock, signals: Sequence[Signal]) -> Fraction | None:
    """The seconds between the finest data behind the signals, or the step if longer. None for constants."""
    if all(signal.period == 1 and not signal.data for signal in signals):
        return None
    intervals = [data.interval for signal in signals for data in signal.data]
    return max(clock.step_seconds, min(intervals, default=clock.step_seconds))


def uneven_seasons(clock: Clock, signals: Sequence[Signal]) -> Fraction | None:
    """The seconds of weather that the run sees, unless they are whole years, give or take leap days."""
    lengths = {data.length for signal in signals for data in signal.data}
    for length in sorted(filter(None, lengths)):
        for seconds in (min(length, clock.stop_seconds), clock.stop_seconds):
            years = round(seconds / YEAR)
            if not years or abs(seconds - years * YEAR) > (1 + years / 4) * DAY:
                return seconds
    return None


class Days(NamedTuple):
    """Some whole days of a signal."""

    values: Array  # over (scenario, time)
    starts: Integers  # the first column of each day
    shares: Array  # of the run's whole days, for which each day stands

    @property
    def highest(self) -> Array:
        return np.maximum.reduceat(self.values, self.starts, axis=1)

    @property
    def lowest(self) -> Array:
        return np.minimum.reduceat(self.values, self.starts, axis=1)

    def part_of_mean(self, daily: Array) -> Array:
        """What these days add to the run's mean of a daily value."""
        return (daily * self.shares).sum(axis=1, keepdims=True)


def whole_days(clock: Clock) -> int:
    return math.floor(clock.stop_seconds / DAY + 1e-9)


def _local_days(clock: Clock, signal: Signal) -> tuple[int, int]:
    """The point at which the first day opens, and the number of days."""
    midnight = next((data.midnight for data in signal.data if data.midnight is not None), 0)
    opening = math.ceil(midnight / clock.step_seconds)
    if _period(clock, [signal]):  # the hours before the first midnight complete the last day
        return opening, whole_days(clock)
    count = math.floor((clock.stop_seconds - opening * clock.step_seconds) / DAY + 1e-9)
    return (opening, count) if count > 0 else (0, whole_days(clock))


def days(clock: Clock, signal: Signal, *, hourly: bool = False) -> Iterator[Days]:
    """The run's whole days, in order: from the weather's local midnight, or without weather from time 0.

    `hourly` averages shorter steps over each hour.
    """
    opening, count = _local_days(clock, signal)
    step = (clock.step_seconds / DAY).limit_denominator(10**9)
    if step > 1:  # a constant is the only signal that such a step can show
        yield Days(_distinct(signal.at(np.zeros((1, 1), int))), np.zeros(1, int), np.ones(1))
        return
    cycle = min(count, (signal.period * step).numerator if signal.period else count)
    at_once = max(1, math.floor(next(signal.spans(0, clock.last)).shape[1] * step))
    for first in range(0, cycle, at_once):
        numbers = np.arange(first, min(first + at_once, cycle))
        points = np.arange(math.ceil(first / step), min(math.ceil((int(numbers[-1]) + 1) / step), clock.last))
        values = _distinct(signal.at((points[None] + opening) % (_period(clock, [signal]) or clock.last)))
        hours = points * 24 * step.numerator // step.denominator
        if hourly and clock.step_seconds < HOUR:
            hours, starts, steps = np.unique(hours, return_index=True, return_counts=True)
            values = np.add.reduceat(values, starts, axis=1) / steps
        visits = (count - 1 - numbers) // cycle + 1
        yield Days(values, np.searchsorted(hours, 24 * numbers), visits / count)


class DailyCycle(NamedTuple):
    """Means over the run's whole days."""

    swing: Array  # a day's highest value less its lowest
    highest: Array
    crossings: Array  # of a level in a day, up and down


def daily_cycle(
    clock: Clock, signal: Signal, level: Array | float = math.inf, *, hourly: bool = False
) -> DailyCycle:
    swing = highest = crossings = np.zeros((1, 1))
    first = before = None
    for some in days(clock, signal, hourly=hourly):
        above = some.values > level + _ROUNDING
        if first is None or before is None:
            first, first_share, before = above[:, :1], some.shares[0], above[:, :1]
        changes = np.add.reduceat(np.diff(above, axis=1, prepend=before), some.starts, axis=1, dtype=int)
        before, peaks = above[:, -1:], some.highest
        swing = swing + some.part_of_mean(peaks - some.lowest)
        highest = highest + some.part_of_mean(peaks)
        crossings = crossings + some.part_of_mean(changes)
    if signal.repeats:  # its end is followed by its start
        crossings = crossings + first_share * (first != before)
    return DailyCycle(swing, highest, crossings)
