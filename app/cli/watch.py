"""Running again whenever a file of the run is saved."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from sunspan.base.errors import InputError
from sunspan.blocks.core.block import USERS
from sunspan.blocks.core.registry import block_types, helper_files
from sunspan.cli import progress, terminal
from sunspan.graphs.document.files import Files


def keep_running(once: Callable[[Files], None], given: Iterable[Path]) -> NoReturn:
    block_types()  # loads the installed plugins, which stay from run to run
    watched, installed = set(given), dict(USERS)
    while True:
        files, started = Files(), time.time()
        try:
            once(files)
        except InputError as error:
            terminal.report_error(error)
            terminal.say("The last good results are kept.", stderr=True)
        watched |= {Path(name) for name in files.hashes if not name.startswith("sample:")}
        watched.update(helper_files(USERS.values()))
        terminal.say("\nWatching for changes. Ctrl-C stops.", "dim", stderr=True)
        with progress.waiting():
            _wait_for_save({path.resolve() for path in watched}, started)
        USERS.clear()  # so that a block which was removed from a plugin is gone
        USERS.update(installed)


def _wait_for_save(paths: set[Path], since: float) -> None:
    import watchfiles

    # Many editors save by replacing a file, so it is the folders that are watched.
    for changes in watchfiles.watch(
        *{next(folder for folder in path.parents if folder.is_dir()) for path in paths},
        watch_filter=lambda _, name: Path(name) in paths,
        recursive=False,
        yield_on_timeout=True,
        rust_timeout=300,
        step=150,
    ):
        # A save during the run came before the watching began, and shows only in the file's time.
        if changes or any(_changed_since(path, since) for path in paths):
            return


def _changed_since(path: Path, since: float) -> bool:
    with suppress(OSError):
        status = path.stat()
        return any(since <= changed <= time.time() for changed in (status.st_mtime, status.st_ctime))
    return False
