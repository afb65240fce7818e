"""Sites that each have a file of their own."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.base.errors import InputError, option
from sunspan.inputs.weather.grids.containers import version_of
from sunspan.inputs.weather.grids.site_set import SiteSet
from sunspan.inputs.weather.grids.site_table import read_places
from sunspan.inputs.weather.one_site import read_one_site, site_of
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.source import locate

_BYTES_A_ROW = 40  # few enough that a file's rows are seldom underestimated


@dataclass(eq=False)
class SiteFiles(SiteSet):
    files: Sequence[Path]
    has_table: bool  # the places are a table's, and not the files' own

    def fingerprint(self) -> str:
        versions = [version_of(file) for file in self.files]
        return hashlib.sha256(
            repr((versions, self.latitude.tolist(), self.longitude.tolist())).encode()
        ).hexdigest()

    def chunks(self, values: int) -> list[Integers]:
        rows = np.cumsum([file.stat().st_size // _BYTES_A_ROW for file in self.files])
        return np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows // max(1, values))) + 1)

    def read(self, sites: Integers, options: ReadOptions) -> Iterator[CleanWeather | InputError]:
        for site in sites:
            north, east = (
                (float(self.latitude[site]), float(self.longitude[site])) if self.has_table else (None, None)
            )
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
    names = next(each for each in (stems, whole, None) if not each or len(set(each)) == len(each))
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
    return SiteFiles(
        name, latitude, longitude, names or list(map(str, paths)), None, warnings, files, table is not None
    )
