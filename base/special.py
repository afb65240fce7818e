"""The functions of `scipy.special`, by the same names.

Importing them takes longer than a whole small run, so it waits until one is used.
"""

import importlib
import math
from typing import Any

import numpy as np

from sunspan.base.arrays import Array


def gamma(x: Array | float) -> Array:
    """Γ(x), from the standard library, since even the smallest study asks for a Weibull's mean life."""
    with np.errstate(all="ignore"):
        return np.asarray(np.frompyfunc(_gamma, 1, 1)(x), dtype=float)[()]


def _gamma(x: float) -> float:
    try:
        return math.gamma(x)
    except OverflowError:
        return math.inf
    except ValueError:  # a pole
        return math.nan


def __getattr__(name: str) -> Any:
    if name.startswith("_"):  # Python and its tools look for such names in every module
        raise AttributeError(name)
    globals()[name] = getattr(importlib.import_module("scipy.special"), name)
    return globals()[name]
