"""Failure records: for each row, the ages between which its units failed."""

from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.inputs.tables import Column

_POOLS = 150


@dataclass
class Notes:
    """What the reader of a table has to tell: how it understood the table, and what is in doubt."""

    account: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    warned_columns: list[Column] = field(default_factory=list)  # the unused ones that a warning is about
    lacks_status: bool = False  # no column says which units failed, so all count as failures


@dataclass(frozen=True, eq=False)
class Records:
    """A failure has low == high if its age is known, and low == 0 if it is left-censored."""

    low: Array
    high: Array  # infinite for a suspension
    count: Array
    entry: Array  # the age at which observation began, for left truncation

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, rows: Integers | Mask) -> "Records":
        return Records(self.low[rows], self.high[rows], self.count[rows], self.entry[rows])

    @cached_property
    def failed(self) -> Mask:
        return self.high < np.inf

    @cached_property
    def exact(self) -> Mask:
        return self.low == self.high

    @cached_property
    def units(self) -> int:
        return round(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return self.units_in(self.failed)

    @cached_property
    def is_plain(self) -> bool:
        """Whether there are only exact failures and suspensions, all observed from new."""
        return np.array_equal(self.failed, self.exact) and not self.entry.any()

    def is_inspected_once(self) -> bool:
        """Whether all that is known of each unit is whether it had failed by one age."""
        return not (self.entry.any() or (self.failed & (self.low > 0)).any())

    def inspection_ages(self) -> Array:
        return np.where(self.failed, self.high, self.low)

    def units_in(self, rows: Mask) -> int:
        return round(np.einsum("i,i", self.count, rows))

    def last_age(self) -> float:
        return float(max(self.low.max(), self.high[self.failed].max(initial=0)))

    def times(self, factor: float) -> "Records":
        """The same records in another unit."""
        return Records(self.low * factor, self.high * factor, self.count, self.entry * factor)

    def merged(self) -> "Records":
        """One row for each set of equal rows, by age, with failures before suspensions at a tie."""
        rows = self[np.lexsort((self.entry, self.high, self.low))]
        differs = np.any([ages[1:] != ages[:-1] for ages in (rows.low, rows.high, rows.entry)], axis=0)
        firsts = np.flatnonzero(np.append(True, differs))
        kept = rows[firsts]
        return Records(kept.low, kept.high, np.add.reduceat(rows.count, firsts), kept.entry)

    def pooled(self) -> "Records":
        """Fewer rows with nearly the same likelihood: suspensions of similar age are pooled into one row."""
        if len(self) < 2 * _POOLS:
            return self.merged()
        failed, suspended = self[self.failed], self.count * ~self.failed
        # A suspension adds H(entry) - H(age) to the log-likelihood, so entries and ages are pooled apart.
        (ages, leaving), (entries, entering) = _pools(self.low, suspended), _pools(self.entry, suspended)
        aged = suspensions(ages, leaving, np.zeros_like(ages))
        return joined(failed, aged, suspensions(np.zeros_like(entries), entering, entries))


def suspensions(ages: Array, count: Array, entry: Array) -> Records:
    return Records(ages, np.full(len(ages), np.inf), count, entry)


def joined(*parts: Records) -> Records:
    return Records(*(np.concatenate([getattr(part, key.name) for part in parts]) for key in fields(Records)))


def _pools(ages: Array, count: Array) -> tuple[Array, Array]:
    """Each pool's mean age and count. Pools narrow with age, as the oldest units carry the most hazard."""
    if not (oldest := ages.max()):
        return np.empty(0), np.empty(0)
    depths = np.log1p(100 * np.log(oldest / np.maximum(ages, oldest * 1e-30)))
    pools = (depths * (_POOLS / max(depths.max(), 1))).astype(int)
    units, total = np.bincount(pools, count).astype(float), np.bincount(pools, count * ages)
    return total[units > 0] / units[units > 0], units[units > 0]
