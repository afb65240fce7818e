"""The three ways in which a stress that varies reaches a law whose parameters are constant."""

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import ZERO_CELSIUS
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.kinds import Accumulator, History, WholeRunBlock
from sunspan.blocks.core.ports import Input, Parameter, output
from sunspan.blocks.library.physics.stress import BOLTZMANN


class CumulativeDamage(Accumulator):
    """The share of life used so far, when the life varies with the stress.

    damage = ∫ dt / life
    """

    life = Input("yr", "Life if the present stress lasted", above=0)

    def rate(self) -> Array:
        return 1 / self.life

    @output("")
    def damage(self) -> Array:
        return self.state


class WeibullDamage(Block):
    """The Weibull law on accumulated damage.

    R = exp(−damage^shape)
    """

    damage = Input("", "Share of life used", min=0)
    shape = Parameter("", "Weibull shape", default=2.6, above=0)

    @output("")
    def reliability(self) -> Array:
        return np.exp(-(self.damage**self.shape))

    @output("")
    def failure_probability(self) -> Array:
        return -np.expm1(-(self.damage**self.shape))


class EquivalentAge(Accumulator):
    """The age at reference conditions that does the same harm. Wire it to any law's `age`.

    age = ∫ acceleration dt
    """

    acceleration = Input("", "Ageing rate against reference conditions", min=0)

    def rate(self) -> Array:
        return self.acceleration

    @output("yr")
    def age(self) -> Array:
        return self.state


class EquivalentTemperature(WholeRunBlock):
    """The constant temperature with the same mean Arrhenius rate.

    exp(−gamma1 / T_equivalent) = mean of exp(−gamma1 / T), in kelvin
    """

    temp_module = History("degC", "Module temperature")
    gamma1 = Parameter("delta_degC", "Activation energy over Boltzmann's constant", default=2102, above=0)
    activation_energy = Parameter(
        "eV", "If given, it takes the place of gamma1", default=None, above=0, max=5
    )

    @output("degC")
    def temp_equivalent(self) -> Array:
        # Rates are taken against the rate at 25 °C, so that a large gamma1 cannot underflow.
        reference = 1 / (25 + ZERO_CELSIUS)
        gamma1 = self.gamma1 if self.activation_energy is None else self.activation_energy / BOLTZMANN
        dose = sum(
            (np.exp(gamma1 * (reference - 1 / (values + ZERO_CELSIUS))) * durations).sum(1, keepdims=True)
            for values, durations in self.temp_module.windows()
        )
        return 1 / (reference - np.log(dose / self.clock.stop) / gamma1) - ZERO_CELSIUS
