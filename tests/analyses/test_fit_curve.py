import runpy
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sunspan
from sunspan import blocks
from support import ROOT

EXAMPLE = ROOT / "examples" / "power-loss.csv"
AGES = np.linspace(0, 20, 30)
# The first five are Boussaid et al.'s fits for Adrar.
LAWS = {
    "ModifiedWeibull": {"scale": 71, "shape": 1.35, "mu": 0.03},
    "GeneralizedWeibull": {"scale": 38, "shape": 2.5, "gamma": 0.5},
    "ExponentiatedWeibull": {"scale": 28, "shape": 4.05, "mu": 0.66},
    "ExtremeValue": {"alpha": 0.68, "beta": 0.015},
    "Uniform": {"start": 1.6, "end": 77},
    "Exponential": {"rate": 0.005},
    "Weibull": {"scale": 11, "shape": 2.6},
    "Gamma": {"shape": 2, "rate": 0.05},
    "Normal": {"mean": 28, "sd": 11},
    "LogNormal": {"mu": 3.6, "sigma": 0.9},
    "LogLogistic": {"scale": 30, "shape": 2.3},
    "ExponentialPower": {"rate": 0.02, "shape": 0.8},
    "GompertzMakeham": {"a": 0.005, "b": 0.001, "c": 1.2},
    "ExponentialMixture": {"weight": 0.1, "scale1": 2, "scale2": 100},
    "QuadraticHazard": {"alpha": 0.02, "beta": -0.0025, "gamma": 0.00015},
}
YEARS = np.arange(7.0) * 3
LEFT = np.exp(-YEARS / 50)
OWN_LAWS = """
    from sunspan.blocks import Input, Law

    class Root(Law):
        time = Input("h", above=0)

        def cumulative_hazard(self, age):
            return (age * 8760 / self.time) ** 0.5

    class Broken(Law):
        rate = Input("1/yr", above=0)

        def cumulative_hazard(self, age):
            print("noise")
            return 1 / 0
"""


def fitted(columns, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return sunspan.fit_curve(pd.DataFrame(columns), **options)


def generated(law, noise=0.0):
    powers = getattr(blocks, law)(**LAWS[law], age=AGES).reliability
    return {"age": AGES, "power": powers * np.random.default_rng(1).normal(1, noise, len(AGES))}


@pytest.mark.parametrize(("seed", "law"), list(enumerate(LAWS)))
def test_a_law_recovers_its_own_curve(seed, law):
    (fit,) = fitted(generated(law), law=law, seed=seed).fits
    assert fit["error"] < 1e-8
    swapped = {"weight": 0.9, "scale1": 100, "scale2": 2}  # the same mixture
    assert fit["params"] in (pytest.approx(LAWS[law], rel=1e-4), pytest.approx(swapped, rel=1e-4))


def test_the_adrar_curve_gives_the_papers_mean_life():
    fit = fitted(generated("ModifiedWeibull"), law=["Weibull", "modifiedweibull"])
    assert fit.best == "ModifiedWeibull"
    assert fit.summary["mean_life"][0] == pytest.approx(28.75, abs=0.005)


def test_the_error_is_the_least_mean_relative_error_and_the_lives_are_scipys():
    data = generated("Gamma", 0.005)
    (fit,) = fitted(data, law="Weibull").fits
    law = stats.weibull_min(fit["params"]["shape"], scale=fit["params"]["scale"])
    assert (fit["mean_life"], fit["time_to_80"]) == pytest.approx((law.mean(), law.isf(0.8)))
    assert fit["error"] == pytest.approx(np.mean(abs(law.sf(AGES) / data["power"] - 1)))
    shapes, scales = np.linspace(1.5, 2.1, 200)[:, None, None], np.linspace(30, 50, 200)[:, None]
    on_a_grid = abs(np.exp(-((AGES / scales) ** shapes)) / data["power"] - 1).mean(axis=-1).min()
    assert 0.97 * on_a_grid < fit["error"] <= on_a_grid


def test_a_tie_goes_to_the_simpler_law_and_a_spare_parameter_does_not_stray():
    fit = fitted({"age": YEARS, "power": LEFT}, law=["ExponentialMixture", "Weibull", "Exponential"])
    assert fit.best == "Exponential"
    assert fit.spread["mean_life"] == pytest.approx([50, 50], rel=1e-3)


def test_a_seed_repeats_its_fit():
    first, second = (fitted(generated("Gamma", 0.005), law="Normal", seed=4).fits for _ in range(2))
    assert first == second


def test_the_example_ranks_all_laws_and_its_diagram_runs(cli, tmp_path):
    found = cli("fit", "curve", EXAMPLE, "--json", "--diagram", "fit.yaml", "--out", "out").json
    errors = [fit["error"] for fit in found["fits"]]
    assert {fit["law"] for fit in found["fits"]} == set(LAWS)
    assert errors == sorted(errors)
    assert [fit["accepted"] for fit in found["fits"]] == [error < 0.02 for error in errors]
    low, high = found["spread"]["mean_life"]
    assert low < 28.75 < high
    assert not found["warnings"]
    assert pd.read_csv(tmp_path / "out" / "fits.csv")["error"].tolist() == pytest.approx(errors)
    ran = cli("run", "fit.yaml", "--json").json
    assert not ran["warnings"]
    for key in ("mean_life", "time_to_80"):
        drawn = ran["scenarios"][0]["statistics"][key]
        assert drawn["p5"] < found["forecast"][key] < drawn["p95"]
        assert [drawn["p5"], drawn["p95"]] == pytest.approx(found["forecast"]["bounds"][key], rel=0.01)


def test_the_script_makes_the_example():
    assert runpy.run_path(str(EXAMPLE.with_name("simulate_power_data.py")))["table"]() == EXAMPLE.read_text()


@pytest.mark.parametrize("law", LAWS)
def test_each_laws_diagram_runs_near_its_fit(law):
    fit = fitted(generated(law, 0.003), law=law)
    drawn = sunspan.run(fit.diagram()).to_dict()["scenarios"][0]["statistics"]
    for key in ("mean_life", "time_to_80"):
        assert drawn[key]["p50"] == pytest.approx(fit.fits[0][key], rel=0.03)


def test_a_parameter_that_the_data_leave_open_gets_a_warning():
    fit = fitted(generated("Exponential", 0.003), law="ExponentialMixture")
    assert any("understates the uncertainty" in text for text in fit.warnings)
    assert sunspan.run(fit.diagram()).summary["time_to_80"].notna().all()


def test_the_band_of_an_exponential_is_that_of_a_regression_on_the_logarithm():
    ages = np.linspace(1, 20, 20)
    powers = 0.95 * np.exp(-0.02 * ages + np.random.default_rng(0).normal(0, 0.005, len(ages)))
    line = stats.linregress(ages, np.log(powers))
    rates = -line.slope + stats.t.ppf([0.95, 0.05], len(ages) - 2) * line.stderr
    fit = fitted({"age": ages, "power": powers}, law="Exponential")
    assert fit.forecast["bounds"]["mean_life"] == pytest.approx(1 / rates, rel=0.002)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Age (months)": YEARS * 12, "Power (%)": LEFT * 100}, {}),
        ({"time_h": YEARS * 8760, "relative_power": LEFT * 100}, {}),
        ({"days": YEARS[::-1] * 365, "P/P0": LEFT[::-1]}, {}),
        ({"t": YEARS * 365, "power": LEFT * 100}, {"time_unit": "days"}),
        ({"years": YEARS, "degradation (%)": 100 - LEFT * 100}, {}),
        ({"years": YEARS, "power loss": 1 - LEFT}, {}),
        ({"years": YEARS, "loss (W)": 250 - LEFT * 250}, {"rated": 250}),
        ({"age": YEARS, "power": LEFT * 103}, {"rated": 103}),
        ({"age": YEARS, "Pmax (kW)": LEFT / 4}, {"rated": "250 W"}),
        ({"age": YEARS, "power_w": LEFT * (YEARS + 200), "rated_power_w": YEARS + 200}, {}),
        ({"age": YEARS, "power": [f"{100 * left}%" for left in LEFT]}, {}),
        ({"x": YEARS, "y": LEFT * 80, "z": 80}, {"age": "x", "power": "y", "rated": "z"}),
        ({"age": [*YEARS, *YEARS, 30, 40], "power": [*LEFT, *LEFT, None, 0]}, {}),
    ],
)
def test_tables_as_people_write_them_give_one_life(columns, options):
    assert fitted(columns, law="Exponential", **options).fits[0]["mean_life"] == pytest.approx(50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,power (W)\n1,99\n2,98\n3,97", r"data.csv:1: .* rated="),
        ("age,pmax\n1,99\n2,98\n3,97", "For watts"),
        ("age,power\n1,249\n2,248\n3,247", "For watts"),
        ("age,power (%)\n1,0.99\n2,0.98\n3,0.97", "fractions"),
        ("age,power (%)\n1,99\n2,980\n3,97", "data.csv:3: .* 980 %"),
        ("age,degradation (%/yr)\n1,0.5\n2,0.6\n3,0.7", "whole loss"),
        ("age,power\n1,0.99\n-2,0.98\n3,0.97", "data.csv:3: .* negative"),
        ("year,power\n2001,0.99\n2002,0.98\n2003,0.97", "calendar year"),
        ("age,power\n0,1\n5,0.98\n5,0.97\n9,0.9", "too few points"),
        ("age,power\n1,1\n2,1\n3,1\n4,1", "no clear decline"),
        ("age,power\n1,0.99\n2,1.01\n3,0.98\n4,1\n5,0.99", "no clear decline"),
        ("age,power A,power B\n1,1,1\n2,0.9,0.9", "power="),
        ("x,y\n1,1\n2,0.9", "Name the column"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(write, text, message):
    with pytest.raises(sunspan.InputError, match=message):
        sunspan.fit_curve(write("data.csv", text))


def test_doubts_are_warnings_in_python_and_are_said_once_in_the_terminal(cli, write):
    table = write("data.csv", "age,power\n1,101\n2,70\n3,69\n4,30\n5,0")
    with pytest.warns(UserWarning) as caught:
        fit = sunspan.fit_curve(table, law="Exponential")
    assert [str(warning.message) for warning in caught] == fit.warnings
    ran = cli("fit", "curve", table, "--law", "Exponential")
    for text in ("taken as percent", "data.csv:6: left out 1 of 5", "no law is accepted"):
        assert ran.err.count(text) == 1
    assert "0 of 1 law accepted" in ran.out


@pytest.mark.parametrize(("ages", "start"), [(YEARS, 1.03), (YEARS + 1, 1.05), (YEARS + 1, 0.7)])
def test_a_curve_that_does_not_start_from_full_power_is_fitted_with_a_warning(ages, start):
    fit = fitted({"age": ages, "power": start * LEFT}, law="Exponential")
    assert f"starts at {start * 100:.0f} %" in fit.warnings[0]


def test_a_law_with_as_many_parameters_as_ages_is_left_out():
    fit = fitted({"age": YEARS[:4], "power": LEFT[:4]}, law=["Exponential", "ModifiedWeibull"])
    assert list(fit.summary["law"]) == ["Exponential"]
    assert "too few points" in fit.skipped["ModifiedWeibull"]


def test_cycles_fit_but_make_no_diagram():
    fit = fitted({"cycles": YEARS * 100, "power": LEFT}, law="Exponential")
    assert (fit.time_unit, fit.fits[0]["mean_life"]) == ("cycles", pytest.approx(5000))
    with pytest.raises(sunspan.InputError, match="runs in time"):
        fit.diagram()


def test_own_laws_fit_in_their_units_and_a_broken_one_stops_nothing(cli, write):
    table = write("data.csv", pd.DataFrame({"age": YEARS, "power": np.exp(-np.sqrt(YEARS / 200))}).to_csv())
    plugin = ["--plugin", write("own.py", OWN_LAWS)]
    laws = ["--law", "Broken", "--law", "Root"]
    found = cli("fit", "curve", table, *plugin, *laws, "--json", "--diagram", "fit.yaml").json
    assert found["fits"][0]["params"] == {"time": pytest.approx(200 * 8760)}
    assert "ZeroDivisionError" in found["skipped"]["Broken"]
    ran = cli("run", "fit.yaml", *plugin, "--json").json
    assert ran["scenarios"][0]["summary"]["mean_life"] == pytest.approx(400)


def test_a_misspelt_law_gets_a_suggestion(cli):
    ran = cli("fit", "curve", EXAMPLE, "--law", "Weibul")
    assert ran.code == 2
    assert 'Did you mean "Weibull"' in ran.err
