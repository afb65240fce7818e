"""Calling a model's blocks on symbols."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sunspan.base.units import HOTTEST_BARE_CELSIUS
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.wiring import newton
from sunspan.graphs.wiring.model import AlgebraicLoop, Port
from sunspan.graphs.wiring.walker import Values, Walker, bound, inputs_of
from sunspan.runner.compiled.expressions import ExpressionGraph, Repeat, Symbol, Untraceable
from sunspan.runner.evaluation.checks import SLACK

MOST_NODES = 5_000  # numba would take minutes over more


class _Symbols(dict[str, Symbol]):
    """The ports that have been traced. Any other that is asked for becomes an input of the graph."""

    def __init__(self, graph: ExpressionGraph) -> None:
        self.graph = graph

    def __missing__(self, name: str) -> Symbol:
        return self.setdefault(name, self.graph.input(name))


class Trace(Walker):
    """Some ports as expressions."""

    def __init__(
        self, ports: Mapping[str, Port], clock: Clock, is_checked: bool = True, outer: "Trace | None" = None
    ) -> None:
        super().__init__(clock)
        self.ports, self.is_checked = ports, is_checked
        self.graph: ExpressionGraph = ExpressionGraph(outer.graph if outer else None)
        self.values = _Symbols(self.graph)
        self.checks: list[Symbol] = []  # each is true while the runner would find nothing to report

    def add(self, ports: Iterable[Port]) -> None:
        """Raises Untraceable, with the block's name and the reason."""
        with np.errstate(all="ignore"):
            self.walk(ports, self.values)

    def value(self, port: Port, values: Values) -> Symbol:
        self.graph.begin_call(port.block.name)
        if port.loop:
            return self._root(port, port.loop, values)
        try:
            value = self.graph.as_float(super().value(port, values))
            self.checks += self._checks(port, value, values) if self.is_checked else []
        except Exception as error:  # NumPy or another library may have met a symbol, and had no use for it
            reason = str(error)
            if not isinstance(error, Untraceable):
                reason = f"needs real arrays ({type(error).__name__}: {error})"
            raise Untraceable(f"{port.block.name} ({port.block.kind.__name__}) {reason}") from None
        return value

    def result(self, port: Port, values: Values) -> Any:
        # Copies, because a block may change a symbol with +=.
        return super().result(port, {name: values[name].copy() for name in port.reads.values()})

    def _root(self, port: Port, loop: AlgebraicLoop, values: Values) -> Symbol:
        roots = self.roots(loop, values)
        self.checks.append(self.graph.apply("isfinite", roots[port.name]))
        self.walk(loop.ports, loop.given(values) | roots)  # for the checks and the switches at the root
        return roots[port.name]

    def solve(self, loop: AlgebraicLoop, given: Values) -> Sequence[Symbol]:
        inner = Trace(self.ports, self.clock, is_checked=False, outer=self)
        first = newton.first_search(len(loop.equations))
        carried = [f"(search {index})" for index in range(len(first))]
        residuals = partial(inner.residuals, loop, loop.given(inner.values))
        updates, is_done = newton.iterate([inner.values[name] for name in carried], residuals)
        body = inner.graph
        repeat = Repeat(body, [*carried, *given], list(map(body.as_float, updates)), body.as_truth(is_done))
        return newton.search_of(self.graph.repeat(repeat, [*first, *given.values()])).point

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
