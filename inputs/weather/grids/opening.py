"""From what the user gives as the weather of many sites to a SiteSet, or to the nearest of them."""

import math
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError, option
from sunspan.inputs.weather.grids.containers import Container, containers_at
from sunspan.inputs.weather.grids.gridded import GriddedSites, gridded_sites
from sunspan.inputs.weather.grids.layout import StoredSites, StoredVariable, layout_of
from sunspan.inputs.weather.grids.site_set import (
    EARTH_RADIUS,
    Place,
    SeparateSites,
    SiteSet,
    distances,
    place_name,
    site_files,
)
from sunspan.inputs.weather.one_site import read_one_site
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.source import is_gridded, is_zarr, locate
from sunspan.inputs.weather.wording import setting, with_advice

if TYPE_CHECKING:
    import xarray as xr

_ONE_SITE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".epw", ".tm2", ".tmy2", ".tmy3", ".json", ".xlsx"}
_NEAR = 25.0  # km, about a cell of ERA5


def open_sites(
    weather: "str | PathLike[str] | Iterable[str | PathLike[str]] | xr.Dataset", sites: Any = None
) -> SiteSet:
    """The sites of files, folders or a Dataset. `sites` is a table of their places, as a path or a frame."""
    found = _unplaced_sites(weather, sites)
    if np.isnan(found.latitude).all() and len(found.latitude) > 1 and isinstance(found, GriddedSites):
        raise InputError(
            f"it does not say where its {len(found.latitude):,} sites are. "
            f"Give a table of their latitude and longitude with {option('sites')}.",
            where=Where(found.source),
        )
    return found


def _unplaced_sites(weather: Any, sites: Any = None, near: Place | None = None) -> SiteSet:
    """As `open_sites`, but the sites may lack places. A grid gives only its nearest to `near`, if given."""
    if hasattr(weather, "data_vars"):
        return _from_containers("the Dataset", [Container("the Dataset", weather)], sites)
    given = list(weather) if isinstance(weather, Iterable) and not isinstance(weather, str) else [weather]
    is_array_or_frame = hasattr(weather, "dims") or hasattr(weather, "columns")
    if not given or is_array_or_frame or not all(isinstance(each, str | PathLike) for each in given):
        raise InputError("the weather of a map must be one or more paths, or an xarray Dataset.")
    name = str(given[0]) + (f" and {len(given) - 1:,} more" if len(given) > 1 else "")
    files = [file for each in given for file in _files(Path(each))]
    table = Path(sites).resolve() if isinstance(sites, str | PathLike) else None
    files = [file for resolved, file in {each.resolve(): each for each in files}.items() if resolved != table]
    gridded = [file for file in files if is_gridded(file)]
    if not files or 0 < len(gridded) < len(files):
        problem = "it mixes NetCDF or Zarr with other files" if files else "it holds no weather files"
        raise InputError(f"{problem}. Give NetCDF, Zarr, or one-site files such as EPW.", where=Where(name))
    if not gridded:
        return site_files(name, files, sites)
    found = _from_containers(name, [each for file in gridded for each in containers_at(file)], sites, near)
    found.warnings += [text for each in given for text in _passed_over(Path(each))]
    return found


def _files(path: Path) -> list[Path]:
    if not locate(path).exists():
        # Python, and some shells, leave a pattern as it is.
        if matches := sorted(path.parent.glob(path.name)):
            return matches
        raise InputError("there is no such file or folder.", where=Where(str(path)))
    if not path.is_dir() or is_zarr(path):
        return [path]
    return [each for each in _inside(path) if is_gridded(each)] or _one_site_files(path)


def _inside(folder: Path) -> list[Path]:
    return [each for each in sorted(folder.iterdir()) if not each.name.startswith((".", "~$"))]


def _one_site_files(folder: Path) -> list[Path]:
    return [
        each
        for each in _inside(folder)
        if each.is_file() and each.suffix.lower() in _ONE_SITE_SUFFIXES and each.stem.lower() != "readme"
    ]


def _passed_over(path: Path) -> list[str]:
    """A warning if a folder of NetCDF also holds weather of another kind. Notes and tables need none."""
    if not path.is_dir() or is_zarr(path):
        return []
    for file in _one_site_files(path):
        try:
            read_one_site(file, ReadOptions())
        except InputError:
            continue
        return [
            f"{path}: only its NetCDF and Zarr were read, and not one-site files such as {file.name}. "
            "To map those, put them in a folder of their own."
        ]
    return []


def _from_containers(
    name: str, containers: Sequence[Container], table: Any, near: Place | None = None
) -> SiteSet:
    groups: list[tuple[StoredSites, list[StoredVariable]]] = []
    for cells, stored in (layout_of(container, near) for container in containers):
        if alike := [variables for known, variables in groups if known.same_as(cells)]:
            alike[0] += stored
        else:
            groups.append((cells, stored))
    if len(groups) == 1:
        return gridded_sites(name, *groups[0], table)
    holders = [stored[0].container.name for _, stored in groups]
    if table is not None or any(math.prod(cells.shape) > 1 for cells, _ in groups):
        raise InputError(
            f"{holders[0]} and {holders[1]} have different sites. "
            "Files that are read together must cover the same area, on the same grid."
        )
    members = [gridded_sites(holder, *group, None) for holder, group in zip(holders, groups, strict=True)]
    latitude, longitude = np.array([(each.latitude[0], each.longitude[0]) for each in members]).T
    return SeparateSites(name, latitude, longitude, [Path(each).stem for each in holders], None, [], members)


def read_nearest(path: Path, options: ReadOptions) -> CleanWeather:
    """The weather of the site nearest to the latitude and longitude. The sun is that site's too."""
    north, east = options.latitude, options.longitude
    # Without a place, any site serves: it is the only one, or else the file is refused below.
    sites = _unplaced_sites(path, near=(north or 0.0, east or 0.0))
    count = math.prod(map(len, sites.grid)) if sites.grid else len(sites.latitude)
    where, site, notes = Where(sites.source), 0, []
    if np.isnan(sites.latitude).all():
        if count > 1:
            raise InputError(
                f"it does not say where its {count:,} sites are, so none can be chosen. "
                "Add latitude and longitude to it, or give it to sunspan map with a table of sites.",
                where=where,
            )
        if north is not None and east is not None:
            sites.latitude[0], sites.longitude[0] = north, east
    elif north is not None and east is not None:
        away = distances(sites.latitude, sites.longitude, (north, east))
        site = int(np.nanargmin(away))
        if away[site] > max(_NEAR, _half_a_cell(sites)):
            notes.append(
                f"its nearest site, at {place_name(sites.latitude[site], sites.longitude[site])}, "
                f"is {away[site]:,.0f} km from {place_name(north, east)}. "
                f"Check {setting('latitude')} and {setting('longitude')}."
            )
    elif count > 1:
        latitudes, longitudes = sites.grid or (sites.latitude, sites.longitude)
        first = place_name(np.nanmin(latitudes), np.nanmin(longitudes))
        last = place_name(np.nanmax(latitudes), np.nanmax(longitudes))
        raise InputError(
            f"it has {count:,} sites, from {first} to {last}. Set {setting('latitude')} and "
            f"{setting('longitude')} to take the nearest, or run them all with sunspan map.",
            where=where,
        )
    (weather,) = sites.read(np.array([site]), options)
    if isinstance(weather, InputError):
        raise with_advice(weather, f"(The nearest site is {sites.names[site]}.)") if count > 1 else weather
    weather.warnings = (*(Diagnostic(note, where=where) for note in notes), *weather.warnings)
    return weather


def _half_a_cell(sites: SiteSet) -> float:
    """The farthest in km that a place within the grid can be from a cell's centre."""
    steps = [np.median(np.abs(np.diff(axis))) for axis in sites.grid or () if len(axis) > 1]
    return float(EARTH_RADIUS * np.radians(np.linalg.norm(steps)) / 2)
