"""What a cell looks like: a number, a date, a unit, a missing value or a comment."""

import re
import unicodedata
from functools import lru_cache

from sunspan.inputs.tables.headers import split_unit
from sunspan.inputs.tables.numbers import readings, split_quantity

_MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "nan", "-nan", "nat", "<na>", "null", "#n/a", "-", "--", "---", "–", "—")
)
_DATE = re.compile(
    r"\d{1,4}[-/. ](?:\d\d?|[^\W\d]{3,9}\.?)[-/. ]\d{1,4}"
    r"|\d+:\d\d|\d{8}T|\w{3,9} \d\d?, \d{4}"
)
_UNIT_WORD = (
    r"[kmµμhcd]?(?:w|wh|j|pa|m|v|a|s|g|bar)|°? ?[cfk]|deg(?:rees?)? ?[cfk]?|celsius|kelvin|"
    r"%(?: ?(?:rh|hr))?|°|h|hrs?|min|sec|d|yr?|ev|mol|mph|kt|knots|percent|ts|rn|utc|"
    r"(?:second|minute|hour|heure|day|jour|week|month|year|an|cycle|mile|volt)s?|"
    r"[ymdhsaj]{2,4}(?:[-/.: ][ymdhsaj]{2,4})+"
)
_FACTOR = rf"(?:{_UNIT_WORD})(?:\^?[-−]?\d)?"
_UNIT = re.compile(rf"-|(?:1?/)?{_FACTOR}(?:[/*·. ]{_FACTOR}){{0,3}}")


@lru_cache(maxsize=1024)
def folded(name: str) -> str:
    """A name without case, accents, spaces and underscores."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(c for c in letters if not (unicodedata.combining(c) or c.isspace() or c == "_"))


def has_name(header: str, name: str) -> bool:
    """Whether a user who gives this name, with or without the unit, means this header."""
    return folded(name) in (folded(header), folded(split_unit(header)[0]))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_comment(line: str) -> bool:
    """Whether a line is a remark or a code fence. "#1" and "#N/A" are cells."""
    return re.match(r"#+( |$)|```", line) is not None


def is_date(cell: str) -> bool:
    return _DATE.match(cell) is not None


def is_unit(cell: str) -> bool:
    if len(cell) > 30:
        return False
    spelling = unicodedata.normalize("NFKC", cell.replace("º", "°")).lower()
    return bool(_UNIT.fullmatch(spelling)) or (bool(cell) and not split_unit(cell)[0])


def is_value(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit, or a date."""
    number, unit = split_quantity(cell)
    return (bool(readings(number)) and (not unit or is_unit(unit))) or is_date(cell)
