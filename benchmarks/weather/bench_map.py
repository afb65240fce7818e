"""Maps of simulated grids on disk: a site's time beside pvdeg and NumPy, and how time and memory grow.

With --numpy, only the comparisons with NumPy are made.
"""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from greensboro import HOURS, TMY3_FILE, YEARS, diagram
from measure import best_time, peak_megabytes, race, same, show

import sunspan

SITES, PVDEG_SITES, MANY = 1000, 20, 10_000
TIMES = pd.date_range("2021-01-01 00:30", periods=HOURS, freq="h")
UNITS = {"ghi": "W m-2", "dni": "W m-2", "dhi": "W m-2", "temp_air": "degC", "wind_speed": "m s-1"}
TILT = 25


def write_sites(path: Path, count: int) -> Path:
    """Greensboro's year, made warmer, dimmer and windier at random at sites around it."""
    import netCDF4
    from pvlib.iotools import read_tmy3

    year, rng = read_tmy3(TMY3_FILE)[0], np.random.default_rng(0)
    places = {"latitude": 36.1 + rng.uniform(-1, 1, count), "longitude": -79.95 + rng.uniform(-1, 1, count)}
    xr.Dataset(coords={"time": TIMES} | {key: ("site", each) for key, each in places.items()}).to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        for key, unit in UNITS.items():
            variable = file.createVariable(key, "f4", ("site", "time"), chunksizes=(20, HOURS))
            variable.setncatts({"units": unit, "coordinates": "latitude longitude"})
            in_utc = np.roll(year[key].to_numpy(float), 5)
            for first in range(0, count, 500):
                share = np.random.default_rng([first, len(unit)]).random((min(500, count - first), 1))
                values = in_utc + 10 * share if key == "temp_air" else in_utc * (0.9 + 0.1 * share)
                variable[first : first + 500] = values
    return path


def standoff() -> sunspan.Diagram:
    model = sunspan.Diagram(stop="1 yr").add("climate", "Weather", tilt=TILT, azimuth=180, sky="isotropic")
    wires = {key: f"climate.{key}" for key in ("irradiance", "temp_air", "wind_speed")}
    model.add("standoff", "RequiredStandoff", **wires, wind_height=10)
    return model.output(gap="standoff.gap", t98="standoff.t98_insulated")


def pvdeg_standoff(weather: xr.Dataset) -> xr.Dataset:
    import dask
    import pvdeg

    meta = pd.DataFrame({key: weather[key].values for key in ("latitude", "longitude")})
    meta = meta.assign(altitude=0, wind_height=10, tz=0)
    data = weather.reset_coords(drop=True).rename(site="gid").assign_coords(gid=meta.index)
    with dask.config.set(scheduler="synchronous"):
        return pvdeg.geospatial.analysis(
            data, meta, pvdeg.standards.standoff, preserve_gid_dim=True, tilt=TILT, azimuth=180
        )


def numpy_from_file(path: Path) -> np.ndarray:
    with xr.open_dataset(path) as file:
        return numpy_reliability(file)


def numpy_reliability(weather: xr.Dataset) -> np.ndarray:
    """The same model for this one layout: a year's damage, times the years."""
    from sunspan.blocks import ArrheniusLife, NoctTemperature, WeibullDamage

    noct, shape = NoctTemperature().noct, WeibullDamage().shape
    gamma0, gamma1 = ArrheniusLife().gamma0, ArrheniusLife().gamma1
    yearly = []
    for first in range(0, weather.sizes["site"], 20):
        light, air = (weather[key][first : first + 20].values.astype(float) for key in ("ghi", "temp_air"))
        kelvin = air + 273.15 + light * ((noct - 20) / 800)
        yearly.append(np.exp(-gamma0 - gamma1 / kelvin).sum(axis=1))
    return np.exp(-((np.concatenate(yearly)[:, None] * np.arange(YEARS + 1)) ** shape))


def beside_numpy(weather: Path | xr.Dataset, by_hand: Callable[[Any], np.ndarray], source: str) -> None:
    timed = race(
        {
            "ours": lambda: sunspan.map_sites(diagram(), weather, workers=1),
            "numpy": lambda: by_hand(weather),
        },
        5,
    )
    (ours, found), (theirs, expected) = timed.values()
    same(found["reliability"], expected, 1e-6)
    show(f"35 years of damage from {source}, a site", ours / SITES * 1e3, "ms")
    show("  its time over NumPy's for this one model and layout", ours / theirs, "×", "3")


def beside_peers(path: Path) -> None:
    few = xr.load_dataset(path).isel(site=slice(PVDEG_SITES))
    timed = race(
        {
            "ours": lambda: sunspan.map_sites(standoff(), path, workers=1),
            "pvdeg": lambda: pvdeg_standoff(few),
        },
        3,
    )
    (ours, found), (theirs, expected) = timed.values()
    same(found["t98"][:PVDEG_SITES], expected["T98_0"], 1e-3)
    np.testing.assert_allclose(found["gap"][:PVDEG_SITES], expected["x"], atol=0.02)
    show("Standoff with a tilt, a site", ours / SITES * 1e3, "ms")
    show("  pvdeg's geospatial analysis, a site", theirs / PVDEG_SITES * 1e3, "ms")
    show("  faster than pvdeg", theirs / PVDEG_SITES / (ours / SITES), "×", "20")
    samples = {"samples": 1000, "inputs": {"thermal.noct": {"distribution": "normal", "mean": 45, "sd": 2}}}
    seconds, _ = best_time(lambda: sunspan.map_sites(diagram(), few, uncertainty=samples, workers=1), 1)
    show("35 years of damage with 1,000 samples, a site", seconds / PVDEG_SITES * 1e3, "ms")


def alone(path: Path) -> tuple[float, float]:
    """Seconds and megabytes of a map in a process of its own."""
    ran = subprocess.run([sys.executable, __file__, str(path)], capture_output=True, text=True, check=True)
    seconds, megabytes = map(float, ran.stdout.split())
    return seconds, megabytes


def main() -> None:
    warnings.simplefilter("ignore")
    only_numpy = sys.argv[1:] == ["--numpy"]
    if sys.argv[1:] and not only_numpy and not sys.argv[1].isdecimal():
        import pvlib  # noqa: F401  (so that the time is not that of importing)

        seconds, _ = best_time(lambda: sunspan.map_sites(standoff(), sys.argv[1]), 1)
        print(seconds, peak_megabytes())
        return
    with tempfile.TemporaryDirectory() as folder:
        small = write_sites(Path(folder, "small.nc"), SITES)
        beside_numpy(small, numpy_from_file, "a file")
        beside_numpy(xr.load_dataset(small), numpy_reliability, "a Dataset in memory")
        if only_numpy:
            return
        beside_peers(small)
        tenth, whole = alone(small), alone(write_sites(Path(folder, "large.nc"), MANY))
    show(f"Standoff at {MANY:,} sites from disk, on the default threads", whole[0], "s")
    show("  peak memory", whole[1], "MB", "1,000")
    show(f"  its time over that of {SITES:,} sites", whole[0] / tenth[0], "×", "11")
    show(f"  its memory over that of {SITES:,} sites", whole[1] / tenth[1], "×", "1")


if __name__ == "__main__":
    main()
