from unittest import mock

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.stats import qmc

import sunspan
from sunspan import InputError
from sunspan.graphs.study import sobol
from sunspan.runner import plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GAMMA0 = {"arrhenius.gamma0": {"distribution": "normal", "mean": 5.23, "sd": 0.2}}


def sampled(inputs, samples=1024, seed=1, correlation=None, diagram="example:four-block", **options):
    uncertainty = {"samples": samples, "seed": seed, "inputs": inputs, "correlation": correlation}
    return sunspan.run(diagram, uncertainty=uncertainty, **options)


def test_a_normal_gamma0_gives_a_lognormal_life():
    result = sampled(GAMMA0, 4096, swap={"weibull": "Weibull"})
    life = stats.lognorm(0.2, scale=11.0602)
    (scenario,) = result.to_dict()["scenarios"]
    expected = {
        "mean": life.mean(),
        "sd": life.std(),
        "p5": life.ppf(0.05),
        "p50": life.median(),
        "p95": life.ppf(0.95),
    }
    assert scenario["statistics"]["lifespan"] == approx(expected, rel=2e-3)
    assert scenario["summary"]["lifespan"] == scenario["statistics"]["lifespan"]["mean"]
    for key in ("p5", "p50", "p95"):
        assert scenario["bands"]["reliability"][key][10] == approx(
            np.exp(-((10 / expected[key]) ** 2.6)), rel=5e-3
        )
    assert scenario["signals"]["reliability"][10] == approx(
        life.expect(lambda x: np.exp(-((10 / x) ** 2.6))), rel=1e-3
    )


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ({"distribution": "normal", "mean": "303.15 K", "sd": "3.6 degF"}, stats.norm(30, 2)),
        ({"distribution": "lognormal", "median": 30, "sigma": 0.1}, stats.lognorm(0.1, scale=30)),
        ({"distribution": "uniform", "low": 20, "high": "40 °C"}, stats.uniform(20, 20)),
        ({"distribution": "triangular", "low": 20, "mode": 25, "high": 40}, stats.triang(0.25, 20, 20)),
        ({"distribution": "triangular", "low": 20, "mode": 20, "high": 40}, stats.triang(0, 20, 20)),
    ],
)
def test_draws_follow_their_distribution_in_the_ports_unit(written, law):
    draws = sampled({"climate.temp_air": written}, 512).samples["climate.temp_air"]
    assert stats.kstest(draws, law.cdf).statistic < 1.01 / 512


def test_correlated_inputs_have_their_correlation():
    inputs = GAMMA0 | {"arrhenius.gamma1": {"distribution": "normal", "mean": 2102, "sd": 30}}
    samples = sampled(inputs, correlation=[[*inputs, -0.8]]).samples
    assert np.corrcoef(samples[list(inputs)].T)[0, 1] == approx(-0.8, abs=0.01)


def test_every_variant_and_scenario_sees_the_same_draws():
    result = sampled(
        GAMMA0, 300, sweep={"climate.temp_air": [32, 25]}, variants={"plain": {"weibull.type": "Weibull"}}
    )
    lives = result.samples["lifespan"].to_numpy().reshape(4, 300)
    assert lives / lives[0] == approx(np.tile([[1], [12.6323 / 11.0602]], (2, 300)), rel=1e-5)


def test_the_seed_alone_decides_the_numbers():
    def run(**options):
        result = sunspan.run(
            "example:uncertainty", set={"uncertainty.samples": 600} | options.pop("set", {}), **options
        )
        return np.append(result.samples[["mean_life", "warranty_life"]], result.bands["reliability"])

    numbers = run(workers=1)
    assert np.array_equal(run(workers=3), numbers)
    assert not np.allclose(run(set={"uncertainty.seed": 2}), numbers)
    with mock.patch.multiple(plan, WINDOW=20_000, BATCH_ROWS=37):
        assert run() == approx(numbers, rel=1e-12)


def test_samples_without_a_value_are_counted():
    result = sampled(GAMMA0, set={"time.stop": "5.2385 yr"})
    assert result.statistics.loc[("base", "warranty_life"), "missing"] == approx(512, abs=2)
    assert any("warranty_life is missing in 51" in text for text in result.warnings)


def test_a_value_that_is_set_overrides_the_draws_and_says_so():
    result = sampled(GAMMA0, 8, set={"arrhenius.gamma0": 5.23})
    assert result.statistics.loc[("base", "lifespan"), "sd"] == 0
    assert "overrides its draws" in result.warnings[0]


UNIFORM = {"distribution": "uniform", "low": 2, "high": 3}
THREE = dict.fromkeys(("weibull.shape", "thermal.noct", "ageing.rise"), UNIFORM)
A, B, C = THREE


@pytest.mark.parametrize(
    ("inputs", "correlation", "words"),
    [
        ({A: {"distribution": "normal", "mean": 1, "sd": 1}}, None, "16[23] of 1,024 draws are out of range"),
        ({A: {"distribution": "normal", "mean": 3, "sd": -1}}, None, "at least 0"),
        ({A: {"distribution": "gauss"}}, None, "not a distribution"),
        ({A: UNIFORM | {"low": 4}}, None, "low <= high"),
        ({"weibull.shap": UNIFORM}, None, 'Did you mean "weibull.shape"'),
        ({"weibull.scale": UNIFORM}, None, "only an input that is a number"),
        (THREE, [[A, B, 0.9], [B, C, 0.9], [A, C, -0.9]], "cannot all hold"),
        (THREE, [[A, B, 1.2]], "between -1 and 1"),
        (THREE, [[A, "climate.temp_air", 0.2]], "not under inputs"),
    ],
)
def test_bad_uncertainty_is_refused(inputs, correlation, words):
    with pytest.raises(InputError, match=words):
        sampled(inputs, correlation=correlation)


def test_out_has_the_samples_and_a_run_that_draws_them_again(cli):
    first = cli(
        "run", "example:uncertainty", "--set", "uncertainty.samples=50", "--out", "out", "--json"
    ).json
    samples = pd.read_csv("out/samples.csv")
    assert len(samples) == 50
    assert samples["mean_life"].mean() == approx(first["scenarios"][0]["summary"]["mean_life"])
    assert cli("run", "out/run.json", "--json").json == first


ISHIGAMI = """
time: {stop: 1}
blocks:
  f: {type: Expression, formula: sin(x1) + 7 * sin(x2)**2 + 0.1 * x3**4 * sin(x1), x1: 1, x2: 2, x3: 0}
outputs: {y: f.value}
uncertainty:
  samples: 8000
  inputs:
    f.x1: &angle {distribution: uniform, low: -3.141592653589793, high: 3.141592653589793}
    f.x2: *angle
    f.x3: *angle
"""


def test_sobol_indices_match_the_ishigami_functions(cli, write):
    found = cli("sensitivity", write("ishigami.yaml", ISHIGAMI), "--json").json["outputs"]["y"]
    assert list(found["first"].values()) == approx([0.3139, 0.4424, 0], abs=0.01)
    assert list(found["total"].values()) == approx([0.5576, 0.4424, 0.2437], abs=0.01)
    y = np.sin(1) + 7 * np.sin(2) ** 2
    assert list(found["elasticity"].values()) == approx([np.cos(1) / y, 2 * 7 * np.sin(4) / y, 0], rel=1e-6)


def test_sensitivity_says_when_correlations_make_its_indices_invalid(cli, write):
    ran = cli("sensitivity", write("ishigami.yaml", ISHIGAMI + "  correlation: [[f.x1, f.x2, 0.5]]"))
    assert (ran.code, "invalid" in ran.err) == (0, True)


def test_the_elasticity_of_life_to_gamma0_is_gamma0():
    found = sunspan.sensitivity("example:four-block", uncertainty={"inputs": GAMMA0 | {A: UNIFORM}})
    assert found.summary.loc["lifespan"].values == approx(np.array([[1, 1, 5.23], [0, 0, 0]]), abs=0.01)


def test_sensitivity_needs_uncertain_inputs(cli):
    ran = cli("sensitivity", "example:four-block")
    assert (ran.code, "uncertainty:" in ran.err) == (2, True)


@pytest.mark.filterwarnings("ignore:The balance properties")
@pytest.mark.parametrize(
    ("dimensions", "count", "seed"), [(1, 1, 0), (2, 64, 1), (7, 70_001, 2), (300, 1025, 3)]
)
def test_sobol_points_are_those_of_scipy(dimensions, count, seed):
    expected = qmc.Sobol(dimensions, rng=np.random.default_rng(seed)).random(count) + 2.0**-31
    np.testing.assert_array_equal(sobol.sobol_points(dimensions, count, seed), expected)


def test_sobol_points_stay_the_same_if_scipy_moves_its_table(monkeypatch):
    def missing(dimensions):
        raise FileNotFoundError

    expected = sobol.sobol_points(3, 10, 5)
    monkeypatch.setattr(sobol, "_direction_bits", missing)
    np.testing.assert_array_equal(sobol.sobol_points(3, 10, 5), expected)
