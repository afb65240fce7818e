"""Sites whose weather lies in arrays that they share, and is read a box of sites at a time."""

import hashlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.dates import hours_to_local
from sunspan.base.diagnostics import Where, placed
from sunspan.base.errors import InputError, located, option, quoted
from sunspan.inputs.weather.grids.alignment import (
    FILL_ABOVE,
    FILL_BELOW,
    HOUR,
    HoursFromRows,
    TimeAlignment,
    following_the_sun,
    hours_within,
    is_some_hours,
    period_starts,
    row_middles,
    usual_step,
)
from sunspan.inputs.weather.grids.containers import Container, version_of
from sunspan.inputs.weather.grids.layout import VERSIONS, StoredSites, StoredVariable
from sunspan.inputs.weather.grids.site_set import SiteSet, place_name
from sunspan.inputs.weather.grids.site_table import read_places
from sunspan.inputs.weather.grids.variables import (
    USUAL_NAMES,
    Variables,
    choose_variables,
    convention,
    unknown_names,
)
from sunspan.inputs.weather.options import ReadOptions, with_format_options
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather, screened_sites
from sunspan.inputs.weather.pipeline.column_checks import converted
from sunspan.inputs.weather.pipeline.sun import SunPath
from sunspan.inputs.weather.pipeline.timeline import on_timeline
from sunspan.inputs.weather.quantities import IRRADIANCES, is_total
from sunspan.inputs.weather.raw import Datetimes, RawColumn, RawWeather, Site, StampPosition
from sunspan.inputs.weather.wording import setting

if TYPE_CHECKING:
    import xarray as xr

_MOST_UNWANTED = 4  # a box that is this many times the sites wanted from it is read in halves
_MOST_UNPACKINGS = 20
_MOST_REPEATS = 48  # rows; downloads may overlap by a day or two
_MOST_EXCESS = 0.01  # of the light; rows of 3 h that are stamped wrongly give several times as much


class _GridReading:
    """What all sites share under one set of options: the variables, the timeline and the sun's path."""

    def __init__(self, variables: Variables, options: ReadOptions, name: str) -> None:
        where = Where(name)
        with located(where):
            self.choice = choose_variables(variables, options)
            sources = self.choice.sources
            self.variables = {each: variables[each] for each in sources}
            self.times = {each: _times_of(parts) for each, parts in self.variables.items()}
        self.leader = next(iter(sources))
        period = self.choice.period
        format, stamped, doubt = convention(variables[self.leader][0], sources[self.leader], period)
        stamped = options.stamp or stamped
        # Zarr leaves out a chunk that is all NaN, so a lost one looks the same.
        lost = ", or where a chunk is lost" if variables[self.leader][0].container.is_store else ""
        self._no_data = f"it has no data there, as at sea in a file of the land{lost}."
        stamps = self.times[self.leader]
        self._step = usual_step(stamps)
        raw = RawWeather(
            name,
            stamps,
            np.arange(1, len(stamps) + 1),
            {},
            stamped,
            utc_offset=None if period else 0.0,  # days are taken as each site's own
            faults={key: [placed(each, where) for each in why] for key, why in self.choice.faults.items()},
            unused=tuple(each for each in unknown_names(variables) if each not in sources),
            usual_names=USUAL_NAMES,
            stamp_assumed=not options.stamp,  # a file may have been shifted, or its variables renamed
            format=format,
            is_published=True,
            wind_height=options.wind_height or self.choice.wind_height,
        ).warned(*self.choice.warnings)
        if variables[self.leader][0].rows is not None:
            raw = raw.warned(
                "its years have 360 days, so five days of each, evenly spread, are played twice."
            )
        if doubt and not options.stamp:
            raw = raw.warned(doubt)
        if is_some_hours(self._step):
            raw = self._in_hours(raw, is_stamp_known=bool(options.stamp or variables[self.leader][0].stamped))
        self.raw, self.timeline = on_timeline(with_format_options(raw, options), options.first, options.last)
        to_utc = np.timedelta64(round(-(self.raw.utc_offset or 0) * 3600), "s")
        self.sun_path = SunPath(self.timeline.middles + to_utc)
        kept = raw.stamps[self.raw.lines - 1]
        self.series = {each: self._alignment(each, kept, stamped) for each in sources}

    @property
    def makes_hours(self) -> bool:
        """Whether the stored rows are longer than the record's."""
        return self._step > HOUR

    def _in_hours(self, raw: RawWeather, is_stamp_known: bool) -> RawWeather:
        """Rows of some hours, each replaced by its hours."""
        apart = f"its rows are {self._step // HOUR} h apart"
        if raw.format == "ERA5" and not is_stamp_known:
            raise raw.fault(
                f"{apart}, but ERA5 sums its light over one hour. Download all the hours. "
                f"If you have summed or averaged them into these rows, set {setting('stamp')}."
            )
        hours = hours_within(row_middles(raw.stamps, raw.stamped))
        lines = np.arange(1, len(hours) + 1)
        return replace(raw, stamps=hours, lines=lines, stamped="middle", stamp_assumed=False).warned(
            f"{apart}, so its hours are made: each row's light follows the sun, and the air is interpolated. "
            "Passing clouds and the very hottest hours are not in them."
        )

    def _alignment(self, name: str, kept: Datetimes, stamped: StampPosition) -> TimeAlignment | HoursFromRows:
        """`kept` are the record's times, and `stamped` is what the leader's mark."""
        own, part, source = self.times[name], self.variables[name][0], self.choice.sources[name]
        own_stamp = stamped if name == self.leader else part.stamped or stamped
        if period := self.choice.period:
            return TimeAlignment(
                period_starts(own, period, own_stamp), period_starts(kept, period, stamped), False
            )
        if not is_some_hours(self._step) or not is_some_hours(usual_step(own)):
            return TimeAlignment(own, kept, is_total(source.unit))
        is_flux = source.role_unit in ("W/m^2", "mm/h")
        # A climate model gives the light as each row's mean, but the air at instants.
        middles = own if part.is_instant and not is_flux else row_middles(own, own_stamp)
        return HoursFromRows(middles, kept, is_flux, is_total(source.unit), source.role_unit == "degC")

    def weather(self, stored: dict[str, Array], site: Site | None) -> CleanWeather:
        if _is_empty(stored[self.leader]):
            raise self.raw.fault(self._no_data)
        values = {name: self.series[name].on_record(each) for name, each in stored.items()}
        recipes, faults = dict(self.choice.recipes), dict(self.raw.faults)
        for key, recipe in self.choice.recipes.items():
            if empty := [each.name for each in recipe.sources if _is_empty(values[each.name])]:
                del recipes[key]
                faults[key] = self.raw.fault(f'"{empty[0]}" ({key}) has no data there.').diagnostics
        interval = (self.timeline.days or self.timeline).interval
        columns = {key: recipe.column(key, values, interval) for key, recipe in recipes.items()}
        raw = replace(self.raw, columns=columns, faults=faults, site=site)
        return CleanWeather(self._with_daylight(raw), self.timeline, self.sun_path)

    def _with_daylight(self, raw: RawWeather) -> RawWeather:
        """With the light of rows of some hours spread by the site's sun."""
        alignment, lights = self.series[self.leader], raw.columns.keys() & set(IRRADIANCES)
        if not isinstance(alignment, HoursFromRows) or not lights:
            return raw
        if raw.site is None or lights == {"poa_global"}:
            raise raw.fault(
                f"making hours of its rows needs horizontal light, {setting('latitude')} and "
                f"{setting('longitude')}. Give those, or hourly weather."
            )
        zenith = self.sun_path.seen_from(raw.site).zenith[self.timeline.slots]
        columns, excess = {key: raw.columns[key] for key in raw.columns if key != "poa_global"}, 0.0
        for key in lights & columns.keys():
            means = converted(columns[key], "W/m^2", HOUR)
            hours, share = following_the_sun(means, alignment.rows, zenith, is_normal=key == "dni")
            columns[key], excess = RawColumn(columns[key].header, hours, "W/m^2"), max(excess, share)
        if excess > _MOST_EXCESS:
            raw = raw.warned(
                "some of its rows have more light than reaches the atmosphere in their hours. "
                f"Set {setting('stamp')} to start, middle or end, and check {setting('timezone')}."
            )
        return replace(raw, columns=columns)

    def zone_of(self, site: Site | None) -> int:
        return hours_to_local(self.raw.utc_offset, site.longitude if site else None)

    def screened(
        self, stored: dict[str, Array], sites: Sequence[Site | None]
    ) -> tuple[dict[str, Array], Mask]:
        """As `weather`, for tables over (site, time): the clean columns, and the sites that are flawless."""
        values = {name: self.series[name].on_record(table) for name, table in stored.items()}
        recipes, interval = self.choice.recipes, self.timeline.interval
        columns = {key: recipe.column(key, values, interval) for key, recipe in recipes.items()}
        tables, is_flawless = screened_sites(columns, self.timeline, sites)
        for table in (stored[self.leader], *values.values()):
            is_flawless &= (table[:, 0] > FILL_BELOW) & (table[:, 0] < FILL_ABOVE)
        return tables, is_flawless


class _Box(NamedTuple):
    """Sites that were loaded at once."""

    sites: Integers
    tables: dict[str, Array] | InputError  # each variable over (site, its own times)


class FlawlessSites(NamedTuple):
    """Sites whose columns pass every check, so that their `CleanWeather` differs only in place and values."""

    sites: Integers
    first: CleanWeather
    tables: dict[str, Array]  # each column over (site, row)

    def one_by_one(self, source: "GriddedSites") -> Iterator[CleanWeather]:
        for row, site in enumerate(self.sites.tolist()):
            columns = {key: table[row] for key, table in self.tables.items()}
            yield self.first.moved_to(source.place_of(site), columns)


@dataclass(eq=False)
class GriddedSites(SiteSet):
    altitude: Array
    variables: Variables
    shape: tuple[int, ...]  # of the sites, as they are stored
    cells: Integers  # each site's flat index in that shape
    _readings: dict[str, _GridReading] = field(default_factory=dict)  # by options, for all the chunks

    @property
    def _containers(self) -> list[Container]:
        return list(dict.fromkeys(part.container for parts in self.variables.values() for part in parts))

    def on_disk(self) -> list[str]:
        return [version_of(each.source) for each in self._containers if isinstance(each.source, Path)]

    def fingerprint(self) -> str:
        digest = hashlib.sha256(np.array([self.latitude, self.longitude, self.altitude]).tobytes())
        digest.update(repr([container.fingerprint() for container in self._containers]).encode())
        return digest.hexdigest()

    @property
    def _tile(self) -> tuple[int, ...] | None:
        tiles = [part.tile for parts in self.variables.values() for part in parts if part.tile]
        return max(tiles, key=math.prod, default=None)

    def chunks(self, values: int) -> list[Integers]:
        """Boxes of whole stored tiles, or parts of one tile, so that little is unpacked twice."""
        rows = max(sum(len(part.stamps) for part in parts) for parts in self.variables.values())
        most, tile = max(1, values // rows), self._tile or self.shape
        box = list(tile)
        for axis in range(len(box)):
            box[axis] = min(box[axis], max(1, most // math.prod(box[axis + 1 :])))
        for axis in reversed(range(len(box))):
            if box[axis] == tile[axis]:
                box[axis] = min(self.shape[axis], box[axis] * max(1, most // math.prod(box)))
        slow = (
            f"{self.source}: it is stored in chunks of {math.prod(tile):,} sites, each unpacked many times. "
            "It is read much faster if stored in chunks of a few hundred sites and all times."
        )
        if self._tile and math.prod(tile) > _MOST_UNPACKINGS * max(most, 100) and slow not in self.warnings:
            self.warnings.append(slow)
        sites = np.argsort(self.cells).reshape(self.shape)
        spans = [_spans(*sizes) for sizes in zip(self.shape, tile, box, strict=True)]
        return [np.sort(sites[where], axis=None) for where in itertools.product(*spans)]

    def read(self, sites: Integers, options: ReadOptions) -> Iterator[CleanWeather | InputError]:
        return self.loaded(sites, options).one_by_one(sites)

    def loaded(self, sites: Integers, options: ReadOptions) -> "LoadedSites":
        try:
            if (reading := self._readings.get(key := repr(options))) is None:
                reading = self._readings[key] = _GridReading(self.variables, options, self.source)
        except InputError as error:
            return LoadedSites(self, None, [_Box(sites, error)])
        return LoadedSites(self, reading, self._boxes(reading, np.unique(sites)) if len(sites) else [])

    def place_of(self, site: int) -> Site | None:
        place = float(self.latitude[site]), float(self.longitude[site]), float(self.altitude[site])
        return None if math.isnan(place[0]) else Site(*place)

    def _boxes(self, reading: _GridReading, sites: Integers) -> list[_Box]:
        sites = sites[np.argsort(self.cells[sites])]
        indices = np.unravel_index(self.cells[sites], self.shape) if self.shape else ()
        box = [slice(int(each.min()), int(each.max()) + 1) for each in indices]
        sizes = [span.stop - span.start for span in box]
        if math.prod(sizes) > _MOST_UNWANTED * len(sites):
            groups = np.array_split(sites, 2)
        else:
            try:
                tables = _load_tables(reading, box)
            except InputError as error:
                # A broken chunk must cost only the sites that are stored in it.
                places = zip(indices, self._tile or self.shape, strict=True)
                tiles = _flat([index // size for index, size in places], self.shape)
                groups = [sites[tiles == tile] for tile in np.unique(tiles)]
                if len(groups) == 1:
                    return [_Box(sites, error)]
            else:
                if len(sites) < math.prod(sizes):
                    rows = _flat([each - span.start for each, span in zip(indices, box, strict=True)], sizes)
                    tables = {name: table[rows] for name, table in tables.items()}
                return [_Box(sites, tables)]
        return [found for group in groups for found in self._boxes(reading, group)]


@dataclass
class LoadedSites:
    """The stored values of some sites, from which their weather is made."""

    source: GriddedSites
    reading: _GridReading | None  # None if the options cannot be followed
    boxes: list[_Box]

    @property
    def columns(self) -> set[str]:
        """The quantities that the variables stand for, usable or not."""
        return {*self.reading.choice.recipes, *self.reading.choice.faults} if self.reading else set()

    def one_by_one(self, sites: Integers) -> Iterator[CleanWeather | InputError]:
        homes = {site: (box, row) for box in self.boxes for row, site in enumerate(box.sites.tolist())}
        for site in sites.tolist():
            try:
                yield self._weather(*homes[site])
            except InputError as error:
                yield error

    def flawless(self, most_values: int, by_zone: bool) -> Iterator[FlawlessSites]:
        """The sites that need no cleaning of their own, with about so many values in each table.

        `by_zone` keeps apart the sites whose days begin at different hours.
        """
        for box in self.boxes:
            if self.reading is None or self.reading.makes_hours or isinstance(box.tables, InputError):
                continue
            count = len(box.sites)
            parts = math.ceil(count * len(self.reading.timeline.middles) / most_values)
            size = math.ceil(count / parts)
            for start in range(0, count, size):
                sites = box.sites[start : start + size]
                stored = {name: table[start : start + size] for name, table in box.tables.items()}
                places = [self.source.place_of(site) for site in sites.tolist()]
                tables, is_flawless = self.reading.screened(stored, places)
                zones = np.array([self.reading.zone_of(place) if by_zone else 0 for place in places])
                for zone in np.unique(zones[is_flawless]):
                    rows = np.flatnonzero(is_flawless & (zones == zone))
                    own = tables if len(rows) == len(sites) else {key: tables[key][rows] for key in tables}
                    yield FlawlessSites(sites[rows], self._weather(box, start + rows[0]), own)

    def _weather(self, box: _Box, row: int) -> CleanWeather:
        if isinstance(box.tables, InputError):
            raise box.tables.with_traceback(None)
        assert self.reading is not None
        stored = {name: table[row] for name, table in box.tables.items()}
        return self.reading.weather(stored, self.source.place_of(box.sites[row]))


def _is_empty(values: Array) -> bool:
    """Whether all are missing, or are a fill value."""
    if math.isnan(first := float(values[0])):
        return bool(np.isnan(values).all())
    return not FILL_BELOW < first < FILL_ABOVE and bool((values == values[0]).all())


def _flat(indices: list[Integers], shape: Sequence[int]) -> Integers:
    return np.asarray(np.ravel_multi_index(indices, shape)) if indices else np.zeros(1, np.int64)


def _spans(length: int, tile: int, box: int) -> list[slice]:
    """An axis cut into boxes. One that is smaller than a tile does not reach into the next."""
    period = max(tile, box)
    periods = range(0, length, period)
    starts = [start for first in periods for start in range(first, min(first + period, length), box)]
    return [slice(start, stop) for start, stop in itertools.pairwise([*starts, length])]


def gridded_sites(
    name: str, cells: StoredSites, stored: Sequence[StoredVariable], table: Any
) -> GriddedSites:
    """The sites of containers that all have these `cells`. `table` places them, if it is not None."""
    variables: dict[str, list[StoredVariable]] = {}
    for part in stored:
        variables.setdefault(part.name, []).append(part)
    latitude, longitude, altitude, names = cells.latitude, cells.longitude, cells.altitude, cells.labels
    order, grid = cells.cells, None
    warnings: list[str] = []
    if table is not None:
        if cells.grid:
            raise InputError(
                f"it is a grid with places of its own. Leave out {option('sites')}.", where=Where(name)
            )
        ids = [cells.labels] if cells.labels else []
        latitude, longitude, altitude, given, warnings = read_places(table, ids, len(order), cells.axes)
        names = given or names
    elif cells.grid:
        # Longitudes from 0 to 360 are out of order once they run from -180 to 180.
        columns = np.argsort(cells.grid[1], kind="stable")
        grid = cells.grid[0], cells.grid[1][columns]
        if len(order) > 1:
            order = order.reshape(cells.shape)[:, columns].ravel()
            latitude, longitude, altitude = latitude[order], longitude[order], altitude[order]
    names = names or [
        f"site {site + 1}" if math.isnan(north) else place_name(north, east)
        for site, (north, east) in enumerate(zip(latitude.tolist(), longitude.tolist(), strict=True))
    ]
    return GriddedSites(
        name, latitude, longitude, names, grid, warnings, altitude, variables, cells.shape, order
    )


def _times_of(parts: Sequence[StoredVariable]) -> Datetimes:
    """A variable's times, from all its containers and in order."""
    stamps = np.concatenate([part.stamps for part in parts])
    distinct = np.unique(stamps)
    if len(stamps) - len(distinct) > min(_MOST_REPEATS * len(parts), len(distinct) / 2):
        holders = ", ".join(part.container.name for part in parts[:4])
        raise InputError(
            f"{quoted(parts[0].name)} has {len(stamps) - len(distinct):,} of its times more than once, "
            f"in {holders}. Give each period only once."
        )
    return distinct


def _box(dataset: "xr.Dataset", part: StoredVariable, box: Sequence[slice]) -> Array:
    """The values within a box of sites, over (site, time)."""
    single = {axis: 0 for axis in part.other_axes if axis != VERSIONS}
    variable = dataset.variables[part.name].isel(dict(zip(part.site_axes, box, strict=True)) | single)
    # A worker must not hand a lazy Dataset's chunks back to the cluster that it is part of.
    loaded = variable.compute(scheduler="synchronous").transpose(..., *part.site_axes, *part.time_axes).values
    values, *later_versions = loaded if VERSIONS in part.other_axes else [loaded]
    for version in later_versions:
        values = np.where(np.isnan(values), version, values)
    table = values.reshape(math.prod(span.stop - span.start for span in box), -1)
    return table if part.rows is None else table[:, part.rows]


def _load_tables(reading: _GridReading, box: Sequence[slice]) -> dict[str, Array]:
    """Each variable over (site of the box, its own times). Each container is opened once."""
    variables, times = reading.variables, reading.times
    parts = [part for each in variables.values() for part in each]
    tables: dict[str, Array] = {}
    for container in dict.fromkeys(part.container for part in parts):
        with container.opened() as dataset:
            loaded = {part: _box(dataset, part, box) for part in parts if part.container is container}
        for part, values in loaded.items():
            own = times[part.name]
            if len(variables[part.name]) == 1 and np.array_equal(part.stamps, own):
                tables[part.name] = np.ascontiguousarray(values)
                continue
            if part.name not in tables:
                tables[part.name] = np.full((len(values), len(own)), np.nan)
            table, rows = tables[part.name], np.searchsorted(own, part.stamps)
            table[:, rows] = np.where(np.isnan(values), table[:, rows], values)
    return tables
