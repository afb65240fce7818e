"""The stage that checks rows of days or months, and makes hours of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError, quoted
from sunspan.inputs.weather.pipeline.column_checks import CODES, CleanColumn, clean, converted, filled
from sunspan.inputs.weather.pipeline.hours.air import hourly_humidity, hourly_temperature, hourly_wind
from sunspan.inputs.weather.pipeline.hours.daylight import clearness, hourly_light, hourly_sky, solar_year
from sunspan.inputs.weather.pipeline.hours.months import MonthsOfDays
from sunspan.inputs.weather.pipeline.hours.stuck_days import stuck_spells
from sunspan.inputs.weather.pipeline.rain import clean_rain
from sunspan.inputs.weather.pipeline.sun import Components, SolarPosition
from sunspan.inputs.weather.pipeline.timeline import DAY, MOST_MISSING, SHORTEST_MONTH, Timeline
from sunspan.inputs.weather.quantities import EXTREMES, is_record, is_total, known_unit, split_period
from sunspan.inputs.weather.raw import RawColumn, RawWeather
from sunspan.inputs.weather.wording import NOT_RECORDS, entry, setting

_FARTHEST_CLOCK = 3.5  # hours from solar time, as in the west of China; no people's days are cut farther off
_TWILIGHT = 5  # W/m², a generous mean for a day on which the sun stays just below the horizon
_DULLEST = 0.05  # the clearness of Bendt's darkest day, which no climate has as its mean
# Our own limit. It is above the 0.21 that a desert's clearness of 0.75 gives if its kWh are read as MJ.
_DULLEST_YEAR = 0.22
_MOST_OF_A_YEAR = 300  # days
_FAINT_SUN = 40  # W/m² above the atmosphere, under which a dull day's light may be rounded to 0
_ROUNDING = 1e-6
_KWH_A_DAY = 0.024  # kWh/m² a day in a mean of 1 W/m²
_MADE_INTO = {"temp_min": "temp_air", "temp_max": "temp_air", "poa_global": "ghi"}
# The errors are those of benchmarks/weather/bench_made_hours.py.
_TRUST = (
    "its hours are made from {rows} values, and not measured. Against real hours, expect ageing rates "
    "within about 8 % at 0.6 eV and 17 % at 0.9 eV, T98 within 3 K, and light on a tilt within 7 %. "
    "Passing clouds, gusts and single extreme hours are not in them."
)


class MadeHours:
    """The hours of one site's days or months. `columns` has each quantity, or why it cannot be used."""

    def __init__(self, raw: RawWeather, days: Timeline) -> None:
        latitude = raw.site.latitude if raw.site else raw.latitude
        if latitude is None:
            raise raw.fault(
                f"its rows are {raw.period}s, and finding their hot hours needs the length of the day. "
                f"Set {setting('latitude')} to the site's, in degrees north."
            )
        self._raw, self._days, self.latitude = raw, days, latitude
        self._dates = days.middles.astype("datetime64[D]")
        self._months = MonthsOfDays(self._dates) if raw.period == "month" else None
        self._of_year = (self._dates - self._dates.astype("datetime64[Y]")).astype(np.int64)
        self.utc_offset, noon = _clock(raw)
        self._year = solar_year(latitude, noon)
        self.columns = self._columns()
        used = {
            key: raw.columns[key] for key in raw.columns.keys() & {*self.columns, *EXTREMES} - {"temp_air"}
        }
        self.unused = (
            *raw.unused,
            *(column.header for key, column in raw.columns.items() if key not in used),
        )
        self.origins = {key: (column.header, column.unit) for key, column in used.items()}
        if used.keys() >= set(EXTREMES):
            lowest, highest = used["temp_min"], used["temp_max"]
            self.origins["temp_air"] = f"{lowest.header} to {highest.header}", lowest.unit
        trust = _TRUST.format(rows="monthly" if self._months else "daily")
        if self._months:
            trust += " A month's minimum and maximum are taken as those of its mean day, not as its records."
        self.warnings = raw.warned(trust).warnings

    def sky(self) -> tuple[Components, SolarPosition]:
        return hourly_sky(self._daily_light.values, self._year, self._of_year)

    def _columns(self) -> dict[str, CleanColumn | list[Diagnostic]]:
        given = {_MADE_INTO.get(key, key) for key in (*self._raw.columns, *self._raw.faults)}
        makers: dict[str, Callable[[], CleanColumn]] = {
            "ghi": self._light,
            "temp_air": lambda: self._air,
            "relative_humidity": self._humidity,
            "temp_dew": self._dew_point,
            "wind_speed": self._wind,
            "rain": self._rain,
        }
        columns: dict[str, CleanColumn | list[Diagnostic]] = {}
        for key in given & makers.keys():
            try:
                columns[key] = makers[key]()
            except InputError as error:
                columns[key] = error.diagnostics
        return columns

    def _light(self) -> CleanColumn:
        if "ghi" not in self._raw.columns and "ghi" not in self._raw.faults:
            raise self._raw.fault(
                f"a {self._raw.period}'s light on a plane cannot be spread over its hours. "
                f"Give the horizontal irradiation, and set {setting('tilt')}."
            )
        daily = self._daily_light
        return replace(daily, values=hourly_light(daily.values, self._year, self._of_year).ravel())

    @cached_property
    def _daily_light(self) -> CleanColumn:
        """Each day's mean irradiance."""
        raw, slots, column = self._raw, self._days.slots, self._given("ghi")
        subject = f"{quoted(column.header)} (ghi)"
        per_day = entry("units", "irradiance", "kWh/m^2/day")
        per_month = entry("units", "irradiance", "kWh/m^2/month")
        remedy = f"Set its unit, as in {per_day}, or MJ/m^2/day, or W/m^2 for a mean over day and night."
        if self._months:
            remedy += f" For a month's total, set {per_month}."
        try:
            light = converted(column, "W/m^2", DAY)
        except InputError:
            problem = f"cannot be in {quoted(column.unit)}" if column.unit else "has no unit"
            raise raw.fault(f"{subject} {problem}. {remedy}") from None
        above_the_air = self._year.above_the_air[self._of_year]
        most = (self._months.mean(above_the_air) if self._months else above_the_air)[slots]
        if (wrong := (light > most + _TWILIGHT) | (light < -_TWILIGHT)).any():
            row = int(wrong.argmax())
            raise raw.fault(
                f"{subject} comes to {light[row] * _KWH_A_DAY:.3g} kWh/m² a day {self._when(row)}, "
                f"but from 0 to {most[row] * _KWH_A_DAY:.3g} reach the top of the atmosphere "
                f"at latitude {self.latitude:g}. Check that value, and {setting('latitude')}, "
                f"which is negative in the south. {remedy}",
                row,
            )
        known = ~np.isnan(light)
        received, possible = light[known].sum(), (most[known] - _TWILIGHT).sum()
        mean = f"{light[known].mean() * _KWH_A_DAY:.3g} kWh/m² a day"
        if received < _DULLEST * possible:
            raise raw.fault(f"{subject} comes to {mean}, which is darker than any climate. {remedy}")
        doubts = self._stuck("ghi", is_dead=light <= 0, is_excused=most < _FAINT_SUN)
        if known.sum() >= _MOST_OF_A_YEAR and received < _DULLEST_YEAR * possible:
            too_dark = (
                f"{subject} comes to {mean}, only {received / possible:.0%} of the light above the "
                f"atmosphere, which is darker than any climate. "
                f"Its unit is probably not {column.unit}. {remedy}"
            )
            doubts += (Diagnostic(too_dark, where=Where(raw.name)),)
        counts = np.bincount(slots[known], minlength=len(self._dates))
        daily = np.bincount(slots[known], np.maximum(light[known], 0), len(counts)) / np.maximum(counts, 1)
        if self._months:
            return CleanColumn(self._months.light(daily, above_the_air), doubts)
        if counts.all():
            return CleanColumn(daily, doubts)
        clear = filled(
            np.where(counts > 0, np.minimum(clearness(daily, above_the_air), 1), np.nan), self._days
        )
        tally = f"{np.count_nonzero(counts == 0):,} of {len(counts):,} values are missing"
        whole = CleanColumn(np.where(counts > 0, daily, clear * above_the_air), doubts)
        return whole.warned(raw.name, f"{subject}: {tally} and were filled from the neighbouring days.")

    @cached_property
    def _extremes(self) -> tuple[CleanColumn, CleanColumn]:
        raw = self._raw
        if lacking := [key for key in EXTREMES if key not in raw.columns and key not in raw.faults]:
            names = " and ".join(raw.usual_names.get(key, key) for key in lacking)
            raise raw.fault(
                f"the hours' temperatures need each {raw.period}'s "
                f"{'mean daily ' if self._months else ''}minimum and maximum, as a mean hides the hot hours. "
                f"Add {names}, or name a column with {entry('columns', lacking[0])}."
            )
        lowest, highest = map(self._daily, EXTREMES)
        if self._months and (records := [key for key in EXTREMES if is_record(raw.columns[key].header)]):
            raise raw.fault(
                f"{quoted(raw.columns[records[0]].header)} cannot be {records[0]}. {NOT_RECORDS} "
                "If the column does hold those, rename it."
            )
        is_read = ~np.isnan(self._given("temp_min").values + self._given("temp_max").values)
        if (swapped := is_read & (lowest.values > highest.values + _ROUNDING)[self._days.slots]).any():
            row = int(swapped.argmax())
            low, high = (raw.columns[key] for key in EXTREMES)
            raise raw.fault(
                f"the minimum {quoted(low.header)} is {low.values[row]:g} {self._when(row)}, above the "
                f"maximum {quoted(high.header)} of {high.values[row]:g}. "
                "Correct the row, or swap the columns.",
                row,
            )
        return lowest, highest

    @cached_property
    def _warm_spells(self) -> Array | float:
        lowest, highest = self._extremes
        return self._months.warm_spells((lowest.values + highest.values) / 2) if self._months else 0.0

    @cached_property
    def _air(self) -> CleanColumn:
        lowest, highest = self._extremes
        # A value that filled a gap may have passed the day's other extreme.
        low, high = np.minimum(lowest.values, highest.values), np.maximum(lowest.values, highest.values)
        hours = hourly_temperature(
            low + self._warm_spells, high + self._warm_spells, self._year, self._of_year
        )
        never = np.zeros(len(self._days.slots), bool)
        stuck = [warning for key in EXTREMES for warning in self._stuck(key, never, never)]
        return CleanColumn(hours.ravel(), (*lowest.warnings, *highest.warnings, *stuck))

    def _stuck(self, key: str, is_dead: Mask, is_excused: Mask) -> tuple[Diagnostic, ...]:
        """A warning, if a column stays the same for too long. The masks are over the file's rows."""
        raw, column = self._raw, self._given(key)
        if self._months:  # a month's value stands for each of its days, so only a dead one is suspect
            is_excused = is_excused | ~is_dead
        _, in_order = np.unique(self._days.slots, return_index=True)
        spells = stuck_spells(column.values[in_order], is_dead[in_order], is_excused[in_order])
        if not spells:
            return ()
        rows = in_order[spells[0]]
        first, last = int(raw.lines[rows[0]]), int(raw.lines[rows[-1]])
        others = f" It has {len(spells):,} such spells in all." if len(spells) > 1 else ""
        problem = (
            f"{quoted(column.header)} ({key}) stays the same for {len(rows):,} days, starting "
            f"{self._when(rows[0])}" + (f" (lines {first} to {last})." if first != last else ".")
        )
        remedy = "If the sensor was off or stuck, correct those cells, or leave them blank."
        return (Diagnostic(f"{problem}{others} {remedy}", where=Where(raw.name, first)),)

    def _humidity(self) -> CleanColumn:
        daily = self._daily("relative_humidity")
        return replace(daily, values=hourly_humidity(daily.values, self._air.values.reshape(-1, 24)).ravel())

    def _dew_point(self) -> CleanColumn:
        daily, (_, highest) = self._daily("temp_dew"), self._extremes
        hours = np.repeat(daily.values + self._warm_spells, 24)
        # Dew falls on a cold night. A dew point above the day's maximum is left for the record to refuse.
        is_possible = np.repeat(daily.values <= highest.values, 24)
        return replace(daily, values=np.where(is_possible, np.minimum(hours, self._air.values), hours))

    def _wind(self) -> CleanColumn:
        daily = self._daily("wind_speed")
        return replace(daily, values=hourly_wind(daily.values, self._year, self._of_year).ravel())

    def _rain(self) -> CleanColumn:
        raw = self._raw
        daily = clean_rain(self._given("rain"), self._days, raw.lines, raw.name)
        hours = replace(daily, values=np.repeat(daily.values, 24))
        drizzle = (
            "each month's rain falls evenly, so the storms that wash modules are not in it. Give daily rain."
        )
        return hours.warned(raw.name, drizzle) if self._months else hours

    def _daily(self, key: str) -> CleanColumn:
        """A quantity for each day, in its standard unit, checked and filled."""
        found = clean(key, self._given(key), self._days, self._raw.lines, self._raw.name)
        if found is None:
            raise self._raw.fault(f"{key} has only codes for a missing value. Give a fuller record.")
        return found

    def _given(self, key: str) -> RawColumn:
        """A column with NaN for what is missing, and with any sum as that of a day."""
        if key in self._raw.faults:
            raise InputError(*self._raw.faults[key])
        column = self._raw.columns[key]
        values = column.values.astype(float)
        odd = np.flatnonzero((values <= -99) | (values >= 9999))  # 999 J/cm² is a day's light
        values[odd[np.isin(np.abs(values[odd]), CODES)]] = np.nan
        values[np.isin(values, column.missing) | np.isinf(values)] = np.nan
        self._check_gaps(f"{quoted(column.header)} ({key})", ~np.isnan(values))
        if key not in ("ghi", "rain"):
            return replace(column, values=values, missing=())
        amount, period = split_period(column.unit)
        unit = known_unit(amount, key) or amount
        # Climate tables give the light of a mean day, but the rain of the whole month.
        if is_total(unit) and (period or (self._raw.period if key == "rain" else "day")) == "month":
            months = self._dates[self._days.slots].astype("datetime64[M]")
            values /= ((months + 1).astype("datetime64[D]") - months).astype(float)
        return replace(column, values=values, unit=unit, missing=())

    def _check_gaps(self, subject: str, is_known: Mask) -> None:
        if is_known.all() and self._days.is_the_files_own:
            return
        count, known = len(self._dates), np.unique(self._days.slots[is_known])
        edges = np.r_[-1, known, count]
        gaps = np.diff(edges) - 1
        if gaps.max() >= SHORTEST_MONTH:
            first = self._dates[edges[gaps.argmax()] + 1].item()
            problem = f"{subject} has no value for {gaps.max():,} days from {first.day} {first:%B}"
            year = "" if self._raw.is_typical else f" {first.year}"
            raise self._raw.fault(f"{problem}{year}, and a month cannot be filled. Add what is missing.")
        if count - len(known) > MOST_MISSING * count:
            raise self._raw.fault(
                f"{subject}: {count - len(known):,} of {count:,} values are missing, "
                f"and at most {MOST_MISSING:.0%} can be filled. Give a fuller record."
            )

    def _when(self, row: int) -> str:
        date = self._dates[self._days.slots[row]].item()
        year = "" if self._raw.is_typical else f" {date.year}"
        return f"in {date:%B}{year}" if self._months else f"on {date.day} {date:%B}{year}"


def _clock(raw: RawWeather) -> tuple[float | None, float]:
    """The hours' offset from UTC, and what their clock shows at mean solar noon.

    Days are local. They keep the file's time zone if that can be the site's own, and else mean solar time.
    """
    if raw.site is None:
        return None, 12.0
    solar = raw.site.longitude / 15
    if raw.utc_offset is not None:
        ahead = (raw.utc_offset - solar + 12) % 24 - 12
        if abs(ahead) <= _FARTHEST_CLOCK:
            return raw.utc_offset, 12 + ahead
    return round(solar * 60) / 60, 12.0
