"""Calibration, against closed forms and published fits."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sunspan
from sunspan import Diagram, InputError
from sunspan.blocks import Block, Input, output

pytestmark = pytest.mark.filterwarnings("ignore::sunspan.api.fit.FitWarning")

ENERGY, RATE, TEMPERATURE = "stress.activation_energy", "module.rate", "stress.temp_module"
LINE = """\
# My own notes
time: {stop: 10 yr, step: 1 yr}
blocks:
  line:
    type: Expression
    formula: a + b * time
    a: 1  # at the start
    b: 1
outputs: {y: line.value}
"""


def oven_table(temperatures, noise=0.0):
    celsius, hours = (grid.ravel() for grid in np.meshgrid(temperatures, np.arange(250, 2001, 250)))
    acceleration = np.exp(0.7 / 8.617333262e-5 * (1 / 358.15 - 1 / (celsius + 273.15)))
    power = 100 * np.exp(-0.45 * acceleration * hours / 8760)
    power += np.random.default_rng(1).normal(0, noise, len(power))
    return pd.DataFrame({"age (h)": hours, TEMPERATURE: celsius, "power": power})


def formula(text, step="1 yr", **fields):
    return Diagram("10 yr", step).add("f", "Expression", formula=text, **fields).output(y="f.value")


def test_device_b_gives_the_pooled_least_squares_of_scipy(shared):
    diagram = Diagram("4000 h")
    diagram.add("stress", "ArrheniusStress", temp_module=80, temp_ref="195 °C", activation_energy=0.3)
    diagram.add("age", "EquivalentAge", acceleration="stress.acceleration")
    diagram.add("f", "Expression", formula="d * (1 - exp(-r * 8760 * t))", d=-1, r=1e-4, t="age.age")
    table, match = shared / "degradation" / "device-b.csv", {TEMPERATURE: "celsius"}
    fit = sunspan.calibrate(diagram.output(powerdrop="f.value"), table, [ENERGY, "f.r", "f.d"], match=match)
    assert list(fit.params.values()) == pytest.approx([0.67607, 5.8632e-4, -1.32634], rel=1e-4)
    assert fit.rmse["powerdrop"] == pytest.approx(0.115, abs=1e-5)
    assert fit.warnings == []


@pytest.mark.parametrize("time", ["date", "age"])
def test_the_test_centre_gives_its_least_squares_rate(shared, time):
    diagram = formula("start * (1 + rate / 100 * time)", start=1, rate=-1)
    table, match = shared / "degradation" / "test-centre-daily.csv", {"y": "relative power", "time": time}
    fit = sunspan.calibrate(diagram, table, ["f.start", "f.rate"], match=match)
    assert fit.params["f.rate"] == pytest.approx(-0.674, abs=1e-3)
    assert any("not independent" in text for text in fit.warnings)


def test_bounds_of_independent_readings_are_those_of_linear_regression():
    ages = np.linspace(0.3, 9.7, 40)
    values = 2 - 0.5 * ages + np.resize([0.1, -0.1], 40)
    fit = sunspan.calibrate(
        formula("a + b * time", a=1, b=1), pd.DataFrame({"t": ages, "y": values}), ["f.a", "f.b"]
    )
    line = stats.linregress(ages, values)
    assert fit.params["f.b"] == pytest.approx(line.slope)
    assert np.ptp(fit.bounds["f.b"]) == pytest.approx(2 * stats.t.ppf(0.975, 38) * line.stderr, rel=0.03)
    assert fit.correlation["f.a"]["f.b"] == pytest.approx(-ages.mean() / np.mean(ages**2) ** 0.5, abs=1e-3)


def test_reading_the_same_units_more_often_does_not_narrow_the_bounds():
    slopes = np.array([0.9, 1.0, 1.15, 1.05, 0.8])
    for count in 3, 60:
        ages, units = (grid.ravel() for grid in np.meshgrid(np.linspace(1, 10, count), range(5)))
        table = pd.DataFrame({"age (yr)": ages, "unit": units, "y": slopes[units] * ages})
        fit = sunspan.calibrate(formula("b * time", b=2), table, "f.b")
        assert fit.bounds["f.b"] == pytest.approx(
            stats.t.interval(0.95, 4, 0.98, stats.sem(slopes)), rel=2e-3
        )


def test_one_temperature_leaves_the_energy_open_and_the_band_outdoors_wide():
    fit = sunspan.calibrate("example:oven", oven_table([105], 0.1), [f"{ENERGY}=0.3:1.1", RATE])
    assert fit.undetermined == [ENERGY, RATE]
    assert "two or more temperatures" in fit.warnings[0]
    draws = fit.diagram()._document.sections["uncertainty"]["table"].to_numpy()
    assert np.percentile(draws[:, 0], [5, 95]) == pytest.approx([0.34, 1.06], abs=0.02)
    per_volt = (1 / 358.15 - 1 / 378.15) / 8.617333262e-5
    in_the_oven = np.percentile(draws[:, 1] * np.exp(draws[:, 0] * per_volt), [1, 99])
    assert in_the_oven == pytest.approx(0.45 * np.exp(0.7 * per_volt), rel=0.02)


def test_one_repeated_year_leaves_the_energy_open():
    years = np.arange(1, 11)
    table = pd.DataFrame(
        {"age (yr)": years, "power": 100 * np.exp(-0.008 * years) + np.resize([0.1, -0.1], 10)}
    )
    fit = sunspan.calibrate("example:oven", table, [ENERGY, RATE])
    assert ENERGY in fit.undetermined
    assert "other temperatures" in fit.warnings[0]


def test_two_equally_good_fits_are_told():
    table = pd.DataFrame({"t": [1, 2, 3, 4], "y": [4.1, 7.9, 12.1, 15.9]})
    fit = sunspan.calibrate(formula("b ** 2 * time", b=1), table, "f.b=-5:5")
    assert fit.undetermined == ["f.b"]
    assert fit.bounds["f.b"] == pytest.approx([-2, 2], abs=0.05)


def test_gaps_and_other_units_give_the_true_values():
    table = oven_table([65, 105])
    table = pd.DataFrame(
        {
            "days": table["age (h)"] / 24,
            f"{TEMPERATURE} (K)": table[TEMPERATURE] + 273.15,
            "P": table["power"],
        }
    )
    table.loc[[2, 7], "P"] = np.nan
    fit = sunspan.calibrate("example:oven", table, [f"{ENERGY}=40:90 kJ/mol", RATE], match={"power": "P"})
    assert fit.params == pytest.approx({ENERGY: 0.7, RATE: 0.45}, rel=1e-6)
    assert fit.warnings == ['"P" is blank in 2 of 16 rows']


def test_a_blank_condition_keeps_the_weather_so_that_the_field_and_one_oven_give_the_energy():
    outdoors = sunspan.run("example:oven", set={ENERGY: 0.7, RATE: 0.45}).signals["power"].values.ravel()
    table = pd.concat(
        [oven_table([105]), pd.DataFrame({"age (h)": [8760, 43800], "power": outdoors[[1, 5]]})]
    )
    fit = sunspan.calibrate("example:oven", table.reset_index(drop=True), [ENERGY, RATE])
    assert fit.params == pytest.approx({ENERGY: 0.7, RATE: 0.45}, rel=1e-6)
    assert len(fit.warnings) == 1
    assert "blank in 2 of the rows" in fit.warnings[0]


def test_units_without_names_and_a_unit_that_was_moved_are_told():
    table = oven_table([65, 105], 0.1)
    assert "not independent" in sunspan.calibrate("example:oven", pd.concat([table] * 2), RATE).warnings[-1]
    moved = table[(table["age (h)"] > 1000) == (table[TEMPERATURE] == 105)].assign(unit="A")
    assert "step-stress" in sunspan.calibrate("example:oven", moved, RATE).warnings[-1]
    assert "step-stress" not in str(sunspan.calibrate("example:oven", table.assign(unit="A"), RATE).warnings)


def test_a_temperature_that_sets_no_field_is_told():
    table = oven_table([65, 105]).rename(columns={TEMPERATURE: "oven (°C)"})
    assert '"oven (°C)" varies but is not used' in str(
        sunspan.calibrate("example:oven", table, RATE).warnings
    )


@pytest.mark.parametrize(
    "header", ["stress_temp_module", "stress.temp_module °C", "Stress temp modul (°C)", "stres.temp_module"]
)
def test_a_mangled_condition_is_refused_with_the_right_name(header):
    with pytest.raises(InputError, match=f'Did you mean "{TEMPERATURE}"'):
        sunspan.calibrate("example:oven", oven_table([105]).rename(columns={TEMPERATURE: header}), RATE)


def test_one_ovens_unused_temperature_is_told_unless_the_diagram_has_it():
    table = oven_table([85]).rename(columns={TEMPERATURE: "oven (°C)"})
    assert '"oven (°C)" is not used' in str(sunspan.calibrate("example:oven", table, RATE).warnings)
    assert sunspan.calibrate("example:oven", table, RATE, set={TEMPERATURE: 85}).warnings == []


def test_fractions_and_percentages_are_not_mixed_up():
    table = oven_table([65, 105]).eval("power = power / 100")
    with pytest.raises(InputError, match=r'too small .* "power \(-\)"'):
        sunspan.calibrate("example:oven", table, [ENERGY, RATE])
    fit = sunspan.calibrate("example:oven", table.rename(columns={"power": "power (-)"}), [ENERGY, RATE])
    assert fit.params == pytest.approx({ENERGY: 0.7, RATE: 0.45})
    with pytest.raises(InputError, match=r'too large .* "y \(%\)"'):
        sunspan.calibrate(
            formula("exp(-k * time)", k=0.1), pd.DataFrame({"t": [1, 2, 3], "y": [99, 98, 97]}), "f.k=0:1"
        )


def test_a_misplaced_decimal_point_is_named_by_its_line(write):
    table = oven_table([65, 85, 105], 0.1)
    table.loc[11, "power"] = 8.5
    fit = sunspan.calibrate("example:oven", write("t.csv", table.to_csv(index=False)), [ENERGY, RATE])
    assert 't.csv:13: "power": "8.5" is far off' in fit.warnings[0]
    assert "two or more temperatures" not in str(fit.warnings)


def test_a_temperature_without_effect_still_gives_a_diagram_that_runs_and_a_warning(tmp_path):
    fit = sunspan.calibrate("example:oven", oven_table([65, 105], 0.1), [ENERGY, RATE, "thermal.noct"])
    fit.save_diagram(tmp_path / "fitted.yaml")
    assert "rests on the ranges searched for thermal.noct" in fit.warnings[-1]
    result = sunspan.run(tmp_path / "fitted.yaml", set={TEMPERATURE: 85, "uncertainty.samples": 8})
    assert result.summary["life"].item() == pytest.approx(-np.log(0.8) / 0.45, rel=0.02)


@pytest.mark.parametrize("choice", ["--variant=faiman", "--set=thermal.type=FaimanTemperature"])
def test_a_swapped_block_is_fitted_and_written_without_the_old_ones_fields(cli, write, choice):
    source = write(
        "d.yaml",
        "time: {stop: 1 yr}\nblocks:\n"
        "  thermal: {type: NoctTemperature, irradiance: 800, temp_air: 20, noct: 45}  # mine\n"
        "outputs: {temp: thermal.temp_module}\nvariants:\n  faiman: {thermal: {type: FaimanTemperature}}\n",
    )
    table = write("t.csv", "thermal.irradiance,temp\n400,30\n800,40\n1000,45\n")
    command = "calibrate", source, table, choice, "--free=thermal.u0", "--set=thermal.wind_speed=0"
    assert cli(*command, "--json", "--diagram=f.yaml").json["params"]["thermal.u0"] == pytest.approx(40)
    assert "# mine" in Path("f.yaml").read_text(encoding="utf-8")
    assert sunspan.run("f.yaml", variants=["base"]).summary["temp"].item() == pytest.approx(40)
    if "variant" in choice:
        assert "would lose" in cli(*command, "--diagram", source).err


def test_the_worked_pages_figures_are_what_its_commands_give(cli):
    root = Path(__file__).parents[2]
    page = (root / "docs" / "guides" / "oven-to-warranty.md").read_text(encoding="utf-8")
    shutil.copytree(root / "examples", "examples")
    commands = re.findall("(?m)^sunspan (.*)", page.replace("\\\n", ""))
    fit, run, seek = (cli(*command.split(), "--json").json for command in commands)
    low, high = fit["bounds"][ENERGY]
    life = run["scenarios"][0]["statistics"]["life"]
    assert low < 0.7 < high
    for sentence, found, rounding in (
        ("finds # eV, with 95 % bounds of # to # eV", [fit["params"][ENERGY], low, high], 0.006),
        ("eV, and a rate of #", [fit["params"][RATE]], 0.006),
        ("median life is about # years", [life["p50"]], 0.5),
        ("about # to # years", [life["p5"], life["p95"]], 0.3),
        ("answer is about # °C", [seek["scenarios"][0]["value"]], 0.06),
    ):
        stated = re.search(sentence.replace("#", r"(\d+(?:\.\d+)?)"), page).groups()
        assert list(map(float, stated)) == pytest.approx(found, abs=rounding)


def test_an_output_over_a_period_is_matched_at_the_ends_of_its_periods():
    diagram = Diagram("3 yr", "1 h", "1 yr").add("f", "Expression", formula="b * time", b=1)
    diagram.output(y={"port": "f.value", "over": "mean"})
    table = pd.DataFrame({"age (yr)": [1.0, 2, 3], "y": [1, 3, 5]})
    assert sunspan.calibrate(diagram, table, "f.b").params["f.b"] == pytest.approx(2, rel=1e-4)
    with pytest.raises(InputError, match="does not end a report period"):
        sunspan.calibrate(diagram, table - 0.5, "f.b")


def test_a_formula_is_exact_between_coarse_steps():
    ages = np.array([0.1, 0.45, 1.3, 2.75, 10])
    table = pd.DataFrame({"age (yr)": ages, "y": np.exp(-1.7 * ages)})
    assert sunspan.calibrate(formula("exp(-k * time)", k=1), table, "f.k").params["f.k"] == pytest.approx(1.7)


@pytest.mark.parametrize("solver", ["euler", "adaptive"])
def test_a_loop_is_fitted_and_a_coarse_step_is_told(solver):
    diagram = Diagram("3 yr", "0.25 yr", solver=solver).add("x", "Integrator", signal="f.value", initial=1)
    diagram.add("f", "Expression", formula="-k * x", k=1, x="x.value").output(y="x.value")
    ages = np.array([0.1, 0.45, 1.3, 2.7])
    fit = sunspan.calibrate(diagram, pd.DataFrame({"age (yr)": ages, "y": np.exp(-1.7 * ages)}), "f.k=0.1:3")
    assert (fit.params["f.k"] == pytest.approx(1.7, rel=1e-5)) == (solver == "adaptive")
    assert any("time.step" in text for text in fit.warnings) == (solver == "euler")


def test_dates_count_from_the_start_and_two_outputs_are_weighted_by_their_own_scatter():
    diagram = Diagram("3 yr", start="2021-01-01").add("f", "Expression", formula="b * time", b=1)
    diagram.output(exact="f.value", rough="f.value")
    days = np.array([100, 300, 500, 700, 900])
    table = pd.DataFrame({"date": np.datetime64("2021-01-01") + days, "exact": 3 * days / 365})
    table["rough"] = table["exact"] + [1, -1, 2, -1, 2]
    assert sunspan.calibrate(diagram, table, "f.b").params["f.b"] == pytest.approx(3, rel=1e-5)


def test_a_users_block_with_constant_outputs_needs_no_times():
    class Heated(Block):
        """A rise with the light."""

        light = Input("W/m^2")
        slope = Input("", default=0.01)

        @output("degC")
        def temp(self):
            return 20 + self.slope * self.light

    diagram = Diagram("1 yr").add("h", Heated, light=0).output(temp="h.temp")
    table = pd.DataFrame({"h.light": [200, 600, 1000], "temp (K)": [299.15, 311.15, 323.15]})
    assert sunspan.calibrate(diagram, table, "h.slope").params["h.slope"] == pytest.approx(0.03)


def test_a_start_at_which_the_model_fails_is_passed_over():
    ages = np.arange(1.0, 9)
    table = pd.DataFrame({"age (yr)": ages, "y": np.sqrt(25 - ages)})
    assert sunspan.calibrate(formula("sqrt(a - time)", a=2), table, "f.a").params["f.a"] == pytest.approx(25)
    with pytest.raises(InputError, match=r"fails at .* every other start"):
        sunspan.calibrate(formula("sqrt(a - time)", a=2), table, "f.a=1:3")


@pytest.mark.parametrize(
    ("rows", "free", "message"),
    [
        ("age (h),power\n100,99\n200,broken\n300,97", RATE, r't.csv:3: "power": "broken" is not a number'),
        ("age (yr),power\n1,99\n61,98\n3,97", RATE, r"t.csv:3: .* past time.stop, which is 60 yr"),
        ("age (h),power\n-1,99\n2,98\n3,97", RATE, "before age 0"),
        ("age (h),power (W)\n1,99\n2,98\n3,97", RATE, "against the output power"),
        ("age (h),power\n1,99\n2,98\n3,97", TEMPERATURE, "wired from thermal.temp_module"),
        ("age (h),power\n1,99\n2,98\n3,97", "module.rat", 'Did you mean "module.rate"'),
        ("age (h),power\n1,99\n2,98\n3,97", f"{RATE}=2:1", "is empty"),
        ("age (h),Pmp\n1,99\n2,98\n3,97", RATE, "power=Pmp"),
        ("power,x\n99,1\n98,2", RATE, "needs a column of times"),
        ("age (h),power\n1,99", RATE, "1 reading cannot give 1 field"),
        ("age (h),power,module.rate\n1,99,1\n2,98,1", RATE, "is a column of the table"),
        ("age (h),power,unit\n1,99,a\n2,98,\n3,97,b", RATE, "t.csv:3: .* names no unit"),
    ],
)
def test_bad_input_is_refused_clearly(write, rows, free, message):
    with pytest.raises(InputError, match=message):
        sunspan.calibrate("example:oven", write("t.csv", rows), free)


def test_the_written_diagram_is_the_users_own_and_runs_from_another_folder(cli, write):
    write("extra.csv", "age (yr),z\n0,1\n10,2\n")
    text = LINE.replace("outputs: {", "  extra: {type: Table, file: extra.csv}\noutputs: {z: extra.value, ")
    text += "uncertainty:\n  inputs:\n    line.b: {distribution: normal, mean: 1, sd: 1}\n"
    source = write("line.yaml", text)
    table = write("t.csv", "age (yr),y\n1,3.1\n2,4.9\n3,7.1\n4,8.9\n5,11.1\n6,12.9\n")
    first = cli(
        "calibrate", source, table, "--free", "line.b", "--json", "--diagram", "a/b.yaml", "--out", "o"
    )
    assert first.json["params"]["line.b"] == pytest.approx(2 - 0.3 / 91)
    written = Path("a/b.yaml").read_text(encoding="utf-8")
    assert all(
        part in written for part in ("# My own notes", "a: 1  # at the start", "b: 1.9967", "../extra.csv")
    )
    assert "residuals" in Path("o/report.html").read_text(encoding="utf-8")

    cli("calibrate", "a/b.yaml", table, "--free", "line.a", "--diagram", "a/b.yaml")
    draws = pd.read_csv("a/b-draws.csv")
    assert list(draws) == ["line.b", "line.a"]
    assert np.percentile(draws["line.b"], [2.5, 97.5]) == pytest.approx(
        first.json["bounds"]["line.b"], abs=0.005
    )
    assert cli("run", "a/b.yaml", "--json").json["warnings"] == []


def test_a_field_inside_a_subsystem_is_fitted_and_written(cli, write):
    write("inner.yaml", "inputs: {c: {default: 1}}\n" + LINE.replace("a: 1 ", "a: inputs.c "))
    outer = write(
        "o.yaml", "time: {stop: 5 yr}\nblocks: {s: {type: Subsystem, file: inner.yaml}}\noutputs: {y: s.y}"
    )
    table = write("t.csv", "age (yr),y\n1,5\n2,7\n3,9\n4,11\n")
    cli("calibrate", outer, table, "--free", "s.line.b", "--free", "s.c", "--diagram", "fitted.yaml")
    assert sunspan.run("fitted.yaml", uncertainty={}).signals["y"].values.ravel()[-1] == pytest.approx(13)
    assert sunspan.run("fitted.yaml").signals["y"].values.ravel()[-1] == pytest.approx(13)


@pytest.mark.parametrize("variant", [None, "windy"])
def test_a_swapped_block_is_fitted_and_stays_in_the_fitted_diagram(variant):
    diagram = Diagram(stop=1, variants={"windy": {"thermal.wind_speed": 3}})
    diagram.add("thermal", "SandiaTemperature", irradiance=800, temp_air=20, wind_speed=1)
    light, wind = np.array([200, 400, 600, 800, 1000]), 3 if variant else 1
    # Faiman's equation, with u0 = 30 and the default u1.
    table = pd.DataFrame({"thermal.irradiance": light, "temp": 20 + light / (30 + 6.84 * wind)})
    diagram.output(temp="thermal.temp_module")
    swap = {"thermal": "FaimanTemperature"}
    fit = sunspan.calibrate(diagram, table, "thermal.u0", swap=swap, variant=variant, workers=2)
    assert fit.params["thermal.u0"] == pytest.approx(30)
    again = sunspan.run(fit.diagram(), uncertainty={})
    assert again.summary["temp"].iloc[0] == pytest.approx(20 + 800 / (30 + 6.84 * wind))


def test_rows_that_each_have_their_own_condition_and_time_give_the_least_squares_line():
    rng = np.random.default_rng(3)
    slopes, ages = rng.uniform(1, 2, 250), rng.uniform(0, 10, 250)
    readings = 3 + 0.5 * slopes * ages + rng.normal(0, 0.1, 250)
    diagram = Diagram("10 yr", step="1 yr").add(
        "line", "Expression", formula="a + b * c * time", a=1, b=1, c=1
    )
    table = pd.DataFrame({"line.c": slopes, "age (yr)": ages, "y": readings})
    fit = sunspan.calibrate(diagram.output(y="line.value"), table, ["line.b", "line.a"])
    assert list(fit.params.values()) == pytest.approx(np.polyfit(slopes * ages, readings, 1), rel=1e-6)


def test_too_many_free_fields_are_refused_with_a_remedy():
    fields = {f"k{number}": 1 for number in range(101)}
    diagram = Diagram("1 yr").add("sum", "Sum", **fields).output(y="sum.value")
    with pytest.raises(InputError, match=r"101 free fields is more than the limit of 100\. Give most"):
        sunspan.calibrate(diagram, pd.DataFrame({"y": range(200)}), [f"sum.{key}" for key in fields])
