"""Each service's layout gives back the weather that was put into it, at the right times and places."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pvlib.solarposition import get_solarposition

from sunspan import read_weather
from sunspan.base.errors import InputError
from sunspan.inputs.weather.grids import open_sites
from sunspan.inputs.weather.plane import Plane, parse_plane
from sunspan.inputs.weather.source import locate

pytest.importorskip("netCDF4")
HALF_HOUR = np.timedelta64(30, "m")


def test_era5_has_its_units_converted_and_its_times_end_their_hours(era5, sky, records, assert_is_sky):
    found = records(era5)
    assert_is_sky(found)
    air = sky.temp_air[:, 0, 0]
    # Buck's (1981) formula, which is not the one in use.
    humidity = 100 * np.exp(17.502 * 10 / 250.97 - 17.502 * air / (240.97 + air))
    np.testing.assert_allclose(found[0]["relative_humidity"], humidity, rtol=2e-3)
    assert [text for text in found[0].warnings if "whole years" not in text] == []


def test_a_zip_of_the_new_layout_is_read_whatever_its_name(era5, records, assert_is_sky, tmp_path):
    new = era5.rename(time="valid_time").assign_coords(number=0, expver=("valid_time", ["0001"] * 96))
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for kind, names in {"accum": ["ssrd", "fdir"], "instant": ["t2m", "u10", "v10"]}.items():
            new[names].to_netcdf(tmp_path / "part")
            archive.write(tmp_path / "part", f"data_stream-oper_stepType-{kind}.nc")
    assert_is_sky(records(tmp_path / "download.nc"))


def test_final_and_preliminary_data_are_joined(era5, records, assert_is_sky):
    is_final = era5.time < era5.time[50]
    assert_is_sky(records(xr.concat([era5.where(is_final), era5.where(~is_final)], "expver")))


def test_a_variable_and_a_period_to_a_file_are_joined_in_order(era5, records, assert_is_sky, tmp_path):
    for name in era5.data_vars:
        era5[[name]].isel(time=slice(40, None)).to_netcdf(tmp_path / f"{name}-a.nc")
        era5[[name]].isel(time=slice(41)).to_netcdf(tmp_path / f"{name}-b.nc")
    assert_is_sky(records(tmp_path))
    assert_is_sky(records(tmp_path / "*.nc"))


def test_era5_lands_running_sums_become_hours(era5, records, assert_is_sky):
    sums = era5.ssrd.values.reshape(4, 24, 2, 3).cumsum(axis=1).reshape(96, 2, 3)
    assert_is_sky(records(era5.drop_vars("fdir").assign(ssrd=era5.ssrd.copy(data=sums))))


def test_merra_is_stamped_mid_hour_and_its_specific_humidity_is_converted(era5, sky, records, assert_is_sky):
    merra = era5[["t2m", "u10", "v10"]].rename(t2m="T2M", u10="U10M", v10="V10M").assign_coords(time=sky.time)
    merra = merra.assign(SWGDN=sky.ghi, QV2M=sky.ghi * 0 + 0.00757, PS=sky.ghi * 0 + 101_325)
    found = records(merra.rename(latitude="lat", longitude="lon"))
    assert_is_sky(found)
    # Air with 7.57 g/kg at sea level has a dew point of 10 °C.
    np.testing.assert_allclose(
        found[0]["relative_humidity"], records(era5)[0]["relative_humidity"], rtol=5e-3
    )


def cf(sky):
    standard = {
        "ghi": ("surface_downwelling_shortwave_flux_in_air", "W m-2"),
        "temp_air": ("air_temperature", "degree_Celsius"),
        "wind_speed": ("wind_speed", "m s-1"),
    }
    return xr.Dataset(
        {
            f"var{number}": sky[key].assign_attrs(standard_name=name, units=unit)
            for number, (key, (name, unit)) in enumerate(standard.items())
        }
    )


@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_time_bounds_say_what_a_time_marks(sky, records, assert_is_sky, tmp_path, shift):
    dataset = cf(sky).assign_coords(time=sky.time + shift * HALF_HOUR)
    dataset["edges"] = ("time", "side"), sky.time.values[:, None] + [-HALF_HOUR, HALF_HOUR]
    dataset.time.attrs["bounds"] = "edges"
    dataset.to_netcdf(tmp_path / "cf.nc", encoding={"time": {"units": "minutes since 2021-01-01"}})
    assert_is_sky(records(tmp_path / "cf.nc"))


def test_a_mean_without_bounds_is_told_unless_the_stamp_is_set(sky, records):
    dataset = cf(sky)
    dataset.var0.attrs["cell_methods"] = "time: mean"
    assert any("no time bounds" in text for text in records(dataset)[0].warnings)
    assert not any("no time bounds" in text for text in records(dataset, stamp="middle")[0].warnings)


def test_longitudes_to_360_and_any_order_of_axes_keep_each_cell_in_its_place(sky, records, assert_is_sky):
    turned = cf(sky).assign_coords(longitude=sky.longitude % 360).sortby("longitude")
    turned = turned.transpose("longitude", "time", "latitude")
    assert [axis.tolist() for axis in open_sites(turned).grid] == [[46, 45.5], [-0.5, 0, 0.5]]
    assert_is_sky(records(turned, values=200))


def test_times_with_a_zone_are_moved_to_utc(sky, records, assert_is_sky):
    local = sky.indexes["time"].tz_localize("UTC").tz_convert("Europe/Paris")
    assert_is_sky(records(sky.assign_coords(time=local)))


def test_a_curved_grid_is_a_list_of_sites(sky, records, assert_is_sky):
    north, east = xr.broadcast(sky.latitude, sky.longitude)
    curved = sky.drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x")
    curved = curved.assign_coords(lat=(("y", "x"), north.values), lon=(("y", "x"), east.values))
    assert open_sites(curved).grid is None
    assert_is_sky(records(curved))


def test_zarr_and_a_calendar_without_leap_days_are_read(sky, records, assert_is_sky, tmp_path):
    pytest.importorskip("zarr")
    sky.convert_calendar("noleap").to_zarr(tmp_path / "store", consolidated=False)
    assert_is_sky(records(tmp_path / "store"))


def test_instants_on_the_hour_are_interpolated_to_the_irradiance(sky, records, tmp_path):
    sky[["ghi"]].to_netcdf(tmp_path / "light.nc")
    sky[["temp_air"]].assign_coords(time=sky.time - HALF_HOUR).to_netcdf(tmp_path / "air.nc")
    air = sky.temp_air.values[:, 0, 0]
    np.testing.assert_allclose(records(tmp_path)[0]["temp_air"][:-1], (air[1:] + air[:-1]) / 2)


def test_a_table_places_sites_by_their_ids(sky, records, assert_is_sky):
    listed = (
        sky.stack(gid=["latitude", "longitude"]).reset_index("gid").assign_coords(gid=np.arange(6) * 7 + 3)
    )
    table = listed[["latitude", "longitude"]].to_dataframe()[::-1]
    bare = listed.drop_vars(["latitude", "longitude"])
    assert_is_sky(records(bare, table))
    assert_is_sky(records(bare.assign_coords(gid=bare.gid * 1.0), table))
    with pytest.raises(InputError, match='no row for the site "38"'):
        open_sites(bare, table[1:])
    with pytest.raises(InputError, match="names none of the sites"):
        open_sites(bare, table.set_axis(table.index.to_numpy() + 1))
    assert open_sites(bare.isel(gid=[4]), table).latitude.tolist() == [45.5]
    with pytest.raises(InputError, match="does not say where its 6 sites are"):
        open_sites(bare)


def test_files_for_single_points_are_sites(era5, records, assert_is_sky, tmp_path):
    for y, x in np.ndindex(2, 3):
        era5.isel(latitude=y, longitude=x).to_netcdf(tmp_path / f"{y}{x}.nc")
    assert_is_sky(records(tmp_path))


def test_a_folder_of_one_site_files_goes_on_past_a_broken_one(records, tmp_path):
    (tmp_path / "greensboro.csv").write_bytes(locate("sample:greensboro").read_bytes())
    (tmp_path / "miami.tm2").write_bytes(locate("sample:miami").read_bytes())
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    sites = open_sites(tmp_path)
    assert sites.names == ["greensboro", "miami", "notes"]
    np.testing.assert_allclose(sites.latitude, [36.1, 25.8, np.nan])
    assert "no place was found in 1 of its 3 files" in sites.warnings[0]
    _, miami, notes = records(tmp_path)
    assert miami.mean == read_weather("sample:miami").mean
    assert isinstance(notes, InputError)


@pytest.mark.parametrize(
    "facing",
    [
        {"tilt": "latitude", "azimuth": "equator"},
        {"tilt": 90, "azimuth": 250, "sky": "perez"},
        {"tracking": "single-axis"},
    ],
)
@pytest.mark.parametrize("light", [["ghi"], ["ghi", "dhi"]])
@pytest.mark.parametrize("north", [46, -46])
def test_a_cell_equals_a_one_site_file_of_its_weather(sky, records, facing, light, north):
    grid = sky[[*light, "temp_air"]].assign_coords(latitude=[north, north - 0.5])
    if north < 0:
        grid["time"] = grid.time + np.timedelta64(183, "D")  # the southern summer
    plane = parse_plane(**{"tilt": None, "azimuth": 180, "albedo": 0.25, "sky": "haydavies"} | facing)
    frame = grid.isel(latitude=0, longitude=0, drop=True).to_dataframe().tz_localize("UTC")
    alone = read_weather(frame, latitude=north, longitude=-0.5, stamp="middle", **facing)
    np.testing.assert_allclose(records(grid, plane=plane)[0]["irradiance"], alone["irradiance"], 1e-3, 0.05)


def test_real_files_give_their_references(shared, records):
    berlin = read_weather(shared / "grids/era5-berlin-2017.nc", latitude=52.6, longitude=13.1, tilt=None)
    assert [berlin.mean["irradiance"], berlin.mean["temp_air"]] == pytest.approx(
        [117.6698, 10.1840], abs=1e-4
    )
    rhine = records(shared / "grids/era5-rhine")
    assert np.mean([cell.mean["irradiance"] for cell in rhine]) == pytest.approx(30.9966, abs=1e-4)
    summit = records(shared / "grids/nsrdb-summit.nc", shared / "grids/nsrdb-summit-sites.csv")[0]
    assert [summit.mean["irradiance"], summit.mean["temp_air"]] == pytest.approx([211.8818, 0.0461], abs=1e-4)
    merra = records(shared / "grids/merra.nc4")[0]
    assert merra.data.index[0] == pd.Timestamp("2015-01-01 00:30Z")


def hourly_means(latitude=12.0, days=365):
    """Simulated clear hours in pvlib's names, stamped at their middles."""
    time = pd.date_range("2021-01-01 00:30", periods=24 * days, freq="h")
    ghi = 1000 * np.maximum(np.cos(np.radians(get_solarposition(time, latitude, 3)["zenith"].to_numpy())), 0)
    return xr.Dataset({"ghi": ("time", ghi)}, {"time": time, "latitude": latitude, "longitude": 3.0})


@pytest.mark.parametrize(
    ("name", "shift", "better"),
    [("ghi", 1, "end"), ("ghi", -1, "start"), ("ssrd", 0, "middle"), ("ghi", 0, None), ("ssrd", 1, None)],
)
def test_times_that_are_half_an_hour_off_their_formats_are_told(records, name, shift, better):
    weather = hourly_means(days=60).rename(ghi=name)
    weather[name].attrs["units"] = "W m-2"
    weather["time"] = weather.time + shift * HALF_HOUR
    (record,) = records(weather, plane=Plane(60, 90))
    told = [text for text in record.warnings if "daylight" in text]
    assert [f"fits the {better} better" in text for text in told] == [True] * bool(better)
    (record,) = records(weather, plane=Plane(60, 90), stamp=better)
    assert not any("daylight" in text for text in record.warnings)


def test_a_clock_that_is_an_hour_off_is_not_blamed_on_the_stamp(records):
    weather = hourly_means(days=60)
    (record,) = records(weather.assign_coords(time=weather.time + 2 * HALF_HOUR), plane=Plane(60, 90))
    assert any("Check timezone" in text for text in record.warnings)


@pytest.mark.parametrize("latitude", [78.0, -70.0])
def test_a_polar_night_is_not_a_stuck_sensor_but_a_dark_april_is(records, latitude):
    weather = hourly_means(latitude)
    assert records(weather)[0].warnings == []
    weather["ghi"] = weather.ghi.where(weather.time.dt.month != 4, 0)
    (warning,) = records(weather)[0].warnings
    assert re.search("stays at 0 for 3[01] days, from day 9[01]", warning)  # with a night at each end


def test_a_table_without_the_sites_ids_tells_the_order(sky):
    listed = sky.isel(latitude=0, drop=True).rename(longitude="gid").assign_coords(gid=[30, 10, 20])
    table = pd.DataFrame({"latitude": [1, 2, 3], "longitude": 0})
    assert (
        "weather's order: 30, 10, 20. To be sure, add the column gid" in open_sites(listed, table).warnings[0]
    )
    assert open_sites(listed, table.assign(gid=[10, 20, 30])).warnings == []
    assert open_sites(listed.drop_vars("gid"), table).warnings == []


def test_one_site_files_beside_netcdf_are_not_passed_over_in_silence(era5, tmp_path):
    era5.to_netcdf(tmp_path / "era5.nc")
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    assert open_sites(tmp_path).warnings == []
    (tmp_path / "miami.tm2").write_bytes(locate("sample:miami").read_bytes())
    assert "not one-site files such as miami.tm2" in open_sites(tmp_path).warnings[0]


@pytest.mark.parametrize("fill", [-9999, 9.96921e36])
def test_a_fill_value_that_is_not_declared_is_still_no_data(era5, records, fill):
    found = records(era5.where(era5.latitude < 46, fill))
    assert ["no data there" in str(each) for each in found] == [True] * 3 + [False] * 3


def as_forecasts(era5):
    """As cfgrib gives it: a start each day, and the hours from there."""
    folded = era5.coarsen(time=24).construct(time=("start", "step")).drop_vars("time").rename(start="time")
    starts = era5.time.values[::24] - np.timedelta64(1, "h")
    return folded.assign_coords(time=starts, step=np.arange(1, 25).astype("timedelta64[h]"))


def test_a_forecast_is_read_by_its_valid_times(era5, records, assert_is_sky, tmp_path):
    forecasts = as_forecasts(era5).transpose("step", ...)
    assert "assign_coords(valid_time=data.time + data.step)" in str(records(forecasts)[0])
    forecasts.assign_coords(valid_time=forecasts.time + forecasts.step).to_netcdf(tmp_path / "steps.nc")
    assert_is_sky(records(tmp_path / "steps.nc"))


def test_an_atlite_cutout_adds_its_direct_and_diffuse_light(sky, records, assert_is_sky):
    cutout = xr.Dataset(
        {
            "influx_direct": sky.ghi - sky.dhi,
            "influx_diffuse": sky.dhi,
            "influx_toa": sky.ghi * 1.3,
            "temperature": (sky.temp_air + 273.15).assign_attrs(units="K"),
            "wnd10m": sky.wind_speed,
            "wnd100m": sky.wind_speed * 2,
        }
    )
    assert_is_sky(records(cutout.assign_coords(time=sky.time + np.timedelta64(30, "m"))))
