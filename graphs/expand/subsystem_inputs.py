"""A diagram's `inputs:` section, made into a block that only holds them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sunspan.base.errors import Faults, InputError
from sunspan.base.units import checked_unit, in_unit, parse_quantity
from sunspan.base.yaml_text import where_of
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import ANY_UNIT, Input
from sunspan.graphs.document.sections import known_keys, mapping
from sunspan.graphs.expand.entries import SUBSYSTEM

INPUT_KEYS = ("unit", "default", "description", "min", "max")


def input_holder(section: Mapping[Any, Any], faults: Faults) -> type[Block]:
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
