"""Delays and percentiles of runs that are too long to copy or to keep."""

import tracemalloc

import numpy as np
import pytest

import sunspan
from sunspan.blocks.core import selection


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
