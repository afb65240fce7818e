"""Reading the weather of one site, from a file of its own or from a grid."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.source import holds_grid

if TYPE_CHECKING:
    from pandas import DataFrame

    from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather


def read_file(source: "str | PathLike[str] | DataFrame", options: ReadOptions) -> "CleanWeather":
    """Read and clean a file. The result does not depend on the plane, so many runs can share it."""
    # Each reader is imported only here, so that a run which does not use it starts sooner.
    if isinstance(source, str | PathLike) and holds_grid(Path(source)):
        from sunspan.inputs.weather.grids.opening import read_nearest

        return read_nearest(Path(source), options)
    from sunspan.inputs.weather.one_site import read_one_site

    return read_one_site(source, options)
