"""The finished chunks of a map, kept on disk under its fingerprint so that a stopped map can go on."""

import hashlib
import json
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from sunspan.analyses.map.chunk import ChunkResult, SiteResults
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.writing import check_files, write_file
from sunspan.blocks.core.block import BlockSpec
from sunspan.blocks.core.siblings import is_installed

FOLDER = "unfinished-map"
_CHUNK_FILE = re.compile(r"[0-9a-f]{32}-\d+\.npz")


class Store:
    """A file for each chunk. Its name holds the map's fingerprint, so another map's is never taken for it."""

    def __init__(self, out: Path, fingerprint: str) -> None:
        from pydantic import TypeAdapter

        self.folder, self.fingerprint = out / FOLDER, fingerprint
        self._messages = TypeAdapter(tuple[list[Diagnostic], list[Diagnostic]])
        check_files(self.folder, ())  # a place that cannot be written is told before the work, not after

    def _path(self, number: int) -> Path:
        return self.folder / f"{self.fingerprint}-{number}.npz"

    def _files(self) -> list[Path]:
        return [path for path in self.folder.glob("*.npz") if _CHUNK_FILE.fullmatch(path.name)]

    def has_others(self) -> bool:
        """Whether a different map was stopped here. Its chunks stay until a map is finished."""
        return any(not path.name.startswith(self.fingerprint) for path in self._files())

    def save(self, number: int, result: ChunkResult) -> None:
        arrays: dict[str, Any] = {}
        for at, part in enumerate(result.parts):
            arrays |= {f"{at}.sites": part.sites, f"{at}.time": part.time, f"{at}.starts": part.starts}
            arrays |= {f"{at}.{index}": values for index, values in enumerate(part.outputs.values())}
        index = {
            "outputs": [list(part.outputs) for part in result.parts],
            "diagnostics": self._messages.dump_python((result.problems, result.warnings), mode="json"),
        }

        def write(path: Path) -> None:
            with path.open("wb") as file:
                np.savez(file, index=np.frombuffer(json.dumps(index).encode(), np.uint8), **arrays)

        write_file(self._path(number), write)

    def load(self, number: int) -> ChunkResult | None:
        """None if the chunk is not there, or is damaged, as it may be after a power cut."""
        try:
            with self._path(number).open("rb") as stream, np.load(stream) as file:
                index = json.loads(file["index"].tobytes())
                parts = [
                    SiteResults(
                        file[f"{at}.sites"],
                        file[f"{at}.time"],
                        file[f"{at}.starts"],
                        {name: file[f"{at}.{each}"] for each, name in enumerate(names)},
                    )
                    for at, names in enumerate(index["outputs"])
                ]
                problems, warnings = self._messages.validate_python(index["diagnostics"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return ChunkResult(parts, problems, warnings)

    def remove(self, others_too: bool) -> None:
        with suppress(OSError):
            for path in self._files():
                if others_too or path.name.startswith(self.fingerprint):
                    path.unlink()
            self.folder.rmdir()


def fingerprint(*values: Any) -> str:
    """A digest of all that decides a map's numbers, by which a stopped map is known again.

    Users' classes count by their code and the variables that it reads, since a notebook's have no file.
    """
    digest = hashlib.sha256()
    for piece in _pieces(values, {}):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()[:32]


def _pieces(value: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    if value is None or isinstance(value, str | bytes | int | float):
        yield repr(value).encode()
    elif isinstance(value, set | frozenset):  # their order differs from process to process
        yield from sorted(b"".join(_pieces(each, dict(seen))) for each in value)
    elif id(value) not in seen or isinstance(value, tuple):
        seen[id(value)] = value
        if (parts := _parts(value)) is None:
            yield _opaque(value)
        else:
            yield b"["
            for part in parts:
                yield from _pieces(part, seen)
            yield b"]"
    else:
        yield b"seen %d" % list(seen).index(id(value))


def _parts(value: Any) -> list[Any] | None:
    """What a value is made of, or None if it is taken whole."""
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, BlockSpec):
        return []  # it only gathers what its class declares
    if isinstance(value, ModuleType):
        is_users = _is_users(value.__name__)
        return [{key: each for key, each in vars(value).items() if is_users and not key.startswith("__")}]
    if isinstance(value, FunctionType | type) and not _is_users(value.__module__):
        return [value.__module__, value.__qualname__]
    if isinstance(value, FunctionType):
        read = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, read]
    if isinstance(value, type):
        return [value.__bases__, {key: each for key, each in vars(value).items() if not key.startswith("__")}]
    if isinstance(value, property | cached_property):
        return [value.fget if isinstance(value, property) else value.func]
    if hasattr(type(value), "__func__") or "__wrapped__" in getattr(value, "__dict__", ()):
        return [getattr(value, "__func__", None) or value.__wrapped__]
    home = type(value).__module__
    if hasattr(value, "__dict__") and (home.startswith("sunspan.") or _is_users(home)):
        return [type(value), vars(value)]
    return None


def _opaque(value: Any) -> bytes:
    try:
        return pickle.dumps(value)
    except Exception:  # a lock or an open file, which holds no number
        return type(value).__name__.encode()


def _is_users(module: str | None) -> bool:
    if not module or module.partition(".")[0] in ("sunspan", *sys.stdlib_module_names):
        return False
    file = getattr(sys.modules.get(module), "__file__", None)
    return file is None or not is_installed(file)


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]
