"""What a report says of energy: the waterfall and the lender's figures."""

import pytest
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
    from matplotlib import pyplot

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
