"""A map gives at each site what a run of that site's weather gives, however it is split or stopped."""

import logging
import os
import signal
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sunspan
from sunspan.analyses.map import run as map_run
from sunspan.analyses.map.wiring import map_study
from sunspan.api.diagram import document_of
from sunspan.blocks import Block, Input, output
from sunspan.graphs.study.request import Options
from sunspan.inputs.weather.grids import open_sites

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SITES, HOURS = 9, 24 * 8
TIMES = pd.date_range("2021-03-17 00:30", periods=HOURS, freq="h")
UNITS = {"ghi": "W m-2", "temp_air": "degC", "wind_speed": "m s-1"}
HEAT = {"irradiance": "climate.irradiance", "temp_air": "climate.temp_air"}
PLUGIN = """
import os, signal
from pathlib import Path
from sunspan.blocks import Block, Input, output

class Fuse(Block):
    temp_air = Input("degC")

    @output("degC")
    def value(self):
        fuse = Path(FOLDER, "fuse")
        if self.temp_air.size > 100 and self.temp_air.mean(axis=-1).max() > 33 and fuse.exists():
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.temp_air + 1
"""


def simulated(sites=SITES):
    """Site n has a mean of 10 + 3n °C. Hours repeat at the first site, and at no other."""
    rng, number = np.random.default_rng(1), np.arange(sites)[:, None]
    day = np.sin(2 * np.pi * (np.arange(HOURS) + 0.5 - 6) / 24)
    values = {
        "ghi": np.maximum(day, 0) * (800 - 20 * number * rng.random((sites, HOURS))),
        "temp_air": 10 + 3 * number + 5 * day + (number > 0) * rng.normal(size=(sites, HOURS)),
        "wind_speed": 1 + 3 * rng.random((sites, HOURS)),
    }
    return xr.Dataset(
        {key: (("site", "time"), each.round(2), {"units": UNITS[key]}) for key, each in values.items()},
        {"time": TIMES, "latitude": ("site", 20.0 + number[:, 0]), "longitude": ("site", np.zeros(sites))},
    )


def frame(weather, site):
    return weather.isel(site=site, drop=True).to_dataframe()[list(UNITS)]


def damage(**time):
    diagram = sunspan.Diagram(**{"stop": "80 d", "report": "20 d"} | time).add("climate", "Weather")
    diagram.add("thermal", "NoctTemperature", **HEAT)
    diagram.add("arrhenius", "ArrheniusLife", temp_module="thermal.temp_module")
    return diagram.add("damage", "CumulativeDamage", life="arrhenius.life").output(damage="damage.damage")


def summaries():
    diagram = damage().add("law", "WeibullDamage", damage="damage.damage")
    diagram.add("life", "MeanLife", reliability="law.reliability").add(
        "peak", "Max", signal="climate.temp_air"
    )
    diagram.add("gap", "RequiredStandoff", **HEAT, wind_speed="climate.wind_speed", wind_height=10, limit=55)
    diagram.add("when", "TimeToLevel", signal="damage.damage", level=0.005)
    hottest = {"port": "thermal.temp_module", "over": "max"}
    return diagram.output(
        life="life.mean_life", peak="peak.value", gap="gap.gap", when="when.value", hot=hottest
    )


def loop(**time):
    diagram = sunspan.Diagram(**{"stop": "12 d", "report": "3 d"} | time).add("climate", "Weather")
    diagram.add("rate", "Expression", formula="air - x", air="climate.wind_speed", x="x.value", unit="1/d")
    diagram.add("x", "Integrator", signal="rate.value")
    diagram.add("lag", "Lag", signal="climate.temp_air", time_constant="3 h", initial="climate.temp_air")
    return diagram.output(x="x.value", lag={"port": "lag.value", "over": "mean"})


def assert_equals_runs(diagram, weather, sites=(0, 3, 8), rtol=1e-9, **options):
    found = sunspan.map_sites(diagram, weather, **options)
    for site in sites:
        run = sunspan.run(diagram, set={"climate.file": frame(weather, site)}, **options)
        for name in run.units:
            expected = run.signals[name].values if name in run.signals else run.summary[name].to_numpy()
            np.testing.assert_allclose(found[name].isel(site=site), expected.squeeze(), rtol=rtol)
    return found, run


@pytest.mark.parametrize(
    ("diagram", "rtol"),
    [(damage(), 1e-9), (summaries(), 1e-5), (loop(), 1e-9), (loop(step="20 min", start="2021-03-19"), 1e-9)],
    ids=["folded", "whole-run", "loop", "dated"],
)
def test_each_site_equals_a_run_of_its_weather(diagram, rtol):
    assert_equals_runs(diagram, simulated(), rtol=rtol)


def test_each_site_has_the_noise_of_a_plain_run():
    diagram = sunspan.Diagram(stop="2 d").add("climate", "Weather")
    diagram.add("air", "Noise", mean="climate.temp_air", sd="2 K", every="3 h").output(air="air.value")
    assert_equals_runs(diagram, simulated(3), sites=[0, 2])


def test_the_adaptive_solver_gives_each_site_its_own_weather():
    class Decay(Block, abstract=True):
        wind, x = Input("m/s"), Input("")

        @output("1/d")
        def rate(self):
            return np.array(self.wind - self.x, float)  # this cannot be traced, which saves compiling

    diagram = sunspan.Diagram(stop="1 d", report="6 h", solver="adaptive").add("climate", "Weather")
    diagram.add("decay", Decay, wind="climate.wind_speed", x="x.value")
    diagram.add("x", "Integrator", signal="decay.rate").output(x="x.value")
    assert_equals_runs(diagram, simulated(3), sites=[0, 2])


def test_variants_sweeps_and_samples_are_those_of_a_run():
    found, run = assert_equals_runs(
        damage().add("mean", "Mean", signal="thermal.temp_module").output(mean="mean.value"),
        simulated(),
        variants={"week": {"climate.to": "2021-03-20"}},
        sweep={"arrhenius.gamma1": [4000, 4100]},
        uncertainty={
            "samples": 20,
            "percentiles": [2.5],
            "inputs": {"thermal.noct": {"distribution": "normal", "mean": 45, "sd": 2}},
        },
    )
    last = found.isel(site=8)
    np.testing.assert_allclose(last["mean.p2.5"], run.statistics["p2.5"])
    assert list(found.scenario.values) == list(run.summary.index)
    np.testing.assert_allclose(last["mean.p95"], run.statistics["p95"])
    np.testing.assert_allclose(last["damage.p5"], run.bands["damage"].sel(percentile=5))


def test_a_warning_is_told_once_with_its_count_of_sites():
    found = sunspan.map_sites(summaries(), simulated())
    (line,) = (line for line in found.attrs["warnings"].splitlines() if "no gap is enough" in line)
    assert 0 < (count := int(found["gap"].isnull().sum())) < SITES
    assert f"at {count} of 9 sites" in line


def test_the_numbers_do_not_depend_on_workers_or_chunks(monkeypatch):
    one = sunspan.map_sites(damage(), simulated(), workers=1)
    xr.testing.assert_identical(one, sunspan.map_sites(damage(), simulated(), workers=3))
    monkeypatch.setattr(map_run, "_FEWEST_SITES", SITES)
    xr.testing.assert_allclose(one, sunspan.map_sites(damage(), simulated()), rtol=1e-12, atol=0)


def root(below):
    diagram = sunspan.Diagram(stop="8 d").add("climate", "Weather", file="nowhere.csv")
    diagram.add("mean", "Mean", signal="climate.wind_speed").add("air", "Mean", signal="climate.temp_air")
    return diagram.add("root", "Expression", formula=f"sqrt({below} - t)", t="air.value").output(
        y="root.value"
    )


def test_sea_and_failing_sites_are_missing_and_named_and_the_rest_go_on():
    weather = simulated()
    for values in weather.data_vars.values():
        values[1] = np.nan
    found = sunspan.map_sites(root(32.5), weather)
    assert (
        np.flatnonzero(found["y"].isnull()).tolist() == np.flatnonzero(found.problem != "").tolist() == [1, 8]
    )
    assert "not a number" in found.problem.values[8]
    assert "2 of 9 sites are missing" in found.attrs["warnings"]


def test_a_site_that_fails_in_one_scenario_names_it_and_moves_no_weather_to_its_neighbours(monkeypatch):
    monkeypatch.setattr(map_run, "_FEWEST_SITES", SITES)
    weather = simulated().isel(site=[0, 8, 1, 2, 7, 3])
    diagram = (
        sunspan.Diagram(stop="8 d").add("climate", "Weather").add("air", "Mean", signal="climate.temp_air")
    )
    diagram.add("root", "Expression", formula="sqrt(top - t)", t="air.value", top=50).output(y="root.value")
    found = sunspan.map_sites(diagram, weather, sweep={"root.top": [50, 29]})
    means = weather["temp_air"].mean("time").values
    expected = np.sqrt(np.array([[50], [29]]) - np.where(means < 29, means, np.nan))
    np.testing.assert_allclose(found["y"], expected)
    assert 'in scenario "root.top=29"' in found.problem.values[1]


def test_a_map_without_any_result_is_an_error():
    with pytest.raises(sunspan.InputError, match=r"not a number.*at all 9 sites"):
        sunspan.map_sites(root(0), simulated())


def daily(weather):
    return weather.resample(time="1D").mean(keep_attrs=True)


def in_furlongs(weather):
    return weather.assign(temp_air=weather.temp_air.assign_attrs(units="furlong"))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda weather: weather.drop_vars("ghi"), "no irradiance; its quantities are temp_air, wind_speed"),
        (daily, "hot hours"),
        (in_furlongs, '"furlong", which is not a known unit'),
    ],
)
def test_weather_that_cannot_be_used_is_told_once_with_its_cause(spoil, cause):
    with pytest.raises(sunspan.InputError, match=f"^the Dataset: .*{cause}.*at all 9 sites.$"):
        sunspan.map_sites(damage(), spoil(simulated()))


def test_a_broken_chunk_costs_only_its_own_sites(tmp_path):
    pytest.importorskip("zarr")
    store = tmp_path / "weather.zarr"
    simulated().to_zarr(store, encoding={key: {"chunks": (2, HOURS)} for key in UNITS}, consolidated=False)
    sorted(path for path in (store / "ghi").rglob("[0-9]*") if path.is_file())[1].write_bytes(b"junk")
    found, expected = sunspan.map_sites(damage(), store), sunspan.map_sites(damage(), simulated())
    assert [site for site, text in enumerate(found.problem.values) if "chunk" in text] == [2, 3]
    expected["damage"][2:4] = np.nan
    np.testing.assert_allclose(found["damage"], expected["damage"], rtol=1e-12)


def test_the_direct_and_diffuse_light_are_read_where_there_is_no_other():
    weather = simulated().rename(ghi="dhi")
    weather["dni"] = xr.zeros_like(weather["dhi"])
    found = sunspan.map_sites(damage(), weather)
    np.testing.assert_allclose(found["damage"], sunspan.map_sites(damage(), simulated())["damage"])


def test_warnings_that_differ_only_in_their_numbers_are_one():
    weather = simulated()
    for site in range(1, SITES):
        weather["temp_air"][site, 30 : 30 + site] = np.nan
    warned = sunspan.map_sites(damage(), weather).attrs["warnings"].splitlines()
    (line,) = (line for line in warned if "were filled" in line)
    assert "1 of 192 values" in line and "at 8 of 9 sites" in line and "those at 21° N" in line


def test_a_diagram_needs_exactly_one_weather_block():
    with pytest.raises(sunspan.InputError, match="no Weather block"):
        sunspan.map_sites("example:four-block", simulated())
    with pytest.raises(sunspan.InputError, match=r"2 Weather blocks \(climate, other\)"):
        sunspan.map_sites(damage().add("other", "Weather"), simulated())


def test_scenarios_that_only_choose_a_file_are_left_out():
    rows = [{"name": "Miami", "climate.file": "sample:miami"}, {"name": "Dori", "climate.file": "dori.csv"}]
    assert "scenario" not in sunspan.map_sites(damage(), simulated(), scenarios=rows).dims


def test_files_of_different_steps_each_equal_their_own_run(tmp_path):
    frame(simulated(), 1).to_csv(tmp_path / "a.csv")
    frame(simulated(), 2).iloc[:96].resample("30min").ffill().to_csv(tmp_path / "b.csv")
    places = pd.DataFrame({"file": ["a.csv", "b.csv"], "latitude": [20, 21], "longitude": [0, 0]})
    found = sunspan.map_sites(damage(), tmp_path, sites=places)
    for site, name in enumerate(places.file):
        run = sunspan.run(damage(), set={"climate.file": tmp_path / name})
        np.testing.assert_allclose(found["damage"][site], run.signals["damage"][0], rtol=1e-9)


@pytest.fixture
def stop_and_count(monkeypatch, tmp_path):
    """Stops a map after two chunks, as Ctrl-C would. Later maps list the sites that they compute."""
    computed, run_chunk = [], map_run.run_chunk

    def stop(diagram, weather):
        def stopping(task, sites, cancel):
            if sites[0] >= 6:
                raise KeyboardInterrupt
            return run_chunk(task, sites)

        monkeypatch.setattr(map_run, "run_chunk", stopping)
        with pytest.raises(KeyboardInterrupt):
            sunspan.map_sites(diagram, weather, out=tmp_path, workers=1)
        monkeypatch.setattr(map_run, "run_chunk", lambda *job: computed.extend(job[1]) or run_chunk(*job))
        monkeypatch.setattr("sunspan.views.maps.files.write_map", lambda *_: None)
        return computed

    return stop


def test_a_stopped_map_goes_on_and_says_so(stop_and_count, tmp_path, caplog):
    expected = sunspan.map_sites(summaries(), simulated())
    computed = stop_and_count(summaries(), simulated())
    first = min(tmp_path.glob("*/*-0.npz"))
    first.write_bytes(first.read_bytes()[:200])  # as after a power cut
    with caplog.at_level(logging.WARNING):
        xr.testing.assert_identical(sunspan.map_sites(summaries(), simulated(), out=tmp_path), expected)
    assert sorted(computed) == [0, 1, 2, 6, 7, 8]
    assert "3 of 9 sites are already done" in caplog.text
    assert not list(tmp_path.iterdir())


def with_own_block(rise):
    class Warmer(Block, abstract=True):
        temp_air = Input("degC")

        @output("degC")
        def value(self):
            return self.temp_air + rise

    diagram = damage().add("own", Warmer, temp_air="climate.temp_air").add("top", "Max", signal="own.value")
    return diagram.output(top="top.value")


@pytest.mark.parametrize("change", ["nothing", "option", "weather", "code"])
def test_a_stopped_map_is_taken_up_only_if_nothing_has_changed(stop_and_count, tmp_path, change):
    computed, weather = stop_and_count(with_own_block(1), simulated()), simulated()
    weather["temp_air"][0, 5] += change == "weather"
    fixed = {"thermal.noct": 50} if change == "option" else None
    sunspan.map_sites(with_own_block(1 + (change == "code")), weather, out=tmp_path, set=fixed)
    assert len(computed) == (3 if change == "nothing" else SITES)


def test_a_stopped_map_is_not_taken_up_after_its_file_was_rewritten(stop_and_count, tmp_path, caplog):
    simulated().to_netcdf(path := tmp_path / "weather.nc")
    computed, warmer = stop_and_count(damage(), path), simulated()
    warmer["temp_air"] += 1
    warmer.to_netcdf(path)
    sunspan.map_sites(damage(), path, out=tmp_path)
    assert len(computed) == SITES and "is not used" in caplog.text


def test_a_map_that_fails_leaves_a_stopped_one_as_it_was(stop_and_count, tmp_path):
    computed = stop_and_count(damage(), simulated())
    with pytest.raises(sunspan.InputError):
        sunspan.map_sites(root(0), simulated(), out=tmp_path)
    computed.clear()
    sunspan.map_sites(damage(), simulated(), out=tmp_path)
    assert sorted(computed) == [6, 7, 8]


@pytest.mark.parametrize("is_folder", [False, True])
def test_weather_that_changes_during_a_map_is_refused(tmp_path, monkeypatch, is_folder):
    def write(weather):
        for site in range(SITES):
            frame(weather, site).to_csv(tmp_path / f"{site}.csv")
        if not is_folder:
            weather.to_netcdf(tmp_path / "weather.nc")

    def changing(task, sites, cancel, run_chunk=map_run.run_chunk):
        if sites[0] == 6:
            write(simulated().roll(site=1))
        return run_chunk(task, sites, cancel)

    write(simulated())
    monkeypatch.setattr(map_run, "run_chunk", changing)
    with pytest.raises(sunspan.InputError, match="changed while"):
        sunspan.map_sites(damage(), tmp_path, workers=1)


@pytest.fixture
def fused(tmp_path):
    """A map whose plugin kills its process once, at the last site."""
    (tmp_path / "fuse").touch()
    (tmp_path / "fused.py").write_text(PLUGIN.replace("FOLDER", repr(str(tmp_path))))
    simulated().to_netcdf(tmp_path / "weather.nc")
    diagram = (
        sunspan.Diagram(stop="8 d").add("climate", "Weather").add("own", "Fuse", temp_air="climate.temp_air")
    )
    diagram.add("mean", "Mean", signal="own.value").output(mean="mean.value").save(tmp_path / "map.yaml")
    return [
        "map",
        *(str(tmp_path / name) for name in ("map.yaml", "weather.nc")),
        "--plugin",
        str(tmp_path / "fused.py"),
    ]


def assert_are_the_means(sites):
    means = [site["summary"]["mean"] for site in sites]
    np.testing.assert_allclose(means, simulated()["temp_air"].mean("time") + 1)


@pytest.mark.skipif(os.name != "posix", reason="it needs SIGKILL")
def test_the_command_goes_on_after_it_was_killed(fused, tmp_path, cli):
    arguments = [*fused, "--out", str(tmp_path / "out"), "--workers", "1", "--json"]
    killed = subprocess.run([sys.executable, "-m", "sunspan", *arguments], capture_output=True, check=False)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    ran = cli(*arguments)
    assert "6 of 9 sites are already done" in ran.err
    assert_are_the_means(ran.json["sites"])
    assert (tmp_path / "out" / "map.nc").exists()


@pytest.mark.skipif(os.name != "posix", reason="it needs SIGKILL")
def test_a_worker_that_is_killed_loses_nothing(fused, tmp_path, cli):
    pytest.importorskip("distributed")
    with warnings.catch_warnings(action="ignore"):
        ran = cli(*fused, "--scheduler", "local", "--workers", "1", "--json")
    assert not (tmp_path / "fuse").exists(), ran.err
    assert_are_the_means(ran.json["sites"])


def plane_means(**plane):
    diagram = sunspan.Diagram(stop="70 h").add("climate", "Weather", **plane)
    diagram.add("light", "Mean", signal="climate.irradiance").add("air", "Mean", signal="climate.temp_air")
    return diagram.output(light="light.value", air="air.value")


def test_each_site_has_its_own_sun_and_its_own_plane():
    weather = simulated().assign_coords(latitude=("site", np.linspace(-40, 40, SITES)))
    found = sunspan.map_sites(plane_means(tilt="latitude", azimuth="equator"), weather)
    for site, latitude in enumerate(weather.latitude.values):
        place = {"latitude": latitude, "longitude": 0, "timezone": 0, "stamp": "middle"}
        plane = {"tilt": abs(latitude), "azimuth": 0 if latitude < 0 else 180}
        run = sunspan.run(plane_means(file=frame(weather, site), **place, **plane))
        assert found["light"][site].item() == pytest.approx(run.summary["light"].item(), rel=1e-3)


def test_a_sweep_of_the_tilt_reads_each_plane():
    found = sunspan.map_sites(plane_means(), simulated(), sweep={"climate.tilt": [10, 60]})
    for row, tilt in enumerate([10, 60]):
        alone = sunspan.map_sites(plane_means(tilt=tilt), simulated())
        np.testing.assert_allclose(found["light"][row], alone["light"], rtol=1e-12)


@pytest.mark.parametrize(("stop", "is_told"), [("1 yr", True), ("2 yr", False), ("5 yr", False)])
def test_years_of_weather_that_the_run_does_not_reach_are_told(stop, is_told):
    hours = np.arange(2 * 8760)
    weather = simulated(2).isel(time=hours % HOURS).assign_coords(time=TIMES[0] + pd.to_timedelta(hours, "h"))
    told = sunspan.map_sites(damage(stop=stop, report="1 yr"), weather).attrs["warnings"]
    assert ("stops after 1 of the weather's 2 years" in told) == is_told
    assert bool(told) == is_told


def test_a_slow_study_is_shared_out_and_kept_a_site_at_a_time():
    def sizes(example):
        study = map_study(document_of(example), Options())
        return [len(chunk) for chunk in map_run.MapRun(study, open_sites(simulated(4))).chunks]

    assert sizes("example:letid-cost") == [1, 1, 1, 1]
    assert sizes("example:real-weather") == [4]


def spoil(values, rows, value):
    values[rows] = value


@pytest.mark.parametrize(
    ("key", "change", "told"),
    [
        ("temp_air", lambda values: spoil(values, 50, np.nan), "1 of 192 values are missing"),
        ("temp_air", lambda values: spoil(values, 50, 300), "spikes"),
        ("temp_air", lambda values: spoil(values, slice(41, 114), 12), "stays at 12 for 3 days"),
        ("temp_air", lambda values: spoil(values, ..., np.repeat(np.arange(8), 24)), "only once a day"),
        ("temp_air", lambda values: spoil(values, ..., values - values.mean() + 45.01), "any climate"),
        ("temp_air", lambda values: spoil(values, ..., -9999), "has no data there"),
        ("ghi", lambda values: spoil(values, ..., values + 30), "light all night"),
        ("ghi", lambda values: spoil(values, ..., values / 1000), "never passes"),
        ("ghi", lambda values: spoil(values, slice(36, 120), -np.linspace(1, 5, 84)), "stays at 0"),
    ],
)
def test_a_flaw_at_one_site_among_sound_ones_is_told(key, change, told):
    weather = simulated(4)
    sound = sunspan.map_sites(damage(), weather)
    change(weather[key].values[2])

    found = sunspan.map_sites(damage(), weather)

    assert told in found.attrs["warnings"] + found["problem"].values[2]
    np.testing.assert_allclose(found["damage"][[0, 1, 3]], sound["damage"][[0, 1, 3]], rtol=1e-12)
