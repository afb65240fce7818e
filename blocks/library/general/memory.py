"""General blocks with a memory. Any of them can close a feedback loop."""

from collections.abc import Iterator, Mapping
from typing import Any

from sunspan.base.arrays import Array
from sunspan.base.units import Unit, is_temperature, label
from sunspan.blocks.core import unit_rules
from sunspan.blocks.core.kinds import Accumulator, DelayLine, Follower, MemoryBlock
from sunspan.blocks.core.ports import ANY_UNIT, Initial, Input, output
from sunspan.blocks.core.wiring_view import WiringView

# Words in the names of ports whose signals are seldom near 0. Sunlight and rain often are.
_FAR_FROM_ZERO = ("temp_", "humidity", "pressure", "wind_speed", "dew_point")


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

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return unit_rules.integrating(arriving, "signal")

    def rate(self) -> Array:
        return self.signal


class _SignalCopy(_SignalMemory):
    """A block whose value follows its signal, and so should usually start where the signal does."""

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        if view.is_given("initial") or not view.is_read("value") or not view.varies("signal"):
            return
        source, port = view.origin("signal")
        if source and _starts_far_from_zero(view):
            zero = f"0 {label(view.unit('value'))}".rstrip()
            wire = f"{source.name}.{port}"
            yield (
                f"it starts from {zero}, far from its signal, so its early values are misleading. Write "
                f"`initial: {wire}` to start from the signal's first value, or give `initial` a number"
            )


def _starts_far_from_zero(view: WiringView) -> bool:
    """Whether a block's `signal` is a temperature, a humidity or the like, or is passed on from one."""
    seen = set()
    while view.name not in seen:
        seen.add(view.name)
        source, port = view.origin("signal")
        if source is None:
            return False
        if "before" in source.kind.spec.inputs:  # a step from 0 is the classic test of a lag
            before = source.values("before")
            return is_temperature(view.unit("signal")) and before is not None and bool(before.any())
        if is_temperature(view.unit("signal")) or any(word in port for word in _FAR_FROM_ZERO):
            return True
        if source.kind.__name__ not in ("Gain", "Convert", "Clip"):
            return False
        view = source
    return False


class Lag(_SignalCopy, Follower):
    """A first-order lag. It is exact for inputs held over each step, so by itself it is stable at any step.

    d value / dt = (signal − value) / time_constant
    """

    time_constant = Input("yr", "The time to cover 63.2 % of a jump; it may vary", above=0)

    def intake(self) -> Array:
        return self.signal


class Delay(_SignalCopy, DelayLine):
    """The signal as it was some time ago, each value held for its step.

    value = signal(t − by), and initial while t < by
    """

    by = Input("yr", "The delay", above=0, constant=True)

    def intake(self) -> Array:
        return self.signal
