"""The one protocol of everything that steps states through time, and the history that it fills.

The run is split into *segments* of equal length. A stepper takes its *memory* at the start of a segment, and
gives the states over the segment and the memory after it. How it gets across is its own affair: Euler's rule,
error control, events. Each memory is kept, so a segment that has been dropped can be computed again.
"""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.graphs.wiring.model import Port
from sunspan.runner.evaluation.batch import Batch, gather
from sunspan.runner.evaluation.checks import missing_inputs
from sunspan.runner.plan import BATCH_VALUES, even_length
from sunspan.runner.stepping.motion import Arrays, constants_of
from sunspan.runner.stepping.stability import Instability

MemoryT = TypeVar("MemoryT")

_LONG_CHAIN = 40  # more memory blocks than this in a row might pass Python's recursion limit


class Stepper(Protocol, Generic[MemoryT]):
    states: Sequence[Port]  # those that it gives
    outside: Sequence[str]  # the ports that drive them
    rows: int
    window: int  # the values in a segment that suit it
    first: MemoryT  # at time 0

    def advance(self, memory: MemoryT, points: Integers, is_new: bool) -> tuple[Arrays, MemoryT]:
        """The states at a segment's points, and a memory of its own for the next. Raises BadValue.

        A segment that is not new has been checked and judged before.
        """

    def instability(self) -> Instability | None:
        """What is wrong with the clock's step, in the segments computed so far."""


class Trajectory:
    """The states of one stepper, at any points."""

    def __init__(self, batch: Batch, stepper: Stepper[Any]) -> None:
        self.batch, self.stepper, self.rows = batch, stepper, stepper.rows
        # Equal segments that end with the run, so that none is computed far past it without need.
        longest = max(batch.plan.window // 16, stepper.window // self.rows, 1)
        self.length = even_length(batch.clock.last + 1, longest)
        self.memories = [stepper.first]
        self.recent: OrderedDict[int, Arrays] = OrderedDict()
        sources = (batch.sources.get(name) for name in batch.schedule(stepper.outside).leaves)
        self.feeders = [source.trajectory for source in sources if isinstance(source, SteppedState)]

    def at(self, name: str, points: Integers) -> Array:
        first, last = int(points.min()) // self.length, int(points.max()) // self.length
        if first == last:
            return gather(self.segment(first)[name], points - first * self.length)
        if len(points) == 1 and (points[0, 1:] >= points[0, :-1]).all():  # each segment is then one slice
            cuts = np.searchsorted(points[0], np.arange(first + 1, last + 1) * self.length)
            return np.hstack([self.at(name, part) for part in np.split(points, cuts, axis=1) if part.size])
        segments = points // self.length
        values = np.empty((max(self.rows, len(points)), points.shape[1]))
        for number in np.unique(segments).tolist():
            inside = segments == number
            columns = inside.any(axis=0)
            offsets = np.where(inside, points - number * self.length, 0)[:, columns]
            found = gather(self.segment(number)[name], offsets)
            values[:, columns] = np.where(inside[:, columns], found, values[:, columns])
        return values

    def segment(self, number: int) -> Arrays:
        if number not in self.recent:
            for each in range(min(number, len(self.memories) - 1), number + 1):
                self.recent[each] = self._computed(each)
                if len(self.recent) > 2 + BATCH_VALUES // (self.rows * self.length):
                    self.recent.popitem(last=False)
        self.recent.move_to_end(number)
        return self.recent[number]

    def _computed(self, number: int) -> Arrays:
        if len(self.batch.plan.stepped) > _LONG_CHAIN:
            self._run_feeders(number)
        points = np.arange(number * self.length, (number + 1) * self.length)[None]
        is_new = number + 1 == len(self.memories)
        states, memory = self.stepper.advance(self.memories[number], points, is_new)
        if is_new:
            self.memories.append(memory)
        return states

    def _run_feeders(self, number: int) -> None:
        """Compute what a segment reads, from the far end of the chain, which avoids deep recursion."""
        waiting, opened = self._segments_read(number), set()
        while waiting:
            feeder, each = segment = waiting[-1]
            if each in feeder.recent or segment in opened:
                feeder.segment(each)
                waiting.pop()
            else:
                opened.add(segment)
                waiting += feeder._segments_read(each)

    def _segments_read(self, number: int) -> list[tuple["Trajectory", int]]:
        """The segments of other trajectories that one of this one's reads, the earliest last."""
        first, last = number * self.length, (number + 1) * self.length - 1
        return [
            (feeder, each)
            for feeder in self.feeders
            for each in range(last // feeder.length, first // feeder.length - 1, -1)
        ]


class SteppedState:
    """One state of a trajectory, as a source of values."""

    def __init__(self, trajectory: Trajectory, state: Port) -> None:
        self.trajectory, self.name = trajectory, state.name

    def at(self, points: Integers) -> Array:
        return self.trajectory.at(self.name, points)

    def bounds(self, first: Integers, last: Integers) -> None:
        return None


def add_stepper(batch: Batch, stepper: Stepper[Any]) -> None:
    trajectory = Trajectory(batch, stepper)
    batch.sources |= {state.name: SteppedState(trajectory, state) for state in stepper.states}


def instabilities(batch: Batch) -> Iterator[Instability]:
    sources = (source for source in batch.sources.values() if isinstance(source, SteppedState))
    for stepper in dict.fromkeys(source.trajectory.stepper for source in sources):
        found = stepper.instability()
        if found and found.rows.any():
            yield found


def with_missing(batch: Batch, paths: Arrays, outside: Arrays, points: Integers) -> Arrays:
    """States are missing if what drives them is. A comparison in a loop would make a number of it."""
    if not batch.has_missing:
        return paths
    starts = (value for name in paths for value in constants_of(batch, batch.plan.ports[name]).values())
    missing = missing_inputs(value[:, :1] for value in (*outside.values(), *starts)) & (points > 0)
    return {name: np.where(missing, np.nan, value) for name, value in paths.items()}
