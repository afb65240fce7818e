import numpy as np
import pytest
from pvlib import pvsystem
from pytest import approx

import sunspan
from sunspan.base.errors import InputError
from sunspan.blocks import SingleDiode
from sunspan.blocks.library.energy.iv_curve import IvCurve
from sunspan.runner.compiled.expressions import ExpressionGraph
from sunspan.runner.compiled.operations import ONE_AT_A_TIME

MODULE = "Canadian_Solar_Inc__CS6K_275M"
AGED = {"series_factor": 2, "shunt_factor": 0.2, "current_factor": 0.97}
OUTPUTS = {"dc_power": "p_mp", "v_mp": "v_mp", "i_mp": "i_mp", "v_oc": "v_oc", "i_sc": "i_sc"}
SHEET = {
    "v_mp_ref": 31.3,
    "i_mp_ref": "8800 mA",
    "v_oc_ref": "38.3 V",
    "i_sc_ref": 9.31,
    "alpha_sc": "0.05 %/K",
    "beta_voc": "-0.31 %/°C",
    "cells_in_series": 60,
}


@pytest.fixture(scope="module")
def table():
    return pvsystem.retrieve_sam("CECMod")


def translated(module, irradiance, temp_cell):
    names = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    return pvsystem.calcparams_cec(irradiance, temp_cell, *module.loc[names].to_numpy(float))


@pytest.mark.parametrize("name", [MODULE, "Canadian Solar Inc. CS6K-275M"])
def test_a_listed_module_has_pvlibs_values_new_and_aged(name):
    points = {"module": name, "irradiance": [1000, 400], "temp_module": [25, 50]}
    new = SingleDiode(**points)
    assert new.dc_power == approx([275.4401, 97.7134], abs=5e-5)
    assert new.v_oc == approx([38.3000, 33.4083], abs=5e-5)
    assert new.i_sc == approx([9.31000, 3.76505], abs=5e-6)
    assert new.fill_factor == approx([0.77246, 0.77683], abs=5e-6)
    assert SingleDiode(**points, **AGED).dc_power == approx([243.9576, 90.1876], abs=5e-5)


def test_every_output_is_pvlibs_for_modules_across_the_table(table):
    random = np.random.default_rng(0)
    for name in table.columns[::2000]:
        light, cell, series, shunt, current = random.uniform(
            [1, -40, 0.5, 0.05, 0.5], [1500, 90, 4, 2, 1], (20, 5)
        ).T
        factors = {"series_factor": series, "shunt_factor": shunt, "current_factor": current}
        ours = SingleDiode(module=name, irradiance=light, temp_module=cell, **factors)
        photo, dark, r_s, r_sh, a = translated(table[name], light, cell)
        theirs = pvsystem.singlediode(photo * current, dark, r_s * series, r_sh * shunt, a, method="newton")
        for port, column in OUTPUTS.items():
            assert getattr(ours, port) == approx(np.asarray(theirs[column]), rel=1e-8)


def bisected(falling, high):
    low = np.zeros_like(high)
    for _ in range(80):
        middle = (low + high) / 2
        is_below = falling(middle) > 0
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return high


def test_the_curve_is_exact_for_every_module_from_starlight_to_full_sun_and_when_ruined(table):
    random, count = np.random.default_rng(1), table.shape[1]
    light = np.where(
        random.random(count) < 0.5, 10 ** random.uniform(-6, 3, count), random.uniform(1, 1500, count)
    )
    photo, dark, r_s, r_sh, a = translated(table, light, random.uniform(-40, 90, count))
    saturation = dark / photo
    shunt = a / r_sh / photo * 10 ** random.uniform(-1, 4, count)
    series = r_s * photo / a * 10 ** random.uniform(-1, 2, count)

    def current(u):
        return 1 - saturation * np.expm1(u) - shunt * u

    def voltage(u):
        return u - series * current(u)

    def power_slope(u):
        current_slope = -saturation * np.exp(u) - shunt
        return current_slope * voltage(u) + current(u) * (1 - series * current_slope)

    open_circuit = bisected(current, np.log1p(1 / saturation))
    short_circuit = bisected(lambda u: -voltage(u), np.minimum(open_circuit, series))
    best = bisected(power_slope, open_circuit)
    curve = IvCurve(saturation, shunt, series)
    np.testing.assert_allclose(curve.open_circuit_voltage(), open_circuit, rtol=1e-9)
    np.testing.assert_allclose(curve.short_circuit_current(), current(short_circuit), rtol=1e-9)
    np.testing.assert_allclose(curve.maximum_power_point(), [voltage(best), current(best)], rtol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dark", [{"irradiance": 0}, {"irradiance": 800, "current_factor": 0}])
def test_without_photocurrent_every_output_is_zero(dark):
    block = SingleDiode(module=MODULE, temp_module=[-40, 25, 90], **dark)
    for port in SingleDiode.spec.outputs:
        assert getattr(block, port).tolist() == [0, 0, 0]
        assert not np.signbit(getattr(block, port)).any()


def test_a_factor_of_zero_removes_the_series_resistance_or_shorts_the_module(table):
    rated = {"module": MODULE, "irradiance": 1000, "temp_module": 25}
    photo, dark, _, r_sh, a = translated(table[MODULE], 1000, 25)
    ideal = pvsystem.singlediode(photo, dark, 0, r_sh, a)
    assert SingleDiode(**rated, series_factor=0).dc_power == approx(ideal["p_mp"], rel=1e-9)
    assert SingleDiode(**rated, shunt_factor=0).dc_power == approx(0, abs=1e-9)


@pytest.mark.parametrize("solver", ["euler", "adaptive"])
def test_a_factor_may_vary_in_time(solver):
    diagram = sunspan.Diagram(stop=10, step=1, report=10, solver=solver)
    diagram.add("corrosion", "Expression", formula="1 + 0.1 * time", unit="")
    factors = AGED | {"series_factor": "corrosion.value"}
    diagram.add("pv", "SingleDiode", module=MODULE, irradiance=1000, temp_module=25, **factors)
    power = sunspan.run(diagram.output(power="pv.dc_power")).signals["power"].to_numpy().ravel()
    assert power[-1] == approx(243.9576, abs=5e-5)
    assert power[0] > 255


def test_the_adaptive_solver_follows_a_module_from_dusk_to_dark():
    diagram = sunspan.Diagram(stop=1, step=1, solver="adaptive")
    diagram.add("wear", "Expression", formula="1 + time", unit="")
    diagram.add("dusk", "Expression", formula="exp(-60 * time)", unit="W/m^2")
    inputs = {"irradiance": "dusk.value", "temp_module": 25, "series_factor": "wear.value"}
    diagram.add("pv", "SingleDiode", module=MODULE, **inputs)
    diagram.add("meter", "Integrator", signal="pv.fill_factor").output(total="meter.value")
    times = np.linspace(0, 1, 20_001)
    block = SingleDiode(
        module=MODULE, irradiance=np.exp(-60 * times), temp_module=25, series_factor=1 + times
    )
    total = sunspan.run(diagram).signals["total"].max().item()
    assert total == approx(np.trapezoid(block.fill_factor, times), rel=1e-3)


@pytest.mark.parametrize("factor", AGED)
def test_a_loss_wired_to_a_factor_is_warned_of(factor):
    diagram = sunspan.Diagram(stop=1).add("lost", "Integrator", signal="0.01 1/yr")
    diagram.add("pv", "SingleDiode", module=MODULE, irradiance=1000, temp_module=25, **{factor: "lost.value"})
    with pytest.warns(UserWarning, match=f"{factor} comes from lost.value, which is 0 when new"):
        sunspan.run(diagram.output(power="pv.dc_power"))


@pytest.mark.parametrize(("factors", "kwh"), [({}, 436.726), (AGED, 396.879)])
def test_a_year_in_greensboro_has_pvlibs_energy(factors, kwh):
    diagram = sunspan.Diagram(stop=1).add("climate", "Weather", file="sample:greensboro", tilt=30)
    diagram.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    weather = {"irradiance": "climate.effective_irradiance", "temp_module": "thermal.temp_module"}
    diagram.add("pv", "SingleDiode", module=MODULE, **weather, **factors)
    diagram.add("meter", "Energy", power="pv.dc_power").output(energy="meter.total")
    assert sunspan.run(diagram).summary["energy"].item() == approx(kwh, abs=5e-4)


def test_the_outputs_trace_to_vector_operations_and_share_one_solution():
    graph = ExpressionGraph(None)
    inputs = {name: graph.input(name) for name in SingleDiode.spec.inputs}
    sizes = []
    for port in ("dc_power", "v_mp", "i_mp", "fill_factor"):
        graph.begin_call("pv")
        prepared = vars(SingleDiode(module=MODULE))["_parameters"]
        getattr(SingleDiode.spec.bind({"_parameters": prepared}, inputs), port)
        sizes.append(len(graph.nodes))
    assert sizes[0] == sizes[2] < sizes[3]
    assert not ONE_AT_A_TIME & {node.operation for node in graph.nodes}


@pytest.mark.parametrize(
    ("changes", "v_mp", "i_mp"),
    [
        ({}, 31.3, 8.8),
        ({"alpha_sc": "4.655 mA/K", "beta_voc": "-0.11873 V/K"}, 31.3, 8.8),
        ({"i_mp_ref": 8.9, "beta_voc": "-0.31 %/K"}, 31.3, 8.9),  # too square for silicon's band gap
    ],
)
def test_a_fitted_module_gives_back_its_data_sheet(changes, v_mp, i_mp):
    block = SingleDiode(**SHEET | changes, irradiance=1000, temp_module=[25, 26])
    rated = [block.v_mp[0], block.i_mp[0], block.v_oc[0], block.i_sc[0]]
    assert rated == approx([v_mp, i_mp, 38.3, 9.31], rel=1e-5)
    assert block.v_oc[1] / 38.3 - 1 == approx(-0.0031, rel=0.01)
    assert block.i_sc[1] / 9.31 - 1 == approx(0.0005, rel=0.01)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"module": "CS6K-275M"}, 'The nearest are "Canadian Solar Inc. CS6K-275M"'),
        ({"module": "Canadian_Solar_CS6K_275N"}, '"Canadian Solar Inc. CS6K-275M"'),
        ({}, "needs a module"),
        ({"module": MODULE, "v_oc_ref": 38}, "both a module and v_oc_ref"),
        ({"v_oc_ref": 38, "i_sc_ref": 9}, "Add v_mp_ref, i_mp_ref, alpha_sc"),
        (SHEET | {"v_mp_ref": 37, "i_mp_ref": 9.25}, "no single diode .* fill factor is 0.960"),
        (SHEET | {"v_mp_ref": 40}, "below v_oc_ref"),
        (SHEET | {"i_mp_ref": 10}, "below i_sc_ref"),
        (SHEET | {"i_sc_ref": "9 V"}, "cannot be converted"),
        (SHEET | {"i_sc_ref": 0}, "above 0"),
        (SHEET | {"alpha_sc": 0.05}, 'Write "0.05 %/K" or "0.05 A/K"'),
        (SHEET | {"alpha_sc": "4 A/K"}, "Check its unit"),
        (SHEET | {"beta_voc": "0.31 %/K"}, "must be negative"),
        (SHEET | {"cells_in_series": 60.5}, "whole number"),
    ],
)
def test_a_module_that_cannot_be_modelled_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        SingleDiode(**fields)


@pytest.mark.parametrize("slip", [{}, {"alpha_sc": "0.05 A/K"}, {"beta_voc": "-0.265 V/K"}])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_coefficient_unlike_those_of_the_cec_table_is_told(slip):
    sheet = {"v_mp_ref": 41.95, "i_mp_ref": 13.12, "v_oc_ref": 49.8, "i_sc_ref": 13.98, "cells_in_series": 72}
    sheet |= {"alpha_sc": "0.05 %/K", "beta_voc": "-0.265 %/K"} | slip
    diagram = sunspan.Diagram(stop=1).add("module", "SingleDiode", **sheet, irradiance=1000, temp_module=25)
    warnings = sunspan.run(diagram.output(power="module.dc_power")).warnings
    assert len(warnings) == len(slip)
    assert all(name in warnings[0] for name in slip)
