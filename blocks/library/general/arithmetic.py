"""General blocks that combine signals."""

import operator
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.units import Unit, checked_unit
from sunspan.blocks.core import unit_rules
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import ANY_UNIT, Input, NamedInputs, Setting, output


class Gain(Block):
    """A signal times a factor. Their units multiply.

    value = gain · signal
    """

    signal = Input(ANY_UNIT, "The signal")
    gain = Input(ANY_UNIT, "The factor")

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        if arriving["signal"] == "%" and not arriving["gain"]:
            return {**arriving, "value": "%"}
        return unit_rules.multiplying({name: arriving[name] for name in ("signal", "gain")})

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self.gain * self.signal


class Sum(Block):
    """The sum of its inputs. Beside a temperature, a term in K is a difference: 25 °C + 20 K is 45 °C."""

    terms = NamedInputs(ANY_UNIT, "A term")

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return unit_rules.summed(arriving)

    @output(ANY_UNIT)
    def value(self) -> Array:
        return reduce(operator.add, (self.terms[name] for name in sorted(self.terms)))


class Product(Block):
    """The product of its inputs. Their units multiply."""

    factors = NamedInputs(ANY_UNIT, "A factor")

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return unit_rules.multiplying(arriving)

    @output(ANY_UNIT)
    def value(self) -> Array:
        return reduce(operator.mul, (self.factors[name] for name in sorted(self.factors)))


class Convert(Block):
    """A signal in another unit of the same dimension. A plain number takes the unit as it is."""

    signal = Input(ANY_UNIT, "The signal")
    unit = Setting("The unit wanted", parse=checked_unit)

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return dict.fromkeys(("signal", "value"), settings["unit"])

    @output(ANY_UNIT)
    def value(self) -> Array:
        return self.signal


def clipped(signal: Array, low: Array | None, high: Array | None) -> Array:
    raised = signal if low is None else np.maximum(signal, low)
    return raised if high is None else np.minimum(raised, high)


def limits_in_order(low: Array | None, high: Array | None) -> Iterator[tuple[Mask, str]]:
    if low is not None and high is not None:
        yield low <= high, "low is above high. Put them in order."


class Clip(Block):
    """A signal held within limits.

    value = min(max(signal, low), high)
    """

    signal = Input(ANY_UNIT, "The signal")
    low = Input(ANY_UNIT, "The least value", default=None)
    high = Input(ANY_UNIT, "The greatest value", default=None)

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        return limits_in_order(self.low, self.high)

    @output(ANY_UNIT)
    def value(self) -> Array:
        return clipped(self.signal, self.low, self.high)


class Switch(Block):
    """One of two inputs, chosen by a signal.

    value = above if signal > threshold, else below
    """

    signal = Input(ANY_UNIT, "The signal that is compared with the threshold")
    threshold = Input(ANY_UNIT, "The level that it is compared with", default=0)
    above = Input(ANY_UNIT, "The value above the threshold", default=1)
    below = Input(ANY_UNIT, "The value at and below the threshold", default=0)

    @classmethod
    def units(cls, arriving: Mapping[str, Unit], settings: Mapping[str, Any]) -> dict[str, Unit]:
        return unit_rules.shared(arriving, "signal", "threshold") | unit_rules.shared(
            arriving, "above", "below", "value"
        )

    @output(ANY_UNIT)
    def value(self) -> Array:
        return np.where(self.signal > self.threshold, self.above, self.below)[()]
