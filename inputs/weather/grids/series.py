"""One variable's values at some sites: loaded from each of its containers, and put on the record's times."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, quoted
from sunspan.inputs.weather.grids.layout import VERSIONS, StoredVariable
from sunspan.inputs.weather.pipeline.timeline import DAY
from sunspan.inputs.weather.raw import Datetimes

if TYPE_CHECKING:
    import xarray as xr

_HOUR = 3600
_MOST_REPEATS = 48  # rows; downloads may overlap by a day or two


def times_of(parts: Sequence[StoredVariable]) -> Datetimes:
    """A variable's times, from all its containers and in order."""
    stamps = np.concatenate([part.stamps for part in parts])
    distinct = np.unique(stamps)
    if len(stamps) - len(distinct) > min(_MOST_REPEATS * len(parts), len(distinct) / 2):
        holders = ", ".join(part.container.name for part in parts[:4])
        raise InputError(
            f"{quoted(parts[0].name)} has {len(stamps) - len(distinct):,} of its times more than once, "
            f"in {holders}. Give each period only once."
        )
    return distinct


def _box(dataset: "xr.Dataset", part: StoredVariable, box: Sequence[slice]) -> Array:
    """The values within a box of sites, over (site, time)."""
    single = {axis: 0 for axis in part.other_axes if axis != VERSIONS}
    variable = dataset.variables[part.name].isel(dict(zip(part.site_axes, box, strict=True)) | single)
    # A worker must not hand a lazy Dataset's chunks back to the cluster that it is part of.
    loaded = variable.compute(scheduler="synchronous").transpose(..., *part.site_axes, part.time_axis).values
    values, *later_versions = loaded if VERSIONS in part.other_axes else [loaded]
    for version in later_versions:
        values = np.where(np.isnan(values), version, values)
    return values.reshape(-1, len(part.stamps))


def load_tables(
    variables: Mapping[str, Sequence[StoredVariable]],
    times: Mapping[str, Datetimes],
    box: Sequence[slice],
) -> dict[str, Array]:
    """Each variable over (site of the box, its own times). Each container is opened once."""
    parts = [part for each in variables.values() for part in each]
    tables: dict[str, Array] = {}
    for container in dict.fromkeys(part.container for part in parts):
        with container.opened() as dataset:
            loaded = {part: _box(dataset, part, box) for part in parts if part.container is container}
        for part, values in loaded.items():
            own = times[part.name]
            if len(variables[part.name]) == 1 and np.array_equal(part.stamps, own):
                tables[part.name] = np.ascontiguousarray(values)
                continue
            if part.name not in tables:
                tables[part.name] = np.full((len(values), len(own)), np.nan)
            table, rows = tables[part.name], np.searchsorted(own, part.stamps)
            table[:, rows] = np.where(np.isnan(values), table[:, rows], values)
    return tables


class TimeAlignment:
    """The way from a variable's own times to those of the record."""

    def __init__(self, own: Datetimes, wanted: Datetimes, may_accumulate: bool) -> None:
        self._own: Integers = own.astype(np.int64)
        self._wanted = None if np.array_equal(own, wanted) else wanted.astype(np.int64)
        steps = np.diff(self._own)
        step = np.median(steps) if len(steps) else 0
        self._may_accumulate = may_accumulate and step == _HOUR and len(own) >= 24
        self._opens_day = self._own % DAY == _HOUR
        self._follows = np.r_[False, steps == _HOUR] & ~self._opens_day
        if self._wanted is not None:
            # Instants on the hour are interpolated to means stamped at half past. Wider gaps stay gaps.
            after = np.searchsorted(self._own, self._wanted).clip(0, len(own) - 1)
            before = (after - 1).clip(0)
            distance = np.abs(self._own[[before, after]] - self._wanted).min(axis=0)
            self._is_gap = distance > min(step, _HOUR) / 2

    def on_record(self, stored: Array) -> Array:
        values = self._hourly(stored.astype(float)) if self._may_accumulate else stored
        if self._wanted is None:
            return values
        return np.where(self._is_gap, np.nan, np.interp(self._wanted, self._own, values))

    def _hourly(self, energy: Array) -> Array:
        """Each hour's own energy. ERA5-Land sums it from 00 UTC, under the same name and unit as ERA5.

        Only the values tell the two apart: a running sum never falls within its day.
        """
        gains = np.empty_like(energy)
        gains[0], gains[1:] = 0, energy[1:] - energy[:-1]
        within_day = gains * self._follows
        if -np.fmin(within_day, 0).sum() >= 0.05 * np.fmax(within_day, 0).sum():
            return energy
        return np.where(self._opens_day, energy, np.where(self._follows, gains, np.nan))
