"""`calibrate` and its result."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.analyses.calibrate.analysis import (
    CalibrationAnalysis,
    Measured,
    NoUsableStartError,
    analyse_calibration,
)
from sunspan.analyses.calibrate.descent import Ranges
from sunspan.analyses.calibrate.doubts import field_warnings, scatter_warnings, stray_reading
from sunspan.analyses.calibrate.predictions import Predictor
from sunspan.analyses.calibrate.refits import refitted_draws
from sunspan.analyses.calibrate.table import read_calibration_table
from sunspan.api.diagram import Diagram, document_of
from sunspan.api.fit import FitResult, _warn
from sunspan.base.arrays import Array
from sunspan.base.errors import Faults, InputError, option, quoted
from sunspan.base.units import HOTTEST_BARE_CELSIUS, is_quantity, label, parse_quantity
from sunspan.blocks.core.block import Block
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.rewriting import rewrite_document, with_fields, with_samples
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.expand.patched import patched
from sunspan.graphs.study.request import BASE, Options, read_request
from sunspan.graphs.wiring.model import Role
from sunspan.inputs.tables import read_table
from sunspan.runner.execution.trials import TrialField
from sunspan.views.fit_tables import card, columns_of, quantity_row, summary_table
from sunspan.views.numbers import counted, difference_unit, pretty_unit, with_unit
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYS = ("params", "bounds", "rmse", "undetermined", "correlation", "units", "count", "warnings")
_FEWEST_DRAWS = 50


def calibrate(
    diagram: Diagram | str | Path,
    table: "str | Path | DataFrame",
    free: str | Iterable[str] | Mapping[str, Any],
    *,
    match: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    variant: str | None = None,
    day_first: bool | None = None,
) -> "Calibration":
    """Fit fields of a diagram to measured outputs, by least squares. The diagram is not changed.

    table      times or dates, a column for each measured output, and conditions under block.field
    free       ["law.rate", "stress.activation_energy=0.2:1.5"], or {"law.rate": (low, high) or None}
    match      {"power": "Pmp"}; the header of an output, of a block.field, of "time" or of "unit"
    set        {"thermal.noct": 48}; values that replace the diagram's own, here and in the fitted diagram
    variant    the variant to fit, which then is the fitted diagram; by default the plain one
    day_first  whether 01/02/2024 is in February, where no date tells
    """
    arguments = dict(locals())
    if not isinstance(match, Mapping | None):
        raise InputError('match takes pairs of names, like {"power": "Pmp"}.')
    document, limits, faults = document_of(diagram), _free_fields(free), Faults()
    if is_variant := variant not in (None, BASE):
        document = _variant_alone(document, str(variant))
    request = read_request(document, Options(set), Files(), faults)
    outputs = request.expansion(BASE, faults).outputs
    faults.raise_any()
    if not outputs:
        raise InputError("the diagram has no outputs. Name what was measured under outputs:.")
    headers = {str(key): str(header) for key, header in (match or {}).items()}
    readings = read_calibration_table(read_table(table), list(outputs), headers, day_first)
    settings = {key: field.value for key, field in request.fixed.items()}
    predictor = Predictor(document, readings, list(limits), settings)
    calibration = Calibration(document, predictor, limits, variant if is_variant else None)
    calibration._record_call(calibrate, arguments)
    return calibration


def _variant_alone(document: Document, name: str) -> Document:
    """The variant as a plain diagram. The others go, since the fitted values do not hold for them."""
    faults = Faults()
    request = read_request(document, Options(variants=[name]), Files(), faults)
    Expansion(document, request.files, faults)
    faults.raise_any()
    document = patched(document, request.variants[name], faults)
    faults.raise_any()
    return replace(document, sections={k: v for k, v in document.sections.items() if k != "variants"})


def _free_fields(free: Any) -> dict[str, Any]:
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


class Calibration(FitResult):
    """What `calibrate` returns. The attributes are the keys of `to_dict()`.

    params        the fitted value of each free field
    bounds        each field's 95 % bounds
    rmse          the root mean square error of each matched output
    undetermined  the fields that the readings leave open; the warnings say what would settle them
    correlation   of each field with each other one; NaN where the readings do not tell them apart
    units         of the fields and the outputs
    starts        the values from which each search set out; not a key
    count, warnings
    """

    def __init__(
        self, document: Document, predictor: Predictor, limits: Mapping[str, Any], variant: str | None
    ) -> None:
        self._variant = variant
        self._document, self._predictor, keys = document, predictor, predictor.keys
        table, rows = predictor.table, predictor.rows
        # A diagram that reads the table itself may take its conditions from there.
        self._reads_table = (
            next(iter(table.columns.values())).where(0).file in predictor.study.request.files.hashes
        )
        if not self._reads_table:
            table.refuse_mangled_keys(
                [key for key, port in predictor.model.ports.items() if port.role in (Role.LITERAL, Role.LINK)]
            )
        units = None if table.unit_of is None else table.unit_of[rows]
        labels = [predictor.outputs, predictor.conditions, np.zeros_like(rows) if units is None else units]
        series = np.append(0, np.cumsum(np.diff(labels).any(axis=0)))
        self._measured = measured = Measured(predictor.values, predictor.outputs, series, units)
        self.count = len(rows)
        if self.count <= len(keys):
            raise InputError(
                f"{counted(self.count, 'reading')} cannot give {counted(len(keys), 'field')} with bounds. "
                "Add readings, or free fewer fields. To meet one value exactly, use seek."
            )
        low, high = np.array([_range_of(field, *limits[field.key]) for field in predictor.fields]).T
        ranges = Ranges(np.clip(predictor.runner.own_values(0), low, high), low, high)
        analysis = self._analyse(ranges)
        reviewed, is_step_shorter = predictor.review(analysis.best)
        self._analysis = analysis = self._analyse(ranges) if is_step_shorter else analysis
        self.params = dict(zip(keys, analysis.best.tolist(), strict=True))
        self.starts = [dict(zip(keys, start, strict=True)) for start in analysis.starts.tolist()]
        self.bounds = dict(zip(keys, analysis.bounds.tolist(), strict=True))
        errors = measured.rms(analysis.fitted - measured.values)
        self.rmse = dict(zip(predictor.names, errors.tolist(), strict=True))
        self.undetermined = [
            key for key, is_open in zip(keys, analysis.is_undetermined, strict=True) if is_open
        ]
        matrix = analysis.correlation.tolist()
        self.correlation = {a: dict(zip(keys, row, strict=True)) for a, row in zip(keys, matrix, strict=True)}
        self._units = {field.key: field.unit for field in predictor.fields} | predictor.runner.units
        self.units = {name: label(unit) for name, unit in self._units.items()}
        self._refuse_percent_for_fraction(ranges.start)
        predictor(analysis.best[None])
        self.warnings = [
            *self._stray_warnings(),
            *field_warnings(analysis, keys, predictor.model, table.varied_keys),
            *scatter_warnings(analysis, measured, predictor.names),
            *table.warnings,
            *self._setup_warnings(),
            *self._step_warnings(),
            *dict.fromkeys([*map(str, predictor.study.warnings), *reviewed, *predictor.run_warnings]),
        ]

    def _analyse(self, ranges: Ranges) -> CalibrationAnalysis:
        try:
            return analyse_calibration(self._predictor, self._measured, ranges)
        except NoUsableStartError:
            raise InputError(
                f"the model fails at the diagram's values and at every other start that was tried. Give the "
                f"free fields ranges in which it runs. The first failure: {self._predictor.failure}"
            ) from None

    def _refuse_percent_for_fraction(self, start: Array) -> None:
        """Refuse readings that the diagram cannot follow, and that are 100 times off its own values."""
        predictor, measured = self._predictor, self._measured
        for number, (name, column) in enumerate(predictor.table.columns.items()):
            unit, own = self._units[name], measured.outputs == number
            if unit not in ("%", None, "") or self.rmse[name] <= 2 * measured.spreads[number]:
                continue
            expected, read = (np.abs(v[own]).max() for v in (predictor(start[None])[0], measured.values))
            if read > 0 and (is_small := 50 < expected / read < 200) | (
                50 * expected < read < 200 * expected
            ):
                meant, mark = ("fractions", "-") if is_small else ("percentages", "%")
                raise InputError(
                    f"{quoted(column.header)} is about 100 times too {'small' if is_small else 'large'} for "
                    f'the output {name}. If it holds {meant}, name it "{column.name} ({mark})".',
                    where=predictor.table.header_where,
                )

    def _stray_warnings(self) -> Iterator[str]:
        for number, column in enumerate(self._predictor.table.columns.values()):
            if (at := stray_reading(self._analysis, self._measured, number)) is not None:
                row = int(self._predictor.rows[at])
                yield str(
                    column.fault(
                        row,
                        "is far off the other readings, and pulls the fit. "
                        "If it is a slip, correct it or leave the cell empty",
                    )
                )

    def _setup_warnings(self) -> Iterator[str]:
        predictor, table = self._predictor, self._predictor.table
        if predictor.is_start_assumed:
            yield f"the first date, {table.origin}, is taken as age 0. If it is not, set time.start"
        for name, column in table.columns.items():
            if column.unit == "%" and self._units[name] is None:
                yield f"{name} has no unit, so it is taken as a fraction: 100 in {quoted(column.header)} is 1"
        if not self._reads_table:
            # A reference temperature is often that of the test, and says nothing of what the module sees.
            ports = [port for key, port in predictor.model.ports.items() if not key.endswith("_ref")]
            yield from table.unused_stress_warnings([p.value for p in ports if p.role is Role.LITERAL])
        if table.has_unnamed_units:
            yield (
                "several readings share each time, and are taken to be of different units. Repeated readings "
                'of one unit are not independent, so name each unit in a column "unit"'
            )
        if table.moves_a_unit and predictor.runner.signals:
            yield (
                "a unit is read under changing conditions, but each row's are taken to hold from age 0 on. "
                "If the unit was moved, as in a step-stress test, feed its history from a Table block instead"
            )

    def _step_warnings(self) -> Iterator[str]:
        predictor, table, model = self._predictor, self._predictor.table, self._predictor.model
        if not predictor.has_only_smooth_states or model.clock.tolerance is not None:
            return
        if (
            any(model.ports[name].role is Role.ROW for name in model.graph)
            or "time.step" in table.condition_keys
        ):
            return
        try:
            finer = predictor.with_half_step()(self._analysis.best[None])[0]
        except InputError:  # too many steps
            return
        shifts, rmse = self._measured.rms(finer - self._analysis.fitted), np.array([*self.rmse.values()])
        if np.any(shifts > np.maximum(0.2 * rmse, 5e-3 * self._measured.spreads)):
            yield (
                "halving time.step changes the fitted outputs, so the fitted values make up for the step's "
                "error. Shorten the step, or use solver: adaptive"
            )

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _KEYS}

    def diagram(self) -> Diagram:
        """The diagram with the fitted values, and their joint uncertainty as a table of samples."""
        return _as_diagram(self._fitted_document)

    def save_diagram(self, path: str | Path) -> None:
        """Write that diagram as an edit of its own file, comments kept, and NAME-draws.csv beside it."""
        source = self._document.path
        if self._variant and source and source.resolve() == Path(path).resolve():
            raise InputError(f"{path} would lose all but the variant {self._variant}. Write to another file.")
        notes = rewrite_document(self._fitted_document, Path(path), self._inputs())
        if self.undetermined:
            notes.append(
                f"the band of {path} rests on the ranges searched for {', '.join(self.undetermined)}, "
                "which the readings leave open. "
                f"Give ranges that you believe, as in {option('free', f'{self.undetermined[0]}=LOW:HIGH')}"
            )
        self.warnings += notes
        _warn(notes)

    def _inputs(self) -> list[str]:
        return [*super()._inputs(), *self._predictor.study.request.files.hashes]

    def _with_values(self) -> Document:
        values = {key: f"{v:.10g} {self._units[key] or ''}".strip() for key, v in self.params.items()}
        for key, value in self.params.items():
            if value in self._analysis.ranges.low or value in self._analysis.ranges.high:
                values[key] = f"{value!r} {self._units[key] or ''}".strip()  # rounding might cross the limit
        numbers = {key: text if self._units[key] else float(text) for key, text in values.items()}
        settings = self._predictor.settings
        swaps = {key: Field(value) for key, value in settings.items() if key.endswith(".type")}
        return with_fields(patched(self._document, swaps, Faults()), settings | numbers)

    @cached_property
    def _fitted_document(self) -> Document:
        import pandas as pd

        draws = refitted_draws(self._analysis)
        for number, (key, value) in enumerate(self.params.items()):
            if self._units[key] == "degC" and value < HOTTEST_BARE_CELSIUS - 50:  # a run refuses hotter draws
                draws = draws[draws[:, number] <= HOTTEST_BARE_CELSIUS]
        if len(draws) < _FEWEST_DRAWS:
            raise InputError(
                "the fields are too loosely determined to draw samples of them for a diagram. Give each a "
                "range, or free fewer."
            )
        columns = {key: (self._units[key], values) for key, values in zip(self.params, draws.T, strict=True)}
        earlier = read_request(self._document, Options(), Files(), Faults()).uncertainty
        if earlier and (table := earlier.table):  # such as an earlier calibration's, of other fields
            rows = np.random.default_rng(2).permutation(table.chosen_rows(len(draws), 0))
            columns = {
                key: (each.unit, each.numbers()[rows]) for key, each in table.columns.items()
            } | columns
        frame = pd.DataFrame({f"{key} ({unit})" if unit else key: v for key, (unit, v) in columns.items()})
        return with_samples(self._with_values(), frame)

    def _drawing(self) -> str | None:
        return _as_diagram(self._with_values())._repr_svg_()

    def _kinds(self) -> list[type[Block]]:
        return list(dict.fromkeys(field.port.block.kind for field in self._predictor.fields))

    def _headline(self) -> list[str]:
        table, scatter = self._predictor.table, self._analysis.scatter
        pairs = ", ".join(f"{name} to {quoted(column.header)}" for name, column in table.columns.items())
        times = f", at the times in {quoted(table.time.header)}" if table.time else ""
        if scatter.units and table.unit_column:
            errors = f"how the {scatter.units:,} units in {quoted(table.unit_column.header)} differ"
        else:
            errors = "neighbouring readings that err alike, but not for differences between units"
        unused = ", ".join(quoted(column.header) for column in table.unused if not self._reads_table)
        return [
            f"Calibration of {quoted(self._document.name)}"
            + (f", variant {self._variant}" if self._variant else ""),
            f"Matched {pairs}{times}: {counted(self.count, 'reading')} under "
            f"{counted(len(table.conditions), 'condition')}." + (f" Not used: {unused}." if unused else ""),
            f"The bounds allow for {errors}.",
        ]

    def _cards(self) -> Iterator[tuple[str, str, str]]:
        for key, value in self.params.items():
            if key in self.undetermined:
                yield key, "undetermined", "see the warnings"
            else:
                yield card(key, pretty_unit(self._units[key]), value, self.bounds[key])

    def _parameters(self) -> dict[str, list[Any]]:
        return columns_of(
            [
                quantity_row(key, pretty_unit(self._units[key]), value, self.bounds[key])
                | {"note": "undetermined" if key in self.undetermined else None}
                for key, value in self.params.items()
            ]
        )

    def _summary_tables(self) -> Iterator[SummaryTable]:
        yield summary_table(self._parameters(), 2)
        units = [pretty_unit(difference_unit(self._units[name])) for name in self.rmse]
        yield summary_table({"output": [*self.rmse], "unit": units, "RMSE": [*self.rmse.values()]}, 2)
        if len(self.params) > 1 and not self._analysis.is_flat.all():
            numbers = [str(number + 1) for number in range(len(self.params))]
            rows = [
                [f"{number} {key}", *("" if np.isnan(value) else f"{value:.2f}" for value in row.values())]
                for number, (key, row) in zip(numbers, self.correlation.items(), strict=True)
            ]
            yield SummaryTable(["field", *numbers], rows, 1, "Correlations")

    def _tables(self) -> Mapping[str, Mapping[str, Any]]:
        predictor, fitted = self._predictor, self._analysis.fitted
        names = [with_unit(name, self._units[name]) for name in predictor.names]
        residuals = {"output": np.array(names)[predictor.outputs]}
        residuals |= {"condition": np.array(predictor.study.names)[predictor.conditions]}
        if column := predictor.table.unit_column:
            residuals["unit"] = np.array(column.texts())[predictor.rows]
        if predictor.table.time:
            residuals["age (yr)"] = predictor.years
        residuals |= {"measured": predictor.values, "fitted": fitted, "residual": predictor.values - fitted}
        return {"parameters.csv": self._parameters(), "residuals.csv": residuals}

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.residuals import OutputChart, calibration_plots

        predictor, panels = self._predictor, []
        for number, name in enumerate(predictor.names):
            own = predictor.outputs == number
            years = predictor.years[own] if name in predictor.runner.signals else None
            readings = predictor.values[own], self._analysis.fitted[own], predictor.conditions[own]
            panels += calibration_plots(
                OutputChart(name, self._units[name], years, *readings, predictor.study.names)
            )
        return panels


def _as_diagram(document: Document) -> Diagram:
    diagram = Diagram()
    diagram._document = replace(document, sections=dict(document.sections))
    return diagram
