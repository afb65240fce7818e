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


def gauge(tmp_path, mm=7.0, header="rain (mm/d)", step="1 h", days=slice(None), dust=None, **table):
    """Two years of a daily gauge, with rain on every 30th day."""
    totals = pd.Series(np.where(np.arange(365) % 30 == 29, mm, 0), pd.date_range("2021", periods=365))
    totals.iloc[days].to_csv(tmp_path / "gauge.csv", header=[header], index_label="date")
    diagram = sunspan.Diagram(stop=2, step=step, report=step)
    diagram.add("rain", "Table", file=str(tmp_path / "gauge.csv"), repeat=True, **table)
    diagram.add("dust", "KimberSoiling", rain="rain.value", **(dust or {}))
    return sunspan.run(diagram.output(loss="dust.loss")), np.tile(totals, 2)


@pytest.mark.parametrize(("mm", "hours", "cleans"), [(6.001, 1, True), (6.001, 24, True), (5.999, 1, False)])
def test_held_daily_totals_clean_just_over_the_threshold(tmp_path, mm, hours, cleans):
    result, totals = gauge(tmp_path, mm, step=f"{hours} h", hold=True)
    expected = kimber(depths(np.repeat(totals / 24, 24 // hours), hours))
    assert signal(result, "loss")[0] == pytest.approx(expected.values, abs=1e-10)
    assert (signal(result, "loss").max() < 0.05) == cleans
    assert result.warnings == []


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({}, "`hold: true`"),
        ({"hold": True, "step": "5 h"}, "does not divide a day"),
        ({"hold": True, "days": [0, 29, 59, 364]}, "a row for each day"),
        ({"hold": True, "dust": {"rate": 0.0015}}, '"0.15 %/d"'),
        ({"hold": True, "dust": {"max_loss": "0.3 %"}}, '"30 %"'),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_slip_that_would_change_the_soiling_is_told(tmp_path, given, told):
    [warning] = gauge(tmp_path, **given)[0].warnings
    assert told in warning


def test_a_bare_max_loss_is_a_fraction_as_in_pvlib(tmp_path):
    result, _ = gauge(tmp_path, 0, step="1 d", dust={"max_loss": 0.3})
    assert signal(result, "loss").max() == pytest.approx(0.3)
    assert result.warnings == []


def test_rain_that_does_not_say_per_what_is_refused_or_told(tmp_path):
    with pytest.raises(InputError, match="mm/d for daily totals, or mm/h"):
        gauge(tmp_path, header="rain (mm)", hold=True)
    with pytest.warns(UserWarning, match="24 times the rain: write `rain: .* as mm/d`"):
        gauge(tmp_path, header="rain", hold=True)


@pytest.mark.parametrize("solver", ["euler", "adaptive"])
def test_a_held_table_integrates_to_its_rectangles_and_covers_its_last_row(tmp_path, solver):
    (tmp_path / "y.csv").write_text("time,y\n0,1\n1,5\n2,2\n")
    diagram = sunspan.Diagram(stop=3, step="1 d", solver=solver)
    diagram.add("y", "Table", file=str(tmp_path / "y.csv"), hold=True)
    diagram.add("area", "Integrator", signal="y.value")
    result = sunspan.run(diagram.output(area="area.value"))
    assert result.signals["area"].values[0, -1] == pytest.approx(8, rel=1e-4)
    assert result.warnings == []
