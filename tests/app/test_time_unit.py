"""`time.unit`: bare times, the wire `time`, what general blocks count per, and the results' times."""

import json
from math import cos, exp, log, sin, sqrt

import numpy as np
import pandas as pd
import pytest

import sunspan


def diagram(blocks, stop=10, unit="s", **sections):
    """Each block's value is an output."""
    made = sunspan.Diagram(stop, unit=unit, **sections)
    for name, (kind, fields) in blocks.items():
        made.add(name, kind, **fields).output(**{name: f"{name}.value"})
    return made


def at(result, output, time):
    return result.signals[output].sel(time=time).item()


OSCILLATOR = {
    "a": ("Expression", {"formula": "1 - 0.5*v - 4*x", "v": "v.value", "x": "x.value"}),
    "v": ("Integrator", {"signal": "a.value"}),
    "x": ("Integrator", {"signal": "v.value"}),
}


def test_an_oscillator_in_seconds_matches_its_closed_form():
    result = sunspan.run(diagram(OSCILLATOR, solver="adaptive", tolerance=1e-9))
    turn = sqrt(4 - 0.25**2)
    expected = (1 - exp(-2.5) * (cos(10 * turn) + 0.25 / turn * sin(10 * turn))) / 4
    assert at(result, "x", 10) == pytest.approx(expected, rel=1e-6)
    assert not result.warnings


@pytest.mark.parametrize(
    ("stop", "unit", "is_told"), [("10 s", None, True), ("10 s", "yr", False), ("2 d", None, False)]
)
def test_a_short_run_whose_plain_integrals_count_per_year_is_told(stop, unit, is_told):
    result = sunspan.run(diagram({"x": ("Integrator", {"signal": 1})}, stop, unit))
    assert any("set time.unit to s" in warning for warning in result.warnings) == is_told


@pytest.mark.parametrize(
    ("kind", "fields", "expected", "unit"),
    [
        ("Expression", {"formula": "time + age"}, 8, ""),
        ("Gain", {"signal": "time", "gain": "2 m/s"}, 8, "m"),
        ("Step", {"at": 4, "after": 3}, 3, ""),
        ("Ramp", {"slope": 2, "start": 1}, 6, ""),
        ("Ramp", {"slope": "60 K/min", "initial": "20 degC"}, 24, "degC"),
        ("Sine", {"period": 16}, 1, ""),
        ("Sine", {"phase": "90 deg"}, 1, ""),
        ("Pulse", {"period": 3, "width": "1.5 s"}, 1, ""),
        ("Lag", {"signal": 1, "time_constant": 2}, 1 - exp(-2), ""),
        ("Delay", {"signal": "time", "by": 1.5}, 2.5, "s"),
        ("SampleHold", {"signal": "time", "every": 3}, 3, "s"),
        ("Integrator", {"signal": 2, "initial": "1 m"}, 9, "m"),
        ("Integrator", {"signal": "2 m/s"}, 8, "m"),
        ("Integrator", {"signal": 1, "initial": "0 min"}, 4 / 60, "min"),
        ("Integrator", {"signal": "900 kW", "high": "5 kWh"}, 1, "kWh"),
        ("Integrator", {"signal": "30 %/s", "initial": "10 %", "high": "100 %"}, 100, "%"),
        ("RateLimit", {"signal": "30 degC", "initial": "20 degC", "rising": "30 K/min"}, 22, "degC"),
        ("Integrator", {"signal": "5 %/s", "low": "0 %", "high": "100 %"}, 20, "%"),
        ("PidController", {"signal": "2 K", "kp": "10 %/K", "ki": 5, "high": 50}, 50, "%"),
        ("RateLimit", {"signal": 9, "initial": 0, "rising": 0.5}, 2, ""),
        ("Relay", {"signal": "300 K", "on_above": "26 degC", "off_below": "24 degC"}, 1, ""),
        ("PidController", {"signal": 2, "kp": 1, "ki": 0.5}, 6, ""),
        ("PidController", {"signal": "2 K", "kp": "50 W/K", "ki": "60 W/K/min", "high": "1 kW"}, 0.108, "kW"),
    ],
)
def test_general_blocks_count_in_the_unit(kind, fields, expected, unit):
    result = sunspan.run(diagram({"y": (kind, fields)}, step=0.5))
    assert at(result, "y", 4) == pytest.approx(expected)
    assert result.units["y"] == unit


def test_a_transfer_function_and_a_plain_wire_to_a_time_agree():
    blocks = {
        "tau": ("Constant", {"value": 2}),
        "lag": ("Lag", {"signal": 1, "time_constant": "tau.value"}),
        "own": ("Lag", {"signal": 1, "time_constant": 2}),
        "plant": ("TransferFunction", {"signal": 1, "numerator": [1], "denominator": [2, 1]}),
    }
    result = sunspan.run(diagram(blocks, unit="min", solver="adaptive"))
    assert [at(result, name, 4) for name in ("lag", "own", "plant")] == pytest.approx([1 - exp(-2)] * 3, 1e-5)


def test_outputs_that_are_times_come_in_the_unit():
    blocks = {
        "ramp": ("Ramp", {"slope": 2}),
        "when": ("TimeToLevel", {"signal": "ramp.value", "level": 5}),
        "twice": ("Expression", {"formula": "2 * t", "t": "when.value"}),
        "value": ("ValueAt", {"signal": "ramp.value", "at": 3}),
    }
    result = sunspan.run(diagram(blocks))
    assert result.summary[["when", "twice", "value"]].iloc[0].tolist() == pytest.approx([2.5, 5, 6])
    assert result.units["when"] == "s"


def decay(**sections):
    made = sunspan.Diagram(100, 1, unit="h", **sections).add("law", "Exponential", rate=0.01)
    return made.output(life="law.mean_life", left="law.reliability")


def test_a_number_is_in_the_unit_however_it_is_given():
    swept = sunspan.run(decay(), sweep={"law.rate": [0.02, "0.96 /d"]}).summary
    assert swept["law.rate"].tolist() == pytest.approx([0.02, 0.04])
    assert swept["life"].tolist() == pytest.approx([50, 25])
    inputs = {"law.rate": {"distribution": "uniform", "low": 0.01, "high": 0.02}}
    samples = sunspan.run(decay(), uncertainty={"samples": 8, "inputs": inputs}).samples
    assert samples["law.rate"].between(0.01, 0.02).all()
    assert (samples["life"] * samples["law.rate"]).tolist() == pytest.approx([1] * 8)


def test_seek_and_calibration_work_in_the_unit(tmp_path):
    found = sunspan.seek(decay(), vary={"law.rate": (0.001, 1)}, target={"life": 40})
    assert found.summary["law.rate"].item() == pytest.approx(1 / 40, rel=1e-5)
    hours = np.arange(10.0, 100, 10)
    readings = pd.DataFrame({"time": hours, "left": 0.5 ** (hours / 30) + 1e-5 * (-1) ** np.arange(9)})
    sunspan.calibrate(decay(), readings, free=["law.rate"]).save_diagram(tmp_path / "fitted.yaml")
    assert sunspan.run(tmp_path / "fitted.yaml").summary["life"].item() == pytest.approx(30 / log(2), 1e-3)


def test_a_drawing_shows_bare_times_in_the_unit():
    assert "time_constant = 2 s" in diagram({"y": ("Lag", {"signal": 1, "time_constant": 2})})._repr_svg_()


def test_saved_results_are_in_the_unit_and_run_again(tmp_path):
    result = sunspan.run(
        diagram({"y": ("Ramp", {"slope": 1})}, 0.4, None, step=0.1), set={"time.unit": "min"}
    )
    assert (result.to_dict()["time"], result.to_dict()["time_unit"]) == ([0, 0.1, 0.2, 0.3, 0.4], "min")
    result.save(tmp_path)
    assert pd.read_csv(tmp_path / "signals.csv")["time"].tolist() == [0, 0.1, 0.2, 0.3, 0.4]
    assert "time,min" in (tmp_path / "units.csv").read_text()
    assert json.loads((tmp_path / "run.json").read_text())["diagram"]["time"]["unit"] == "min"


def test_a_table_and_a_subsystem_keep_their_own_files_unit(tmp_path):
    (tmp_path / "rise.csv").write_text("time,y\n0,0\n4,8\n")
    (tmp_path / "inner.yaml").write_text(
        "time: {unit: min}\ninputs: {wait: {unit: min, default: 1}}\n"
        "blocks: {x: {type: Integrator, signal: 1}, t: {type: Table, file: rise.csv}}\n"
        "outputs: {value: x.value, table: t.value}\n"
    )
    outer = diagram({"part": ("Subsystem", {"file": tmp_path / "inner.yaml"})}, 120, step=30)
    result = sunspan.run(outer.output(table="part.table"))
    assert (at(result, "part", 120), at(result, "table", 120)) == pytest.approx((2, 4))
    with pytest.raises(sunspan.InputError, match='Write "5 s" or "5 min"'):
        sunspan.run(outer, set={"part.wait": 5})


@pytest.mark.parametrize(
    ("block", "unit", "message"),
    [
        (("Expression", {"formula": "sqrt(2.2 - time)"}), "s", "at time 3 s"),
        (("ValueAt", {"signal": "time", "at": 11}), "s", "after the run's end"),
        (("Lag", {"signal": 1, "time_constant": -2}), "s", "-2 s is out of range"),
        (("PidController", {"signal": 3, "kp": "50 W/K"}), "s", "the signal has no unit"),
        (("PidController", {"signal": "3 K", "kp": 9, "high": "100 %"}), "s", "a percentage or a fraction"),
        (("Ramp", {"slope": 1}), "m", '"m" is not a unit of time'),
    ],
)
def test_errors_name_the_unit(block, unit, message):
    with pytest.raises(sunspan.InputError, match=message):
        sunspan.run(diagram({"y": block}, unit=unit, step=1))


@pytest.mark.parametrize("width", [0.05, "w.value"])
def test_the_default_step_fits_a_pulse_whose_times_are_bare(width):
    diagram = sunspan.Diagram(stop=200, unit="s").add("w", "Constant", value="0.05 s")
    diagram.add("pulse", "Pulse", period=0.1, width=width).add("area", "Integrator", signal="pulse.value")
    assert sunspan.run(diagram.output(y="area.value")).signals["y"][0, -1] == pytest.approx(100)


def test_a_bare_time_in_a_run_of_hours_is_told():
    diagram = sunspan.Diagram(stop="24 h").add("room", "Lag", signal=20, time_constant=2, initial=10)
    with pytest.warns(UserWarning, match="room: its plain numbers count in years.*set time.unit to h"):
        sunspan.run(diagram.output(y="room.value"))
