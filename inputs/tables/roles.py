"""The one matcher of a table's columns to their roles.

A reader declares each role with the signs by which its column is known:

    ColumnRole("humidity", [called("rh hr"), mentions("humidity humidite")], unless=mentions("absolute"))

Every role then gets its column by the same rules:

1. A column that the user names has that role, whatever its header, and is not considered for another.
2. Of the other columns, those that show `unless` are ruled out.
3. The signs are tried in order, and the first that any column shows picks the candidates.
4. Each sign in `prefer` narrows the candidates, if it leaves any.
5. If several are left, the user is asked to choose.

Words are written in lower case and without accents, and are separated by spaces.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sunspan.base.errors import InputError, option, quoted
from sunspan.inputs.tables.headers import header_words, known_unit, listed, split_name
from sunspan.inputs.tables.table import Column, DataTable
from sunspan.inputs.tables.words import folded

Units = tuple[str, ...]  # in our spelling, such as ("degC", "K")


@dataclass(frozen=True)
class Sign:
    """Something in a column's header or cells that hints at its role. Signs combine with &, | and ~."""

    is_shown: Callable[[Column], object]

    def __call__(self, column: Column) -> bool:
        return bool(self.is_shown(column))

    def __and__(self, other: "Sign") -> "Sign":
        return Sign(lambda column: self.is_shown(column) and other.is_shown(column))

    def __or__(self, other: "Sign") -> "Sign":
        return Sign(lambda column: self.is_shown(column) or other.is_shown(column))

    def __invert__(self) -> "Sign":
        return Sign(lambda column: not self.is_shown(column))


def exactly(name: str) -> Sign:
    """The column has this name, as a user could give it: but for case, accents, spaces and underscores."""
    return Sign(lambda column: folded(column.name) == name)


def called(names: str, units: Units = (), fillers: str = "") -> Sign:
    """The name's words, run together, are one of `names`. One of `units` and any `fillers` may be added."""
    known = set(names.split())
    return Sign(lambda column: _bare_name(column.name, units, fillers) in known)


def only_of(units: Units = (), fillers: str = "") -> Sign:
    """The name has nothing but one of `units` and `fillers`, as "hours" or "no of units" has."""
    return Sign(lambda column: not _bare_name(column.name, units, fillers) and header_words(column.name))


def mentions(words: str) -> Sign:
    """One of these words is in the name."""
    known = set(words.split())
    return Sign(lambda column: not known.isdisjoint(header_words(column.name)))


def matches(pattern: str) -> Sign:
    """The pattern is found in the words of the name and the unit, which are joined by spaces."""
    return Sign(
        lambda column: re.search(pattern, " ".join(header_words(f"{column.name} {column.unit or ''}")))
    )


def unit_of(column: Column, units: Units) -> str | None:
    """The unit in a column's brackets, or else the one of `units` that is among the words of its name."""
    if column.unit and column.unit != "-":
        return known_unit(column.unit)
    # A lone letter, such as d or y, is the name of a variable.
    return split_name(column.name, units).unit if len(column.name) > 1 else None


@lru_cache(maxsize=1024)
def _bare_name(name: str, units: Units, fillers: str) -> str:
    words, unit = split_name(name, units if len(name) > 1 else ())
    bare = "".join(word for word in words if word not in fillers.split())
    return bare.removesuffix("in") if unit else bare  # as in "age in days"


@dataclass(frozen=True)
class ColumnRole:
    """What a column may stand for, and how it is known."""

    name: str
    signs: Sequence[Sign]  # the surest first
    unless: Sign | None = None
    prefer: Sequence[Sign] = ()
    # How the user gives the role, by its name, a header. None if there is no option for that.
    naming: Callable[[str, str], str] | None = option
    meaning: str = ""  # what messages call it, if not "the" and its name
    example: str = ""  # a header that would be understood

    def candidates(self, columns: Iterable[Column]) -> list[Column]:
        """The columns that fit best, from left to right."""
        allowed = [column for column in columns if not (self.unless and self.unless(column))]
        for sign in self.signs:
            if best := list(filter(sign, allowed)):
                for preferred in self.prefer:
                    best = list(filter(preferred, best)) or best
                return best
        return []

    def leftmost(self, columns: Iterable[Column]) -> Column | None:
        """The first candidate, for a role that a table often gives twice, as an age in days and in years."""
        return next(iter(self.candidates(columns)), None)

    def only(self, table: DataTable, candidates: Sequence[Column], advice: str = "") -> Column | None:
        """The one candidate, or None if there is none. Several are an error."""
        if len(candidates) > 1:
            raise self.unsure(table, candidates, advice)
        return candidates[0] if candidates else None

    def unsure(self, table: DataTable, candidates: Sequence[Column], advice: str = "") -> InputError:
        """The error that asks the user to choose. It offers the first candidate."""
        *others, last = headers = [column.header for column in candidates]
        doubt = f"{quoted(last)} may or may not be"
        if others:
            doubt = f"{listed(others)} and {quoted(last)} could each be"
        remedy = "Rename or remove all but one."
        if self.naming:
            remedy = f"Choose with {self.naming(self.name, headers[0])}."
        return InputError(f"{doubt} {self._meaning}. {remedy} {advice}".strip(), where=table.header_where)

    def missing(self, table: DataTable, advice: str = "") -> InputError:
        """The error for a table that lacks the role and cannot do without."""
        headers = listed([column.header for column in table.columns])
        example = quoted(self.example or self.name)
        remedy = f"Call its column {example}."
        if self.naming:
            remedy = f"Name the column with {self.naming(self.name, '...')}, or call it {example}."
        problem = f"no column among {headers} is known to hold {self._meaning}."
        return InputError(f"{problem} {remedy} {advice}".strip(), where=table.header_where)

    @property
    def _meaning(self) -> str:
        return self.meaning or f"the {self.name}"


class Matcher:
    """Gives roles their columns one after another, so that no column is found for two."""

    def __init__(
        self, table: DataTable, named: Mapping[str, object], taken: Mapping[str, Column] = {}
    ) -> None:
        """`named` has the header that the user gave each role, or None. `taken` has settled roles."""
        self.table, self.found = table, dict(taken)
        self.found |= {role: table.column(str(name)) for role, name in named.items() if name is not None}

    @property
    def free(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self.found.values()]

    def find(self, role: ColumnRole, advice: str = "") -> Column | None:
        """The role's column, if the table has one. `advice` is added to any error."""
        if role.name not in self.found and (
            column := role.only(self.table, role.candidates(self.free), advice)
        ):
            self.found[role.name] = column
        return self.found.get(role.name)

    def require(self, role: ColumnRole, advice: str = "") -> Column:
        if column := self.find(role, advice):
            return column
        raise role.missing(self.table, advice)
