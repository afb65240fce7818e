"""The weather of a chunk of sites, as tables with a row for each site."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunspan.analyses.map.wiring import SharedRecord, WeatherUse
from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError
from sunspan.inputs.weather.grids import SiteSet
from sunspan.inputs.weather.grids.gridded import GriddedSites
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.record import WeatherRecord

_COHORT_VALUES = 1_400_000  # of one quantity; the memory of so small a table is used again by the next


@dataclass
class Cohort:
    """Sites that share a timeline, and so can be rows of one batch. Each field is by the reading's key."""

    sites: Integers
    records: dict[str, SharedRecord]
    values: dict[str, dict[str, Array]]  # each quantity over (site, row of the record)
    warnings: dict[str, dict[Diagnostic, list[int]]]  # with the sites that each concerns


@dataclass
class _SiteWeather:
    """One site under one reading."""

    record: SharedRecord
    values: dict[str, Array]
    warnings: list[Diagnostic]


def read_cohorts(
    source: SiteSet, sites: Integers, readings: Mapping[str, WeatherUse], problems: list[Diagnostic]
) -> Iterator[Cohort]:
    """The sites that have weather, by timeline. Why each of the others has none is added to `problems`."""
    # Readings that differ only in their plane share one reading of the file.
    by_options: dict[str, dict[str, WeatherUse]] = {}
    for key, use in readings.items():
        by_options.setdefault(repr(use.options), {})[key] = use
    streams = [_read(source, sites, uses, isinstance(source, GriddedSites)) for uses in by_options.values()]
    timelines: dict[object, dict[int, dict[str, _SiteWeather]]] = {}
    previous: list[SharedRecord] = []
    timeline, held = None, 0
    for site, *found in zip(sites.tolist(), *streams, strict=True):
        if faults := [each for each in found if isinstance(each, list)]:
            problems += [fault.at_sites([site]) for fault in faults[0]]
            continue
        weathers = {key: weather for each in found for key, weather in each.items()}
        records = [weather.record for weather in weathers.values()]
        if not _have_the_same_times(records, previous):
            timeline = tuple(record.key() for record in records)
        timelines.setdefault(timeline, {})[site], previous = weathers, records
        held += sum(record.rows for record in records)
        if held >= _COHORT_VALUES:
            yield from (_cohort(timelines.pop(each)) for each in list(timelines))
            held = 0
    yield from (_cohort(timelines.pop(each)) for each in list(timelines))


def _read(source: SiteSet, sites: Integers, uses: Mapping[str, WeatherUse], narrow: bool) -> Iterator[Any]:
    """For each site, its weather under these readings of one file, or the faults for which it has none."""
    options = next(iter(uses.values())).options
    needed = _only_needed(options, uses.values()) if narrow else options
    for at, weather in enumerate(source.read(sites, needed)):
        if isinstance(weather, InputError):
            yield weather.diagnostics
            continue
        try:
            yield {key: _site_weather(weather, use) for key, use in uses.items()}
        except InputError as error:
            if not narrow:
                yield [_unnamed(fault, weather.name) for fault in error.diagnostics]
            else:  # the variables that were left out may still give what is lacking, or help to say why
                yield from _read(source, sites[at:], uses, narrow=False)
                return


def _only_needed(options: ReadOptions, uses: Collection[WeatherUse]) -> ReadOptions:
    """Leave a grid's idle variables unread. The light stays, since its times are those of the record."""
    needed = {quantity for use in uses for quantity in use.quantities}
    idle = {"wind_speed", "temp_module", "relative_humidity"} - needed
    if "relative_humidity" in idle:
        idle.add("temp_dew")
    if "irradiance" in needed and not any(use.plane.chosen_by for use in uses):
        idle |= {"dni", "dhi"}
    return replace(options, columns=dict.fromkeys(sorted(idle), "none") | options.columns)


def _have_the_same_times(records: list[SharedRecord], others: list[SharedRecord]) -> bool:
    """A quick test for the sites of a grid, which share one array of times."""
    return bool(others) and all(
        one.calendar and other.calendar and one.calendar.middles is other.calendar.middles
        for one, other in zip(records, others, strict=True)
    )


def _site_weather(weather: CleanWeather, reading: WeatherUse) -> _SiteWeather:
    record = WeatherRecord(weather, reading.plane)
    return _SiteWeather(
        SharedRecord(record.rows, record.interval, record.calendar, weather.wind_may_be_low),
        {quantity: record[quantity] for quantity in reading.quantities},
        [_unnamed(warning, weather.name) for warning in record.diagnostics],
    )


def _unnamed(message: Diagnostic, name: str) -> Diagnostic:
    """Without the site's name, a message is the same at all the sites that it concerns, and is told once."""
    return replace(message, where=None) if message.where == Where(name) else message


def _cohort(members: dict[int, dict[str, _SiteWeather]]) -> Cohort:
    cohort = Cohort(np.array(list(members)), {}, {}, {})
    for key, first in next(iter(members.values())).items():
        cohort.records[key] = first.record
        cohort.values[key] = {
            quantity: np.stack([each[key].values[quantity] for each in members.values()])
            for quantity in first.values
        }
        warnings = cohort.warnings[key] = {}
        for site, each in members.items():
            for warning in each[key].warnings:
                warnings.setdefault(warning, []).append(site)
    return cohort
