"""`map_sites`: one diagram at every site of a grid, a list or a folder of weather files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.map.run import MapRun
from sunspan.analyses.map.wiring import map_study
from sunspan.api.caller import current_caller
from sunspan.api.diagram import Diagram, document_of
from sunspan.graphs.study.request import Options
from sunspan.inputs.weather.grids import open_sites
from sunspan.views.maps.dataset import map_dataset
from sunspan.views.messages import in_words
from sunspan.views.run_json import provenance

if TYPE_CHECKING:
    import xarray as xr


def map_sites(
    diagram: Diagram | str | Path,
    weather: "str | Path | Iterable[str | Path] | xr.Dataset",
    *,
    sites: Any = None,
    out: str | Path | None = None,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    scenarios: Any = None,
    variants: Iterable[str] | Mapping[str, Any] | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    probe: str | Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> "xr.Dataset":
    """Run a diagram at each site of `weather`, which takes the place of its Weather block's file.

    weather  NetCDF files, a Zarr store, a folder of one-site files, or an xarray Dataset
    sites    a table with each site's latitude and longitude, if the weather has none
    out      a folder for map.nc, map.csv and report.html; a map that was stopped goes on from there

    The other arguments are as for `run`. The Dataset has a variable for each output, over (latitude,
    longitude) or over site. A site without a result is NaN, and its coordinate `problem` says why.
    """
    options = Options(set, swap, sweep, scenarios, variants, uncertainty, probe=probe)
    caller = current_caller()
    study = map_study(document_of(diagram), options)
    run = MapRun(study, open_sites(weather, sites))
    for note in study.notes:
        caller.note(in_words(note))
    if out is not None:
        from sunspan.views.maps.files import check_map_folder, write_map

        inputs = [*study.request.files.hashes, *_files_named(weather), *_files_named(sites)]
        check_map_folder(Path(out), inputs)
        run.keep_in(Path(out), provenance(study), caller.note)
    dataset = map_dataset(run.run(workers, scheduler, caller.progress))
    if out is not None:
        write_map(dataset, Path(out), study, caller.command, inputs)
        run.clear()
    caller.warn(dataset.attrs["warnings"].splitlines())
    return dataset


def _files_named(source: Any) -> list[str | Path]:
    """The files behind paths, patterns, folders or an opened Dataset."""
    if isinstance(source, list | tuple):
        return [file for each in source for file in _files_named(each)]
    if hasattr(source, "data_vars"):
        source = source.encoding.get("source")
    if not isinstance(source, str | Path):
        return []
    path = Path(source)
    if path.is_dir():
        return list(path.iterdir())
    return [path] if path.exists() else list(path.parent.glob(path.name))
