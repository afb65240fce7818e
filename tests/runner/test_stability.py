import re

import numpy as np
import pytest
from pytest import approx

import sunspan
from sunspan import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TOLD = "the loop through .* is too fast for the step"


def first_order(rate, initial=1, step="1 d", stop=1):
    diagram = sunspan.Diagram(stop=stop, step=step).add("rate", "Expression", formula=rate, x="x.value", k=1)
    return diagram.add("x", "Integrator", signal="rate.value", initial=initial).output(x="x.value")


def second_order(force, step="1 d", stop=1):
    diagram = sunspan.Diagram(stop=stop, step=step)
    diagram.add("force", "Expression", formula=force, x="x.value", v="v.value")
    diagram.add("v", "Integrator", signal="force.value").add("x", "Integrator", signal="v.value", initial=1)
    return diagram.output(x="x.value")


@pytest.mark.parametrize(
    ("kind", "slow", "fast"),
    [
        ("PidController", {"kp": 2, "ki": 3, "high": 1.2}, {"kp": 2, "kd": 0.1, "filter": 250, "high": 5}),
        ("TransferFunction", {"denominator": [0.1, 1]}, {"denominator": [0.004, 1]}),
    ],
)
def test_a_controller_is_told_only_if_it_is_too_fast_for_the_step(kind, slow, fast):
    def controlled(fields):
        diagram = sunspan.Diagram(stop=0.5, step=0.01).add(
            "error", "Expression", formula="1 - x", x="x.value"
        )
        numerator = {"numerator": [1]} if kind == "TransferFunction" else {}
        diagram.add("control", kind, signal="error.value", **numerator, **fields)
        return sunspan.run(
            diagram.add("x", "Lag", signal="control.value", time_constant=1).output(x="x.value")
        )

    assert not controlled(slow).warnings
    with pytest.warns(UserWarning, match=TOLD):
        controlled(fast)


def lagged(gain, step="1 d", memory="Lag"):
    diagram = sunspan.Diagram(stop=0.2, step=step).add("back", "Gain", signal="x.value", gain=gain)
    fields = {"time_constant": "6 h"} if memory == "Lag" else {"by": "1 d"}
    return diagram.add("x", memory, signal="back.value", initial=1, **fields).output(x="x.value")


@pytest.mark.parametrize(
    ("make", "equation", "end"),
    [
        (first_order, "-800 * x", 0),
        (first_order, "-600 * x", 0),
        (first_order, "-20000 * x", 0),
        (first_order, "-800 * x**3", 1601**-0.5),
        (first_order, "-3000 * tanh(x)", 0),
        (first_order, "-900 * time * (x - time)", 1),
        (first_order, "where(time > 0.9, -3000, -1) * (x - 2)", 2),
        (first_order, "1800 * (0.5 - sqrt(x))", 0.25),
        (second_order, "-400 * x", np.cos(20)),
        (second_order, "-400 * sin(x) - v", None),
        (lagged, -3, 0),
        (lagged, -0.8, 0),
    ],
)
def test_a_loop_that_the_step_spoils_is_told_with_a_step_that_works(make, equation, end):
    try:
        sunspan.run(make(equation))
    except (UserWarning, InputError) as problem:
        message = str(problem)
    else:
        pytest.fail("nothing was told")
    assert re.search(TOLD, message)
    step = re.search(r"Set time.step to (.*) or less", message)[1]
    values = sunspan.run(make(equation, step=step)).signals["x"].values[0]
    assert abs(values).max() < 2.01
    assert end is None or values[-1] == approx(end, abs=0.03)


@pytest.mark.parametrize(
    "diagram",
    [
        first_order("30 * x"),
        first_order("-300 * x"),
        first_order("where(x > 1, -50, 50)"),
        first_order("20 * x * (1 - x)", initial=0.01),
        first_order("where(x > 1, 0, 40)", initial=0),
        second_order("-400 * x - 40 * v"),
        second_order("-400 * x + 10 * v"),
        second_order("-x"),
        second_order("(1 - x**2) * v - x", stop=60),
        first_order("-800 * x", initial=0),
        lagged(0.9),
        lagged(1.1),
        lagged(-1.5, memory="Delay"),
    ],
)
def test_true_growth_switching_and_discrete_maps_are_not_told(diagram):
    assert sunspan.run(diagram).warnings == []


def pair(x_rate, y_rate, step, stop):
    diagram = sunspan.Diagram(stop=stop, step=step)
    for name, rate, initial in (("x", x_rate, 2), ("y", y_rate, 1)):
        diagram.add(f"{name}_rate", "Expression", formula=rate, x="x.value", y="y.value")
        diagram.add(name, "Integrator", signal=f"{name}_rate.value", initial=initial)
    return diagram.output(x="x.value")


@pytest.mark.parametrize(
    ("rates", "stop"),
    [(("3 * x * (1 - y)", "3 * y * (x - 1)"), 8), (("-y * (x - sin(time))", "3 * y + 0 * x"), 3)],
    ids=["a closed orbit that spirals out", "one state stiffens another"],
)
def test_a_nonlinear_pair_is_told_with_a_step_that_works(rates, stop):
    with pytest.raises((UserWarning, InputError), match=TOLD) as caught:
        sunspan.run(pair(*rates, "5 d", stop))
    step = re.search(r"Set time.step to (.*) or less", str(caught.value))[1]
    assert abs(sunspan.run(pair(*rates, step, stop)).signals["x"]).max() < 2.1


def test_only_the_unstable_scenarios_are_named():
    scenarios = [{"name": "gentle", "rate.k": 5}, {"name": "fierce", "rate.k": 800}]
    with pytest.warns(UserWarning, match=r'through x, rate .*\(in "fierce"\)'):
        sunspan.run(first_order("-k * x"), scenarios=scenarios)


def test_a_range_fault_after_the_loop_is_blamed_on_the_step():
    diagram = first_order("-800 * x").add("law", "Weibull", scale=1, shape=2, age="x.value")
    with pytest.raises(InputError, match=f"out of range.*{TOLD}"):
        sunspan.run(diagram.output(reliability="law.reliability"))


def test_a_true_blow_up_is_not_blamed_on_the_step():
    with pytest.raises(InputError, match="overflows") as caught:
        sunspan.run(first_order("5 * x * x"))
    assert "time.step" not in str(caught.value)


@pytest.mark.parametrize("heating", ["20 + clip(10 * (85 - x), 0, 200)", "20 if x > 85 else 120"])
def test_a_heater_that_the_step_throws_from_limit_to_limit_is_told(heating):
    diagram = sunspan.Diagram(stop="1000 h").add("heater", "Expression", formula=heating, x="x.value")
    diagram.add("x", "Lag", signal="heater.value", time_constant="20 min", initial=20).output(x="x.value")
    with pytest.warns(UserWarning, match=TOLD) as told:
        sunspan.run(diagram)
    step = re.search(r"time.step to (\d+ \w+)", str(told[0].message))[1]
    finer = sunspan.run(diagram, set={"time.step": step, "time.stop": "10 h"})
    assert finer.signals["x"].max() < 88
