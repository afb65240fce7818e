import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sunspan
from sunspan import read_weather
from sunspan.base.errors import InputError
from sunspan.inputs.weather.pipeline.sun import tracker_orientation
from sunspan.inputs.weather.plane import SKY_MODELS, Tracker

TIMES = pd.date_range("2023-06-01 00:30", periods=72, freq="h", tz="UTC")
DAYLIGHT = np.maximum(0, 500 * np.sin((TIMES.hour.to_numpy() - 7) * np.pi / 9)) * (abs(TIMES.hour - 12) < 6)


def southern(column="ghi", **options):
    frame = pd.DataFrame({column: DAYLIGHT, "temp_air": 20.0}, TIMES)
    return read_weather(frame, latitude=-30, longitude=0, stamp="middle", **options)


def test_greensboro_gets_the_reference_irradiation(cli):
    done = cli("weather", "sample:greensboro", "--tracking", "single-axis", "--sky", "isotropic", "--json")
    assert json.loads(done.out)["mean"]["irradiance"] * 8.76 == approx(1868.42, abs=0.1)


def test_the_rows_turn_as_in_the_closed_form_for_many_sites_at_once():
    zenith, azimuth = np.random.default_rng(0).uniform([0, 0], [110, 360], (3, 200, 2)).T
    west = -np.sin(np.radians(zenith)) * np.sin(np.radians(azimuth))
    angle = np.arctan2(west, np.cos(np.radians(zenith)))
    angle -= np.sign(angle) * np.arccos(np.minimum(1, np.abs(np.cos(angle)) / 0.4))
    expected = np.where(zenith > 90, 0, np.clip(np.degrees(angle), -50, 50))
    tilt, facing = tracker_orientation(zenith, azimuth, Tracker(max_angle=50, gcr=0.4))
    assert -tilt * np.sin(np.radians(facing)) == approx(expected, abs=1e-5)


@pytest.mark.parametrize("sky", SKY_MODELS)
def test_a_tracker_that_cannot_turn_is_a_fixed_plane_towards_the_equator(sky):
    locked = southern(tracking="single-axis", max_angle=0, axis_tilt=25, sky=sky)
    assert locked["irradiance"] == approx(southern(tilt=25, azimuth=0, sky=sky)["irradiance"], abs=1e-4)
    assert southern(tracking="single-axis", sky=sky).mean["irradiance"] > DAYLIGHT.mean()


def test_closer_rows_get_less_light(write):
    text = """
time: {stop: 10 d}
blocks:
  climate: {type: Weather, file: "sample:greensboro", tracking: single-axis}
  mean: {type: Mean, signal: climate.irradiance}
outputs: {light: mean.value}
sweep: {climate.gcr: [0.2, 0.35, 70 %]}
"""
    light = sunspan.run(sunspan.load(write("rows.yaml", text))).summary["light"].tolist()
    assert light[0] > light[1] > light[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tilt": 20}, "sets its own tilt"),
        ({"column": "poa_global"}, "on a plane already.*tracking="),
        ({"gcr": 0}, "above 0"),
        ({"max_angle": 120}, "from 0 to 90"),
        ({"tracking": "dual-axis"}, "fixed, single-axis"),
    ],
)
def test_what_cannot_be_tracked_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        southern(**{"tracking": "single-axis"} | options)


def test_settings_that_change_nothing_are_told():
    assert any("gcr: no effect" in text for text in southern(gcr=0.5).warnings)
    assert any(
        "azimuth has no effect" in text for text in southern(tracking="single-axis", azimuth=90).warnings
    )


def test_a_fixed_rack_becomes_a_tracker_by_its_tracking_alone():
    rack = {"file": "sample:greensboro", "tilt": 30, "azimuth": 170, "sky": "isotropic"}
    diagram = sunspan.Diagram("1 yr").add("climate", "Weather", **rack)
    diagram.add("mean", "Mean", signal="climate.irradiance").output(light="mean.value")
    result = sunspan.run(diagram, sweep={"climate.tracking": ["fixed", "single-axis"]})
    fixed, tracked = result.summary["light"]
    assert fixed == approx(sunspan.run(diagram).summary["light"].item())
    assert tracked * 8.76 == approx(1868.42, abs=0.1)
    assert result.warnings == ["climate: tracking drops tilt, azimuth"]
    with pytest.raises(InputError, match="sets its own tilt"):
        sunspan.run(diagram, set={"climate.tracking": "single-axis", "climate.tilt": 20})
