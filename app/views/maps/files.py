"""The files that a map leaves: map.nc, map.csv, units.csv and report.html."""

import errno
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.base.writing import Content, Inputs, check_files, write_files
from sunspan.graphs.study.study import Study
from sunspan.views.csv_text import csv_writer
from sunspan.views.maps.layers import FlatMap
from sunspan.views.maps.records import csv_columns, csv_units
from sunspan.views.maps.report import map_report
from sunspan.views.numbers import as_written

if TYPE_CHECKING:
    import xarray as xr

_COORDINATES = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "time": {"long_name": "time since the start, in years of 365 days"},
    "problem": {"long_name": "why the site is missing, or empty"},
}


def check_map_folder(folder: Path, inputs: Inputs) -> None:
    """Refuse before a map is run what `write_map` would refuse after it."""
    check_files(folder, ["map.nc", "map.csv", "units.csv", "report.html"], inputs)


def write_map(
    dataset: "xr.Dataset", folder: str | Path, study: Study, command: str = "", inputs: Inputs = ()
) -> None:
    """Write all the files together. Earlier ones stay whole if this fails."""
    flat = FlatMap(dataset)
    contents: dict[str, Content] = {
        "map.nc": lambda path: _write_netcdf(dataset, path),
        "map.csv": csv_writer(lambda: csv_columns(flat)),
        "units.csv": csv_writer(lambda: csv_units(flat)),
        "report.html": map_report(flat, study, command),
    }
    write_files(Path(folder), contents, "map", inputs)


def _write_netcdf(dataset: "xr.Dataset", path: Path) -> None:
    """Write the Dataset by the CF conventions, compressed."""
    dataset = dataset.drop_encoding()
    dataset.attrs = {
        key: value if isinstance(value, str | int | float) and not isinstance(value, bool) else str(value)
        for key, value in dataset.attrs.items()
        if value is not None
    } | {"Conventions": "CF-1.8", "title": str(dataset.attrs.get("name", "Map"))}
    encoding: dict[Any, dict[str, Any]] = {}
    for name in list(dataset.variables):
        variable = dataset.variables[name]
        attributes = {"long_name": str(name)} | variable.attrs | _COORDINATES.get(str(name), {})
        encoding[name] = {"zlib": True, "complevel": 1} if variable.ndim else {}
        if variable.dtype.kind in "OU":
            texts = [as_written(value) if value is not None else "" for value in variable.values.flat]
            dataset.coords[name] = variable.dims, np.array(texts, object).reshape(variable.shape)
            encoding[name]["dtype"] = "S1"  # characters compress, and strings of free length do not
        elif name in dataset.dims:
            encoding[name]["_FillValue"] = None
        dataset.variables[name].attrs = attributes
    try:
        dataset.to_netcdf(path, encoding=encoding)
    except RuntimeError as error:  # how the NetCDF library reports a full disk
        raise OSError(errno.EIO, str(error)) from None
