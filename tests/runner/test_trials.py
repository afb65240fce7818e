import numpy as np
import pytest

import sunspan
from sunspan.api.diagram import document_of
from sunspan.base.errors import InputError
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.runner.execution.trials import TrialRunner, find_field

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


def written(tmp_path, text):
    (path := tmp_path / "diagram.yaml").write_text(text)
    return path


def test_each_point_has_its_own_scenario_and_values(tmp_path):
    trials = runner(written(tmp_path, ROOT), "root.a", sweep={"root.b": [1, 9]})
    found = trials.run([0, 1, 0], [[5], [25], [10]])
    assert found.outputs["root"][:, 0] == pytest.approx([2, 4, 3])
    assert found.outputs["line"][1, 0] == pytest.approx([0, 4, 8])


@pytest.mark.parametrize("workers", [1, 2])
def test_a_point_that_fails_is_missing_and_the_others_are_computed(tmp_path, workers):
    trials = runner(written(tmp_path, ROOT), "root.a")
    values = np.array([5, 0, 10, -3, 0.5, 17])
    with trials.using(workers, None, 6):
        found = trials.run(0, values)
    assert found.outputs["root"][:, 0] == pytest.approx([2, np.nan, 3, np.nan, np.nan, 4], nan_ok=True)
    assert sorted(found.failures) == [1, 3, 4]
    assert "root.value" in found.failures[3]


def test_a_value_out_of_the_inputs_range_fails():
    found = runner("example:four-block", "weibull.shape").run(0, [-1, 2])
    assert list(found.failures) == [0]
    assert "out of range" in found.failures[0]


def test_every_point_has_the_draws_of_a_plain_run():
    inputs = {"climate.temp_air": {"distribution": "normal", "mean": 32, "sd": 2}}
    options = {"uncertainty": {"samples": 1500, "inputs": inputs}}
    trials = runner("example:four-block", "thermal.noct", **options)
    with trials.using(2, None, 2):
        found = trials.run(0, [40, 50])
    plain = sunspan.run("example:four-block", sweep={"thermal.noct": [40, 50]}, **options)
    assert found.outputs["lifespan"].ravel() == pytest.approx(plain.samples["lifespan"].values)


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
    assert trials.run(0, [day]).outputs["peak"].item() == pytest.approx(1, abs=0.01)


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
