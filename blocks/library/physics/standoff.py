"""A module above a roof: its temperature at an air gap, and the gap that keeps it within its rating."""

from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array
from sunspan.blocks.core import statistics
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.kinds import History
from sunspan.blocks.core.ports import Input, Parameter, output
from sunspan.blocks.library.physics.exposure import Exposure

_WIND_HEIGHT = 10.0  # m, for which Sandia's constants were fitted


class _AboveRoof(Block):
    """The two mountings between which any gap lies: an insulated back, and an open rack."""

    source = "IEC TS 63126; Kempe et al. 2023"

    irradiance = Input("W/m^2", "Irradiance on the module plane", min=0)
    temp_air = Input("degC", "Ambient temperature")
    wind_speed = Input("m/s", "Wind speed at wind_height", min=0)
    wind_height = Parameter("m", "Height of the anemometer", default=_WIND_HEIGHT, above=0)
    wind_shear = Parameter("", "Power of the height by which the wind grows", default=0.33, min=0, max=1)
    gap_scale = Parameter("cm", "Gap that removes 63 % of the roof's extra heat", default=6.5, above=0)
    a_insulated = Parameter("", "Sandia's a for an insulated back", default=-2.81, below=0)
    b_insulated = Parameter("s/m", "Sandia's b for an insulated back", default=-0.0455, max=0)
    a_open = Parameter("", "Sandia's a for an open rack", default=-3.56, below=0)
    b_open = Parameter("s/m", "Sandia's b for an open rack", default=-0.075, max=0)
    cell_rise = Parameter("delta_degC", "Cell over back on an open rack, at 1000 W/m²", default=3, min=0)

    def _mountings(self, irradiance: Array, temp_air: Array, wind_speed: Array) -> tuple[Array, Array]:
        """The cell's temperature with an insulated back, and on an open rack."""
        wind = wind_speed * (_WIND_HEIGHT / self.wind_height) ** self.wind_shear
        insulated = np.exp(self.a_insulated + self.b_insulated * wind)
        open_rack = np.exp(self.a_open + self.b_open * wind) + self.cell_rise / 1000
        return temp_air + irradiance * insulated, temp_air + irradiance * open_rack


class StandoffTemperature(_AboveRoof):
    """Cell temperature of a module that stands off a roof by an air gap.

    temp_module = open + (insulated − open) · exp(−gap / gap_scale)
    insulated   = temp_air + irradiance · exp(a_insulated + b_insulated · wind)
    open        = temp_air + irradiance · (exp(a_open + b_open · wind) + cell_rise / 1000)
    wind        = wind_speed · (10 m / wind_height)^wind_shear
    """

    gap = Input("cm", "Air gap between module and roof", min=0)

    @output("degC")
    def temp_module(self) -> Array:
        insulated, open_rack = self._mountings(self.irradiance, self.temp_air, self.wind_speed)
        return open_rack + (insulated - open_rack) * np.exp(-self.gap / self.gap_scale)


class RequiredStandoff(_AboveRoof, Exposure):
    """The air gap above a roof at which the cell's 98th-percentile temperature, T98, meets a limit.

    gap = gap_scale · ln((t98_insulated − t98_open) / (limit − t98_open)), and at least 0
    with the two mountings of StandoffTemperature, over all hours
    """

    irradiance = History("W/m^2", "Irradiance on the module plane", min=0)  # type: ignore[assignment]
    temp_air = History("degC", "Ambient temperature")  # type: ignore[assignment]
    wind_speed = History("m/s", "Wind speed at wind_height", min=0)  # type: ignore[assignment]
    limit = Parameter("degC", "Highest T98: 70 for ordinary qualification, 80 for Level 1", default=70)
    percent = Parameter("%", "Share of the time spent below T98", default=98, min=50, max=100)

    @cached_property
    def _t98(self) -> list[Array]:
        self._check_seasons()
        if (spacing := self._spacing(self.irradiance, self.temp_air)) > statistics.HOUR:
            self._warn_of_spacing(
                spacing, "which evens out the hottest hours, so T98 and the gap are too low"
            )
        return statistics.percentiles(self.clock, self._signals, self._mountings, self.percent)

    @output("cm")
    def gap(self) -> Array:
        """The least gap; missing if none is enough"""
        insulated, open_rack = self._t98
        too_hot = (open_rack >= self.limit) & (insulated > self.limit)
        self.warn(
            too_hot,
            "no gap is enough, since even on an open rack T98 reaches the limit, so the gap is missing. "
            "Choose a module that is qualified for a higher limit",
        )
        gap = self.gap_scale * np.log((insulated - open_rack) / (self.limit - open_rack))
        return np.where(too_hot, np.nan, np.where(insulated <= self.limit, 0, gap))

    @output("degC")
    def t98_insulated(self) -> Array:
        """T98 with no gap"""
        return self._t98[0]

    @output("degC")
    def t98_open(self) -> Array:
        """T98 on an open rack"""
        return self._t98[1]
