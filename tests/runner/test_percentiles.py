"""Percentiles that a diagram asks for, and those of a time that some samples do not reach."""

import pytest
from pytest import approx
from scipy import stats

import sunspan
from sunspan import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WEIBULL = {"x.value": {"distribution": "weibull", "scale": 20, "shape": 2.6}}
LAW = stats.weibull_min(2.6, scale=20)


def scaled():
    diagram = sunspan.Diagram(stop=2, step=1).add("x", "Constant", value=1)
    diagram.add("y", "Gain", signal="x.value", gain=1).add("z", "Expression", formula="y*time", y="y.value")
    return diagram.output(y="y.value", z="z.value")


def test_percentiles_reach_every_view_and_a_saved_run(tmp_path):
    uncertainty = {"samples": 2048, "inputs": WEIBULL, "percentiles": [90, 2.5, 50]}
    result = sunspan.run(scaled(), uncertainty=uncertainty, variants={"twice": {"y": {"gain": 2}}})
    base, twice = result.to_dict()["scenarios"]
    for percent in (2.5, 5, 50, 90, 95):
        key, expected = f"p{percent}", LAW.ppf(percent / 100)
        assert base["statistics"]["y"][key] == approx(expected, rel=0.01)
        assert twice["differences"]["y"][key] == approx(expected, rel=0.01)
        assert result.bands["z"].sel(percentile=percent).values[0, -1] == approx(2 * expected, rel=0.01)
    result.save(tmp_path)
    assert "y.p2.5,y.p5,y.p50,y.p90,y.p95" in (tmp_path / "summary.csv").read_text()
    assert sunspan.run(tmp_path / "run.json").statistics.equals(result.statistics)


def test_seek_meets_a_percentile_that_was_asked_for():
    goal = {"vary": {"y.gain": (0.1, 9)}, "target": {"y.p2.5": 10}, "uncertainty": {"inputs": WEIBULL}}
    found = sunspan.seek(scaled(), **goal, set={"uncertainty.percentiles": "2.5,10"})
    assert found.to_dict()["scenarios"][0]["value"] == approx(10 / LAW.ppf(0.025), rel=0.02)
    with pytest.raises(InputError, match=r"add `percentiles: \[2.5\]`"):
        sunspan.seek(scaled(), **goal)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"percentiles": [10, 100]}, "between 0 and 100"),
        ({"percentiles": ["p10"]}, "not a number"),
        ({"inputs": {"x.value": WEIBULL["x.value"] | {"shape": 0}}}, "above 0"),
    ],
)
def test_a_bad_percentile_or_shape_is_refused(section, message):
    with pytest.raises(InputError, match=message):
        sunspan.run(scaled(), uncertainty={"inputs": WEIBULL} | section)
