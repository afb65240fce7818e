"""The one walk over ports: each link and instant port is computed from the ports before it.

Blocks are written with NumPy's functions, so the walk is the same for any values that answer NumPy's
protocols. Arrays give a run or a preview, intervals give bounds, and symbols give the source of a loop.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.trials import as_array, read_only, users_fault
from sunspan.graphs.wiring.dependencies import method_of
from sunspan.graphs.wiring.model import Instance, Port, Role

Values = dict[str, Any]  # by the name of the port


class PassesThroughBlocks(Exception):
    """Raised by an input that a block asked for, and so no fault of that block."""


class Walker:
    """A subclass says what its values need around the call of a block."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._calls: dict[str, Callable[[Mapping[str, Any]], Any]] = {}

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
        return self.result(port, values)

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


def inputs_of(port: Port, values: Mapping[str, Any]) -> dict[str, Any]:
    """What a port reads, by its block's names for them."""
    return {key: values[name] for key, name in port.reads.items()}


def _call_of(port: Port, clock: Clock) -> Callable[[Mapping[str, Any]], Any]:
    """`bound` and then the port's method, with all that can be prepared done once: sweeps call it often."""
    kind, attributes = port.block.kind, {"clock": clock} | port.block.attributes
    spec = kind.spec
    is_output = port.role is Role.INSTANT and port.local in spec.outputs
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
