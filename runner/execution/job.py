"""A job: batches of one model, from their literals to their outputs. It is all that a worker is sent."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask, keep_freed_memory
from sunspan.base.diagnostics import Diagnostic, Origin
from sunspan.base.errors import InputError
from sunspan.graphs.wiring.dependencies import method_of
from sunspan.graphs.wiring.model import Port, Role
from sunspan.graphs.wiring.structure import upstream
from sunspan.graphs.wiring.walker import blaming, bound
from sunspan.runner.adaptive.solver import AdaptiveStepper
from sunspan.runner.evaluation.batch import Batch, JobContext
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.evaluation.folded import FoldedIntegral
from sunspan.runner.evaluation.fused import add_fused
from sunspan.runner.evaluation.periodic import PeriodTable
from sunspan.runner.evaluation.site_source import SiteSource, SiteValues
from sunspan.runner.execution.censoring import past_the_run
from sunspan.runner.execution.rows import StudyRows
from sunspan.runner.plan import Plan, is_continuous
from sunspan.runner.reductions.report_periods import over_report_periods, period_lengths
from sunspan.runner.reductions.whole_run import run_whole
from sunspan.runner.stepping.euler import EulerStepper
from sunspan.runner.stepping.stepper import add_stepper, instabilities


@dataclass
class BatchResult:
    cases: Integers
    samples: range
    outputs: dict[str, Array]  # over (row, report time), either of which may have been left at length 1
    warnings: dict[Diagnostic, Mask]  # with the rows that each concerns
    failure: Diagnostic | None = None  # of a lone case, which then has no outputs
    past_run: dict[str, Mask] = field(
        default_factory=dict
    )  # the rows in which an output is a time past the run


class CaseError(InputError):
    """A bad number in one case of a batch."""

    case: int  # its place in the batch


def run_job(plan: Plan, batches: list[StudyRows], cancel: threading.Event | None = None) -> list[BatchResult]:
    """The result of each batch, or CaseError at the first bad number."""
    keep_freed_memory()
    job = JobContext(plan, cancel)
    per_scenario = [name for name in plan.order if name in plan.per_scenario]
    results, rows = [], batches[0]
    with np.errstate(all="ignore"):
        batch = common = Batch(job, 1, None)
        try:
            _prepare(common, [name for name in plan.order if name not in plan.per_scenario], {})
            shared = _outputs(common, per_scenario=False)
            for rows in batches:
                batch = Batch(job, len(rows), common)
                if rows.sites is not None:
                    sites = np.repeat(rows.sites, len(rows.samples))
                    for name, table in rows.weather.items():
                        batch.sources[name] = SiteSource(batch, name, SiteValues(table, sites))
                _prepare(batch, per_scenario, rows.values())
                outputs = shared | _outputs(batch, per_scenario=True)
                unstable = {found.warning(): found.rows for found in instabilities(batch)}
                warnings, past_run = batch.warnings | unstable, past_the_run(batch)
                results.append(BatchResult(rows.cases, rows.samples, outputs, warnings, past_run=past_run))
                batch.sources.clear()  # break the reference cycle, so that the arrays are freed now
        except BadValue as bad_value:
            raise _case_error(_with_cause(batch, batch.earliest(bad_value)), plan, rows) from None
        finally:
            common.sources.clear()
    return results


def _case_error(bad: BadValue, plan: Plan, rows: StudyRows) -> CaseError:
    port = plan.model.ports[bad.port]
    case, sample = divmod(bad.row, len(rows.samples))
    drawn = (key for key in rows.draws if not plan.model.ports[key].is_hidden)
    origin = Origin(
        port.block.kind.__name__,
        time=None if bad.point is None else float(plan.clock.times(np.array(bad.point))),
        sample=rows.samples[sample],
        draws=tuple((str(key), float(rows.draws[key][sample])) for key in drawn),
        time_unit=plan.clock.unit,
    )
    subject = port.block.name if port.is_hidden else port.name
    fault = Diagnostic(f"{bad.problem}.", where=port.where, subject=subject, origin=origin)
    error = CaseError(fault.concerning((int(rows.scenarios[case]),)))
    error.case = case
    return error


def _with_cause(batch: Batch, bad: BadValue) -> BadValue:
    """The bad value, blamed on the step if a loop that feeds it was already unstable."""
    feeding = upstream(batch.plan.model.graph, [bad.port])
    for found in instabilities(batch):
        since = found.since[min(bad.row, len(found.since) - 1), 0]
        is_earlier = np.isfinite(since) and (bad.point is None or since <= bad.point)
        if is_earlier and found.ports[0].name in feeding:
            cause = f"The likely cause: {found.warning().text}"
            return BadValue(bad.port, bad.row, bad.point, bad.finding, cause)
    return bad


def _prepare(batch: Batch, names: list[str], literals: Mapping[str, Array]) -> None:
    """Compute the constants, and make a source of each leaf that varies."""
    plan = batch.plan
    for name in names:
        port = plan.ports[name]
        if name in batch.constants or name in batch.sources or name not in plan.leaves:
            continue
        if port.role is Role.LITERAL:
            values = literals.get(name, np.array([port.value]))
            # A value that all rows share is kept as one row, so what follows from it is computed once.
            batch.constants[name] = (values[:1] if np.all(values == values[0]) else values)[:, None]
        elif port.role is Role.WHOLE_RUN:
            outputs = (plan.ports.get(f"{port.block.name}.{key}") for key in port.block.kind.spec.outputs)
            run_whole(batch, [each for each in outputs if each and each.reads == port.reads])
        elif port.at_start:
            (first,) = batch.at([port.source], np.zeros((1, 1), np.int64))
            values_now = {port.source: first}
            batch.compute([port], values_now, None)
            batch.constants[name] = values_now[name]
        elif name in plan.tabulated:
            batch.sources[name] = PeriodTable(batch, name)
        elif name in plan.folded:
            batch.sources[name] = FoldedIntegral(batch, port, _start(batch, port))
        elif group := plan.fused.get(name):
            if name == group[-1]:  # only then is all that the pass reads prepared
                add_fused(batch, {each: _start(batch, plan.ports[each]) for each in group})
        elif system := plan.systems.get(name):
            if name == system.states[-1]:  # only then is all that the system reads prepared
                starts = {
                    each: _start(batch, plan.ports[each]) for each in system.continuous + system.discrete
                }
                add_stepper(batch, AdaptiveStepper(batch, system, starts))
        elif name in plan.stepped:
            members = plan.loops.get(name, (name,))
            starts = {each: _start(batch, plan.ports[each]) for each in members if each in plan.stepped}
            add_stepper(batch, EulerStepper(batch, members, starts))
        else:
            batch.compute([port], batch.constants, None)


def _start(batch: Batch, state: Port) -> Array:
    inputs = {key: _first_value(batch, name) for key, name in state.reads.items()}
    with blaming(state.block.kind, f"{state.block.name}.start"):
        start = np.asarray(method_of(state)(bound(state.block, inputs, batch.clock)), float).reshape(-1, 1)
        if np.isnan(start).any() and not batch.has_missing:
            raise InputError("returns no number. Return the state at time 0.")
    return start


def _first_value(batch: Batch, name: str) -> Array:
    """A port at time 0. The states that it follows from may be in a loop that has yet to be stepped."""
    if name in batch.constants:
        return batch.constants[name]
    (leaves, ports), zero = batch.schedule([name]), np.zeros((1, 1), np.int64)
    given = {
        leaf: _start(batch, port)
        if (port := batch.plan.ports[leaf]).role is Role.STATE
        else batch.leaf(leaf, zero)
        for leaf in leaves
    }
    return batch.evaluate(ports, given, zero)[name]


def _outputs(batch: Batch, per_scenario: bool) -> dict[str, Array]:
    plan = batch.plan
    wanted = {
        out: name for out, name in plan.model.outputs.items() if (name in plan.per_scenario) == per_scenario
    }
    sampled = _at_report_times(batch, [name for output, name in wanted.items() if output not in plan.over])
    choices: dict[str, set[str]] = {}
    for output, name in wanted.items():
        if output in plan.over:
            choices.setdefault(name, set()).add(plan.over[output])
    reduced = {name: over_report_periods(batch, name, each) for name, each in choices.items()}
    found = {
        output: reduced[name][plan.over[output]] if output in plan.over else sampled[name]
        for output, name in wanted.items()
    }
    for output in filter(plan.model.is_integral, wanted):
        found[output] = found[output] * (period_lengths(batch.clock) * plan.model.integral(output).per_year)
    return found


def _at_report_times(batch: Batch, names: list[str]) -> dict[str, Array]:
    values = {name: batch.constants[name] for name in names if name in batch.constants}
    signals = [name for name in dict.fromkeys(names) if name not in values]
    if signals and batch.clock.reading_times is not None:
        values |= _at_any_times(batch, signals, batch.clock.reading_times)
    elif signals:
        points = batch.clock.report_points()[None]
        values |= {name: np.empty((batch.rows, points.shape[1])) for name in signals}
        for span in batch.spans(0, points.shape[1]):
            columns = slice(span[0, 0], span[0, -1] + 1)
            for name, value in zip(signals, batch.at(signals, points[:, columns]), strict=True):
                values[name][:, columns] = value
    return values


def _at_any_times(batch: Batch, names: list[str], times: Array) -> dict[str, Array]:
    """Signals between the steps too: integrals and lags are interpolated, and formulas computed from them.

    Weather and stepped blocks hold their value over a step.
    """
    points, (before, share) = batch.clock.report_points(), batch.clock.locate(times)
    here, there = np.searchsorted(points, [before, before + (share > 0)])
    leaves, ports = batch.schedule(names)
    given = {port.name: times[None] for port in ports if port.role is Role.TIME}
    for name in leaves:
        port, value = batch.plan.ports[name], batch.leaf(name, points[None])
        if name not in batch.constants:
            is_smooth = port.role is Role.WHOLE_RUN or (port.role is Role.STATE and is_continuous(port))
            value = np.broadcast_to(value, (len(value), len(points)))
            value = value[:, here] + is_smooth * share * (value[:, there] - value[:, here])
        given[name] = value
    computed = [port for port in ports if port.name not in given]
    values = batch.evaluate(computed, given, before[None])
    return {name: values[name] for name in names}
