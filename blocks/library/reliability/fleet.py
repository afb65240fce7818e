"""A fleet of units in strings, which fail and are replaced: the expected values, or one random history."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.units import from_years
from sunspan.blocks.core.chance import Seeded
from sunspan.blocks.core.clock import EARLY, Clock
from sunspan.blocks.core.ports import Input, output
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.reliability.renewal import WARN_ABOVE, RenewalProcess, delayed

_MOST_LIVES = 20_000_000  # in one history, which then takes about 1 GB
_MOST_REPLACEMENTS = 10_000  # of one unit; each is a pass of a Python loop


class Fleet(Seeded, RenewalProcess):
    """Units in strings. A unit that fails is down for `repair_time` and then new; the others age meanwhile.

    Without samples the outputs are the expected values below. With them, each sample is one random history.

    M(t) = F(t) + ∫ M(t − repair_time − x) dF(x), with F = 1 − reliability
    failures = count · M(t)
    availability = (1 − M(t) + M(t − repair_time))^in_series
    """

    source = "Renewal theory: an alternating renewal process"

    count = Input("", "The number of units in all", min=1, constant=True)
    in_series = Input("", "The number of units in each string", default=1, min=1, constant=True)
    repair_time = Input("yr", "The time for which a failed unit is down", default=0, min=0, constant=True)

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        years, unit = view.values("repair_time"), view.clock.unit
        if years is not None and years.max() > view.clock.stop * (1 + 1e-9):
            longest = from_years(years, unit).max()
            yield (
                f"its repair_time is {longest:g} {unit}, longer than the run, so no unit is replaced. "
                'Write it with its unit, as in "30 d". For no repairs, make it equal to time.stop'
            )

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        for name, number in (("count", self.count), ("in_series", self.in_series)):
            yield ~_has_fraction(number), f"`{name}` is not a whole number. Give one, or round what feeds it."
        yield (
            _has_fraction(self.count) | ~_has_fraction(self.count / self.in_series),
            "`count` is not a multiple of `in_series`, so a string would be incomplete. "
            "Count the units of whole strings, and give strings of another length a Fleet of their own.",
        )

    @output("", signal=True)
    def failures(self) -> Array:
        """Failures so far, in the whole fleet"""
        return self._failures

    @output("1/yr", signal=True)
    def failure_rate(self) -> Array:
        """Failures per year, over the step that follows"""
        return self._per_year(self._failures)

    @output("", signal=True)
    def availability(self) -> Array:
        """The part of the strings with no unit down"""
        self._warn_of_a_repair_between_steps()
        if self.has_samples:
            return self._histories[1]
        times = self.time
        positions = zip(self._per_position, self.repair_time[:, 0], strict=False)  # one may stand for all
        down = np.array([failures - delayed(times, failures, by) for failures, by in positions])
        return np.clip(1 - down, 0, 1) ** self.in_series

    def _warn_of_a_repair_between_steps(self) -> None:
        """Linear interpolation, a share s into a step, errs by s (1 − s) / 2 of the second difference."""
        share = self.repair_time / self.clock.step % 1
        on_grid = self._per_position[:, : self.clock.last + 1 - self.clock.uneven]
        bend = abs(np.diff(on_grid, 2)).max(axis=1, keepdims=True, initial=0)
        self.warn(
            self.in_series * bend * share * (1 - share) / 2 > WARN_ABOVE,
            "time.step is too long for this repair_time, so the availability is rough. Shorten it",
        )

    @cached_property
    def _failures(self) -> Array:
        return self._histories[0] if self.has_samples else self.count * self._per_position

    @cached_property
    def _per_position(self) -> Array:
        """M, in one row if all rows have the same. Histories need it too, for its checks and their size."""
        is_shared = all((each == each[:1]).all() for each in (self.reliability, self.repair_time))
        rows = slice(1 if is_shared else None)
        return self._expected_failures(self.reliability[rows], self.repair_time[rows, 0])

    @cached_property
    def _histories(self) -> tuple[Array, Array]:
        """The failures and the availability in each row's own history."""
        replacements = self._per_position[:, -1:]
        lives = self.count * (1 + replacements)
        is_too_large = (lives > _MOST_LIVES) | (replacements > _MOST_REPLACEMENTS)
        self.warn(
            is_too_large,
            f"a history has over {_MOST_LIVES:,} lives, or {_MOST_REPLACEMENTS:,} of one unit, which are too "
            "many to draw. Run without samples for the expected values, or lower count or time.stop",
        )
        failures, availability = np.full((2, *self.reliability.shape), np.nan)
        generators, times, curve = self.generators(), self.time, None
        for row in np.flatnonzero(~is_too_large & ~np.isnan(lives + self.in_series)):
            count, in_series = round(self.count[row, 0]), round(self.in_series[row, 0])
            repair_time = self.repair_time[row, 0]
            if curve is None or len(self._per_position) > 1:
                curve = _LifeCurve(times, self.reliability[row], count)
            units, failed_at = _draw_failures(generators[row], curve, count, repair_time)
            down = _next_points(self.clock, failed_at)
            up = _next_points(self.clock, failed_at + repair_time)
            failures[row] = _so_far(down, len(times))
            dead_strings = _strings_down(units // in_series, down, up, len(times))
            availability[row] = 1 - dead_strings / (count // in_series)
        return failures, availability


def _has_fraction(number: Array) -> Mask:
    return abs(number - np.round(number)) > 1e-6


class _LifeCurve:
    """The inverse of F = 1 − reliability, which is taken as straight between the clock's times.

    A guide table gives the step for most chances at once, so that few need a binary search.
    """

    def __init__(self, times: Array, reliability: Array, count: int) -> None:
        self.stop = times[-1]
        # A first step of no length holds the units that are dead on arrival.
        self.ages = np.append(0, times)
        self.failed = np.append(0, np.maximum.accumulate(np.clip(1 - reliability, 0, 1)))
        self.slopes = np.diff(self.ages) / np.maximum(np.diff(self.failed), 1e-300)
        self.cells = 1 << (4 * min(count, len(times))).bit_length()  # a power of two, which rounds nothing
        steps = self._search(np.arange(self.cells + 1) / self.cells)
        self.guide = np.where(steps[:-1] == steps[1:], steps[:-1], -1)  # −1 where a cell spans several

    def _search(self, chances: Array) -> Integers:
        return np.searchsorted(self.failed, chances, side="right") - 1

    def lives(self, chances: Array) -> Array:
        """The age at which F reaches each chance. The chances must be below F's last value."""
        steps = self.guide[(chances * self.cells).astype(np.intp)]
        unsure = np.flatnonzero(steps < 0)
        steps[unsure] = self._search(chances[unsure])
        return self.ages[steps] + (chances - self.failed[steps]) * self.slopes[steps]

    def at_most_failed(self, ages: Array) -> Array:
        """F at the end of the step in which each age lies."""
        steps = (ages / self.ages[2]).astype(np.intp)
        return self.failed.take(steps + 2, mode="clip")


def _draw_failures(
    generator: np.random.Generator, curve: _LifeCurve, count: int, repair_time: float
) -> tuple[Integers, Array]:
    """The unit and the time of each failure. Every pass draws the next life of all units, by inversion.

    A unit's n-th life always takes the same random number. So variants share their luck, and a longer run
    continues the history of a shorter one.
    """
    units, new_at = np.arange(count), np.zeros(count)
    all_units, all_times = [], []
    while len(units):
        chances = generator.random(count)[units]
        may_fail = np.flatnonzero(chances < curve.at_most_failed(curve.stop - new_at))
        if len(may_fail) < len(units):
            units, new_at, chances = units[may_fail], new_at[may_fail], chances[may_fail]
        failed_at = new_at + curve.lives(chances)
        all_units.append(units)
        all_times.append(failed_at)
        new_at = failed_at + repair_time
    return np.concatenate(all_units), np.concatenate(all_times)


def _next_points(clock: Clock, times: Array) -> Integers:
    """The clock's first point at or after each time. All times after the run get the point after its last."""
    points = np.minimum(np.ceil(times * (EARLY / clock.step)), clock.last).astype(np.intp)
    return points + (times > clock.stop / EARLY)


def _so_far(points: Integers, length: int) -> Integers:
    """How many of these events have happened by each point of the run."""
    return np.bincount(points, minlength=length)[:length].cumsum()


def _strings_down(strings: Integers, down: Integers, up: Integers, length: int) -> Integers:
    """The strings with a unit down at each point, from each outage's string, first point and end."""
    # With the string in the high bits, one sort puts each string's outages in order. As all last equally
    # long, their ends fall in the same order. Narrow integers sort faster.
    bits = length.bit_length()
    offsets = strings << bits
    narrow = np.int32 if offsets.max(initial=0) + length < 2**31 else np.int64
    starts, ends = (np.sort((offsets + points).astype(narrow)) for points in (down, up))
    starts[1:] = np.maximum(starts[1:], ends[:-1])  # where outages overlap, the string counts once
    low_bits = (1 << bits) - 1
    return _so_far(starts & low_bits, length) - _so_far(ends & low_bits, length)
