"""Calling a model's blocks on symbols, and writing out the result as statements."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sunspan.base.units import HOTTEST_BARE_CELSIUS
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.wiring.dependencies import method_of
from sunspan.graphs.wiring.model import Port, Role
from sunspan.runner.compiled.expressions import INPUT, NUMBER, ExpressionGraph, Symbol, Untraceable
from sunspan.runner.compiled.operations import OPERATIONS
from sunspan.runner.evaluation.checks import SLACK


class Trace:
    """Some ports as expressions. Any port that they read and that was not added is an input of the graph."""

    def __init__(self, ports: Mapping[str, Port], clock: Clock) -> None:
        self.ports, self.clock = ports, clock
        self.graph = ExpressionGraph()
        self.values: dict[str, Symbol] = {}
        self.checks: list[Symbol] = []  # each is true while the runner would find nothing to report

    def value(self, name: str) -> Symbol:
        # A copy, because a block may change a symbol with +=.
        return (self.values[name] if name in self.values else self.graph.input(name)).copy()

    def add(self, port: Port) -> None:
        """Add a link or an instant port, after those that it reads. Untraceable leaves it out."""
        try:
            with np.errstate(all="ignore"):
                value, checks = self._link(port) if port.role is Role.LINK else self._instant(port)
        except Exception as error:  # NumPy or another library may have met a symbol, and had no use for it
            reason = (
                error
                if isinstance(error, Untraceable)
                else f"needs real arrays ({type(error).__name__}: {error})"
            )
            raise Untraceable(f"{port.block.name} ({port.block.kind.__name__}) {reason}") from None
        self.values[port.name] = value
        self.checks += checks

    def _link(self, port: Port) -> tuple[Symbol, list[Symbol]]:
        assert port.declared is not None
        self.graph.begin_call(port.name)
        value = self.value(port.source)
        if port.scale != 1:
            value = value * port.scale
        if port.offset != 0:
            value = value + port.offset
        if not port.declared.limits:
            return value, []
        low, high = port.declared.bounds(SLACK)
        if self.ports[port.source].unit is None and port.unit == "degC":
            high = min(high, HOTTEST_BARE_CELSIUS)
        return value, [
            test for limit, test in ((low, value >= low), (high, value <= high)) if np.isfinite(limit)
        ]

    def _instant(self, port: Port) -> tuple[Symbol, list[Symbol]]:
        graph, kind = self.graph, port.block.kind
        graph.begin_call(port.block.name)
        value = graph.as_float(method_of(port)(self._bound(port)))
        declared = kind.spec.outputs.get(port.local)
        checks = [
            ~graph.apply("isnan", value)
            if declared and declared.unbounded
            else graph.apply("isfinite", value)
        ]
        if kind.conditions is not Block.conditions:
            checks += [graph.as_truth(holds) for holds, _ in self._bound(port).conditions()]
        return value, checks

    def _bound(self, port: Port) -> Any:
        inputs = {key: self.value(name) for key, name in port.reads.items()}
        return port.block.kind.spec.bind({"clock": self.clock} | port.block.attributes, inputs)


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
