"""What a signal's times stand for: their dates, and the periods that an output covers."""

import numpy as np
from numpy.typing import NDArray

from sunspan.base.units import YEAR, time_text
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome

OVER_WORDS = {"mean": "mean", "min": "minimum", "max": "maximum", "integral": "integral"}


def dates(outcome: Outcome) -> NDArray[np.datetime64] | None:
    """The date of each time, with a row for each scenario if their starts differ. None without a start."""
    starts = np.full(len(outcome.study.names), np.datetime64("NaT", "ms"))
    for group in outcome.study.groups:
        if group.model.clock.start:
            starts[group.rows] = group.model.clock.start.local
    if np.isnat(starts).all():
        return None
    elapsed = np.round(outcome.time * YEAR * 1000).astype("timedelta64[ms]")
    return starts[0] + elapsed if (starts == starts[0]).all() else starts[:, None] + elapsed


def date_name(outcome: Outcome) -> str:
    """What the dates are called in results. A signal that is called "date" keeps its name."""
    return "time.date" if "date" in outcome.signals else "date"


def period_statistic(study: Study, output: str) -> str:
    """The word for what an output takes over each report period, or "" if it is the value at an instant."""
    return OVER_WORDS.get(study.groups[0].model.over.get(output, ""), "")


def last_value_name(outcome: Outcome, output: str) -> str:
    end = time_text(outcome.time[-1], outcome.study.time_unit)
    if statistic := period_statistic(outcome.study, output):
        return f"{output}, {statistic} of the period up to {end}"
    return f"{output} at {end}"
