"""The base of the life laws: state a cumulative hazard, and its slope, inverse and mean are derived.

SciPy's elementwise routines do not serve here. They drop each element once it has converged, so they cannot
call a law that holds an array of parameters, one for each scenario. On a single law, `derivative` and
`find_root` are also several times slower, and `tanhsinh` loses three digits at a kink in the hazard.
"""

from collections.abc import Callable

import numpy as np

from sunspan.base.arrays import Array
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import Input, output

CumulativeHazard = Callable[[Array], Array]

_LOG_AGE_LIMIT = 640.0  # short of overflow, with room for a law to divide the age by a small scale
_STEP = 1e-5
# The integral of R is first split at the ages where the cumulative hazard has risen by these amounts.
_LEVELS = np.array([1e-12, 1e-3, 0.3, 4, 30, 600])
_TOLERANCE = 1e-9
_MOST_SPLITS = 200


class Law(Block, abstract=True):
    """A life law. Define `cumulative_hazard(age)`; `hazard_at`, `age_at` and `mean` may be overridden."""

    age = Input("yr", "Age", min=0)

    @classmethod
    def _reserved_names(cls) -> tuple[str, ...]:
        return (*super()._reserved_names(), "cumulative_hazard")

    def cumulative_hazard(self, age: Array) -> Array:
        """−ln R at an age in years."""
        raise NotImplementedError("a law must define cumulative_hazard(self, age)")

    def hazard_at(self, age: Array) -> Array:
        """The slope of the cumulative hazard, per year."""
        return slope(self.cumulative_hazard, age)

    def age_at(self, cumulative_hazard: Array) -> Array:
        """The age at which the cumulative hazard is reached; infinite if it never is."""
        return inverse(self.cumulative_hazard, cumulative_hazard)

    def mean(self) -> Array:
        """∫R dt from age 0. Read it as `mean_life`: a parameter named `mean` hides this method."""
        return area_under_reliability(self.cumulative_hazard)

    @output("")
    def reliability(self) -> Array:
        """The share that survives to this age."""
        return np.exp(-self.cumulative_hazard(self.age))

    @output("")
    def failure_probability(self) -> Array:
        """1 − reliability."""
        return -np.expm1(-self.cumulative_hazard(self.age))

    @output("1/yr", unbounded=True)
    def hazard(self) -> Array:
        """The failure rate of the survivors."""
        # A port called "hazard_at" hides the method.
        hazard = self.hazard_at(self.age) if callable(self.hazard_at) else Law.hazard_at(self, self.age)
        return np.asarray(hazard)[()]

    @output("1/yr", unbounded=True)
    def density(self) -> Array:
        """−dR/dt."""
        return np.where(self.reliability > 0, self.hazard * self.reliability, 0.0)[()]

    @output("yr", unbounded=True)
    def mean_life(self) -> Array:
        """The mean time to failure: ∫R dt from age 0."""
        return np.asarray(self.mean() if callable(self.mean) else Law.mean(self))[()]


@np.errstate(all="ignore")
def slope(function: CumulativeHazard, age: Array) -> Array:
    """The derivative, by central differences. It is infinite where the cumulative hazard is infinite."""
    inside = np.where(np.equal(age, 0), 1e-100, age)
    step = inside * _STEP / 10
    after = function(inside + step)
    found = np.where(after == np.inf, np.inf, (after - function(inside - step)) / (2 * step))
    young = np.less(age, 0.1)
    if young.any():
        # A step in proportion to a tiny age is lost in rounding, so a fixed one is used if the law is smooth.
        one, two, four = (function(age + steps * _STEP) - function(age) for steps in (1, 2, 4))
        fine, coarse = (4 * one - two) / (2 * _STEP), (4 * two - four) / (4 * _STEP)
        found = np.where(young & (np.abs(fine - coarse) < 1e-7 * fine), fine, found)
    return np.maximum(found, 0)


def _bracket(function: CumulativeHazard, level: Array, halvings: int) -> tuple[Array, float]:
    """Bracket the log-age at which each level is reached. Returns the lower ends and the brackets' width."""
    width = 2 * _LOG_AGE_LIMIT
    low = np.full(np.broadcast(function(np.array(1.0)), level).shape, -_LOG_AGE_LIMIT)
    for _ in range(halvings):
        width /= 2
        low += width * (function(np.exp(low + width)) < level)
    return low, width


@np.errstate(all="ignore")
def inverse(function: CumulativeHazard, level: Array) -> Array:
    """The first age at which each level is reached, by bisection."""
    low, width = _bracket(function, level, 60)
    ends = [np.isnan(function(np.exp(low)) + level), low < 1 - _LOG_AGE_LIMIT, low > _LOG_AGE_LIMIT - 1]
    return np.select(ends, [np.nan, 0.0, np.inf], np.exp(low + width))[()]


def _clenshaw_curtis(intervals: int) -> tuple[Array, Array]:
    """Nodes and weights on 0 to 1. The nodes include both ends, so no drop in R can hide beside one."""
    angles = np.linspace(0, np.pi, intervals + 1)
    degrees = np.arange(intervals + 1)
    integrals = [0 if degree % 2 else 1 / (1 - degree**2) for degree in range(intervals + 1)]
    return (1 - np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), integrals)


_NODES, _WEIGHTS = _clenshaw_curtis(32)
_COARSE_WEIGHTS = _clenshaw_curtis(16)[1]


def _pieces(function: CumulativeHazard, edges: Array) -> Array:
    """Start, end, ∫R dt and its error, stacked, for each piece between log-ages along the first axis."""
    starts, widths = edges[:-1], np.diff(edges, axis=0)
    log_age = starts + np.multiply.outer(_NODES, widths)
    integrand = np.exp(log_age - function(np.exp(log_age)))
    fine = widths * np.einsum("n,n...", _WEIGHTS, integrand)
    coarse = widths * np.einsum("n,n...", _COARSE_WEIGHTS, integrand[::2])
    return np.stack([starts, edges[1:], fine, np.abs(fine - coarse)])


@np.errstate(all="ignore")
def area_under_reliability(function: CumulativeHazard) -> Array:
    """∫R dt from 0, adaptively in ln t: each round halves the worst piece of every scenario at once."""
    at_zero = function(np.exp(-_LOG_AGE_LIMIT))
    edges, width = _bracket(function, np.add.outer(_LEVELS, at_zero), 24)
    edges[-1] += width
    # Beyond the last edge R is taken to fall as a power of the age, which diverges unless it beats 1/t.
    at_end = function(np.exp(edges[-1]))
    power = at_end - function(np.exp(edges[-1] - 1))
    tail = np.where(power <= 1 + _TOLERANCE, np.inf, np.exp(edges[-1] - at_end) / (power - 1))
    outside = np.exp(edges[0] - at_zero) + np.where(np.exp(-at_end) == 0, 0, tail)

    pieces = _pieces(function, edges)
    for _ in range(_MOST_SPLITS):
        areas, errors = pieces[2:]
        # A scenario that is done is left alone, so that its result does not depend on its neighbours.
        unconverged = errors.sum(axis=0) > _TOLERANCE * (outside + areas.sum(axis=0))
        if not unconverged.any():
            break
        worst = errors.argmax(axis=0)[None, None]
        whole = np.take_along_axis(pieces, worst, axis=1)
        start, end = whole[:2, 0]
        halves = _pieces(function, np.stack([start, (start + end) / 2, end]))
        np.put_along_axis(pieces, worst, np.where(unconverged, halves[:, :1], whole), axis=1)
        pieces = np.concatenate([pieces, np.where(unconverged, halves[:, 1:], 0)], axis=1)
    return outside + pieces[2].sum(axis=0)
