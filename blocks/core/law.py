"""The base of the life laws: state a cumulative hazard, and the rest is derived."""

import numpy as np

from sunspan.base.arrays import Array
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.law_calculus import area_under_reliability, inverse, slope
from sunspan.blocks.core.ports import Input, output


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
