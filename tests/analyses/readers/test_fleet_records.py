"""Tables of dates, of tallies and of warranty returns. The expected records are worked out by hand."""

from datetime import date
from math import inf

import pandas as pd
import pytest

from sunspan import InputError
from sunspan.analyses.records.reading import read_records

ROLES = "time lower upper event censored count entry by failed suspended time_unit as_of"


@pytest.fixture
def read(write):
    def read(table, **options):
        table = write("t.csv", table) if isinstance(table, str) else table
        return read_records(dict.fromkeys(ROLES.split()) | {"table": table} | options)

    return read


def rows(reading):
    """Each record's low age, high age and count."""
    records = reading.records.merged()
    return list(zip(records.low.round(9), records.high.round(9), records.count, strict=True))


FLEET = [(1, 1, 1), (2, inf, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "serial,install_date,failure_date\nA1,2021-01-13,2022-01-13\nA2,2021-03-01,\n",
        "Commissioned;Failed\n13/01/2021;13/01/2022\n01/03/2021;\n",
        "installed,failed\n01/13/2021,01/13/2022\n03/01/2021,n/a\n",
        "installed,failed,removed\n2021-01-13,2022-01-13,\n2013-01-01,,2015-01-01\n",
        "installed,failed,last seen\n2021-01-13,2022-01-13,2023-01-01\n2013-01-01,,2015-01-01\n",
        "start date,end date,status\n2021-01-13,2022-01-13,failed\n2021-03-01,,running\n",
        "shipped,installed,failed,warranty end\n2020-01-01,2021-01-13,2022-01-13,2040-01-01\n"
        "2020-01-01,2021-03-01,,2040-01-01\n",
    ],
)
def test_dates_become_ages_in_years(read, text):
    reading = read(text, as_of="2023-03-01")
    assert (rows(reading), reading.unit) == (FLEET, "yr")


def test_dates_in_a_frame(read):
    frame = pd.DataFrame({"installed": ["2021-01-13", "2021-03-01"], "failed": ["2022-01-13", None]})
    reading = read(frame.apply(pd.to_datetime), as_of=date(2023, 3, 1), time_unit="days")
    assert rows(reading) == [(365, 365, 1), (730, inf, 1)]
    assert "2023-03-01" in reading.account[-1]


def test_a_fleet_in_which_nothing_has_failed(read):
    assert rows(read("installed,failed,count\n2021-03-01,,50\n", as_of="2023-03-01")) == [(2, inf, 50)]


def test_one_column_shows_the_order_of_day_and_month_for_both(read):
    reading = read("installed,failed\n01/02/2021,13/02/2021\n", time_unit="d")
    assert rows(reading) == [(12, 12, 1)]


def test_other_modes_are_suspended_when_they_fail(read):
    text = "installed,failed,mode\n2021-01-01,2022-01-01,crack\n2021-01-01,2023-01-01,burn\n"
    assert rows(read(text, failed="crack")) == FLEET


@pytest.mark.parametrize(
    ("lines", "as_of", "message"),
    [
        ("2021-01-01,", None, "t.csv:2.*still running.*as_of="),
        ("2021-01-01,2020-12-31", None, "before the date"),
        ("2021-01-01,2024-01-01", "2023-01-01", "after the as-of date"),
        ("2024-01-01,", "2023-01-01", "after the as-of date"),
        ("01/02/2021,03/04/2022", None, "day or the month first"),
        ("2021-01-01,", "01/02/2023", "year first"),
        ("2021-01-01,2022-01-01\n,2022-01-01", None, "t.csv:3.*not a date of installation"),
    ],
)
def test_doubtful_dates_are_refused(read, lines, as_of, message):
    with pytest.raises(InputError, match=message):
        read(f"installed,failed\n{lines}\n", as_of=as_of)


def test_a_removal_is_not_taken_for_a_failure(read):
    with pytest.raises(InputError, match="which units failed"):
        read("installed,removed\n2021-01-01,2022-01-01\n")


def test_an_as_of_date_is_not_ignored(read):
    with pytest.raises(InputError, match="table of dates"):
        read("years\n1\n2\n", as_of="2023-01-01")


def test_beside_ages_a_date_of_failure_is_the_status(read):
    assert rows(read("years,installed,failed\n1,2021-01-01,2022-01-01\n2,2021-01-01,\n")) == FLEET


def test_calendar_years_are_not_ages(read):
    with pytest.raises(InputError, match="holds dates"):
        read("year,failures,suspensions\n2020,2,30\n2021,3,40\n")


def test_numbered_columns_beside_ages_are_no_warranty_table(read):
    assert rows(read("years,status,m1,m2,units\n1,F,3,4,9\n2,S,3,5,9\n")) == FLEET


def test_a_blank_mode_is_still_running(read):
    reading = read("years,failure_mode\n1,crack\n2,\n", event="failure_mode", failed="crack")
    assert rows(reading) == FLEET
    assert "blank" in reading.account[0]


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_status_words_in_a_frame(read, dtype):
    frame = pd.DataFrame({"years": [2, 1, 1], "status": pd.Series([None, "F", " F"], dtype=dtype)})
    assert rows(read(frame)) == [(1, 1, 2), (2, inf, 1)]


@pytest.mark.parametrize("header", ["n_failed,n_running", "failures,suspensions", "Failed,Censored"])
def test_tallies_give_two_records_to_a_row(read, header):
    reading = read(f"years,{header}\n1,0,20\n2,3,30\n")
    assert rows(reading) == [(1, inf, 20), (2, 2, 3), (2, inf, 30)]
    assert sorted(reading.rows) == [0, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "years,units on test,failures\n1,100,2\n2,98,3\n",
        "years,at risk,failed\n2,98,3\n1,100,2\n",
        "years,failures,survivors\n1,2,98\n2,3,95\n",
        "years,cumulative failures,total\n1,2,100\n2,5,100\n",
    ],
)
def test_inspections_of_the_same_units_count_them_once(read, text):
    assert rows(read(text)) == [(0, 1, 2), (1, 2, 3), (2, inf, 95)]


def test_units_that_leave_between_inspections_are_suspended_in_each_group(read):
    text = "lot,years,at risk,failures\nA,1,10,2\nB,1,5,0\nA,2,7,3\nB,2,5,1\n"
    groups = read(text, by="lot").groups()
    assert [(group.units, group.failures) for group in groups.values()] == [(10, 5), (5, 1)]


def test_samples_inspected_once_are_left_censored(read):
    reading = read("years,inspected,failed\n1,50,2\n2,30,3\n")
    assert rows(reading) == [(0, 1, 2), (0, 2, 3), (1, inf, 48), (2, inf, 27)]


def test_a_tally_with_two_readings_is_told(read):
    assert '"remaining"' in read("years,failures,running\n1,2,90\n2,3,70\n").warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("month,shipped,2024-02,2024-03\n2024-01,100,3,5\n2024-02,200,,2\n", {}),
        ("Ship month,Quantity,Feb 2024,Mar 2024\nJan 2024,100,3,5\nFeb 2024,200,0,2\n", {}),
        ("month,shipped,Dec,Jan\nNov,100,3,5\nDec,200,,2\n", {}),
        ("month,sold,2024-02-01,2024-03-01\n2024-01-01,100,3,5\n2024-02-01,200,,2\nTotal,300,3,7\n", {}),
        ("month,shipped,2024-02,2024-03,2024-04\n2024-01,100,3,5,\n2024-02,200,,2,\n", {}),
        ("month,shipped,1,2\n2024-01,100,3,5\n2024-02,200,2,\n", {}),
        ("month,shipped,1.0,2.0\n2024-01,100,3,5\n2024-02,200,2,\n", {}),
        ("month,shipped,2024-03,2024-02\n2024-01,100,5,3\n2024-02,200,2,\n", {}),
        ("lot,shipped,month 1,month 2\nA,100,3,5\nB,200,2,\n", {}),
        ("month,shipped,1,2\n2024-01,100,3,5\n2024-02,200,2,0\n", {"as_of": "2024-03-31"}),
    ],
)
def test_warranty_returns_failed_within_their_period(read, text, options):
    reading = read(text, **options)
    assert rows(reading) == [(0, 1, 5), (1, 2, 5), (1, inf, 198), (2, inf, 92)]
    assert (reading.unit, reading.warnings) == ("month", [])


def test_the_months_of_returns_may_have_underscores(read):
    reading = read("month,shipped,2024_02,2024_03\n2024-01,100,3,5\n2024-02,200,,2\n")
    assert rows(reading) == [(0, 1, 5), (1, 2, 5), (1, inf, 198), (2, inf, 92)]


def test_returns_in_the_year_of_shipment_are_of_the_first_year(read):
    reading = read("year,shipped,2020,2021\n2020,2000,3,5\n2021,200,,2\n")
    assert (rows(reading), reading.unit) == ([(0, 1, 5), (1, 2, 5), (1, inf, 198), (2, inf, 1992)], "yr")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,shipped,2024-02,2024-03\n2024-01,7,3,5\n", "less than the row's returns"),
        ("month,shipped,2024-02,2024-03\n2024-01,70,3,5\n2024-03,70,1,\n", "before their shipment"),
        ("month,shipped,2024-02,2024-04\n2024-01,70,3,5\n", "without a gap"),
        ("lot,shipped,1,2\nA,70,3,5\n", "no unit"),
        ("month,shipped,2,3\n1,70,3,5\n2,70,,1\n", "calendar periods"),
    ],
)
def test_an_impossible_warranty_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "cells", "is_told"),
    [
        ("humidity (%)", (85, 60), True),
        ("humidity (%)", (85, 85), False),
        ("n_running", (20, 30), True),
        ("built", ("2020-01-01", "2021-01-01"), True),
        ("serial number", (101, 102), False),
        ("notes", ("hail", "fine"), False),
    ],
)
def test_only_an_unused_column_that_may_matter_is_a_warning(read, header, cells, is_told):
    reading = read(f"years,status,{header}\n1,F,{cells[0]}\n2,S,{cells[1]}\n")
    assert bool(reading.warnings) == is_told
