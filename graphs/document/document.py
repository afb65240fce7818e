"""A diagram as its user wrote it, in YAML or in Python, before anything in it is checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sunspan.base.diagnostics import Where
from sunspan.base.writing import Inputs, together, write_file, write_files
from sunspan.base.yaml_text import dump_yaml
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
    folder = path.absolute().parent
    sections = relocated(document.sections, document.folder, folder) | {"format": FORMAT}
    ordered: dict[str, Any] = {key: sections[key] for key in SECTIONS if key in sections} | sections
    written = {key: value for key, value in document.sections.items() if not is_frame(value)}
    files = files_of(written)
    if isinstance(uncertainty := written.get("uncertainty"), Mapping) and is_frame(uncertainty.get("table")):
        name = draws_path(path).name
        files[name] = files.pop(ordered["uncertainty"]["table"])
        ordered["uncertainty"]["table"] = name
    with together():
        write_files(path.parent, files, inputs=inputs)
        write_file(path, dump_yaml(ordered), inputs)
