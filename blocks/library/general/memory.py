"""General blocks with a memory. Any of them can close a feedback loop."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.units import SECONDS, Unit
from sunspan.blocks.core import unit_rules
from sunspan.blocks.core.kinds import DelayLine, EventBlock, Follower, MemoryBlock, PerState
from sunspan.blocks.core.ports import ANY_UNIT, Initial, Input, Integrand, JustBefore, Supplied, output
from sunspan.blocks.core.unit_rules import CountsTime
from sunspan.blocks.library.general.arithmetic import clipped, limits_in_order


class _SignalMemory(MemoryBlock):
    signal = Input(ANY_UNIT, "The signal")
    initial = Initial(ANY_UNIT, "The value at time 0; of a signal, its first value", default=0)

    def start(self) -> PerState:
        return self.initial

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self.state


class Integrator(_SignalMemory, EventBlock, CountsTime):
    """The integral over time. It has the unit of `initial`, or else the signal's × time.unit (yr by default).

    value = initial + ∫ signal dt, held within low and high from time 0 on
    """

    signal = Integrand(ANY_UNIT, "The signal")
    low = Input(ANY_UNIT, "The least value", default=None)
    high = Input(ANY_UNIT, "The greatest value", default=None)
    reset = JustBefore(ANY_UNIT, "When it rises above 0, the value is set to reset_to", default=None)
    reset_to = JustBefore(ANY_UNIT, "By default initial; it may read the value just before", default=None)
    _was_above = Supplied[Array]()  # whether reset was above 0

    @classmethod
    def _can_jump(cls, attributes: Mapping[str, Any]) -> bool:
        return any(cls._is_given(attributes, name) for name in ("low", "high", "reset"))

    @classmethod
    def _state_names(cls, attributes: Mapping[str, Any]) -> list[str]:
        return (
            ["state", "_was_above"]
            if cls._is_given(attributes, "reset")
            else super()._state_names(attributes)
        )

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        like_the_value = ("initial", "low", "high", "reset_to")
        initial = unit_rules.first_unit(arriving.get(name) for name in like_the_value)
        time = unit_rules.time_unit(settings)
        units = unit_rules.integrating({"signal": arriving["signal"], "initial": initial}, "signal", time)
        units |= dict.fromkeys(like_the_value, units["value"]) | {"reset": arriving.get("reset")}
        counts_time = arriving["signal"] is None and units["value"] in SECONDS
        return units | {"signal": unit_rules.per_time(units["value"], time)} if counts_time else units

    @classmethod
    def _depends_on_time_unit(cls, plain: set[str], unit: Unit) -> bool:
        return "signal" in plain and unit not in SECONDS

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        if self._is_given(vars(self), "reset_to") and not self._is_given(vars(self), "reset"):
            yield np.zeros((), bool), "reset_to has no effect without reset. Wire reset, or remove reset_to."
        yield from limits_in_order(self.low, self.high)

    def _with_reset(self, state: Array, was_above: Array | float) -> PerState:
        return {"state": state, "_was_above": was_above} if self._is_given(vars(self), "reset") else state

    def start(self) -> PerState:
        return self._with_reset(self.initial, 1.0)  # a reset that is above 0 from the start has not risen

    def rate(self) -> PerState:
        return self._with_reset(self._per_year(self.signal), 0.0)

    def jump(self) -> PerState:
        if self.reset is None:
            return clipped(self.state, self.low, self.high)
        is_above = self.reset > 0
        target = self.initial if self.reset_to is None else self.reset_to
        state = np.where(is_above & (self._was_above < 0.5), target, self.state)
        return self._with_reset(clipped(state, self.low, self.high), np.where(is_above, 1.0, 0.0))

    @output(ANY_UNIT)
    def value(self) -> Array:
        return clipped(self.state, self.low, self.high)  # for a reset, which sees the state before its jump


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
