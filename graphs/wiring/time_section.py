"""The `time:` section, made into a Clock."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from sunspan.base import limits
from sunspan.base.dates import parse_date
from sunspan.base.diagnostics import Where
from sunspan.base.errors import Faults, InputError, quoted, suggest
from sunspan.base.units import YEAR, duration, duration_text, parse_quantity
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import step_for
from sunspan.graphs.document.sections import SOLVERS, TOLERANCE
from sunspan.graphs.expand.entries import Field

_TIGHTEST, _LOOSEST = 1e-13, 0.1


def make_clock(
    fields: Mapping[str, Field], unit: str, where: Where | None, records: Mapping[str, Any], faults: Faults
) -> Clock | None:
    """The clock that `time:` asks for, given the record of each block that plays one.

    A step that is not given may be shortened later, once the other sources can be tried.
    """
    spans = {}
    given = given_keys(fields)
    for key in ("stop", "step", "report"):
        if key in given:
            with faults.at(given[key].where, f"time.{key}"):
                if not 1e-9 <= (span := duration(given[key].value, unit)) <= 1e18:
                    reason = "a time above 0" if span <= 0 else "between 1e-9 s and 1e18 s"
                    raise InputError(f'{quoted(given[key].value)} must be {reason}, like "1 d".')
                spans[key] = span
    start = None
    if "start" in given:
        with faults.at(given["start"].where, "time.start"):
            start = parse_date(given["start"].value)
    tolerance = _tolerance(given, faults)
    if fields and "stop" not in given:
        faults.add(where, "it has no stop. Add one, like stop: 35 yr.", "time")
    if "stop" not in spans or ("step" in given and "step" not in spans):
        return None
    stop = spans["stop"]
    step = spans.get("step") or min(
        map(step_for, records.values()), default=Fraction(86400) if stop >= YEAR else stop / 1000
    )
    with faults.at(given.get("step", given["stop"]).where, "time.step"):
        for block, record in records.items():
            if step > (interval := record.interval) and not hasattr(record, "step"):
                raise InputError(
                    f"{duration_text(step)} is coarser than the {duration_text(interval)} rows of "
                    f"{quoted(block)}, and would skip rows. "
                    f"Remove step, and use report: {duration_text(step)} to keep fewer times."
                )
        limits.refuse_above(limits.STEPS, stop // step, "steps", "Lengthen the step or stop sooner.")
        return Clock(stop, step, spans.get("report", step), start, tolerance, unit)
    return None


def _tolerance(given: Mapping[str, Field], faults: Faults) -> float | None:
    """The tolerance of the adaptive solver, or None if the diagram does not ask for that solver."""
    solver, tolerance = "euler", TOLERANCE
    if "solver" in given:
        with faults.at(given["solver"].where, "time.solver"):
            if (solver := str(given["solver"].value).lower()) not in SOLVERS:
                raise InputError(
                    f"{quoted(given['solver'].value)} is not a solver. {suggest(solver, SOLVERS)}"
                )
    if "tolerance" in given:
        with faults.at(given["tolerance"].where, "time.tolerance"):
            tolerance, unit = parse_quantity(given["tolerance"].value)
            if unit or not _TIGHTEST <= tolerance <= _LOOSEST:
                raise InputError(
                    f"{quoted(given['tolerance'].value)} must be a plain number from {_TIGHTEST:g} to "
                    f"{_LOOSEST:g}, like 1e-8. It is the error allowed, as a share of each state."
                )
    return tolerance if solver == "adaptive" else None


def given_keys(fields: Mapping[str, Field]) -> dict[str, Field]:
    """The keys that have a value. A variant resets one by setting it to None."""
    return {key: field for key, field in fields.items() if field.value is not None}
