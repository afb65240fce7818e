"""Which names a port can have, and what a plugin can import."""

import pytest
from pytest import approx

import sunspan
from sunspan import blocks
from sunspan.blocks import ANY_UNIT, Accumulator, Block, Input, Law, MemoryBlock, Setting, output
from sunspan.blocks.core.registry import library

FREE_NAMES = ["units", "spec", "source", "start"]


def define(base, **members):
    # The underscore keeps the type out of the registry that other tests see.
    return type("_Mine", (base,), members)


@pytest.mark.parametrize("name", FREE_NAMES)
@pytest.mark.parametrize(("unit", "expected", "result_unit"), [("m", 6000, "m"), (ANY_UNIT, 6, "km")])
def test_an_input_can_have_the_name_of_a_class_attribute(name, unit, expected, result_unit):
    kind = define(Block, **{name: Input(unit)}, twice=output(unit)(lambda self: 2 * getattr(self, name)))
    result = sunspan.run(sunspan.Diagram(stop=1).add("mine", kind, **{name: "3 km"}).output(y="mine.twice"))
    assert (result.summary["y"].item(), result.units["y"]) == (approx(expected), result_unit)
    assert kind(**{name: 4}).twice == 8
    assert list(kind.spec.inputs) == [name]


@pytest.mark.parametrize("name", FREE_NAMES)
@pytest.mark.parametrize(("unit", "expected", "result_unit"), [("m", 6000, "m"), (ANY_UNIT, 6, "km")])
def test_an_output_can_have_the_name_of_a_class_attribute(name, unit, expected, result_unit):
    kind = define(Block, x=Input(unit), **{name: output(unit)(lambda self: 2 * self.x)})
    result = sunspan.run(sunspan.Diagram(stop=1).add("mine", kind, x="3 km").output(y=f"mine.{name}"))
    assert (result.summary["y"].item(), result.units["y"]) == (approx(expected), result_unit)


@pytest.mark.parametrize("name", FREE_NAMES)
def test_a_plugin_with_such_a_port_is_listed_and_reported(cli, write, name):
    write(
        "mine.py",
        "from sunspan.blocks import Block, Input\n"
        f"class Mine(Block):\n    {name} = Input('m', 'A length', default=2)\n",
    )
    described = cli("blocks", "Mine", "--plugin", "mine.py", "--json").json
    assert (list(described["inputs"]), described["source"]) == ([name], "")


@pytest.mark.parametrize(
    ("base", "name"),
    [
        (Block, "conditions"),
        (Block, "prepare"),
        (MemoryBlock, "start"),
        (MemoryBlock, "step"),
        (MemoryBlock, "state"),
        (Accumulator, "start"),
        (Accumulator, "rate"),
        (Law, "cumulative_hazard"),
    ],
)
def test_a_port_that_hides_what_its_kind_needs_is_refused_when_the_class_is_defined(base, name):
    for declaration in (Input(""), Setting("A choice"), output("")(lambda self: 1)):
        with pytest.raises(sunspan.InputError, match=f'_Mine.{name}: .* "{name}_value"'):
            define(base, **{name: declaration})


def test_only_an_input_can_be_called_clock():
    assert define(Block, clock=Input(""))(clock=3).clock == 3
    with pytest.raises(sunspan.InputError, match="clock_value"):
        define(Block, clock=output("")(lambda self: 1))


@pytest.mark.parametrize(
    ("base", "name"), [(Accumulator, "step"), (MemoryBlock, "rate"), (blocks.Lag, "step")]
)
def test_a_name_is_free_on_a_memory_block_that_never_calls_it(base, name):
    assert name in define(base, **{name: Input("")}).spec.inputs


@pytest.mark.parametrize("name", ["mean", "hazard_at", "age_at"])
def test_a_law_keeps_its_outputs_when_a_parameter_hides_an_optional_method(name):
    kind = define(Law, **{name: Input("yr")}, cumulative_hazard=lambda self, age: age / getattr(self, name))
    law = kind(**{name: 4}, age=1)
    assert (law.hazard, law.mean_life) == approx((1 / 4, 4))


def test_dir_lists_the_library_types_and_what_a_block_is_written_with():
    assert {"Weibull", "Lag", "Weather", "Block", "Parameter", "File"} <= set(dir(blocks))
    assert all(hasattr(blocks, name) for name in dir(blocks))


def test_a_plugin_can_import_every_base_and_declaration_that_the_library_uses():
    used = set()
    for kind in library().values():
        spec = kind.spec
        declarations = [*spec.inputs.values(), *spec.settings.values(), spec.named_inputs]
        used |= {*kind.__mro__, *map(type, declarations)}
    used = {each for each in used if any(not name.startswith("_") for name in dir(each))}  # not inner mixins
    core = {each.__name__ for each in used if each.__module__.startswith("sunspan.blocks.core")}
    assert [name for name in core if not hasattr(blocks, name)] == []
