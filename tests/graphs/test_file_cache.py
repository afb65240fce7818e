"""A script's runs read a file once, and never see a stale one."""

import os
from unittest import mock

import numpy as np
import pytest

import sunspan
from sunspan.base.cache import FileCache


def weather(temperature):
    rows = (f"2024-06-01 {hour:02}:00,0,{temperature}" for hour in range(24))
    return "\n".join(["time,ghi,temp_air", *rows])


def mean_temperature(path, **settings):
    diagram = sunspan.Diagram(stop="1 d").add("site", "Weather", file=path, **settings)
    diagram.add("mean", "Mean", signal="site.temp_air").output(mean="mean.value")
    return sunspan.run(diagram).summary["mean"].item()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_edit_that_keeps_the_size_and_the_time_stamp_is_seen(write):
    path = write("site.csv", weather(21))
    before = path.stat()
    assert mean_temperature(path) == pytest.approx(21)
    write("site.csv", weather(34))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert mean_temperature(path) == pytest.approx(34)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_other_settings_read_the_file_again_and_a_deleted_file_is_missed(write):
    path = write("site.csv", weather(32))
    assert mean_temperature(path) == pytest.approx(32)
    assert mean_temperature(path, units={"temp_air": "degF"}) == pytest.approx(0, abs=1e-9)
    path.unlink()
    with pytest.raises(sunspan.InputError, match="no such file"):
        mean_temperature(path)


def test_a_second_run_does_not_decode_the_weather_again():
    sunspan.run("example:real-weather")
    with mock.patch("sunspan.base.cache.sha256") as hashed:  # called after each real reading
        sunspan.run("example:real-weather")
    hashed.assert_not_called()


def test_the_least_recently_used_result_is_dropped_at_the_limit(write):
    cache, path, reads = FileCache(limit=2_500_000), write("any.txt", "text"), []

    def read(key):
        return cache.read(key, path, lambda: reads.append(key) or {"values": np.zeros(125_000)[::2]})

    for key in "abacab":
        read(key)
    assert reads == list("abcb")


def test_a_file_saved_while_it_was_read_is_not_kept(write):
    cache, path = FileCache(), write("any.txt", "old")
    cache.read("key", path, lambda: write("any.txt", "new").read_text())
    write("any.txt", "old")
    assert cache.read("key", path, path.read_text)[0] == "old"
