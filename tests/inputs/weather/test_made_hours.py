"""Hours that are made from tables of days and of months."""

import numpy as np
import pandas as pd
import pytest
from pvlib import solarposition
from pvlib.irradiance import get_extra_radiation

import sunspan
from sunspan import InputError

LIGHT = "irradiation (kWh/m2)"
FRENCH = "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"


def days(**columns):
    """A leap year of simulated days in the tropics."""
    random, dates = np.random.default_rng(1), pd.date_range("2020", "2020-12-31", name="date")
    lowest = random.uniform(15, 25, len(dates))
    table = {"Tmin": lowest, "Tmax": lowest + random.uniform(0, 15, len(dates))}
    return pd.DataFrame(table | {LIGHT: random.uniform(1, 6.5, len(dates))} | columns, dates)


def months(**columns):
    table = {"month": range(1, 13), "Tmin": np.linspace(15, 25, 12), "Tmax": 35.0, LIGHT: 6.0}
    return pd.DataFrame(table | columns)


def hours_of(table, quantity="irradiance", **settings):
    return sunspan.read_weather(table, **{"latitude": 12.5} | settings)[quantity].reshape(-1, 24)


@pytest.mark.parametrize("site", [{}, {"latitude": -15, "longitude": 2, "timezone": "Europe/Paris"}])
def test_each_day_keeps_its_own_values(site):
    table = days(
        RH=np.linspace(5, 100, 366), wind=np.linspace(0, 9, 366), **{"rain (mm)": np.arange(366) % 2}
    )
    record = sunspan.read_weather(table, **{"latitude": 12.5} | site)
    by_day = record.data.assign(rain=record["rain"]).resample("D")
    assert list(by_day.size().index.date) == list(table.index.date)
    np.testing.assert_allclose(by_day.irradiance.sum() / 1000, table[LIGHT])
    np.testing.assert_allclose(by_day.temp_air.min(), table.Tmin)
    np.testing.assert_allclose(by_day.temp_air.max(), table.Tmax)
    np.testing.assert_allclose(by_day.relative_humidity.mean(), table.RH)
    np.testing.assert_allclose(by_day.wind_speed.mean(), table.wind)
    np.testing.assert_allclose(by_day.rain.sum(), table["rain (mm)"])
    assert record["relative_humidity"].max() <= 100
    assert ["made from daily" in warning for warning in record.warnings] == [True]


def test_a_month_keeps_its_means_and_has_unlike_days():
    table = months(**{"rain (mm)": 90.0})
    record = sunspan.read_weather(table, latitude=12.5)
    by_day = record.data.resample("D")
    np.testing.assert_allclose(by_day.temp_air.min().resample("MS").mean(), table.Tmin)
    np.testing.assert_allclose(by_day.temp_air.max().resample("MS").mean(), table.Tmax)
    np.testing.assert_allclose(by_day.irradiance.sum().resample("MS").mean(), 6000)
    assert record["rain"].sum() == pytest.approx(12 * 90)
    assert by_day.temp_air.max().std() > 1
    assert by_day.irradiance.sum().std() > 500


@pytest.mark.parametrize("latitude", [78, -90, 45])
def test_light_falls_while_pvlibs_sun_is_up_and_a_flat_plane_gets_it_all(latitude):
    table, times = days(), pd.date_range("2020-01-01 00:30", periods=366 * 24, freq="h", tz="Etc/GMT-1")
    elevation = solarposition.ephemeris(times, latitude, 5).elevation.to_numpy().reshape(-1, 24)
    above_the_air = np.sin(np.radians(elevation)).clip(0) * get_extra_radiation(np.arange(1, 367))[:, None]
    table[LIGHT] = 0.5 * above_the_air.sum(axis=1) / 1000
    site = {"latitude": latitude, "longitude": 5, "timezone": 1}
    light = hours_of(table, **site)
    assert not light[elevation < -7].any()
    assert light[elevation > 3].all()
    assert hours_of(table, tilt=0, **site).sum() == pytest.approx(light.sum(), rel=0.005)
    np.testing.assert_allclose(hours_of(table, "temp_air", **site).max(axis=1), table.Tmax)
    by_month = table.resample("MS").mean()
    assert hours_of(by_month, **site).sum() == pytest.approx(light.sum())


def test_tilted_light_from_days_is_that_of_the_real_hours():
    real = sunspan.read_weather("sample:greensboro").data.resample("D")
    table = pd.DataFrame({"ghi (W/m2)": real.irradiance.mean()})
    for plane in ({"tilt": 36}, {"tilt": 90, "azimuth": 90}, {"tracking": "single-axis"}):
        expected = sunspan.read_weather("sample:greensboro", **plane).mean["irradiance"]
        assert hours_of(table, latitude=36.1, **plane).mean() == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Rayonnement global (J/cm²)", 2160),
        ("Irradiation journalière (Wh/m²/j)", 6000),
        ("solar radiation (MJ m-2 d-1)", 21.6),
        ("H (kWh/m2/d)", 6),
        ("GHI_kWh_m2_day", 6),
        ("Mean irradiance (W/m2)", 250),
        ("Irradiation (kWh/m²/mois)", None),
        ("Monthly total irradiation (kWh/m2)", None),
    ],
)
def test_a_french_table_of_months_is_read_in_any_stated_unit(tmp_path, header, value):
    lengths = pd.date_range("2021", periods=12, freq="MS").days_in_month
    rows = [f"{name};18,5;33;{value or 6 * n}" for name, n in zip(FRENCH.split(), lengths, strict=True)]
    lines = [f"Mois;Température minimale (°C);Températures maximales;{header}", *rows, "Année;18,5;33;1"]
    (path := tmp_path / "normales.csv").write_text("\n".join(lines), encoding="utf-8")
    assert hours_of(path).mean() == pytest.approx(250)
    assert hours_of(path, "temp_air").min(axis=1).mean() == pytest.approx(18.5)


def test_a_short_gap_is_filled_and_told():
    table = days()
    record = sunspan.read_weather(table.drop(table.index[100:103]), latitude=12.5)
    assert record.rows == 366 * 24
    assert sum("3 of 366 values are missing" in warning for warning in record.warnings) == 3


def test_a_calendar_of_360_days_fills_the_real_year():
    dates = [f"2051-{month:02}-{day:02}" for month in range(1, 13) for day in range(1, 31)]
    table = pd.DataFrame({"date": dates, "tasmin (K)": 293.15, "tasmax (K)": 303.15})
    np.testing.assert_allclose(hours_of(table, "temp_air").max(axis=1), np.full(365, 30))


def test_without_light_the_air_is_read_and_the_light_is_asked_for():
    record = sunspan.read_weather(months().drop(columns=LIGHT), latitude=12.5)
    assert 25 < record.mean["temp_air"] < 29
    with pytest.raises(InputError, match=r"never guessed.*add a column"):
        record["irradiance"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (months(Tmax=24.5), '"Tmin" is 25 in December, above the maximum'),
        (months(**{LIGHT: 180}), "top of the atmosphere.*month's total"),
        (months(**{LIGHT: 0.2}), "darker than any climate"),
        (months().rename(columns={LIGHT: "irradiation"}), "has no unit"),
        (months().rename(columns={LIGHT: "irradiation (kWh/m2/yr)"}), "cannot be in"),
        (months().drop(11), "no row for December"),
        (months(Tmax=[35, np.nan, *[35] * 10]), "no value for 28 days from 1 February"),
        (days().query("date.dt.month != 6"), "no rows for 30 days from 1 June 2020"),
        (days().drop(columns="Tmax"), "Add temp_max"),
    ],
)
def test_what_cannot_be_made_into_hours_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        hours_of(table)


def warnings_of(table, **settings):
    """All but the first, which says that the hours are made."""
    return " ".join(sunspan.read_weather(table, **{"latitude": 12.5} | settings).warnings[1:])


@pytest.mark.parametrize(("header", "value"), [(LIGHT, 0), (LIGHT, 3), ("Tmin", 10), ("Tmax", 41)])
def test_stuck_days_are_told_with_their_lines(tmp_path, header, value):
    table, path = days(), tmp_path / "days.csv"
    table.loc["2020-02-01":"2020-02-04", header] = value
    table.to_csv(path)
    assert "4 days, starting on 1 February 2020 (lines 33 to 36)" in warnings_of(path)


def test_rounded_days_may_repeat_but_not_without_light():
    table = days().round()
    table.loc["2020-02-01":"2020-02-06", "Tmax"] = 41
    assert not warnings_of(table)
    table.loc["2020-02-01":"2020-02-06", LIGHT] = 0
    assert "stays the same for 6 days" in warnings_of(table)


def test_kilowatt_hours_headed_as_megajoules_are_told():
    assert not warnings_of(months())
    assert "unit is probably not MJ" in warnings_of(months().rename(columns={LIGHT: "GHI (MJ/m²/jour)"}))


def test_sunshine_hours_are_not_offered_as_light():
    told = warnings_of(months().rename(columns={LIGHT: "Insolation (h)"}))
    assert told.endswith("hours of sunshine, which are not energy.")


def test_records_are_not_taken_for_mean_daily_extremes():
    named = {"temp_min": "Tmin absolue", "temp_max": "Tmax absolue"}
    table = months().rename(columns={"Tmin": "Tmin absolue", "Tmax": "Tmax absolue"})
    assert "Records are not" in warnings_of(table)
    with pytest.raises(InputError, match="Records are not"):
        hours_of(table, columns=named)
    with pytest.raises(InputError, match="Records are not"):
        hours_of(table.drop(columns=LIGHT))


def test_months_across_the_columns_are_to_be_transposed(tmp_path):
    path = tmp_path / "across.csv"
    months(month=FRENCH.split()).set_index("month").T.to_csv(path, index_label="Mois")
    with pytest.raises(InputError, match="Transpose"):
        hours_of(path)


def test_a_row_for_the_year_is_left_out_in_silence():
    table = months(month=FRENCH.split())
    table.loc[12] = ["Année", 20, 35, 6]
    assert len(sunspan.read_weather(table, latitude=12.5).warnings) == 1


def test_a_missing_day_is_filled_from_days():
    assert "neighbouring hours" not in (told := warnings_of(days().drop(pd.Timestamp("2020-03-03"))))
    assert told.count("neighbouring days") == 3
