"""Many sites and the way to their weather, and the sets in which each site has files of its own."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, option
from sunspan.inputs.weather.grids.containers import version_of
from sunspan.inputs.weather.grids.site_table import read_places
from sunspan.inputs.weather.one_site import read_one_site, site_of
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.source import locate

Place = tuple[float, float]  # latitude and longitude

EARTH_RADIUS = 6371.0  # km
_BYTES_A_ROW = 40  # few enough that a file's rows are seldom underestimated


@dataclass(eq=False)
class SiteSet(ABC):
    """It holds no weather of a file, so it is cheap to send to a worker. Sites are numbered from 0."""

    source: str  # as messages show it
    latitude: Array  # NaN for a one-site file that names no place
    longitude: Array  # from -180 to 180
    names: Sequence[str]
    grid: tuple[Array, Array] | None  # its latitudes and longitudes; the sites go along each latitude in turn
    warnings: list[str]

    @abstractmethod
    def fingerprint(self) -> str:
        """A text that changes whenever the weather or the places do."""

    def on_disk(self) -> list[str]:
        """Texts by which a change to the files is noticed while a map runs."""
        return [self.fingerprint()]

    @abstractmethod
    def chunks(self, values: int) -> list[Integers]:
        """All the sites, in groups that are quick to read and have about this many values of a quantity."""

    @abstractmethod
    def read(self, sites: Integers, options: ReadOptions) -> Iterator[CleanWeather | InputError]:
        """The weather of each of these sites in turn, or why it has none. Threads may call this at once.

        The latitude and longitude among the options are not used. `WeatherRecord(weather, plane)` gives
        the arrays. Sites of a grid share one `middles` array, and their messages do not name the site.
        """


def place_name(latitude: float, longitude: float) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):g}° {north} {abs(longitude):g}° {east}"


def distances(latitudes: Array | float, longitudes: Array | float, place: Place) -> Array:
    """Kilometres along great circles, by the haversine."""
    north, east = place
    rise, turn = np.radians(latitudes - north), np.radians(longitudes - east)
    narrowing = np.cos(np.radians(latitudes)) * np.cos(np.radians(north))
    haversine = np.sin(rise / 2) ** 2 + narrowing * np.sin(turn / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


@dataclass(eq=False)
class SiteFiles(SiteSet):
    files: Sequence[Path]
    has_table: bool  # the places are a table's, and not the files' own

    def fingerprint(self) -> str:
        versions = [version_of(file) for file in self.files]
        facts = versions, self.latitude.tolist(), self.longitude.tolist()
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def chunks(self, values: int) -> list[Integers]:
        rows = np.cumsum([file.stat().st_size // _BYTES_A_ROW for file in self.files])
        return np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows // max(1, values))) + 1)

    def read(self, sites: Integers, options: ReadOptions) -> Iterator[CleanWeather | InputError]:
        for site in sites:
            place = float(self.latitude[site]), float(self.longitude[site])
            north, east = place if self.has_table else (None, None)
            try:
                yield read_one_site(self.files[site], replace(options, latitude=north, longitude=east))
            except InputError as error:
                yield error


@dataclass(eq=False)
class SeparateSites(SiteSet):
    """Sites that each have NetCDF files of their own, as in downloads for single points."""

    members: Sequence[SiteSet]

    def fingerprint(self) -> str:
        return hashlib.sha256(repr([member.fingerprint() for member in self.members]).encode()).hexdigest()

    def chunks(self, values: int) -> list[Integers]:
        return list(np.arange(len(self.members)).reshape(-1, 1))

    def read(self, sites: Integers, options: ReadOptions) -> Iterator[CleanWeather | InputError]:
        for site in sites:
            yield from self.members[site].read(np.zeros(1, np.int64), options)


def _place(file: Path) -> tuple[float, float]:
    try:
        site = site_of(file)
    except InputError:  # it is told when the site is read, and does not stop the others
        site = None
    return (site.latitude, site.longitude) if site else (np.nan, np.nan)


def site_files(name: str, paths: Sequence[Path], table: Any) -> SiteFiles:
    files = [locate(path).resolve() for path in paths]
    stems, whole = [path.stem for path in paths], [path.name for path in paths]
    # The shortest names that tell the files apart.
    names = next((each for each in (stems, whole) if len(set(each)) == len(each)), list(map(str, paths)))
    warnings: list[str] = []
    if table is None:
        latitude, longitude = np.array([_place(file) for file in files]).T
        if unplaced := np.count_nonzero(np.isnan(latitude)):
            warnings.append(
                f"{name}: no place was found in {unplaced:,} of its {len(files):,} files. "
                f"To draw or tilt them, give {option('sites')} a table with file, latitude and longitude."
            )
    else:
        latitude, longitude, _, given, warnings = read_places(
            table, [whole, stems], len(files), ["file", "name"]
        )
        names = given or names
    return SiteFiles(name, latitude, longitude, names, None, warnings, files, table is not None)
