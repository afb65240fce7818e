import os
import random
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest

import sunspan
from sunspan import Diagram
from sunspan.base.errors import Faults
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import examples
from sunspan.graphs.expand.expansion import Expansion
from sunspan.views.drawing import save, svg
from sunspan.views.drawing.circuit import Kind
from sunspan.views.drawing.compose import compose
from sunspan.views.drawing.scene import Label, Rect
from sunspan.views.drawing.symbols import ROW

SVG = "{http://www.w3.org/2000/svg}"


def expansion_of(diagram):
    faults = Faults()
    expansion = Expansion(diagram._document, Files(), faults)
    faults.raise_any()
    return expansion


def example(name):
    return expansion_of(sunspan.load(f"example:{name}"))


def random_sheet(seed, count):
    """Blocks wired anyhow: loops, self-loops, inputs read as ports, the clock and long names."""
    chance = random.Random(seed)
    names = [f"b{number}" + chance.choice(["", "", "_Wide" * 12, "_温度"]) for number in range(count)]

    def wire(at):
        near = names[max(0, at - 8) : at + chance.choice([0, 0, 1, 5])] or names
        return chance.choice(
            ["time", *[f"{chance.choice(near)}.{port}" for port in ["value"] * 8 + ["signal"]]]
        )

    diagram = Diagram(stop="1 yr")
    for at, name in enumerate(names):
        kind = chance.choice(["Sum", "Sum", "Integrator", "Max"])
        keys = ["a", "b", "c" * 60, "d", "e"][: chance.randrange(6)] if kind == "Sum" else []
        fields = {key: wire(at) if chance.random() < 0.7 else "1.5 W/m^2" for key in keys}
        diagram.add(name, kind, signal=wire(at), **fields)
    return expansion_of(diagram.output(**{name: wire(at) for at, name in enumerate(names) if at % 3 == 0}))


def edges(shape):
    """Left, top, right and bottom."""
    if isinstance(shape, Label):
        return edges(shape.extent)
    if isinstance(shape, Rect):
        return shape.x, shape.y, shape.x + shape.width, shape.y + shape.height
    xs, ys = zip(*shape.points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def overlap(a, b, margin=0):
    return a[0] < b[2] + margin and b[0] < a[2] + margin and a[1] < b[3] + margin and b[1] < a[3] + margin


def contains(outer, inner):
    return outer[0] <= inner[0] and outer[1] <= inner[1] and inner[2] <= outer[2] and inner[3] <= outer[3]


def is_on(point, line):
    return contains(edges(line), point * 2)


def written_wires(expansion):
    """(source, target) for each wire in the diagram's own text."""
    labels = {name: f"{name} ({over})" for name, over in expansion.over.items()}
    wires = {(field.value, labels.get(name, str(name))) for name, field in expansion.outputs.items()}
    for name, entry in expansion.entries.items():
        wires |= {
            (f.value, f"{name}.{key}") for key, f in entry.fields.items() if entry.input(key) and f.is_wire
        }
    return wires


def traced_wires(scene):
    """(source, target) as a reader finds them, by following lines through their corners and dots."""
    lines = [line for wire in scene.wires.values() for line in wire]
    dots = {(round(m.x + m.radius, 3), round(m.y + m.radius, 3)) for m in scene.marks if isinstance(m, Rect)}
    joints = nx.Graph()
    joints.add_edges_from(line.points for line in lines)
    joints.add_edges_from((dot, line.points[0]) for dot in dots for line in lines if is_on(dot, line))
    group = {point: number for number, each in enumerate(nx.connected_components(joints)) for point in each}
    sources, targets = [], []
    for box, drawn in scene.boxes.items():
        for found, ports in ((sources, drawn.outputs), (targets, drawn.inputs)):
            found += [(f"{box.name}.{port}".rstrip("."), group.get(at)) for port, at in ports.items()]
    return {(source, target) for source, a in sources for target, b in targets if a == b}


def crossings(scene):
    lines = [(net, edges(line)) for net, wire in scene.wires.items() for line in wire]
    return [
        (a, b) for (one, a), (other, b) in combinations(lines, 2) if one is not other and overlap(a, b, 4)
    ]


def check_geometry(expansion):
    scene = compose(expansion)
    boxes = [edges(box.outline) for box in scene.boxes.values()]
    labels = [edges(shape) for shape in scene.shapes() if isinstance(shape, Label)]
    assert all(contains((0, 0, scene.width, scene.height), edges(shape)) for shape in scene.shapes())
    assert not any(overlap(a, b, 8) for a, b in combinations(boxes, 2))
    assert not any(overlap(a, b) for a, b in combinations(labels, 2))
    for box in scene.boxes.values():
        assert all(contains(edges(box.outline), edges(s)) for s in box.shapes if isinstance(s, Label))
    for line in (edges(line) for wire in scene.wires.values() for line in wire):
        assert line[0] == line[2] or line[1] == line[3]
        assert not any(overlap(line, other) for other in boxes + labels)
    for a, b in crossings(scene):
        # Two nets come near each other only to cross at a right angle, well clear of their ends.
        level, upright = (a, b) if a[1] == a[3] else (b, a)
        assert level[0] + 4 < upright[0] == upright[2] < level[2] - 4
        assert upright[1] + 4 < level[1] == level[3] < upright[3] - 4
    assert traced_wires(scene) == written_wires(expansion)
    return scene


def texts(markup):
    return [element.text for element in ElementTree.fromstring(markup).iter(f"{SVG}text")]


@pytest.mark.parametrize("name", examples())
def test_every_example_is_drawn_cleanly_with_few_crossings(name):
    assert len(crossings(check_geometry(example(name)))) <= 3


@pytest.mark.parametrize("seed", range(24))
def test_random_diagrams_with_loops_and_long_names_are_drawn_cleanly(seed):
    check_geometry(random_sheet(seed, count=1 + seed))


@pytest.mark.parametrize("seed", [7, 35])
def test_wires_that_trade_rows_step_aside_between_two_rows(seed):
    scene = check_geometry(random_sheet(seed, count=40))
    heights = {y % ROW for wire in scene.wires.values() for line in wire for _, y in line.points}
    assert len(heights) == 2


def test_the_four_block_example_fits_a_page_and_shows_what_was_written():
    assert compose(example("four-block")).width <= 1100
    expected = {
        "climate",
        "FixedClimate",
        "irradiance = 1000 W/m²",
        "temp_air = 32 °C",
        "shape = 2.6",
        "mttf",
    }
    shown = set(texts(svg(example("four-block"))))
    assert expected <= shown
    assert "time" not in shown


def test_only_the_wire_from_the_memory_block_runs_backwards():
    scene = compose(example("feedback"))
    backwards = [
        (net.source.box.name, net.source.box.kind, target.box.name)
        for net in scene.wires
        for target in net.targets
        if scene.boxes[target.box].outline.x <= scene.boxes[net.source.box].outline.x
    ]
    assert backwards == [("damage", Kind.MEMORY, "heating")]


def test_a_subsystem_is_one_box_with_what_reaches_into_it():
    diagram = Diagram(stop="1 yr").add("air", "Constant", value="20 degC").output(hot="m.thermal.temp_module")
    diagram.add("m", "Subsystem", file="example:module", thermal={"noct": 48, "temp_air": "air.value"})
    scene = compose(expansion_of(diagram))
    assert traced_wires(scene) == {("air.value", "m.thermal.temp_air"), ("m.thermal.temp_module", "hot")}
    shown = set(texts(svg(expansion_of(diagram))))
    assert {"Subsystem", "thermal.noct = 48 °C", "mean_life", "reliability"} <= shown
    assert "arrhenius" not in shown


def test_users_text_stays_text(tmp_path):
    diagram = Diagram(stop="1 yr", name='<script>"a"\x00\ud800</script>').add("c", "Constant", value=1)
    expansion = expansion_of(diagram.output(**{"<script>&\x1b": "c.value", r"$\bad{$ 温": "c.value"}))
    root = ElementTree.fromstring(svg(expansion))
    assert root.find(f"{SVG}title").text == '<script>"a"</script>'
    assert "<script>&" in texts(svg(expansion))
    assert {each.tag.removeprefix(SVG) for each in root.iter()} == {
        "svg",
        "title",
        "rect",
        "polyline",
        "text",
    }
    assert not any("id" in each.attrib for each in root.iter())
    save(expansion, tmp_path / "maths.png", ())  # would raise if the dollars were read as mathematics


def test_the_picture_is_the_same_in_another_process_and_needs_no_matplotlib():
    code = (
        "import sys, test_drawing as t; picture = t.svg(t.random_sheet(1, 20)); "
        "assert 'matplotlib' not in sys.modules; sys.stdout.buffer.write(picture.encode())"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent, env=environment)
    assert other.decode() == svg(random_sheet(1, 20))


@pytest.mark.parametrize(("name", "start"), [("a.svg", b"<svg"), ("b/a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_each_format_is_written(cli, name, start):
    assert cli("draw", "example:four-block", "--out", name).code == 0
    assert Path(name).read_bytes().startswith(start)


def test_options_change_what_is_drawn(cli):
    options = ["--variant", "uniform", "--set", "adrar.end=60", "--swap", "adrar_at_20=Max"]
    assert cli("draw", "example:adrar-california", "--out", "a.svg", *options).code == 0
    assert {"Uniform", "end = 60 yr", "Max"} <= set(texts(Path("a.svg").read_bytes()))


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--out", "a.jpg"], [".svg, .png or .pdf"]),
        (["--out", "a.svg", "--variant", "other"], ["no variant"]),
        (
            ["--out", "a.svg", "--set", "plain.scale=x.y", "--set", "weibull.shape=-1"],
            ["x.y", "out of range"],
        ),
    ],
)
def test_bad_input_is_told_and_nothing_is_written(cli, options, told):
    ran = cli("draw", "example:four-block", *options)
    assert ran.code == 2
    assert all(words in ran.err for words in told)
    assert not list(Path().iterdir())
