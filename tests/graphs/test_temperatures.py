"""A degree is a temperature or a difference. Where a released diagram does not say which, a guess is told."""

import pytest
from pytest import approx

import sunspan
from support.spelling import last_value, run_blocks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

AIR = {"climate": ("FixedClimate", {"temp_air": "45 degC", "irradiance": 800})}


def last(order=1, **blocks):
    """The last block's value after a year, whose guesses must be told with a spelling that ends them."""
    ordered = {name: (kind, dict(list(fields.items())[::order])) for name, (kind, fields) in blocks.items()}
    return last_value(ordered, step=0.5)


def run_last(sweep=None, **blocks):
    return run_blocks(blocks, {"x": f"{list(blocks)[-1]}.value"}, 0.5, sweep=sweep)


def converted(unit, source="x"):
    return "Convert", {"signal": f"{source}.value", "unit": unit}


DIFFERENCES_OF_20_K = {
    "negated literal": {"x": ("Sum", {"a": "45 degC", "b": "-25 degC"})},
    "negated fahrenheit": AIR | {"x": ("Sum", {"a": "climate.temp_air", "b": "-77 degF"})},
    "negated kelvin": AIR | {"x": ("Sum", {"a": "climate.temp_air", "b": "-298.15 K"})},
    "negating gain": AIR
    | {
        "minus": ("Gain", {"signal": "77 degF", "gain": -1}),
        "x": ("Sum", {"a": "climate.temp_air", "b": "minus.value"}),
    },
    "formula in K": {"x": ("Expression", {"formula": "a-b", "a": "45 degC", "b": "25 degC", "unit": "K"})},
    "formula in °C": {"x": ("Expression", {"formula": "a-b", "a": "45 C", "b": "25 C", "unit": "degC"})},
    "heating": AIR | {"x": ("Gain", {"signal": "climate.irradiance", "gain": "0.025 K*m^2/W"})},
    "constant": {"x": ("Constant", {"value": "20 K"})},
    "step": {"x": ("Step", {"before": "5 degC", "after": "20 K"})},
    "ramp": {"x": ("Ramp", {"slope": "2 K/decade", "initial": "20 K", "start": 5})},
    "lookup": {"x": ("Lookup", {"signal": 1, "x": [0, 2], "y": ["0 K", "40 K"]})},
}
USES_OF_20_K = [
    (converted("K"), 20),
    (converted("degF"), 36),
    (("Switch", {"signal": "x.value", "threshold": "19 degC"}), 1),
    (("Switch", {"signal": "x.value", "threshold": "37 degF"}), 0),
    (("Switch", {"signal": "x.value", "threshold": "21 K"}), 0),
    (("Clip", {"signal": "x.value", "high": "27 degF"}), 15),
    (("Product", {"gamma": "-0.4 %/degC", "rise": "x.value"}), -0.08),
    (("Integrator", {"signal": "x.value", "initial": "0 K*h"}), 175200),
    (("Delay", {"signal": "x.value", "by": 2, "initial": "9 degF"}), 5),
    (("Lookup", {"signal": "x.value", "x": ["0 degC", "40 degC"], "y": [0, 1]}), 0.5),
    (("Sum", {"air": "10 degC", "rise": "x.value"}), 30),
]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("source", DIFFERENCES_OF_20_K)
def test_a_difference_stays_one_in_every_block(source, order):
    for use, expected in USES_OF_20_K:
        blocks = DIFFERENCES_OF_20_K[source] | {"use": use}
        if use[0] in ("Clip", "Delay", "Sum"):
            blocks["shown"] = converted("degC" if use[0] == "Sum" else "K", "use")
        assert last(order, **blocks) == approx(expected), use


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("second", ["30 degC", "86 degF", "303.15 K"])
def test_the_mean_of_two_temperatures_is_a_temperature(second, order):
    total = ("Sum", {"a": "20 degC", "b": second})
    half = ("Gain", {"signal": "total.value", "gain": 0.5})
    assert last(order, total=total, x=half, k=converted("K")) == approx(298.15)
    a, b = (("Gain", {"signal": value, "gain": "50 %"}) for value in ("20 degC", second))
    total = ("Sum", {"a": "a.value", "b": "b.value"})
    assert last(order, a=a, b=b, x=total, k=converted("K")) == approx(298.15)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "kelvin",
    [
        ("Convert", {"signal": "climate.temp_air", "unit": "K"}),
        ("Expression", {"formula": "t + 273.15", "t": "climate.temp_air", "unit": "K"}),
        ("Ramp", {"initial": "317.15 K", "slope": 1}),
    ],
)
def test_a_temperature_in_kelvin_takes_a_rise_in_celsius(kelvin, order):
    total = ("Sum", {"a": "k.value", "b": "5 degC"})
    assert last(order, **AIR, k=kelvin, x=total, c=converted("degC")) == approx(50)


def test_a_limit_of_zero_kelvin_leaves_a_temperature_one():
    assert last(x=("Clip", {"signal": "300 K", "low": "0 K"}), c=converted("degC")) == approx(26.85)


def test_a_small_negative_term_is_a_cooling_and_is_told():
    cooled = AIR | {"x": ("Sum", {"a": "climate.temp_air", "b": "-3 degC"})}
    assert last(**cooled) == approx(42)
    assert last(**cooled, k=converted("K")) == approx(315.15)
    assert "taken as a cooling" in run_last(**cooled).warnings[0]


def test_a_swept_rise_is_a_rise_in_any_unit():
    sweep = {"x.value": ["30 degC", "9 degF", "2 K"]}
    assert list(run_last(sweep, x=("Constant", {"value": "20 K"})).summary["x"]) == approx([30, 5, 2])


def test_a_temperature_times_a_coefficient_per_kelvin_is_told():
    blocks = AIR | {"x": ("Product", {"gamma": "-0.4 %/K", "t": "climate.temp_air"})}
    assert "counted from 0 degC" in run_last(**blocks).warnings[0]
    assert last(**blocks) == approx(-0.18)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"initial": 1, "slope": "-0.5 %"}, 0.995),
        ({"initial": 1, "slope": "-0.5 %/yr"}, 0.995),
        ({"initial": "100 %", "slope": "-0.5 %"}, 99.5),
        ({"initial": "100 %", "slope": -0.5}, 99.5),
        ({"initial": "20 degC", "slope": "0.3 degC/decade"}, 20.03),
        ({"initial": "20 degC", "slope": "0.9 degF"}, 20.5),
    ],
)
def test_a_ramp_reads_its_slope_beside_its_start(fields, expected):
    assert last(x=("Ramp", fields)) == approx(expected)


def test_a_small_bare_slope_beside_a_percentage_is_told():
    assert 'write "-0.5 %/yr"' in run_last(x=("Ramp", {"initial": "100 %", "slope": -0.005})).warnings[0]


@pytest.mark.parametrize(("share", "meant"), [("-5 %", "100 %"), ("-500 ppm", "1e+06 ppm")])
def test_a_bare_one_beside_a_wire_in_parts_is_told(share, meant):
    result = run_last(loss=("Constant", {"value": share}), x=("Sum", {"a": 1, "b": "loss.value"}))
    assert meant in result.warnings[0]


def test_every_row_of_a_sweep_is_read_as_the_diagram_is():
    shifted = AIR | {"x": ("Sum", {"a": "climate.temp_air", "b": "0 degC"})}
    sweep = {"x.b": ["-20 degC", "20 degC"]}
    assert list(run_last(sweep, **shifted, k=converted("K")).summary["x"]) == approx([298.15, 338.15])


@pytest.mark.parametrize("declared", ["{}", "{default: 3 K}", "{unit: degC}"])
@pytest.mark.parametrize("given", ["20 degC", "gap.value"])
def test_each_input_of_a_subsystem_keeps_its_own_reading(tmp_path, declared, given):
    (tmp_path / "inner.yaml").write_text(f"""
inputs: {{air: {{}}, rise: {declared}}}
blocks:
  total: {{type: Sum, air: air, rise: rise}}
  kelvin: {{type: Convert, signal: total.value, unit: K}}
outputs: {{kelvin: kelvin.value}}
""")
    (tmp_path / "outer.yaml").write_text(f"""
time: {{stop: 1 yr}}
blocks:
  gap: {{type: Sum, a: 45 degC, b: -25 degC}}
  part: {{type: Subsystem, file: inner.yaml, air: 30 degC, rise: {given}}}
outputs: {{x: part.kelvin}}
""")
    assert sunspan.run(tmp_path / "outer.yaml").summary["x"].item() == approx(323.15)
