"""KimberSoiling against pvlib, and the repeating Table that feeds it."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.soiling import kimber

import sunspan
from sunspan import InputError
from sunspan.blocks.library.general.table import Table


def run(tmp_path, rain, soiling="", time="stop: 1 yr, step: 1 h, report: 1 h", more="", hours=1):
    """`rain` is in mm/h, in rows of so many hours."""
    table = pd.DataFrame({"time (h)": hours * np.arange(len(rain)), "rain (mm/h)": rain})
    table.to_csv(tmp_path / "rain.csv", index=False)
    (tmp_path / "soiling.yaml").write_text(f"""
format: 1
time: {{{time}}}
blocks:
  rain: {{type: Table, file: rain.csv, repeat: true}}
  dust: {{type: KimberSoiling, rain: rain.value, {soiling}}}
outputs: {{loss: dust.loss, share: dust.share, washes: dust.washes}}
{more}
""")
    return sunspan.run(sunspan.load(tmp_path / "soiling.yaml"))


def signal(result, name):
    return result.signals[name].values[:, :-1]


def showers(rows, seed=0):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(rows) < 0.006, rng.exponential(3, rows), 0).round(3)


def depths(rain, hours=1):
    return pd.Series(rain * hours, pd.date_range("2021", periods=len(rain), freq=pd.Timedelta(hours=hours)))


def test_rain_every_45_days_gives_pvlibs_loss(tmp_path):
    rain = np.where(np.arange(8760) % 1080 == 12, 10.0, 0)
    result = run(tmp_path, rain)
    assert signal(result, "loss")[0] == pytest.approx(kimber(depths(rain)).values, abs=1e-12)
    assert signal(result, "share").mean() == pytest.approx(1 - 0.01485669)
    assert result.warnings == []


@pytest.mark.parametrize(("hours", "solver"), [(0.5, "euler"), (1, "adaptive"), (24, "euler")])
def test_a_repeated_year_matches_pvlib_at_any_step_and_in_every_scenario(tmp_path, hours, solver):
    rain = showers(int(8760 / hours))
    time = f"stop: 2 yr, step: {hours} h, report: {hours} h, solver: {solver}"
    sweep = "sweep: {dust.threshold: [4, 9], dust.rate: [0.1, 0.4]}"
    found = signal(run(tmp_path, rain, "grace: 5 d, max_loss: 10 %", time, sweep, hours), "loss")
    twice = depths(np.tile(rain, 2), hours)
    expected = [kimber(twice, mm, rate, 5, 0.1) for mm in (4, 9) for rate in (0.001, 0.004)]
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_each_wash_falls_where_pvlibs_loss_first_passes_the_limit(tmp_path):
    rain, dates = showers(8760, seed=1), []
    while (expected := kimber(depths(rain), manual_wash_dates=dates or None)).max() > 0.0401:
        dates.append((expected > 0.0401).idxmax())
    result = run(tmp_path, rain, "wash_above: 4.01 %")
    assert signal(result, "loss")[0] == pytest.approx(expected.values, abs=1e-10)
    assert signal(result, "washes")[0, -1] == len(dates) > 1


def test_a_limit_that_the_loss_cannot_pass_brings_no_wash(tmp_path):
    result = run(tmp_path, np.zeros(24), "wash_above: 30 %", more="sweep: {dust.rate: [0, 0.15]}")
    assert signal(result, "loss")[:, -1] == pytest.approx([0, 0.3])
    assert not signal(result, "washes").any()


def test_the_examples_rain_is_what_its_script_simulates():
    examples = Path(__file__).parents[3] / "examples"
    assert (
        runpy.run_path(str(examples / "simulate_rain.py"))["table"]() == (examples / "rain.csv").read_text()
    )


def test_a_step_of_over_a_day_is_refused(tmp_path):
    with pytest.raises(InputError, match="1 d or less"):
        run(tmp_path, np.zeros(24), time="stop: 1 yr, step: 2 d")


@pytest.mark.parametrize(
    ("hours", "repeat", "period"),
    [(range(24), True, 24), (range(25), True, 24), (range(5), True, 5), (range(5), "10 h", 10)],
)
def test_a_table_repeats_after_its_whole_days_or_one_row_after_its_last(tmp_path, hours, repeat, period):
    pd.DataFrame({"time (h)": hours, "y": np.square(hours)}).to_csv(tmp_path / "y.csv", index=False)
    ages = (2.5 + period * np.arange(-1, 4)) / 8760
    assert Table(file=tmp_path / "y.csv", repeat=repeat, age=ages).value == pytest.approx([6.5] * 5)
