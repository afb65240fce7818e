import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import sunspan
from sunspan import InputError
from sunspan.blocks import FrameDeflection, KOutOfN, Parallel, Series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BACKSHEET = {"scale": 11.559, "shape": 12.788}


def renewal(law, fields, step="1 d", stop=35, **options):
    diagram = sunspan.Diagram(stop=stop, step=step).add("law", law, **fields)
    diagram.add("renewal", "Renewal", reliability="law.reliability")
    return sunspan.run(diagram.output(failures="renewal.failures", rate="renewal.failure_rate"), **options)


@pytest.mark.parametrize("step", ["1 h", "1 d", "1 month", "11 d"])
def test_renewal_matches_the_reference_values(step):
    rows = [{f"law.{key}": value for key, value in BACKSHEET.items()}, {}]
    found = renewal("Weibull", {"scale": 11.0602, "shape": 2.6}, step, scenarios=rows).signals["failures"]
    expected = [[0.14513, 1.08039, 1.98615, 2.82211], [0.57628, 1.62022, 2.12945, 3.14796]]
    assert found.interp(time=[10, 20, 25, 35]).values == approx(np.array(expected), rel=2e-4)


@pytest.mark.parametrize(("rate", "step"), [(0.1, "1 d"), (20, "1 h"), (1e-9, "1 d")])
def test_renewal_of_an_exponential_law_is_its_rate_times_the_time(rate, step):
    signals = renewal("Exponential", {"rate": rate}, step).signals.isel(scenario=0)
    np.testing.assert_allclose(signals["failures"], rate * signals.time, rtol=5e-5)
    np.testing.assert_allclose(signals["rate"], rate, rtol=1e-3)


@pytest.mark.parametrize(
    ("law", "fields", "lives"),
    [
        ("Weibull", BACKSHEET, stats.weibull_min(12.788, scale=11.559)),
        ("Weibull", {"scale": 5, "shape": 0.5}, stats.weibull_min(0.5, scale=5)),
        ("Uniform", {"start": 2, "end": 6}, stats.uniform(2, 4)),
        ("Normal", {"mean": 5, "sd": 4}, stats.norm(5, 4)),
    ],
)
def test_renewal_agrees_with_simulated_panels(law, fields, lives):
    failures = np.maximum(lives.rvs((40_000, 45), random_state=1), 0).cumsum(axis=1)
    counts = np.array([(failures <= time).sum(axis=1) for time in (10, 22, 35)])
    found = renewal(law, fields).signals["failures"].sel(time=[10, 22, 35]).values[0]
    assert np.all(abs(found - counts.mean(axis=1)) < 4 * stats.sem(counts, axis=1))


def test_renewal_warns_of_a_clock_too_coarse_and_of_a_curve_that_rises():
    assert "rough" in renewal("Weibull", BACKSHEET, "2.5 yr").warnings[0]
    diagram = sunspan.Diagram(stop=5).add("wave", "Sine", amplitude=0.1, offset=0.5)
    result = sunspan.run(diagram.add("r", "Renewal", reliability="wave.value").output(n="r.failures"))
    assert "rises" in result.warnings[0]
    assert result.signals["n"].isnull().all()


def policy(law, fields, costs=(1, 3), stop=35, step="1 d", **options):
    diagram = sunspan.Diagram(stop=stop, step=step).add("law", law, **fields)
    diagram.add(
        "plan", "AgeReplacement", reliability="law.reliability", cost_planned=costs[0], cost_failure=costs[1]
    )
    diagram.output(**{port: f"plan.{port}" for port in ("best_age", "cost_rate", "cost_rate_unplanned")})
    return sunspan.run(diagram, **options)


@pytest.mark.parametrize(
    ("stop", "step"), [(35, "1 d"), (35, "1 h"), (35, "1 month"), (5, "1 d"), (500, "1 d")]
)
def test_age_replacement_matches_the_reference_values(stop, step):
    summary = policy("Weibull", BACKSHEET, stop=stop, step=step).summary
    assert summary.iloc[0, 2:].tolist() == approx([9.029, 0.120332, 0.270208], rel=2e-4)


def test_age_replacement_agrees_with_direct_minimisation_in_a_sweep():
    summary = policy("Weibull", {"scale": 10}, (1, 10), sweep={"law.shape": [1.5, 2.6, 30]}).summary
    for shape, age, rate in summary[["law.shape", "best_age", "cost_rate"]].values:
        left = stats.weibull_min(shape, scale=10).sf

        def cost(age, left=left):
            return (10 - 9 * left(age)) / integrate.quad(left, 0, age)[0]

        best = optimize.minimize_scalar(cost, bounds=(1, 9.5), method="bounded")
        assert (age, rate) == approx((best.x, best.fun), rel=2e-4)


@pytest.mark.parametrize(
    ("shape", "costs"), [(1, (1, 3)), (0.5, (1, 3)), (1, (1, 1000)), (3, (2, 2)), (3, (3, 1))]
)
def test_without_wear_or_saving_planned_replacement_never_pays(shape, costs):
    result = policy("Weibull", {"scale": 10, "shape": shape}, costs)
    assert "never pays" in result.warnings[-1]
    unplanned = costs[1] / stats.weibull_min(shape, scale=10).mean()
    assert result.summary.iloc[0, 2:].tolist() == approx(
        [np.nan, unplanned, unplanned], rel=1e-4, nan_ok=True
    )


def test_plant_blocks_work_behind_real_weather_under_uncertainty():
    diagram = sunspan.load("example:uncertainty").add("renewal", "Renewal", reliability="weibull.reliability")
    diagram.add("plan", "AgeReplacement", reliability="weibull.reliability", cost_planned=1, cost_failure=3)
    diagram.add("end", "ValueAt", signal="renewal.failures", at=35).output(
        age="plan.best_age", failures="end.value"
    )
    samples = sunspan.run(diagram, set={"uncertainty.samples": 4}).samples
    for _, sample in samples.iterrows():
        # Apart from the seasons, the curve is a Weibull law with the same mean.
        shape = sample["weibull.shape"]
        law = {"shape": shape, "scale": sample["mean_life"] / stats.weibull_min(shape).mean()}
        assert sample["age"] == approx(policy("Weibull", law).summary["best_age"].item(), abs=0.7)
        assert sample["failures"] == approx(
            renewal("Weibull", law).signals["failures"][0, -1].item(), rel=2e-3
        )


@pytest.mark.parametrize(("k", "n"), [(0, 3), (1, 1), (2, 3), (20, 20), (41_724, 46_360), (46_360, 46_360)])
def test_k_out_of_n_is_the_binomial_tail(k, n):
    part = np.array([0, 1e-9, 0.3, 0.89, 0.9, 0.902, 0.99999, 1])
    expected = stats.binom.sf(k - 1, n, part)
    np.testing.assert_allclose(KOutOfN(component=part, k=k, n=n).reliability, expected, rtol=1e-9)


@pytest.mark.parametrize(("k", "n"), [(4, 3), (1.5, 3)])
def test_k_out_of_n_refuses_impossible_counts(k, n):
    with pytest.raises(InputError, match="parts"):
        KOutOfN(component=0.5, k=k, n=n)


def test_series_and_parallel_combine_named_parts():
    assert Series(a=0.9, b=0.8, c="50 %").reliability == approx(0.36)
    assert Parallel(a=0.9, b=0.8).reliability == approx(0.98)
    assert Parallel(a=1e-20, b=1e-20).reliability == approx(2e-20, abs=0)


def worth(step, rate):
    diagram = sunspan.Diagram(stop=25, step=step)
    diagram.add("npv", "NetPresentValue", cash_flow=100, discount_rate=rate, investment=800)
    diagram.add("back", "TimeToLevel", signal="npv.value", level=0)
    result = sunspan.run(diagram.output(value="npv.value", payback="back.value"))
    return result.signals["value"][0, -1].item(), result.summary["payback"].item()


def test_net_present_value_matches_the_annuity_formulas():
    force = np.log(1.05)
    assert worth("1 h", "5 %") == approx(
        (100 * (1 - 1.05**-25) / force - 800, -np.log(1 - 8 * force) / force), rel=1e-5
    )
    assert worth("1 yr", 0.05)[0] == approx(100 * (1 - 1.05**-25) / 0.05 * 1.05 - 800)  # paid in advance
    assert worth("1 d", 0) == approx((1700, 8))


def test_twice_the_span_under_twice_the_load_sags_32_times_as_much():
    assert FrameDeflection(load=384, span=1, modulus="1 GPa", inertia="1e6 mm^4").deflection == approx(0.005)
    sag = sunspan.run("example:frames").summary.set_index(["height.value", "span.value"])["deflection"]
    assert sag[35, 2] / sag[35, 1] == approx(32)


def test_the_plants_money_adds_up():
    result = sunspan.run("example:plant", variants=["base"], set={"time.report": "1 d"})
    signals = result.signals.isel(scenario=0).to_dataframe()
    revenue = 46_360 * 0.25 * 1000 * 0.11 * (1 - 0.006 * signals.index.values)
    profit = revenue - signals["replacements"].values * (180 + 0.004 * 4000) - 150_000
    expected = (profit * 1.04**-signals.index.values)[:-1].sum() / 365 - 7e6
    assert result.summary["net_present_value"].item() == approx(expected)
    assert signals["strings_intact"][10.0] == approx(np.exp(-20 * (10 / 11.8) ** 14.131))


def test_a_part_that_fails_at_a_known_age_is_replaced_just_before():
    diagram = sunspan.Diagram(stop=35, step="1 h").add("r", "Step", at=10, before=1, after=0)
    diagram.add("plan", "AgeReplacement", reliability="r.value", cost_planned=1, cost_failure=3)
    summary = sunspan.run(diagram.output(age="plan.best_age", rate="plan.cost_rate")).summary
    assert summary.iloc[0, 2:].tolist() == approx([10, 0.1], rel=2e-3)


def test_a_mean_life_that_cannot_be_computed_says_how_reliable_each_scenario_still_is():
    diagram = sunspan.Diagram(stop=4, step=1).add("held", "Lag", signal=0.4, initial=1, time_constant=1)
    diagram.add("mean", "MeanLife", reliability="held.value").output(life="mean.mean_life")
    result = sunspan.run(diagram, sweep={"held.signal": [0, 0.4, 0.7]})
    assert list(result.summary["life"].isna()) == [False, True, True]
    missing = [text for text in result.warnings if "cannot be computed" in text]
    # A model with a memory is continued for 32 times the run's length.
    for text, level in zip(missing, (0.4, 0.7), strict=True):
        assert f"after 128 years (reliability is still about {level})" in text


def levelised(step, **inputs):
    diagram = sunspan.Diagram("25 yr", step=step).add("fade", "Exponential", rate=0.006)
    diagram.add("power", "Product", rated="1500 kWh/yr", share="fade.reliability")
    diagram.add("cost", "LevelisedCost", **{"investment": 1000, "discount_rate": "5 %"} | inputs)
    return sunspan.run(diagram.output(cost="cost.value")).summary["cost"].item()


def annuity(decay):
    return -np.expm1(-25 * decay) / decay


@pytest.mark.parametrize("running_cost", [20, "20 /yr"])
def test_the_levelised_cost_of_a_fading_plant_matches_the_closed_form(running_cost):
    expected = (1000 + 20 * annuity(np.log(1.05))) / (1500 * annuity(np.log(1.05) + 0.006))
    assert levelised("1 d", power="power.value", running_cost=running_cost) == approx(expected, rel=2e-5)


def test_the_levelised_cost_of_a_steady_plant_does_not_depend_on_the_step():
    assert levelised("7 yr", power="200 W") == approx(1000 / (0.2 * 8760 * annuity(np.log(1.05))))
    assert levelised("7 yr", power="200 W", discount_rate=0) == approx(1000 / (0.2 * 8760 * 25))


def test_a_plant_without_energy_has_no_levelised_cost():
    with pytest.warns(UserWarning, match="delivers no energy"):
        assert np.isnan(levelised("1 yr", power=0))


@pytest.mark.parametrize(
    ("investment", "running_cost", "is_told"),
    [(1000, "2 %/yr", True), (7e6, 0.02, True), (1000, 20, False), (1, 0.02, False), (1000, 0, False)],
)
def test_a_running_cost_that_looks_like_a_share_of_the_investment_is_told(investment, running_cost, is_told):
    money = {"investment": investment, "running_cost": running_cost, "discount_rate": 0.05}
    diagram = sunspan.Diagram("25 yr").add("cost", "LevelisedCost", power="1500 kWh/yr", **money)
    assert ("money per year" in " ".join(sunspan.run(diagram.output(cost="cost.value")).warnings)) == is_told
