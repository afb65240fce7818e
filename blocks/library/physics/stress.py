"""Stress laws, which give the ageing rate against reference conditions, and the stresses that they read."""

from collections.abc import Iterator

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import ZERO_CELSIUS
from sunspan.blocks.core import statistics
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.kinds import History, WholeRunBlock
from sunspan.blocks.core.ports import Input, Parameter, output

BOLTZMANN = 1.380649e-23 / 1.602176634e-19  # eV/K
# No ageing reaction needs this many eV, so a larger bare number was probably meant in kJ/mol.
MAX_EV = 5


def _power_law(stress: Array, reference: Array, exponent: Array) -> Array:
    # A wire may be below 0 by rounding, which has no real power.
    return (np.maximum(stress, 0.0) / reference) ** exponent


class _ThermalStress(Block):
    temp_module = Input("degC", "Module temperature")
    temp_ref = Input("degC", "Reference temperature", default=25)

    def _arrhenius(self, energy: Array) -> Array:
        inverse_difference = 1 / (self.temp_ref + ZERO_CELSIUS) - 1 / (self.temp_module + ZERO_CELSIUS)
        return np.exp(energy / BOLTZMANN * inverse_difference)


class ArrheniusStress(_ThermalStress):
    """Ageing by a reaction that heat speeds up.

    acceleration = exp(activation_energy / k · (1 / temp_ref − 1 / temp_module)), in kelvin
    """

    activation_energy = Input("eV", 'Activation energy, such as 0.6 or "60 kJ/mol"', min=0, max=MAX_EV)

    @output("")
    def acceleration(self) -> Array:
        return self._arrhenius(self.activation_energy)


class PeckStress(_ThermalStress):
    """Ageing by damp heat. The defaults come from electronics in plastic packages, not from modules.

    acceleration = (relative_humidity / humidity_ref)^humidity_exponent
                   · exp(activation_energy / k · (1 / temp_ref − 1 / temp_module)), in kelvin
    """

    source = "Peck 1986"

    relative_humidity = Input("%", "Relative humidity at the module; see SurfaceHumidity", min=0, max=100)
    humidity_ref = Input("%", "Reference humidity", default=50, above=0, max=100)
    humidity_exponent = Input("", "Power of the humidity", default=2.66, min=0)
    activation_energy = Input("eV", "Activation energy, in eV or kJ/mol", default=0.79, min=0, max=MAX_EV)

    @output("")
    def acceleration(self) -> Array:
        damp = _power_law(self.relative_humidity, self.humidity_ref, self.humidity_exponent)
        return damp * self._arrhenius(self.activation_energy)


class VantHoffStress(_ThermalStress):
    """Ageing that grows by a fixed factor for every 10 K.

    acceleration = factor^((temp_module − temp_ref) / 10)
    """

    factor = Input("", "Growth of the rate for every 10 K", default=2, above=0)

    @output("")
    def acceleration(self) -> Array:
        return self.factor ** ((self.temp_module - self.temp_ref) / 10)


class IrradianceStress(Block):
    """Ageing by light, which stops at night.

    acceleration = (irradiance / irradiance_ref)^irradiance_exponent
    """

    irradiance = Input("W/m^2", "Irradiance on the module plane", min=0)
    irradiance_ref = Input("W/m^2", "Reference irradiance", default=1000, above=0)
    irradiance_exponent = Input("", "Power of the irradiance; at 1 only the dose counts", default=1, above=0)

    @output("")
    def acceleration(self) -> Array:
        return _power_law(self.irradiance, self.irradiance_ref, self.irradiance_exponent)


class CoffinMansonStress(Block):
    """Fatigue by one thermal cycle a day, against one reference cycle a day.

    acceleration = (temp_swing / swing_ref)^swing_exponent
    """

    source = "Coffin 1954 and Manson 1953"

    temp_swing = Input("delta_degC", "A day's temperature range; see DailySwing", min=0)
    swing_ref = Input("delta_degC", "Reference swing", above=0)
    swing_exponent = Input("", "Power of the swing; the default is pvdeg's for solder", default=1.9, above=0)

    @output("")
    def acceleration(self) -> Array:
        return _power_law(self.temp_swing, self.swing_ref, self.swing_exponent)


class SurfaceHumidity(Block):
    """The relative humidity of the air once it has the module's temperature. Dew holds it at 100 %.

    surface_humidity = min(100, relative_humidity · p(temp_air) / p(temp_module))
    p(T) = 611.21 Pa · exp((18.678 − T / 234.5) · T / (257.14 + T)), over liquid water, T in °C
    """

    source = "Buck 1996, for the saturation pressure"

    relative_humidity = Input("%", "Relative humidity of the air", min=0, max=100)
    temp_air = Input("degC", "Ambient temperature")
    temp_module = Input("degC", "Module temperature")

    @output("%")
    def surface_humidity(self) -> Array:
        drying = np.exp(_log_saturation(self.temp_air) - _log_saturation(self.temp_module))
        return np.minimum(self.relative_humidity * drying, 100.0)


def saturation_pressure(temp: Array) -> Array:
    """Of water vapour, in kPa."""
    return 0.61121 * np.exp(_log_saturation(temp))


def _log_saturation(temp: Array) -> Array:
    return (18.678 - temp / 234.5) * temp / (257.14 + temp)


class DailySwing(WholeRunBlock):
    """The one daily swing that does the same fatigue as the run's whole days, from local midnight.

    temp_swing = (mean of (a day's highest − lowest temp_module)^swing_exponent)^(1 / swing_exponent)
    """

    _cuts_days = True

    temp_module = History("degC", "Module temperature")
    swing_exponent = Parameter("", "CoffinMansonStress's exponent, or 1 for the plain mean", above=0)

    def conditions(self) -> Iterator[tuple[bool, str]]:
        yield (
            statistics.whole_days(self.clock) >= 1,
            "the run has no whole day. Raise time.stop to 1 d or more.",
        )
        yield (
            self.clock.step_seconds <= statistics.COARSEST,
            "a step above 3 h misses a day's highest and lowest temperature. Shorten time.step, or give "
            "CoffinMansonStress its temp_swing as a number.",
        )

    @output("delta_degC")
    def temp_swing(self) -> Array:
        fatigue = sum(
            days.part_of_mean((days.highest - days.lowest) ** self.swing_exponent)
            for days in statistics.days(self.clock, self.temp_module)
        )
        spacing = statistics.resolution(self.clock, [self.temp_module]) or 0
        self.warn(
            spacing > statistics.COARSEST,
            "its data are more than 3 h apart, which hides a day's highest and lowest temperature. "
            "Use hourly data, or give CoffinMansonStress its temp_swing as a number",
        )
        return np.asarray(fatigue ** (1 / self.swing_exponent))
