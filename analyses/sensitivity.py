"""Which uncertain input causes the spread of each constant output."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, located, option
from sunspan.base.yaml_text import where_of
from sunspan.graphs.study.sobol import sobol_points
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.study.uncertainty import check_draws
from sunspan.runner.execution.evaluate import Progress
from sunspan.runner.execution.rows import with_outputs
from sunspan.runner.execution.simulate import simulate

_LEAST_SAMPLES = 1024
_NUDGE = 1e-4  # the relative step of the central difference that gives an elasticity


@dataclass
class Indices:
    """The Sobol indices and the elasticity of each output for each uncertain input."""

    study: Study
    samples: int
    keys: list[str]
    outputs: dict[str, dict[str, Array]]  # first, total and elasticity, each with a value for each key
    warnings: list[Diagnostic]


def sensitivity(
    study: Study, workers: int | None, scheduler: Any, progress: Progress | None = None
) -> Indices:
    group, warnings = _first_scenario(study)
    uncertainty, keys = study.request.uncertainty, list(group.draws)
    assert uncertainty is not None
    if uncertainty.is_correlated:
        text = (
            "the inputs are correlated, which makes Sobol indices invalid. These treat the inputs as "
            "independent, and do not share out the spread of the real run"
        )
        warnings.append(Diagnostic(text))
    count = 1 << (max(uncertainty.samples, _LEAST_SAMPLES) - 1).bit_length()  # Sobol points need a power of 2
    limits.refuse_above(
        limits.RESULT_VALUES, count * (len(keys) + 2) * len(keys), "draws", "Take fewer samples."
    )
    points = sobol_points(2 * len(keys), count, uncertainty.seed)
    draws, spans = {}, []
    for number, key in enumerate(keys):
        # Saltelli's scheme: samples A, samples B, and A with each input in turn taken from B.
        a, b = group.distributions[key].quantile(points[:, [number, len(keys) + number]].T)
        with located(where_of(key), f"uncertainty of {key}"):
            check_draws(group.model.ports[key], np.append(a, b))
        nudged, span = _nudged(group, key, keys)
        draws[key] = np.concatenate([a, b, *(b if other == key else a for other in keys), nudged])
        spans.append(span)
    runs = len(draws[keys[0]])
    # Chance in time is like one more input, which only B takes anew. The nudged runs share one history.
    in_a, in_nudged = np.arange(count), np.zeros(1 + 2 * len(keys), int)
    histories = np.concatenate([in_a, in_a + count, np.tile(in_a, len(keys)), in_nudged])
    streams = uncertainty.streams(group.model, histories)
    if streams:
        text = (
            "its chance is a part of the spread that has no index, so the first-order indices "
            "may add up to less than 1. The elasticities are those of the first sample's history"
        )
        warnings += [Diagnostic(text, subject=group.model.ports[name].block.name) for name in streams]
    experiment = replace(
        study,
        groups=[replace(group, draws=draws, streams=streams)],
        names=study.names[:1],
        variants=study.variants[:1],
        samples=runs,
        warnings=[],
    )
    outcome = simulate(experiment, workers, scheduler, progress)
    outputs = {}
    for output, (values,) in outcome.samples.items():
        sampled, near = np.split(values, [count * (len(keys) + 2)])
        if missing := np.count_nonzero(~np.isfinite(sampled)):
            text = f"{output} is missing in {missing:,} of {len(sampled):,} runs, so it has no indices"
            warnings.append(Diagnostic(text))
        with np.errstate(all="ignore"):
            nominal, down, up = near[0], near[1::2], near[2::2]
            elasticity = (up - down) / nominal / spans + 0.0  # adding 0.0 turns -0.0 into 0.0
            outputs[output] = _sobol(sampled.reshape(-1, count)) | {"elasticity": elasticity}
    return Indices(study, count, [str(key) for key in keys], outputs, study.warnings + warnings)


def _first_scenario(study: Study) -> tuple[Group, list[Diagnostic]]:
    """The first scenario, with only what its constant outputs need."""
    group, where, warnings = study.groups[0], study.request.document.where, []
    if not group.draws:
        remedy = "List them with their distributions under `uncertainty:`."
        raise InputError(f"sensitivity needs uncertain inputs. {remedy}", where=where)
    model = group.model
    outputs = [output for output in model.outputs if not model.is_signal(output)]
    if not outputs:
        raise InputError(
            "all outputs are signals. Reduce one to a single number, with ValueAt or MeanLife.", where=where
        )
    if signals := [output for output in model.outputs if output not in outputs]:
        text = f"signals have no indices ({', '.join(signals)}). For one time, add a ValueAt block"
        warnings.append(Diagnostic(text))
    if len(study.names) > 1:
        remedy = f"For another, select its variant and give its values with {option('set')}"
        text = f"these are for the first scenario. {remedy}"
        warnings.append(Diagnostic(text, scenarios=(0,)))
    return replace(group, model=with_outputs(model, outputs), rows=group.rows[:1], literals={}), warnings


def _nudged(group: Group, key: str, keys: list[str]) -> tuple[Array, float]:
    """One input's values in the runs that give the elasticities, and the relative width of its own step.

    The first run is nominal. Then each input in turn goes one step down and one step up.
    """
    port = group.model.ports[key]
    assert port.declared is not None
    values = np.full(1 + 2 * len(keys), port.value)
    at = 1 + 2 * keys.index(key)
    values[at : at + 2] = np.clip(port.value * np.array([1 - _NUDGE, 1 + _NUDGE]), *port.declared.bounds())
    return values, (values[at + 1] - values[at]) / port.value if port.value else 1.0


def _sobol(values: Array) -> dict[str, Array]:
    """The estimators that Saltelli et al. (2010) recommend. The rows are A, B and A with each input from B.

    scipy.stats.sobol_indices is not used: it fails on a single input, and gives 0 for a missing output.
    """
    if np.all(values == values[0, 0]) and np.isfinite(values[0, 0]):
        return dict.fromkeys(("first", "total"), np.zeros(len(values) - 2))
    values = values - values.mean()
    a, b, mixed, variance = values[0], values[1], values[2:], values[:2].var()
    return {
        "first": (b * (mixed - a)).mean(axis=1) / variance,
        "total": ((mixed - a) ** 2).mean(axis=1) / 2 / variance,
    }
