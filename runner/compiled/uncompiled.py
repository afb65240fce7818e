"""Generated source as plain Python, with the very bits that it gives when numba compiles it.

Numba calls the C library, as `math` does, while NumPy has an exp, a log and a sine of its own that round
otherwise. But where Python raises an error, compiled code gives NumPy's infinity or NaN.
"""

import ast
import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

from sunspan.runner.compiled.operations import PREAMBLE

_IN_MATH = "exp expm1 exp2 log log1p log2 log10 sqrt sin cos tan sinh cosh tanh"
_INVERSES = "sin cos tan tan2 sinh cosh tanh"  # NumPy's arcsin is math's asin
# These are exact, or NumPy calls the C library for them too.
_IN_NUMPY = "floor rint radians degrees deg2rad rad2deg hypot logaddexp copysign fmod"
# Python has no way to the functions that numba calls for the first two, nor to a fused multiply-add.
_ROUNDED_OTHERWISE = ("np.cbrt(", "math.lgamma(", "vector_")


def has_same_bits(source: str) -> bool:
    return not any(call in source for call in _ROUNDED_OTHERWISE)


def uncompiled(source: str, calls: Sequence[Callable[..., float]] = ()) -> Callable[..., Any]:
    """The function called `generated` in the source. It is quickest on Python's own floats."""
    names: dict[str, Any] = _preamble() | {"calls": calls}
    exec(_code(source), names)
    return names["generated"]


@lru_cache(maxsize=64)
def _code(source: str) -> CodeType:
    tree = _OperatorsAsCalls().visit(ast.parse(source))
    return compile(ast.fix_missing_locations(tree), "<generated>", "exec")


class _OperatorsAsCalls(ast.NodeTransformer):
    """Python's / and ** may raise an error, or give a complex number."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Div | ast.Pow):
            return node
        name = "divide" if isinstance(node.op, ast.Div) else "power"
        return ast.Call(ast.Name(name, ast.Load()), [node.left, node.right], [])


@cache
def _preamble() -> dict[str, Any]:
    """The names that generated source may use."""
    names: dict[str, Any] = {}
    lines = (line for line in PREAMBLE.splitlines() if not line.startswith(("@numba", "import numba")))
    exec(_code("\n".join(lines)), names)
    names["np"] = SimpleNamespace(**vars(np) | _scalar_functions())
    names["math"] = SimpleNamespace(**vars(math) | {"lgamma": _or_else(math.lgamma, lambda x: math.inf)})
    names["divide"], names["power"] = _divide, _or_else(math.pow, np.power)
    return names


def _scalar_functions() -> dict[str, Callable[..., float]]:
    """By NumPy's names."""
    in_math = {name: name for name in _IN_MATH.split()}
    in_math |= {f"arc{name}": f"a{name}" for name in _INVERSES.split()}
    return {
        **{name: _or_else(getattr(math, other), getattr(np, name)) for name, other in in_math.items()},
        **{name: _giving_float(getattr(np, name)) for name in _IN_NUMPY.split()},
        "remainder": _remainder,
        # Of 0 and -0, these choose as numba does.
        "minimum": lambda a, b: a if a <= b or a != a else b,
        "maximum": lambda a, b: a if a >= b or a != a else b,
        "fmin": lambda a, b: a if a <= b or b != b else b,
        "fmax": lambda a, b: a if a >= b or b != b else b,
    }


def _or_else(function: Callable[..., float], fallback: Callable[..., Any]) -> Callable[..., float]:
    def guarded(*arguments: float) -> float:
        try:
            return function(*arguments)
        except (OverflowError, ValueError):
            return float(fallback(*arguments))

    return guarded


def _giving_float(function: np.ufunc) -> Callable[..., float]:
    return lambda *arguments: float(function(*arguments))


def _remainder(a: float, b: float) -> float:
    """Unlike Python's and NumPy's, numba's is never -0."""
    rest = float(np.fmod(a, b))
    return rest + (b if rest != 0 and (rest < 0) != (b < 0) else 0.0)


def _divide(a: float, b: float) -> float:
    return a / b if b else float(np.divide(a, b))
