"""Each format's own rules for its header and its clock, on simulated clear days."""

import pandas as pd
import pytest

import sunspan
from sunspan import InputError, read_weather
from support import weather_files as files
from support.weather_files import ALTITUDE, LATITUDE, LONGITUDE, ZONE, clear_days, on_wall, written


def surfrad():
    def row(t, w):
        readings = [w.ghi, 0, w.dni, w.dhi, *[300] * 11, w.air, w.rh, w.wind, 90, 900]
        return f" {t:%Y %j %m %d %H %M} 0.0 0.0 " + " ".join(f"{value} 0" for value in readings)

    # The stations lie to the west, and their headers may not say so.
    head = [" Simulated", f"   {LATITUDE}  {LONGITUDE} {ALTITUDE} m version 1"]
    return written(head, clear_days(-1.5 / 60, 3), row, minutes=3)


def bsrn():
    def row(t, w):
        spread = f"{0.0:6.1f}{0:5}{0:5}"
        first = f"{t.day:3}{t.hour * 60 + t.minute:6}{w.ghi:7.0f}{spread}{w.dni:7.0f}{spread}"
        return f"{first}\n{w.dhi:16.0f}{spread}{300:7}{spread}{w.air:9.1f}{w.rh:6.1f}{900:5}"

    place = f"{LATITUDE + 90:8.3f}{LONGITUDE + 180:8.3f}{ALTITUDE:5} XXXXX"
    station = [
        "*U0004",
        " -1 -1 -1",
        " 13  4",
        "Simulated",
        "X" * 41,
        "X" * 41,
        place,
        " -1 -1 -1",
        "  -1 -1",
    ]
    return written(["*U0001", " 99  3 2019  1", *station, "*U0100"], clear_days(2.5 / 60, 5), row, minutes=5)


def cams():
    head = [
        "# Title: CAMS Radiation Service, simulated",
        f"# Latitude (positive North, ISO 19115): {LATITUDE}",
        f"# Longitude (positive East, ISO 19115): {LONGITUDE}",
        f"# Altitude (m): {ALTITUDE}",
        "# Time reference: Universal time (UT)",
        "# Summarization (integration) period: 0 year 0 month 0 day 0 h 15 min 0 s",
        "# Observation period;TOA;Clear sky GHI;Clear sky BHI;Clear sky DHI;Clear sky BNI;GHI;BHI;DHI;BNI",
    ]

    def row(t, w):
        period = f"{t.isoformat()}.0/{(t + pd.Timedelta(minutes=15)).isoformat()}.0"
        return f"{period};0;0;0;0;0;{w.ghi / 4};{(w.ghi - w.dhi) / 4};{w.dhi / 4};{w.dni / 4}"

    return written(head, clear_days(0.125, 15), row, minutes=15)


def solaranywhere(method="End", past=-0.5):
    head = [
        f"0,Simulated,NA,{ZONE},{LATITUDE},{LONGITUDE},{ALTITUDE},"
        f'"Type: Timeseries / LatLon Resolution: 0.1 / Averaging Method: {method} of Period"',
        "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,Direct Normal Irradiance (DNI) W/m2,"
        "Diffuse Horizontal Irradiance (DIF) W/m2,AmbientTemperature (deg C),Clear Sky GHI",
    ]
    return written(
        head, clear_days(past - ZONE), lambda t, w: f"{t:%m/%d/%Y %H:%M},{w.ghi},{w.dni},{w.dhi},{w.air},0"
    )


def sam_with_hours_from_one():
    head = ["lat,lon,tz", f"{LATITUDE},{LONGITUDE},{ZONE}", "Month,Day,Hour,Minute,GHI,DNI,DHI"]
    return written(
        head, clear_days(0.5 - ZONE), lambda t, w: f"{t:%m,%d},{t.hour + 1},30,{w.ghi},{w.dni},{w.dhi}"
    )


def edited(simulated, old, new):
    assert old in simulated.text
    return simulated._replace(text=simulated.text.replace(old, new, 1))


def tmy3_with_hours_from_zero():
    text, sky = files.tmy3()
    for hour in range(24):
        text = text.replace(f",{hour + 1:02}:00,", f",{hour:02}:00,")
    return text, sky


CASES = {
    "SURFRAD": surfrad,
    "BSRN": bsrn,
    "CAMS": cams,
    "CAMS with a space in its header": lambda: edited(cams(), ";GHI;", "; GHI;"),
    "SolarAnywhere": solaranywhere,
    "SolarAnywhere at mid-period": lambda: solaranywhere("Middle", 0),
    "SAM with hours from 1, minutes and no year": sam_with_hours_from_one,
    "SAM with only a local zone": lambda: edited(files.nsrdb(), f",{ZONE},{ALTITUDE},", f",,{ALTITUDE},"),
    "EPW with a further field": lambda: edited(files.epw(), f",{ALTITUDE}\n", f",{ALTITUDE},Csa\n"),
    "EPW with a further number": lambda: edited(files.epw(), f",{ALTITUDE}\n", ",1,5\n"),
    "EPW with a comma in its name": lambda: edited(files.epw(), "Simulated,", "Simulated, Clear,"),
    "TMY3 with an eighth field": lambda: edited(
        files.tmy3(), f",{ALTITUDE}\n", f',{ALTITUDE},"Version: 3"\n'
    ),
    "TMY3 with a stray bracket": lambda: edited(files.tmy3(), "DNI (W/m^2)", "DNI (W/m^2))"),
    "TMY3 with hours from 0": tmy3_with_hours_from_zero,
    "TMY2 with a further field": lambda: edited(files.tmy2(), "   300\n", "   300 v2\n"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_light_on_an_east_wall_is_that_of_the_right_site_and_moment(read, case):
    text, sky = CASES[case]()
    site = {"longitude": LONGITUDE} if case == "SURFRAD" else {}
    record = read(text, tilt=90, azimuth=90, sky="isotropic", **site)
    assert record["irradiance"] == pytest.approx(on_wall(sky, 90), abs=1)
    assert [warning for warning in record.warnings if "whole years" not in warning] == []


def test_a_surfrad_station_lies_to_the_west(read):
    assert read(surfrad().text).longitude == -LONGITUDE


def test_columns_works_in_a_format_that_pvlib_reads(read):
    text, sky = cams()
    assert read(text, columns={"ghi": "BHI"})["irradiance"] == pytest.approx((sky.ghi - sky.dhi).to_numpy())


def test_a_file_that_pvlib_cannot_read_is_refused_with_a_way_in(read):
    with pytest.raises(InputError, match=r"read_cams cannot read it.*DataFrame"):
        read(cams().text.replace("15 min", "7 min"))


@pytest.mark.parametrize("text", ['{"hourly": [1, 2]}', "some words\nand more", "a,b\n1,2\n", "BUFR\0\0\0\5"])
def test_a_file_of_an_unknown_kind_is_called_that(read, text):
    with pytest.raises(InputError, match=r"not a known weather format.*DataFrame"):
        read(text)


def test_sams_own_names_are_read(read):
    text, sky = edited(files.sam(), "tdry,wspd", "Tamb,WS")
    assert read(text).data[["temp_air", "wind_speed"]].to_numpy() == pytest.approx(
        sky[["air", "wind"]].to_numpy()
    )


def test_the_unpublished_tail_of_a_download_is_cut_and_told(read):
    text, sky = files.nasa_power()
    record = read(text + "".join(f"2019,03,06,{hour},-999,-999,-999,20,3\n" for hour in range(24)))
    assert record["temp_air"] == pytest.approx(sky.air.to_numpy())
    assert "not published after 2019-03-05 23:00" in record.warnings[0]


@pytest.mark.parametrize(
    ("name", "columns", "irradiance"),
    [
        ("nasa-power-sydney.csv", {}, 184.2498),
        ("plant-logger.csv", {"poa_global": "met1_poa_pyranometer", "temp_air": "met1_amb_temp"}, 255.13),
        ("cams.csv", {}, 60 * (13.5893 + 13.5801 + 13.5697 + 13.5602) / 4),
    ],
)
def test_real_files_give_their_reference_means(shared, name, columns, irradiance):
    record = read_weather(shared / "weather" / name, columns=columns)
    assert record.mean["irradiance"] == pytest.approx(irradiance, abs=5e-3)


def test_an_era5_table_that_was_converted_by_hand_is_read_as_a_loggers(write):
    rows = "".join(f"2023-03-10 {hour:02}:00,{500 * (8 < hour < 15)},{15 + hour / 2}\n" for hour in range(24))
    path = write("era5.csv", f"valid_time,ssrd,t2m\n{rows}")
    record = sunspan.read_weather(path, columns={"ghi": "ssrd", "temp_air": "t2m"})
    assert (record.mean["irradiance"], record.mean["temp_air"]) == pytest.approx((125, 20.75))
