"""Which states the adaptive solver takes, and which of them it solves together.

Integrals and lags are *continuous*; any other state is *discrete*, and holds its value over a step of the
clock. A port *flows* if it changes within a step, because it follows the time or a continuous state. A
continuous state that only held values drive is exact without a solver.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from sunspan.graphs.wiring.model import TIME, Model, Role
from sunspan.graphs.wiring.structure import reached


class System(NamedTuple):
    """Differential equations that are solved together. Each part is in the order of computing."""

    states: tuple[str, ...]  # those that the rest of the model takes from here
    continuous: tuple[str, ...]  # with a private copy of each that they need from upstream
    discrete: tuple[str, ...]  # those that share a feedback loop with the continuous ones
    ports: tuple[str, ...]  # the links and instant ports that are computed with the states
    flowing: tuple[str, ...]  # those of them that the equations compute within a step
    inputs: tuple[str, ...]  # what the equations hold over a step
    outside: tuple[str, ...]  # all that is read from the rest of the model
    reads_time: bool


def find_systems(
    model: Model,
    order: Sequence[str],
    loops: Mapping[str, tuple[str, ...]],
    drivers: Mapping[str, list[str]],
    per_scenario: Collection[str],
) -> tuple[list[str], dict[str, System]]:
    """A new order of computing, and the system of each solved state.

    `drivers` has the ports from which the rate of each continuous state follows.
    """
    graph, ports = model.graph, model.ports
    instant = {name for name in graph if ports[name].role in (Role.LINK, Role.INSTANT)} & model.varying
    flowing = reached(
        {TIME, *drivers} & set(graph), lambda name: instant.intersection(graph.successors(name))
    )
    stage = stages(model, order, loops, drivers)
    groups: dict[object, set[str]] = {}
    for name in drivers:
        if not flowing.isdisjoint(drivers[name]):
            loop = loops.get(name, ())
            if any(ports[each].role is Role.STATE and each not in drivers for each in loop):
                groups[loop] = set(loop)
            else:
                groups.setdefault((stage[name], name in per_scenario), set()).add(name)
    order = sorted(order, key=stage.__getitem__)
    systems = (_system(model, order, members, drivers, flowing) for members in groups.values())
    return order, {name: system for system in systems for name in system.states}


def stages(
    model: Model, order: Sequence[str], loops: Mapping[str, tuple[str, ...]], continuous: Collection[str]
) -> dict[str, int]:
    """For each port, the longest chain upstream of ports that need their input finished before they start."""

    def waits(name: str) -> bool:
        port = model.ports[name]
        return (
            port.at_start
            or port.role is Role.WHOLE_RUN
            or (port.role is Role.STATE and name not in continuous)
        )

    stages: dict[str, int] = {}
    for name in order:
        if name not in stages:
            members = loops.get(name, (name,))
            before = (stages.get(source, 0) for each in members for source in model.graph.predecessors(each))
            stages |= dict.fromkeys(members, max(before, default=0) + any(map(waits, members)))
    return stages


def _system(
    model: Model, order: Sequence[str], members: set[str], drivers: Mapping[str, list[str]], flowing: set[str]
) -> System:
    def sources(name: str) -> Collection[str]:
        port = model.ports[name]
        return drivers.get(name) or ([port.intake] if port.role is Role.STATE else port.reads.values())

    def ordered(names: Collection[str]) -> tuple[str, ...]:
        return tuple(name for name in order if name in names)

    equations = reached(members & drivers.keys(), lambda name: flowing.intersection(sources(name)))
    inside = (equations | members) - {TIME}
    states = {name for name in inside if model.ports[name].role is Role.STATE}
    return System(
        states=ordered(states & members),
        continuous=ordered(states & equations),
        discrete=ordered(states - equations),
        ports=ordered(inside - states),
        flowing=ordered(equations - states - {TIME}),
        inputs=ordered({source for name in equations for source in sources(name)} - equations),
        outside=ordered({source for name in inside for source in sources(name)} - inside),
        reads_time=TIME in equations,
    )
