"""The open diagram's files on disk: viewing, editing and undoing, and noticing what others change."""

import os
import re
import stat
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Literal

from sunspan.base import limits
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, quoted
from sunspan.base.text import as_written, decode, read_bytes
from sunspan.base.writing import write_file
from sunspan.blocks.core.block import USERS
from sunspan.blocks.core.registry import block_types, helper_files, load_plugin
from sunspan.canvas.edits import edited
from sunspan.canvas.faults import faults_of
from sunspan.canvas.fits import fitting_ports
from sunspan.canvas.guard import Guard, GuardedFiles
from sunspan.canvas.protocol import EditRequest, View
from sunspan.canvas.view import view_of
from sunspan.graphs.document.document import read_document
from sunspan.graphs.document.paths import resolved_path
from sunspan.graphs.document.sections import locate
from sunspan.graphs.expand.entries import SUBSYSTEM

_HISTORY_BYTES = 200_000_000
Stamp = tuple[int, ...] | None


class ChangedOnDisk(InputError):
    """The file no longer has the bytes that an edit was made on."""

    def __init__(self, path: Path, undone: str = "this edit was not made. Make it again") -> None:
        super().__init__(f"{path.name} was changed elsewhere meanwhile, so {undone}.")


@dataclass
class _Change:
    """One step of undo. None stands for a file that does not exist."""

    path: Path
    before: bytes | None
    after: bytes | None
    gesture: str | None = None


class Workspace:
    def __init__(self, path: Path, plugins: Iterable[Path] = ()) -> None:
        self.path = path.absolute()
        _check_editable(self.path)
        self.lock = threading.RLock()
        self.plugin_problems: list[str | Diagnostic] = []
        self.plugin_loads = 0
        self._plugins = list(dict.fromkeys(plugins))
        self._watched: dict[Path, Stamp] = {self.path: stamp(self.path)}
        self._plugin_files: set[Path] = set()
        block_types()  # loads the installed plugins, which stay
        self._installed = dict(USERS)
        self._load_plugins()
        if self.plugin_problems:
            raise InputError(*self.plugin_problems)
        self.guard = Guard(self.path)
        self._undo: list[_Change] = []
        self._redo: list[_Change] = []
        self._last_drawn: dict[Path, View] = {}

    def view(self, scope: str) -> View:
        with self.lock:
            path = self._path_of(scope)
            data = content(path)
            text = shown_text(data)
            try:
                view = self._last_drawn[path] = view_of(text, path, self._files(), bool(scope))
            except InputError as error:
                empty = View(text="", name=path.stem, blocks=[], wires=[], faults=[], sections={})
                view = self._last_drawn.get(path, empty)
                stale = {
                    "text": text,
                    "is_stale": True,
                    "faults": faults_of(error.diagnostics, text, path, "error"),
                    "blocks": [block.model_copy(update={"span": None}) for block in view.blocks],
                }
                view = view.model_copy(update=stale)
            known = {
                "scope": scope,
                "path": str(path),
                "revision": _revision(data),
                "can_undo": _can_revert(self._undo),
                "can_redo": _can_revert(self._redo),
            }
            return view.model_copy(update=known)

    def fits(self, scope: str, port: str, side: Literal["source", "target"]) -> list[str]:
        with self.lock:
            path = self._path_of(scope)
            text = shown_text(content(path))
        return fitting_ports(text, path, self._files(), port, side)

    def edit(self, request: EditRequest) -> None:
        with self.lock:
            path = self._path_of(request.scope)
            self.guard.check_write(path)
            before = content(path)
            if request.revision != _revision(before):
                raise ChangedOnDisk(path)
            text, encoding = as_written(before or b"")
            if (new := edited(text, request.edits, path, self._files())) == text:
                return
            after = _encoded(new, encoding, path)
            _replace(path, before, after)
            self._redo.clear()
            self._remember(_Change(path, before, after, request.gesture))

    def undo(self) -> None:
        self._revert(self._undo, self._redo)

    def redo(self) -> None:
        self._revert(self._redo, self._undo)

    def watch(self, path: Path) -> None:
        self._watched.setdefault(path, stamp(path))

    def look_for_changes(self) -> bool:
        """Whether a file has changed since the last look. A plugin that has is loaded again."""
        with self.lock:
            stamps = {path: stamp(path) for path in self._watched.copy()}
            changed = {path for path, now in stamps.items() if now != self._watched[path]}
            self._watched |= stamps
            if changed & self._plugin_files:
                self._load_plugins()
            return bool(changed)

    def _files(self) -> GuardedFiles:
        return GuardedFiles(self.guard, self.watch)

    def _path_of(self, scope: str) -> Path:
        path = self.path
        self.guard.check_open(path)
        for name in scope.split(".") if scope else ():
            blocks = read_document(path).sections.get("blocks")
            block = blocks.get(name) if isinstance(blocks, dict) else None
            if not isinstance(block, dict) or block.get("type") != SUBSYSTEM or not block.get("file"):
                raise InputError(f"{quoted(name)} is not a Subsystem with a file, so it cannot be opened.")
            path = locate(resolved_path(block["file"], path.parent)).absolute()
            self.guard.check_open(path)
            self.watch(path)
        return path

    def _remember(self, change: _Change) -> None:
        last = self._undo[-1] if self._undo and change.gesture else None
        if last and (last.gesture, last.path, last.after) == (change.gesture, change.path, change.before):
            change.before = self._undo.pop().before
        if change.before != change.after:
            self._undo.append(change)
        while sum(len(each.after or b"") for each in self._undo) > _HISTORY_BYTES:
            del self._undo[0]

    def _revert(self, source: list[_Change], target: list[_Change]) -> None:
        with self.lock:
            if not source:
                return
            change = source[-1]
            self.guard.check_write(change.path)
            if not _can_revert(source):
                raise ChangedOnDisk(change.path, "the steps before that cannot be undone or redone here")
            _replace(change.path, change.after, change.before)
            source.pop()
            target.append(_Change(change.path, change.after, change.before))

    def _load_plugins(self) -> None:
        """If one fails, the types stay as they were, so that its blocks are still drawn."""
        earlier = dict(USERS)
        for path in self._plugins:
            self.watch(path)
        USERS.clear()
        USERS.update(self._installed)
        self.plugin_problems = []
        for path in self._plugins:
            try:
                load_plugin(path)
            except InputError as error:
                self.plugin_problems += error.diagnostics
            except SystemExit:
                self.plugin_problems.append(f"{path}: the plugin exits as it loads. Remove its sys.exit().")
        if self.plugin_problems:
            USERS.update(earlier)
        self._plugin_files |= {*self._plugins, *helper_files(USERS.values())}
        for path in self._plugin_files:
            self.watch(path)
        self.plugin_loads += 1


def content(path: Path) -> bytes | None:
    """A diagram's bytes, or None if it has no file yet."""
    return read_bytes(path, limits.DIAGRAM_BYTES) if stamp(path) else None


def shown_text(data: bytes | None) -> str:
    """The text as the page has it: no byte order mark, and \\n for each line end."""
    return re.sub(r"\r\r\n|\r\n?", "\n", as_written(data or b"")[0]).lstrip("\ufeff")


def stamp(path: Path) -> Stamp:
    """What changes whenever a file is saved."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    except (OSError, ValueError):
        return (0,)  # reading it will say what is wrong
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def _revision(data: bytes | None) -> str:
    return "absent" if data is None else sha256(data).hexdigest()[:20]


def _can_revert(changes: list[_Change]) -> bool:
    with suppress(InputError):
        return bool(changes) and content(changes[-1].path) == changes[-1].after
    return False


def _check_editable(path: Path) -> None:
    if not os.path.isdir(path.parent):  # noqa: PTH112 (Path.is_dir raises on long names)
        raise InputError(f"there is no folder {path.parent}. Check the path, or make the folder first.")
    data = content(path)
    decode(data or b"", str(path))
    is_saved_run = False
    with suppress(InputError):  # a broken diagram is opened, so that it can be mended
        is_saved_run = path.suffix.lower() == ".json" and bool(read_document(path).saved_run)
    if is_saved_run:
        raise InputError(
            f"{path} is the record of a run, and is not edited. Open the diagram that was run, or make "
            f'one from the record in Python: sunspan.load("{path.name}").save("diagram.yaml").'
        )


def _encoded(text: str, encoding: str, path: Path) -> bytes:
    try:
        data = text.encode(encoding)
    except UnicodeEncodeError as error:
        raise InputError(
            f"{path.name} is saved as {encoding}, which has no character {text[error.start]!r}. "
            "Leave it out, or save the file as UTF-8 from a text editor."
        ) from None
    if "\0" in text:
        raise InputError("the text has a null character, which a diagram cannot hold. Remove it.")
    limits.refuse_above(limits.DIAGRAM_BYTES, len(data), f"bytes in {path.name}", "Put scenarios in a table.")
    return data


def _replace(path: Path, old: bytes | None, new: bytes | None) -> None:
    """Put the new bytes in place at one stroke, unless the file no longer has the old ones."""
    target = path.resolve()  # a link stays a link
    status = None
    with suppress(OSError):
        status = target.stat()
    if status and not (status.st_mode & 0o222 and os.access(target, os.W_OK)):  # root has access to all
        raise InputError(f"{path.name} is read-only. Allow writing to it, or edit a copy.")

    def write(draft: Path) -> None:
        with draft.open("wb") as file:
            if status:
                _give_rights(draft, status)
            file.write(new or b"")
            file.flush()
            os.fsync(file.fileno())
        if content(target) != old:  # as late as can be
            raise ChangedOnDisk(path)

    write_file(target, None if new is None else write)


def _give_rights(path: Path, status: os.stat_result) -> None:
    """As far as is allowed: only root can give a file away, and some drives keep no rights."""
    if hasattr(os, "chown"):
        for owner in (-1, status.st_uid):
            with suppress(OSError):
                os.chown(path, owner, status.st_gid)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(status.st_mode))
