"""The climate blocks, their settings, and the record that they play."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from sunspan import read_weather
from sunspan.base.errors import InputError
from sunspan.blocks.library.physics.climate import FixedClimate, Weather


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"file": "sample:maimi"}, 'Did you mean "sample:miami"'),
        ({"file": __file__}, "not a known weather format"),
        ({"tilt": "-5"}, "tilt.*out of range"),
        ({"tilt": "30 %"}, "not an angle"),
        ({"tilt": 30, "azimuth": -90}, "east 90"),
        ({"albedo": 25}, "albedo.*at least 0 and at most 1"),
        ({"sky": "peres"}, 'Did you mean "perez"'),
    ],
)
def test_bad_settings_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        Weather(**{"file": "sample:greensboro"} | given)


def test_an_azimuth_without_a_tilt_warns():
    assert "no effect without a tilt" in read_weather("sample:greensboro", azimuth=90).warnings[0]


def test_the_block_plays_rows_of_any_shape_and_invents_nothing():
    block = Weather(file="sample:greensboro")
    block.row = np.array([[0], [1]])
    assert block.wind_speed.tolist() == [[6.2], [5.2]]
    assert block.relative_humidity.tolist() == [[77], [80]]
    with pytest.raises(InputError, match="no temp_module"):
        _ = block.temp_module


def test_fixed_climate_converts_units_and_refuses_the_impossible():
    assert FixedClimate(irradiance="1 kW/m^2", temp_air=32).irradiance == 1000
    with pytest.raises(InputError, match="at most 100"):
        FixedClimate(irradiance=1000, temp_air=32, relative_humidity=120)


def test_a_record_survives_pickling():
    record = read_weather("sample:greensboro")
    assert pickle.loads(pickle.dumps(record)).data.equals(record.data)


def test_importing_the_blocks_loads_no_heavy_library():
    code = (
        "import sys, sunspan.blocks as b; b.Weather; print(*{'pandas', 'pvlib', 'pint'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_message_names_a_setting_as_its_caller_writes_it(cli, write):
    rows = "".join(f"2021-06-01 {hour:02}:00,300\n" for hour in range(24))
    path = write("site.csv", "Time,Tamb\n" + rows)
    assert "units: {temp_air: K}" in Weather(file=str(path)).record.faults["temp_air"]
    with pytest.raises(InputError, match=r'units=\{"temp_air": "K"\}'):
        read_weather(path)
    assert "--units temp_air=K" in cli("weather", path).err
