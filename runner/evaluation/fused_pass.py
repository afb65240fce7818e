"""One compiled pass over time through a chain of instant blocks, into the integrals or summaries it feeds.

No array over rows and times is ever made: the rows go side by side in vector registers, and only the values
at a few *edges* are kept. What repeats with the weather comes as a table of one period. A sum that is
the same at every step without light is computed for one such step, which is weighted by their number.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.blocks.core.chance import STREAM, draw_number
from sunspan.blocks.core.kinds import History
from sunspan.graphs.wiring.model import DT, Port, Role
from sunspan.graphs.wiring.structure import downstream
from sunspan.runner.compiled.cache import load
from sunspan.runner.compiled.deductions import are_steady_without
from sunspan.runner.compiled.expressions import INPUT, ExpressionGraph, Symbol, Untraceable
from sunspan.runner.compiled.operations import FOR_MANY_KINETICS, FOR_MANY_ROWS, ONE_AT_A_TIME, TESTS
from sunspan.runner.compiled.rows import SideBySide
from sunspan.runner.compiled.source import indented, variable
from sunspan.runner.compiled.tracing import MOST_NODES, Trace
from sunspan.runner.evaluation.batch import Batch, by_row
from sunspan.runner.evaluation.periodic import signal_tables
from sunspan.runner.plan import is_integral

Weights = Callable[[Integers], Array]  # of the steps at a row of points

# How each choice of `over` combines values, and what it gives for no values at all.
COMBINE: dict[str, tuple[np.ufunc, float]] = {
    "mean": (np.add, 0.0),
    "min": (np.minimum, np.inf),
    "max": (np.maximum, -np.inf),
}
_PARAMETERS = {
    "edges": "int64[::1]",  # the columns after which the totals are kept
    "dt": "float64",
    "weights": "float64[::1]",  # the steps that each stands for; read only with a gate or given weights
    "totals": "float64[:, ::1]",  # over (total, row): the integrals, and then the summaries
    "constants": "float64[:, ::1]",  # over (constant, row)
    "numbers": "float64[::1]",
    "tables": "float64[::1]",
    "phases": "int64[::1]",  # where each signal is read first
    "path": "float64[:, :, ::1]",  # the result, over (total, edge, row)
    "signs": "boolean[:, ::1]",  # whether each integral's rate was ever below 0, and ever above
}
_MULTIPLY_ADD = """\
@numba.njit(forceinline=True, fastmath={"contract"})
def multiply_add(a, b, c):
    return a * b + c


"""
_LONGEST_WINDOW = 65_536  # steps, after which a run can be interrupted
_SHORTEST_HOLD = 64  # steps, from which a window for each random draw is faster than an array of the draws


class FusedPass:
    """Raises Untraceable where NumPy's arrays would be as fast."""

    def __init__(
        self,
        batch: Batch,
        integrals: Sequence[str],
        summaries: Sequence[tuple[str, str]] = (),
        weights: Weights | None = None,
    ) -> None:
        """A summary is a port and a choice of `over`. Integrals that feed the pass are stepped in it.

        With `weights`, each step's term of a sum is multiplied by its weight.
        """
        plan = batch.plan
        self.batch, self.summaries, self.weights = batch, summaries, weights
        targets = [*(plan.ports[name].intake for name in integrals), *(name for name, _ in summaries)]
        self.integrals, self.ports = _chain(batch, integrals, targets)
        trace = Trace(plan.model.ports, plan.clock)
        for port in self.ports:
            with suppress(Untraceable):  # it then stays an input, and is computed on arrays
                trace.add([port])
        self.terms = [plan.ports[name].intake for name in self.integrals] + [name for name, _ in summaries]
        terms, graph = [trace.values[name] for name in self.terms], trace.graph
        used = {graph.nodes[node] for node in graph.needed_for(terms + trace.checks)}
        read = [name for slot, name in enumerate(graph.inputs) if (INPUT, (), slot) in used]
        read = [name for name in read if name not in (*self.integrals, DT)]
        # A draw that holds for long is a constant within a window, and a window ends where it changes.
        self.held = [name for name in read if _is_held_for_long(batch, plan.ports[name])]
        constants = [name for name in read if name not in plan.model.varying]
        self.signals = [name for name in read if name in plan.model.varying and name not in self.held]
        own = [name for name in read if name in plan.per_scenario] + self.integrals
        self.only_sums = not self.integrals and all(over == "mean" for _, over in summaries)
        summed = terms if self.only_sums else terms[: len(self.integrals)]
        rows = SideBySide(graph, terms, trace.checks, own, self.signals + self.integrals, summed)
        # The gate is a signal, such as the light, at whose zeros the terms do not change from step to step.
        shared = (name for name in self.signals if self.only_sums and name not in plan.per_scenario)
        self.gate = next((n for n in shared if are_steady_without(graph, terms, n, self.signals)), None)
        if len(graph.nodes) > MOST_NODES or ONE_AT_A_TIME & {
            graph.nodes[n].operation for n in rows.innermost
        }:
            raise Untraceable("has no vector instructions")

        # Watching a rate's sign can double the time of a short chain, so it is done only for a search.
        self.watched = [
            k for k, name in enumerate(self.integrals) if name in integrals and is_searched(batch, name)
        ]
        self.function = load(*self._source(rows, terms, constants + self.held))
        self.constants = [batch.constants[name] for name in constants]
        self.numbers, self.tables = np.array(graph.numbers, float), np.array(graph.tables, float)
        self.signs = np.ones((len(self.integrals), 2), bool)
        self.signs[self.watched] = False
        reads_arrays = not plan.per_scenario.isdisjoint(self.signals)
        self.window = max(plan.window // batch.rows, 1) if reads_arrays else _LONGEST_WINDOW

    def changes(self, first: int, end: int) -> Integers:
        """The steps between these two at which a held draw changes."""
        found = [np.zeros(0, np.int64)]
        for name in self.held:
            reads = self.batch.plan.ports[name].reads
            for steps in self.batch.spans(first + 1, end, rows=1):
                points = self.batch.clock.regular(np.append(steps[0, 0] - 1, steps))[None]
                (numbers,) = draw_number(*self.batch.at([reads["age"], reads["every"]], points))
                found.append(steps[0, np.diff(numbers) != 0])
        return np.concatenate(found)

    def run(self, starts: Sequence[Array], first: int, edges: Integers) -> Array | None:
        """The totals over (total, edge, row), from the integrals' values after `first` whole steps.

        A summary covers the steps since the edge before. None if a check fails: arrays must then find why.
        """
        batch = self.batch
        batch.raise_if_cancelled()
        nothing = [np.full((1, 1), COMBINE[over][1]) for _, over in self.summaries]
        totals = by_row([*starts, *nothing], batch.rows)
        points = batch.clock.regular(np.arange(first, edges[-1]))[None]
        signals, phases = signal_tables(batch, self.signals, points)
        path = np.empty((len(totals), len(edges), batch.rows))
        constants = by_row([*self.constants, *batch.at(self.held, points[:, :1])], batch.rows)
        weights = (
            np.ones(points.size if self.gate else 1) if self.weights is None else self.weights(points)[0]
        )
        if self.gate:
            k = self.signals.index(self.gate)
            is_alike = np.resize(np.roll(signals[k], -phases[k]), points.size) == 0
            weights = _gathered(weights, is_alike, edges - first)
        given = batch.clock.step, weights, totals, constants, self.numbers, self.tables, phases
        is_clean = self.function(edges - first, *given, path, self.signs, *signals)
        sums = path if self.only_sums else path[: len(starts), -1]
        if not (is_clean and np.isfinite(sums).all()) or batch.has_missing:
            return None
        if not all(port.is_library for port in self.ports) and edges[-1] - first > 1:
            return path if self._agrees_with_arrays(starts, first) else None
        return path

    def _agrees_with_arrays(self, starts: Sequence[Array], first: int) -> bool:
        """A user's block could tell a symbol from an array, so one step is taken both ways."""
        batch, point = self.batch, self.batch.clock.regular(np.array([[first]]))
        path = self.run(starts, first, np.array([first + 1]))
        leaves, ports = batch.schedule(self.terms)
        given = dict(zip(self.integrals, starts, strict=True))
        given |= batch.leaves([name for name in leaves if name not in given], point)
        values = batch.evaluate(ports, given, point)
        terms = [values[name] for name in self.terms]
        expected = [start + term * batch.clock.step for start, term in zip(starts, terms, strict=False)]
        weight = self.weights(point) if self.weights else 1
        expected += [term * weight for term in terms[len(starts) :]]
        return path is not None and np.allclose(path[:, 0], by_row(expected, batch.rows), rtol=1e-10, atol=0)

    def _source(self, rows: SideBySide, terms: list[Symbol], constants: list[str]) -> tuple[str, str]:
        def row_of(name: str) -> str:
            return "row" if name in self.batch.plan.per_scenario else "0"

        inputs = {DT: "dt"} | {name: f"totals[{k}, row]" for k, name in enumerate(self.integrals)}
        inputs |= {name: f"constants[{k}, {row_of(name)}]" for k, name in enumerate(constants)}
        inputs |= {name: f"signal{k}[phase{k}, {row_of(name)}]" for k, name in enumerate(self.signals)}
        count, signals = len(self.integrals), range(len(self.signals))
        is_weighted = bool(self.gate or self.weights)
        add, keep = [], [f"path[{k}, edge, row] = totals[{k}, row]" for k in range(len(terms))]
        for k, term in enumerate(variable(each.node) for each in terms):
            if k < count:
                add.append(f"totals[{k}, row] = multiply_add({term}, dt, totals[{k}, row])")
                add += [f"falls{k} |= {term} < 0", f"rises{k} |= {term} > 0"] if k in self.watched else []
            else:
                combine, nothing = COMBINE[self.summaries[k - count][1]]
                combined = f"np.{combine.__name__}(totals[{k}, row], {term})"
                weighted = f"multiply_add({term}, weight, totals[{k}, row])"
                add.append(f"totals[{k}, row] = {weighted if is_weighted else combined}")
                keep.append(f"totals[{k}, row] = {str(nothing).replace('inf', 'math.inf')}")
        add += [f"totals[0, row] = multiply_add({each}, 0.0, totals[0, row])" for each in rows.must_be_finite]
        step = ["weight = weights[step]"] if is_weighted else []
        step += rows.step(inputs, _operations(rows.graph, terms), add, "weight" if self.gate else "")
        step += [f"phase{k} = phase{k} + 1 if phase{k} + 1 < len(signal{k}) else 0" for k in signals]
        stretch = indented("for step in range(edges[edge - 1] if edge else 0, edges[edge]):", step)
        body = [
            "ok, rows = True, totals.shape[1]",
            *(f"falls{k} = rises{k} = False" for k in self.watched),
            *(f"phase{k} = phases[{k}]" for k in signals),
            *rows.before(inputs),
            *indented("for edge in range(len(edges)):", stretch + indented("for row in range(rows):", keep)),
            *(f"signs[{k}, 0] |= falls{k}; signs[{k}, 1] |= rises{k}" for k in self.watched),
            "return ok",
        ]
        parameters = _PARAMETERS | {f"signal{k}": "float64[:, ::1]" for k in signals}
        lines = indented(f"def generated({', '.join(parameters)}):", body)
        return _MULTIPLY_ADD + "\n".join(lines) + "\n", f"boolean({', '.join(parameters.values())})"


def _chain(batch: Batch, integrals: Sequence[str], targets: Sequence[str]) -> tuple[list[str], list[Port]]:
    """The integrals with each row's own that feed them, and the instant ports in between, each in order."""
    plan, found = batch.plan, set(integrals)
    while True:
        leaves, ports = plan.schedule([*targets, *(plan.ports[name].intake for name in found)], plan.leaves)
        inner = {name for name in leaves if name in plan.per_scenario and name not in plan.stepped}
        inner = {
            name for name in inner if plan.ports[name].role is Role.STATE and is_integral(plan.ports[name])
        }
        if inner <= found:
            computed = [port for port in ports if port.role in (Role.LINK, Role.INSTANT)]
            # Arrays are left to look a record up, and to draw random numbers, which share their work there.
            traced = [port for port in computed if not {"row", STREAM} & port.reads.keys()]
            return sorted(found, key=plan.rank.__getitem__), traced
        found |= inner


def _gathered(weights: Array, is_alike: Mask, edges: Integers) -> Array:
    """The weights of the steps, if the last of those alike before each edge stands for them all."""
    gathered, alike = np.where(is_alike, 0.0, weights), np.flatnonzero(is_alike)
    passed = np.searchsorted(alike, edges)
    counts = np.diff(passed, prepend=0)
    ends, counts = passed[counts > 0], counts[counts > 0]
    gathered[alike[ends - 1]] = np.add.reduceat(weights[alike], ends - counts)
    return gathered


def _is_held_for_long(batch: Batch, port: Port) -> bool:
    """Whether a port changes only with its random draw, seldom, and at the same steps in all rows."""
    plan = batch.plan
    if STREAM not in port.reads or port.role is not Role.INSTANT or not port.is_library:
        return False
    age, every = port.reads["age"], port.reads["every"]
    if plan.model.varying.intersection(port.reads.values()) != {age} or {age, every} & plan.per_scenario:
        return False
    return bool(batch.constants[every].item() >= _SHORTEST_HOLD * plan.clock.step)


def is_searched(batch: Batch, name: str) -> bool:
    inputs = (batch.plan.ports[each].declared for each in downstream(batch.plan.model.graph, [name]))
    return any(isinstance(each, History) and (each.is_searched or each.past_stop) for each in inputs)


def _operations(graph: ExpressionGraph, terms: list[Symbol]) -> dict[str, str]:
    """Powers and logarithms in vector form are good to 1e-13, so they serve only if no test follows."""
    rough: set[int] = set()
    for place in graph.needed_for(terms):
        operation, operands, _ = graph.nodes[place]
        if operation in (*TESTS, "floor", "rint", "remainder", "fmod") and not rough.isdisjoint(operands):
            return FOR_MANY_ROWS
        if operation in ("power", "log", "expm1") or not rough.isdisjoint(operands):
            rough.add(place)
    return FOR_MANY_KINETICS
