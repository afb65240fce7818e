"""What a logger's header means: the usual names and units of columns, in English and French."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from sunspan.inputs.tables import Column
from sunspan.inputs.tables.roles import ColumnRole, Sign
from sunspan.inputs.weather.quantities import QUANTITIES, known_unit, words
from sunspan.inputs.weather.wording import entry

# Names and units are compared in lower case, without accents, spaces and punctuation.
_T = "(t|te?mp|temperature)(deg)?"
_AIR = "(air|amb|ambient|ambiante?|ext|exterieure?|external|out|outdoor|outside|drybulb|seche|sousabri)+"
_MODULE = "(pv|mod|modules?|panel|panneaux?|cell|cellules?|bom|back|backsheet|arriere)+(surface)?"
_G = "(solar|sol)?(g|irr|irrad|irradiance|irradiation|insolation|rad|radiation|rayonnement|ray|eclairement"
_G += "|ensoleillement|pyr|pyrano|pyranometer|pyranometre|refcell|solar|slr|shortwave)+(solaire)?"
_HUMIDITY = "(rel|relative)?(hum|humidity|humidite|hygrometrie)(rel|relative)?"
_GLOBAL = "(globale?|glob|total|totale)?"
_FLAT = "(plan)?(horizontale?|horiz|hor|ghi)"
_PLANE = "(poa|gti|inplane|planeofarray|plane?|tilt|tilted|inc|inclined?|inclinee|modules?|panneaux?|array)+"


def _either_order(first: str, second: str) -> str:
    return f"{first}{second}|{second}{first}"


# Light whose name does not say on which plane it falls.
_PLANE_UNKNOWN = f"{_GLOBAL}{_G}{_GLOBAL}|globale?|rg|rs|sr"
_NAMES = {
    "ghi": f"{_PLANE_UNKNOWN}|gh|igh|swdown|allskysfcswdwn"
    f"|({_G})?{_GLOBAL}{_FLAT}{_GLOBAL}({_G})?|{_GLOBAL}{_G}{_FLAT}",
    "poa_global": f"gi|gt|{_GLOBAL}(poa|gti|tilted|inc|inplane|plane(of)?array)+{_GLOBAL}"
    f"|{_GLOBAL}({_either_order(_G + _GLOBAL, _PLANE)}){_GLOBAL}",
    "dni": f"({_G})?(dni|bni|gbn|(direct|beam)normale?|normale?direct)({_G})?",
    "dhi": f"gdh|({_G})?(dhi|dif|diff|diffuse?)({_FLAT})?({_G})?",
    "temp_air": f"{_T}|ta|tair|t2m|drybulb|ambient|{_either_order(_T, _AIR)}",
    "temp_module": f"tm|{_either_order(_T, _MODULE)}",
    "wind_speed": "(wind|vent)(speed|spd|vel|velocity|vitesse)?|(v|vit|vitesse)(vent|wind)"
    "|ws|wspd|wspeed|vv|ff",
    "relative_humidity": f"({_AIR})?(rh|hr|rhum|{_HUMIDITY})({_AIR})?",
    "rain": "(rain(fall)?|precip(itations?)?|prcp|pluie|pluviometrie)(rate|intensity|depth)?",
}
_NOISE = re.compile(
    r"avg|average|mean|moy|moyenne?|smp|tot|wvt|de|du|des|l|d|la|le|of|at|the|sur|dans"
    r"|sensor|capteur|measured|mesuree?|(met|meteo|station)\d*"
)
_CAMPBELL = re.compile(r"^(?:(Slr)(k?W|[kM]J)|AirT([CF]))(?![a-z])", re.IGNORECASE)  # the unit joins the name
_SENSOR_OR_HEIGHT = re.compile(r"(\d+m?)+$")
# What an unusual name may stand for. The first that matches its words, joined by spaces, is taken.
_WARMTH = r"(?=t ?\d*$|t ?c$|.*te?mp|.*deg ?[cf]$|.*\bt ?(amb|air|mod|cell))"
_LIGHT = r"irrad|\birr\b|rayonn|radiat|soleil|insol|pyrano|ref ?cell|wh? ?m ?2$"
_LOOKS_LIKE = {
    "temp_module": re.compile(rf"{_WARMTH}.*(mod|cell|panel|panneau|back|\bbom|\bpv)"),
    "temp_air": re.compile(_WARMTH),
    "poa_global": re.compile(rf".*\b(poa|gti|gpoa)|(?=.*({_LIGHT})).*(tilt|incl|plane|array|module)"),
    "dni": re.compile(rf".*\bdni|(?=.*({_LIGHT})).*(direct|beam)"),
    "dhi": re.compile(rf".*\bdhi|(?=.*({_LIGHT})).*diff"),
    "ghi": re.compile(rf".*(\bghi|{_LIGHT})"),
}
_OTHER_THINGS = re.compile(
    "dew|rosee|wet|batt|logger|ptemp|intern|indoor|inver|ondul|soil|water|temps|clear|extra|uv|reflec|long"
    "|apparent|terrestrial|infrared|flag|source|uncert|std|stamp|angle|poa(direct|diffuse|sky|ground)|^etr"
)
_WIRING_PANEL = re.compile(r"(panel|pnl)(t|te?mp|temperature)")


class HeaderMeaning(NamedTuple):
    key: str
    unit: str | None  # None where the header gives none
    plane_unknown: bool  # light that is only assumed to be horizontal


def split_suffix(name: str, key: str) -> tuple[list[str], str | None]:
    """The words of a name, and the unit that ends it, as in temp_air_degC or WS_ms_Avg."""
    name = _CAMPBELL.sub(lambda found: f"{found[1]} {found[2]} m2" if found[1] else f"AirT {found[3]}", name)
    parts = [word for word in words(name) if not _NOISE.fullmatch(word)]
    for start in range(max(1, len(parts) - 4), len(parts)):
        if unit := known_unit("".join(parts[start:]), key):
            return parts[:start], unit
    return parts, None


@lru_cache(maxsize=1024)
def meaning(name: str, bracket: str | None) -> HeaderMeaning | None:
    """The quantity that a header names, or None if it is not a usual name.

    `bracket` is the text in brackets or in a row of units: a unit, or more of the name, as in G (POA).
    """
    if words(name) == ["t", "c"]:  # a cell's temperature, or degrees Celsius
        return None
    if bracket and "S/N" in bracket:  # HOBO loggers add serial numbers
        bracket = None
    for key, pattern in _NAMES.items():
        unit = known_unit(bracket, key) if bracket else None
        parts, suffix = split_suffix(name if unit or not bracket else f"{name} {bracket}", key)
        core = "".join(parts)
        if len(unnumbered := _SENSOR_OR_HEIGHT.sub("", core)) > 1:  # but T1 could be anything
            core = unnumbered
        if len(core) < 50 and re.fullmatch(pattern, core):
            return HeaderMeaning(key, unit or suffix, re.fullmatch(_PLANE_UNKNOWN, core) is not None)
    return None


def resembles(column: Column) -> str | None:
    """The irradiance or temperature that a column looks like, whether or not its name is a usual one."""
    if found := meaning(column.name, column.unit) or meaning(column.name, None):
        return found.key if found.key in _LOOKS_LIKE else None
    if _OTHER_THINGS.search("".join(words(column.name))):
        return None
    texts = " ".join(words(column.name)), " ".join(words(f"{column.name} {column.unit or ''}"))
    return next((key for key, pattern in _LOOKS_LIKE.items() if any(map(pattern.match, texts))), None)


def _key(name: str, bracket: str | None) -> str | None:
    found = meaning(name, bracket)
    return found.key if found else None


is_unusual = Sign(lambda column: meaning(column.name, column.unit) is None)


def usual(key: str) -> Sign:
    """The header is a usual one for this quantity."""
    return Sign(lambda column: _key(column.name, column.unit) == key)


def looks_like(key: str) -> Sign:
    """The header is no usual one, but has words that suggest this quantity."""
    return is_unusual & Sign(lambda column: resembles(column) == key)


def may_be(key: str) -> Sign:
    """The header is no usual one, but is too near this quantity's to be passed over without asking."""
    has_odd_unit = is_unusual & Sign(lambda column: _key(column.name, None) == key)
    return has_odd_unit if key in ("dni", "dhi", "temp_module") else has_odd_unit | looks_like(key)


@Sign
def plane_unknown(column: Column) -> bool:
    found = meaning(column.name, column.unit)
    return found is not None and found.plane_unknown


def quantity_role(key: str, *signs: Sign, prefer: Sequence[Sign] = ()) -> ColumnRole:
    """A role whose column the user chooses in `columns`."""
    phrase = key if key in QUANTITIES else f"the {key}"
    return ColumnRole(key, signs, prefer=prefer, naming=partial(entry, "columns"), meaning=phrase)


def without_wiring_panel(columns: list[Column]) -> list[Column]:
    """Leave out what a Campbell Scientific logger calls the temperature of its own terminals."""
    if not any(column.name == "RECORD" for column in columns):  # as those loggers number their rows
        return columns
    bare_names = {column: "".join(split_suffix(column.name, "temp_module")[0]) for column in columns}
    return [column for column in columns if not _WIRING_PANEL.fullmatch(bare_names[column])]
