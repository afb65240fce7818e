"""The conditions of an accelerated test, and whether they can tell its stresses apart."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from sunspan.analyses.alt.stresses import Stress
from sunspan.analyses.estimation.identifiability import TIED
from sunspan.base.arrays import Array, Mask
from sunspan.base.units import ZERO_CELSIUS

# The temperature in °C and then each other stress, along the last axis.
Condition = Array


def regressors(condition: Condition) -> Array:
    """1 / T and −ln(stress), in which the logarithm of life is linear."""
    return np.concatenate([1 / (condition[..., :1] + ZERO_CELSIUS), -np.log(condition[..., 1:])], axis=-1)


def is_constant(values: Array) -> bool:
    return bool(np.ptp(values) <= TIED * np.abs(values).max())


class Conditions:
    """The condition at which each record was tested. A level is one distinct condition."""

    def __init__(self, celsius: Array, stresses: Sequence[Stress]) -> None:
        self.celsius, self.stresses = celsius, stresses
        self.of_rows: Condition = np.column_stack([celsius, *(stress.values for stress in stresses)])
        self.levels, level_of_row = np.unique(self.of_rows, axis=0, return_inverse=True)
        self.level_of_row = level_of_row.ravel()

    @cached_property
    def design(self) -> Array:
        """For each level, a 1 and then its regressors, centred and scaled."""
        return self._design_at(self.levels)

    def _design_at(self, conditions: Condition) -> Array:
        tested = regressors(self.levels)
        scaled = (regressors(conditions) - tested.mean(axis=0)) / tested.std(axis=0)
        return np.column_stack([np.ones(len(scaled)), scaled])

    def levels_of(self, rows: Mask) -> Mask:
        """The levels at which any of these rows were tested."""
        return np.bincount(self.level_of_row[rows], minlength=len(self.levels)) > 0

    def span_all_stresses(self, levels: Mask) -> bool:
        """Whether the lives at these levels would settle the effect of every stress."""
        design = self.design[levels]
        # Levels as nearly in line as this are so by design, and differ from it only by rounding.
        return len(design) >= design.shape[1] and np.linalg.cond(design) < 1e4

    def variance_inflation(self, weights: Array) -> Array:
        """For each stress, the factor by which the others raise the variance of its effect."""
        covariance = np.atleast_2d(np.cov(regressors(self.of_rows).T, aweights=weights, ddof=0))
        spread = np.sqrt(np.diag(covariance))
        return np.diag(np.linalg.inv(covariance / np.outer(spread, spread)))

    def next_test(self, weights: Array) -> Condition:
        """The corner of the tested ranges with the greatest variance of prediction, given these failures."""
        corners = np.array(list(product(*zip(self.levels.max(axis=0), self.levels.min(axis=0), strict=True))))
        tested, untried = self.design[self.level_of_row], self._design_at(corners)
        information = (tested.T * weights) @ tested + 1e-9 * np.eye(tested.shape[1])
        variances = np.einsum("cs,sc->c", untried, np.linalg.solve(information, untried.T))
        # Of corners within a factor of 2 of it, the first is the hottest, whose test ends soonest.
        return corners[np.argmax(variances >= variances.max() / 2)]

    def names(self) -> list[str]:
        return ["temperature", *(stress.name for stress in self.stresses)]

    def text(self, condition: Condition) -> str:
        """A condition in words, such as "85 °C, humidity 85 %"."""
        others = (stress.text(value) for stress, value in zip(self.stresses, condition[1:], strict=True))
        return ", ".join([f"{condition[0]:g} °C", *others])

    def stress_values(self, condition: Condition) -> dict[str, float]:
        return dict(zip(self.names()[1:], condition[1:].tolist(), strict=True))
