from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunspan.base.diagnostics import Code
from sunspan.base.errors import InputError
from sunspan.inputs.tables import parse_table, read_times


def times(*stamps, **settings):
    text = "time;x\n" + "".join(f"{stamp};1\n" for stamp in stamps)
    return read_times(parse_table(text.encode(), "t.csv").column("time"), **settings)


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-02-13T15:30",
        " 2024/2/13 15:30:00.000 ",
        "13/02/2024 15h30",
        "13.02.24 15:30",
        "2/13/2024 3:30 PM",
        "2/13/2024, 3:30:00\u202fp.m.",
        "13-Feb-2024 15:30",
        "13 févr. 2024 15:30",
        "February 13, 2024 15:30",
        "20240213:1530",
        "202402131530",
        "45335.6458333333",
        "1707838200",
    ],
)
def test_every_usual_spelling_gives_the_same_time(stamp):
    assert times(stamp).local.tolist() == [datetime(2024, 2, 13, 15, 30)]


@given(
    st.lists(st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(["%Y-%m-%d %H:%M:%S", "%d/%m/%y %I:%M:%S %p", "%d %b %Y %H:%M:%S"]),
)
def test_times_written_by_strftime_come_back(moments, style):
    read = times(*(moment.strftime(style) for moment in moments), day_first=True)
    assert read.local.tolist() == [moment.replace(microsecond=0) for moment in moments]
    assert read.offsets is None


def test_offsets_may_change_with_the_clocks():
    read = times(
        "2024-10-27T02:30+02:00", "2024-10-27 02:30+0100", "2024-10-27T02:30Z", "2024-10-27 00:00-03:30"
    )
    utc = read.local - read.offsets
    assert ((utc - np.datetime64("2024-10-27T00:30")) / np.timedelta64(1, "h")).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("first", ["1975-06-30T22", "2024-02-28T22"])
def test_ten_digits_are_told_apart_as_dates_with_hours_or_as_unix_seconds(first):
    hours = np.datetime64(first, "s") + np.arange(48) * 3600
    assert (times(*(f"{hour:%Y%m%d%H}" for hour in hours.tolist())).local == hours).all()
    unix = 2_024_000_000 + np.arange(48) * 3600
    assert (times(*unix).local == unix.astype("datetime64[s]")).all()


def test_a_zone_name_gives_its_offset_unless_it_stands_for_several():
    read = times(*(f"2024-10-27 02:30 {zone}" for zone in ("UTC", "GMT", "CET", "CEST", "AM PST", "GMT+3")))
    assert (read.offsets / np.timedelta64(1, "h")).tolist() == [0, 0, 1, 2, -8, 3]
    assert times("2024-10-27 02:30 IST").offsets is None


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    with pytest.raises(InputError, match="swapped their day and month"):
        times("2024-11-01", "2024-12-01", "01/13/2024")


def test_one_date_settles_the_order_for_the_whole_column():
    assert times("01/02/2024", "13/02/2024").local[0] == np.datetime64("2024-02-01")
    assert times("01/02/2024", "1/13/2024").local[0] == np.datetime64("2024-01-02")


def test_dates_that_cannot_tell_ask_for_the_setting():
    with pytest.raises(InputError, match=r"t\.csv:3: .*Set dayfirst to true or false"):
        times("01/01/2024", "01/02/2024", setting="dayfirst")
    assert times("01/02/2024", day_first=False).local[0] == np.datetime64("2024-01-02")


def test_date_and_clock_columns_are_joined_and_24_00_ends_the_day():
    table = parse_table(b"Date,Time\n12/31/2023,12:00 AM\n12/31/2023,9:05\n12/31/2023,24:00\n", "t.csv")
    assert read_times(*table.columns).local.tolist() == [
        datetime(2023, 12, 31),
        datetime(2023, 12, 31, 9, 5),
        datetime(2024, 1, 1),
    ]


@pytest.mark.parametrize(
    "stamp",
    [
        "",
        "noon",
        "29/02/2023",
        "02/14/2024",
        "2024-02-13 24:01",
        "2024-02-13 13:00 PM",
        "8760",
        "13 jui 2024",
    ],
)
def test_an_impossible_time_is_refused_with_its_line(stamp):
    with pytest.raises(InputError, match=r"t\.csv:3: "):
        times("13/02/2024", stamp, "14/02/2024")


def test_an_offset_in_only_some_rows_is_refused():
    with pytest.raises(InputError, match=r"t\.csv:3: .*no UTC offset"):
        times("2024-01-01T00:00Z", "2024-01-01T01:00")


def test_a_doubt_about_day_and_month_has_its_own_code():
    with pytest.raises(InputError) as raised:
        times("01/02/2024", "03/04/2024")
    assert [fault.code for fault in raised.value.diagnostics] == [Code.DAY_FIRST]
