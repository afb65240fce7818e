"""What keeps a small command's start short, beside importing little."""

import gc
import importlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any, get_type_hints

from typer.core import TyperCommand, TyperGroup

_TEXT = (str, str | None, list[str], list[str] | None)


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _convert_sparingly(self, ctx)
        return super().parse_args(ctx, args)


class CommandGroup(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _convert_sparingly(self, ctx)
        return super().parse_args(ctx, args)


def _convert_sparingly(command: Any, ctx: Any) -> None:
    """Have Typer convert a value only if it was given and is more than text.

    Typer converts with pydantic, whose import takes as long as NumPy's.
    """
    types = get_type_hints(command.callback)
    for parameter in command.get_params(ctx):
        is_text = types.get(parameter.name) in _TEXT
        parameter.process_value = partial(_processed, parameter, is_text, parameter.process_value)


def _processed(parameter: Any, is_text: bool, convert: Callable[..., Any], ctx: Any, value: Any) -> Any:
    if value is None and not parameter.required:
        return () if parameter.multiple else None
    if is_text and value and isinstance(value, str | list):
        return value
    return convert(ctx, value)


@cache
def import_runner() -> None:
    """Import what a run needs, without searching it for garbage now, later or at exit: it holds none."""
    gc.disable()
    try:
        importlib.import_module("sunspan.api.run")
    finally:
        gc.freeze()
        gc.enable()
