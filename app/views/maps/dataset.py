"""A map's outcome as an xarray Dataset, from which all its other views are made."""

from typing import Any

import numpy as np

from sunspan.analyses.map.gather import MapOutcome
from sunspan.base.units import YEAR, from_years, label
from sunspan.views import run_json, run_tables
from sunspan.views.messages import SiteMessages

_NORTH, _EAST = {"units": "degrees_north"}, {"units": "degrees_east"}


def map_dataset(outcome: MapOutcome) -> Any:
    import xarray as xr

    study, (places, coordinates) = outcome.study, _places(outcome)
    messages = SiteMessages(outcome)
    if not outcome.has_results:
        raise messages.failure()
    problems = np.array(messages.problems, object)
    coordinates["problem"] = (tuple(places), problems.reshape(*places.values()))
    if len(study.names) > 1:
        places = {"scenario": len(study.names)} | places
        coordinates["scenario"] = study.labels
        for key, column in run_tables.identity(study).items():
            coordinates["scenario_name" if key == "name" else key] = ("scenario", column)
    variables = {}
    for output, values in outcome.outputs.items():
        sizes = places | ({"time": len(outcome.time)} if values.ndim == 4 else {})
        values, attributes = values.reshape(-1, *sizes.values()), {"units": label(outcome.units[output])}
        if over := study.groups[0].model.over.get(output):
            attributes["over"] = over
        variables[output] = (tuple(sizes), values[0], attributes)
        for key, percentile in zip(study.percentiles, values[1:], strict=False):  # none without uncertainty
            variables[f"{output}.{key}"] = (tuple(sizes), percentile, attributes)
    if len(outcome.time):
        coordinates["time"] = ("time", from_years(outcome.time, study.time_unit), {"units": study.time_unit})
        starts = np.unique(outcome.starts[problems == ""])
        if len(starts) == 1 and not np.isnat(starts[0]) and "date" not in variables:
            elapsed = np.round(outcome.time * YEAR * 1000).astype("timedelta64[ms]")
            coordinates["date"] = ("time", starts[0] + elapsed)
    document = study.request.document
    about = {
        "name": document.name,
        "description": str(document.sections.get("description") or ""),
        "warnings": "\n".join(" ".join(text.splitlines()) for text in messages.warnings()),
        "weather": outcome.sites.source,
        "versions": ", ".join(f"{name} {version}" for name, version in run_json.versions().items()),
        "samples": study.samples,
    }
    return xr.Dataset(variables, coordinates, about)


def _places(outcome: MapOutcome) -> tuple[dict[str, int], dict[str, Any]]:
    """The sizes of the dimensions that tell the sites apart, and their coordinates."""
    sites = outcome.sites
    if sites.grid is None:
        return {"site": outcome.count}, {
            "latitude": ("site", sites.latitude, _NORTH),
            "longitude": ("site", sites.longitude, _EAST),
            "name": ("site", np.array(sites.names, object)),
        }
    latitude, longitude = sites.grid
    return {"latitude": len(latitude), "longitude": len(longitude)}, {
        "latitude": ("latitude", latitude, _NORTH),
        "longitude": ("longitude", longitude, _EAST),
    }
