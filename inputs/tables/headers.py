"""The one place where a column's header is split into its name, its words and its unit.

"Time to failure (h)" has its unit in brackets, which `split_unit` takes off. "hoursToFailure" has it among
its words, where `split_name` finds it.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from sunspan.base.errors import InputError, quoted
from sunspan.base.units import SECONDS, spelled

TEMPERATURE_UNITS = ("degC", "K", "degF")
# An age may be measured in use as well as in time.
USAGE_UNITS = (
    "cycles",
    "cycle",
    "kilocycles",
    "revolutions",
    "miles",
    "mile",
    "km",
    "kilometers",
    "kilometres",
)
AGE_UNITS = (*SECONDS, *USAGE_UNITS)

_BRACKETED = re.compile(
    r"(.*?)(?:[(（]((?:[^()（）]|\([^()]*\))*)[)）]|[\[［]([^\[\]［］]*)[\]］])", re.DOTALL
)
_LONGEST_HEADER = 300
_MOST_LISTED = 12
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][a-z])(?=[A-Z][a-z])")  # but kW stays whole
_NUMBER_SIGN = re.compile(r"\bn[°º]", re.IGNORECASE)
_ELISION = re.compile(r"\b[dl]['’](?=\w)|(?<=\w)['’]s\b")  # the d of "durée d'exposition" is not days
_WORD = re.compile(r"[a-z][a-z0-9]*|\d+|%|[^\W\d_a-z]+")
_SCENARIO_KEY = re.compile(r"name|[^\W\d]\w*(\.(?!(csv|txt|dat|xlsx)$)[^\W\d]\w*)+", re.IGNORECASE)


class SplitName(NamedTuple):
    words: list[str]  # all but the unit
    unit: str | None  # in our spelling


def split_unit(header: str) -> tuple[str, str | None]:
    """The name and the unit in "T (K)" or "T [K]"."""
    found = _BRACKETED.fullmatch(header) if len(header) <= _LONGEST_HEADER else None
    return (found[1].strip(), (found[2] or found[3] or "").strip() or None) if found else (header, None)


@lru_cache(maxsize=1024)  # each header is asked about many times, which would be much of a quick fit
def header_words(text: str) -> tuple[str, ...]:
    """The words of a header, in lower case and without accents. A % sign counts as a word."""
    text = _NUMBER_SIGN.sub("no ", text).replace("º", "°")
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(_WORD.findall(_ELISION.sub(" ", _CAMEL_CASE.sub(" ", letters).casefold())))


def split_name(name: str, units: Collection[str]) -> SplitName:
    """Take one of `units` out of a name such as "age_years", "hours to failure" or "temp C"."""
    words = list(header_words(name))
    # The unit is most often the last word. Before that, a long word is surer than a single letter.
    earlier = [word for word in reversed(words[:-1]) if word not in ("s", "an")]
    earlier.sort(key=lambda word: len(word) == 1)
    for word in words[-1:] + earlier:
        # "a" is the symbol of the year, but far more often an article or a label.
        if word != "a" and (unit := known_unit(word)) in units:
            return SplitName([other for other in words if other != word], unit)
    return SplitName(words, None)


def ends_with_time_unit(name: str) -> bool:
    """Whether a name ends like "elapsed_h" or "Days". Capitals count here, as "Site D" is not in days."""
    last = name.replace("_", " ").split()[-1:]
    return bool(last) and _spelled_or_none(last[0]) in SECONDS


@lru_cache(maxsize=1024)
def known_unit(text: str) -> str:
    """Our spelling of a unit of time or temperature, in any letter case. Any other text stays as it is."""
    text = text.strip()
    for attempt in (text, text.lower(), text.upper()):
        unit = _spelled_or_none(attempt)
        if unit and (unit in SECONDS or unit in TEMPERATURE_UNITS):
            return unit
    return text


def as_time_unit(text: str) -> str | None:
    """Our spelling of a unit of time, or None if the text is not one."""
    unit = known_unit(text)
    return unit if unit in SECONDS else None


def _spelled_or_none(text: str) -> str | None:
    try:
        return spelled(text)
    except InputError:
        return None


def listed(headers: Sequence[str]) -> str:
    """The first few headers, each in quotes."""
    if not headers:
        return "no other columns"
    shown = ", ".join(map(quoted, headers[:_MOST_LISTED]))
    return f"{shown}, ..." if len(headers) > _MOST_LISTED else shown


def names_scenarios(headers: list[str]) -> bool:
    """Whether these headers are those of a table of scenarios."""
    return any(map(is_scenario_key, headers))


def is_scenario_key(header: str) -> bool:
    """Whether a header is "name", or the path of a setting such as "thermal.u0"."""
    return _SCENARIO_KEY.fullmatch(split_unit(header)[0]) is not None
