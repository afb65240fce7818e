"""What a header means in a table of days or months, which has extremes and sums beside a logger's names."""

import re
from functools import lru_cache

from sunspan.inputs.tables import Column
from sunspan.inputs.tables.headers import as_time_unit
from sunspan.inputs.tables.roles import ColumnRole, Sign
from sunspan.inputs.weather.formats.logger import names
from sunspan.inputs.weather.quantities import OF_DAYS, known_unit, split_period, words

_EXTREME = r"(?:i|im(?:um|a|ale?)s?)?"
_EXTREMES = {
    "temp_min": re.compile(rf"min{_EXTREME}\b|\blow(est)?\b|(?<=^t)n\b"),
    "temp_max": re.compile(rf"max{_EXTREME}\b|\bhigh(est)?\b|(?<=^t)x\b"),
}
_MONTHLY = r"monthly|mensuel(le)?s?"
_SUM = r"total|totale|sum|somme|cumul|cumulee?"
_FILLERS = re.compile(rf"\b(daily|journalier(e?s?)|quotidien(ne)?s?|{_MONTHLY}|{_SUM}|moyen(ne)?s?)\b")
_SYNONYMS = {
    "temperatures": "temperature",
    "tas": "temperature",
    "tmoy": "temperature",
    "tmean": "temperature",
    "tavg": "temperature",
    "srad": "ghi",
    "rsds": "ghi",
    "hurs": "rh",
    "sfcwind": "wind",
}
_PERIOD = re.compile(r"\b(per|par) (day|jour|month|mois)\b")


@lru_cache(maxsize=256)
def meaning(name: str, bracket: str | None) -> names.HeaderMeaning | None:
    """The quantity that a header names. A sum's unit ends in /month if the header says so."""
    text = " ".join(words(name))
    says_month = re.search(rf"\b(per month|par mois)|(?=.*\b({_MONTHLY})\b).*\b({_SUM})\b", text)
    text, period = split_period(_PERIOD.sub(" ", text))
    if bracket:
        bracket, period = split_period(bracket)
    extreme = next((key for key, word in _EXTREMES.items() if word.search(text)), None)
    if extreme:
        text = _EXTREMES[extreme].sub(" ", text).strip() or "temperature"
    text = " ".join(_SYNONYMS.get(word, word) for word in _FILLERS.sub(" ", text).split())
    if text == "h" and bracket:  # the symbol of irradiation, which only its unit tells from others
        text = "ghi"
    found = names.meaning(text, bracket)
    if found is None:
        return None
    if extreme:
        return found._replace(key=extreme) if found.key == "temp_air" else None
    period = period or ("month" if says_month else None)
    return found._replace(unit=f"{found.unit}/{period}") if found.unit and period else found


def unit_of(column: Column, key: str) -> str | None:
    """The unit that a header gives, whether or not its name is a usual one."""
    found = meaning(column.name, column.unit)
    if found and found.key == key:
        return found.unit
    if column.unit and column.unit != "-":
        return known_unit(column.unit, key) or column.unit
    name, period = split_period(column.name)
    unit = names.split_suffix(name, key)[1]
    return f"{unit}/{period}" if unit and period else unit


def _role(key: str) -> ColumnRole:
    def is_named(name: str, bracket: str | None) -> bool:
        found = meaning(name, bracket)
        return found is not None and found.key == key

    usual = Sign(lambda column: is_named(column.name, column.unit))
    # An odd unit is then asked about. But "insolation (h)" is the sunshine's duration, and no irradiation.
    odd_unit = Sign(lambda column: is_named(column.name, None) and not as_time_unit(column.unit or ""))
    return names.quantity_role(key, usual, odd_unit)


ROLES = {key: _role(key) for key in OF_DAYS}
