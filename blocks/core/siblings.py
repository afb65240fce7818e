"""Letting a plugin import the modules and packages that lie beside it, from whatever folder it is run."""

import ast
import importlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, quoted


def is_installed(file: str) -> bool:
    """Whether a file belongs to Python or to an installed package."""
    path = Path(file)
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or path.is_relative_to(sysconfig.get_path("stdlib"))


class _FreshLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode would hide an edit that keeps the file's size and is made within a second.
        return self.source_to_code(self.get_data(self.path), self.path)


class _SiblingFinder:
    """Unlike an entry in sys.path, it never lets a stray `random.py` hide a module that Sunspan needs."""

    def __init__(self) -> None:
        self.folders: list[str] = []  # the latest plugin's comes first
        self.found: set[str] = set()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is None:
            spec = self._beside_a_plugin(name)
        else:
            spec = PathFinder.find_spec(name, path) if name.partition(".")[0] in self.found else None
        if spec:
            self.found.add(name)
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _FreshLoader(name, spec.loader.path)
        return spec

    def _beside_a_plugin(self, name: str) -> ModuleSpec | None:
        spec = None if name in sys.stdlib_module_names else PathFinder.find_spec(name, self.folders)
        if spec is None:
            return None
        other = PathFinder.find_spec(name)
        if other and other.origin and (is_installed(other.origin) or not spec.origin):
            return None
        if spec.submodule_search_locations is not None:
            # A package with no __init__.py would otherwise look for its folders in sys.path again.
            spec.submodule_search_locations = list(spec.submodule_search_locations)
        return spec


_finder = _SiblingFinder()


def import_from(folder: Path) -> None:
    """Look in this folder from now on, and forget earlier siblings, which may have been edited since."""
    for name in _finder.found:
        sys.modules.pop(name, None)
    _finder.found.clear()
    _finder.folders = list(dict.fromkeys([str(folder), *_finder.folders]))
    if _finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _finder)
    importlib.invalidate_caches()


def check_late_imports(sources: Mapping[Path, str]) -> None:
    """Refuse an import inside a plugin's function that might find another plugin's helper."""
    folders = {str(path.resolve().parent) for path in sources}
    if len(folders) < 2:
        return
    for path, source in sources.items():
        for name, line in _late_imports(source):
            if sum(PathFinder.find_spec(name, [folder]) is not None for folder in folders) > 1:
                raise InputError(
                    f"two plugins have a helper called {quoted(name)}, and this import may find either. "
                    "Move it to the top of the file, or rename one of the helpers.",
                    where=Where(str(path), line),
                )


def _late_imports(source: str) -> Iterator[tuple[str, int]]:
    functions = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)]
    for function in functions:
        for node in ast.walk(function):
            if isinstance(node, ast.Import):
                yield from ((alias.name.partition(".")[0], node.lineno) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield node.module.partition(".")[0], node.lineno


def is_sibling(name: str) -> bool:
    return name in _finder.found
