"""A plant's electrical chain: the power that ageing leaves, DC, AC, and the energy delivered."""

from collections.abc import Iterator

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.units import SECONDS, YEAR, Unit, duration_text
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.kinds import History, WholeRunBlock
from sunspan.blocks.core.ports import Input, Parameter, output
from sunspan.blocks.core.wiring_view import WiringView

RATED_IRRADIANCE, RATED_TEMP = 1000.0, 25.0  # W/m² and °C, the standard test conditions
# An array and an inverter whose ratings differ by more than this factor are taken for a slip of the unit.
MOST_MISMATCH = 10
_REFERENCE_EFFICIENCY = 0.9637  # of the inverter that PVWatts took its curve from
_HOURS_PER_YEAR = YEAR / SECONDS["h"]
# Below these, a value in % is more likely to be a fraction. Both are a tenth of what is usual.
_LEAST_RATE, _LEAST_GAMMA = 0.05, 0.04
LEAST_SHARE = 0.25  # below this, a constant share is more likely to be a loss


class _Signed(Input):
    """An input that others write with the opposite sign."""

    def refusal(self, value: float, unit: Unit) -> str:
        text, (low, high) = super().refusal(value, unit), self.bounds()
        return f"{text} {self.description}: write {-value:g} {unit}." if low <= -value <= high else text


def fraction_for_percent(view: WiringView, port: str, least: float, per: str) -> Iterator[str]:
    values = view.values(port)
    if values is not None and 0 < np.abs(values).max() < least:
        value = values.flat[np.abs(values).argmax()]
        yield (
            f"its {port} is {value:.3g} %/{per}, which is next to nothing: a bare number here is in %. "
            f'If it was meant as a fraction, write "{100 * value:.3g} %/{per}"'
        )


def loss_for_share(view: WiringView) -> Iterator[str]:
    share = view.values("share")
    if share is not None and 0 < share.max() < LEAST_SHARE:
        yield (
            f"its share is {share.max():.3g}, but a share is the part of the power that is left. "
            f"If that is the loss, write {1 - share.max():.4g}"
        )


class PowerLoss(Block):
    """Power that falls in a straight line with age. For a loss that speeds up with a stress, wire an
    EquivalentAge to `age`.

    share = 1 − initial_loss − rate · age, at least 0
    """

    rate = _Signed("%/yr", "The yearly loss of the new power is a positive number", min=0, constant=True)
    initial_loss = Parameter("", "Loss from the first day, as 0.02 or 2 %", default=0, min=0, below=1)
    age = Input("yr", "Age", min=0)

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        yield from fraction_for_percent(view, "rate", _LEAST_RATE, "yr")
        loss = view.values("initial_loss")
        if loss is not None and loss.min() > 1 - LEAST_SHARE:
            yield (
                f"its initial_loss is {loss.min():.3g}, which leaves little power. "
                f"If that is the part that is left, write {1 - loss.min():.4g}"
            )

    @output("")
    def share(self) -> Array:
        """The part of the new power that is left"""
        return np.maximum(1 - self.initial_loss - self.rate / 100 * self.age, 0)


class DcPower(Block):
    """The power of a module or an array at its maximum power point.

    dc_power = rating · irradiance / 1000 W/m² · (1 + gamma · (temp_module − 25 °C)) · share, at least 0
    """

    source = "PVWatts, Dobos 2014, as in pvlib's pvwatts_dc"

    irradiance = Input("W/m^2", "Light that reaches the cells, such as Weather's effective_irradiance")
    temp_module = Input("degC", "Cell temperature")
    rating = Input("W", "Power when new, at 1000 W/m² and 25 °C", above=0)
    gamma = _Signed("%/K", "The change of power per degree is negative", default=-0.4, min=-2, max=0)
    share = Input("", "The part of the new power that is left, and not the loss", default=1, min=0, max=2)

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        yield from fraction_for_percent(view, "gamma", _LEAST_GAMMA, "K")
        yield from loss_for_share(view)

    @output("W")
    def dc_power(self) -> Array:
        heat = 1 + self.gamma / 100 * (self.temp_module - RATED_TEMP)
        new = self.rating / RATED_IRRADIANCE * self.irradiance * heat
        return np.maximum(new, 0) * self.share


class Inverter(Block):
    """An inverter that is less efficient at part load, and clips at its rating. It draws nothing at night.

    ac_power = dc_power · efficiency / 0.9637 · (0.9858 − 0.0162 z − 0.0059 / z), from 0 to the rating
    z = dc_power · efficiency / rating
    """

    source = "PVWatts, Dobos 2014, as in pvlib's inverter.pvwatts"

    dc_power = Input("W", "Power from the array", min=0)
    rating = Input("W", "The most AC power that it gives", above=0)
    efficiency = Input("", "Nominal efficiency", default=0.96, min=0.5, max=1)

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        yield (
            self.dc_power <= MOST_MISMATCH * self.rating,
            f"dc_power is over {MOST_MISMATCH} times its rating. A bare rating is in W: "
            "give both the array's and the inverter's with a unit, as in \"800 kW\".",
        )

    def _unclipped(self) -> Array:
        """The curve as a parabola in dc_power, which has no division by 0 at night."""
        scale, dc_limit = self.efficiency / _REFERENCE_EFFICIENCY, self.rating / self.efficiency
        linear, quadratic, own_use = 0.9858 * scale, 0.0162 * scale / dc_limit, 0.0059 * scale * dc_limit
        return (linear - quadratic * self.dc_power) * self.dc_power - own_use

    @output("W")
    def ac_power(self) -> Array:
        return np.minimum(np.maximum(self._unclipped(), 0), self.rating)

    @output("W")
    def clipped(self) -> Array:
        """The AC power that the rating cuts off"""
        return np.maximum(self._unclipped() - self.rating, 0)


class Energy(WholeRunBlock):
    """The energy of the whole run and of its first year. The power holds through each step.

    total = ∫ power dt
    """

    power = History("W", "Power", summary="mean")

    def _until(self, years: float) -> Array:
        return self.power.integral(years) * _HOURS_PER_YEAR / 1000

    @output("kWh")
    def total(self) -> Array:
        return self._until(self.clock.stop)

    @output("kWh")
    def first_year(self) -> Array:
        """Of the first 365 days. It is missing if the run is shorter"""
        if self.clock.stop_seconds >= YEAR:
            return self._until(1)
        self.warn(
            True,
            f"the run lasts {duration_text(self.clock.stop_seconds)}, less than a year, so first_year is "
            "missing. Raise time.stop, or read total",
        )
        return np.full(1, np.nan)
