"""The adaptive solver, against closed forms and SciPy. Diagrams are reused, since each is compiled."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import sunspan
from sunspan.blocks import Accumulator, Block, Input, MemoryBlock, State, output


class VanDerPol(Accumulator):
    """An oscillator, which is stiff if mu is large."""

    mu = Input("", default=5)
    x = State("", start=2)
    v = State("", start=0)

    def rate(self):
        return {"x": self.v, "v": self.mu * (1 - self.x**2) * self.v - self.x}


class DecayChain(Accumulator):
    """One substance decays quickly into another, which decays slowly."""

    fast = Input("", default=1e6)
    amount = Input("", default=1)
    parent = State("", start="amount")
    daughter = State("", start=0)

    def rate(self):
        return {"parent": -self.fast * self.parent, "daughter": self.fast * self.parent - self.daughter}


class Sampler(MemoryBlock):
    """Its signal at the clock's time before."""

    signal = Input("")

    def step(self):
        return self.signal

    @output("")
    def value(self):
        return self.state


class Opaque(Block):
    """A negation that cannot be traced."""

    signal = Input("")

    @output("")
    def value(self):
        return -np.asarray(self.signal, float)


class TwoFaced(Opaque):
    """A negation that acts otherwise when it is traced."""

    @output("")
    def value(self):
        return self.signal * (-1 if isinstance(self.signal, np.ndarray) else -2)


def adaptive(stop, step, tolerance=1e-8):
    return sunspan.Diagram(stop, step, solver="adaptive", tolerance=tolerance)


def equation(formula, start, stop, step=1, **inputs):
    """dx/dt = formula."""
    diagram = adaptive(stop, step).add("x", "Integrator", signal="slope.value", initial=start)
    return diagram.add("slope", "Expression", formula=formula, x="x.value", **inputs).output(x="x.value")


def solved(diagram, name="x", **options):
    """The times, and a signal over (scenario, time). There must be no warning."""
    result = sunspan.run(diagram, **options)
    assert not result.warnings
    return result.signals["time"].values, result.signals[name].values


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("start", [1e-20, 1, 1e20])
def test_decay_meets_the_tolerance_in_any_unit_and_on_an_uneven_last_step(start, tolerance):
    time, (x,) = solved(equation("k * x", start, 7.3, 2, k=-1), set={"time.tolerance": tolerance})
    assert time[-1] == 7.3
    np.testing.assert_allclose(x, start * np.exp(-time), rtol=tolerance)


@pytest.mark.parametrize(("mu", "stop", "method"), [(5, 200, "DOP853"), (1000, 1000, "LSODA")])
def test_van_der_pol_matches_scipy(mu, stop, method):
    time, (x,) = solved(adaptive(stop, stop / 50).add("o", VanDerPol, mu=mu).output(x="o.x"))
    expected = solve_ivp(
        lambda t, y: [y[1], mu * (1 - y[0] ** 2) * y[1] - y[0]],
        (0, stop),
        [2, 0],
        method,
        time,
        rtol=1e-12,
        atol=1e-14,
    )
    np.testing.assert_allclose(x, expected.y[0], atol=1e-8, rtol=0)


@pytest.mark.parametrize("amount", [1e-15, 1, 1e15])
@pytest.mark.parametrize("fast", [1e3, 1e12])
def test_stiff_decay_matches_its_closed_form(fast, amount):
    time, (x,) = solved(adaptive(10, 1).add("d", DecayChain, fast=fast, amount=amount).output(x="d.daughter"))
    np.testing.assert_allclose(
        x, amount * fast / (fast - 1) * (np.exp(-time) - np.exp(-fast * time)), rtol=1e-8
    )


def test_stiff_decay_matches_scipy():
    time, (x,) = solved(adaptive(5, 1).add("d", DecayChain).output(x="d.daughter"))
    matrix = np.array([[-1e6, 0], [1e6, -1]])
    expected = solve_ivp(lambda t, y: matrix @ y, (0, 5), [1, 0], "LSODA", time, rtol=1e-12, atol=1e-16)
    np.testing.assert_allclose(x, expected.y[1], rtol=1e-8)


def lagged(source, time_constant, stop, step, **fields):
    diagram = adaptive(stop, step).add("source", source, **fields)
    return diagram.add("lag", "Lag", signal="source.value", time_constant=time_constant).output(x="lag.value")


def test_a_wave_is_followed_between_the_clocks_times():
    time, (x,) = solved(lagged("Sine", 0.1, 3, 1, period=1 / 90))
    turn = 0.1 * 2 * np.pi * 90
    np.testing.assert_allclose(x, turn * (np.exp(-time / 0.1) - 1) / (1 + turn**2), rtol=1e-8)


def test_a_wave_that_a_whole_run_block_sees_only_at_the_clocks_times_is_still_told():
    diagram = lagged("Sine", 0.1, 3, 1, period=1 / 90).add("top", "Max", signal="lag.value")
    with pytest.warns(UserWarning, match="misses part of it"):
        sunspan.run(diagram.output(top="top.value"))


@pytest.mark.parametrize("at", [0, 2, 2.37])
@pytest.mark.parametrize("time_constant", [1e-12, 0.7])
def test_a_jump_acts_from_its_own_time(at, time_constant):
    time, (x,) = solved(lagged("Step", time_constant, 5, 1, at=at, after=1e-9))
    expected = -1e-9 * np.expm1(-np.maximum(time - at, 0) / time_constant)
    np.testing.assert_allclose(x, expected, rtol=1e-8, atol=1e-20)


def test_a_narrow_peak_in_a_table_is_not_stepped_over(write):
    table = write("peak.csv", "time,value\n0,0\n4.5,0\n4.5001,1\n4.5002,0\n10,0\n")
    diagram = (
        adaptive(10, 5).add("table", "Table", file=table).add("area", "Integrator", signal="table.value")
    )
    assert solved(diagram.output(x="area.value"))[1][0, -1] == pytest.approx(1e-4, rel=1e-7)


def test_a_short_stretch_of_a_state_is_not_stepped_over():
    _, (x,) = solved(equation("where(abs(x - 6.1) < 0.02, 0.5, 1)", 0, 10, 10))
    assert x[-1] == pytest.approx(9.96, rel=1e-8)


def test_weather_is_held_while_a_lag_of_it_is_read_within_the_step():
    diagram = adaptive("2 d", "1 h").add("site", "Weather", file="sample:greensboro")
    diagram.add("lag", "Lag", signal="site.wind_speed", time_constant="2 h", initial=0)
    diagram.add("run", "Integrator", signal="lag.value").output(wind="site.wind_speed", lag="lag.value")
    signals = sunspan.run(diagram.output(run="run.value")).signals
    # Integrating the lag's equation gives ∫ lag = ∫ wind − time_constant · lag.
    hours = np.append(0, signals["wind"].values[0, :-1].cumsum()) - 2 * signals["lag"].values[0]
    np.testing.assert_allclose(signals["run"].values[0], hours * 3600, rtol=1e-8)


@pytest.mark.parametrize(("kind", "fields", "back"), [(Sampler, {}, 1), ("Delay", {"by": 1.5}, 3)])
def test_a_discrete_state_in_the_loop_is_held_over_each_step(kind, fields, back):
    diagram = equation("1 - x - k * held", 0, 20, 0.5, held="hold.value", k=2)
    _, rows = solved(diagram.add("hold", kind, signal="x.value", **fields), sweep={"slope.k": [0.5, 2]})
    for k, x in zip([0.5, 2], rows, strict=True):
        expected = [0.0] * (back + 1)
        for _ in range(40):
            target = 1 - k * expected[-1 - back]
            expected.append(target + (expected[-1] - target) * np.exp(-0.5))
        np.testing.assert_allclose(x, expected[back:], atol=1e-8)


def test_a_state_may_follow_from_a_summary_of_another():
    diagram = equation("k * x", 1, 3, k=-1).add("end", "ValueAt", signal="x.value", at=3)
    diagram.add("later", "Lag", signal="x.value", time_constant=0.5, initial="end.value")
    time, (later,) = solved(diagram.output(later="later.value"), "later")
    expected = [(expm(np.array([[-1, 0], [2, -2]]) * each) @ [1, np.exp(-3)])[1] for each in time]
    np.testing.assert_allclose(later, expected, rtol=1e-8)


def test_mean_life_runs_on_past_the_stop():
    diagram = equation("k * x", 1, 2, 0.01, k=-0.5).add("life", "MeanLife", reliability="x.value")
    assert sunspan.run(diagram.output(life="life.mean_life")).summary["life"].item() == pytest.approx(
        2, rel=1e-5
    )


@pytest.mark.parametrize("kind", [Opaque, TwoFaced])
def test_a_block_that_cannot_be_compiled_is_solved_as_well(kind):
    diagram = equation("minus + 0 * x", 1, 3, minus="minus.value").add(
        "plain", "Expression", formula="x", x="x.value"
    )
    time, (x,) = solved(diagram.add("minus", kind, signal="plain.value"))
    np.testing.assert_allclose(x, np.exp(-time), rtol=1e-8)


def test_a_scenario_has_the_same_digits_alone_in_a_sweep_and_on_threads():
    diagram, sweep = adaptive(10, 1).add("o", VanDerPol).output(x="o.x"), {"o.mu": list(range(1, 41))}
    together = solved(diagram, sweep=sweep, workers=1)[1]
    np.testing.assert_array_equal(solved(diagram, sweep=sweep, workers=3)[1], together)
    np.testing.assert_array_equal(solved(diagram)[1][0], together[4])


def test_a_missing_input_leaves_only_its_own_scenario_missing():
    diagram = equation("k * x", 1, 3, k=-1).add("when", "TimeToLevel", signal="x.value", level=0.5)
    diagram.add("gate", "Expression", formula="where(x < when, 1, 0)", x="x.value", when="when.value")
    diagram.add("y", "Integrator", signal="gate.value").output(y="y.value")
    with pytest.warns(UserWarning, match="never reaches"):
        ends = sunspan.run(diagram, sweep={"when.level": [np.exp(-2), 1e-9]}).signals["y"].values[:, -1]
    np.testing.assert_allclose(ends, [3, np.nan])


def test_a_long_run_goes_on_across_its_segments():
    time, (x,) = solved(equation("k * x", 1, 3, 1e-5, k=-1))
    np.testing.assert_allclose(x, np.exp(-time), rtol=1e-8)


@pytest.mark.parametrize(
    ("formula", "start", "message"),
    [
        ("x * x", 0.4, r"x \(Integrator\), in scenario .* at 2.5 yr, .* grows without bound"),
        ("tan(time) + 0 * x", 0, r"at 1.5708 yr, .* grows without bound"),
        ("sqrt(x) - 5", 4, r"slope.value \(Expression\), .* not a number"),
    ],
)
def test_an_equation_without_a_solution_is_told_with_its_block_and_time(formula, start, message):
    with pytest.raises(sunspan.InputError, match=message):
        sunspan.run(equation(formula, start, 4))


def test_a_solution_that_ends_just_after_the_stop_is_no_fault():
    time, (x,) = solved(equation("x * x", 0.4, 2))
    np.testing.assert_allclose(x, 1 / (2.5 - time), rtol=1e-8)


def test_a_trial_step_that_meets_nan_is_only_refused():
    time, (x,) = solved(equation("-x * sqrt(x)", 1e4, 4, 2))
    np.testing.assert_allclose(x, (0.01 + time / 2) ** -2, rtol=1e-8)


def test_a_range_is_checked_as_under_euler():
    diagram = equation("k * x", -1, 3, k=-1).add("age", "EquivalentAge", acceleration="x.value")
    with pytest.raises(
        sunspan.InputError, match=r"age.acceleration .* x.value gives -1, which is out of range"
    ):
        sunspan.run(diagram.output(age="age.age"))


def test_an_integral_of_weather_stays_folded_and_needs_no_compiler():
    script = (
        "import sys, sunspan\n"
        "runs = [sunspan.run('example:real-weather', set={'time.solver': s}) for s in (None, 'adaptive')]\n"
        "assert (runs[0].signals['damage'].values == runs[1].signals['damage'].values).all()\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_solvers_can_be_swept_and_a_saved_run_repeats(tmp_path):
    diagram = equation("k * x", 1, 1, 0.5, k=-1)
    with pytest.warns(UserWarning, match="time.tolerance: it has no effect"):
        result = sunspan.run(diagram, sweep={"time.solver": ["euler", "adaptive"]})
    np.testing.assert_allclose(result.signals["x"].values[:, -1], [0.25, np.exp(-1)], rtol=1e-8)
    sunspan.run(diagram).save(tmp_path)
    assert solved(tmp_path / "run.json")[1][0, -1] == pytest.approx(np.exp(-1), rel=1e-8)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("solver", "adaptiv", 'Did you mean "adaptive"'),
        *(("tolerance", value, "plain number from 1e-13 to 0.1") for value in (0, -1, 1e-20, 5, "1e-3 s")),
    ],
)
def test_a_wrong_solver_or_tolerance_is_refused(key, value, message):
    with pytest.raises(sunspan.InputError, match=f"time.{key}.*{message}"):
        sunspan.run(equation("k * x", 1, 1, k=-1), set={f"time.{key}": value})
