"""States stepped from each of the clock's times to the next, with their inputs held in between.

A block outside any loop advances over whole arrays. A loop is compiled, or in a short run relaxed.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.graphs.wiring.model import Port, Role
from sunspan.runner.compiled.expressions import Untraceable
from sunspan.runner.evaluation.batch import Batch
from sunspan.runner.evaluation.checks import BadValue, missing_inputs
from sunspan.runner.plan import drivers_of
from sunspan.runner.stepping.coarseness import warn_of_coarse_steps
from sunspan.runner.stepping.compiled_loop import (
    CompiledLoop,
    Stretch,
    is_worth_compiling,
    seconds_in_python,
    seconds_to_compile,
)
from sunspan.runner.stepping.motion import Arrays, Memory, MemoryBlocks, next_value
from sunspan.runner.stepping.relaxation import Relaxation, TooSlow
from sunspan.runner.stepping.stability import Instability, StabilityCheck
from sunspan.runner.stepping.stepper import with_missing

_COMPILED_WINDOWS = 4  # in a compiled segment, which has no arrays in between to keep in the cache
# Checking every step of a compiled segment would take longer than the steps, so some spots are checked.
_SPOTS, _STEPS_IN_A_SPOT = 8, 32
_SEGMENTS_JUDGED_AT_ONCE = 16


class EulerStepper:
    """The states of one memory block, or of all those in one loop."""

    def __init__(self, batch: Batch, members: Sequence[str], starts: Arrays) -> None:
        ports = [batch.plan.ports[name] for name in members]
        self.batch, self.clock, self.members = batch, batch.clock, members
        self.states: Sequence[Port] = [port for port in ports if port.role is Role.STATE]
        self.loop = [port for port in ports if port.role is not Role.STATE]
        self.outside: Sequence[str] = drivers_of(ports)
        self.rows = batch.rows_of(members[0])
        self.blocks = MemoryBlocks(batch, self.states, starts, self.rows)
        self.first = self.blocks.first
        self.compiled: CompiledLoop | None = None
        patience = min(seconds_in_python(batch.plan, members), seconds_to_compile(members))
        self.relaxation = Relaxation(batch, members, self.blocks.advance, patience)
        if self.loop and is_worth_compiling(batch.plan, members):
            self._compile()
        self.window = batch.plan.window * (_COMPILED_WINDOWS if self.compiled else 1)
        self.stability = StabilityCheck(ports, batch.walker, self.rows)
        self.unjudged: list[tuple[Arrays, Integers]] = []  # the states at a compiled loop's spots

    def advance(self, memory: Memory, points: Integers, is_new: bool) -> tuple[Arrays, Memory]:
        states, after = self._solve(memory, points, is_new)
        if is_new and self.clock.tolerance is None:
            warn_of_coarse_steps(self.batch, self.members, states, after, points)
        return states, after.detached()

    def _solve(self, before: Memory, points: Integers, is_new: bool) -> tuple[Arrays, Memory]:
        stretch = self.compiled.run(before, points.shape[1]) if self.compiled else None
        if stretch and is_new and not self._agrees_with_arrays(stretch, points):
            stretch = self.compiled = None
        if stretch and stretch.is_clean and not self.batch.has_missing:
            if is_new:
                self._keep_spots(stretch.states, points)
            return stretch.states, stretch.memory

        outside = self.batch.named(self.outside, points)
        if stretch:
            states, after = _missing_after_gaps(stretch.states, outside), stretch.memory
        elif not self.loop:
            states, after = self.blocks.advance(before, outside, self.clock.dt(points))
        else:
            try:
                states, after = self.relaxation.run(before, outside, self.clock.dt(points))
            except TooSlow:
                self._leave_relaxation()
                return self._solve(before, points, is_new)
        if self.loop:
            if is_new:
                self.stability.inspect(states | outside, points)
            # Sweeps run unchecked, since a guess may be out of range, and compiled code only says that
            # something is wrong. This finds what, and where.
            self.batch.evaluate(self.loop, states | outside, points)
        return with_missing(self.batch, states, outside, points), after

    def _leave_relaxation(self) -> None:
        """If it was only slower than plain Python, which does not suit this loop, it goes on for now."""
        repays_compiling = self.relaxation.patience >= seconds_to_compile(self.members)
        self._compile()
        if self.compiled and not (self.compiled.suits_python or repays_compiling):
            self.compiled, self.relaxation.patience = None, seconds_to_compile(self.members)

    def _compile(self) -> None:
        self.relaxation.patience = math.inf  # it is tried only once
        with suppress(Untraceable):  # `sunspan check` gives the reason
            self.compiled = CompiledLoop(self.batch, self.members, self.blocks)

    def _agrees_with_arrays(self, stretch: Stretch, points: Integers) -> bool:
        """Whether a user's blocks, called on arrays, give the steps that were compiled from their trace.

        A block could tell a symbol from an array, and act otherwise. This also tries it for purity.
        """
        traced = self.loop + self.batch.schedule(self.outside).ports
        if all(port.is_library for port in traced):
            return True
        columns, end = _spots(points), min(points.shape[1], self.clock.last - int(points[0, 0])) - 1
        if not stretch.is_clean:
            # The step that first gave no number is looked at too, and none after it.
            is_finite = np.all([np.isfinite(each).all(axis=0) for each in stretch.states.values()], axis=0)
            end = end if is_finite.all() else min(end, int(is_finite.argmin()))
            columns = np.union1d(columns, [max(end - 1, 0)])
        columns = columns[columns < end]
        if not len(columns):
            return True
        values = {name: each[:, columns] for name, each in stretch.states.items()}
        values |= self.batch.named(self.outside, points[:, columns])
        if stretch.is_clean:
            values = self.batch.evaluate(self.loop, values, points[:, columns])
        else:  # unchecked, because a fault is reported from all the steps, at its first time
            self.batch.walker.walk(self.loop, values)
        for state in self.states:
            path, expected = stretch.states[state.name], next_value(state, values, self.clock.step)
            if state.name in self.blocks.delays:
                then, is_known = self.blocks.delayed_from(state.name, path, stretch.memory, columns)
            else:
                then, is_known = path[:, columns + 1], np.array(True)
            is_close = abs(then - expected) <= 1e-9 * (abs(values[state.name]) + abs(expected)) + 1e-300
            if (is_known & np.isfinite(expected) & ~is_close).any():
                return False
        return True

    def _keep_spots(self, states: Arrays, points: Integers) -> None:
        columns = _spots(points)
        self.unjudged.append(({name: each[:, columns] for name, each in states.items()}, points[:, columns]))
        if len(self.unjudged) == _SEGMENTS_JUDGED_AT_ONCE:
            self.instability()

    def instability(self) -> Instability | None:
        if self.unjudged:
            spots, self.unjudged = self.unjudged, []
            points = np.hstack([points for _, points in spots])
            states = {state.name: np.hstack([each[state.name] for each, _ in spots]) for state in self.states}
            with suppress(BadValue):  # the run has already failed, and is looking for the cause
                self.stability.inspect(states | self.batch.named(self.outside, points), points)
        return self.stability.found if self.loop else None


def _spots(points: Integers) -> Integers:
    """The columns of a few short stretches, spread over a segment."""
    length = points.shape[1]
    starts = np.linspace(0, max(length - _STEPS_IN_A_SPOT, 0), _SPOTS).astype(np.int64)
    return np.unique(starts[:, None] + np.arange(min(_STEPS_IN_A_SPOT, length)))


def _missing_after_gaps(states: Arrays, outside: Arrays) -> Arrays:
    """Past the run's end, a port that is out of range is missing, and so is every state after it."""
    gaps = np.logical_or.accumulate(missing_inputs(outside.values()), axis=1)
    if gaps.shape[1] == 1 or not gaps.any():
        return states
    is_after_gap = np.insert(gaps[:, :-1], 0, False, axis=1)
    return {name: np.where(is_after_gap, np.nan, each) for name, each in states.items()}
