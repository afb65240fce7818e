"""Many sites and the way to their weather, whatever holds it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather


@dataclass(eq=False)
class SiteSet(ABC):
    """It holds no weather of a file, so it is cheap to send to a worker. Sites are numbered from 0."""

    source: str  # as messages show it
    latitude: Array  # NaN for a one-site file that names no place
    longitude: Array  # from -180 to 180
    names: Sequence[str]
    grid: tuple[Array, Array] | None  # its latitudes and longitudes; the sites go along each latitude in turn
    warnings: list[str]

    @abstractmethod
    def fingerprint(self) -> str:
        """A text that changes whenever the weather or the places do."""

    def on_disk(self) -> list[str]:
        """Texts by which a change to the files is noticed while a map runs."""
        return [self.fingerprint()]

    @abstractmethod
    def chunks(self, values: int) -> list[Integers]:
        """All the sites, in groups that are quick to read and have about this many values of a quantity."""

    @abstractmethod
    def read(self, sites: Integers, options: ReadOptions) -> Iterator[CleanWeather | InputError]:
        """The weather of each of these sites in turn, or why it has none. Threads may call this at once.

        The latitude and longitude among the options are not used. `WeatherRecord(weather, plane)` gives
        the arrays. Sites of a grid share one `middles` array, and their messages do not name the site.
        """


def signed_longitude(east: Array) -> Array:
    """From -180 to 180, for longitudes that may run to 360."""
    return np.where(east > 180, np.round(east - 360, 9), east)


def place_name(latitude: float, longitude: float) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):g}° {north} {abs(longitude):g}° {east}"
