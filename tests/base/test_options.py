"""A message names an option in the way that its reader would write it."""

import pytest

from sunspan.base.errors import command_line, option


@pytest.mark.parametrize(
    ("name", "example", "flag", "argument"),
    [
        ("time_unit", None, "--time-unit", "time_unit="),
        ("time_unit", "h", "--time-unit h", 'time_unit="h"'),
        ("rated", "250 W", '--rated "250 W"', 'rated="250 W"'),
        ("tilt", 0, "--tilt 0", "tilt=0"),
        ("json", True, "--json", "json=True"),
    ],
)
def test_an_option_is_a_flag_on_the_command_line_and_an_argument_in_python(name, example, flag, argument):
    with command_line():
        assert option(name, example) == flag
    assert option(name, example) == argument
