"""Loops in which each port needs the others at the same instant.

Both functions here rewrite the ports so that none is left, and the runner then meets only ports that follow
from earlier ones. A loop through a reset reads the values just before it. Any other is an algebraic loop.
"""

import copy
from collections.abc import Collection, Mapping

from sunspan.base import limits
from sunspan.base.digraph import Digraph
from sunspan.base.errors import Faults
from sunspan.blocks.core.ports import Initial, JustBefore
from sunspan.graphs.wiring.model import AlgebraicLoop, Port, Role
from sunspan.graphs.wiring.structure import reached


def read_before_resets(ports: dict[str, Port]) -> None:
    """Let each JustBefore input read copies of its ports, computed from the states before they are reset."""
    links = [
        port for port in ports.values() if port.role is Role.LINK and isinstance(port.declared, JustBefore)
    ]
    if not links:
        return
    blocks = {link.block.name for link in links}
    earlier = {
        port.after_jump: port.name for port in ports.values() if port.after_jump and port.block.name in blocks
    }
    graph = _instant_graph(ports).cut_before(earlier)
    affected = reached(earlier, graph.successors)
    # So does a state that starts from a signal, since its start comes before any reset.
    readers = links + [port for port in ports.values() if port.role is Role.STATE]
    wanted = reached((name for port in readers for name in port.reads.values()), graph.predecessors)
    copied = sorted((affected & wanted) - earlier.keys())
    earlier |= {name: f"{name} before the resets" for name in copied}
    copies = [_renamed(ports[name], earlier[name]) for name in copied]
    for port in [*copies, *readers]:
        port.reads = {key: earlier.get(name, name) for key, name in port.reads.items()}
    ports |= {port.name: port for port in copies}


def cut_algebraic_loops(ports: Mapping[str, Port], faults: Faults) -> list[AlgebraicLoop]:
    """Make a few ports of each loop its unknowns, which are solved from what the loop reads (tearing)."""
    graph, found = _instant_graph(ports), []
    for members in graph.loops():
        inside = graph.subgraph(members)
        unknowns = _unknowns(inside, [name for name in sorted(members) if ports[name].role is Role.INSTANT])
        if not unknowns:  # wires alone, which `structure.check` refuses
            continue
        with faults.at(ports[unknowns[0]].where, ports[unknowns[0]].block.name):
            remedy = "Break it with an Integrator, a Delay or a Lag."
            limits.refuse_above(limits.UNKNOWNS, len(unknowns), "unknowns in one loop", remedy)
        order = inside.cut_after(unknowns).nodes_in_order()
        equations = {name: _renamed(ports[name], f"{name} from its inputs") for name in unknowns}
        loop = AlgebraicLoop(
            equations={name: port.name for name, port in equations.items()},
            ports=[equations.get(name, ports[name]) for name in order],
            inputs=sorted({source for name in members for source in ports[name].reads.values()} - members),
        )
        for name in unknowns:
            ports[name].loop, ports[name].reads = loop, {source: source for source in loop.inputs}
        found.append(loop)
    return found


def _instant_graph(ports: Mapping[str, Port]) -> Digraph:
    """The edges into the ports that are computed from others at the same time."""
    edges = [
        (source, port.name)
        for port in ports.values()
        if port.role in (Role.LINK, Role.INSTANT) and not isinstance(port.declared, Initial)
        for source in port.reads.values()
    ]
    return Digraph(ports, edges)


def _unknowns(loop: Digraph, candidates: Collection[str]) -> list[str]:
    """Few ports without which no loop is left, chosen greedily. Empty if the candidates cannot do it."""
    chosen, left = [], set(loop)
    while left:
        useful = [name for name in candidates if name in left]
        if not useful:
            return []
        rests = {}
        for name in useful:
            rests[name] = set().union(*loop.subgraph(left - {name}).loops())
            if not rests[name] or len(rests) == limits.UNKNOWNS:
                break
        chosen.append(min(rests, key=lambda name: len(rests[name])))
        left = rests[chosen[-1]]
    return chosen


def _renamed(port: Port, name: str) -> Port:
    twin = copy.copy(port)
    twin.name, twin.is_hidden = name, True
    return twin
