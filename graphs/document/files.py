"""The files of one run: each is read once, and its hash is kept for run.json."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from sunspan.base.cache import FILE_CACHE, file_hash
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.registry import block_type
from sunspan.graphs.document.frames import is_frame
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.plane import Plane
from sunspan.inputs.weather.source import locate


class Files:
    def __init__(self) -> None:
        self.hashes: dict[str, str | None] = {}  # None for a file that could not be read
        self._results: dict[Any, Any] = {}  # what each reader gave, or the InputError that it raised
        self.types: dict[str, type[Block]] = {}  # by the names that the diagram uses
        # In a map, this gives a Weather block its record, from how the block reads and faces.
        self.site_weather: Callable[[ReadOptions, Plane], Any] | None = None

    def block_type(self, name: Any) -> type[Block]:
        """The type of that name. It is kept, since a worker that wires the diagram has loaded no plugins."""
        if not isinstance(name, str):
            return block_type(name)
        if name not in self.types:
            self.types[name] = block_type(name)
        return self.types[name]

    def admit(self, path: Any) -> None:
        """Every path that a diagram names passes here before it is read. A subclass may refuse it."""

    def load(self, reader: Callable[..., Any], path: Any, *arguments: Any, **options: Any) -> Any:
        """What `reader(path, *arguments, **options)` gives."""
        key = reader, id(path) if is_frame(path) else path, repr(arguments), repr(options)
        if key not in self._results:
            self.admit(path)
            read = partial(reader, path, *arguments, **options)
            try:
                if _is_cacheable(reader) and (name := _name(path)):
                    self._results[key], self.hashes[name] = FILE_CACHE.read(key, locate(name), read)
                else:
                    self._results[key] = read()
                    self.note(path)
            except InputError as error:
                self._results[key] = error
                if name := _name(path):
                    self.hashes.setdefault(name, None)
        if isinstance(self._results[key], InputError):
            raise self._results[key]
        return self._results[key]

    def note(self, path: Any) -> None:
        """Count a file among those that the run depends on."""
        if (name := _name(path)) and self.hashes.get(name) is None:
            self.hashes[name] = file_hash(locate(name))

    def changed_since(self, saved_hashes: object) -> list[Diagnostic]:
        """Warnings for the files whose hashes differ from those of a saved run."""
        before = saved_hashes if isinstance(saved_hashes, dict) else {}
        # Plugins and their helpers are imported and not loaded here, so they are hashed now.
        code = {name: file_hash(Path(name)) for name in map(str, before) if name.endswith(".py")}
        hashes = {name: now for name, now in code.items() if now} | self.hashes
        changed = (name for name, now in hashes.items() if before.get(name, now) != now)
        return [
            Diagnostic(f"{name} has changed since this run was saved, so the results may differ")
            for name in changed
        ]


def _is_cacheable(reader: Callable[..., Any]) -> bool:
    """Only our own readers are known to depend on nothing but their one file. A plugin's may read others."""
    return getattr(reader, "__module__", "").startswith("sunspan.inputs.")


def _name(path: Any) -> str | None:
    """The name under which run.json lists a file. Examples come with Sunspan, and are not listed."""
    if not isinstance(path, str | Path) or str(path).startswith("example:"):
        return None
    return str(path) if str(path).startswith("sample:") else str(Path(path).absolute())
