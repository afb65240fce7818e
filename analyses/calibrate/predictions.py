"""What a diagram predicts for each reading of a table, at trial values of some fields."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sunspan.analyses.calibrate.analysis import Measured
from sunspan.analyses.calibrate.table import CalibrationTable
from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, option, quoted
from sunspan.base.units import YEAR, duration_text
from sunspan.blocks.core.clock import Clock
from sunspan.graphs.document.document import Document
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.graphs.wiring.model import Model, Role
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.shape import ResultShape
from sunspan.runner.execution.trials import TrialRunner, find_field
from sunspan.runner.plan import BATCH_VALUES, is_continuous

_STUDY_SECTIONS = ("variants", "scenarios", "sweep", "uncertainty")
_SOLVED_STEPS = 4000  # up to the last reading, between which the adaptive solver's states are interpolated
_SPARE_VALUES = 8192  # of a trial's results that no reading needs: beyond these, a separate run costs less


class _Part(NamedTuple):
    """Some conditions that run together, each to the times of all."""

    conditions: Integers
    readings: Integers
    times: Array | None  # None for the report times
    columns: Integers  # each reading's place among the times


class Predictor:
    """Runs the plain diagram under each of a table's conditions.

    The arrays are over the readings, which are sorted by output, condition, unit and time.
    """

    def __init__(
        self, document: Document, table: CalibrationTable, keys: Sequence[str], settings: Mapping[str, Any]
    ) -> None:
        plain = {key: value for key, value in document.sections.items() if key not in _STUDY_SECTIONS}
        self.document, self.table, self.keys = replace(document, sections=plain), table, list(keys)
        self.names, self.settings = list(table.columns), dict(settings)
        self.failure: Diagnostic | None = None  # why the model failed at the first point at which it did
        self.run_warnings: list[Diagnostic] = []  # of the latest points
        for key in table.condition_keys & {*keys, *settings}:
            raise InputError(
                f"{key} is a column of the table, so it cannot be fitted or set too. Choose one."
            )
        self._wire()
        self.is_start_assumed = table.origin is not None and self.runner.clock(0).start is None
        if self.is_start_assumed:
            self.settings["time.start"] = str(table.origin)
            self._wire()
        self._gather_readings()
        if step := self._solver_step():
            self._wire({"time.step": step})
        self._place_readings()

    def _wire(self, more: Mapping[str, str] | None = None) -> None:
        rows = self.table.conditions if self.table.condition_keys else None
        self.study = make_study(self.document, Options(self.settings | dict(more or {}), scenarios=rows))
        self.fields = [find_field(self.study, key) for key in self.keys]
        self.runner = TrialRunner(self.study, self.fields)
        shape = ResultShape(self.study, self.names)
        self.units, self.signals = shape.units, shape.signals
        for group in self.study.groups:
            if obstacle := self.runner.obstacle(group.rows[0]):
                raise InputError(obstacle)

    @property
    def model(self) -> Model:
        return self.study.groups[0].model

    @property
    def reads_table(self) -> bool:
        """Whether the diagram reads the table itself, and so may take its conditions from there."""
        return next(iter(self.table.columns.values())).where(0).file in self.study.request.files.hashes

    def _gather_readings(self) -> None:
        table, signals = self.table, self.signals
        if signals and not table.time:
            raise InputError(
                f'{signals[0]} changes in time, so the table needs a column of times. Name it like "age (h)" '
                f'or "date", or pair it with {option("match")}, as in time=COLUMN.'
            )
        values = np.array([table.values(name, self.units[name]) for name in self.names])
        outputs, rows = np.nonzero(~np.isnan(values))
        units = np.zeros_like(rows) if table.unit_of is None else table.unit_of[rows]
        order = np.lexsort((table.years[rows], units, table.condition_of[rows], outputs))
        self.outputs, self.rows = outputs[order], rows[order]
        self.values, self.conditions = values[self.outputs, self.rows], table.condition_of[self.rows]
        starts_series = np.diff([self.outputs, self.conditions, units[order]]).any(axis=0)
        series = np.append(0, np.cumsum(starts_series))
        known_units = None if table.unit_of is None else units[order]
        self.measured = Measured(self.values, self.outputs, series, known_units)
        self.is_signal = np.isin(self.outputs, [self.names.index(name) for name in signals])
        self.years = table.years[self.rows]
        for group in self.study.groups:
            if table.origin and (start := group.model.clock.start):
                lead = table.origin.local - start.on_clock(table.origin.utc_offset)
                self.years[np.isin(self.conditions, group.rows)] += lead / np.timedelta64(YEAR, "s")

    def _solver_step(self) -> str | None:
        """A shorter step, where readings fall between steps on which the result does not depend."""
        clock, times = self.model.clock, self.years[self.is_signal]
        if clock.tolerance is None or len(self.study.groups) > 1 or not clock.locate(times)[1].any():
            return None
        parts = int(np.ceil(_SOLVED_STEPS * clock.step / max(times.max(), clock.stop / 100)))
        return (
            f"{float(clock.step_seconds / parts)!r} s" if parts > 1 and self.has_only_smooth_states else None
        )

    @property
    def has_only_smooth_states(self) -> bool:
        """Whether the model has memory, and all of it stands for differential equations."""
        states = [port for name in self.model.graph if (port := self.model.ports[name]).role is Role.STATE]
        return bool(states) and all(map(is_continuous, states))

    def _place_readings(self) -> None:
        """Split the readings into the parts that run together."""
        self._parts: list[_Part] = []
        for group in self.study.groups:
            clock = self.runner.clock(group.rows[0])
            readings = np.flatnonzero(np.isin(self.conditions, group.rows))
            own = readings[self.is_signal[readings]]
            times, slack = self.years[own], 1e-6 * clock.step
            since = (
                f"the run's start on {clock.start}. Set time.start earlier" if self.table.origin else "age 0"
            )
            self._refuse(own[times < -slack], f"is before {since}, or remove the row.")
            stop = f"time.stop, which is {duration_text(clock.stop_seconds)}"
            self._refuse(
                own[times > clock.stop + slack], f"is past {stop}. Lengthen that, or check the unit."
            )
            if any(group.model.over.get(name, "instant") != "instant" for name in self.signals):
                columns = np.zeros(len(readings), np.int64)
                in_outcome = self.runner.shape(self.names).columns(clock)  # it has the times of all clocks
                columns[self.is_signal[readings]] = in_outcome[self._report_columns(clock, own)]
                self._parts.append(_Part(np.unique(self.conditions[readings]), readings, None, columns))
            else:
                self._parts += map(self._at_own_times, self._split(readings))

    def _split(self, readings: Integers) -> Iterator[Integers]:
        """Where conditions have times of their own, running all to all times would take quadratic time."""
        readings = readings[np.argsort(self.conditions[readings], kind="stable")]
        part: list[Integers] = []
        times: set[float] = set()
        needed = 0
        for own in np.split(readings, np.flatnonzero(np.diff(self.conditions[readings])) + 1):
            own_times = set(self.years[own[self.is_signal[own]]].tolist())
            computed = (len(part) + 1) * (len(times) + len(own_times - times))
            needed += len(own_times)
            if computed > 2 * needed + _SPARE_VALUES:
                yield np.concatenate(part)
                part, times, needed = [], set(), len(own_times)
            part.append(own)
            times |= own_times
        yield np.concatenate(part)

    def _at_own_times(self, readings: Integers) -> _Part:
        is_signal, columns = self.is_signal[readings], np.zeros(len(readings), np.int64)
        times, columns[is_signal] = np.unique(self.years[readings[is_signal]].clip(0), return_inverse=True)
        return _Part(np.unique(self.conditions[readings]), readings, times if len(times) else None, columns)

    def _report_columns(self, clock: Clock, readings: Integers) -> Integers:
        reports, times = clock.times(clock.report_points()), self.years[readings]
        columns = np.searchsorted((reports[1:] + reports[:-1]) / 2, times)
        is_over = np.array([self.model.over.get(name, "instant") != "instant" for name in self.names])
        is_off = np.abs(reports[columns] - times) > max(clock.step / 2, 0.1 * reports[1] * is_over.all())
        self._refuse(
            readings[is_off | ((columns == 0) & is_over[self.outputs[readings]])],
            "does not end a report period, as it must for an output with over:. Set time.report to suit.",
        )
        return columns

    def _refuse(self, readings: Integers, problem: str) -> None:
        if len(readings) and self.table.time:
            raise self.table.time.fault(int(self.rows[readings].min()), problem)

    def review(self, point: Array) -> tuple[list[Diagnostic], bool]:
        """The review's warnings at a point, and whether it had to shorten the step to suit that point."""
        steps = [self.runner.clock(group.rows[0]).step for group in self.study.groups]
        warnings = self.runner.cover(point)
        self._place_readings()
        return warnings, steps != [self.runner.clock(group.rows[0]).step for group in self.study.groups]

    def with_half_step(self) -> "Predictor":
        step = f"{float(self.runner.clock(0).step_seconds / 2)!r} s"
        return Predictor(self.document, self.table, self.keys, self.settings | {"time.step": step})

    def __call__(self, points: Array) -> Array:
        """From (point, field) to (point, reading), with NaN where the model fails."""
        predicted = np.empty((len(points), len(self.rows)))
        failures: dict[tuple[int, int], Diagnostic] = {}  # by the point and the condition
        warnings: list[Diagnostic] = []
        for part in self._parts:
            count = len(part.conditions)
            at_once = max(1, BATCH_VALUES // (count * (part.columns.max() + 1)))
            for first in range(0, len(points), at_once):
                some = points[first : first + at_once]
                scenarios, values = np.tile(part.conditions, len(some)), np.repeat(some, count, axis=0)
                outcome = self.runner.run(scenarios, values, self.names, part.times)
                predicted[first : first + at_once, part.readings] = self._readings_in(outcome, part)
                warnings += outcome.warned
                if outcome.failures:
                    case = min(outcome.failures)
                    failures[first + case // count, scenarios[case]] = outcome.failures[case]
        self.run_warnings = list(dict.fromkeys(warnings))
        if failures and not self.failure:
            self.failure = failures[min(failures)]
        if not self.failure and not np.isfinite(predicted[0]).all():
            output = self.outputs[np.argmin(np.isfinite(predicted[0]))]
            self.failure = Diagnostic(f"the output {quoted(self.names[output])} has no finite value.")
        return predicted

    def _readings_in(self, outcome: Outcome, part: _Part) -> Array:
        """Over (point, reading of the part)."""
        count, values = len(part.conditions), outcome.summary | outcome.signals
        places = np.searchsorted(part.conditions, self.conditions[part.readings])
        predicted = np.empty((len(outcome.scenarios) // count, len(part.readings)))
        for number, name in enumerate(self.names):
            own = self.outputs[part.readings] == number
            found = values[name].reshape(len(predicted), count, -1)
            predicted[:, own] = found[:, places[own], part.columns[own]]
        return predicted
