"""A user's own diagram, written again with new values and joint samples. Its comments and layout stay."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from sunspan.base import limits
from sunspan.base.errors import InputError
from sunspan.base.text import as_written, read_bytes
from sunspan.base.writing import Inputs, other_than, together, write_file, write_files
from sunspan.base.yaml_edit import with_data
from sunspan.base.yaml_text import plain
from sunspan.graphs.document.document import Document, draws_path, write_document
from sunspan.graphs.document.frames import files_of
from sunspan.graphs.document.paths import relocated
from sunspan.graphs.document.sections import SECTIONS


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


def rewrite_document(document: Document, path: Path, inputs: Inputs) -> list[str]:
    """Write a document with samples, as an edit of the file that it was read from. Returns any warnings."""
    if not document.path or document.saved_run:
        write_document(document, path, inputs)
        return []
    draws = draws_path(path)
    is_in_place = path.exists() and document.path.exists() and path.samefile(document.path)
    if is_in_place:  # the diagram and its samples were read in order to be renewed
        inputs = other_than(path, other_than(draws, inputs))
    sections = relocated(document.sections, document.folder, path.absolute().parent)
    files = files_of(document.sections)
    files[draws.name] = files.pop(sections["uncertainty"]["table"])
    sections["uncertainty"]["table"] = draws.name
    try:
        text, encoding = as_written(read_bytes(document.path, limits.DIAGRAM_BYTES))
        edited = with_data(text, plain(sections), SECTIONS).encode(encoding)
    except (InputError, UnicodeError):
        if is_in_place:
            problem = f"{path} cannot be changed without losing its comments. Write to another file."
            raise InputError(problem) from None
        write_document(document, path, inputs)
        source = document.path.name
        return [f"{path} has none of the comments of {source}, whose text could not be edited in place"]
    with together():
        write_files(path.parent, files, inputs=inputs)
        write_file(path, edited, inputs)
    return []
