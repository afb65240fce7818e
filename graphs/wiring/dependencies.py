"""Finding which inputs each output depends on, by calling it once on trial values.

That is how a law's `mean_life` is known to be constant, while its `reliability` varies with the clock.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from operator import attrgetter, methodcaller
from typing import Any, TypeVar

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import placed
from sunspan.base.errors import Faults, InputError
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.chance import STREAM, Seeded
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import (
    SEVERAL_STATES,
    Follower,
    MemoryBlock,
    RecordBlock,
    WholeRunBlock,
    record_columns,
    share_of,
)
from sunspan.blocks.core.ports import Input
from sunspan.blocks.core.trials import (
    as_array,
    check_keeps_nothing,
    check_pure,
    names_read,
    read_only,
    trial_values,
    users_fault,
)
from sunspan.graphs.wiring.model import DT, Instance, Port, Role

ValueT = TypeVar("ValueT")

_TRIAL_SHAPE = (3, 5)
_SEED = np.random.SeedSequence(0)
_SHAPE_FAULTS = ("truth value", "read-only", "broadcast", "axis")


def method_of(port: Port) -> Callable[[Any], Array]:
    """What computes a port, from its block bound to values."""
    if not (port.role is Role.STATE or port.drives or port.is_jump):
        return attrgetter(port.local)
    method = methodcaller("intake" if port.drives else "jump" if port.is_jump else "start")
    state, states = (port.drives or port).local, port.block.states
    return lambda block: share_of(method(block), state, states)


def find_dependencies(
    instances: list[Instance],
    ports: Mapping[str, Port],
    clock: Clock | None,
    faults: Faults,
    is_step_final: bool,
) -> dict[str, InputError]:
    """Fill in each port's `reads`. Returns the faults that matter only if the port is needed."""
    failed = {}
    for instance in instances:
        sources = {key: f"{instance.name}.{key}" for key in instance.inputs}
        if not all(name in ports and not np.isnan(ports[name].value) for name in sources.values()):
            continue
        trial = _Trial(instance, {key: ports[name] for key, name in sources.items()}, clock)
        spec = instance.kind.spec
        own = {key: f"{instance.name}.{key}" for key in (*spec.outputs, *instance.states)}
        states = {key: state_name(instance, key) for key in instance.states}
        keys = ("row", "time_constant", STREAM, *record_columns(instance.kind))
        supplied = {"dt": DT, **{key: f"{instance.name}.{key}" for key in keys}}
        # A jump reads the states before it, and all else reads them after it.
        before = _with_only_state(states) | supplied | sources
        sources = _with_only_state({key: own[key] for key in states}) | supplied | sources
        intakes = [ports[name].intake for name in states.values()]
        # A whole-run block's conditions may be about the step.
        must_wait = issubclass(instance.kind, WholeRunBlock) and not is_step_final
        read_by_conditions = [] if must_wait else trial.conditions(faults)
        for name in dict.fromkeys([*own.values(), *states.values(), *intakes]):
            port = ports.get(name)
            stated = port and port.local in spec.outputs and spec.outputs[port.local].reads
            if port and stated:
                known = own | sources  # without the optional inputs that are left out
                port.reads = {key: known[key] for key in stated if key in known}
            elif port and port.declared is None:
                try:
                    read = trial.reads(port)
                except InputError as error:
                    failed[port.name], read = error, []
                if port.role is Role.STATE:
                    read += [
                        key
                        for key, each in instance.kind.spec.inputs.items()
                        if each.constant and key in sources
                    ]
                elif port.role is Role.INSTANT:
                    read += read_by_conditions
                    if port.drives and issubclass(instance.kind, Follower):
                        read.append("time_constant")
                port.reads = {key: (before if port.is_jump else sources)[key] for key in read}
    return failed


def state_name(instance: Instance, key: str) -> str:
    """The port that holds a state. If the state can jump, its own name is for the value after the jump."""
    return f"{instance.name}.{key}{' just before' * instance.kind.spec.can_jump(instance.attributes)}"


def _with_only_state(states: dict[str, ValueT]) -> dict[str, ValueT]:
    """A block's only state also goes by the name `state`."""
    return {"state": next(iter(states.values()))} | states if len(states) == 1 else states


def check_conditions(instance: Instance, ports: Mapping[str, Port], clock: Clock, faults: Faults) -> None:
    if instance.kind.conditions is not Block.conditions:
        _Trial(instance, {key: ports[f"{instance.name}.{key}"] for key in instance.inputs}, clock).conditions(
            faults
        )


@lru_cache(maxsize=256)
def _made_up(
    kind: type[Block], states: tuple[str, ...], wired: tuple[tuple[str, Input | None], ...]
) -> dict[str, Array]:
    """Trial values for a block's wired inputs, and for what the runner gives it."""
    rng = np.random.Generator(np.random.PCG64(_SEED))
    shape = (1, 1) if kind.spec.is_library else _TRIAL_SHAPE
    values = {key: trial_values(declared, shape, rng) for key, declared in wired}
    if issubclass(kind, MemoryBlock):
        values |= _with_only_state({key: trial_values(None, _TRIAL_SHAPE, rng) for key in states})
        values["dt"] = np.full((1, 1), 0.01)
    if issubclass(kind, RecordBlock):
        values["row"] = np.zeros((1, 1), int)
        values |= {key: np.zeros((1, 1)) for key in record_columns(kind)}
    if issubclass(kind, Seeded):
        values[STREAM] = np.zeros((1, 1))
    return {key: read_only(value) for key, value in values.items()}


class _Trial:
    def __init__(self, instance: Instance, inputs: Mapping[str, Port], clock: Clock | None) -> None:
        self.instance, self.kind = instance, instance.kind
        self.clock = clock
        self.attributes = ({} if "clock" in inputs else {"clock": clock}) | instance.attributes
        self.literals = {key for key, port in inputs.items() if port.role is Role.LITERAL}
        wired = tuple((key, port.declared) for key, port in inputs.items() if key not in self.literals)
        made_up = _made_up(self.kind, tuple(instance.states), wired)  # type: ignore[arg-type]  # a class is hashable
        self.values = {
            key: read_only(np.full((1, 1), port.value * port.scale)) if key in self.literals else made_up[key]
            for key, port in inputs.items()
        } | made_up

    def names_read(self, method: Callable[[Any], Any]) -> list[str]:
        values = vars(self.kind.spec.bind({}, self.values))
        return names_read(self.kind, method, self.attributes, values)

    def reads(self, port: Port) -> list[str]:
        if issubclass(self.kind, WholeRunBlock):
            return [*self.instance.inputs, *self.values.keys() & {STREAM}]
        if self.clock is None and port.role is Role.STATE:
            return []
        method = method_of(port)
        try:
            read = self.names_read(method)
            if not self.kind.spec.is_library and port.role is Role.INSTANT:
                if port.drives or port.is_jump:
                    self.check_one_state(method, {key: self.values[key] for key in read})
                self.check_pure(method, {key: self.values[key] for key in read})
            elif not self.kind.spec.is_library:
                self.check_start(method, {key: self.values[key] for key in read})
        except Exception as error:
            if self.kind.spec.is_library and isinstance(error, InputError):
                raise InputError(
                    *(placed(each, port.where, port.name) for each in error.diagnostics)
                ) from None
            if _may_be_the_trial_values(error) and not self.kind.spec.is_library:
                return list(self.values) if port.role is Role.INSTANT else []
            raise users_fault(
                self.kind, f"{self.instance.name}.start" if port.role is Role.STATE else port.name, error
            ) from error
        return read

    def check_pure(self, method: Callable[[Any], Array], values: dict[str, Array]) -> None:
        def call(values: dict[str, Array]) -> Array:
            shape = np.broadcast_shapes((1, 1), *(value.shape for value in values.values()))
            with np.errstate(all="ignore"):
                return as_array(method(self.kind.spec.bind(self.attributes, values)), shape)

        check_pure(call, values, call(values))
        with np.errstate(all="ignore"):
            check_keeps_nothing(method, lambda: self.kind.spec.bind(self.attributes, values))

    def check_one_state(self, method: Callable[[Any], Array], values: dict[str, Array]) -> None:
        """Refuse a rate or a step that gives several numbers for one scenario at one time."""
        with np.errstate(all="ignore"):
            size = np.size(method(self.bound_to_one_value(values)))
        if size != 1:
            raise InputError(f"returns {size} numbers for a state, which is one. {SEVERAL_STATES}")

    def bound_to_one_value(self, values: dict[str, Array]) -> Block:
        return self.kind.spec.bind(self.attributes, {key: value[:1, :1] for key, value in values.items()})

    def check_start(self, method: Callable[[Any], Array], values: dict[str, Array]) -> None:
        if values.keys() - {*self.instance.inputs, STREAM}:
            raise InputError("reads a state, which has no value yet. Start from numbers and inputs.")
        with np.errstate(all="ignore"):
            start = method(self.bound_to_one_value(values))
        if np.size(start) != 1:
            raise InputError(f"starts with {np.size(start)} numbers, but a state is one. {SEVERAL_STATES}")

    def conditions(self, faults: Faults) -> list[str]:
        """Check the block's rules if its literals decide them. Returns the inputs that the rules read."""
        if self.kind.conditions is Block.conditions or self.clock is None:
            return []
        rules: list[tuple[Array, str]] = []
        with faults.at():
            try:
                read = self.names_read(lambda block: rules.extend(block.conditions()))
            except Exception as error:
                raise users_fault(self.kind, f"{self.instance.name}.conditions", error) from error
            for holds, problem in rules if self.literals.issuperset(read) else ():
                if not np.all(holds):
                    faults.add(self.instance.where, problem, self.instance.name)
            return read
        return []


def _may_be_the_trial_values(error: Exception) -> bool:
    """A block may refuse made-up values and still be right on real ones."""
    is_refusal = isinstance(error, ValueError | AssertionError | ArithmeticError | IndexError)
    return (
        is_refusal and not isinstance(error, InputError) and not any(w in str(error) for w in _SHAPE_FAULTS)
    )
