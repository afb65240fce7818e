"""Writing files so that none is lost.

The rule: Sunspan replaces or removes a file only if the user named that very file, or if Sunspan wrote it and
nobody has changed it since; and never a file that the same command reads. Otherwise it refuses, and nothing
changes. Files are written as hidden drafts and then renamed, so they are all new or all old.
"""

import errno
import os
import platform
import re
import shutil
import signal
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from sunspan.base.errors import InputError
from sunspan.base.ownership import LIST_NAME, WrittenFile, checksum, list_text, read_list

Content = str | bytes | Callable[[Path], object]
Inputs = Iterable[str | Path]  # the files that a command reads

# A draft's name has its writer's process and machine, because several machines may share a folder.
_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_DRAFT = re.compile(r"\.(?P<process>\d{1,9})(?:-(?P<machine>[0-9a-f]{8}))?\.(?P<name>.+)")
_ABANDONED_SECONDS = 24 * 3600
_draft_numbers = count()


@dataclass
class _FileChange:
    path: Path
    draft: Path | None = None  # None removes the file
    command: str = ""
    is_named: bool = False
    must_be_new: bool = False
    inputs: list[str | Path] = field(default_factory=list)


_pending: ContextVar[list[_FileChange] | None] = ContextVar("pending", default=None)


def write_file(path: Path, content: Content | None, inputs: Inputs = ()) -> None:
    """Write a file that the user named, in place of any that is there. A content of None removes it."""
    with together() as changes:
        _draft(changes, _FileChange(path, is_named=True, inputs=list(inputs)), content)


def write_new_file(path: Path, content: Content) -> None:
    """Write a file that the user named, unless something of that name is there."""
    with together() as changes:
        _draft(changes, _FileChange(path, is_named=True, must_be_new=True), content)


def write_files(
    folder: Path, contents: Mapping[str, Content], command: str = "", inputs: Inputs = ()
) -> None:
    """Write files whose names Sunspan chose. As a command's results, they replace all its earlier ones."""
    inputs = list(inputs)
    with together() as changes:
        for name, content in contents.items():
            _draft(changes, _FileChange(folder / name, command=command, inputs=inputs), content)


@contextmanager
def together() -> Iterator[list[_FileChange]]:
    """All that is written inside takes effect at the end, or none of it does."""
    if (changes := _pending.get()) is not None:
        yield changes
        return
    changes = []
    token = _pending.set(changes)
    try:
        yield changes
        _commit(changes)
    finally:
        _pending.reset(token)
        _discard(change.draft for change in changes)


def check_file(path: Path, inputs: Inputs = ()) -> None:
    """Refuse before long work what `write_file` would refuse after it."""
    _check_early([_FileChange(path, is_named=True, inputs=list(inputs))], path.parent)


def check_new_file(path: Path) -> None:
    """Refuse before long work what `write_new_file` would refuse after it."""
    _check_early([_FileChange(path, is_named=True, must_be_new=True)], path.parent)


def check_files(folder: Path, names: Iterable[str], inputs: Inputs = ()) -> None:
    """Refuse before long work what `write_files` would refuse after it."""
    inputs = list(inputs)
    _check_early([_FileChange(folder / name, inputs=inputs) for name in names], folder)


def other_than(path: Path, inputs: Inputs) -> list[str | Path]:
    """The inputs without this one, which is read in order to be written anew."""
    return [each for each in inputs if not _is_among(path, [each])]


def _check_early(changes: list[_FileChange], folder: Path) -> None:
    with _explained(folder):
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            number = errno.EACCES if nearest.is_dir() else errno.ENOTDIR
            raise OSError(number, os.strerror(number))
        _refuse_losses(changes, read_list(folder))
    for change in changes:
        if sys.platform == "win32" and os.access(change.path, os.W_OK):
            with _explained(folder, change.path):
                change.path.open("r+b").close()  # fails while Excel has the file open


def _refuse_losses(changes: Iterable[_FileChange], listed: Mapping[str, WrittenFile]) -> None:
    problems = []
    for change in changes:
        path = change.path
        if not os.path.lexists(path):
            continue
        if not change.is_named and change.draft and checksum(path) == checksum(change.draft):
            continue  # it is already as it would be written
        if path.is_dir():
            problems.append(f"{path} is a folder. Move it, or write somewhere else.")
        elif change.must_be_new:
            problems.append(f"{path} exists already. Move it, or give another name.")
        elif _is_among(path, change.inputs):
            problems.append(f"{path} is an input, and would be overwritten. Write somewhere else.")
        elif not change.is_named and not _is_ours(path, listed):
            why = "was changed after Sunspan wrote it" if path.name in listed else "is not known as Sunspan's"
            problems.append(f"{path} {why}, and would be overwritten. Move it, or write somewhere else.")
    if problems:
        raise InputError(*problems)


def _is_ours(path: Path, listed: Mapping[str, WrittenFile]) -> bool:
    return path.name in listed and checksum(path) in listed[path.name].checksums


def _is_among(path: Path, others: Inputs) -> bool:
    """Whether one of the others is the same file, by any spelling or link."""
    for other in others:
        with suppress(OSError, ValueError):
            if path.samefile(other):
                return True
    return False


def _draft(changes: list[_FileChange], change: _FileChange, content: Content | None) -> None:
    path = change.path
    if any(os.path.realpath(other.path) == os.path.realpath(path) for other in changes):
        raise InputError(f"{path} would be written twice. Give one of the two another name.")
    changes.append(change)
    with _explained(path.parent):
        if path.is_dir():
            _refuse_losses([change], {})
        path.parent.mkdir(parents=True, exist_ok=True)
        _clear_abandoned_drafts(path)  # first, because they may be what fills the disk
        if content is not None:
            change.draft = _hidden(path)
            _fill(change.draft, content)


def _hidden(path: Path) -> Path:
    return path.with_name(f".{os.getpid()}-{_MACHINE}.{next(_draft_numbers)}.{path.name}")


def _fill(draft: Path, content: Content) -> None:
    if callable(content):
        content(draft)
    else:
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def _commit(changes: list[_FileChange]) -> None:
    by_folder: dict[Path, list[_FileChange]] = {}
    for change in changes:
        by_folder.setdefault(change.path.parent.resolve(), []).append(change)
    first: list[_FileChange] = []
    last: list[_FileChange] = []
    with ExitStack() as stack:
        stack.callback(_discard, (change.draft for part in (first, last) for change in part))
        for folder, own in sorted(by_folder.items()):
            with _explained(own[0].path.parent):
                if all(change.is_named for change in own):
                    _refuse_losses(own, {})
                    continue
                stack.enter_context(_locked(folder))
                listed = read_list(folder)
                _refuse_losses(own, listed)
                stale = _stale(own, listed)
                last += stale
                for part, entries in zip((first, last), _new_lists(own + stale, listed), strict=True):
                    part.append(_FileChange(folder / LIST_NAME, draft := _hidden(folder / LIST_NAME)))
                    _fill(draft, list_text(entries))
        with _uninterrupted():
            _rename_all([*first, *changes, *last])


def _stale(changes: list[_FileChange], listed: Mapping[str, WrittenFile]) -> list[_FileChange]:
    """The removal of each earlier result of the same command that has no successor."""
    folder, commands = changes[0].path.parent, {change.command for change in changes} - {""}
    in_use = [each for change in changes for each in (change.path, *change.inputs)]
    earlier = (folder / name for name, entry in listed.items() if entry.command in commands)
    return [_FileChange(path) for path in earlier if not _is_among(path, in_use) and _is_ours(path, listed)]


def _new_lists(
    changes: list[_FileChange], listed: Mapping[str, WrittenFile]
) -> tuple[dict[str, WrittenFile], ...]:
    """The folder's list for the time while the files are renamed, and for after it."""
    meanwhile, after = dict(listed), dict(listed)
    for change in changes:
        name = change.path.name
        after.pop(name, None)
        if change.draft and not change.is_named:
            new = [checksum(change.draft) or ""]
            old = listed[name].checksums if name in listed else []
            meanwhile[name] = WrittenFile(change.command, old + new)
            after[name] = WrittenFile(change.command, new)
    return meanwhile, after


def _rename_all(changes: list[_FileChange]) -> None:
    """Put each draft in its place. If one fails, put the old files back."""
    undoing: list[_FileChange] = []
    done = 0
    try:
        for change in changes:
            with _explained(change.path.parent, change.path):
                if change is not changes[-1]:
                    old = _hidden(change.path) if os.path.lexists(change.path) else None
                    undoing.append(_FileChange(change.path, old))
                    if old:
                        _duplicate(change.path, old)
                _apply(change)
                done += 1
    except InputError:
        for change in reversed(undoing[:done]):
            with suppress(OSError):
                _apply(change)
        raise
    finally:
        _discard(change.draft for change in undoing)


def _apply(change: _FileChange) -> None:
    if change.draft:
        change.draft.replace(change.path)
    else:
        change.path.unlink(missing_ok=True)


def _duplicate(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy)
    except OSError:  # not every disk has hard links
        shutil.copy2(path, copy, follow_symlinks=False)


def _discard(drafts: Iterable[Path | None]) -> None:
    for draft in filter(None, drafts):
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _explained(folder: Path, replaced: Path | None = None) -> Iterator[None]:
    """Turn a failure of the disk into a message with a remedy."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        if replaced and (isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)):
            raise InputError(
                f"cannot replace {replaced}: {reason}. Nothing was changed. "
                "If a program such as Excel has it open, close the file and try again."
            ) from None
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "Free some space, or choose another place." if is_full else "Choose another place."
        raise InputError(f"cannot write in {folder}: {reason}. {remedy}") from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Let commands that write in one folder take turns, where the system can lock a folder."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def _clear_abandoned_drafts(target: Path) -> None:
    for path in target.parent.glob(".[0-9]*"):
        draft = _DRAFT.fullmatch(path.name)
        # Earlier releases named no machine, and a user's own file might look like one of their drafts.
        if draft and (draft["machine"] or draft["name"] == target.name):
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
    """Hold Ctrl-C and `kill` back, so that old and new files are never left side by side."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    previous = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
