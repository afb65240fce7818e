"""A plant's net present value and cost of energy, and the deflection of its modules' frames."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sunspan.base import special
from sunspan.base.arrays import Array, Integers
from sunspan.base.units import YEAR, Unit
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.kinds import Accumulator, History, Signal, WholeRunBlock
from sunspan.blocks.core.ports import ANY_UNIT, Input, output

_LEAST_UPKEEP = 5e-4  # of the investment each year; a plant's is about 0.01


class NetPresentValue(Accumulator):
    """What a plant has earned so far, in today's money. It crosses 0 at the payback time.

    value = −investment + ∫ cash_flow · (1 + discount_rate)^−t dt
    """

    cash_flow = Input(ANY_UNIT, "Money per year, as a plain number or in 1/yr")
    discount_rate = Input("", "Per year, as 0.05 or 5 %", above=-1, below=1, constant=True)
    investment = Input("", "Money spent at time 0", default=0, min=0, constant=True)
    age = Input("yr", "Time")

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return {"cash_flow": "1/yr" if arriving["cash_flow"] else arriving["cash_flow"]}

    def start(self) -> Array:
        return 0 - self.investment

    def rate(self) -> Array:
        return self.cash_flow * np.exp(-np.log1p(self.discount_rate) * self.age)

    @output("")
    def value(self) -> Array:
        return self.state


class LevelisedCost(WholeRunBlock):
    """The levelised cost of energy: the price at which the plant just pays for itself by the end of the run.

    value = (investment + ∫ running_cost · (1 + discount_rate)^−t dt) / ∫ power · (1 + discount_rate)^−t dt
    """

    source = "Short, Packey and Holt 1995, with money and energy that flow continuously"
    _broadcasts_rows = True

    power = History("kW", "Power delivered, or energy for each year as in 1500 kWh/yr")
    investment = Input("", "Money spent at time 0", min=0, constant=True)
    running_cost = History(ANY_UNIT, "Money per year, as a plain number or in 1/yr", default=0)
    discount_rate = Input("", "Per year, as 0.05 or 5 %", above=-1, below=1, constant=True)

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        unit = arriving.get("running_cost")
        return {"running_cost": "1/yr" if unit else unit}

    def _discounted(self, flow: Signal) -> Array:
        """The present value of a flow per year, which holds through each step."""
        decay = np.log1p(self.discount_rate)

        def discounted_years(points: Integers) -> Array:
            dt = self.clock.dt(points)
            return np.exp(-decay * self.clock.times(points)) * dt * special.exprel(-decay * dt)

        return flow.weighted_sum(discounted_years)[:, 0]

    @output("")
    def discounted_cost(self) -> Array:
        """The investment and all running costs, in today's money"""
        investment, running = self.investment[:, 0], self._discounted(self.running_cost)
        self.warn(
            (running > 0) & (running < self.clock.stop * np.minimum(1, _LEAST_UPKEEP * investment)),
            "running_cost is tiny beside the investment. It is money per year, and not a share of the "
            "investment or a price per kWh: for 2 % of 1,000, write 20",
        )
        return investment + running

    @output("kWh")
    def discounted_energy(self) -> Array:
        """All energy, discounted as money is"""
        return self._discounted(self.power) * (YEAR / 3600)

    @output("1/kWh")
    def value(self) -> Array:
        """Money for each kWh"""
        cost, energy = np.broadcast_arrays(self.discounted_cost, self.discounted_energy)
        self.warn(energy <= 0, "the plant delivers no energy, so its energy has no cost. Check power")
        return np.where(energy > 0, cost / energy, np.nan)


class FrameDeflection(Block):
    """The sag of a frame's side that rests on its ends under an even load.

    deflection = 5 · load · span⁴ / (384 · modulus · inertia)
    """

    source = "Poulek et al. 2024, eq. 1"

    load = Input("N/m", "Load per length, from wind or snow")
    span = Input("m", "Length between the supports", above=0)
    modulus = Input("Pa", "Young's modulus", above=0)
    inertia = Input("m^4", "Second moment of area of the section", above=0)

    @output("m")
    def deflection(self) -> Array:
        return 5 * self.load * self.span**4 / (384 * self.modulus * self.inertia)
