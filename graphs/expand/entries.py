"""A block as a diagram lists it: its type, and its fields with the places that they came from."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import Faults, InputError
from sunspan.base.units import Unit, checked_unit, in_unit, is_quantity, parse_quantity
from sunspan.base.yaml_text import where_of
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import ANY_UNIT, Input
from sunspan.blocks.core.unit_rules import TIME_UNIT, bare_unit
from sunspan.graphs.document.sections import known_keys, mapping

INPUT_KEYS = ("unit", "default", "description", "min", "max")
SUBSYSTEM = "Subsystem"
# A block's name may hold " as " too, but then a port's name follows, after a dot.
_WIRE_AS_UNIT = re.compile(r"(.+?) as ((?:[^.]|\.\d)+)")


@dataclass(frozen=True)
class Field:
    """A value that a user gave: a number, a wire or a setting."""

    value: Any
    where: Where | None = None
    folder: Path = Path()  # where its relative paths start
    scope: str = ""  # the subsystem whose names its wire uses, as a prefix
    replaces: "Field | None" = None  # the earlier value that this one overrides

    @property
    def is_wire(self) -> bool:
        return isinstance(self.value, str) and not is_quantity(self.value)

    @property
    def wire(self) -> str:
        """The port that a wire names."""
        return self._port_and_unit()[0]

    @property
    def read_as(self) -> str | None:
        """The unit of a wire that is written as in "rate.value as h/yr"."""
        return self._port_and_unit()[1]

    def _port_and_unit(self) -> tuple[str, str | None]:
        text = self.value.strip()
        found = _WIRE_AS_UNIT.fullmatch(text)
        return (found[1].rstrip(), found[2]) if found else (text, None)

    @property
    def is_bare(self) -> bool:
        """Whether it is a number without a unit."""
        try:
            return parse_quantity(self.value)[1] is None
        except InputError:
            return False


class Subsystem(Protocol):
    """The diagram inside a Subsystem block, once its file has been opened."""

    entries: dict[str, "Entry"]
    outputs: dict[str, Field]
    notes: list[Diagnostic]

    def apply(self, patch: Mapping[str, Field]) -> None: ...

    def time_units(self) -> dict[str, str | None]: ...

    def walk(self) -> Iterator[tuple[str, "Entry"]]: ...


@dataclass
class Entry:
    kind: type[Block] | None  # None once a fault in its type has been reported
    where: Where | None
    fields: dict[str, Field] = field(default_factory=dict)
    is_subsystem: bool = False
    inner: Subsystem | None = None

    @property
    def type_name(self) -> str:
        return SUBSYSTEM if self.is_subsystem else self.kind.__name__ if self.kind else "?"

    def input(self, name: str) -> Input | None:
        """The declaration of an input, which may be one that the diagram has named."""
        if self.kind is None:
            return None
        spec = self.kind.spec
        is_declared = name in spec.inputs or name in spec.settings
        if spec.named_inputs and name in self.fields and not is_declared:
            return spec.named_inputs.each
        return spec.inputs.get(name)

    def bare_unit(self, name: str, time_unit: str | None) -> Unit:
        """The unit of a bare number at an input, in a file with this time.unit."""
        declared = self.input(name)
        unit = declared.unit if declared else None
        return unit if self.type_name == SUBSYSTEM else bare_unit(name, unit, time_unit or TIME_UNIT)

    def default(self, name: str) -> Any:
        """The default of a declared input, under the presets that the fields name."""
        assert self.kind is not None
        chosen: dict[str, str | None] = {}
        for key, setting in self.kind.spec.presets.items():
            if key in self.fields:
                # Wiring reports a wrong name. Any preset stands in, so that its inputs are not missed too.
                chosen[key] = next(iter(setting.choices), None)
                with suppress(InputError):
                    chosen[key] = setting.parse(self.fields[key].value)
        return self.kind.spec.defaults(chosen)[name]

    def input_names(self) -> list[str]:
        declared = self.kind.spec.inputs if self.kind else {}
        return [name for name in {**declared, **self.fields} if self.input(name)]

    def setting_names(self) -> list[str]:
        if self.is_subsystem:
            return ["file"]
        return list(self.kind.spec.settings) if self.kind else []

    def port_names(self) -> list[str]:
        """What a wire can read."""
        if self.inner:
            return [*self.inner.outputs, *self.input_names()]
        return [*self.kind.spec.outputs, *self.input_names()] if self.kind else []


def input_holder(section: Mapping[Any, Any], faults: Faults) -> type[Block]:
    """A diagram's `inputs:` section, made into a block type that only holds them."""
    ports = {}
    for name, declared in section.items():
        ports[str(name)] = Input(ANY_UNIT, default=0)  # stands in after a fault, so that no others follow
        with faults.at(where_of(name), f"inputs.{name}"):
            if not str(name).isidentifier() or name in ("type", "file"):
                raise InputError('name an input with letters, digits and _, and not "type" or "file".')
            keys = mapping(declared, "an input", "{unit: W/m^2, default: 1000}")
            known_keys(keys, INPUT_KEYS, "an input", faults)
            ports[str(name)] = _declared(keys)
    holder: Any = type(SUBSYSTEM, (Block,), {}, abstract=True)
    holder.spec = replace(holder.spec, inputs=ports)
    holder.units = classmethod(lambda cls, arriving, settings: dict(arriving))
    return holder


def _declared(keys: Mapping[str, Any]) -> Input:
    given = {key: keys[key] for key in ("default", "min", "max") if keys.get(key) is not None}
    unit = parse_quantity(given["default"])[1] if "default" in given else None
    if keys.get("unit") is not None:
        unit = checked_unit(keys["unit"])
    numbers: dict[str, Any] = {key: in_unit(value, unit) for key, value in given.items()}
    return Input(ANY_UNIT if unit is None else unit, str(keys.get("description") or ""), **numbers)
