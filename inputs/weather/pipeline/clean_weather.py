"""One file's weather after cleaning, from which the irradiance on any plane can be computed."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from sunspan.base.arrays import Array, Mask
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError, located, quoted
from sunspan.inputs.weather.pipeline.column_checks import CleanColumn, clean, screened
from sunspan.inputs.weather.pipeline.hours.made_hours import MadeHours
from sunspan.inputs.weather.pipeline.rain import clean_rain
from sunspan.inputs.weather.pipeline.sun import (
    Components,
    SolarPosition,
    SunPath,
    all_components,
    excess_at_low_sun,
    has_a_dark_hour,
    in_plane_irradiance,
    light_at_night,
    polar_night,
    solar_position,
)
from sunspan.inputs.weather.pipeline.timeline import TO_MIDDLE, Timeline
from sunspan.inputs.weather.plane import Plane
from sunspan.inputs.weather.quantities import IRRADIANCES
from sunspan.inputs.weather.raw import RawColumn, RawWeather, Site
from sunspan.inputs.weather.wording import entry, setting

_FINE_STEP = 300  # seconds; in so short a row it hardly matters what the stamp marks
_PLANES_KEPT = 4
_ROWS_TO_JUDGE = 20_000
_NIGHT_OFFSET = 10  # W/m², the most that a working pyranometer shows in the dark
_TOO_BRIGHT = 0.002  # less than a clock that is an hour wrong gives, even in a cloudy climate
_SLIGHTLY_BRIGHT = 0.0001  # the same for half an hour


def screened_sites(
    columns: Mapping[str, RawColumn], timeline: Timeline, sites: Sequence[Site | None]
) -> tuple[dict[str, Array], Mask]:
    """Clean columns over (site, row), and the sites at which `CleanWeather` would find nothing to tell."""
    tables, is_flawless = {}, np.ones(len(sites), bool)
    for key, column in columns.items():
        tables[key], passed = screened(key, column, timeline)
        is_flawless &= passed
        if not is_flawless.any():
            return {}, is_flawless
    for key in tables.keys() & set(IRRADIANCES):
        for at in np.flatnonzero(is_flawless & ~has_a_dark_hour(tables[key], timeline)).tolist():
            is_flawless[at] = light_at_night(tables[key][at], timeline, sites[at]) <= _NIGHT_OFFSET
    return tables, is_flawless


class CleanWeather:
    """Every quantity of a file, on a regular timeline. A bad quantity raises its error only when asked for.

    Runs and threads share one instance, so all that it hands out is read-only. It remembers the sun's
    position, and the irradiance on the last few planes.
    """

    def __init__(self, raw: RawWeather, timeline: Timeline, sun_path: SunPath | None = None) -> None:
        """The sites of a grid share one timeline, and the `sun_path` along it."""
        self._timeline, self._sun_path = timeline, sun_path
        self.name, self.format, self.warnings = raw.name, raw.format, raw.warnings
        self.interval, self.middles = timeline.interval, timeline.middles
        self.is_typical, self.is_published = raw.is_typical, raw.is_published
        self.middles.flags.writeable = False
        self.site, self.utc_offset = raw.site, raw.utc_offset
        self.origins = {key: (column.header, column.unit) for key, column in raw.columns.items()}
        self.unused, self.usual_names = raw.unused, raw.usual_names
        self.wind_height = raw.wind_height
        self._stamp_assumed, self._horizontal_assumed = raw.stamp_assumed, raw.horizontal_assumed
        self._stamped, self._sun_shift, self._own_plane = raw.stamped, raw.sun_shift, raw.plane
        self._recent_planes: tuple[tuple[Plane, CleanColumn], ...] = ()
        self._columns: dict[str, CleanColumn | list[Diagnostic]] = dict(raw.faults)
        self.period, self._latitude_alone = raw.period, raw.latitude
        self._made = MadeHours(raw, timeline.days) if timeline.days else None
        if made := self._made:
            self._columns, self.origins, self.unused = made.columns, made.origins, made.unused
            self.utc_offset, self.warnings = made.utc_offset, made.warnings
        else:
            self._clean_columns(raw, timeline)

    @property
    def latitude(self) -> float | None:
        return self.site.latitude if self.site else self._latitude_alone

    def _clean_columns(self, raw: RawWeather, timeline: Timeline) -> None:
        sunless = polar_night(timeline, raw.site)
        for key, column in raw.columns.items():
            try:
                if key == "rain":
                    self._columns[key] = clean_rain(column, timeline, raw.lines, raw.name)
                elif cleaned := clean(key, column, timeline, raw.lines, raw.name, sunless):
                    self._columns[key] = self._checked_at_night(key, cleaned)
            except InputError as error:
                self._columns[key] = error.diagnostics

    def moved_to(self, site: Site | None, columns: Mapping[str, Array]) -> "CleanWeather":
        """The weather of another site of the same grid. Both must have passed `screened_sites`."""
        other = copy(self)
        vars(other).pop("_sky", None)
        other.site, other._recent_planes = site, ()
        other._columns = self._columns | {key: CleanColumn(values) for key, values in columns.items()}
        return other

    def _checked_at_night(self, key: str, column: CleanColumn) -> CleanColumn:
        if key not in IRRADIANCES:
            return column
        night = light_at_night(column.values, self._timeline, self.site)
        if night <= _NIGHT_OFFSET:
            return column
        return column.warned(
            self.name,
            f"{quoted(self.origins[key][0])} ({key}) has light all night: {night:.0f} W/m² "
            "in the darkest hour of the day. Take the sensor's offset out of it, "
            f"or choose another column with {entry('columns', key)}.",
        )

    def get(self, key: str) -> CleanColumn | None:
        """A quantity, or None if the file lacks it."""
        found = self._columns.get(key)
        if isinstance(found, list):
            raise InputError(*found)
        return found

    def irradiance_keys(self, plane: Plane) -> list[str]:
        """The quantities that the irradiance comes from. Without a tilt, in-plane irradiance is preferred."""
        has = self._columns.keys()
        if "poa_global" in has and (not plane.chosen_by or self._is_own_plane(plane)):
            return ["poa_global"]
        if "ghi" in has and not plane.chosen_by:
            return ["ghi"]
        if "ghi" in has or {"dni", "dhi"} <= has:
            return [key for key in Components._fields if key in has]
        return []

    def _is_own_plane(self, plane: Plane) -> bool:
        """Whether the file says that its in-plane irradiance is for this plane."""
        if self._own_plane is None or plane.tilt is None:
            return False
        return math.dist((plane.tilt, plane.azimuth), self._own_plane) < 1e-9

    def plane_label(self, plane: Plane) -> str:
        if plane.tracking:
            return "single-axis tracker"
        if plane.tilt is not None:
            return f"tilt {plane.tilt:g}°, azimuth {plane.azimuth:g}°"
        return "in-plane" if "poa_global" in self._columns else "horizontal"

    def irradiance(self, plane: Plane) -> CleanColumn | None:
        """The irradiance on a plane, or None if the file has no irradiance."""
        keys = self.irradiance_keys(plane)
        if keys == ["poa_global"] or (keys == ["ghi"] and not plane.chosen_by):
            return self.get(keys[0])
        if keys:
            return self._from_components(plane)
        if "poa_global" in self._columns:
            problem = "its irradiance is on a plane already, and cannot be moved to another."
            raise InputError(
                f"{problem} Leave out {setting(plane.chosen_by or 'tilt')}.", where=Where(self.name)
            )
        return None

    def effective_irradiance(self, plane: Plane, incident: Array) -> CleanColumn:
        """What is left behind the glass of `incident`, the irradiance on this plane, with added warnings."""
        lossless = "so effective_irradiance is the irradiance itself. Reflection would take about 3 % of it."
        if self.irradiance_keys(plane) == ["poa_global"]:
            remedy = "Allow for that in a share, or give horizontal irradiance and a tilt."
            note = f"its light is on a plane already, at unknown angles, {lossless} {remedy}"
            return CleanColumn(incident).warned(self.name, note)
        if not self._knows_the_sun:
            remedy = f"Set {setting('latitude')}, {setting('longitude')} and {setting('timezone')}."
            return CleanColumn(incident).warned(self.name, f"the sun cannot be placed, {lossless} {remedy}")
        light, sun, notes = self._sky
        if plane.chosen_by:
            values, per_albedo = in_plane_irradiance(light, sun, plane, is_effective=True)
            return CleanColumn(values, per_albedo=per_albedo)
        # A file's components seldom add up to its global light exactly, so they give only a share.
        flat = plane._replace(tilt=0.0)
        before, _ = in_plane_irradiance(light, sun, flat)
        behind, _ = in_plane_irradiance(light, sun, flat, is_effective=True)
        passed = np.divide(behind, before, out=np.ones(len(before)), where=before > 0)
        return CleanColumn(incident * passed).warned(self.name, *notes)

    def _from_components(self, plane: Plane) -> CleanColumn:
        found = dict(self._recent_planes).get(plane)
        if found is None:
            cause = plane.chosen_by or "tilt"
            self._check_site(cause)
            light, sun, notes = self._sky
            values, per_albedo = (
                in_plane_irradiance(light, sun, plane) if plane.chosen_by else (light.ghi, None)
            )
            given = [column for key in Components._fields if (column := self.get(key))]
            warnings = [warning for column in given for warning in column.warnings]
            notes = (*self._notes_on_light(len(given) == 1 and not self._made, cause), *notes)
            found = CleanColumn(values, tuple(warnings), per_albedo).warned(self.name, *notes)
        # The tuple is replaced whole, so threads need no lock. At worst, a plane is computed twice.
        others = [pair for pair in self._recent_planes if pair[0] != plane]
        self._recent_planes = ((plane, found), *others[: _PLANES_KEPT - 1])
        return found

    @property
    def _knows_the_sun(self) -> bool:
        return self._made is not None or (self.site is not None and self.utc_offset is not None)

    def _check_site(self, cause: str) -> None:
        if not self._knows_the_sun:
            lacking = [] if self.site else ["latitude", "longitude"]
            if self.utc_offset is None:
                lacking.append("timezone")
            raise InputError(
                "the sun cannot be placed without the site and the time zone. "
                f"Set {' and '.join(map(setting, lacking))}, or leave out {setting(cause)}.",
                where=Where(self.name),
            )

    def _sun(self, rows: slice, shift: float) -> SolarPosition:
        assert self.site is not None and self.utc_offset is not None
        if self._sun_path:
            if not shift:
                return self._sun_path.seen_from(self.site)
            # The sun of a little later is that of a place farther east, by a degree in 240 s.
            east = (self.site.longitude + shift / 240 + 180) % 360 - 180
            return self._sun_path.seen_from(replace(self.site, longitude=east))
        to_utc = np.timedelta64(round(shift - self.utc_offset * 3600), "s")
        return solar_position(self.middles[rows] + to_utc, self.site)

    @cached_property
    def _sky(self) -> tuple[Components, SolarPosition, tuple[str, ...]]:
        """What all planes share: the three components, the sun's position, and notes on the clock."""
        if self._made:
            return *self._made.sky(), ()
        given = {key: found for key in Components._fields if (found := self.get(key))}
        horizontal = (given.get("ghi") or given["dhi"]).values
        shift, notes = self._sun_shift, []
        is_in_doubt = self._stamp_assumed and self.interval > _FINE_STEP
        # Fitting each site of a grid by itself would make a patchy map, so there a better stamp is only told.
        if is_in_doubt and not self._sun_path:
            shift, note = self._fitted_stamp(horizontal)
            notes.append(note)
        sun = self._sun(slice(None), shift)
        with located(Where(self.name)):
            light = all_components({key: found.values for key, found in given.items()}, sun)
        misfit = excess_at_low_sun(horizontal, sun)
        if is_in_doubt and self._sun_path and (stamp := self._better_stamp(horizontal, misfit)):
            notes.append(
                f"each time was taken as the {self._stamped} of its row, but the daylight fits the {stamp} "
                f"better. That changes the light on a plane. Set {setting('stamp')} to {stamp}."
            )
        elif misfit > _TOO_BRIGHT:
            notes.append(
                "its daylight does not fit sunrise and sunset. "
                f"Check {setting('timezone')}, {setting('longitude')} and {setting('stamp')}."
            )
        return light, sun, tuple(notes)

    def _notes_on_light(self, split: bool, cause: str) -> list[str]:
        notes = ["irradiance was split into direct and diffuse by the Erbs model."] if split else []
        if self._horizontal_assumed and "ghi" in self.origins:
            header = self.origins["ghi"][0]
            notes.append(
                f"{quoted(header)} was taken as horizontal, and tilted. "
                f"Confirm that with {entry('columns', 'ghi', header)} "
                f"or, if it was measured on the modules' plane, leave out {setting(cause)}."
            )
        if "poa_global" in self._columns:
            notes.append(
                f"with {'a tilt' if cause == 'tilt' else cause}, its in-plane irradiance is not used. "
                f"Leave out {setting(cause)} to use it."
            )
        return notes

    def _misfit(self, horizontal: Array, stamp: str, rows: slice) -> float:
        """The share of these rows' light that is too bright for the sun, if their times mark `stamp`."""
        shift = (TO_MIDDLE[stamp] - TO_MIDDLE[self._stamped]) * self.interval
        return excess_at_low_sun(horizontal[rows], self._sun(rows, shift))

    def _better_stamp(self, horizontal: Array, misfit: float) -> str | None:
        """The stamp that fits dawn and dusk far better than the one taken, whose `misfit` is given."""
        if misfit < _SLIGHTLY_BRIGHT:
            return None
        others = [stamp for stamp in TO_MIDDLE if stamp != self._stamped]
        misfits = {stamp: self._misfit(horizontal, stamp, slice(None)) for stamp in others}
        best = min(misfits, key=misfits.__getitem__)
        if misfit > _TOO_BRIGHT and misfits[best] > _SLIGHTLY_BRIGHT:
            return None  # no stamp mends it, so the time zone may be wrong
        return best if misfits[best] < misfit / 5 else None

    def _fitted_stamp(self, horizontal: Array) -> tuple[float, str]:
        """Tell from dawn and dusk what the stamps mark. Return the sun's shift in seconds, and a warning."""
        misfits = {stamp: self._misfit(horizontal, stamp, slice(_ROWS_TO_JUDGE)) for stamp in TO_MIDDLE}
        best, second, _ = sorted(misfits, key=misfits.__getitem__)
        stamp, reason = "middle", "as the daylight does not settle it"
        if misfits[best] < 0.7 * misfits[second]:
            stamp, reason = best, "which fits the sun best"
        note = f"each time was taken as the {stamp} of its row, {reason}. "
        note += f"Set {setting('stamp')} to start, middle or end."
        return TO_MIDDLE[stamp] * self.interval, note
