"""Files as services and people really lay them out. All the weather here is simulated."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sunspan
from sunspan.base import limits
from sunspan.base.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def hours(start="2023-01-01", days=2, step="h"):
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step, inclusive="left")
    sun = np.maximum(np.sin((times.hour + times.minute / 60 - 6) * np.pi / 12), 0).to_numpy()
    return pd.DataFrame({"time": times, "ghi": (800 * sun).round(), "temp_air": (5 + 9 * sun).round(1)})


def era5():
    rows = hours()
    light = {"ssrd": rows.ghi * 3600, "fdir": rows.ghi * 1800}
    air = {"t2m": rows.temp_air + 273.15, "d2m": 270.0, "u10": 3.0, "v10": -4.0}
    return pd.DataFrame({"valid_time": rows.time, **light, **air, "latitude": 12.5, "longitude": 358.5})


def reply():
    rows = hours()
    lists = {
        "time": rows.time.dt.strftime("%Y-%m-%dT%H:%M").tolist(),
        "shortwave_radiation": rows.ghi.tolist(),
        "temperature_2m": (rows.temp_air * 1.8 + 32).tolist(),
    }
    place = {"latitude": 39.7, "longitude": -105.2, "utc_offset_seconds": -25200}
    return place | {"hourly_units": {"time": "iso8601", "temperature_2m": "°F"}, "hourly": lists}


def test_era5_at_a_point_has_its_units_and_ends_its_hours_in_utc(read):
    record = read(era5().to_csv(index=False))
    assert record["irradiance"] == approx(hours().ghi) and record["temp_air"] == approx(hours().temp_air)
    assert record.data.index[0] == pd.Timestamp("2022-12-31 23:30Z")
    assert (record.longitude, record.mean["wind_speed"], record.wind_height) == (-1.5, 5, 10)


def test_era5_with_columns_of_ones_own_is_read_by_their_names(read):
    record = read(era5().drop(columns="t2m").assign(ghi=hours().ghi / 2, temp_air=7).to_csv(index=False))
    assert record["irradiance"] == approx(hours().ghi / 2) and record.mean["temp_air"] == 7


def test_era5_of_two_places_is_refused(read):
    with pytest.raises(InputError, match=r"site.dat:50.*Keep one place"):
        read(pd.concat([era5(), era5().assign(latitude=12.75)]).to_csv(index=False))


@pytest.mark.parametrize(("zone", "timezone", "offset"), [("MST", None, -7), ("CST", -6, -6)])
def test_a_column_named_for_its_zone_holds_the_time_of_day(read, zone, timezone, offset):
    rows = hours(step="10min")
    time = rows.pop("time").dt
    parts = {"Year": time.year, "DOY": time.dayofyear, zone: time.hour * 100 + time.minute}
    record = read(rows.assign(**parts).to_csv(index=False), timezone=timezone)
    assert record["irradiance"] == approx(rows.ghi)
    assert record.data.index[7] == pd.Timestamp("2023-01-01 01:10Z") - pd.Timedelta(hours=offset)


@pytest.mark.parametrize("indent", [None, 2])
def test_open_meteo_json_has_its_units_clock_and_gaps(read, indent):
    given = reply()
    given["hourly"]["temperature_2m"][2] = None
    record = read(json.dumps(given, indent=indent))
    assert record["irradiance"] == approx(hours().ghi) and record["temp_air"] == approx(hours().temp_air)
    assert record.data.index[0] == pd.Timestamp("2022-12-31 23:30-07:00")


def test_open_meteo_json_of_two_places_or_of_uneven_lists_is_refused(read):
    with pytest.raises(InputError, match="several locations"):
        read(json.dumps([reply(), reply()]))
    uneven = reply()
    uneven["hourly"]["temperature_2m"].pop()
    with pytest.raises(InputError, match="one as long for each variable"):
        read(json.dumps(uneven))


def test_a_gzipped_file_is_read_unless_it_is_cut_or_unpacks_too_large(tmp_path, monkeypatch):
    path, packed = tmp_path / "site.csv.gz", gzip.compress(hours().to_csv(index=False).encode())
    path.write_bytes(packed[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        sunspan.read_weather(path)
    path.write_bytes(packed)
    assert sunspan.read_weather(path)["irradiance"] == approx(hours().ghi)
    monkeypatch.setattr(limits, "TABLE_BYTES", 2 * len(packed))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        sunspan.read_weather(path)


@pytest.mark.parametrize(("step", "count", "value"), [("h", 1, 59), ("10min", 6, 59), ("h", 2, -40)])
def test_an_hour_of_wild_air_temperature_is_told_with_its_line(read, step, count, value):
    rows = hours(step=step)
    rows.loc[26 : 25 + count, "temp_air"] = value
    told = [each for each in read(rows.to_csv(index=False)).warnings if "leaps" in each]
    assert len(told) == 1 and "site.dat:28" in told[0] and f"to {value} degC" in told[0]


def test_a_lasting_change_of_air_temperature_is_no_spike(read):
    rows = hours()
    rows.loc[26:, "temp_air"] -= 25
    assert not any("leaps" in each for each in read(rows.to_csv(index=False)).warnings)


def test_a_maps_screen_does_not_pass_a_site_with_a_spike():
    from sunspan.inputs.weather.pipeline.column_checks import screened
    from sunspan.inputs.weather.pipeline.timeline import Timeline
    from sunspan.inputs.weather.raw import RawColumn

    rows = hours()
    kelvin = np.tile(rows.temp_air.to_numpy(np.float32) + 273.15, (2, 1))
    kelvin[1, 26] = 332
    timeline = Timeline(3600, rows.time.to_numpy(), np.arange(48))
    assert screened("temp_air", RawColumn("t2m", kelvin, "K"), timeline)[1].tolist() == [True, False]


@pytest.mark.parametrize("is_sorted", [False, True])
def test_november_to_february_under_one_year_is_one_winter(read, is_sorted):
    winter = hours("2022-11-01", days=120)
    winter["temp_air"] += np.linspace(0, 10, len(winter)).round(1)
    rows = winter.assign(time=winter.time.dt.strftime("2023-%m-%d %H:%M"))
    record = read((rows.sort_values("time") if is_sorted else rows).to_csv(index=False))
    assert record["temp_air"] == approx(winter.temp_air.to_numpy())
    assert record.data.index.equals(pd.DatetimeIndex(winter.time))
    assert any("from 1 November on were moved" in each for each in record.warnings)


def heated(path, thermal, site=None, **fields):
    diagram = sunspan.Diagram(stop="2 d", report="2 d").add("site", "Weather", file=path, **site or {})
    wires = {key: f"site.{key}" for key in ("irradiance", "temp_air", "wind_speed")}
    diagram.add("thermal", thermal, **wires, **fields).add("mean", "Mean", signal="thermal.temp_module")
    result = sunspan.run(diagram.output(mean="mean.value"))
    return result.summary["mean"].item(), [each for each in result.warnings if "wind_height" in each]


@pytest.fixture
def nsrdb(tmp_path):
    rows = hours().assign(wspd=3)
    time = rows.pop("time").dt
    rows = rows.rename(columns={"temp_air": "Temperature"})
    table = rows.assign(Year=2023, Month=1, Day=time.day, Hour=time.hour).to_csv(index=False)
    (tmp_path / "site.csv").write_text(f"Source,Latitude,Longitude,Time Zone\nNSRDB,40,-105,-7\n{table}")
    return tmp_path / "site.csv"


@pytest.mark.parametrize(
    ("thermal", "fields", "rise"),
    [
        ("SandiaTemperature", {}, np.exp(-3.56 - 0.075 * 3 * 5**0.33)),
        ("PvsystTemperature", {"u_v": 1.2}, 0.81 / (29 + 1.2 * 3 * 5**0.33)),
        ("FaimanTemperature", {"wind_height": 10}, 1 / (25 + 6.84 * 3)),
    ],
)
def test_the_nsrdbs_wind_is_at_2_m_and_the_remedy_converts_it(nsrdb, thermal, fields, rise):
    (warning,) = heated(nsrdb, thermal, **fields)[1]
    assert "Give it wind_height: 2," in warning
    expected = (hours().temp_air + hours().ghi * rise).mean()
    assert heated(nsrdb, thermal, **fields | {"wind_height": 2}) == (approx(expected), [])


def test_a_model_that_suits_the_wind_or_ignores_it_is_not_warned(nsrdb):
    assert not heated(nsrdb, "FaimanTemperature")[1] and not heated(nsrdb, "PvsystTemperature")[1]
    assert not heated(nsrdb, "SandiaTemperature", site={"wind_height": "10 m"})[1]


@pytest.mark.parametrize(("header", "height"), [("WS_3m", 3), ("WS_2_ms", None), ("Wind 2 (m/s)", None)])
def test_a_loggers_wind_has_the_height_in_its_header(read, header, height):
    record = read(hours().assign(**{header: 3}).to_csv(index=False), columns={"wind_speed": header})
    assert record.wind_height == height
