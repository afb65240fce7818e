"""Locating events in time, and making the states jump there.

A *switch* is any place where the equations change their form: a comparison, the kink of a max, a floor, a
point of a curve. The equations give its *side*, a whole number, and its *gap*, a smooth value that is whole
where the side changes. An *event* is a change of side.

A step within which a side changes is refused. The solver closes in on the event from before it, by the secant
rule inside a bracket, and crosses it in a tiny step of Euler's rule. So no step that counts reads the
equations beyond the event, where they may have no value.
"""

import math

from sunspan.runner.adaptive.methods import EXPLICIT_NODES, IMPLICIT_NODES, read_rates
from sunspan.runner.adaptive.records import (
    EVENTS_PILE_UP,
    JUMPS_FOR_EVER,
    NOT_FINITE,
    Cursor,
    Limits,
    Rates,
    Switches,
    Work,
)

# Events are located to this share of the time. It is wide enough that edges which are meant to be at one
# time, and differ by rounding, are crossed in one step.
_RESOLUTION = 4e-13
_INSTANT = 1e5  # resolutions; flips that are closer than this are chatter, and a turn this short is harmless
_QUICK_FLIPS = 6  # in a row, after which a switch is held
_MOST_JUMPS = 100  # at one instant
# Events pile up (Zeno behaviour) if a switch's cycles shrink steadily, until they and their swings are tiny.
_SHRINKING_CYCLES, _TINY_CYCLE, _TINY_SWING = 3, 1e-3, 1e-7


def time_resolution(cursor: Cursor, limits: Limits) -> float:
    time = cursor.origin + cursor.offset + 1e-3 * limits.longest_step
    return _RESOLUTION * time * cursor.coarseness


def step_towards_event(cursor: Cursor) -> float:
    """Up to just before the event, then to just past it, and if it was not there to the bracket's end."""
    if cursor.event_in > 1.5 * cursor.margin:
        return cursor.event_in - cursor.margin
    if cursor.event_in > -0.5 * cursor.margin:
        return cursor.event_in + cursor.margin
    return cursor.bracket


def hides_event(cursor: Cursor, work: Work, switches: Switches, step: float, limits: Limits) -> bool:
    """Whether the step just tried must be refused for an event within it. If so, it sets the next step."""
    resolution = time_resolution(cursor, limits)
    count, stages = len(work.state), 3 if cursor.is_stiff else 5
    before, start = 0, 0.0
    for place in range(1, stages + 1):
        stage = 6 if place == stages else place
        end = IMPLICIT_NODES[place - 1] if cursor.is_stiff else EXPLICIT_NODES[stage]
        # Switches are in the order of computing, so the first is the cause of those that flip with it.
        for index in range(len(switches)):
            gap = count + 2 * index
            side, new_side = switches[index].side, work.slopes[stage][gap + 1]
            if abs(new_side - side) > 0:
                boundary = side + 1 if new_side > side else side
                rise = work.slopes[stage][gap] - work.slopes[before][gap]
                share = (boundary - work.slopes[before][gap]) / rise if rise != 0 else 0.0
                share = min(max(share, 0.0), 1.0) if math.isfinite(share) else 0.5
                cursor.event_in, cursor.bracket = step * (start + share * (end - start)), step * end
                # The secant's error falls with the step.
                doubt = min(max(0.01 * step / min(cursor.step, limits.longest_step), 1e-6), 0.01)
                cursor.margin = max(doubt * cursor.event_in, resolution / 2)
                return True
        before, start = stage, end
    if step > _INSTANT * resolution:
        for index in range(len(switches)):
            turn = _turn_near_boundary(cursor, work, count + 2 * index, switches[index].has_many_sides)
            if turn == turn and math.isnan(work.inputs[limits.holds + index]):
                cursor.step, cursor.bracket = step * min(max(0.9 * turn, 0.1), 0.9), 0.0
                return True
    return False


def _turn_near_boundary(cursor: Cursor, work: Work, gap: int, has_many_sides: bool) -> float:
    """The share of the step at which a gap turns round close to its boundary, or else NaN.

    It may have crossed and come back between two stages, as a wave does whose peak just passes a threshold.
    The turn is the vertex of a parabola through the step's ends and a stage.
    """
    first, last = work.slopes[0][gap], work.slopes[6][gap]
    if cursor.is_stiff:
        bend = _bend(first, work.slopes[2][gap], last, IMPLICIT_NODES[1])
        second_opinion = _bend(first, work.slopes[1][gap], last, IMPLICIT_NODES[0])
    else:
        bend = _bend(first, work.slopes[2][gap], last, EXPLICIT_NODES[2])
        second_opinion = _bend(first, work.slopes[3][gap], last, EXPLICIT_NODES[3])
    if not abs(bend - second_opinion) < abs(bend) / 2:  # a jump or rounding, and no parabola
        return math.nan
    vertex = 0.5 - (last - first) / (2 * bend)
    if has_many_sides:
        first, last = (first + 0.5) % 1.0 - 0.5, (last + 0.5) % 1.0 - 0.5
    is_near = min(abs(first), abs(last)) < abs(bend) / 2
    return vertex if is_near and -0.1 < vertex < 1.1 else math.nan


def _bend(first: float, between: float, last: float, share: float) -> float:
    """The coefficient of the square in the parabola through values at 0, `share` and 1."""
    return (between - first - share * (last - first)) / (share * (share - 1))


def follow_switches(
    rates: Rates, cursor: Cursor, work: Work, switches: Switches, step: float, limits: Limits
) -> None:
    """After a step: note the events at its end, hold a switch that chatters, and let the states jump."""
    now, has_flipped, holds_changed = cursor.origin + cursor.offset, False, False
    for index in range(len(switches)):
        switch, gap, hold = switches[index], len(work.state) + 2 * index, limits.holds + index
        side = work.slopes[0][gap + 1]
        switch.swing = max(switch.swing, abs(work.slopes[0][gap]))
        if abs(side - switch.side) > 0:
            has_flipped = True
            if side > switch.side and _cycles_pile_up(switch, now) and _can_jump(work, switches):
                cursor.status, cursor.worst = EVENTS_PILE_UP, index
            if abs(now - switch.flipped_at) < _INSTANT * time_resolution(cursor, limits):
                switch.quick_flips += 1
            else:
                switch.quick_flips, switch.came_from = 0, switch.side
            switch.side, switch.flipped_at = side, now
        if switch.quick_flips == _QUICK_FLIPS:
            # The equations push it back from both sides, so it keeps its old side, as in a step of Euler.
            work.inputs[hold] = switch.side = switch.came_from
            switch.held_until, switch.quick_flips = now + limits.longest_step, 0
            switch.chattered_at, holds_changed = min(switch.chattered_at, now), True
        elif now > switch.held_until and not math.isnan(work.inputs[hold]):
            work.inputs[hold], holds_changed = math.nan, True

    if has_flipped or cursor.bracket == 0:
        cursor.bracket, cursor.coarseness = 0.0, 1.0
    else:
        cursor.event_in -= step
        cursor.bracket = max(cursor.bracket - step, 0.0)
        # The event has not come. The steps may have become too short to change the states' last digits.
        if cursor.bracket == 0 and step < _INSTANT * _RESOLUTION * (now + limits.longest_step):
            cursor.coarseness *= 8
    if holds_changed and not read_rates(rates, cursor, work, 0.0, work.state, 0):
        cursor.status = NOT_FINITE
    elif holds_changed or _can_jump(work, switches):
        settle(rates, cursor, work, switches)


def _cycles_pile_up(switch: Switches, now: float) -> bool:
    """End a switch's cycle. Returns whether its cycles shrink towards nothing, as a ball's bounces do."""
    cycle, swing = now - switch.rose_at, switch.swing
    is_shorter = _TINY_CYCLE * switch.cycle < cycle < switch.cycle
    is_real = swing > _TINY_SWING * switch.last_swing  # and not a flip by rounding, after a real swing
    if is_shorter and is_real:
        switch.shrinking_cycles += 1
    else:
        switch.shrinking_cycles, switch.first_cycle, switch.first_swing = 0, cycle, swing
    switch.rose_at, switch.cycle, switch.swing, switch.last_swing = now, cycle, 0.0, swing
    is_tiny = cycle < _TINY_CYCLE * switch.first_cycle and swing < _TINY_SWING * switch.first_swing
    return is_tiny and switch.shrinking_cycles >= _SHRINKING_CYCLES


def _can_jump(work: Work, switches: Switches) -> bool:
    return len(work.slopes[0]) > len(work.state) + 2 * len(switches)


def settle(rates: Rates, cursor: Cursor, work: Work, switches: Switches) -> None:
    """Let the states jump until none does, since one jump may cause another. Then note each switch's side."""
    count = len(work.state)
    jumped, has_jumped = count + 2 * len(switches), _can_jump(work, switches)
    rounds = jumper = 0
    while has_jumped:
        has_jumped = False
        for index in range(count):
            value = work.slopes[0][jumped + index]
            if value != work.state[index]:
                work.state[index], work.peak[index] = value, max(work.peak[index], abs(value))
                has_jumped, jumper = True, index
        rounds += 1
        if has_jumped and rounds == _MOST_JUMPS:
            cursor.status, cursor.worst = JUMPS_FOR_EVER, jumper
            return
        if has_jumped and not read_rates(rates, cursor, work, 0.0, work.state, 0):
            cursor.status = NOT_FINITE
            return
    for index in range(len(switches)):
        switch, gap = switches[index], count + 2 * index
        # A limit puts a state exactly on its boundary after each step, which is no change of side.
        if work.slopes[0][gap] != 0 or switch.has_many_sides or math.isnan(switch.side):
            switch.side = work.slopes[0][gap + 1]
