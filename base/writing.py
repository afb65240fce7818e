"""Writing files so that a failure or a kill leaves the earlier ones whole."""

import errno
import os
import platform
import re
import signal
import threading
import time
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from sunspan.base.errors import InputError

Content = str | bytes | Callable[[Path], object] | None

# A draft's name has its writer's process and machine, because several machines may share a folder.
_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_DRAFT = re.compile(r"\.(?P<process>\d{1,9})(?:-(?P<machine>[0-9a-f]{8}))?\.(?P<name>.+)")
_ABANDONED_SECONDS = 24 * 3600


def write_files(folder: Path, contents: Mapping[str, Content]) -> None:
    """Write all files under hidden names, then rename them together. A content of None deletes its file."""
    prefix = f".{os.getpid()}-{_MACHINE}."
    drafts = {name: folder / (prefix + name) for name, item in contents.items() if item is not None}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned_drafts(folder, contents)  # first, because they may be what fills the disk
        for name, content in contents.items():
            if (folder / name).is_dir():
                raise InputError(f"{folder / name} is a folder. Move it, or write somewhere else.")
            if callable(content):
                content(drafts[name])
            elif content is not None:
                drafts[name].write_bytes(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
        with _uninterrupted():
            for name in contents:
                if name in drafts:
                    drafts[name].replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "Free some space, or choose another place." if is_full else "Choose another place."
        raise InputError(f"cannot write in {folder}: {error.strerror or error}. {remedy}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _clear_abandoned_drafts(folder: Path, names: Collection[str]) -> None:
    for path in folder.glob(".[0-9]*"):
        draft = _DRAFT.fullmatch(path.name)
        # Earlier releases named no machine, and a user's own file might look like one of their drafts.
        if draft and (draft["machine"] or draft["name"] in names):
            with suppress(OSError):
                if _is_abandoned(path, int(draft["process"]), draft["machine"] or _MACHINE):
                    path.unlink()


def _is_abandoned(draft: Path, process: int, machine: str) -> bool:
    if machine != _MACHINE or os.name != "posix":
        return time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS
    try:
        os.kill(process, 0)  # signal 0 only asks whether the process exists
    except ProcessLookupError:
        return True
    return False


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back, so that old and new files are never left side by side."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if held:
        signal.raise_signal(signal.SIGINT)
