"""Results that follow the edits: outputs, probes, faults and cancelling."""

import threading

import numpy as np
import pytest

import sunspan
from sunspan.canvas import runs
from sunspan.canvas.results import MOST_SCENARIOS, times_to_draw
from sunspan.graphs.document.document import read_document
from sunspan.graphs.document.sections import EXAMPLES
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.runner.evaluation.checks import Cancelled
from sunspan.runner.execution.simulate import simulate
from support.canvas import serving

LINE = """\
time: {stop: 2 yr, step: 1 d, report: 1 yr}
blocks:
  slope: {type: Constant, value: 3}
  line: {type: Gain, signal: time, gain: slope.value}
outputs:
  slope: slope.value
"""
PLUGIN = """
import sys
from sunspan.blocks import Block, Input, output
class Mine(Block):
    x = Input("", default=1)
    @output("")
    def value(self):
        return 2 * self.x
"""
WITH_PLUGIN = "time: {stop: 1 yr}\nblocks: {mine: {type: Mine}}\noutputs: {out: mine.value}\n"


def named(state, name):
    assert state["status"] == "done", state["faults"]
    (found,) = (
        each for each in state["results"]["constants"] + state["results"]["signals"] if each["name"] == name
    )
    return found


@pytest.fixture
def page(write):
    with serving(write("line.yaml", LINE)) as client:
        client.settled()
        yield client


def test_the_lifespan_matches_the_paper_and_the_report_has_it(write):
    with serving(write("d.yaml", (EXAMPLES / "four-block.yaml").read_text("utf-8"))) as page:
        assert named(page.probe("thermal.temp_module"), "lifespan")["texts"] == ["11.0602"]
        report = page.post("report")
    assert "11.0602" in report.text
    assert "attachment" in report.headers["content-disposition"]


def test_a_fault_keeps_the_last_good_results_and_follows_its_line(page):
    page.set("line.gain", "slope.valeu")
    assert [(f["block"], f["field"], f["line"]) for f in page.settled()["faults"]] == [("line", "gain", 4)]
    assert page.post("report").status_code == 422
    page.write("# a comment\n" + page.view()["text"])
    assert page.settled()["faults"][0]["line"] == 5
    with page.events() as events:
        assert named(next(state for name, state in events if name == "run"), "slope")["values"] == [3]


def test_moving_a_block_or_adding_a_comment_runs_nothing(page):
    before = page.serial()
    page.edit({"op": "move_blocks", "positions": {"line": [5, 5]}}).raise_for_status()
    page.write(page.view()["text"] + "# a comment\n").raise_for_status()
    assert page.serial() == before
    page.set("slope.value", "4")
    assert named(page.settled(), "slope")["values"] == [4]


def test_a_data_file_that_appears_or_changes_is_run_again(page, write):
    page.write(LINE + "scenarios: rows.csv\n")
    assert page.settled()["status"] == "failed"
    for value in (5, 60):
        write("rows.csv", f"name,slope.value\na,{value}\n")
        page.until(lambda s, value=value: s["results"] and s["results"]["constants"][0]["values"] == [value])


@pytest.mark.parametrize("name", ["grids/a.nc", "grids/a.zarr/temp_air/c/0"])
def test_a_change_deep_in_a_named_folder_is_run_again(write, name):
    write("grids/a.zarr/zarr.json", "{}")
    reads = f"return float(Path({str(write(name, '1'))!r}).read_text()) * self.x"
    code = PLUGIN.replace("Input, ", "File, Input, ").replace("    x =", "    file = File('Grids')\n    x =")
    plugin = write("mine.py", "from pathlib import Path" + code.replace("return 2 * self.x", reads))
    with serving(write("d.yaml", WITH_PLUGIN.replace("Mine", "Mine, file: grids")), [plugin]) as page:
        assert named(page.settled(), "out")["values"] == [1]
        write(name, "25")
        page.until(lambda state: state["results"] and state["results"]["constants"][0]["values"] == [25])


def test_a_file_that_is_changed_and_changed_back_as_it_is_read_is_run_again(page, monkeypatch):
    def read_during_a_checkout(path):
        monkeypatch.setattr(runs, "read_document", read_document)
        ours = path.read_bytes()
        with page._runs._lock:  # too quick for the watcher
            path.write_text(LINE.replace("value: 3", "value: 666"))
            document = read_document(path)
            path.with_name("back").write_bytes(ours)
            path.with_name("back").replace(path)
        return document

    monkeypatch.setattr(runs, "read_document", read_during_a_checkout)
    page.set("slope.value", "4")
    page.until(lambda state: state["results"] and state["results"]["constants"][0]["values"] == [4])


def test_a_plugin_is_loaded_again_and_its_crash_is_only_a_fault(write):
    with serving(write("d.yaml", WITH_PLUGIN), [write("mine.py", PLUGIN)]) as page:
        assert named(page.settled(), "out")["values"] == [2]
        for broken, words in [("2 *", "SyntaxError"), ("{}[1]", "KeyError"), ("sys.exit(3)", "SystemExit")]:
            write("mine.py", PLUGIN.replace("2 * self.x", broken))
            page.until(lambda state, words=words: words in str(state["faults"]))
        write("mine.py", PLUGIN.replace("2 *", "5 *"))
        page.until(lambda state: state["results"] and state["results"]["constants"][0]["values"] == [5])


def test_a_run_that_never_ends_does_not_hold_up_the_next(write, monkeypatch):
    monkeypatch.setattr(sunspan, "gates", gates := [threading.Event(), threading.Event()], raising=False)
    waits = "if (self.x == 7).all():\n            gates[0].set(), gates[1].wait()\n        return"
    plugin = write("mine.py", "from sunspan import gates" + PLUGIN.replace("return", waits))
    with serving(write("d.yaml", WITH_PLUGIN), [plugin]) as page:
        page.set("mine.x", "7")
        assert gates[0].wait(60)
        page.set("mine.x", "4")
        assert named(page.settled(), "out")["values"] == [8]
        gates[1].set()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_is_cancelled_from_outside_and_leaves_the_event_alone(write, workers):
    text = LINE + "  line: line.value\nsweep: {slope.value: [1, 2]}\n"
    study, cancel = make_study(read_document(write("d.yaml", text)), Options()), threading.Event()
    simulate(study, workers, cancel=cancel)
    assert not cancel.is_set()
    cancel.set()
    with pytest.raises(Cancelled):
        simulate(study, workers, cancel=cancel)


def test_a_probe_has_every_step_even_with_no_outputs_and_goes_with_its_port(page):
    page.write(LINE.partition("outputs")[0])
    signal = named(page.probe("line.value", "time"), "line.value")
    assert signal["is_probe"]
    assert signal["curves"][0]["values"] == pytest.approx(3 * np.arange(731) / 365)
    page.edit({"op": "remove_blocks", "ids": ["line"]})
    assert [each["name"] for each in page.settled()["results"]["signals"]] == ["time"]


def test_a_probe_that_only_scenarios_beyond_those_shown_have_is_missing(page):
    sweep = f"sweep: {{slope.value: {list(range(MOST_SCENARIOS))}}}\n"
    page.write(LINE + sweep + "variants: {more: {extra: {type: Constant, value: 1}}}\n")
    assert named(page.probe("extra.value"), "extra.value")["values"] == [None] * MOST_SCENARIOS


def test_a_probe_is_missing_in_a_variant_that_lacks_its_port(page):
    page.write(LINE + "variants: {bare: {line: null}, steep: {slope: {value: 5}}}\n")
    state = page.probe("line.gain")
    assert state["results"]["scenarios"] == ["base", "bare", "steep"]
    assert named(state, "line.gain")["values"] == [3, None, 5]


def test_the_wires_inside_a_subsystem_are_probed_by_their_full_names(page):
    block = "  roof: {type: Subsystem, file: 'example:module', irradiance: 800, temp_air: 20}\noutputs:"
    page.write(LINE.replace("outputs:", block))
    state = page.probe("roof.inputs.irradiance", "roof.thermal.temp_module", "roof.thermal.noct")
    assert named(state, "roof.inputs.irradiance")["values"] == [800]
    # These are the conditions that define the NOCT.
    assert named(state, "roof.thermal.temp_module")["values"] == named(state, "roof.thermal.noct")["values"]


def test_a_probe_that_cannot_be_computed_leaves_the_outputs(page):
    root = "  root: {type: Expression, formula: sqrt(1 - x), x: line.value}\noutputs:"
    page.write(LINE.replace("outputs:", root))
    state = page.probe("root.value")
    assert named(state, "slope")["values"] == [3]
    assert "root.value cannot be shown" in state["results"]["notes"][0]


def test_hourly_weather_is_probed_hour_by_hour_and_a_long_signal_as_an_envelope(write):
    text = """
    time: {stop: 10 yr, report: 1 yr}
    blocks:
      climate: {type: Weather, file: "sample:miami"}
      rising: {type: Product, sun: climate.irradiance, age: time}
    outputs: {age: time}
    """
    path, ports = write("d.yaml", text), ["climate.temp_air", "rising.value"]
    hourly = sunspan.run(path, set={"time.report": "1 h"}, probe=ports).signals
    with serving(path) as page:
        state = page.probe(*ports)
    assert named(state, ports[0])["curves"][0]["values"] == hourly[ports[0]].values[0, :8761].tolist()
    (curve,), days = named(state, ports[1])["curves"], hourly[ports[1]].values[0, :-1].reshape(-1, 48)
    assert curve["high"][1:] == pytest.approx(days.max(axis=1))
    assert curve["values"][1:] == pytest.approx(days.mean(axis=1))
    assert "mean over the 2 d" in str(state["results"]["notes"])


def test_bands_are_percentiles_5_and_95(page):
    uncertainty = (
        "uncertainty: {samples: 1024, inputs: {slope.value: {distribution: uniform, low: 0, high: 10}}}\n"
    )
    page.write(LINE + "  line: line.value\n" + uncertainty)
    state = page.probe("line.value", "time")
    for name in ("line", "line.value"):
        (curve,) = named(state, name)["curves"]
        assert [curve[key][-1] for key in ("low", "values", "high")] == pytest.approx([1, 10, 19], abs=0.1)
    assert named(state, "time")["curves"][0]["low"] is None
    assert float(named(state, "slope")["high"][0]) == pytest.approx(9.5, abs=0.05)


def test_only_the_first_of_many_scenarios_are_sent_and_the_page_is_told(page):
    page.write(LINE + f"sweep: {{slope.value: {list(range(100))}}}\n")
    state = page.probe("line.gain")
    assert (
        named(state, "slope")["values"] == named(state, "line.gain")["values"] == list(range(MOST_SCENARIOS))
    )
    assert state["results"]["scenario_count"] == 100
    assert "first 40 of 100" in state["results"]["notes"][0]


def test_a_variant_with_a_shorter_clock_is_drawn_whole_and_no_further(page):
    page.write(LINE + "  line: line.value\nvariants: {short: {time: {stop: 0.5 yr}}}\n")
    signal = named(page.settled(), "line")
    assert signal["time"] == [0, 0.5, 1, 2]
    assert [curve["values"] for curve in signal["curves"]] == [[0, 1.5, 3, 6], [0, 1.5, None, None]]


def test_thinning_keeps_the_ends_the_extremes_and_a_gap():
    curves = np.random.default_rng(0).normal(size=(3, 300_001))
    curves[1, 1234] = np.nan
    kept = times_to_draw(curves)
    assert len(kept) < 15_000
    assert {0, 300_000, 1234, *np.nanargmax(curves, axis=1), *np.nanargmin(curves, axis=1)} <= set(kept)
