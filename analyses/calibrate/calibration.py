"""A diagram calibrated to a table: from the user's arguments to the fitted diagram."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sunspan.analyses.calibrate.analysis import CalibrationAnalysis, NoUsableStartError, analyse_calibration
from sunspan.analyses.calibrate.descent import Ranges
from sunspan.analyses.calibrate.diagnostics import calibration_warnings, refuse_percent_for_fraction
from sunspan.analyses.calibrate.predictions import Predictor
from sunspan.analyses.calibrate.refits import refitted_draws
from sunspan.analyses.calibrate.search import SCREENED
from sunspan.analyses.calibrate.table import read_calibration_table
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import Faults, InputError, option
from sunspan.base.limits import FREE_FIELDS, refuse_above
from sunspan.base.units import HOTTEST_BARE_CELSIUS, is_quantity, parse_quantity
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.expand.patched import patched, with_fields, with_samples
from sunspan.graphs.study.request import BASE, Options, read_request
from sunspan.graphs.wiring.model import Role
from sunspan.inputs.tables import read_table
from sunspan.runner.execution.simulate import threads_that_pay, worker_pool
from sunspan.runner.execution.trials import TrialField
from sunspan.runner.execution.workers import this_thread

_FEWEST_DRAWS = 50


def variant_alone(document: Document, name: str, swap: Mapping[str, Any] | None) -> Document:
    """The variant as a plain diagram. The others go, since the fitted values do not hold for them."""
    faults = Faults()
    request = read_request(document, Options(swap=swap, variants=[name]), Files(), faults)
    Expansion(document, request.files, faults)
    faults.raise_any()
    document = patched(patched(document, request.swap, faults), request.variants[name], faults)
    faults.raise_any()
    return replace(document, sections={k: v for k, v in document.sections.items() if k != "variants"})


class DiagramCalibration:
    """Reads the table and wires the diagram. `fit` then finds the `analysis` and the `warnings`."""

    analysis: CalibrationAnalysis
    warnings: list[Diagnostic]

    def __init__(
        self,
        document: Document,
        options: Options,
        table: Any,
        limits: Mapping[str, Any],
        headers: dict[str, str],
        day_first: bool | None,
    ) -> None:
        remedy = "Give most of them known values, or calibrate a few at a time on the tests that show them."
        refuse_above(FREE_FIELDS, len(limits), "free fields", remedy)
        self.document, self.limits, faults = document, limits, Faults()
        request = read_request(document, options, Files(), faults)
        expansion = request.expansion(BASE, faults)
        expansion.apply({key: field for key, field in request.fixed.items() if key == "time.unit"})
        time_unit = expansion.time_unit() or "yr"
        faults.raise_any()
        if not expansion.outputs:
            raise InputError("the diagram has no outputs. Name what was measured under outputs:.")
        self._swap_notes = expansion.all_notes()
        readings = read_calibration_table(
            read_table(table), list(expansion.outputs), headers, day_first, time_unit
        )
        settings = {key: field.value for key, field in (request.swap | request.fixed).items()}
        self.predictor = predictor = Predictor(document, readings, list(limits), settings)
        self.units = {field.key: field.unit for field in predictor.fields} | predictor.units
        if not predictor.reads_table:
            inputs = [
                key for key, port in predictor.model.ports.items() if port.role in (Role.LITERAL, Role.LINK)
            ]
            readings.refuse_mangled_keys(inputs)
        if len(predictor.rows) <= len(limits):
            raise InputError(
                f"{len(predictor.rows)} reading{'s' * (len(predictor.rows) != 1)} cannot give "
                f"{len(limits)} field{'s' * (len(limits) != 1)} with bounds. "
                "Add readings, or free fewer fields. To meet one value exactly, use seek."
            )

    def fit(self, workers: int | None, scheduler: object) -> None:
        predictor, runner = self.predictor, self.predictor.runner
        low, high = np.array([_range_of(field, *self.limits[field.key]) for field in predictor.fields]).T
        ranges = Ranges(np.clip(runner.own_values(0), low, high), low, high)
        rows = SCREENED * len(self.limits) * len(predictor.study.names)  # of the largest round of trials
        with worker_pool(threads_that_pay(predictor.study, rows), rows, workers, scheduler) as runner.pool:
            self.analysis = self._analyse(ranges)
            reviewed, is_step_shorter = predictor.review(self.analysis.best)
            if is_step_shorter:
                self.analysis = self._analyse(ranges)
        runner.pool = this_thread()  # for the draws, which are made only if they are asked for
        refuse_percent_for_fraction(self.analysis, predictor)
        predictor(self.analysis.best[None])  # so that its warnings are those of the best fit
        of_the_diagram = [*self._swap_notes, *predictor.study.warnings, *reviewed, *predictor.run_warnings]
        self.warnings = [*calibration_warnings(self.analysis, predictor), *dict.fromkeys(of_the_diagram)]

    def _analyse(self, ranges: Ranges) -> CalibrationAnalysis:
        try:
            return analyse_calibration(self.predictor, self.predictor.measured, ranges)
        except NoUsableStartError:
            text = (
                "the model fails at the diagram's values and at every other start that was tried. Give the "
                "free fields ranges in which it runs. The first failure"
            )
            raise InputError(Diagnostic(text, cause=self.predictor.failure)) from None

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(self.limits, self.analysis.best.tolist(), strict=True))

    def with_values(self) -> Document:
        """The diagram with the fitted values, and with what was set or swapped."""
        values = {key: f"{v:.10g} {self.units[key] or ''}".strip() for key, v in self.params.items()}
        for key, value in self.params.items():
            if value in self.analysis.ranges.low or value in self.analysis.ranges.high:
                values[key] = f"{value!r} {self.units[key] or ''}".strip()  # rounding might cross the limit
        numbers = {key: text if self.units[key] else float(text) for key, text in values.items()}
        settings = self.predictor.settings
        swaps = {key: Field(value) for key, value in settings.items() if key.endswith(".type")}
        return with_fields(patched(self.document, swaps, Faults()), settings | numbers)

    @cached_property
    def with_draws(self) -> Document:
        """The same, with the values' joint uncertainty as a table of samples."""
        import pandas as pd

        draws = refitted_draws(self.analysis)
        for number, (key, value) in enumerate(self.params.items()):
            if self.units[key] == "degC" and value < HOTTEST_BARE_CELSIUS - 50:  # a run refuses hotter draws
                draws = draws[draws[:, number] <= HOTTEST_BARE_CELSIUS]
        if len(draws) < _FEWEST_DRAWS:
            raise InputError(
                "the fields are too loosely determined to draw samples of them for a diagram. Give each a "
                "range, or free fewer."
            )
        columns = {key: (self.units[key], values) for key, values in zip(self.params, draws.T, strict=True)}
        earlier = read_request(self.document, Options(), Files(), Faults()).uncertainty
        table = earlier.table if earlier else None
        if table:  # such as an earlier calibration's, of other fields
            rows = np.random.default_rng(2).permutation(table.chosen_rows(len(draws), 0))
            columns = {
                key: (each.unit, each.numbers()[rows]) for key, each in table.columns.items()
            } | columns
        frame = pd.DataFrame({f"{key} ({unit})" if unit else key: v for key, (unit, v) in columns.items()})
        return with_samples(self.with_values(), frame)


def read_free(free: Any) -> dict[str, Any]:
    """Each field's two limits, either of which may be None."""
    if isinstance(free, Mapping):
        items = list(free.items())
    else:
        texts = [free] if isinstance(free, str) or not isinstance(free, Iterable | None) else free or []
        items = [str(text).partition("=")[::2] for text in texts]
    limits: dict[str, Any] = {}
    for written, span in items:
        key = str(written).strip()
        if isinstance(span, str):
            span = [end.strip() or None for end in span.split(":")] if span else None
        if span is not None and (not isinstance(span, list | tuple | np.ndarray) or len(span) != 2):
            raise InputError(f"{key} needs two limits or none. Write {option('free', f'{key}=0.2:1.5')}.")
        if key in limits:
            raise InputError(f"{key} is freed twice. Name it once.")
        limits[key] = (None, None) if span is None else span
    if not limits:
        raise InputError(f"no field is free. Name one, as in {option('free', 'stress.activation_energy')}.")
    return limits


def _range_of(field: TrialField, low: Any, high: Any) -> tuple[float, float]:
    # In "40:90 kJ/mol", the unit is that of both.
    if is_quantity(low) and isinstance(high, str) and (unit := parse_quantity(high)[1]):
        low = low if parse_quantity(low)[1] else f"{low} {unit}"
    least, most = (
        allowed if end is None or end in (np.inf, -np.inf) else field.number(end)
        for end, allowed in zip((low, high), field.allowed, strict=True)
    )
    if least >= most:
        raise InputError(
            f"the range of {field.key}, {least:g} to {most:g}, is empty. Put the lower limit first."
        )
    return least, most
