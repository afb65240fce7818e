"""Solving a feedback loop by waveform relaxation, which works on arrays in place of single steps.

The states over a window of time are guessed. A *sweep* computes the loop's ports from the guess, and new
states from those. A state depends only on earlier ones, so the leading states that a sweep leaves the same,
to the last bit, are exactly those of single steps, and each sweep settles at least one more. The guess and
the window's length decide only how many sweeps are needed.

A long window of integrals is also accepted once no step is off by more than its own rounding. That saves a
smooth loop the sweeps that only settle last bits. A stiff, switching or chaotic loop never gets that close
without being exact.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.runner.evaluation.batch import Batch, columns_of
from sunspan.runner.plan import drivers_of, is_integral, is_kinetic
from sunspan.runner.stepping.motion import Arrays, Memory

Advance = Callable[[Memory, Arrays, Array], tuple[Arrays, Memory]]

_MAX_SWEEPS = 32  # before a window counts as too long
_EASY_SWEEPS = 12  # a window that settles within these is doubled
_WINDOW = 8192  # values in the longest window, over all rows
_LONG_WINDOW = 1024  # steps from which a window counts as long
_ROUNDING = np.finfo(float).eps / 2
_CALL_SECONDS, _VALUE_SECONDS = 2e-6, 1e-9  # what a port costs in a sweep, and more for each value
_KINETIC_CALLS = 100  # the step of a Kinetics state costs about as much as so many plain ports
_SHARE_BEFORE_JUDGING = 0.02  # of the patience, which is spent before the pace is judged
_ORDER = 10  # earlier stretches that a guess is extrapolated from


class TooSlow(Exception):
    """The rest of the run would take longer than stepping the loop's generated source."""


class Relaxation:
    def __init__(self, batch: Batch, members: Sequence[str], advance: Advance, patience: float) -> None:
        """`patience` is the seconds that the whole run may be expected to take, before TooSlow is raised."""
        plan, rows = batch.plan, batch.rows_of(members[0])
        self.batch, self.rows, self.advance = batch, rows, advance
        states = [plan.ports[name] for name in members if name in plan.stepped]
        self.rates: dict[str, str] = {}  # of each state, if all are integrals
        if all(map(is_integral, states)):
            self.rates = {state.name: state.intake for state in states}
        self.ports = [plan.ports[name] for name in members if name not in plan.stepped]
        self.calls = len(self.ports) + _KINETIC_CALLS * sum(map(is_kinetic, states))
        self.width = _LONG_WINDOW
        # A loop that is driven by a repeated year does much the same in each, so guesses look back by years.
        period = math.lcm(*(plan.periods.get(name, 1) for name in drivers_of([*states, *self.ports])))
        period = period if period <= 4 * _WINDOW else 1
        self.longest = max(_WINDOW // rows, _LONG_WINDOW)
        self.stride = period * max(1, round(self.longest / period))
        self.longest = min(self.stride, self.longest * 5 // 4)
        self.past: Arrays = {}
        self.past_ends = 0  # the point after the last of the past
        self.patience = patience
        self.seconds, self.steps_done = 0.0, 0  # the seconds are estimated from counts, so that runs repeat
        self.steps_in_all = plan.clock.last * (
            max(1, plan.rows / rows) if members[0] in plan.per_scenario else 1
        )

    def run(self, memory: Memory, outside: Arrays, dt: Array) -> tuple[Arrays, Memory]:
        """The states over a segment, and the memory after it."""
        past = self.past if memory.point == self.past_ends else {}
        start = position = next((value.shape[1] for value in past.values()), 0)
        trajectories = {name: np.empty((self.rows, start + dt.shape[1])) for name in memory.states}
        for name, value in past.items():
            trajectories[name][:, :start] = value
        while position < start + dt.shape[1]:
            window = slice(position - start, position - start + self.width)
            values = {name: columns_of(value, window) for name, value in outside.items()}
            width = dt[:, window].shape[1]
            guess = {
                name: self._guess(trajectories[name][:, :position], memory.states[name], width)
                for name in memory.states
            }
            try:
                settled, memory = self._sweep(memory, values, guess, dt[:, window])
            except InputError:
                if width == 1:
                    raise
                self.width = width // 4 or 1  # a user's block may have refused what was only a guess
                continue
            for name, value in settled.items():
                trajectories[name][:, position : position + value.shape[1]] = value
            position += value.shape[1]
            self.steps_done += value.shape[1]
            expected = self.seconds * self.steps_in_all / self.steps_done
            if self.seconds > self.patience * _SHARE_BEFORE_JUDGING and expected > self.patience:
                raise TooSlow
        self.past_ends = memory.point
        self.past = {
            name: trajectory[:, -_ORDER * self.stride :] for name, trajectory in trajectories.items()
        }
        return {name: trajectory[:, start:] for name, trajectory in trajectories.items()}, memory

    def _guess(self, past: Array, now: Array, width: int) -> Array:
        """Extrapolate a polynomial through the earlier stretches, or else hold the present state."""
        order = min(_ORDER, past.shape[1] // self.stride)
        if not order or not self.longest // 4 < width <= self.stride:
            return np.repeat(now, width, axis=1)
        stretches = past[:, -order * self.stride :].reshape(self.rows, order, self.stride)[:, :, :width]
        weights = np.array([(-1.0) ** (back + 1) * math.comb(order, back) for back in range(order, 0, -1)])
        guess = np.einsum("k,rkt->rt", weights, stretches)
        guess += now - guess[:, :1]
        guess[:, :1] = now
        return guess

    def _sweep(self, memory: Memory, values: Arrays, guess: Arrays, dt: Array) -> tuple[Arrays, Memory]:
        """The states over as much of the window as settles, and the memory after that part."""
        width, after = dt.shape[1], memory
        before: Arrays = {}  # the rates of the sweep before
        for sweeps in range(1, _MAX_SWEEPS + 1):
            self.batch.raise_if_cancelled()
            self.seconds += (self.calls + 4 * len(guess)) * (
                _CALL_SECONDS + _VALUE_SECONDS * self.rows * width
            )
            values.update(guess)
            self.batch.walker.walk(self.ports, values)
            if before and all(
                self._within_rounding(before[s], values[r], guess[s]) for s, r in self.rates.items()
            ):
                states, same = guess, width
            else:
                states, after = self.advance(memory, values, dt)
                same = min([_leading_same(guess[name], states[name]) for name in states])
            if same == width:
                if sweeps <= _EASY_SWEEPS or self.width < _MAX_SWEEPS:
                    self.width = min(2 * self.width, self.longest)
                return states, after
            guess = states
            if width >= _LONG_WINDOW:
                before = {state: values[rate] for state, rate in self.rates.items()}
        self.width = max(self.width // 2, 2, min(_MAX_SWEEPS, 512 // self.rows))
        return self.advance(memory, values, dt[:, : max(same, 1)])

    def _within_rounding(self, used: Array, true: Array, states: Array) -> bool:
        """Whether the rates that made the states are as good as those that the states give."""
        return bool((abs(true - used).max(1) * self.batch.clock.step <= _ROUNDING * abs(states).min(1)).all())


def _leading_same(old: Array, new: Array) -> int:
    """How many of the first columns are the same in both."""
    # Bits are compared, because NaN is not equal to itself.
    changed = old.view(np.int64) != new.view(np.int64)
    changed = changed[0] if len(changed) == 1 else changed.any(axis=0)
    first = int(changed.argmax())
    return first if changed[first] else len(changed)
