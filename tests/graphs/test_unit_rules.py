"""The three rules of units, and the explicit spellings."""

import random

import pandas as pd
import pytest
from pytest import approx

import sunspan
from sunspan import InputError
from sunspan.base.diagnostics import Code
from sunspan.graphs.document.document import read_document
from sunspan.graphs.document.sections import examples
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from support.spelling import last_value, run_blocks, values_and_warnings

AIR = {"climate": ("FixedClimate", {"temp_air": 40, "irradiance": 800})}
HALF_THE_YEAR = {"on": ("Step", {"at": 0.5})}


def random_blocks(rng, literals, first):
    """A chain of general blocks after `first`, and their outputs."""
    blocks, wires = dict(first[0]), [first[1]]
    for number in range(3):
        blocks[f"b{number}"] = random_block(rng, wires[-1], rng.choice(literals))
        wires.append(f"b{number}.value")
    return blocks, wires


def random_block(rng, wire, literal):
    unit = literal.partition(" ")[2]
    return rng.choice(
        [
            ("Sum", {"a": wire, "b": literal}),
            ("Sum", {"a": wire, "b": literal}),
            ("Gain", {"signal": wire, "gain": rng.choice([0.5, -1, 8760])}),
            ("Clip", {"signal": wire, "high": "40 degC" if literal == "20 K" else literal}),
            ("Convert", {"signal": wire, "unit": unit}),
        ]
    )


FAMILIES = [
    (["9 degF", "-25 degC", "3 degC", "20 K", "323.15 K"], (AIR, "climate.temp_air")),
    (["2 h", "1 d"], (HALF_THE_YEAR | {"count": ("Integrator", {"signal": "on.value"})}, "count.value")),
]


@pytest.mark.parametrize("seed", range(16))
def test_a_block_that_nothing_reads_changes_nothing(seed):
    rng = random.Random(seed)
    literals, first = FAMILIES[seed % 4 == 3]
    blocks, wires = random_blocks(rng, literals, first)
    unread = {f"half{n}": ("Gain", {"signal": wire, "gain": 0.5}) for n, wire in enumerate(wires)}
    unread |= {f"other{n}": random_block(rng, wire, rng.choice(literals)) for n, wire in enumerate(wires)}
    alone, beside = (run_blocks(each, {"x": wires[-1]}, 0.25).to_dict() for each in (blocks, blocks | unread))
    assert (beside["scenarios"], beside["units"]) == (alone["scenarios"], alone["units"])


def test_a_sum_that_is_reported_is_not_changed_by_a_gain_after_it():
    blocks = AIR | {"hot": ("Sum", {"a": "climate.temp_air", "b": "9 degF"})}
    blocks["half"] = "Gain", {"signal": "hot.value", "gain": 0.5}
    values, _ = values_and_warnings(blocks, {"hot": "hot.value", "half": "half.value"}, 0.5)
    assert values == approx({"hot": 45, "half": 22.5})


def hours_of(formula):
    rate = "Expression", {"formula": formula, "on": "on.value"}
    blocks = HALF_THE_YEAR | {
        "rate": rate,
        "hours": ("Integrator", {"signal": "rate.value", "initial": "0 h"}),
    }
    values, told = values_and_warnings(blocks, {"x": "hours.value"})
    return values["x"], len(told)


@pytest.mark.parametrize("seed", range(6))
def test_formulas_with_equal_values_give_equal_results(seed):
    rng = random.Random(seed)
    size, part = [1, 2, 150, 876, 4380, 8760][seed], rng.choice([3, 24, 365])
    formulas = [
        f"on * {size}",
        f"{size / part!r} * on * {part}",
        f"on / {1 / size!r}",
        f"{size}.0 if on * 8760 > 1 else 0",
        f"8760 * on * {size / 8760!r}",
    ]
    assert [hours_of(formula) for formula in formulas] == [approx(hours_of(formulas[0]))] * len(formulas)


@pytest.mark.parametrize(
    ("formula", "hours", "warnings"),
    [("on", 4380, 0), ("150 * on", 657_000, 0), ("on * 24 * 365", 4380, 1), ("0.3 * 8760 * on", 1314, 1)],
)
def test_a_formula_counts_time_unless_it_gives_the_hours_of_a_year(formula, hours, warnings):
    assert hours_of(formula) == approx((hours, warnings))


def test_8760_in_a_condition_makes_no_hours():
    assert hours_of("1 if mod(time * 8760 + 0.5, 168) < 2 else 0") == approx((2 * 53, 0))


# A block, the field that is varied, a number for it, and the block's value from that number.
WAYS = [
    (("Integrator", {"signal": 0.5, "initial": "0 h"}), "signal", "0.25", 2190),
    (("Integrator", {"signal": 0.5, "initial": "0 d"}), "signal", "25 %", 91.25),
    (("Integrator", {"signal": "900 h/yr", "initial": "0 h"}), "signal", "0.25", 0.25),
    (("Sum", {"a": "25 degC", "b": "5 K"}), "b", "9 degF", 30),
    (("Constant", {"value": "20 K"}), "value", "3 degC", 3),
    (("Ramp", {"initial": "100 %", "slope": "-1 %/yr"}), "slope", "-2", 98),
]


@pytest.mark.parametrize(("block", "field", "text", "expected"), WAYS)
def test_every_way_of_giving_a_number_agrees(block, field, text, expected):
    key, (number, _, unit) = f"b.{field}", text.partition(" ")
    column = f"{key} ({unit})" if unit else key
    ways = [
        {"set": {key: text}},
        {"sweep": {key: [text]}},
        {"scenarios": [{key: text}]},
        {"variants": {"other": {key: text}}},
        {
            "uncertainty": {
                "samples": 2,
                "inputs": {key: {"distribution": "uniform", "low": text, "high": text}},
            }
        },
        {"uncertainty": {"table": pd.DataFrame({column: [float(number)] * 2})}},
    ]
    found = [run_blocks({"b": block}, {"x": "b.value"}, 0.5, **way).summary["x"].iloc[-1] for way in ways]
    assert found == approx([expected] * len(ways))


@pytest.mark.parametrize("seed", range(3))
def test_a_share_of_the_time_is_reported_as_it_was_given(seed):
    share = round(random.Random(seed).uniform(0.1, 0.9), 3)
    diagram = sunspan.Diagram(stop=1, step=0.25).add("hours", "Integrator", signal=0.5, initial="0 h")
    diagram.add("end", "ValueAt", signal="hours.value", at=1).output(h="end.value", so_far="hours.value")
    swept = sunspan.run(diagram, sweep={"hours.signal": [0.5, share]}).summary
    assert list(swept["hours.signal"]) == [0.5, share]
    assert list(swept["h"]) == approx([4380, 8760 * share])
    table = pd.DataFrame({"hours.signal": [share, share]})
    assert list(sunspan.run(diagram, uncertainty={"table": table}).samples["hours.signal"]) == [share, share]
    sought = sunspan.seek(diagram, vary="hours.signal=0:1", target=f"h={8760 * share}")
    assert sought.summary["hours.signal"].item() == approx(share)
    times = [0.25, 0.5, 0.75, 1]
    readings = pd.DataFrame(
        {"time (yr)": times, "so_far": [8760 * share * t + (-1) ** (4 * t) for t in times]}
    )
    assert sunspan.calibrate(diagram, readings, free=["hours.signal"]).params["hours.signal"] == approx(
        share, 1e-3
    )


def test_a_wire_from_a_share_of_the_time_carries_it_as_it_was_given():
    blocks = {"hours": ("Integrator", {"signal": 0.5, "initial": "0 h"})}
    result = run_blocks(blocks, {"share": "hours.signal", "hours": "hours.value"}, 0.5)
    assert list(result.summary[["share", "hours"]].iloc[0]) == approx([0.5, 4380])
    assert result.to_dict()["units"]["share"] == ""


def test_a_fraction_that_is_compared_with_a_percentage_is_told():
    blocks = {
        "power": ("Expression", {"formula": "0.99 - 0.005 * time"}),
        "promise": ("Ramp", {"initial": "98 %", "slope": "-0.55 %"}),
        "claim": ("Switch", {"signal": "promise.value", "threshold": "power.value"}),
    }
    values, (warning,) = values_and_warnings(blocks, {"x": "claim.value"}, 0.5)
    assert values["x"] == 0
    assert "`threshold: power.value as fraction`" in warning


def test_an_output_in_kelvin_and_in_degrees_is_told():
    blocks = {"warm": ("Ramp", {"slope": "2 K/yr"})}
    variants = {"celsius": {"warm.initial": "0 degC"}}
    (warning,) = run_blocks(blocks, {"x": "warm.value"}, 0.5, variants=variants).warnings
    assert "write it in K" in warning
    remedied = run_blocks(blocks, {"x": "warm.value"}, 0.5, variants={"kelvin": {"warm.initial": "0 K"}})
    assert (list(remedied.summary["x"]), remedied.warnings) == (approx([2, 2]), [])


@pytest.mark.parametrize(
    ("wire", "expected"),
    [("climate.temp_air as K", 313.15), ("climate.temp_air as delta_degF", 72), ("a as b.value as kW", 3)],
)
def test_a_wire_is_converted_to_the_unit_that_it_names(wire, expected):
    plain = {"a as b": ("Constant", {"value": 3})}
    assert last_value(AIR | plain | {"x": ("Expression", {"formula": "v", "v": wire})}, 0.5) == approx(
        expected
    )


@pytest.mark.parametrize(("unit", "problem"), [("W", "cannot be converted"), ("wibble", "not a known unit")])
def test_a_wire_that_names_a_wrong_unit_is_refused(unit, problem):
    with pytest.raises(InputError, match=f"x.signal: .*{problem}"):
        last_value(AIR | {"x": ("Gain", {"signal": f"climate.temp_air as {unit}", "gain": 2})})


def test_an_output_cannot_name_a_unit():
    diagram = sunspan.Diagram(stop=1).add("air", "Constant", value="20 degC").output(x="air.value as K")
    with pytest.raises(InputError, match="Convert"):
        sunspan.run(diagram)


def guesses_of(source):
    return [
        each for each in make_study(read_document(source), Options()).warnings if each.code is Code.UNIT_GUESS
    ]


def test_a_guess_is_a_diagnostic_about_its_field(write):
    text = "time: {stop: 1}\nblocks: {s: {type: Sum, a: 25 degC, b: 9 degF}}\noutputs: {x: s.value}"
    assert [each.subject for each in guesses_of(write("sum.yaml", text))] == ["s.b"]


@pytest.mark.parametrize("name", [name for name in examples() if name != "own-block"])
def test_no_example_relies_on_a_guess(name):
    assert guesses_of(f"example:{name}") == []
