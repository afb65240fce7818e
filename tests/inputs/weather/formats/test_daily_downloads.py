"""NASA POWER's and Open-Meteo's files of days and months. All the weather here is simulated."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sunspan.base.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DATES = pd.date_range("2020-02-25", periods=10)
LOWEST, LIGHT = 15.0 + np.arange(10) % 3, 18.0 + np.arange(10) % 4  # °C, and MJ/m² a day
MONTHS = {"T2M": 25, "T2M_RANGE": 10, "T2M_MIN": 9, "T2M_MAX": 41, "ALLSKY_SFC_SW_DWN": 6, "WS2M": 3}


def power(table, light="MJ/m^2/day"):
    return (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Data\nLocation: Latitude 12.4 Longitude -1.5\n"
        f"ALLSKY_SFC_SW_DWN  All Sky Surface Shortwave Downward Irradiance ({light})\n-END HEADER-\n{table}"
    )


def months(parameters, years=(2021, 2022)):
    """Each year is a degree warmer than the one before."""
    lines = [f"PARAMETER,{'YEAR,' * bool(years)}JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN"]
    for name, value in parameters.items():
        for later, year in enumerate(years or [None]):
            cells = [value + later * (name == "T2M")] * 13
            lines.append(",".join(map(str, [name, *[year] * bool(years), *cells])))
    return power("\n".join(lines), "kW-hr/m^2/day")


def assert_keeps_the_days(record):
    days = record["temp_air"].reshape(-1, 24)
    assert days.min(axis=1) == approx(LOWEST) and days.max(axis=1) == approx(LOWEST + 12)
    assert record["irradiance"].reshape(-1, 24).sum(axis=1) * 0.0036 == approx(LIGHT)
    assert record.data.index[-1].date() == DATES[-1].date()


@pytest.mark.parametrize("dates", [{"DOY": DATES.dayofyear}, {"MO": DATES.month, "DY": DATES.day}])
def test_powers_days_keep_their_light_and_extremes(read, dates):
    weather = {"T2M_MIN": LOWEST, "T2M_MAX": LOWEST + 12, "ALLSKY_SFC_SW_DWN": LIGHT, "WS2M": 3}
    record = read(power(pd.DataFrame({"YEAR": 2020, **dates, **weather}).to_csv(index=False)))
    assert_keeps_the_days(record)
    assert record.wind_height == 2


def test_open_meteos_days_keep_their_light_and_extremes(read):
    daily = {
        "time": DATES.strftime("%Y-%m-%d").tolist(),
        "temperature_2m_min": LOWEST.tolist(),
        "temperature_2m_max": (LOWEST + 12).tolist(),
        "shortwave_radiation_sum": LIGHT.tolist(),
    }
    reply = {"latitude": -15.8, "longitude": -47.9, "utc_offset_seconds": -10800, "daily": daily}
    assert_keeps_the_days(read(json.dumps(reply | {"daily_units": {"shortwave_radiation_sum": "MJ/m²"}})))
    del daily["temperature_2m_min"]
    with pytest.raises(InputError, match="Add temperature_2m_min"):
        read(json.dumps(reply))


@pytest.mark.parametrize(("years", "days", "mean"), [((2021, 2022), 730, 25.5), ((), 365, 25)])
def test_powers_months_take_the_mean_and_the_daily_range(read, years, days, mean):
    record = read(months(MONTHS, years))
    air = record["temp_air"].reshape(days, 24)
    assert (air.min(axis=1).mean(), air.max(axis=1).mean()) == approx((mean - 5, mean + 5), abs=0.05)
    assert record.mean["irradiance"] == approx(250)


@pytest.mark.parametrize(
    ("parameters", "told"),
    [
        ({name: MONTHS[name] for name in MONTHS if name != "T2M_RANGE"}, "extremes of the whole month"),
        (MONTHS | {"T2M_RANGE": 32}, "not that of a mean day"),
    ],
)
def test_the_extremes_of_powers_months_are_never_a_days(read, parameters, told):
    with pytest.raises(InputError, match=f"{told}.*Download the daily data"):
        read(months(parameters))


def test_powers_months_of_several_places_are_refused(read):
    with pytest.raises(InputError, match="one point to a file"):
        read(months(MONTHS, years=(2021, 2021)))
