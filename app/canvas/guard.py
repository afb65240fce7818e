"""Which files the canvas may touch: those under the diagram's folder, and those that it named when opened."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sunspan.base.errors import InputError, quoted
from sunspan.base.examples import EXAMPLES
from sunspan.graphs.document.document import read_document
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.paths import path_fields, resolved_path
from sunspan.graphs.document.sections import locate
from sunspan.inputs.tables import read_table
from sunspan.inputs.weather import source as weather
from sunspan.inputs.weather.source import is_zarr

YAML_SUFFIXES = (".yaml", ".yml")


class Guard:
    def __init__(self, diagram: Path) -> None:
        self._diagram, self._folder = _real(diagram), _real(diagram.parent)
        self._named = _named_files(diagram)

    def check_read(self, name: str | Path) -> None:
        text = str(name)
        if text.startswith(("sample:", "example:")):
            # These refuse all but the names that come with Sunspan.
            (weather.locate if text.startswith("sample:") else locate)(text)
            return
        # Some readers expand ~ and some do not.
        for path in {_real(text), _real(os.path.expanduser(text))}:  # noqa: PTH111 (Path's may raise)
            self._check_place(path, text)
            for link in _links_in(path):
                self._check_place(_real(link), link)

    def _check_place(self, real: Path, name: str) -> None:
        if not (real in self._named or real.is_relative_to(self._folder) or _is_packaged(real)):
            verb = "links to what is" if os.path.islink(name) else "is"  # noqa: PTH114 (Path's may raise)
            raise InputError(
                f"{quoted(name)} {verb} outside the diagram's folder, and the diagram did not name it when "
                "it was opened. Copy it into the folder, or start `sunspan edit` again."
            )

    def check_open(self, path: Path) -> None:
        """Only diagrams are shown and edited. Otherwise a Subsystem could be pointed at a plugin's code."""
        self.check_read(path)
        if (real := _real(path)) != self._diagram and real.suffix.lower() not in YAML_SUFFIXES:
            raise InputError(f"{path.name} cannot be opened on the canvas. Name a file that ends in .yaml.")

    def check_write(self, path: Path) -> None:
        self.check_open(path)
        if (real := _real(path)) != self._diagram and _is_packaged(real):
            raise InputError(
                f"{path.name} is an example that comes with Sunspan, and is not changed. "
                f"Copy it with `sunspan new {path.name} --from {path.stem}`, and name the copy."
            )


class GuardedFiles(Files):
    """The files of a view or a run. `noticing` is told of each before it is read, so that it is watched."""

    def __init__(self, guard: Guard, noticing: Callable[[Path], None]) -> None:
        super().__init__()
        self._guard, self._noticing = guard, noticing

    def admit(self, path: Any) -> None:
        if isinstance(path, str | Path):
            # Even one that is refused, since a copy may take the place of a link.
            if not str(path).startswith(("sample:", "example:")):
                self._noticing(Path(path).absolute())
            self._guard.check_read(path)


def entries_in(folder: Path) -> Iterator[os.DirEntry[str]]:
    """What is read when a folder is named: the files in it, and the whole of each Zarr store."""
    waiting, seen = [(folder, False)], set()
    while waiting:
        path, is_in_store = waiting.pop()
        with suppress(OSError, ValueError):  # it is no folder, or its reader will say what is wrong
            is_in_store = is_in_store or is_zarr(path)
            if (is_in_store or path == folder) and (real := _real(path)) not in seen:
                seen.add(real)
                for entry in list(os.scandir(path)):
                    if is_in_store or not entry.name.startswith("."):
                        yield entry
                        if entry.is_symlink() or entry.is_dir():
                            waiting.append((Path(entry), is_in_store))


def _links_in(folder: Path) -> Iterator[str]:
    return (entry.path for entry in entries_in(folder) if entry.is_symlink())


def _real(path: str | Path) -> Path:
    try:
        return Path(os.path.realpath(path))
    except (OSError, ValueError):
        raise InputError(f"{quoted(path)} cannot be the name of a file. Check its characters.") from None


def _is_packaged(path: Path) -> bool:
    # An editable install links each file, so the folder's own place says nothing.
    return path == _real(EXAMPLES / path.name)


def _named_files(diagram: Path) -> set[Path]:
    """The diagram and the files that it names, at any depth. It need not be one that can run."""
    named: set[Path] = set()
    opened: set[tuple[Path, Path]] = set()  # with its folder, since a link's paths start where the link is
    fields = path_fields()

    def add(value: object, folder: Path, is_scenarios: bool = False) -> None:
        with suppress(InputError):
            if (name := resolved_path(value, folder)).startswith(("sample:", "example:")):
                return
            path = Path(name).absolute()
            named.add(_real(path))
            if (key := (_real(path), _real(path.parent))) in opened:
                return
            opened.add(key)
            named.update(map(_real, _links_in(path)))
            if is_scenarios:
                for each in _paths_in(read_table(path).records(), fields):
                    add(each, path.parent)
            elif path == diagram or path.suffix.lower() in (*YAML_SUFFIXES, ".json"):
                sections = read_document(path).sections
                parts = [sections.get(key) for key in ("blocks", "variants", "scenarios", "sweep")]
                for each in _paths_in(parts, fields):
                    add(each, path.parent)
                add(sections.get("scenarios"), path.parent, is_scenarios=True)
                if isinstance(uncertainty := sections.get("uncertainty"), Mapping):
                    add(uncertainty.get("table"), path.parent)

    add(diagram, diagram.parent)
    return named


def _paths_in(value: object, fields: set[str], is_path: bool = False) -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            field = str(key).rpartition(".")[2]  # a table's header may be in any case
            yield from _paths_in(item, fields, field in fields or field.lower() in fields)
    elif isinstance(value, list):
        for item in value:
            yield from _paths_in(item, fields, is_path)
    elif is_path and isinstance(value, str):
        yield value
