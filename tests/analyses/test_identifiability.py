import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sunspan
from sunspan import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CELSIUS = np.array([60.0, 75, 90])
ON_A_LINE = np.exp(-10 + 6000 / (CELSIUS + 273.15))


def oven(hours, celsius, **columns):
    return pd.DataFrame({"hours": hours, "celsius": celsius, "count": 5, **columns})


def inspected(lower, upper, celsius):
    return pd.DataFrame({"lower": lower, "upper": upper, "celsius": celsius, "count": 5})


@pytest.mark.parametrize(
    "table",
    [
        oven([3000, 1000], [75, 85]),
        oven([3000, 3000 + 1e-9, 1000], [75, 75, 85]),
        oven([3000, 3000, 1000], [75, 75 + 1e-12, 85]),
        oven(ON_A_LINE, CELSIUS),
        oven([3000, 1000, 3000, 5000], [75, 85, 75, 40], event=[1, 1, 0, 0]),
        inspected(0.9 * ON_A_LINE, 1.2 * ON_A_LINE, CELSIUS),
        inspected([1000, 2000, 500], [2000, 3000, 1000], [75, 75, 85]),
    ],
    ids=[
        "two ties",
        "rounded age",
        "rounded heat",
        "three ties",
        "suspensions",
        "intervals",
        "touching",
    ],
)
def test_failures_on_one_arrhenius_line_are_refused(table):
    with pytest.raises(InputError, match="one Arrhenius line"):
        sunspan.fit_alt(table)


def test_a_survivor_beyond_the_line_gives_the_likelihood_a_maximum():
    fit = sunspan.fit_alt(oven([3000, 1000, 6000], [75, 85, 75], event=[1, 1, 0]))
    assert fit.bounds["shape"][0] < fit.shape < fit.bounds["shape"][1] < 20


def test_a_level_that_failed_before_its_first_inspection_sets_no_activation_energy():
    with pytest.raises(InputError, match="before the first inspection"):
        sunspan.fit_alt(inspected([100, 300, 700, 0], [200, 400, 800, 100], [60, 60, 60, 90]))


def test_one_inspection_age_cannot_tell_age_from_temperature():
    with pytest.raises(InputError, match="one age only"):
        sunspan.fit_alt(inspected([0, 500, 0, 500], [500, None, 500, None], [60, 60, 90, 90]))


def test_temperatures_that_differ_by_rounding_are_one():
    with pytest.raises(InputError, match="at one temperature"):
        sunspan.fit_alt(oven([1, 2, 3, 4], [85, 85, 85 + 1e-13, 85 + 1e-13]))


@pytest.mark.parametrize("options", [{}, {"law": "LogNormal"}, {"law": "all"}, {"method": "rank"}])
def test_ages_that_differ_by_rounding_are_one_time(options):
    with pytest.raises(InputError, match="at one time"):
        sunspan.fit_life(pd.DataFrame({"years": [5, 5 + 1e-15], "count": 6}), **options)


def test_close_but_distinct_ages_are_fitted():
    fit = sunspan.fit_life(pd.DataFrame({"hours": [10000, 10001, 10002]}), law="LogNormal")
    assert fit.params["sigma"] == approx(np.log([10000, 10001, 10002]).std(), rel=1e-3)
