"""A map as files and as JSON. The CSV and the JSON have one record for each site and scenario."""

import errno
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.base.writing import Content, Inputs, check_files, write_files
from sunspan.graphs.study.study import Study
from sunspan.views.csv_text import csv_writer
from sunspan.views.maps.layers import FlatMap
from sunspan.views.numbers import as_written
from sunspan.views.strict_json import strict

if TYPE_CHECKING:
    import xarray as xr

_COORDINATES = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "time": {"long_name": "time since the start; a year has 365 days"},
    "problem": {"long_name": "why the site is missing, or empty"},
}


def check_map_folder(folder: Path, inputs: Inputs) -> None:
    """Refuse before a map is run what `write_map` would refuse after it."""
    check_files(folder, ["map.nc", "map.csv", "units.csv", "report.html"], inputs)


def write_map(
    dataset: "xr.Dataset", folder: str | Path, study: Study, command: str = "", inputs: Inputs = ()
) -> None:
    """Write all the files together. Earlier ones stay whole if this fails."""
    from sunspan.views.maps.report import map_report  # it loads matplotlib, which the JSON does not need

    flat = FlatMap(dataset)
    contents: dict[str, Content] = {
        "map.nc": lambda path: _write_netcdf(dataset, path),
        "map.csv": csv_writer(lambda: _csv_columns(flat)),
        "units.csv": csv_writer(lambda: _csv_units(flat)),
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


def map_json(dataset: "xr.Dataset") -> dict[str, Any]:
    """What `sunspan map --json` prints. With several scenarios, a site has an entry for each."""
    flat = FlatMap(dataset)

    def listed(values: np.ndarray) -> list[Any]:
        values = _by_record(values)
        return np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]

    def records(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
        rows = zip(*columns.values(), strict=True) if columns else [()] * flat.count * len(flat.scenarios)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    fields = {key: strict(column) for key, column in _identity(flat).items()}
    fields["summary"] = records({name: listed(flat.values(name)) for name in flat.constants})
    if flat.signals:
        fields["signals"] = records({name: listed(flat.values(name)) for name in flat.signals})
    for key, outputs in ("statistics", flat.constants), ("bands", flat.signals):
        found = {
            output: records({name: listed(values) for name, values in percentiles.items()})
            for output in outputs
            if (percentiles := flat.percentiles(output))
        }
        if found:
            fields[key] = records(found)
    fields["problem"] = np.repeat(flat.problems, len(flat.scenarios)).tolist()
    time = (
        {"time": strict(dataset["time"].values), "time_unit": dataset["time"].attrs.get("units", "yr")}
        if flat.signals
        else {}
    )
    return {"sites": records(fields), "units": flat.units, "warnings": flat.warnings} | time


def _csv_columns(flat: FlatMap) -> dict[str, Any]:
    columns = _identity(flat) | {name: _by_record(values) for name, _, values in _numbers(flat)}
    return columns | {"problem": np.repeat(flat.problems, len(flat.scenarios))}


def _csv_units(flat: FlatMap) -> dict[str, Any]:
    units = {"latitude": "degrees_north", "longitude": "degrees_east"}
    units |= {name: unit for name, unit, _ in _numbers(flat)}
    return {"column": list(units), "unit": list(units.values())}


def _numbers(flat: FlatMap) -> Iterator[tuple[str, str, np.ndarray]]:
    """The constant outputs, and the signals at the time that the report shows and at the last time."""
    for layer in [*flat.layers, *(flat.layer(name, -1) for name in flat.signals)]:
        yield layer.title, layer.unit, layer.values
        yield from ((f"{layer.title}.{key}", layer.unit, v) for key, v in layer.percentiles.items())


def _identity(flat: FlatMap) -> dict[str, Any]:
    names = np.array([name or flat.place(site) for site, name in enumerate(flat.names)], object)
    places = {"latitude": flat.latitude, "longitude": flat.longitude, "name": names}
    columns = {key: np.repeat(column, len(flat.scenarios)) for key, column in places.items()}
    for key in ("scenario", "variant"):
        if len(flat.scenarios) > 1 and key in flat.dataset.coords:
            columns[key] = np.tile(flat.dataset[key].values.astype(object), flat.count)
    return columns


def _by_record(values: np.ndarray) -> np.ndarray:
    return values.swapaxes(0, 1).reshape(-1, *values.shape[2:])
