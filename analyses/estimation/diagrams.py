"""What the diagrams of all fits share: a clock, a law's block and the uncertainty section."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import SECONDS, YEAR
from sunspan.blocks.core.law import Law
from sunspan.graphs.study.uncertainty import DISTRIBUTIONS, Distribution

SAMPLES = 2000
_CLOCK_YEARS = 1e-12, 1e10  # within what a clock can count


@dataclass(frozen=True)
class DiagramSections:
    """Everything that the diagram of a fit holds, and any warnings about it."""

    name: str
    description: str
    time: dict[str, Any]
    blocks: dict[str, dict[str, Any]]  # the type and the fields of each block
    outputs: dict[str, str]
    uncertainty: dict[str, Any] | None
    warnings: list[str] = field(default_factory=list)


def clock(years: float, reports: int, steps_in_a_report: int = 1) -> dict[str, Any]:
    """A time section in round numbers, which reaches so many years in at most so many reports."""
    stop = float(np.clip(years, *_CLOCK_YEARS))
    stop, unit = (stop, "yr") if stop >= 1 else (stop * YEAR / SECONDS["h"], "h")
    magnitude = 10.0 ** math.floor(math.log10(stop / reports))
    report = next(size * magnitude for size in (1, 2, 5, 10) if stop <= reports * size * magnitude)
    times = {"stop": math.ceil(stop / report / 10) * 10 * report, "step": report / steps_in_a_report}
    times |= {"report": report} if steps_in_a_report > 1 else {}
    return {key: f"{time:.6g} {unit}" for key, time in times.items()}


def law_block(kind: type[Law], values: Mapping[str, float]) -> dict[str, Any]:
    """A law's block. It keeps every digit, since a fit may lie on the very edge of what the law accepts."""
    units = {name: kind.spec.inputs[name].unit for name in values}
    fields = {name: f"{value!r} {units[name]}" if units[name] else value for name, value in values.items()}
    return {"type": kind, **fields}


def draws_section(draws: Mapping[str, Array]) -> dict[str, Any]:
    """An uncertainty section of joint samples, by block.field and in the ports' units."""
    import pandas as pd

    return {"table": pd.DataFrame(dict(draws))}


def uncertainty_section(
    distributions: Mapping[str, Distribution], correlation: Array, seed: int
) -> dict[str, Any]:
    """An uncertainty section. The distributions must be in the order of the correlation matrix."""
    inputs = {
        key: {"distribution": each.name, **dict(zip(DISTRIBUTIONS[each.name], each.parameters, strict=True))}
        for key, each in distributions.items()
    }
    pairs = [[a, b, float(correlation[i, j])] for (i, a), (j, b) in combinations(enumerate(inputs), 2)]
    return {"samples": SAMPLES, "seed": seed, "inputs": inputs} | ({"correlation": pairs} if pairs else {})
