import pickle

import pytest

import sunspan
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError
from sunspan.canvas.faults import faults_of
from sunspan.canvas.view import view_of
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import locate

FOUR_BLOCK = locate("example:four-block").read_text(encoding="utf-8")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.yaml"


def run_faults(text, path):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as raised:
        sunspan.run(sunspan.load(path))
    # Faults come back from workers too.
    return faults_of(pickle.loads(pickle.dumps(raised.value)).diagnostics, text, path)


@pytest.mark.parametrize(
    ("old", "new", "block", "field", "marked"),
    [
        ("shape: 2.6", "shape: -2", "weibull", "shape", "shape: -2"),
        (
            "life: arrhenius.life\n",
            "life: climate.irradiance\n",
            "ageing",
            "life",
            "life: climate.irradiance",
        ),
        ("type: MeanLife", "type: MeanLiff", "mean", "type", "type: MeanLiff"),
        (", level: 0.8", "", "warranty", "level", "warranty"),
        ("level: 0.8", "level: 0.8, lvl: 1", "warranty", "lvl", "lvl: 1"),
        ("mttf: plain.mean_life", "mttf: plain.mean", "outputs.mttf", "port", "mttf: plain.mean"),
        ("step: 1 d", "step: soon", "time", "step", "step: soon"),
        (
            "\noutputs:",
            "variants:\n  🔥: {plain: {shape: -1}}\noutputs:",
            "plain",
            "shape",
            "🔥: {plain: {shape: -1}}",
        ),
        (
            "\noutputs:",
            "sweep:\n  weibull.shape: [2, -1]\noutputs:",
            "weibull",
            "shape",
            "weibull.shape: [2, -1]",
        ),
        ("format: 1", "formt: 1", None, None, "formt: 1"),
    ],
)
def test_a_fault_stands_on_its_block_its_field_and_its_text(path, old, new, block, field, marked):
    text = FOUR_BLOCK.replace(old, new, 1)
    (fault,) = run_faults(text, path)
    assert (fault.block, fault.field, text[slice(*fault.span)]) == (block, field, marked)
    assert marked in text.split("\n")[fault.line - 1]
    assert "model.yaml" not in fault.message


def test_a_loop_with_no_root_stands_on_one_of_its_blocks(path):
    text = "time: {stop: 1}\nblocks:\n  a: {type: Sum, x: b.value, y: 1}\n  b: {type: Sum, x: a.value}\n"
    text += "outputs: {y: a.value}"
    (fault,) = run_faults(text, path)
    assert fault.block == "a"
    assert "no single solution" in fault.message


def test_a_missing_section_is_no_fault_of_the_block_on_the_first_line(path):
    (fault,) = run_faults("blocks: {one: {type: Constant, value: 1}}\ntime: {stop: 1}", path)
    assert (fault.block, fault.line, fault.span) == (None, None, None)
    assert "Drag from a block's output" in fault.message


@pytest.mark.parametrize("inner", ["{type: Constant, value: no.port}", "{type: Constant, value: 1, k: }"])
def test_a_fault_inside_a_subsystem_stands_on_the_subsystem_and_names_its_file(path, inner):
    path.with_name("inner.yaml").write_text(f"blocks:\n  one: {inner}\noutputs: {{y: one.value}}")
    text = (
        "time: {stop: 1}\nblocks:\n  one: {type: Constant, value: 1}\n"
        "  roof: {type: Subsystem, file: inner.yaml}\noutputs: {y: roof.y}"
    )
    (fault,) = run_faults(text, path)
    assert (fault.block, fault.line) == ("roof", 4)
    assert "inner.yaml:2" in fault.message
    assert (fault.inner.file_name, fault.inner.line) == ("inner.yaml", 2)
    assert fault.message.endswith(f":2: {fault.inner.message}")


def test_the_view_and_the_run_report_a_dangling_wire_alike(path):
    text = FOUR_BLOCK.replace("alpha: ageing.alpha", "alpha: ageing.alfa")
    assert view_of(text, path, Files()).faults == run_faults(text, path)


def test_a_warning_stands_on_the_port_that_is_its_subject(path):
    warnings = [
        Diagnostic("it is odd", subject="weibull.shape", variant="hot"),
        Diagnostic("it is slow", subject="mean"),
        Diagnostic("mean: a text is never read"),
    ]
    faults = faults_of(warnings, FOUR_BLOCK, path, "warning")
    assert [(each.block, each.field) for each in faults] == [
        ("weibull", "shape"),
        ("mean", None),
        (None, None),
    ]
    assert FOUR_BLOCK[slice(*faults[0].span)] == "shape: 2.6"
    assert {each.severity for each in faults} == {"warning"}


def test_text_that_is_not_yaml_is_marked_at_its_line(path):
    text = "time: {stop: 1}\nblocks:\n\tone: 1\n"
    with pytest.raises(InputError) as raised:
        view_of(text, path, Files())
    (fault,) = faults_of(raised.value.diagnostics, text, path)
    assert (fault.line, text[slice(*fault.span)]) == (3, "one: 1")
