"""The TMY2 and TMY3 formats, on the real samples that pvlib installs."""

from functools import cache

import numpy as np
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunspan import read_weather
from sunspan.base.errors import InputError
from sunspan.inputs.weather.source import locate


def lines_of(sample):
    return locate(f"sample:{sample}").read_text().splitlines()


def saved(folder, lines, encoding="utf-8"):
    path = folder / "site.dat"
    path.write_bytes("\r\n".join(lines).encode(encoding))
    return path


def with_cell(line, place, text):
    cells = line.split(",")
    cells[place] = text
    return ",".join(cells)


@cache
def greensboro():
    return read_weather("sample:greensboro")


@pytest.mark.parametrize(
    ("plane", "mean"), [({}, 178.79), ({"tilt": "30 deg"}, 199.7), ({"tilt": 90, "azimuth": "90°"}, 103.8)]
)
def test_greensboro_has_the_reference_irradiance(plane, mean):
    assert read_weather("sample:greensboro", **plane).mean["irradiance"] == pytest.approx(mean, abs=0.06)


@pytest.mark.parametrize("sample", ["sample:greensboro", "sample:sand-point"])
def test_tmy3_agrees_with_pvlib_row_by_row(sample):
    expected, site = pvlib.iotools.read_tmy3(locate(sample))
    record = read_weather(sample)
    np.testing.assert_array_equal(
        record.data, expected[["ghi", "temp_air", "wind_speed", "relative_humidity"]]
    )
    assert (record.format, record.rows, record.interval, record.warnings) == ("TMY3", 8760, 3600, [])
    assert (record.latitude, record.longitude) == (site["latitude"], site["longitude"])


def test_tmy2_agrees_with_pvlib_row_by_row_and_on_an_east_wall():
    expected, site = pvlib.iotools.read_tmy2(locate("sample:miami"))
    record = read_weather("sample:miami")
    np.testing.assert_allclose(record.data, expected[["GHI", "DryBulb", "Wspd", "RHum"]] / [1, 10, 10, 1])
    assert (record.format, record.warnings) == ("TMY2", [])
    # pvlib's reader stamps the start of each hour.
    middles = expected.index + np.timedelta64(30, "m")
    sun = pvlib.solarposition.get_solarposition(middles, site["latitude"], site["longitude"]).to_dict("list")
    light = expected[["DNI", "GHI", "DHI"]].to_numpy().T
    wall = pvlib.irradiance.get_total_irradiance(
        90, 90, np.array(sun["apparent_zenith"]), np.array(sun["azimuth"]), *light
    )
    ours = read_weather("sample:miami", tilt=90, azimuth=90, sky="isotropic")
    np.testing.assert_allclose(ours["irradiance"], wall["poa_global"], atol=1)


@pytest.mark.parametrize(
    "resave",
    [
        lambda lines: [line.replace(",", ";").replace(".", ",") for line in lines],
        lambda lines: ["Our site", "", lines[0] + ",,,", *lines[1:9], "", ",,,", *lines[9:], ""],
        lambda lines: lines[:2] + lines[:1:-1],
    ],
    ids=["semicolons and decimal commas", "title and empty rows", "newest first"],
)
def test_a_resaved_tmy3_file_reads_the_same(tmp_path, resave):
    record = read_weather(saved(tmp_path, resave(lines_of("greensboro")), "utf-16"))
    assert record.data.equals(greensboro().data)
    assert (record.latitude, record.warnings) == (36.1, [])


def test_a_tmy2_station_name_may_have_spaces(tmp_path):
    lines = lines_of("miami")[:49]
    lines[0] = lines[0].replace("MIAMI      ", "MIAMI BEACH")
    assert read_weather(saved(tmp_path, lines)).longitude == pytest.approx(-80 - 16 / 60)


def test_missing_value_codes_of_both_formats_are_filled(tmp_path):
    tmy3, tmy2 = lines_of("greensboro")[:50], lines_of("miami")[:49]
    tmy3[3] = with_cell(tmy3[3], 31, "-9900")
    tmy2[2] = tmy2[2][:67] + "9999" + tmy2[2][71:]
    for lines, around in [(tmy3, 10.0), (tmy2, 20.0)]:
        record = read_weather(saved(tmp_path, lines))
        assert record["temp_air"][1] == pytest.approx(around)
        assert "(temp_air): 1 of 48 values are missing" in record.warnings[-1]


def test_faults_name_their_line_past_empty_rows(tmp_path):
    lines = lines_of("greensboro")[:50]
    lines[5:5] = ["", ""]
    lines[20] = with_cell(lines[20], 31, "305.2")
    assert any("site.dat:21: " in text for text in read_weather(saved(tmp_path, lines)).warnings)
    lines[30] = with_cell(lines[30], 0, "02/30/1988")
    with pytest.raises(InputError, match=r"site.dat:31: .*date"):
        read_weather(saved(tmp_path, lines))


@settings(max_examples=150)
@given(
    sample=st.sampled_from(["greensboro", "miami"]),
    edits=st.lists(
        st.tuples(
            st.integers(0, 29), st.integers(0, 140), st.integers(0, 200), st.text('09-.,;"/: e\n', max_size=5)
        ),
        max_size=4,
    ),
    length=st.integers(0, 30),
)
def test_a_damaged_file_gives_finite_weather_or_an_input_error(tmp_path, sample, edits, length):
    lines = lines_of(sample)[:30]
    for row, start, cut, text in edits:
        lines[row] = lines[row][:start] + text + lines[row][start + cut :]
    try:
        record = read_weather(saved(tmp_path, lines[:length]), tilt=20)
    except InputError as error:
        assert "site.dat" in str(error)
    else:
        assert np.isfinite(record.data.to_numpy(float)).all()
