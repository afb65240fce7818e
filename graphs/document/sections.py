"""Reading a diagram file, and the small checks that all of its sections share."""

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sunspan.base import limits
from sunspan.base.diagnostics import Where
from sunspan.base.errors import Faults, InputError, quoted, suggest
from sunspan.base.examples import EXAMPLES, examples
from sunspan.base.text import decode, read_bytes
from sunspan.base.units import parse_quantity
from sunspan.base.yaml_text import parse_yaml, where_of

FORMAT = 1
SECTIONS = (
    "format",
    "name",
    "description",
    "time",
    "inputs",
    "blocks",
    "outputs",
    "variants",
    "scenarios",
    "sweep",
    "uncertainty",
    "layout",  # where blocks stand on the canvas; no result depends on it
)
TIME_KEYS = ("unit", "start", "stop", "step", "report", "solver", "tolerance")
SOLVERS = ("euler", "adaptive")
TOLERANCE = 1e-6  # of the adaptive solver, unless the diagram gives one
OUTPUT_KEYS = ("port", "over", "waterfall")
OVER = ("mean", "min", "max", "integral", "instant")


def locate(source: str | Path) -> Path:
    """The file behind a path or "example:NAME"."""
    if not str(source).startswith("example:"):
        return Path(source).expanduser()
    name = str(source).removeprefix("example:").removesuffix(".yaml")
    if name not in examples():
        raise InputError(f"there is no example {quoted(name)}. {suggest(name, examples())}")
    return EXAMPLES / f"{name}.yaml"


def read_sections(path: Path, name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The sections of a diagram file, and the whole run.json if the file is one."""
    saved = _saved_run(path, name)
    data = saved.get("diagram") or parse_yaml(decode(read_bytes(path, limits.DIAGRAM_BYTES), name), name)
    return as_sections(data, name), saved


def as_sections(data: Any, name: str) -> dict[str, Any]:
    """What a file holds, once it is seen to be a diagram in a format that we read."""
    if not isinstance(data, dict):
        problem = "this is not a diagram, which has time:, blocks: and outputs:. `sunspan new` writes one."
        raise InputError(problem, where=where_of(data) or Where(name, 1))
    if (version := data.get("format")) not in (None, FORMAT, str(FORMAT), f"{FORMAT}.0"):
        problem = (
            f"format {quoted(version)} is not known; this release reads format {FORMAT}. Upgrade Sunspan."
        )
        raise InputError(problem, where=place(data, "format"))
    return data


def _saved_run(path: Path, name: str) -> dict[str, Any]:
    """A saved run holds its table of scenarios, and so may be far larger than a diagram that was typed."""
    if path.suffix.lower() == ".json":
        with suppress(json.JSONDecodeError, RecursionError):
            saved = json.loads(decode(read_bytes(path, limits.TABLE_BYTES), name))
            if isinstance(saved, dict) and "versions" in saved:
                return saved
    return {}


def place(section: Mapping[Any, Any], key: str) -> Where | None:
    """The line of a key."""
    return where_of(*(each for each in section if each == key))


def mapping(value: object, what: str, example: str) -> dict[Any, Any]:
    """A section that must be a mapping. One left empty counts as an empty mapping."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{what} must be a mapping, not {quoted(value)}. Write it like {example}.")
    return dict(value or {})


def known_keys(section: Iterable[Any], keys: Collection[str], what: str, faults: Faults) -> None:
    for key in section:
        if key not in keys:
            hint = "Put a space after the colon." if ":" in str(key) else suggest(key, keys)
            faults.add(where_of(key), f"{quoted(key)} is not a key of {what}. {hint}")


def whole_number(value: object, least: int) -> int:
    if isinstance(value, str) and value.isdecimal() and len(value) < 40:
        value = int(value)
    number, unit = (value, None) if type(value) is int else parse_quantity(value)
    if unit or number != int(number) or number < least:
        raise InputError(f"{quoted(value)} is not allowed here. Write a whole number, at least {least}.")
    return int(number)
