"""Writes made-up weather for burkina-faso.yaml: three towns' monthly means, and a daily projection.

python -m sunspan.examples.simulate_climate

The north is hot, dry and clear, and the south has a longer rainy season. No constant is fitted to data. The
yearly means only keep to what Kabré et al. (2025, section 2.4) say: 22 to 38 °C, with Dori the hottest.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

TOWNS = {"Ouagadougou": (12.4, -1.5), "Dori": (14.0, 0.0), "Gaoua": (10.3, -3.2)}  # degrees north and east
DAYS = 360  # in a year, as in some climate models
WARMING = 0.04  # K a year


def usual_day(latitude, longitude, day):
    """The lowest and highest temperature in °C, and the irradiation in kWh/m²."""
    dryness = (latitude - 9.5) / 5.5 + longitude / 25
    winter = np.cos(2 * np.pi * day / DAYS)
    hot_season = np.exp(-(((day - 110) / 55) ** 2))
    rains = np.exp(-(((day - 222) / (85 - 35 * dryness)) ** 2))
    mean = 27.5 + 2.5 * dryness + 3.5 * hot_season - (1.5 + 2.5 * dryness) * winter - 4 * rains
    half_range = 7 + dryness - 3 * rains
    return mean - half_range, mean + half_range, 5.7 + 0.5 * dryness - 0.6 * winter - 1.2 * rains


def monthly_table(town: str) -> str:
    days = usual_day(*TOWNS[town], np.arange(DAYS).reshape(12, -1))
    headers = ["Tmin (°C)", "Tmax (°C)", "GHI (kWh/m²/day)"]
    means = pd.DataFrame(np.mean(days, axis=2).T, pd.RangeIndex(1, 13, name="month"), headers)
    label = f"# Simulated by simulate_climate.py; not measurements of {town}.\n"
    return label + means.to_csv(float_format="%.1f", lineterminator="\n")


def projection() -> xr.Dataset:
    """The days of 2026 to 2060, under the names and units of CMIP."""
    time = xr.date_range("2026-01-01 12:00", periods=35 * DAYS, calendar="360_day")
    grid = xr.Dataset(
        coords={
            "time": time,
            "lat": ("lat", np.arange(10.25, 15, 2), {"units": "degrees_north"}),
            "lon": ("lon", np.arange(-4.5, 2, 2), {"units": "degrees_east"}),
        },
        attrs={"title": "Simulated weather; neither measurements nor a climate model's output"},
    )
    day = xr.DataArray(np.arange(len(time)), dims="time")
    low, high, irradiation = usual_day(grid.lat, grid.lon, day % DAYS)
    fineness = day.copy(data=np.random.default_rng(25).uniform(-1, 1, len(day)))  # alike everywhere
    to_kelvin = 273.15 + WARMING * day / DAYS + 2 * fineness
    quantities = {
        "tasmin": (low + to_kelvin, "K"),
        "tasmax": (high + to_kelvin, "K"),
        "rsds": (irradiation * (1 + 0.15 * fineness) * 1000 / 24, "W m-2"),
    }
    for name, (values, units) in quantities.items():
        grid[name] = values.astype("float32").transpose("time", "lat", "lon")
        grid[name].attrs = {"units": units}
    return grid


if __name__ == "__main__":
    for town in TOWNS:
        path = Path(f"simulated-{town.lower()}.csv")
        if not path.exists():  # it may hold a reader's own figures by now
            path.write_text(monthly_table(town), encoding="utf-8")
    projection().to_netcdf("simulated-projection.nc")
    print("Wrote simulated-projection.nc. Its weather is made up, and says nothing about real places.")
