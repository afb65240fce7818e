"""Grids of days, of months and of some hours, as climate models give them. All the weather is simulated."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sunspan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UNITS = {"rsds": "W m-2", "tasmin": "K", "tasmax": "K", "hurs": "%", "sfcWind": "m s-1", "pr": "kg m-2 s-1"}
RANGES = [(120, 260), (288, 296), (301, 314), (20, 70), (1, 5), (0, 5e-5)]
AXES = ("time", "lat", "lon")


def projection(rows=40, calendar="noleap", freq="D"):
    time = xr.date_range("2048-01-01", periods=rows, freq=freq, calendar=calendar, use_cftime=True)
    rng = np.random.default_rng(5)
    variables = {
        name: (AXES, rng.uniform(*limits, (rows, 2, 2)), {"units": unit})
        for (name, unit), limits in zip(UNITS.items(), RANGES, strict=True)
    }
    return xr.Dataset(variables, {"time": time, "lat": [11.0, 14.0], "lon": [-3.0, 140.0]})


def by_day(record, quantity):
    return record[quantity].reshape(-1, 24)


def ageing(**weather):
    diagram = sunspan.Diagram(stop="40 d").add("climate", "Weather", tilt=15, **weather)
    diagram.add("heat", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    diagram.add("day", "DailySwing", temp_module="heat.temp_module", swing_exponent=2)
    means = {key: {"port": f"climate.{key}", "over": "mean"} for key in ("wind_speed", "rain")}
    dampest = {"port": "climate.relative_humidity", "over": "max"}
    return diagram.output(swing="day.temp_swing", dampest=dampest, **means)


def test_a_cell_of_a_daily_grid_equals_a_run_of_its_table(tmp_path):
    grid = projection()
    grid.to_netcdf(tmp_path / "grid.nc")
    found = sunspan.map_sites(ageing(), tmp_path / "grid.nc")
    for north, east in [(11, -3), (14, 140)]:
        cell = grid.sel(lat=north, lon=east)
        table = {
            "date": pd.date_range("2048-01-01", periods=40),
            "temp_min": cell.tasmin - 273.15,
            "temp_max": cell.tasmax - 273.15,
            "ghi (kWh/m2/day)": cell.rsds * 0.024,
            "relative_humidity": cell.hurs,
            "wind_speed": cell.sfcWind,
            "rain (mm)": cell.pr * 86400,
        }
        pd.DataFrame(table).to_csv(tmp_path / f"{north}.csv", index=False)
        run = sunspan.run(ageing(file=str(tmp_path / f"{north}.csv"), latitude=north, longitude=east))
        for name in run.units:
            expected = run.signals[name] if name in run.signals else run.summary[name]
            np.testing.assert_allclose(found[name].sel(latitude=north, longitude=east), np.squeeze(expected))


@pytest.mark.parametrize(("calendar", "rows"), [("noleap", 365), ("360_day", 360)])
def test_a_models_year_becomes_365_days_that_keep_their_values(records, calendar, rows):
    grid = projection(rows, calendar)
    record, cell = records(grid)[0], grid.isel(lat=0, lon=0)
    assert record.rows == 8760
    assert str(record.data.index[-1])[:10] == "2048-12-31"
    light = by_day(record, "irradiance").mean(axis=1)
    is_new = np.r_[True, np.abs(np.diff(light)) > 1e-9]
    np.testing.assert_allclose(light[is_new], cell.rsds)
    np.testing.assert_allclose(by_day(record, "temp_air").max(axis=1)[is_new], cell.tasmax - 273.15)
    assert set(np.diff(np.flatnonzero(~is_new))) <= {73}
    assert any("played twice" in warning for warning in record.warnings) == (rows == 360)


def test_the_months_of_a_grid_keep_their_light(records):
    grid = projection(12, "360_day", "MS")
    light = records(grid)[0].data["irradiance"]
    np.testing.assert_allclose(light.groupby(light.index.month).mean(), grid.rsds[:, 0, 0])


def test_variables_may_stamp_a_day_at_different_hours(records, tmp_path):
    grid = projection(calendar="standard").convert_calendar("standard", use_cftime=False)
    grid[["tasmin", "tasmax"]].to_netcdf(tmp_path / "air.nc")
    grid[["rsds"]].assign_coords(time=grid.time + np.timedelta64(12, "h")).to_netcdf(tmp_path / "light.nc")
    lowest = by_day(records(tmp_path)[0], "temp_air").min(axis=1)
    np.testing.assert_allclose(lowest, grid.tasmin[:, 0, 0] - 273.15)


def test_a_humidity_in_fractions_with_no_unit_is_refused_until_it_is_declared(records):
    grid = projection()
    grid["hurs"] = grid.hurs.drop_attrs() / 100
    assert list(faults := records(grid)[0].faults) == ["relative_humidity"]
    assert "fraction" in faults["relative_humidity"]
    declared = records(grid, units={"relative_humidity": "fraction"})[0]
    np.testing.assert_allclose(by_day(declared, "relative_humidity").mean(axis=1), 100 * grid.hurs[:, 0, 0])


def test_a_days_mean_temperature_or_light_with_no_unit_is_refused(records):
    grid = projection()
    means = records(grid.drop_vars("tasmin").rename(tasmax="tas"))[0]
    assert "Add tasmin and tasmax" in means.faults["temp_air"]
    sums = grid.drop_vars("rsds").assign(ghi=grid.rsds.drop_attrs() * 0.0864)
    assert "has no unit" in records(sums)[0].faults["irradiance"]
    declared = records(sums, units={"irradiance": "MJ/m^2/day"})[0]
    assert declared.mean["irradiance"] == pytest.approx(grid.rsds[:, 0, 0].mean())


@pytest.mark.parametrize(("hours", "worst"), [(3, 0.15), (6, 1.0)])
def test_rows_of_some_hours_keep_their_light_and_follow_the_day(sky, records, tmp_path, hours, worst):
    """The light is each row's mean and the air is read at instants, as in CMIP."""

    def air(time):
        return 290 - 8 * np.cos(2 * np.pi * (time.dt.hour + time.dt.minute / 60 - 2) / 24)

    light = sky.dhi * 4  # of one clearness all day
    means = light.coarsen(time=hours).mean().assign_attrs(units="W m-2")
    means.to_dataset(name="rsds").to_netcdf(tmp_path / "rsds.nc")
    instants = means.assign_coords(time=means.time - np.timedelta64(30 * hours, "m"))
    (0 * instants + air(instants.time)).drop_attrs().to_dataset(name="tas").to_netcdf(tmp_path / "tas.nc")
    record = records(tmp_path)[0]
    np.testing.assert_array_equal(record.data.index.tz_localize(None), sky.time)
    np.testing.assert_allclose(record["irradiance"].reshape(-1, hours).mean(axis=1), means[:, 0, 0])
    np.testing.assert_allclose(record["irradiance"], light[:, 0, 0], atol=20)
    within = slice(2 * hours, -2 * hours)
    np.testing.assert_allclose(record["temp_air"][within], air(sky.time)[within] - 273.15, atol=worst)
    assert not any("atmosphere" in warning for warning in record.warnings)
    assert any("atmosphere" in warning for warning in records(tmp_path, stamp="end")[0].warnings)


def test_every_third_hour_of_era5_is_not_taken_for_sums_of_three(era5, records):
    assert "Download all the hours" in str(records(era5.isel(time=slice(None, None, 3)))[0])
