from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunspan
from sunspan import blocks as library
from sunspan.runner import plan
from support.compiling import compiled
from support.oracle import over_periods, plain_loop
from support.toy_blocks import Bucket, Mix, Pace, Peak, RandomRecord, Rate, Spring, Tank, Thermostat, Wave

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def some_of(rng, **fields):
    return {key: value for key, value in fields.items() if rng.random() < 0.6}


def random_hours(rng, low, high):
    """A time in years. Half of them are whole hours, which the clock's times meet exactly."""
    hours = rng.uniform(low, high)
    return (round(hours) if rng.random() < 0.5 else hours) / 8760


def random_pulse(rng):
    period, width = random_hours(rng, 8, 20), random_hours(rng, 1, 4)
    optional = some_of(rng, at=random_hours(rng, 0, 9), amplitude=rng.uniform(-1, 2))
    return {"type": library.Pulse, "period": period, "width": width, **optional}


def random_limits(rng):
    return some_of(rng, low=rng.uniform(-0.8, -0.1), high=rng.uniform(0.3, 1.5))


def random_control(rng, signal):
    """A block with memory that can pass its signal on at once. Its rates are slow enough for steps of 2 h."""
    uniform = rng.uniform
    kinds = [
        {"type": library.Relay, "on_above": uniform(0.5, 0.8), "off_below": uniform(0.1, 0.25)}
        | some_of(rng, above=uniform(-1, 1), below=uniform(-1, 1)),
        {"type": library.SampleHold, "every": random_hours(rng, 0.6, 12)},
        {"type": library.RateLimit, "rising": uniform(50, 2000)}
        | some_of(rng, falling=uniform(50, 2000), initial=uniform(-1, 1)),
        {"type": library.PidController, "kp": uniform(0, 1), "ki": uniform(-500, 900), "filter": 700.0}
        | some_of(rng, kd=uniform(0, 1e-3))
        | random_limits(rng),
        {
            "type": library.TransferFunction,
            "numerator": (uniform(-1, 1), 300, uniform(1e5, 4e5))[rng.integers(3) :],
            "denominator": (2, uniform(1000, 2000), 4e5),
        },
    ]
    return kinds[rng.integers(len(kinds))] | {"signal": signal}


def random_integrator(rng, name, signal, wires):
    """An Integrator with the blocks that feed it. Its reset may read the wires, and its own value."""
    wires = [*wires, f"{name}.value"]
    # A level keeps the reset away from 0, where rounding would decide.
    excess = {"type": library.Expression, "formula": "x - level", "level": rng.uniform(0.1, 0.7)}
    blocks = {
        f"{name}_rate": {"type": Rate, "signal": signal},
        f"{name}_reset": random_pulse(rng) if rng.random() < 0.3 else excess | {"x": str(rng.choice(wires))},
        f"{name}_target": {"type": Mix, "a": str(rng.choice(wires)), "b": 1.0, "weight": rng.uniform(-3, 1)},
    }
    integrator = {"type": library.Integrator, "signal": f"{name}_rate.value", "initial": rng.uniform(-1, 1)}
    if rng.random() < 0.8:
        integrator |= {"reset": f"{name}_reset.value"} | some_of(rng, reset_to=f"{name}_target.value")
    return blocks | {name: integrator | random_limits(rng)}


def random_algebraic_loop(rng, name, signal, stop):
    """Blocks that read each other at once. Their feedback is negative or weak, so there is one root."""
    own, other = f"{name}.value", f"{name}_other.value"
    gain = rng.uniform(0.1, 20)
    error = {"type": library.Expression, "formula": "goal - gain * x", "goal": signal, "gain": gain}
    one_users_block = {name: {"type": Mix, "a": own, "b": signal, "weight": -gain}}
    library_blocks = {
        f"{name}_other": error | {"x": own},
        name: {"type": library.Clip, "signal": other, "high": rng.uniform(0.1, 1)},
    }
    two_unknowns = {
        f"{name}_error": error | {"x": own, "gain": rng.uniform(-1, 1)},
        f"{name}_other": {"type": Mix, "a": other, "b": f"{name}_error.value", "weight": -gain},
        name: {"type": Mix, "a": own, "b": other, "weight": rng.uniform(-2, 0.3)},
    }
    # The oracle is slow with two unknowns, so only short runs have them.
    return [one_users_block, library_blocks, two_unknowns][rng.integers(3 if stop <= 24 else 2)]


def random_blocks(rng, stop):
    """Blocks that read earlier ones. Memory blocks may also read later ones, and so close loops."""
    blocks = {
        "b0": {"type": RandomRecord, "rows": int(rng.integers(2, 20)), "hours": int(rng.choice([2, 4]))}
    }
    blocks["pace"] = {"type": Pace, "signal": "b0.value"}
    wires, may_loop = ["b0.value"], []

    def source():
        return str(rng.choice(wires)) if rng.random() < 0.8 else float(rng.uniform(-1, 1))

    def number(low=0.1, high=2.0):
        return float(rng.uniform(low, high))

    makers = [
        lambda: {"type": RandomRecord, "rows": int(rng.integers(2, 9)), "hours": 2},
        lambda: {"type": Mix, "a": source(), "b": source(), "weight": number(-2, 2)},
        lambda: {"type": Mix, "a": source(), "b": source(), "weight": number(-2, 2)},
        lambda: {"type": Wave, "speed": number()},
        lambda: {"type": Tank, "flow": source(), "initial": number()},
        lambda: {"type": Tank, "flow": source(), "initial": number()},
        lambda: {"type": Peak, "signal": source()},
        lambda: {"type": Spring, "signal": source(), "initial": number()},
        lambda: {"type": Thermostat, "signal": source(), "band": number(0, 0.3)},
        lambda: {"type": library.Lag, "signal": source(), "time_constant": number(0.1, 30) / 8760},
        lambda: {"type": library.Lag, "signal": source(), "time_constant": "pace.value", "initial": source()},
        lambda: {
            "type": library.Delay,
            "signal": source(),
            "by": number(0.1, 30) / 8760,
            "initial": number(),
        },
        lambda: {"type": library.Switch, "signal": source(), "threshold": number(0, 1), "above": source()},
        lambda: {"type": library.Clip, "signal": source(), "high": number()},
        lambda: {"type": getattr(library, rng.choice(["Mean", "Max", "Min"])), "signal": source()},
        lambda: {"type": library.ValueAt, "signal": source(), "at": number(0, stop / 8760)},
        lambda: {"type": library.Percentile, "signal": source(), "percent": number(0, 100)},
        lambda: {"type": Bucket, "signal": source(), "capacity": number()},
        lambda: random_pulse(rng),
    ]
    groups = [
        lambda name: {name: makers[rng.integers(len(makers))]()},
        lambda name: {name: random_control(rng, source())},
        lambda name: random_integrator(rng, name, source(), wires),
        lambda name: random_algebraic_loop(rng, name, source(), stop),
    ]
    for index in range(1, rng.integers(3, 9)):
        name = f"b{index}"
        blocks |= rng.choice(groups, p=[0.7, 0.16, 0.08, 0.06])(name)
        block = blocks[name]
        wires.append(f"{name}.value")
        if issubclass(block["type"], library.WholeRunBlock):
            may_loop.clear()
        elif may_loop and block["type"] is Mix and block["a"] != wires[-1] and rng.random() < 0.7:
            memory = may_loop.pop()
            blocks[memory]["flow" if blocks[memory]["type"] is Tank else "signal"] = wires[-1]
            block["a"] = f"{memory}.value"
        elif block["type"] in (Tank, Peak, Spring, Thermostat, Bucket, library.Lag, library.Delay):
            may_loop.append(name)
    blocks["crossing"] = {
        "type": library.TimeToLevel,
        "signal": str(rng.choice(wires)),
        "level": number(0, 3),
    }
    return blocks, {f"out{index}": wire for index, wire in enumerate([*wires, "crossing.value"])}


def random_loop(rng, stop):
    """A ring of memory blocks, controls, algebraic loops and switches, which also read across the ring."""
    blocks = {"noise": {"type": RandomRecord, "rows": int(rng.integers(2, 20)), "hours": 2}}
    blocks["wave"] = {"type": Wave, "speed": float(rng.uniform(0.1, 2))}
    kinds = [
        {"type": Tank, "initial": 0.3},
        {"type": Peak},
        {"type": Spring, "initial": 0.7},
        {"type": Thermostat, "band": 0.11},
        {"type": library.Lag, "time_constant": rng.uniform(0.1, 30) / 8760},
        {"type": library.Lag, "time_constant": "pace.value", "initial": "noise.value"},
        {"type": library.Delay, "by": rng.uniform(0.1, 30) / 8760, "initial": 0.2},
        {"type": Bucket},
    ]
    count = int(rng.integers(2, 4))
    ring = [f"memory{index}.value" for index in range(count)]
    wires = list(ring)
    for index in range(count):
        other = str(rng.choice(["noise.value", "wave.value", *wires]))
        passed = ring[index - 1]
        if rng.random() < 0.6:
            blocks[f"control{index}"] = random_control(rng, passed)
            passed = f"control{index}.value"
            wires.append(passed)
        if rng.random() < 0.25:
            blocks |= random_algebraic_loop(rng, f"root{index}", passed, stop)
            passed = f"root{index}.value"
            wires.append(passed)
        blocks[f"mix{index}"] = {"type": Mix, "a": passed, "b": other, "weight": rng.uniform(-1, 1)}
        blocks[f"switch{index}"] = {
            "type": library.Switch,
            "signal": str(rng.choice(wires)),
            "threshold": rng.uniform(0, 1),
            "above": f"mix{index}.value",
            "below": "noise.value",
        }
        kind = kinds[rng.integers(len(kinds))]
        intake = f"{rng.choice(['mix', 'switch'])}{index}.value"
        if rng.random() < 0.3:
            blocks |= random_integrator(rng, f"memory{index}", intake, wires)
            continue
        blocks[f"memory{index}"] = kind | {"flow" if kind["type"] is Tank else "signal": intake}
        second = {Spring: "speed", Thermostat: "closings", Bucket: "tips"}.get(kind["type"])
        wires += [f"memory{index}.{second}"] if second else []
    blocks["pace"] = {"type": Pace, "signal": str(rng.choice(["noise.value", "mix0.value"]))}
    return blocks, {f"out{index}": wire for index, wire in enumerate([*wires, "mix0.value"])}


def build(blocks, outputs, **time):
    diagram = sunspan.Diagram(**time)
    for name, fields in blocks.items():
        diagram.add(name, fields["type"], **{key: value for key, value in fields.items() if key != "type"})
    return diagram.output(**outputs)


@settings(max_examples=45)
@given(
    seed=st.integers(0, 10**6),
    stop=st.sampled_from([3, 48, 101, 130.5, 200]),
    step=st.sampled_from([2, 1, 0.75]),
    report=st.sampled_from([1, 7, 40, 1000]),
    window=st.sampled_from([16, 100, 65_536]),
    batch=st.sampled_from([2, 256]),
    searched=st.booleans(),
)
def test_random_diagrams_give_the_plain_loops_numbers(seed, stop, step, report, window, batch, searched):
    rng = np.random.default_rng(seed)
    blocks, outputs = random_blocks(rng, stop)
    outputs = outputs if searched else dict(list(outputs.items())[:-1])
    with mock.patch.multiple(plan, WINDOW=window, BATCH_ROWS=batch):
        assert_equals_plain_loop(rng, blocks, outputs, stop, step, report)


def assert_compiled_loop_equals_plain_loop(seed, **options):
    rng = np.random.default_rng(seed)
    stop, step = [(24, 1), (101, 2), (130.5, 0.75), (200, 0.75)][seed % 4]
    window, batch = rng.choice([16, 100, 65_536]), rng.choice([2, 256])
    with compiled(), mock.patch.multiple(plan, WINDOW=int(window), BATCH_ROWS=int(batch)):
        assert_equals_plain_loop(rng, *random_loop(rng, stop), stop, step, report=7, **options)


@pytest.mark.parametrize("seed", range(4))
def test_random_compiled_loops_give_the_plain_loops_numbers(seed):
    assert_compiled_loop_equals_plain_loop(seed, workers=1 + seed % 3)


def test_a_compiled_loop_on_dask_gives_the_plain_loops_numbers():
    distributed = pytest.importorskip("distributed")
    # The workers are threads of this process, where it can be seen that they compile.
    local = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.Client(processes=False, n_workers=2, dashboard_address=None, **local) as client:
        # This seed's ring has a reset, a control block and a loop of two unknowns.
        assert_compiled_loop_equals_plain_loop(68, scheduler=client)


def assert_equals_plain_loop(rng, blocks, outputs, stop, step, report, **options):
    """Run three scenarios, with some outputs taken over the report's periods."""
    numbers = [
        (name, key) for name, fields in blocks.items() for key, v in fields.items() if type(v) is float
    ]
    varied = [numbers[index] for index in rng.permutation(len(numbers))[:2]]
    rows = [
        {f"{name}.{key}": blocks[name][key] * rng.uniform(0.5, 1) for name, key in varied} for _ in range(3)
    ]
    diagram = build(blocks, outputs, stop=f"{stop} h", step=f"{step} h", report=f"{report} h")
    periodic = {
        f"{output}_{over}": (output, over)
        for output in outputs
        for over in ("mean", "min", "max")
        if rng.random() < 0.3
    }
    diagram.output(
        **{key: {"port": outputs[output], "over": over} for key, (output, over) in periodic.items()}
    )
    result = sunspan.run(diagram, scenarios=rows, **options).to_dict()

    for row, scenario in zip(rows, result["scenarios"], strict=True):
        for name, key in varied:
            blocks[name][key] = row[f"{name}.{key}"]
        times, expected = plain_loop(blocks, outputs, stop, step)
        kept = np.abs(times[:, None] - result["time"]).argmin(axis=0)
        assert result["time"] == pytest.approx(times[kept], rel=1e-12)
        for output, values in (scenario["summary"] | scenario["signals"]).items():
            plain, over = periodic.get(output, (output, None))
            wanted = expected[plain][kept]
            if over and output in scenario["signals"]:
                wanted = over_periods(expected[plain], times, kept, over)
            np.testing.assert_allclose(np.array(values, float), wanted, rtol=1e-9, atol=1e-11)


def test_two_years_of_real_weather_give_the_plain_loops_numbers():
    blocks = {
        "climate": {"type": library.Weather, "file": "sample:miami"},
        "thermal": {
            "type": library.NoctTemperature,
            "irradiance": "climate.irradiance",
            "temp_air": "climate.temp_air",
        },
        "life": {"type": library.ArrheniusLife, "temp_module": "thermal.temp_module"},
        "damage": {"type": library.CumulativeDamage, "life": "life.life"},
    }
    outputs = {"damage": "damage.damage"}
    result = sunspan.run(build(blocks, outputs, stop="11000.5 h"))
    np.testing.assert_allclose(
        result.signals["damage"][0], plain_loop(blocks, outputs, 11000.5, 1)[1]["damage"], rtol=1e-9
    )
