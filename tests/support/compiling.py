"""Running a short loop compiled, or a long one uncompiled."""

import itertools
import math
from contextlib import contextmanager
from unittest import mock

from sunspan.runner.adaptive.backend import Backend
from sunspan.runner.stepping import compiled_loop, euler
from sunspan.runner.stepping.relaxation import Relaxation


def eager():
    """Compile every loop that can be compiled."""
    return mock.patch.object(compiled_loop, "LONG_RUN", 0)


@contextmanager
def compiled():
    """Compile every loop, and fail unless compiled code did all of the stepping."""
    run = compiled_loop.CompiledLoop.run
    with (
        eager(),
        mock.patch.object(compiled_loop.CompiledLoop, "run", autospec=True, side_effect=run) as calls,
        mock.patch.object(Relaxation, "run", side_effect=AssertionError("the loop was not compiled")),
    ):
        yield
    assert calls.called


def uncompiled():
    return mock.patch.multiple(
        euler,
        is_worth_compiling=lambda *_: False,
        seconds_to_compile=lambda _: math.inf,
        seconds_in_python=lambda *_: math.inf,
    )


def solver_compiled_after(pauses):
    """Let the adaptive solver pause so often in Python, and then go on compiled."""
    asked = itertools.count()
    return mock.patch.object(Backend, "_repays_compiling", lambda _: next(asked) >= pauses)
