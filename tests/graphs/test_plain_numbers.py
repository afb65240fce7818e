"""Numbers without a unit that meet times, percentages and temperatures."""

import pytest
from pytest import approx

import sunspan
from support.spelling import last_value

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HALF_THE_YEAR = {"on": ("Step", {"at": 0.5})}
COUNT = HALF_THE_YEAR | {"count": ("Integrator", {"signal": "on.value"})}


def last(blocks, start=None, **options):
    """The last block's value after a year."""
    diagram = sunspan.Diagram(stop=1, step="1 h", start=start)
    for name, (kind, fields) in blocks.items():
        diagram.add(name, kind, **fields)
    diagram.add("end", "ValueAt", signal=f"{name}.value", at=1).output(x="end.value")
    return sunspan.run(diagram, **options).summary["x"].tolist()


def in_hours(wire):
    return {"hours": ("Convert", {"signal": wire, "unit": "h"})}


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ({"i": ("Integrator", {"signal": 1, "initial": "0 h"})}, 8760),
        (HALF_THE_YEAR | {"i": ("Integrator", {"signal": "on.value", "initial": "2 d"})}, 184.5),
        (COUNT | in_hours("count.value"), 4380),
        (COUNT | {"most": ("Max", {"signal": "count.value"})} | in_hours("most.value"), 4380),
        (COUNT | {"t": ("TimeToLevel", {"signal": "count.value", "level": "2190 h"})}, 0.75),
        (COUNT | {"g": ("Gain", {"signal": "count.value", "gain": 8760})} | in_hours("g.value"), 4380),
        (
            COUNT | {"e": ("Expression", {"formula": "8760*x", "x": "count.value"})} | in_hours("e.value"),
            4380,
        ),
        ({"r": ("Ramp", {"slope": 2000, "initial": "0 h"})}, 2000),
        (COUNT, 0.5),
    ],
)
def test_the_integral_of_a_plain_number_is_a_time_where_one_is_wanted(blocks, expected):
    assert last_value(blocks) == approx(expected)


def test_a_swept_or_uncertain_share_of_the_time_is_counted_in_hours_too():
    blocks = {"i": ("Integrator", {"signal": 1, "initial": "0 h"})}
    assert last(blocks, sweep={"i.signal": [0.5, 2]}) == approx([4380, 17520])
    drawn = {"inputs": {"i.signal": {"distribution": "normal", "mean": 0.5, "sd": 0.01}}}
    assert last(blocks, uncertainty=drawn) == approx([4380], rel=0.01)


@pytest.mark.parametrize(
    ("blocks", "told"),
    [
        ({"r": ("Ramp", {"slope": 1, "initial": "0 h"})}, "taken as h/yr"),
        ({"i": ("Integrator", {"signal": 5, "initial": "0 h"})}, "taken as h/yr"),
        ({"r": ("Ramp", {"slope": 1})} | in_hours("r.value"), "r works in years"),
        ({"e": ("Expression", {"formula": "0.5*time"})} | in_hours("e.value"), "e works in years"),
        (COUNT | {"g": ("Gain", {"signal": "count.value", "gain": 2})} | in_hours("g.value"), "in years"),
        (COUNT | {"c": ("Convert", {"signal": "count.value", "unit": "degC*h"})}, "count works in years"),
        ({"r": ("Ramp", {"initial": 100, "slope": "-0.5 %/yr"})}, "not of the initial 100"),
        ({"i": ("Integrator", {"initial": 300, "signal": "-0.5 %/yr"})}, "not of the initial 300"),
        ({"r": ("Ramp", {"slope": 1, "start": 2030})}, "If it is a calendar year"),
    ],
)
def test_a_plain_number_with_two_readings_is_told(blocks, told):
    with pytest.warns(UserWarning, match=told):
        last(blocks)
    if "calendar" not in told:
        last_value(blocks)


def test_a_plain_wire_among_percentages_is_told_if_it_may_be_a_fraction():
    rest = {"loss": ("Constant", {"value": "-5 %"}), "s": ("Sum", {"a": "whole.value", "b": "loss.value"})}
    assert last({"whole": ("Constant", {"value": 100})} | rest) == approx([95])
    for whole in ("Constant", {"value": 1}), ("Ramp", {"initial": 1, "slope": -0.005}):
        with pytest.warns(UserWarning, match="1 is 1 %"):
            last({"whole": whole} | rest)


@pytest.mark.parametrize(("y", "expected"), [(["100 %", 0.8], 90), ([1, "80 %"], 90), (["100 %", 80], 90)])
def test_a_fraction_among_the_percentages_of_a_lookup_is_converted(y, expected):
    assert last_value({"l": ("Lookup", {"signal": 50, "x": [25, 75], "y": y})}) == approx(expected)


def test_a_calendar_year_in_a_step_is_told_with_the_number_to_write():
    with pytest.warns(UserWarning, match="write `at: 2`"):
        last({"s": ("Step", {"at": 2027})}, start="2025-01-01")


@pytest.mark.parametrize(("air", "excess"), [("30 degC", 15), ("5 degC", 0)])
def test_a_reference_in_kelvin_can_be_taken_from_a_temperature(air, excess):
    blocks = {
        "t": ("NoctTemperature", {"irradiance": 800, "temp_air": air, "noct": 50}),
        "d": ("Sum", {"a": "t.temp_module", "b": "-45 K"}),
        "c": ("Clip", {"signal": "d.value", "low": "0 K"}),
    }
    assert last_value(blocks) == approx(excess)


@pytest.mark.parametrize(("wire", "hours"), [("count", 4380), ("most", 4380), ("twice", 8760)])
def test_a_plain_integral_read_as_hours_counts_them(wire, hours):
    most, twice = ("Max", {"signal": "count.value"}), ("Gain", {"signal": "count.value", "gain": 2})
    reader = "Expression", {"formula": "x", "x": f"{wire}.value as h"}
    assert last(COUNT | {"most": most, "twice": twice, "reader": reader}) == approx([hours])


@pytest.mark.parametrize(("unit", "rate"), [("K*h", "K"), ("kWh", "kW")])
def test_a_plain_signal_of_degree_hours_or_energy_is_first_offered_its_own_unit(unit, rate):
    def blocks(wire):
        return HALF_THE_YEAR | {"i": ("Integrator", {"signal": wire, "initial": f"0 {unit}"})}

    with pytest.warns(UserWarning, match=f"^[^`]*`signal: on.value as {rate}`"):
        assert last(blocks("on.value")) == approx([0.5])
    assert last(blocks(f"on.value as {rate}")) == approx([4380])


@pytest.mark.parametrize("unit", ["K", "degF"])
def test_a_difference_that_is_read_as_a_temperature_is_told(unit):
    def blocks(term):
        reader = "Expression", {"formula": "x", "x": f"e.value as {unit}"}
        return {"e": ("Sum", {"a": "40 degC", "b": term}), "reader": reader}

    with pytest.warns(UserWarning, match="`x: e.value as delta_degC`"):
        told = last(blocks("-25 degC"))
    assert last(blocks("-25 K")) == approx(told)


def test_kelvins_integrated_into_hours_are_refused_with_the_initial_to_write():
    with pytest.raises(ValueError, match=r"initial: 0 (K\*h|h\*K)"):
        last({"i": ("Integrator", {"signal": "15 K", "initial": "0 h"})})
