"""The integral of a repeating rate, on arrays and in a fused pass, against a running sum of every hour."""

from unittest import mock

import numpy as np
import pytest

import sunspan
from sunspan.runner.evaluation import folded
from sunspan.runner.evaluation.fused_pass import FusedPass

pytestmark = pytest.mark.filterwarnings("ignore:.*never reaches the level")

HOURS, YEARS, START, LEVEL = 8760, 3, 0.25, 2.0


@pytest.mark.parametrize("is_compiled", [False, True])
@pytest.mark.parametrize("lowest_gain", [1.0, -3.0], ids=["all rise", "some fall"])
def test_a_search_finds_the_crossing_of_each_sample(is_compiled, lowest_gain):
    diagram = sunspan.Diagram(stop=YEARS, report=1).add("climate", "Weather", file="sample:greensboro")
    diagram.add("harm", "Expression", formula="gain * exp(air / 40)", gain=1.0, air="climate.temp_air")
    diagram.add("damage", "Integrator", signal="harm.value", initial=START)
    diagram.add("worn", "TimeToLevel", signal="damage.value", level=LEVEL)
    diagram.output(damage="damage.value", worn="worn.value")
    gain = {"distribution": "uniform", "low": lowest_gain, "high": 3.0}
    with (
        mock.patch.object(folded, "_COMPILED_VALUES", 0 if is_compiled else np.inf),
        mock.patch.object(FusedPass, "run", autospec=True, side_effect=FusedPass.run) as passes,
    ):
        result = sunspan.run(diagram, uncertainty={"samples": 20, "seed": 1, "inputs": {"harm.gain": gain}})

    air = np.tile(sunspan.read_weather("sample:greensboro").data["temp_air"], YEARS)
    exposure = np.append(0, np.cumsum(np.exp(air / 40))) / HOURS
    gains = result.samples["harm.gain"].to_numpy()
    years = np.arange(len(exposure)) / HOURS
    worn = np.interp((LEVEL - START) / gains, exposure, years, left=np.nan, right=np.nan)
    assert passes.called == is_compiled
    np.testing.assert_allclose(result.samples["worn"], worn, rtol=1e-9)
    np.testing.assert_allclose(result.signals["damage"][0], START + gains.mean() * exposure[::HOURS])
