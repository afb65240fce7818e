"""Finding block types: the library's, a plugin file's and those of installed packages."""

import importlib
import pkgutil
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from itertools import count
from pathlib import Path
from types import ModuleType

from sunspan.base import limits
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, quoted, suggest
from sunspan.base.text import decode, read_bytes
from sunspan.blocks.core.block import LIBRARY, USERS, Block
from sunspan.blocks.core.siblings import check_late_imports, import_from, is_sibling
from sunspan.blocks.core.simulink_names import simulink_advice

PLUGIN_PREFIX = "sunspan_plugin_"
_plugin_numbers = count()
_plugin_sources: dict[str, tuple[Path, str]] = {}  # by the name of the module
_helpers: dict[str, set[Path]] = {}  # the files that each plugin imported as it loaded


@cache
def library() -> dict[str, type[Block]]:
    package = importlib.import_module("sunspan.blocks.library")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    return LIBRARY


@cache
def _load_entry_points() -> list[str]:
    """Import the installed plugins, and say which failed: one that is broken must not stop other work."""
    failures = []
    defined_here = dict(USERS)
    for entry in entry_points(group="sunspan.blocks"):
        try:
            entry.load()
        except Exception as error:
            failures.append(f" The installed plugin {quoted(entry.name)} failed to load: {error!r}.")
    USERS.update(defined_here)
    return failures


def block_types() -> dict[str, type[Block]]:
    _load_entry_points()
    return library() | USERS


def block_type(name: object) -> type[Block]:
    """The type that a diagram names. A user's own wins over the library's."""
    if isinstance(name, type) and issubclass(name, Block):
        return name
    _load_entry_points()
    if isinstance(name, str) and (kind := USERS.get(name) or library().get(name)):
        return kind
    if len(alike := [kind for key, kind in block_types().items() if key.lower() == str(name).lower()]) == 1:
        return alike[0]
    if not (hint := simulink_advice(name)):
        hint = suggest(name, [*block_types(), "Subsystem"], "`sunspan blocks` lists the types.")
        hint += " Load a type of your own with --plugin FILE.py."
    raise InputError(f"{quoted(name)} is not a block type. {hint}{''.join(_load_entry_points())}")


def load_plugin(path: Path) -> None:
    """Run a user's Python file, which registers the blocks that it defines. It may import its siblings."""
    source = decode(read_bytes(path, limits.DIAGRAM_BYTES), str(path))
    before = dict(USERS)
    import_from(path.resolve().parent)
    module = ModuleType(f"{PLUGIN_PREFIX}{next(_plugin_numbers)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        where = Where(str(path), lines[-1] if lines else getattr(error, "lineno", None))
        raise InputError(
            f"the plugin failed to load: {type(error).__name__}: {error}", where=where
        ) from error
    if before == USERS:
        raise InputError(f"{path} defines no block. Subclass sunspan.blocks.Block in it.")
    _plugin_sources[module.__name__] = path, source
    _helpers[module.__name__] = _loaded_siblings()
    in_use = {kind.__module__ for kind in USERS.values()}
    check_late_imports(dict(plugin for name, plugin in _plugin_sources.items() if name in in_use))


def helper_files(kinds: Iterable[type[Block]]) -> list[Path]:
    """The files that these types' plugins have imported from their own folders so far."""
    files: set[Path] = set()
    for name in {kind.__module__ for kind in kinds} & _helpers.keys():
        folder = _plugin_sources[name][0].resolve().parent
        files |= _helpers[name] | {file for file in _loaded_siblings() if file.is_relative_to(folder)}
    return sorted(files)


def _loaded_siblings() -> set[Path]:
    modules = [module for name, module in sys.modules.copy().items() if is_sibling(name)]
    return {Path(file) for module in modules if (file := getattr(module, "__file__", None))}
