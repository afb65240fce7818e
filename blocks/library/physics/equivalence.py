"""Field against chamber: how long a test must last to age a module as much as its service does."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import SECONDS, ZERO_CELSIUS
from sunspan.blocks.core import statistics
from sunspan.blocks.core.kinds import History
from sunspan.blocks.core.ports import Parameter, Setting, output
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.physics.exposure import Exposure
from sunspan.blocks.library.physics.stress import BOLTZMANN, MAX_EV

_HOURS_PER_YEAR = SECONDS["yr"] / SECONDS["h"]
DIMMEST_LAMP = 10  # W/m²
_VANT_HOFF = "vant-hoff"


class _Rates(NamedTuple):
    """The rate of ageing, built up factor by factor. The factor of heat is 1 in the chamber."""

    heat: Array
    damp_heat: Array
    whole: Array


def _power(stress: Array | None, exponent: Array) -> Array:
    # A wire may be below 0 by rounding, which has no real power.
    return np.ones((1, 1)) if stress is None or not exponent.any() else np.maximum(stress, 0.0) ** exponent


class ChamberEquivalent(Exposure):
    """The hours in a steady test chamber that age a module as much as its years in the field.

    acceleration = rate in the chamber / mean rate in the field;  duration = years / acceleration
    arrhenius:  rate = irradiance^irradiance_exponent · humidity^humidity_exponent
                       · exp(−activation_energy / (k · T)), in kelvin
    vant-hoff:  rate = irradiance^irradiance_exponent · factor^(T / 10)
    """

    source = "Fischer and Ketola 2004; Pickett and Coyle 2013"

    law = Setting("How heat speeds the ageing", default="arrhenius", choices=("arrhenius", _VANT_HOFF))
    temp_module = History("degC", "Module temperature in the field")
    irradiance = History("W/m^2", "Irradiance in the field, unless its exponent is 0", default=None, min=0)
    relative_humidity = History(
        "%", "Humidity in the field: of the air, the surface or the encapsulant", default=None, min=0
    )
    temp_chamber = Parameter("degC", "Module temperature in the chamber")
    irradiance_chamber = Parameter("W/m^2", "Irradiance in the chamber", default=None, min=0)
    humidity_chamber = Parameter("%", "Relative humidity in the chamber", default=None, min=0, max=100)
    activation_energy = Parameter(
        "eV", 'For arrhenius: such as 0.6 or "40 kJ/mol"', default=None, min=0, max=MAX_EV
    )
    factor = Parameter("", "For vant-hoff: growth of the rate for every 10 K", default=1.41, above=0)
    irradiance_exponent = Parameter("", "Power of the irradiance; 0 for a dark test", default=0.5, min=0)
    humidity_exponent = Parameter("", "For arrhenius: power of the humidity", default=1, min=0)
    years = Parameter("yr", "Time in the field", default=25, min=0)

    def conditions(self) -> Iterator[tuple[Any, str]]:
        yield (
            self.law == _VANT_HOFF or self.activation_energy is not None,
            'activation_energy is missing. Give one, such as "40 kJ/mol", or set law: vant-hoff.',
        )
        for name, exponent, remedy in (
            ("irradiance", self.irradiance_exponent, "irradiance_exponent to 0 if light"),
            ("irradiance_chamber", self.irradiance_exponent, "irradiance_exponent to 0 if light"),
            ("relative_humidity", self._humidity_power, "humidity_exponent to 0 if humidity"),
            ("humidity_chamber", self._humidity_power, "humidity_exponent to 0 if humidity"),
        ):
            if name in vars(self) and vars(self)[name] is None:
                yield exponent == 0, f"{name} is missing. Give it, or set {remedy} plays no part."

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        light = view.values("irradiance_chamber") if view.is_given("irradiance_chamber") else None
        if light is not None and np.any((light > 0) & (light <= DIMMEST_LAMP)):
            yield (
                f"its irradiance_chamber is only {light[light > 0].min():g} W/m². If that is in suns, "
                'write it as in "1 suns". It must cover the same wavelengths as that in the field'
            )
        law = view.setting("law")
        unused = ["activation_energy", "humidity_exponent"] if law == _VANT_HOFF else ["factor"]
        for name in filter(view.is_given, unused):
            yield f"{name} has no effect under law: {law}. Remove it, or change the law"

    @property
    def _humidity_power(self) -> Array:
        return np.zeros((1, 1)) if self.law == _VANT_HOFF else self.humidity_exponent

    def _rates(self, temp: Array, irradiance: Array | None, humidity: Array | None) -> _Rates:
        if self.law == _VANT_HOFF:
            heat = self.factor ** ((temp - self.temp_chamber) / 10)
        else:
            colder = 1 / (temp + ZERO_CELSIUS) - 1 / (self.temp_chamber + ZERO_CELSIUS)
            heat = np.exp(-self.activation_energy / BOLTZMANN * colder)
        damp_heat = heat * _power(humidity, self._humidity_power)
        return _Rates(heat, damp_heat, damp_heat * _power(irradiance, self.irradiance_exponent))

    @cached_property
    def _field(self) -> _Rates:
        self._check_seasons()
        if (spacing := self._spacing(self.temp_module)) > statistics.COARSEST:
            self._warn_of_spacing(spacing, "which hides the hot hours in which most ageing happens")

        def rates(temp: Array, *others: Array) -> _Rates:
            irradiance = None if self.irradiance is None else others[0]
            return self._rates(temp, irradiance, None if self.relative_humidity is None else others[-1])

        return _Rates(*statistics.means(self.clock, self._signals, rates))

    def _missing_where(self, rows: Array, value: Array, reason: str) -> Array:
        self.warn(rows, reason)
        return np.where(rows, np.nan, value)

    @output("")
    def acceleration(self) -> Array:
        """How many times faster the chamber ages the module"""
        chamber = self._rates(self.temp_chamber, self.irradiance_chamber, self.humidity_chamber).whole
        self.warn(
            chamber == 0,
            "nothing ages in a dark or dry chamber under this law, so no duration is enough. For a dark "
            "test set irradiance_exponent: 0, and for a dry one humidity_exponent: 0",
        )
        reason = "nothing ages in a dark or dry field under this law, so the acceleration is missing"
        return self._missing_where(self._field.whole == 0, chamber / self._field.whole, reason)

    @output("h")
    def duration(self) -> Array:
        """Time in the chamber"""
        return np.where(self.acceleration == 0, np.nan, self.years * _HOURS_PER_YEAR / self.acceleration)

    @output("degC")
    def temp_equivalent(self) -> Array:
        """The constant temperature with the field's mean factor of heat"""
        log_heat = np.log(self._field.heat)
        if self.law == _VANT_HOFF:
            is_idle, temp = self.factor == 1, self.temp_chamber + 10 * log_heat / np.log(self.factor)
        else:
            inverse = 1 / (self.temp_chamber + ZERO_CELSIUS) - BOLTZMANN * log_heat / self.activation_energy
            is_idle, temp = self.activation_energy == 0, 1 / inverse - ZERO_CELSIUS
        return self._missing_where(is_idle, temp, "heat plays no part, so temp_equivalent is missing")

    @output("%")
    def humidity_equivalent(self) -> Array:
        """The constant humidity that, at temp_equivalent, equals the field's damp heat"""
        humidity = (self._field.damp_heat / self._field.heat) ** (1 / self._humidity_power)
        reason = "humidity plays no part, so humidity_equivalent is missing"
        return self._missing_where(self._humidity_power == 0, humidity, reason)

    @output("W/m^2")
    def irradiance_equivalent(self) -> Array:
        """The constant irradiance that, with those two, ages the module as the field does"""
        irradiance = (self._field.whole / self._field.damp_heat) ** (1 / self.irradiance_exponent)
        is_idle = (self.irradiance_exponent == 0) | (self._field.damp_heat == 0)
        reason = "light plays no part, so irradiance_equivalent is missing"
        return self._missing_where(is_idle, irradiance, reason)
