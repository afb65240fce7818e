import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial
from unittest import mock

import pytest
from pytest import approx

import sunspan
from sunspan.base.writing import write_files
from sunspan.blocks.library.physics import climate


def test_a_sweep_is_the_full_grid_with_the_last_key_fastest(cli):
    swept = ["--sweep", "climate.irradiance=700,1 kW/m2", "--sweep", "climate.temp_air=25,32"]
    scenarios = cli("run", "example:four-block", *swept, "--json").json["scenarios"]
    assert [list(each["settings"].values()) for each in scenarios] == [
        [700, 25],
        [700, 32],
        [1000, 25],
        [1000, 32],
    ]
    assert [round(each["summary"]["lifespan"], 4) for each in scenarios[1:]] == [13.232, 12.6323, 11.0602]


def test_a_range_may_have_units():
    result = sunspan.run(
        "example:four-block", sweep={"climate.temp_air": {"from": "298.15 K", "to": "40 degC", "count": 4}}
    )
    assert list(result.summary["lifespan"].round(4)) == [12.6323, 11.4817, 10.4653, 9.5647]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_sweep_over_files_and_numbers_equals_its_single_runs_and_reads_each_file_once():
    sweep = {
        "thermal.noct": [40, 50],
        "climate.file": ["sample:miami", "sample:greensboro"],
        "climate.tilt": [0, 30],
    }
    with mock.patch.object(climate, "read_file", wraps=climate.read_file) as reader:
        swept = sunspan.run("example:real-weather", sweep=sweep)
    assert reader.call_count == 2
    for row in (0, 3, 5, 6):
        single = sunspan.run("example:real-weather", set=swept.summary.iloc[row][list(sweep)].to_dict())
        for output in ("mean_life", "warranty_life", "temp_mean", "temp_max"):
            assert single.summary[output].item() == approx(swept.summary[output].iloc[row], rel=1e-12)
        assert single.signals["damage"].values[0] == approx(swept.signals["damage"].values[row], rel=1e-12)


@pytest.mark.parametrize("report", ["1 yr", "730 h", "5 d"])
def test_a_sweep_without_whole_run_blocks_equals_its_single_runs(report):
    diagram = sunspan.Diagram(stop=3.3, report=report).add("site", "Weather", file="sample:miami")
    diagram.add("life", "ArrheniusLife", temp_module="site.temp_air").add(
        "wear", "CumulativeDamage", life="life.life"
    )
    swept = sunspan.run(diagram.output(damage="wear.damage"), sweep={"life.gamma1": [2000, 2102]}).signals[
        "damage"
    ]
    hourly = sunspan.run(diagram, set={"time.report": "1 h"}).signals["damage"]
    assert swept.values[1] == approx(hourly.sel(time=swept.time).values[0], rel=1e-12)


def test_a_bad_file_among_several_is_an_error_that_names_it(cli, write):
    write("broken.csv", "nothing of use")
    ran = cli("run", "example:real-weather", "--sweep", "climate.file=sample:miami,broken.csv")
    assert (ran.code, ran.out, "broken.csv" in ran.err) == (2, "", True)


def test_a_long_run_shows_progress_and_ctrl_c_stops_it_with_earlier_results_whole(tmp_path):
    write_files(tmp_path / "out", {"summary.csv": "earlier"}, "run")
    earlier = {path: path.read_text() for path in (tmp_path / "out").iterdir()}
    command = [sys.executable, "-m", "sunspan", "run", "example:feedback", "--out", tmp_path / "out"]
    command += [
        "--set",
        "time.stop=20000",
        "--set",
        "time.report=1000",
        "--sweep",
        "heating.gain=0,1e-3,2e-3",
    ]
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores it
    with subprocess.Popen(command, stderr=terminal, env=environment, preexec_fn=heed_ctrl_c) as running:
        os.close(terminal)
        shown = b""
        while b"Running" not in shown:
            shown += os.read(screen, 1000)
        running.send_signal(signal.SIGINT)
        with suppress(OSError):  # a terminal that nobody reads fills up, and blocks the progress bar
            while os.read(screen, 1000):
                pass
        # Python itself ends by the signal if that came within an `exec`, as of an import. A shell shows 130.
        assert running.wait() in (130, -signal.SIGINT)
    os.close(screen)
    assert {path: path.read_text() for path in (tmp_path / "out").iterdir()} == earlier
