"""The one walk over ports: each link and instant port is computed from the ports before it.

Blocks are written with NumPy's functions, so the walk is the same for any values that answer NumPy's
protocols. Arrays give a run or a preview, intervals give bounds, and symbols give the source of a loop.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from operator import is_
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.trials import as_array, read_only, users_fault
from sunspan.graphs.wiring import newton
from sunspan.graphs.wiring.dependencies import method_of
from sunspan.graphs.wiring.model import AlgebraicLoop, Instance, Port, Role

Values = dict[str, Any]  # by the name of the port


class PassesThroughBlocks(Exception):
    """Raised by an input that a block asked for, and so no fault of that block."""


class Walker:
    """A subclass says what its values need around the call of a block."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._calls: dict[str, Callable[[Mapping[str, Any]], Any]] = {}
        self._solved: dict[AlgebraicLoop, tuple[Values, Values]] = {}  # the latest inputs, and their roots

    def walk(self, ports: Iterable[Port], values: Values) -> Values:
        """Add the ports, which are in the order of computing, to the values that they start from."""
        for port in ports:
            values[port.name] = self.value(port, values)
        return values

    def value(self, port: Port, values: Values) -> Any:
        if port.role is Role.LINK:
            value = values[port.source]
            value = value if port.scale == 1 else value * port.scale
            return value if port.offset == 0 else value + port.offset
        return self.roots(port.loop, values)[port.name] if port.loop else self.result(port, values)

    def roots(self, loop: AlgebraicLoop, values: Values) -> Values:
        """The unknowns of an algebraic loop, which are all found at once. NaN where there is no root."""
        given = loop.given(values)
        if loop not in self._solved or not all(map(is_, given.values(), self._solved[loop][0].values())):
            self._solved[loop] = given, dict(zip(loop.equations, self.solve(loop, given), strict=True))
        return self._solved[loop][1]

    def solve(self, loop: AlgebraicLoop, given: Values) -> Sequence[Any]:
        """Repeat `newton.iterate` until it ends."""
        raise TypeError("these values cannot solve a loop")

    def residuals(self, loop: AlgebraicLoop, given: Values, unknowns: Sequence[Any]) -> list[Any]:
        """How far a loop's blocks take each unknown from the value that it was given."""
        values = given | dict(zip(loop.equations, unknowns, strict=True))
        for port in loop.ports:
            values[port.name] = self.value(port, values)
            if port.declared and port.declared.limits and not port.is_library:
                # A user's block need not cope with a guess outside the range that it declares.
                values[port.name] = np.clip(values[port.name], *port.declared.bounds())
        return [values[again] - values[unknown] for unknown, again in loop.equations.items()]

    def result(self, port: Port, values: Values) -> Any:
        """What an instant port's method returns."""
        if port.name not in self._calls:
            self._calls[port.name] = _call_of(port, self.clock)
        return self._calls[port.name](values)


class ArrayWalker(Walker):
    """Computes arrays of floats over (row, time), and does not check their values."""

    def result(self, port: Port, values: Values) -> Array:
        kind = port.block.kind
        if kind.spec.is_library:
            value = super().result(port, values)
            is_ready = type(value) is np.ndarray and value.ndim == 2 and value.dtype.char == "d"
            return value if is_ready else np.atleast_2d(np.asarray(value, float))
        with blaming(kind, port.name):
            return users_result(port, self.clock, inputs_of(port, values))

    def solve(self, loop: AlgebraicLoop, given: Values) -> list[Array]:
        """All elements iterate side by side, and each leaves when it has ended."""
        shape = np.broadcast_shapes((1, 1), *(value.shape for value in given.values()))
        given = {
            name: np.broadcast_to(value, shape).reshape(1, -1) if value.size > 1 else value
            for name, value in given.items()
        }
        search = [np.full((1, 1), each) for each in newton.first_search(len(loop.equations))]
        roots = np.empty((len(loop.equations), shape[0] * shape[1]))
        left = np.arange(roots.shape[1])
        while len(left):
            search, has_ended = newton.iterate(search, partial(self.residuals, loop, given))
            has_ended = np.broadcast_to(has_ended, (1, len(left)))[0]
            if has_ended.any():
                for root, point in zip(roots, newton.search_of(search).point, strict=True):
                    root[left] = point[0]
                going_on = np.flatnonzero(~has_ended)
                left, search = left[going_on], [_columns(each, going_on) for each in search]
                given = {name: _columns(value, going_on) for name, value in given.items()}
        return [root.reshape(shape) for root in roots]


def _columns(value: Array, columns: Integers) -> Array:
    return value.take(columns, axis=1) if value.size > 1 else value


def inputs_of(port: Port, values: Mapping[str, Any]) -> dict[str, Any]:
    """What a port reads, by its block's names for them."""
    return {key: values[name] for key, name in port.reads.items()}


def _call_of(port: Port, clock: Clock) -> Callable[[Mapping[str, Any]], Any]:
    """`bound` and then the port's method, with all that can be prepared done once: sweeps call it often."""
    kind, attributes = port.block.kind, {"clock": clock} | port.block.attributes
    spec = kind.spec
    is_output = port.role is Role.INSTANT and port.local in spec.outputs and not port.is_jump
    method = spec.outputs[port.local].function if is_output else method_of(port)
    if spec.named_inputs:
        return lambda values: method(spec.bind(attributes, inputs_of(port, values)))
    reads = list(port.reads.items())

    def call(values: Mapping[str, Any]) -> Any:
        block = object.__new__(kind)
        fields = block.__dict__ = attributes.copy()
        for key, name in reads:
            fields[key] = values[name]
        return method(block)

    return call


def bound(
    instance: Instance,
    inputs: Mapping[str, Any],
    clock: Clock,
    on_missing: Callable[[str], Any] | None = None,
) -> Any:
    """An object of the block's class that holds these inputs, ready for its methods to be called."""
    if not instance.kind.spec.is_library:
        inputs = {key: read_only(value) for key, value in inputs.items()}
    return instance.kind.spec.bind({"clock": clock} | instance.attributes, inputs, on_missing)


def users_result(port: Port, clock: Clock, inputs: Mapping[str, Array]) -> Array:
    """A user's block may not change its inputs, and what it returns must fit their shape."""
    shape = np.broadcast_shapes((1, 1), *(value.shape for value in inputs.values()))
    return as_array(method_of(port)(bound(port.block, inputs, clock, _unforeseen)), shape)


def _unforeseen(name: str) -> Array:
    raise InputError(
        f"reads self.{name} only for some values of its inputs. Read every input each time, and choose "
        "between results with np.where."
    )


@contextmanager
def blaming(kind: type[Block], subject: str) -> Iterator[None]:
    """Turn an error inside a user's block into an InputError that points at the user's own line."""
    try:
        yield
    except Exception as error:
        if kind.spec.is_library or isinstance(error, PassesThroughBlocks):
            raise
        raise users_fault(kind, subject, error) from error
