"""Calling blocks. A port's *kernel* is a function that computes it from the values of the ports before it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.trials import as_array, check_pure, read_only, users_fault
from sunspan.graphs.wiring.dependencies import method_of
from sunspan.graphs.wiring.model import Instance, Port, Role
from sunspan.runner.evaluation.checks import BadValue, Cancelled

Kernel = Callable[[Mapping[str, Array]], Array]


def kernel(port: Port, clock: Clock) -> Kernel:
    """The kernel of a link or of an instant port."""
    if port.role is Role.LINK:
        return _link_kernel(port)
    if port.block.kind.spec.is_library:
        return _library_kernel(port, clock)
    return _users_kernel(port, clock)


def _link_kernel(port: Port) -> Kernel:
    source, scale, offset = port.source, port.scale, port.offset
    if (scale, offset) == (1, 0):
        return itemgetter(source)
    return lambda values: values[source] * scale + offset


def _users_kernel(port: Port, clock: Clock) -> Kernel:
    def compute(values: Mapping[str, Array]) -> Array:
        with blaming(port.block.kind, port.name):
            return _users_value(port, clock, {key: values[name] for key, name in port.reads.items()})

    return compute


def _library_kernel(port: Port, clock: Clock) -> Kernel:
    """The library's blocks are trusted, so this skips the guards that `bound` puts around a user's."""
    kind, attributes = port.block.kind, port.block.attributes | {"clock": clock}
    method = kind.spec.outputs[port.local].function if port.local in kind.spec.outputs else method_of(port)
    named: list[tuple[str, str]] = []
    declared: list[tuple[str, str]] = []
    for key, name in port.reads.items():
        is_named = kind.spec.named_inputs and key not in kind.spec.inputs
        (named if is_named else declared).append((key, name))

    def compute(values: Mapping[str, Array]) -> Array:
        block = object.__new__(kind)
        fields = block.__dict__ = attributes.copy()
        for key, name in declared:
            fields[key] = values[name]
        if kind.spec.named_inputs:
            fields[kind.spec.named_inputs.name] = {key: values[name] for key, name in named}
        value = method(block)
        is_ready = type(value) is np.ndarray and value.ndim == 2 and value.dtype.char == "d"
        return value if is_ready else np.atleast_2d(np.asarray(value, float))

    return compute


def bound(
    instance: Instance,
    inputs: Mapping[str, Any],
    clock: Clock,
    on_missing: Callable[[str], Any] | None = None,
) -> Any:
    """An object of the block's class that holds these inputs, ready for its methods to be called."""
    if not instance.kind.spec.is_library:
        inputs = {key: read_only(value) for key, value in inputs.items()}
    block = instance.kind.spec.bind(instance.attributes, inputs, on_missing)
    block.__dict__.setdefault("clock", clock)
    return block


def prove_pure(port: Port, inputs: dict[str, Array], value: Array, clock: Clock) -> None:
    """Refuse a user's block whose result for one element depends on the others, or on chance."""
    with blaming(port.block.kind, port.name):
        check_pure(partial(_users_value, port, clock), inputs, value)


def _users_value(port: Port, clock: Clock, inputs: dict[str, Array]) -> Array:
    shape = np.broadcast_shapes((1, 1), *(value.shape for value in inputs.values()))
    block = bound(port.block, inputs, clock, on_missing=_unforeseen)
    return as_array(method_of(port)(block), shape)


@contextmanager
def blaming(kind: type[Block], subject: str) -> Iterator[None]:
    """Turn an error inside a user's block into an InputError that points at the user's own line."""
    try:
        yield
    except (BadValue, Cancelled):
        raise  # these only pass through the block, from an input that it asked for
    except Exception as error:
        if kind.spec.is_library:
            raise
        raise users_fault(kind, subject, error) from error


def _unforeseen(name: str) -> Array:
    raise InputError(
        f"reads self.{name} only for some values of its inputs. Read every input each time, and choose "
        "between results with np.where."
    )
