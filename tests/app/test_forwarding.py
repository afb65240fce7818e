"""What a reader needs who has only the results: constants, named cases, paired differences and units."""

import csv
import html
import re

import numpy as np
import pytest
from matplotlib import pyplot

import sunspan
from sunspan.views.constants import constants_table
from sunspan.views.report.run_report import headlines

AIR = {"samples": 256, "inputs": {"thermal.temp_air": {"distribution": "uniform", "low": 0, "high": 40}}}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def module():
    diagram = sunspan.Diagram(stop=2, report=1)
    diagram.add("thermal", "NoctTemperature", irradiance=800, temp_air="293.15 K")
    diagram.add("life", "ArrheniusLife", temp_module="thermal.temp_module")
    diagram.add("unused", "Weibull", scale=3)
    return diagram.output(temp="thermal.temp_module", life="life.life")


def constants(diagram, key, **options):
    table = constants_table(sunspan.run(diagram, **options)._outcome.study)
    return [row[1:-1] for row in table.rows if row[0] == key]


def headline_text(result):
    return " ".join(html.unescape(re.sub("<.*?>", " ", headlines(result._outcome))).split())


def test_a_default_is_listed_with_its_unit_and_publication_and_an_unused_block_is_not():
    assert constants(module(), "life.gamma1") == [
        ["2102", "K", "default of ArrheniusLife (Kabré et al. 2025, eq. 6)"]
    ]
    assert constants(module(), "thermal.temp_air") == [["20", "°C", "the diagram"]]
    assert constants(module(), "unused.scale") == []


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"set": {"thermal.temp_air": 5}}, [["5", "°C", "set for this run"]]),
        ({"sweep": {"thermal.temp_air": [5, 6]}}, [["5, 6", "°C", "all", "the sweep"]]),
        ({"sweep": {"thermal.temp_air": range(9)}}, [["9 values from 0 to 8", "°C", "all", "the sweep"]]),
        ({"uncertainty": AIR}, [["uniform: low 0, high 40", "°C", "the uncertainty section"]]),
        (
            {"variants": {"hot": {"thermal.temp_air": 40}}},
            [["20", "°C", "base", "the diagram"], ["40", "°C", "hot", "the variant hot"]],
        ),
        (
            {"scenarios": [{"name": "a"}, {"name": "b", "thermal.temp_air": 30}]},
            [["20", "°C", "a", "the diagram"], ["30", "°C", "b", "the scenario"]],
        ),
    ],
)
def test_a_constant_names_where_each_of_its_values_came_from(options, expected):
    assert constants(module(), "thermal.temp_air", **options) == expected


def test_a_variant_that_reaches_into_a_subsystem_is_the_source_there():
    rows = constants("example:two-sites", "warm.thermal.noct")
    assert rows[1] == ["55", "°C", "miami-roof", "the variant miami-roof"]


def test_a_headline_names_each_case_and_never_joins_two_in_a_range():
    text = headline_text(sunspan.run(module(), variants={"hot": {"thermal.irradiance": 1600}}))
    assert "temp base (thermal.irradiance: 800) 45 °C hot 70 °C" in text
    text = headline_text(sunspan.run(module(), sweep={"thermal.temp_air": range(10)}))
    assert "lowest of 10: thermal.temp_air=0 25 °C highest of 10: thermal.temp_air=9 34 °C" in text


def test_the_headline_of_a_yes_or_no_is_a_share_of_the_samples():
    diagram = (
        module().add("hot", "Switch", signal="thermal.temp_module", threshold=55).output(hot="hot.value")
    )
    assert "hot 0.25 25 % of the samples give 1" in headline_text(sunspan.run(diagram, uncertainty=AIR))


def test_a_paired_difference_cancels_the_spread_that_the_variants_share(cli):
    options = {"variants": {"hot": {"thermal.noct": 48}}, "sweep": {"thermal.irradiance": [800, 400]}}
    result = sunspan.run(module(), uncertainty=AIR, **options)
    found = result.differences.xs("temp", level="output")
    # 3 K more NOCT is 3 K at 800 W/m² and 1.5 K at 400, whatever the air.
    assert found[["mean", "p5", "p95"]].to_numpy() == pytest.approx(np.array([[3] * 3, [1.5] * 3]))
    assert (list(found["higher"]), list(found["lower"])) == ([1, 1], [0, 0])
    base, *_, last = result.to_dict()["scenarios"]
    assert ("differences" in base, last["against"]) == (False, "base")
    assert last["differences"]["temp"]["p95"] == pytest.approx(1.5)
    result.save("out")
    assert re.search(r"temp \(K\) +3.0000 +3.0000 +3.0000 +100 % +0 %", cli("run", "out/run.json").out)


def test_the_band_of_a_difference_is_that_of_the_samples_differences():
    result = sunspan.run(module(), uncertainty=AIR, variants={"hot": {"thermal.noct": 60}})
    lives = result.samples.pivot(index="sample", columns="variant", values="life")
    expected = np.percentile(lives["hot"] - lives["base"], [5, 50, 95])
    assert list(result.differences.loc["hot", "life"][["p5", "p50", "p95"]]) == pytest.approx(expected)
    assert sunspan.run(module(), uncertainty=AIR).differences.empty


def test_each_column_of_numbers_has_its_unit_in_a_file_beside_the_summary(tmp_path):
    sunspan.run(module(), uncertainty=AIR, sweep={"thermal.noct": [45, 48]}).save(tmp_path)
    units = dict(csv.reader((tmp_path / "units.csv").read_text("utf-8").splitlines()))
    headers = (tmp_path / "summary.csv").read_text("utf-8").splitlines()[0].split(",")
    assert set(headers) - set(units) == {"variant", "name"}
    assert [units[key] for key in ("temp", "temp.sd", "life.p5")] == ["degC", "K", "yr"]


def test_like_signals_share_a_plot_and_unlike_ones_do_not():
    diagram = sunspan.Diagram(stop=9, report=1).add("a", "Weibull", scale=5).add("b", "Weibull", scale=8)
    diagram.output(first="a.reliability", failed="a.failure_probability", second="b.reliability")
    axes = sunspan.run(diagram).plot().axes
    assert [(each.get_title("left"), len(each.lines)) for each in axes] == [
        ("first, second", 2),
        ("failed", 1),
    ]
