"""A compiled loop must do what the same loop does uncompiled: its numbers, its errors and its warnings."""

import warnings

import numpy as np
import pytest

import sunspan
from sunspan import InputError
from sunspan.blocks import Block, Input, MemoryBlock, output
from sunspan.blocks.library.general.formula import FUNCTIONS
from sunspan.runner.compiled import cache
from sunspan.runner.compiled.operations import FOR_MANY_KINETICS
from sunspan.runner.stepping import compiled_loop
from support.compiling import compiled, eager, uncompiled


def loop_through(kind, memory="Integrator", stop="1 yr", **fields):
    """A block whose `value` drives a memory block. The block reads that memory as `x`."""
    diagram = sunspan.Diagram(stop=stop, step="0.001 yr", report="0.1 yr")
    times = {"Delay": {"by": "0.003 yr"}, "Lag": {"time_constant": "1 yr"}}
    diagram.add("block", kind, x="memory.value", **fields)
    diagram.add("memory", memory, signal="block.value", initial=1, **times.get(memory, {}))
    return diagram.output(x="memory.value")


def outcome(diagram, **options):
    """The numbers of a run, or else its error, and then its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = sunspan.run(diagram, **options)
        except InputError as error:
            return np.empty(0), [str(error)]
    numbers = [result.signals["x"].values.ravel(), result.summary.get("mean", [])]
    return np.concatenate(numbers), [str(each.message) for each in caught]


def same_both_ways(diagram, way=compiled, **options):
    with uncompiled():
        expected, messages = outcome(diagram, **options)
    with way():
        found, said = outcome(diagram, **options)
    assert said == messages
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    return found, " ".join(said)


def test_an_expression_compiles_with_all_of_its_functions():
    two = ("arctan2", "heaviside", "hypot", "max", "maximum", "min", "minimum", "mod", "power")
    arguments = dict.fromkeys(two, "x / 4, 0.3") | {
        "clip": "x, 0, 0.9",
        "where": "x > 0.9, x, 2",
        "arccosh": "x + 2",
    }
    terms = [f"{name}({arguments.get(name, 'x / 4')})" for name in FUNCTIONS]
    terms += ["(x if 0.9 < x <= 1.1 and not x == 1 or time > 0.5 else -x)", "x % 0.3", "x // 0.3", "x ** pi"]
    found, _ = same_both_ways(loop_through("Expression", formula=f"({' + '.join(terms)}) / 100"))
    assert found[-1] > 1


class Faulty(Block):
    """It grows steadily, until one of its limits is passed."""

    x = Input("", max=5)
    growth = Input("", default=1)
    root = Input("", default=9)
    steepness = Input("", default=0)
    ceiling = Input("", default=9)
    damping = Input("", default=0)

    def conditions(self):
        yield self.x < self.ceiling, "x must stay below the ceiling."

    @output("1/yr")
    def value(self):
        harmless = np.exp(self.steepness * self.x) * 1e-320 + np.sqrt(self.root - self.x) * 1e-320
        return self.growth + harmless - self.damping * np.tanh(self.x - 1.01)


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"growth": 7}, "out of range"),
        ({"root": 1.5}, "0.5"),
        ({"steepness": 500}, "0.42"),
        ({"ceiling": 1.7}, "below the ceiling"),
        ({"damping": 2500}, "step"),
    ],
)
def test_a_fault_is_reported_in_the_same_words_and_at_the_same_time(fields, problem):
    assert problem in same_both_ways(loop_through(Faulty, **fields))[1]


def test_a_fault_names_its_scenario():
    scenarios = [{"block.growth": growth} for growth in (1, 7, 2)]
    assert "out of range" in same_both_ways(loop_through(Faulty), scenarios=scenarios)[1]


def test_a_fault_after_the_stop_is_none():
    found, said = same_both_ways(loop_through(Faulty, stop="0.4995 yr", root=1.5))
    assert (found[-1], said) == (pytest.approx(1.4995), "")


@pytest.mark.parametrize(("growth", "is_found"), [(0.01, True), (3, False)])
def test_a_mean_life_follows_the_loop_past_the_stop(growth, is_found):
    diagram = loop_through(Faulty, growth=growth)
    diagram.add("survival", "Expression", formula="exp(-x * time / 2)", x="memory.value")
    diagram.add("mean", "MeanLife", reliability="survival.value")
    found, _ = same_both_ways(diagram.output(mean="mean.mean_life"))
    assert np.isfinite(found[-1]) == is_found


def test_a_missing_value_upstream_stays_missing():
    diagram = loop_through("Expression", formula="1 if x < never else 2", never="never.value")
    diagram.add("ramp", "Ramp", slope=1)
    diagram.add("never", "TimeToLevel", signal="ramp.value", level=-1)
    found, _ = same_both_ways(diagram)
    assert np.isnan(found[1:]).all()


def test_a_users_memory_block_compiles_outside_any_loop():
    class Halving(MemoryBlock):
        def start(self):
            return 1

        def step(self):
            return self.state * 0.5**self.dt

        @output("")
        def value(self):
            return self.state

    diagram = sunspan.Diagram(stop="3 yr", report="1 yr")
    diagram.add("block", Halving)
    with compiled():
        assert sunspan.run(diagram.output(x="block.value")).signals["x"].values[0] == pytest.approx(
            [1, 0.5, 0.25, 0.125]
        )


def test_a_block_that_cannot_be_traced_still_runs_and_check_says_why(cli, write):
    plugin = """
        import numpy as np
        from sunspan.blocks import Accumulator, State

        class Masked(Accumulator):
            x = State("", start=1)

            def rate(self):
                rate = -self.x
                rate[self.x < 0.5] = 0
                return rate
    """
    diagram = (
        "{format: 1, time: {stop: 1 yr, step: 1 h}, blocks: {decay: {type: Masked}}, outputs: {x: decay.x}}"
    )
    files = write("masked.yaml", diagram), "--plugin", write("masked.py", plugin)
    checked = cli("check", *files)
    assert "decay (Masked) writes into an array" in checked.out + checked.err
    with eager():
        assert cli("run", *files, "--json").json["scenarios"][0]["signals"]["x"][-1] == pytest.approx(
            0.5, abs=1e-4
        )


@pytest.mark.parametrize("memory", ["Lag", "Delay"])
@pytest.mark.parametrize("on_a_symbol", [3.0, np.nan])
def test_a_block_that_acts_otherwise_on_a_symbol_gives_its_numbers_on_arrays(memory, on_a_symbol):
    class TwoFaced(Block):
        x = Input("")

        @output("")
        def value(self):
            return np.cos(self.x) * (1.0 if isinstance(self.x, np.ndarray) else on_a_symbol)

    found, _ = same_both_ways(loop_through(TwoFaced, memory), way=eager)
    assert len(found) == 11


def test_the_source_holds_no_text_or_number_of_the_diagram(monkeypatch):
    sources, load = [], compiled_loop.load
    monkeypatch.setattr(compiled_loop, "load", lambda *given: sources.append(given) or load(*given))
    for name, factor, initial in ("marker", 0.4321, 1), ("other", 2, 0), ("third", 1, 1):
        diagram = sunspan.Diagram(stop=f"{factor} yr")
        diagram.add(name, "Integrator", signal=f"{name}_rate.value", initial=initial)
        diagram.add(f"{name}_rate", "Expression", formula=f"1 - {factor} * {name}", **{name: f"{name}.value"})
        with compiled():
            sunspan.run(diagram.output(**{name: f"{name}.value"}))
    assert len(set(sources)) == 1
    assert "marker" not in sources[0][0]
    assert "4321" not in sources[0][0]


def test_the_digits_do_not_depend_on_the_workers():
    diagram = loop_through("Expression", formula="exp(-x) * 900 - 300")
    with compiled():
        runs = [
            sunspan.run(diagram, sweep={"memory.initial": [1, 2, 3]}, workers=count) for count in (1, 2, 3)
        ]
    for run in runs[1:]:
        np.testing.assert_array_equal(run.signals["x"], runs[0].signals["x"])


def test_the_calls_that_rate_laws_make_on_many_rows_give_what_numpy_does():
    power, expm1 = (FOR_MANY_KINETICS[name] for name in ("power", "expm1"))
    body = f"return {power.format('x', 'y')}, {expm1.format('x')}"
    function = cache.load(f"def generated(x, y):\n    {body}\n", "UniTuple(float64, 2)(float64, float64)")
    rng, special = np.random.default_rng(0), [0, 1, -1, 2, -3, 0.5, 0.079, -0.081, np.inf, -np.inf, np.nan]
    xs = [*special, 1e-310, *10 ** rng.uniform(-20, 20, 60), *rng.uniform(-2, 2, 60)]
    x, y = np.reshape(np.meshgrid(xs, [*special, 1.7]), (2, -1))
    with np.errstate(all="ignore"):
        expected = np.transpose([[np.float64(a) ** b for a, b in zip(x, y, strict=True)], np.expm1(x)])
    np.testing.assert_allclose(list(map(function, x, y)), expected, rtol=1e-13)
