import io
import subprocess
import sys

import pytest

from sunspan.base.text import PLAIN_SUBSTITUTES
from sunspan.blocks.core.registry import block_types
from sunspan.cli import authoring, terminal


@pytest.mark.parametrize(
    ("encoding", "plain"),
    [("cp1252", r"-DeltaT·tau^4 °C é s \u4e2d"), ("ascii", r"-DeltaT*tau^4 degC e s \u4e2d")],
)
def test_a_character_that_the_console_lacks_has_a_plain_substitute(encoding, plain):
    assert "\N{MINUS SIGN}ΔT·τ⁴ °C é ś 中".encode(encoding, PLAIN_SUBSTITUTES).decode(encoding) == plain


def test_every_block_can_be_read_on_a_cp1252_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    terminal.use_plain_substitutes()
    for name in block_types():
        authoring.blocks(name)
    console.flush()
    shown = console.buffer.getvalue().decode("cp1252")
    assert "exp(-hydrolysis_energy" in shown
    assert ("(?" in shown, " ? " in shown, "\\u" in shown) == (False, False, False)


def test_a_run_without_weather_does_not_import_the_readers_of_grids():
    program = """
import sys, sunspan, sunspan.cli.commands
sunspan.run("example:four-block")
print([name for name in sys.modules if ".grids" in name])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
