import re

import pytest
from pvlib import temperature
from pytest import approx

import sunspan
from sunspan.base.errors import InputError
from sunspan.blocks import Block, Input, Preset, Presets, output
from sunspan.blocks.core.registry import block_type
from sunspan.views.schema import diagram_schema

PVLIB = temperature.TEMPERATURE_MODEL_PARAMETERS
ROOF = """
time: {stop: 1 d}
blocks:
  thermal: {type: SandiaTemperature, irradiance: 900, temp_air: 30, mounting: close-mount-glass-glass}
outputs: {temp: thermal.temp_module, a: thermal.a}
"""


def temps(write, text):
    return sunspan.run(sunspan.load(write("roof.yaml", text))).summary["temp"].tolist()


@pytest.mark.parametrize(("model", "ours"), [("sapm", "Sandia"), ("pvsyst", "Pvsyst")])
def test_each_of_pvlibs_mountings_goes_by_pvlibs_name(model, ours):
    function = {"sapm": temperature.sapm_module, "pvsyst": temperature.pvsyst_cell}[model]
    for name, given in PVLIB[model].items():
        block = block_type(f"{ours}Temperature")(irradiance=900, temp_air=30, wind_speed=3, mounting=name)
        constants = {key: value for key, value in given.items() if key != "deltaT"}
        assert block.temp_module == approx(function(900, 30, 3, **constants))


def test_the_mountings_of_ross_are_those_in_pvlibs_table():
    table = [float(k) for k in re.findall(r"\| (0\.0\d+) +\|", temperature.ross.__doc__)]
    ross = block_type("RossTemperature")
    names = ross.spec.presets["mounting"].choices
    assert [ross(irradiance=1, temp_air=0, mounting=name).temp_module for name in names] == approx(table)


def test_a_preset_is_swept_and_patched_and_its_constants_are_still_set(write):
    swept = temps(write, ROOF + "sweep: {thermal.mounting: [open rack glass/glass, close_mount_glass_glass]}")
    close = temperature.sapm_module(900, 30, 1, -2.98, -0.0471)
    assert swept == approx([temperature.sapm_module(900, 30, 1, -3.47, -0.0594), close])
    variants = "variants: {own: {thermal: {a: -3}}, plain: {thermal: {mounting: null}}}"
    others = [temperature.sapm_module(900, 30, 1, a, b) for a, b in [(-3, -0.0471), (-3.56, -0.075)]]
    assert temps(write, ROOF + variants) == approx([close, *others])


def test_a_preset_whose_constants_are_all_set_says_that_it_has_no_effect(write):
    with pytest.warns(UserWarning, match="close-mount-glass-glass has no effect"):
        temps(write, ROOF.replace("temp_air: 30", "temp_air: 30, a: -3, b: 0"))


def test_a_wrong_name_gets_a_suggestion(write):
    with pytest.raises(InputError, match='Did you mean "close-mount-glass-glass"'):
        temps(write, ROOF.replace("close-mount", "closed-mount"))


def test_a_users_preset_supplies_an_input_that_has_no_default_of_its_own():
    class Dust(Block):
        site = Presets("Site", {"rural": Preset("A", rate=1), "desert": Preset("B", rate=3)}, default="rural")
        rate = Input("")

        @output("")
        def loss(self):
            return 2 * self.rate

    assert [Dust().loss, Dust(site="Desert").loss, Dust(site="desert", rate=5).loss] == [2, 6, 10]
    cases = diagram_schema()["properties"]["blocks"]["additionalProperties"]["allOf"]
    dust = next(case["then"] for case in cases if case["if"]["properties"]["type"]["const"] == "Dust")
    assert (dust["properties"]["site"]["enum"], dust["required"]) == (["rural", "desert"], [])


@pytest.mark.parametrize(
    ("values", "default", "message"),
    [
        ({"rat": 1}, None, 'Did you mean "rate"'),
        ({"rate": -1}, None, "out of range"),
        ({}, "x", "not a preset"),
    ],
)
def test_a_preset_that_does_not_fit_its_block_is_refused(values, default, message):
    with pytest.raises(InputError, match=message):

        class Dust(Block):
            site = Presets("Site", {"rural": Preset("A", **values)}, default=default)
            rate = Input("", min=0)
