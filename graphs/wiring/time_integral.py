"""The unit of an output with `over: integral`."""

from functools import cache
from typing import NamedTuple

from sunspan.base.units import Unit, are_alike, as_difference, conversion, multiplied

_ENERGY_OF_POWER = {"W": "kWh", "W/m^2": "kWh/m^2"}  # as the field quotes them


class TimeIntegral(NamedTuple):
    unit: str
    per_year: float  # the integral over a year in which the signal is 1


@cache
def time_integral(unit: Unit, shown_unit: Unit, time_unit: str) -> TimeIntegral:
    """That of a signal which is computed in `unit` and shown in `shown_unit`.

    A power gives an energy. Anything else is multiplied by the unit of time, so a plain number counts time.
    """
    energies = (energy for power, energy in _ENERGY_OF_POWER.items() if unit and are_alike(unit, power))
    product = next(energies, None) or multiplied(shown_unit, time_unit) or ""
    return TimeIntegral(product, conversion(as_difference(unit or ""), f"{product or 1}/yr")[0])
