"""Wiring a diagram for a map, in which the sites' weather takes the place of the Weather block's file."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.dates import Calendar
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import Faults, InputError, quoted
from sunspan.blocks.core.kinds import record_columns
from sunspan.blocks.library.physics.climate import Weather, weather_reading
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.study.build import checked_request, study_of
from sunspan.graphs.study.cases import Cases, Row
from sunspan.graphs.study.request import BASE, Options, Patch, Request
from sunspan.graphs.study.study import Study
from sunspan.graphs.wiring.model import Instance, Model
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.plane import Plane

_MAP_COLUMNS = {"latitude", "longitude", "site", "problem", "scenario_name"}


class WeatherUse(NamedTuple):
    """Variants may differ in how they read the weather, as in a sweep of the tilt."""

    options: ReadOptions
    plane: Plane
    quantities: set[str]  # that the outputs need
    cuts_days: bool  # a block takes daily statistics, so sites share a model only within a time zone


@dataclass(frozen=True)
class SharedRecord:
    """All that wiring needs of the weather. Sites that agree in it share one model."""

    rows: int
    interval: Fraction
    calendar: Calendar | None
    wind_height: float | None = None  # named as in a WeatherRecord

    def __getitem__(self, quantity: str) -> Array:
        """Wiring tries each port once. The values of a run come with its batches."""
        return np.zeros(1)

    def warnings_about(self, quantity: str) -> tuple[Diagnostic, ...]:
        """Each site tells its own."""
        return ()

    def key(self) -> tuple[object, ...]:
        dates = self.calendar and (self.calendar.middles.tobytes(), *self.calendar[1:])
        return self.rows, self.interval, dates, self.wind_height


class _AnyRecord(SharedRecord):
    """Stands in until the weather is read. Having a `step`, it lets the diagram give any step of its own."""

    step = Fraction(3600)


def map_study(document: Document, options: Options) -> Study:
    """The diagram checked on a stand-in year, so that its faults are told before any weather is read."""
    files = Files()
    files.site_weather = lambda options, plane: _AnyRecord(8760, _AnyRecord.step, None)
    request = checked_request(document, options, files)
    _drop_weather_files(request)
    study = study_of(request)
    for group in study.groups:
        if len(names := [each.name for each in group.model.instances if each.kind is Weather]) > 1:
            raise InputError(
                f"the diagram has {len(names)} Weather blocks ({', '.join(names)}), so it is not clear which "
                "should play the sites' weather. Keep one.",
                where=document.where,
            )
    if not any(weather_block(group.model) for group in study.groups):
        raise InputError(
            "the diagram has no Weather block to play the sites' weather. Add one, as in "
            "climate: {type: Weather}, and wire its ports. It needs no file.",
            where=document.where,
        )
    for output in {name for group in study.groups for name in group.model.outputs} & _MAP_COLUMNS:
        raise InputError(
            f"a map uses {quoted(output)} for something else. Rename this output.", where=document.where
        )
    if not any(weather_ports(group.model) for group in study.groups):
        request.warnings.append(
            Diagnostic("no output depends on the Weather block, so all sites give the same results")
        )
    return study


def _drop_weather_files(request: Request) -> None:
    """Scenarios that only choose a file or a place would all give the same map, under the names of places."""
    keys = {
        f"{name}.{setting}"
        for variant in request.variants
        for name, entry in request.expansion(variant, Faults()).walk()
        if entry.kind is Weather
        for setting in ("file", "latitude", "longitude")
    }

    def without(patch: Patch) -> Patch:
        return {key: value for key, value in patch.items() if key not in keys}

    cases, variants = request.cases, request.variants
    varied = keys & {*cases.row_keys(), *cases.sweep}
    rows = [Row(row.name, without(row.fields)) for row in cases.rows]
    if varied & cases.row_keys() and not any(row.fields for row in rows):
        rows = []
    request.cases = Cases(rows, {key: values for key, values in cases.sweep.items() if key not in keys})
    idle = [name for name, patch in variants.items() if patch and not without(patch)]
    request.variants = {name: patch for name, patch in variants.items() if name not in idle} or {BASE: {}}
    for key in sorted(varied.union(*(variants[name] for name in idle))):
        request.notes.append(
            Diagnostic("it is not varied, since the sites' weather takes its place", subject=key)
        )


def rewired(request: Request, records: Mapping[str, SharedRecord]) -> Study:
    """The study on real timelines, which are given by the key of their reading."""
    files = copy(request.files)
    files.site_weather = lambda options, plane: records[repr((options, plane))]
    return study_of(replace(request, files=files))


def weather_block(model: Model) -> Instance | None:
    return next((instance for instance in model.instances if instance.kind is Weather), None)


def weather_ports(model: Model) -> list[str]:
    """The Weather block's ports that look up its record, and that the outputs need."""
    block = weather_block(model)
    names = (
        [f"{block.name}.{key}" for key in (*Weather.spec.outputs, *record_columns(Weather))] if block else []
    )
    return [name for name in names if name in model.graph and "row" in model.ports[name].reads]


def quantity_of(port: str) -> str:
    """The record's quantity that one of the `weather_ports` looks up."""
    key = port.rpartition(".")[2]
    column = record_columns(Weather).get(key)
    return column.quantity if column else key


def reading_key(block: Instance) -> str:
    return repr(weather_reading(block.attributes))


def readings(study: Study) -> dict[str, WeatherUse]:
    """Each different way in which the study reads the weather."""
    found: dict[str, WeatherUse] = {}
    kinds = {instance.kind for group in study.groups for instance in group.model.instances}
    cuts_days = any(getattr(kind, "_cuts_days", False) for kind in kinds)
    for group in study.groups:
        if block := weather_block(group.model):
            reading = found.setdefault(
                reading_key(block), WeatherUse(*weather_reading(block.attributes), set(), cuts_days)
            )
            reading.quantities.update(map(quantity_of, weather_ports(group.model)))
    return found
