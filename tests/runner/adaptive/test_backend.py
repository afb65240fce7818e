"""The adaptive solver gives the same bits in Python and compiled, and a small job does without numba."""

import math
import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

import sunspan
from sunspan.runner.adaptive import backend
from sunspan.runner.stepping import compiled_loop
from support.compiling import solver_compiled_after

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def oscillator(acceleration, stop=10):
    diagram = sunspan.Diagram(stop, 0.5, solver="adaptive", tolerance=1e-6)
    diagram.add("a", "Expression", formula=acceleration, x="x.value", v="v.value")
    diagram.add("v", "Integrator", signal="a.value")
    diagram.add("x", "Integrator", signal="v.value", initial=2)
    diagram.output(x="x.value")
    return diagram


CASES = {
    "explicit": lambda: oscillator("-sin(x) - exp(-x) * v * (1 + x * x) ** -0.7"),
    "stiff": lambda: oscillator("1000 * ((1 - x * x) * v - x)", stop=2),
    "chatter": lambda: oscillator("-x - 0.3 * (v > 0) + 0.3 * (v < 0)", stop=14),
    "jumps": lambda: sunspan.load("example:bouncing-ball"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_bits_do_not_depend_on_when_the_compiled_solver_takes_over(case):
    found = []
    for pauses in (math.inf, 2, 0):
        spy = mock.patch.object(backend, "_compiled_solver", wraps=backend._compiled_solver)
        with solver_compiled_after(pauses), spy as compiled:
            found.append(sunspan.run(CASES[case]()).signals.to_array().to_numpy())
        assert compiled.called == (pauses < math.inf)
    np.testing.assert_array_equal(found[0], found[1])
    np.testing.assert_array_equal(found[0], found[2])


def test_a_long_run_is_compiled_from_its_start():
    with mock.patch.object(backend, "_python_solver", side_effect=AssertionError("it ran in Python")):
        result = sunspan.run(oscillator("-1e-10 * x + 0 * v", stop=300_000))
    assert result.signals["x"].to_numpy().ravel()[-1] == pytest.approx(2 * math.cos(3))


def test_equations_that_come_back_are_compiled(monkeypatch):
    monkeypatch.undo()  # the suite's own rule, by which they are not
    sunspan.run(CASES["explicit"]())
    with mock.patch.object(backend, "_python_solver", side_effect=AssertionError("it ran in Python")):
        sunspan.run(CASES["explicit"](), set={"x.initial": 1})


def test_a_switching_loop_under_euler_has_the_same_bits_in_python(monkeypatch):
    diagram, euler = sunspan.load("example:bouncing-ball"), {"time.solver": "euler", "time.step": 0.002}
    with mock.patch.object(compiled_loop, "uncompiled", wraps=compiled_loop.uncompiled) as in_python:
        plain = sunspan.run(diagram, set=euler)
    assert in_python.called
    monkeypatch.setattr(compiled_loop, "has_come_back", lambda *_: True)
    assert sunspan.run(diagram, set=euler).signals.equals(plain.signals)


def test_a_small_job_does_not_import_numba(tmp_path):
    script = "import sys, sunspan; sunspan.run(sunspan.load('example:bouncing-ball')); print(*sys.modules)"
    environment = os.environ | {"SUNSPAN_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=True)
    assert b"numba" not in done.stdout.split()
