"""Whether the clock's step and its report times are fine enough for the diagram's sources.

A table says what it needs by the spacing of its rows. A formula of time, such as a Sine, an Expression or a
plugin's source, is computed between the clock's times and compared with what those times alone show.
A step must also fit the edges of switches: those that a block states, and those that edges.py finds.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.units import YEAR, duration_text
from sunspan.blocks.core.chance import RandomBlock
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import Accumulator, DelayLine, Follower, step_for
from sunspan.blocks.core.law import Law
from sunspan.graphs.lint.edges import narrow_peaks
from sunspan.graphs.lint.preview import BlockPreview, Preview
from sunspan.graphs.wiring.model import TIME, Instance, Model, Port, Role
from sunspan.graphs.wiring.structure import downstream, reached, upstream

_HOUR = 3600
# Each divides a day, so that weather still repeats in whole steps.
_STEPS = [
    *(Fraction(hours * _HOUR) for hours in (24, 12, 8, 6, 4, 3, 2, 1)),
    *(Fraction(count * unit) for unit in (60, 1) for count in (30, 20, 15, 10, 5, 2, 1)),
    *(Fraction(1, 10**power) for power in range(1, 7)),
]
_MOST_DEFAULT_STEPS = 20_000_000  # 38 years of minutes
_JITTER = 1.05  # a logger's rows are not quite evenly spaced
# How far a formula may lie from the straight line between two steps, as a share of its range.
_WANTED = 0.005  # of a step that is chosen: 24 steps to a sine's period
_KEPT = 0.01  # of the usual step, before it is shortened: 16 steps
_TOLERATED = 0.04  # of a step that the user gave, or further down a chain of blocks: 8 steps
_MISSED = 0.1  # beyond both neighbouring steps, so that neither shows it
_TRIALS = np.arange(1, 257)
# Irrational multiples spread the trial times evenly, and cannot keep in step with any period.
_PLACES, _OFFSETS = _TRIALS * (5**0.5 - 1) / 2 % 1, 0.1 + 0.8 * (_TRIALS * 2**0.5 % 1)
# How far the clock may get the area of pulses wrong, before the usual step is shortened.
_AREA_KEPT = 0.02
_HOLD_WEIGHT = 0.25  # a hold that ends late shortens the next, so it needs fewer steps than a pulse does
_SHORT_LAG = 5  # in a step of so many time constants a lag covers over 99 % of a jump
_LONG_REPORT = 12 * _HOUR
_SMOOTHING_YEARS = 3 / 365


class _Need(NamedTuple):
    block: str
    reason: str
    step: Fraction | None  # None if no step is short enough


class _Switching(NamedTuple):
    """A block whose edges must fall on the clock's times, or else be many steps apart."""

    block: str
    reason: str
    # The share by which a step gets it wrong, given whether errors of opposite sign may cancel.
    error: Callable[[Fraction, bool], float]


class _Gaps(NamedTuple):
    """What a formula does between the times at which it is sampled."""

    error: float  # from straight lines between them, as a share of its range, in nine trials of ten
    missed: float  # the share of trials that lie well beyond both neighbouring samples


def choose_step(preview: Preview, is_given: bool) -> tuple[Fraction, Fraction, list[Diagnostic]]:
    """The clock's step, the step that the sources need, and warnings. A step that the user gave is kept."""
    clock = preview.model.clock
    timed = list(_timed_blocks(preview))
    others = preview.holding(each.block for each in timed)
    needs = [*_table_needs(preview), *_jump_needs(others), *_formula_needs(others, is_given)]
    delays = list(_delay_needs(preview))
    needs += delays
    finest = _finest(clock, needs)
    switching = _switching_needs(others, timed, finest, is_given)
    needs = [need for need in needs if all(need.block != each.block for each in switching)] + switching
    finest = min(finest, _finest(clock, switching))
    step = clock.step_seconds if is_given else finest
    warnings = []
    for block, reason, needed in needs:
        is_followed = clock.tolerance and (block, reason, needed) not in delays
        if is_followed and needed and needed >= finest and not _is_sampled(preview.model, block):
            continue  # the adaptive solver follows it between the clock's times
        if needed is None or needed < step:
            remedy = (
                f"Set time.step to {duration_text(needed)}" if needed else "Smooth it, or shorten time.step"
            )
            text = f"{reason}, so a step of {duration_text(step)} misses part of it. {remedy}"
            warnings.append(Diagnostic(text, subject=block))
    return step, finest, [*warnings, *_rounded_delays(preview, step)]


def shared_step_warnings(preview: Preview, step: Fraction) -> list[Diagnostic]:
    """Scenarios and samples share the shortest step that any of them needs, which changes the others."""
    scenarios = preview.scenarios(preview.model.graph)
    if len(scenarios) == 1:
        return []
    longest = max(choose_step(each, is_given=False)[0] for each in scenarios)
    if longest <= step:
        return []
    text = (
        f"it is {duration_text(step)} throughout, because part of the sweep, scenarios or samples needs "
        f"that. Others would get {duration_text(longest)} alone, and so give slightly different results. "
        f"Set time.step to {duration_text(step)} to get the same in every run"
    )
    return [Diagnostic(text, subject="time.step")]


def _is_affordable(clock: Clock, step: Fraction) -> bool:
    return step >= clock.stop_seconds / _MOST_DEFAULT_STEPS


def _finest(clock: Clock, needs: list[_Need]) -> Fraction:
    steps = (need.step for need in needs if need.step and _is_affordable(clock, need.step))
    return min([clock.step_seconds, *steps])


def _is_sampled(model: Model, block: str, by_outputs: bool = True) -> bool:
    """Whether a source's swings reach something that sees only the clock's times, whatever the solver."""
    graph, ports = model.graph, model.ports
    own = [name for name in graph if ports[name].role is Role.INSTANT and ports[name].block.name == block]
    states = {name: ports[name].block.kind for name in graph if ports[name].role is Role.STATE}
    integrals = {name for name, kind in states.items() if issubclass(kind, Accumulator)}
    lags = {name for name, kind in states.items() if issubclass(kind, Follower)}
    at_once = reached(own, lambda name: set(graph.successors(name)) - states.keys())
    swinging = reached(own, lambda name: set(graph.successors(name)) - integrals)
    is_output = by_outputs and not at_once.isdisjoint(model.outputs.values())
    return is_output or any(name in states or ports[name].role is Role.WHOLE_RUN for name in swinging - lags)


def _shorter_steps(preview: Preview) -> list[Fraction]:
    model = preview.model
    rows = (port for port in model.ports.values() if port.role is Role.ROW)
    intervals = [step_for(port.block.attributes["record"]) for port in rows]
    steps = [step for step in _STEPS if step < model.clock.step_seconds]
    return [step for step in steps if all(interval % step == 0 for interval in intervals)]


def _step_for(preview: Preview, seconds: float) -> Fraction | None:
    """The longest step within a spacing, or a somewhat shorter one that falls exactly on it."""
    usual = [Fraction(round(seconds))] if seconds > _STEPS[0] * _JITTER else []
    steps = [step for step in [*usual, *_shorter_steps(preview)] if step <= seconds * _JITTER]
    exact = (
        step for step in steps if step >= seconds / 10 and abs(seconds / step - round(seconds / step)) < 1e-3
    )
    return next(exact, next(iter(steps), None))


def _tables(preview: Preview) -> list[Instance]:
    blocks = (preview.model.ports[name].block for name in preview.formulas_of_time)
    return [block for block in blocks if block.known_until is not None]


def _table_needs(preview: Preview) -> Iterator[_Need]:
    clock = preview.model.clock
    for table in _tables(preview):
        years, values = table.attributes["series"][:2]
        gaps, inner = np.diff(years), years[1:-1]
        turns = (np.diff(np.sign(np.diff(values))) != 0) & (inner >= 0) & (inner <= clock.stop)
        # A jump has one short gap, and a peak that the step could miss has one on each side.
        widths = np.maximum(gaps[:-1], gaps[1:])[turns]
        if (
            len(widths := widths[widths > 0])
            and (seconds := float(widths.min()) * YEAR) * _JITTER < clock.step_seconds
        ):
            reason = f"its rows are {_rounded_text(seconds)} apart"
            yield _Need(table.name, reason, _step_for(preview, seconds))


def _jump_needs(preview: Preview) -> Iterator[_Need]:
    """Two jumps within one step may make a pulse that the clock never sees."""
    clock = preview.model.clock
    blocks = {(block := preview.model.ports[name].block).name: block for name in preview.formulas_of_time}
    jumps = {}
    for name, block in blocks.items():
        if block.kind.spec.is_library and "at" in block.inputs and "width" not in block.inputs:
            times = BlockPreview(preview, block).values("at")
            if times is not None and np.ptp(times) == 0 and 0 < times[0, 0] < clock.stop:
                jumps[round(times[0, 0] * YEAR, 6)] = name
    for earlier, later in pairwise(sorted(jumps)):
        if (later - earlier) * _JITTER < clock.step_seconds:
            gap = duration_text(Fraction(later - earlier).limit_denominator(1000))
            yield _Need(
                jumps[later], f"it jumps {gap} after {jumps[earlier]}", _step_for(preview, later - earlier)
            )


def _rounded_text(seconds: float) -> str:
    return duration_text(Fraction(f"{seconds:.3f}" if seconds >= 1 else f"{seconds:.3g}"))


def _timed_blocks(preview: Preview) -> Iterator[_Switching]:
    """The random and library blocks that state their edges: by `every`, or `period`, `width` and `at`."""
    model = preview.model
    for block in model.instances:
        keys = ["every"] if "every" in block.inputs else ["period", "width", "at"]
        names = [block.port_read(key) for key in keys]
        are_constants = all(name in model.graph and name not in model.varying for name in names)
        is_random = issubclass(block.kind, RandomBlock)
        if not are_constants or not (is_random or block.kind.spec.is_library):
            continue
        times = [each.ravel() * YEAR for each in map(preview.all_values, names) if each is not None]
        if len(times) < len(keys) or not all(np.all(np.isfinite(each)) for each in times):
            continue
        if keys == ["every"]:
            reason = f"it {'draws' if is_random else 'samples'} every {_rounded_text(times[0].min())}"
            shortest = times[0].min() / _HOLD_WEIGHT
        else:
            period, width, _ = times
            pause = period.min() - width.max()
            shortest = min(width[width > 0].min(initial=np.inf), pause if pause > 0 else period.min())
            reason = f"its edges are {_rounded_text(shortest)} apart"
        if shortest > 0:
            yield _Switching(block.name, reason, partial(_timing_error, np.concatenate(times), shortest))


def _timing_error(times: Array, shortest: float, step: Fraction, may_cancel: bool) -> float:
    """An edge between two of the clock's times comes up to a step late."""
    steps = times / float(step)
    return 0.0 if np.allclose(steps, np.rint(steps), rtol=1e-9, atol=0) else float(step) / shortest


def _switching_needs(
    preview: Preview, timed: list[_Switching], finest: Fraction, is_given: bool
) -> list[_Need]:
    """The blocks whose edges the step misses, with one step, no longer than `finest`, that suits them all."""
    model, clock = preview.model, preview.model.clock
    found = list(timed)
    formulas = _formulas_to_try(preview)
    if clock.tolerance:  # the adaptive solver locates the edges itself
        found = [each for each in found if _is_sampled(model, each.block)]
        formulas = [name for name in formulas if _is_sampled(model, model.ports[name].block.name)]
    step, allowed = (clock.step_seconds, _TOLERATED) if is_given else (finest, _AREA_KEPT)
    told: set[str] = set()  # what follows from a signal that the step misses is no second cause
    for peaks in narrow_peaks(preview, formulas):
        if peaks.name not in told and peaks.error(step, True) > allowed:
            told |= downstream(model.graph, model.graph.successors(peaks.name))
            width = _rounded_text(float(f"{peaks.widths.min() * YEAR:.4g}"))
            reason = f"it has a {'peak' if peaks.sign > 0 else 'dip'} only {width} wide"
            found.append(_Switching(model.ports[peaks.name].block.name, reason, peaks.error))
    missed = {each.block: each for each in reversed(found) if each.error(step, True) > allowed}
    if not missed:
        return []
    steps = [each for each in _shorter_steps(preview) if each <= finest]
    affordable = [each for each in steps if _is_affordable(clock, each)]

    def suiting(candidates: list[Fraction], error: float) -> Iterator[Fraction]:
        return (s for s in candidates if all(each.error(s, False) <= error for each in found))

    # A step that can be had comes before one that can only be advised.
    choices = chain(
        suiting(affordable, _WANTED),
        suiting(affordable[-1:], _TOLERATED),
        suiting(steps[len(affordable) :], _TOLERATED),
    )
    needed = next(choices, None)
    return [_Need(block, each.reason, needed) for block, each in missed.items()]


def short_lag_warnings(preview: Preview) -> Iterator[Diagnostic]:
    """A lag answers its signal only at the clock's next time, however short its time constant is."""
    model, clock = preview.model, preview.model.clock
    for block in model.instances:
        signal = f"{block.name}.signal"
        if not issubclass(block.kind, Follower) or signal not in model.varying or signal not in model.graph:
            continue
        years = BlockPreview(preview, block).values("time_constant")
        if years is None or not 0 < years.min() * _SHORT_LAG < clock.step:
            continue
        if clock.tolerance:  # the lag is then exact, but a held signal and its readers share the clock
            is_held = any(model.ports[name].role is Role.ROW for name in upstream(model.graph, [signal]))
            if not is_held or not _is_sampled(model, block.name, by_outputs=False):
                continue
        seconds = float(years.min()) * YEAR
        needed = _step_for(preview, seconds)
        text = (
            f"its time constant is only {_rounded_text(seconds)}, so it acts as a delay of a whole step of "
            f"{duration_text(clock.step_seconds)}. Remove it and wire its signal straight to its readers"
        )
        remedy = f", or set time.step to {duration_text(needed)}" if needed else ""
        yield Diagnostic(text + remedy, subject=block.name)


def _delays_in_loops(preview: Preview) -> Iterator[tuple[str, float]]:
    """Each delay in a loop with an integral or a lag, with its least seconds.

    A loop that only delays close is a map from one step to the next, as it was meant to be.
    """
    model = preview.model
    for block in model.instances:
        if issubclass(block.kind, DelayLine) and (state := f"{block.name}.state") in model.graph:
            by = BlockPreview(preview, block).values("by")
            loop = downstream(model.graph, [state]) & upstream(model.graph, [state])
            if by is not None and any(
                issubclass(model.ports[n].block.kind, Accumulator | Follower) for n in loop
            ):
                yield block.name, float(by.min()) * YEAR


def _delay_needs(preview: Preview) -> Iterator[_Need]:
    """A delay lasts at least a step, and in a loop a longer delay can make all the difference."""
    for block, seconds in _delays_in_loops(preview):
        if seconds * _JITTER < preview.model.clock.step_seconds:
            text = duration_text(Fraction(seconds).limit_denominator(1000))
            yield _Need(block, f"it delays its loop by only {text}", _step_for(preview, seconds))


def _rounded_delays(preview: Preview, step: Fraction) -> Iterator[Diagnostic]:
    for block, seconds in _delays_in_loops(preview):
        rounded = math.ceil(seconds / step - 1e-9) * step
        if step < seconds * _JITTER < rounded:
            text = f"it delays its loop by {duration_text(rounded)}, the next whole number of steps"
            yield Diagnostic(f"{text}. Set time.step to a time that divides `by`", subject=block)


def _formulas_to_try(preview: Preview) -> list[str]:
    """The varying and the mixed formulas, without those whose step follows from a table's rows."""
    model = preview.model
    tables = [f"{table.name}.{port}" for table in _tables(preview) for port in table.kind.spec.outputs]
    told = downstream(model.graph, [name for name in tables if name in model.graph])
    mixed = (name for name in preview.mixed_formulas if not issubclass(model.ports[name].block.kind, Law))
    return [name for name in _varying_formulas(preview) if name not in told] + sorted(mixed)


def _formula_needs(preview: Preview, is_given: bool) -> Iterator[_Need]:
    model, names = preview.model, _formulas_to_try(preview)
    too_coarse = []
    for name, gaps in _gaps(preview, names, model.clock.step).items():
        reads_clock = any(preview.origin(source).name == TIME for source in model.ports[name].reads.values())
        if gaps.missed or gaps.error > (_KEPT if reads_clock and not is_given else _TOLERATED):
            too_coarse.append(name)
    # What follows from a signal that the step misses is no second cause.
    sources = (name for name in too_coarse if name not in preview.mixed_formulas)  # those may be in a loop
    later = downstream(model.graph, [reader for name in sources for reader in model.graph.successors(name)])
    for name in too_coarse:
        if name not in later:
            fine_enough = (step for step in _shorter_steps(preview) if _shows(preview, name, step))
            yield _Need(model.ports[name].block.name, "it rises and falls quickly", next(fine_enough, None))


def _varying_formulas(preview: Preview) -> list[str]:
    """A life law is smooth in its age, except for a hazard that may be infinite at 0."""
    ports = preview.model.ports
    return [name for name in preview.formulas_of_time if not issubclass(ports[name].block.kind, Law)]


def _shows(preview: Preview, name: str, step: Fraction) -> bool:
    gaps = _gaps(preview, [name], float(step / YEAR)).get(name)
    return gaps is None or (not gaps.missed and gaps.error <= _WANTED)


def _gaps(preview: Preview, names: list[str], interval: float) -> dict[str, _Gaps]:
    """For those of the formulas that rise and fall. One that goes one way has no peak to miss."""
    if not names:
        return {}
    stop = preview.model.clock.stop
    before = np.floor(_PLACES * stop / interval) * interval
    after = np.minimum(before + interval, stop)
    times = np.concatenate([before, before + _OFFSETS * (after - before), after])
    values, order, found = preview.values(names, times), np.argsort(times), {}
    for name in names:
        if name in values and values[name].shape[1] > 1 and np.isfinite(values[name]).all():
            scaled = _in_own_range(values[name])
            rises = np.diff(scaled[:, order])
            if (rows := (rises.max(axis=1) > 1e-9) & (rises.min(axis=1) < -1e-9)).any():
                first, between, second = np.split(scaled[rows], 3, axis=1)
                errors = abs(between - first - _OFFSETS * (second - first))
                beyond = np.maximum(between - np.maximum(first, second), np.minimum(first, second) - between)
                found[name] = _Gaps(
                    np.quantile(errors, 0.9, axis=1).max(), (beyond > _MISSED).mean(axis=1).max()
                )
    return found


def _in_own_range(values: Array) -> Array:
    """Each row scaled to a range of 1. A row that varies only by rounding becomes 0."""
    spread = np.ptp(values, axis=1, keepdims=True)
    is_flat = spread <= 1e-9 * abs(values).max(axis=1, keepdims=True)
    return np.where(is_flat, 0, values / np.where(is_flat, 1, spread))


def report_warnings(preview: Preview) -> list[Diagnostic]:
    """Warnings about outputs whose value at a report time would be taken for that of the period."""
    model, clock = preview.model, preview.model.clock
    sampled = {
        out: name for out, name in model.outputs.items() if name in model.varying and out not in model.over
    }
    if clock.report_every == 1 or not sampled:
        return []
    formulas = set(preview.formulas_of_time)
    # Each output, followed back to the weather or to the formulas of time that it follows at once.
    sources = {
        output: reached(
            [name], lambda port: () if port in formulas else _followed(preview, model.ports[port])
        )
        for output, name in sampled.items()
    }
    followed = set().union(*sources.values())
    gaps = _gaps(
        preview, [n for n in _varying_formulas(preview) if n in followed], clock.report_every * clock.step
    )
    swinging = {name for name, found in gaps.items() if found.missed > 0.25}
    if _report_seconds(clock) >= _LONG_REPORT:
        swinging |= {name for name in followed if model.ports[name].role is Role.ROW}
    if not (outputs := [output for output in sampled if sources[output] & swinging]):
        return []
    name = outputs[0].rpartition(".")[2]  # a probe is named after its port, which an output cannot be
    example = f"the output {name}: {{port: {sampled[outputs[0]]}, over: mean}}"
    text = (
        f"each value is that of one instant, and misses the swings in the "
        f"{duration_text(_report_seconds(clock))} between report times. For the whole period write "
        f"{example}, or over: min or max; over: instant keeps it as it is"
    )
    return [Diagnostic(text, subject=", ".join(outputs))]


def _report_seconds(clock: Clock) -> Fraction:
    return min(clock.report_every * clock.step_seconds, clock.stop_seconds)


def _followed(preview: Preview, port: Port) -> list[str]:
    """The varying ports whose swings reach this one. An integral or a long lag evens them out."""
    if port.role is Role.WHOLE_RUN:
        return []
    if port.role is Role.STATE:
        kind = port.block.kind
        lag = BlockPreview(preview, port.block).values("time_constant")
        if (
            issubclass(kind, Accumulator)
            or not kind.spec.is_library
            or (lag is not None and lag.min() > _SMOOTHING_YEARS)
        ):
            return []
    return [name for name in preview.model.graph.predecessors(port.name) if name in preview.model.varying]
