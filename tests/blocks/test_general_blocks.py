import tracemalloc

import numpy as np
import pytest
from pytest import approx

import sunspan
from sunspan import InputError
from sunspan.blocks.core import selection


def run(stop=2, step=0.01, **blocks):
    """Run blocks given as name=(type, fields), and give the last one's value over time with its unit."""
    diagram = sunspan.Diagram(stop=stop, step=step)
    for name, (kind, fields) in blocks.items():
        diagram.add(name, kind, **fields)
    result = sunspan.run(diagram.output(value=f"{name}.value", clock="time"))
    value = result.signals["value"].values[0] if "value" in result.signals else result.summary["value"].item()
    return result.signals.time.values, value, result.units["value"]


@pytest.mark.parametrize("time_constant", [0.3, 1e-6])
def test_a_lags_step_response_is_exponential(time_constant):
    time, value, _ = run(stop=2.005, lag=("Lag", {"signal": 3, "time_constant": time_constant}))
    assert value == approx(3 * -np.expm1(-time / time_constant), rel=1e-12)


@pytest.mark.parametrize("by", [0.01, 0.25, 50])
def test_a_delay_shifts_its_signal(by):
    time, value, unit = run(late=("Delay", {"signal": "time", "by": by, "initial": -1}))
    assert value == approx(np.where(time < by - 1e-9, -1, time - by), abs=1e-12)
    assert unit == "yr"


def test_a_closed_first_order_loop_decays_by_eulers_factor():
    time, value, unit = run(
        error=("Sum", {"target": "30 degC", "minus": "negated.value"}),
        negated=("Gain", {"signal": "level.value", "gain": -1}),
        rate=("Gain", {"signal": "error.value", "gain": "0.25 1/month"}),
        level=("Integrator", {"signal": "rate.value", "initial": "20 degC"}),
    )
    assert value == approx(30 - 10 * (1 - 3 * 0.01) ** np.arange(len(time)), rel=1e-12)
    assert unit == "degC"


def test_a_damped_oscillator_matches_pathsim_with_euler_steps():
    time, position, _ = run(
        stop=5,
        force=("Expression", {"formula": "1 - 0.4 * v - 9 * x", "v": "speed.value", "x": "position.value"}),
        speed=("Integrator", {"signal": "force.value"}),
        position=("Integrator", {"signal": "speed.value", "initial": 0.5}),
    )
    euler = np.array([[1, 0.01], [-0.09, 1 - 0.004]])
    expected = [(np.linalg.matrix_power(euler, k) @ [0.5 - 1 / 9, 0])[0] + 1 / 9 for k in range(len(time))]
    assert position == approx(expected, abs=1e-12)
    assert position[-1] == approx(-0.01606622131168824, abs=1e-12)  # from PathSim 0.32, solver EUF


def test_step_ramp_and_sine_follow_their_equations():
    time, step, _ = run(stop="48 h", step="1 h", jump=("Step", {"at": "1.5 d", "after": 5}))
    assert list(step) == [0] * 36 + [5] * 13
    time, ramp, unit = run(warming=("Ramp", {"slope": "1 K/month", "start": 1, "initial": "20 degC"}))
    assert (ramp, unit) == (approx(20 + 12 * np.maximum(time - 1, 0)), "degC")
    time, wave, unit = run(season=("Sine", {"amplitude": "10 K", "offset": "15 °C", "phase": "90 deg"}))
    assert (wave, unit) == (approx(15 + 10 * np.cos(2 * np.pi * time)), "degC")


@pytest.mark.parametrize(
    ("kind", "fields", "expected", "unit"),
    [
        ("Constant", {"value": "3 kW"}, 3, "kW"),
        ("Sum", {"a": "20 K", "b": "25 degC"}, 45, "degC"),
        ("Sum", {"a": "1 kW", "b": "500 W", "c": 1}, 2.5, "kW"),
        ("Product", {"a": "1000 W/m^2", "b": "2 m^2", "c": "20 %"}, 400, "W"),
        ("Product", {"a": "876 h", "b": "2 1/yr"}, 0.2, ""),
        ("Product", {"a": "876 h/yr", "b": "2 m"}, 0.2, "m"),
        ("Product", {"a": "2 kW", "b": "0.1 /kWh"}, 1752, "1/yr"),
        ("Product", {"a": "2 kW", "b": "3 h", "c": "0.1 /kWh"}, 0.6, ""),
        ("Gain", {"signal": 10, "gain": "80 %"}, 8, ""),
        ("Gain", {"signal": "50 %", "gain": 0.5}, 25, "%"),
        ("Convert", {"signal": "1 W*yr", "unit": "kWh"}, 8.76, "kWh"),
        ("Clip", {"signal": "90 degC", "high": "358.15 K"}, 85, "degC"),
        ("Switch", {"signal": "30 degC", "threshold": "300 K", "above": "2 yr", "below": "1 d"}, 2, "yr"),
        ("Lookup", {"signal": "6 month", "x": ["0 yr", 1, 3], "y": ["100 %", 98, 90]}, 99, "%"),
        ("Lookup", {"signal": 7, "x": [0, 1], "y": [5, 6]}, 6, ""),
    ],
)
def test_units_pass_through_arithmetic(kind, fields, expected, unit):
    assert run(block=(kind, fields))[1:] == (approx(expected), unit)


def test_a_formula_on_two_units_of_one_dimension_warns():
    with pytest.warns(UserWarning, match="in kW and net.b in W"):
        assert run(net=("Expression", {"formula": "a - b", "a": "2 kW", "b": "1 W"}))[1] == 1


def test_an_integral_is_over_years_whatever_the_rates_unit():
    _, value, unit = run(total=("Integrator", {"signal": "2 mm/d"}))
    assert (value[-1], unit) == (approx(2 * 730), "mm")


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("Sum", {"a": "1 m", "b": "1 s"}, "cannot be converted"),
        ("Sum", {}, "no inputs"),
        ("Sum", {"value": 1}, "cannot name an input"),
        ("Clip", {"signal": 1, "low": 2, "high": 0}, "low is above high"),
        ("Lookup", {"signal": 1, "x": [1, 0], "y": [0, 1]}, "does not rise"),
        ("Lookup", {"signal": 1, "x": [0, 1], "y": [0]}, "as many"),
        ("Delay", {"signal": 1, "by": 0}, "above 0"),
        ("Delay", {"signal": 1, "by": "time"}, "must be constant"),
        ("ValueAt", {"signal": "time", "at": 3}, "after the run's end"),
    ],
)
def test_a_general_block_refuses_what_makes_no_sense(kind, fields, words):
    with pytest.raises(InputError, match=words):
        run(block=(kind, fields))


@pytest.mark.parametrize(
    "text",
    [
        "time,soiling (%)\n0,0\n1,4\n2,8\n",
        "Soiling (%);Days\n8;730\n;100\n0,0;0\n",
        "date,soiling [%]\n2021-01-01,0\n2023-01-01,8\n",
        "year,soiling (%)\n2020,0\n2022,8\n",
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_table_is_interpolated_over_time(write, text):
    time, value, unit = run(table=("Table", {"file": write("soiling.csv", text)}))
    assert (value, unit) == (approx(4 * time), "%")


def test_a_table_that_ends_early_is_held_with_a_warning(write):
    with pytest.warns(UserWarning, match="covers 0 to 1 yr"):
        _, value, _ = run(table=("Table", {"file": write("t.csv", "t,a,b\n0,1,2\n1,3,4\n"), "column": "B"}))
    assert value[-1] == 4


def test_a_long_chain_of_memory_blocks_runs():
    chain = {f"b{n}": ("Delay", {"signal": f"b{n - 1}.value" if n else "time", "by": 1}) for n in range(250)}
    assert run(stop=260, step=1, **chain)[1][-1] == 10


def test_a_lag_follows_a_time_constant_that_changes():
    time, value, _ = run(
        pace=("Step", {"at": 1, "before": "0.5 yr", "after": "2 yr"}),
        lag=("Lag", {"signal": 3, "time_constant": "pace.value"}),
    )
    elapsed = np.minimum(time, 1) / 0.5 + np.maximum(time - 1, 0) / 2
    assert value == approx(3 * -np.expm1(-elapsed), rel=1e-12)


def test_a_lags_time_constant_may_depend_on_its_own_value():
    _, value, _ = run(
        pace=("Expression", {"formula": "1 + x", "x": "lag.value", "unit": "yr"}),
        lag=("Lag", {"signal": 3, "time_constant": "pace.value"}),
    )
    assert value[1:] == approx(3 + (value[:-1] - 3) * np.exp(-0.01 / (1 + value[:-1])), rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "fields"), [("Lag", {"time_constant": 1}), ("Delay", {"by": 1}), ("Integrator", {})]
)
def test_a_memory_block_starts_from_the_first_value_of_a_signal(kind, fields):
    _, value, _ = run(
        rising=("Expression", {"formula": "7 + time"}),
        memory=(kind, {"signal": 0, "initial": "rising.value", **fields}),
    )
    assert value[0] == 7


def test_a_long_chain_of_lags_settles_at_its_input():
    chain = {
        f"lag{k}": ("Lag", {"signal": f"lag{k - 1}.value" if k else 3, "time_constant": 1e-6})
        for k in range(400)
    }
    _, value, _ = run(stop=5, **chain)
    assert (value[399], value[400]) == (0, 3)


@pytest.mark.parametrize("kind", ["MeanLife", "AgeReplacement"])
def test_a_curve_that_rises_is_no_reliability(kind):
    costs = {} if kind == "MeanLife" else {"cost_planned": 1, "cost_failure": 5}
    diagram = sunspan.Diagram(stop=10).add("saw", "Expression", formula="exp(-(time % 5) / 10)")
    diagram.add("life", kind, reliability="saw.value", **costs)
    with pytest.warns(UserWarning, match="rises with age"):
        result = sunspan.run(diagram.output(answer="life.cost_rate" if costs else "life.mean_life"))
    assert np.isnan(result.summary["answer"].item())


def lagged_weather(kind, signal, **fields):
    diagram = sunspan.Diagram(stop="2 d").add("climate", "Weather", file="sample:miami")
    diagram.add("kelvin", "Convert", signal="climate.temp_air", unit="K")
    diagram.add("jump", "Step", at="1 d", before="0 degC", after="50 degC")
    fields["time_constant" if kind == "Lag" else "by"] = "2 h"
    return sunspan.run(diagram.add("late", kind, signal=signal, **fields).output(late="late.value"))


@pytest.mark.parametrize("kind", ["Lag", "Delay"])
@pytest.mark.parametrize("signal", ["climate.temp_air", "climate.relative_humidity", "kelvin.value"])
def test_a_start_from_zero_far_from_the_signal_is_told_with_its_remedy(kind, signal):
    with pytest.warns(UserWarning, match=f"late: it starts from 0.*`initial: {signal}`"):
        lagged_weather(kind, signal)
    result = lagged_weather(kind, signal, initial=signal)
    assert result.warnings == []
    assert result.signals["late"].min() > 7  # the coldest of these hours is 7.8 °C


@pytest.mark.parametrize("signal", ["climate.irradiance", "jump.value", "50 degC"])
def test_a_step_response_and_sunlight_may_start_from_zero(signal):
    assert lagged_weather("Lag", signal).warnings == []


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("answer", "end", "is_told"),
    [
        ("mean.mean_life", 15, True),
        ("mean.mean_life", 45, False),
        ("policy.cost_rate_unplanned", 15, True),
        ("policy.best_age", 15, False),  # the best age is about 10 years
        ("policy.best_age", 6, True),
    ],
)
def test_an_answer_that_rests_on_ages_past_a_table_says_so(tmp_path, answer, end, is_told):
    (tmp_path / "pace.csv").write_text(f"time,pace\n0,1\n{end},1.1\n")
    diagram = sunspan.Diagram(stop=5).add("pace", "Table", file=str(tmp_path / "pace.csv"))
    diagram.add("aged", "EquivalentAge", acceleration="pace.value")
    diagram.add("law", "Weibull", scale=20, shape=3, age="aged.age")
    diagram.add("mean", "MeanLife", reliability="law.reliability")
    diagram.add("policy", "AgeReplacement", reliability="law.reliability", cost_planned=1, cost_failure=5)
    warnings = sunspan.run(diagram.output(answer=answer)).warnings
    assert any(f'past the end of the table "pace" at {end} yr' in text for text in warnings) == is_told


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_table_that_is_repeated_by_its_age_does_not_warn_of_its_end(write):
    diagram = sunspan.Diagram(stop=5, step="1 h").add("season", "Expression", formula="time % 1", unit="yr")
    diagram.add("soil", "Table", file=str(write("soil.csv", "age,loss\n0,0\n1,4\n")), age="season.value")
    diagram.add("late", "ValueAt", signal="soil.value", at=3.5)
    assert sunspan.run(diagram.output(x="late.value")).summary["x"].item() == pytest.approx(2)


def stepped_mean_life(formula, **time):
    """The mean life of a formula of an age that must be stepped, and the run's warnings."""
    diagram = sunspan.Diagram(**time).add("pace", "Expression", formula="1 + 0 * age", age="age.value")
    diagram.add("age", "Integrator", signal="pace.value")
    diagram.add("law", "Expression", formula=formula, age="age.value")
    result = sunspan.run(
        diagram.add("mean", "MeanLife", reliability="law.value").output(life="mean.mean_life")
    )
    return result.summary["life"].item(), result.warnings


@pytest.mark.parametrize("stop", [2, 2.003, 1.6])
def test_a_small_exponential_tail_beyond_the_reach_is_extrapolated(stop):
    life, warnings = stepped_mean_life("exp(-age / 5.3)", stop=stop, step=0.01)
    assert life == pytest.approx(5.3, rel=2e-6)
    assert not warnings


@pytest.mark.filterwarnings("ignore:.*life is not spent")
@pytest.mark.parametrize("formula", ["exp(-age / 12)", "0.99998 * exp(-age / 5.3) + 0.00002"])
def test_a_large_tail_or_one_that_levels_off_is_not_extrapolated(formula):
    life, warnings = stepped_mean_life(formula, stop=2, step=0.01)
    assert np.isnan(life)
    assert any("life is not spent" in text for text in warnings)


def test_a_stepped_model_that_stops_within_an_interval_loses_none_of_its_mean_life():
    life, _ = stepped_mean_life("exp(-(age / 9) ** 2)", stop=11, step=0.01)
    assert life == pytest.approx(9 * np.sqrt(np.pi) / 2, rel=1e-6)


def peak_bytes(diagram):
    sunspan.run(diagram, set={"time.step": 1000})  # so that no import is traced
    tracemalloc.start()
    try:
        return sunspan.run(diagram), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_long_delay_keeps_its_history_once():
    steps = 3_000_000
    diagram = sunspan.Diagram(stop=steps, step=1, report=steps / 3).add("d", "Delay", signal="time", by=2e6)
    result, peak = peak_bytes(diagram.output(d="d.value"))
    assert result.signals["d"].values.ravel().tolist() == [0, 0, 0, 1e6]
    assert peak < 3 * 8 * steps


@pytest.mark.parametrize("steps", [20_000, 600_000], ids=["relaxed", "compiled"])
def test_a_loop_looks_back_over_many_segments_by_each_scenarios_own_delay(steps):
    delays = [steps // 100, steps // 20 + 1, steps * 3 // 5]
    diagram = sunspan.Diagram(stop=steps, step=1).add("x", "Delay", signal="next.value", by=1)
    diagram.add("next", "Expression", formula="x + t", x="x.value", t="time")
    found = sunspan.run(diagram.output(x="x.value"), sweep={"x.by": delays}).signals["x"].values
    for row, delay in zip(found, delays, strict=True):
        rounds, phase = np.divmod(np.arange(steps + 1), delay)
        assert np.array_equal(row, rounds * phase + delay * rounds * (rounds - 1) // 2)


@pytest.mark.filterwarnings("ignore:.*rises and falls quickly")
@pytest.mark.parametrize("kept", [3, 200, 10_000])
@pytest.mark.parametrize("stop", ["1000 h", "1000.5 h"])
@pytest.mark.parametrize("formula", ["s", "s * time", "max(s, 0) * time", "floor(2 * s)", "-3 + 0 * time"])
def test_a_percentile_is_numpys_however_few_values_are_kept(monkeypatch, kept, stop, formula):
    monkeypatch.setattr(selection, "KEPT", kept)
    diagram = sunspan.Diagram(stop=stop, step="1 h").add("wave", "Sine", period="37 h")
    diagram.add("x", "Expression", formula=formula, **{"s": "wave.value"} if "s" in formula else {})
    diagram.add("p", "Percentile", signal="x.value", percent=50).output(x="x.value", p="p.value")
    percents = [0, 12.34, 50, 99.99, 100]
    result = sunspan.run(diagram, sweep={"p.percent": percents})
    expected = np.percentile(result.signals["x"].values[0], percents)
    assert result.summary["p"].values.tolist() == expected.tolist()


def test_a_percentile_does_not_keep_every_step(monkeypatch):
    monkeypatch.setattr(selection, "KEPT", 100_000)
    steps = 3_000_000
    diagram = sunspan.Diagram(stop=steps, step=1, report=steps).add(
        "p", "Percentile", signal="time", percent=25
    )
    result, peak = peak_bytes(diagram.output(p="p.value"))
    assert result.summary["p"].item() == steps / 4
    assert peak < 8 * steps
