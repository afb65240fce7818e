"""Seeking a goal, held to closed forms and to SciPy's scalar methods around plain runs."""

import importlib
import inspect
import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.optimize import brentq
from scipy.stats import norm

import sunspan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def formula(text, **inputs):
    diagram = sunspan.Diagram(stop=1, step=1).add("f", "Expression", formula=text, x=1, **inputs)
    return diagram.output(y="f.value")


def sought(text, ends, **goal):
    """The one scenario's JSON, and all the warnings as one text."""
    found = sunspan.seek(formula(text), {"f.x": ends}, **goal).to_dict()
    return found["scenarios"][0], " ".join(found["warnings"])


def test_each_scenario_gets_its_own_root():
    squares = np.linspace(1, 90, 150)
    found = sunspan.seek(formula("x**2 - a", a=1), "f.x=0:10", target="y=0", sweep={"f.a": squares})
    assert found.values == pytest.approx(np.sqrt(squares), rel=1e-9)
    assert (found.warnings, set(found.summary["status"])) == ([], {"found"})


def test_the_noct_is_that_of_a_search_around_plain_runs(cli):
    def spare(noct):
        return (
            sunspan.run("example:real-weather", set={"thermal.noct": noct}).summary["warranty_life"].item()
            - 15
        )

    ran = cli(
        "seek",
        "example:three-sites",
        "--vary",
        "thermal.noct=20:150",
        "--target",
        "warranty_life=15",
        "--json",
    )
    miami, greensboro, _ = ran.json["scenarios"]
    assert greensboro["value"] == pytest.approx(brentq(spare, 20, 150), rel=1e-7)
    assert (miami["value"], miami["summary"]["mean_life"], miami["status"]) == (None, None, "out of reach")
    assert re.search('out of reach.*"Miami"', ran.err)


@pytest.mark.parametrize("ends", ["280 K:330 K", "280:330 K", ("44.33 degF", "56.85 degC")])
def test_ranges_and_targets_take_units(ends):
    # The module runs 31.25 K above the air at 1000 W/m² and a NOCT of 45 °C.
    options = {"probe": "thermal.temp_module", "target": {"thermal.temp_module": "333.15 K"}}
    found = sunspan.seek("example:four-block", {"climate.temp_air": ends}, **options)
    assert found.values == pytest.approx([60 - 31.25])


@pytest.mark.parametrize(
    ("text", "ends", "level", "roots"),
    [
        ("sin(x)", (0, 7), 0.5, [math.pi / 6, 5 * math.pi / 6, 13 * math.pi / 6]),
        ("(x - 3.01)**2", (0, 100), 1e-4, [3, 3.02]),  # both between two points of the scan
        ("(x - 0.2)**2", (0, 100), 0.01, [0.1, 0.3]),  # and before its second point
        ("(x - 3.01)**2 + 1", (0, 100), 1, [3.01]),
        ("(x - 3.01)**2", (0, 100), 0, [3.01]),
        ("log(x)**2", (1e-6, 1e6), 4, [math.exp(-2), math.exp(2)]),
        ("exp(x)", (-200, 200), 1e-30, [math.log(1e-30)]),
        ("3 * x", (0, 0.1), 0.3, [0.1]),
        ("3 * x", (0, 2), 3, [1]),
        ("sqrt(x - 1.003)", (0, 100), 0.01, [1.0031]),  # next to where the model fails
    ],
)
def test_every_root_is_found_and_the_lowest_is_given(text, ends, level, roots):
    found, warnings = sought(text, ends, target={"y": level})
    assert np.array(found["solutions"]) == pytest.approx(np.array([roots, roots]).T, rel=1e-6)
    assert found["value"] == found["solutions"][0][0]
    assert ("more than once" in warnings) == (len(roots) > 1)


def test_a_target_out_of_reach_comes_with_the_true_reach():
    found, warnings = sought("sin(x)", (0, 7), target="y=2")
    assert (found["value"], found["reach"]) == (None, pytest.approx([-1, 1]))
    assert "y goes from -1 to 1" in warnings


@pytest.mark.parametrize(("text", "level"), [("floor(x / 3.3)", 0.5), ("1 / (x - 3.3)", 0)])
def test_a_jump_over_the_target_is_no_solution(text, level):
    found, warnings = sought(text, (0, 5), target={"y": level})
    assert found["value"] is None
    assert "3.3" in warnings


def test_an_output_in_small_steps_comes_near_the_target():
    found, warnings = sought("floor(x)", (0, 1000), target="y=500.3")
    assert (found["value"], found["summary"]["y"]) == (pytest.approx(501), 500)
    assert "moves in steps, from 500 to 501" in warnings


@pytest.mark.parametrize(
    ("text", "goal", "stretch"),
    [
        ("floor(x)", {"target": "y=3"}, [3, 4]),
        ("floor(20 * x)", {"target": "y=61"}, [3.05, 3.1]),
        ("min(x, 4)", {"maximize": "y"}, [4, 10]),
        ("max(abs(x - 5), 1)", {"minimize": "y"}, [4, 6]),
    ],
)
def test_a_flat_stretch_is_told_with_its_ends(text, goal, stretch):
    found, warnings = sought(text, (0, 10), **goal)
    assert found["solutions"] == [pytest.approx(stretch)]
    assert "for every f.x from" in warnings


@pytest.mark.parametrize(
    ("text", "goal", "best", "status"),
    [
        ("x * exp(-x / 3)", {"maximize": "y"}, 3, "found"),
        ("(x - 0.01)**2", {"minimize": "y"}, 0.01, "found"),
        ("(x - 2)**4 + 1", {"minimize": "y"}, 2, "found"),
        ("min(abs(x - 2) + 1, 30 * abs(x - 7.77))", {"minimize": "y"}, 7.77, "found"),
        ("sin(x)", {"maximize": "y"}, math.pi / 2, "more than once"),
        ("x", {"maximize": "y"}, 10, "at the edge"),
        ("sqrt(x - 2.2)", {"minimize": "y"}, 2.2, "at the edge"),
    ],
)
def test_the_best_value_over_the_whole_range_is_found(text, goal, best, status):
    found, warnings = sought(text, (0, 10), **goal)
    assert (found["value"], found["status"]) == (pytest.approx(best, rel=1e-3), status)
    assert bool(warnings) == (status != "found")


def test_where_the_model_fails_is_told_with_the_reason():
    found, warnings = sought("sqrt(x - 2)", (0, 10), target="y=2")
    assert found["value"] == pytest.approx(6)
    assert re.search("missing at the trials of f.x from 0 to 1.9.*not a number", warnings)
    assert sought("sqrt(x)", (-5, -1), target="y=2")[0]["status"] == "missing"


def test_a_hole_where_the_root_would_be_is_no_solution():
    found, warnings = sought("x + 0 * sqrt(abs(x - 3.01) - 0.001)", (0, 10), target="y=3.01")
    assert found["value"] is None
    assert "missing" in warnings


def test_a_percentile_is_met_on_the_draws_of_a_plain_run():
    uncertainty = {"samples": 2048, "inputs": {"f.a": {"distribution": "normal", "mean": 10, "sd": 1}}}
    diagram = formula("a * x", a=10)
    found = sunspan.seek(diagram, {"f.x": (0, 5)}, target={"y.p5": 20}, uncertainty=uncertainty)
    assert found.values == pytest.approx([20 / norm.ppf(0.05, 10, 1)], rel=1e-3)
    plain = sunspan.run(diagram, set={"f.x": found.values[0]}, uncertainty=uncertainty)
    assert plain.statistics["p5"].item() == pytest.approx(20)
    assert found.summary["y"].item() == pytest.approx(plain.summary["y"].item())


def test_a_variant_without_the_field_has_no_value():
    variants = {"other": {"thermal": {"type": "FaimanTemperature", "wind_speed": 1}}}
    found = sunspan.seek(
        "example:four-block", "thermal.noct=30:60", target="lifespan=11.0602", variants=variants
    )
    assert found.values == pytest.approx([45, np.nan], abs=0.01, nan_ok=True)
    assert "this scenario has no thermal.noct" in found.warnings[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary thermal.noct=30:60", "exactly one of --target"),
        ("--vary thermal.noct=30:60 --minimize mttf --maximize mttf", "exactly one of"),
        ("--vary thermal.noct=30:60 --vary weibull.shape=1:2 --minimize mttf", "given 2 times"),
        ("--vary thermal.noct --minimize mttf", "Write --vary thermal.noct=30:60"),
        ("--vary thermal.noct=30 --minimize mttf", "two ends"),
        ("--vary thermal.noct=60:30 --minimize mttf", "lower end first"),
        ("--vary thermal.noct=1h:2h --minimize mttf", "cannot be converted"),
        ("--vary weibull.shape=-1:2 --minimize mttf", "out of range"),
        ("--vary thermal.temp_air=1:2 --minimize mttf", "wired from"),
        ("--vary weibull.shape=1:2 --minimize lifespan", "does not depend on"),
        ("--vary thermal.noct=30:60 --target mtff=9", 'Did you mean "mttf"'),
        ("--vary thermal.noct=30:60 --target mttf=9K", "cannot be converted"),
        ("--vary thermal.noct=30:60 --target mttf.p5=9", "needs samples"),
        ("--vary thermal.noct=30:60 --target mttf.p7=9", "not a statistic"),
        ("--vary thermal.noct=30:60 --target reliability=0.8", "changes with time"),
        ("--vary thermal.noct=30:60 --target ageing.alpha=0.8", "--probe ageing.alpha"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(cli, arguments, message):
    ran = cli("seek", "example:four-block", *arguments.split())
    assert ran.code == 2
    assert message in ran.err


def test_seek_stays_the_function_once_its_modules_are_imported():
    for module in ("sunspan.api.seek", "sunspan.analyses.seek.search"):
        importlib.import_module(module)
    assert inspect.isfunction(sunspan.seek)


def test_a_tilt_is_sought_in_each_scenario_as_plain_runs_have_it():
    diagram = sunspan.Diagram(stop=1).add("sky", "Weather", file="sample:greensboro")
    diagram.add("light", "Mean", signal="sky.irradiance").add("lit", "Gain", signal="light.value", gain=1)
    diagram.output(light="lit.value")
    found = sunspan.seek(diagram, "sky.tilt=40:90 deg", target="light=300", sweep={"lit.gain": [1, 2]})
    assert list(found.summary["status"]) == ["out of reach", "found"]
    plain = sunspan.run(diagram, set={"sky.tilt": found.values[1]})
    assert plain.summary["light"].item() == pytest.approx(150)


@pytest.mark.parametrize("given", [{"sweep": {"f.x": [1, 2]}}, {"variants": {"far": {"f.x": 2}}}])
def test_values_that_the_search_replaces_are_told(given):
    found = sunspan.seek(formula("2 * x"), "f.x=0:10", target="y=7", **given)
    assert found.values == pytest.approx([3.5, 3.5])
    assert "f.x is sought, so the value" in found.warnings[0]


def test_the_plot_and_the_saved_files_show_each_curve_and_its_root(tmp_path, cli):
    formula("x**2 - a", a=1).save(path := tmp_path / "roots.yaml")
    found = sunspan.seek(path, "f.x=0:10", target="y=0", sweep={"f.a": [4, 9, 200]})
    curve, root, *_ = found.plot().axes[0].lines
    pyplot.close("all")
    assert curve.get_ydata() == pytest.approx(curve.get_xdata() ** 2 - 4)
    assert root.get_xydata() == pytest.approx(np.array([[2, 0]]), abs=1e-6)
    out = tmp_path / "out"
    ran = cli(
        "seek",
        str(path),
        "--vary",
        "f.x=0:10",
        "--target",
        "y=0",
        "--sweep",
        "f.a=4,9,200",
        "--out",
        str(out),
    )
    assert ran.code == 0, ran.err
    assert list(pd.read_csv(out / "seek.csv")["f.x"]) == pytest.approx([2, 3, np.nan], nan_ok=True)
    assert json.loads((out / "seek.json").read_text("utf-8"))["warnings"] == found.warnings
    assert "out of reach" in (out / "report.html").read_text("utf-8")


def test_many_scenarios_out_of_reach_are_told_in_a_few_warnings():
    found = sunspan.seek(formula("x + a", a=1), "f.x=0:1", target="y=0", sweep={"f.a": range(1, 21)})
    assert len(found.warnings) == 6
    assert found.warnings[0].endswith('y goes from 1 to 2 (in "f.a=1")')
    assert found.warnings[-1].endswith('(in "f.a=6", "f.a=7", "f.a=8" and 12 more)')
