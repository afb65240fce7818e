"""The share of the light that passes a module's glass: pvlib's physical model, with its default glass."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from sunspan.base.arrays import Array

_KNOTS = np.arange(0, 91, 5.0)  # degrees of a tracker's tilt


def diffuse_transmission(tilt: Array | float) -> tuple[Any, Any]:
    """For the sky's light and for the ground's, relative to a beam at normal incidence (Marion 2017)."""
    if np.ndim(tilt) == 0:
        return _integrated(float(tilt))
    sky, ground = _spline()(tilt).T
    return sky, ground


@lru_cache(maxsize=4096)
def _integrated(tilt: float) -> tuple[float, float]:
    from pvlib.iam import marion_integrate, physical

    return marion_integrate(physical, tilt, "sky"), marion_integrate(physical, tilt, "ground")


@cache
def _spline() -> Any:
    """Each tilt takes milliseconds to integrate, and a tracker has another in every row."""
    from scipy.interpolate import CubicSpline

    return CubicSpline(_KNOTS, [_integrated(tilt) for tilt in _KNOTS.tolist()])
