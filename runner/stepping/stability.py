"""Finding the feedback loops that the clock's step makes ring or blow up.

At a few of the states that a loop visits, its Jacobian gives the modes of the equations, and those of one
step. A mode *rings* if each step reverses its sign, which no differential equation does. An oscillation is
*pumped* if the steps add much to its growth, or take away much of its damping.

Only integrals and lags stand for differential equations. Any other state is meant to be discrete, and is held
still here. The thresholds are rules of thumb, which tests/runner/test_stability.py holds to loops that are
known to be stable or not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError
from sunspan.base.units import YEAR, duration_text
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.wiring.model import Port, Role, block_names
from sunspan.graphs.wiring.walker import Walker
from sunspan.runner.plan import is_continuous, time_constant_of
from sunspan.runner.stepping.motion import rate_of

ScalarT = TypeVar("ScalarT", bound=np.generic)

_SPREAD = 8  # evenly spread states that are tried in a segment
_MOST_STATES = 64  # the cost grows with the cube of their number, so a larger loop is not judged
_NUDGE = 1e-6  # of a state's size
_OVERSHOOT = 0.05  # a mode that overshoots by less than this share does not count as ringing
_PUMPING = 0.1  # nor does an oscillation count as pumped if the run adds less than this share to it
_WIDENING = 1.05  # the ratio of a later swing to an earlier one that counts as growth
_CALM = 0.1  # a state that moves by less than this share in a step has not blown up
_MARGIN = 3  # the step that is advised would work even if it were so many times as long
_BISECTIONS = 10
_CHATTER = 0.4  # a step of so many time constants carries a switched lag a third of the way
_STEPS_TO_A_TIME_CONSTANT = 20  # of the step that is advised for it
_ROUND_STEPS = [
    *(Fraction(days * 86400) for days in (365, 73, 5, 1)),
    *(Fraction(hours * 3600) for hours in (12, 6, 3, 1)),
    *(Fraction(minutes * 60) for minutes in (30, 15, 10, 5, 2, 1)),
    *(Fraction(seconds) for seconds in (30, 10, 5, 2)),
    *(Fraction(1, 10**power) for power in range(7)),
]


@dataclass
class Instability:
    """What is wrong with one loop, in the rows of one batch."""

    ports: list[Port]
    clock: Clock
    since: Array  # over (row, 1): the first point at which it was seen, or infinity
    step: Fraction  # one that works, in seconds, or 0 if none was found

    @property
    def rows(self) -> Mask:
        return np.isfinite(self.since)

    def warning(self) -> Diagnostic:
        remedy = "No practical time.step is short enough, so check the loop's gains"
        if self.step:
            remedy = f"Set time.step to {duration_text(self.step)} or less"
        return Diagnostic(
            f"the loop through {block_names(self.ports)} is too fast for the step of "
            f"{duration_text(self.clock.step_seconds)}, which makes it ring or blow up, so its values are "
            f"wrong. {remedy}, or set time.solver to adaptive"
        )


class StabilityCheck:
    """Judges one loop, segment by segment."""

    def __init__(self, ports: Sequence[Port], walker: Walker, rows: int) -> None:
        clock = walker.clock
        self.clock, self.rows, self.walker = clock, rows, walker
        self.ports = [port for port in ports if port.role is not Role.STATE]
        states = [port for port in ports if port.role is Role.STATE]
        self.states = [port for port in states if is_continuous(port)]
        self.found = Instability(list(ports), clock, np.full((rows, 1), np.inf), clock.step_seconds)
        self.sane = np.zeros((rows, 1, len(self.states)))  # the size of each state before the trouble began
        self.widens = np.zeros((rows, 1), bool)  # whether the swing grew over the latest segment

    def inspect(self, values: Mapping[str, Array], points: Integers) -> None:
        """Add to `found`, from a segment's states and the ports that drive the loop, both among `values`."""
        width = int((points <= self.clock.last).sum()) or points.shape[1]
        if not 0 < len(self.states) <= _MOST_STATES:
            return
        paths = [values[state.name][:, :width] for state in self.states]
        columns = self._columns_to_judge(paths)
        now, then = np.empty((2, *columns.shape, len(paths)))
        for index, path in enumerate(paths):
            now[..., index], then[..., index] = _take(path, columns), _take(path, columns + 1)
        moves = _twice(abs(then - now))
        if width >= 3:
            third, rest = divmod(width, 3)
            middle, late = paths[0][:, third + (rest > 0) : -third], paths[0][:, -third:]
            self.widens = _swing(late) > _WIDENING * _swing(middle)
        drivers = {name: _take(value, columns) for name, value in values.items()}
        try:
            # A loop that saturates jumps back and forth over its steep part, so look between the steps too.
            between, chatters = self._turning_points(drivers, now, then)
            tried, columns = np.concatenate([now, between], axis=1), _twice(columns)
            drivers = {name: _twice(value) for name, value in drivers.items()}
            sizes = abs(tried) + np.where(np.isfinite(moves), moves, 0)
            is_bad = self._misbehaves(*self._linearised(drivers, tried, sizes), self.clock.step)
            is_bad |= _twice(chatters)
            is_bad &= (tried != tried[:, :1]).any(axis=(1, 2))[:, None]  # a loop at rest is exact
            if is_bad.any():
                self._record(drivers, tried, moves, points[0, columns], is_bad)
        except InputError:
            pass  # a user's block may refuse a state that the run itself never visits

    def _columns_to_judge(self, paths: list[Array]) -> Integers:
        """For each row: evenly spread columns, and those at which its first and its widest zigzag begin."""
        width = paths[0].shape[1]
        columns = [np.repeat(_spread(width), self.rows, axis=0)]
        if width > 3:
            zigzag = np.zeros((self.rows, width - 3))
            for path in paths:
                change = path[:, 1:] - path[:, :-1]
                turn = change[:, 1:] * change[:, :-1]
                np.fmin(zigzag, np.maximum(turn[:, 1:], turn[:, :-1]), out=zigzag)
            last_finite = np.maximum(np.isfinite(paths[0]).sum(axis=1) - 2, 0)
            columns.append(np.array([(zigzag < 0).argmax(axis=1), zigzag.argmin(axis=1), last_finite]).T)
        return np.concatenate(columns, axis=1)

    def _turning_points(self, drivers: Mapping[str, Array], now: Array, then: Array) -> tuple[Array, Mask]:
        """Where on each step the loop would have turned back, or else its middle; and whether it chatters.

        A switch has no slope, but throws a lag back and forth if the step is near the lag's time constant.
        """
        direction = np.sign(then - now)
        (before, after), (_, time_constants) = self._rates_at_each(drivers, [now, then])
        turns = after * direction < -_OVERSHOOT * before * direction
        if not turns.any():
            return (now + then) / 2, np.zeros(now.shape[:2], bool)
        low, high = now, then
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_past = (turns & (self._rates(drivers, middle)[0] * direction < 0)).any(axis=-1, keepdims=True)
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        # With several states, a swing that the step resolves turns back too.
        chatters = turns & (self.clock.step > _CHATTER * time_constants) & (len(self.states) == 1)
        if chatters.any():
            longest = time_constants[chatters].min() * YEAR / _STEPS_TO_A_TIME_CONSTANT
            self.found.step = min(
                self.found.step, next((each for each in _ROUND_STEPS if each <= longest), Fraction(0))
            )
        return np.where(turns.any(axis=-1, keepdims=True), low, (now + then) / 2), np.any(chatters, axis=2)

    def _rates(self, drivers: Mapping[str, Array], states: Array) -> tuple[Array, Array]:
        """Each state's change per year, and its time constant, which for an integral is infinite."""
        values = dict(drivers) | {state.name: states[..., index] for index, state in enumerate(self.states)}
        self.walker.walk(self.ports, values)
        rates, time_constants = np.empty_like(states), np.full_like(states, np.inf)
        for index, state in enumerate(self.states):
            rates[..., index] = rate_of(state, values)
            if name_of_constant := time_constant_of(state):
                time_constants[..., index] = values[name_of_constant]
        return rates, time_constants

    def _rates_at_each(self, drivers: Mapping[str, Array], sets: list[Array]) -> tuple[Array, Array]:
        """`_rates` of several sets of states, along a new first axis. Each block is called only once."""
        repeated = {name: np.concatenate([value] * len(sets), axis=1) for name, value in drivers.items()}
        rates, time_constants = self._rates(repeated, np.concatenate(sets, axis=1))
        shape = (self.rows, len(sets), -1, len(self.states))
        return rates.reshape(shape).swapaxes(0, 1), time_constants.reshape(shape).swapaxes(0, 1)

    def _linearised(self, drivers: Mapping[str, Array], states: Array, sizes: Array) -> tuple[Array, Array]:
        """The Jacobian over (row, state tried, rate, state), and the time constants."""
        jacobian = np.empty((*states.shape, len(self.states)))
        for index, direction in enumerate(np.eye(len(self.states))):
            nudge = _NUDGE * np.where(sizes > 0, sizes, _NUDGE)[..., index, None]
            around = [states, states + nudge * direction, states - nudge * direction]
            (rates, raised, lowered), (time_constants, _, _) = self._rates_at_each(drivers, around)
            above, below = (raised - rates) / nudge, (rates - lowered) / nudge
            # A switch is steep on one side at most, so the gentler slope ignores it.
            jacobian[..., index] = np.where((abs(above) < abs(below)) | np.isnan(below), above, below)
        jacobian[~(np.isfinite(jacobian).all(axis=(-2, -1)) & (time_constants > 0).all(axis=-1))] = 0
        return jacobian, np.where(time_constants > 0, time_constants, np.inf)

    def _misbehaves(self, jacobian: Array, time_constants: Array, step: float) -> Mask:
        """Whether steps of this many years ring or pump, for each row and state tried."""
        step = min(step, self.clock.stop)
        steps = self.clock.stop / step
        # A lag is stepped exactly, which comes to Euler's rule over a shorter time.
        spans = np.where(np.isinf(time_constants), step, -time_constants * np.expm1(-step / time_constants))
        if len(self.states) == 1:
            return 1 + jacobian[..., 0, 0] * spans[..., 0] < -_OVERSHOOT
        change = np.nan_to_num(jacobian * spans[..., None])
        reach = abs(change).sum(axis=-1).max()  # no mode changes by a greater share in one step
        if reach < 1 and reach**2 * steps < _PUMPING:
            return np.zeros(jacobian.shape[:2], bool)
        # One step multiplies each mode by its amplification factor (linear stability analysis).
        factors = 1 + np.linalg.eigvals(change)
        rings = (factors.real < -_OVERSHOOT).any(axis=-1)
        return rings | self._is_pumped(factors, np.linalg.eigvals(jacobian) * step, steps)

    def _is_pumped(self, factors: Array, modes: Array, steps: float) -> Mask:
        """Compare the growth of an oscillation in one step with that of the equations' own `modes`."""
        growth = np.log(abs(factors))
        turns_faster_than_it_fades = abs(np.angle(factors)) > np.minimum(abs(growth), 1) / 2
        is_oscillating = turns_faster_than_it_fades & (abs(factors) > 0.5)
        oscillates = is_oscillating.any(axis=-1)
        is_comparable = (modes.imag != 0) | (modes.imag == 0).all(axis=-1, keepdims=True)
        stepped = np.where(is_oscillating, growth, -np.inf).max(axis=-1)
        true = np.where(is_comparable, modes.real, -np.inf).max(axis=-1)
        # The damping of a nonlinear oscillator changes along its cycle, so the states tried are averaged.
        excess = np.where(oscillates, stepped - true, 0).mean(axis=1, keepdims=True)
        damping = np.where(oscillates, true, 0).mean(axis=1, keepdims=True)
        # Where it changes sign, that average is unsure, and a swing that keeps widening decides.
        is_mixed = (oscillates & (true > 0)).any(axis=1) & (oscillates & (true < 0)).any(axis=1)
        damping = np.where(is_mixed[:, None] & self.widens, 0, damping)
        rivals_the_damping = excess > abs(damping) / 2
        adds_up_over_the_run = excess * steps > _PUMPING
        return oscillates & rivals_the_damping & adds_up_over_the_run

    def _record(
        self, drivers: Mapping[str, Array], states: Array, moves: Array, points: Integers, is_bad: Mask
    ) -> None:
        """Note the rows that misbehave, and find a step that suits them."""
        found = self.found
        since = np.where(is_bad, points, np.inf).min(axis=1, keepdims=True)
        visited = states[:, : states.shape[1] // 2]
        is_early = (points <= since)[:, : visited.shape[1], None] & np.isfinite(visited)
        sane = np.where(is_early, abs(visited), 0).max(axis=1, keepdims=True)
        self.sane = np.where((since < found.since)[..., None], sane, self.sane)
        found.since = np.minimum(found.since, since)
        # States that have blown up say nothing of the step that the true solution needs.
        is_calm = moves < _CALM * abs(states)
        tamed = np.where(is_calm, states, np.clip(np.nan_to_num(states), -2 * self.sane, 2 * self.sane))
        jacobian, time_constants = self._linearised(drivers, tamed, abs(tamed) + self.sane)
        for step in _ROUND_STEPS:
            if step <= found.step and step < self.clock.step_seconds:
                years = _MARGIN * float(step / YEAR)
                if not (self._misbehaves(jacobian, time_constants, years) & found.rows).any():
                    found.step = step
                    return
        found.step = Fraction(0)


def _take(value: Array, columns: Integers) -> Array:
    """Each row's own columns of a value. A constant has one column for all times."""
    return value[np.arange(len(value))[:, None], np.minimum(columns, value.shape[1] - 1)]


def _twice(value: NDArray[ScalarT]) -> NDArray[ScalarT]:
    """The columns of a value, and then the same again."""
    return np.concatenate([value, value], axis=1)


def _swing(path: Array) -> Array:
    return path.max(axis=1, keepdims=True) - path.min(axis=1, keepdims=True)


@lru_cache(maxsize=16)
def _spread(width: int) -> Integers:
    """One row of evenly spread columns, each of which has a next one if any has."""
    return np.unique(np.linspace(0, max(width - 2, 0), _SPREAD).astype(int))[None]
