"""Stepping a feedback loop in machine code, and deciding when that pays."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.graphs.wiring.model import block_names
from sunspan.runner.compiled.cache import has_come_back, load
from sunspan.runner.compiled.expressions import Untraceable
from sunspan.runner.compiled.tracing import Trace
from sunspan.runner.compiled.uncompiled import has_same_bits, uncompiled
from sunspan.runner.evaluation.batch import Batch, by_row
from sunspan.runner.evaluation.periodic import signal_tables
from sunspan.runner.plan import Plan
from sunspan.runner.stepping.loop_source import loop_source, trace_loop
from sunspan.runner.stepping.motion import Arrays, Memory, MemoryBlocks

# Whether a loop is compiled follows from counts alone, and never from a timer or from what is in the cache.
# The two ways round differently, and a run must always give the same digits.
LONG_RUN = 200_000  # steps
LARGE_RUN = 10_000_000  # steps times rows
_SECONDS_TO_COMPILE, _SECONDS_FOR_A_PORT = 1.5, 0.02
_SECONDS_TO_TRACE, _SECONDS_FOR_A_PORTS_STEP = 0.05, 3e-7
# Plain Python does so many operations in about the second that loading numba takes.
_OPERATIONS_IN_PYTHON = 10_000_000
_SMALL_LOOP = 200  # ports
_FAR = 2**62
_SLOW = "is not compiled, so a long run may be slow"


def is_worth_compiling(plan: Plan, members: Sequence[str]) -> bool:
    """Whether to compile at once. A shorter run is compiled only after relaxation has proved slow."""
    rows = _rows(plan, members)
    return len(members) <= _SMALL_LOOP and (
        plan.clock.last >= LONG_RUN or plan.clock.last * rows >= LARGE_RUN
    )


def _rows(plan: Plan, members: Sequence[str]) -> int:
    return plan.rows if members[0] in plan.per_scenario else 1


def seconds_to_compile(members: Sequence[str]) -> float:
    return _SECONDS_TO_COMPILE + _SECONDS_FOR_A_PORT * len(members)


def seconds_in_python(plan: Plan, members: Sequence[str]) -> float:
    """To trace a loop, and to step its source as plain Python."""
    steps = _rows(plan, members) * plan.clock.last
    return _SECONDS_TO_TRACE + _SECONDS_FOR_A_PORTS_STEP * len(members) * steps


def uncompiled_loops(plan: Plan) -> list[str]:
    """A sentence for each loop or system that cannot be compiled, with the block and the reason."""
    notes = []
    for members in dict.fromkeys(plan.loops.values()):
        if plan.systems.keys().isdisjoint(members):
            try:
                trace_loop(plan, members)
            except Untraceable as reason:
                notes.append(f"the loop through {_blocks(plan, members)} {_SLOW}: {reason}")
    for system in dict.fromkeys(plan.systems.values()):
        try:
            Trace(plan.model.ports, plan.clock).add(plan.ports[name] for name in system.flowing)
        except Untraceable as reason:
            notes.append(f"the system of {_blocks(plan, system.continuous)} {_SLOW}: {reason}")
    return notes


def _blocks(plan: Plan, ports: Sequence[str]) -> str:
    return block_names(plan.ports[name] for name in ports)


class Stretch(NamedTuple):
    states: Arrays
    memory: Memory  # after it
    is_clean: bool  # no value was NaN, infinite or out of range


class CompiledLoop:
    """One loop in the rows of one batch. Raises Untraceable if it cannot be compiled."""

    def __init__(self, batch: Batch, members: Sequence[str], blocks: MemoryBlocks) -> None:
        self.batch, self.blocks, self.rows = batch, blocks, blocks.rows
        self.loop = loop = trace_loop(batch.plan, members)
        self.source, self.signature = loop_source(loop, self.rows > 1, batch.plan.per_scenario)
        # A short run steps the same source in plain Python, where that gives the same bits.
        steps = _OPERATIONS_IN_PYTHON // (len(loop.trace.graph.nodes) * _rows(batch.plan, members))
        self.suits_python = batch.clock.last <= steps and has_same_bits(self.source)
        is_wanted_compiled = is_worth_compiling(batch.plan, members) or has_come_back(self.source, batch.job)
        self.steps_left_in_python = steps if self.suits_python and not is_wanted_compiled else 0
        self.constants = by_row([batch.constants[name] for name in loop.constants], self.rows)
        self.numbers, self.tables = (
            np.array(loop.trace.graph.numbers, float),
            np.array(loop.trace.graph.tables, float),
        )
        delays = [blocks.delays[name] for name in loop.delays]
        self.initials = by_row([delay.initial for delay in delays], self.rows)
        self.backs = np.zeros((len(delays), 2, self.rows), np.int64)
        for number, delay in enumerate(delays):
            self.backs[number] = np.hstack([delay.steps, delay.steps_at_stop]).T

    def run(self, memory: Memory, count: int) -> Stretch:
        """The states at the next `count` points."""
        loop, clock, origin = self.loop, self.batch.clock, memory.point
        intakes = [self._intake_table(name, memory, count) for name in loop.delays]
        states = by_row([memory.states[name] for name in loop.states], self.rows)
        path = np.empty((len(loop.states), count, self.rows))

        # The steps on either side of an uneven stop are shorter, and each call takes one length of step.
        uneven = (clock.last - 1, clock.last, clock.last + 1) if clock.uneven else ()
        edges = [0, *(point - origin for point in uneven if 0 < point - origin < count), count]
        is_clean = True
        for begin, end in pairwise(edges):
            self.batch.raise_if_cancelled()
            point = np.array([origin + begin])
            signals, phases = signal_tables(
                self.batch, loop.signals, np.arange(origin + begin, origin + end)[None]
            )
            is_clean &= self._step(
                end - begin,
                *(begin, end, float(clock.dt(point)[0]), origin, clock.last if clock.uneven else _FAR),
                *(states, self.constants, self.numbers, self.tables, phases),
                *(self.backs, self.initials, path, *signals, *intakes),
            )
        histories = {
            name: self.blocks.delays[name].still_needed(memory.histories[name].followed_by(table[-count:].T))
            for name, table in zip(loop.delays, intakes, strict=True)
        }
        after = Memory(origin + count, dict(zip(loop.states, states[:, :, None], strict=True)), histories)
        return Stretch({name: each.T for name, each in zip(loop.states, path, strict=True)}, after, is_clean)

    def _intake_table(self, name: str, memory: Memory, count: int) -> Array:
        """Over (point, row): what a delay gives from its history after each step, then room for intakes."""
        delay = self.blocks.delays[name]
        points = memory.point + 1 + np.arange(min(count, delay.reach))[None]
        table = np.empty((points.shape[1] + count, self.rows))
        table[:-count] = memory.histories[name].at(delay.sources(self.batch.clock, points)).T
        return table

    def _step(self, steps: int, *arguments: Any) -> bool:
        self.steps_left_in_python -= steps
        if self.steps_left_in_python < 0:
            return load(self.source, self.signature)(*arguments)
        # A memoryview gives Python's own floats, which are many times quicker than NumPy's scalars.
        return uncompiled(self.source)(*(a.data if isinstance(a, np.ndarray) else a for a in arguments))
