import re

import numpy as np
import pytest

import sunspan
from sunspan import InputError
from sunspan.blocks import ANY_UNIT, Accumulator, Block, Initial, Input, MemoryBlock, State, output

PLUGIN = '''
from sunspan.blocks import Accumulator, Input, State

class Oscillator(Accumulator):
    """Van der Pol."""

    mu = Input("", default=5)
    x = State("", start=2)
    v = State("", start=0)

    def rate(self):
        return {"x": self.v, "v": self.mu * (1 - self.x**2) * self.v - self.x}
'''
DIAGRAM = """
    format: 1
    time: {stop: 1 yr, step: 0.01 yr, report: 0.01 yr}
    blocks:
      swing: {type: Oscillator}
      twice: {type: Gain, signal: swing.v, gain: 2}
    outputs: {x: swing.x, twice: twice.value}
"""


def van_der_pol(mu, x=2.0):
    path = [(x, 0.0)]
    for _ in range(100):
        x, v = path[-1]
        path.append((x + 0.01 * v, v + 0.01 * (mu * (1 - x**2) * v - x)))
    return np.array(path).T


@pytest.fixture
def oscillator():
    exec(PLUGIN, names := {"__name__": "oscillators"})
    return names["Oscillator"]


def diagram_of(kind, ports, **inputs):
    diagram = sunspan.Diagram(stop="1 yr", step="0.01 yr", report="0.01 yr")
    diagram.add("block", kind, **inputs)
    return diagram.output(**{port: f"block.{port}" for port in ports.split()})


def test_wires_read_states(oscillator, write):
    signals = sunspan.run(sunspan.load(write("swing.yaml", DIAGRAM))).signals
    x, v = van_der_pol(5)
    np.testing.assert_allclose([signals["x"][0], signals["twice"][0]], [x, 2 * v], rtol=1e-12)


def test_each_scenario_has_states_of_its_own(oscillator):
    result = sunspan.run(diagram_of(oscillator, "x"), scenarios=[{"block.mu": 1}, {"block.mu": 3}])
    np.testing.assert_allclose(result.signals["x"], [van_der_pol(1)[0], van_der_pol(3)[0]], rtol=1e-12)


def test_a_subclass_replaces_one_state_and_adds_another(oscillator):
    class Timed(oscillator):
        x = State("", start=1)
        hours = State("h")

        def rate(self):
            return super().rate() | {"hours": 8760}

    signals = sunspan.run(diagram_of(Timed, "x hours")).signals
    np.testing.assert_allclose(signals["x"][0], van_der_pol(5, x=1)[0], rtol=1e-12)
    assert signals["hours"].values[0, -1] == pytest.approx(8760)


def test_a_state_starts_from_an_input_in_another_unit():
    class Warming(Accumulator):
        first = Input("degC")
        temp = State("K", start="first")

        def rate(self):
            return 10 + 0 * self.state

    temp = sunspan.run(diagram_of(Warming, "temp", first="68 degF")).signals["temp"].values[0]
    assert temp[[0, -1]] == pytest.approx([293.15, 303.15])


def test_a_state_starts_from_the_first_value_of_a_signal():
    class Highest(MemoryBlock):
        signal = Input(ANY_UNIT)
        first = Initial(ANY_UNIT)
        highest = State(ANY_UNIT, start="first")

        def step(self):
            return np.maximum(self.highest, self.signal)

    diagram = diagram_of(Highest, "highest", signal="falling.value", first="falling.value")
    diagram.add("falling", "Ramp", initial="30 degC", slope="-5 K/yr")
    diagram.add("kelvin", "Convert", signal="block.highest", unit="K")
    signals = sunspan.run(diagram.output(kelvin="kelvin.value")).signals
    assert signals["kelvin"].values[0] == pytest.approx(303.15)


def test_all_states_step_from_the_same_instant():
    class Fibonacci(MemoryBlock):
        a = State("", start=0)
        b = State("", start=1)

        def step(self):
            return {"b": self.a + self.b, "a": self.b}

        @output("")
        def both(self):
            return self.a + self.b

    signals = sunspan.run(diagram_of(Fibonacci, "a both")).signals
    assert signals["a"].values[0, :7].tolist() == [0, 1, 1, 2, 3, 5, 8]
    assert signals["both"].values[0, :5].tolist() == [1, 2, 3, 5, 8]


def test_the_command_line_describes_and_draws_states(cli, write):
    plugin = ("--plugin", write("oscillators.py", PLUGIN))
    described = cli("blocks", "Oscillator", *plugin)
    assert re.search(r"\bx\W+state\b.*starts at 2", described.out), described.out
    drawn = write("swing.svg", "")
    assert cli("draw", write("swing.yaml", DIAGRAM), "--out", drawn, *plugin).code == 0
    assert ">v<" in drawn.read_text(encoding="utf-8")


TWO = 'x = State(""); v = State("")'


@pytest.mark.parametrize(
    ("states", "method", "result", "problem"),
    [
        ("pass", "start", "np.array([1.0, 2.0])", "State"),
        ("pass", "start", "[1.0, 2.0]", "State"),
        ("pass", "start", "None", "no number"),
        ("pass", "start", "'warm'", "warm"),
        ("pass", "rate", "[self.state, 1.0]", "State"),
        ("pass", "rate", "{'x': 1.0}", "State"),
        ("pass", "rate", "np.array([1.0, 2.0])", "State"),
        ("pass", "rate", "np.array([self.state, -self.state])", "State"),
        ("pass", "step", "np.array([[1.0, 2.0]]) + self.dt", "State"),
        (TWO, "rate", "self.v", "dict"),
        (TWO, "rate", "(self.v, -self.x)", "dict"),
        (TWO, "step", "{'x': self.v}", "x, v"),
        (TWO, "step", "{'x': self.v, 'v': 1, 'w': 2}", "x, v"),
        (TWO, "rate", "{'x': [1.0, 2.0], 'v': 1}", "State"),
        (TWO, "rate", "{'x': self.state, 'v': 1}", "self.state"),
        (TWO, "start", "{'x': np.zeros(2), 'v': 1}", "State"),
        (TWO, "start", "{'x': self.v, 'v': 1}", "no value yet"),
    ],
)
def test_a_state_of_the_wrong_shape_is_refused_at_its_authors_line(
    states, method, result, problem, cli, write
):
    plugin = f"""
        import numpy as np
        from sunspan.blocks import *
        class Wrong({"MemoryBlock" if method == "step" else "Accumulator"}):
            {states}
            def rate(self): return {"{'x': 1, 'v': 1}" if states == TWO else 1}
            def {method}(self): return {result}
            @output("")
            def value(self): return self.{"x" if states == TWO else "state"}
    """
    diagram = "{format: 1, time: {stop: 2 h}, blocks: {b: {type: Wrong}}, outputs: {value: b.value}}"
    ran = cli("run", write("wrong.yaml", diagram), "--plugin", write("wrong.py", plugin))
    assert ran.code != 0
    assert re.search(rf"wrong\.py:6: b\.{method} .*{problem}", ran.err), ran.err


@pytest.mark.parametrize(
    ("base", "members", "problem"),
    [
        (Block, {"x": State("")}, "must subclass"),
        (Accumulator, {"x": State("", start=[1, 2])}, "one number"),
        (Accumulator, {"x": State("", start=float("nan"))}, "finite"),
        (Accumulator, {"x": State("", start="frist"), "first": Input("")}, 'Did you mean "first"'),
        (Accumulator, {"x": State("m", start="first"), "first": Input("kg")}, "Wrong.x"),
        (Accumulator, {"dt": State("")}, "another"),
    ],
)
def test_a_wrong_declaration_is_refused_with_the_class(base, members, problem):
    with pytest.raises(InputError, match=problem):
        type("Wrong", (base,), members)


def test_a_state_is_read_through_a_subsystem_in_every_sample(oscillator, write):
    write("swing.yaml", DIAGRAM.replace("{x: swing.x,", "{x: swing.x, mu: swing.mu,"))
    outer = """
        format: 1
        time: {stop: 1 yr, step: 0.01 yr}
        blocks:
          inner: {type: Subsystem, file: swing.yaml}
          last: {type: ValueAt, signal: inner.x, at: 1 yr}
        outputs: {x: last.value, mu: inner.mu}
        uncertainty: {samples: 256, inputs: {inner.swing.mu: {distribution: uniform, low: 1, high: 3}}}
    """
    samples = sunspan.run(write("outer.yaml", outer)).samples
    assert samples["mu"].nunique() > 1
    assert samples["x"].tolist() == pytest.approx([van_der_pol(mu)[0, -1] for mu in samples["mu"]])


def test_a_memory_that_is_kept_on_self_is_refused_and_a_scratch_attribute_is_not():
    class Thermostat(MemoryBlock):
        hours = State("")
        on = False

        def step(self):
            self.on = self.hours > np.where(self.on, 35, 45)
            return self.hours + self.on

    class Scratch(Thermostat):
        def step(self):
            self.on = self.hours < 45
            return self.hours + self.on

    def run(kind):
        return sunspan.run(sunspan.Diagram(stop=1).add("relay", kind).output(hours="relay.hours"))

    with pytest.raises(sunspan.InputError, match=r"keeps self\.on .* on = State"):
        run(Thermostat)
    assert run(Scratch).signals["hours"][0, -1] == 45
