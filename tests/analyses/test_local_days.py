"""Days run from local midnight, whatever the clock of the weather."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sunspan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAYS = 6
TIMES = pd.date_range("2021-03-17 00:30", periods=24 * DAYS, freq="h")
LONGITUDES = np.array([-170.0, -120, -75, -5, 0, 5, 45, 135, 178])
ZONES = [-11, -8, -5, 0, 0, 0, 3, 9, 12]
# Simulated, over (local day, hour). Hot and cool days alternate.
LOCAL = 15 + np.array([[45], [10], [44], [5], [42], [20]]) * np.sin(np.pi * (np.arange(24) + 0.5) / 24) ** 2
SWINGS = np.ptp(LOCAL, axis=1)


def diagram(stop=f"{DAYS} d", **weather):
    built = sunspan.Diagram(stop=stop).add("climate", "Weather", **weather)
    built.add("day", "DailySwing", temp_module="climate.temp_air", swing_exponent=1)
    built.add("solder", "SolderFatigue", temp_module="climate.temp_air")
    return built.output(swing="day.temp_swing", damage="solder.damage")


@pytest.mark.parametrize("gap", [False, True])
def test_the_same_local_weather_does_the_same_damage_at_every_longitude(gap):
    temps = np.array([np.roll(LOCAL.ravel(), -zone) for zone in ZONES])
    wind = np.ones_like(temps)
    wind[:, 30] = np.nan if gap else 1  # a site with a flaw is read by itself
    variables = {"temp_air": (("site", "time"), temps), "ghi": (("site", "time"), 100 * wind)}
    places = {"longitude": ("site", LONGITUDES), "latitude": ("site", np.zeros(9))}
    found = sunspan.map_sites(diagram(), xr.Dataset(variables, {"time": TIMES, **places}))
    np.testing.assert_allclose(found["swing"], SWINGS.mean())
    np.testing.assert_allclose(found["damage"], found["damage"].values.flat[4])
    assert found["damage"].min() > 0


@pytest.mark.parametrize(("stop", "days"), [("6 d", slice(None)), ("4 d", slice(1, 4))])
def test_a_file_in_utc_has_the_days_of_its_longitude(tmp_path, stop, days):
    """A run that stops before its weather repeats leaves out the broken days at its ends."""
    table = pd.DataFrame({"time": TIMES.tz_localize("UTC"), "temp_air": np.roll(LOCAL.ravel(), -9)})
    table.to_csv(tmp_path / "site.csv", index=False)
    result = sunspan.run(diagram(stop, file=str(tmp_path / "site.csv"), latitude=35, longitude=135))
    assert result.summary["swing"].item() == pytest.approx(SWINGS[days].mean())
