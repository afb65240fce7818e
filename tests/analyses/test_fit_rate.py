import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sunspan

pytestmark = pytest.mark.filterwarnings("ignore::sunspan.api.fit.FitWarning")
EXAMPLE = Path(__file__).parents[2] / "examples" / "plant-log.csv"
SIMULATION = runpy.run_path(str(EXAMPLE.with_name("simulate_plant_data.py")))
POWER, LIGHT, HEAT = "power (W)", "poa (W/m2)", "module temperature (C)"


@pytest.fixture(scope="module")
def log():
    return SIMULATION["plant"](pd.date_range("2021-01-01", "2023-12-31 23:00", freq="h"))


def fitted(table, **options):
    return sunspan.fit_rate(table, **{"gamma": "-0.4 %/K"} | options)


def line(freq="D", years=3, rate=-1.0):
    dates = pd.date_range("2021-01-01", f"{2020 + years}-12-31", freq=freq)
    return pd.DataFrame({"date": dates, "PR": 1 + rate / 100 * ((dates - dates[0]).days / 365 - 0.5)})


@pytest.mark.parametrize(("name", "options"), [("15min", ["--gamma", "-0.4 %/K"]), ("daily", [])])
def test_the_test_centre_gives_the_rate_and_bounds_of_rdtools(shared, cli, name, options):
    fit = cli("fit", "rate", shared / "degradation" / f"test-centre-{name}.csv", "--json", *options).json
    assert fit["rate"] == pytest.approx(-0.5965 if name == "daily" else -0.597, abs=5e-4)
    assert fit["bounds"] == pytest.approx([-0.76, -0.45], abs=0.02)
    assert fit["warnings"] == []


def test_cells_that_a_spreadsheet_saved_as_percentages_are_read(tmp_path):
    table = line(rate=-1.0)
    table.assign(PR=table["PR"].map("{:.4%}".format)).to_csv(tmp_path / "pr.csv", index=False)
    assert sunspan.fit_rate(tmp_path / "pr.csv").rate == pytest.approx(-1.0, abs=0.01)


def test_the_example_is_what_its_generator_makes():
    assert SIMULATION["table"]() == EXAMPLE.read_text()


def test_a_clipped_plant_with_an_outage_gives_its_true_rate(log):
    fit = fitted(log)
    assert fit.bounds[0] < -0.7 < fit.bounds[1] < fit.bounds[0] + 0.25
    assert fit.warnings == []
    assert fit.dropped["outage"] == ((log[POWER] == 0) & (log[LIGHT] > 200)).sum()
    assert fit.dropped["clipping, or near the highest power"] == (log[POWER] >= 0.99 * 4200).sum()
    assert fit.kept + sum(fit.dropped.values()) == len(log)


@pytest.mark.parametrize("freq", ["D", "W", "MS", "ME", "30D"])
def test_a_straight_line_gives_its_slope_at_any_step(freq):
    fit = sunspan.fit_rate(line(freq))
    assert (fit.rate, fit.warnings) == (pytest.approx(-1, abs=2e-3), [])


def test_months_and_ages_serve_as_times():
    table = line("MS", years=2)
    months = table.assign(date=table.date.dt.strftime("%Y-%m"))
    parts = pd.DataFrame({"year": table.date.dt.year, "month": table.date.dt.month, "PR": table.PR})
    ages = pd.DataFrame({"age (months)": range(24), "PR": table.PR})
    for each in (months, parts, ages, table.set_index("date").PR):
        assert sunspan.fit_rate(each).rate == pytest.approx(-1, abs=2e-3)


FORMS = {
    "shuffled": lambda log: log.sample(frac=1, random_state=0),
    "joined twice": lambda log: pd.concat([log, log[:9000]]),
    "summer time": lambda log: log.tz_localize("Etc/GMT-1").tz_convert("Europe/Paris").tz_localize(None),
    "other units": lambda log: pd.DataFrame(
        {"Pac_kW": log[POWER] / 1e3, "GTI (kW/m²)": log[LIGHT] / 1e3, "Tmod (°F)": log[HEAT] * 1.8 + 32}
    ),
    "energies": lambda log: log.set_axis(["Energy (Wh)", "POA (Wh/m2)", "temperature"], axis=1),
    "a dead second sensor": lambda log: log.assign(poa2=log[LIGHT].where(log.index.year < 2022, -9999)),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_a_log_does_not_change_its_rate(log, form):
    assert fitted(FORMS[form](log)).rate == pytest.approx(fitted(log).rate, abs=1e-9)


def test_air_temperature_and_wind_stand_in_for_the_modules(log):
    from pvlib.temperature import sapm_cell

    wind = np.random.default_rng(0).uniform(0, 8, len(log))
    air = log[HEAT] - sapm_cell(log[LIGHT], 0, wind, -3.56, -0.075, 3)
    assert fitted(log.drop(columns=HEAT).assign(Tamb=air, wind=wind)).rate == pytest.approx(fitted(log).rate)


@pytest.mark.parametrize(("column", "stuck"), [(LIGHT, 700), (HEAT, 20), (POWER, 2000)])
def test_a_frozen_reading_counts_as_a_gap(log, column, stuck):
    works = (log.index < "2023-03") | (log.index >= "2023-09")
    frozen, gap = (log.assign(**{column: log[column].where(works, fill)}) for fill in (stuck, np.nan))
    assert fitted(frozen).rate == pytest.approx(fitted(gap).rate)


def test_a_second_sensor_stands_in_for_a_frozen_one(log):
    two = log.assign(poa2=log[LIGHT].where(log.index < "2023-03-01 12:00", 700))
    assert fitted(two).rate == pytest.approx(fitted(log).rate)


def test_one_temperature_throughout_corrects_nothing_and_is_told(log):
    fit = fitted(log.assign(**{HEAT: 25}))
    assert fit.rate == pytest.approx(fitted(log.drop(columns=HEAT)).rate)
    assert "does not change within a day" in fit.warnings[0]


@pytest.mark.parametrize(("since", "noise"), [("2022-06", 0), ("2021", 0.005)])
def test_an_export_limit_that_starts_late_or_is_held_loosely_is_clipping(log, since, noise):
    limit = np.where(log.index < since, np.inf, np.random.default_rng(0).normal(2500, 2500 * noise, len(log)))
    fit = fitted(log.assign(**{POWER: np.minimum(log[POWER], limit)}))
    assert fit.rate == pytest.approx(-0.7, abs=0.15)


@pytest.mark.parametrize(("year", "seen"), [(2021, 2022), (2023, 2023)])
def test_a_partial_outage_that_moves_the_rate_is_told_with_the_rate_without_it(log, year, seen):
    is_off = (log.index >= f"{year}-04") & (log.index < f"{year}-10")
    warning = fitted(log.assign(**{POWER: log[POWER] * np.where(is_off, 0.5, 1)})).warnings[0]
    told = re.search(rf"Without them the rate is (\S+) %/yr. Look near {seen}-0[4-9]", warning)
    assert float(told[1]) == pytest.approx(fitted(log[~is_off]).rate, abs=0.03)


def test_columns_can_be_named_and_added_up(log):
    two = log.drop(columns=POWER).assign(inv1_power=log[POWER] / 4, inv2_power=log[POWER] * 3 / 4)
    with pytest.raises(sunspan.InputError, match="could each be the power"):
        fitted(two)
    assert fitted(two, columns={"power": "inv1_power + inv2_power"}).rate == pytest.approx(fitted(log).rate)


def scaled(log, column, factor):
    return log.assign(**{column: log[column] * factor})


@pytest.mark.parametrize(
    ("change", "gamma", "message"),
    [
        (lambda log: log, None, "taken as -0.4 %/K"),
        (lambda log: log, "-0.8 %/K", r"changes by about -0\.4\d %/K|-0\.3[5-9] %/K"),
        (lambda log: log.drop(columns=HEAT), -0.004, "no module or air temperature"),
        (lambda log: log.rename(columns={LIGHT: "GHI"}), -0.004, "horizontal"),
        (lambda log: scaled(log, POWER, 1 - 0.05 * (log.index > "2022-09-10")), -0.004, "near 2022-09"),
        (lambda log: log.assign(poa2=log[LIGHT] * np.linspace(1, 0.97, len(log))), -0.004, "drifts by .1.0"),
    ],
)
def test_doubts_are_told(log, change, gamma, message):
    with pytest.warns(UserWarning, match=message):
        fitted(change(log), gamma=gamma)


@pytest.mark.parametrize(
    ("change", "gamma", "message"),
    [
        (lambda log: log[:17000], None, "needs two years"),
        (lambda log: scaled(log, POWER, log.index.year == 2021), None, "usable rows cover"),
        (lambda log: log[log.index.year != 2022], None, "gaps leave"),
        (lambda log: log, "0.4 %/K", "is positive"),
        (lambda log: log, -0.4, "is -40 %/K"),
        (lambda log: log.drop(columns=LIGHT), None, "no irradiance"),
        (lambda log: log.assign(**{POWER: log[POWER].cumsum()}), None, "running total"),
        (lambda log: log.assign(**{HEAT: log[HEAT] + 273}), None, "If it is in K"),
        (lambda log: scaled(log, LIGHT, 1e-3), None, "If it is in kW"),
    ],
)
def test_data_that_cannot_give_a_rate_are_refused(log, change, gamma, message):
    with pytest.raises(sunspan.InputError, match=message):
        fitted(change(log), gamma=gamma)


def test_text_in_a_cell_is_refused_with_its_line(cli, write):
    lines = EXAMPLE.read_text().splitlines()
    lines[99] = lines[99][:16] + ",tripped,500,30"
    assert "log.csv:100" in cli("fit", "rate", write("log.csv", "\n".join(lines))).err


def test_the_bounds_are_those_of_a_drawn_bootstrap():
    random, table = np.random.default_rng(1), line(years=2)
    table["PR"] += random.normal(0, 0.01, 730)
    values = table.PR.to_numpy()
    slopes = 100 * (values[365:] - values[:365]) / np.median(values[:365])
    medians = np.median(random.choice(slopes, (5000, 365)), axis=1)
    assert sunspan.fit_rate(table).bounds == pytest.approx(np.quantile(medians, [0.025, 0.975]), abs=0.015)


def test_the_diagram_gives_the_time_to_80_with_a_band(cli, tmp_path):
    fit = cli("fit", "rate", EXAMPLE, "--json", "--diagram", "plant.yaml", "--out", "out").json
    lives = sunspan.run(tmp_path / "plant.yaml").samples["time_to_80"]
    expected = -20 / np.array([fit["bounds"][0], fit["rate"], fit["bounds"][1]])
    assert np.quantile(lives, [0.025, 0.5, 0.975]) == pytest.approx(expected, rel=5e-3)
    assert "Rows kept and dropped" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.filterwarnings("ignore:.*overrides its draws")
def test_the_diagram_states_the_rates_unit():
    diagram = sunspan.fit_rate(EXAMPLE).diagram()
    result = sunspan.run(diagram, set={"rate.value": "-0.01 1/yr"})
    assert result.summary["time_to_80"].item() == pytest.approx(20)


def test_a_plant_that_gains_has_no_time_to_80(cli, write):
    ran = cli(
        "fit", "rate", write("up.csv", line(rate=1).to_csv(index=False)), "--json", "--diagram", "up.yaml"
    )
    assert ran.json["time_to_80"] is None
    assert "the performance rises" in ran.err
    assert "time_to_80" not in cli("run", "up.yaml").out
