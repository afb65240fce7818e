"""The reliability of a system from those of its parts, which fail independently."""

import operator
from collections.abc import Iterator
from functools import reduce

import numpy as np

from sunspan.base import special
from sunspan.base.arrays import Array, Mask
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import Input, NamedInputs, output


class _Assembly(Block):
    parts = NamedInputs("", "A part's reliability", min=0, max=1)


class Series(_Assembly):
    """A system that needs all of its parts, or a part with competing causes of failure.

    R = R1 · R2 · …
    """

    @output("")
    def reliability(self) -> Array:
        return reduce(operator.mul, self.parts.values())


class Parallel(_Assembly):
    """A system that needs any one of its parts.

    R = 1 − (1 − R1) · (1 − R2) · …
    """

    @output("")
    def reliability(self) -> Array:
        # Logarithms keep the digits of a small reliability.
        return 0 - np.expm1(sum(np.log1p(-np.minimum(part, 1)) for part in self.parts.values()))


class KOutOfN(Block):
    """A system of n like parts that needs k of them. With k = n it is a string in series.

    R = Σ C(n, i) · component^i · (1 − component)^(n − i), for i from k to n
    """

    component = Input("", "One part's reliability", min=0, max=1)
    k = Input("", "Parts needed", min=0, constant=True)
    n = Input("", "Parts in all", min=1, constant=True)

    def conditions(self) -> Iterator[tuple[Mask, str]]:
        is_whole = (abs(self.k - np.round(self.k)) < 1e-6) & (abs(self.n - np.round(self.n)) < 1e-6)
        yield is_whole, "k and n count parts. Give whole numbers."
        yield np.round(self.k) <= np.round(self.n), "k is more than the n parts that there are. Lower k."

    @output("")
    def reliability(self) -> Array:
        k, n = np.round(self.k), np.round(self.n)
        enough = special.betainc(np.maximum(k, 1), n - k + 1, np.clip(self.component, 0.0, 1.0))
        return np.where(k == 0, 1.0, enough)[()]
