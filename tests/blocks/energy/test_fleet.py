import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sunspan
from sunspan import InputError

POULEK = ("Weibull", {"scale": 11.8, "shape": 14.131})
SMALL = ("Weibull", {"scale": 12, "shape": 1.5})


def fleet(law, stop=25, step="1 d", report=1, **fields):
    kind, parameters = law
    diagram = sunspan.Diagram(stop=stop, step=step, report=report).add("law", kind, **parameters)
    port = "law.value" if kind == "Expression" else "law.reliability"
    diagram.add("fleet", "Fleet", reliability=port, **fields)
    diagram.add("total", "ValueAt", signal="fleet.failures", at=stop)
    diagram.add("mean", "Mean", signal="fleet.availability").add("least", "Min", signal="fleet.availability")
    diagram.output(failures="fleet.failures", rate="fleet.failure_rate", availability="fleet.availability")
    return diagram.output(total="total.value", mean="mean.value", least="least.value")


def expected(diagram, warnings=0):
    result = sunspan.run(diagram)
    assert len(result.warnings) == warnings
    return result.summary.iloc[0], result.signals.isel(scenario=0).to_dataframe()


def histories(diagram, samples, **options):
    return sunspan.run(diagram, uncertainty={"samples": samples}, **options).samples


@pytest.mark.parametrize("step", ["1 h", "1 d", "7 d"])
def test_expected_values_match_an_independent_solution(step):
    summary, signals = expected(fleet(POULEK, step=step, count=46_360, in_series=20, repair_time="30 d"))
    assert summary[["total", "mean"]].tolist() == approx([90_915, 0.8940], rel=1e-4)
    assert summary["least"] == approx(0.477, abs=5e-4)
    summary, signals = expected(fleet(SMALL, step=step, count=100, repair_time="14 d"))
    assert summary[["total", "mean"]].tolist() == approx([203.17, 0.99689], rel=5e-5)
    assert np.interp(12, signals.index, signals["failures"]) == approx(83.95, rel=2e-4)


@pytest.mark.parametrize("repair", [0, 0.001, 0.3, 4, 40])
@pytest.mark.filterwarnings("ignore:.*longer than the run")
def test_exponential_lives_give_sums_of_gamma_laws(repair):
    diagram = fleet(("Exponential", {"rate": 0.5}), count=60, in_series=3, repair_time=repair)
    _, signals = expected(diagram, warnings=repair == 40)  # that repair outlasts the run
    times, nth = signals.index.values[:, None], np.arange(1, 60)
    failed, repaired = (stats.gamma.cdf(times - n * repair, nth, scale=2).sum(axis=1) for n in (nth - 1, nth))
    assert signals["failures"].values == approx(60 * failed, rel=1e-4)
    assert signals["availability"].values == approx((1 - failed + repaired) ** 3, rel=1e-3, abs=1e-9)


def test_a_falling_hazard_gives_sums_of_gamma_laws():
    _, signals = expected(fleet(("Gamma", {"shape": 0.5, "rate": 0.2}), count=10, repair_time=0.2))
    times, nth = signals.index.values[:, None], np.arange(1, 80)
    failed = stats.gamma.cdf(times - (nth - 1) * 0.2, nth / 2, scale=5).sum(axis=1)
    assert signals["failures"].values == approx(10 * failed, rel=1e-3)


@pytest.mark.parametrize("formula", ["0.6 + 0.4 * exp(-4 * t)", "0.6 + 0.3 * exp(-4 * t)", "0.6 + 0 * t"])
def test_with_a_share_that_never_fails_each_position_fails_a_geometric_number_of_times(formula):
    diagram = fleet(("Expression", {"formula": formula, "t": "time"}), count=300, repair_time="10 d")
    summary, _ = expected(diagram)
    law = stats.nbinom(300, 0.6)
    assert summary["total"] == approx(law.mean(), rel=1e-3)
    drawn = histories(diagram, 150)
    assert drawn["total"].mean() == approx(law.mean(), abs=4 * law.std() / 150**0.5)
    assert drawn["total"].std() == approx(law.std(), rel=0.2)
    assert 1 - drawn["mean"].mean() == approx(law.mean() / 300 * 10 / 365 / 25, rel=0.03)


def test_histories_have_the_mean_and_spread_of_an_independent_simulation():
    drawn = histories(fleet(SMALL, step="5 d", count=100, repair_time="14 d"), 600)
    assert drawn["total"].mean() == approx(203.17, abs=4 * 10.9 / 600**0.5)
    assert drawn["total"].std() == approx(10.9, rel=0.1)
    drawn = histories(fleet(POULEK, count=46_360, in_series=20, repair_time="30 d"), 20)
    assert drawn["total"].mean() == approx(90_915, abs=4 * 41 / 20**0.5)
    assert drawn["mean"].mean() == approx(0.8940, abs=2e-4)


@pytest.mark.filterwarnings("ignore:.*longer than the run")
def test_strings_that_are_never_repaired_survive_as_a_binomial():
    diagram = fleet(("Exponential", {"rate": 0.01}), step="11 d", count=400, in_series=4, repair_time=100)
    alive, law = 100 * histories(diagram, 400)["least"], stats.binom(100, np.exp(-1))
    assert alive.mean() == approx(law.mean(), abs=4 * law.std() / 20)
    assert alive.std() == approx(law.std(), rel=0.12)


def test_a_history_depends_only_on_the_seed_and_the_sample():
    def totals(samples=6, stop=25, seed=1, **options):
        diagram = fleet(SMALL, stop=stop, count=100, seed=seed)
        return histories(diagram, samples, set={"total.at": 12}, **options)["total"].tolist()

    first = totals()
    assert totals(samples=3) == first[:3]
    assert totals(stop=12) == first
    assert totals(sweep={"law.scale": [5, 12]})[6:] == first
    assert totals(seed=2) != first


def test_a_curve_from_weather_agrees_with_the_weibull_law_of_its_mean_rate():
    diagram = sunspan.Diagram(stop=10, report=1).add("site", "Weather", file="sample:greensboro")
    diagram.add("life", "ArrheniusLife", temp_module="site.temp_air", gamma0=3)
    diagram.add("rate", "Expression", formula="1 / life", life="life.life", unit="1/yr")
    diagram.add("hazard", "Integrator", signal="rate.value").add("mean", "Mean", signal="rate.value")
    diagram.add("law", "Expression", formula="exp(-hazard ** 3)", hazard="hazard.value")
    diagram.add("fleet", "Fleet", reliability="law.value", count=50, repair_time="30 d")
    result = sunspan.run(diagram.output(failures="fleet.failures", rate="mean.value"))
    steady = ("Weibull", {"scale": 1 / result.summary["rate"].item(), "shape": 3})
    summary, _ = expected(fleet(steady, stop=10, count=50, repair_time="30 d"))
    assert result.signals["failures"].values[0, -1] == approx(summary["total"], rel=5e-3)


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"count": 10.5}, "`count` is not a whole number"),
        ({"count": 10, "in_series": 2.5}, "`in_series` is not a whole number"),
        ({"count": 100, "in_series": 30}, "not a multiple of `in_series`"),
    ],
)
def test_incomplete_units_and_strings_are_refused(fields, problem):
    with pytest.raises(InputError, match=problem):
        sunspan.run(fleet(SMALL, **fields))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_cannot_be_computed_well_is_warned_of():
    huge = sunspan.run(fleet(SMALL, count=1e9), uncertainty={"samples": 2})
    assert any("too many to draw" in text for text in huge.warnings)
    assert huge.samples["total"].isna().all()
    coarse = sunspan.run(fleet(POULEK, step="73 d", count=20, in_series=20, repair_time="30 d"))
    assert any("availability is rough" in text for text in coarse.warnings)


def test_the_spares_example_prices_the_dead_strings():
    result = sunspan.run("example:spares", variants=["base"], set={"uncertainty.samples": 10})
    _, signals = expected(fleet(POULEK, report="1 d", count=46_360, in_series=20, repair_time="30 d"))
    times = signals.index.values
    sales = 46_360 * 0.25 * 1000 * 0.11 * (1 - 0.006 * times) * 1.04**-times
    drawn = result.samples[["lost_revenue", "stock"]].mean()
    assert drawn["lost_revenue"] == approx((sales * (1 - signals["availability"])).sum() / 365, rel=2e-3)
    assert drawn["stock"] == approx(signals["failures"].diff(90).max(), rel=0.02)


@pytest.mark.parametrize(("repair_time", "is_told"), [(30, True), (25, False), ("30 d", False)])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_repair_that_outlasts_the_run_is_told(repair_time, is_told):
    diagram = sunspan.Diagram(stop=25, step="5 d").add("life", "Weibull", scale=20, shape=2)
    diagram.add("fleet", "Fleet", reliability="life.reliability", count=10, repair_time=repair_time)
    warnings = sunspan.run(diagram.output(failures="fleet.failures")).warnings
    assert any("30 yr, longer than the run" in each for each in warnings) == is_told
