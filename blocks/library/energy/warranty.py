"""The claims on a power warranty, among modules that do not all age alike."""

from collections.abc import Iterator

import numpy as np

from sunspan.base import special
from sunspan.base.arrays import Array
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.ports import Input, output
from sunspan.blocks.core.wiring_view import WiringView
from sunspan.blocks.library.energy.power import loss_for_share

_ROUNDING = 1e-12  # a module this close to the guarantee meets it


class PowerWarranty(Block):
    """The modules that are below a guaranteed power now, and by how much. None is replaced.

    A module's loss is (1 − share) · exp(sigma · Z), with Z standard normal, and at most 1.
    claims    = P(loss > 1 − guarantee)
    shortfall = mean over all modules of max(loss − (1 − guarantee), 0)
    """

    share = Input("", "The part of its new power that the median module has left", min=0, max=1)
    guarantee = Input("", "The part that is guaranteed now", min=0, max=1)
    sigma = Input("", "Standard deviation of the logarithm of the modules' losses", min=0, max=3)

    @classmethod
    def _wiring_warnings(cls, view: WiringView) -> Iterator[str]:
        return loss_for_share(view)

    def _score(self, level: Array | float) -> Array:
        """The standard deviations by which the median loss is above a level. Infinite if all are alike."""
        loss = 1 - self.share
        are_alike = (self.sigma == 0) | (loss <= _ROUNDING)
        all_or_none = np.where(loss > level + _ROUNDING, np.inf, -np.inf)
        return np.where(
            are_alike, all_or_none, np.log(np.maximum(loss, 0) / np.maximum(level, 0)) / self.sigma
        )

    def _mean_excess(self, level: Array | float) -> Array:
        """The mean of max(loss − level, 0), from the lognormal's partial expectation."""
        score, mean_loss = self._score(level), (1 - self.share) * np.exp(self.sigma**2 / 2)
        return mean_loss * special.ndtr(score + self.sigma) - level * special.ndtr(score)

    @output("")
    def claims(self) -> Array:
        """The part of the modules that are below the guarantee"""
        return np.where(self.guarantee > 0, special.ndtr(self._score(1 - self.guarantee)), 0)

    @output("")
    def shortfall(self) -> Array:
        """The share of the new power that is missing from the guarantee, as a mean over all modules"""
        # No module loses more than all of its power.
        return np.maximum(self._mean_excess(1 - self.guarantee) - self._mean_excess(1.0), 0)
