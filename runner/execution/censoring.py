"""Times that lie past the run. They are right-censored: unknown, but later than all the others."""

from collections.abc import Mapping

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.graphs.wiring.model import Model, Role
from sunspan.graphs.wiring.structure import upstream
from sunspan.runner.evaluation.batch import Batch
from sunspan.runner.execution.statistics import statistics

PAST_RUN_EFFECT = (
    "These count as later than all others, so its mean, its sd and any percentile among them are not known. "
    "Raise time.stop to find them"
)


def past_the_run(batch: Batch) -> dict[str, Mask]:
    """The rows in which each output that is declared `censored` is missing, though no input to it is."""
    model, found = batch.plan.model, {}
    for output in model.outputs if batch.has_missing else ():
        if name := _censored_port(model, output):
            found[output] = np.isnan(batch.constants[name]) & ~_has_missing_input(batch, name)
    return found


def _censored_port(model: Model, output: str) -> str | None:
    port = model.ports[model.outputs[output]]
    while port.role is Role.LINK:
        port = model.ports[port.source]
    is_censored = port.role is Role.WHOLE_RUN and port.block.kind.spec.outputs[port.local].censored
    return port.name if is_censored else None


def _has_missing_input(batch: Batch, name: str) -> Mask:
    """Only a whole-run block can give a missing value, so only those upstream are looked at."""
    model, is_missing = batch.plan.model, np.zeros((1, 1), bool)
    for source in upstream(model.graph, [name]) - {name}:
        if model.ports[source].role is Role.WHOLE_RUN:
            values = batch.constants.get(source)
            if values is None:
                values = batch.at_many(source, np.arange(batch.clock.last + 1)[None])
            is_missing = is_missing | np.isnan(values).any(axis=1, keepdims=True)
    return is_missing


def bounded_statistics(
    least: Array, most: Array, percentiles: Mapping[str, float]
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The statistics of samples that each lie between two bounds, and a floor for each that is not known.

    A mean or a percentile rises with every sample, so it is known where both bounds give the same. The floor
    of a mean time is the restricted mean of survival analysis.
    """
    is_open = (least < most).any(axis=-1)
    found = statistics(least.copy(), percentiles, spread=True)
    highest = statistics(most.copy(), percentiles, spread=False)
    floors = {}
    for key in ("mean", *percentiles):
        is_unknown = is_open & (found[key] != highest[key])
        floors[key] = np.where(is_unknown, found[key], np.nan)
        found[key] = np.where(is_unknown, np.nan, found[key])
    found["sd"] = np.where(is_open, np.nan, found["sd"])
    found["missing"] = found["missing"] + (least < most).sum(axis=-1)
    return found, floors
