"""Errors that say where, what and what to do."""

import difflib
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sunspan.base.diagnostics import Diagnostic, Where, placed

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


class InputError(ValueError):
    """Bad input. `problems` has one message for each fault that was found."""

    def __init__(self, *problems: str | Diagnostic, where: Where | None = None) -> None:
        self.diagnostics = [placed(problem, where) for problem in problems]
        self.problems = [str(fault) for fault in self.diagnostics]
        super().__init__(*self.problems)

    def reword(self, problems: list[str]) -> None:
        """Take the messages of a caller that knows more, such as the scenarios' names."""
        self.problems, self.args = problems, tuple(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


@contextmanager
def located(where: Where | None, subject: str = "") -> Iterator[None]:
    """Give a place and a subject to any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(*(placed(each, where, subject) for each in error.diagnostics)) from error.__cause__


class Faults:
    """Collects faults, so that a user learns of all of them at once."""

    def __init__(self) -> None:
        self.problems: list[Diagnostic] = []

    def add(self, where: Where | None, fault: str | Diagnostic, subject: str = "") -> None:
        self.problems.append(placed(fault, where, subject))

    @contextmanager
    def at(self, where: Where | None = None, subject: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += [placed(each, where, subject) for each in error.diagnostics]

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def quoted(value: object) -> str:
    """A user's value as a message shows it, cut short if it is long."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = str(value)
    return f'"{text if len(text) <= 200 else text[:197] + "..."}"'


@contextmanager
def command_line() -> Iterator[None]:
    """Inside this block, messages name options as command-line flags."""
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def option(name: str, example: object = None) -> str:
    """An option as the present caller would write it, with an example of its value if one is given.

    `option("time_unit", "h")` is `--time-unit h` on the command line and `time_unit="h"` in Python.
    An example of True stands for a switch, which takes no value on the command line.
    """
    if _ON_COMMAND_LINE.get():
        flag = "--" + name.replace("_", "-")
        return flag if example is None or example is True else f"{flag} {_shell_word(str(example))}"
    keyword = name.replace("-", "_") + "="
    if example is None:
        return keyword
    return f'{keyword}"{example}"' if isinstance(example, str) else f"{keyword}{example}"


def _shell_word(text: str) -> str:
    """The text as one shell argument. Double quotes are used because every shell takes them."""
    return text if shlex.quote(text) == text else f'"{text}"'


def suggest(word: object, choices: Iterable[str], otherwise: str | None = None) -> str:
    """A sentence that offers the nearest choice. If none is near, it is `otherwise` or lists the choices."""
    by_case = {choice.lower(): choice for choice in choices}
    typed = str(word).lower()[:200]
    begun = [choice for choice in by_case if len(typed) > 3 and choice.startswith(typed)]
    close = begun if len(begun) == 1 else difflib.get_close_matches(typed, by_case)
    # A choice with the same letters comes first, because swapped letters are the likeliest slip.
    if nearest := sorted(close, key=lambda choice: sorted(choice) != sorted(typed)):
        return f'Did you mean "{by_case[nearest[0]]}"?'
    if otherwise is not None:
        return otherwise
    names = list(by_case.values())
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
