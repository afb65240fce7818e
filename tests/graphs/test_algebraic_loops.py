"""Loops without a memory, against closed forms and SciPy's root finders."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

import sunspan
from sunspan.blocks import Block, Input, output
from support.compiling import compiled, uncompiled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DIODE = "8.21 - 9.8e-8 * expm1((v + i * 0.221) / a) - (v + i * 0.221) / 415"


def formulas(stop=1, step=1, solver="euler", **equations):
    """A block for each equation, wired to those whose names it uses."""
    diagram = sunspan.Diagram(stop=stop, step=step, solver=solver)
    for name, formula in equations.items():
        used = compile(formula, "", "eval").co_names
        diagram.add(name, "Expression", formula=formula, **{n: f"{n}.value" for n in used if n in equations})
    return diagram.output(**{f"{name}_": f"{name}.value" for name in equations})


def current(v, a=1.803):
    return brentq(
        lambda i: eval(DIODE, {"expm1": np.expm1, "v": v, "i": i, "a": a}) - i,
        -v / 0.221 - 1,
        9 - max(v - 30 * a, 0) / 0.221,
        xtol=1e-14,
    )


@pytest.mark.parametrize("a", [1.803, 0.4, 0.0257])
@pytest.mark.parametrize("is_split", [False, True])
def test_a_diode_is_solved_far_beyond_its_open_circuit_voltage(a, is_split):
    """At the start the exponent reaches 36, 165 or 2,500."""
    split = {"d": "exp((v + i * 0.221) / a)", "i": "8.21 - 9.8e-8 * (d - 1) - v / 415"}
    if is_split:
        found = sunspan.run(formulas(66, 0.25, v="time", a=str(a), **split)).signals
        v, i = found["v_"][0].to_numpy(), found["i_"][0].to_numpy()
        expected = [
            brentq(
                lambda x, v=v: np.log1p((8.21 - v / 415 - x) / 9.8e-8) * a - v - x * 0.221,
                -400,
                8.21 - v / 415 + 9e-8,
                xtol=1e-14,
            )
            if v > 5 * a
            else i[k]
            for k, v in enumerate(v)
        ]
    else:
        found = sunspan.run(formulas(66, 0.25, v="time", a=str(a), i=DIODE)).signals
        expected = [current(v, a) for v in found["v_"][0].to_numpy()]
    assert found["i_"][0].to_numpy() == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "root"),
    [
        ("cos(x)", 0.7390851332151607),
        ("1e12 * (3 - x)", 3e12 / (1 + 1e12)),
        ("x - arctan(x - 40)", 40),
        ("5 - log(x)", brentq(lambda x: 5 - np.log(x) - x, 1, 9)),
        ("x + 1 - (1e12 * x)**3 - 1e12 * x", brentq(lambda z: 1 - z**3 - z, 0, 1, xtol=1e-15) * 1e-12),
        ("x + x**3 - 2 * x + 2", brentq(lambda x: x**3 - 2 * x + 2, -3, 0)),
        (
            "300 + (900 - 5.67e-8 * (x**4 - 280**4)) / 5",
            brentq(lambda x: 900 - 5.67e-8 * (x**4 - 280**4) - 5 * (x - 300), 0, 999),
        ),
        ("clip(50 * (0.3 - x), -1, 1)", 15 / 51),
        ("8.21 - 8.21 * exp(x + 1e-13)", 0),
        ("-x / 2", 0),
    ],
)
def test_a_root_is_found_where_plain_steps_would_fail(formula, root):
    found = sunspan.run(formulas(x=formula)).summary["x_"].item()
    assert found == pytest.approx(root, rel=1e-9, abs=1e-12 * (root == 0))


def test_two_cells_and_a_temperature_are_solved_together():
    equations = {
        "i": "8 - 1e-7 * expm1((v - u + 0.2 * i) / (0.006 * t))",
        "u": "u + (6 - 1e-7 * expm1((u + 0.2 * i) / (0.006 * t)) - u / 20 - i)",
        "t": "320 + 0.1 * i**2 - 0.01 * (t - 300)",
    }
    found = sunspan.run(formulas(90, 3, v="time", **equations)).signals
    for k, v in enumerate(found["v_"][0].to_numpy()):
        point = [found[f"{name}_"][0, k].item() for name in equations]

        def residuals(x, v=v):
            names = dict(zip(equations, x, strict=True)) | {"v": v, "expm1": np.expm1}
            return [eval(formula, names) - names[name] for name, formula in equations.items()]

        assert point == pytest.approx(fsolve(residuals, np.add(point, 0.01), xtol=1e-12), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    "formula", ["x + 1", "x**2 + 1", "1 if x < 0.5 else 0", "x", "x + 1 / (x - 3)", "x + exp(-x)"]
)
def test_a_loop_without_one_root_is_refused(formula):
    with pytest.raises(sunspan.InputError, match="no single solution was found for the loop through x"):
        sunspan.run(formulas(x=formula))


def test_the_refusal_names_the_scenario_and_the_first_time():
    diagram = formulas(1, 0.1, x="x**2 + c * time", c="1")
    with pytest.raises(
        sunspan.InputError, match=r'scenario "c.formula=2.*at time 0.2 yr: no single solution'
    ):
        sunspan.run(diagram, sweep={"c.formula": ["0.1", "2"]})


def balance(stop="1 yr", **time):
    diagram = sunspan.Diagram(stop=stop, **time).add("climate", "Weather", file="sample:miami")
    weather = {"irradiance": "climate.irradiance", "temp_air": "climate.temp_air"}
    diagram.add("thermal", "PvsystTemperature", **weather, module_efficiency="eff.efficiency")
    diagram.add(
        "eff",
        "ModuleEfficiency",
        temp_module="thermal.temp_module",
        efficiency_ref=0.2,
        temp_coefficient=0.004,
    )
    return diagram.output(temp={"port": "thermal.temp_module", "over": "instant"})


def test_a_module_in_energy_balance_has_its_closed_form_and_a_note():
    result, weather = sunspan.run(balance()), sunspan.read_weather("sample:miami")
    heating = 0.9 * weather["irradiance"] / 29
    expected = (weather["temp_air"] + heating * (1 - 0.2 * 1.1)) / (1 - heating * 0.2 * 0.004)
    assert result.signals["temp"][0, :-1].to_numpy() == pytest.approx(expected, rel=1e-12)
    assert "the loop through" in result.warnings[0] and "solved at each time" in result.warnings[0]


def test_a_root_does_not_depend_on_the_other_scenarios_or_on_the_report():
    alone = sunspan.run(balance(), set={"eff.efficiency_ref": 0.23}).signals["temp"][0, ::7]
    among = sunspan.run(balance(report="7 h"), sweep={"eff.efficiency_ref": [0.1, 0.23]}).signals["temp"][1]
    assert list(among.to_numpy()[: len(alone)]) == list(alone.to_numpy())


def test_a_plugin_in_a_loop_sees_only_values_in_its_range_and_one_period_of_the_weather():
    seen = []

    class Efficiency(Block):
        temp_module = Input("degC", min=1)

        @output("")
        def efficiency(self):
            temp = np.asarray(self.temp_module, float)
            assert temp.min() >= 1
            seen.append(temp.size)
            return 0.2 * (1 - 0.004 * (temp - 25))

    diagram = balance("35 yr", report="1 yr").add("hottest", "Max", signal="thermal.temp_module")
    result = sunspan.run(diagram.output(most="hottest.value"), swap={"eff": Efficiency})
    assert result.summary["most"].item() == pytest.approx(58.31654, abs=1e-5)
    assert sum(seen) < 15 * 8760


def capacitor(solver):
    diagram = formulas(6, 0.05, solver, a="1.803")
    diagram.add("i", "Expression", formula=DIODE, v="v.value", i="i.value", a="a.value")
    return diagram.add("v", "Integrator", signal="i.value").output(volts="v.value")


@pytest.mark.parametrize("mode", [compiled, uncompiled])
def test_a_loop_inside_a_feedback_loop_is_solved_at_each_step(mode):
    expected = [0.0]
    for _ in range(120):
        expected.append(expected[-1] + 0.05 * current(expected[-1]))
    with mode():
        found = sunspan.run(capacitor("euler"), sweep={"v.initial": [0, 1]}).signals["volts"][0]
    assert found.to_numpy() == pytest.approx(expected, rel=1e-10)


def test_the_adaptive_solver_solves_a_loop_within_its_steps():
    found = sunspan.run(capacitor("adaptive")).signals["volts"][0]
    expected = solve_ivp(
        lambda _, v: current(v[0]), (0, 6), [0], t_eval=found["time"], rtol=1e-10, atol=1e-10
    )
    assert found.to_numpy() == pytest.approx(expected.y[0], abs=1e-6)


def test_a_loop_of_wires_alone_is_refused():
    diagram = sunspan.Diagram(stop=1).add("c", "Constant", value="c.value").output(c="c.value")
    with pytest.raises(sunspan.InputError, match="is only wires"):
        sunspan.run(diagram)
