import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pvlib.solarposition import get_solarposition

from sunspan.base.errors import InputError
from sunspan.inputs.weather.grids import open_sites
from sunspan.inputs.weather.options import parse_options
from sunspan.inputs.weather.plane import Plane
from sunspan.inputs.weather.record import WeatherRecord

AXES = ("time", "latitude", "longitude")


@pytest.fixture(scope="session")
def _sky():
    """Four simulated days at 2 × 3 cells, in pvlib's names and units. Times are the middles of the hours."""
    time = pd.date_range("2021-06-01 00:30", periods=96, freq="h")
    latitude, longitude = [46.0, 45.5], [-0.5, 0.0, 0.5]
    zenith = [[get_solarposition(time, y, x)["zenith"] for x in longitude] for y in latitude]
    height = np.maximum(np.cos(np.radians(zenith)), 0).transpose(2, 0, 1)
    noise = np.random.default_rng(17).uniform(size=(3, *height.shape))
    weather = {
        "ghi": height * (500 + 400 * noise[0]),
        "dhi": height * 200,
        "temp_air": 12 + 10 * height + noise[1],
        "wind_speed": 1 + 4 * noise[2],
    }
    coordinates = {"time": time, "latitude": latitude, "longitude": longitude}
    return xr.Dataset({name: (AXES, values) for name, values in weather.items()}, coordinates)


@pytest.fixture
def sky(_sky):
    return _sky.copy(deep=True)


@pytest.fixture
def era5(sky):
    """The same weather as ERA5 would give it, with a dew point of 10 °C."""
    variables = {
        "ssrd": (sky.ghi * 3600, "J m**-2"),
        "fdir": ((sky.ghi - sky.dhi) * 3600, "J m**-2"),
        "t2m": (sky.temp_air + 273.15, "K"),
        "d2m": (sky.temp_air * 0 + 283.15, "K"),
        "u10": (sky.wind_speed * 0.6, "m s**-1"),
        "v10": (sky.wind_speed * -0.8, "m s**-1"),
    }
    dataset = xr.Dataset(
        {name: values.assign_attrs(units=unit) for name, (values, unit) in variables.items()}
    )
    return dataset.assign_coords(time=sky.time + np.timedelta64(30, "m"))


@pytest.fixture
def records():
    """Each site's record, or its error, read in the chunks that a map would use."""

    def read_all(weather, sites=None, plane=None, values=10**6, **settings):
        found, options, results = open_sites(weather, sites), parse_options(**settings), {}
        for chunk in found.chunks(values):
            for site, each in zip(chunk, found.read(chunk, options), strict=True):
                assert site not in results
                results[site] = (
                    each if isinstance(each, InputError) else WeatherRecord(each, plane or Plane())
                )
        return [results[site] for site in range(len(found.latitude))]

    return read_all


@pytest.fixture
def assert_is_sky(_sky):
    def check(found, first_row=0):
        assert len({(record.latitude, record.longitude) for record in found}) == 6
        for record in found:
            cell = _sky.sel(latitude=record.latitude, longitude=record.longitude)
            np.testing.assert_array_equal(record.data.index.tz_localize(None), cell.time)
            for key, name in {
                "irradiance": "ghi",
                "temp_air": "temp_air",
                "wind_speed": "wind_speed",
            }.items():
                np.testing.assert_allclose(record[key][first_row:], cell[name][first_row:], atol=1e-6)

    return check
