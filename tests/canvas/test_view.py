import random
from itertools import combinations, pairwise
from pathlib import Path

import pytest
import yaml

from sunspan.base.errors import InputError
from sunspan.canvas.palette import palette
from sunspan.canvas.view import view_of
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import examples, locate

FOUR_BLOCK = locate("example:four-block").read_text(encoding="utf-8")
TIME = "time: {stop: 1 yr}\n"


def view(text, path=Path("model.yaml"), **options):
    return view_of(text, path, Files(), **options)


def example(name):
    path = locate(f"example:{name}")
    return view(path.read_text(encoding="utf-8"), path)


def boxes(shown):
    return {block.id: block for block in shown.blocks}


def by_name(items):
    return {item.name: item for item in items}


def wires(shown):
    return {(w.source, w.source_port, w.target, w.target_port) for w in shown.wires}


def edges(block):
    (x, y), (width, height) = block.position, block.size
    return x, y, x + width, y + height


def meet(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def assert_tidy(shown):
    """No box covers another, and each wire runs level or upright from port to port, behind no box."""
    blocks = boxes(shown)
    outlines = list(map(edges, shown.blocks))
    assert not any(meet(a, b) for a, b in combinations(outlines, 2))
    for block in shown.blocks:
        for ports in (block.inputs, block.outputs):
            assert len({port.y for port in ports}) == len(ports)
            assert all(0 < port.y < block.size[1] for port in ports)
    for wire in shown.wires:
        source, target = blocks[wire.source], blocks[wire.target]
        start = edges(source)[2], source.position[1] + by_name(source.outputs)[wire.source_port].y
        end = target.position[0], target.position[1] + by_name(target.inputs)[wire.target_port].y
        for (x0, y0), (x1, y1) in pairwise([start, *wire.route, end]):
            assert x0 == x1 or y0 == y1
            run = min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)
            assert not any(meet(run, outline) for outline in outlines)


@pytest.mark.parametrize("name", examples())
def test_each_example_is_drawn_tidily_with_all_its_blocks_and_outputs(name):
    shown = example(name)
    data = yaml.safe_load(shown.text)
    expected = {*data["blocks"], *(f"outputs.{output}" for output in data["outputs"])}
    assert boxes(shown).keys() - {"time", "inputs"} == expected
    assert_tidy(shown)
    assert shown.faults == [] or name == "own-block"  # which needs its plugin


@pytest.mark.parametrize("seed", range(12))
def test_blocks_wired_anyhow_are_drawn_tidily(seed):
    chance, count = random.Random(seed), 3 + 2 * seed

    def port():
        return chance.choice(
            ["time", "1", *[f"b{chance.randrange(count)}.{p}" for p in ("value", "value", "a")]]
        )

    blocks = {f"b{n}": {"type": "Sum", **{key: port() for key in "abc"}} for n in range(count)}
    shown = view(TIME + yaml.safe_dump({"blocks": blocks, "outputs": {"y": "b0.value"}}))
    written = [value for fields in blocks.values() for key, value in fields.items() if key != "type"]
    assert len(shown.wires) == 1 + len(written) - written.count("1")
    assert_tidy(shown)


def test_a_box_shows_every_input_with_its_value_or_its_wire():
    shown = view(FOUR_BLOCK)
    thermal = boxes(shown)["thermal"]
    assert ("climate", "temp_air", "thermal", "temp_air") in wires(shown)
    assert by_name(thermal.inputs)["temp_air"].label == ""
    assert by_name(thermal.inputs)["noct"].label == "45 °C"
    noct, air = (by_name(thermal.fields)[key] for key in ("noct", "temp_air"))
    assert (noct.text, noct.default, noct.unit, noct.is_required) == (None, "45", "°C", False)
    assert (air.text, air.is_wire, air.is_required) == ("climate.temp_air", True, True)
    assert shown.text[slice(*thermal.span)].startswith("thermal: {type: NoctTemperature")


def test_an_input_that_a_wire_reads_is_shown_on_the_right_too():
    weibull = boxes(view(FOUR_BLOCK))["weibull"]
    assert [port.name for port in weibull.outputs if port.is_echo] == ["shape"]


def test_a_source_offers_its_values_on_the_right_before_any_wire_reads_them():
    shown = view(
        TIME + "blocks: {k: {type: Constant, value: 3 m/s}, site: {type: FixedClimate, wind_speed: k.value}}"
    )
    constant, site = shown.blocks
    assert (constant.inputs, [(port.name, port.label) for port in constant.outputs]) == (
        [],
        [("value", "3 m/s")],
    )
    assert [port.name for port in site.inputs] == ["wind_speed"]
    assert [port.name for port in site.outputs if not port.is_echo] == [
        "irradiance",
        "temp_air",
        "relative_humidity",
        "rain",
        "effective_irradiance",
    ]


def test_the_clock_is_shown_only_if_a_wire_reads_it():
    assert "time" not in boxes(view(FOUR_BLOCK))
    shown = view(TIME + "blocks: {sum: {type: Sum, t: time}}\noutputs: {y: {port: sum.value, over: max}}")
    assert wires(shown) == {("time", "", "sum", "t"), ("sum", "value", "outputs.y", "port")}
    assert [port.name for port in boxes(shown)["sum"].inputs] == ["t", "+"]
    assert by_name(boxes(shown)["time"].fields)["stop"].text == "1 yr"
    assert [field.text for field in boxes(shown)["outputs.y"].fields] == ["sum.value", "max"]


def test_a_subsystem_has_the_ports_of_its_file_and_those_reached_by_dots():
    shown = view(
        TIME + "blocks:\n  hot: {type: Constant, value: 50 degC}\n"
        "  roof: {type: Subsystem, file: 'example:module', thermal: {noct: hot.value}, weibull.shape: 3}\n"
        "outputs: {cell: roof.thermal.temp_module}"
    )
    roof = boxes(shown)["roof"]
    assert [port.name for port in roof.inputs] == ["irradiance", "temp_air", "thermal.noct", "weibull.shape"]
    assert [port.name for port in roof.outputs] == ["mean_life", "reliability", "thermal.temp_module"]
    assert len(shown.wires) == 2
    assert shown.faults == []


def test_only_a_diagram_that_runs_by_itself_needs_a_time():
    text = "blocks: {one: {type: Constant, value: 1}}\noutputs: {y: one.value}"
    assert [fault.message[:23] for fault in view(text).faults] == ["the diagram has no time"]
    assert view(text, is_subsystem=True).faults == []


def test_a_half_built_diagram_is_drawn_with_its_faults():
    shown = view(
        TIME + "blocks:\n  one: {type: Constant, value: 1}\n  odd: {type: Wibble, x: one.value, k: 3}\n"
        "  bare: {y: odd.out}\n  gain: {type: Gain, signal: gone.value}\n"
    )
    assert wires(shown) == {("one", "value", "odd", "x"), ("odd", "out", "bare", "y")}
    odd, gain = boxes(shown)["odd"], boxes(shown)["gain"]
    assert (odd.kind, odd.type, odd.settings) == ("unknown", "Wibble", ["k = 3"])
    assert by_name(gain.inputs)["signal"].label == "gone.value"
    assert {(fault.block, fault.field) for fault in shown.faults} == {
        (None, None),
        ("odd", "type"),
        ("bare", None),
        ("gain", "signal"),
    }


@pytest.mark.parametrize("text", ["", "# nothing yet\n", "words", "[1, 2]", "blocks: 3", "format: 9"])
def test_a_text_without_blocks_is_an_empty_canvas_with_faults(text):
    shown = view(text)
    assert shown.blocks == []
    assert shown.faults


def test_text_that_is_not_yaml_is_refused():
    with pytest.raises(InputError, match="not valid YAML"):
        view("blocks: {a: ")


def spoiled(data, chance):
    """The data with one key renamed, or one value replaced by something out of place."""
    holder = data
    while isinstance(inner := holder[key := chance.choice(list(holder))], dict) and inner:
        if chance.random() < 0.15:
            break
        holder = inner
    if chance.random() < 0.4:
        names = [
            "time",
            "inputs",
            "outputs.y",
            "+",
            "",
            "a.b",
            "type",
            "file",
            "age",
            "1",
            "layout",
            "thermal.noct",
        ]
        holder[chance.choice(names)] = holder.pop(key)
    else:
        values = [
            None,
            "",
            "time",
            "time.x",
            "inputs.x",
            "Subsystem",
            "Sum",
            "1e999",
            "3 zorks",
            "a\nb",
            "warm.",
        ]
        holder[key] = chance.choice([*values, "warm.thermal.noct", [], [1, "x"], {}, {"a": {"b": 1}}])
    return data


@pytest.mark.parametrize("name", ["module", "two-sites", "uncertainty", "thermostat-fan"])
def test_any_spoiled_diagram_is_still_drawn(name):
    chance, path = random.Random(name), locate(f"example:{name}")
    for _ in range(15):
        data = yaml.safe_load(path.read_text(encoding="utf-8"))
        for _ in range(4):
            data = spoiled(data, chance)
        shown = view(yaml.safe_dump(data, default_flow_style=chance.choice([None, False])), path)
        assert len(boxes(shown)) == len(shown.blocks)
        assert_tidy(shown)


def test_changing_a_number_or_adding_a_loose_block_moves_nothing():
    before = view(FOUR_BLOCK)
    text = FOUR_BLOCK.replace("shape: 2.6", "shape: 2.612345678901").replace("32 degC", "3 degC")
    after = view(text.replace("\noutputs:", "  new: {type: Weibull}\noutputs:"))
    assert [edges(boxes(after)[block.id]) for block in before.blocks] == list(map(edges, before.blocks))
    assert after.wires == before.wires
    assert "new" in boxes(after)


def test_a_placed_block_stands_there_and_only_what_it_covers_makes_way():
    before = boxes(view(FOUR_BLOCK))
    x, y = before["arrhenius"].position
    shown = view(FOUR_BLOCK + f"layout: {{mean: [{x}, {y}], gone: [0, 0]}}\n")
    after = boxes(shown)
    assert after["mean"].position == (x, y)
    assert {name for name in before if before[name].position != after[name].position} == {"mean", "arrhenius"}
    assert not any(meet(a, b) for a, b in combinations(map(edges, shown.blocks), 2))
    assert not any(wire.route for wire in shown.wires if "mean" in (wire.source, wire.target))


@pytest.mark.parametrize(
    "layout", ["3", "{mean: 12}", "{mean: [1]}", "{mean: [nan, 1]}", "{mean: [[], 1e99]}"]
)
def test_a_malformed_layout_is_passed_over(layout):
    assert view(FOUR_BLOCK + f"layout: {layout}\n").blocks == view(FOUR_BLOCK).blocks


def test_each_text_is_one_line_that_reads_back_as_its_value():
    text = (
        TIME + "blocks:\n  f:\n    type: Expression\n    formula: |\n      max(a, 1)\n"
        "    a: &two '2'\n    b: *two\n"
        "scenarios:\n  - name: hot  # the worst\n    f.a: 3\n"
        "uncertainty:\n  inputs:\n    f.a:\n      distribution: normal\n      sd: 1\n"
    )
    shown = view(text)
    fields = {field.name: field.text for field in boxes(shown)["f"].fields}
    assert [yaml.safe_load(fields[key]) for key in ("formula", "a", "b")] == ["max(a, 1)\n", "2", 2]
    assert shown.sections["scenarios"] == {"0": "{name: hot, f.a: 3}"}
    assert shown.sections["uncertainty.inputs"] == {"f.a": "{distribution: normal, sd: 1}"}


def test_the_palette_has_simulinks_names_for_its_search():
    found = {name: each.name for each in palette() for name in each.simulink_names}
    wanted = {"Saturation": "Clip", "Zero-Order Hold": "SampleHold", "Model Reference": "Subsystem"}
    assert wanted.items() <= found.items()


def test_every_type_of_the_palette_can_stand_alone_on_the_canvas():
    types = {each.name: each for each in palette()}
    assert types["NoctTemperature"].outputs["temp_module"].endswith("(°C)")
    shown = view(TIME + "blocks:\n" + "".join(f"  b{name}: {{type: {name}}}\n" for name in types))
    assert [block.kind for block in shown.blocks] == [each.kind for each in types.values()]
    assert "bSubsystem" in boxes(shown)
    assert_tidy(shown)


def test_a_count_is_told_from_a_number_that_happens_to_be_whole():
    text = """
    blocks:
      string: {type: KOutOfN, component: 1, k: 2, n: 3}
      law: {type: Weibull, scale: 10, shape: 2}
      gain: {type: Gain, signal: 1, gain: 2}
    """
    assert [each.name for box in view(text).blocks for each in box.fields if each.is_count] == ["k", "n"]
