"""The fused pass, which large runs take, against the oracle."""

from unittest import mock

import numpy as np
import pytest

import sunspan
from sunspan import blocks as library
from sunspan.blocks import Block, Input, output
from sunspan.runner import plan
from sunspan.runner.evaluation import fused
from sunspan.runner.evaluation.fused_pass import FusedPass
from support.oracle import over_periods, plain_loop
from support.toy_blocks import Wave

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RATES = [300.0, 1100.0, 2500.0]
BLOCKS = {
    "wave": {"type": Wave, "speed": 0.3},
    "harm": {
        "type": library.Expression,
        "formula": "k * exp(w - 90 * t) * (2 + w)**(3 / 2)",
        "k": 1.0,
        "t": "time",
        "w": "wave.value",
    },
    "damage": {"type": library.Integrator, "signal": "harm.value", "initial": 0.1},
    "power": {
        "type": library.Expression,
        "formula": "min(w * 900 / (1 + d), 9)",
        "w": "wave.value",
        "d": "damage.value",
    },
    "energy": {"type": library.Integrator, "signal": "power.value"},
    "worn": {"type": library.TimeToLevel, "signal": "damage.value", "level": 4.0},
    "paid": {"type": library.TimeToLevel, "signal": "energy.value", "level": 0.004},
    "then": {"type": library.ValueAt, "signal": "energy.value", "at": 0.0201},
    "mean": {"type": library.Mean, "signal": "power.value"},
    "least": {"type": library.Min, "signal": "power.value"},
}
OUTPUTS = {f"{name}_": f"{name}.value" for name in list(BLOCKS)[2:] if name != "power"}


@pytest.fixture(autouse=True)
def passes():
    """Fuse small runs too, with few knots and short windows. Gives the calls of compiled code."""
    with (
        mock.patch.multiple(plan, FUSED_VALUES=0, FUSED_ROWS=0, WINDOW=50),
        mock.patch.object(fused, "KNOTS", 16),
        mock.patch.object(FusedPass, "run", autospec=True, side_effect=FusedPass.run) as calls,
    ):
        yield calls


def diagram_of(blocks, outputs, stop):
    diagram = sunspan.Diagram(stop=f"{stop} h", step="1 h", report="70 h")
    for name, fields in blocks.items():
        diagram.add(name, **fields)
    return diagram.output(**outputs)


@pytest.mark.parametrize("stop", [300, 411.5])
@pytest.mark.parametrize("is_compiled", [True, False])
def test_chained_integrals_and_their_summaries_give_the_plain_loops_numbers(stop, is_compiled, passes):
    if not is_compiled:
        passes.side_effect = lambda *_: None
    diagram = diagram_of(BLOCKS, OUTPUTS, stop).output(peak={"port": "power.value", "over": "min"})
    result = sunspan.run(diagram, sweep={"harm.k": RATES}).to_dict()
    assert passes.called
    for rate, scenario in zip(RATES, result["scenarios"], strict=True):
        blocks = BLOCKS | {"harm": BLOCKS["harm"] | {"k": rate}}
        times, expected = plain_loop(blocks, OUTPUTS | {"power": "power.value"}, stop, 1)
        kept = np.abs(times[:, None] - result["time"]).argmin(axis=0)
        wanted = {name: values[kept] for name, values in expected.items()}
        wanted["peak"] = over_periods(expected["power"], times, kept, "min")
        for name, values in (scenario["summary"] | scenario["signals"]).items():
            np.testing.assert_allclose(np.array(values, float), wanted[name], rtol=1e-9, atol=1e-13)


def test_a_draw_that_holds_for_long_is_a_constant_of_each_window(passes):
    blocks = {
        "luck": {"type": library.Noise, "mean": 1.0, "sd": 0.1, "every": "70.5 h"},
        "power": {"type": library.Gain, "signal": "luck.value", "gain": "1 kW"},
        "meter": {"type": "Energy", "power": "power.value"},
        "sum": {"type": library.Integrator, "signal": "power.value", "initial": "0 kWh"},
        "end": {"type": library.ValueAt, "signal": "sum.value", "at": "300 h"},
    }
    diagram = diagram_of(blocks, {"total": "meter.total", "last": "end.value", "hourly": "luck.value"}, 300)
    result = sunspan.run(diagram, sweep={"luck.sd": [0.1, 0.3]}, set={"time.report": "1 h"})
    expected = result.signals["hourly"].values[:, :-1].sum(axis=1)
    assert passes.called and not any(call.args[0].signals for call in passes.call_args_list)
    for name in ("total", "last"):
        np.testing.assert_allclose(result.summary[name], expected, rtol=1e-12)


@pytest.mark.parametrize(("formula", "is_gated"), [("sun * aged - k", True), ("sun * k - aged", False)])
def test_dark_steps_are_summed_as_one_only_if_they_are_alike(formula, is_gated, passes):
    blocks = {
        "aged": {"type": library.Expression, "formula": "1 - k * t", "k": 1.0, "t": "time"},
        "climate": {"type": "Weather", "file": "sample:greensboro"},
        "light": {"type": library.Expression, "formula": "g", "g": "climate.irradiance"},
        "power": {"type": library.Expression, "formula": formula},
        "mean": {"type": library.Mean, "signal": "power.value"},
    }
    blocks["power"] |= {"sun": "light.value", "aged": "aged.value", "k": "aged.k"}
    outputs = {"whole": "mean.value", "periods": {"port": "power.value", "over": "mean"}}
    result = sunspan.run(diagram_of(blocks, outputs, 280), sweep={"aged.k": [3, 20]})
    sun, k = sunspan.read_weather("sample:greensboro").data["irradiance"].values[:280], np.array([[3], [20]])
    aged = 1 - k * np.arange(280) / 8760
    power = sun * aged - k if is_gated else sun * k - aged
    assert {bool(call.args[0].gate) for call in passes.call_args_list} == {is_gated}
    np.testing.assert_allclose(result.summary["whole"], power.mean(axis=1), rtol=1e-12)
    np.testing.assert_allclose(
        result.signals["periods"][:, 1:], power.reshape(2, 4, 70).mean(axis=2), rtol=1e-12
    )


def sunlit(**blocks):
    """Blocks on a fading plant's power, and that power at each hour for the rates 3 and 20."""
    plant = {
        "climate": {"type": "Weather", "file": "sample:greensboro"},
        "power": {"type": "Expression", "formula": "g * (1 - k * time)", "unit": "W", "k": 1.0},
    }
    plant["power"]["g"] = "climate.irradiance"
    sun = sunspan.read_weather("sample:greensboro").data["irradiance"].values[:301]
    return plant | blocks, sun * (1 - np.array([[3], [20]]) * np.arange(301) / 8760)


def test_summaries_share_a_pass_unless_one_needs_the_result_of_another(passes):
    blocks, power = sunlit(
        meter={"type": "Energy", "power": "power.value"},
        mean={"type": "Mean", "signal": "power.value"},
        clipped={"type": "Clip", "signal": "power.value", "high": "200 W"},
        sold={"type": "Energy", "power": "clipped.value"},
        base={"type": "Clip", "signal": "power.value", "high": "mean.value"},
        later={"type": "Mean", "signal": "base.value"},
    )
    outputs = {"all": "meter.total", "paid": "sold.total", "firm": "later.value"}
    outputs["periods"] = {"port": "clipped.value", "over": "mean"}
    result = sunspan.run(diagram_of(blocks, outputs, 280), sweep={"power.k": [3, 20]})
    assert [len(call.args[0].summaries) for call in passes.call_args_list] == [4, 1]
    power = power[:, :280]
    clipped, base = np.minimum(power, 200), np.minimum(power, power.mean(axis=1, keepdims=True))
    expected = [power.sum(axis=1) / 1000, clipped.sum(axis=1) / 1000, base.mean(axis=1)]
    np.testing.assert_allclose(result.summary[["all", "paid", "firm"]].T, expected, rtol=1e-12)
    periods = clipped.reshape(2, 4, 70).mean(axis=2)
    np.testing.assert_allclose(result.signals["periods"][:, 1:], periods, rtol=1e-12)


def test_a_bad_value_in_a_shared_pass_is_blamed_on_its_own_block():
    blocks, _ = sunlit(
        mean={"type": "Mean", "signal": "power.value"},
        harm={"type": "Expression", "formula": "k * sqrt(0.01 - time)", "k": "power.k"},
        spoilt={"type": "Mean", "signal": "harm.value"},
    )
    diagram = diagram_of(blocks, {"good": "mean.value", "bad": "spoilt.value"}, 280)
    with pytest.raises(sunspan.InputError, match=r"harm.value .* time 0.0100457 yr"):
        sunspan.run(diagram, sweep={"power.k": [3, 20]})


@pytest.mark.parametrize(("stop", "floor"), [(300, 0), (299.5, 50)])
def test_discounted_energy_is_summed_in_a_pass(stop, floor, passes):
    blocks, power = sunlit(
        cost={"type": "LevelisedCost", "power": "power.value", "investment": 1, "discount_rate": 0.9}
    )
    blocks["power"]["formula"] += f" + {floor} * time" * bool(floor)
    diagram = diagram_of(blocks, {"energy": "cost.discounted_energy"}, stop)
    result = sunspan.run(diagram, sweep={"power.k": [3, 20]})
    assert {bool(call.args[0].gate) for call in passes.call_args_list} == {not floor}
    years = np.minimum(np.arange(301), stop) / 8760
    hours = -np.diff(1.9**-years) / np.log(1.9) * 8760
    expected = (power + floor * years)[:, :300] @ hours / 1000
    np.testing.assert_allclose(result.summary["energy"], expected, rtol=1e-10)


def test_a_search_does_not_start_the_pass_again(passes):
    outputs = {"worn_": "worn.value", "damage_": "damage.value"}
    sunspan.run(diagram_of(BLOCKS, outputs, 300), sweep={"harm.k": RATES})
    steps = [edges[-1] - first for _, _, first, edges in (call.args for call in passes.call_args_list)]
    assert sum(count for count in steps if count > 1) == 300  # single steps check the user's blocks


def test_a_bad_value_in_a_pass_is_named_with_its_scenario_and_first_time():
    blocks = BLOCKS | {"harm": {"type": library.Expression, "formula": "sqrt(k - time * 8760)", "k": 1.0}}
    with pytest.raises(
        sunspan.InputError, match=r'harm.value .*"harm.k=87.5.* time 0.0100457 yr: .* not a number'
    ):
        sunspan.run(diagram_of(blocks, {"end": "damage.value"}, 300), sweep={"harm.k": [900, 87.5]})


@pytest.mark.parametrize("formula", ["min(k * time, sqrt(0.01 - time))", "k / (round(time * 8760) - 88)"])
def test_a_bad_value_is_not_hidden_by_a_limit(formula):
    blocks = {
        "harm": {"type": library.Expression, "formula": formula, "k": 1.0},
        "limited": {"type": library.Clip, "signal": "harm.value", "low": -1, "high": 1},
        "sum": {"type": library.Integrator, "signal": "limited.value"},
    }
    with pytest.raises(sunspan.InputError, match=r"harm.value .* time 0.0100457 yr"):
        sunspan.run(diagram_of(blocks, {"end": "sum.value"}, 300), sweep={"harm.k": [1, 2]})


def test_a_block_that_acts_otherwise_on_symbols_is_computed_on_arrays():
    class TwoFaced(Block):
        k = Input("")
        age = Input("yr")

        @output("")
        def value(self):
            return self.k * (1 + self.age) * (1 if isinstance(self.age, np.ndarray) else 2)

    blocks = {
        "rate": {"type": TwoFaced, "k": 1},
        "sum": {"type": library.Integrator, "signal": "rate.value", "initial": 0},
    }
    result = sunspan.run(diagram_of(blocks, {"end": "sum.value"}, 300), sweep={"rate.k": [1, 2]})
    expected = np.sum(1 + np.arange(300) / 8760) / 8760
    assert result.signals["end"][:, -1].to_numpy() == pytest.approx([expected, 2 * expected])
