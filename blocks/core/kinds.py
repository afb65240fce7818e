"""The kinds of block that need more than their present inputs: a memory, the whole run or a record."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, located, quoted, suggest
from sunspan.base.units import conversion
from sunspan.blocks.core.block import Block, BlockSpec
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.ports import ANY_UNIT, Input, State, Supplied


class Window(NamedTuple):
    values: Array  # over (scenario, time)
    durations: Array  # the years of the run that each column stands for


class DataSource(NamedTuple):
    """A record or a table from which a signal is computed."""

    interval: Fraction  # seconds between its rows
    length: Fraction | None  # seconds until it repeats or the run stops; None if it has no seasons
    midnight: Fraction | None = None  # seconds from time 0 to the site's next midnight, if it has dates


class Signal(Protocol):
    """An input over the whole run, computed only where it is asked for."""

    @property
    def rows(self) -> int: ...

    @property
    def reach(self) -> int:
        """The last point that can be asked for."""

    @property
    def is_stepped(self) -> bool:
        """Whether a value costs all the steps before it."""

    @property
    def repeats(self) -> bool: ...

    @property
    def period(self) -> int | None:
        """The steps after which it repeats, if it does."""

    @property
    def held_sources(self) -> Mapping[str, float]:
        """The blocks that feed it and come to an end, each with the year after which it holds its value."""

    @property
    def data(self) -> list[DataSource]: ...

    def at(self, points: Integers) -> Array:
        """Values at points given as one row for all scenarios, or as a row for each."""

    def bounds(self, first: Integers, last: Integers) -> tuple[Array, Array] | None:
        """Lower and upper bounds between each first and last point, or None if they are costly to find."""

    def summary(self, over: str) -> Array | None:
        """Its "mean", "min" or "max" over the run, if the runner has a faster way than `windows`."""

    def integral(self, until: float) -> Array:
        """Its integral over the years from 0 to a time within the run. A value holds through its step."""

    def weighted_sum(self, weights: Callable[[Integers], Array]) -> Array:
        """Its sum over the run's steps, each times a weight. The weights are asked for at a row of points."""

    def spans(self, start: int, end: int) -> Iterator[Integers]:
        """The points from start up to end, in rows of a convenient length."""

    def windows(self) -> Iterator[Window]:
        """The whole run in pieces. Of a signal that repeats, one period stands for all."""


class History(Input):
    """An input of a whole-run block that arrives as a Signal, so that it need not be computed everywhere.

    `past_stop` says that the block also reads it beyond the end of the run, and `is_searched` that it asks
    for its bounds. With `is_sorted` it keeps many values of each row, so a batch has few rows. `summary` is
    the "mean", "min" or "max" that it asks for, so that blocks can share a pass. An integral is a "mean".
    """

    def __init__(
        self,
        unit: str,
        description: str = "",
        *,
        past_stop: bool = False,
        is_searched: bool = False,
        is_sorted: bool = False,
        summary: str | None = None,
        **limits: Any,
    ) -> None:
        super().__init__(unit, description, **limits)
        self.past_stop, self.is_searched, self.is_sorted = past_stop, is_searched, is_sorted
        self.summary = summary

    if TYPE_CHECKING:

        def __get__(self, block: Any, owner: type | None = None) -> Signal: ...  # type: ignore[override]


# A block with several States gives a value for each, by name.
PerState = Array | float | Mapping[str, Array | float]


class MemoryBlock(Block, abstract=True):
    """A block with a `state`, or with States, which depend only on its inputs before now.

    It may close a feedback loop.
    """

    state = Supplied[Array]()
    dt = Supplied[Array]()
    clock: Clock

    # The method that a type of this kind must define, unless it has an `intake` of its own.
    _equation: ClassVar[str] = "step"

    @classmethod
    def _reserved_names(cls) -> tuple[str, ...]:
        names = (*super()._reserved_names(), "start", "state", "intake", "advance")
        owner = next(base for base in cls.__mro__ if "intake" in vars(base))
        return (*names, cls._equation) if owner.__module__ == __name__ else names

    @classmethod
    def _check_states(cls, spec: BlockSpec[Any]) -> None:
        for name, state in spec.states.items():
            with located(None, f"{cls.__name__}.{name}"):
                if name in ("dt", "clock"):
                    raise InputError("the runner uses this name. Give the state another.")
                if isinstance(state.start, str) and state.start not in spec.inputs:
                    raise InputError(
                        f"start={quoted(state.start)} is not an input. {suggest(state.start, spec.inputs)}"
                    )
                if not isinstance(state.start, str | Real):
                    raise InputError("a state is one number. Declare a State for each, with its own start.")
                if not isinstance(state.start, str) and not np.isfinite(state.start):
                    raise InputError(f"start={state.start} is not a finite number. Give one.")
                _start_conversion(spec, state)

    @classmethod
    def _state_names(cls, attributes: Mapping[str, Any]) -> list[str]:
        return list(cls.spec.states or ["state"])

    def start(self) -> PerState:
        """The state at time 0."""
        spec = type(self).spec
        starts: dict[str, Array | float] = {}
        for name, state in spec.states.items():
            scale, offset = _start_conversion(spec, state)
            first = getattr(self, state.start) if isinstance(state.start, str) else state.start
            starts[name] = first * scale + offset
        return starts or 0.0

    def step(self) -> PerState:
        """The state `self.dt` years later, from the state and the inputs now."""
        raise NotImplementedError("a memory block must define step(self), returning its next state")

    def intake(self) -> PerState:
        """The value that drives the state at each time. By default it is the next state."""
        return self.step()

    def advance(self, memory: Array, intake: Array, dt: Array) -> Array:
        """One state at each time of a window and after it, from its value at the first time."""
        return np.concatenate([memory, intake], axis=1)


def _start_conversion(spec: BlockSpec[Any], state: State) -> tuple[float, float]:
    """The scale and offset from the unit of the input that a state starts from."""
    if not isinstance(state.start, str) or ANY_UNIT in (state.unit, unit := spec.inputs[state.start].unit):
        return 1.0, 0.0
    return conversion(unit, state.unit)


def share_of(result: Any, state: str, states: list[str]) -> Any:
    """One state's part of what `start`, `step`, `rate` or `jump` returned."""
    if states == ["state"]:
        if isinstance(result, Mapping | list | tuple):
            raise InputError(f"returns several values, but the block has one state. {SEVERAL_STATES}")
        return result
    if not isinstance(result, Mapping):
        if len(states) == 1:
            return result
        raise InputError(f"must return a dict with a value for each state: {', '.join(states)}.")
    if result.keys() != set(states):
        returned = ", ".join(map(str, result)) or "nothing"
        raise InputError(f"returns {returned}, but the states are {', '.join(states)}. Return each.")
    return result[state]


SEVERAL_STATES = 'For several, declare each as in x = State("", start=0), and return a dict.'


class Accumulator(MemoryBlock, abstract=True):
    """A memory block whose state is the integral of `rate()`. A repeated year is computed once."""

    _equation = "rate"

    def rate(self) -> PerState:
        """The state's change per year."""
        raise NotImplementedError("an accumulator must define rate(self), returning its change per year")

    def intake(self) -> PerState:
        return self.rate()

    def advance(self, memory: Array, intake: Array, dt: Array) -> Array:
        line = np.empty((len(memory), dt.shape[1] + 1))
        line[:, :1] = memory
        np.multiply(intake, dt, out=line[:, 1:])
        return np.add.accumulate(line, axis=1, out=line)


class EventBlock(Accumulator, abstract=True):
    """A memory block whose state can jump, as a relay's does. Between jumps it follows `rate()`.

    Its outputs and its rate see the state after the jump. The adaptive solver finds the time at which each
    comparison in `jump()` changes, and under Euler's rule jumps fall on the clock's steps.
    """

    @classmethod
    def _reserved_names(cls) -> tuple[str, ...]:
        return (*super()._reserved_names(), "jump")

    @classmethod
    def _can_jump(cls, attributes: Mapping[str, Any]) -> bool:
        return True

    def jump(self) -> PerState:
        """The state right after now, from the state and the inputs now. Without an event it is the same."""
        raise NotImplementedError(
            "an event block must define jump(self), returning its state after any event"
        )

    def rate(self) -> PerState:
        states = self._state_names(vars(self))
        return 0.0 if len(states) == 1 else dict.fromkeys(states, 0.0)


class Kinetics(Accumulator, abstract=True):
    """An accumulator of shares from 0 to 1, whose `step()` crosses a step better than Euler's rule would.

    The adaptive solver takes its `rate()` instead. The runner warns if halving a step changes the result.
    """

    def intake(self) -> PerState:
        if self.clock and self.clock.tolerance:
            return self.rate()
        after = self.step()
        if isinstance(after, Mapping):
            return {name: (value - getattr(self, name)) / self.dt for name, value in after.items()}
        return (after - self.state) / self.dt


class Follower(MemoryBlock, abstract=True):
    """A memory block whose state approaches its intake: d state / dt = (intake − state) / time_constant.

    In `advance`, the `time_constant` has a column for each step of the window, or one column for all.
    It is an input, or an output that the block computes.
    """

    if TYPE_CHECKING:
        time_constant: Any

    def advance(self, memory: Array, intake: Array, dt: Array) -> Array:
        line = np.empty((len(memory), dt.shape[1] + 1))
        line[:, :1] = memory
        fill = self._fill_varying if self.time_constant.shape[1] > 1 else self._fill_constant
        fill(line, intake, dt)
        return line

    def _fill_varying(self, line: Array, intake: Array, dt: Array) -> None:
        """The steps form a system of equations with two diagonals, which BLAS solves from first to last."""
        from scipy.linalg.blas import dtbsv

        shares = np.broadcast_to(-np.expm1(-dt / self.time_constant), intake.shape)
        line[:, 1:] = shares * intake
        diagonals = np.ones((2, line.shape[1]), order="F")
        for row, share in enumerate(shares):
            diagonals[1, :-1] = share - 1
            line[row] = dtbsv(1, diagonals, line[row], lower=True, diag=True)

    def _fill_constant(self, line: Array, intake: Array, dt: Array) -> None:
        from scipy.signal import lfilter

        constants = self.time_constant[:, 0]
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(dt[0])) + 1), dt.shape[1]]):
            for row, share in enumerate(-np.expm1(-dt[0, start] / constants)):
                rows = slice(row, row + 1 if len(constants) > 1 else None)
                held = (1 - share) * line[rows, start : start + 1]
                line[rows, start + 1 : end + 1] = lfilter(
                    [share], [1, share - 1], intake[rows, start:end], zi=held
                )[0]


class DelayLine(MemoryBlock, abstract=True):
    """A memory block whose state is its intake of `by` years ago. The runner keeps the history in between."""

    by: Input


class WholeRunBlock(Block, abstract=True):
    """A block that sees its inputs over the whole run, as arrays over (scenario, time).

    An output has one value per scenario or, with `signal=True`, one per scenario and time.
    """

    clock: Clock

    # If true, a constant that all scenarios share arrives as one row, so that work on it is done once.
    _broadcasts_rows: ClassVar[bool] = False

    @property
    def time(self) -> Array:
        """The clock's times, in years."""
        return self.clock.times(np.arange(self.clock.last + 1))

    def warn(self, scenarios: ArrayLike, message: str) -> None:
        """Tell the user about the scenarios marked True. Their outputs may then be NaN, for missing."""
        if np.any(scenarios):
            vars(self).setdefault("_warnings", []).append((scenarios, message))


def warnings_of(block: WholeRunBlock) -> list[tuple[ArrayLike, str]]:
    """What the block has passed to `warn`."""
    return list(vars(block).get("_warnings", ()))


def step_for(record: Any) -> Fraction:
    """The longest step, in seconds, that follows a RecordBlock's record."""
    return getattr(record, "step", record.interval)


class RecordColumn(Supplied[Array]):
    """A quantity of a block's record at the present row, as a hidden port that the `output` reads.

    The record is asked for it only if a run needs it. An output that reads only such ports and inputs is a
    plain formula, which can be compiled and mapped.
    """

    def __init__(self, quantity: str, output: str) -> None:
        self.quantity, self.output = quantity, output

    def __get__(self, block: Any, owner: type | None = None) -> Any:
        if block is None or vars(block).get("_on_missing"):
            return super().__get__(block, owner)
        return block.record[self.quantity][block.row]


def record_columns(kind: type[Block]) -> dict[str, RecordColumn]:
    bases = kind.__mro__ if issubclass(kind, RecordBlock) else ()
    members = (pair for base in bases for pair in vars(base).items())
    return {name: member for name, member in members if isinstance(member, RecordColumn)}


class RecordBlock(Block, abstract=True):
    """An instant block that plays a record, row after row and then again.

    `prepare` gives the `record`, which has a number of `rows` and their `interval` in seconds, as a Fraction.
    A record that can be read at any step also has the `step` that it needs; otherwise no row may be skipped.
    """

    row = Supplied[Integers]()
    record: Any

    @classmethod
    def _warnings_for(cls, attributes: Mapping[str, Any], clock: Clock) -> list[str | Diagnostic]:
        record = attributes["record"]
        return list(getattr(record, "diagnostics", getattr(record, "warnings", ())))
