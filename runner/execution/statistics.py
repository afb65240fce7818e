"""Statistics over samples."""

import warnings
from collections.abc import Mapping

import numpy as np

from sunspan.base.arrays import Array


def statistics(samples: Array, percentiles: Mapping[str, float], spread: bool) -> dict[str, np.ndarray]:
    """The mean, the percentiles, the count of missing samples and, with `spread`, the standard deviation.

    They are taken over the last axis, without the missing samples. The samples are sorted in place.
    """
    samples.sort(axis=-1)  # NaN goes last
    missing = np.zeros(samples.shape[:-1], int)
    if np.isnan(samples[..., -1]).any():
        missing = np.isnan(samples).sum(axis=-1)
    is_partly_missing = (missing > 0) & (missing < samples.shape[-1])
    mean, sd = (np.nanmean, np.nanstd) if is_partly_missing.any() else (np.mean, np.std)
    with warnings.catch_warnings(), np.errstate(invalid="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # where all are missing, so is the statistic
        is_fixed = samples[..., 0] == samples[..., -1]
        found = {"mean": np.where(is_fixed, samples[..., 0], mean(samples, axis=-1))}
        if spread:
            found["sd"] = np.where(is_fixed, 0, sd(samples, axis=-1, ddof=1))
        top = np.maximum(samples.shape[-1] - 1 - missing, 0)[..., None]
        for key, percent in percentiles.items():
            place = top * percent / 100
            low = np.take_along_axis(samples, np.floor(place).astype(int), -1)
            high = np.take_along_axis(samples, np.ceil(place).astype(int), -1)
            found[key] = np.where(low == high, low, low + (high - low) * (place % 1))[..., 0]
    return found | {"missing": missing}
