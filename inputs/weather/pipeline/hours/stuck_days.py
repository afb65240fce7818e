"""Finding the days on which a sensor was dead or stuck."""

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.inputs.weather.pipeline.column_checks import STUCK_DAYS

# Rounded values, such as whole degrees in the tropics, stay the same for days by chance.
_ROUNDED_STUCK_DAYS = 14
_CHANCE_REPEATS = 0.02  # the share of values that last over a day, above which a column counts as rounded


def stuck_spells(values: Array, is_dead: Mask, is_excused: Mask) -> list[Integers]:
    """The days of each spell in which the values stay the same for too long, the longest first.

    `is_dead` marks values that no rounding explains, and `is_excused` days with reason to stay as they are.
    """
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    if len(starts) == 1:  # a deliberate constant
        return []
    lengths = np.diff(np.r_[starts, len(values)])
    suspect_days = np.add.reduceat(~is_excused, starts, dtype=np.int64)
    is_rounded = np.count_nonzero(lengths > 1) > 1 + _CHANCE_REPEATS * len(starts)
    allowed = np.where(is_rounded & ~is_dead[starts], _ROUNDED_STUCK_DAYS, STUCK_DAYS)
    spells = [starts[spell] + np.arange(lengths[spell]) for spell in np.flatnonzero(suspect_days > allowed)]
    return sorted(spells, key=len, reverse=True)
