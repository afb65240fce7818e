"""What the adaptive solver could not follow, or followed only roughly, told by the blocks concerned."""

import numpy as np
from numpy.typing import NDArray

from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError
from sunspan.base.units import time_text
from sunspan.graphs.wiring.model import TIME
from sunspan.runner.adaptive import records
from sunspan.runner.adaptive.equations import Equations, as_arrays
from sunspan.runner.adaptive.records import ClockSteps
from sunspan.runner.adaptive.systems import System
from sunspan.runner.evaluation.batch import Batch
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.plan import is_integral
from sunspan.runner.stepping.motion import Arrays

_FINDINGS = {
    records.TOO_MANY_STEPS: (
        "the solver's steps are so short that the run would not end",
        "If a switch there chatters, smooth it or use a Relay with a wider band. Otherwise raise "
        "time.tolerance, or set time.solver to euler",
    ),
    records.EVENTS_PILE_UP: (
        "its events come ever faster and chatter without end, as the bounces of a ball that comes to rest",
        "Stop the run before then, or model the rest: for a ball, no bounce and no fall below some speed",
    ),
    records.JUMPS_FOR_EVER: (
        "the state jumps again and again at one instant",
        "A jump must end its own cause, so that a second one would change nothing",
    ),
    records.TOO_ABRUPT: (
        "the state or its rate grows without bound, so it cannot be followed",
        "Look for a loop that feeds itself, or a division by a value that reaches 0",
    ),
}


def fault_of(
    batch: Batch, system: System, equations: Equations, window: ClockSteps, row: int, point: int
) -> BadValue | None:
    """Why a row could not cross the step after a point. None if that only leaves it missing."""
    cursor, plan = window.cursors[row], batch.plan
    status, column = int(cursor["status"]), cursor["column"]
    inputs = [*window.constants[row, len(equations.numbers) :], *window.held[row, :, column]]
    is_missing = batch.has_missing and np.isnan([*inputs, *window.paths[row, :, column]]).any()
    if point >= batch.clock.last or is_missing:
        return None
    when = f"within the next step, at {time_text(cursor['origin'] + cursor['offset'], batch.clock.unit)}"
    if status == records.EVENTS_PILE_UP:
        block = equations.switches[cursor["worst"]].block
        port = [name for name in system.flowing if plan.ports[name].block.name == block][-1]
    else:
        port = system.continuous[cursor["worst"]]
    if status == records.NOT_FINITE:
        numbers = {TIME: cursor["nan_time"]} | dict(zip(equations.inputs, inputs, strict=True))
        numbers |= zip(system.continuous, window.paths[row, :, column + 1], strict=True)
        try:
            batch.compute(
                (plan.ports[n] for n in system.flowing), as_arrays(plan, numbers), np.array([[point]])
            )
        except BadValue as cause:
            return BadValue(cause.port, row, point, f"{when}, {cause.finding}", cause.advice)
        except InputError as error:
            return BadValue(port, row, point, f"{when}, {' '.join(error.problems).rstrip('.')}")
    finding, advice = _FINDINGS.get(status, _FINDINGS[records.TOO_ABRUPT])
    return BadValue(port, row, point, f"{when}, {finding}", advice)


def warn_of_chatter(batch: Batch, equations: Equations, switches: NDArray[np.void], until: float) -> None:
    text = (
        "its switch chatters: each side drives the state back to the other. It is held there for up to one "
        "time.step, so the results are only as fine as that. A Relay has a hysteresis that acts at once, "
        "which one made with a Delay has not. Use one, or smooth the switch"
    )
    for index in sorted(equations.deciding):
        warning = Diagnostic(text, subject=equations.switches[index].block)
        batch.warn(warning, switches["chattered_at"][:, index, None] < until)


def warn_of_resets_by_rate(batch: Batch, system: System, values: Arrays) -> None:
    """A rate of −state / step empties an integral in one of Euler's steps. Here it only decays."""
    text = (
        "its rate switches to one that would empty or reverse it in one time.step. That is a jump only under "
        "the euler solver, and here the value just decays. For a jump, give the Integrator `reset` and "
        "`reset_to`"
    )
    for state in filter(is_integral, (batch.plan.ports[name] for name in system.continuous)):
        value = values[state.name]
        rate = np.broadcast_to(values[state.intake], value.shape)
        taken = -rate * batch.clock.step / value  # the share of the state that one step would take away
        has_switched = abs(rate[:, 1:-1]) > 10 * abs(rate[:, :-2])
        is_proportional = abs(taken[:, 2:] - taken[:, 1:-1]) < 1e-6
        empties_or_reverses = (taken[:, 1:-1] > 0.999) & (taken[:, 1:-1] < 2.001)
        rows = (has_switched & is_proportional & empties_or_reverses).any(axis=1)
        batch.warn(Diagnostic(text, subject=state.block.name), np.reshape(rows, (-1, 1)))
