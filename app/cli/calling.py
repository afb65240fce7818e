"""How a command calls its public function, and gives the result."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from json import dumps
from pathlib import Path
from typing import Any

from sunspan.api.caller import Caller, called_by
from sunspan.api.results import StudyResult
from sunspan.cli import options, terminal
from sunspan.views.messages import all_in_words


@contextmanager
def calling(plugin: options.Plugin, **more: Any) -> Iterator[None]:
    """`more` are other fields of the Caller."""
    # What a user's block prints must not end up inside the results.
    with redirect_stdout(sys.stderr), terminal.progress_bar() as progress:
        options.load_plugins(plugin)
        caller = Caller(True, lambda note: terminal.warn((), [note]), progress, **more)
        with called_by(caller):
            yield


def print_and_save(result: StudyResult, json: bool, out: Path | None) -> None:
    terminal.warn(result._cautions, all_in_words(result._study.notes))
    try:
        if json:
            print(dumps(result.to_dict(), default=str))  # already strict, which is slow to make sure of
        else:
            terminal.say(result._study.request.document.name, "bold")
            terminal.print_summary_tables(result._summary_tables())
        sys.stdout.flush()
    finally:  # a pipe that closes early, as `head` does, must not cost the results
        if out:
            with terminal.progress_bar():
                result.save(out)
    if out:
        terminal.name_report(out, result._REPORT)
