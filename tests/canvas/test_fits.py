from pathlib import Path

import pytest

from sunspan.base.errors import Faults
from sunspan.canvas.fits import fitting_ports
from sunspan.canvas.view import view_of
from sunspan.graphs.document.document import read_document
from sunspan.graphs.document.files import Files
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.wiring.build import wire

# Half built: there is no time, the weather has no file, and inputs are missing.
TEXT = """
blocks:
  weather: {type: Weather}
  thermal: {type: NoctTemperature}
  law: {type: Weibull}
  hours: {type: Constant, value: 5 h}
  plain: {type: Constant, value: 2}
  doubled: {type: Gain, signal: hours.value, gain: 2}
  warm: {type: Constant, value: 30 degC}
  cool: {type: Constant, value: 20 degC}
  minus: {type: Gain, signal: thermal.temp_module, gain: -1}
  rise: {type: Sum, a: thermal.temp_module, b: minus.value}
  total: {type: Sum, a: hours.value, b: time}
  product: {type: Product, a: hours.value}
  clip: {type: Clip, signal: warm.value}
  convert: {type: Convert, signal: 1}
  store: {type: Integrator}
  roof: {type: Subsystem, file: "example:module"}
  odd: {type: Wibble, x: plain.value}
outputs: {y: plain.value}
"""


def fits(port, side):
    return fitting_ports(TEXT, Path("model.yaml"), Files(), port, side)


@pytest.mark.parametrize(
    ("source", "target", "is_fitting"),
    [
        ("weather.temp_air", "thermal.temp_air", True),
        ("weather.temp_air", "thermal.irradiance", False),
        ("weather.irradiance", "roof.irradiance", True),
        ("weather.irradiance", "roof.temp_air", False),
        ("roof.mean_life", "law.scale", True),
        ("roof.mean_life", "law.shape", False),
        ("doubled.value", "law.scale", True),
        ("doubled.value", "thermal.temp_air", False),
        ("time", "law.age", True),
        ("time", "law.shape", False),
        ("plain.value", "thermal.irradiance", True),
        ("warm.value", "thermal.temp_air", True),
        ("rise.value", "thermal.temp_air", False),
        ("roof.mean_life", "total.+", True),
        ("warm.value", "total.+", False),
        ("warm.value", "product.+", True),
        ("cool.value", "clip.high", True),
        ("hours.value", "clip.high", False),
        ("doubled.value", "doubled.gain", False),
        ("store.value", "store.signal", True),
        ("warm.value", "convert.signal", True),
        ("warm.value", "odd.x", True),
        ("warm.value", "outputs.y.port", True),
    ],
)
def test_a_wire_fits_by_its_unit_from_either_end(source, target, is_fitting):
    assert (target in fits(source, "source")) is is_fitting
    assert (source in fits(target, "target")) is is_fitting


@pytest.mark.parametrize(
    "source", ["climate.irradiance", "thermal.temp_module", "arrhenius.life", "ageing.alpha"]
)
def test_a_port_fits_unless_wiring_it_there_is_refused_for_its_unit(source):
    document = read_document("example:four-block")
    text = document.path.read_text(encoding="utf-8")
    fitting = fitting_ports(text, document.path, Files(), source, "source")
    blocks = view_of(text, document.path, Files()).blocks
    others = [block for block in blocks if block.kind == "instant" and block.id != source.partition(".")[0]]
    expected = {}
    for target in (f"{block.id}.{port.name}" for block in others for port in block.inputs):
        expansion = Expansion(document, Files(), Faults())
        expansion.apply({target: Field(source)})
        wire(expansion)
        refusal = f'{target}: the wire "{source}" does not fit'
        expected[target] = not any(refusal in str(problem) for problem in expansion.faults.problems)
    if source == "thermal.temp_module":  # these take a difference, so they run only with a warning
        expected |= {"ageing.rise": False, "arrhenius.gamma1": False}
    assert {target: target in fitting for target in expected} == expected
    assert set(expected.values()) == {True, False}


def test_nothing_fits_a_port_that_is_gone():
    assert fits("gone.value", "source") == fits("law.gone", "target") == []
