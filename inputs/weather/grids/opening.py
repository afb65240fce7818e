"""From what the user gives as the weather of many sites to a SiteSet."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, option
from sunspan.inputs.weather.grids.containers import Container, containers_at
from sunspan.inputs.weather.grids.gridded import GriddedSites, gridded_sites
from sunspan.inputs.weather.grids.layout import StoredSites, StoredVariable, layout_of
from sunspan.inputs.weather.grids.site_files import SeparateSites, site_files
from sunspan.inputs.weather.grids.site_set import SiteSet
from sunspan.inputs.weather.one_site import read_one_site
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.source import is_gridded, is_zarr, locate

if TYPE_CHECKING:
    import xarray as xr

_ONE_SITE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".epw", ".tm2", ".tmy2", ".tmy3", ".json", ".xlsx"}


def open_sites(
    weather: "str | PathLike[str] | Iterable[str | PathLike[str]] | xr.Dataset", sites: Any = None
) -> SiteSet:
    """The sites of files, folders or a Dataset. `sites` is a table of their places, as a path or a frame."""
    found = unplaced_sites(weather, sites)
    if np.isnan(found.latitude).all() and len(found.latitude) > 1 and isinstance(found, GriddedSites):
        raise InputError(
            f"it does not say where its {len(found.latitude):,} sites are. "
            f"Give a table of their latitude and longitude with {option('sites')}.",
            where=Where(found.source),
        )
    return found


def unplaced_sites(weather: Any, sites: Any = None) -> SiteSet:
    """As `open_sites`, but the sites may lack places."""
    if hasattr(weather, "data_vars"):
        return _from_containers("the Dataset", [Container("the Dataset", weather)], sites)
    given = list(weather) if isinstance(weather, Iterable) and not isinstance(weather, str) else [weather]
    if (
        not given
        or hasattr(weather, "dims")
        or hasattr(weather, "columns")
        or not all(isinstance(each, str | PathLike) for each in given)
    ):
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
    found = _from_containers(name, [each for file in gridded for each in containers_at(file)], sites)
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


def _from_containers(name: str, containers: Sequence[Container], table: Any) -> SiteSet:
    groups: list[tuple[StoredSites, list[StoredVariable]]] = []
    for cells, stored in map(layout_of, containers):
        if alike := [variables for known, variables in groups if known.same_as(cells)]:
            alike[0] += stored
        else:
            groups.append((cells, stored))
    if len(groups) == 1:
        return gridded_sites(name, *groups[0], table)
    holders = [stored[0].container.name for _, stored in groups]
    if table is not None or any(len(cells.latitude) > 1 for cells, _ in groups):
        raise InputError(
            f"{holders[0]} and {holders[1]} have different sites. "
            "Files that are read together must cover the same area, on the same grid."
        )
    members = [gridded_sites(holder, *group, None) for holder, group in zip(holders, groups, strict=True)]
    latitude, longitude = np.array([(each.latitude[0], each.longitude[0]) for each in members]).T
    return SeparateSites(name, latitude, longitude, [Path(each).stem for each in holders], None, [], members)
