"""How each kind of state moves on, and what it carries from one stretch of time to the next."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import DelayLine
from sunspan.blocks.core.trials import users_fault
from sunspan.graphs.wiring.model import Port
from sunspan.graphs.wiring.walker import bound
from sunspan.runner.evaluation.batch import Batch
from sunspan.runner.plan import is_integral, time_constant_of

Arrays = dict[str, Array]  # by the name of the port


def rate_of(state: Port, values: Mapping[str, Any]) -> Any:
    """The change per year of an integral or a lag. The values are arrays or symbols."""
    if time_constant := time_constant_of(state):
        return (values[state.intake] - values[state.name]) / values[time_constant]
    return values[state.intake]


def next_value(state: Port, values: Mapping[str, Any], dt: Any) -> Any:
    """Where one step takes a state, as its kind's `advance` would. A delay gets there only later."""
    now, intake = values[state.name], values[state.intake]
    if time_constant := time_constant_of(state):
        share = -np.expm1(-dt / values[time_constant])
        return (1 - share) * now + share * intake
    if state.after_jump:
        return values[state.after_jump] + intake * dt
    return now + intake * dt if is_integral(state) else intake


class Memory(NamedTuple):
    """All that some states need to go on from a point."""

    point: int
    states: Arrays  # over (row, 1)
    histories: Arrays  # for each delay, its intake at the latest points before this one

    def detached(self) -> "Memory":
        """A copy that does not keep alive the larger arrays of which these are views."""
        states, histories = ({name: value.copy() for name, value in part.items()} for part in self[1:])
        return Memory(self.point, states, histories)


class Delays(NamedTuple):
    """One delay block in the rows of a batch."""

    initial: Array
    steps: Integers  # how many steps it looks back
    steps_at_stop: Integers  # the same from a `stop` that falls between two steps

    def sources(self, clock: Clock, points: Integers) -> Integers:
        """The point whose intake is the state at each point. It is negative until there is one."""
        back = np.where(points == clock.last, self.steps_at_stop, self.steps)
        return np.minimum(clock.regular(clock.steps(points) - back), points - 1)

    def still_needed(self, intakes: Array) -> Array:
        return intakes[:, -self.steps.max() - 2 :]


def constants_of(batch: Batch, state: Port) -> Arrays:
    """The inputs of a state's block that hold for the whole run, by the block's names for them."""
    return {key: batch.constants[name] for key, name in state.reads.items() if name in batch.constants}


class MemoryBlocks:
    """Moves some states through a window of time, given their intakes over all of it."""

    def __init__(self, batch: Batch, states: Sequence[Port], starts: Arrays, rows: int) -> None:
        self.clock, self.rows = batch.clock, rows
        self.states = [(state, time_constant_of(state)) for state in states]
        self.blocks = {
            state.name: bound(state.block, constants_of(batch, state), self.clock) for state in states
        }
        self.delays = {
            name: Delays(starts[name], self._steps_in(block.by), self._steps_in(block.by - self._overhang()))
            for name, block in self.blocks.items()
            if isinstance(block, DelayLine)
        }
        self.first = Memory(
            0,
            {name: np.broadcast_to(start, (rows, 1)) for name, start in starts.items()},
            {name: np.empty((rows, 0)) for name in self.delays},
        )

    def _overhang(self) -> Array:
        return self.clock.overhang(np.array([self.clock.last]))

    def _steps_in(self, years: Array) -> Integers:
        steps = np.nan_to_num(years / self.clock.step, nan=1) * (1 - 1e-12)  # rounding must not add a step
        return np.ceil(np.minimum(steps, 1e15)).astype(np.int64)

    def advance(self, memory: Memory, values: Mapping[str, Array], dt: Array) -> tuple[Arrays, Memory]:
        """The states over a window, and the memory after it, from the intakes among the values."""
        width = dt.shape[1]
        states, after = {}, Memory(memory.point + width, {}, {})
        for state, time_constant in self.states:
            name = state.name
            intake = values[state.intake][:, :width]
            if state.after_jump:
                intake = values[state.after_jump][:, :width] + intake * dt
            if intake.shape != (self.rows, width):
                intake = np.broadcast_to(intake, (self.rows, width))
            if name in self.delays:
                trajectory, after.histories[name] = self._delayed(name, memory, intake)
            elif state.after_jump:
                trajectory = np.hstack([memory.states[name], intake])
            else:
                if time_constant:
                    self.blocks[name].time_constant = values[time_constant][:, :width]
                try:
                    trajectory = self.blocks[name].advance(memory.states[name], intake, dt)
                except Exception as error:  # this runs in every sweep, where `blaming` would be slow
                    raise users_fault(state.block.kind, f"{state.block.name}.advance", error) from error
            states[name], after.states[name] = trajectory[:, :width], trajectory[:, width:]
        return states, after

    def delayed_from(self, name: str, path: Array, after: Memory, columns: Integers) -> tuple[Array, Mask]:
        """What a delay took in at some columns of a window, and whether its path and history show that."""
        width, history = path.shape[1], after.histories[name]
        arrivals = np.broadcast_to(columns + self.delays[name].steps, (self.rows, len(columns)))
        arrived = np.take_along_axis(path, np.minimum(arrivals, width - 1), axis=1)
        waiting = history[:, np.maximum(columns - width, -history.shape[1])]
        is_before_stop = after.point - width + arrivals < self.clock.last  # an uneven stop shifts the rest
        return np.where(arrivals < width, arrived, waiting), is_before_stop | (arrivals >= width)

    def _delayed(self, name: str, memory: Memory, intake: Array) -> tuple[Array, Array]:
        delay, history = self.delays[name], memory.histories[name]
        intakes = np.hstack([history, intake])
        sources = delay.sources(self.clock, memory.point + np.arange(intake.shape[1] + 1)[None])
        columns = np.maximum(sources - memory.point + history.shape[1], 0)
        delayed = np.take_along_axis(intakes, np.broadcast_to(columns, (self.rows, columns.shape[1])), axis=1)
        return np.where(sources < 0, delay.initial, delayed), delay.still_needed(intakes)
