"""What the solver keeps while it works.

This file, methods.py, events.py and control.py run both as they are and compiled by numba. So they use plain
loops, allocate nothing in them, and import nothing else of Sunspan's. The equations come as a function, so
one compiled copy serves all diagrams.

Both ways must give the same bits. In Python the arrays of `Work` are nested lists, so they are indexed as
`a[i][j]`, and a division by 0 would raise, so none may happen.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
# From the time, the states and the inputs, it fills the last array: with each state's rate, then each
# switch's gap and side, and then, if any state can jump, each state as it is after its jump.
Rates = Callable[[float, Floats, Floats, Floats], None]
Cursor = Any  # a NumPy record with the fields of CURSOR, for which there is no static type
Switches = Any  # an array of records with the fields of SWITCH

ROUNDING = 2.0**-52
RUNNING, NOT_FINITE, TOO_ABRUPT, TOO_MANY_STEPS, EVENTS_PILE_UP, JUMPS_FOR_EVER = range(6)

# Where one scenario's solution stands. It holds all that is needed to pause after any step.
CURSOR = np.dtype(
    [
        ("status", np.int64),
        ("column", np.int64),  # the clock's step that is being crossed
        ("attempts", np.int64),  # of steps, since the start of that one
        ("crossings", np.int64),  # how often it has been crossed in vain
        # The time is origin + offset, so that a step may be far shorter than the rounding of the time.
        ("origin", np.float64),
        ("offset", np.float64),
        ("length", np.float64),  # from origin to the clock's next time
        ("latest", np.float64),  # the equations are not read after this time
        ("step", np.float64),  # the one to try next
        ("stalls", np.int64),  # attempts in a row whose steps were near the rounding of the time
        ("is_stiff", np.bool_),
        ("votes", np.int64),  # for changing to the other method
        ("worst", np.int64),  # the state with the largest error in the latest step that was refused
        ("met_nan", np.bool_),  # whether that step met a rate that is not finite
        ("nan_time", np.float64),
        ("spent", np.int64),  # attempts since the pace was last judged
        ("judged_at", np.float64),
        # While an event is being located, all counted from now:
        ("event_in", np.float64),  # where it is expected
        ("margin", np.float64),  # by how much that may be off
        ("bracket", np.float64),  # where it had already happened; 0 if no event is being located
        ("coarseness", np.float64),  # how many times coarser than the time's rounding the states' is
    ],
    align=True,
)

# One switch in one scenario.
SWITCH = np.dtype(
    [
        ("has_many_sides", np.bool_),  # as floor has; a comparison has two
        ("side", np.float64),  # the one that it is on
        ("flipped_at", np.float64),
        ("quick_flips", np.int64),  # in a row, each right after the last
        ("came_from", np.float64),  # the side that it was on before those
        ("held_until", np.float64),
        ("chattered_at", np.float64),  # first, or else infinity
        # A cycle runs from one rise to the next.
        ("rose_at", np.float64),
        ("cycle", np.float64),  # the length of the latest
        ("shrinking_cycles", np.int64),  # in a row, each shorter than the last
        ("first_cycle", np.float64),  # the length of the one before those
        ("swing", np.float64),  # the widest gap in this cycle
        ("last_swing", np.float64),
        ("first_swing", np.float64),  # in the cycle before the shrinking ones
    ],
    align=True,
)


class Limits(NamedTuple):
    tolerance: float
    reads_time: bool  # whether the equations do
    longest_step: float
    stop: float
    patience: int  # the attempts after which the pace is judged
    budget: float  # the most attempts that the whole run may need at that pace
    quota: int  # the attempts after which `solve` returns, so that the run can be interrupted
    holds: int  # the place among the inputs of the side at which the first switch is held, or else NaN


class ClockSteps(NamedTuple):
    """Some steps of the clock, in some scenarios."""

    times: Floats  # at which the steps begin
    spans: Floats  # their lengths
    constants: Floats  # over (row, input)
    held: Floats  # over (row, input, step); the equations get these inputs after the constants
    cursors: NDArray[np.void]  # one for each row
    switches: NDArray[np.void]  # over (row, switch)
    peaks: Floats  # over (row, state): the largest size so far
    # Over (row, state, time), with the first given. After a fault come the states that had no finite rate.
    paths: Floats


class Work(NamedTuple):
    """The arrays of the scenario that is being solved. Most have one value for each state."""

    inputs: Floats
    state: Floats
    peak: Floats  # the largest size so far
    guess: Floats  # the size assumed for a state that has so far been 0, to measure its error by
    largest_error: Floats  # within the clock's step
    noise: Floats  # how much rounding alone changes each rate
    trial: Floats  # the states at which a stage reads the equations
    nan_state: Floats  # the latest trial whose rates were not finite
    after: Floats  # the states at the end of the step
    error: Floats
    slopes: Floats  # what the equations give at each stage; the first is now, and the last at the step's end
    changes: Floats  # over (stage, state), of the implicit method
    jacobian: Floats  # over (rate, state)
    factors: Complexes  # the LU factors of the implicit method's two matrices
    pivots: NDArray[np.int64]
    solutions: Complexes  # one for each of those matrices


def make_work(states: int, inputs: int, results: int) -> Work:
    return Work(
        inputs=np.zeros(inputs),
        state=np.zeros(states),
        peak=np.zeros(states),
        guess=np.zeros(states),
        largest_error=np.zeros(states),
        noise=np.zeros(states),
        trial=np.zeros(states),
        nan_state=np.zeros(states),
        after=np.zeros(states),
        error=np.zeros(states),
        slopes=np.zeros((7, results)),
        changes=np.zeros((3, states)),
        jacobian=np.zeros((states, states)),
        factors=np.zeros((2, states, states), complex),
        pivots=np.zeros((2, states), np.int64),
        solutions=np.zeros((2, states), complex),
    )
