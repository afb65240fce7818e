"""Reading the weather of one site, from a file of its own or from a grid."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sunspan.inputs.weather.one_site import read_one_site
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.source import holds_grid

if TYPE_CHECKING:
    from pandas import DataFrame


def read_file(source: "str | PathLike[str] | DataFrame", options: ReadOptions) -> CleanWeather:
    """Read and clean a file. The result does not depend on the plane, so many runs can share it."""
    if isinstance(source, str | PathLike) and holds_grid(Path(source)):
        # The grid readers are imported only here, so that a run on one site's file starts sooner.
        from sunspan.inputs.weather.grids.opening import read_nearest

        return read_nearest(Path(source), options)
    return read_one_site(source, options)
