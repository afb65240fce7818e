import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import gamma

import sunspan

DRAWS = pd.DataFrame({"law.scale": [10.0, 20, 30, 40], "law.shape": [1.0, 2, 3, 4]})
LIVES = list(DRAWS["law.scale"] * gamma(1 + 1 / DRAWS["law.shape"]))


def weibull(**uncertainty):
    diagram = sunspan.Diagram(stop=1, uncertainty=uncertainty).add("law", "Weibull", scale=11)
    return diagram.output(life="law.mean_life")


def test_each_row_is_one_joint_sample_in_the_unit_of_its_header(write):
    path = write("draws.csv", "sample,law.scale (d),law.shape\n0,3650,1\n1,7300,2\n2,10950,3\n3,14600,4")
    samples = sunspan.run(weibull(table=path)).samples
    assert list(samples["life"]) == approx(LIVES)
    assert list(samples["law.scale"]) == approx([10, 20, 30, 40])


@pytest.mark.parametrize(("count", "each"), [(2, {0, 1}), (8, {2}), (10, {2, 3})])
def test_another_count_keeps_the_rows_whole_and_even(count, each):
    lives = sunspan.run(weibull(table=DRAWS, samples=count)).samples["life"].to_numpy()
    times = [np.isclose(lives, life).sum() for life in LIVES]
    assert set(times) == each and sum(times) == count


def test_a_table_stands_beside_distributions():
    inputs = {"law.location": {"distribution": "uniform", "low": 0, "high": 1}}
    samples = sunspan.run(weibull(table=DRAWS, inputs=inputs)).samples
    assert list(samples["life"] - samples["law.location"]) == approx(LIVES)
    assert samples["law.location"].nunique() == 4


def test_the_table_follows_its_diagram_and_its_run_to_other_folders(tmp_path):
    weibull(table=DRAWS).save(tmp_path / "a" / "fitted.yaml")
    assert (tmp_path / "a" / "fitted-draws.csv").exists()
    sunspan.load(tmp_path / "a" / "fitted.yaml").save(tmp_path / "b" / "copy.yaml")
    sunspan.run(tmp_path / "b" / "copy.yaml").save(tmp_path / "from-file")
    sunspan.run(weibull(table=DRAWS)).save(tmp_path / "from-frame")
    for folder in ("from-file", "from-frame"):
        assert list(sunspan.run(tmp_path / folder / "run.json").samples["life"]) == approx(LIVES)


def test_sensitivity_says_that_joint_samples_are_correlated():
    with pytest.warns(UserWarning, match="correlated"):
        found = sunspan.sensitivity(weibull(table=DRAWS))
    assert found.outputs["life"]["total"]["law.scale"] > 0.9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("law.shape\n2\n-1\n3", r"draws.csv:3: .*out of range"),
        ("law.shape,law.scale\n2,5\n,6\n3,7", r"draws.csv:3: .*not a number"),
        ("law.shap\n2\n3", r'Did you mean "law.shape"'),
        ("law.scale (kg)\n2\n3", "cannot be converted"),
        ("law.shape\n2", "at least two rows"),
        ("law.location\n2\n3", "in the table and under inputs"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(write, text, message):
    inputs = {"law.location": {"distribution": "uniform", "low": 0, "high": 1}}
    with pytest.raises(sunspan.InputError, match=message):
        sunspan.run(weibull(table=write("draws.csv", text), inputs=inputs))


def test_a_column_that_names_no_input_is_refused_with_what_to_keep():
    with pytest.raises(ValueError, match="Keep only the columns that name inputs"):
        sunspan.run(weibull(table=DRAWS.assign(variant="base")))
