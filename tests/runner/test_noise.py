"""Noise, and random blocks of a user's own: their statistics, and all that must not change their values."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sunspan
from sunspan.blocks import Input, RandomBlock, Seeded, WholeRunBlock, output
from sunspan.blocks.core.chance import splitmix64
from support.compiling import compiled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def noisy(stop="48 h", step="1 h", solver="euler", report=None, **fields):
    diagram = sunspan.Diagram(stop=stop, step=step, solver=solver, report=report)
    diagram.add("noise", "Noise", **{"sd": 1, "every": "1 h", "correlation_time": "5 h"} | fields)
    return diagram.output(x="noise.value")


def history(diagram, name="x", **options):
    return sunspan.run(diagram, **options).signals[name].to_numpy().squeeze()


def sampled(diagram, *hours):
    for hour in hours:
        diagram.add(f"at{hour}", "ValueAt", signal="noise.value", at=f"{hour} h")
        diagram.output(**{f"x{hour}": f"at{hour}.value"})
    return diagram


def test_the_generator_gives_the_published_values_of_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423, 4593380528125082431]
    assert splitmix64(1234567, np.arange(4)).tolist() == published


@pytest.mark.parametrize("hours", [0, 5])
def test_a_history_is_a_normal_autoregression_with_the_given_mean_and_sd(hours):
    x = history(noisy(stop="40000 h", mean=3, sd=2, correlation_time=f"{hours} h"))
    z, kept = (x - 3) / 2, np.exp(-1 / hours) if hours else 0
    assert (x.mean(), x.std()) == pytest.approx((3, 2), abs=0.1)
    for lag in (1, 2, 7):
        assert np.corrcoef(z[lag:], z[:-lag])[0, 1] == pytest.approx(kept**lag, abs=0.03)
    innovations = (z[1:] - kept * z[:-1]) / np.sqrt(1 - kept**2)
    assert stats.kstest(innovations, "norm").pvalue > 0.001


def test_samples_are_stationary_from_the_first_value_on():
    samples = sunspan.run(sampled(noisy(), 0, 1, 13), uncertainty={"samples": 8000}).samples
    lags = abs(np.subtract.outer([0, 1, 13], [0, 1, 13]))
    assert samples[["x0", "x1", "x13"]].cov().to_numpy() == pytest.approx(np.exp(-lags / 5), abs=0.05)


def test_the_step_the_report_and_the_stop_change_no_value():
    hourly = history(noisy())
    assert history(noisy(step="20 min")).tolist() == np.repeat(hourly, 3)[:-2].tolist()
    assert history(noisy(step="6 h")).tolist() == hourly[::6].tolist()
    assert history(noisy(report="4 h", stop="24 h")).tolist() == hourly[:25:4].tolist()


def test_other_blocks_sweeps_and_variants_change_no_value():
    alone, diagram = history(noisy()), noisy()
    diagram.add("another", "Noise", sd=1, every="1 h", correlation_time="5 h")
    diagram.output(y="another.value")
    sweep = {"noise.every": ["1 h", "2 h"], "noise.correlation_time": ["5 h", "900 h"]}
    swept = history(diagram, sweep=sweep, variants={"wide": {"noise.sd": 2}}).reshape(2, 4, -1)
    assert swept[0, 0].tolist() == alone.tolist()
    assert swept[1].tolist() == (2 * swept[0]).tolist()
    assert not np.isin(history(diagram, "y"), alone).any()


def test_a_sample_is_the_same_among_any_number_of_samples_and_workers():
    diagram = sampled(noisy(), 7)
    few = sunspan.run(diagram, uncertainty={"samples": 5}, workers=1).samples["x7"]
    many = sunspan.run(diagram, uncertainty={"samples": 2500}, workers=2).samples["x7"]
    assert few.tolist() == many[:5].tolist()
    assert many.is_unique
    assert few.iloc[0] == history(noisy())[7]


def test_a_blocks_seed_wins_over_that_of_the_uncertainty():
    def drawn(usual, **fields):
        result = sunspan.run(sampled(noisy(**fields), 7), uncertainty={"samples": 3, "seed": usual})
        return result.samples["x7"].tolist()

    assert drawn(4) == drawn(9, seed=4) != drawn(9)


def test_a_seed_is_a_whole_number():
    with pytest.raises(sunspan.InputError, match=r"noise\.seed: .* is not a seed"):
        sunspan.run(noisy(seed=-1.5))


def test_the_adaptive_solver_finds_the_edges_between_its_steps():
    held = history(noisy(stop="63 h", step="0.7 h", every="0.7 h"))[:-1]
    diagram = noisy(stop="63 h", step="9 h", every="0.7 h", solver="adaptive")
    diagram.add("total", "Integrator", signal="noise.value").output(y="total.value")
    assert history(diagram, "y")[-1] * 8760 == pytest.approx(0.7 * held.sum(), rel=1e-6)


def test_a_compiled_loop_gets_the_same_values():
    fields = {"stop": 40, "step": 0.5, "every": 0.5, "correlation_time": 3}
    diagram = noisy(**fields, mean="level.value")
    diagram.add("level", "Integrator", signal="rate.value")
    diagram.add("rate", "Expression", formula="x - 2 * y", x="noise.value", y="level.value")
    with compiled():
        y = history(diagram.output(y="level.value"), "y")
    assert y[1:] == pytest.approx((history(noisy(**fields)) + y)[:-1] / 2, abs=1e-12)


def test_the_default_step_shows_each_draw_and_a_longer_one_is_told():
    result = sunspan.run(noisy(stop="100 d", step=None))
    assert (len(result.signals["time"]), result.warnings) == (2401, [])
    assert "it draws every 1 h" in sunspan.run(noisy(step="6 h")).warnings[0]


def test_a_formula_of_noise_and_time_needs_no_shorter_step():
    diagram = noisy().add("level", "Integrator", signal="rate.value").output(y="level.value")
    diagram.add("rate", "Expression", formula="x * time - y", x="noise.value", y="level.value")
    assert sunspan.run(diagram, set={"time.unit": "yr"}).warnings == []


@pytest.mark.parametrize("sd", ["2 K", "2 degC", "3.6 degF"])
def test_the_sd_of_a_temperature_is_a_difference(sd):
    assert history(noisy(mean="20 degC", sd=sd)) == pytest.approx(20 + 2 * history(noisy()))


def test_sensitivity_leaves_the_share_of_chance_to_no_input():
    inputs = {"noise.mean": {"distribution": "normal", "mean": 0, "sd": 2}}
    found = sunspan.sensitivity(sampled(noisy(), 7), uncertainty={"samples": 4096, "inputs": inputs})
    assert found.summary[["first", "total"]].to_numpy() == pytest.approx(4 / (4 + 1), abs=0.04)
    assert any("noise: its chance" in warning for warning in found.warnings)


def test_seek_tries_each_value_on_the_same_samples():
    diagram, uncertainty = sampled(noisy(), 7), {"samples": 50}
    median = sunspan.run(diagram, uncertainty=uncertainty).samples["x7"].median()
    found = sunspan.seek(diagram, {"noise.mean": (-9, 9)}, target={"x7.p50": 3}, uncertainty=uncertainty)
    assert found.values[0] == pytest.approx(3 - median, abs=1e-5)


def test_calibration_fits_the_history_of_the_seed():
    table = pd.DataFrame({"time (h)": np.arange(49), "x": history(noisy(sd=2.5, seed=3))})
    fitted = sunspan.calibrate(noisy(seed=3), table, "noise.sd").params
    assert fitted["noise.sd"] == pytest.approx(2.5)


def test_a_users_block_draws_several_independent_numbers():
    class Hail(RandomBlock):
        chance = Input("", "Of a storm in each interval")

        @output("")
        def size(self):
            return np.where(self.uniform() < self.chance, np.exp(self.normal(1)), 0)

    diagram = sunspan.Diagram(stop="20000 d", step="1 d").add("hail", Hail, chance=0.2, every="1 d")
    sizes = history(diagram.output(x="hail.size"))
    assert (sizes > 0).mean() == pytest.approx(0.2, abs=0.012)
    assert stats.kstest(np.log(sizes[sizes > 0]), "norm").pvalue > 0.001


def test_a_whole_run_block_gets_a_generator_for_each_sample():
    class Storms(Seeded, WholeRunBlock):
        @output("")
        def count(self):
            return [each.poisson(9) for each in self.generators()] if self.has_samples else 9

    diagram = sunspan.Diagram(stop=1).add("storms", Storms).output(n="storms.count")
    counts = sunspan.run(diagram, uncertainty={"samples": 600}).samples["n"]
    assert (counts.mean(), counts.std()) == pytest.approx((9, 3), abs=0.4)
    assert sunspan.run(diagram).summary["n"].item() == 9
