"""The expression graph, and the Symbol that builds it when a block computes with one in place of an array.

A node is an operation on earlier nodes. The graph holds no text and no number from a diagram in its nodes:
inputs and numbers are only counted there, so the code made from it is the same whatever their values.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np

from sunspan.blocks.core.chance import normal_draws
from sunspan.runner.compiled.operations import LOGIC, OPERATIONS, TESTS

INPUT, NUMBER = "input", "number"
CALL = "call"  # of a Python function, which keeps the graph from being compiled
REPEAT, ITEM = "repeat", "item"  # an inner loop, and one of the values that it ends with


class Untraceable(Exception):
    """A block did something that has no place in the graph. The message says what, after "it"."""


class Node(NamedTuple):
    operation: str  # one of the above, or a key of OPERATIONS
    operands: tuple[int, ...] = ()  # earlier nodes
    slot: int = 0  # of one of the above, its place in the graph's list of them


class Repeat(NamedTuple):
    """Values that are updated over and over, until a test holds."""

    body: "ExpressionGraph"
    inputs: list[str]  # the body's names for those values, and then for what else it reads
    updates: list["Symbol"]
    is_done: "Symbol"


class ExpressionGraph:
    def __init__(self, outer: "ExpressionGraph | None" = None) -> None:
        """The body of an inner loop keeps its numbers and tables in the `outer` graph's lists."""
        self.nodes: list[Node] = []
        self.callers: list[str] = []  # the block that first needed each node
        self.inputs: list[str] = []
        self.numbers: list[float] = outer.numbers if outer else []
        self.tables: list[float] = outer.tables if outer else []  # each curve's x and then its y, end to end
        self.calls: list[Callable[..., float]] = []
        self.repeats: list[Repeat] = []
        self.truths: set[int] = set()  # the nodes that are true or false
        self._places: dict[Node, int] = {}
        self._slots: dict[Hashable, int] = {}
        self._caller, self._count = "", 0

    def begin_call(self, caller: str) -> None:
        """Two calls that meet the same numbers in the same order share them, and so share their nodes."""
        self._caller, self._count = caller, 0

    def input(self, name: str) -> "Symbol":
        if name not in self._slots:
            self._slots[name] = len(self.inputs)
            self.inputs.append(name)
        return self._add(Node(INPUT, slot=self._slots[name]))

    def number(self, value: float) -> "Symbol":
        self._count += 1
        key = self._caller, self._count, value.hex()
        if key not in self._slots:
            self._slots[key] = len(self.numbers)
            self.numbers.append(value)
        return self._add(Node(NUMBER, slot=self._slots[key]))

    def symbol(self, value: Any) -> "Symbol":
        """What a block passed to NumPy, or returned."""
        if isinstance(value, np.ndarray) and value.dtype == object and value.size == 1:
            value = value.item()
        if isinstance(value, Symbol):
            return value
        array = np.asarray(value)
        if array.size != 1 or array.dtype.kind not in "biuf":
            raise Untraceable("computes with an array or an object of its own")
        number = self.number(float(array.item()))
        return self.as_truth(number) if array.dtype.kind == "b" else number

    def as_truth(self, value: Any) -> "Symbol":
        symbol = self.symbol(value)
        return symbol if symbol.is_truth else self._operation("is_nonzero", [symbol])

    def as_float(self, value: Any) -> "Symbol":
        symbol = self.symbol(value)
        return self._operation("to_float", [symbol]) if symbol.is_truth else symbol

    def apply(self, name: str, *arguments: Any) -> "Symbol":
        """One of NumPy's ufuncs, by its name."""
        symbols = [self.symbol(argument) for argument in arguments]
        if name in LOGIC and (name.startswith("logical") or all(each.is_truth for each in symbols)):
            return self._operation(LOGIC[name], [self.as_truth(each) for each in symbols])
        if name == "absolute" and symbols[0].is_truth:
            return symbols[0].copy()
        if name in ("fmin", "fmax") and all(each.is_truth for each in symbols):
            return self._operation("both" if name == "fmin" else "either", symbols)
        if name in _COMPOSED:
            return _COMPOSED[name](self, *map(self.as_float, symbols))
        if name not in OPERATIONS:
            raise Untraceable(f"calls {name}")
        return self._operation(name, [self.as_float(each) for each in symbols])

    def where(self, condition: Any, yes: Any, no: Any) -> "Symbol":
        test, first, second = self.as_truth(condition), self.symbol(yes), self.symbol(no)
        if first.is_truth and second.is_truth:
            return self._operation("choose_truth", [test, first, second])
        return self._operation("choose", [test, self.as_float(first), self.as_float(second)])

    def interp(self, x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> "Symbol":
        xs, ys, x = np.asarray(xp, float), np.asarray(fp, float), self.as_float(x)
        # Compiled code does not check its indices.
        if xs.ndim != 1 or xs.shape != ys.shape or xs.size < 2 or not (np.diff(xs) > 0).all():
            raise Untraceable("interpolates a curve whose points do not pair up, or do not rise")
        start = len(self.tables)
        self.tables += xs.tolist() + ys.tolist()
        value = self.apply("interpolate", x, start, len(xs))
        if left is not None:
            value = self.where(x < xs[0], left, value)
        return value if right is None else self.where(x > xs[-1], right, value)

    def call(self, function: Callable[..., float], arguments: Sequence["Symbol"]) -> "Symbol":
        self.calls.append(function)
        return self._add(Node(CALL, tuple(each.node for each in arguments), len(self.calls) - 1))

    def repeat(self, repeat: Repeat, arguments: Sequence[Any]) -> list["Symbol"]:
        """The values that an inner loop ends with, given one for each of its inputs."""
        self.repeats.append(repeat)
        operands = tuple(self.as_float(each).node for each in arguments)
        loop = self._add(Node(REPEAT, operands, len(self.repeats) - 1))
        return [self._add(Node(ITEM, (loop.node,), index)) for index in range(len(repeat.updates))]

    def _operation(self, name: str, operands: Sequence["Symbol"]) -> "Symbol":
        symbol = self._add(Node(name, tuple(each.node for each in operands)))
        if name in TESTS:
            self.truths.add(symbol.node)
        return symbol

    def _add(self, node: Node) -> "Symbol":
        if node not in self._places:
            self._places[node] = len(self.nodes)
            self.nodes.append(node)
            self.callers.append(self._caller)
        return Symbol(self, self._places[node])

    def needed_for(self, wanted: Iterable["Symbol"]) -> list[int]:
        """The nodes that the wanted ones are made from, and those themselves, in order."""
        needed = {symbol.node for symbol in wanted}
        for place in reversed(range(len(self.nodes))):
            if place in needed:
                needed.update(self.nodes[place].operands)
        return sorted(needed)

    def following(self, inputs: Iterable[str]) -> set[int]:
        """The nodes that depend on any of these inputs."""
        slots = {self._slots[name] for name in inputs if name in self._slots}
        found: set[int] = set()
        for place, node in enumerate(self.nodes):
            if (node.operation == INPUT and node.slot in slots) or not found.isdisjoint(node.operands):
                found.add(place)
        return found


def _refuse(what: str) -> Callable[..., NoReturn]:
    def refuse(*arguments: Any, **options: Any) -> NoReturn:
        raise Untraceable(what)

    return refuse


class Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands for one value. Each NumPy function that is applied to it adds a node to its graph."""

    def __init__(self, graph: ExpressionGraph, node: int) -> None:
        self.graph, self.node = graph, node

    @property
    def is_truth(self) -> bool:
        return self.node in self.graph.truths

    def __array_ufunc__(self, function: np.ufunc, method: str, *arguments: Any, **options: Any) -> "Symbol":
        if method != "__call__" or options.keys() - {"out"}:
            raise Untraceable(f"calls {function.__name__} with options, or along an axis")
        result = self.graph.apply(function.__name__, *arguments)
        for target in options.get("out", ()):  # as in `total += term`
            if not isinstance(target, Symbol):
                raise Untraceable("writes into an array")
            target.node = result.node
            return target
        return result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> "Symbol":
        if function not in _FUNCTIONS:
            raise Untraceable(f"calls np.{function.__name__}")
        try:
            return _FUNCTIONS[function](self.graph, *arguments, **options)
        except TypeError:
            raise Untraceable(f"calls np.{function.__name__} with unusual arguments") from None

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        """An array that holds this symbol, which is enough for `np.asarray(x)` followed by arithmetic."""
        if dtype not in (None, object):
            raise Untraceable("converts an input to an array of a given type")
        holder = np.empty((), object)
        holder[()] = self
        return holder

    def __getitem__(self, index: Any) -> "Symbol":
        if index is not Ellipsis and not (isinstance(index, tuple) and not index):
            raise Untraceable("picks elements of an input")
        return self

    def astype(self, dtype: Any) -> "Symbol":
        if np.dtype(dtype) == bool:
            return self.graph.as_truth(self).copy()
        if np.dtype(dtype) == float or (np.dtype(dtype) == int and self.is_truth):
            return self.graph.as_float(self).copy()
        raise Untraceable(f"converts a value to {np.dtype(dtype).name}")

    def copy(self) -> "Symbol":
        return Symbol(self.graph, self.node)

    def clip(self, min: Any = None, max: Any = None) -> "Symbol":
        return _clip(self.graph, self, min, max)

    __bool__ = _refuse("branches on a value with `if`, and not with np.where")
    __float__ = __int__ = __index__ = _refuse("converts a value to a plain number, or uses it as an index")
    __iter__ = __len__ = _refuse("loops over an input")
    __setitem__ = _refuse("writes into an array")

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise Untraceable(f"uses .{name} of an array")


def _clip(
    graph: ExpressionGraph, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Symbol:
    value = graph.as_float(a).copy()
    for name, limit in (("maximum", a_min), ("maximum", min), ("minimum", a_max), ("minimum", max)):
        if limit is not None:
            value = graph.apply(name, value, limit)
    return value


def _floor_divide(graph: ExpressionGraph, a: Symbol, b: Symbol) -> Symbol:
    """NumPy's rule, by which 1 // 0.1 is 9. Numba's floor_divide rounds the quotient first, and gives 10."""
    rest = graph.apply("fmod", a, b)
    whole = graph.apply("rint", (a - rest) / b) - ((rest != 0) & ((rest < 0) != (b < 0)))
    return graph.where(b == 0, a / b, whole)


def _select(graph: ExpressionGraph, condlist: Any, choicelist: Any, default: Any = 0) -> Symbol:
    value = graph.symbol(default)
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        value = graph.where(condition, choice, value)
    return value


def _polyval(graph: ExpressionGraph, p: Any, x: Any) -> Symbol:
    return reduce(lambda total, coefficient: total * x + coefficient, p, graph.number(0.0))


def _nan_to_num(graph: ExpressionGraph, x: Any, copy: bool = True, nan: float = 0.0) -> Symbol:
    if not copy:
        raise Untraceable("writes into an array")
    largest = float(np.finfo(float).max)
    return graph.where(graph.apply("isnan", x), nan, _clip(graph, x, -largest, largest))


def _round(graph: ExpressionGraph, a: Symbol, decimals: int = 0) -> Symbol:
    scale = 10.0 ** abs(decimals)
    return graph.apply("rint", a * scale) / scale if decimals >= 0 else graph.apply("rint", a / scale) * scale


def _filled(graph: ExpressionGraph, a: Symbol, fill_value: Any, dtype: Any = None) -> Symbol:
    return graph.symbol(fill_value).astype(dtype or (bool if a.is_truth else float))


def _stepwise(graph: ExpressionGraph, x: Symbol, below: float, at_zero: Any, above: float) -> Symbol:
    return graph.where(x > 0, above, graph.where(x < 0, below, graph.where(x == 0, at_zero, x)))


# Ufuncs that are written in terms of others. Each jump is then a comparison or a floor, which is what the
# adaptive solver looks for.
_COMPOSED: dict[str, Callable[..., Symbol]] = {
    "floor_divide": _floor_divide,
    "sign": lambda graph, x: _stepwise(graph, x, -1.0, 0.0, 1.0),
    "heaviside": lambda graph, x, at_zero: _stepwise(graph, x, 0.0, at_zero, 1.0),
    "ceil": lambda graph, x: -graph.apply("floor", -x),
    "trunc": lambda graph, x: graph.apply("copysign", graph.apply("floor", abs(x)), x),
    "logit": lambda graph, p: graph.apply("log", p / (1 - p)),
    "xlogy": lambda graph, x, y: graph.where(
        (x == 0) & ~graph.apply("isnan", y), 0.0, x * graph.apply("log", y)
    ),
}

_FUNCTIONS: dict[Any, Callable[..., Symbol]] = {
    np.where: ExpressionGraph.where,
    np.interp: ExpressionGraph.interp,
    np.clip: _clip,
    np.select: _select,
    np.polyval: _polyval,
    np.nan_to_num: _nan_to_num,
    np.round: _round,
    np.copy: lambda graph, a: graph.symbol(a).copy(),
    np.zeros_like: lambda graph, a, dtype=None: _filled(graph, a, 0.0, dtype),
    np.ones_like: lambda graph, a, dtype=None: _filled(graph, a, 1.0, dtype),
    np.full_like: _filled,
    normal_draws: lambda graph, *arguments: graph.apply("normal_draw", *arguments),
}
