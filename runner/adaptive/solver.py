"""One system in the rows of one batch, solved segment by segment."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError
from sunspan.graphs.wiring.model import Port
from sunspan.runner.adaptive import records
from sunspan.runner.adaptive.backend import Backend
from sunspan.runner.adaptive.equations import make_equations
from sunspan.runner.adaptive.faults import fault_of, warn_of_chatter, warn_of_resets_by_rate
from sunspan.runner.adaptive.records import ClockSteps, Limits
from sunspan.runner.adaptive.systems import System
from sunspan.runner.evaluation.batch import Batch, columns_of
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.stepping.motion import Arrays, Memory, MemoryBlocks, rate_of
from sunspan.runner.stepping.stepper import with_missing

_SWEEPS = 3  # over a window, before it is cut to the part that has settled
_PAUSE_EVERY = 2e8  # ns, roughly


class Progress(NamedTuple):
    """All that a system needs to go on from a point."""

    discrete: Memory
    states: Array  # the continuous ones, over (row, state)
    peaks: Array
    cursors: NDArray[np.void]
    switches: NDArray[np.void]

    def detached(self) -> "Progress":
        return self._replace(discrete=self.discrete.detached(), states=self.states.copy())


class Solution(NamedTuple):
    """A window of time. The states of a row are NaN after its fault."""

    values: Arrays  # of the states, and of what they read
    after: Progress
    faults: list[BadValue]


class AdaptiveStepper:
    """Crosses each step of the clock with error control."""

    def __init__(self, batch: Batch, system: System, starts: Arrays) -> None:
        plan = batch.plan
        self.batch, self.clock, self.system = batch, batch.clock, system
        self.states: Sequence[Port] = [plan.ports[name] for name in system.states]
        self.outside: Sequence[str] = system.outside
        self.rows, self.window = batch.rows_of(system.states[0]), plan.window
        self.ports = [plan.ports[name] for name in system.ports]
        self.blocks = MemoryBlocks(
            batch,
            [plan.ports[name] for name in system.discrete],
            {name: starts[name] for name in system.discrete},
            self.rows,
        )
        self._make_equations(traces_users=True)
        cursors = np.zeros(self.rows, records.CURSOR)
        cursors["step"], cursors["coarseness"] = self.clock.step, 1
        first = self._by_row([starts[name] for name in system.continuous], 1)[:, :, 0]
        self.first = Progress(self.blocks.first, first, abs(first), cursors, self._first_switches())
        self.faults: dict[int, BadValue] = {}  # by the first point of their segment

    def _make_equations(self, traces_users: bool) -> None:
        plan = self.batch.plan
        self.equations = make_equations(plan, self.system, self.batch.walker, traces_users)
        rows = plan.rows if self.system.states[0] in plan.per_scenario else 1
        self.backend = Backend(self.batch, self.equations, rows * self.clock.last)

    def _first_switches(self) -> NDArray[np.void]:
        switches = np.zeros((self.rows, len(self.equations.switches)), records.SWITCH)
        switches["has_many_sides"] = [not each.side.is_truth for each in self.equations.switches]
        switches["side"], switches["flipped_at"], switches["chattered_at"] = math.nan, -math.inf, math.inf
        return switches

    def advance(self, memory: Progress, points: Integers, is_new: bool) -> tuple[Arrays, Progress]:
        origin = int(points[0, 0])
        if origin in self.faults:  # the search for a fault's first time asks again
            raise self.faults[origin]
        outside = self.batch.named(self.outside, points)
        cross = self._relaxed if self.system.discrete else self._integrated
        values, after, faults = cross(memory, outside, points)
        # A value out of range at one of the clock's times is the likelier cause, so it is looked for first.
        given = {name: values[name] for name in (*self.system.continuous, *self.system.discrete)} | outside
        values = self.batch.evaluate(self.ports, given, points)
        if self.equations.is_traced and not self._agrees_with_blocks(values, points):
            self._make_equations(traces_users=False)
            return self.advance(memory, points, is_new)
        if faults:
            self.faults[origin] = min(faults, key=lambda fault: fault.point or 0)
            raise self.faults[origin]
        if is_new and self.equations.deciding:
            warn_of_chatter(
                self.batch, self.equations, after.switches, float(self.clock.times(points[0, -1]))
            )
            warn_of_resets_by_rate(self.batch, self.system, values)
        states = {name: values[name] for name in self.system.states}
        # Past the run's end, a fault only makes the states missing.
        self.batch.has_missing |= any(np.isnan(each[:, -1]).any() for each in states.values())
        return with_missing(self.batch, states, outside, points), after.detached()

    def instability(self) -> None:
        """Error control keeps its steps stable."""

    def _integrated(self, before: Progress, values: Arrays, points: Integers) -> Solution:
        """Solve the continuous states over a window, with the values that they hold given."""
        equations, names, width = self.equations, self.system.continuous, points.shape[1]
        held = [name for name in equations.inputs if name in self.batch.plan.model.varying]
        constants = [np.array([[number]]) for number in equations.numbers]
        constants += [values[name] for name in equations.inputs if name not in held]
        fits = before.switches.shape[1] == len(equations.switches)  # unless the equations were made anew
        window = ClockSteps(
            times=self.clock.times(points[0]),
            spans=self.clock.dt(points[0]),
            constants=self._by_row(constants, 1).reshape(self.rows, -1),
            held=self._by_row([values[name] for name in held], width),
            cursors=before.cursors.copy(),
            switches=before.switches.copy() if fits else self._first_switches(),
            peaks=before.peaks.copy(),
            paths=np.full((self.rows, len(names), width + 1), np.nan),
        )
        window.cursors["column"] = 0
        window.paths[:, :, 0] = before.states
        arguments, limits = equations.arguments(np.zeros(len(equations.inputs))), self._limits()
        work = records.make_work(len(names), len(arguments), equations.results)
        work.inputs[:] = arguments
        self.backend.solve(window, work, limits)

        faults = []
        for row in np.flatnonzero(window.cursors["status"] != before.cursors["status"]).tolist():
            column = int(window.cursors["column"][row])
            if fault := fault_of(self.batch, self.system, equations, window, row, int(points[0, column])):
                faults.append(fault)
            window.paths[row, :, column + 1 :] = np.nan
        paths = {name: window.paths[:, index, :-1] for index, name in enumerate(names)}
        after = Progress(
            before.discrete, window.paths[:, :, -1], window.peaks, window.cursors, window.switches
        )
        return Solution(values | paths, after, faults)

    def _by_row(self, values: list[Array], width: int) -> Array:
        table = np.empty((self.rows, len(values), width))
        for index, value in enumerate(values):
            table[:, index] = value
        return table

    def _limits(self) -> Limits:
        clock, states = self.clock, len(self.system.continuous)
        assert clock.tolerance is not None
        given = clock.tolerance, self.system.reads_time, clock.longest_solver_step, clock.stop
        holds = len(self.equations.numbers) + len(self.equations.inputs)
        fewest = max(clock.last, clock.stop / clock.longest_solver_step)
        if not self.equations.is_traced:
            return Limits(*given, patience=4000, budget=1e6 + 300 * fewest, quota=10, holds=holds)
        dearest_step = 1000 + 10 * (states + 10) * len(self.ports) + 3 * states**3  # in ns
        quota = math.ceil(_PAUSE_EVERY / dearest_step)
        return Limits(*given, patience=100_000, budget=2e8 + 1000 * fewest, quota=quota, holds=holds)

    def _relaxed(self, progress: Progress, outside: Arrays, points: Integers) -> Solution:
        """Solve a loop that has discrete states too, in windows over which those can be foreseen."""
        names, length = (*self.system.continuous, *self.system.discrete), points.shape[1]
        paths = {name: np.full((self.rows, length), np.nan) for name in names}
        faults: list[BadValue] = []
        position, width = 0, 2
        while position < length and not faults:
            columns = slice(position, position + width)
            values = {name: columns_of(value, columns) for name, value in outside.items()}
            values, progress, faults = self._settled(progress, values, points[:, columns])
            done = values[names[0]].shape[1]
            for name in names:
                paths[name][:, position : position + done] = values[name]
            position, width = position + done, 2 * done
        return Solution(paths, progress, faults)

    def _settled(self, before: Progress, outside: Arrays, points: Integers) -> Solution:
        """Guess the discrete states, solve the others, and repeat. Each sweep settles at least one step."""
        width, sweeps = points.shape[1], 0
        guess = {name: np.repeat(state, width, axis=1) for name, state in before.discrete.states.items()}
        while True:
            self.batch.raise_if_cancelled()
            values = {name: value[:, :width] for name, value in (outside | guess).items()}
            try:
                solution, found = self._sweep(before, values, points[:, :width])
            except InputError:  # a user's block may refuse a guess
                if width == 1:
                    raise
                width = 1
                continue
            is_wrong = np.zeros(width, bool)
            for name, states in found.items():
                is_wrong |= ((states != values[name]) & ~(np.isnan(states) & np.isnan(values[name]))).any(
                    axis=0
                )
            if not is_wrong.any():
                return solution
            guess, sweeps = found, sweeps + 1
            if sweeps >= _SWEEPS:
                width = int(is_wrong.argmax()) + 1

    def _sweep(self, before: Progress, values: Arrays, points: Integers) -> tuple[Solution, Arrays]:
        """The solution for a guess of the discrete states, and the discrete states that follow from it."""
        walker, waiting = self.batch.walker, []
        for port in self.ports:
            if all(name in values for name in port.reads.values()):
                values[port.name] = walker.value(port, values)
            else:
                waiting.append(port)
        values, after, faults = self._integrated(before, values, points)
        walker.walk(waiting, values)
        found, memory = self.blocks.advance(before.discrete, values, self.clock.dt(points))
        return Solution(values, after._replace(discrete=memory), faults), found

    def _agrees_with_blocks(self, values: Arrays, points: Integers) -> bool:
        """A user's block could tell a symbol from an array, so its rates are compared at a few times."""
        plan, equations, names = self.batch.plan, self.equations, self.system.continuous
        if all(plan.ports[name].is_library for name in self.system.flowing):
            return True
        columns = np.linspace(0, points.shape[1] - 1, 4).astype(int)

        def tried(arrays: list[Array]) -> Array:
            table = np.empty((len(columns), len(arrays)))
            for index, array in enumerate(arrays):
                table[:, index] = array[0, np.minimum(columns, array.shape[1] - 1)]
            return table

        expected = tried([rate_of(plan.ports[name], values) for name in names])
        states, inputs = (tried([values[name] for name in each]) for each in (names, equations.inputs))
        found = np.empty((len(columns), equations.results))
        for place, time in enumerate(self.clock.times(points[0, columns])):
            equations.rates(time, states[place], equations.arguments(inputs[place]), found[place])
        # Near a balance, a rate is the rounding of much larger terms.
        sizes = abs(expected).max(axis=0) + abs(states).max(axis=0) / self.clock.step
        return not (abs(found[:, : len(names)] - expected) > 1e-6 * sizes).any()
