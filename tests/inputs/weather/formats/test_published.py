"""Each published format's values and time convention, in simulated and in real files."""

import re

import numpy as np
import pytest
from pvlib import iotools

from sunspan import read_weather
from sunspan.base.errors import InputError
from support import weather_files as files

ALL = files.FORMATS | files.DIALECTS


@pytest.mark.parametrize("name", files.FORMATS)
def test_a_format_is_known_by_its_content(read, name):
    record = read(files.FORMATS[name]().text)
    assert (record.format, record.latitude, record.longitude) == (name, files.LATITUDE, files.LONGITUDE)
    assert len(record.warnings) == 1 and "not whole years" in record.warnings[0]


@pytest.mark.parametrize("name", ALL)
def test_clear_days_light_east_and_west_walls_as_in_pvlib(read, name):
    text, sky = ALL[name]()
    np.testing.assert_allclose(read(text).data.iloc[:, :3], sky[["ghi", "air", "wind"]], atol=0.005)
    for azimuth in (90, 270):
        ours = read(text, tilt=90, azimuth=azimuth, sky="isotropic")["irradiance"]
        # Five minutes' error in the sun would move a wall's light by 20 W/m².
        high = (sky.apparent_zenith < 80).to_numpy()
        np.testing.assert_allclose(ours[high], files.on_wall(sky, azimuth)[high], atol=4)


@pytest.mark.parametrize(
    ("name", "rows", "irradiance", "temp_air", "wind_speed", "east"),
    [
        ("amsterdam-iwec.epw", 8760, 112.1554, 10.0260, 5.351, 65.3),
        ("pvgis-tmy.csv", 8760, 163.9111, 13.5641, 1.21, 98.8),
        ("pvgis-tmy.json", 8760, 163.9111, 13.5641, 1.21, 98.8),
        ("pvgis-tmy.epw", 8760, 163.9111, 13.5641, 1.21, 98.8),
        ("nsrdb-30min.csv", 17520, 199.6406, 8.0759, 2.645, None),
        ("sam-golden.csv", 8760, 203.3132, 12.3505, 2.086, None),
    ],
)
def test_real_files_have_their_reference_means(shared, name, rows, irradiance, temp_air, wind_speed, east):
    record = read_weather(shared / "weather" / name)
    assert (record.rows, record.warnings) == (rows, [])
    assert (record.mean["irradiance"], record.mean["temp_air"]) == pytest.approx(
        (irradiance, temp_air), abs=5e-5
    )
    assert record.mean["wind_speed"] == pytest.approx(wind_speed, abs=6e-4)
    if east:
        wall = read_weather(shared / "weather" / name, tilt=90, azimuth=90)
        assert wall.mean["irradiance"] == pytest.approx(east, rel=0.01)


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("amsterdam-iwec.epw", iotools.read_epw),
        ("pvgis-tmy.csv", iotools.read_pvgis_tmy),
        ("pvgis-tmy.json", iotools.read_pvgis_tmy),
        ("pvgis-tmy.epw", iotools.read_pvgis_tmy),
        ("nsrdb-30min.csv", iotools.read_nsrdb_psm4),
    ],
)
def test_real_files_agree_with_pvlib_row_by_row(shared, name, reader):
    expected, _ = reader(shared / "weather" / name)
    ours = read_weather(shared / "weather" / name).data
    np.testing.assert_allclose(ours, expected[["ghi", "temp_air", "wind_speed", "relative_humidity"]])


def test_a_real_tilted_series_is_the_sum_of_its_three_parts(shared):
    path = shared / "weather" / "pvgis-hourly-tilted.csv"
    parts = iotools.read_pvgis_hourly(path)[0][["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]]
    for record in read_weather(path), read_weather(path, tilt=30, azimuth=180):
        assert record.rows == 14
        np.testing.assert_allclose(record["irradiance"], parts.sum(axis=1))


def test_a_tilted_series_serves_its_own_plane_only(read):
    text, sky = files.pvgis_hourly("30", "-90")
    np.testing.assert_allclose(read(text, tilt=30, azimuth=90)["irradiance"], sky.ghi)
    with pytest.raises(InputError, match="on a plane already"):
        read(text, tilt=30, azimuth=270)["irradiance"]


def test_a_series_may_give_the_total_in_plane(read):
    text, sky = files.pvgis_hourly("30", header="time,P,G(i),H_sun,T2m,WS10m")
    np.testing.assert_allclose(read(text)["irradiance"], sky.dhi)


def test_a_tracker_on_a_level_axis_is_not_taken_for_horizontal(read):
    tracker = {"inclined_axis": {"slope": {"value": 0}, "azimuth": {"value": "-"}}}
    for text, _ in files.pvgis_hourly("0", "-"), files.pvgis_json(tracker):
        with pytest.raises(InputError, match="on a plane already"):
            read(text, tilt=20)["irradiance"]


def test_open_meteo_gives_its_tilted_irradiance_as_in_plane(read):
    text, sky = files.open_meteo()
    record = read(text.replace("direct_normal_irradiance", "global_tilted_irradiance"))
    np.testing.assert_allclose(record["irradiance"], sky.dni)


def test_open_meteo_passes_over_the_current_weather_and_mends_excels_signs(read):
    text, sky = files.open_meteo()
    header, row = text.split("\n")[3:5]
    text = text.replace(header, f"{header}\n{row}\n\n{header}").encode().decode("cp1252")
    np.testing.assert_allclose(read(text)["temp_air"], sky.air)


@pytest.mark.parametrize(
    ("name", "line", "place", "code", "quantity"),
    [
        ("EPW", 20, 6, "99.9", "temp_air"),
        ("EPW", 20, 8, "999", "relative_humidity"),
        ("EPW", 20, 13, "9999", "irradiance"),
        ("EPW", 20, 21, "999", "wind_speed"),
        ("POWER in MJ", 24, 4, "-999.0", "irradiance"),
        ("NASA POWER", 24, 7, "-999", "temp_air"),
        ("Open-Meteo", 16, 2, "NaN", "wind_speed"),
    ],
)
def test_a_missing_value_is_filled_and_counted(read, name, line, place, code, quantity):
    lines = [row.split(",") for row in ALL[name]().text.split("\n")]
    whole = read(ALL[name]().text)[quantity]
    lines[line][place] = code
    record = read("\n".join(map(",".join, lines)))
    np.testing.assert_allclose(record[quantity], whole, rtol=0.1)
    assert "1 of 48 values are missing" in record.warnings[-1]


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("early PVGIS", "no irradiance time offset"),
        ("EPW of early PVGIS", "no irradiance time offset"),
        ("POWER with no time standard", "(LST) was assumed"),
        ("POWER in W", "wind is at 2 m"),
    ],
)
def test_what_a_file_leaves_in_doubt_is_said(read, name, warning):
    assert warning in read(ALL[name]().text).warnings[0]


@pytest.mark.parametrize(
    ("period", "table"),
    [
        ("Daily", "YEAR,MO,DY,T2M\n2019,1,1,20.5\n2019,1,2,21.5"),
        ("Daily", "YEAR,DOY,T2M\n2019,1,20.5\n2019,2,21.5"),
    ],
)
def test_power_means_are_refused(read, period, table):
    title = f"NASA/POWER Source Native Resolution {period} Data\nLocation: Latitude 12 Longitude -1"
    with pytest.raises(InputError, match=r"hides the hot hours. Add T2M_MIN and T2M_MAX"):
        read(f"-BEGIN HEADER-\n{title}\n-END HEADER-\n{table}")


def test_open_meteo_means_are_refused(read):
    with pytest.raises(InputError, match=r"hides the hot hours. Add temperature_2m_min"):
        read(re.sub(r"(?s)time,temperature_2m .*?\n\n", "", files.open_meteo().text))


def test_open_meteo_with_two_locations_is_refused(read):
    text = "location_id,latitude,longitude,utc_offset_seconds\n0,13,2,0\n1,14,3,0\n\n"
    text += "location_id,time,temperature_2m (°C)\n0,2019-03-04T00:00,20\n1,2019-03-04T00:00,21\n"
    with pytest.raises(InputError, match="several locations"):
        read(text)
