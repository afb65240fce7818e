"""Things in a diagram that must agree. Each warning's remedy is tried, and must end it."""

import numpy as np
import pytest
from pytest import approx

import sunspan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WEATHER = sunspan.read_weather("sample:miami").data
KELVIN = (WEATHER["temp_air"] + WEATHER["irradiance"] / 32 + 273.15).to_numpy()


def in_miami(thermal="NoctTemperature", **fields):
    diagram = sunspan.Diagram(stop=25, report=25).add("site", "Weather", file="sample:miami")
    return diagram.add("thermal", thermal, irradiance="site.irradiance", temp_air="site.temp_air", **fields)


def test_faiman_brings_the_wind_down_to_the_module():
    diagram = in_miami("FaimanTemperature", wind_speed="site.wind_speed")
    diagram.add("mean", "Mean", signal="thermal.temp_module").output(mean="mean.value")
    (warning,) = sunspan.run(diagram).warnings
    assert "wind_height: 10" in warning
    result = sunspan.run(diagram, set={"thermal.wind_height": 10})
    expected = WEATHER["temp_air"] + WEATHER["irradiance"] / (25 + 6.84 * WEATHER["wind_speed"] * 0.2**0.33)
    assert result.summary["mean"].item() == approx(expected.mean())
    assert not result.warnings


def equivalent(kind, port, **fields):
    diagram = in_miami().add("eq", "EquivalentTemperature", temp_module="thermal.temp_module")
    return diagram.add("law", kind, temp_module="eq.temp_equivalent", **fields).output(x=f"law.{port}")


def test_an_equivalent_temperature_needs_its_readers_gamma1():
    diagram = equivalent("ArrheniusLife", "life", gamma0=-13, gamma1=8000)
    (warning,) = sunspan.run(diagram).warnings
    assert warning.endswith("Write gamma1: law.gamma1")
    result = sunspan.run(diagram, set={"eq.gamma1": "law.gamma1"})
    assert result.summary["x"].item() == approx(1 / np.exp(13 - 8000 / KELVIN).mean() / 8760)
    assert not result.warnings


def test_an_equivalent_temperature_needs_its_readers_activation_energy():
    diagram = equivalent("ArrheniusStress", "acceleration", activation_energy=0.7)
    (warning,) = sunspan.run(diagram).warnings
    assert warning.endswith("Write activation_energy: law.activation_energy")
    result = sunspan.run(diagram, set={"eq.activation_energy": "law.activation_energy"})
    assert result.summary["x"].item() == approx(
        np.exp(0.7 / 8.617333262e-5 * (1 / 298.15 - 1 / KELVIN)).mean()
    )
    assert not result.warnings


def test_activation_energies_that_part_only_in_a_sweep_are_told():
    diagram = equivalent("ArrheniusLife", "life")
    assert not sunspan.run(diagram).warnings
    assert sunspan.run(diagram, sweep={"law.gamma1": [2102, 4000]}).warnings


def test_a_daily_swing_needs_its_readers_exponent():
    diagram = in_miami().add("swing", "DailySwing", temp_module="thermal.temp_module", swing_exponent=1)
    diagram.add("fatigue", "CoffinMansonStress", temp_swing="swing.temp_swing", swing_ref=40)
    (warning,) = sunspan.run(diagram.output(x="fatigue.acceleration")).warnings
    assert warning.endswith("Write swing_exponent: fatigue.swing_exponent")
    assert not sunspan.run(diagram, set={"swing.swing_exponent": "fatigue.swing_exponent"}).warnings


def on_equivalent_age():
    diagram = in_miami().add(
        "heat", "ArrheniusStress", temp_module="thermal.temp_module", activation_energy=0.7
    )
    diagram.add("wear", "EquivalentAge", acceleration="heat.acceleration")
    return diagram.add("law", "Weibull", age="wear.age", scale=40, shape=3)


@pytest.mark.parametrize("port", ["mean_life", "hazard", "density"])
def test_a_laws_output_that_is_not_in_the_clocks_years_is_told(port):
    (warning,) = sunspan.run(on_equivalent_age().output(x=f"law.{port}")).warnings
    assert f"{port} is" in warning and "wear.age" in warning


def test_a_density_times_the_acceleration_integrates_to_the_share_failed():
    diagram = on_equivalent_age().add("rate", "Product", density="law.density", speed="heat.acceleration")
    diagram.add("area", "Integrator", signal="rate.value")
    result = sunspan.run(diagram.output(area="area.value", failed="law.failure_probability"))
    assert result.signals["area"][0, -1].item() == approx(result.signals["failed"][0, -1].item(), rel=1e-4)
    assert not result.warnings


def test_uncertainty_that_a_swap_drops_is_told_unless_the_new_block_has_its_own():
    diagram = in_miami().add("mean", "Mean", signal="thermal.temp_module").output(mean="mean.value")
    variants = {"sandia": {"thermal": {"type": "SandiaTemperature"}}}
    inputs = {"thermal.noct": {"distribution": "normal", "mean": 45, "sd": 3}}

    def told():
        result = sunspan.run(diagram, variants=variants, uncertainty={"samples": 4, "inputs": inputs})
        return [text for text in result.warnings if "uncertain" in text]

    (warning,) = told()
    assert "thermal.noct" in warning and "variant sandia" in warning
    inputs["thermal.a"] = {"distribution": "uniform", "low": -3.6, "high": -3.5}
    assert not told()


def test_too_many_uncertain_inputs_are_refused_before_each_is_checked():
    inputs = {f"block{number}.x": "not a distribution" for number in range(10_001)}
    with pytest.raises(sunspan.InputError, match="10,001 uncertain inputs") as refusal:
        sunspan.run("example:four-block", uncertainty={"inputs": inputs})
    assert len(refusal.value.problems) == 1
