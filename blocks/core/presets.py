"""Presets: named sets of constants, each from one source, among which a setting chooses."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from sunspan.base.errors import InputError, located, quoted, suggest
from sunspan.blocks.core.ports import REQUIRED, Input, Setting


class Preset:
    """Values for some of a block's inputs, in the inputs' own units, and where they come from."""

    def __init__(self, source: str, /, **values: float) -> None:
        self.source = source
        self.values: Mapping[str, float] = values


class Presets(Setting):
    """A setting that names a Preset, whose values become the defaults of those inputs.

    With `default=None`, the inputs keep their own defaults until a preset is named.
    """

    def __init__(self, description: str, presets: Mapping[str, Preset], *, default: Any = None) -> None:
        super().__init__(description, default=default, choices=tuple(presets))
        self.presets = dict(presets)

    def parse(self, value: Any) -> str | None:
        if value is None and self.default is not REQUIRED:
            return self.default
        if isinstance(value, dict | list):
            raise InputError(
                f"this takes one name, not {quoted(value)}. Set a constant as a field of its own."
            )
        if (name := matching_name(value, self.choices)) is None:
            raise InputError(f"{quoted(value)} is not a preset here. {suggest(value, self.choices)}")
        return name

    def check(self, inputs: Mapping[str, Input]) -> None:
        """Refuse a declaration that does not fit the block's inputs."""
        if self.default not in (None, REQUIRED, *self.presets):
            raise InputError(
                f"default={quoted(self.default)} is not a preset. {suggest(self.default, self.choices)}"
            )
        for name, preset in self.presets.items():
            if not isinstance(preset, Preset):
                raise InputError(f'{name}: write it as Preset("its source", input=value, ...).')
            for key, value in preset.values.items():
                with located(None, f"{name}: {key}"):
                    if key not in inputs:
                        raise InputError(f"there is no such input. {suggest(key, inputs)}")
                    if not isinstance(value, Real):
                        raise InputError(f"{quoted(value)} is not a number. Give one, in the input's unit.")
                    inputs[key].check(float(value), inputs[key].unit)


def matching_name(value: object, names: Iterable[str]) -> str | None:
    """The name that a value spells, whatever its case, spaces, hyphens and underscores."""

    def letters(text: object) -> str:
        return re.sub(r"[\s_/–-]", "", str(text).casefold())

    return next((name for name in names if letters(name) == letters(value)), None)
