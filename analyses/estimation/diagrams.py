"""What the diagrams of all fits share: their parts, a clock and a law's block."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import SECONDS, YEAR
from sunspan.blocks.core.law import Law

SAMPLES = 2000
EVEN_LEVELS = (np.arange(SAMPLES) + 0.5) / SAMPLES  # a probability for each sample
_CLOCK_YEARS = 1e-12, 1e10  # within what a clock can count


@dataclass(frozen=True)
class DiagramSections:
    """Everything that the diagram of a fit holds, and any warnings about it."""

    name: str
    description: str
    time: dict[str, Any]
    blocks: dict[str, dict[str, Any]]  # the type and the fields of each block
    outputs: dict[str, str]
    draws: dict[str, Array]  # joint samples by block.field, in the unit that the block's field has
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
