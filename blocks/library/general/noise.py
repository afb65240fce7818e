"""A random signal."""

from collections.abc import Mapping
from typing import Any

from sunspan.base.arrays import Array
from sunspan.base.units import Unit
from sunspan.blocks.core import unit_rules
from sunspan.blocks.core.chance import RandomBlock
from sunspan.blocks.core.ports import ANY_UNIT, Input, output


class Noise(RandomBlock):
    """Normal noise, of which each value is held for a time. Each sample has a history of its own.

    value = mean + sd · z, where z has sd 1 and the autocorrelation exp(−lag / correlation_time)
    """

    sd = Input(ANY_UNIT, "The standard deviation", min=0)
    mean = Input(ANY_UNIT, "The mean", default=0)
    correlation_time = Input(
        "yr", "The lag at which the correlation is 1/e; 0 for none", default=0, min=0, constant=True
    )

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        unit = unit_rules.first_unit([arriving["mean"], unit_rules.difference(arriving["sd"])])
        return {"mean": unit, "sd": unit_rules.difference(unit), "value": unit}

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self.mean + self.sd * self.normal(correlation_time=self.correlation_time)
