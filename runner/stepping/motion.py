"""How each kind of state moves on, and what it carries from one stretch of time to the next."""

from bisect import bisect_right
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

_SHORT_CHUNK = 1024  # points: copying fewer costs less than keeping them apart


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


class Intakes(NamedTuple):
    """What a delay took in at consecutive points.

    It is kept in chunks that never change, so the memories of a run share them and a long one is not copied.
    """

    chunks: tuple[Array, ...]  # each over (row, point)
    edges: tuple[int, ...]  # the first point of each chunk, and the point after the last

    def followed_by(self, intake: Array) -> "Intakes":
        end = self.edges[-1] + intake.shape[1]
        if self.chunks[-1].shape[1] < _SHORT_CHUNK:
            return Intakes((*self.chunks[:-1], np.hstack([self.chunks[-1], intake])), (*self.edges[:-1], end))
        return Intakes((*self.chunks, intake.copy()), (*self.edges, end))

    def since(self, point: int) -> "Intakes":
        """Without the chunks before a point. If only one is left, that is cut at the point."""
        point = max(point, self.edges[0])
        first = self._chunk_of(point)
        if first == len(self.chunks) - 1:
            return Intakes((self.chunks[-1][:, point - self.edges[-2] :].copy(),), (point, self.edges[-1]))
        return Intakes(self.chunks[first:], self.edges[first:])

    def at(self, points: Integers) -> Array:
        """The points are one rising row for all rows, or one for each. Any that is not kept gives 0."""
        values = np.zeros((len(self.chunks[0]), points.shape[1]))
        reaches = set(zip(points[:, 0].tolist(), points[:, -1].tolist(), strict=True))
        numbers = {n for low, high in reaches for n in range(self._chunk_of(low), self._chunk_of(high) + 1)}
        for number in numbers:
            chunk, columns = self.chunks[number], points - self.edges[number]
            if len(points) == 1:
                inside = slice(*np.searchsorted(columns[0], [0, chunk.shape[1]]))
                values[:, inside] = chunk.take(columns[0, inside], axis=1)
            else:
                rows, places = np.nonzero((columns >= 0) & (columns < chunk.shape[1]))
                values[rows, places] = chunk[rows, columns[rows, places]]
        return values

    def _chunk_of(self, point: int) -> int:
        """The number of the chunk that has a point, or of the nearest."""
        return bisect_right(self.edges, point, 1, len(self.chunks)) - 1


class Memory(NamedTuple):
    """All that some states need to go on from a point."""

    point: int
    states: Arrays  # over (row, 1)
    histories: dict[str, Intakes]  # for each delay, its intake at the latest points before this one

    def detached(self) -> "Memory":
        """A copy that does not keep alive the larger arrays of which these are views."""
        return self._replace(states={name: value.copy() for name, value in self.states.items()})


class Delays(NamedTuple):
    """One delay block in the rows of a batch."""

    initial: Array
    steps: Integers  # how many steps it looks back
    steps_at_stop: Integers  # the same from a `stop` that falls between two steps

    def sources(self, clock: Clock, points: Integers) -> Integers:
        """The point whose intake is the state at each point. It is negative until there is one."""
        back = np.where(points == clock.last, self.steps_at_stop, self.steps)
        return np.minimum(clock.regular(clock.steps(points) - back), points - 1)

    @property
    def reach(self) -> int:
        """The most points that it looks back, with room for the short steps around an uneven stop."""
        return int(self.steps.max()) + 2

    def still_needed(self, intakes: Intakes) -> Intakes:
        return intakes.since(intakes.edges[-1] - self.reach)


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
            {name: Intakes((np.empty((rows, 0)),), (0, 0)) for name in self.delays},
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
        waiting = history.at(after.point - width + columns[None])
        is_before_stop = after.point - width + arrivals < self.clock.last  # an uneven stop shifts the rest
        return np.where(arrivals < width, arrived, waiting), is_before_stop | (arrivals >= width)

    def _delayed(self, name: str, memory: Memory, intake: Array) -> tuple[Array, Intakes]:
        delay, intakes = self.delays[name], memory.histories[name].followed_by(intake)
        sources = delay.sources(self.clock, memory.point + np.arange(intake.shape[1] + 1)[None])
        return np.where(sources < 0, delay.initial, intakes.at(sources)), delay.still_needed(intakes)
