"""Blocks as a user would write them, for tests that need no physics."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from sunspan.blocks import Accumulator, Block, EventBlock, Input, MemoryBlock, Setting, State, output
from sunspan.blocks.core.kinds import RecordBlock


class RandomRecord(RecordBlock):
    """A short record of simulated values, with a row every `hours`."""

    rows = Setting("", parse=int)
    hours = Setting("", parse=int)

    @classmethod
    def prepare(cls, settings, load):
        values = np.random.default_rng(settings["rows"]).uniform(-1, 2, settings["rows"])
        return {
            "record": SimpleNamespace(
                interval=Fraction(3600 * settings["hours"]), rows=len(values), values=values
            )
        }

    @output("")
    def value(self):
        return self.record.values[self.row]


class Mix(Block):
    a = Input("")
    b = Input("")
    weight = Input("", default=0.5)

    @output("")
    def value(self):
        return self.weight * np.tanh(self.a) + np.exp(-np.abs(self.b)) * 0.7


class Wave(Block):
    age = Input("yr")
    speed = Input("")

    @output("")
    def value(self):
        return np.sin(self.age * 900 * self.speed)


class Pace(Block):
    signal = Input("")

    @output("yr")
    def value(self):
        return np.exp(self.signal) / 3000


class Rate(Block):
    signal = Input("")

    @output("1/yr")
    def value(self):
        return 900 * self.signal


class Tank(Accumulator):
    flow = Input("")
    initial = Input("", default=0)

    def start(self):
        return self.initial

    def rate(self):
        return 300 * self.flow

    @output("")
    def value(self):
        return self.state


class Peak(MemoryBlock):
    signal = Input("")

    def step(self):
        return np.maximum(self.state * np.exp(-500 * self.dt), self.signal)

    @output("")
    def value(self):
        return self.state


class Spring(Accumulator):
    """Two states that drive each other."""

    signal = Input("")
    initial = Input("", default=0)
    value = State("", start="initial")
    speed = State("", start=0.5)

    def rate(self):
        return {"value": 400 * self.speed, "speed": 400 * (self.signal - self.value - self.speed)}


class Thermostat(MemoryBlock):
    """A switch with hysteresis, which counts how often it has closed."""

    signal = Input("")
    band = Input("", default=0.1)
    value = State("", start=0)
    closings = State("", start=0)

    def step(self):
        is_closed = (self.signal < 0.53 - self.band) | ((self.value > 0) & (self.signal < 0.53 + self.band))
        return {"value": is_closed, "closings": self.closings + (is_closed & (self.value == 0))}


class Bucket(EventBlock):
    """A tipping bucket, which counts how often it has tipped."""

    signal = Input("")
    capacity = Input("", default=0.77)
    value = State("", start=0)
    tips = State("", start=0)

    def rate(self):
        return {"value": 900 * np.abs(self.signal), "tips": 0.0}

    def jump(self):
        is_full = self.value > self.capacity
        return {"value": np.where(is_full, 0.0, self.value), "tips": self.tips + is_full}
