"""Cleaning one raw column: convert its unit, check its values, and fill its gaps."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Diagnostic, Where, placed
from sunspan.base.errors import InputError, located, quoted
from sunspan.inputs.weather.pipeline.timeline import DAY, MOST_MISSING, Timeline
from sunspan.inputs.weather.quantities import QUANTITIES, to_standard
from sunspan.inputs.weather.raw import RawColumn
from sunspan.inputs.weather.wording import entry

# Codes for a missing value. They count only outside the possible range, since 999 W/m² is a sunny noon.
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9900, 9990, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999)
CODES = (*_NINES, 6999, 7999, 8888, 3276.7, 3276.8, 6553.5, 32767, 32768, 65535)
_NEIGHBOURING_DAYS = 5
_MOST_SPIKES = 0.002  # of the readings, or three
_LEAST_JUMP = 0.2  # of the possible range
_LIGHT, _TEMPERATURES = ("ghi", "poa_global"), ("temp_air", "temp_module")
STUCK_DAYS = 3
# A front or a foehn may move the air's temperature by many degrees at once, but not there and back.
_AIR_JUMP = 20  # K from one row to the next
_LONGEST_EXCURSION = 3 * 3600  # seconds
_SAMPLED_EVERY = 7 * 3600  # seconds; within three days, the samples fall at all times of the day
_MEAN_ERROR = 0.001  # far above that of a pairwise sum in single precision
_ROUNDING = 1e-6  # far below any sensor's resolution, and far above the error of our arithmetic


@dataclass(frozen=True)
class CleanColumn:
    """A value for every row of the timeline. It cannot be changed, because runs and threads share it."""

    values: Array
    warnings: tuple[Diagnostic, ...] = ()
    per_albedo: Array | None = None  # of light that was computed for a plane: its gain for a unit of albedo

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def warned(self, name: str, *texts: str) -> "CleanColumn":
        """The same values with more warnings about the file called `name`."""
        added = (Diagnostic(text, where=Where(name)) for text in texts)
        return replace(self, warnings=(*self.warnings, *added))


def clean(
    key: str, column: RawColumn, timeline: Timeline, lines: Integers, name: str, sunless: Mask | None = None
) -> CleanColumn | None:
    """A quantity in its standard unit, checked and filled, or None if the column has no readings.

    `sunless` marks the rows of a polar night.
    """
    quantity = QUANTITIES[key]
    subject = f"{quoted(column.header)} ({key})"
    try:
        to_standard(column.unit, quantity.unit, timeline.interval)
    except InputError:
        raise InputError(
            f"{subject} cannot be in {quoted(column.unit)}. Set its unit, as in "
            f"{entry('units', key, quantity.unit)}, or choose another column with {entry('columns', key)}.",
            where=Where(name),
        ) from None
    table, is_flawless = screened(key, replace(column, values=column.values[None]), timeline)
    if is_flawless[0]:
        return CleanColumn(table[0])
    values = converted(column, quantity.unit, timeline.interval)
    # -99 °F is a possible temperature, but never a reading.
    negative = np.flatnonzero(column.values <= -99)
    values[negative[np.isin(-column.values[negative].astype(float) * column.scale, _NINES)]] = np.nan
    values[np.isin(column.values, column.missing) | np.isinf(values)] = np.nan
    outside = np.flatnonzero(_is_outside(values, *quantity.possible))
    coded = np.isin(np.abs(column.values[outside].astype(float)), CODES)
    values[outside[coded]] = np.nan
    known = ~np.isnan(values)
    if not known.any():
        return None
    spikes = []
    if (impossible := outside[~coded]).size:
        (low, high), where = quantity.possible, Where(name, int(lines[impossible[0]]))
        value = values[impossible[0]]
        problem = f"{subject} is {value:g}, outside the possible {low:g} to {high:g} {quantity.unit}."
        if not _are_spikes(values[known], low, high):
            raise InputError(f"{problem} {quantity.cause(values[known], key)}", where=where)
        problem += f" Such spikes were taken as missing ({len(impossible):,})."
        spikes.append(Diagnostic(problem, where=where))
        known[impossible] = False
    with located(Where(name), subject):
        _check_as_a_whole(values[known], values[known].max(), key, timeline.interval)
        found = _on_timeline(np.clip(values[known], *quantity.clipped), known, timeline)
        doubts = _pattern_warnings(key, found.values, timeline.interval, column.unit, sunless)
    if key == "temp_air" and len(leaps := _excursions(found.values, timeline.interval)):
        before, value = found.values[leaps[0] - 1 : leaps[0] + 1]
        line = lines[np.abs(timeline.slots - leaps[0]).argmin()]
        problem = (
            f"{subject} leaps from {before:.3g} to {value:.3g} degC and soon back, which the air does not "
            f"do. Such readings were kept ({len(leaps):,}). Leave faulty cells blank and they will be filled."
        )
        spikes.append(Diagnostic(problem, where=Where(name, int(line))))
    gaps = (placed(warning, Where(name), subject) for warning in found.warnings)
    return CleanColumn(found.values, (*spikes, *gaps)).warned(name, *(f"{subject} {each}" for each in doubts))


def screened(key: str, column: RawColumn, timeline: Timeline) -> tuple[Array, Mask]:
    """Clean a column over (site, row) at the sites where it is flawless, and say which those are.

    Flawless means that no check in this file has anything to drop, move, fill or tell, as in most cells of
    a grid. Only the others go through the checks one by one, so each check needs its condition here.
    """
    quantity, interval, stored = QUANTITIES[key], timeline.interval, column.values
    # Rain has checks of its own, which take a site at a time.
    if column.missing or key == "rain" or not timeline.is_the_files_own:
        return stored, np.zeros(len(stored), bool)
    extremes = np.array([stored.min(axis=1), stored.max(axis=1)])  # NaN where a value is missing
    low, high = np.sort(converted(replace(column, values=extremes), quantity.unit, interval), axis=0)
    is_flawless = (quantity.possible[0] <= low) & (high <= quantity.possible[1]) & (extremes[0] > -99)
    if not is_flawless.any():
        return stored, is_flawless
    is_clipped = (low < quantity.clipped[0]).any() or (high > quantity.clipped[1]).any()

    def cleaned(part: Array) -> Array:
        values = converted(replace(column, values=part), quantity.unit, interval)
        return np.clip(values, *quantity.clipped, out=values) if is_clipped else values

    days = stored.shape[1] * interval / DAY
    with np.errstate(invalid="ignore", over="ignore"):  # at the sites that have failed already
        if days >= quantity.judged_after:
            is_flawless &= high >= quantity.least_peak
            if (high > quantity.highest_mean).any():
                means = converted(replace(column, values=_row_means(stored)), quantity.unit, interval)
                is_flawless &= means <= quantity.highest_mean * (1 - _MEAN_ERROR)
        if _has_patterns(key, days):
            stride = max(1, _SAMPLED_EVERY // interval)
            is_flawless &= _plainly_moves(cleaned(stored[:, ::stride]), stride, interval, days)
            is_flawless &= high >= _least_light(key, column.unit, interval, days)
        values = cleaned(stored)
        if key == "temp_air":
            is_flawless &= ~_jumps(values).any(axis=1)
    return values, is_flawless


def _row_means(table: Array) -> Array:
    """In the table's own precision if that is single or better, which is several times faster."""
    return table.mean(axis=1, dtype=np.result_type(table, np.float32))


def _is_outside(values: Array, low: float, high: float) -> Mask:
    """Which values are out of range. One that only the conversion of its unit took past a limit is not."""
    return (values < low - _ROUNDING) | (values > high + _ROUNDING)


def _are_spikes(values: Array, low: float, high: float) -> bool:
    """Whether the impossible readings are few and sudden. In a wrong unit, readings climb past the limit."""
    sound = np.flatnonzero(~_is_outside(values, low, high))
    if len(values) - len(sound) > min(max(3, _MOST_SPIKES * len(values)), MOST_MISSING * len(values)):
        return False
    peaks = np.flatnonzero(values > high + _ROUNDING)
    around = np.interp(peaks, sound, values[sound])
    return bool(np.all(values[peaks] - around > _LEAST_JUMP * (high - low)))


def _jumps(temp_air: Array) -> Mask:
    """Which steps from one row to the next are too large for the air."""
    steps = np.diff(temp_air)
    return np.abs(steps, out=steps) > _AIR_JUMP


def _excursions(temp_air: Array, interval: int) -> Integers:
    """The rows at which the air's temperature jumps, and soon jumps back.

    One jump alone is no fault: the months of a typical year come from different years.
    """
    rows = np.flatnonzero(_jumps(temp_air)) + 1
    rises = temp_air[rows] > temp_air[rows - 1]
    returns = (rises[:-1] != rises[1:]) & (np.diff(rows) * interval <= _LONGEST_EXCURSION)
    return rows[:-1][returns]


def converted(column: RawColumn, unit: str, interval: int) -> Array:
    scale, offset = to_standard(column.unit, unit, interval)
    values = column.values.astype(float)  # a grid's are single precision
    if (scale := column.scale * scale) != 1:
        with np.errstate(over="ignore"):
            values *= scale
    if offset:
        values += offset
    return values


def _check_as_a_whole(values: Array, peak: float, key: str, interval: int) -> None:
    quantity = QUANTITIES[key]
    if len(values) * interval < quantity.judged_after * DAY:
        return
    if peak < quantity.least_peak:
        raise InputError(f"it never passes {peak:g} {quantity.unit}. {quantity.cause(values, key)}")
    if peak > quantity.highest_mean and values.mean() > quantity.highest_mean:
        problem = f"its mean of {values.mean():.4g} {quantity.unit} is higher than in any climate."
        raise InputError(f"{problem} {quantity.cause(values, key)}")


def _on_timeline(readings: Array, known: Mask, timeline: Timeline) -> CleanColumn:
    rows, slots = len(timeline.middles), timeline.slots[known]
    counts = np.bincount(slots, minlength=rows)
    with np.errstate(invalid="ignore"):
        values = np.bincount(slots, readings, rows) / counts
    missing = np.count_nonzero(counts == 0)
    if not missing:
        return CleanColumn(values)
    tally = f"{missing:,} of {rows:,} values are missing"
    if missing > MOST_MISSING * rows:
        raise InputError(f"{tally}, and at most {MOST_MISSING:.0%} can be filled. Give a fuller record.")
    neighbours = "hours and days" if timeline.interval < DAY else "days"
    warning = Diagnostic(f"{tally} and were filled from the neighbouring {neighbours}.")
    return CleanColumn(filled(values, timeline), (warning,))


def filled(values: Array, timeline: Timeline) -> Array:
    """Gaps of up to an hour are bridged. Longer ones follow the same time of day on the days around."""
    gaps, known = np.flatnonzero(np.isnan(values)), np.flatnonzero(~np.isnan(values))
    result = values.copy()
    result[gaps] = np.interp(gaps, known, values[known])
    edges = np.r_[-1, known, len(values)]
    lengths = np.diff(edges)[np.searchsorted(known, gaps)] - 1
    long = gaps[lengths * timeline.interval > 3600]
    if not len(long):
        return result
    time_of_day = (timeline.middles.astype(np.int64) % DAY // timeline.interval).astype(np.int16)
    count = DAY // timeline.interval + 1
    gaps_by_time, known_by_time = (_grouped(rows, time_of_day, count) for rows in (long, known))
    for wanted, given in zip(gaps_by_time, known_by_time, strict=True):
        if len(wanted) and len(given):
            # Several days on each side, so that one cloudy day does not darken a whole gap.
            after = np.searchsorted(given, wanted)
            first = np.maximum(after - _NEIGHBOURING_DAYS, 0)
            end = np.minimum(after + _NEIGHBOURING_DAYS, len(given))
            sums = np.r_[0, np.cumsum(values[given])]
            means = (sums[end] - sums[first]) / (end - first)
            # Rounding in the sums must not take a humidity of 100 above 100.
            result[wanted] = np.clip(means, values[given].min(), values[given].max())
    return result


def _grouped(rows: Integers, labels: NDArray[np.int16], count: int) -> list[Integers]:
    """The rows of each label from 0 up to `count`, in order."""
    own = labels[rows]
    return np.split(rows[np.argsort(own, kind="stable")], np.cumsum(np.bincount(own, minlength=count))[:-1])


def _plainly_moves(samples: Array, stride: int, interval: int, days: float) -> Mask:
    """The sites at which the `samples`, of every `stride` rows, already rule out a daily or a stuck value."""
    steps = np.diff(samples)
    moves = np.abs(steps, out=steps) > stride * _ROUNDING
    changes_often = moves.sum(axis=1, dtype=np.int32) > days + 1
    # A stuck value spans at least so many steps. Each pass widens the window in which `moves` looks.
    stuck_steps, window = STUCK_DAYS * DAY // interval // stride - 1, 1
    while window < stuck_steps:
        shift = min(window, stuck_steps - window)
        moves, window = moves[:, :-shift] | moves[:, shift:], window + shift
    return changes_often & moves.all(axis=1)


def _stuck_warnings(values: Array, interval: int, excused: Mask | None) -> list[str]:
    """`excused` marks the rows in which the value has reason to stay as it is."""
    days = len(values) * interval / DAY
    changes = np.flatnonzero(np.abs(np.diff(values)) > _ROUNDING) + 1
    if days / 2 < len(changes) <= days + 1:
        raise InputError("it changes only once a day, which hides the hot hours. Give hourly or finer data.")
    edges = np.concatenate(([0], changes, [len(values)]))
    lengths = np.diff(edges)
    if excused is not None:
        lengths *= np.add.reduceat(~excused, edges[:-1], dtype=np.int64) * interval > STUCK_DAYS * DAY
    longest = lengths.argmax()
    stuck = lengths[longest] * interval / DAY
    # A record that hardly ever changes is a deliberate constant, and not a stuck sensor.
    if stuck <= STUCK_DAYS or len(changes) <= days:
        return []
    return [
        f"stays at {values[edges[longest]]:g} for {stuck:.0f} days, from day "
        f"{edges[longest] * interval // DAY + 1} of the record. "
        "If the sensor was off, leave those cells blank."
    ]


def _has_patterns(key: str, days: float) -> bool:
    return key in _LIGHT + _TEMPERATURES and days >= 7


def _least_light(key: str, unit: str, interval: int, days: float) -> float:
    """The lowest credible peak. Energy per row looks like a dim sun, but a half year has bright moments."""
    may_be_energy = key in _LIGHT and unit == "W/m^2" and interval < 3600 and days > 180
    return min(650, 1500 * interval / 3600) if may_be_energy else -np.inf


def _pattern_warnings(key: str, values: Array, interval: int, unit: str, sunless: Mask | None) -> list[str]:
    """Warnings about faults that leave each value possible, such as a stuck sensor. `unit` is the file's."""
    days = len(values) * interval / DAY
    if not _has_patterns(key, days):
        return []
    found = _stuck_warnings(values, interval, sunless if key in _LIGHT else None)
    if values.max() < _least_light(key, unit, interval, days):
        found.append(
            f"never passes {values.max():.0f} W/m². "
            f"If it is the energy of each row, set {entry('units', key, 'Wh/m^2')}."
        )
    return found
