"""The last checks of a model, which need the values of all its scenarios and samples."""

from collections.abc import Mapping

from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import Faults
from sunspan.base.units import YEAR, duration
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import Accumulator, WholeRunBlock
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.lint.neighbours import mismatches
from sunspan.graphs.lint.preview import BlockPreview, Preview
from sunspan.graphs.lint.sampling import (
    choose_step,
    report_warnings,
    shared_step_warnings,
    short_lag_warnings,
)
from sunspan.graphs.wiring.dependencies import check_conditions
from sunspan.graphs.wiring.model import DT, Instance, Model
from sunspan.graphs.wiring.time_section import given_keys


def review(preview: Preview, time: Mapping[str, Field], faults: Faults) -> None:
    """Settle the model's step, and add to its warnings."""
    model, given = preview.model, given_keys(time)
    clock = model.clock
    step, solver_step, warnings = choose_step(preview, is_given="step" in given)
    if step != clock.step_seconds:
        warnings += shared_step_warnings(preview, step)
        report = duration(given["report"].value, clock.unit) if "report" in given else step
        model.clock = Clock(clock.stop_seconds, step, report, clock.start, clock.tolerance, clock.unit)
    if solver_step < step:
        model.clock.longest_solver_step = min(clock.longest_solver_step, float(solver_step / YEAR))
    if "tolerance" in given and clock.tolerance is None:
        text = (
            "it has no effect on the euler solver, whose accuracy depends on time.step. "
            "Set time.solver to adaptive, or remove the tolerance"
        )
        model.warnings.append(Diagnostic(text, subject="time.tolerance"))
    model.warnings += [*warnings, *short_lag_warnings(preview), *report_warnings(preview)]

    for instance in model.instances:
        if "step" not in given and issubclass(instance.kind, WholeRunBlock):
            check_conditions(instance, model.ports, model.clock, faults)
        if model.clock.tolerance and issubclass(instance.kind, Accumulator) and _reads_dt(model, instance):
            text = (
                "its rate reads self.dt, the clock's step, so the result depends "
                "on that step even under the adaptive solver. Write the rate without it"
            )
            model.warnings.append(Diagnostic(text, subject=instance.name))
        view = BlockPreview(preview, instance)
        if any(map(view.is_read, instance.kind.spec.outputs)):
            texts = [*mismatches(preview, instance), *instance.kind.spec.wiring_warnings(view)]
            model.warnings += [Diagnostic(text, subject=instance.name) for text in texts]


def _reads_dt(model: Model, instance: Instance) -> bool:
    return DT in model.graph and any(
        model.ports[name].instance is instance for name in model.graph.successors(DT)
    )
