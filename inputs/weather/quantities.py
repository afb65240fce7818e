"""The quantities that a weather file can hold, and the values that each can really take."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import conversion, spelled
from sunspan.inputs.weather.wording import entry


@dataclass(frozen=True)
class WeatherQuantity:
    """A quantity's standard unit, and the limits that its readings are checked against."""

    unit: str
    possible: tuple[float, float]  # what a working sensor can show
    cause: Callable[[Array, str], str]  # the likely reason for impossible values, and the remedy
    clipped: tuple[float, float] = (-math.inf, math.inf)  # beyond this lies only the sensor's offset
    # A wrong unit can leave each value possible, and show only in the record's peak or mean.
    least_peak: float = -math.inf
    highest_mean: float = math.inf
    judged_after: float = 1.0  # the days of record needed to judge the peak and the mean


def _declare(what: str, key: str, unit: str) -> str:
    return f"If it is in {what}, set {entry('units', key, unit)}."


_STRAY = "If the reading is faulty, leave the cell blank and it will be filled."


def _irradiance_cause(values: Array, key: str) -> str:
    if not values.any():
        return f"The sensor seems to have been off. Choose another column with {entry('columns', key)}."
    if 0 < values.max() < 10:
        return _declare("kW/m²", key, "kW/m^2") + " Daily sums in kWh/m² need one row a day."
    if np.mean(values > 1500) > 0.01 or values.mean() > 700:
        return (
            "It looks like daily or running sums. Give each row's own mean power, nights included. "
            + _declare("J/m² per row", key, "J/m^2")
        )
    return _STRAY


def _temperature_cause(values: Array, key: str) -> str:
    low, high = np.quantile(values, [0.002, 0.998])
    if low > 180 and high < 380:
        return _declare("kelvin", key, "K")
    if high < -180:
        return _declare("°C", key, "degC")
    if high > 200:
        return "If it is in tenths of a degree, divide it by 10."
    return _declare("°F", key, "degF") if high > 60 else _STRAY


def _wind_cause(values: Array, key: str) -> str:
    too_fast = _declare("km/h", key, "km/h") + " It may also be the wind's direction."
    return too_fast if values.mean() > 10 else _STRAY


def _humidity_cause(values: Array, key: str) -> str:
    return _declare("fractions", key, "fraction") if values.max() < 1.5 else _STRAY


OTHER_RAIN = "Take the rain from another file, with a second Weather block or a Table with repeat: true."


def _rain_cause(values: Array, key: str) -> str:
    return (
        f"If the file names the wrong unit, set {entry('units', key)}. Otherwise it is faulty. {OTHER_RAIN}"
    )


_GLOBAL = WeatherQuantity(
    "W/m^2", (-50, 2000), _irradiance_cause, (0, math.inf), least_peak=10, highest_mean=700
)
# Weeks may pass without direct sun.
_COMPONENT = replace(_GLOBAL, judged_after=60)

# pvlib's names.
IRRADIANCES = ("ghi", "poa_global", "dni", "dhi")
EXTREMES = ("temp_min", "temp_max")  # of a day's air; in a row of a month, the means of its days' extremes
# What is read from rows of days or months. Light on a plane and a mean temperature only explain a refusal.
OF_DAYS = (*EXTREMES, "ghi", "poa_global", "temp_air", "temp_dew", "wind_speed", "relative_humidity", "rain")
QUANTITIES = {
    "ghi": _GLOBAL,
    "poa_global": _GLOBAL,
    "dni": _COMPONENT,
    "dhi": _COMPONENT,
    "temp_air": WeatherQuantity("degC", (-90, 65), _temperature_cause, highest_mean=45),
    "temp_min": WeatherQuantity("degC", (-90, 65), _temperature_cause, highest_mean=40),
    "temp_max": WeatherQuantity("degC", (-90, 65), _temperature_cause, highest_mean=52),
    "temp_module": WeatherQuantity("degC", (-90, 120), _temperature_cause, highest_mean=65),
    "temp_dew": WeatherQuantity("degC", (-100, 40), _temperature_cause),  # stands in for the humidity
    "wind_speed": WeatherQuantity(
        "m/s", (-1, 90), _wind_cause, (0, math.inf), highest_mean=25, judged_after=30
    ),
    "relative_humidity": WeatherQuantity("%", (-1, 110), _humidity_cause, (0, 100), least_peak=1.5),
    "rain": WeatherQuantity("mm/h", (-0.01, 305), _rain_cause),  # about the most ever measured in an hour
}

# Each unit's spellings in headers, as `words` leaves them, grouped by the unit they convert to.
_UNIT_SPELLINGS = {
    "degC": {
        "degC": "c degc degreec degreesc degresc celsius degcelsius degreecelsius degreescelsius oc adegc",
        "degF": "f degf degreef degreesf fahrenheit degreesfahrenheit",
        "K": "k degk degreek degreesk kelvin",
    },
    "W/m^2": {
        "W/m^2": "wm2 wm wma2 wperm2 wsqm wattm2 wattsm2 wattsmeter2",
        "kW/m^2": "kwm2",
        "mW/cm^2": "mwcm2",
        "Wh/m^2": "whm2",
        "kWh/m^2": "kwhm2 kwhrm2",
        "J/m^2": "jm2",
        "J/cm^2": "jcm2",
        "kJ/m^2": "kjm2",
        "MJ/m^2": "mjm2",
    },
    "m/s": {
        "m/s": "ms ms1 mps msec meterssecond metressecond",
        "km/h": "kmh kmh1 kph kmph kmhr",
        "mph": "mph mileshour",
        "knot": "kt kts kn knot knots noeuds",
    },
    "%": {"%": "% %rh %hr rh% hr% pct percent", "fraction": "fraction frac 01"},
    "mm/h": {
        "mm/h": "mmh mmh1 mmhr mmhour",
        "mm/d": "mmd mmd1 mmday mmday1 mmj mmjour",
        "mm/s": "mms mms1 kgm2s kgm2s1",
        "inch/h": "inh inhr inchh inchhr",
        "mm": "mm kgm2 lm2 millimeters millimetres",
        "cm": "cm",
        "m": "m",
        "inch": "in inch inches",
    },
}
_PERIODS = dict.fromkeys(("d", "day", "j", "jr", "jour"), "day") | dict.fromkeys(
    ("mo", "month", "mois"), "month"
)
_UNITS = {
    family: {word: unit for unit, words in spellings.items() for word in words.split()}
    for family, spellings in _UNIT_SPELLINGS.items()
}


def words(text: str) -> list[str]:
    """The words of a header or a unit, in lower case and without accents or punctuation."""
    text = text[:100].replace("º", "°").replace("℃", "°C").replace("°", " deg")
    letters = unicodedata.normalize("NFKD", text).casefold().replace("œ", "oe")
    return re.findall(r"[a-z0-9]+|%", "".join(c for c in letters if not unicodedata.combining(c)))


def is_record(header: str) -> bool:
    """Whether a header names the most extreme temperature ever read, as in "Tmax absolue"."""
    text = " ".join(words(header))
    says_record = re.search(r"\b(abs|absolu(e?s?|te)|extremes?|records?)\b", text)
    return bool(says_record and re.search(r"min|max|high|low|temp|\bt[nx]?\b", text))


def is_sunshine_duration(header: str) -> bool:
    """Whether a header names the hours of sunshine, as in "Insolation (h)"."""
    text = " ".join(words(header))
    is_of_sun = re.search(r"insol|soleil|\bsun", text)
    is_duration = re.search(r"\b(h|hrs?|(sun)?hours?|heures?|duration|duree)\b", text)
    return bool(is_of_sun and is_duration and not re.search(r"\bc?m ?2\b|\bpeak\b", text))


def split_period(unit: str) -> tuple[str, str | None]:
    """What is summed and over what, "day" or "month", in a unit such as kWh/m²/day or MJ m-2 j-1."""
    parts = [word for word in words(unit) if word not in ("per", "par", "1")]
    if len(parts) > 1 and parts[-1] in _PERIODS:
        return " ".join(parts[:-1]), _PERIODS[parts[-1]]
    return unit, None


def is_energy(unit: str) -> bool:
    """Whether light in this unit is the energy of each row, and not its mean power."""
    return "J" in unit or "Wh" in unit


def is_total(unit: str) -> bool:
    """Whether light or rain in this unit is the sum over each row."""
    return is_energy(unit) or unit in ("mm", "cm", "m", "inch")


def to_standard(unit: str, standard: str, interval: float) -> tuple[float, float]:
    """The scale and offset from a file's unit to the standard one, in rows of `interval` seconds."""
    given = "" if unit == "fraction" else spelled(unit)
    if standard == "W/m^2" and is_energy(given):
        return conversion(given, "J/m^2")[0] / interval, 0.0
    if standard == "mm/h" and is_total(unit):
        return conversion(given, "mm")[0] * 3600 / interval, 0.0
    return conversion(given, standard)


def known_unit(text: str, key: str) -> str | None:
    """One of a quantity's usual units in our spelling, however loosely it was written."""
    return _UNITS[QUANTITIES[key].unit].get("".join(words(text)))
