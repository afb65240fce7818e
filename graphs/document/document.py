"""A diagram as its user wrote it, before anything in it is checked, and how it is read and saved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sunspan.base import limits
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.base.text import as_written, read_bytes
from sunspan.base.writing import Inputs, other_than, together, write_file, write_files
from sunspan.base.yaml_edit import with_data
from sunspan.base.yaml_text import dump_yaml, plain
from sunspan.graphs.document.frames import files_of, is_frame
from sunspan.graphs.document.paths import relocated
from sunspan.graphs.document.sections import FORMAT, SECTIONS, locate, read_sections


@dataclass
class Document:
    sections: dict[str, Any]
    folder: Path = field(default_factory=Path.cwd)  # where its relative paths start
    path: Path | None = None
    where: Where | None = None
    saved_run: dict[str, Any] = field(default_factory=dict)  # the run.json that it was read from, if any

    @property
    def name(self) -> str:
        return str(self.sections.get("name") or (self.path.stem if self.path else "Diagram"))


def read_document(source: str | Path) -> Document:
    path = locate(source)
    sections, saved_run = read_sections(path, str(source))
    return Document(sections, path.absolute().parent, path.absolute(), Where(str(source), 1), saved_run)


def draws_path(diagram: Path) -> Path:
    """Where a diagram's table of samples is written."""
    return diagram.parent / f"{diagram.stem}-draws.csv"


def write_document(document: Document, path: Path, inputs: Inputs = ()) -> None:
    """Write YAML. Relative paths are rewritten to start at the new file."""
    sections, files = _as_saved(document, path)
    sections["format"] = FORMAT
    ordered: dict[str, Any] = {key: sections[key] for key in SECTIONS if key in sections} | sections
    with together():
        write_files(path.parent, files, inputs=inputs)
        write_file(path, dump_yaml(ordered), inputs)


def _as_saved(document: Document, path: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """The sections as a file at this path has them, and the CSV files that go beside it."""
    sections = relocated(document.sections, document.folder, path.absolute().parent)
    written = {key: value for key, value in document.sections.items() if not is_frame(value)}
    files = files_of(written)
    if isinstance(uncertainty := written.get("uncertainty"), Mapping) and is_frame(uncertainty.get("table")):
        name = draws_path(path).name
        files[name] = files.pop(sections["uncertainty"]["table"])
        sections["uncertainty"]["table"] = name
    return sections, files


def rewrite_document(document: Document, path: Path, inputs: Inputs) -> list[str]:
    """Write a document with samples, as an edit of its file that keeps the comments. Returns warnings."""
    if not document.path or document.saved_run:
        write_document(document, path, inputs)
        return []
    is_in_place = path.exists() and document.path.exists() and path.samefile(document.path)
    if is_in_place:  # the diagram and its samples were read in order to be renewed
        inputs = other_than(path, other_than(draws_path(path), inputs))
    sections, files = _as_saved(document, path)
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
