import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import sunspan
from sunspan import InputError
from sunspan.graphs.document.sections import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXAMPLE = EXAMPLES / "accelerated-test.csv"
TABLE = pd.read_csv(EXAMPLE, comment="#")


def simulated(rng, shape=2.6):
    celsius = np.repeat([75, 90, 105], 30)
    lives = np.exp(-10 + 6500 / (celsius + 273.15)) * rng.weibull(np.resize(shape, 3).repeat(30))
    return pd.DataFrame({"hours": np.minimum(lives, 6000), "event": 1 * (lives < 6000), "temp": celsius})


def test_a_long_life_in_use_is_also_printed_in_years(cli):
    fit = sunspan.fit_alt(EXAMPLE)
    printed = cli("fit", "alt", EXAMPLE).out.partition("B10 is ")[2].split()[0]
    assert float(printed) == approx(fit.use["b10"] / 8760, rel=1e-3)


def test_device_a_gives_the_known_fit(cli, shared):
    fit = cli("fit", "alt", shared / "life" / "device-a.csv", "--json").json
    expected = {"gamma0": -13.3168, "gamma1": 7355.23, "shape": 1.41446, "activation_energy": 0.63382}
    assert {key: fit[key] for key in expected} == approx(expected, rel=2e-5)
    assert fit["loglik"] == approx(-323.61871, abs=1e-4)
    assert [level["failures"] for level in fit["levels"]] == [0, 10, 9, 14]


def test_a_level_with_no_failure_counts_in_the_likelihood():
    fit = sunspan.fit_alt(EXAMPLE)
    law = stats.weibull_min(fit.shape, scale=np.exp(fit.gamma0 + fit.gamma1 / (TABLE["celsius"] + 273.15)))
    terms = np.where(TABLE["status"] == "failed", law.logpdf(TABLE["hours"]), law.logsf(TABLE["hours"]))
    assert fit.loglik == approx(terms @ TABLE["count"], abs=1e-8)
    assert (fit.levels[0]["count"], fit.levels[0]["problem"]) == (20, "no failures")
    hottest = TABLE[TABLE["celsius"] == 105]["hours"]
    assert fit.levels[-1]["shape"] == approx(stats.weibull_min.fit(hottest, floc=0)[0], rel=1e-3)


@pytest.mark.parametrize(
    ("header", "scale", "offset"), [("T (K)", 1, 273.15), ("kelvin", 1, 273.15), ("temp_F", 1.8, 32)]
)
def test_other_units_give_the_same_fit_in_hours_and_kelvin(header, scale, offset):
    other = {"days": TABLE["hours"] / 24, header: TABLE["celsius"] * scale + offset}
    fit, expected = sunspan.fit_alt(TABLE[["status", "count"]].assign(**other)), sunspan.fit_alt(TABLE)
    assert (fit.gamma0, fit.gamma1, fit.loglik) == approx((expected.gamma0, expected.gamma1, expected.loglik))


def test_the_bounds_of_gamma1_are_where_its_profile_likelihood_has_fallen_enough():
    fit = sunspan.fit_alt(EXAMPLE)
    coldness, hours = 1 / (TABLE["celsius"].to_numpy() + 273.15) - 1 / 360, TABLE["hours"].to_numpy()

    def fall(others, gamma1):
        law = {"c": others[1], "scale": np.exp(others[0] + gamma1 * coldness)}
        failed, running = stats.weibull_min.logpdf(hours, **law), stats.weibull_min.logsf(hours, **law)
        return fit.loglik - np.where(TABLE["status"] == "failed", failed, running) @ TABLE["count"]

    start = [fit.gamma0 + fit.gamma1 / 360, fit.shape]
    expected = stats.chi2.ppf(0.95, 1) / 2 * (1 + 2 / fit.failures + 2 / fit.count)
    for gamma1 in fit.bounds["gamma1"]:
        assert optimize.minimize(fall, start, gamma1, "Nelder-Mead").fun == approx(expected, abs=0.005)


def test_levels_with_different_shapes_are_noticed():
    with pytest.warns(UserWarning, match="do not share one shape"):
        sunspan.fit_alt(simulated(np.random.default_rng(1), shape=[1, 2.6, 6]))
    assert sunspan.fit_alt(EXAMPLE).common_shape_p > 0.05


def test_the_diagram_gives_the_life_at_the_use_temperature_with_its_spread(cli):
    fit = cli("fit", "alt", EXAMPLE, "--use-temperature", "318.15 K", "--diagram", "fit.yaml", "--json").json
    assert fit["use"]["scale"] == approx(math.exp(fit["gamma0"] + fit["gamma1"] / 318.15))
    found = cli("run", "fit.yaml", "--json").json["scenarios"][0]["statistics"]["life"]
    low, high = fit["use"]["bounds"]["scale"]
    assert found["p50"] == approx(fit["use"]["scale"] / 8760, rel=0.01)
    assert low < found["p5"] * 8760 < found["p95"] * 8760 < high
    draws = sunspan.fit_alt(EXAMPLE, use_temperature="318.15 K")._diagram_sections().draws
    scales = np.exp(draws["arrhenius.gamma0"] + draws["arrhenius.gamma1"] / 318.15)
    assert [np.mean(scales < low), np.mean(scales > high)] == approx([0.025, 0.025], abs=0.005)


def test_each_levels_points_lie_near_the_model():
    fit = sunspan.fit_alt(simulated(np.random.default_rng(2)))
    lines = fit.plot().axes[0].lines
    for model, points in zip(lines[::2], lines[1::2], strict=True):
        on_line = np.interp(np.log(points.get_xdata()), np.log(model.get_xdata()), model.get_ydata())
        assert np.exp(-np.exp(points.get_ydata())) == approx(np.exp(-np.exp(on_line)), abs=0.25)
    assert len(lines) >= 4


def test_the_terminal_says_what_was_understood(cli):
    printed = cli("fit", "alt", EXAMPLE, "--out", "out").out
    assert "60 units" in printed
    assert "mean life at 25 °C" in printed


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.assign(celsius=85), "one temperature"),
        (TABLE[TABLE["celsius"].isin([45, 105])], "failed at only one temperature"),
        (TABLE.assign(status="suspended"), "no failures"),
        (TABLE.drop(columns="celsius"), "temperature="),
        (TABLE.rename(columns={"celsius": "temp (K)"}), "too cold"),
        (TABLE.assign(temp=TABLE["celsius"] + 273).drop(columns="celsius"), "temperature_unit="),
        (pd.DataFrame({"hours": [9, 9, 4, 4], "celsius": [60, 60, 80, 80]}), "no clear maximum"),
        (pd.DataFrame({"hours": [9, 7, 4], "celsius": [60, 60, 80]}), "too few"),
    ],
)
def test_tests_that_settle_nothing_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        sunspan.fit_alt(table)


def damp_heat(levels, each=15, seed=0):
    """Lives by Peck's law with 0.79 eV and an exponent of 2.66, and a shape of 3."""
    celsius, humidity = np.repeat(levels, each, axis=0).T
    scale = 2500 * np.exp(9167.6 * (1 / (celsius + 273.15) - 1 / 358.15)) * (85 / humidity) ** 2.66
    hours = scale * np.random.default_rng(seed).weibull(3, len(scale))
    return pd.DataFrame({"hours": hours, "event": 1, "celsius": celsius, "RH (%)": humidity})


CROSSED = damp_heat([(85, 85), (85, 45), (65, 85), (75, 65)], seed=1)


def told(fit, text):
    return any(text in warning for warning in fit.warnings)


def test_tantalum_gives_the_known_fit(cli, shared):
    fit = cli("fit", "alt", shared / "life" / "tantalum.csv", "--stress", "volts", "--json").json
    assert (fit["activation_energy"], fit["loglik"]) == approx((0.326, -539.628), abs=1e-3)
    assert fit["exponents"]["volts"] > 0


def test_humidity_is_fitted_as_pecks_term():
    fit = sunspan.fit_alt(CROSSED, use_humidity=40)
    coldness, damp = 1 / (CROSSED["celsius"] + 273.15) - 1 / 350, np.log(CROSSED["RH (%)"] / 70)

    def misfit(at):
        scale = np.exp(at[0] + 1e4 * at[1] * coldness - at[2] * damp)
        return -stats.weibull_min.logpdf(CROSSED["hours"], at[3], scale=scale).sum()

    best = optimize.minimize(misfit, [9, 0.9, 2.66, 3]).x
    assert (fit.gamma1 / 1e4, fit.exponents["RH"], fit.shape) == approx(best[1:], rel=1e-4)
    assert fit.use["scale"] == approx(math.exp(fit.gamma0 + fit.gamma1 / 298.15) / 40 ** fit.exponents["RH"])
    assert fit.warnings == []


def test_a_missing_status_is_told_only_if_a_column_is_to_spare():
    table = CROSSED.drop(columns="event")
    for extra, is_told in (({}, False), ({"remark": "cracked"}, True)):
        told = sunspan.fit_alt(table.assign(**extra), use_humidity=40).warnings
        assert any("no column gives a status" in text for text in told) == is_told


def test_humidity_as_a_fraction_gives_the_same_life():
    fractions = CROSSED.assign(humidity=CROSSED["RH (%)"] / 100).drop(columns="RH (%)")
    expected = sunspan.fit_alt(CROSSED, use_humidity=40).use["b10"]
    assert sunspan.fit_alt(fractions, use_humidity=40).use["b10"] == approx(expected)


def test_a_stress_without_a_level_in_use_is_told():
    fit = sunspan.fit_alt(CROSSED)
    assert fit.use["stresses"] == {"RH": 45}
    assert told(fit, "RH 45 %, the lowest level tested")


def test_stresses_that_rose_together_are_told_with_a_test_that_separates_them():
    levels = [(85, 85), (75, 65), (65, 45)]
    fit = sunspan.fit_alt(damp_heat(levels))
    assert told(fit, "rose together")
    assert told(fit, "test at 85 °C, RH 45 %")
    assert not told(sunspan.fit_alt(damp_heat([*levels, (85, 45)])), "together")


def test_stresses_that_cannot_be_told_apart_are_left_out_or_refused():
    table = damp_heat([(85, 85), (65, 45)])
    assert told(sunspan.fit_alt(table), "humidity varies but is left out")
    with pytest.raises(InputError, match="cannot be told apart"):
        sunspan.fit_alt(table, stress=["RH"])


def test_an_unused_column_is_told_only_if_it_varies():
    table = CROSSED.assign(volts=np.resize([600, 1000], 60), lab="A", serial=range(60))
    (warning,) = sunspan.fit_alt(table, use_humidity=40).warnings
    assert '"volts" varies and is not used' in warning


def test_a_stress_that_does_not_vary_is_told():
    fit = sunspan.fit_alt(TABLE.assign(humidity=85), use_humidity=40)
    assert told(fit, "only at humidity 85 %, and not at humidity 40 %")
    assert (fit.exponents, fit.gamma1) == ({}, sunspan.fit_alt(TABLE).gamma1)


def test_readout_times_are_told():
    table = pd.DataFrame({"hours": [2000, 1000, 500], "celsius": [65, 75, 85], "count": 10})
    assert told(sunspan.fit_alt(table), "readout times")


def test_lives_that_leave_the_arrhenius_line_are_told():
    table = simulated(np.random.default_rng(3))
    assert not told(sunspan.fit_alt(table), "contradict")
    table.loc[table["temp"] == 90, "hours"] /= 3
    assert told(sunspan.fit_alt(table), "contradict")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"hours": [500, 900, 1500]}, "passes through every failure"),
        ({"lower": [100, 200, 0], "upper": [100, 300, 50]}, "before the first inspection"),
    ],
)
def test_a_likelihood_without_a_maximum_is_refused_with_two_stresses(columns, message):
    table = pd.DataFrame({"celsius": [85, 85, 65], "volts": [9, 5, 9], "count": 10} | columns)
    with pytest.raises(InputError, match=message):
        sunspan.fit_alt(table, stress="volts")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"use_humidity": 0.4}, "40 %"),
        ({"use": {"volts": 3}}, "not a stress of this fit"),
        ({"stress": ["celsius"]}, "cannot also be a stress"),
        ({"table": CROSSED.replace({"RH (%)": {45: 0}})}, "not above 0"),
    ],
)
def test_wrong_stresses_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        sunspan.fit_alt(**{"table": CROSSED} | arguments)


def test_the_diagram_with_three_stresses_agrees_with_the_bounds(cli):
    volts = np.resize([600, 1000], 60)
    CROSSED.assign(volts=volts, hours=CROSSED["hours"] * 600 / volts).to_csv("test.csv", index=False)
    use = "--use-humidity", "50", "--stress", "volts", "--use", "volts=400"
    fit = cli("fit", "alt", "test.csv", *use, "--diagram", "fit.yaml", "--json").json
    found = cli("run", "fit.yaml", "--json").json["scenarios"][0]["statistics"]["mean_life"]
    low, high = fit["use"]["bounds"]["mean_life"]
    assert found["p50"] == approx(fit["use"]["mean_life"] / 8760, rel=0.02)
    # With five coordinates, the sampler leaves the band a little narrower than the bounds.
    assert math.log(found["p95"] / found["p5"]) / 1.645 == approx(math.log(high / low) / 1.96, rel=0.1)


def test_two_kinds_of_failure_at_each_level_are_told():
    early, late = np.linspace(1, 3, 60), np.linspace(900, 1100, 60)
    hours = np.concatenate([early, late, 3 * early, 3 * late])
    fit = sunspan.fit_alt(pd.DataFrame({"hours": hours, "celsius": np.repeat([85, 65], 120)}))
    assert told(fit, "at 65 °C, the fit is contradicted")


def test_dates_with_an_as_of_date_give_the_fit_of_their_ages():
    days, start = np.ceil(CROSSED["hours"] / 24), pd.Timestamp("2020-01-01")
    stresses = CROSSED[["celsius", "RH (%)"]]
    failed_on = (start + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d").where(days < 366, "")
    dates = stresses.assign(install_date="2020-01-01", failure_date=failed_on)
    fit = sunspan.fit_alt(dates, as_of="2021-01-01")
    expected = sunspan.fit_alt(stresses.assign(days=days.clip(upper=366), event=1 * (days < 366)))
    assert (fit.gamma1, fit.exponents["RH"]) == approx((expected.gamma1, expected.exponents["RH"]))
