import math
import runpy

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import sunspan
from sunspan import InputError
from sunspan.blocks.library.reliability.laws import Weibull
from sunspan.graphs.document.sections import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FIELD = EXAMPLES / "field-failures.csv"


class _PlainWeibull(Weibull):
    """Takes the path of any other law."""


def records(times, events=1, **columns):
    return pd.DataFrame({"years": times, "event": events, **columns})


def simulated(rng, count, scale=12.0, shape=2.6, end=14.0):
    lives = scale * rng.weibull(shape, count)
    return records(np.minimum(lives, end), (lives < end).astype(int))


def by_scipy(table, law=stats.weibull_min):
    return law.fit(stats.CensoredData.right_censored(table["years"], table["event"] == 0), floc=0)


@pytest.mark.parametrize(
    ("name", "count", "failures", "shape", "scale", "loglik"),
    [
        ("bearing-cage", 1703, 6, 2.03532, 11792.2, -76.43690),
        ("fan", 70, 12, 1.05845, 26296.8, -135.15272),
        ("shock-absorber", 38, 11, 3.16047, 27718.7, -123.99536),
        ("heat-exchanger", 300, 11, 1.34552, 23.6199, -54.41471),
        ("integrated-circuits", 4156, 28, 0.20017, 9.48e13, -303.03163),
    ],
)
def test_meeker_and_escobars_data_give_the_known_fits(
    cli, shared, name, count, failures, shape, scale, loglik
):
    fit = cli("fit", "life", shared / "life" / f"{name}.csv", "--json").json
    assert (fit["count"], fit["failures"]) == (count, failures)
    assert fit["params"]["shape"] == approx(shape, abs=2e-5)
    assert fit["params"]["scale"] == approx(scale, rel=1e-3)
    assert fit["loglik"] == approx(loglik, abs=1e-4)


def test_pouleks_adjusted_ranks():
    table = records([12, 12, 11, 11, 9], [0, 1, 0, 1, 1], count=[3146, 4855, 7475, 20884, 10000])
    ranks = sunspan.fit_life(table, method="rank").ranks
    shown = (ranks["row"] >= 43209) & (ranks["row"] <= 43214)
    expected = [40264.6, 40266.5, 40268.5, 40270.4, 40272.3, 40274.3]
    assert ranks["adjusted_rank"][shown] == approx(expected, abs=0.05)


@pytest.mark.parametrize(("shape", "scale", "mean_life"), [(12.788, 11.559, 11.103), (14.131, 11.8, 11.373)])
def test_records_on_pouleks_lines_give_his_mean_lives(shape, scale, mean_life):
    shares = (np.arange(1, 51) - 0.3) / 50.4
    fit = sunspan.fit_life(records(stats.weibull_min.ppf(shares, shape, scale=scale)), method="rank")
    assert fit.params == approx({"scale": scale, "shape": shape})
    assert (fit.mean_life, fit.r2) == approx((mean_life, 1), abs=1e-3)


def test_a_first_record_that_is_a_suspension_shifts_the_ranks():
    fit = sunspan.fit_life(records([1, 2, 3, 4], [0, 1, 0, 1]), method="rank")
    assert fit.ranks["adjusted_rank"] == approx([5 / 4, 5 / 4 + (5 - 5 / 4) / 2])


@pytest.mark.parametrize(
    "table",
    [
        records([1, 2, 3, 4, 5] + [6] * 100, [1] * 5 + [0] * 100),
        records([1, 2, 3, 5, 8], [0, 1, 1, 0, 1]),
        records([9] * 40 + [10] * 90 + [11] * 200, [1] * 230 + [0] * 100),
        records(np.geomspace(1e-3, 1e3, 25)),
        records([1000, 1001, 1002, 1003, 1005]),
    ],
    ids=["few failures", "suspension first", "heavy ties", "six orders", "tight"],
)
def test_hard_cases_agree_with_scipy_on_both_paths(table):
    shape, _, scale = by_scipy(table)
    fast, general = sunspan.fit_life(table), sunspan.fit_life(table, law=_PlainWeibull)
    assert fast.params == approx({"scale": scale, "shape": shape}, rel=1e-3)
    assert general.params == approx(fast.params, rel=1e-4)
    assert general.loglik == approx(fast.loglik, abs=1e-7)
    for name, bounds in fast.bounds.items():
        assert general.bounds[name] == approx(bounds, rel=1e-3)


def test_many_records_give_the_same_fit_on_both_paths():
    table = simulated(np.random.default_rng(1), 5000)
    assert sunspan.fit_life(table, law=_PlainWeibull).params == approx(
        sunspan.fit_life(table).params, rel=1e-5
    )


def test_an_exponential_fit_with_late_entry_has_its_closed_form():
    fit = sunspan.fit_life(records([3, 5, 9, 10], [1, 1, 1, 0], entry=[0, 2, 4, 1]), law="exponential")
    rate = 3 / 20
    assert fit.params["rate"] == approx(rate, rel=1e-4)
    ratios = np.divide(fit.bounds["rate"], rate)
    assert 2 * 3 * (ratios - 1 - np.log(ratios)) == approx(stats.chi2.ppf(0.95, 1), rel=1e-3)
    assert fit.bounds["mean_life"] == approx(1 / rate / ratios[::-1], rel=1e-3)
    assert fit.b10 == approx(-math.log(0.9) / rate, rel=1e-4)


@pytest.mark.parametrize(("law", "peer"), [("Weibull", stats.weibull_min), ("LogLogistic", stats.fisk)])
def test_every_kind_of_censoring_at_once_agrees_with_scipy(law, peer):
    lower, upper = [0, 0, 2, 3, 4, 5, 6, 7, 7], [2, 3, 4, 5, 4, 5, 8, np.inf, np.inf]
    data = stats.CensoredData([4, 5], left=[2, 3], right=[7, 7], interval=[[2, 4], [3, 5], [6, 8]])
    shape, _, scale = peer.fit(data, floc=0)
    fit = sunspan.fit_life(pd.DataFrame({"lower": lower, "upper": upper}), law=law)
    assert fit.params == approx({"scale": scale, "shape": shape}, rel=1e-3)


def test_a_lognormal_fit_is_in_the_tables_unit():
    hours = np.array([1200, 3400, 5100, 8000, 21000])
    fit = sunspan.fit_life(pd.DataFrame({"hours": hours}), law="LogNormal")
    assert fit.params == approx({"mu": np.log(hours).mean(), "sigma": np.log(hours).std()}, rel=1e-4)
    assert fit.time_unit == "h"


@pytest.mark.parametrize(
    ("method", "count", "end"), [("mle", 6, np.inf), ("mle", 200, 4.0), ("rank", 200, 14.0)]
)
def test_the_bounds_cover_the_truth_about_95_times_in_100(method, count, end):
    rng, covered = np.random.default_rng(6), []
    truth = {"scale": 12, "shape": 2.6, "b10": 12 * (-math.log(0.9)) ** (1 / 2.6)}
    truth["mean_life"] = 12 * math.gamma(1 + 1 / 2.6)
    for _ in range(200):
        bounds = sunspan.fit_life(simulated(rng, count, end=end), method=method).bounds
        covered.append([bounds[name][0] < value < bounds[name][1] for name, value in truth.items()])
    assert np.mean(covered, axis=0) == approx(0.95, abs=0.04)


@pytest.mark.parametrize("suspensions", [3, 2000])
def test_bounds_on_few_failures_are_where_the_profile_likelihood_has_fallen_enough(suspensions):
    rng, failed = np.random.default_rng(2), np.array([1.0, 2.2, 3.1, 4.4, 4.9])
    running = rng.uniform(1, 6, suspensions)
    entry = np.append(np.zeros(5), running * rng.uniform(0, 0.5, suspensions))
    fit = sunspan.fit_life(records([*failed, *running], [1] * 5 + [0] * suspensions, entry=entry))
    scales = {
        "scale": lambda value, shape: value,
        "b10": lambda value, shape: value / (-math.log(0.9)) ** (1 / shape),
        "mean_life": lambda value, shape: value / math.gamma(1 + 1 / shape),
    }

    def fall(shape, name, value):
        law = {"c": shape, "scale": scales[name](value, shape)}
        watched = stats.weibull_min.logsf(running, **law).sum() - stats.weibull_min.logsf(entry, **law).sum()
        return fit.loglik - stats.weibull_min.logpdf(failed, **law).sum() - watched

    expected = stats.chi2.ppf(0.95, 1) / 2 * (1 + 1 / 5 + 1 / fit.count)
    for name in scales:
        for value in fit.bounds[name]:
            least = optimize.minimize_scalar(fall, bounds=(0.2, 10), args=(name, value))
            assert least.fun == approx(expected, abs=0.005)


def test_bounds_on_many_failures_are_the_fisher_matrixs():
    lives = np.random.default_rng(3).weibull(2.0, 4000)
    fit = sunspan.fit_life(records(lives))
    reach = 1.96 * math.sqrt(6 / math.pi**2 / 4000)
    assert np.log(fit.bounds["shape"]) - math.log(fit.params["shape"]) == approx([-reach, reach], rel=0.03)


def test_a_side_that_the_records_leave_open_is_infinite_and_said_so():
    # The log-logistic mean is infinite for a shape of 1, which these records allow.
    fit = sunspan.fit_life(records([1, 3, 4, 9, 30]), law="LogLogistic")
    assert fit.bounds["shape"][0] < 1 < fit.params["shape"]
    assert fit.bounds["mean_life"][0] < fit.mean_life < fit.bounds["mean_life"][1] == math.inf
    assert "no limit on one side of mean_life" in fit.warnings[-1]


def test_a_mean_life_that_is_infinite_at_every_plausible_shape_has_infinite_bounds():
    fit = sunspan.fit_life(records(np.geomspace(1e-3, 1e3, 12)), law="LogLogistic")
    assert fit.mean_life == math.inf
    assert fit.bounds["shape"][1] < 1
    assert fit.bounds["mean_life"] == [math.inf, math.inf]


def test_an_edge_fit_yields_the_lead_to_a_sound_law():
    fit = sunspan.fit_life(records(np.linspace(5, 9, 40)), law=["Uniform", "Weibull"])
    assert [(entry["law"], entry["doubt"]) for entry in fit.ranking] == [
        ("Weibull", None),
        ("Uniform", "no bounds"),
    ]
    assert fit.law == "Weibull"
    assert "Uniform has the lowest AIC" in fit.warnings[-1]


def test_all_laws_are_ranked_by_aic_with_the_best_on_top(cli):
    fit = cli("fit", "life", FIELD, "--law", "all", "--json").json
    aics = [entry["aic"] for entry in fit["ranking"]]
    assert len(aics) == 17
    assert aics == approx(sorted(aics))
    assert (fit["law"], fit["aic"]) == (fit["ranking"][0]["law"], approx(4 - 2 * fit["loglik"]))
    logliks = {entry["law"]: entry["loglik"] for entry in fit["ranking"]}
    for wider in ("ModifiedWeibull", "GeneralizedWeibull", "ExponentiatedWeibull"):
        assert logliks[wider] > logliks["Weibull"] - 1e-6


@pytest.mark.parametrize("law", ["Uniform", "ModifiedWeibull", "ExponentialMixture"])
def test_a_fit_on_an_edge_says_so_and_has_no_bounds(cli, law):
    ran = cli("fit", "life", FIELD, "--law", law, "--json")
    assert all(bounds == [None, None] for bounds in ran.json["bounds"].values())
    assert ran.err.count("do not rely") == 1


def test_a_group_that_cannot_be_fitted_does_not_stop_the_others(cli, write):
    write("t.csv", "years,status,site\n2,F,a\n4,S,b\n3,F,a\n5,F,a\n6,S,b\n")
    fit = cli("fit", "life", "t.csv", "--by", "site", "--json").json
    first, second = fit["groups"]
    assert (fit["count"], first["group"], second["count"]) == (5, "a", 2)
    assert first["params"]["shape"] == approx(by_scipy(records([2, 3, 5]))[0], rel=1e-3)
    assert "no failures" in second["problem"]
    assert "By site" in cli("fit", "life", "t.csv", "--by", "site").out


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (records([1, 2, 3], 0), "no failures"),
        (records([4, 4, 4, 3], [1, 1, 1, 0]), "at one time"),
        (pd.DataFrame({"lower": [1, 1, 2], "upper": [2, 2, 3]}), "at one time"),
        (records([1, -2, 3]), r"iloc\[1\].*negative"),
        (records([0, 2, 3]), "age 0"),
        (records([1, 2]), "too few"),
        (records([1, 2, 3], count=0), "no failures"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"law": "all"}])
def test_records_that_settle_nothing_are_refused(table, message, options):
    with pytest.raises(InputError, match=message):
        sunspan.fit_life(table, **options)


def test_rank_regression_refuses_what_it_cannot_rank():
    with pytest.raises(InputError, match='method="mle"'):
        sunspan.fit_life(records([2, 3, 4], entry=[0, 1, 1]), method="rank")
    with pytest.raises(InputError, match="only the Weibull"):
        sunspan.fit_life(FIELD, method="rank", law="Gamma")


def test_python_callers_are_warned():
    with pytest.warns(UserWarning, match="only 3 failures"):
        sunspan.fit_life(records([1, 2, 4]))


def test_plotting_positions_with_late_entry_are_kaplan_and_meiers():
    table = records([2, 3, 4, 5, 6], [1, 0, 1, 1, 0], entry=[0, 0, 0, 3, 0])
    ages, shares = sunspan.fit_life(table)._analysis.positions()
    assert list(ages) == [2, 4, 5]
    assert 1 - shares == approx(np.cumprod([3 / 4, 2 / 3, 1 / 2]))


def test_plotting_positions_of_inspections_are_the_shares_found_failed():
    table = pd.DataFrame({"lower": [0, 1, 0, 2], "upper": [1, 2, 2, None], "count": [1, 3, 4, 12]})
    assert sunspan.fit_life(table)._analysis.positions()[1] == approx([0.1, 0.4], abs=1e-5)


def test_the_band_around_the_law_meets_the_bounds_of_b10():
    fit = sunspan.fit_life(FIELD)
    best, low, high = fit._analysis.estimate.lives.failure_probability(
        np.array([0, fit.b10, *fit.bounds["b10"]])
    )
    assert (high[0], best[1], high[2], low[3]) == approx((0, 0.1, 0.1, 0.1), abs=2e-3)


def test_the_tables_are_printed_and_saved(cli, tmp_path):
    ran = cli("fit", "life", FIELD, "--method", "rank", "--out", "out")
    assert "700 units" in ran.out
    assert "Adjusted ranks" in ran.out
    assert pd.read_csv(tmp_path / "out" / "ranks.csv")["adjusted_rank"][0] == approx(1)


def test_the_seeded_script_makes_the_example_tables(tmp_path):
    runpy.run_path(str(EXAMPLES / "simulate_life_data.py"))["main"](tmp_path)
    for name in ("field-failures.csv", "accelerated-test.csv"):
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text()
