"""What every format shares, on simulated rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sunspan.base.diagnostics import Code, Where
from sunspan.base.errors import InputError
from sunspan.inputs.weather.formats.tmy3 import TMY3
from sunspan.inputs.weather.pipeline import clean_weather
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.pipeline.timeline import on_timeline
from sunspan.inputs.weather.plane import SKY_MODELS, Plane
from sunspan.inputs.weather.raw import RawColumn, RawWeather
from sunspan.inputs.weather.record import WeatherRecord
from sunspan.inputs.weather.source import open_file


def times(start="2021", end="2022", step="h"):
    return pd.date_range(start, end, freq=step, inclusive="left")


def daily_wave(stamps):
    return 20 + 10 * np.sin((stamps.hour + stamps.minute / 60).to_numpy() * np.pi / 12)


def recorded(raw, *plane, **named):
    weather = CleanWeather(*on_timeline(replace(raw, name="site.csv"), None, None))
    return WeatherRecord(weather, Plane(*plane, **named))


def simulated(stamps, **columns):
    columns = {"temp_air": (daily_wave(stamps), "degC")} | columns
    columns = {key: RawColumn(key, np.asarray(v, float), unit) for key, (v, unit) in columns.items()}
    return recorded(RawWeather("site.csv", stamps.to_numpy(), np.arange(len(stamps)) + 2, columns, "start"))


@pytest.fixture(scope="module")
def greensboro():
    return TMY3.read(open_file("sample:greensboro"))


@pytest.mark.parametrize(
    ("stamps", "interval"),
    [
        (times(step="min"), 60),
        (times(step="7min"), 420),
        (times("2020", "2021"), 3600),
        (times("2015", "2025", "30min"), 1800),
        (times("2020-07", "2021-07"), 3600),
        (times("2020", "2021").drop(times("2020-02-29", "2020-03-01")), 3600),
    ],
    ids=["minutes", "7 minutes", "leap year", "ten years", "July to June", "leap day left out"],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_whole_years_are_kept_as_they_are_in_either_order(stamps, interval, direction):
    record = simulated(stamps[::direction])
    assert (record.interval, record.warnings) == (interval, [])
    assert record.data.index[0] == stamps[0] + pd.Timedelta(seconds=interval / 2)
    np.testing.assert_allclose(record["temp_air"], daily_wave(stamps))


@pytest.mark.parametrize(
    ("years", "rows"),
    [([2009, 2007, 2015] * 4, 8760), ([2009, 2008, 2015] * 4, 8784), ([2006] * 6 + [2005] * 6, 8760)],
)
def test_a_typical_year_runs_from_january_to_december(years, rows):
    months = [pd.Period(year=year, month=month, freq="M") for month, year in enumerate(years, 1)]
    stamps = pd.DatetimeIndex(np.concatenate([times(m.start_time, m.end_time) for m in months]))
    record = simulated(stamps, wind_speed=(stamps.month, "m/s"))
    assert (record.rows, record.warnings) == (rows, [])
    np.testing.assert_array_equal(record["wind_speed"], stamps.month)


def test_end_stamps_taken_for_starts_keep_a_typical_years_last_row_last(greensboro):
    record = recorded(replace(greensboro, stamped="start"))
    assert record["temp_air"][[0, -1]].tolist() == greensboro.columns["temp_air"].values[[0, -1]].tolist()


def test_stamps_a_few_seconds_off_keep_their_step():
    stamps = times(end="2021-01-08", step="min")
    jitter = pd.to_timedelta(np.random.default_rng(1).integers(-3, 4, len(stamps)), "s")
    record = simulated(stamps + jitter, temp_air=(daily_wave(stamps), "degC"))
    assert record.interval == 60
    np.testing.assert_allclose(record["temp_air"], daily_wave(stamps))


def test_repeated_rows_count_once():
    record = simulated(times().append(times()[100:103]))
    np.testing.assert_allclose(record["temp_air"], daily_wave(times()))
    assert record.warnings == ["site.csv: repeated rows were dropped (3, the first on line 8762)."]


def test_two_stations_in_one_file_are_refused():
    with pytest.raises(InputError, match=r"site.csv:3: .*other values"):
        simulated(times().repeat(2), wind_speed=([1, 2] * 8760, "m/s"))


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (times(step="D"), "rows are days.*hot hours.*latitude"),
        (times(step="MS"), "hot hours"),
        (times(step="3h"), "3 h apart"),
        (times(end="2021-01-02", step="10s"), "finest step is a minute"),
        (times().delete(range(1000, 1900)), "site.csv:1002: 900 of 8,760 rows are missing"),
        (times().append(times("2199", "2199-01-01 01:00")), "site.csv:8762: .*Check its date"),
        (times()[:1], "fewer than two"),
    ],
)
def test_unusable_timelines_are_refused(stamps, message):
    with pytest.raises(InputError, match=message):
        simulated(stamps)


@pytest.mark.parametrize("end", ["2021-07", "2022-01-10", "2022-07"])
def test_part_of_a_year_warns_of_bias(end):
    record = simulated(times(end=end))
    assert "biases the seasons" in record.warnings[0]
    assert (record.diagnostics[0].code, record.diagnostics[0].where) == (Code.PART_YEAR, Where("site.csv"))


@pytest.mark.parametrize("step", ["h", "10min"])
def test_long_gaps_keep_the_daily_cycle(step):
    stamps = times(step=step)
    values = daily_wave(stamps)
    values[:30], values[500:550], values[-20:] = np.nan, -999, 9999
    kept = np.delete(np.arange(len(stamps)), range(3000, 3400))
    record = simulated(stamps[kept], temp_air=(values[kept], "degC"))
    np.testing.assert_allclose(record["temp_air"], daily_wave(stamps))
    assert f"(temp_air): 500 of {len(stamps):,} values are missing" in record.warnings[0]


def test_a_dead_sensor_is_an_error_only_when_it_is_read():
    wind = np.r_[np.full(877, np.nan), np.ones(7883)]
    record = simulated(times(), wind_speed=(wind, "m/s"), relative_humidity=(np.full(8760, -999), "%"))
    assert record.mean["temp_air"] == pytest.approx(20)
    assert record.mean["wind_speed"] is record.mean["relative_humidity"] is None
    with pytest.raises(InputError, match="877 of 8,760 values are missing"):
        record["wind_speed"]
    with pytest.raises(InputError, match="has no relative_humidity"):
        record["relative_humidity"]


def test_night_offsets_become_zero_and_999_watts_is_a_reading():
    record = simulated(times(), ghi=([-3, -3, 999, 0] * 2190, "W/m^2"))
    assert (record["irradiance"][:4].tolist(), record.warnings) == ([0, 0, 999, 0], [])


def test_declared_units_are_converted():
    stamps = times(step="15min")
    ones = np.ones(len(stamps))
    record = simulated(
        stamps, ghi=(50 * ones, "Wh/m²"), temp_air=(77 * ones, "°F"), wind_speed=(18 * ones, "km/h")
    )
    assert record.data.iloc[0].tolist() == pytest.approx([200, 25, 5])


@pytest.mark.parametrize(
    ("key", "scale", "offset", "cause"),
    [
        ("temp_air", 1, 273.15, "kelvin"),
        ("temp_air", 1.8, 32, "°F"),
        ("temp_air", 10, 0, "tenths"),
        ("ghi", 0.001, 0, "kW/m²"),
        ("ghi", 24, 0, "sums"),
        ("ghi", 0, 0, "off"),
        ("relative_humidity", 0.01, 0, "fraction"),
    ],
)
def test_impossible_values_are_refused_with_their_cause(greensboro, key, scale, offset, cause):
    column = greensboro.columns[key]
    record = recorded(
        replace(greensboro, columns={key: replace(column, values=column.values * scale + offset)})
    )
    with pytest.raises(InputError, match=cause):
        record["irradiance" if key == "ghi" else key]


@pytest.mark.parametrize("keys", [["ghi"], ["ghi", "dhi"], ["ghi", "dni"], ["dni", "dhi"]])
def test_some_components_of_light_give_nearly_what_all_three_do(greensboro, keys):
    record = recorded(replace(greensboro, columns={key: greensboro.columns[key] for key in keys}), 30)
    assert record.mean["irradiance"] == pytest.approx(199.7, rel=0.015)
    assert any("Erbs" in warning for warning in record.warnings) == (keys == ["ghi"])


@pytest.mark.parametrize("sky", SKY_MODELS)
def test_every_sky_model_gives_back_the_horizontal_light_at_no_slope(greensboro, sky):
    assert recorded(greensboro, 0, sky=sky).mean["irradiance"] == pytest.approx(178.79, rel=0.04)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"utc_offset": 0}, "falls at night"),
        ({"utc_offset": None}, "time zone"),
        ({"site": None}, "latitude"),
    ],
)
def test_a_tilt_needs_the_true_place_and_time_zone(greensboro, change, message):
    raw = replace(greensboro, **change)
    assert recorded(raw).faults == {}
    with pytest.raises(InputError, match=message):
        recorded(raw, 30)["irradiance"]


def test_a_sun_shift_moves_the_sun(greensboro):
    at_the_stamp = recorded(replace(greensboro, sun_shift=1800), 90, 90)
    assert at_the_stamp.mean["irradiance"] == pytest.approx(93.8, abs=0.1)


def test_in_plane_irradiance_is_never_tilted_again(greensboro):
    raw = replace(greensboro, columns={"poa_global": greensboro.columns["ghi"]}, plane=(30, 180))
    assert recorded(raw).mean["irradiance"] == recorded(raw, 30).mean["irradiance"] == pytest.approx(178.7903)
    with pytest.raises(InputError, match="on a plane already"):
        recorded(raw, 40)["irradiance"]


def test_a_files_own_plane_is_recognised_despite_rounding(greensboro):
    raw = replace(greensboro, columns={"poa_global": greensboro.columns["ghi"]}, plane=(30, 180 - 116.1))
    assert recorded(raw, 30, 63.9).faults == {}


def test_a_reading_at_the_limit_is_possible_in_any_unit():
    record = simulated(times(), relative_humidity=([0.5, 1.1] * 4380, "fraction"))
    assert (record["relative_humidity"].max(), record.warnings) == (100, [])


def test_a_filled_gap_does_not_hide_a_stuck_sensor():
    stamps = times()
    values = np.where(stamps.month == 7, 21.3, daily_wave(stamps))
    values[(stamps.month == 7) & (stamps.day == 15)] = np.nan
    assert "stays at 21.3 for 31 days" in simulated(stamps, temp_air=(values, "degC")).warnings[-1]


def test_records_of_one_file_cannot_change_each_other(greensboro):
    weather = CleanWeather(*on_timeline(greensboro, None, None))
    first = WeatherRecord(weather, Plane(30))
    first.warnings.append("mine")
    assert WeatherRecord(weather, Plane(30)).warnings == []
    for quantity in ("irradiance", "temp_air"):
        with pytest.raises(ValueError, match="read-only"):
            first[quantity][0] = 1


def test_the_sun_is_placed_once_and_only_recent_planes_are_kept(greensboro, monkeypatch):
    placed, place = [], clean_weather.solar_position
    monkeypatch.setattr(clean_weather, "solar_position", lambda *given: placed.append(1) or place(*given))
    weather = CleanWeather(*on_timeline(greensboro, None, None))
    first = weather.irradiance(Plane(30))
    weather.irradiance(Plane(40))
    assert weather.irradiance(Plane(30)) is first
    for tilt in range(10):
        weather.irradiance(Plane(tilt))
    again = weather.irradiance(Plane(30))
    assert again is not first
    np.testing.assert_allclose(again.values, first.values)
    assert len(placed) == 1
