import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sunspan
from sunspan.blocks.core.registry import library
from sunspan.blocks.library.reliability.laws import BoussaidLaw
from sunspan.graphs.document.sections import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LAWS = [name for name, kind in library().items() if issubclass(kind, BoussaidLaw)]
YEARS = pd.read_csv(EXAMPLES / "field-failures.csv", comment="#")
HOURS = YEARS.assign(hours=YEARS["years"] * 8760).drop(columns="years")
PLUGIN = """
from sunspan.blocks.core.law import Law
from sunspan.blocks.core.ports import Parameter

class PowerLaw(Law):
    level = Parameter("", "Cumulative hazard at one year", above=0)
    power = Parameter("", "Shape", above=0)

    def cumulative_hazard(self, age):
        return self.level * age**self.power

class Rayleigh(Law):
    wear = Parameter("1/yr^2", "Slope of the hazard", above=0)

    def cumulative_hazard(self, age):
        return self.wear * age**2 / 2

class Percent(Law):
    rate = Parameter("%/yr", "Failure rate", default=0, min=0)

    def cumulative_hazard(self, age):
        return self.rate / 100 * age
"""


@pytest.mark.parametrize("law", LAWS)
def test_a_fit_in_hours_gives_a_diagram_that_equals_the_fit_in_years(law, tmp_path):
    in_years, in_hours = sunspan.fit_life(YEARS, law=law), sunspan.fit_life(HOURS, law=law)
    assert in_hours.loglik == approx(in_years.loglik - in_years.failures * np.log(8760), abs=1e-3)
    in_hours.diagram().save(tmp_path / "fit.yaml")
    reliability = sunspan.run(tmp_path / "fit.yaml", uncertainty={}).signals["reliability"].squeeze()
    years = reliability["time"].values
    assert reliability.values == approx(
        1 - in_hours._analysis.estimate.lives.failure_probability(years * 8760)[0], abs=1e-9
    )
    assert reliability.values == approx(
        1 - in_years._analysis.estimate.lives.failure_probability(years)[0], abs=1e-3
    )
    assert reliability.values[-1] < 0.011
    assert sunspan.run(tmp_path / "fit.yaml").summary["mean_life"].item() > 0


@pytest.mark.parametrize("law", ["Weibull", "LogNormal", "Gamma"])
def test_the_diagrams_spread_is_the_fits(cli, law):
    HOURS.to_csv("t.csv", index=False)
    fit = cli("fit", "life", "t.csv", "--law", law, "--diagram", "fit.yaml", "--json").json
    found = cli("run", "fit.yaml", "--json").json["scenarios"][0]["statistics"]["mean_life"]
    low, high = fit["bounds"]["mean_life"]
    assert found["p50"] == approx(fit["mean_life"] / 8760, rel=0.01)
    assert np.log(found["p95"] / found["p5"]) / 1.645 == approx(np.log(high / low) / 1.96, rel=0.05)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (pd.DataFrame({"years": [3, 7, 8, 12, 13]}), {}),
        (pd.DataFrame({"years": [2, 4, 5, 6, 6.5, 7], "event": [1] * 5 + [0], "count": [1] * 5 + [200]}), {}),
        (YEARS, {"law": "ExponentiatedWeibull"}),
        (YEARS, {"free": "location"}),
    ],
    ids=["five failures", "most suspended", "a ridge", "location"],
)
def test_the_diagrams_draws_agree_with_the_printed_bounds(table, options):
    fit = sunspan.fit_life(table, **options)
    draws = fit._diagram_sections().draws
    values = {name: draws[f"law.{name}"] for name in fit.params}
    lives = library()[fit.law].spec.bind({}, {"location": 0.0} | values).mean_life
    low, high = fit.bounds["mean_life"]
    assert [np.mean(lives < low), np.mean(lives > high)] == approx([0.025, 0.025], abs=0.012)
    assert np.median(lives) == approx(fit.mean_life, rel=0.02)


def test_a_diagram_says_when_long_lives_rule_the_mean_of_its_draws():
    fit = sunspan.fit_life(pd.DataFrame({"years": [1, 3], "event": [1, 0], "count": [4, 16]}))
    with pytest.warns(UserWarning, match="Read the median"):
        fit.diagram()


@pytest.mark.parametrize("scale", [1e-3, 1e14])
def test_the_clock_suits_any_life(scale):
    fit = sunspan.fit_life(pd.DataFrame({"hours": scale * np.geomspace(0.01, 3, 20)}))
    reliability = sunspan.run(fit.diagram()).signals["reliability"].squeeze()
    assert 50 < len(reliability) < 250
    assert reliability[-1] < 0.5 < reliability[1]


@pytest.mark.parametrize(("header", "remedy"), [("time", "--time-unit"), ("miles", "in miles")])
def test_only_the_diagram_needs_a_unit_of_time(cli, write, header, remedy):
    write("t.csv", f"{header}\n1\n2\n4\n")
    assert cli("fit", "life", "t.csv").code == 0
    ran = cli("fit", "life", "t.csv", "--diagram", "fit.yaml")
    assert (ran.code, ran.out) == (2, "")
    assert remedy in ran.err


def test_a_diagram_without_uncertainty_says_so_once(cli):
    ran = cli("fit", "life", EXAMPLES / "field-failures.csv", "--law", "Uniform", "--diagram", "fit.yaml")
    assert ran.err.count("has no uncertainty") == 1


def test_a_diagram_warns_without_changing_the_fit():
    fit = sunspan.fit_life(YEARS, law="Uniform")
    before = fit.to_dict()
    with pytest.warns(UserWarning, match="has no uncertainty"):
        fit.diagram()
    assert fit.to_dict() == before


def test_a_users_law_is_fitted_in_the_tables_unit(cli, write):
    write("own.py", PLUGIN)
    write("t.csv", "hours\n100\n200\n400\n")
    fit = cli("fit", "life", "t.csv", "--plugin", "own.py", "--law", "Rayleigh", "--json").json
    assert fit["params"]["wear"] == approx(2 * 3 / (100**2 + 200**2 + 400**2), rel=1e-4)


def test_a_users_law_that_holds_in_years_only_stays_in_years(cli, write):
    write("own.py", PLUGIN)
    HOURS.to_csv("t.csv", index=False)
    flags = ["--plugin", "own.py", "--json"]
    fit = cli("fit", "life", "t.csv", "--law", "PowerLaw", "--diagram", "fit.yaml", *flags).json
    weibull = sunspan.fit_life(YEARS)
    scale, shape = weibull.params.values()
    assert fit["params"] == approx({"level": scale**-shape, "power": shape}, rel=1e-3)
    assert fit["bounds"]["mean_life"] == approx(np.multiply(weibull.bounds["mean_life"], 8760), rel=1e-3)
    assert "in years" in fit["warnings"][0]
    found = cli("run", "fit.yaml", *flags).json["scenarios"][0]["statistics"]["mean_life"]
    assert found["p50"] == approx(weibull.mean_life, rel=0.01)


def test_both_fits_free_a_rate_that_defaults_to_0_and_keep_its_own_unit(cli, write):
    write("own.py", PLUGIN)
    write("life.csv", "days\n365\n730\n1095\n")
    write("curve.csv", "years,power\n" + "".join(f"{age},{np.exp(-age / 50)}\n" for age in range(9)))
    flags = ["--plugin", "own.py", "--law", "Percent", "--json"]
    assert cli("fit", "life", "life.csv", *flags).json["params"] == approx({"rate": 50}, rel=1e-4)
    assert cli("fit", "curve", "curve.csv", *flags).json["fits"][0]["params"] == approx({"rate": 2})
