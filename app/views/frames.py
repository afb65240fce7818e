"""An outcome as pandas and xarray objects."""

from typing import Any

import numpy as np

from sunspan.base.errors import InputError
from sunspan.base.units import label
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.statistics import PERCENTILES
from sunspan.views import run_tables, times
from sunspan.views.differences import KEYS, paired_differences


def summary(outcome: Outcome) -> Any:
    import pandas as pd

    index = pd.Index(outcome.study.labels, name="scenario")
    frame = pd.DataFrame(run_tables.identity(outcome.study) | outcome.summary, index=index).infer_objects()
    units = outcome.study.setting_units | outcome.units
    frame.attrs["units"] = {key: label(unit) for key, unit in units.items() if key in frame}
    return frame


def signals(outcome: Outcome) -> Any:
    return _dataset(outcome, outcome.signals, {})


def bands(outcome: Outcome) -> Any:
    _require_samples(outcome)
    stacked = {output: np.stack(list(band.values())) for output, band in outcome.bands.items()}
    return _dataset(outcome, stacked, {"percentile": list(PERCENTILES.values())})


def _dataset(outcome: Outcome, arrays: dict[str, Any], leading: dict[str, Any]) -> Any:
    import xarray as xr

    dimensions = (*leading, "scenario", "time")
    variables = {name: (dimensions, values, _attributes(outcome, name)) for name, values in arrays.items()}
    coordinates = leading | {
        "scenario": outcome.study.labels,
        "time": ("time", outcome.time, {"units": "yr"}),
    }
    coordinates |= {key: ("scenario", column) for key, column in run_tables.identity(outcome.study).items()}
    if (dates := times.dates(outcome)) is not None:
        coordinates[times.date_name(outcome)] = (("scenario", "time")[-dates.ndim :], dates)
    return xr.Dataset(variables, coordinates)


def _attributes(outcome: Outcome, output: str) -> dict[str, str]:
    over = outcome.study.groups[0].model.over.get(output)
    return {"units": label(outcome.units[output])} | ({"over": over} if over else {})


def statistics(outcome: Outcome) -> Any:
    import pandas as pd

    _require_samples(outcome)
    found = outcome.statistics
    index = pd.MultiIndex.from_product([outcome.study.labels, list(found)], names=["scenario", "output"])
    keys = next(iter(found.values()), {})
    return pd.DataFrame(
        {key: np.column_stack([each[key] for each in found.values()]).ravel() for key in keys}, index
    )


def differences(outcome: Outcome) -> Any:
    import pandas as pd

    _require_samples(outcome)
    rows, found = paired_differences(outcome)
    labels = [outcome.study.labels[row] for row in rows]
    index = pd.MultiIndex.from_product([labels, list(found)], names=["scenario", "output"])
    columns = {key: np.transpose([each[key] for each in found.values()]).ravel() for key in KEYS}
    return pd.DataFrame(columns, index)


def samples(outcome: Outcome) -> Any:
    import pandas as pd

    _require_samples(outcome)
    return pd.DataFrame(run_tables.samples(outcome)).infer_objects()


def _require_samples(outcome: Outcome) -> None:
    if not outcome.study.samples:
        raise InputError("this run has no samples. Add `uncertainty:` to the diagram, or pass uncertainty=.")
