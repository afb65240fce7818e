import json
from pathlib import Path

import pandas as pd
import pytest

import sunspan

LOG = "time,temp_air (degC),poa (W/m2)\n" + "".join(
    f"01/02/2024 {hour:02}:00,{10 + hour / 2},{max(0, 600 - 100 * abs(hour - 12))}\n" for hour in range(24)
)


def test_the_result_gives_what_the_command_prints_and_saves_it(cli, write):
    record = sunspan.read_weather(write("log.csv", LOG), day_first=True)
    record.save("out")
    printed = cli("weather", Path("log.csv").absolute(), "--day-first", "--json").json
    assert printed == record.to_dict() == json.loads(Path("out/weather.json").read_text())
    assert printed["mean"]["temp_air"] == pytest.approx(15.75)
    assert pd.read_csv("out/clean-weather.csv")["temp_air (°C)"].mean() == pytest.approx(15.75)
    assert [axes.get_title("left") for axes in record.plot().axes] == ["irradiance (W/m²)", "temp_air (°C)"]


def test_the_command_names_its_flags_for_dates_that_read_both_ways(cli, write):
    assert "--month-first" in cli("weather", write("log.csv", LOG)).err
    assert "--month-first" not in cli("weather", "day_first.csv").err
