"""`numpy.percentile` of a signal at all the clock's times, in memory that does not grow with the steps.

A signal with too many values to keep is gone through several times. Each pass counts the values by their next
binary digits, and so narrows down those among which the percentile lies. This is radix selection.
"""

import math
from collections.abc import Iterator

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import Signal

KEPT = 4_000_000  # values of one scenario that are sorted at once
_BITS_IN_A_PASS = 16
_LEAST_KEY, _GREATEST_KEY = -(2**63), 2**63 - 1


def percentile_of_points(clock: Clock, signal: Signal, percent: Array) -> Array:
    """A value for each scenario, which is missing if its percent or any of its values is."""
    percents = np.broadcast_to(percent, (signal.rows, 1))[:, 0]
    columns = min(signal.period or clock.last, clock.last) + 1
    if columns > KEPT:
        return np.array([_by_passes(clock, signal, row, share) for row, share in enumerate(percents)])
    pieces = list(_pieces(clock, signal))
    table = np.hstack([values for values, _ in pieces])
    visits = np.hstack([visits for _, visits in pieces])
    results = np.full(signal.rows, np.nan)
    for row in np.flatnonzero(~np.isnan(percents) & ~np.isnan(table).any(axis=1)):
        if columns > clock.last:  # no value stands for several, and NumPy need not sort them all
            results[row] = np.percentile(table[row], percents[row])
        else:
            results[row] = _at_rank(table[row], visits, clock.last * (percents[row] / 100))
    return results


def _pieces(clock: Clock, signal: Signal) -> Iterator[tuple[Array, Integers]]:
    """The values over (scenario, column), and how many of the clock's times each column stands for."""
    period = min(signal.period or clock.last, clock.last)
    for points in signal.spans(0, period):
        is_repeated = period < clock.last
        visits = (clock.last - 1 - points[0]) // period + 1 if is_repeated else np.ones_like(points[0])
        yield signal.at(points), visits
    yield signal.at(np.array([[clock.last]])), np.ones(1, np.int64)  # the stop may fall between two steps


def _at_rank(values: Array, visits: Integers, rank: float) -> float:
    """The value at a place among the sorted ones, from 0, where each is repeated by its visits."""
    rising, before = np.argsort(values), math.floor(rank)
    places = np.searchsorted(visits[rising].cumsum(), [before, before + 1], side="right")
    return float(np.quantile(values[rising.take(places, mode="clip")], rank - before))


def _keys(values: Array) -> Integers:
    """Integers in the order of the values: their bits, but with those of a negative one's size inverted."""
    bits = np.asarray(values, float).view(np.int64)
    return bits ^ ((bits >> 63) & _GREATEST_KEY)


def _by_passes(clock: Clock, signal: Signal, row: int, percent: float) -> float:
    if math.isnan(percent):
        return math.nan
    rank = clock.last * (percent / 100)  # among the candidates, whose keys are from `low` to `high`
    low, high, candidates = _LEAST_KEY, _GREATEST_KEY, clock.last + 1
    shift = 64  # the bits of the key that are still open
    while candidates > KEPT and shift:
        shift -= _BITS_IN_A_PASS
        counts = np.zeros(2**_BITS_IN_A_PASS)
        for values, visits in _pieces(clock, signal):
            if np.isnan(values[row]).any():
                return math.nan
            keys = _keys(values[row])
            inside = (keys >= low) & (keys <= high)
            found = np.bincount((keys[inside] >> shift) - (low >> shift), visits[inside])
            counts[: len(found)] += found
        digit = int(np.searchsorted(counts.cumsum(), rank, side="right"))
        rank, candidates = rank - counts[:digit].sum(), int(counts[digit])
        low += digit << shift
        high = low + (1 << shift) - 1

    kept_values, kept_visits = [], []
    next_up = math.inf  # the least value above the candidates, towards which the greatest is interpolated
    for values, visits in _pieces(clock, signal):
        keys = _keys(values[row])
        next_up = values[row].min(where=keys > high, initial=next_up)
        inside = (keys >= low) & (keys <= high)
        if low < high:
            kept_values.append(values[row][inside])
            kept_visits.append(visits[inside])
        elif inside.any():  # the candidates are all equal, so one stands for them
            kept_values, kept_visits = [values[row][inside][:1]], [np.array([candidates])]
    if next_up < math.inf:
        kept_values.append(np.array([next_up]))
        kept_visits.append(np.ones(1, np.int64))
    return _at_rank(np.hstack(kept_values), np.hstack(kept_visits), rank)
