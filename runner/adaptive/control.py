"""The control of the solver's steps, from one of the clock's times to the next."""

import math

from sunspan.runner.adaptive.events import (
    follow_switches,
    hides_event,
    settle,
    step_towards_event,
    time_resolution,
)
from sunspan.runner.adaptive.methods import (
    DIVERGED,
    STIFF,
    euler_step,
    explicit_step,
    fastest_mode,
    implicit_step,
    linearise,
    read_rates,
    strains_explicit_method,
)
from sunspan.runner.adaptive.records import (
    NOT_FINITE,
    ROUNDING,
    RUNNING,
    TOO_ABRUPT,
    TOO_MANY_STEPS,
    ClockSteps,
    Cursor,
    Limits,
    Rates,
    Switches,
    Work,
)

# The errors of the steps add up, so each gets a small share of the tolerance. The implicit method's estimate
# is two orders below its result, and so has a margin of its own.
_EXPLICIT_SHARE, _IMPLICIT_SHARE = 1e-3, 3e-2
_SHORTEST = 1e-28  # step, as a share of the time
_MOST_STALLS = 200  # a jump takes fewer, so more of them mean that the solution has a pole
_EXPLORE_EVERY = 2048  # attempts; a tight tolerance can hide stiffness, so the implicit method gets a try
_VOTES = 8
_MOST_CROSSINGS = 5


def solve(rates: Rates, window: ClockSteps, work: Work, limits: Limits) -> bool:
    """Solve one scenario after another. Returns False if it has only paused, and must be called again."""
    attempts = 0
    for row in range(len(window.cursors)):
        cursor, switches = window.cursors[row], window.switches[row]
        while cursor.status == RUNNING and cursor.column < len(window.spans):
            if attempts == limits.quota:
                return False
            attempts += 1
            if cursor.attempts == 0:
                _begin_crossing(rates, cursor, work, window, row, limits)
            if cursor.status == RUNNING and _attempt(rates, cursor, work, switches, limits):
                _end_crossing(cursor, work, window, row, limits)
            if cursor.status == NOT_FINITE:
                for index in range(len(work.state)):
                    window.paths[row, index, cursor.column + 1] = work.nan_state[index]
    return True


def _begin_crossing(
    rates: Rates, cursor: Cursor, work: Work, window: ClockSteps, row: int, limits: Limits
) -> None:
    column, constants = cursor.column, window.constants.shape[1]
    cursor.origin, cursor.offset, cursor.length = window.times[column], 0.0, window.spans[column]
    cursor.latest = math.inf
    for index in range(constants):
        work.inputs[index] = window.constants[row, index]
    for index in range(window.held.shape[1]):
        work.inputs[constants + index] = window.held[row, index, column]
    for index in range(len(work.state)):
        work.state[index] = window.paths[row, index, column]
        work.peak[index] = max(window.peaks[row, index], abs(work.state[index]))
        work.largest_error[index] = work.noise[index] = 0.0
        if cursor.crossings == 0:
            work.guess[index] = 1.0 if work.peak[index] == 0 else 0.0
    switches = window.switches[row]
    for index in range(len(switches)):
        work.inputs[limits.holds + index] = math.nan
    if not read_rates(rates, cursor, work, 0.0, work.state, 0):
        cursor.status = NOT_FINITE
    elif len(work.slopes[0]) > len(work.state):
        cursor.bracket = 0.0
        # An edge that is due at the clock's next time happens there, together with all that is held.
        cursor.latest = _just_before_end(cursor)
        settle(rates, cursor, work, switches)


def _end_crossing(cursor: Cursor, work: Work, window: ClockSteps, row: int, limits: Limits) -> None:
    """Keep the states, unless the size guessed for one was far too large. Then cross again with a better."""
    is_safe = True
    for index in range(len(work.state)):
        size = work.peak[index]
        if 0 < 10 * size < work.guess[index] and work.largest_error[index] > _share(False, limits) * size:
            work.guess[index], is_safe = size, False
    cursor.attempts = 0
    cursor.crossings += 1
    if is_safe or cursor.crossings == _MOST_CROSSINGS:
        cursor.column += 1
        cursor.crossings = 0
        for index in range(len(work.state)):
            window.paths[row, index, cursor.column] = work.state[index]
            window.peaks[row, index] = work.peak[index]


def _attempt(rates: Rates, cursor: Cursor, work: Work, switches: Switches, limits: Limits) -> bool:
    """Try one step, and choose the next. Returns whether the clock's next time has been reached."""
    left = cursor.length - cursor.offset
    wanted = min(cursor.step, limits.longest_step)
    is_locating = cursor.bracket > 0
    step = min(wanted, step_towards_event(cursor)) if is_locating else wanted
    is_last = left <= (step if is_locating else 1.01 * step)
    step = left if is_last else step
    # Both searches are rare, and only needed where the explicit method does not get across at once.
    if cursor.attempts == (0 if cursor.is_stiff else 1) and limits.reads_time and cursor.latest == math.inf:
        _exclude_jump_at_end(rates, cursor, work)
    if cursor.is_stiff or cursor.attempts % 64 == 15:
        linearise(rates, cursor, work, limits)
    cursor.attempts += 1

    share = _share(cursor.is_stiff, limits)
    # Across an event only the rates from before it count, or a rate that reverses there would undo the step.
    is_tiny = step == 0 or (is_locating and step <= 2 * time_resolution(cursor, limits))
    if is_tiny:
        ratio = euler_step(rates, cursor, work, step)
    elif cursor.is_stiff:
        ratio = implicit_step(rates, cursor, work, step, share)
    else:
        ratio = explicit_step(rates, cursor, work, step, share)
    has_stages = not is_tiny and ratio < math.inf and ratio != DIVERGED
    if len(switches) and has_stages and hides_event(cursor, work, switches, step, limits):
        _judge_pace(cursor, limits)
        return False

    is_accepted = ratio <= 1
    if is_accepted and step < wanted:
        cursor.step = wanted  # a step that the clock or an event cut short says little about the next
    elif not 0.3 < ratio < 0.8:  # keeping a step that suits saves a power, which costs as much as two stages
        factor = 0.9 * max(ratio, 1e-10) ** (-0.25 if cursor.is_stiff else -0.2)
        cursor.step = step * min(max(factor, 0.1), 5.0)
    if is_accepted:
        if not is_locating:
            _choose_method(cursor, work, step, is_last)
        _accept(cursor, work, step)
        if len(work.slopes[0]) > len(work.state):
            follow_switches(rates, cursor, work, switches, step, limits)
    cursor.stalls = cursor.stalls + 1 if step < 64 * ROUNDING * cursor.origin else 0
    if cursor.stalls > _MOST_STALLS or (
        step < _SHORTEST * (cursor.origin + cursor.length) and not is_accepted
    ):
        cursor.status = NOT_FINITE if cursor.met_nan else TOO_ABRUPT
    _judge_pace(cursor, limits)
    return is_accepted and is_last


def _share(is_stiff: bool, limits: Limits) -> float:
    """The error that one step may make, as a share of the state."""
    if is_stiff:
        return max(_IMPLICIT_SHARE * limits.tolerance, 64 * ROUNDING)
    return max(_EXPLICIT_SHARE * limits.tolerance, 4 * ROUNDING)


def _choose_method(cursor: Cursor, work: Work, step: float, is_last: bool) -> None:
    if cursor.is_stiff:
        _vote(cursor, step * fastest_mode(work) < STIFF)
    elif not is_last and cursor.spent % _EXPLORE_EVERY == _EXPLORE_EVERY - 1:
        cursor.is_stiff, cursor.votes = True, 0
    elif not is_last and (cursor.votes > 0 or cursor.attempts % 4 == 0):
        _vote(cursor, strains_explicit_method(work, step))


def _accept(cursor: Cursor, work: Work, step: float) -> None:
    for index in range(len(work.slopes[0])):
        work.slopes[0][index] = work.slopes[6][index]
    for index in range(len(work.state)):
        work.state[index] = work.after[index]
        work.peak[index] = max(work.peak[index], abs(work.after[index]))
        work.largest_error[index] = max(work.largest_error[index], abs(work.error[index]))
    cursor.offset += step
    if step < 1e-6 * cursor.offset:
        moved = (cursor.origin + cursor.offset) - cursor.origin
        cursor.origin += moved
        cursor.offset -= moved
        cursor.length -= moved


def _vote(cursor: Cursor, is_for_change: bool) -> None:
    cursor.votes = cursor.votes + 1 if is_for_change else max(cursor.votes - 1, 0)
    if cursor.votes == _VOTES:
        cursor.is_stiff, cursor.votes = not cursor.is_stiff, 0


def _judge_pace(cursor: Cursor, limits: Limits) -> None:
    """Give up early on a run that would never end."""
    cursor.spent += 1
    if cursor.spent >= limits.patience:
        now = cursor.origin + cursor.offset
        # After a step of the clock has been begun anew, the time may lie before the one last judged.
        if abs(now - cursor.judged_at) * limits.budget < limits.stop * limits.patience:
            cursor.status = NOT_FINITE if cursor.met_nan else TOO_MANY_STEPS
        cursor.spent, cursor.judged_at = 0, now


def _just_before_end(cursor: Cursor) -> float:
    end = cursor.origin + cursor.length
    return end - min(3e-13 * end, 1e-3 * cursor.length)


def _exclude_jump_at_end(rates: Rates, cursor: Cursor, work: Work) -> None:
    """A jump at the clock's next time belongs to the step after, though rounding may put it earlier."""
    end = cursor.origin + cursor.length
    margin = end - _just_before_end(cursor)
    for stage in range(1, 4):
        rates(end - (stage - 1) * margin, work.state, work.inputs, work.slopes[stage])
    for index in range(len(work.state)):
        last, before, earlier = work.slopes[1][index], work.slopes[2][index], work.slopes[3][index]
        if not abs(last - before) <= 100 * (abs(before - earlier) + ROUNDING * abs(before)):
            cursor.latest = end - margin
