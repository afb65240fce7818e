"""The log-likelihood of failure records under any law block."""

from collections.abc import Callable

import numpy as np

from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array, Integers
from sunspan.blocks.core.law import Law

# Gives the law that applies to some rows of the records. Its parameters broadcast over (point, row).
LawOfRows = Callable[[Integers], Law]
_CELLS_AT_ONCE = 200_000


class Likelihood:
    """The log-likelihood at points of shape (point, coordinate). An impossible point gets −infinity.

    With the cumulative hazard H and the hazard h, each unit adds H(entry) − H(low). An exact failure also
    adds ln h(low), and one between two ages ln(1 − exp(H(low) − H(high))).
    """

    def __init__(self, records: Records, law_at: Callable[[Array], LawOfRows]) -> None:
        self._records = records
        self._law_at = law_at
        self._exact = np.flatnonzero(records.exact)
        self._between = np.flatnonzero(records.failed & ~records.exact)
        # Some laws, such as the normal, put a share of lives below age 0. Leaving out the rows that
        # start at age 0 makes that share count as early failure.
        self._aged = np.flatnonzero(records.low > 0)
        self._late = np.flatnonzero(records.entry > 0)

    def __call__(self, points: Array) -> Array:
        batch = max(1, _CELLS_AT_ONCE // len(self._records))
        return np.concatenate(
            [self._evaluate(points[start : start + batch]) for start in range(0, len(points), batch)]
        )

    @np.errstate(all="ignore")
    def _evaluate(self, points: Array) -> Array:
        law, records = self._law_at(points), self._records

        def summed(rows: Integers, term: Callable[[Law, Integers], Array]) -> Array:
            if not len(rows):
                return np.zeros(len(points))
            terms = np.broadcast_to(term(law(rows), rows), (len(points), len(rows)))
            return np.einsum("pr,r", terms, records.count[rows])

        def between(block: Law, rows: Integers) -> Array:
            before = np.where(records.low[rows] > 0, block.cumulative_hazard(records.low[rows]), 0)
            return np.log(-np.expm1(before - block.cumulative_hazard(records.high[rows])))

        hazard_to_age = summed(self._aged, lambda block, rows: block.cumulative_hazard(records.low[rows]))
        hazard_to_entry = summed(self._late, lambda block, rows: block.cumulative_hazard(records.entry[rows]))
        total = summed(self._exact, lambda block, rows: np.log(block.hazard_at(records.low[rows])))
        total = total + summed(self._between, between) - (hazard_to_age - hazard_to_entry)
        # Two huge sums of hazard differ only by rounding noise, which must not pass for a good fit.
        possible = np.isfinite(total) & (hazard_to_age >= 0) & (hazard_to_entry < 1e6 * records.units)
        for holds, _ in law(np.zeros(1, int)).conditions():
            possible &= np.broadcast_to(holds, (len(points), 1))[:, 0]
        return np.where(possible, total, -np.inf)
