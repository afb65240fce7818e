"""The types of NumPy array that Sunspan passes around, and the memory behind them."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]  # in a run, it broadcasts over (scenario, time)
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


@cache
def keep_freed_memory() -> None:
    """Once glibc has seen so large an array freed, it reuses smaller ones and stops paging them in anew."""
    np.empty(30_000_000, np.uint8)
