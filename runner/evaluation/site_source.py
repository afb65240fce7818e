"""Weather that differs from row to row of a batch, as it does in a map."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.runner.evaluation.batch import Batch, Bounds, gather


class SiteValues(NamedTuple):
    table: Array  # over (site, row of the record)
    sites: Integers  # for each row of the batch, in rising order


class SiteSource:
    """One port of the weather. A batch that is all of one site gets one row, and computes on it once."""

    def __init__(self, batch: Batch, name: str, values: SiteValues) -> None:
        self.batch, self.row = batch, batch.plan.ports[name].reads["row"]
        first, last = values.sites[[0, -1]]
        self.table = values.table[first : last + 1]
        if len(self.table) not in (1, batch.rows):
            self.table = values.table[values.sites]
        self.table.flags.writeable = False

    def at(self, points: Integers) -> Array:
        rows = np.asarray(self.batch.at([self.row], points)[0], np.int64)
        if rows.shape == (1, self.table.shape[1]) and np.all(np.diff(rows) == 1):
            return self.table  # the whole record in order needs no copy
        return gather(self.table, rows)

    def bounds(self, first: Integers, last: Integers) -> Bounds:
        return self._extremes

    @cached_property
    def _extremes(self) -> Bounds:
        return self.table.min(axis=1, keepdims=True), self.table.max(axis=1, keepdims=True)
