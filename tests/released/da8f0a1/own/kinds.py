"""A user's block of each base class, with each declaration of docs/python.md."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from sunspan.blocks import (
    ANY_UNIT, Accumulator, Block, DelayLine, Follower, History, Initial, Input, Kinetics, Law, MemoryBlock,
    NamedInputs, Parameter, Preset, Presets, RecordBlock, SetsStart, Setting, State, WholeRunBlock, output,
)


class OwnDays(RecordBlock):
    count = Setting("The days in the record", default=5, parse=int)

    @classmethod
    def prepare(cls, settings, load):
        return {"record": SimpleNamespace(rows=settings["count"], interval=Fraction(86400))}

    @output("degC")
    def temp(self):
        return 20.0 + 3 * self.row


class OwnSoiling(Block):
    source = "Made up"
    site = Presets("The site", {"rural": Preset("A", rate=0.02), "desert": Preset("B", rate=0.3)}, default="rural")
    rate = Input("1/yr", min=0, below=5)
    age = Input("yr")

    def conditions(self):
        yield self.rate < 1, "the rate is too high."

    @output("")
    def loss(self):
        return self.rate * self.age


class OwnSquare(Block):
    signal = Input(ANY_UNIT)

    @classmethod
    def units(cls, arriving, settings):
        unit = arriving["signal"]
        return {"signal": unit, "value": unit and f"{unit}*{unit}"}

    @output(ANY_UNIT)
    def value(self):
        return self.signal**2


class OwnTotal(Block):
    terms = NamedInputs("W", "A term", min=0)

    @output("W")
    def value(self):
        return sum(self.terms.values())


class OwnHighest(MemoryBlock):
    temp = SetsStart("degC")

    def start(self):
        return self.temp

    def step(self):
        return np.maximum(self.state, self.temp) - self.dt

    @output("degC")
    def value(self):
        return self.state


class OwnSwing(Accumulator):
    first = Initial("", default=1)
    x = State("", start="first")
    v = State("", start=0)

    def rate(self):
        return {"x": self.v, "v": -self.x}


class OwnDecay(Kinetics):
    speed = Input("1/yr", default=0.5)
    left = State("", start=1)

    def rate(self):
        return {"left": -self.speed * self.left}

    def step(self):
        return {"left": self.left * np.exp(-self.speed * self.dt)}


class OwnLag(Follower):
    signal = Input("")
    time_constant = Input("yr", default=0.5, above=0)

    def intake(self):
        return self.signal

    @output("")
    def value(self):
        return self.state


class OwnDelay(DelayLine):
    signal = Input("")
    by = Input("yr", above=0, constant=True)

    def intake(self):
        return self.signal

    @output("")
    def value(self):
        return self.state


class OwnHotShare(WholeRunBlock):
    temp = Input("degC")

    @output("")
    def share(self):
        self.warn(False, "never")
        return np.mean(self.temp > 25)

    @output("degC", signal=True)
    def shifted(self):
        return self.temp + self.time


class OwnTenthStep(WholeRunBlock):
    signal = History("")

    @output("")
    def value(self):
        return self.signal.at(np.array([[10]]))[:, 0]


class OwnRayleigh(Law):
    scale = Parameter("yr", above=0)

    def cumulative_hazard(self, age):
        return (age / self.scale) ** 2
