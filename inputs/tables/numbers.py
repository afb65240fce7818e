"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5 and 1 234,5."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from sunspan.base.errors import InputError, quoted

_LONGEST_NUMBER = 100
_SIGNS = str.maketrans("−–’", "--'")
_STYLES = {
    decimal: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*(?:[{decimal}]\d*)?"
        rf"|(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?)",
        re.ASCII,
    )
    for decimal, other in (".,", ",.")
}
_QUANTITY = re.compile(
    r"([-+−–]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}))*(?:[eE][-+]?\d+)?)\s*((?:[^\W\d]|[%°℃/]|1/).*)"
)
# A table of this many rows came from a program, which writes all its columns in one style.
_MACHINE_MADE_ROWS = 20


def split_quantity(cell: str) -> tuple[str, str]:
    """Split a cell like "32,5 °C" into its number and its unit. Any other cell comes back whole."""
    found = _QUANTITY.fullmatch(cell) if len(cell) <= _LONGEST_NUMBER and not readings(cell) else None
    return (found[1], found[2]) if found else (cell, "")


def readings(text: str) -> dict[str, str]:
    """The ways to read a number, by decimal mark: "1,234" gives {".": "1234", ",": "1.234"}."""
    if len(text) > _LONGEST_NUMBER:
        return {}
    if not text.isascii():
        # Only spaces and full-width forms are folded: 10² is not 102.
        forms = (unicodedata.normalize("NFKC", c) if c.isspace() or "！" <= c <= "～" else c for c in text)
        text = "".join(forms).translate(_SIGNS)
    if text[:1] + text[-1:] == "()" or text.endswith("-"):  # as accountants write negatives
        text = "-" + (text[1:-1] if text.endswith(")") else text[:-1])
    return {
        decimal: (text.replace(found["group"], "") if found["group"] else text).replace(",", ".")
        for decimal, style in _STYLES.items()
        if (found := style.fullmatch(text))
    }


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    found = (readings(split_quantity(cell)[0]) for cell in cells)
    return {mark for ways in found if len(ways) == 1 for mark in ways}


@dataclass(frozen=True)
class NumberStyle:
    """How a table as a whole writes numbers. It decides "1,234" in a column that gives no evidence."""

    decimals: str = "."  # the marks that the table uses as a decimal mark
    thousands: str = ""
    typed: bool = False  # the source is a workbook or a DataFrame, whose numbers we wrote with points

    @classmethod
    def of(cls, cells: list[str], rows: int, separator: str | None) -> "NumberStyle":
        proven = decimal_marks(cells)
        if not proven:
            return cls("," if separator == ";" else ".")
        if len(proven) == 2:
            return cls("" if separator == ";" else ".")
        (decimal,) = proven
        other = "," if decimal == "." else "."
        grouped = any(other in cell and decimal_marks([cell]) for cell in cells)
        return cls(decimal, other if grouped or rows >= _MACHINE_MADE_ROWS else "")

    def settle(self, text: str, proven: set[str]) -> str:
        """Choose between a number's two readings. `proven` has the decimal marks that its column shows."""
        ways = readings(text)
        mark, other = ",." if "," in unicodedata.normalize("NFKC", text) else ".,"
        if self.typed:
            proven = {"."} if mark == "." else proven - {"."}
        if len(proven) == 1:
            return ways[min(proven)]
        if not proven and mark in self.decimals + self.thousands:
            return ways[mark if mark in self.decimals else other]
        raise InputError(
            f"{quoted(text)} may mean {ways[mark]} or {ways[other]}. Write {ways[other]} with no thousands "
            f"mark, or add a zero ({text}0) to show that these are decimals."
        )
