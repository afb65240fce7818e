"""Finding the switches in traced equations, so that no block has to declare its own.

events.py says what a switch's gap and side are.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from sunspan.runner.compiled.expressions import ExpressionGraph, Symbol

_KINKS = ("minimum", "maximum", "fmin", "fmax")


class TracedSwitch(NamedTuple):
    block: str
    gap: Symbol
    side: Symbol  # a comparison, which is true where the gap is above 0; or else the floor of the gap


def find_switches(graph: ExpressionGraph, moving: Collection[str]) -> list[TracedSwitch]:
    """Those that follow from the `moving` inputs, in the order of computing."""
    found: dict[int, TracedSwitch] = {}
    for place in sorted(graph.following(moving)):
        block = graph.callers[place]
        graph.begin_call(block)
        for gap, side in _switches_of(graph, Symbol(graph, place)):
            found.setdefault(side.node, TracedSwitch(block, gap, side))
    return list(found.values())


def _switches_of(graph: ExpressionGraph, value: Symbol) -> Iterator[tuple[Symbol, Symbol]]:
    """The gap and the side. Where the side is the value itself, the solver can hold it against chatter."""
    operation, places, _ = graph.nodes[value.node]
    first, second, *_ = *(Symbol(graph, place) for place in places), value, value
    if operation in ("greater", "greater_equal"):
        yield first - second, value
    elif operation in ("less", "less_equal"):
        yield second - first, value
    elif operation in _KINKS:
        yield first - second, first > second
    elif operation in ("absolute", "fabs"):
        yield first, first > 0
    elif operation == "copysign":
        yield second, second >= 0
    elif operation == "floor":
        yield first, value
    elif operation == "rint":
        yield first + 0.5, value
    elif operation in ("remainder", "fmod"):
        # The side comes from the result, since floor(a / b) may round the other way at the edge.
        yield first / second, graph.apply("rint", (first - value) / second)
    elif operation == "interpolate":
        place = graph.apply("place_in_curve", *(Symbol(graph, each) for each in places))
        yield place, graph.apply("floor", place)
