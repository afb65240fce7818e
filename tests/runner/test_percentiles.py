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


LIFE = stats.lognorm(0.35, scale=0.2 / 0.006)
RATE = {"power.r": {"distribution": "lognormal", "median": 0.006, "sigma": 0.35}}


def fading():
    diagram = sunspan.Diagram(stop=30, step=1).add("power", "Expression", formula="1 - r*time", r=0.006)
    return diagram.add("end", "TimeToLevel", signal="power.value", level=0.8).output(life="end.value")


def test_a_time_past_the_run_is_later_than_all_others(tmp_path):
    result = sunspan.run(fading(), uncertainty={"samples": 1024, "inputs": RATE, "percentiles": [30]})
    found = result.to_dict()["scenarios"][0]["statistics"]["life"]
    assert [found["p5"], found["p30"]] == approx(LIFE.ppf([0.05, 0.3]), rel=0.005)
    assert [found[key] for key in ("mean", "sd", "p50", "p95")] == [None] * 4
    assert found["missing"] == approx(1024 * LIFE.sf(30), abs=2)
    assert not any("biased" in warning for warning in result.warnings)
    result.save(tmp_path)
    report, restricted_mean = (tmp_path / "report.html").read_text(), LIFE.expect(ub=30) + 30 * LIFE.sf(30)
    assert "&gt; 30 yr" in report
    assert f"&gt; {restricted_mean:.4g} yr" in report


def test_a_time_whose_input_is_missing_is_left_out():
    diagram = fading().add("level", "Expression", formula="0.9 + 0*t", t="end.value")
    diagram.add("early", "TimeToLevel", signal="power.value", level="level.value").output(early="early.value")
    result = sunspan.run(diagram, uncertainty={"samples": 1024, "inputs": RATE})
    median_of_the_rest = LIFE.ppf(LIFE.cdf(30) / 2) / 2
    assert result.statistics.loc[("base", "early"), "p50"] == approx(median_of_the_rest, rel=0.005)
    assert any("early is missing" in warning for warning in result.warnings)


def test_a_difference_from_a_time_past_the_run_has_a_sign_but_no_size():
    variants = {"strict": {"end": {"level": 0.9}}}
    result = sunspan.run(fading(), uncertainty={"samples": 1024, "inputs": RATE}, variants=variants)
    found = result.to_dict()["scenarios"][1]["differences"]["life"]
    assert (found["mean"], found["p5"], found["higher"]) == (None, None, 0)
    assert found["lower"] == approx(LIFE.cdf(60), abs=0.002)
