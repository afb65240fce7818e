"""The JSON Schema of a diagram, with which an editor completes and checks one."""

from typing import Any

from sunspan.base.units import SECONDS
from sunspan.blocks.core.registry import block_types
from sunspan.graphs.document.sections import FORMAT, OVER, SOLVERS, TOLERANCE
from sunspan.graphs.expand.entries import INPUT_KEYS, SUBSYSTEM
from sunspan.graphs.study.cases import RANGE_KEYS
from sunspan.graphs.study.uncertainty import DISTRIBUTIONS
from sunspan.views.reference import describe

Schema = dict[str, Any]
_VALUE = {"type": ["number", "string"]}
_TEXT = {"type": "string"}
TIME_MEANINGS = {
    "unit": "The unit of bare times, of what general blocks count per, and of the results' times",
    "start": "The date of time 0; by default the first row of the weather",
    "stop": "The length of the run, such as 35 yr",
    "step": "By default the finest that a source needs, or else 1 d",
    "report": "How often signals are kept; by default at every step",
    "solver": "How integrals and lags are solved",
    "tolerance": "The adaptive solver's relative error",
}


def _closed(properties: Schema, required: Any = ()) -> Schema:
    return {
        "type": "object",
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


def _each(value: Schema, description: str) -> Schema:
    return {"type": "object", "additionalProperties": value, "description": description}


def _when(key: str, value: str, then: Schema) -> Schema:
    return {"if": {"properties": {key: {"const": value}}, "required": [key]}, "then": then}


def diagram_schema() -> Schema:
    types = {name: describe(kind) for name, kind in sorted(block_types().items())}
    names = {"enum": [*types, SUBSYSTEM]}
    cases = [_when("type", name, _block(described)) for name, described in types.items()]
    cases.append(_when("type", SUBSYSTEM, {"properties": {"file": _TEXT}, "required": ["file"]}))
    block = {"type": "object", "properties": {"type": names}, "required": ["type"], "allOf": cases}
    time: Schema = {key: _VALUE | {"description": meaning} for key, meaning in TIME_MEANINGS.items()}
    time["solver"] = {"enum": list(SOLVERS), "default": "euler", "description": TIME_MEANINGS["solver"]}
    time["unit"] = _TEXT | {"default": "yr", "examples": list(SECONDS), "description": TIME_MEANINGS["unit"]}
    time["tolerance"]["default"] = TOLERANCE
    values = {"anyOf": [{"type": "array"}, _closed(dict.fromkeys(RANGE_KEYS, _VALUE), RANGE_KEYS), _VALUE]}
    over = {"enum": list(OVER), "description": "What to take over each report period"}
    stage = _TEXT | {"description": "Makes it a stage of the report's waterfall, under this caption"}
    output = {"anyOf": [_TEXT, _closed({"port": _TEXT, "over": over, "waterfall": stage}, ["port"])]}
    position = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
    sections = {
        "format": {"const": FORMAT},
        "name": _VALUE,
        "description": _TEXT,
        "time": _closed(time, ["stop"]),
        "inputs": _each(_closed(dict.fromkeys(INPUT_KEYS, _VALUE)), "What a Subsystem block is given"),
        "blocks": _each(block, "Blocks by name. An input takes a number or a wire, block.port"),
        "outputs": _each(output, "The ports to report"),
        "variants": _each(_each({"properties": {"type": names}}, "Fields by block"), "Patches on the blocks"),
        "scenarios": {
            "type": ["array", "string"],
            "items": {"type": "object"},
            "description": "Rows, or a table",
        },
        "sweep": _each(values, "Values by block.port; the full grid is run"),
        "uncertainty": _uncertainty(),
        "layout": _each(position, "Where blocks stand on the canvas, as [x, y]. No result depends on it"),
    }
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Sunspan diagram"}
    # A diagram with inputs may be a subsystem, which runs on the outer diagram's clock.
    clocked = {"anyOf": [{"required": ["time"]}, {"required": ["inputs"]}]}
    return head | _closed(sections, ["blocks", "outputs"]) | clocked


def _block(described: dict[str, Any]) -> Schema:
    properties: Schema = {
        "type": {"description": f"{described['summary']}\n\n{described['equation']}".strip()}
    }
    for name, port in described["inputs"].items():
        unit = f" ({port['unit']})" if port["unit"] else ""
        properties[name] = _VALUE | {"description": port["description"] + unit}
    for name, setting in described["settings"].items():
        properties[name] = {"description": setting["description"]}
        properties[name] |= {"enum": list(setting["choices"])} if setting["choices"] else {}
    fields = described["inputs"] | described["settings"]
    for name in (name for name, field in fields.items() if field["default"] is not None):
        properties[name]["default"] = fields[name]["default"]
    schema = _closed(properties, (name for name, field in fields.items() if field["required"]))
    return schema | ({"additionalProperties": _VALUE} if described["named_inputs"] else {})


def _uncertainty() -> Schema:
    cases = [
        _when("distribution", name, _closed(dict.fromkeys(("distribution", *keys), _VALUE), keys))
        for name, keys in DISTRIBUTIONS.items()
    ]
    distribution = {
        "properties": {"distribution": {"enum": list(DISTRIBUTIONS)}},
        "required": ["distribution"],
    }
    pair = {"type": "array", "items": [_TEXT, _TEXT, _VALUE], "minItems": 3, "maxItems": 3}
    keys = {
        "table": _TEXT | {"description": "Joint samples, one to a row, under headers such as law.shape"},
        "samples": _VALUE | {"default": 1000},
        "seed": {"type": "integer", "minimum": 0, "default": 0},
        "inputs": _each(distribution | {"allOf": cases}, "Distributions by block.port"),
        "correlation": {"type": "array", "items": pair},
        "percentiles": {"type": "array", "items": _VALUE, "description": "To give beside 5, 50 and 95"},
    }
    return _closed(keys)
