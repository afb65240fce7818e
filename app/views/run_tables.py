"""An outcome as flat tables: columns by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunspan.base.units import from_years, label
from sunspan.base.writing import Content
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.views.csv_text import csv_writer
from sunspan.views.numbers import difference_unit
from sunspan.views.times import date_name, dates

Columns = dict[str, Any]


def files(outcome: Outcome) -> dict[str, Content]:
    return {name: csv_writer(partial(table, outcome)) for name, table in tables(outcome.study).items()}


def tables(study: Study) -> dict[str, Callable[[Outcome], Columns]]:
    """The function that makes each CSV file of a run, by the file's name."""
    always = {"summary.csv": summary, "signals.csv": signals, "units.csv": units}
    return {**always, "samples.csv": samples} if study.samples else {**always}


def identity(study: Study) -> Columns:
    """What tells the scenarios apart."""
    columns = {"variant": np.array(study.variants, object), "name": np.array(study.names, object)}
    for key, values in study.settings.items():
        is_numeric = all(value is None or isinstance(value, float) for value in values)
        columns[key] = values.astype(float) if is_numeric else values
    return columns


def summary(outcome: Outcome) -> Columns:
    columns = identity(outcome.study) | outcome.summary
    for output, found in outcome.statistics.items():
        shown = (key for key in found if key != "mean" and (key != "missing" or found[key].any()))
        columns |= {f"{output}.{key}": found[key] for key in shown}
    return columns


def signals(outcome: Outcome) -> Columns:
    times = outcome.time if outcome.signals else outcome.time[:0]
    columns = {key: np.repeat(identity(outcome.study)[key], len(times)) for key in ("variant", "name")}
    columns["time"] = np.tile(from_years(times, outcome.study.time_unit), len(outcome.study.names))
    for output, values in outcome.signals.items():
        columns[output] = values.ravel()
        columns |= {f"{output}.{key}": band.ravel() for key, band in outcome.bands.get(output, {}).items()}
    if outcome.signals and (days := dates(outcome)) is not None:
        # The dates go last, so that the other columns keep their places with or without them.
        shape = (len(outcome.study.names), len(times))
        columns[date_name(outcome)] = np.broadcast_to(_date_texts(days), shape).ravel()
    return columns


def _date_texts(days: NDArray[np.datetime64]) -> NDArray[np.object_]:
    has_fractions = (days > days.astype("datetime64[s]")).any()
    texts = np.char.replace(np.datetime_as_string(days, "ms" if has_fractions else "s"), "T", " ")
    return np.where(np.isnat(days), "", texts).astype(object)


def units(outcome: Outcome) -> Columns:
    """The unit of each column of numbers in the other tables. A pure number's is empty."""
    found = outcome.study.setting_units | outcome.units
    found |= {f"{output}.sd": difference_unit(outcome.units[output]) for output in outcome.statistics}
    for output in (*outcome.statistics, *outcome.bands):
        found |= {f"{output}.{key}": outcome.units[output] for key in outcome.study.percentiles}
    found["time"] = outcome.study.time_unit
    return {"column": list(found), "unit": [label(unit) for unit in found.values()]}


def samples(outcome: Outcome) -> Columns:
    study = outcome.study
    columns = {key: np.repeat(column, study.samples) for key, column in identity(study).items()}
    columns["sample"] = np.tile(np.arange(study.samples), len(study.names))
    for key in study.request.uncertainty.keys if study.request.uncertainty else ():
        table = np.full((len(study.names), study.samples), np.nan)
        for group in study.groups:
            if key in group.draws:
                table[group.rows] = group.draws[key]
            elif (port := group.model.ports.get(key)) and not port.reads:
                table[group.rows] = np.reshape(group.literals.get(key, port.value), (-1, 1))
        columns[str(key)] = table.ravel()
    return columns | {output: values.ravel() for output, values in outcome.samples.items()}
