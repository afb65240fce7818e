import numpy as np
import pytest
from pytest import approx

import sunspan
from sunspan.base.errors import InputError
from sunspan.blocks import Chamber, Weather

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OWN = [
    {"ramp": "1 h", "hold": "2 h", "temp_air": 80, "relative_humidity": 40},
    {"hold": "1 h", "irradiance": 800, "temp_module": 95},
    {"ramp": "30 K/h", "temp_air": "293.15 K", "irradiance": 0},
]


def played(stop, port="temp_air", step=None, **settings):
    """A port at each time of the clock, and the step in minutes."""
    diagram = sunspan.Diagram(stop, step=step).add("climate", "Chamber", **settings)
    signals = sunspan.run(diagram.output(value=f"climate.{port}")).signals
    return signals["value"].values.ravel(), signals["time"].values[1] * 8760 * 60


def test_it_has_all_of_a_weathers_ports():
    units = [{name: port.unit for name, port in kind.spec.outputs.items()} for kind in (Chamber, Weather)]
    assert units[0] == units[1]


@pytest.mark.parametrize(
    ("test", "hours", "hot", "cold"), [("thermal-cycling", 4, 10, 10), ("humidity-freeze", 24, 1200, 30)]
)
def test_the_cycles_keep_to_the_limits_of_iec_61215(test, hours, hot, cold):
    temp, minutes = played(f"{2 * hours} h", test=test)
    first, second = np.split(temp[:-1], 2)
    assert first == approx(second)
    assert (temp[0], temp.min(), temp.max()) == (25, -40, 85)
    assert np.abs(np.diff(temp)).max() * 60 / minutes <= 100
    assert (np.sum(first == 85) - 1) * minutes >= hot - 1e-6
    assert (np.sum(first == -40) - 1) * minutes >= cold


@pytest.mark.parametrize("name", ["Damp heat", "damp_heat", "DH1000", "IEC 61215 damp heat", "MQT 13"])
def test_damp_heat_goes_by_its_usual_names_and_takes_any_step(name):
    assert played("3 d", "relative_humidity", "1 d", test=name)[0].tolist() == [85] * 4


def test_own_steps_ramp_hold_and_repeat():
    temp, minutes = played("12 h", steps=OWN)
    hours = np.arange(len(temp)) * minutes / 60
    assert temp == approx(np.interp(hours % 6, [0, 1, 4, 6], [20, 80, 80, 20]))
    light, module = (played("6 h", port, "1 min", steps=OWN)[0] for port in ("irradiance", "temp_module"))
    assert light[[179, 180, 240, 300]] == approx([0, 800, 800, 400])
    assert module[[179, 180, 360]] == approx([80, 95, 20])


def test_one_swap_puts_a_diagram_in_the_chamber_and_a_long_run_is_exact(write):
    text = """
time: {stop: 25 yr, report: 5 yr}
blocks:
  climate: {type: Weather, file: "sample:greensboro", tilt: 30}
  thermal:
    {type: FaimanTemperature, irradiance: climate.irradiance, temp_air: climate.temp_air,
     wind_speed: climate.wind_speed}
  mean: {type: Mean, signal: thermal.temp_module}
outputs: {mean: mean.value}
variants: {cycled: {climate: {type: Chamber, test: TC200, temp_hot: 105}}}
"""
    result = sunspan.run(sunspan.load(write("swap.yaml", text)), variants=["cycled"])
    area = np.trapezoid([25, -40, -40, 105, 105, 25], np.cumsum([0, 52, 20, 100, 20, 48]))
    assert result.summary["mean"].item() == approx(area / 240)


def test_a_step_that_misses_the_cycle_is_told():
    with pytest.warns(UserWarning, match="1 h misses part of its cycle.*2 min"):
        played("8 h", step="1 h", test="TC")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "nothing to run"),
        ({"test": "damp-heet"}, 'Did you mean "damp-heat"'),
        ({"test": "DH", "steps": OWN}, "both"),
        ({"test": "TC", "temp_cold": 90}, "not below"),
        ({"steps": OWN, "humidity": 5}, "only a named test"),
        ({"steps": [{"hold": 20, "temp_air": 85}]}, "step 1: hold.*no unit"),
        ({"steps": [{"hold": "-1 h", "temp_air": 85}]}, "out of range"),
        ({"steps": [{"temp_air": 85}]}, "takes no time"),
        ({"steps": [{"hold": "1 h", "temp_air": 358}]}, "too hot"),
        ({"steps": [{"hold": "1 h", "temp_ari": 85}]}, 'Did you mean "temp_air"'),
        ({"steps": [{"hold": "1 h", "temp_air": 85}]}, "no relative_humidity"),
    ],
)
def test_a_chamber_that_cannot_run_says_why(settings, message):
    with pytest.raises(InputError, match=message):
        played("1 d", "relative_humidity", **settings)


def test_a_block_that_counts_one_cycle_a_day_is_told_of_a_faster_cycle():
    diagram = sunspan.Diagram("2 d").add("climate", "Chamber", test="TC")
    diagram.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    diagram.add("solder", "SolderFatigue", temp_module="thermal.temp_module")
    with pytest.warns(UserWarning) as told:
        sunspan.run(diagram.output(damage="solder.damage"))
    assert any("lasts 4 h, but solder takes each day's range" in str(each.message) for each in told)


def test_a_swap_that_drops_the_scenarios_file_gets_one_message_with_the_remedy():
    swap = {"climate.type": "Chamber", "climate.test": "damp-heat"}
    with pytest.raises(InputError, match="make the swap in a variant") as refusal:
        sunspan.run(sunspan.load("example:yearly-loss"), set=swap)
    assert len(str(refusal.value).splitlines()) == 1


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"test": "damp-heat", "humidity": 0.85}, '"85 %"'),
        ({"steps": [{"hold": "1 h", "temp_air": 85, "relative_humidity": 0.85}]}, '"85 %"'),
        ({"steps": [{"hold": "1 h", "temp_air": 75, "irradiance": 1}]}, '"1 suns"'),
    ],
)
def test_a_level_that_looks_like_a_fraction_or_suns_is_told(settings, remedy):
    with pytest.warns(UserWarning, match=remedy):
        played("2 h", **settings)


def test_a_level_in_suns_and_one_very_dry_step_are_taken_in_silence():
    dry = {"hold": "1 h", "temp_air": 75, "irradiance": "1 suns", "relative_humidity": 0.5}
    light, _ = played("2 h", "irradiance", steps=[dry, {"hold": "1 h", "relative_humidity": 85}])
    assert light == approx(1000)
