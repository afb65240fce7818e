"""Published formats after a spreadsheet, an editor or an accident."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunspan.base.errors import InputError
from support import weather_files as files

ALL = files.FORMATS | files.DIALECTS
DELIMITED = ["TMY3", "EPW", "EPW of PVGIS", "PVGIS CSV", "NSRDB/SAM CSV", "NASA POWER", "Open-Meteo"]


def through_a_spreadsheet(text, decimal=".", **dialect):
    rows = list(csv.reader(text.splitlines()))
    width, saved = max(map(len, rows)), io.StringIO()
    for row in rows:
        cells = [re.sub(r"^(-?\d+)\.(\d+)$", rf"\1{decimal}\2", cell) for cell in row]
        cells = ["#NAME?" if cell.endswith("HEADER-") else cell for cell in cells]
        csv.writer(saved, **dialect).writerow(cells + [""] * (width - len(row)))
    return saved.getvalue()


@pytest.mark.parametrize("name", DELIMITED)
@pytest.mark.parametrize(
    ("encoding", "style"),
    [
        ("cp1252", {"delimiter": ";", "decimal": ","}),
        ("utf-8-sig", {"quoting": csv.QUOTE_ALL, "decimal": ","}),
        ("utf-16", {"delimiter": "\t"}),
    ],
    ids=["semicolons", "quotes", "tabs"],
)
def test_a_file_saved_by_a_spreadsheet_reads_the_same(read, name, encoding, style):
    text = ALL[name]().text
    clean = read(text, tilt=90, azimuth=90)
    resaved = read(through_a_spreadsheet(text, **style), encoding, tilt=90, azimuth=90)
    assert resaved.data.equals(clean.data)
    assert resaved.warnings == clean.warnings


@pytest.mark.parametrize(
    ("name", "pattern", "rewritten"),
    [
        ("TMY3", r"03/0(\d)/2019,0?", r"3/\1/19,"),
        ("TMY3", r"03/(\d\d)/2019", r"\1.03.2019"),
        ("TMY3", r"03/(\d\d)/2019,(\d\d:00)", r"2019-03-\1,\2:00"),
        ("TMY3", "24:00", "00:00"),
        ("Open-Meteo", r"2019-03-(\d\d)T", r"\1/03/2019 "),
        ("Open-Meteo", r"2019-03-0(\d)T0?", r"3/\1/2019 "),
    ],
)
def test_rewritten_dates_read_the_same(read, name, pattern, rewritten):
    text = ALL[name]().text
    assert read(re.sub(pattern, rewritten, text)).data.equals(read(text).data)


@pytest.mark.parametrize("name", DELIMITED)
@pytest.mark.parametrize(
    "damage", [lambda row: row[:14], lambda row: row.replace(".", ",")], ids=["cut", "split"]
)
def test_a_row_with_the_wrong_number_of_cells_is_refused_with_its_line(read, name, damage):
    lines = ALL[name]().text.split("\n")
    lines[29] = damage(lines[29])
    with pytest.raises(InputError, match=r"site.dat:30: this row should have"):
        read("\n".join(lines))


def test_a_fault_in_json_names_its_row(read):
    lines = files.pvgis_json().text.split("\n")
    row = lines.index('    "time(UTC)": "20190304:0500",')
    lines[row + 4] = '"T2m": "warm",'
    with pytest.raises(InputError, match=rf'site.dat:{row + 1}: "T2m": "warm" is not a number'):
        read("\n".join(lines))


PIECES = [*'09-.,;"/: e\n\t(){}[]#', "", "1e999", "NaN", "null", "-999", "9" * 30, "time"]


@settings(max_examples=400)
@given(
    name=st.sampled_from(sorted(ALL)),
    edits=st.lists(
        st.tuples(st.integers(0, 20), st.integers(0, 60), st.integers(0, 12), st.sampled_from(PIECES)),
        max_size=3,
    ),
    length=st.none() | st.integers(0, 1500),
)
def test_a_damaged_file_gives_finite_weather_or_an_input_error(read, name, edits, length):
    lines = ALL[name]().text.split("\n")
    for row, start, cut, piece in edits:
        lines[row] = lines[row][:start] + piece + lines[row][start + cut :]
    try:
        record = read("\n".join(lines)[:length], tilt=20)
    except InputError as error:
        assert "site.dat" in str(error)
    else:
        assert np.isfinite(record.data.to_numpy(float)).all()


@pytest.mark.parametrize("name", ["TMY3", "PVGIS CSV"])
def test_a_word_among_the_wind_speeds_spoils_only_the_wind(read, name):
    lines = ALL[name]().text.split("\n")
    lines[29] = lines[29].rpartition(",")[0] + ",#DIV/0!"
    record = read("\n".join(lines))
    np.testing.assert_array_equal(record["temp_air"], ALL[name]().sky.air)
    with pytest.raises(InputError, match=r"site.dat:30: .*#DIV/0!"):
        record["wind_speed"]


@pytest.mark.parametrize("name", ["NSRDB/SAM CSV", "Open-Meteo"])
def test_the_order_of_named_columns_does_not_matter(read, name):
    text = ALL[name]().text
    backwards = "\n".join(",".join(line.split(",")[::-1]) for line in text.split("\n"))
    assert read(backwards).data.equals(read(text).data)
