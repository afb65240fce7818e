"""What a block type says about itself, for the listing, the schema, the report and the manual."""

import inspect
from typing import Any

from sunspan.base.units import COLDEST_CELSIUS, label
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.kinds import MemoryBlock, WholeRunBlock
from sunspan.blocks.core.law import Law
from sunspan.blocks.core.ports import ANY_UNIT, REQUIRED, Input, Setting, State
from sunspan.blocks.core.presets import Presets
from sunspan.blocks.core.registry import block_types
from sunspan.blocks.library.physics.climate import Weather
from sunspan.views.numbers import as_typed, pretty_unit

_FAMILIES = {
    "climate": "Climate",
    "chamber": "Climate",
    "thermal": "Module temperature",
    "four_block": "The four-block model",
    "stress": "Stress",
    **dict.fromkeys(("moisture", "letid", "standoff", "wear", "equivalence"), "Ageing mechanisms"),
    "energy": "Energy",
    "damage": "Damage",
    "law": "Life laws",
    "summaries": "Summaries",
    **dict.fromkeys(("systems", "replacement", "fleet", "plant"), "Plant"),
}
_GENERAL, _OWN = "General", "Your own"


def family(kind: type[Block]) -> str:
    if not kind.spec.is_library:
        return _OWN
    if issubclass(kind, Law):
        return _FAMILIES["law"]
    *_, folder, module = kind.__module__.split(".")
    return _FAMILIES.get(module) or _FAMILIES.get(folder, _GENERAL)


def by_family() -> dict[str, list[type[Block]]]:
    families: dict[str, list[type[Block]]] = {name: [] for name in (*_FAMILIES.values(), _GENERAL, _OWN)}
    # The order in which modules were imported differs from program to program.
    for kind in sorted(block_types().values(), key=lambda kind: kind.__module__.rpartition(".")[2]):
        families[family(kind)].append(kind)
    return {name: kinds for name, kinds in families.items() if kinds}


def kind_name(kind: type[Block]) -> str:
    if issubclass(kind, MemoryBlock):
        return "memory"
    return "whole-run" if issubclass(kind, WholeRunBlock) else "instant"


def telling_range(limits: str) -> str:
    """A port's range, unless it is only the one that every temperature has."""
    return "" if limits == f"at least {COLDEST_CELSIUS:g}" else limits


def describe(kind: type[Block]) -> dict[str, Any]:
    summary, _, equation = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")
    named, defaults = kind.spec.named_inputs, kind.spec.defaults({})
    # Whether these must be given depends on the preset, which only wiring can check.
    preset = {
        key for each in kind.spec.presets.values() for one in each.presets.values() for key in one.values
    }
    return {
        "type": kind.__name__,
        "kind": kind_name(kind),
        "summary": " ".join(summary.split()),
        "equation": equation,
        "source": kind.spec.source,
        "inputs": {
            name: _input(port, "time" if name == "age" else defaults[name], name in preset)
            for name, port in kind.spec.inputs.items()
        },
        "named_inputs": _input(named.each, named.each.default) if named else None,
        "settings": {name: _setting(setting) for name, setting in kind.spec.settings.items()},
        "outputs": {
            name: {"unit": _unit(port.unit), "description": port.description}
            | ({"start": port.start} if isinstance(port, State) else {})
            for name, port in kind.spec.outputs.items()
        },
    }


def as_json(kind: type[Block]) -> dict[str, Any]:
    """The description for programs, which may look for Weather's albedo among the settings."""
    described = describe(kind)
    if kind is Weather:
        albedo = Setting(Weather.albedo.description, default=Weather.albedo.default)
        described["settings"]["albedo"] = _setting(albedo)
    return described


def _unit(unit: str) -> str:
    return "any" if unit == ANY_UNIT else label(unit)


def _input(port: Input, default: Any, is_preset: bool = False) -> dict[str, Any]:
    return {
        "unit": _unit(port.unit),
        "description": port.description,
        "required": default is REQUIRED and not is_preset,
        "default": None if default is REQUIRED else default,
        "range": port.range_text(),
        "constant": port.constant,
    }


def _setting(setting: Setting) -> dict[str, Any]:
    is_required = setting.default is REQUIRED
    described: dict[str, Any] = {
        "description": setting.description,
        "required": is_required,
        "default": None if is_required else setting.default,
        "choices": setting.choices,
    }
    if isinstance(setting, Presets):
        described["presets"] = {
            name: {"values": dict(each.values), "source": each.source}
            for name, each in setting.presets.items()
        }
    return described


def preset_tables(described: dict[str, Any]) -> list[list[list[str]]]:
    """A table for each setting that names a preset, with its headers as the first row."""
    tables = []
    for key, setting in described["settings"].items():
        rows = []
        for name, preset in setting.get("presets", {}).items():
            defaults = ", ".join(f"{port} {as_typed(value)}" for port, value in preset["values"].items())
            rows.append([name, defaults, preset["source"]])
        if rows:
            tables.append([[key, "defaults", "source"], *rows])
    return tables


PORT_HEADERS = ["port", "is", "unit", "default", "meaning"]


def port_rows(described: dict[str, Any]) -> list[list[str]]:
    named = {"(any name)": described["named_inputs"]} if described["named_inputs"] else {}
    roles = {"setting": described["settings"], "input": described["inputs"] | named}
    roles["output"] = described["outputs"]
    return [_port_row(name, role, port) for role, ports in roles.items() for name, port in ports.items()]


def _port_row(name: str, role: str, port: dict[str, Any]) -> list[str]:
    default = "required" if port.get("required") else as_typed(port.get("default"))
    limits = port.get("range") or ", ".join(() if "presets" in port else port.get("choices", ()))
    notes = [port["description"].rstrip("."), telling_range(limits), "constant" * port.get("constant", False)]
    if "start" in port:
        role = "state"
        notes.append(f"starts at {as_typed(port['start'])}")
    return [name, role, pretty_unit(port.get("unit")), default, "; ".join(filter(None, notes))]
