"""A line on a terminal's stderr that shows a command at work, whenever it has been silent for a second.

It covers the whole command, so no slow part can be forgotten. Any other output erases it first.
"""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR_WIDTH = 24
_SPINNER = "|/-\\"


class _Line:
    def __init__(self, terminal: TextIO) -> None:
        self.terminal = terminal
        self.lock = threading.RLock()
        self.width = 0  # of what is on the screen
        self.is_waiting = False
        self.restart()

    def restart(self) -> None:
        self.started = self.last_output = time.monotonic()
        self.share = 0.0
        self.is_mid_line = False  # other output has begun a line, which must not be overwritten

    def keep_drawing(self, ended: threading.Event) -> None:
        while not ended.wait(_REDRAW_SECONDS):
            with self.lock:
                is_silent = time.monotonic() - self.last_output >= _QUIET_SECONDS
                if is_silent and not self.is_waiting and not self.is_mid_line:
                    self._draw()

    def _draw(self) -> None:
        seconds = time.monotonic() - self.started
        text = f"{_SPINNER[int(seconds / _REDRAW_SECONDS) % len(_SPINNER)]} Running, {seconds:.0f} s"
        if 0 < self.share < 1:
            text += f" [{'#' * int(self.share * _BAR_WIDTH):{_BAR_WIDTH}}] {int(self.share * 100)}%"
        # A line that wraps could not be erased.
        text = text.ljust(self.width)[: shutil.get_terminal_size().columns - 1]
        self.width = len(text)
        self._write(f"\r{text}")

    def erase(self) -> None:
        with self.lock:
            if self.width:
                self._write(f"\r{' ' * self.width}\r")
            self.width = 0

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a terminal that was closed must not cost the results
            self.terminal.write(text)
            self.terminal.flush()


class _Erasing:
    """A stream that takes the line off the screen before it writes."""

    def __init__(self, stream: TextIO, line: _Line) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.erase()
            count = self._stream.write(text)
            self._line.last_output = time.monotonic()
            if text:
                self._line.is_mid_line = not text.endswith("\n")
        return count

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


_line = _Line(sys.stderr)


@contextmanager
def shown() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    _line.terminal = sys.stderr
    _line.restart()
    ended = threading.Event()
    drawing = threading.Thread(target=_line.keep_drawing, args=[ended], daemon=True)
    drawing.start()
    try:
        with redirect_stdout(_Erasing(sys.stdout, _line)), redirect_stderr(_Erasing(sys.stderr, _line)):
            yield
    finally:
        ended.set()
        drawing.join()
        _line.erase()


def advance(done: int, total: int) -> None:
    """Add a bar to the line, for work whose parts can be counted."""
    _line.share = done / max(total, 1)


@contextmanager
def waiting() -> Iterator[None]:
    """Show nothing while the command waits for the user."""
    _line.is_waiting = True
    _line.erase()
    try:
        yield
    finally:
        _line.restart()
        _line.is_waiting = False
