"""A run's outputs and its probed ports, cut down to what a page can draw."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import Faults, InputError
from sunspan.base.units import duration_text
from sunspan.blocks.core.clock import Clock
from sunspan.canvas.protocol import ConstantResult, Curve, RunResults, SignalResult
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options, Request, read_request
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.wiring.wires import Wires
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.plan import make_plan
from sunspan.views.numbers import pretty_unit
from sunspan.views.summary_tables import statistic_text

MOST_SCENARIOS = 40
_MOST_VALUES = 40_000  # in one plot
_FEWEST_TIMES = 500
_MOST_PERIODS = 2_000
_HOURS_OF_A_YEAR = 8_784
_PROBED_VALUES = 10_000_000  # over all samples
_PROBE, _LOW, _HIGH = "probed port", "probed minimum", "probed maximum"


@dataclass
class Shown:
    """What the page gets of the outputs, or of one probe."""

    constants: list[ConstantResult] = field(default_factory=list)
    signals: list[SignalResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    scenarios: list[str] = field(default_factory=list)  # the labels of all, shown or not
    samples: int = 0


def joined(parts: list[Shown], seconds: float) -> RunResults:
    fullest = max(parts, key=lambda part: len(part.scenarios), default=Shown())
    notes = [note for part in parts for note in part.notes]
    if (count := len(fullest.scenarios)) > MOST_SCENARIOS:
        notes.insert(0, f"These are the first {MOST_SCENARIOS} of {count:,} scenarios. The report has all.")
    return RunResults(
        scenarios=fullest.scenarios[:MOST_SCENARIOS],
        scenario_count=count,
        samples=fullest.samples,
        constants=[each for part in parts for each in part.constants],
        signals=[each for part in parts for each in part.signals],
        notes=list(dict.fromkeys(notes)),
        seconds=seconds,
    )


def shown_outputs(outcome: Outcome) -> Shown:
    study = outcome.study
    found = Shown(scenarios=study.labels, samples=study.samples)
    found.constants = [_constant(outcome, output, output) for output in outcome.summary]
    for output, values in outcome.signals.items():
        band = [outcome.bands[output][key] for key in ("p5", "p95")] if study.samples else []
        found.signals.append(_signal(outcome, output, output, [values, *band], found.notes))
        over = study.groups[0].model.over.get(output, "instant")
        if over != "instant":
            found.notes.append(f"{output} is the {over} over the report period that ends at each time.")
    return found


def shown_probe(document: Document, files: Files, port: str, run: Callable[[Study], Outcome]) -> Shown:
    """A port's own signal, from a run of its own: the report times could show an hourly signal as a line."""
    request = read_request(document, Options(), files, Faults())
    wires = {
        name: _wire_to(port, Wires(dict(request.expansion(name, Faults()).walk())))
        for name in request.variants
    }
    variants = [name for name, wire in wires.items() if wire]
    if not variants:
        return Shown()
    document = replace(document, sections=document.sections | {"outputs": {_PROBE: wires[variants[0]]}})
    study = _among_all_variants(make_study(document, Options(variants=variants), files), request)
    found = Shown(scenarios=study.labels, samples=study.samples)
    if lacking := [name for name, wire in wires.items() if not wire]:
        found.notes.append(f"{port} does not exist in: {', '.join(lacking)}.")
    study = _without_idle_samples(_shown_scenarios(study))
    if note := _choose_times(study):
        found.notes.append(f"{port} {note}.")
    outcome = run(study)
    if _PROBE in outcome.summary:
        found.constants.append(_constant(outcome, _PROBE, port))
        return found
    low, high = (_LOW, _HIGH) if _LOW in outcome.signals else (_PROBE, _PROBE)
    layers = [outcome.signals[_PROBE]]
    if study.samples:
        layers += [outcome.bands[low]["p5"], outcome.bands[high]["p95"]]
    elif low != high:
        layers += [outcome.signals[low], outcome.signals[high]]
    found.signals.append(_signal(outcome, _PROBE, port, layers, found.notes))
    return found


def _wire_to(port: str, wires: Wires) -> str | None:
    """How an output would name the port, or None if there is no such port."""
    with suppress(InputError):
        wires.resolve(Field(port))
        return port
    # What a subsystem calls inputs.x is its x from outside, unless one of its outputs has that name too.
    outside = re.sub(r"\.inputs(\.[^.]+)$", r"\1", port)
    if outside == port or outside not in wires.names:
        return None
    if wires.resolve(Field(outside)) != outside:
        raise InputError("an output of the subsystem has the same name. Probe the wire that feeds it.")
    return outside


def _among_all_variants(study: Study, request: Request) -> Study:
    """A study of some variants, numbered as a run of all is. The others have no group, and stay missing."""
    names, count = list(request.variants), study.request.cases.count
    groups = [replace(g, rows=g.rows % count + names.index(g.variant) * count) for g in study.groups]
    variants = [name for name in names for _ in range(count)]
    return replace(
        study, request=request, groups=groups, variants=variants, names=study.names[:count] * len(names)
    )


def _shown_scenarios(study: Study) -> Study:
    groups: list[Group] = []
    for group in study.groups:
        kept = group.rows < MOST_SCENARIOS
        if kept.any() or not groups:  # even with no rows, a group gives the unit and the times
            literals = {key: values[kept] for key, values in group.literals.items()}
            groups.append(replace(group, rows=group.rows[kept], literals=literals))
    return replace(
        study, groups=groups, variants=study.variants[:MOST_SCENARIOS], names=study.names[:MOST_SCENARIOS]
    )


def _without_idle_samples(study: Study) -> Study:
    """A port that no uncertain input reaches is the same in all samples."""
    if any(key in group.model.graph for group in study.groups for key in group.by_sample):
        return study
    return replace(study, groups=[replace(group, draws={}) for group in study.groups], samples=0)


def _choose_times(study: Study) -> str | None:
    """Have the probe reported at every step, over one period if it repeats, or else as an envelope."""
    models = [group.model for group in study.groups]
    if not any(model.outputs[_PROBE] in model.varying for model in models):
        return None
    curves, rows = len(study.names) * (3 if study.samples else 1), len(study.names) * max(1, study.samples)
    most = max(_FEWEST_TIMES, min(max(_MOST_VALUES // curves, _HOURS_OF_A_YEAR + 1), _PROBED_VALUES // rows))
    for model in models:
        model.clock.report_every = 1
    if all(model.clock.last < most for model in models):
        return None
    clock = models[0].clock
    if len({(model.clock.step, model.clock.stop) for model in models}) == 1:
        periods = [make_plan(model, ()).periods.get(model.outputs[_PROBE], 0) for model in models]
        period = math.lcm(*periods)
        if 0 < period < min(most, clock.last):
            for model in models:
                model.clock.reading_times = clock.times(np.arange(period + 1))
            return f"repeats every {duration_text(period * clock.step_seconds)}, so one period is shown"
    for model in models:
        model.clock.report_every = _steps_in_period(model.clock, min(most, _MOST_PERIODS))
        model.outputs |= dict.fromkeys((_LOW, _HIGH), model.outputs[_PROBE])
        model.over = {_PROBE: "mean", _LOW: "min", _HIGH: "max"}
    band = (
        "percentile 5 of the minimum to percentile 95 of the maximum"
        if study.samples
        else "minimum to maximum"
    )
    length = duration_text(clock.report_every * clock.step_seconds)
    return f"is shown as its mean over the {length} before each time, in a band from {band}"


def _steps_in_period(clock: Clock, most: int) -> int:
    steps, day = math.ceil(clock.last / most), 86400 / clock.step_seconds
    # Periods that are not whole days would beat against the daily cycle.
    return int(math.ceil(steps / day) * day) if day.denominator == 1 and steps > day / 4 else steps


def _constant(outcome: Outcome, output: str, name: str) -> ConstantResult:
    def texts(key: str) -> list[str]:
        rows = range(min(len(outcome.scenarios), MOST_SCENARIOS))
        unit = pretty_unit(outcome.units[output])  # which the page adds itself
        return [statistic_text(outcome, output, key, row).removesuffix(f" {unit}") for row in rows]

    statistics = outcome.statistics.get(output)
    return ConstantResult(
        name=name,
        unit=pretty_unit(outcome.units[output]),
        values=outcome.summary[output][:MOST_SCENARIOS].tolist(),  # JSON gets null for NaN
        texts=texts("mean"),
        low=texts("p5") if statistics else None,
        high=texts("p95") if statistics else None,
        is_probe=name != output,
    )


def _signal(outcome: Outcome, output: str, name: str, layers: list[Array], notes: list[str]) -> SignalResult:
    """`layers` are the values and, if there is a band, its two edges."""
    time, values = outcome.time, np.stack([layer[:MOST_SCENARIOS] for layer in layers], axis=1)
    for group in outcome.study.groups:
        clock = group.model.clock
        if clock.report_count() < len(time):
            own = outcome.shape.columns(clock)
            for row in group.rows[group.rows < MOST_SCENARIOS]:
                values[row] = [np.interp(time, time[own], each[own], right=np.nan) for each in values[row]]
            notes.append("The scenarios have different clocks. Each is drawn straight between its own times.")
    kept = times_to_draw(values.reshape(-1, len(time)))
    if len(kept) < len(time):
        notes.append(f"{name} is drawn through {len(kept):,} of its {len(time):,} times, with its extremes.")
    return SignalResult(
        name=name,
        unit=pretty_unit(outcome.units[output]),
        time=time[kept].tolist(),
        time_unit=outcome.study.time_unit,
        curves=[
            Curve(**dict(zip(("values", "low", "high"), each[:, kept].tolist(), strict=False)))
            for each in values
        ],
        is_probe=name != output,
    )


def times_to_draw(curves: Array) -> Integers:
    """The columns to draw: all if they are few, or else even ones and each curve's extremes between them."""
    count, length = curves.shape
    if length <= max(4 * _FEWEST_TIMES + 1, _MOST_VALUES // count):
        return np.arange(length)
    width = math.ceil(length / max(20, _MOST_VALUES // (3 * count**2)))
    starts = np.arange(0, length, width)
    kept = [starts, np.linspace(0, length - 1, _FEWEST_TIMES).astype(np.int64)]
    for curve in curves:
        stretches = np.pad(curve, (0, -length % width), mode="edge").reshape(-1, width)
        is_missing = np.isnan(stretches)
        kept.append(starts + np.where(is_missing, np.inf, stretches).argmin(axis=1))
        kept.append(starts + np.where(is_missing, -np.inf, stretches).argmax(axis=1))
        kept.append(starts + is_missing.argmax(axis=1))  # a gap stays a gap
    return np.unique(np.concatenate(kept))
