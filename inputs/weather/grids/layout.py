"""What a container holds, found without loading its weather: its places, its times and its variables."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError
from sunspan.inputs.weather.grids.containers import Container
from sunspan.inputs.weather.grids.site_set import Place, distances
from sunspan.inputs.weather.grids.site_table import signed_longitude
from sunspan.inputs.weather.grids.times import times_of
from sunspan.inputs.weather.raw import Datetimes, StampPosition

if TYPE_CHECKING:
    import xarray as xr

VERSIONS = "expver"  # an old ERA5 download has final and preliminary data along this axis, each NaN elsewhere
_NAMES = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon"),
    "surface_altitude": ("altitude", "elevation", "alt"),
}
_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east"}


@dataclass(frozen=True, eq=False)
class StoredSites:
    """A container's sites, or the one that is wanted of a grid. Each array has a value for each site."""

    axes: tuple[str, ...]
    shape: tuple[int, ...]
    cells: Integers  # flat indices in that shape
    latitude: Array  # NaN if the container has no places
    longitude: Array
    altitude: Array
    labels: list[str]  # the ids or names of a list of sites, if it has any
    grid: tuple[Array, Array] | None  # all its latitudes and longitudes, as they are stored

    def same_as(self, other: "StoredSites") -> bool:
        if (self.shape, self.labels, len(self.cells)) != (other.shape, other.labels, len(other.cells)):
            return False
        if self.grid and other.grid:
            ours, theirs = self.grid, other.grid
        else:
            ours, theirs = (self.latitude, self.longitude), (other.latitude, other.longitude)
        return np.allclose(np.concatenate(ours), np.concatenate(theirs), 0, 1e-4, equal_nan=True)


@dataclass(frozen=True, eq=False)
class StoredVariable:
    """A variable in one container, which may hold only some of its years."""

    container: Container
    name: str
    unit: str | None
    standard_name: str
    site_axes: tuple[str, ...]
    time_axes: tuple[str, ...]
    other_axes: dict[str, int]
    stamps: Datetimes
    rows: Integers | None  # as in StoredTimes
    stamped: StampPosition | None  # as the time's bounds have it
    is_instant: bool  # CF's default, where cell_methods names no mean or sum
    tile: tuple[int, ...] | None  # the sites along each axis that are stored, and unpacked, together


def layout_of(container: Container, near: Place | None = None) -> tuple[StoredSites, list[StoredVariable]]:
    """Of a grid, only the site nearest to `near` is taken, if that is given."""
    with container.opened() as dataset:
        times = times_of(dataset)
        series = {
            str(name): variable
            for name, variable in dataset.data_vars.items()
            if set(times.axes) <= set(variable.dims) and variable.dtype.kind in "fiu" and name != times.bounds
        }
        cells = _cells(dataset, times.axes, list(series.values()), near)
        found = [
            StoredVariable(
                container,
                name,
                str(variable.attrs.get("units", "")).strip() or None,
                str(variable.attrs.get("standard_name", "")),
                cells.axes,
                times.axes,
                {
                    str(axis): n
                    for axis, n in variable.sizes.items()
                    if axis not in (*times.axes, *cells.axes)
                },
                times.stamps,
                times.rows,
                times.stamped,
                not any(f"time: {how}" in str(variable.attrs.get("cell_methods")) for how in ("mean", "sum")),
                _tile(variable, cells.axes),
            )
            for name, variable in series.items()
            if set(cells.axes) <= set(variable.dims) and variable.size
        ]
        if not found:
            raise InputError("it has no variable that runs over both time and its sites.")
        return cells, found


def _coordinate(
    dataset: "xr.Dataset", standard_name: str, time_axes: tuple[str, ...]
) -> "xr.Variable | None":
    fixed = {
        str(name).lower(): each
        for name, each in dataset.variables.items()
        if set(time_axes).isdisjoint(each.dims) and each.dtype.kind in "fiu"
    }
    by_name = [fixed[name] for name in _NAMES[standard_name] if name in fixed]
    by_attribute = [
        each
        for each in fixed.values()
        if each.attrs.get("standard_name") == standard_name
        or each.attrs.get("units", "") == _UNITS.get(standard_name)
    ]
    return next(iter(by_name + by_attribute), None)


def _cells(
    dataset: "xr.Dataset", time_axes: tuple[str, ...], series: "list[xr.DataArray]", near: Place | None
) -> StoredSites:
    grid = None
    latitude, longitude, altitude = (_coordinate(dataset, name, time_axes) for name in _NAMES)
    if latitude is None or longitude is None:
        latitude = longitude = None
        dims = max((each.dims for each in series), key=len, default=())
        others = tuple(str(axis) for axis in dims if axis not in (*time_axes, VERSIONS))
        axes = tuple(axis for axis in others if dataset.sizes[axis] > 1) or others[-1:]
    else:
        axes = tuple(map(str, dict.fromkeys((*latitude.dims, *longitude.dims))))
        if len(axes) == 2 and latitude.ndim == longitude.ndim == 1:
            grid = _exact(latitude), signed_longitude(_exact(longitude))
    shape = tuple(dataset.sizes[axis] for axis in axes)
    if grid and near:
        nearest = _nearest_cell(*grid, near)
        box = {axis: slice(at, at + 1) for axis, at in zip(axes, nearest, strict=True)}
        cells = np.array([np.ravel_multi_index(nearest, shape)])
    else:
        remedy = "Cut out a region, or keep every tenth site, as with xarray's sel or isel."
        limits.refuse_above(limits.SITES, math.prod(shape), "sites", remedy)
        box = {axis: slice(0, size) for axis, size in zip(axes, shape, strict=True)}
        cells = np.arange(math.prod(shape))
    sizes = {axis: span.stop - span.start for axis, span in box.items()}

    def at_each_site(variable: "xr.Variable | None", default: float) -> Array:
        if variable is None or not set(variable.dims) <= set(axes):
            return np.full(len(cells), default)
        inside = variable.to_base_variable().isel(box, missing_dims="ignore")
        return inside.copy(data=_exact(inside)).set_dims(sizes).values.ravel()

    return StoredSites(
        axes,
        shape,
        cells,
        at_each_site(latitude, np.nan),
        signed_longitude(at_each_site(longitude, np.nan)),
        np.nan_to_num(at_each_site(altitude, 0.0)),
        _labels(dataset, axes, (latitude, longitude)),
        grid,
    )


def _exact(variable: "xr.Variable") -> Array:
    """By way of text, a single-precision 52.6 stays 52.6."""
    values = variable.values
    return (values.astype(str) if values.dtype == np.float32 else values).astype(float)


def _nearest_cell(latitudes: Array, longitudes: Array, place: Place) -> tuple[int, int]:
    """Its row and column. One meridian is the nearest at every latitude, so each axis is searched once."""
    column = int(np.nan_to_num(distances(0.0, longitudes, (0.0, place[1])), nan=np.inf).argmin())
    row = int(np.nan_to_num(distances(latitudes, longitudes[column], place), nan=np.inf).argmin())
    return row, column


def _labels(
    dataset: "xr.Dataset", axes: tuple[str, ...], places: "tuple[xr.Variable | None, ...]"
) -> list[str]:
    if len(axes) != 1:
        return []
    along = {
        str(name): each
        for name, each in dataset.variables.items()
        if each.dims == axes and not any(each is place for place in places)
    }
    ids = [name for name, each in along.items() if each.attrs.get("cf_role") == "timeseries_id"]
    # A stacked grid's index holds only its places again, as tuples.
    for name in ("name", "site_name", "station_name", *ids, axes[0]):
        if name in along and not isinstance(next(iter(along[name].values), None), tuple):
            values = along[name].values.tolist()
            return [
                each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in values
            ]
    return []


def _tile(variable: "xr.DataArray", axes: tuple[str, ...]) -> tuple[int, ...] | None:
    sizes = {axis: chunks[0] for axis, chunks in variable.chunksizes.items()}
    sizes = sizes or variable.encoding.get("preferred_chunks", {})
    if not axes or not set(axes) <= sizes.keys():
        return None
    return tuple(min(sizes[axis], variable.sizes[axis]) for axis in axes)
