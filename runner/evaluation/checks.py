"""Finding the numbers that must not pass: NaN, overflow, and values outside an input's range."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.units import HOTTEST_BARE_CELSIUS
from sunspan.blocks.core.block import Block
from sunspan.graphs.wiring.model import Port, Role
from sunspan.graphs.wiring.walker import PassesThroughBlocks

SLACK = 1e-9  # how far rounding may take a value past its limit


class Violation(NamedTuple):
    """A rule that some values break."""

    mask: Mask  # true where it is broken
    problem: str  # "{}" stands for the value there
    advice: str = ""


class Cancelled(PassesThroughBlocks):
    """The run was stopped from outside."""


class BadValue(PassesThroughBlocks):
    """A number that must not pass, with its row in the batch and its point, which is None for a constant."""

    def __init__(self, port: str, row: int, point: int | None, finding: str, advice: str = "") -> None:
        super().__init__(port, row, point, finding, advice)
        self.port, self.row, self.point, self.finding, self.advice = port, row, point, finding, advice

    @property
    def problem(self) -> str:
        return f"{self.finding}. {self.advice}" if self.advice else self.finding


def extremes(value: Array) -> tuple[float, float]:
    """The least and the greatest value; both NaN if any value is."""
    return (float(value.min()), float(value.max())) if value.size > 1 else (value.item(), value.item())


def range_violations(
    link: Port, source: Port, value: Array, ends: tuple[float, float]
) -> Iterator[Violation]:
    assert link.declared is not None
    low, high = link.declared.bounds(SLACK)
    if not low <= ends[0] <= ends[1] <= high:
        unit = f" {link.unit}" if link.unit else ""
        problem = (
            f"{source.name} gives {{}}{unit}, which is out of range. It must be {link.declared.range_text()}"
        )
        if source.unit == "K" and link.unit == "degC" and ends[0] < low:
            problem += ". That source is in K: if it stands for °C, write degC on its temperatures"
        yield Violation((value < low) | (value > high), problem)
    if source.unit is None and link.unit == "degC" and not ends[1] <= HOTTEST_BARE_CELSIUS:
        problem = (
            f"{source.name} gives {{}} with no unit, too hot for °C. If it is in kelvin, give it that unit"
        )
        yield Violation(value > HOTTEST_BARE_CELSIUS, problem)


def finite_violations(
    port: Port, value: Array, ends: tuple[float, float], inputs: Iterable[Array]
) -> Iterator[Violation]:
    """NaN and infinity are refused where they arise, but pass where an input already had them."""
    if math.isfinite(ends[0]) and math.isfinite(ends[1]):
        return
    is_nan, is_inf = np.isnan(value), np.isinf(value)
    for each in inputs:
        is_nan, is_inf = is_nan & ~np.isnan(each), is_inf & np.isfinite(each)
    if port.role is not Role.STATE:
        yield Violation(
            is_nan,
            "the result is not a number (NaN)",
            "Look for 0/0, or a root or logarithm of a negative number",
        )
    declared = port.block.kind.spec.outputs.get(port.local)
    if not (declared and declared.unbounded):
        yield Violation(
            is_inf,
            "the result overflows to {}",
            "Look for a division by 0, or an input that is far too large",
        )


def broken_conditions(block: Block) -> Iterator[Violation]:
    for holds, problem in block.conditions():
        yield Violation(~np.asarray(holds), problem.rstrip(".").replace("{}", "{ }"))


def missing_inputs(inputs: Iterable[Array]) -> Mask:
    """Where any of the inputs is NaN."""
    missing = np.zeros((1, 1), bool)
    for value in inputs:
        if isinstance(value, np.ndarray):
            missing = missing | np.isnan(value)
    return missing


def first_bad_value(
    port: Port, violation: Violation, value: Array, points: Integers | None, last: int
) -> BadValue | None:
    """The earliest place within the run at which a rule is broken."""
    mask, problem, advice = violation
    bad, values, times = np.broadcast_arrays(np.atleast_2d(mask), value, 0 if points is None else points)
    bad = bad & (times <= last)
    if not bad.any():
        return None
    row, column = np.unravel_index(np.where(bad, times, last + 1).argmin(), bad.shape)
    point = None if points is None else int(times[row, column])
    return BadValue(port.name, int(row), point, problem.replace("{}", f"{values[row, column]:g}"), advice)
