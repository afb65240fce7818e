import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sunspan
from sunspan.analyses.curve.forecast import forecast
from sunspan.analyses.curve.readings import Points

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

YEARS = np.arange(11.0)
# Simulated: 0.5 % a year with noise, so 80 % at 40 years. A flexible law can follow the last, low reading.
STRAIGHT = np.array([100, 99.55, 98.96, 98.6, 98.35, 97.12, 97.71, 96.86, 96.42, 96.08, 95.39]) / 100


def ahead(ages, powers, modules=None):
    """The forecast from the straight line and the trends, without the slow search of the ranked laws."""
    return forecast(Points(ages, powers, "yr", "", [], modules), [], 0, any_law=True)


def test_a_flexible_law_leads_the_ranking_but_a_straight_line_is_extrapolated():
    fit = sunspan.fit_curve(pd.DataFrame({"years": YEARS, "power": STRAIGHT}))
    line = stats.linregress(YEARS, STRAIGHT)
    assert len(fit.fits[0]["params"]) == 3
    assert fit.best == "Uniform"
    assert fit.rate["value"] == pytest.approx(-100 * line.slope / line.intercept, rel=0.01)
    margin = 100 * stats.t.ppf(0.95, 9) * line.stderr
    assert np.ptp(fit.rate["bounds"]) == pytest.approx(2 * margin, rel=0.05)
    low, high = fit.forecast["bounds"]["time_to_80"]
    assert 25 < low < 40 < high
    statistics = sunspan.run(fit.diagram()).to_dict()["scenarios"][0]["statistics"]
    assert f"mean_life_{fit.fits[0]['law']}" not in statistics
    drawn = statistics["time_to_80"]
    assert [drawn["p5"], drawn["p95"]] == pytest.approx([low, high], rel=0.01)


def test_the_band_holds_a_bent_truth_about_nine_times_in_ten():
    rng, wear = np.random.default_rng(0), 0.2 * (0.7 * YEARS / 25 + 0.3 * (YEARS / 25) ** 2)
    bands = [ahead(YEARS, 1 - wear + rng.normal(0, 0.003, 11)).band.bounds("time_to_80") for _ in range(60)]
    assert 48 <= sum(low < 25 < high for low, high in bands) < 60


def test_an_early_drop_is_not_taken_for_a_loss_that_slows_down():
    found = ahead(YEARS, np.where(YEARS > 0, 0.975 * STRAIGHT, 1))
    assert found.drops_early and not ahead(YEARS, STRAIGHT).drops_early
    assert found.best.start == pytest.approx(0.975, abs=0.002)
    low, high = found.band.bounds("time_to_80")
    assert low < 40 < high


def test_the_headline_says_what_80_percent_is_of_when_the_curve_starts_lower():
    fit = sunspan.fit_curve(pd.DataFrame({"years": YEARS, "power": 0.97 - 0.005 * YEARS}), law="Uniform")
    assert "80 % of its 97 % start at 38.8 yr" in str(fit)


def test_scatter_between_named_modules_gives_the_bounds_of_their_mean_rate():
    rates = np.array([0.004, 0.0045, 0.005, 0.0055, 0.006])
    found = ahead(np.repeat(YEARS, 5), 1 - np.outer(YEARS, rates).ravel(), np.tile(np.arange(5), 11))
    assert found.rate_bounds == pytest.approx(stats.t.interval(0.9, 4, 0.005, stats.sem(rates)), rel=1e-3)


def test_repeated_readings_that_disagree_widen_the_band_though_their_means_are_in_line():
    ages = np.repeat(YEARS, 2)
    low, high = ahead(ages, 1 - 0.005 * ages + np.tile([-0.005, 0.005], 11)).band.bounds("time_to_80")
    assert low < 35 and high > 45


def test_one_campaign_settles_a_rate_and_no_more():
    table = pd.DataFrame({"years": [0, 0, 10, 10.003, 10.006], "power (%)": [100, 100, 93, 92, 94]})
    with pytest.raises(sunspan.InputError, match=r"One age settles a mean rate of loss, here 0\.7 %/yr"):
        sunspan.fit_curve(table)


@pytest.mark.parametrize(
    ("header", "told"), [("celsius", "calibrate"), ("RH (%)", "calibrate"), ("maker", "each group alone")]
)
def test_a_column_that_varies_and_is_not_used_is_told(header, told):
    ages, levels = np.tile(YEARS, 2), np.repeat([65, 85], 11)
    table = pd.DataFrame({"years": ages, header: levels, "power": 1 - ages * levels / 1e4})
    assert any(
        header in text and told in text for text in sunspan.fit_curve(table, law="Exponential").warnings
    )
