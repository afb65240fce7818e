"""`calibrate` and its result."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.analyses.calibrate.calibration import DiagramCalibration, read_free, variant_alone
from sunspan.api.diagram import Diagram, document_of
from sunspan.api.fit import FitResult, _warn
from sunspan.base.errors import InputError, option, quoted
from sunspan.base.units import from_years, label
from sunspan.blocks.core.block import Block
from sunspan.graphs.document.document import Document, rewrite_document
from sunspan.graphs.study.request import BASE, Options
from sunspan.views.fit_tables import card, columns_of, quantity_row, summary_table
from sunspan.views.messages import all_in_words, naming_scenarios
from sunspan.views.numbers import counted, difference_unit, pretty_unit, with_unit
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYS = ("params", "bounds", "rmse", "undetermined", "correlation", "units", "count", "warnings")


def calibrate(
    diagram: Diagram | str | Path,
    table: "str | Path | DataFrame",
    free: str | Iterable[str] | Mapping[str, Any],
    *,
    match: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, Any] | None = None,
    variant: str | None = None,
    day_first: bool | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> "Calibration":
    """Fit fields of a diagram to measured outputs, by least squares. The diagram is not changed.

    table      times or dates, a column for each measured output, and conditions under block.field
    free       ["law.rate", "stress.activation_energy=0.2:1.5"], or {"law.rate": (low, high) or None}
    match      {"power": "Pmp"}; the header of an output, of a block.field, of "time" or of "unit"
    set        {"thermal.noct": 48}; values that replace the diagram's own, here and in the fitted diagram
    swap       {"thermal": "FaimanTemperature"}; likewise for a block's type
    variant    the variant to fit, which then is the fitted diagram; by default the plain one
    day_first  whether 01/02/2024 is in February, where no date tells

    `workers` and `scheduler` are as for `run`.
    """
    arguments = dict(locals())
    if not isinstance(match, Mapping | None):
        raise InputError('match takes pairs of names, like {"power": "Pmp"}.')
    document, limits = document_of(diagram), read_free(free)
    is_variant = variant not in (None, BASE)
    if is_variant:
        document = variant_alone(document, str(variant), swap)
    options = Options(set, None if is_variant else swap)
    headers = {str(key): str(header) for key, header in (match or {}).items()}
    method = DiagramCalibration(document, options, table, limits, headers, day_first)
    with naming_scenarios(method.predictor.study):
        method.fit(workers, scheduler)
    calibration = Calibration(method, variant if is_variant else None)
    # The workers change no number, so the recorded call leaves them out.
    calibration._record_call(calibrate, arguments | {"workers": None, "scheduler": None})
    return calibration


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

    def __init__(self, method: DiagramCalibration, variant: str | None) -> None:
        self._method, self._variant = method, variant
        self._document, self._units = method.document, method.units
        self._predictor, self._analysis = predictor, analysis = method.predictor, method.analysis
        keys, measured = predictor.keys, predictor.measured
        self.count, self.params = len(predictor.rows), method.params
        self.starts = [dict(zip(keys, start, strict=True)) for start in analysis.starts.tolist()]
        self.bounds = dict(zip(keys, analysis.bounds.tolist(), strict=True))
        errors = measured.rms(analysis.fitted - measured.values)
        self.rmse = dict(zip(predictor.names, errors.tolist(), strict=True))
        self.undetermined = [
            key for key, is_open in zip(keys, analysis.is_undetermined, strict=True) if is_open
        ]
        matrix = analysis.correlation.tolist()
        self.correlation = {a: dict(zip(keys, row, strict=True)) for a, row in zip(keys, matrix, strict=True)}
        self.units = {name: label(unit) for name, unit in self._units.items()}
        self.warnings = all_in_words(method.warnings, predictor.study)

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _KEYS}

    def diagram(self) -> Diagram:
        """The diagram with the fitted values, and their joint uncertainty as a table of samples."""
        return _as_diagram(self._method.with_draws)

    def save_diagram(self, path: str | Path) -> None:
        """Write that diagram as an edit of its own file, comments kept, and NAME-draws.csv beside it."""
        source = self._document.path
        if self._variant and source and source.resolve() == Path(path).resolve():
            raise InputError(f"{path} would lose all but the variant {self._variant}. Write to another file.")
        notes = rewrite_document(self._method.with_draws, Path(path), self._inputs())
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

    def _drawing(self) -> str | None:
        return _as_diagram(self._method.with_values())._repr_svg_()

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
        unused = ", ".join(
            quoted(column.header) for column in table.unused if not self._predictor.reads_table
        )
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
            unit = predictor.study.time_unit
            residuals[f"age ({unit})"] = from_years(predictor.years, unit)
        residuals |= {"measured": predictor.values, "fitted": fitted, "residual": predictor.values - fitted}
        return {"parameters.csv": self._parameters(), "residuals.csv": residuals}

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.residuals import OutputChart, calibration_plots

        predictor, panels = self._predictor, []
        for number, name in enumerate(predictor.names):
            own = predictor.outputs == number
            years = predictor.years[own] if name in predictor.signals else None
            readings = predictor.values[own], self._analysis.fitted[own], predictor.conditions[own]
            panels += calibration_plots(
                OutputChart(
                    name,
                    self._units[name],
                    years,
                    *readings,
                    predictor.study.names,
                    predictor.study.time_unit,
                )
            )
        return panels


def _as_diagram(document: Document) -> Diagram:
    diagram = Diagram()
    diagram._document = replace(document, sections=dict(document.sections))
    return diagram
