"""The options that say how to read a file: parsing them, and applying them to what the file says."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sunspan.base.dates import Date, parse_date
from sunspan.base.errors import InputError, located, quoted, suggest
from sunspan.base.units import conversion, parse_quantity
from sunspan.inputs.tables.words import folded, has_name
from sunspan.inputs.weather.quantities import EXTREMES, IRRADIANCES, QUANTITIES, known_unit
from sunspan.inputs.weather.raw import RawWeather, Site, StampPosition, period_of
from sunspan.inputs.weather.timezones import Zone, parse_timezone, standard_offset
from sunspan.inputs.weather.wording import entry, setting

STAMPS: tuple[StampPosition, ...] = ("start", "middle", "end")
# As in WS2M, wind_speed_100m and "Wind @ 3 m", but not in "Wind 2 m/s" or WS_1_ms.
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?m(?![a-z/]|[ _.·]s)", re.IGNORECASE)
_ROLES = ("time", "irradiance", *QUANTITIES)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. None or an empty mapping leaves the matter to the file."""

    columns: dict[str, str] = field(default_factory=dict)  # quantity: header
    units: dict[str, str] = field(default_factory=dict)  # quantity or header: unit
    latitude: float | None = None
    longitude: float | None = None
    timezone: Zone | None = None
    day_first: bool | None = None
    stamp: StampPosition | None = None
    wind_height: float | None = None
    first: Date | None = None  # the setting `from`
    last: Date | None = None  # the last second that the setting `to` includes
    reads_rain: bool = False  # few runs need it, and in many files it is faulty

    @property
    def chosen(self) -> dict[str, str]:
        """The header that `columns` gives each quantity, or "irradiance"."""
        unread = {"time"} if self.reads_rain else {"time", "rain"}
        return {
            key: name for key, name in self.columns.items() if key not in unread and name.lower() != "none"
        }

    @property
    def declined(self) -> set[str]:
        """The quantities that `columns` sets to none, and the rain unless it is read."""
        keys = {key for key, name in self.columns.items() if name.lower() == "none"}
        if not self.reads_rain:
            keys.add("rain")
        if "temp_air" in keys:
            keys.update(EXTREMES)
        return keys | set(IRRADIANCES) if "irradiance" in keys else keys


def _texts(value: object, example: str) -> dict[str, str]:
    if not isinstance(value, Mapping) or any(isinstance(item, Mapping | list) for item in value.values()):
        raise InputError(f"this takes pairs of names, like {example}.")
    return {str(key).strip(): "none" if item is None else str(item).strip() for key, item in value.items()}


def parse_columns(value: object) -> dict[str, str]:
    pairs = _texts(value, "{temp_air: Tamb, time: Date + Hour}")
    # pandas renames the other way round, so people will write that too.
    if not set(pairs) <= set(_ROLES) and set(pairs.values()) <= set(_ROLES):
        if len(set(pairs.values())) < len(pairs):
            raise InputError("two columns are given for one quantity. Write each as quantity: column.")
        return {role: header for header, role in pairs.items()}
    for role in pairs:
        if role.lower() not in _ROLES:
            raise InputError(f"{quoted(role)} is not a quantity. {suggest(role, _ROLES)}")
    return {role.lower(): header for role, header in pairs.items()}


def parse_units(value: object) -> dict[str, str]:
    return _texts(value, "{temp_air: K, wind_speed: km/h}")


def _degrees(value: object, most: int, sides: str, meaning: str) -> float:
    side = None
    if isinstance(value, str) and (found := re.fullmatch(rf"([^-].*?)([{sides}]?)", value.strip())):
        value, side = found.groups()
    number, unit = parse_quantity(value)
    if unit not in (None, "deg") or abs(number) > most:
        raise InputError(f"{quoted(value)} is out of range. Give degrees {meaning}, from -{most} to {most}.")
    return -number if side == sides[1] else number


def parse_latitude(value: object) -> float:
    return _degrees(value, 90, "NS", "north")


def parse_longitude(value: object) -> float:
    return _degrees(value, 180, "EW", "east")


def parse_wind_height(value: object) -> float:
    number, unit = parse_quantity(value)
    metres = number * conversion(unit or "m", "m")[0]
    if not 0 < metres <= 300:
        raise InputError(f"{quoted(value)} is out of range. Give metres above the ground, up to 300.")
    return metres


def _day_first(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{quoted(value)} is not a yes or a no. Give True or False.")
    return value


def _stamp(value: object) -> str:
    if str(value).lower() not in STAMPS:
        raise InputError(f"{quoted(value)} is not a moment that a time can mark. {suggest(value, STAMPS)}")
    return str(value).lower()


def date_text(value: object) -> str:
    """A date as it was written, once it is known to be one."""
    parse_date(value)
    return str(value).strip()


def _last_second(value: object) -> Date:
    """A bare day, month or year includes the whole of it."""
    date, text = parse_date(value), str(value).strip()
    if len(text) > len("2024-06-01"):
        return date
    unit = {4: "Y", 7: "M"}.get(len(text), "D")
    period = date.local.astype(f"datetime64[{unit}]")
    return Date((period + 1).astype("datetime64[s]") - np.timedelta64(1, "s"))


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "columns": parse_columns,
    "units": parse_units,
    "latitude": parse_latitude,
    "longitude": parse_longitude,
    "timezone": parse_timezone,
    "day_first": _day_first,
    "stamp": _stamp,
    "wind_height": parse_wind_height,
    "from": parse_date,
    "to": _last_second,
}
_FIELDS = {"from": "first", "to": "last"}


def parse_options(**settings: object) -> ReadOptions:
    """The reading options among these settings. A setting of None counts as not given."""
    parsed = {}
    for name, parse in _PARSERS.items():
        if settings.get(name) is not None:
            with located(None, name):
                parsed[_FIELDS.get(name, name)] = parse(settings[name])
    return ReadOptions(**parsed, reads_rain="rain" in parsed.get("columns", ()))


def with_options(raw: RawWeather, options: ReadOptions) -> RawWeather:
    """The rows with the user's units, site, stamp and wind height in place of the file's own."""
    columns = dict(raw.columns)
    for subject, unit in options.units.items():
        for key in _quantities(subject, raw) & columns.keys():
            columns[key] = replace(columns[key], unit=known_unit(unit, key) or unit)
    if options.stamp:
        shift = raw.sun_shift if options.stamp == raw.stamped else 0.0
        raw = replace(raw, stamped=options.stamp, sun_shift=shift, stamp_assumed=False)
    raw = replace(raw, columns=columns, wind_height=_wind_height(raw, options))
    if not raw.site and options.longitude is None and period_of(raw.stamps):
        return replace(raw, latitude=options.latitude)
    return replace(raw, site=_site(raw, options))


def _wind_height(raw: RawWeather, options: ReadOptions) -> float | None:
    """The user's, or else the one in the wind's header, or else the format's."""
    wind = raw.columns.get("wind_speed")
    stated = _HEIGHT.search(wind.header) if wind else None
    return options.wind_height or (float(stated[1]) if stated else None) or raw.wind_height


def _quantities(subject: str, raw: RawWeather) -> set[str]:
    if subject == "irradiance":
        return set(IRRADIANCES)
    if subject == "temp_air":
        return {subject, *EXTREMES}
    keys = {key for key in QUANTITIES if folded(key) == folded(subject)} or {
        key for key, column in raw.columns.items() if has_name(column.header, subject)
    }
    # Users cannot know whether their only pyranometer was read as ghi or as poa_global, so either name works.
    if keys and keys <= {"ghi", "poa_global"} and not keys & raw.columns.keys():
        return {"ghi", "poa_global"}
    if not keys:
        hint = suggest(subject, ["irradiance", *QUANTITIES])
        raise raw.fault(f"units: {quoted(subject)} is not a quantity. {hint}")
    return keys


def _site(raw: RawWeather, options: ReadOptions) -> Site | None:
    given = {key: value for key in ("latitude", "longitude") if (value := getattr(options, key)) is not None}
    if raw.site:
        return replace(raw.site, **given)
    if len(given) == 1:
        raise raw.fault(f"it names no site. Set both {setting('latitude')} and {setting('longitude')}.")
    return Site(**given) if given else None


def with_format_options(raw: RawWeather, options: ReadOptions) -> RawWeather:
    """A published file's rows in the user's time zone, with a warning for each option that is ignored."""
    ignored = [entry("columns", "time")] if "time" in options.columns else []
    if options.day_first is not None:
        ignored.append(setting("day_first"))
    warnings = [f"{each} has no effect, because the {raw.format} format settles that." for each in ignored]
    offset, known = raw.utc_offset, raw.stamps[~np.isnat(raw.stamps)]
    if options.timezone is not None and len(known):
        offset = standard_offset(options.timezone, int(known[0].astype("datetime64[s]").astype(np.int64)))
        if raw.utc_offset not in (None, offset):
            warnings.append(
                f"it says that its times are in UTC{raw.utc_offset:+g}, "
                f"but {setting('timezone')} makes them UTC{offset:+g}. "
                "Leave that setting out unless the file is wrong."
            )
    return replace(raw, utc_offset=offset).warned(*warnings)
