"""Memory blocks stepped through time.

The run is split into *segments* of equal length. A state's *memory* is all that it needs to go on, and is
kept at the start of each segment, so that any segment can be computed again. `Stepper._solve` chooses how a
segment's states are found: a block outside any loop advances over whole arrays, and a loop is compiled or
relaxed.
"""

import math
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.graphs.wiring.model import Port, Role
from sunspan.runner.compiled.expressions import Untraceable
from sunspan.runner.evaluation.batch import Batch, gather
from sunspan.runner.evaluation.checks import BadValue, missing_inputs
from sunspan.runner.plan import BATCH_VALUES, even_length
from sunspan.runner.stepping.coarseness import coarse_steps, fastest_columns
from sunspan.runner.stepping.compiled_loop import (
    CompiledLoop,
    Stretch,
    is_worth_compiling,
    seconds_to_compile,
)
from sunspan.runner.stepping.loop_source import driving_ports
from sunspan.runner.stepping.memory import Arrays, Memory, MemoryBlocks, constants_of
from sunspan.runner.stepping.relaxation import Relaxation, TooSlow
from sunspan.runner.stepping.stability import Instability, StabilityCheck

_COMPILED_WINDOWS = 4  # in a compiled segment, which has no arrays in between to keep in the cache
_GLIMPSES, _GLIMPSE = 8, 32  # stretches of a compiled segment that are looked at, and their steps
_SEGMENTS_JUDGED_AT_ONCE = 16
_LONG_CHAIN = 40  # more memory blocks than this in a row might pass Python's recursion limit


class Stepper:
    """The states of one memory block, or of all those in one loop."""

    def __init__(self, batch: Batch, members: Sequence[str], starts: Arrays) -> None:
        plan = batch.plan
        self.batch, self.clock = batch, batch.clock
        self.states = [plan.ports[name] for name in members if plan.ports[name].role is Role.STATE]
        self.loop = [plan.ports[name] for name in members if plan.ports[name].role is not Role.STATE]
        self.outside = driving_ports([plan.ports[name] for name in members])
        self.members = members
        self.rows = batch.rows_of(members[0])
        self.blocks = MemoryBlocks(batch, self.states, starts, self.rows)
        self.compiled: CompiledLoop | None = None
        self.relaxation = Relaxation(
            batch, members, self.outside, self.blocks.advance, seconds_to_compile(members)
        )
        if self.loop and is_worth_compiling(plan, members):
            self._compile()
        # Equal segments that end with the run, so that none is computed far past it without need.
        values = plan.window * (_COMPILED_WINDOWS if self.compiled else 1)
        self.length = even_length(self.clock.last + 1, max(plan.window // 16, values // self.rows, 1))
        self.memories = [self.blocks.first]
        self.recent: OrderedDict[int, Arrays] = OrderedDict()
        self.glimpses: list[tuple[Arrays, Integers]] = []  # of a compiled loop, and not yet judged
        self.latest = -1  # the segment that was solved last
        self.stability = StabilityCheck(
            [plan.ports[name] for name in members], batch.job.kernels, self.clock, self.rows
        )
        sources = (batch.sources.get(name) for name in batch.schedule(self.outside).leaves)
        self.feeders = [source.stepper for source in sources if isinstance(source, SteppedState)]

    def _segments_read(self, number: int) -> list[tuple["Stepper", int]]:
        """The segments of other steppers that one of this stepper's reads, the earliest last."""
        first, last = number * self.length, (number + 1) * self.length - 1
        return [
            (feeder, each)
            for feeder in self.feeders
            for each in range(last // feeder.length, first // feeder.length - 1, -1)
        ]

    def _run_feeders(self, number: int) -> None:
        """Compute what a segment reads, from the far end of the chain, which avoids deep recursion."""
        waiting, opened = self._segments_read(number), set()
        while waiting:
            stepper, each = segment = waiting[-1]
            if each in stepper.recent or segment in opened:
                stepper.segment(each)
                waiting.pop()
            else:
                opened.add(segment)
                waiting += stepper._segments_read(each)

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
                self.recent[each] = self._compute_segment(each)
                if len(self.recent) > 2 + BATCH_VALUES // (self.rows * self.length):
                    self.recent.popitem(last=False)
        self.recent.move_to_end(number)
        return self.recent[number]

    def _compute_segment(self, number: int) -> Arrays:
        if len(self.batch.plan.stepped) > _LONG_CHAIN:
            self._run_feeders(number)
        states, memory = self._solve(number)
        if number + 1 == len(self.memories):
            self.memories.append(memory.detached())
            if self.clock.tolerance is None:
                self._warn_of_coarse_steps(states, memory, number)
        return states

    def _warn_of_coarse_steps(self, states: Arrays, after: Memory, number: int) -> None:
        origin, warnings = number * self.length, self.batch.warnings
        columns = fastest_columns(self.states, states, after.states, self.clock.last - origin)
        if len(columns):
            points = origin + columns[None]
            values = {name: each[:, columns] for name, each in states.items()} | self._outside_at(points)
            values = self.batch.evaluate(list(values), self.loop, points, values)
            for message, rows in coarse_steps(self.batch, self.states, values):
                warnings[message] = warnings.get(message, False) | rows

    def _solve(self, number: int) -> tuple[Arrays, Memory]:
        """The states over a segment, and the memory after it."""
        is_new = number + 1 == len(self.memories)  # a segment that is computed again has been judged
        stretch = self.compiled.run(self.memories[number], self.length) if self.compiled else None
        if stretch and is_new and not self._agrees_with_arrays(stretch, number):
            stretch = self.compiled = None
        if stretch and stretch.is_clean and not self.batch.has_missing:
            if is_new:
                self._note_glimpses(stretch.states, number)
            return stretch.states, stretch.memory

        points = np.arange(number * self.length, (number + 1) * self.length)[None]
        outside = self._outside_at(points)
        if stretch:
            states, memory = _missing_after_gaps(stretch.states, outside), stretch.memory
        elif not self.loop:
            states, memory = self.blocks.advance(self.memories[number], outside, self.clock.dt(points))
        else:
            try:
                states, memory = self.relaxation.run(
                    self.memories[number],
                    outside,
                    self.clock.dt(points),
                    follows_on=number == self.latest + 1,
                )
            except TooSlow:
                self._compile()
                return self._solve(number)
            self.latest = number
        if self.loop:
            if is_new:
                self.stability.inspect(states | outside, points)
            # Sweeps run unchecked, since a guess may be out of range, and compiled code only says that
            # something is wrong. This finds what, and where.
            self.batch.evaluate([*states, *outside], self.loop, points, states | outside)
        return self._with_missing(states, outside, points), memory

    def _outside_at(self, points: Integers) -> Arrays:
        return dict(zip(self.outside, self.batch.at(self.outside, points), strict=True))

    def _with_missing(self, states: Arrays, outside: Arrays, points: Integers) -> Arrays:
        """A comparison inside a loop would otherwise turn a missing value into a number."""
        if not self.batch.has_missing:
            return states
        starts = (value for state in self.states for value in constants_of(self.batch, state).values())
        missing = missing_inputs(value[:, :1] for value in (*outside.values(), *starts)) & (points > 0)
        return {name: np.where(missing, np.nan, value) for name, value in states.items()}

    def _compile(self) -> None:
        self.relaxation.patience = math.inf  # it is tried only once
        with suppress(Untraceable):  # `sunspan check` gives the reason
            self.compiled = CompiledLoop(self.batch, self.members, self.blocks)

    def _glimpses(self) -> Integers:
        """The columns of a few short stretches, spread over a segment."""
        starts = np.linspace(0, max(self.length - _GLIMPSE, 0), _GLIMPSES).astype(np.int64)
        return np.unique(starts[:, None] + np.arange(min(_GLIMPSE, self.length)))

    def _agrees_with_arrays(self, stretch: Stretch, number: int) -> bool:
        """Whether a user's blocks, called on arrays, give the steps that were compiled from their trace.

        A block could tell a symbol from an array, and act otherwise. This also tries it for purity.
        """
        if all(
            port.block.kind.spec.is_library
            for port in self.loop + self.batch.schedule(self.outside).ports
            if port.instance
        ):
            return True
        columns, end = self._glimpses(), min(self.length, self.clock.last - number * self.length) - 1
        if not stretch.is_clean:
            # The step that first gave no number is looked at too, and none after it.
            is_finite = np.all([np.isfinite(each).all(axis=0) for each in stretch.states.values()], axis=0)
            end = end if is_finite.all() else min(end, int(is_finite.argmin()))
            columns = np.union1d(columns, [max(end - 1, 0)])
        columns = columns[columns < end]
        if not len(columns):
            return True
        points = number * self.length + columns[None]
        values = {name: each[:, columns] for name, each in stretch.states.items()} | self._outside_at(points)
        if stretch.is_clean:
            values = self.batch.evaluate(list(values), self.loop, points, values)
        else:  # unchecked, because a fault is reported from all the steps, at its first time
            for name, kernel in self.relaxation.kernels:
                values[name] = kernel(values)
        for state in self.states:
            path, expected = stretch.states[state.name], self.blocks.one_step(state, values)
            if state.name in self.blocks.delays:
                then, is_known = self.blocks.delayed_from(state.name, path, stretch.memory, columns)
            else:
                then, is_known = path[:, columns + 1], np.array(True)
            is_close = abs(then - expected) <= 1e-9 * (abs(values[state.name]) + abs(expected)) + 1e-300
            if (is_known & np.isfinite(expected) & ~is_close).any():
                return False
        return True

    def _note_glimpses(self, states: Arrays, number: int) -> None:
        """Judging every step for stability would take longer than the compiled steps themselves."""
        columns = self._glimpses()
        self.glimpses.append(
            ({name: each[:, columns] for name, each in states.items()}, number * self.length + columns)
        )
        if len(self.glimpses) == _SEGMENTS_JUDGED_AT_ONCE:
            self.instability()

    def instability(self) -> Instability:
        """What is wrong with the step, in the segments computed so far."""
        if self.glimpses:
            seen, self.glimpses = self.glimpses, []
            points = np.concatenate([points for _, points in seen])[None]
            states = {state.name: np.hstack([each[state.name] for each, _ in seen]) for state in self.states}
            with suppress(BadValue):  # the run has already failed, and is looking for the cause
                self.stability.inspect(states | self._outside_at(points), points)
        return self.stability.found


def _missing_after_gaps(states: Arrays, outside: Arrays) -> Arrays:
    """Past the run's end, a port that is out of range is missing, and so is every state after it."""
    gaps = np.logical_or.accumulate(missing_inputs(outside.values()), axis=1)
    if gaps.shape[1] == 1 or not gaps.any():
        return states
    return {
        name: np.where(np.insert(gaps[:, :-1], 0, False, axis=1), np.nan, each)
        for name, each in states.items()
    }


class SteppedState:
    """One state of a stepper, as a source of values."""

    def __init__(self, stepper: Stepper, state: Port) -> None:
        self.stepper, self.name = stepper, state.name

    def at(self, points: Integers) -> Array:
        return self.stepper.at(self.name, points)

    def bounds(self, first: Integers, last: Integers) -> None:
        return None
