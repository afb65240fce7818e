"""The weather that a run plays."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import timedelta, timezone
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.dates import Calendar, hours_to_local
from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.errors import InputError, quoted
from sunspan.inputs.tables import listed
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.pipeline.column_checks import CleanColumn
from sunspan.inputs.weather.plane import Plane
from sunspan.inputs.weather.quantities import OTHER_RAIN, is_record, is_sunshine_duration, words
from sunspan.inputs.weather.wording import NOT_RECORDS, entry, own_value, setting

if TYPE_CHECKING:
    import pandas as pd

_USUAL = ("irradiance", "temp_air", "wind_speed", "relative_humidity")
_ALL = (*_USUAL, "temp_module")
_ON_DEMAND = ("effective_irradiance", "rain")
_PER_ALBEDO = "_per_albedo"  # after the name of an irradiance, it names the gain for each unit of albedo
_SENSOR_ERROR = 3  # K by which a measured dew point may pass the air's temperature
_MOST_ABOVE = 0.05  # of the rows


def is_dew_point(header: str) -> bool:
    return re.search(r"dew|rosee|^(td|dp|dpt|d2m)\b", " ".join(words(header))) is not None


def dew_point_remedy(header: str) -> str:
    return f"To compute the humidity from the dew point, set {entry('columns', 'temp_dew', header)}."


def relative_humidity(weather: CleanWeather) -> CleanColumn | None:
    """The file's own, or else that of its dew point. None if it has neither."""
    if own := weather.get("relative_humidity"):
        header, _ = weather.origins["relative_humidity"]
        if not is_dew_point(header):
            return own
        doubt = f"{quoted(header)} is read as relative_humidity, but looks like a dew point."
        return own.warned(weather.name, f"{doubt} {dew_point_remedy(header)}")
    if not ((dew := weather.get("temp_dew")) and (air := weather.get("temp_air"))):
        return None
    if np.mean(dew.values > air.values + _SENSOR_ERROR) > _MOST_ABOVE:
        raise InputError(
            f"{quoted(weather.origins['temp_dew'][0])} (temp_dew) is often above temp_air, which a dew point "
            f"cannot be. Check the column, and its unit, as in {entry('units', 'temp_dew', 'degF')}.",
            where=Where(weather.name),
        )
    from pvlib.atmosphere import rh_from_tdew

    return CleanColumn(np.minimum(rh_from_tdew(air.values, dew.values), 100), dew.warnings)


# Each site of a grid lacks the same. `naming_it` keeps a diagram's wording apart from the others.
@lru_cache(maxsize=64)
def _remedy(quantity: str, unused: tuple[str, ...], naming_it: str) -> str:
    """`naming_it` is the setting that chooses the quantity's column, as the caller writes it."""
    if quantity == "irradiance" and (sunshine := next(filter(is_sunshine_duration, unused), None)):
        others = tuple(header for header in unused if not is_sunshine_duration(header))
        not_energy = f"{quoted(sunshine)} is hours of sunshine, which are not energy."
        return f"{not_energy} {_remedy(quantity, others, naming_it)}".strip()
    if quantity == "temp_air" and (records := list(filter(is_record, unused))):
        return f"{listed(records)} cannot be used. {NOT_RECORDS}"
    if not unused:
        return own_value("Give")
    if quantity == "relative_humidity" and (dew := next(filter(is_dew_point, unused), None)):
        return f"{dew_point_remedy(dew)} If another column holds it, set {naming_it}."
    return f"If it is one of {listed(unused)}, name it with {naming_it}. {own_value('If not, give')}".strip()


def _column(weather: CleanWeather, plane: Plane, quantity: str) -> CleanColumn | None:
    if quantity == "irradiance":
        return weather.irradiance(plane)
    return relative_humidity(weather) if quantity == "relative_humidity" else weather.get(quantity)


def computes_a_quantity(columns: Collection[str], plane: Plane, wanted: Collection[str]) -> bool:
    """Whether a record of these columns may compute a quantity, with checks beyond those of each column."""
    lacks_global_light = "ghi" not in columns and "dni" in columns and "dhi" in columns
    on_demand = any(quantity in wanted for quantity in _ON_DEMAND)
    return bool(plane.chosen_by) or lacks_global_light or "temp_dew" in columns or on_demand


def _as_warning(quantity: str, fault: Diagnostic) -> Diagnostic:
    return Diagnostic(f"{quantity} cannot be used: {replace(fault, where=None)}", fault.code, fault.where)


class WeatherRecord:
    """Weather on a regular timeline, without gaps, in W/m², °C, m/s and %.

    `record["temp_air"]` is one quantity as an array. It raises InputError if the file lacks that quantity
    or if its values cannot be used; `faults` holds the reason for each unusable quantity.
    `diagnostics` holds the `warnings` as typed values. `wind_height` is in metres, or None if unknown.

    `record["effective_irradiance"]` and `record["rain"]`, in mm/h, are found only when they are asked for.
    """

    def __init__(
        self, weather: CleanWeather, plane: Plane, with_rain: Callable[[], CleanWeather] | None = None
    ) -> None:
        """`with_rain` reads the same weather with its rain, if `weather` was read without."""
        self.format = weather.format
        self.rows = len(weather.middles)
        self.interval = Fraction(weather.interval)  # seconds
        self.step_hours = weather.interval / 3600
        self.latitude = weather.latitude
        self.longitude = weather.site.longitude if weather.site else None
        where = Where(weather.name)
        self.diagnostics = list(weather.warnings)
        plane = plane.at(self.latitude)
        self.diagnostics += map(Diagnostic, plane.idle_settings())
        if plane.tilt and plane.facing == "default" and self.latitude is not None and self.latitude < 0:
            facing_pole = (
                f"the site is at {-self.latitude:g}° S, where the default azimuth of 180 "
                f"turns the modules to the pole. Set {setting('azimuth', 'equator')}, "
                f"or {setting('azimuth', 180)} if they do face south."
            )
            self.diagnostics.append(Diagnostic(facing_pole, where=where))
        self.wind_height = weather.wind_height
        self._faults: dict[str, list[Diagnostic]] = {}
        self._name, self._middles, self._utc_offset = weather.name, weather.middles, weather.utc_offset
        self._weather, self._plane, self._with_rain = weather, plane, with_rain
        self._columns: dict[str, CleanColumn] = {}  # with those that were found on demand
        to_local = 0 if weather.period else hours_to_local(weather.utc_offset, self.longitude)
        self.calendar = Calendar(weather.middles, weather.utc_offset, weather.is_typical, to_local)
        self._values: dict[str, Array] = {}
        for key in _ALL:
            try:
                found = _column(weather, plane, key)
            except InputError as error:
                self._faults[key] = error.diagnostics
                self.diagnostics += [_as_warning(key, fault) for fault in error.diagnostics]
                continue
            if found:
                self._columns[key], self._values[key] = found, found.values
                self.diagnostics += found.warnings
        # The remedies are worded now, while it is known how the caller writes a setting.
        lacking = [key for key in _ALL if key not in self._values and key not in self._faults]
        self._remedies = {key: _remedy(key, weather.unused, entry("columns", key)) for key in lacking}
        for key in weather.usual_names.keys() & lacking:
            otherwise = self._remedies[key] if weather.unused else own_value("Or give")
            self._remedies[key] = f"Get the weather with {weather.usual_names[key]}. {otherwise}".strip()
        if weather.period and "irradiance" in lacking:
            light = weather.usual_names.get("irradiance", 'a column such as "irradiation (kWh/m2/day)"')
            otherwise = _remedy("irradiance", weather.unused, entry("columns", "irradiance"))
            self._remedies["irradiance"] = (
                f"Light is never guessed from temperatures: add {light}. {otherwise}".strip()
            )
        for key in ("irradiance", "temp_air"):
            if key in lacking and (weather.period or (weather.unused and not weather.is_published)):
                self.diagnostics.append(
                    Diagnostic(f"it has no {key}. {self._remedies[key]}".strip(), where=where)
                )
        self.warnings = [str(warning) for warning in self.diagnostics]
        self.faults = {key: str(InputError(*faults)) for key, faults in self._faults.items()}

    def require(self, quantities: Collection[str]) -> None:
        """Raise the faults of those of these quantities that are unusable."""
        if faults := [fault for key in self._faults if key in quantities for fault in self._faults[key]]:
            raise InputError(*faults)

    def __getitem__(self, quantity: str) -> Array:
        if str(quantity).endswith(_PER_ALBEDO):
            gain = self._column(quantity.removesuffix(_PER_ALBEDO)).per_albedo
            return np.zeros(self.rows) if gain is None else gain
        return self._column(quantity).values

    def warnings_about(self, quantity: str) -> tuple[Diagnostic, ...]:
        """The warnings of a quantity that is found on demand, which `warnings` therefore lacks."""
        return self._column(quantity).warnings if quantity in _ON_DEMAND else ()

    def _rain(self) -> CleanColumn:
        has_rain = "rain" in self._weather.origins
        weather = self._weather if has_rain or not self._with_rain else self._with_rain()
        if rain := weather.get("rain"):
            return rain
        remedy = OTHER_RAIN
        if usual := weather.usual_names.get("rain"):
            remedy = f"Get the weather with {usual}."
        elif weather.unused:
            remedy = f"If a column holds it, name that with {entry('columns', 'rain')}. If not: {remedy}"
        raise InputError(f"it has no rain. {remedy}", where=Where(self._name))

    def _column(self, quantity: str) -> CleanColumn:
        self.require([quantity])
        if quantity in self._columns:
            return self._columns[quantity]
        if quantity == "rain":
            self._columns[quantity] = self._rain()
        elif quantity == "effective_irradiance":
            self._columns[quantity] = self._weather.effective_irradiance(self._plane, self["irradiance"])
        else:
            has = ", ".join([*self._values, *self.faults]) or "none"
            remedy = self._remedies.get(quantity, "Ask for one of those.")
            problem = f"it has no {quantity}; its quantities are {has}. {remedy}".strip()
            raise InputError(problem, where=Where(self._name))
        return self._columns[quantity]

    @property
    def mean(self) -> dict[str, float | None]:
        """The mean of each quantity over all rows; None for one that is lacking or cannot be used."""
        return dict.fromkeys(_USUAL) | {key: float(values.mean()) for key, values in self._values.items()}

    @property
    def data(self) -> "pd.DataFrame":
        """The usable quantities, indexed by the middle of each row's interval."""
        import pandas as pd

        zone = None if self._utc_offset is None else timezone(timedelta(hours=self._utc_offset))
        return pd.DataFrame(self._values, pd.DatetimeIndex(self._middles, name="time").tz_localize(zone))

    def __repr__(self) -> str:
        return f"<WeatherRecord {self._name}: {self.format}, {self.rows:,} rows of {self.step_hours:g} h>"
