"""Printing: results to stdout, the rest to stderr, and users' text never as markup or control codes."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.base.errors import InputError
from sunspan.base.text import PLAIN_SUBSTITUTES, printable

if TYPE_CHECKING:
    from rich.console import Console

    from sunspan.views.summary_tables import SummaryTable

_PROBLEMS_SHOWN = 50


def use_plain_substitutes() -> None:
    """Let a console that lacks a character, as one in cp1252 lacks the minus sign, show a plain one."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=PLAIN_SUBSTITUTES)


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(
        file=stream, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 10_000
    )


def say(text: object = "", style: str = "", stderr: bool = False) -> None:
    from rich.text import Text

    _console(stderr).print(Text(printable(text), style), soft_wrap=True)


def warn(texts: Iterable[str], notes: Iterable[str] = ()) -> None:
    for text in notes:
        say(f"note: {text}", "dim", stderr=True)
    for text in texts:
        say(f"warning: {text}", "yellow", stderr=True)


def report_error(error: InputError) -> None:
    for problem in error.problems[:_PROBLEMS_SHOWN]:
        say(problem, "red", stderr=True)
    if len(error.problems) > _PROBLEMS_SHOWN:
        say("There are more faults. Fix these first.", "red", stderr=True)


def name_report(folder: Path, name: str = "report.html") -> None:
    sys.stdout.flush()
    say(f"\nReport: {folder / name}", stderr=True)


def print_json(value: Any) -> None:
    from sunspan.views.strict_json import dumps

    print(dumps(value))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The leading columns are text, and the others numbers. Columns that do not fit go in a second table."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    console = _console()
    columns = [
        [_cell(text, console.encoding) for text in column] for column in zip(headers, *rows, strict=True)
    ]
    if _width(columns) > console.width:
        for column in columns:
            column[0] = column[0].replace(" (", "\n(")
    texts, parts = columns[:text_columns], [columns[text_columns : text_columns + 1]]
    for column in columns[text_columns + 1 :]:
        if _width([*texts, *parts[-1], column]) > console.width >= _width([*texts, column]):
            parts.append([])
        parts[-1].append(column)
    for number, part in enumerate(parts):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column in texts:
            table.add_column(Text(column[0]), overflow="fold")
        for column in part:
            table.add_column(Text(column[0]), justify="right", no_wrap=True)
        for row in zip(*(column[1:] for column in (*texts, *part)), strict=True):
            table.add_row(*map(Text, row))
        console.width = max(console.width, _width(part) + 10 * len(texts))  # a number is never cut
        with console.capture() as captured:
            console.print(table)
        print("\n" * bool(number) + "\n".join(line.rstrip() for line in captured.get().splitlines()))


def _cell(text: str, encoding: str) -> str:
    """One line, as the console will show it, since a substitute may be wider than its character."""
    return printable(text).replace("\n", r"\n").encode(encoding, PLAIN_SUBSTITUTES).decode(encoding)


def _width(columns: Sequence[Sequence[str]]) -> int:
    from rich.cells import cell_len

    return (
        sum(3 + max(cell_len(line) for cell in column for line in cell.split("\n")) for column in columns) - 3
    )


def print_summary_tables(summary_tables: Iterable["SummaryTable"]) -> None:
    for summary_table in summary_tables:
        say()
        if summary_table.title:
            say(summary_table.title, "bold")
        print_table(summary_table.headers, summary_table.rows, summary_table.text_columns)
        if summary_table.note:
            say(summary_table.note, "dim")
