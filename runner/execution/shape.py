"""The shape of a study's results, which is known before it runs."""

from collections.abc import Collection

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, located
from sunspan.base.units import Unit, conversion
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.study.study import Study


class ResultShape:
    """An output that varies in any variant is a signal in all, and the times are those of all the clocks."""

    def __init__(self, study: Study, outputs: Collection[str] | None = None) -> None:
        units, self.conversions = _common_units(study)
        self.units = {name: unit for name, unit in units.items() if outputs is None or name in outputs}
        models = [group.model for group in study.groups]
        varying = {output for model in models for output in model.outputs if model.is_signal(output)}
        self.signals = [output for output in self.units if output in varying]
        self.constants = [output for output in self.units if output not in varying]
        clocks = {_reports_key(model.clock): model.clock for model in models}.values()
        longest = max(clock.report_count() for clock in clocks)
        self._refuse_excess(study, longest)
        self.time = np.empty(0)
        if self.signals or longest <= limits.SCENARIOS:  # without signals, a very long time axis is left out
            for clock in clocks:
                self.time = np.union1d(self.time, _report_times(clock))
                self._refuse_excess(study, len(self.time))
        self.has_gaps = bool(self.signals) and any(clock.report_count() < len(self.time) for clock in clocks)

    def columns(self, clock: Clock) -> Integers:
        """Where one clock's own times are in `time`."""
        return np.searchsorted(self.time, _report_times(clock))

    def _refuse_excess(self, study: Study, times: int) -> None:
        count, samples = len(study.names), study.samples
        # The samples of a signal are held for one scenario at a time, beside its mean and its bands.
        curves = (1 + len(study.percentiles)) * count + samples if samples else count
        values = len(self.constants) * count * max(1, samples) + len(self.signals) * times * curves
        remedy = "Set a longer time.report, such as 1 yr, or run fewer scenarios or samples."
        with located(study.request.document.where):
            limits.refuse_above(limits.RESULT_VALUES, values, "result values", remedy)


def _report_times(clock: Clock) -> Array:
    return clock.times(clock.report_points()) if clock.reading_times is None else clock.reading_times


def _reports_key(clock: Clock) -> object:
    """Clocks with equal keys report at the same times."""
    if clock.reading_times is None:
        return clock.stop, clock.step, clock.report_every
    return clock.reading_times.tobytes()


def _common_units(study: Study) -> tuple[dict[str, Unit], dict[tuple[str, Unit], tuple[float, float]]]:
    """Each output's unit in the first variant, and how to reach it from the others'."""
    units: dict[str, Unit] = {}
    conversions = {}
    for group in study.groups:
        for output in group.model.outputs:
            unit = group.model.unit_of(output)
            if units.get(output) is None:
                shown = group.model.shown_unit(output, study.time_unit)
                units[output] = "" if output in units and unit == "%" else shown
            # Next to a percentage, a number with no unit is a fraction.
            source = "" if unit is None and units[output] == "%" else unit
            try:
                conversions[output, unit] = conversion(source, units[output])
            except InputError as error:
                problem = f"outputs.{output} has another dimension in the variant {group.variant}: {error}"
                raise InputError(problem, where=study.request.document.where) from None
    return units, conversions
