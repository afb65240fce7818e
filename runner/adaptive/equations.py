"""A system's equations as one function for the solver, generated from a trace of its blocks."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.graphs.wiring.model import TIME, Port, Role
from sunspan.graphs.wiring.walker import ArrayWalker
from sunspan.runner.adaptive.records import Rates
from sunspan.runner.adaptive.switches import TracedSwitch, find_switches
from sunspan.runner.adaptive.systems import System
from sunspan.runner.compiled.expressions import ExpressionGraph, Symbol, Untraceable
from sunspan.runner.compiled.source import statements, variable
from sunspan.runner.compiled.tracing import Trace
from sunspan.runner.compiled.uncompiled import uncompiled
from sunspan.runner.plan import Plan
from sunspan.runner.stepping.motion import rate_of


class Equations(NamedTuple):
    """The function reads one array: the `numbers`, the `inputs`, a hold for each switch, and the `tables`."""

    source: str
    rates: Rates  # that source as plain Python
    numbers: list[float]
    inputs: list[str]  # the constant ones come first
    switches: list[TracedSwitch]
    tables: list[float]
    results: int  # how many values it gives
    deciding: set[int]  # the switches whose side decides a rate or a jump; the others only mark a kink
    is_traced: bool  # wholly, so that it can be compiled

    def arguments(self, inputs: Array) -> Array:
        return np.concatenate([self.numbers, inputs, np.full(len(self.switches), np.nan), self.tables])


def make_equations(plan: Plan, system: System, walker: ArrayWalker, traces_users: bool = True) -> Equations:
    """A block that cannot be traced is called on arrays of one value, and then nothing is compiled."""
    trace, called = _traced(plan, system, walker, traces_users)
    graph, states = trace.graph, [plan.ports[name] for name in system.continuous]
    rates = [rate_of(state, trace.values) for state in states]
    jumped = [trace.values[state.after_jump or state.name] for state in states]
    jumped = jumped if any(state.after_jump for state in states) else []
    switches = find_switches(graph, [TIME, *system.continuous])
    for state in (state for state in states if state.after_jump in called):
        jumps = trace.values[state.after_jump] != trace.values[state.name]
        switches.append(TracedSwitch(state.block.name, jumps - 0.5, jumps))
    sides = [switch.side - 1.0 if switch.side.is_truth else switch.side for switch in switches]
    gaps_and_sides = [
        part for pair in zip((each.gap for each in switches), sides, strict=True) for part in pair
    ]
    results = [*rates, *gaps_and_sides, *jumped]

    inputs = sorted(system.inputs, key=lambda name: (name in plan.model.varying, name))
    source = _source(graph, system, inputs, switches, results)
    used = set(graph.needed_for(rates + jumped))
    return Equations(
        source=source,
        rates=uncompiled(source, graph.calls),
        numbers=graph.numbers,
        inputs=inputs,
        switches=switches,
        tables=graph.tables,
        results=len(results),
        deciding={index for index, switch in enumerate(switches) if switch.side.node in used},
        is_traced=not graph.calls,
    )


def _traced(plan: Plan, system: System, walker: ArrayWalker, traces_users: bool) -> tuple[Trace, set[str]]:
    """The trace, and the ports that are called in its place."""
    trace, called = Trace(plan.model.ports, plan.clock, is_checked=False), set()
    for port in (plan.ports[name] for name in system.flowing):
        try:
            if not (traces_users or port.is_library):
                raise Untraceable
            trace.add([port])
        except Untraceable:
            sources = list(port.reads.values())
            call = partial(_called, plan, walker, port, sources)
            trace.values[port.name] = trace.graph.call(call, [trace.values[name] for name in sources])
            called.add(port.name)
    return trace, called


def _called(plan: Plan, walker: ArrayWalker, port: Port, sources: list[str], *numbers: float) -> float:
    try:
        return float(walker.value(port, as_arrays(plan, dict(zip(sources, numbers, strict=True))))[0, 0])
    except InputError:  # a user's block may refuse a state that the solution itself never visits
        return np.nan


def as_arrays(plan: Plan, numbers: Mapping[str, float]) -> dict[str, Array]:
    """Some ports at one instant of one scenario, as blocks expect them."""
    return {
        name: np.array([[number]], int if plan.model.ports[name].role is Role.ROW else float)
        for name, number in numbers.items()
    }


def _source(
    graph: ExpressionGraph,
    system: System,
    inputs: list[str],
    switches: list[TracedSwitch],
    results: list[Symbol],
) -> str:
    first_hold = len(graph.numbers) + len(inputs)
    places = {TIME: "time"} | {name: f"states[{index}]" for index, name in enumerate(system.continuous)}
    places |= {name: f"numbers[{index}]" for index, name in enumerate(inputs, len(graph.numbers))}
    holds = {switch.side.node: f"numbers[{index}]" for index, switch in enumerate(switches, first_hold)}
    lines = [f"tables = numbers[{first_hold + len(switches)}:]"] if graph.tables else []
    for node in graph.needed_for(results):
        lines += statements(graph, [node], places)
        if node in holds:
            held = f"{holds[node]} == 0.0" if node in graph.truths else holds[node]
            lines.append(f"{variable(node)} = {held} if {holds[node]} == {holds[node]} else {variable(node)}")
    lines += [f"results[{index}] = {variable(result.node)}" for index, result in enumerate(results)]
    return "\n    ".join(["def generated(time, states, numbers, results):", *lines]) + "\n"
