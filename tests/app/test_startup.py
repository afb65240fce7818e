"""What a command loads before it answers, and what it shows while it works."""

import io
import re
import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy.special

import sunspan
from sunspan.base import special
from sunspan.cli import progress
from sunspan.cli.main import main
from sunspan.inputs.weather.plane import SKY_MODELS

LIST_MODULES = """
import atexit, sys
before = set(sys.modules)
atexit.register(lambda: print(*(
    name for name, module in sys.modules.items() if name not in before and getattr(module, "__file__", None)
), file=sys.stderr))
from sunspan.cli.main import main
main()
"""
TYPER = {"typer", "click", "shellingham", "annotated_doc", "typing_extensions"}  # by its version


def loaded_by(*arguments):
    """The packages outside the standard library, and Sunspan's own modules."""
    done = subprocess.run(
        [sys.executable, "-c", LIST_MODULES, *arguments], capture_output=True, text=True, check=True
    )
    names = {name for name in done.stderr.split() if not name.startswith("_")}
    packages = {name.split(".")[0] for name in names} - sys.stdlib_module_names - TYPER
    return packages, {name.removeprefix("sunspan.") for name in names if name.startswith("sunspan.")}


def test_help_loads_only_the_command_line():
    packages, own = loaded_by("--help")
    assert packages == {"sunspan"}
    assert {name.split(".")[0] for name in own} == {"base", "cli"}


def test_a_small_run_loads_no_large_library_and_no_analysis():
    packages, own = loaded_by("run", "example:four-block", "--set", "climate.temp_air=30")
    assert packages == {"sunspan", "numpy", "yaml", "rich"}
    unused = "analyses", "canvas", "views.plots", "views.report", "inputs.weather.formats"
    assert not [name for name in own if name.startswith(unused)]


def test_the_help_names_every_sky_model(cli):
    assert ", ".join(SKY_MODELS) in " ".join(cli("weather", "--help").out.split())


def test_the_gamma_function_agrees_with_scipys():
    x = np.array([[*np.geomspace(1e-3, 171, 50), 172, np.inf, np.nan, -1, -0.5]])
    np.testing.assert_allclose(special.gamma(x), scipy.special.gamma(x), rtol=1e-14)


class Screen(io.StringIO):
    def __init__(self, is_terminal=True):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.drawn = threading.Event()

    def write(self, text):
        count = super().write(text)
        if "Running" in text:
            self.drawn.set()
        return count


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.001)


def test_a_slow_fit_shows_progress_and_erases_it_before_the_results(impatient, monkeypatch, capsys, write):
    def fit_life(*arguments, fit=sunspan.fit_life, **options):
        assert screen.drawn.wait(30)
        return fit(*arguments, **options)

    monkeypatch.setitem(vars(sunspan), "fit_life", fit_life)
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    with pytest.raises(SystemExit, match="0"):
        main(["fit", "life", str(write("lives.csv", "time (yr)\n3\n5\n6\n8\n11\n"))])
    results = capsys.readouterr().out
    assert "Weibull" in results
    assert "Running" not in results
    assert "Running" not in re.sub(r"(\r. Running[^\r\n]*)+\r +\r", "", screen.getvalue())


def test_counted_work_shows_its_share(impatient, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    with progress.shown():
        progress.advance(1, 4)
        for _ in range(2):  # the first may have been begun before
            screen.drawn.clear()
            assert screen.drawn.wait(30)
    assert "25%" in screen.getvalue()


@pytest.mark.parametrize("is_terminal", [False, True])
def test_nothing_is_drawn_in_a_file_or_over_an_unfinished_line(impatient, monkeypatch, is_terminal):
    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal))
    with progress.shown():
        if is_terminal:
            print("Name? ", end="", file=sys.stderr)
        screen.drawn.clear()
        assert not screen.drawn.wait(0.05)
