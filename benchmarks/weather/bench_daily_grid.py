"""A map of a simulated climate projection with 30 daily years: how its time and memory grow with the sites.

Give a number of sites in place of 1,000 for a quicker run. A tenth of them is mapped too.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import xarray as xr
from measure import peak_megabytes, show

import sunspan

YEARS, COLUMNS = 30, 10


def write_grid(path: Path, sites: int) -> Path:
    days = np.arange(365 * YEARS)
    shape, rng = (len(days), max(1, sites // COLUMNS), COLUMNS), np.random.default_rng(0)
    season = np.cos(2 * np.pi * (days - 110) / 365)[:, None, None]
    lowest = 294 + 4 * season + rng.normal(0, 1.5, shape)
    variables = {
        "rsds": (rng.uniform(150, 270, shape), "W m-2"),
        "tasmin": (lowest, "K"),
        "tasmax": (lowest + rng.uniform(8, 16, shape), "K"),
        "sfcWind": (rng.uniform(1, 5, shape), "m s-1"),
    }
    axes = {
        "time": ("time", days + 0.5, {"units": "days since 2041-01-01", "calendar": "noleap"}),
        "lat": np.linspace(9, 15, shape[1]),
        "lon": np.linspace(-5, 2, COLUMNS),
    }
    data = {
        name: (tuple(axes), each.astype("f4"), {"units": unit}) for name, (each, unit) in variables.items()
    }
    xr.Dataset(data, axes).to_netcdf(path)
    return path


def ageing() -> sunspan.Diagram:
    model = sunspan.Diagram(stop=f"{YEARS} yr", report="1 yr").add("climate", "Weather")
    wires = {key: f"climate.{key}" for key in ("irradiance", "temp_air", "wind_speed")}
    model.add("thermal", "SandiaTemperature", **wires)
    model.add("arrhenius", "ArrheniusLife", temp_module="thermal.temp_module")
    return model.add("damage", "CumulativeDamage", life="arrhenius.life").output(damage="damage.damage")


def map_once(path: str) -> None:
    """Print the processor's seconds and the peak of memory. A first, small map loads the libraries."""
    warnings.simplefilter("ignore")
    with xr.open_dataset(path, decode_times=False) as grid:
        sunspan.map_sites(ageing(), grid.isel(lat=[0], lon=[0, 1]))
    start = time.process_time()
    found = sunspan.map_sites(ageing(), path)
    assert np.isfinite(found["damage"]).all()
    print(time.process_time() - start, peak_megabytes())


def main(sites: int) -> None:
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (sites // 10, sites):
            path = write_grid(Path(folder, f"{count}.nc"), count)
            printed = subprocess.check_output([sys.executable, __file__, "--map", path], text=True)
            taken, megabytes = map(float, printed.split())
            seconds.append(taken)
            show(f"{count:,} sites of {YEARS} daily years: processor time", taken, "s")
            show("  peak memory", megabytes, "MB", "under 1,000")
    show("Ten times the sites", seconds[1] / seconds[0], "×", "at most 11")


if __name__ == "__main__":
    if "--map" in sys.argv:
        map_once(sys.argv[-1])
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
