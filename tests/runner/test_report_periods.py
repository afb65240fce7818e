import numpy as np
import pytest
from pytest import approx

import sunspan
from sunspan.runner.evaluation.batch import Batch

pytestmark = pytest.mark.filterwarnings("error")


def heat(stop, report):
    diagram = sunspan.Diagram(stop=stop, report=report).add("climate", "Weather", file="sample:miami")
    diagram.add("warm", "Expression", formula="k * g", g="climate.irradiance", k=1)
    return diagram.output(**{over: {"port": "warm.value", "over": over} for over in ("mean", "min", "max")})


def test_monthly_values_are_those_of_the_months_hours():
    months = np.tile(sunspan.read_weather("sample:miami").data["irradiance"], 2).reshape(24, 730)
    signals = sunspan.run(heat(2, "1 month")).signals
    for over in ("mean", "min", "max"):
        assert signals[over].values[0] == approx([np.nan, *getattr(months, over)(axis=1)], nan_ok=True)


def test_a_repeating_signal_is_computed_for_one_period_however_long_the_run(monkeypatch):
    asked, at = [], Batch.at

    def counting(batch, names, points):
        asked.append(points.size)
        return at(batch, names, points)

    monkeypatch.setattr(Batch, "at", counting)
    sunspan.run(heat(100, "1 month"), sweep={"warm.k": [1, 2]})
    assert sum(asked) == 8760


def test_a_short_last_step_counts_for_less_and_a_constant_stays_one():
    diagram = sunspan.Diagram(stop=2.5, step=1, report=5).add("fixed", "Constant", value=3)
    diagram.output(age={"port": "time", "over": "mean"}, fixed={"port": "fixed.value", "over": "max"})
    result = sunspan.run(diagram)
    assert result.signals["age"].values[0, 1] == approx((0 + 1 + 2 * 0.5) / 2.5)
    assert result.summary["fixed"].item() == 3


def test_an_irradiance_integrates_to_each_months_irradiation():
    months = np.tile(sunspan.read_weather("sample:miami").data["irradiance"], 2).reshape(24, 730)
    result = sunspan.run(heat(2, "1 month").output(sun={"port": "climate.irradiance", "over": "integral"}))
    assert result.units["sun"] == "kWh/m^2"
    assert result.signals["sun"].values[0] == approx([np.nan, *months.sum(axis=1) / 1000], nan_ok=True)


@pytest.mark.parametrize(
    ("value", "time_unit", "unit", "in_an_hour"),
    [
        ("500 W", "yr", "kWh", 0.5),
        ("2 MW", "s", "kWh", 2000),
        ("3 mm/h", "d", "mm", 3),
        ("8760 1/yr", "h", "", 1),
        (2, "min", "min", 120),
        (8760, "yr", "yr", 1),
    ],
)
def test_a_constant_has_an_integral_in_each_period(value, time_unit, unit, in_an_hour):
    diagram = sunspan.Diagram(stop="2.5 h", step="1 h").add("fixed", "Constant", value=value)
    diagram.output(total={"port": "fixed.value", "over": "integral"})
    result = sunspan.run(diagram, set={"time.unit": time_unit})
    assert result.units["total"] == unit
    assert result.signals["total"].values[0] == approx(
        np.array([np.nan, 1, 1, 0.5]) * in_an_hour, nan_ok=True
    )


def test_the_integral_of_time_is_eulers_sum_in_the_diagrams_unit():
    diagram = sunspan.Diagram(stop="4 s", step="1 s", report="2 s").add("fixed", "Constant", value=3)
    result = sunspan.run(diagram.output(area={"port": "time", "over": "integral"}), set={"time.unit": "s"})
    assert result.units["area"] == "s^2"
    assert result.signals["area"].values[0, 1:] == approx([0 + 1, 2 + 3])
