"""Events and the control blocks, against closed forms and SciPy."""

import numba
import numpy as np
import pytest
from scipy import signal

import sunspan
from sunspan.blocks import EventBlock, Input, JustBefore, State, output
from support.compiling import compiled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

G = 9.81
BALL = {
    "v": {
        "type": "Integrator",
        "signal": -G,
        "initial": 15,
        "reset": "hit.value",
        "reset_to": "bounce.value",
    },
    "x": {"type": "Integrator", "signal": "v.value", "initial": 10},
    "hit": {"type": "Gain", "signal": "x.value", "gain": -1},
    "bounce": {"type": "Gain", "signal": "v.value", "gain": -0.8},
}


def run(blocks, stop, step, solver="adaptive", **options):
    diagram = sunspan.Diagram(stop=stop, step=step, solver=solver)
    for name, fields in blocks.items():
        diagram.add(name, **fields)
    return sunspan.run(diagram.output(**{f"{name}_": f"{name}.value" for name in blocks}), **options)


def path(result, block, scenario=0):
    return result.signals[f"{block}_"][scenario].to_numpy()


def times(result):
    return result.signals["time"].to_numpy()


def height(time, kept=0.8, floor=0.0):
    start, x, v = 0.0, 10.0 - floor, 15.0
    while time > start + (flight := (v + np.sqrt(v**2 + 2 * G * x)) / G):
        start, x, v = start + flight, 0.0, kept * (G * flight - v)
    return floor + x + v * (time - start) - G * (time - start) ** 2 / 2


@pytest.mark.parametrize("step", [0.01, 10])
def test_a_ball_bounces_as_the_closed_form_says(step):
    result = run(BALL, 10, step, sweep={"bounce.gain": [-0.8, -0.7]})
    assert path(result, "x")[-1] == pytest.approx(3.103247, abs=1e-6)
    assert path(result, "x", 1) == pytest.approx([height(t, 0.7) for t in times(result)], abs=1e-7)
    assert result.warnings == []


def test_a_ball_whose_height_has_a_limit_bounces_on_a_comparison():
    blocks = BALL | {"hit": {"type": "Expression", "formula": "x <= 0", "x": "x.value"}}
    result = run(blocks | {"x": BALL["x"] | {"low": 0}}, 18, 0.05)
    assert path(result, "x") == pytest.approx([height(t) for t in times(result)], abs=1e-7)


@pytest.mark.parametrize(("kept", "floor"), [(0.8, 0), (0.1, 0), (0.5, 5), (0.95, -100)])
def test_a_ball_that_comes_to_rest_is_told_and_does_not_fall_through_the_floor(kept, floor):
    blocks = BALL | {"hit": {"type": "Expression", "formula": f"{floor} - x", "x": "x.value"}}
    with pytest.raises(sunspan.InputError, match=r"v.value \(Integrator\).*chatter without end"):
        run(blocks, 300, 0.1, set={"bounce.gain": -kept})


@pytest.mark.parametrize("is_compiled", [False, True])
def test_under_eulers_rule_a_reset_falls_on_the_clocks_steps(is_compiled):
    x, v, was_below, expected = 10.0, 15.0, True, []
    for _ in range(1001):
        v, was_below = -0.8 * v if x < 0 and not was_below else v, x < 0
        expected.append(x)
        x, v = x + v * 0.01, v - G * 0.01
    if is_compiled:
        with compiled():
            result = run(BALL, 10, 0.01, "euler")
    else:
        result = run(BALL, 10, 0.01, "euler")
    assert path(result, "x") == pytest.approx(expected, abs=1e-9)


def test_a_thermostat_switches_at_its_levels():
    blocks = {
        "heat": {
            "type": "Relay",
            "signal": "room.value",
            "on_above": 22,
            "off_below": 18,
            "above": 10,
            "below": 30,
        },
        "room": {"type": "Lag", "signal": "heat.value", "time_constant": 1, "initial": 20},
    }
    result = run(blocks, 30, 0.37)
    half = np.log(12 / 8)
    phase = (times(result) + np.log(12 / 10)) % (2 * half)
    expected = np.where(phase < half, 30 - 12 * np.exp(-phase), 10 + 12 * np.exp(half - phase))
    assert path(result, "room") == pytest.approx(expected, rel=1e-7)
    assert list(path(result, "heat")) == list(np.where(phase < half, 30, 10))


@pytest.mark.parametrize("solver", ["euler", "adaptive"])
def test_a_relay_starts_on_only_if_its_signal_is_already_above(solver):
    blocks = {"relay": {"type": "Relay", "signal": 0, "on_above": 1, "off_below": -1}}
    result = run(blocks, 2, 1, solver, sweep={"relay.signal": [0.5, 2]})
    assert result.signals["relay_"].to_numpy().tolist() == [[0, 0, 0], [1, 1, 1]]


@numba.njit
def pid_in_tiny_steps(kp, ki, kd):
    """Along a limit the integral stops and starts at every step, which SciPy cannot follow."""
    y = speed = integral = filtered = 0.0
    found, dt = np.zeros(33), 0.25 / 500_000
    for index in range(1, 33):
        for _ in range(500_000):
            slope = 100 * (1 - y - filtered)
            wanted = kp * (1 - y) + integral + kd * slope
            limited = min(max(wanted, -0.2), 1.5)
            integral += ki * (1 - y) * dt if limited == wanted else 0.0
            y, speed, filtered = y + speed * dt, speed + (limited - 2 * speed - y) * dt, filtered + slope * dt
        found[index] = y
    return found


@pytest.mark.parametrize(("kp", "ki", "kd"), [(5, 3, 0.5), (2, 6, 0), (20, 4, 8), (1, 3, 0)])
def test_a_pid_with_limits_on_a_second_order_plant(kp, ki, kd):
    blocks = {
        "error": {"type": "Expression", "formula": "1 - y", "y": "plant.value"},
        "pid": {
            "type": "PidController",
            "signal": "error.value",
            "kp": kp,
            "ki": ki,
            "kd": kd,
            "low": -0.2,
            "high": 1.5,
        },
        "plant": {
            "type": "TransferFunction",
            "signal": "pid.value",
            "numerator": [1],
            "denominator": [1, 2, 1],
        },
    }

    result = run(blocks, 8, 0.25)
    assert path(result, "plant") == pytest.approx(
        pid_in_tiny_steps(float(kp), float(ki), float(kd)), abs=1e-6
    )
    assert result.warnings == []


@pytest.mark.parametrize("step", [0.1, 1 / 3, 5])
def test_a_sampled_controller_holds_its_value_between_samples(step):
    blocks = {
        "goal": {"type": "Step", "at": 0.9},
        "error": {"type": "Expression", "formula": "2 * (r - y)", "r": "goal.value", "y": "y.value"},
        "held": {"type": "SampleHold", "signal": "error.value", "every": 0.3},
        "again": {"type": "SampleHold", "signal": "held.value", "every": 0.3},
        "y": {"type": "Lag", "signal": "again.value", "time_constant": 1},
    }

    def exact(time):
        y = 0.0
        for k in range(3, int(time / 0.3 + 1e-9) + 1):
            y = 2 * (1 - y) + (y - 2 * (1 - y)) * np.exp(-min(0.3, time - 0.3 * k))
        return y

    result = run(blocks, 5, step)
    assert path(result, "y") == pytest.approx([exact(t) for t in times(result)], abs=1e-7)


@pytest.mark.parametrize("step", [0.05, 1.3])
def test_a_rate_limit_leaves_and_rejoins_a_wave(step):
    blocks = {
        "wave": {"type": "Sine", "period": 2 * np.pi},
        "slow": {"type": "RateLimit", "signal": "wave.value", "rising": 2, "falling": 0.8},
    }
    result = run(blocks, 6.5, step)
    time, leaves = times(result), np.arccos(-0.8)
    expected = np.maximum(np.sin(time), np.where(time > leaves, np.sin(leaves) - 0.8 * (time - leaves), -9))
    assert path(result, "slow") == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("solver", "lead"), [("adaptive", 0), ("euler", 0.25)])
def test_a_rate_limit_turns_a_step_into_a_ramp(solver, lead):
    blocks = {
        "jump": {"type": "Step", "at": 1, "before": 3, "after": 1},
        "slow": {"type": "RateLimit", "signal": "jump.value", "rising": 0.7},
    }
    result = run(blocks, 5, 0.25, solver)
    assert path(result, "slow") == pytest.approx(
        np.clip(3 - 0.7 * (times(result) - 1 + lead), 1, 3), abs=1e-9
    )


def test_an_integrator_leaves_its_limit_when_its_signal_turns_and_is_reset_by_an_edge():
    blocks = {
        "wave": {"type": "Sine", "period": 2 * np.pi},
        "edge": {"type": "Step", "at": 7},
        "x": {"type": "Integrator", "signal": "wave.value", "low": -0.5, "high": 1, "reset": "edge.value"},
    }
    result = run(blocks, 9, 0.45)
    time = times(result)
    pieces = [1 - np.cos(time), np.maximum(-np.cos(time), -0.5), 0.5 - np.cos(time), np.cos(7) - np.cos(time)]
    expected = np.minimum(np.select([time < np.pi, time < 2 * np.pi, time < 7, time >= 7], pieces), 1)
    assert path(result, "x") == pytest.approx(expected, abs=1e-8)


def test_an_integrator_can_reset_itself():
    blocks = {
        "full": {"type": "Expression", "formula": "x - 1000.3", "x": "x.value"},
        "x": {"type": "Integrator", "signal": 0.1, "initial": 1000, "reset": "full.value"},
    }
    result = run(blocks, 20, 0.7)
    assert path(result, "x") - 1000 == pytest.approx(0.1 * times(result) % 0.3, abs=1e-8)


@pytest.mark.parametrize(
    ("numerator", "denominator"), [([2, 1], [1, 0.4, 3, 0.5]), ([3, 0, 1], [2, 1, 4]), (3, 2)]
)
def test_a_transfer_function_has_scipys_step_response(numerator, denominator):
    blocks = {
        "one": {"type": "Step"},
        "y": {
            "type": "TransferFunction",
            "signal": "one.value",
            "numerator": numerator,
            "denominator": denominator,
        },
    }
    result = run(blocks, 10, 0.5)
    assert path(result, "y") == pytest.approx(
        signal.step((numerator, denominator), T=times(result))[1], abs=1e-6
    )


def integral_of(source, stop, step, **fields):
    blocks = {**source, "area": {"type": "Integrator", "signal": "s.value"}}
    return path(run(blocks, stop, step), "area")[-1]


def test_a_peak_that_barely_passes_a_threshold_is_seen():
    blocks = {
        "wave": {"type": "Sine", "amplitude": 20, "period": "1 d", "phase": 0.13},
        "s": {"type": "Switch", "signal": "wave.value", "threshold": 19.98},
    }
    assert integral_of(blocks, 1, "1 d") == pytest.approx(np.arccos(0.999) / np.pi, rel=1e-6)


@pytest.mark.parametrize(
    ("source", "area"),
    [
        ({"type": "Expression", "formula": "1 if mod(time, 0.7) < 1e-5 else 0"}, 15e-5),
        ({"type": "Pulse", "period": 0.7, "width": 1e-5, "at": 0.5, "amplitude": 2}, 28e-5),
        ({"type": "Lookup", "signal": "time", "x": [0, 5.3, 5.30001, 5.30002], "y": [0, 0, 1e5, 0]}, 1),
        ({"type": "Expression", "formula": "max(1e-4 - abs(time - 3.333), 0)"}, 1e-8),
        ({"type": "Expression", "formula": "sqrt(time - 3.1) if time > 3.1 else 0"}, 6.9**1.5 / 1.5),
    ],
)
def test_narrow_features_between_the_clocks_times_are_located(source, area):
    assert integral_of({"s": source}, 10, 1) == pytest.approx(area, rel=1e-5)


@pytest.mark.parametrize("formula", ["-sign(x - 0.3)", "-1 if x > 0.3 else 1"])
def test_a_switch_that_chatters_is_named_and_held(formula):
    blocks = {
        "r": {"type": "Expression", "formula": formula, "x": "x.value"},
        "x": {"type": "Integrator", "signal": "r.value", "initial": 0.5},
    }
    result = run(blocks, 2, 0.001)
    assert path(result, "x")[300:] == pytest.approx(0.3, abs=0.0011)
    assert [each[:22] for each in result.warnings] == ["r: its switch chatters"]


def test_chatter_after_the_end_of_the_run_is_not_told():
    blocks = {
        "r": {"type": "Expression", "formula": "1 if x < 1.05 else -1", "x": "x.value"},
        "x": {"type": "Integrator", "signal": "r.value"},
    }
    assert run(blocks, 1, 0.1).warnings == []


def test_a_delay_in_a_loop_that_the_step_lengthens_is_told():
    blocks = {
        "late": {"type": "Delay", "signal": "x.value", "by": 0.33},
        "x": {"type": "Lag", "signal": "late.value", "time_constant": 1, "initial": 1},
    }
    assert "late: it delays its loop by 146 d" in run(blocks, 1, 0.2, "euler").warnings[0]
    assert run(blocks, 1, 0.11, "euler").warnings == []


def test_a_relay_made_of_a_delay_runs_and_is_told_of_the_block():
    blocks = {
        "level": {"type": "Switch", "signal": "was.value", "threshold": 0.5, "above": 22, "below": 18},
        "heat": {
            "type": "Switch",
            "signal": "room.value",
            "threshold": "level.value",
            "above": 0,
            "below": 1,
        },
        "was": {"type": "Delay", "signal": "heat.value", "by": "10 s"},
        "goal": {"type": "Expression", "formula": "10 + 20 * h", "h": "heat.value"},
        "room": {"type": "Lag", "signal": "goal.value", "time_constant": "1 h", "initial": 20},
    }
    result = run(blocks, "10 h", "10 s")
    rises = np.flatnonzero(np.diff(np.sign(path(result, "room") - 20)) > 0)
    assert 10 * np.diff(rises[1:]).mean() == pytest.approx(7200 * np.log(1.5), abs=30)
    assert "Relay" in result.warnings[0]


def test_a_reset_that_is_written_as_a_rate_is_told():
    blocks = {
        "v": {"type": "Integrator", "signal": "a.value", "initial": 15},
        "x": BALL["x"],
        "a": {
            "type": "Expression",
            "formula": "-180 * v if x <= 0 and v < 0 else -9.81",
            "x": "x.value",
            "v": "v.value",
        },
    }
    (warning,) = run(blocks, 5, 0.01).warnings
    assert warning.startswith("v: its rate switches") and "`reset`" in warning


@pytest.mark.parametrize("can_be_traced", [True, False])
def test_a_users_block_has_events_too(can_be_traced):
    class Ball(EventBlock):
        kept = Input("", default=0.8)
        value = State("", start=10)
        speed = State("", start=15)

        def rate(self):
            return {"value": self.speed, "speed": -G}

        def jump(self):
            x = self.value if can_be_traced else np.asarray(self.value, float)
            hits = (x < 0) & (self.speed < 0)
            return {"value": self.value, "speed": np.where(hits, -self.kept * self.speed, self.speed)}

    assert path(run({"ball": {"type": Ball}}, 10, 1), "ball")[-1] == pytest.approx(3.103247, abs=1e-6)


def test_a_jump_that_never_ends_its_cause_is_refused():
    class Counter(EventBlock):
        signal = JustBefore("yr")

        def jump(self):
            return self.state + (self.signal > 1)

        @output("")
        def value(self):
            return self.state

    with pytest.raises(sunspan.InputError, match=r"count \(Counter\).*jumps again and again"):
        run({"count": {"type": Counter, "signal": "time"}}, 2, 0.3)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"type": "Integrator", "low": 2, "high": 1}, "low is above high"),
        ({"type": "PidController", "kp": 1, "low": 2, "high": 1}, "low is above high"),
        ({"type": "Integrator", "reset_to": 1}, "reset_to has no effect without reset"),
        ({"type": "Relay", "on_above": 1, "off_below": 2}, "on_above is below off_below"),
        ({"type": "TransferFunction", "numerator": [1, 0, 0], "denominator": [0, 1, 1]}, "it is improper"),
        ({"type": "TransferFunction", "numerator": [1], "denominator": [0]}, "the denominator is 0"),
        ({"type": "RateLimit", "rising": 1, "falling": -1}, "must be at least 0"),
    ],
)
def test_a_control_block_that_makes_no_sense_is_refused(fields, message):
    with pytest.raises(sunspan.InputError, match=message):
        run({"b": fields | {"signal": "time"}}, 1, 0.5)
