"""General blocks over mixed units agree with plain numbers, and no unit text ends in a traceback."""

import contextlib
import math
import random

import pint
import pytest
from pytest import approx

import sunspan
from sunspan.base import unit_words
from sunspan.base.units import checked_unit, conversion, in_unit, multiplied
from support.spelling import values_and_warnings

# Each kind of value, as (scale, offset) from its plain number, whose unit is the first.
SCALES = {
    "temperature": {"degC": (1, 0), "degF": (1.8, 32), "K": (1, 273.15)},
    "difference": {"K": (1, 0), "degC": (1, 0), "degF": (1.8, 0)},
    "power": {"W": (1, 0), "kW": (1e-3, 0), "kWp": (1e-3, 0), "J/min": (60, 0)},
}


class Composition:
    """A random diagram, with the plain number that each of its constant wires should carry."""

    def __init__(self, seed):
        self.random, self.blocks = random.Random(seed), {}
        self.count = 0

    def add(self, block, **fields):
        self.count += 1
        shuffled = self.random.sample(list(fields.items()), len(fields))
        self.blocks[f"b{self.count}"] = block, dict(shuffled)
        return f"b{self.count}.value"

    def literal(self, kind, units=None):
        number, unit = self.random.uniform(20, 40), self.random.choice(units or list(SCALES[kind]))
        scale, offset = SCALES[kind][unit]
        return f"{number * scale + offset!r} {unit}", number

    def wire(self, kind, depth):
        if depth == 0:
            # On its own, a difference has to be in K to be known as one.
            text, number = self.literal(kind, ["K"] if kind == "difference" else None)
            if kind == "temperature":
                return self.add("FixedClimate", temp_air=text, irradiance=0).replace(
                    "value", "temp_air"
                ), number
            return self.add("Constant", value=text), number
        steps = [self.convert, self.clip, self.switch, self.hold, self.add_to, self.mean, self.wave]
        if kind == "difference":
            steps += [self.subtract] * 4
        if kind == "power":
            steps += [self.multiply] * 3
        return self.random.choice(steps)(kind, *self.wire(kind, depth - 1), depth - 1)

    def convert(self, kind, wire, number, depth):
        return self.add("Convert", signal=wire, unit=self.random.choice(list(SCALES[kind]))), number

    def clip(self, kind, wire, number, depth):
        text, high = self.literal(kind)
        return self.add("Clip", signal=wire, high=text), min(number, high)

    def switch(self, kind, wire, number, depth):
        compared = self.random.choice(list(SCALES))
        (signal, level), (text, threshold) = self.wire(compared, depth), self.literal(compared)
        other, below = self.literal(kind)
        chosen = number if level > threshold else below
        return self.add("Switch", signal=signal, threshold=text, above=wire, below=other), chosen

    def hold(self, kind, wire, number, depth):
        text, initial = self.literal(kind)
        if self.random.random() < 0.5:
            return self.add("Step", at=5, before=text, after=wire), initial
        return self.add("Lag", signal=wire, initial=wire, time_constant=1), number

    def add_to(self, kind, wire, number, depth):
        other, term = self.wire("difference" if kind == "temperature" else kind, depth)
        return self.add("Sum", a=wire, b=other), number + term

    def mean(self, kind, wire, number, depth):
        other, second = self.wire(kind, depth)
        return self.add("Gain", signal=self.add("Sum", a=wire, b=other), gain=0.5), (number + second) / 2

    def wave(self, kind, wire, number, depth):
        text, amplitude = self.literal("difference" if kind == "temperature" else kind)
        wave = self.add("Sine", offset=wire, amplitude=text, period=1e12, phase="0.25 cycle")
        return wave, number + amplitude

    def subtract(self, kind, wire, number, depth):
        (first, warm), (second, cool) = self.wire("temperature", depth), self.wire("temperature", depth)
        return self.add("Sum", a=first, b=self.add("Gain", signal=second, gain=-1)), warm - cool

    def multiply(self, kind, wire, number, depth):
        rise, kelvins = self.wire("difference", depth)
        gamma = self.random.choice(["0.9 %/K", "0.9 %/degC", "0.5 %/degF", "9000 ppm/K"])
        return self.add("Product", a=wire, b=rise, c=gamma), number * kelvins * 0.009


@pytest.mark.parametrize("seed", range(30))
def test_general_blocks_over_mixed_units_agree_with_plain_numbers(seed):
    made, outputs, expected = Composition(seed), {}, {}
    for kind, scales in SCALES.items():
        wire, expected[kind] = made.wire(kind, 3)
        outputs[kind] = made.add("Convert", signal=wire, unit=next(iter(scales)))
    assert values_and_warnings(made.blocks, outputs, step=0.5)[0] == approx(expected)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("365 cycles/yr", "1/d", 1),
        ("2 rev/min", "1/h", 120),
        ("60 rpm", "Hz", 1),
        ("0.5 turn", "deg", 180),
        ("1 Hz", "rad/s", 2 * math.pi),
        ("0.3 K/decade", "K/yr", 0.03),
        ("1 century", "h", 876000),
        ("1 kyr", "yr", 1000),
        ("2 pp", "", 0.02),
        ("85 %RH", "%", 85),
        ("3 suns", "W/m^2", 3000),
        ("5 kWp", "W", 5000),
        ("1500 kWh/kWp", "h", 1500),
        ("10 mil", "mm", 0.254),
        ("100 FIT", "1/yr", 8.76e-4),
        ("1013 mb", "hPa", 1013),
        ("1 ly", "kJ/m^2", 41.84),
        ("48 H", "d", 2),
        ("3 failures/yr", "1/month", 0.25),
        ("-0.5 %/degF", "1/K", -0.009),
        ("2 degC*h", "K*min", 120),
    ],
)
def test_a_word_means_what_it_means_in_the_field(text, unit, expected):
    assert in_unit(text, unit) == approx(expected)


@pytest.mark.parametrize(
    ("text", "unit"), [("1 ton", "kg"), ("3 dB", ""), ("0.5 % pa", "1/yr"), ("1 RH", "%")]
)
def test_a_word_with_two_readings_is_refused(text, unit):
    with pytest.raises(sunspan.InputError, match="is unclear"):
        in_unit(text, unit)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_unit_text_ends_in_a_traceback():
    rng = random.Random(0)
    usual = ["degC", "degF", "K", "delta_degC", "%", "decade", "cycle", "yr", "eV"]
    awkward = [*unit_words.UNCLEAR, *usual, "degRe", "mdegC", "1", "nan", "inf"]
    words = [name for name in dir(pint.UnitRegistry()) if not name.startswith("_")]

    def text():
        factors = [rng.choice(rng.choice([awkward, awkward, words])) for _ in range(rng.randint(1, 3))]
        powers = (factor + rng.choice(["", "", "", "^2", "^-9", "^0", "^0.5", ")"]) for factor in factors)
        return rng.choice("*/ ").join(powers)

    for unit in [*words, *(text() for _ in range(1000))]:
        with contextlib.suppress(sunspan.InputError):
            assert all(
                map(math.isfinite, conversion(checked_unit(unit), rng.choice(["", "degC", "eV", unit])))
            )
        with contextlib.suppress(sunspan.InputError):
            multiplied(checked_unit(unit), rng.choice(["degC", "yr", unit]))
    fields = {
        "Sum": ("a", "b"),
        "Product": ("a", "b", "c"),
        "Gain": ("signal", "gain"),
        "Ramp": ("slope", "initial"),
        "Integrator": ("signal", "initial"),
        "Sine": ("amplitude", "offset"),
        "Switch": ("signal", "threshold"),
    }
    for _ in range(300):
        kind = rng.choice(list(fields))
        given = {key: f"-20 {rng.choice([text(), rng.choice(usual)])}" for key in fields[kind]}
        with contextlib.suppress(sunspan.InputError):
            sunspan.run(sunspan.Diagram(stop=1, step=1).add("b", kind, **given).output(x="b.value"))
