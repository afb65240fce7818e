"""Rain, reflection and albedo in a map."""

import numpy as np
import pytest

import sunspan

DIAGRAM = """
format: 1
time: {stop: 4 d, report: 4 d}
blocks:
  climate: {type: Weather, tilt: 30}
outputs:
  rain: {port: climate.rain, over: mean}
  light: {port: climate.effective_irradiance, over: mean}
sweep: {climate.albedo: [0.1, 0.6]}
"""


@pytest.mark.parametrize("is_land", [False, True])
def test_a_map_has_each_sites_rain_and_light(tmp_path, era5, is_land):
    millimetres = np.random.default_rng(3).exponential(0.3, (4, 24, 2, 3))
    metres = (millimetres.cumsum(axis=1) if is_land else millimetres).reshape(96, 2, 3) / 1000
    era5["tp"] = (era5.ssrd.dims, metres, {"units": "m"})
    era5.to_netcdf(tmp_path / "era5.nc")
    (tmp_path / "map.yaml").write_text(DIAGRAM)
    found = sunspan.map_sites(sunspan.load(tmp_path / "map.yaml"), tmp_path / "era5.nc")
    site = found.sel(latitude=46, longitude=0.5).isel(time=-1)
    assert site["rain"].values == pytest.approx([millimetres[:, :, 0, 2].mean()] * 2)
    for scenario, albedo in enumerate([0.1, 0.6]):
        alone = sunspan.read_weather(tmp_path / "era5.nc", latitude=46, longitude=0.5, tilt=30, albedo=albedo)
        assert site["light"][scenario] == pytest.approx(alone["effective_irradiance"].mean(), rel=1e-6)
