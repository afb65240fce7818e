"""General blocks with a memory. Any of them can close a feedback loop."""

from collections.abc import Mapping
from typing import Any

from sunspan.base.arrays import Array
from sunspan.base.units import SECONDS, Unit
from sunspan.blocks.core import unit_rules
from sunspan.blocks.core.kinds import Accumulator, DelayLine, Follower, MemoryBlock
from sunspan.blocks.core.ports import ANY_UNIT, Initial, Input, Integrand, output


class _SignalMemory(MemoryBlock):
    signal = Input(ANY_UNIT, "The signal")
    initial = Initial(ANY_UNIT, "The value at time 0; of a signal, its first value", default=0)

    def start(self) -> Array:
        return self.initial

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self.state


class Integrator(_SignalMemory, Accumulator):
    """The integral over years. It has the unit of `initial`, or else the signal's × yr.

    value = initial + ∫ signal dt
    """

    signal = Integrand(ANY_UNIT, "The signal")

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        units = unit_rules.integrating(arriving, "signal")
        counts_time = arriving["signal"] is None and units["value"] in SECONDS
        return units | {"signal": unit_rules.per_time(units["value"])} if counts_time else units

    def rate(self) -> Array:
        return self.signal


class Lag(_SignalMemory, Follower):
    """A first-order lag. It is exact for inputs held over each step, so by itself it is stable at any step.

    d value / dt = (signal − value) / time_constant
    """

    time_constant = Input("yr", "The time to cover 63.2 % of a jump; it may vary", above=0)

    def intake(self) -> Array:
        return self.signal


class Delay(_SignalMemory, DelayLine):
    """The signal as it was some time ago, each value held for its step.

    value = signal(t − by), and initial while t < by
    """

    by = Input("yr", "The delay", above=0, constant=True)

    def intake(self) -> Array:
        return self.signal
