"""Interval arithmetic through NumPy's own functions, so that any block can bound its output."""

from collections.abc import Callable
from functools import reduce
from itertools import chain, product
from typing import Any

import numpy as np

from sunspan.base import special
from sunspan.base.arrays import Array

# These never fall when an argument rises.
_RISING: set[Any] = {
    np.exp,
    np.expm1,
    np.exp2,
    np.log,
    np.log1p,
    np.log2,
    np.log10,
    np.sqrt,
    np.cbrt,
    np.tanh,
    np.arctan,
}
_RISING |= {np.positive, np.floor, np.ceil, np.add, np.minimum, np.maximum, np.logaddexp}
_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal}
# Monotonic in each argument while the others are held, so the extremes lie at the corners.
_BY_CORNERS = {np.negative, np.subtract, np.multiply, np.divide, np.power, np.square, np.absolute}
_BY_CORNERS |= _COMPARISONS
# SciPy's functions go by name, so that a run which uses none does not import them.
_SPECIAL_RISING = {"ndtr", "log_ndtr", "erf", "expit"}
_SPECIAL_BY_CORNERS = {"gammainc", "gammaincc", "betainc", "erfc"}


def _is_special(function: np.ufunc, names: set[str]) -> bool:
    return function.__name__ in names and function is getattr(special, function.__name__)


class Interval(np.lib.mixins.NDArrayOperatorsMixin):
    """Values known to lie from `low` to `high`. NaN ends mean unknown; what has no rule raises TypeError."""

    def __init__(self, low: Array, high: Array) -> None:
        self.low, self.high = low, high

    def __array_ufunc__(self, function: np.ufunc, method: str, *arguments: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if function in _RISING or _is_special(function, _SPECIAL_RISING):
            return _rising(function, arguments)
        if function not in _BY_CORNERS and not _is_special(function, _SPECIAL_BY_CORNERS):
            return NotImplemented
        sides = [ends(each) if isinstance(each, Interval) else (each,) for each in arguments]
        if function in _COMPARISONS and any(np.isnan(side).any() for side in chain(*sides)):
            return NotImplemented
        values = [function(*corner) for corner in product(*sides)]
        low, high = reduce(np.minimum, values), reduce(np.maximum, values)
        if function in (np.divide, np.power, np.square, np.absolute):
            # These turn or jump where one argument passes through 0.
            start, end = ends(arguments[-1] if function is np.divide else arguments[0])
            if function is np.divide:
                turns = (start <= 0) & (end >= 0)
            elif function is np.power:
                turns = start < 0
            else:
                turns = (start < 0) & (end > 0)
            if np.any(turns):
                low, high = np.where(turns, np.nan, low), np.where(turns, np.nan, high)
        return Interval(low, high)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.clip and len(arguments) == 3 and not options:
            return _rising(np.clip, arguments)
        if function is np.where and len(arguments) == 3:
            (always, ever), yes, no = map(ends, arguments)
            if np.asarray(always).dtype == bool:
                low = np.where(always, yes[0], np.where(ever, np.minimum(yes[0], no[0]), no[0]))
                high = np.where(always, yes[1], np.where(ever, np.maximum(yes[1], no[1]), no[1]))
                return Interval(low, high)
        return NotImplemented

    def __getitem__(self, index: Any) -> "Interval":
        if index != ():
            raise TypeError("an interval has no elements")
        return self

    def __array__(self, *arguments: Any, **options: Any) -> Array:
        raise TypeError("an interval is not an array")

    def __bool__(self) -> bool:
        raise TypeError("an interval is neither true nor false")


def ends(value: Any) -> tuple[Array, Array]:
    return (value.low, value.high) if isinstance(value, Interval) else (value, value)


def _rising(function: Callable[..., Array], arguments: tuple[Any, ...]) -> Interval:
    lows, highs = zip(*map(ends, arguments), strict=True)
    low, high = function(*lows), function(*highs)
    return Interval(np.minimum(low, high), np.maximum(low, high))  # so that one NaN end makes both unknown
