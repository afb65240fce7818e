"""One site out of a grid, for a run that is not a map."""

from pathlib import Path

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError
from sunspan.inputs.weather.grids.opening import unplaced_sites
from sunspan.inputs.weather.grids.site_set import SiteSet, place_name
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.wording import setting, with_advice

_EARTH_RADIUS = 6371.0  # km
_NEAR = 25.0  # km, about a cell of ERA5


def read_nearest(path: Path, options: ReadOptions) -> CleanWeather:
    """The weather of the site nearest to the latitude and longitude. The sun is that site's too."""
    sites, north, east = unplaced_sites(path), options.latitude, options.longitude
    count, where, site, notes = len(sites.latitude), Where(sites.source), 0, []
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
        distances = _distances(sites.latitude, sites.longitude, north, east)
        site = int(np.nanargmin(distances))
        if distances[site] > max(_NEAR, _half_a_cell(sites)):
            notes.append(
                f"its nearest site, at {place_name(sites.latitude[site], sites.longitude[site])}, "
                f"is {distances[site]:,.0f} km from {place_name(north, east)}. "
                f"Check {setting('latitude')} and {setting('longitude')}."
            )
    elif count > 1:
        first = place_name(np.nanmin(sites.latitude), np.nanmin(sites.longitude))
        last = place_name(np.nanmax(sites.latitude), np.nanmax(sites.longitude))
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


def _distances(latitudes: Array, longitudes: Array, north: float, east: float) -> Array:
    """Kilometres along great circles, by the haversine."""
    rise, turn = np.radians(latitudes - north), np.radians(longitudes - east)
    narrowing = np.cos(np.radians(latitudes)) * np.cos(np.radians(north))
    haversine = np.sin(rise / 2) ** 2 + narrowing * np.sin(turn / 2) ** 2
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _half_a_cell(sites: SiteSet) -> float:
    """The farthest in km that a place within the grid can be from a cell's centre."""
    steps = [np.median(np.abs(np.diff(axis))) for axis in sites.grid or () if len(axis) > 1]
    return float(_EARTH_RADIUS * np.radians(np.linalg.norm(steps)) / 2)
