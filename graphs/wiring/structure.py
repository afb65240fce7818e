"""Checks on the shape of the graph: loops, and signals where a constant is due."""

from collections.abc import Callable, Iterable, Mapping

from sunspan.base.digraph import Digraph
from sunspan.base.errors import Faults, quoted
from sunspan.blocks.core.ports import Initial, Parameter, SetsStart
from sunspan.graphs.wiring.model import Port, Role

_VARYING_PARAMETER_REMEDY = (
    "a law's parameters are constant. Bring a varying stress in by CumulativeDamage and WeibullDamage, "
    "by EquivalentAge into the law's age, or by EquivalentTemperature into ArrheniusLife."
)


def without_broken_links(ports: Mapping[str, Port]) -> dict[str, Port]:
    """The ports, without the links whose source is missing because of a fault already reported."""
    kept = dict(ports)
    while broken := [
        name for name, port in kept.items() if port.role is Role.LINK and port.source not in kept
    ]:
        for name in broken:
            del kept[name]
    return kept


def upstream(graph: Digraph, ports: Iterable[str]) -> set[str]:
    """The ports, and all that they depend on."""
    return reached(ports, graph.predecessors)


def downstream(graph: Digraph, ports: Iterable[str]) -> set[str]:
    """The ports, and all that depend on them."""
    return reached(ports, graph.successors)


def reached(ports: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> set[str]:
    found = set(ports)
    waiting = list(found)
    while waiting:
        for neighbour in neighbours(waiting.pop()):
            if neighbour not in found:
                found.add(neighbour)
                waiting.append(neighbour)
    return found


def check(ports: Mapping[str, Port], faults: Faults) -> tuple[Digraph, set[str]]:
    """The graph of the ports, and those of them that vary in time."""
    states = [port for port in ports.values() if port.role is Role.STATE]
    reads = [(source, name) for name, port in ports.items() for source in port.reads.values()]
    intakes = [(port.intake, port.name) for port in states]
    jumps = [(port.after_jump, port.name) for port in states if port.after_jump]
    graph = Digraph(ports, reads + intakes + jumps)
    loops = graph.loops()
    # What each port of a loop needs at the same instant, which is not what a state takes in.
    looped = set().union(*loops)
    instant = Digraph((), [(source, name) for source, name in reads if name in looped])
    instant_loops = instant.loops()
    for loop in instant_loops or loops:
        if whole := sorted(name for name in loop if ports[name].role is Role.WHOLE_RUN):
            problem = (
                f"needs the whole run of {quoted(ports[whole[0]].block.name)} before it can start. Cut it."
            )
            _report(graph, ports, loop, whole[0], problem, faults)
        elif firsts := sorted(name for name in loop if _takes_first_value(ports[name])):
            _report(
                graph, ports, loop, firsts[0], "starts from its own result. Give it a number there.", faults
            )
        elif instant_loops and (starts_of := sorted(loop & {port.name for port in states})):
            _report(
                instant,
                ports,
                loop,
                starts_of[0],
                "starts from its own result. Give it an initial value.",
                faults,
            )
        elif instant_loops:
            _report(
                instant, ports, loop, min(loop), "is only wires, and has no value. Give it a number.", faults
            )
    varying = _varying(graph, ports)
    for port in filter(_takes_first_value, ports.values()):
        port.at_start = port.source in varying
    starts = {name for port in states for name in port.reads.values()}
    starts -= {name for name, port in ports.items() if isinstance(port.declared, SetsStart)}
    for name, port in ports.items():
        if name in varying and port.declared and (port.declared.constant or name in starts):
            general = "this input must be constant. Make one number of it with Mean, Max or ValueAt."
            reason = _VARYING_PARAMETER_REMEDY if isinstance(port.declared, Parameter) else general
            faults.add(port.where, f"{quoted(port.source)} varies in time, but {reason}", name)
    return graph, varying


def _takes_first_value(port: Port) -> bool:
    return port.role is Role.LINK and isinstance(port.declared, Initial)


def _report(
    graph: Digraph, ports: Mapping[str, Port], loop: set[str], start: str, problem: str, faults: Faults
) -> None:
    cycle = graph.subgraph(loop).shortest_cycle(start)
    names = [name for name in cycle if not ports[name].is_hidden] or [ports[start].block.name]
    where = next((ports[name].where for name in cycle if ports[name].role is Role.LINK), None)
    faults.add(where, f"the loop {' -> '.join([*names, names[0]])} {problem}", names[0])


def _varying(graph: Digraph, ports: Mapping[str, Port]) -> set[str]:
    summaries = {
        name
        for name, port in ports.items()
        if _takes_first_value(port)
        or (port.role is Role.WHOLE_RUN and not port.block.kind.spec.outputs[port.local].signal)
    }
    origins = (
        name for name, port in ports.items() if port.role not in (Role.LITERAL, Role.LINK, Role.INSTANT)
    )
    return reached(set(origins) - summaries, lambda name: set(graph.successors(name)) - summaries)
