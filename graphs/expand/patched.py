"""A document with a patch written into its own blocks, so that it can be saved as a plain diagram."""

from collections.abc import Mapping
from dataclasses import replace

from sunspan.base.errors import Faults
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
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
