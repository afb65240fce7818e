import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sunspan
from sunspan import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Three failures in 20 units of time.
RATE = approx(3 / 20, rel=1e-4)


def table(header, failed="1", running="0"):
    return f"{header}\n2,{failed}\n3,{failed}\n5,{failed}\n10,{running}\n"


def fitted(write, text, **options):
    return sunspan.fit_life(write("t.csv", text), law="Exponential", **options)


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("event", "1", "0"),
        ("Status", "1.0", "0.0"),
        ("status", "F", "S"),
        ("status", "f", "C"),
        ("event", "T", "F"),
        ("status", "failed", ""),
        ("failed", "1", ""),
        ("failed", "TRUE", "FALSE"),
        ("state", "Failed", "Right-censored"),
        ("condition", "failed", "suspended"),
        ("censored", "0", "1"),
        ("is_censored", "no", "yes"),
        ("censored", "F", "T"),
        ("censored", "failed", "censored"),
    ],
)
def test_statuses_are_read_as_people_write_them(write, header, failed, running):
    fit = fitted(write, table(f"time,{header}", failed, running))
    assert (fit.failures, fit.suspensions, fit.params["rate"]) == (3, 1, RATE)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time", None),
        ("t", None),
        ("Hours", "h"),
        ("age_years", "yr"),
        ("Time (days)", "d"),
        ("time_h", "h"),
        ("Time in months", "month"),
        ("Hours to failure", "h"),
        ("miles", "miles"),
        ("life [cycles]", "cycles"),
    ],
)
def test_the_header_gives_the_unit(write, header, unit):
    assert fitted(write, table(f"{header},event")).time_unit == unit


def test_flags_name_other_columns_and_codes(cli, write):
    write("t.csv", "span,code,many\n2,A,1\n4,B,2\n5,X,2\n7,A,0\n")
    flags = "--time span --event code --count many --failed A,B --time-unit days --law Exponential --json"
    ran = cli("fit", "life", "t.csv", *flags.split())
    assert (ran.json["params"]["rate"], ran.json["time_unit"]) == (RATE, "d")
    assert "3 failures and 2 suspensions" in ran.err


def test_true_and_false_in_a_frame():
    frame = pd.DataFrame({"time": [2, 3, 5, 10], "censored": [False, False, False, True]})
    assert sunspan.fit_life(frame, law="Exponential").params["rate"] == RATE


def test_an_entry_in_another_unit_is_converted(write):
    text = "years,event,entry (months)\n2,1,\n4,1,12\n5,1,0\n12,0,24\n"
    assert fitted(write, text).params["rate"] == RATE


@pytest.mark.parametrize("open_end", ["", "inf", "NA"])
def test_an_interval_without_an_end_is_a_suspension(write, open_end):
    assert fitted(write, f"lower,upper\n2,2\n3,3\n5,5\n10,{open_end}\n").params["rate"] == RATE


def test_a_table_without_a_status_is_all_failures_and_warns_if_one_may_be_hidden(write):
    fit = fitted(write, table("time,remark", "cracked", "fine"))
    assert fit.failures == 4
    assert "event=" in fit.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("time,status", "2", "1"), 't.csv:2: "status": "2" is not a known status.*failed='),
        (table("time,status", "F", "removed"), "t.csv:5.*failed="),
        ("time,status\n2,F\n3,S\n4,\n", "t.csv:4.*not a status"),
        (table("time,censored", "", "1"), "t.csv:2.*not a status"),
        (table("time,cens"), "event=.* censored="),
        (table("when,event"), "time="),
        (table("time,event", "interval"), "lower= and upper="),
        ("hours,miles,event\n1,2,1\n2,3,1\n", "time="),
        ("time,event,censored\n1,1,0\n2,1,0\n", "event= or censored="),
        ("time,count\n1,1\n2,1.5\n", "t.csv:3.*whole"),
        ("time,entry\n1,0\n2,3\n", "t.csv:3.*later"),
        ("time,event\n1,1\n,1\n3,1\n", "t.csv:3.*not a time"),
        ("lower,upper\n1,2\n4,3\n", "t.csv:3.*before"),
        ("lower,upper,status\n1,2,F\n2,3,censored\n", "t.csv:3.*suspension"),
    ],
)
def test_a_doubt_is_a_message_and_never_a_guess(write, text, message):
    with pytest.raises(InputError, match=message):
        fitted(write, text)


@pytest.mark.parametrize(("header", "flag"), [("No. of modules", "count="), ("start", "entry=")])
def test_a_column_that_may_matter_is_not_dropped_in_silence(write, header, flag):
    assert flag in fitted(write, table(f"time,event,{header}", "1,2", "0,2")).warnings[0]


def test_flags_that_contradict_the_table_are_refused(write):
    with pytest.raises(InputError, match='time_unit="yr" disagrees'):
        fitted(write, table("hours,event"), time_unit="years")
    with pytest.raises(InputError, match='Did you mean "cracked"'):
        fitted(write, table("hours,event", "cracked"), failed="craked")


def test_many_labels_keep_their_rows_and_their_order_of_appearance():
    sites = [f"site {number}" for number in range(12, 0, -1)]
    table = pd.DataFrame({"years": np.arange(1, 37), "site": sites * 3})
    groups = sunspan.fit_life(table, law="Exponential", by="site").groups
    assert list(groups) == sites
    assert [fit.mean_life for fit in groups.values()] == pytest.approx(np.arange(13, 25), rel=1e-4)


def test_a_serial_number_is_not_a_count(write):
    assert fitted(write, "N°,time,event\n7,2,1\n8,3,1\n9,5,1\n10,10,0\n").count == 4


def test_an_age_in_two_units_is_the_same_age(write):
    # Converted in floating point, 1.1 days is slightly more than 26.4 hours.
    fit = fitted(write, "time (h),event,entry (d)\n26.4,0,1.1\n20,1,0\n30,1,0\n")
    assert fit.count == 3


def test_the_command_line_is_told_of_flags(cli, write):
    assert "--lower and --upper" in cli("fit", "life", write("t.csv", table("when,event"))).err
