"""A calibration's warnings, with the experiment that would settle a field that it leaves open."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np

from sunspan.analyses.calibrate.analysis import CalibrationAnalysis, Measured
from sunspan.analyses.calibrate.predictions import Predictor
from sunspan.base.diagnostics import Diagnostic, placed
from sunspan.base.errors import InputError, quoted
from sunspan.graphs.wiring.model import TIME, Model, Role

_TEMPERATURES = ("degC", "K")
_POOR_FIT = 0.9  # the RMSE, as a share of the readings' own standard deviation
_SYSTEMATIC = 5  # standard errors by which the residuals' mean may miss 0
_OUTLYING = 7  # standard deviations of the other residuals, beyond which a reading is named
_FEWEST_OTHERS = 8  # degrees of freedom, with which chance hardly ever goes that far


def calibration_warnings(analysis: CalibrationAnalysis, predictor: Predictor) -> Iterator[Diagnostic]:
    table, measured = predictor.table, predictor.measured
    for number, column in enumerate(table.columns.values()):
        outlier = _outlier(analysis, measured, number)
        if outlier is not None:
            problem = (
                "is far off the other readings, and pulls the fit. "
                "If it is a slip, correct it or leave the cell empty"
            )
            yield from column.fault(int(predictor.rows[outlier]), problem).diagnostics
    others = chain(
        _field_warnings(analysis, predictor.keys, predictor.model, table.varied_keys),
        _scatter_warnings(analysis, measured, predictor.names),
        table.warnings,
        _setup_warnings(predictor),
        _step_warnings(analysis, predictor),
    )
    yield from map(placed, others)


def _field_warnings(
    analysis: CalibrationAnalysis, keys: Sequence[str], model: Model, conditions: Collection[str]
) -> Iterator[str]:
    names, ranges = np.array(keys), analysis.ranges
    has_effect = analysis.jacobian.any(axis=0)
    for key in names[~has_effect].tolist():
        yield (
            f"{key} is undetermined: a small change of it has no effect on the matched outputs here. "
            f"{_experiment([key], keys, model, conditions)}, or measure an output that depends on it"
        )
    tied = names[analysis.is_flat & has_effect].tolist()
    if tied:
        yield (
            f"{_listed(tied)} are undetermined: other values of them fit just as well, since a change of "
            f"one is made up by the rest. {_experiment(tied, keys, model, conditions)}, or give one of "
            "them a known value and do not fit it"
        )
    vague = names[analysis.is_undetermined & ~analysis.is_flat].tolist()
    if vague:
        why = "another start ended far away and fits" if len(analysis.rivals) else "very different values fit"
        yield (
            f"{_listed(vague)} {'is' if len(vague) == 1 else 'are'} undetermined: {why} about as well. "
            f"{_experiment(vague, keys, model, conditions)}, or measure more units for longer"
        )
    is_at_limit = (analysis.best <= ranges.low) | (analysis.best >= ranges.high)
    for key in names[is_at_limit & ~analysis.is_flat]:
        yield f"{key} ended at a limit of its range, so a better fit may lie beyond. Check the range"


def _experiment(open_keys: list[str], keys: Sequence[str], model: Model, conditions: Collection[str]) -> str:
    """Fields are told apart by varying what their own blocks respond to."""
    ports = [model.ports[key] for key in open_keys]
    stresses = [
        port
        for block in {each.block.name: each.block for each in ports}.values()
        for name in block.inputs
        if (port := model.ports.get(f"{block.name}.{name}")) and port.name not in keys
    ]
    if any(port.unit in ("eV", "kJ/mol") for port in ports) or any(p.unit in _TEMPERATURES for p in stresses):
        if any(model.ports[name].role is Role.ROW for name in model.graph):
            return (
                "Add readings from a site or an oven with other temperatures, as one climate repeats its own"
            )
        if any(port.unit in ("eV", "kJ/mol", "K") for port in ports):
            if any(key in model.ports and model.ports[key].unit in _TEMPERATURES for key in conditions):
                return "Test at temperatures further apart, as far as the mechanism allows"
            return "Test at two or more temperatures, as far apart as the mechanism allows"
    varied = [
        port.name
        for port in stresses
        if port.name in conditions or (port.role is Role.LINK and port.source != TIME)
    ] or [port.name for port in stresses if port.role is Role.LITERAL]
    return f"Test at other values of {' or '.join(varied[:3])}" if varied else "Test under other conditions"


def _scatter_warnings(
    analysis: CalibrationAnalysis, measured: Measured, outputs: Sequence[str]
) -> Iterator[str]:
    errors, scatter = analysis.fitted - measured.values, analysis.scatter
    for number, (rmse, spread) in enumerate(zip(measured.rms(errors), measured.spreads, strict=True)):
        own = errors[measured.outputs == number]
        is_biased = abs(own.mean()) > max(own.std(), _SYSTEMATIC * own.std() / len(own) ** 0.5, 1e-3 * spread)
        if spread > 0 and (is_biased or rmse > spread / _POOR_FIT):
            yield (
                f"the diagram does not follow the readings of {outputs[number]}: its RMSE is {rmse:.3g}, and "
                f"their own standard deviation {spread:.3g}. Check the units, the sign and the model"
            )
    if measured.units is not None and not scatter.units and np.bincount(measured.units).max() > 1:
        yield (
            "there are too few units to tell how units differ, so the bounds hold only for those that were "
            "measured: repeated readings of one unit are not independent. Test more units at each condition"
        )
    if measured.units is None and scatter.serial_correlation:
        yield (
            f"neighbouring readings err alike (correlation {scatter.serial_correlation:.2f}), so they are "
            "not independent, and the bounds are widened. Look for a pattern in the residuals. If the "
            'readings are of several units, name each in a column "unit"'
        )


def _outlier(analysis: CalibrationAnalysis, measured: Measured, output: int) -> int | None:
    """The place of a reading whose squared residual outweighs all the others of its output together."""
    own = np.flatnonzero(measured.outputs == output)
    squares = (analysis.fitted - measured.values)[own] ** 2
    worst, freedom = squares.max(), len(own) - len(analysis.best) - 1
    if freedom < _FEWEST_OTHERS or worst < (0.05 * measured.spreads[output]) ** 2:
        return None
    is_outlier = worst > (squares.sum() - worst) * max(1, _OUTLYING**2 / freedom)
    return int(own[squares.argmax()]) if is_outlier else None


def _setup_warnings(predictor: Predictor) -> Iterator[str]:
    table = predictor.table
    if predictor.is_start_assumed:
        yield f"the first date, {table.origin}, is taken as age 0. If it is not, set time.start"
    for name, column in table.columns.items():
        if column.unit == "%" and predictor.units[name] is None:
            yield f"{name} has no unit, so it is taken as a fraction: 100 in {quoted(column.header)} is 1"
    if not predictor.reads_table:
        # A reference temperature is often that of the test, and says nothing of what the module sees.
        ports = [port for key, port in predictor.model.ports.items() if not key.endswith("_ref")]
        yield from table.unused_stress_warnings([p.value for p in ports if p.role is Role.LITERAL])
    if table.has_unnamed_units:
        yield (
            "several readings share each time, and are taken to be of different units. Repeated readings "
            'of one unit are not independent, so name each unit in a column "unit"'
        )
    if table.moves_a_unit and predictor.signals:
        yield (
            "a unit is read under changing conditions, but each row's are taken to hold from age 0 on. "
            "If the unit was moved, as in a step-stress test, feed its history from a Table block instead"
        )


def _step_warnings(analysis: CalibrationAnalysis, predictor: Predictor) -> Iterator[str]:
    """Whether the fit has made up for the error of Euler's method."""
    model, measured = predictor.model, predictor.measured
    is_euler = predictor.has_only_smooth_states and model.clock.tolerance is None
    plays_a_record = any(model.ports[name].role is Role.ROW for name in model.graph)
    if not is_euler or plays_a_record or "time.step" in predictor.table.condition_keys:
        return
    try:
        finer = predictor.with_half_step()(analysis.best[None])[0]
    except InputError:  # too many steps
        return
    shifts, rmse = measured.rms(finer - analysis.fitted), measured.rms(analysis.fitted - measured.values)
    if np.any(shifts > np.maximum(0.2 * rmse, 5e-3 * measured.spreads)):
        yield (
            "halving time.step changes the fitted outputs, so the fitted values make up for the step's "
            "error. Shorten the step, or use solver: adaptive"
        )


def refuse_percent_for_fraction(analysis: CalibrationAnalysis, predictor: Predictor) -> None:
    """Refuse readings that the diagram cannot follow, and that are 100 times off its own values."""
    measured = predictor.measured
    rmse = measured.rms(analysis.fitted - measured.values)
    for number, (name, column) in enumerate(predictor.table.columns.items()):
        if predictor.units[name] not in ("%", None, "") or rmse[number] <= 2 * measured.spreads[number]:
            continue
        own = measured.outputs == number
        expected = np.abs(predictor(analysis.ranges.start[None])[0, own]).max()
        read = np.abs(measured.values[own]).max()
        is_small = 50 * read < expected < 200 * read
        is_large = 50 * expected < read < 200 * expected
        if is_small or is_large:
            meant, mark = ("fractions", "-") if is_small else ("percentages", "%")
            raise InputError(
                f"{quoted(column.header)} is about 100 times too {'small' if is_small else 'large'} for "
                f'the output {name}. If it holds {meant}, name it "{column.name} ({mark})".',
                where=predictor.table.header_where,
            )


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
