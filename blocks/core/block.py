"""The Block base, and the BlockSpec in which a block type's declarations are gathered."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic, placed
from sunspan.base.errors import InputError, located, quoted, suggest
from sunspan.base.units import Unit, in_unit, parse_quantity
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.ports import ANY_UNIT, REQUIRED, Input, NamedInputs, Output, Setting, State, Supplied
from sunspan.blocks.core.presets import Presets
from sunspan.blocks.core.unit_rules import shared
from sunspan.blocks.core.wiring_view import WiringView

# load(reader, path, **options) calls the reader, or gives what it has already read from that file.
Load = Callable[..., Any]
BlockT = TypeVar("BlockT", bound="Block")

LIBRARY: dict[str, type["Block"]] = {}
USERS: dict[str, type["Block"]] = {}

_DECLARATIONS = (Input, NamedInputs, Output, Setting)


@dataclass(frozen=True, eq=False)
class BlockSpec(Generic[BlockT]):
    """What a block type declares. Other code reads this, as `kind.spec`, and not the class."""

    kind: type[BlockT]
    inputs: Mapping[str, Input]
    outputs: Mapping[str, Output]  # with the states among them
    states: Mapping[str, State]
    settings: Mapping[str, Setting]
    named_inputs: NamedInputs | None
    source: str
    file: str | None  # kept, because a class that was sent to a cluster has lost its module
    is_library: bool

    @property
    def presets(self) -> dict[str, Presets]:
        """The settings that name a preset."""
        return {name: each for name, each in self.settings.items() if isinstance(each, Presets)}

    def defaults(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Each input's default under these settings: a preset's value, or else the input's own."""
        defaults: dict[str, Any] = {name: port.default for name, port in self.inputs.items()}
        for name, setting in self.presets.items():
            if preset := setting.presets.get(settings.get(name, setting.default)):
                defaults |= preset.values
        return defaults

    def bind(
        self,
        settings: Mapping[str, Any],
        values: Mapping[str, Any],
        on_missing: Callable[[str], Any] | None = None,
    ) -> BlockT:
        """Make an instance from values that are already checked and in the ports' units.

        `on_missing` is asked for any input that the block reads and `values` lacks.
        """
        block = object.__new__(self.kind)
        attributes = vars(block)
        attributes.update(settings, _on_missing=on_missing)
        if self.named_inputs and (values or not on_missing):
            named = {name: value for name, value in values.items() if not self._is_declared(name)}
            attributes[self.named_inputs.name] = named
            values = {name: value for name, value in values.items() if name not in named}
        attributes.update(values)
        return block

    def _is_declared(self, name: str) -> bool:
        member = getattr(self.kind, name, None)
        return (
            name in self.inputs
            or name in self.states
            or (isinstance(member, Supplied) and member is not self.named_inputs)
        )

    def units(self, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        """What the type's `units` method gives, also where a port called "units" hides that method."""
        members = (vars(base).get("units") for base in self.kind.__mro__)
        method = next(each for each in members if isinstance(each, classmethod | staticmethod))
        return dict(method.__get__(None, self.kind)(arriving, settings))

    def state_names(self, attributes: Mapping[str, Any]) -> list[str]:
        """The states of a block with these attributes, which hold None for each input left out."""
        return self.kind._state_names(attributes)

    def can_jump(self, attributes: Mapping[str, Any]) -> bool:
        return self.kind._can_jump(attributes)

    def displaced(self, changes: Mapping[str, Any]) -> list[str]:
        """The fields that lose their meaning when a patch makes these changes, which are not yet parsed."""
        return list(self.kind._displaced_by(changes))

    def wiring_warnings(self, view: WiringView) -> list[str]:
        """Warnings about the block's own inputs and settings."""
        return list(self.kind._wiring_warnings(view))

    def warnings(self, attributes: Mapping[str, Any], clock: Clock) -> list[Diagnostic]:
        """Warnings about what `prepare` made, for a run on this clock."""
        return [placed(each) for each in self.kind._warnings_for(attributes, clock)]


class _SpecBesideMember:
    """Lets a block have a port called "spec": the class gives its BlockSpec, and an instance the port."""

    def __init__(self, spec: BlockSpec[Any], member: Any) -> None:
        self.spec, self.member = spec, member

    def __get__(self, block: Any, owner: type | None = None) -> Any:
        if block is None:
            return self.spec
        return self.member.__get__(block, owner) if hasattr(self.member, "__get__") else self.member


def is_library_class(cls: type) -> bool:
    return cls.__module__.startswith("sunspan.blocks.")


def _members(kind: type) -> dict[str, Any]:
    """The public attributes that a class defines or inherits, in the order of their definition."""
    return {
        name: member.member if isinstance(member, _SpecBesideMember) else member
        for base in reversed(kind.__mro__)
        for name, member in vars(base).items()
        if not name.startswith("_") and not isinstance(member, BlockSpec)
    }


def _read_spec(kind: type[BlockT], members: Mapping[str, Any]) -> BlockSpec[BlockT]:
    # A type's own inputs read better before the `age` that it inherits.
    age_last = sorted(members.items(), key=lambda item: item[0] == "age")
    return BlockSpec(
        kind,
        inputs={name: member for name, member in age_last if isinstance(member, Input)},
        outputs={name: member for name, member in members.items() if isinstance(member, Output)},
        states={name: member for name, member in members.items() if isinstance(member, State)},
        settings={name: member for name, member in members.items() if isinstance(member, Setting)},
        named_inputs=next((member for member in members.values() if isinstance(member, NamedInputs)), None),
        source=source if isinstance(source := members.get("source"), str) else "",
        file=getattr(sys.modules.get(kind.__module__), "__file__", None),
        is_library=is_library_class(kind),
    )


class Block:
    """An instant block: its outputs are pure functions of its inputs now.

    Subclass it, declare `Input`s and mark methods with `@output`. The class name is the type's name in
    diagrams. Pass `abstract=True` in the class line of a base that is not a type itself.
    """

    source: ClassVar[str] = ""  # the publication that the model comes from
    spec: ClassVar[BlockSpec[Self]]

    def __init_subclass__(cls, abstract: bool = False) -> None:
        members = _members(cls)
        # The runner hands `clock` to every block that has no input of that name, which would hide an output.
        hidden = ["clock"] if isinstance(members.get("clock"), Output) else []
        for name in (*cls._reserved_names(), *hidden):
            if isinstance(members.get(name), _DECLARATIONS):
                raise InputError(
                    f"{cls.__name__}.{name}: a block of this kind needs the name {quoted(name)} for itself, "
                    f'so it cannot name a port or a setting. Rename it, for example to "{name}_value".'
                )
        spec = _read_spec(cls, members)
        cls._check_states(spec)
        for name, setting in spec.presets.items():
            with located(None, f"{cls.__name__}.{name}"):
                setting.check(spec.inputs)
        cls.spec = _SpecBesideMember(spec, members["spec"]) if "spec" in members else spec  # type: ignore[assignment]
        if not abstract and not cls.__name__.startswith("_"):
            (LIBRARY if spec.is_library else USERS)[cls.__name__] = cls

    @classmethod
    def _reserved_names(cls) -> tuple[str, ...]:
        """The names that Sunspan uses on every block of this kind, and that no port can therefore take."""
        return ("conditions", "prepare", "implied_inputs")

    def __init__(self, **given: Any) -> None:
        """Use a block by itself, on numbers, arrays or text such as "305 K"."""
        kind = type(self)
        spec, settings = kind.spec, {}
        for name, setting in spec.settings.items():
            with located(None, f"{kind.__name__}.{name}"):
                if name not in given and setting.default is REQUIRED:
                    raise InputError("this setting is missing. Pass it by name.")
                settings[name] = setting.parse(given.pop(name)) if name in given else setting.default
        settings |= kind.prepare(settings, lambda reader, *args, **options: reader(*args, **options))
        values = {name: value for name, value in spec.defaults(settings).items() if value is not REQUIRED}
        for name, value in given.items():
            port = spec.inputs.get(name) or (spec.named_inputs.each if spec.named_inputs else None)
            with located(None, f"{kind.__name__}.{name}"):
                if not port:
                    raise InputError(f"there is no such input. {suggest(name, spec.inputs)}")
                values[name] = _checked_value(port, value)
        numbers = {name: None if v is None else np.asarray(v, float)[()] for name, v in values.items()}
        self.__dict__ = vars(spec.bind(settings, numbers))
        for holds, problem in self.conditions():
            if not np.all(holds):
                raise InputError(f"{kind.__name__}: {problem}")

    @classmethod
    def _check_states(cls, spec: BlockSpec[Any]) -> None:
        if spec.states:
            raise InputError(f"{cls.__name__} has a State, so it must subclass Accumulator or MemoryBlock.")

    @classmethod
    def _state_names(cls, attributes: Mapping[str, Any]) -> list[str]:
        return []

    @classmethod
    def _can_jump(cls, attributes: Mapping[str, Any]) -> bool:
        return False

    @staticmethod
    def _is_given(attributes: Mapping[str, Any], name: str) -> bool:
        """Whether an optional input has a value. Asking does not count as reading it."""
        return attributes.get(name, REQUIRED) is not None

    def _missing(self, name: str) -> Any:
        if (on_missing := vars(self).get("_on_missing")) is not None:
            return on_missing(name)
        if name in type(self).spec.inputs:
            raise InputError(f"{type(self).__name__} needs {quoted(name)} for this. Pass it by name.")
        raise InputError(f"{type(self).__name__} needs a clock. Put it in a Diagram and run that.")

    def conditions(self) -> Iterable[tuple[ArrayLike, str]]:
        """Rules between inputs, as pairs of (where it holds, what to tell the user where it does not)."""
        return ()

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        """Attributes made from the settings once, when wiring: a file read, a formula parsed."""
        return {}

    @classmethod
    def _warnings_for(cls, attributes: Mapping[str, Any], clock: Clock) -> Iterable[str | Diagnostic]:
        return ()

    @classmethod
    def _displaced_by(cls, changes: Mapping[str, Any]) -> Iterable[str]:
        return ()

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterable[str]:
        return ()

    @classmethod
    def implied_inputs(cls, settings: Mapping[str, Any], named: list[str]) -> list[str]:
        """The inputs to add and wire to the clock, because the settings use them. It may refuse `named`."""
        if cls.spec.named_inputs and not named:
            raise InputError("it has no inputs. Add some under names of your own, such as a: and b:.")
        return []

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        """The unit of each ANY_UNIT port, from the units that arrive at those inputs (wires first)."""
        return shared(arriving, *arriving, *cls.spec.outputs)


Block.spec = _read_spec(Block, {})


def _checked_value(port: Input, value: Any) -> Array | None:
    unit = None if port.unit == ANY_UNIT else port.unit
    if value is None and port.default is None:
        return None
    if isinstance(value, str) or np.isscalar(value):
        value = parse_quantity(value)[0] if unit is None else in_unit(value, unit)
    try:
        numbers = np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError("it takes numbers. Pass a number or an array of them.") from None
    port.check(numbers, unit)
    return numbers
