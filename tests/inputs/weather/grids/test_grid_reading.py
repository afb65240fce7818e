"""Chunks, threads, the nearest site, and what is said of a grid that cannot be used."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import sunspan
from sunspan import read_weather
from sunspan.base.errors import InputError
from sunspan.inputs.weather.grids import containers, open_sites
from sunspan.inputs.weather.options import ReadOptions

pytest.importorskip("netCDF4")


@pytest.fixture
def file(era5, tmp_path):
    era5.to_netcdf(tmp_path / "era5.nc", encoding={name: {"chunksizes": (48, 1, 2)} for name in era5})
    return tmp_path / "era5.nc"


@pytest.mark.parametrize("sites", [1, 2, 3, 4, 100])
def test_chunks_of_any_size_give_the_same_weather(file, records, assert_is_sky, sites):
    assert max(map(len, open_sites(file).chunks(96 * sites))) <= sites
    assert_is_sky(records(file, values=96 * sites))


def test_threads_read_a_copy_that_holds_no_weather(file, sky):
    sent = pickle.dumps(open_sites(file))
    assert len(sent) < sky.ghi.nbytes
    sites = pickle.loads(sent)

    def air(site):
        return next(sites.read(np.array([site]), ReadOptions())).get("temp_air").values

    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(air, [*range(6)] * 5))
    np.testing.assert_allclose(found, np.tile(sky.temp_air.values.reshape(96, 6).T, (5, 1)))


def test_a_changed_value_changes_the_fingerprint(era5, file):
    in_memory, on_disk = open_sites(era5).fingerprint(), open_sites(file)
    assert (open_sites(era5).fingerprint(), open_sites(file).fingerprint()) == (
        in_memory,
        on_disk.fingerprint(),
    )
    era5.t2m[5, 1, 1] += 1
    era5.to_netcdf(file)
    assert open_sites(era5).fingerprint() != in_memory
    assert open_sites(file).fingerprint() != on_disk.fingerprint()
    assert "was changed" in str(next(on_disk.read(np.array([0]), ReadOptions())))


def test_a_period_and_a_choice_of_variable_hold_in_a_grid(era5, sky, records):
    era5["skt"] = (sky.temp_air.dims, sky.temp_air.values + 5, {"units": "wrong"})
    settings = {
        "columns": {"temp_air": "skt"},
        "units": {"skt": "degC"},
        "from": "2021-06-02",
        "to": "2021-06-03",
    }
    np.testing.assert_allclose(records(era5, **settings)[0]["temp_air"], sky.temp_air[24:72, 0, 0] + 5)


def test_a_sea_cell_alone_has_no_weather(era5, records):
    found = records(era5.where((era5.latitude < 46) | (era5.longitude != 0)))
    assert [site for site, each in enumerate(found) if isinstance(each, InputError)] == [1]
    assert "at sea" in str(found[1])


def test_a_broken_chunk_costs_only_its_own_sites(era5, records, tmp_path):
    pytest.importorskip("zarr")
    store = tmp_path / "era5.zarr"
    era5.to_zarr(store, encoding={name: {"chunks": (96, 1, 2)} for name in era5}, consolidated=False)
    (chunk,) = [path for path in (store / "t2m/c/0/1/0", store / "t2m/0.1.0") if path.exists()]
    chunk.write_bytes(b"not a chunk")
    found = records(store)
    assert [site for site, each in enumerate(found) if isinstance(each, InputError)] == [3, 4]
    assert "broken chunk" in str(found[3])


@pytest.mark.parametrize("format", ["NETCDF3_64BIT", "NETCDF4"])
def test_half_a_download_is_refused(era5, file, format):
    era5.to_netcdf(file, format=format)
    file.write_bytes(file.read_bytes()[:20_000])
    with pytest.raises(InputError, match=r"era5.nc: it is (cut short|damaged).*Download"):
        open_sites(file)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda era5: era5.drop_vars(["ssrd", "fdir"]), "it has no irradiance"),
        # The direct light alone must not be offered in its place.
        (lambda era5: era5.drop_vars("ssrd"), r"Get the weather with ssrd \(ERA5\)(?!.*fdir)"),
        (lambda era5: era5.drop_isel(time=range(24, 48)), "of 24 h, ends at this row, on 2021-06-03"),
        (lambda era5: era5.resample(time="D").mean(), "minimum and maximum.*hot hours"),
        (lambda era5: era5.assign(ssrd=era5.ssrd.assign_attrs(units="blips")), '"ssrd" is in "blips"'),
        (lambda era5: era5.assign(ssrd=era5.ssrd.assign_attrs(units="W m-2")), "outside the possible"),
        (lambda era5: era5.expand_dims(number=3), '3 values along "number"'),
        (lambda era5: xr.concat([era5, era5, era5], "time"), "more than once"),
        (lambda era5: era5.isel(time=0), "no axis of dates"),
    ],
)
def test_what_cannot_be_used_names_its_cause(era5, file, spoil, cause):
    spoil(era5).to_netcdf(file)
    with pytest.raises(InputError, match=cause):
        read_weather(file, latitude=46, longitude=0)["irradiance"]


def test_files_of_different_areas_are_refused(era5, file):
    era5.assign_coords(latitude=[10, 9]).to_netcdf(file.with_name("other.nc"))
    with pytest.raises(InputError, match="have different sites"):
        open_sites(file.parent)


def test_without_the_extra_the_message_says_what_to_install(file, monkeypatch):
    monkeypatch.setattr(containers, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install netCDF4"):
        open_sites(file)


def test_a_weather_block_takes_the_nearest_site(file, sky):
    settings = {"file": str(file), "latitude": 45.6, "longitude": 0.4}
    diagram = file.with_name("nearest.yaml")
    diagram.write_text(
        f"blocks:\n  climate: {settings | {'type': 'Weather'}}\n"
        "  air: {type: Mean, signal: climate.temp_air}\noutputs: {air: air.value}\ntime: {stop: 4 d}\n"
    )
    result = sunspan.run(sunspan.load(diagram))
    assert result.summary["air"].item() == pytest.approx(sky.temp_air[:, 1, 2].mean().item())


def test_a_far_site_is_told_and_a_grid_needs_a_place(file):
    assert not any(" km " in text for text in read_weather(file, latitude=45.74, longitude=0.24).warnings)
    assert "46° N 0° E, is 222 km from 48° N 0° E" in read_weather(file, latitude=48, longitude=0).warnings[0]
    with pytest.raises(InputError, match=r"6 sites.*latitude.*sunspan map"):
        read_weather(file)


@pytest.fixture
def huge_grid(tmp_path):
    """The globe at 0.01°, of which only the cell at 10° N 3° W is written."""
    import netCDF4

    axes = {"time": np.arange(48), "lat": np.arange(-9000, 9000) / 100, "lon": np.arange(36000) / 100}
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f4", (name,))[:] = values
        file["time"].units = "hours since 2021-01-01"
        file.createVariable("elevation", "f4", ("lat", "lon"), chunksizes=(10, 10))[10_000, 35_700] = 300
        air = file.createVariable("temp_air", "f4", tuple(axes), chunksizes=(48, 10, 10))
        air[:, 10_000, 35_700] = np.arange(48) / 2
    return tmp_path / "huge.nc"


def test_one_site_is_read_from_a_grid_too_large_to_map(huge_grid):
    record = read_weather(huge_grid, latitude=10.004, longitude=-2.996)

    assert (record.latitude, record.longitude) == (10, -3)
    np.testing.assert_array_equal(record["temp_air"], np.arange(48) / 2)
    with pytest.raises(InputError, match=r"648,000,000 sites is more than the limit.*Cut out a region"):
        open_sites(huge_grid)
    with pytest.raises(InputError, match=r"648,000,000 sites, from 90° S.*to take the nearest"):
        read_weather(huge_grid)
