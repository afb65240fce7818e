"""What holds gridded weather: a NetCDF file, one inside a zip, a Zarr store, or a Dataset."""

import hashlib
import shutil
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.inputs.weather.source import CLASSIC, GRIB, ZIP, magic_of, netcdf_members

if TYPE_CHECKING:
    import xarray as xr

# The netCDF and HDF5 libraries crash under threads, and xarray locks only some of its calls to them.
_NETCDF_LOCK = threading.RLock()
_VALUES_HASHED_AT_ONCE = 4_000_000


def version_of(path: Path) -> str:
    """A text that changes when the file, or any file in the folder, does."""
    digest = hashlib.sha256()
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.is_file():
            status = file.stat()
            digest.update(repr((file.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()


@cache
def _unpacked(path: Path, version: str) -> "TemporaryDirectory[str]":
    """A zip cannot be read in parts, so each process unpacks it once. The folder goes at its exit."""
    folder = TemporaryDirectory(prefix="sunspan-")
    with zipfile.ZipFile(path) as archive:
        members = netcdf_members(path)
        if sum(archive.getinfo(member).file_size for member in members) > shutil.disk_usage(folder.name).free:
            raise InputError("there is no room to unpack it in the temporary folder. Unzip it elsewhere.")
        for number, member in enumerate(members):
            with archive.open(member) as packed, Path(folder.name, f"{number}.nc").open("wb") as file:
                shutil.copyfileobj(packed, file)
    return folder


@dataclass(frozen=True, eq=False)
class Container:
    """It is opened anew for each reading, so it can be sent to another process."""

    name: str  # as messages show it
    source: "Path | xr.Dataset"
    version: str = ""  # of a path, when it was first seen
    member: int | None = None  # which of a zip's NetCDF files

    @property
    def is_store(self) -> bool:
        return isinstance(self.source, Path) and self.source.is_dir()

    @contextmanager
    def opened(self) -> Iterator["xr.Dataset"]:
        """The Dataset, with nothing loaded. A failure to read it, in the block too, is an InputError."""
        try:
            with nullcontext() if self.is_store else _NETCDF_LOCK:
                if isinstance(self.source, Path):
                    with self._open(self.source) as dataset:
                        yield dataset
                else:
                    yield self.source
        except InputError as error:
            raise InputError(*error.diagnostics, where=Where(self.name)) from None
        except MemoryError:
            raise
        except Exception as error:  # each codec and library has errors of its own
            cause = getattr(error, "strerror", None) or str(error).split("\n")[0] or type(error).__name__
            raise InputError(
                f"it is damaged, or has a broken chunk ({cause}). Download or write it again.",
                where=Where(self.name),
            ) from None

    def _open(self, path: Path) -> "xr.Dataset":
        import xarray as xr

        library, kind = ("zarr", "Zarr") if self.is_store else ("netCDF4", "NetCDF")
        if find_spec(library) is None:
            raise InputError(f"reading {kind} needs the {library} library. Run: pip install {library}")
        if self.is_store:
            return xr.open_dataset(path, engine="zarr", consolidated=False, decode_times=False, cache=False)
        if version_of(path) != self.version:
            raise InputError("it was changed or removed while it was in use. Run again.")
        if self.member is not None:
            path = Path(_unpacked(path, self.version).name, f"{self.member}.nc")
        dataset = xr.open_dataset(path, engine="netcdf4", decode_times=False, cache=False)
        # The library reads zeros past the end of a classic file, and they unpack to plausible weather.
        variables = dataset.variables.values()
        needed = sum(each.size * np.dtype(each.encoding.get("dtype", "b")).itemsize for each in variables)
        if magic_of(path) in CLASSIC and path.stat().st_size < needed:
            dataset.close()
            raise InputError(f"it is cut short, at {path.stat().st_size / needed:.0%}. Download it again.")
        return dataset

    def fingerprint(self) -> str:
        if isinstance(self.source, Path):
            return self.version
        digest = hashlib.sha256()
        with self.opened() as dataset:
            for name, variable in dataset.variables.items():
                digest.update(repr((name, variable.dims, variable.shape, variable.attrs)).encode())
                if variable.ndim and variable.size and variable.dtype.kind in "fiu":
                    step = max(1, _VALUES_HASHED_AT_ONCE * len(variable) // variable.size)
                    for first in range(0, len(variable), step):
                        digest.update(np.ascontiguousarray(variable[first : first + step].values).data)
                else:
                    digest.update(repr(variable.values.tolist()).encode())
        return digest.hexdigest()


def containers_at(path: Path) -> list[Container]:
    """The containers of a path that `is_gridded`."""
    name, magic, version = str(path), magic_of(path), version_of(path)
    if magic == GRIB:
        raise InputError("it is GRIB, which cannot be read. Download it as NetCDF.", where=Where(name))
    members = netcdf_members(path) if magic == ZIP else []
    inside = [Container(f"{name}/{member}", path.resolve(), version, n) for n, member in enumerate(members)]
    return inside or [Container(name, path.resolve(), version)]
