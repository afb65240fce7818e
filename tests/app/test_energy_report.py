"""What a report says of energy: the waterfall and the lender's figures."""

import re

import pytest
from matplotlib import pyplot
from pytest import approx

import sunspan
from sunspan import InputError


def plant(delivered="clean.value"):
    diagram = sunspan.Diagram(stop=1).add("rated", "Constant", value="2 MWh")
    diagram.add("warm", "Constant", value="1800 kWh").add("clean", "Gain", signal="warm.value", gain=0.95)
    return diagram.output(
        rated={"port": "rated.value", "waterfall": "At the rating"},
        warm={"port": "warm.value", "waterfall": "Heat"},
        delivered={"port": delivered, "waterfall": "Soiling"},
    )


def test_a_waterfall_has_a_bar_for_each_loss_in_the_last_stages_unit():
    figure = sunspan.run(plant()).plot()
    (axes,) = figure.axes
    assert [bar.get_width() for bar in axes.patches] == approx([2000, -200, -90, 1710])
    names = [name.get_text() for name in axes.get_yticklabels()]
    assert names == ["At the rating", "Heat", "Soiling", "delivered"]
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("port", "message"), [("time", "changes with time"), ("clean.gain", "one dimension")]
)
def test_a_stage_that_cannot_be_subtracted_is_refused(port, message):
    with pytest.raises(InputError, match=message):
        sunspan.run(plant(port))


def test_p90_is_the_tenth_percentile_of_each_energy(tmp_path):
    diagram = plant().add("power", "Constant", value="1 kW")
    diagram.output(daily={"port": "power.value", "over": "integral"})
    inputs = {key: {"distribution": "uniform", "low": 0, "high": 1} for key in ("clean.gain", "power.value")}
    sunspan.run(diagram, uncertainty={"samples": 1024, "inputs": inputs}).save(tmp_path)
    table = (tmp_path / "report.html").read_text().split("Energy at P50 and P90")[1].split("</p>")[0]
    numbers = [float(cell) for cell in re.findall(r"<td>([\d.]+)</td>", table)]
    assert numbers == approx([900, 180, 12, 2.4], rel=0.02)
    assert "10th percentile" in table


def test_a_variant_has_one_colour_on_every_plot():
    diagram = sunspan.Diagram(stop=2, step=1).add("x", "Constant", value="1 W")
    diagram.add("y", "Gain", signal="x.value", gain=1)
    diagram.output(level="y.value", **{name: {"port": "y.value", "over": "integral"} for name in "ab"})
    uncertainty = {"samples": 8, "inputs": {"x.value": {"distribution": "uniform", "low": 1, "high": 1.1}}}
    figure = sunspan.run(diagram, uncertainty=uncertainty, variants={"more": {"y": {"gain": 2}}}).plot()
    signals, levels, differences = figure.axes
    base, more = colours = [line.get_color() for line in signals.lines[:2]]
    assert base != more
    assert [line.get_color() for line in signals.lines[2:]] == colours
    assert [line.get_color() for line in levels.lines if line.get_marker() == "o"] == colours
    assert [line.get_color() for line in differences.lines if line.get_marker() == "o"] == [more]
    pyplot.close(figure)
