"""Compiling generated source with numba, and keeping the machine code on disk for later processes."""

import os
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from sunspan.base.ownership import checksum
from sunspan.base.writing import write_file
from sunspan.runner.compiled.operations import PREAMBLE

_FIXED_TIME = 1_000_000_000  # numba drops its cache when a source's time stamp changes
_lock = threading.Lock()
_loaded: dict[str, dict[object, Callable[..., Any]]] = {}  # by source and signature
_first_jobs: dict[str, weakref.ref[object]] = {}  # by source


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("SUNSPAN_CACHE_DIR") or user_cache_path("sunspan", appauthor=False)) / "loops"


def load(source: str, signature: object) -> Callable[..., Any]:
    """The function called `generated` in the source, compiled for a numba signature. It releases the GIL."""
    with _lock:
        if signature not in _loaded.get(source, {}):
            function = _compiled(source, signature)
            _loaded.setdefault(source, {})[signature] = function
        return _loaded[source][signature]


def is_loaded(source: str) -> bool:
    return source in _loaded


def is_stored(source: str) -> bool:
    """Whether some process has begun to compile this source. Asking does not import numba."""
    return any(cache_folder().glob(f"{_stem(source)}_*.py"))


def has_come_back(source: str, job: object) -> bool:
    """Whether an earlier job ran this source. It then belongs to a fit or a script, so more will follow."""
    return _first_jobs.setdefault(source, weakref.ref(job))() is not job


def _stem(source: str) -> str:
    return "sunspan_loop_" + sha256((PREAMBLE + source).encode()).hexdigest()[:32]


def _compiled(source: str, signature: object) -> Callable[..., Any]:
    import numba

    # Each loop has a file of its own and one signature, so two processes can only write the same code.
    name = _stem(source) + "_" + sha256(f"{numba.__version__} {signature}".encode()).hexdigest()[:12]
    source = PREAMBLE + "\n" + source
    path = cache_folder() / f"{name}.py"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(source, str(path), "exec"), vars(module))  # our own text, whatever the file holds
    options = {"nogil": True, "error_model": "numpy"}
    with suppress(Exception):  # such as a full or read-only disk; a fault in the loop itself is raised below
        _store(path, source)
        return _through_cache(numba.njit(cache=True, **options)(module.generated), signature, name)  # type: ignore[call-overload]
    return numba.njit(signature, **options)(module.generated)  # type: ignore[call-overload]


def _through_cache(function: Any, signature: object, name: str) -> Callable[..., Any]:
    """Load or compile a numba function. Numba would run damaged machine code, so it is checked first."""
    folder = Path(function.stats.cache_path)
    checksums = folder / f"{name}.sha256"
    if not checksums.is_file() or checksums.read_bytes() != _checksums(folder, name):
        for entry in _entries(folder, name):
            entry.unlink(missing_ok=True)
    function.compile(signature)
    function.disable_compile()
    if function.stats.cache_misses:
        with suppress(OSError):  # the next process then compiles again
            checksums.write_bytes(_checksums(folder, name))
    return function


def _entries(folder: Path, name: str) -> list[Path]:
    """Numba's index files and machine code for one loop."""
    return sorted(folder.glob(f"{name}.*.nb[ic]"))


def _checksums(folder: Path, name: str) -> bytes:
    return "".join(f"{checksum(entry)}  {entry.name}\n" for entry in _entries(folder, name)).encode()


def _store(path: Path, source: str) -> None:
    """Put the source on disk in one step, unless it is there."""

    def write(draft: Path) -> None:
        draft.write_text(source, encoding="utf-8")
        os.utime(draft, (_FIXED_TIME, _FIXED_TIME))

    if not path.is_file():
        Context().run(write_file, path, write)  # at once, even while results are being written `together`
