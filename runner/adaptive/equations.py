"""A system's rates as one function for the solver: compiled from a trace, or else calling the blocks."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.graphs.wiring.model import TIME, Role
from sunspan.graphs.wiring.walker import Walker
from sunspan.runner.adaptive import methods
from sunspan.runner.adaptive.methods import ClockSteps, Limits, Rates, Work
from sunspan.runner.adaptive.systems import System
from sunspan.runner.compiled.cache import load
from sunspan.runner.compiled.tracing import Trace, statements, variable
from sunspan.runner.plan import Plan
from sunspan.runner.stepping.motion import rate_of

Solve = Callable[[Rates, ClockSteps, Work, Limits], bool]
_RATES = "void(float64, float64[::1], float64[::1], float64[::1])"
# Calling these would copy every array's description, which takes longer than their arithmetic.
_INLINED = [
    "_begin_crossing",
    "_end_crossing",
    "_attempt",
    "_share",
    "_accept",
    "_vote",
    "_judge_pace",
    "_read",
    "_error_ratio",
    "_explicit_step",
    "_strains_explicit_method",
]
_SOLVER = """\
from sunspan.runner.adaptive.methods import solve  # {digest}


def generated(rates, window, work, limits):
    return solve(rates, window, work, limits)
"""


class Equations(NamedTuple):
    """The function reads one array: the `numbers`, then the `inputs`, and then the `tables`."""

    rates: Rates
    solve: Solve
    numbers: list[float]
    inputs: list[str]  # the constant ones come first
    tables: list[float]
    is_compiled: bool


def compiled_equations(plan: Plan, system: System) -> Equations:
    """Raises Untraceable if a block cannot be traced."""
    trace, inputs = Trace(plan.ports, plan.clock), _inputs(plan, system)
    trace.add(plan.ports[name] for name in system.flowing)
    rates = [rate_of(plan.ports[name], trace.values) for name in system.continuous]
    graph, first = trace.graph, len(trace.graph.numbers)
    places = {TIME: "time"} | {name: f"states[{index}]" for index, name in enumerate(system.continuous)}
    places |= {name: f"numbers[{first + index}]" for index, name in enumerate(inputs)}
    lines = [f"tables = numbers[{first + len(inputs)}:]"] if graph.tables else []
    lines += statements(graph, graph.needed_for(rates), places)
    lines += [f"rates[{index}] = {variable(rate.node)}" for index, rate in enumerate(rates)]
    source = "\n    ".join(["def generated(time, states, numbers, rates):", *lines]) + "\n"
    return Equations(load(source, _RATES), _compiled_solver(), graph.numbers, inputs, graph.tables, True)


def uncompiled_equations(plan: Plan, system: System, walker: Walker) -> Equations:
    inputs, flowing = _inputs(plan, system), [plan.ports[name] for name in system.flowing]

    def rates(time: float, states: Array, numbers: Array, found: Array) -> None:
        values = values_at(plan, system, time, states, dict(zip(inputs, numbers, strict=True)))
        try:
            walker.walk(flowing, values)
            found[:] = [rate_of(plan.ports[name], values).item() for name in system.continuous]
        except InputError:  # a user's block may refuse a trial that the solution itself never visits
            found[:] = np.nan

    return Equations(rates, methods.solve, [], inputs, [], False)


def values_at(
    plan: Plan, system: System, time: float, states: Array, inputs: Mapping[str, float]
) -> dict[str, Array]:
    """All that the equations read at one instant of one scenario, as blocks expect it."""
    numbers = {TIME: time, **inputs, **dict(zip(system.continuous, states, strict=True))}
    return {
        name: np.array([[number]], int if plan.model.ports[name].role is Role.ROW else float)
        for name, number in numbers.items()
    }


def _inputs(plan: Plan, system: System) -> list[str]:
    return sorted(system.inputs, key=lambda name: (name in plan.model.varying, name))


@cache
def _compiled_solver() -> Solve:
    """One copy serves all diagrams. The digest renews it on disk when the methods change."""
    import numba
    from numba.core.sigutils import normalize_signature
    from numba.extending import register_jitable

    for name, function in inspect.getmembers(methods, inspect.isfunction):
        # Nothing there allocates, so numba need not count references.
        register_jitable(
            _nrt=False, no_cfunc_wrapper=True, error_model="numpy", forceinline=name in _INLINED
        )(function)
    floats, cursors = np.zeros, np.zeros(1, methods.CURSOR)
    window = ClockSteps(
        floats(1), floats(1), floats((1, 1)), floats((1, 1, 1)), cursors, floats((1, 1)), floats((1, 1, 1))
    )
    arguments = map(numba.typeof, (window, methods.make_work(1, 1), Limits(1.0, True, 1.0, 1.0, 1, 1.0, 1)))
    rates = numba.types.FunctionType(numba.void(*normalize_signature(_RATES)[0]))
    digest = sha256(inspect.getsource(methods).encode()).hexdigest()
    signature = numba.boolean(rates, *arguments)  # named tuples have no spelling as text
    return load(_SOLVER.format(digest=digest), signature)
