"""Fixed and freed parameters, two populations, and fits in doubt. All records here are simulated."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import sunspan
from sunspan import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

QUANTILES = (np.arange(200) + 0.5) / 200
UNFAILED = pd.DataFrame({"years": [5, 8], "event": 0, "count": [100, 50]})
EARLY = pd.DataFrame({"years": [3, 4, 10], "event": [1, 1, 0], "count": [100, 100, 2000]})


def watched(lives, end):
    return pd.DataFrame({"years": np.minimum(lives, end), "event": lives < end})


def weibull_lives(scale, shape):
    return stats.weibull_min(shape, scale=scale).ppf(QUANTILES)


def test_a_fixed_shape_gives_the_scale_its_closed_form(cli, write):
    write("t.csv", "hours,event\n100,1\n300,1\n400,0\n")
    fit = cli("fit", "life", "t.csv", "--fix", "shape=2", "--json").json
    assert fit["params"] == approx({"scale": math.sqrt((100**2 + 300**2 + 400**2) / 2), "shape": 2})
    assert (fit["fixed"], fit["aic"]) == (["shape"], approx(2 - 2 * fit["loglik"]))


def test_a_fixed_time_is_in_the_tables_unit():
    hours = 5000 + weibull_lives(9000, 2)
    fit = sunspan.fit_life(pd.DataFrame({"hours": hours}), fix={"location": 5000})
    shape, _, scale = stats.weibull_min.fit(hours - 5000, floc=0)
    assert fit.params == approx({"scale": scale, "shape": shape, "location": 5000}, rel=1e-4)
    median = sunspan.run(fit.diagram()).to_dict()["scenarios"][0]["statistics"]["mean_life"]["p50"]
    assert median == approx(hours.mean() / 8760, rel=0.005)


def test_a_freed_location_agrees_with_scipy():
    years = 5 + weibull_lives(10, 2.5)
    shape, location, scale = stats.weibull_min.fit(years, 2.5, loc=4, scale=10)
    fit = sunspan.fit_life(pd.DataFrame({"years": years}), free="location")
    assert fit.params == approx({"scale": scale, "shape": shape, "location": location}, rel=1e-3)


def test_with_no_failure_a_fixed_shape_gives_nelsons_lower_bound(cli):
    fit = sunspan.fit_life(UNFAILED, fix={"shape": 2})
    assert fit.bounds["scale"] == approx([math.sqrt((100 * 25 + 50 * 64) / -math.log(0.05)), math.inf])
    assert fit.mean_life == math.inf
    UNFAILED.to_csv("t.csv", index=False)
    ran = cli("fit", "life", "t.csv", "--fix", "shape=2", "--out", "report", "--diagram", "fit.yaml")
    assert ran.code == 0
    assert "only a lower bound" in ran.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": {"shap": 2}}, "shape"),
        ({"fix": "shape"}, "no value"),
        ({"fix": "shape=two"}, "plain number"),
        ({"fix": {"shape": 0}}, "above 0"),
        ({"fix": {"shape": 2, "scale": 1}}, "every parameter"),
        ({"fix": {"scale": 9}}, "nothing has failed"),
        ({"fix": {"shape": 2}, "law": "all"}, "one law"),
        ({"free": "location", "method": "rank"}, "rank regression"),
    ],
)
def test_impossible_constraints_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        sunspan.fit_life(UNFAILED, **options)


def test_one_failure_time_with_later_survivors_agrees_with_scipy():
    table = pd.DataFrame({"hours": [1000, 3000], "event": [1, 0], "count": [4, 16]})
    assert sunspan.fit_life(table).params == approx({"scale": 13264.8, "shape": 0.98717}, rel=1e-5)
    with pytest.raises(InputError, match="one time"):
        sunspan.fit_life(table, method="rank")


@pytest.mark.parametrize("failed", [(20, 10, 5), (10, 10, 10), (10, 10, 11)])
def test_single_inspections_whose_failed_share_does_not_rise_are_refused(failed):
    ages, counts = [2, 5, 9], [*failed, *(100 - each for each in failed)]
    with pytest.raises(InputError, match="does not rise"):
        sunspan.fit_life(pd.DataFrame({"lower": [0] * 3 + ages, "upper": ages + [None] * 3, "count": counts}))


def test_a_mixture_finds_both_populations():
    table = watched(np.concatenate([weibull_lives(2, 1.5), *[weibull_lives(20, 6)] * 3]), 22)
    fit = sunspan.fit_life(table, law=["Weibull", "DefectiveWeibull", "WeibullMixture"])
    truth = {"weight": 0.25, "scale1": 2, "shape1": 1.5, "scale2": 20, "shape2": 6}
    assert fit.params == approx(truth, rel=0.02)


def defective(failing, sound, end):
    lives = stats.weibull_min(1.5, scale=2).ppf((np.arange(failing) + 0.5) / failing)
    return watched(np.append(lives, np.full(sound, np.inf)), end)


def profile_gap(fit, table, law_of):
    """How far the best of the (share, scale, shape) from law_of(a, b) lies above the floor of the bounds."""
    ages, failed = table["years"].to_numpy(), table["event"].to_numpy()

    def cost(free):
        share, scale, shape = law_of(*np.exp(free))
        law = (
            stats.weibull_min.pdf(ages[failed], shape, 0, scale),
            stats.weibull_min.cdf(ages.max(), shape, 0, scale),
        )
        return -np.log(share * law[0]).sum() - (~failed).sum() * np.log1p(-share * law[1])

    fall = stats.chi2.ppf(0.95, 1) / 2 * (1 + 2 * (1 / failed.sum() + 1 / len(ages)))
    return fall - fit.loglik - optimize.minimize(cost, [0.7, 0.4], method="Nelder-Mead").fun


def test_an_infinite_b10_has_the_lower_bound_of_its_profile_likelihood():
    table = defective(45, 455, 10)
    fit = sunspan.fit_life(table, law="DefectiveWeibull")
    assert fit.bounds["mean_life"] == [math.inf, math.inf]
    low, high = fit.bounds["b10"]
    assert fit.b10 == high == math.inf
    gap = profile_gap(fit, table, lambda a, b: (0.1 / stats.weibull_min.cdf(low, b, 0, a), a, b))
    assert gap == approx(0, abs=0.02)


def test_an_infinite_mean_life_has_a_finite_lower_bound_if_all_units_might_fail():
    table = defective(40, 60, 2.5)
    fit = sunspan.fit_life(table, law="DefectiveWeibull")
    low, high = fit.bounds["mean_life"]
    assert fit.mean_life == high == math.inf
    assert profile_gap(fit, table, lambda _, b: (1, low / math.gamma(1 + 1 / b), b)) == approx(0, abs=0.02)


def test_an_infinite_mean_life_has_a_lower_bound_from_many_failures_too():
    fit = sunspan.fit_life(pd.DataFrame({"years": stats.fisk(0.97).ppf(QUANTILES)}), law="LogLogistic")
    shape = fit.bounds["shape"][1]
    assert fit.mean_life == math.inf
    assert fit.bounds["mean_life"][0] == approx(stats.fisk(shape).mean(), rel=0.1)


def test_the_clock_of_a_defective_share_ends_when_that_share_has_failed(tmp_path):
    fit = sunspan.fit_life(defective(45, 455, 10), law="DefectiveWeibull")
    fit.diagram().save(tmp_path / "fit.yaml")
    assert "stop: 10 yr" in (tmp_path / "fit.yaml").read_text()


def test_records_without_a_failure_are_pointed_to_a_fixed_shape_whose_diagram_is_named_a_bound():
    with pytest.raises(InputError, match="lower bound on life, assume a Weibull shape"):
        sunspan.fit_life(UNFAILED)
    assert "lower 95 % bound" in sunspan.fit_life(UNFAILED, fix={"shape": 2}).diagram().name


def test_the_table_of_groups_shows_the_bounds_of_their_lives(cli, tmp_path):
    watched(weibull_lives(10, 2), 9).assign(site=["a", "b"] * 100).to_csv(path := tmp_path / "sites.csv")
    fit, printed = sunspan.fit_life(path, by="site"), cli("fit", "life", path, "--by", "site").out
    for bound in (*fit.groups["a"].bounds["b10"], *fit.groups["b"].bounds["mean_life"]):
        assert f"{bound:.6g}" in printed


def test_the_defective_sample_gives_its_reference_fit(shared):
    fit = sunspan.fit_life(shared / "life/defective-sample.csv", law="DefectiveWeibull")
    assert fit.params == approx({"share": 0.12482, "scale": 170.98, "shape": 1.3011}, rel=1e-4)
    assert fit.loglik == approx(-11977.66, abs=0.01)


def test_the_rocket_motors_give_their_reference_fit(shared):
    fit = sunspan.fit_life(shared / "life/rocket-motor.csv")
    assert fit.params == approx({"scale": 21.229, "shape": 8.1261}, rel=1e-4)


@pytest.mark.parametrize("last", [[10] * 5, [9.96, 9.97, 9.98, 9.99, 9.995]])
def test_a_spike_on_the_last_failures_does_not_lead(last):
    years = [4, 4, 5, 6, 6, 6, 7, 7, 8, 8, 8, 9, 9, *last]
    table = pd.DataFrame({"years": [*years, 10], "event": [1] * 18 + [0], "count": [1] * 18 + [180]})
    fit = sunspan.fit_life(table, law=["GompertzMakeham", "WeibullMixture", "Weibull"])
    assert fit.law == fit.ranking[0]["law"] == "Weibull"


def test_a_law_that_fits_as_well_and_lies_outside_the_bounds_is_named():
    early, whole = watched(weibull_lives(19, 3.4), 10), watched(weibull_lives(19, 3.4), 99)
    laws = ["LogNormal", "ExtremeValue", "Weibull"]
    assert "do not settle the mean life" in sunspan.fit_life(early, law=laws).warnings[-1]
    assert not sunspan.fit_life(whole, law=laws).warnings


def test_the_headline_says_how_the_table_was_understood(cli, write):
    write("t.csv", "years,status\n2,F\n3,F\n5,F\n6,\n")
    assert 'A blank in "status" means still running' in cli("fit", "life", "t.csv").out


def test_dates_with_an_as_of_date_give_the_fit_of_their_ages(cli, write):
    write("t.csv", "installed,failed\n2021-01-01,2022-01-01\n2021-01-01,2023-01-01\n2021-01-01,\n")
    ages = pd.DataFrame({"years": [1, 2, 3], "event": [1, 1, 0]})
    fit = cli("fit", "life", "t.csv", "--as-of", "2024-01-01", "--json").json
    assert fit["params"] == approx(sunspan.fit_life(ages).params)


def test_laws_are_ranked_within_each_group():
    lives = {"a": weibull_lives(10, 4), "b": stats.lognorm(1, scale=10).ppf(QUANTILES)}
    table = pd.DataFrame(lives).melt(var_name="site", value_name="years")
    groups = sunspan.fit_life(table, law=["Weibull", "LogNormal"], by="site").to_dict()["groups"]
    assert [group["ranking"][0]["law"] for group in groups] == ["Weibull", "LogNormal"]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (EARLY, {"method": "rank"}),
        (EARLY, {}),
        (watched(np.tile(np.append(weibull_lives(2, 2), weibull_lives(20, 8)), 8), 30), {}),
        (pd.DataFrame({"lower": [0, 1, 5, 9], "upper": [1, 5, 9, 10], "count": [200, 2, 2, 300]}), {}),
    ],
    ids=["rank", "ties", "many rows", "intervals"],
)
def test_a_fit_that_the_records_contradict_says_so(table, options):
    assert any("contradicted" in text for text in sunspan.fit_life(table, **options).warnings)


@pytest.mark.parametrize("units", [15, 300, 5000])
def test_the_true_law_is_not_contradicted(units):
    rng = np.random.default_rng(units)
    lives, seen = 10 * rng.weibull(2, units), rng.uniform(1, 15, units)
    tables = [
        watched(lives, seen),
        pd.DataFrame({"years": np.ceil(lives)}),
        pd.DataFrame({"years": lives, "entry": seen / 2})[lives > seen / 2],
        pd.DataFrame({"lower": np.floor(lives / 3) * 3, "upper": np.ceil(lives / 3) * 3}),
        pd.DataFrame({"lower": np.where(lives < seen, 0, seen), "upper": np.where(lives < seen, seen, None)}),
    ]
    for table in tables:
        assert not [text for text in sunspan.fit_life(table).warnings if "contradicted" in text]
