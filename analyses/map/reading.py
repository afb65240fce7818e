"""The weather of a chunk of sites, as tables with a row for each site."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunspan.analyses.map.wiring import SharedRecord, WeatherUse
from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError
from sunspan.inputs.weather.grids import SiteSet
from sunspan.inputs.weather.grids.gridded import FlawlessSites, GriddedSites
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.record import WeatherRecord, computes_a_quantity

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
    if isinstance(source, GriddedSites) and len(by_options) == 1:
        yield from _grid_cohorts(source, sites, readings, problems)
        return
    is_grid, streams = isinstance(source, GriddedSites), []
    for uses in by_options.values():
        weathers = source.read(sites, _only_needed(uses) if is_grid else _options_of(uses))
        streams.append(_played(source, sites, weathers, uses, narrow=is_grid))
    yield from _by_timeline(sites, streams, problems)


def _grid_cohorts(
    source: GriddedSites, sites: Integers, uses: Mapping[str, WeatherUse], problems: list[Diagnostic]
) -> Iterator[Cohort]:
    """The flawless sites are checked as whole tables, and only the others one by one."""
    loaded = source.loaded(sites, _only_needed(uses))
    computes = any(computes_a_quantity(loaded.columns, use.plane, use.quantities) for use in uses.values())
    for flawless in loaded.flawless(_COHORT_VALUES, by_zone=any(use.cuts_days for use in uses.values())):
        if not computes and (cohort := _flawless_cohort(flawless, uses)):
            yield cohort
        else:
            stream = _played(source, flawless.sites, flawless.one_by_one(source), uses, narrow=True)
            yield from _by_timeline(flawless.sites, [stream], problems)
        sites = sites[~np.isin(sites, flawless.sites)]
    stream = _played(source, sites, loaded.one_by_one(sites), uses, narrow=True)
    yield from _by_timeline(sites, [stream], problems)


def _flawless_cohort(flawless: FlawlessSites, uses: Mapping[str, WeatherUse]) -> Cohort | None:
    """The first site speaks for all. None if they lack a quantity, which each is then told by itself."""
    cohort, first = Cohort(flawless.sites, {}, {}, {}), flawless.first
    for key, use in uses.items():
        try:
            weather = _site_weather(first, use)
        except InputError:
            return None
        columns = {
            quantity: first.irradiance_keys(use.plane)[0] if quantity == "irradiance" else quantity
            for quantity in use.quantities
        }
        cohort.records[key] = weather.record
        cohort.values[key] = {quantity: flawless.tables[column] for quantity, column in columns.items()}
        cohort.warnings[key] = {warning: flawless.sites.tolist() for warning in weather.warnings}
    return cohort


def _by_timeline(
    sites: Integers, streams: list[Iterator[Any]], problems: list[Diagnostic]
) -> Iterator[Cohort]:
    """Sites that were read one by one, gathered into cohorts. Each reading of the file is one stream."""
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


def _played(
    source: SiteSet,
    sites: Integers,
    weathers: Iterable[CleanWeather | InputError],
    uses: Mapping[str, WeatherUse],
    narrow: bool,
) -> Iterator[Any]:
    """For each site, its weather under these readings of one file, or the faults for which it has none.

    `narrow` says that the `weathers` were read without their idle variables.
    """
    for at, weather in enumerate(weathers):
        if isinstance(weather, InputError):
            yield weather.diagnostics
            continue
        try:
            yield {key: _site_weather(weather, use) for key, use in uses.items()}
        except InputError as error:
            if not narrow:
                yield [_unnamed(fault, weather.name) for fault in error.diagnostics]
            else:  # the variables that were left out may still give what is lacking, or help to say why
                whole = source.read(sites[at:], _options_of(uses))
                yield from _played(source, sites[at:], whole, uses, narrow=False)
                return


def _options_of(uses: Mapping[str, WeatherUse]) -> ReadOptions:
    """The options that these readings share."""
    reads_rain = any("rain" in use.quantities for use in uses.values())
    return replace(next(iter(uses.values())).options, reads_rain=reads_rain)


def _only_needed(uses: Mapping[str, WeatherUse]) -> ReadOptions:
    """Leave a grid's idle variables unread. The light stays, since its times are those of the record."""
    options = _options_of(uses)
    needed = {quantity for use in uses.values() for quantity in use.quantities}
    idle = {"wind_speed", "temp_module", "relative_humidity"} - needed
    if "relative_humidity" in idle:
        idle.add("temp_dew")
    needs_angles = "effective_irradiance" in needed or any(use.plane.chosen_by for use in uses.values())
    if "irradiance" in needed and not needs_angles:
        idle |= {"dni", "dhi"}
    return replace(options, columns=dict.fromkeys(sorted(idle), "none") | options.columns)


def _have_the_same_times(records: list[SharedRecord], others: list[SharedRecord]) -> bool:
    """A quick test for the sites of a grid, which share one array of times."""
    return bool(others) and all(
        one.calendar
        and other.calendar
        and one.calendar.middles is other.calendar.middles
        and one.calendar[1:] == other.calendar[1:]
        for one, other in zip(records, others, strict=True)
    )


def _site_weather(weather: CleanWeather, reading: WeatherUse) -> _SiteWeather:
    record = WeatherRecord(weather, reading.plane)
    on_demand = [each for quantity in sorted(reading.quantities) for each in record.warnings_about(quantity)]
    calendar = record.calendar if reading.cuts_days else record.calendar._replace(to_local=0)
    if weather.period and calendar.utc_offset is not None:
        # Made hours keep solar time. To the nearest hour, the sites of a time zone share one model.
        calendar = calendar._replace(utc_offset=round(calendar.utc_offset))
    return _SiteWeather(
        SharedRecord(record.rows, record.interval, calendar, record.wind_height),
        {quantity: record[quantity] for quantity in reading.quantities},
        [_unnamed(warning, weather.name) for warning in (*record.diagnostics, *on_demand)],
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
