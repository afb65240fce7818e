"""Life, ageing and reliability in the four-block model of Kabré et al. (2025)."""

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import ZERO_CELSIUS
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import Input, Parameter, output

HOURS_PER_YEAR = 8760


def _kelvin_offset() -> Input:
    return Input("K", "0 °C in kelvin; the paper's numbers need 273", default=ZERO_CELSIUS, min=273, max=274)


class ArrheniusLife(Block):
    """Life at a module temperature T, in kelvin.

    life = exp(gamma0 + gamma1 / T) hours
    """

    source = "Kabré et al. 2025, eq. 6"

    temp_module = Input("degC", "Module temperature")
    gamma0 = Input("", "Logarithm of the life in hours at infinite temperature", default=5.23)
    gamma1 = Input("delta_degC", "Activation energy over Boltzmann's constant", default=2102)
    zero_celsius = _kelvin_offset()

    @output("yr")
    def life(self) -> Array:
        # Dividing inside the exponent saves a pass over the hours of the year.
        log_years = self.gamma0 - np.log(HOURS_PER_YEAR)
        return np.exp(log_years + self.gamma1 / (self.temp_module + self.zero_celsius))


class ThermalAgeing(Block):
    """A module that runs hotter as it ages, and the correction factor that follows.

    temp_aged = temp_module + rise · age / life
    alpha = temp_aged / temp_air, both in kelvin
    """

    source = "Kabré et al. 2025, eqs. 2 and 3"

    temp_module = Input("degC", "Module temperature when new")
    temp_air = Input("degC", "Ambient temperature")
    life = Input("yr", "Life", above=0)
    age = Input("yr", "Age", min=0)
    rise = Input("delta_degC", "Rise in temperature over one life", default=293)
    zero_celsius = _kelvin_offset()

    @output("degC")
    def temp_aged(self) -> Array:
        return self.temp_module + self.rise * self.age / self.life

    @output("")
    def alpha(self) -> Array:
        return (self.temp_aged + self.zero_celsius) / (self.temp_air + self.zero_celsius)


class CorrectedWeibull(Block):
    """The Weibull law with a correction factor, which may vary in time.

    R = exp(−alpha · (age / scale)^shape)
    """

    source = "Kabré et al. 2025, eq. 5"

    scale = Parameter("yr", "Weibull scale", above=0)
    shape = Parameter("", "Weibull shape", default=2.6, above=0)
    alpha = Input("", "Correction factor", default=1, min=0)
    age = Input("yr", "Age", min=0)

    def _exponent(self) -> Array:
        return -self.alpha * (self.age / self.scale) ** self.shape

    @output("")
    def reliability(self) -> Array:
        return np.exp(self._exponent())

    @output("")
    def failure_probability(self) -> Array:
        return -np.expm1(self._exponent())


class ModuleEfficiency(Block):
    """Efficiency at a module temperature.

    efficiency = efficiency_ref · (1 − temp_coefficient · (temp_module − temp_ref))
    """

    source = "Evans and Florschuetz, as in Kabré et al. 2025, eq. 12"

    temp_module = Input("degC", "Module temperature")
    efficiency_ref = Input("", "Efficiency at the reference temperature", min=0, max=1)
    temp_coefficient = Input(
        "1/K", "Share lost per degree, as a positive number", default=0.005, min=0, max=0.05
    )
    temp_ref = Input("degC", "Reference temperature", default=25)

    @output("")
    def efficiency(self) -> Array:
        return self.efficiency_ref * (1 - self.temp_coefficient * (self.temp_module - self.temp_ref))
