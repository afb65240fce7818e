import io
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sunspan.base import limits
from sunspan.base.errors import InputError
from sunspan.inputs.tables import parse_table, read_table, read_times


def workbook(*rows, **number_formats):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet()  # the first stays empty
    for row in rows:
        sheet.append(row)
    for cell, number_format in number_formats.items():
        sheet[cell].number_format = number_format
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_is_known_by_its_content():
    rows = (
        ["Roof"],
        [],
        ["time", "x", "note"],
        [datetime(2024, 1, 2, 3), 1.234],
        [date(2024, 1, 3), "2,5", "a"],
    )
    table = parse_table(workbook(*rows), "t.csv")
    assert table.where(1).line == 5
    assert_array_equal(table.column("x").numbers(), [1.234, 2.5])
    assert read_times(table.column("time")).local.tolist() == [datetime(2024, 1, 2, 3), datetime(2024, 1, 3)]


def test_a_workbook_may_keep_date_and_clock_apart():
    day = date(2024, 1, 2)
    table = parse_table(workbook(["date", "time"], [day, time(23, 30)], [day, timedelta(days=1)]), "t.xlsx")
    assert read_times(*table.columns).local.tolist() == [datetime(2024, 1, 2, 23, 30), datetime(2024, 1, 3)]


def test_a_percentage_is_read_as_the_sheet_shows_it():
    table = parse_table(workbook(["loss (%)"], [0.07], [7], A2="0%", A3='0"%"'), "t.xlsx")
    assert_array_equal(table.column("loss").numbers(), [7, 7])


def test_a_formula_without_a_saved_result_is_refused():
    with pytest.raises(InputError, match=r"t\.xlsx:2: the formula in B2"):
        parse_table(workbook(["a", "b"], [1, "=A2*2"]), "t.xlsx")


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 50_000)
    data = workbook(*[["a" * 500]] * 2000)
    assert len(data) < 50_000
    with pytest.raises(InputError, match="once unpacked"):
        parse_table(data, "t.xlsx")


def test_a_cut_off_workbook_is_refused():
    with pytest.raises(InputError, match="cannot be read as an XLSX"):
        parse_table(workbook(["a"], [1])[:900], "t.xlsx")


def test_a_frames_datetime_index_is_a_column_that_keeps_its_zone():
    index = pd.date_range("2024-10-27", periods=5, freq="h", tz="Europe/Paris")
    table = read_table(pd.DataFrame({"T (K)": [1.234, None, 3, 4, 5]}, index=index))
    times = read_times(table.column("time"))
    assert_array_equal(times.local - times.offsets, index.tz_convert(None))
    assert table.column("T").unit == "K"
    assert_array_equal(table.column("T").numbers(), [1.234, np.nan, 3, 4, 5])


def test_a_frame_gives_records_without_its_blanks():
    frame = pd.DataFrame({"name": ["007", "b"], "a.n": [3, None], "a.x (K)": [1.234, "2,5"]}).set_index(
        "name"
    )
    assert read_table(frame).records() == [
        {"name": "007", "a.n": "3", "a.x": "1.234 K"},
        {"name": "b", "a.x": "2.5 K"},
    ]


@pytest.mark.parametrize("source", [None, [1], pd.DataFrame(), "no-such-file.csv"])
def test_what_is_no_table_is_refused(source):
    with pytest.raises(InputError):
        read_table(source)
