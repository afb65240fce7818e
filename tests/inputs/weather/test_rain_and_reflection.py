"""The rain, the light behind the glass, and an albedo that varies."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunspan
from sunspan import InputError, read_weather
from sunspan.blocks.library.physics.chamber import Chamber
from sunspan.blocks.library.physics.climate import FixedClimate
from tests.support import weather_files

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


def run(tmp_path, settings, port, more=""):
    (tmp_path / "mean.yaml").write_text(f"""
format: 1
time: {{stop: 1 yr, report: 1 yr}}
blocks:
  climate: {{type: Weather, {settings}}}
outputs: {{mean: {{port: climate.{port}, over: mean}}}}
{more}
""")
    return sunspan.run(sunspan.load(tmp_path / "mean.yaml"))


def means(result):
    return result.signals["mean"].values[:, -1]


def test_the_effective_irradiance_is_linear_in_a_swept_albedo(tmp_path):
    settings, sweep = "file: 'sample:greensboro', tilt: 30", "sweep: {climate.albedo: [0.25, 0.65]}"
    ground = pvlib.iotools.read_tmy3(GREENSBORO)[0]["ghi"].mean() * 0.4 * (1 - np.cos(np.radians(30))) / 2
    passed = pvlib.iam.marion_integrate(pvlib.iam.physical, 30, "ground")
    result = run(tmp_path, settings, "effective_irradiance", sweep)
    assert means(result) == pytest.approx([193.5691, 193.5691 + ground * passed], rel=1e-6)
    assert result.warnings == []
    assert means(run(tmp_path, settings, "irradiance", sweep))[1] == pytest.approx(
        199.7378 + ground, rel=1e-6
    )


def test_a_trackers_effective_irradiance_matches_pvlib():
    record = read_weather("sample:greensboro", tracking="single-axis", from_="1990-06-01", to="1990-06-01")
    light = pvlib.iotools.read_tmy3(GREENSBORO)[0].iloc[151 * 24 : 152 * 24].set_axis(record.data.index)
    sun = pvlib.solarposition.get_solarposition(light.index, 36.1, -79.95, 273)
    position = sun["apparent_zenith"], sun["azimuth"]
    rows = pvlib.tracking.singleaxis(*position, axis_azimuth=180, max_angle=60, gcr=0.35).dropna()
    extra = pvlib.irradiance.get_extra_radiation(light.index)
    surface = rows["surface_tilt"], rows["surface_azimuth"]
    day = [each[rows.index] for each in (*position, light["dni"], light["ghi"], light["dhi"], extra)]
    parts = pvlib.irradiance.get_total_irradiance(*surface, *day, model="haydavies")
    expected = parts["poa_direct"] * pvlib.iam.physical(rows["aoi"])
    for region in ("sky", "ground"):
        passed = pvlib.iam.marion_integrate(pvlib.iam.physical, surface[0], region)
        expected += parts[f"poa_{region}_diffuse"] * passed
    found = pd.Series(record["effective_irradiance"], light.index)[rows.index]
    assert found.sum() == pytest.approx(expected.sum(), rel=1e-5)


def logger(minutes=60, **columns):
    rows = len(next(iter(columns.values())))
    times = pd.date_range("2021-06-01", periods=rows, freq=f"{minutes}min")
    return pd.DataFrame({"temp_air": 20 + np.sin(np.arange(rows)), **columns}, times)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_light_that_is_on_a_plane_already_loses_nothing_and_says_so(tmp_path):
    logger(poa_global=np.maximum(800 * np.sin(np.arange(48) * np.pi / 12), 0)).to_csv(tmp_path / "log.csv")
    effective, plain = (
        run(tmp_path, "file: log.csv", port) for port in ("effective_irradiance", "irradiance")
    )
    assert means(effective) == means(plain)
    (added,) = set(effective.warnings) - set(plain.warnings)
    assert "unknown angles" in added


@pytest.mark.parametrize(
    ("header", "rate"),
    [("Rain_mm_Tot", 12), ("Pluie (mm/h)", 2), ("rainfall (in)", 304.8), ("precip (mm/d)", 2 / 24)],
)
def test_a_loggers_rain_is_a_depth_or_a_rate_by_its_unit(header, rate):
    rain = np.arange(288) % 50 == 0
    assert read_weather(logger(10, **{header: 2.0 * rain}))["rain"] == pytest.approx(rate * rain)


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        ("sample:greensboro", "outside the possible 0 to 305"),
        ("sample:sand-point", "values are missing.*another file"),
        ("sample:miami", "it has no rain"),
        (logger(10, rain=np.zeros(288)), "has no unit"),
        (logger(rain=np.arange(48.0) // 2), "running sum"),
        (logger(rain=np.r_[-3.0, np.zeros(47)]), "outside the possible"),
    ],
)
def test_bad_rain_is_refused_only_when_it_is_read(weather, message):
    record = read_weather(weather)
    assert "rain" not in {*record.data, *record.mean, *record.faults}
    assert not any("(rain)" in warning for warning in record.warnings)
    with pytest.raises(InputError, match=message):
        record["rain"]


def test_a_diagram_names_the_port_whose_rain_is_absurd(tmp_path):
    with pytest.raises(InputError, match=r"climate\.rain: .*Lprecip depth"):
        run(tmp_path, "file: 'sample:greensboro'", "rain")


def test_a_tmy3_report_of_six_hours_is_shared_by_the_hours_without_one(tmp_path):
    table = pd.read_csv(GREENSBORO, skiprows=1, dtype=str)[:96]
    table["Lprecip depth (mm)"] = [2, -9900, -9900, -9900, -9900, 12] + [0] * 90
    table["Lprecip quantity (hr)"] = [1, -9900, -9900, -9900, -9900, 6] + [1] * 90
    station = GREENSBORO.read_text().partition("\n")[0]
    (tmp_path / "tmy3.csv").write_text(f"{station}\n{table.to_csv(index=False)}")
    assert read_weather(tmp_path / "tmy3.csv")["rain"].tolist() == [2] * 6 + [0] * 90


def test_an_epws_rain_is_the_depth_in_each_row(tmp_path):
    lines = weather_files.epw().text.splitlines()
    rows = [",".join([*(line.split(",") + ["0"] * 35)[:33], "1.5", "1"]) for line in lines[8:]]
    (tmp_path / "site.epw").write_text("\n".join(lines[:8] + rows))
    assert set(read_weather(tmp_path / "site.epw")["rain"]) == {1.5}


@pytest.mark.parametrize(("unit", "rate"), [("mm/hour", 12), ("mm/day", 0.5)])
def test_nasa_powers_rain_is_in_the_unit_of_its_header(tmp_path, unit, rate):
    head = f"-BEGIN HEADER-\nPRECTOTCORR  MERRA-2 Precipitation Corrected ({unit})\n-END HEADER-\n"
    rows = "".join(f"2021,6,1,{hour},20,12\n" for hour in range(24))
    (tmp_path / "power.csv").write_text(f"{head}YEAR,MO,DY,HR,T2M,PRECTOTCORR\n{rows}")
    assert read_weather(tmp_path / "power.csv")["rain"] == pytest.approx([rate] * 24)


def test_open_meteos_rain_is_the_depth_in_each_row(tmp_path):
    head = "latitude,longitude,elevation,utc_offset_seconds\n45,5,200,0\n\n"
    times = pd.date_range("2021-06-01", periods=96, freq="15min")
    rows = "".join(f"{time:%Y-%m-%dT%H:%M},20,0.1\n" for time in times)
    (tmp_path / "meteo.csv").write_text(f"{head}time,temperature_2m (°C),precipitation (inch)\n{rows}")
    assert read_weather(tmp_path / "meteo.csv")["rain"] == pytest.approx([10.16] * 96)


def test_fixed_climates_and_chambers_have_the_same_ports():
    fixed, chamber = (
        FixedClimate(irradiance=800, temp_air=20),
        Chamber(steps=[{"hold": "1 h", "temp_air": 20, "irradiance": 800}]),
    )
    chamber.row = np.zeros(1, int)
    assert (
        (fixed.effective_irradiance, fixed.rain) == (chamber.effective_irradiance, chamber.rain) == (800, 0)
    )
