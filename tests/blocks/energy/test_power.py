"""PowerLoss, DcPower, Inverter, Energy and PowerWarranty, against pvlib and closed forms."""

import numpy as np
import pvlib
import pytest
from pytest import approx
from scipy import stats

import sunspan
from sunspan.blocks.library.energy.power import DcPower, Inverter, PowerLoss
from sunspan.blocks.library.energy.warranty import PowerWarranty

AC_RATING = 1000 / 1.3


def plant(stop=25, light="climate.irradiance", **time):
    diagram = sunspan.Diagram(stop=stop, **time).add("climate", "Weather", file="sample:greensboro", tilt=30)
    diagram.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    diagram.add("ageing", "PowerLoss", rate=0.5)
    cells = {"irradiance": light, "temp_module": "thermal.temp_module"}
    diagram.add("array", "DcPower", **cells, rating="1 kW", share="ageing.share")
    diagram.add("inverter", "Inverter", dc_power="array.dc_power", rating=AC_RATING)
    diagram.add("meter", "Energy", power="inverter.ac_power")
    return diagram.output(total="meter.total", first_year="meter.first_year")


def hourly_kwh_by_pvlib(share):
    weather = sunspan.read_weather("sample:greensboro", tilt=30).data
    light, air = (np.resize(weather[key].to_numpy(), len(share)) for key in ("irradiance", "temp_air"))
    dc = pvlib.pvsystem.pvwatts_dc(light, air + light / 32, 1000, -0.004) * share
    return pvlib.inverter.pvwatts(dc, AC_RATING / 0.96) / 1000


@pytest.mark.parametrize("rate", [0, 0.5, 50])
@pytest.mark.parametrize("solver", ["euler", "adaptive"])
def test_the_yield_is_that_of_pvlib(rate, solver):
    hours = hourly_kwh_by_pvlib(np.maximum(1 - rate / 100 * np.arange(3 * 8760) / 8760, 0))
    summary = sunspan.run(plant(3), set={"ageing.rate": rate, "time.solver": solver}).summary
    assert summary[["total", "first_year"]].values[0] == approx([hours.sum(), hours[:8760].sum()], rel=1e-10)


def test_a_yield_that_repeats_counts_its_last_part_of_a_year_and_of_an_hour():
    hours = hourly_kwh_by_pvlib(np.ones(20_005))
    result = sunspan.run(plant("20004.5 h"), set={"array.share": 1})
    assert result.summary["total"].item() == approx(hours.sum() - hours[-1] / 2, rel=1e-10)


def test_the_inverter_follows_pvlib_from_night_to_clipping():
    dc = np.linspace(0, 2000, 401)
    inverter = Inverter(dc_power=dc, rating=800, efficiency=0.98)
    assert inverter.ac_power == approx(pvlib.inverter.pvwatts(dc, 800 / 0.98, 0.98), abs=1e-9)
    z = 2000 * 0.98 / 800
    unclipped = 2000 * 0.98 / 0.9637 * (0.9858 - 0.0162 * z - 0.0059 / z)
    assert inverter.clipped[[0, 100, -1]] == approx([0, 0, unclipped - 800])


def test_a_sensors_offset_at_night_gives_no_power():
    assert DcPower(irradiance=[-3, 0], temp_module=5, rating=400).dc_power.tolist() == [0, 0]


def test_the_initial_loss_and_the_yearly_one_add():
    assert PowerLoss(rate=0.5, initial_loss="2 %", age=[0, 10, 500]).share == approx([0.98, 0.93, 0])


@pytest.mark.parametrize(("unit", "stop", "step"), [("yr", 2.5, 0.3), ("h", 21_900, 1000)])
def test_energy_is_in_kwh_whatever_the_clock(unit, stop, step):
    diagram = sunspan.Diagram(stop=stop, step=step).add("meter", "Energy", power="2 MW")
    result = sunspan.run(
        diagram.output(total="meter.total", first="meter.first_year"), set={"time.unit": unit}
    )
    assert result.summary[["total", "first"]].values[0] == approx([2000 * 21_900, 2000 * 8760])


def test_a_run_shorter_than_a_year_has_no_first_year():
    with pytest.warns(UserWarning, match="less than a year"):
        summary = sunspan.run(plant("30 d"), set={"array.share": 1}).summary
    assert np.isnan(summary["first_year"].item())
    assert summary["total"].item() == approx(hourly_kwh_by_pvlib(np.ones(720)).sum())


def with_mechanisms():
    diagram, heat = plant(1), {"temp_module": "thermal.temp_module"}
    diagram.add("injection", "Gain", signal="climate.irradiance", gain=0.05)
    diagram.add("letid", "Letid", **heat, injection="injection.value")
    diagram.add("kaaya", "KaayaRate", **heat, irradiance="climate.irradiance", relative_humidity=60)
    diagram.add("rising", "Ramp", slope="0.1 %/yr^2", initial="0.5 %/yr")
    diagram.add("lost", "Integrator", signal="0.5 %/yr")
    return diagram.add("both", "Product", ageing="ageing.share", lost="lost.value")


def test_kaayas_rate_wires_into_the_loss():
    diagram = with_mechanisms().output(rate="kaaya.rate")
    summary = sunspan.run(diagram, set={"ageing.rate": "kaaya.rate"}).summary
    share = 1 - summary["rate"].item() / 100 * np.arange(8760) / 8760
    assert summary["total"].item() == approx(hourly_kwh_by_pvlib(share).sum(), rel=1e-10)


def test_letids_power_wires_into_the_share():
    diagram = with_mechanisms().output(share="letid.power")
    result = sunspan.run(diagram, set={"array.share": "letid.power", "time.report": "1 h"})
    share = result.signals["share"].values[0, :-1]
    assert result.summary["total"].item() == approx(hourly_kwh_by_pvlib(share).sum(), rel=1e-10)


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("array.gamma", 0.4, "is negative: write -0.4"),
        ("array.rating", "1 kWh", "kWh"),
        ("array.rating", "1000 W/m^2", "W/m"),
        ("array.share", 98, "out of range"),
        ("array.share", "kaaya.rate", "%/yr"),
        ("ageing.rate", -0.5, "positive number: write 0.5"),
        ("ageing.rate", "rising.value", "varies"),
        ("inverter.rating", 0.77, "bare rating is in W"),
    ],
)
def test_a_slip_is_refused(field, value, words):
    with pytest.raises(sunspan.InputError, match=words):
        sunspan.run(with_mechanisms(), set={field: value})


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("array.gamma", -0.004, '"-0.4 %/K"'),
        ("ageing.rate", 0.005, '"0.5 %/yr"'),
        ("ageing.initial_loss", 0.98, "write 0.02"),
        ("array.rating", 1, "its array gives 1 W"),
        ("array.share", "2 %", "write 0.98"),
        ("array.share", "letid.active", "like a loss"),
        ("array.share", "both.value", "lost.value, which is 0 when new"),
    ],
)
def test_a_likely_slip_is_warned_of(field, value, words):
    with pytest.warns(UserWarning, match=words):
        sunspan.run(with_mechanisms(), set={field: value})


def test_a_diode_model_gets_the_same_warnings():
    diagram = with_mechanisms().add("soil", "KimberSoiling", rain="0 mm/d")
    cells = {"irradiance": "climate.irradiance", "temp_module": "thermal.temp_module"}
    sheet = {"module": "Canadian_Solar_Inc__CS6K_275M"}
    diagram.add("module", "SingleDiode", **cells, **sheet, current_factor="soil.loss")
    with pytest.warns(UserWarning) as caught:
        sunspan.run(diagram, set={"inverter.dc_power": "module.dc_power", "inverter.rating": "250 kW"})
    texts = "\n".join(str(each.message) for each in caught)
    assert "current_factor comes from soil.loss" in texts and "its array gives 275.44 W" in texts


@pytest.mark.parametrize(("share", "guarantee", "sigma"), [(0.875, 0.8, 0.35), (0.5, 0.9, 1), (0.99, 1, 0.2)])
def test_warranty_claims_are_the_tail_of_the_lognormal(share, guarantee, sigma):
    loss, allowed = stats.lognorm(sigma, scale=1 - share), 1 - guarantee
    shortfall = loss.expect(lambda x: x - allowed, lb=allowed, ub=1) + guarantee * loss.sf(1)
    warranty = PowerWarranty(share=share, guarantee=guarantee, sigma=sigma)
    assert [warranty.claims, warranty.shortfall] == approx([loss.sf(allowed), shortfall], rel=1e-6)


def test_modules_that_are_new_or_all_alike_claim_together_or_not_at_all():
    warranty = PowerWarranty(share=[1, 1, 0.8, 0.7], guarantee=[1, 0.9, 0.8, 0.8], sigma=[0.3, 0.3, 0, 0])
    assert warranty.claims.tolist() == [0, 0, 0, 1]
    assert warranty.shortfall == approx([0, 0, 0, 0.1])


def test_the_warranty_example_meets_its_line_as_often_as_the_lognormal_rate_does():
    with pytest.warns(UserWarning, match="activation_energy"):
        result = sunspan.run("example:warranty", scenarios=[], set={"heat.activation_energy": 0})
    greatest_rates = [(3 + 0.68 * years - 1) / years for years in (10, 25)]
    expected = stats.lognorm(0.2, scale=0.55).cdf(greatest_rates)
    assert result.summary[["met_at_10", "met_at_25"]].values[0] == approx(expected, abs=1e-3)


def test_the_yield_examples_years_add_up_to_its_lifetime():
    result = sunspan.run("example:energy-yield", set={"time.stop": 3, "uncertainty.samples": 2})
    years = result.signals["yield"].values[0, 1:]
    assert result.summary[["first_year", "lifetime"]].values[0] == approx([years[0], years.sum()])


def test_the_yield_of_the_light_after_reflection_matches_an_independent_run_of_pvlib():
    diagram = plant(light="climate.effective_irradiance")
    assert sunspan.run(diagram).summary["total"].item() == approx(35_738.59, rel=1e-5)
    diagram.add("dc", "Energy", power="array.dc_power").add("cut", "Energy", power="inverter.clipped")
    new = sunspan.run(
        diagram.output(dc="dc.first_year", cut="cut.first_year"), set={"array.share": 1}
    ).summary
    assert new[["dc", "first_year"]].values[0] == approx([1599.460, 1516.896], rel=1e-5)
    assert new["cut"].item() == approx(14.212, abs=5e-4)


@pytest.mark.parametrize(
    ("kind", "inputs"),
    [
        ("Product", {"ageing": "ageing.share", "soiling": "98 %", "cables": "2 %"}),
        ("Product", {"ageing": "ageing.share", "cables": 0.02}),
        ("Gain", {"signal": "ageing.share", "gain": 0.02}),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_loss_among_the_factors_of_a_share_is_told(kind, inputs):
    [warning] = sunspan.run(plant(1).add("left", kind, **inputs), set={"array.share": "left.value"}).warnings
    assert "write 98 %" in warning


def test_a_computed_wire_with_no_unit_is_told_until_it_has_one():
    diagram = plant(1).add("size", "Expression", formula="2 * a", a=500)
    with pytest.warns(UserWarning, match=r"size\.value as W"):
        sunspan.run(diagram, set={"array.rating": "size.value"})
    assert sunspan.run(diagram, set={"array.rating": "size.value as W"}).warnings == []
