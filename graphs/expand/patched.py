"""A document with a patch, values or samples written into it, so that it can be saved as a plain diagram."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from sunspan.base.errors import Faults
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.frames import files_of
from sunspan.graphs.document.paths import relocated
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.expand.expansion import Expansion


def patched(
    document: Document, patch: Mapping[str, Field], faults: Faults, files: Files | None = None
) -> Document:
    """A block whose type changes loses and gains fields, as in any swap. Paths are left as they are."""
    expansion = Expansion(document, files or Files(), Faults())
    expansion.faults = faults
    before = {name: dict(entry.fields) for name, entry in expansion.entries.items()}
    expansion.apply(patch)
    sections, blocks = dict(document.sections), dict(document.sections.get("blocks") or {})
    # A swap also changes the blocks that read an input which it drops.
    changed = [name for name, entry in expansion.entries.items() if entry.fields != before.get(name)]
    for name in dict.fromkeys([*(key.partition(".")[0] for key in patch), *changed]):
        if name == "time":
            sections["time"] = {k: f.value for k, f in expansion.time.items() if f.value is not None}
        elif (entry := expansion.entries.get(name)) is None:
            blocks.pop(name, None)
        elif name == "inputs":
            inputs = sections["inputs"] = dict(sections["inputs"])
            for key, field in entry.fields.items():
                inputs[key] = {**(inputs.get(key) or {}), "default": field.value}
        else:
            kind = patch[key].value if (key := f"{name}.type") in patch else blocks[name]["type"]
            blocks[name] = {"type": kind} | {key: field.value for key, field in entry.fields.items()}
    return replace(document, sections=sections | {"blocks": blocks})


def with_fields(document: Document, values: Mapping[str, Any]) -> Document:
    """A copy with these values, by block.field. Paths among them start at the working folder."""
    moved = relocated({"sweep": values}, Path.cwd(), document.folder)["sweep"]
    sections = dict(document.sections)
    for key, value in moved.items():
        block, _, field = key.partition(".")
        value = values[key] if files_of(values[key]) else value
        if block == "time":
            sections["time"] = {**sections.get("time", {}), field: value}
        elif block == "inputs":
            inputs = sections["inputs"] = dict(sections["inputs"])
            inputs[field] = {**(inputs[field] or {}), "default": value}
        else:
            blocks = sections["blocks"] = dict(sections["blocks"])
            blocks[block] = {**blocks.get(block, {}), field: value}
    return replace(document, sections=sections)


def with_samples(document: Document, table: Any) -> Document:
    """A copy whose uncertainty has this DataFrame as its table, in place of what it said of those fields."""
    keys = {header.partition(" ")[0] for header in table.columns}
    section = deepcopy(dict(document.sections.get("uncertainty") or {})) | {"table": table}
    inputs = {key: value for key, value in (section.get("inputs") or {}).items() if key not in keys}
    pairs = [pair for pair in section.get("correlation") or () if keys.isdisjoint(map(str, pair))]
    section |= {"inputs": inputs, "correlation": pairs}
    kept = {key: value for key, value in section.items() if key not in ("inputs", "correlation") or value}
    return replace(document, sections=document.sections | {"uncertainty": kept})
