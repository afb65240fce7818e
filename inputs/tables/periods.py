"""Months, quarters and years, as in 2024-03, Mar 2024, 2024 Q1 and 2024."""

import re
from typing import NamedTuple

import numpy as np

from sunspan.inputs.tables.table import Column
from sunspan.inputs.tables.times import month_number
from sunspan.inputs.tables.words import is_missing

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}(?:\.0)?",
        rf"{_YEAR}[-/m](?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"(?P<word>[^\W\d]{{3,9}})\.?[-/ ']*{_ANY_YEAR}",
        rf"{_YEAR}[-/ ](?P<word>[^\W\d]{{3,9}})",
        rf"{_YEAR}[-/ ]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[-/ ']*{_ANY_YEAR}",
    )
]


class Period(NamedTuple):
    start: int  # months since January 1970
    months: int

    def days(self) -> tuple[float, float]:
        """Its first day and the day after its last, in days since 1970."""
        edges = np.array([self.start, self.start + self.months], "datetime64[M]")
        first, after = edges.astype("datetime64[D]").astype(float)
        return first, after


def read_period(text: str) -> Period | None:
    """The month, quarter or year that a text names, if it names one."""
    for form in _FORMS:
        if found := form.fullmatch(text.strip().lower()):
            parts = found.groupdict()
            year = int(parts["year"])
            if year < 100:
                year += 2000 if year < 69 else 1900
            january = (year - 1970) * 12
            if "quarter" in parts:
                return Period(january + 3 * (int(parts["quarter"]) - 1), 3)
            if len(parts) == 1:
                return Period(january, 12)
            month = month_number(parts["word"]) if "word" in parts else int(parts["month"])
            return Period(january + month - 1, 1) if 1 <= month <= 12 else None
    return None


def first_text(column: Column) -> str:
    """The first cell that is not missing, or an empty text."""
    if column.floats is not None:
        first = column.floats[np.argmax(column.floats == column.floats)]
        return "" if np.isnan(first) else f"{first:.15g}"
    if column.labels:
        return next((text for text in column.labels()[0] if not is_missing(text)), "")
    cells = column.cells()
    texts = (cells.text(int(row)) for row in np.flatnonzero(cells.ends > cells.starts))
    return next((text for text in texts if not is_missing(text)), "")
