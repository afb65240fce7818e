import pytest

from sunspan.inputs.tables import header_words, split_name
from sunspan.inputs.tables.headers import AGE_UNITS, TEMPERATURE_UNITS, ends_with_time_unit


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("timeToFailure", "time to failure"),
        ("Pmax_kW", "pmax kw"),
        ("Durée d'exposition", "duree exposition"),
        ("% of P0", "% of p0"),
        ("温度 ºC", "温度 c"),
        ("N° série", "no serie"),
    ],
)
def test_a_header_is_split_into_plain_words(header, words):
    assert list(header_words(header)) == words.split()


@pytest.mark.parametrize(
    ("name", "words", "unit"),
    [
        ("age_years", "age", "yr"),
        ("Hours to failure", "to failure", "h"),
        ("Années", "", "yr"),
        ("exposure_h_total", "exposure total", "h"),
        ("hours D test", "d test", "h"),
        ("time s", "time", "s"),
        ("thermal cycles", "thermal", "cycles"),
        ("age of an array", "age of an array", None),
        ("module A", "module a", None),
        ("durée d'exposition", "duree exposition", None),
    ],
)
def test_the_unit_of_an_age_is_found_among_the_words(name, words, unit):
    assert split_name(name, AGE_UNITS) == (words.split(), unit)


def test_only_the_units_asked_for_are_taken_out():
    assert split_name("temp C after hours", TEMPERATURE_UNITS) == (["temp", "after", "hours"], "degC")


def test_a_capital_letter_at_the_end_is_a_label_and_not_a_time_unit():
    assert ends_with_time_unit("elapsed_d")
    assert not ends_with_time_unit("Site D")
