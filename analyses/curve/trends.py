"""Smooth trends that may bend either way, which measure how little the readings say about the bend.

The wear is size · ((age / span + shift)^exponent − shift^exponent), and the power is 1 − wear or exp(−wear).
An exponent of 1 gives the straight line and the exponential. With a shift of 0 the wear is a power of the
age, as in Weibull's law; with a shift of 1 it starts at a finite rate, as a parabola does.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from sunspan.analyses.curve.candidates import Campaigns
from sunspan.base.arrays import Array

# The exponents that are tried for each shift. Each list holds 1 and avoids 0.
_EXPONENTS = {0: np.exp(np.arange(-600, 501) / 200), 1: 1 + np.arange(-800, 1201) * 0.015}
_LEAST_EXPONENT = 0.2  # below this, the wear all but stops
# The readings choose the form of trend too, which hides some of their scatter. Simulation sets this factor.
_WIDENING = 1.1
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(48)  # Gauss-Legendre quadrature, for the mean life


@dataclass(frozen=True, eq=False)
class TrendDraws:
    span: float
    size: Array
    exponent: Array
    shift: Array
    compounds: Array  # 1 where the power is exp(−wear), and 0 where it is 1 − wear

    def power(self, ages: Array) -> Array:
        """The power over (age, draw)."""
        bent = (ages[:, None] / self.span + self.shift) ** self.exponent - self.shift
        return np.where(self.compounds, np.exp(-self.size * bent), np.maximum(1 - self.size * bent, 0))

    def time_to(self, level: Array | float) -> Array:
        wear = np.where(self.compounds, -np.log(level), 1 - level)
        return self.span * ((wear / self.size + self.shift) ** (1 / self.exponent) - self.shift)

    def mean_life(self) -> Array:
        return _NODE_WEIGHTS @ self.time_to((_NODES[:, None] + 1) / 2) / 2


class _Regression(NamedTuple):
    """The weighted regression of the loss on the bent age, for each exponent."""

    squares: Array  # of the residuals
    slope: Array
    spread: Array  # the sum of squares of the bent age
    mean_age: Array  # this and the mean loss are 0 unless the start is fitted
    mean_loss: float
    weight: float  # of all campaigns


@dataclass(frozen=True, eq=False)
class Trend:
    """One form of trend. For a given exponent it is a weighted linear regression."""

    data: Campaigns
    shift: int
    compounds: bool
    fits_start: bool

    @property
    def score(self) -> float:
        return self.data.score(self._regression(_EXPONENTS[self.shift]).squares.min(), 2, self.fits_start)

    def _regression(self, exponents: Array) -> _Regression:
        data = self.data
        losses = -np.log(data.powers) if self.compounds else 1 - data.powers
        weights = (data.weights if self.compounds else data.weights / data.powers) ** 2
        bent = (data.ages / data.ages[-1] + self.shift) ** exponents[:, None] - self.shift
        centring = self.fits_start * weights / weights.sum()
        centre, mean = bent @ centring, float(losses @ centring)
        bent, losses = bent - centre[:, None], losses - mean
        spread = bent**2 @ weights
        slope = bent @ (weights * losses) / spread
        squares = (losses - slope[:, None] * bent) ** 2 @ weights
        return _Regression(squares, slope, spread, centre, mean, weights.sum())

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Rows of size, exponent, shift and compounds.

        The exponent follows its profile likelihood, whose signed root is Student's t (Bates and Watts,
        1988). No prior favours a straight line, so the band holds a bent truth as often as a straight one.
        """
        grid, freedom = _EXPONENTS[self.shift], self.data.freedom(2, self.fits_start)
        squares = self._regression(grid).squares
        least = int(squares.argmin())
        roots = np.sqrt(squares - squares[least])
        below, above = np.maximum.accumulate(roots[least::-1]), np.maximum.accumulate(roots[least:])
        scatter = self.data.draw_scatter(squares[least], freedom, count, rng)
        exponent_error, slope_error, level_error = _WIDENING * scatter * rng.standard_normal((3, count))
        signed_roots = np.concatenate([-below[:0:-1], above])
        exponents = np.maximum(np.interp(exponent_error, signed_roots, grid), _LEAST_EXPONENT)
        line = self._regression(exponents)
        size = line.slope + slope_error / np.sqrt(line.spread)
        if self.fits_start and not self.compounds:
            start = 1 - (line.mean_loss + level_error / np.sqrt(line.weight) - size * line.mean_age)
            size = size / np.maximum(start, 1e-3)
        forms = np.full(count, self.shift), np.full(count, self.compounds)
        return np.array([np.maximum(size, 1e-12), exponents, *forms])


def trends(data: Campaigns) -> list[Trend]:
    """Each form of trend that the campaigns suffice for, from 100 % and from a fitted start."""
    forms = product(_EXPONENTS, (False, True), (False, True))
    return [Trend(data, *form) for form in forms if data.freedom(2, form[-1]) > 0]
