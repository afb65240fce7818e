"""The reasons to doubt a calibration, and the experiment that would settle a field that it leaves open."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from sunspan.analyses.calibrate.analysis import CalibrationAnalysis, Measured
from sunspan.graphs.wiring.model import TIME, Model, Role

_TEMPERATURES = ("degC", "K")
_POOR_FIT = 0.9  # the RMSE, as a share of the readings' own standard deviation
_SYSTEMATIC = 5  # standard errors by which the residuals' mean may miss 0
_STRAY = 7  # standard deviations of the other residuals, beyond which a reading is named
_FEWEST_OTHERS = 8  # degrees of freedom, with which chance hardly ever goes that far


def field_warnings(
    analysis: CalibrationAnalysis, keys: Sequence[str], model: Model, conditions: Collection[str]
) -> Iterator[str]:
    names, ranges = np.array(keys), analysis.ranges
    has_effect = analysis.jacobian.any(axis=0)
    for key in names[~has_effect].tolist():
        yield (
            f"{key} is undetermined: a small change of it has no effect on the matched outputs here. "
            f"{_experiment([key], keys, model, conditions)}, or measure an output that depends on it"
        )
    if len(tied := names[analysis.is_flat & has_effect].tolist()):
        yield (
            f"{_listed(tied)} are undetermined: other values of them fit just as well, since a change of "
            f"one is made up by the rest. {_experiment(tied, keys, model, conditions)}, or give one of "
            "them a known value and do not fit it"
        )
    if len(vague := names[analysis.is_undetermined & ~analysis.is_flat].tolist()):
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


def scatter_warnings(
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


def stray_reading(analysis: CalibrationAnalysis, measured: Measured, output: int) -> int | None:
    """The place of a reading whose squared residual outweighs all the others of its output together."""
    own = np.flatnonzero(measured.outputs == output)
    squares = (analysis.fitted - measured.values)[own] ** 2
    worst, freedom = squares.max(), len(own) - len(analysis.best) - 1
    if freedom < _FEWEST_OTHERS or worst < (0.05 * measured.spreads[output]) ** 2:
        return None
    is_stray = worst > (squares.sum() - worst) * max(1, _STRAY**2 / freedom)
    return int(own[squares.argmax()]) if is_stray else None


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
