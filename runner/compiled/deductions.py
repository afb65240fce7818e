"""What follows from an expression graph's form and numbers, whatever its inputs, and need not be computed."""

import math
from collections.abc import Collection, Sequence

from sunspan.runner.compiled.expressions import NUMBER, ExpressionGraph, Symbol


def _number(graph: ExpressionGraph, place: int) -> float | None:
    node = graph.nodes[place]
    return graph.numbers[node.slot] if node.operation == NUMBER else None


def undecided(graph: ExpressionGraph, checks: Sequence[Symbol]) -> list[Symbol]:
    """The checks, without the lower limits that a value cannot pass. NaN is left to the others."""
    lowest: list[float] = []
    for operation, operands, slot in graph.nodes:
        lows = [lowest[operand] for operand in operands]
        if operation == NUMBER:
            lowest.append(graph.numbers[slot])
        elif operation == "maximum":
            lowest.append(max(lows))
        elif operation == "multiply" and min(lows) >= 0:
            lowest.append(0.0)
        else:
            lowest.append(-math.inf)

    def always_holds(check: Symbol) -> bool:
        operation, operands, _ = graph.nodes[check.node]
        limit = _number(graph, operands[1]) if operation == "greater_equal" else None
        return limit is not None and lowest[operands[0]] >= limit

    return [check for check in checks if not always_holds(check)]


def are_steady_without(
    graph: ExpressionGraph, results: Sequence[Symbol], signal: str, signals: Collection[str]
) -> bool:
    """Whether the results are the same at all steps where one signal is 0, as power is without light."""
    moving, zeros = set(graph.following(signals)), {graph.input(signal).node}
    moving -= zeros
    for place, (operation, operands, _) in enumerate(graph.nodes):
        is_zero = [operand in zeros for operand in operands]
        vanishes = (
            _number(graph, place) == 0
            or (operation == "multiply" and any(is_zero))
            or (operation == "divide" and is_zero[0])
            or (operation in ("add", "subtract", "minimum", "maximum") and all(is_zero))
        )
        if vanishes:
            zeros.add(place)
        if vanishes or (operands and moving.isdisjoint(operands)):
            moving.discard(place)
    return moving.isdisjoint(result.node for result in results)
