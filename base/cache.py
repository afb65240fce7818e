"""What was read from files, kept so that later runs in the same process need not read it again."""

import gc
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import file_digest, sha256
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from sunspan.base import limits

CACHE_BYTES = 200_000_000
_LARGEST_FILE = CACHE_BYTES // 4
_BLOCK_BYTES = 131_072


@dataclass
class _Kept:
    content: bytes
    file_hash: str
    value: Any
    size: int | None = None  # None when it may have grown: a reader's result computes some parts on demand


class FileCache:
    """The least recently used results are dropped once all together pass the limit.

    A file's whole content is compared on each use. Its size and time stamp would miss some edits, and
    comparing takes far less time than hashing.
    """

    def __init__(self, limit: int = CACHE_BYTES) -> None:
        self.limit = limit
        self._kept: OrderedDict[Hashable, _Kept] = OrderedDict()
        self._lock = threading.Lock()

    def read(self, key: Hashable, path: Path, reader: Callable[[], Any]) -> tuple[Any, str | None]:
        """What the reader gives for the file, and the file's hash."""
        kept = self._kept.get(key)
        is_current = kept is not None and _holds(path, kept.content)
        with self._lock:
            self._kept.pop(key, None)
            if kept and is_current:
                kept.size = None
                self._kept[key] = kept
                return kept.value, kept.file_hash
        content = _content(path)
        value = reader()
        if content is None or not _holds(path, content):  # too large to keep, or saved while it was read
            return value, file_hash(path)
        kept = _Kept(content, "sha256:" + sha256(content).hexdigest(), value)
        with self._lock:
            self._kept[key] = kept
            self._shrink()
        return value, kept.file_hash

    def _shrink(self) -> None:
        for kept in self._kept.values():
            if kept.size is None:
                kept.size = len(kept.content) + _size_in_memory(kept.value)
        total = sum(kept.size or 0 for kept in self._kept.values())
        while total > self.limit:
            total -= self._kept.popitem(last=False)[1].size or 0


def file_hash(path: Path) -> str | None:
    """None for what is not a readable file."""
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size <= limits.TABLE_BYTES:
            with path.open("rb") as file:
                return "sha256:" + file_digest(file, "sha256").hexdigest()
    return None


def _content(path: Path) -> bytes | None:
    with suppress(OSError, ValueError):  # the reader explains what is wrong with the path
        if path.is_file() and path.stat().st_size <= _LARGEST_FILE:
            return path.read_bytes()
    return None


def _holds(path: Path, content: bytes) -> bool:
    """Whether a file has exactly these bytes. Small blocks stay in the processor's cache."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb", buffering=0) as file:
                compared = 0
                while (block := file.read(_BLOCK_BYTES)) and content.startswith(block, compared):
                    compared += len(block)
                return not block and compared == len(content)
    return False


def _size_in_memory(value: object) -> int:
    """The bytes of an object and of all that it holds."""
    total, seen, waiting = 0, set(), [value]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType):
            continue
        seen.add(id(item))
        total += sys.getsizeof(item)  # counts an array's data if it owns them
        if isinstance(item, np.ndarray):
            waiting.append(item.base)
        elif isinstance(item, FunctionType):
            waiting += gc.get_referents(*item.__closure__ or ())  # not its module's globals
        else:
            waiting += gc.get_referents(item)
    return total


FILE_CACHE = FileCache()
