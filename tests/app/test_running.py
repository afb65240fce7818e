import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from rich.console import Console

import sunspan
from sunspan.blocks import Weibull

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def lifespans(ran):
    return [round(scenario["summary"]["lifespan"], 4) for scenario in ran.json["scenarios"]]


def test_json_has_the_documented_keys(cli):
    printed = cli("run", "example:four-block", "--set", "climate.temp_air=298.15 K", "--json").json
    assert printed["time"] == list(range(36))
    assert printed["units"]["lifespan"] == "yr"
    assert printed["warnings"] == []
    (scenario,) = printed["scenarios"]
    assert list(scenario) == ["variant", "name", "settings", "summary", "signals"]
    assert scenario["settings"] == {"climate.temp_air": approx(25)}
    assert scenario["summary"]["lifespan"] == approx(12.6323, abs=5e-5)


def test_a_level_never_reached_is_null_with_a_warning(cli):
    printed = cli("run", "example:four-block", "--set", "time.stop=2 yr", "--json").json
    assert printed["scenarios"][0]["summary"]["warranty_life"] is None
    assert "never reaches" in printed["warnings"][0]


def test_the_table_shows_the_papers_digits(cli):
    assert "11.0602" in cli("run", "example:four-block").out


def test_a_blank_cell_keeps_the_diagrams_value(cli, write):
    write("rows.csv", "name;climate.temp_air (K);climate.irradiance\nmild;298,15;\ndim;;700\n")
    assert lifespans(cli("run", "example:four-block", "--scenarios", "rows.csv", "--json")) == [
        12.6323,
        13.232,
    ]


def test_set_wins_over_a_scenario_and_says_so(cli, write):
    write("rows.csv", "climate.temp_air\n25\n30\n")
    ran = cli(
        "run", "example:four-block", "--scenarios", "rows.csv", "--set", "climate.temp_air=40", "--json"
    )
    assert lifespans(ran) == [9.5647, 9.5647]
    assert "climate.temp_air: it is varied" in ran.err


def test_a_number_can_replace_a_wire_in_some_scenarios():
    rows = pd.DataFrame({"name": ["wired", "held"], "thermal.temp_air": [None, 40]})
    assert list(sunspan.run("example:four-block", scenarios=rows).summary["lifespan"].round(4)) == [
        11.0602,
        9.5647,
    ]


def test_the_last_step_may_be_shorter_and_is_always_reported():
    diagram = sunspan.Diagram(stop="2.5 yr", step="1 yr", report="2.2 yr").add(
        "wear", "CumulativeDamage", life=10
    )
    damage = sunspan.run(diagram.output(damage="wear.damage")).signals["damage"]
    assert list(damage.time) == [0, 2, 2.5]
    assert damage.values[0] == approx([0, 0.2, 0.25])


def test_a_diagram_from_python_is_saved_and_read_back(tmp_path):
    diagram = sunspan.Diagram(stop="35 yr", step="1 d").add("law", Weibull, scale="4015 d", shape=2)
    diagram.output(reliability="law.reliability").save(tmp_path / "law.yaml")
    signal = sunspan.run(sunspan.load(tmp_path / "law.yaml")).signals["reliability"]
    assert signal.sel(time=11).item() == approx(0.36787944117)


def test_saving_elsewhere_keeps_relative_paths_working(write, tmp_path):
    write("a/rows.csv", "w.scale\n7\n")
    text = "time: {stop: 1}\nblocks: {w: {type: Weibull, scale: 1, shape: 1}}\noutputs: {mttf: w.mean_life}\n"
    sunspan.load(write("a/law.yaml", text + "scenarios: rows.csv")).save(tmp_path / "b" / "law.yaml")
    assert sunspan.run(tmp_path / "b" / "law.yaml").summary["mttf"].item() == approx(7)


def test_running_does_not_change_a_diagram():
    diagram = sunspan.load("example:four-block")
    sunspan.run(diagram, set={"thermal.noct": 60}, swap={"weibull": "Weibull"})
    assert sunspan.run(diagram).summary["mean_life"].item() == approx(7.7440, abs=5e-5)


def test_out_writes_tables_and_a_run_that_can_be_repeated(cli, write):
    write("rows.csv", "name,climate.temp_air\n=hot,40\nmild,25\n")
    options = ["--scenarios", "rows.csv", "--set", "thermal.noct=48", "--swap", "weibull=Weibull", "--json"]
    first = cli("run", "example:four-block", *options, "--out", "out").json
    assert list(pd.read_csv("out/summary.csv")["name"]) == ["'=hot", "mild"]
    assert list(pd.read_csv("out/signals.csv")["reliability"][36:]) == approx(
        first["scenarios"][1]["signals"]["reliability"]
    )
    assert any(path.endswith("rows.csv") for path in json.loads(Path("out/run.json").read_text())["hashes"])
    Path("rows.csv").unlink()
    again = cli("run", "out/run.json", "--json").json
    assert [s["summary"] for s in again["scenarios"]] == [s["summary"] for s in first["scenarios"]]


def test_a_save_that_fails_leaves_earlier_results_whole(cli, monkeypatch):
    cli("run", "example:four-block", "--out", "out")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sunspan.views.run_tables.signals", interrupt)
    assert cli("run", "example:four-block", "--set", "thermal.noct=60", "--out", "out").code == 130
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before


def test_the_four_block_run_imports_no_heavy_library_and_no_file_of_the_users(write, tmp_path):
    write("blocks.py", "raise SystemExit(9)")
    write("runner.py", "raise SystemExit(9)")
    command = [sys.executable, "-X", "importtime", "-m", "sunspan", "run", "example:four-block"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pvlib", "matplotlib", "xarray", "pandas", "scipy.stats", "dask", "pint"}


def test_a_wide_table_goes_on_below_on_a_narrow_terminal(cli, monkeypatch):
    monkeypatch.setattr("sunspan.cli.terminal._console", lambda stderr=False: Console(width=60))
    out = cli(
        "run", "example:four-block", "--sweep", "climate.temp_air=25,32", "--sweep", "thermal.noct=45"
    ).out
    assert max(map(len, out.splitlines())) <= 60
    assert all(number in out for number in ("11.0602", "9.8238", "7.7440", "5.2385"))


def test_a_bare_port_name_suggests_the_input_that_is_a_number(cli):
    assert 'Did you mean "climate.temp_air"?' in cli("run", "example:four-block", "--set", "temp_air=40").err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_full_disk_behind_stdout_is_the_users_error():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "sunspan", "run", "example:four-block", "--json"]
        ran = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert ran.returncode == 2
    assert ran.stderr.startswith("cannot write the output")


@pytest.mark.filterwarnings("ignore:signals have no indices")
def test_sensitivity_passes_over_an_output_over_a_period():
    diagram = sunspan.load("example:uncertainty").add("wave", "Sine")
    found = sunspan.sensitivity(diagram.output(wave={"port": "wave.value", "over": "mean"}))
    assert found.outputs and "wave" not in found.outputs
