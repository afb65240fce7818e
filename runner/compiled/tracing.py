"""Calling a model's blocks on symbols, and writing out the result as statements."""

from collections.abc import Iterable, Mapping

import numpy as np

from sunspan.base.units import HOTTEST_BARE_CELSIUS
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.wiring.model import Port, Role
from sunspan.graphs.wiring.walker import Values, Walker, bound, inputs_of
from sunspan.runner.compiled.expressions import INPUT, NUMBER, ExpressionGraph, Symbol, Untraceable
from sunspan.runner.compiled.operations import OPERATIONS
from sunspan.runner.evaluation.checks import SLACK


class _Symbols(dict[str, Symbol]):
    """The ports that have been traced. Any other that is asked for becomes an input of the graph."""

    def __init__(self, graph: ExpressionGraph) -> None:
        self.graph = graph

    def __getitem__(self, name: str) -> Symbol:
        # A copy, because a block may change a symbol with +=.
        return (super().__getitem__(name) if name in self else self.graph.input(name)).copy()


class Trace(Walker):
    """Some ports as expressions."""

    def __init__(self, ports: Mapping[str, Port], clock: Clock) -> None:
        super().__init__(clock)
        self.ports = ports
        self.graph = ExpressionGraph()
        self.values = _Symbols(self.graph)
        self.checks: list[Symbol] = []  # each is true while the runner would find nothing to report

    def add(self, ports: Iterable[Port]) -> None:
        """Raises Untraceable, with the block's name and the reason."""
        with np.errstate(all="ignore"):
            self.walk(ports, self.values)

    def value(self, port: Port, values: Values) -> Symbol:
        self.graph.begin_call(port.name if port.role is Role.LINK else port.block.name)
        try:
            value = self.graph.as_float(super().value(port, values))
            self.checks += self._checks(port, value, values)
        except Exception as error:  # NumPy or another library may have met a symbol, and had no use for it
            reason = str(error)
            if not isinstance(error, Untraceable):
                reason = f"needs real arrays ({type(error).__name__}: {error})"
            raise Untraceable(f"{port.block.name} ({port.block.kind.__name__}) {reason}") from None
        return value

    def _checks(self, port: Port, value: Symbol, values: Values) -> list[Symbol]:
        if port.declared:
            low, high = port.declared.bounds(SLACK)
            if port.declared.limits and self.ports[port.source].unit is None and port.unit == "degC":
                high = min(high, HOTTEST_BARE_CELSIUS)
            limits = ((np.greater_equal, low), (np.less_equal, high))
            return [self.graph.symbol(holds(value, limit)) for holds, limit in limits if np.isfinite(limit)]
        kind = port.block.kind
        is_unbounded = port.local in kind.spec.outputs and kind.spec.outputs[port.local].unbounded
        checks = [~self.graph.apply("isnan", value) if is_unbounded else self.graph.apply("isfinite", value)]
        if kind.conditions is not Block.conditions:
            conditions = bound(port.block, inputs_of(port, values), self.clock).conditions()
            checks += [self.graph.as_truth(holds) for holds, _ in conditions]
        return checks


def variable(node: int) -> str:
    """The name that `statements` gives a node."""
    return f"v{node}"


def statements(
    graph: ExpressionGraph,
    nodes: Iterable[int],
    inputs: Mapping[str, str],
    operations: Mapping[str, str] = OPERATIONS,
) -> list[str]:
    """A line of Python for each node. `inputs` has the expression that reads each input.

    The lines also read the arrays `numbers` and `tables`, which hold the graph's lists of those names.
    """
    lines = []
    for place in nodes:
        node = graph.nodes[place]
        if node.operation == INPUT:
            expression = inputs[graph.inputs[node.slot]]
        elif node.operation == NUMBER:
            expression = f"numbers[{node.slot}]"
        else:
            expression = operations[node.operation].format(*map(variable, node.operands))
        lines.append(f"{variable(place)} = {expression}")
    return lines
