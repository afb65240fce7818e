"""The step that switches, pulses and short lags need. All weather here is simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sunspan
from sunspan.api.diagram import document_of
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WEEKLY = {"formula": "1 if mod(time, 7 / 365) < 2 / 24 / 365 else 0"}


def dosed(kind, fields, **time):
    diagram = sunspan.Diagram(**{"stop": "70 d"} | time).add("source", kind, **fields)
    return diagram.add("dose", "Integrator", signal="source.value").output(dose="dose.value")


def hours(result):
    return result.signals["dose"][0, -1] * 8760


def step_hours(result):
    return result.to_dict()["time"][1] * 8760


def advised(result):
    (warning,) = result.warnings
    return warning.rpartition("time.step to ")[2]


NARROW = [
    ("Expression", WEEKLY, 20),
    ("Expression", {"formula": "1 if 0.1 < time < 0.1001 else 0"}, 0.876),
    ("Expression", {"formula": "max(0, 1 - abs(time - 0.1) / 0.0001)"}, 0.876),
    ("Lookup", {"signal": "time", "x": [0.1, 0.10005, 0.1001, 0.10015], "y": [0, 1, 1, 0]}, 0.876),
    ("Pulse", {"period": "7 d", "width": "90 min", "at": "20 min"}, 15),
]


@pytest.mark.parametrize(("kind", "fields", "area"), NARROW)
def test_a_narrow_peak_gets_its_area_by_default(kind, fields, area):
    result = sunspan.run(dosed(kind, fields))
    assert hours(result) == approx(area, rel=0.01)
    assert not result.warnings


@pytest.mark.parametrize(("kind", "fields", "area"), NARROW)
def test_a_given_step_that_misses_a_peak_is_told_one_that_does_not(kind, fields, area):
    result = sunspan.run(dosed(kind, fields, step=advised(sunspan.run(dosed(kind, fields, step="1 d")))))
    assert hours(result) == approx(area, rel=0.01)
    assert not result.warnings


@pytest.mark.parametrize("formula", ["1 if mod(time, 1) < 0.5 else 0", "floor(time * 365)", "min(time, 0.3)"])
def test_switches_that_make_no_narrow_peak_keep_the_usual_step(formula):
    assert step_hours(sunspan.run(dosed("Expression", {"formula": formula}, stop=3))) == approx(24)


def test_the_step_divides_the_times_of_all_pulses_and_holds():
    diagram = dosed("Pulse", {"period": "1 d", "width": "8 h"}, stop=1)
    diagram.add("held", "SampleHold", signal="time", every="6 h").output(held="held.value")
    result = sunspan.run(diagram)
    assert step_hours(result) == approx(2)
    assert hours(result) == approx(8 * 365)
    assert not result.warnings


def test_the_adaptive_solver_needs_a_short_step_only_for_what_reads_the_clocks_times():
    diagram = dosed("Pulse", {"period": "7 d", "width": "2 h"}, step="1 d", solver="adaptive")
    assert not make_study(document_of(diagram), Options()).warnings
    diagram.add("mean", "Mean", signal="source.value").output(mean="mean.value")
    (warning,) = make_study(document_of(diagram), Options()).warnings
    assert warning.text.endswith("Set time.step to 2 h")


def test_a_narrow_peak_is_found_in_a_formula_that_also_reads_a_state():
    diagram = sunspan.Diagram(stop=0.1).add("x", "Integrator", signal="rate.value", initial=1)
    diagram.add("rate", "Expression", formula="-x * 500 if 0.05 < time < 0.051 else 0", x="x.value")
    assert sunspan.run(diagram.output(x="x.value")).signals["x"][0, -1] == approx(np.exp(-0.5), rel=0.01)


def test_a_lag_much_shorter_than_the_step_is_told():
    times = pd.date_range("2023-03-01", periods=96, freq="h")
    weather = pd.DataFrame({"temp_air": 20 + 5 * np.sin(np.arange(96) * np.pi / 12)}, times)
    diagram = sunspan.Diagram(stop="4 d").add("site", "Weather", file=weather)
    diagram.add("mass", "Lag", signal="site.temp_air", time_constant="1 min", initial="site.temp_air")
    diagram.output(temp="mass.value")

    def told(changes):
        return [text for text in sunspan.run(diagram, set=changes).warnings if "acts as a delay" in text]

    assert told({})[0].endswith("set time.step to 1 min")
    assert not told({"time.step": "1 min"})
    assert not told({"mass.time_constant": "2 h"})


def test_a_sweep_that_shortens_the_step_of_some_scenarios_is_told():
    diagram = dosed("Sine", {}, stop=1)
    assert (
        advised(sunspan.run(diagram, sweep={"source.period": ["30 d", "1 d"]}))
        == "1 h to get the same in every run"
    )
    assert not sunspan.run(diagram, set={"source.period": "1 d"}, sweep={"source.amplitude": [1, 2]}).warnings


def test_a_step_whose_halves_are_as_wrong_as_the_whole_is_told():
    diagram = sunspan.Diagram(stop=1).add(
        "cell", "Letid", defect="boron-oxygen", temp_module=45, injection=0.1
    )
    assert "too quickly for the step" in sunspan.run(diagram.output(active="cell.active")).warnings[0]
