"""Trying a block on small arrays: which inputs an output reads, and whether it is a pure function of them."""

import math
import traceback
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.blocks.core.block import Block, is_library_class
from sunspan.blocks.core.kinds import Accumulator
from sunspan.blocks.core.ports import REQUIRED, Input, State

Method = Callable[[Any], Array]

_IMPURE = (
    "is not a pure broadcasting function: {}. An instant block must compute each element from the same "
    "element of its inputs; use a MemoryBlock for the past, a WholeRunBlock for the whole run, and "
    "a RandomBlock or `uncertainty:` for chance."
)


def trial_values(port: Input | None, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Random values of a typical size, within an input's range."""
    low, high = port.bounds() if port else (0.0, 1.0)
    usual = port.default if port and port.default not in (REQUIRED, None, 0) else 30.0
    values = usual * rng.uniform(0.5, 1.5, shape)
    if low <= values.min() and values.max() <= high:
        return values
    low = low if np.isfinite(low) else high - 30
    return low + min(high - low, 30) * rng.uniform(0.1, 0.9, shape)


def names_read(kind: type[Block], method: Method, settings: Mapping[str, Any], values: dict) -> list[str]:
    """The names among `values` that the method reads."""
    read: dict[str, None] = {}

    def offer(name: str) -> Array:
        if name not in values:
            raise InputError(f"{kind.__name__} reads self.{name} where it has none.")
        read[name] = None
        return values[name]

    block = kind.spec.bind(settings, {}, on_missing=offer)
    with np.errstate(all="ignore"):
        method(block)
    named = kind.spec.named_inputs.name if kind.spec.named_inputs else None
    return list(dict.fromkeys(key for name in read for key in (values[name] if name == named else [name])))


def read_only(value: Array) -> Array:
    if not isinstance(value, np.ndarray):
        return value
    view = value.view()
    view.flags.writeable = False
    return view


def as_array(result: Any, shape: tuple[int, ...]) -> Array:
    """What a user's method returned, as floats that broadcast to its inputs' shape."""
    if result is None or np.iscomplexobj(result):
        raise InputError(
            f"returns {'nothing' if result is None else 'complex numbers'}. Return real numbers."
        )
    array = np.ma.filled(np.asanyarray(result, float), np.nan)
    if array.ndim not in (0, 2) or any(n not in (1, m) for n, m in zip(array.shape, shape, strict=False)):
        raise InputError(_IMPURE.format(f"inputs of shape {shape} gave a result of shape {array.shape}"))
    return np.atleast_2d(array)


def check_pure(call: Callable[[dict[str, Array]], Array], values: dict[str, Array], result: Array) -> None:
    """Refuse a function whose elements change when they are computed alone."""
    shape = np.broadcast_shapes((1, 1), *(np.shape(value) for value in values.values()))
    result = np.broadcast_to(result, shape)
    full = {name: np.broadcast_to(value, shape) for name, value in values.items()}
    spread = (share * (result.size - 1) // 5 for share in range(6))
    for flat in {*spread, int(result.argmin()), int(result.argmax())}:
        row, column = divmod(flat, shape[1])
        single = call(
            {name: value[row : row + 1, column : column + 1] for name, value in full.items()}
        ).item()
        together = float(result[row, column])
        are_both_nan = math.isnan(single) and math.isnan(together)
        if not (are_both_nan or math.isclose(single, together, rel_tol=1e-10, abs_tol=1e-300)):
            found = f"the same inputs gave {together:.6g} in an array and {single:.6g} alone"
            raise InputError(_IMPURE.format(found))


def check_keeps_nothing(method: Method, bind: Callable[[], Block]) -> None:
    """Refuse a block that counts on an attribute surviving from call to call. Each call gets a new object."""
    block = bind()
    before = set(vars(block))
    method(block)
    for name in vars(block).keys() - before:
        if isinstance(getattr(type(block), name, None), Real):
            unusable = bind()
            vars(unusable)[name] = _Unusable()
            try:
                method(unusable)
            except TypeError:
                raise InputError(
                    f"keeps self.{name} for its next call, but a block forgets all that is not a state. "
                    f'In a MemoryBlock, declare {name} = State(""), and return its next value from step().'
                ) from None


class _Unusable:
    """A value that fails when it is used, which shows that an attribute is read before it is set."""

    def __bool__(self) -> bool:
        raise TypeError


def users_fault(kind: type[Block], subject: str, error: Exception) -> Exception:
    """An error from inside a block, pointing at its author's own line. A library block's is unchanged."""
    if kind.spec.is_library:
        return error
    code = [
        function.__code__
        for base in kind.__mro__[:-1]
        if not is_library_class(base)
        for member in vars(base).values()
        if not isinstance(member, State)  # whose function is Sunspan's, and not the author's
        and hasattr(function := getattr(member, "function", member), "__code__")
    ]
    block, _, port = subject.rpartition(".")
    if port.partition(" ")[0] == "intake" and "intake" not in kind.spec.outputs:  # the runner's name for it
        subject = f"{block}.{'rate' if issubclass(kind, Accumulator) else 'step'}"
    if port.startswith("_") or port == "state":
        subject = f"{block}.jump"
    files = {each.co_filename for each in code}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
    named = [each for each in code if each.co_name == subject.rpartition(".")[2]] or code
    where = Where(named[0].co_filename, named[0].co_firstlineno) if named else None
    if frames:
        where = Where(frames[-1].filename, frames[-1].lineno)
    if where and where.file.startswith("<") and kind.spec.file:
        where = Where(kind.spec.file, where.line)
    problem = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if "truth value of an array" in problem or "arrays can be converted" in problem:
        problem += ". Inputs are arrays: use np.where for `if`, and np.exp and the like for `math`."
    if "read-only" in problem:
        problem += ". A block must not change its inputs: write `x = x + 1`, not `x += 1`."
    fault = InputError(f"{subject} ({kind.__name__}): {problem}", where=where)
    fault.__cause__ = error
    return fault
