"""Maps of published grids, against runs of each cell's weather as plain xarray reads it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sunspan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def means(hours, **weather):
    diagram = sunspan.Diagram(stop=f"{hours} h").add("climate", "Weather", **weather)
    diagram.add("thermal", "NoctTemperature", irradiance="climate.irradiance", temp_air="climate.temp_air")
    diagram.add("arrhenius", "ArrheniusLife", temp_module="thermal.temp_module")
    diagram.add("damage", "CumulativeDamage", life="arrhenius.life").add("end", "Max", signal="damage.damage")
    diagram.add("light", "Mean", signal="climate.irradiance").add("air", "Mean", signal="climate.temp_air")
    return diagram.output(light="light.value", air="air.value", damage="end.value")


def era5(cells, seconds):
    light = {"ghi": cells.ssrd / seconds, "dhi": (cells.ssrd - cells.fdir) / seconds}
    return xr.Dataset({key: each.clip(0) for key, each in light.items()} | {"temp_air": cells.t2m - 273.15})


def berlin(folder):
    path = folder / "era5-berlin-2017.nc"
    return path, None, era5(xr.load_dataset(path), 3600), "end"


def rhine(folder):
    path = folder / "era5-rhine"
    return path, None, era5(xr.merge(map(xr.load_dataset, path.glob("*.nc")), compat="override"), 1), "end"


def merra(folder):
    cells = xr.load_dataset(path := folder / "merra.nc4").rename(lat="latitude", lon="longitude")
    return path, None, xr.Dataset({"ghi": cells.SWGDN, "temp_air": cells.T2M - 273.15}), "middle"


def nsrdb(folder):
    path, sites = folder / "nsrdb-summit.nc", folder / "nsrdb-summit-sites.csv"
    cells = xr.load_dataset(path)[["ghi", "dni", "dhi", "temp_air"]]
    places = pd.read_csv(sites, index_col=0).loc[cells.gid.values]
    coordinates = {key: ("gid", places[key]) for key in ("latitude", "longitude")}
    return path, sites, cells.assign_coords(coordinates).rename(gid="site"), "middle"


@pytest.mark.parametrize("grid", [berlin, rhine, merra, nsrdb])
def test_each_cell_equals_a_run_of_its_weather(shared, grid):
    path, sites, cells, stamp = grid(shared / "grids")
    hours = len(cells.time) * pd.Timedelta(np.diff(cells.time[:2])[0]).total_seconds() / 3600
    found = sunspan.map_sites(means(hours, tilt="latitude", azimuth="equator"), path, sites=sites)
    places = list(np.ndindex(found["light"].shape))
    for index in places[:: -(-len(places) // 12)]:
        site = found.isel(dict(zip(found["light"].dims, index, strict=True)))
        place = {key: site[key].item() for key in ("latitude", "longitude")}
        cell = cells.isel(site=index[0]) if sites else cells.sel(place, method="nearest", tolerance=1e-4)
        table = cell.reset_coords(drop=True).to_dataframe()
        weather = place | {"file": table, "timezone": 0, "stamp": stamp, "tilt": place["latitude"]}
        expected = sunspan.run(means(hours, **weather)).summary
        for name in found:
            assert site[name].item() == pytest.approx(expected[name].item(), rel=1e-3), (name, place)


def test_the_horizontal_means_are_those_of_the_files(shared):
    folder = shared / "grids"
    cell = sunspan.map_sites(means(8760), berlin(folder)[0]).sel(
        latitude=52.6, longitude=13.1, method="nearest"
    )
    assert (cell["light"].item(), cell["air"].item()) == pytest.approx((117.6698, 10.1840), abs=2e-4)
    cells = sunspan.map_sites(means(140), folder / "era5-rhine")
    assert cells["light"].mean().item() == pytest.approx(30.9966, abs=2e-4)
    path, sites, *_ = nsrdb(folder)
    first = sunspan.map_sites(means(8760), path, sites=sites).isel(site=0)
    assert (first["light"].item(), first["air"].item()) == pytest.approx((211.8818, 0.0461), abs=2e-4)
