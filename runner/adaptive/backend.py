"""Running the solver as plain Python, and compiled once that repays the wait for numba.

Both give the same bits, so the choice may follow a timer and the cache, and may change in mid-run.
"""

import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import sha256
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunspan.runner.adaptive import control, events, methods, records
from sunspan.runner.adaptive.equations import Equations
from sunspan.runner.adaptive.records import ClockSteps, Limits, Rates, Work
from sunspan.runner.compiled.cache import has_come_back, is_loaded, is_stored, load
from sunspan.runner.compiled.uncompiled import has_same_bits
from sunspan.runner.evaluation.batch import Batch

Solve = Callable[[Rates, ClockSteps, Work, Limits], bool]

# In seconds, as measured on one machine. Loading the solver includes importing numba.
_TO_LOAD_SOLVER, _TO_COMPILE_SOLVER = 1.0, 15.0
_TO_LOAD_RATES, _TO_COMPILE_RATES = 0.01, 0.3
_QUICKEST_STEP = 3e-5  # in Python
# A run's start is often its hardest part, so its pace counts only once this share of the wait is spent.
_TRIAL_SHARE = 0.1
_PYTHON_QUOTA = 50  # attempts between pauses

_MODULES = (methods, events, control)
_RATES = "void(float64, float64[::1], float64[::1], float64[::1])"
# Calling these would copy every array's description, which takes longer than their arithmetic.
_INLINED = [
    "_begin_crossing",
    "_end_crossing",
    "_attempt",
    "_share",
    "_choose_method",
    "_accept",
    "_vote",
    "_judge_pace",
    "read_rates",
    "_error_ratio",
    "explicit_step",
    "strains_explicit_method",
    "_turn_near_boundary",
    "_can_jump",
    "hides_event",
    "follow_switches",
    "settle",
    "time_resolution",
    "_product",
]
_SOLVER = """\
from sunspan.runner.adaptive.control import solve  # {digest}


def generated(rates, window, work, limits):
    return solve(rates, window, work, limits)
"""


class Backend:
    """Solves the windows of one run, which has `steps` of the clock in all its scenarios together."""

    def __init__(self, batch: Batch, equations: Equations, steps: int) -> None:
        self.batch, self.equations, self.steps = batch, equations, steps
        self.seconds, self.steps_done = 0.0, 0
        self.wait = _seconds_to_wait(equations.source)
        self.is_compiled = equations.is_traced and (
            self._repays_compiling() or not has_same_bits(equations.source)
        )

    def solve(self, window: ClockSteps, work: Work, limits: Limits) -> None:
        if not self.is_compiled:
            self._solve_in_python(window, work, limits._replace(quota=min(limits.quota, _PYTHON_QUOTA)))
        if self.is_compiled:
            solve, rates = _compiled_solver(), load(self.equations.source, _RATES)
            while not solve(rates, window, work, limits):
                self.batch.raise_if_cancelled()

    def _solve_in_python(self, window: ClockSteps, work: Work, limits: Limits) -> None:
        """To the window's end, or until the compiled solver should take over."""
        solve, steps_before, is_done = _python_solver(), self.steps_done, False
        with _as_python_objects(window, work) as (window, work):
            while not (is_done or self.is_compiled):
                self.batch.raise_if_cancelled()
                start = time.thread_time()
                is_done = solve(self.equations.rates, window, work, limits)
                self.seconds += time.thread_time() - start
                self.steps_done = steps_before + sum(cursor.column for cursor in window.cursors)
                self.is_compiled = self.equations.is_traced and not is_done and self._repays_compiling()

    def _repays_compiling(self) -> bool:
        if has_come_back(self.equations.source, self.batch.job):
            return True
        pace, steps_left = _QUICKEST_STEP, max(self.steps - self.steps_done, 0)
        if self.seconds > _TRIAL_SHARE * self.wait:
            pace = self.seconds / (self.steps_done + 1)
        return self.seconds + pace * steps_left >= self.wait


def _seconds_to_wait(source: str) -> float:
    """Until the compiled solver could start on these equations."""

    def wait(source: str, to_load: float, to_compile: float) -> float:
        if is_loaded(source):
            return 0.0
        return to_load if is_stored(source) else to_compile

    for_solver = wait(_solver_source(), _TO_LOAD_SOLVER, _TO_COMPILE_SOLVER)
    return for_solver + wait(source, _TO_LOAD_RATES, _TO_COMPILE_RATES)


@contextmanager
def _as_python_objects(window: ClockSteps, work: Work) -> Iterator[tuple[Any, Any]]:
    """Stand-ins that give Python's own numbers, which are many times quicker than NumPy's scalars.

    A memoryview shares its array. The lists are copies, and are written back.
    """
    cursors, switches = _objects(window.cursors), [_objects(row) for row in window.switches]
    views: dict[str, Any] = {
        name: array.data for name, array in window._asdict().items() if array.dtype == float
    }
    views |= {"cursors": cursors, "switches": switches}
    # The equations slice their tables from the inputs, which would copy a list.
    lists: list[Any] = [array.data if array is work.inputs else array.tolist() for array in work]
    yield ClockSteps(**views), Work(*lists)
    for array, objects in zip([window.cursors, *window.switches], [cursors, *switches], strict=True):
        array[:] = [tuple(vars(each).values()) for each in objects]
    for array, values in zip(work, lists, strict=True):
        array[:] = values


def _objects(table: NDArray[np.void]) -> list[SimpleNamespace]:
    names = table.dtype.names or ()
    return [SimpleNamespace(**dict(zip(names, record, strict=True))) for record in table.tolist()]


@cache
def _python_solver() -> Solve:
    """A copy of the solver's functions that sees the methods' tables as lists. Numba needs them as arrays."""
    names = {name: value for module in _MODULES for name, value in vars(module).items()}
    for name, value in names.items():
        if isinstance(value, np.ndarray):
            names[name] = value.tolist()
        elif inspect.isfunction(value):
            names[name] = FunctionType(value.__code__, names)
    return names["solve"]


@cache
def _solver_source() -> str:
    """The digest renews the solver on disk when the methods change."""
    texts = [*_INLINED, *map(inspect.getsource, (records, *_MODULES))]
    return _SOLVER.format(digest=sha256("".join(texts).encode()).hexdigest())


@cache
def _compiled_solver() -> Solve:
    """One copy serves all diagrams."""
    import numba
    from numba.core.sigutils import normalize_signature
    from numba.extending import register_jitable

    functions = dict(each for module in _MODULES for each in inspect.getmembers(module, inspect.isfunction))
    for name, function in functions.items():
        # Nothing there allocates, so numba need not count references.
        options = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
        register_jitable(**options, forceinline=name in _INLINED)(function)
    floats = np.zeros
    window = ClockSteps(
        times=floats(1),
        spans=floats(1),
        constants=floats((1, 1)),
        held=floats((1, 1, 1)),
        cursors=np.zeros(1, records.CURSOR),
        switches=np.zeros((1, 1), records.SWITCH),
        peaks=floats((1, 1)),
        paths=floats((1, 1, 1)),
    )
    limits = Limits(1.0, True, 1.0, 1.0, 1, 1.0, 1, 1)
    arguments = map(numba.typeof, (window, records.make_work(1, 1, 1), limits))
    rates = numba.types.FunctionType(numba.void(*normalize_signature(_RATES)[0]))
    signature = numba.boolean(rates, *arguments)  # named tuples have no spelling as text
    return load(_solver_source(), signature)
