"""How units pass through sums, products and integrals.

Each rule names the unit that it wants every input in. The wires convert, so the blocks see plain numbers.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from sunspan.base.arrays import Array
from sunspan.base.units import (
    SECONDS,
    YEAR,
    Unit,
    are_alike,
    as_difference,
    conversion,
    is_difference,
    is_temperature,
    multiplied,
    with_time_unit,
)

TIME_UNIT = "yr"  # what the runner counts in, and a diagram too unless it has a time.unit


class CountsTime:
    """A mixin for the library's blocks that count in their diagram's unit of time, and not in years."""

    _time_unit = TIME_UNIT  # wiring sets it, and `prepare` and `units` find it among the settings

    @classmethod
    def _depends_on_time_unit(cls, plain: set[str], unit: Unit) -> bool:
        """Whether it takes a number as per unit of time, given its plain inputs and its result's unit."""
        return False

    def _per_year(self, rate: Array) -> Array:
        """A rate per unit of time, as the runner needs it."""
        return rate if self._time_unit == TIME_UNIT else rate * (YEAR / SECONDS[self._time_unit])


def time_unit(settings: Mapping[str, Any]) -> str:
    """The unit of time of a block that counts time."""
    return str(settings.get("_time_unit", TIME_UNIT))


def bare_unit(name: str, declared: Unit, time: str) -> Unit:
    """The unit of a bare number at an input. One that is named `years` says its unit itself."""
    return declared if time == TIME_UNIT or name == "years" else with_time_unit(declared, time)


def first_unit(units: Iterable[Unit]) -> Unit:
    return next((unit for unit in units if unit is not None), None)


def shared(arriving: Mapping[str, Unit], *ports: str) -> dict[str, Unit]:
    """Give all these ports the unit of the first input among them that has one."""
    return dict.fromkeys(ports, first_unit(unit for name, unit in arriving.items() if name in ports))


def difference(unit: Unit) -> Unit:
    return unit and as_difference(unit)


def per_time(unit: Unit, time: str) -> Unit:
    return None if unit is None else f"{difference(unit) or 1}/{time}"


def summed(arriving: Mapping[str, Unit]) -> dict[str, Unit]:
    """Terms in °C and °F are temperatures. Beside them the others are differences: 25 °C + 20 K is 45 °C."""

    def precedence(name: str) -> tuple[bool, bool, bool]:
        unit = arriving[name]
        return unit is not None, is_temperature(unit), not is_difference(unit)

    if not arriving:  # every input's name was refused, and that is reported elsewhere
        return {}
    scale = arriving[max(arriving, key=precedence)]
    terms = {
        name: scale if unit == scale or is_temperature(unit) else difference(scale)
        for name, unit in arriving.items()
    }
    return terms | {"value": scale}


def multiplying(arriving: Mapping[str, Unit]) -> dict[str, Unit]:
    """A factor is converted where units cancel, as h does against 1/yr."""
    wanted = dict(arriving)
    total: Unit = None
    for name, unit in arriving.items():
        if unit == "%":
            wanted[name] = unit = ""
        product = multiplied(total, unit)
        if total and unit:
            needed = f"({product or 1})/({difference(total)})"
            if conversion(difference(unit), needed)[0] != 1:
                wanted[name] = needed
        total = product
    return wanted | {"value": total}


def sloping(arriving: Mapping[str, Unit], time: str) -> dict[str, Unit]:
    """A slope that names no time, such as −0.5 % or 0.03 K, is the change in each unit of time."""
    slope, initial = arriving["slope"], arriving["initial"]
    like = ("", "K") if initial is None else (initial,)
    if slope is None or not any(are_alike(slope, unit) for unit in like):
        return integrating(arriving, "slope", time)
    unit = slope if initial is None else initial
    return {"slope": difference(unit), "initial": unit, "value": unit}


def integrating(arriving: Mapping[str, Unit], rate: str, time: str) -> dict[str, Unit]:
    """The integral of `rate` over time, in the unit of `initial` if that has one."""
    unit = arriving.get("initial")
    if unit is None and arriving[rate] is not None:
        unit = multiplied(arriving[rate], time)
    is_same = arriving[rate] is None or conversion(difference(arriving[rate]), per_time(unit, time))[0] == 1
    return {rate: arriving[rate] if is_same else per_time(unit, time), "initial": unit, "value": unit}
