"""How messages name a setting: as a diagram's field, a Python argument or a command's flag."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from keyword import iskeyword

from sunspan.base.errors import InputError, option, quoted

_IN_DIAGRAM = ContextVar("in_diagram", default=True)
THROUGH_PANDAS = (
    "A file of any other kind can be read in Python, with pandas or pvlib.iotools, "
    "and given as a DataFrame with times and columns such as ghi and temp_air."
)

NOT_RECORDS = (
    "Records are not mean daily extremes, and would age a module far too fast. "
    "Give the means of the days' minima and maxima, as Tmin and Tmax."
)


@contextmanager
def outside_diagram() -> Iterator[None]:
    """Inside this block, messages name settings as arguments or flags, and not as a diagram's fields."""
    token = _IN_DIAGRAM.set(False)
    try:
        yield
    finally:
        _IN_DIAGRAM.reset(token)


def setting(name: str, example: object = None) -> str:
    """A setting as the caller writes it: `tilt:` in a diagram, `tilt=` in Python, or `--tilt`."""
    if not _IN_DIAGRAM.get():
        is_reserved = iskeyword(name) and not option(name).startswith("--")
        return option(f"{name}_" if is_reserved else name, example)
    return f"{name}:" if example is None else f"{name}: {example}"


def leave_out(name: str) -> str:
    """The advice to do without a setting, which a variant can only reset."""
    return f"Leave out {setting(name)}" + (" (in a variant, set it to null)" if _IN_DIAGRAM.get() else "")


def own_value(opening: str) -> str:
    """The advice to feed a block's input without the weather. There is none outside a diagram."""
    return f"{opening} that input a value of its own." if _IN_DIAGRAM.get() else ""


def entry(name: str, key: str, value: str = "...") -> str:
    """One entry of `columns` or `units` as the caller writes it, such as `units: {temp_air: K}`."""
    if _IN_DIAGRAM.get():
        needs_quotes = any(mark in value for mark in ",:#%[]{}")
        return f"{name}: {{{key}: {quoted(value) if needs_quotes else value}}}"
    if option(name).startswith("--"):
        return option(name, f"{key}={value}")
    return option(name) + f'{{"{key}": {quoted(value)}}}'


def with_advice(error: InputError, advice: str) -> InputError:
    """The same faults, with a sentence added to the last."""
    *others, last = error.diagnostics
    return InputError(*others, replace(last, text=f"{last.text} {advice}"))
