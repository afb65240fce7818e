"""Who calls a public function. A command calls the same one as a script, and adds what a terminal needs."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from sunspan.graphs.document.files import Files


@dataclass(frozen=True)
class Caller:
    """The defaults are those of a script."""

    prints_warnings: bool = False  # itself, so they are not raised as Python warnings
    # A log record is shown by default, and is never turned into an error as a warning may be.
    note: Callable[[str], None] = logging.getLogger("sunspan").warning
    progress: Callable[[int, int], None] | None = None  # takes the work finished and the work in all
    out: Path | None = None  # where it will save the result, which is checked before the work
    files: Files | None = None  # learns which files a run reads, even if the run fails
    command: str = ""  # as it was typed, for a report to repeat

    def warn(self, texts: Iterable[str]) -> None:
        """Warn at the line that called the public function."""
        if not self.prints_warnings:
            for text in texts:
                warnings.warn(text, stacklevel=3)


_CALLER: ContextVar[Caller | None] = ContextVar("caller", default=None)


def current_caller() -> Caller:
    return _CALLER.get() or Caller()


@contextmanager
def called_by(caller: Caller) -> Iterator[None]:
    token = _CALLER.set(caller)
    try:
        yield
    finally:
        _CALLER.reset(token)
