"""A block whose equation is written in the diagram."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from typing import Any

from sunspan.base.arrays import Array
from sunspan.base.errors import InputError
from sunspan.base.units import Unit, checked_unit, conversion, label
from sunspan.blocks.core.block import Block, Load
from sunspan.blocks.core.ports import ANY_UNIT, NamedInputs, Setting, output
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.general.formula import FUNCTIONS, Formula

_CLOCK_NAMES = ("time", "age")


def _parse_unit(text: object) -> Unit:
    return None if text is None else checked_unit(text)


@lru_cache(maxsize=256)
def _formula(text: str) -> Formula:
    """A formula follows from its text alone, and never changes."""
    return Formula(text)


class Expression(Block):
    """A formula of your own, on inputs that keep the unit of their source.

    value = formula, in which time and age are the clock in time.unit, and pi and e constants, unless given
    """

    formula = Setting(
        "Numbers, names, + - * / ** % //, `a if c else b`, comparisons, and, or, not (each 1 or 0), and the "
        f"functions {', '.join(FUNCTIONS)}"
    )
    unit = Setting("The result's unit; without it, a plain number", default=None, parse=_parse_unit)
    inputs = NamedInputs(ANY_UNIT, "A value that the formula uses by this name")
    _parsed: Formula

    @classmethod
    def prepare(cls, settings: Mapping[str, Any], load: Load) -> dict[str, Any]:
        return {"_parsed": _formula(settings["formula"])}

    @classmethod
    def implied_inputs(cls, settings: Mapping[str, Any], named: list[str]) -> list[str]:
        formula = settings["_parsed"]
        implied = [name for name in _CLOCK_NAMES if name in formula.names and name not in named]
        formula.check(named + implied)
        return implied

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return {**arriving, "value": settings["unit"]}

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        """That nothing is converted is easily forgotten when two inputs are in kW and in W."""
        by_unit = {
            view.unit(name): f"{view.name}.{name}"
            for name in view.inputs
            if view.unit(name) not in (None, "", "%")
        }
        for first, second in combinations(by_unit, 2):
            with suppress(InputError):
                if conversion(first, second, difference=True)[0] != 1:
                    units = f"{by_unit[first]} is in {label(first)} and {by_unit[second]} in {label(second)}"
                    yield f"{units}, and they are used as they are. A Convert block gives them one unit"
                    return

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self._parsed(self.inputs)
