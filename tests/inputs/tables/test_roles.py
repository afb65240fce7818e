"""The rules by which a table's columns are matched to their roles."""

from dataclasses import replace

import pytest

from sunspan.base.errors import InputError, command_line
from sunspan.inputs.tables import parse_table
from sunspan.inputs.tables.headers import AGE_UNITS
from sunspan.inputs.tables.roles import ColumnRole, Matcher, called, mentions

AGE = ColumnRole(
    "age",
    [called("age duree", AGE_UNITS), mentions("time temps")],
    unless=mentions("down"),
    prefer=[mentions("total")],
    example="age (yr)",
)


def matcher(headers, **named):
    row = ",".join("1" for _ in headers.split(","))
    return Matcher(parse_table(f"{headers}\n{row}\n".encode(), "t.csv"), named)


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ("test time,AgeInDays", "AgeInDays"),  # the surer sign, wherever it stands
        ("x,Durée [h]", "Durée [h]"),
        ("down time,test time", "test time"),  # ruled out
        ("test time,total time", "total time"),  # preferred
        ("total time,age", "age"),  # a preference only breaks a tie
    ],
)
def test_the_surest_sign_decides(headers, expected):
    assert matcher(headers).require(AGE).header == expected


def test_a_named_column_wins_even_if_it_is_ruled_out():
    assert matcher("age,down time (h)", age="Down_Time").require(AGE).header == "down time (h)"


def test_a_column_has_one_role():
    assert matcher("age,test time", batch="age").require(AGE).header == "test time"
    found = matcher("age,x")
    found.require(AGE)
    assert found.find(replace(AGE, name="entry")) is None


def test_a_tie_names_the_candidates_and_the_option():
    message = 't.csv:1: "test time" and "temps total 2" could each be the age. Choose with --age "test time".'
    with command_line(), pytest.raises(InputError) as raised:
        matcher("test time,temps total 2").find(replace(AGE, prefer=[]))
    assert str(raised.value) == message


def test_a_required_role_that_is_lacking_gives_both_remedies():
    with pytest.raises(InputError, match=r't.csv:1: no column among "x", "y" .* age=.*"age \(yr\)"'):
        matcher("x,y").require(AGE)
