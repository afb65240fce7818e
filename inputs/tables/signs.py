"""The signs of a column's role that several readers look for."""

import re

import numpy as np

from sunspan.base.units import SECONDS
from sunspan.inputs.tables.headers import as_time_unit, ends_with_time_unit, split_name
from sunspan.inputs.tables.numbers import readings
from sunspan.inputs.tables.periods import first_text, read_period
from sunspan.inputs.tables.roles import Sign, mentions
from sunspan.inputs.tables.table import Column
from sunspan.inputs.tables.words import is_date

RELATIVE_WORDS = (
    "relative rel normalised normalized norm ratio fraction retention retained remaining reliability "
    "performance r"
)
MEASURED_WORDS = "pmax pmp pmpp pm"
POWER_WORDS = f"power p output puissance percent pct watts {RELATIVE_WORDS} {MEASURED_WORDS}"

has_unit = Sign(lambda column: column.unit)
time_unit_in_brackets = Sign(lambda column: as_time_unit(column.unit or ""))
time_unit_in_name = Sign(lambda column: split_name(column.name, SECONDS).unit)
time_unit_ends_name = Sign(lambda column: ends_with_time_unit(column.name))
is_small_t = Sign(lambda column: column.name == "t")  # a capital T is a temperature

_in_degrees = Sign(lambda column: (column.unit or "").lower() in ("°c", "c", "degc", "k", "°f"))
is_stress = mentions("temperature temp celsius kelvin tmod tcell degc humidity rh uv") | _in_degrees
_is_measured = has_unit | is_stress | mentions(POWER_WORDS)
names_modules = mentions("module serial sn id sample specimen panel unit string system") & ~_is_measured


@Sign
def holds_numbers(column: Column) -> bool:
    """Whether a column is empty, or has a number among its first cells. One may be mistyped."""
    if column.floats is not None or not first_text(column):
        return True
    if column.labels:
        return any(map(readings, column.labels()[0][:20]))
    cells = column.cells()
    return any(readings(cells.text(row)) for row in np.flatnonzero(cells.ends > cells.starts)[:20])


@Sign
def holds_dates(column: Column) -> bool:
    """Whether a column starts with a date or a period. A bare number is one only if the header says so."""
    text = first_text(column)
    if re.fullmatch(r"\d+(\.\d+)?", text):
        if read_period(text):
            return mentions("year date")(column)
        return mentions("date")(column) and len(text.partition(".")[0]) in (5, 8)  # 45382 or 20240331
    return (is_date(text) and not re.match(r"\d+:", text)) or read_period(text) is not None
