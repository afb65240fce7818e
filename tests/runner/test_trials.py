import numpy as np
import pytest

import sunspan
from sunspan.api.diagram import document_of
from sunspan.base.errors import InputError
from sunspan.blocks import Block, Input, output
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.runner.execution.trials import TrialRunner, find_field
from sunspan.runner.execution.workers import threads

ROOT = """
format: 1
time: {stop: 2 yr, step: 1 yr}
blocks:
  root: {type: Expression, formula: sqrt(a - b), a: 5, b: 1}
  line: {type: Expression, formula: slope * time, slope: root.value}
outputs: {root: root.value, line: line.value}
"""


def runner(diagram, *keys, **options):
    study = make_study(document_of(diagram), Options(**options))
    return TrialRunner(study, [find_field(study, key) for key in keys])


def run(trials, values, scenarios=None, workers=1):
    scenarios = np.array(scenarios or [0] * len(values))
    with threads(workers) as trials.pool:
        return trials.run(scenarios, np.array(values, float), trials.study.groups[0].model.outputs)


def written(tmp_path, text):
    (path := tmp_path / "diagram.yaml").write_text(text)
    return path


def test_each_trial_has_its_own_scenario_and_values(tmp_path):
    trials = runner(written(tmp_path, ROOT), "root.a", sweep={"root.b": [1, 9]})
    found = run(trials, [5, 25, 10], [0, 1, 0])
    assert found.summary["root"] == pytest.approx([2, 4, 3])
    assert found.signals["line"][1] == pytest.approx([0, 4, 8])


@pytest.mark.parametrize("workers", [1, 2])
def test_a_trial_that_fails_is_missing_and_the_others_are_computed(tmp_path, workers):
    trials = runner(written(tmp_path, ROOT), "root.a")
    values = np.array([5, 0, 10, -3, 0.5, 17])
    found = run(trials, values, workers=workers)
    assert found.summary["root"] == pytest.approx([2, np.nan, 3, np.nan, np.nan, 4], nan_ok=True)
    assert sorted(found.failures) == [1, 3, 4]
    assert found.failures[3].subject == "root.value"


def test_a_trial_fails_as_a_whole_if_one_of_its_samples_does(tmp_path):
    inputs = {"root.b": {"distribution": "uniform", "low": 0, "high": 4}}
    trials = runner(written(tmp_path, ROOT), "root.a", uncertainty={"samples": 3000, "inputs": inputs})
    found = run(trials, [3.99, 4], workers=2)
    assert dict(found.failures[0].origin.draws)["root.b"] > 3.99
    # The mean of sqrt(4 - b) over 0 < b < 4 is 4/3.
    assert found.summary["root"] == pytest.approx([np.nan, 4 / 3], rel=1e-2, nan_ok=True)
    assert found.signals["line"][:, 1] == pytest.approx([np.nan, 4 / 3], rel=1e-2, nan_ok=True)


def test_a_block_that_raises_costs_only_the_trials_in_which_it_does():
    class Picky(Block, abstract=True):
        x = Input("")

        @output("")
        def value(self):
            if np.any(self.x == 13):
                raise ValueError("unlucky")
            return 2 * self.x

    diagram = sunspan.Diagram(stop=1).add("own", Picky, x=1).output(y="own.value")
    found = run(runner(diagram, "own.x"), [11, 12, 13, 14, 15])
    assert found.summary["y"] == pytest.approx([22, 24, np.nan, 28, 30], nan_ok=True)
    assert "unlucky" in str(found.failures[2])


def test_a_value_out_of_the_inputs_range_fails():
    found = run(runner("example:four-block", "weibull.shape"), [-1, 2])
    assert list(found.failures) == [0]
    assert "out of range" in found.failures[0].text


def test_every_trial_has_the_draws_of_a_plain_run():
    inputs = {"climate.temp_air": {"distribution": "normal", "mean": 32, "sd": 2}}
    options = {"uncertainty": {"samples": 1500, "inputs": inputs}}
    trials = runner("example:four-block", "thermal.noct", **options)
    found = run(trials, [40, 50], workers=2)
    plain = sunspan.run("example:four-block", sweep={"thermal.noct": [40, 50]}, **options)
    assert found.samples["lifespan"].ravel() == pytest.approx(plain.samples["lifespan"].values)


def test_the_step_is_shortened_for_the_whole_range(tmp_path):
    text = """
    format: 1
    time: {stop: 0.1 yr, report: 0.1 yr}
    blocks:
      wave: {type: Sine, amplitude: 1, period: 1 yr}
      peak: {type: Max, signal: wave.value}
    outputs: {peak: peak.value}
    """
    trials = runner(written(tmp_path, text), "wave.period")
    day = trials.fields[0].number("1 d")
    trials.cover([day, 1])
    assert run(trials, [day]).summary["peak"].item() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("thermal.nocct", 'Did you mean "thermal.noct"'),
        ("thermal.temp_air", "wired from climate.temp_air"),
        ("thermal.temp_module", "computed by its block"),
        ("time.stop", "is a setting"),
    ],
)
def test_a_field_that_cannot_be_varied_is_refused(key, message):
    with pytest.raises(InputError, match=message):
        runner("example:four-block", key)
