"""A calibration's table: measured outputs, with the time, the conditions and the unit of each row."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.dates import Date
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located, option, quoted
from sunspan.base.units import Unit, checked_unit, conversion, is_quantity, parse_quantity
from sunspan.base.yaml_text import Text
from sunspan.inputs.series import TIME_NAMES, read_years
from sunspan.inputs.tables import Column, DataTable, folded, split_name
from sunspan.inputs.tables.headers import TEMPERATURE_UNITS, header_words, is_scenario_key
from sunspan.inputs.tables.roles import ColumnRole, called, exactly
from sunspan.inputs.tables.signs import (
    is_small_t,
    is_stress,
    names_modules,
    time_unit_in_brackets,
    time_unit_in_name,
)
from sunspan.inputs.tables.words import is_missing

_TIME = ColumnRole(
    "time", [*map(exactly, TIME_NAMES), is_small_t | time_unit_in_brackets | time_unit_in_name]
)
_UNIT = ColumnRole("unit", [names_modules | called("unit sample specimen device coupon")])
_ALIKE = 0.92  # how like a block.field a header must be to be taken for a slip: about one letter in twelve


@dataclass(frozen=True)
class CalibrationTable:
    """The arrays are over the table's rows."""

    columns: dict[str, Column]  # by the output that each measures
    time: Column | None
    years: Array  # ages, or the years since `origin`; all 0 without a column of times
    origin: Date | None
    conditions: list[dict[str, Text]]  # each distinct set of them
    condition_of: Integers  # −1 for a row without readings
    unit_column: Column | None
    unit_of: Integers | None
    unused: list[Column]
    warnings: list[str]
    header_where: Where | None

    @property
    def condition_keys(self) -> set[str]:
        return {key for condition in self.conditions for key in condition}

    @property
    def varied_keys(self) -> set[str]:
        return {key for key in self.condition_keys if len({each.get(key) for each in self.conditions}) > 1}

    def refuse_mangled_keys(self, keys: Collection[str]) -> None:
        """Refuse an unused column whose header is all but one of these block.field names."""
        spelled = {"".join(header_words(key)): key for key in keys}
        for column in self.unused:
            words = split_name(column.name, TEMPERATURE_UNITS).words
            for letters in "".join(header_words(column.name)), "".join(words):
                for near in get_close_matches(letters, spelled, 1, _ALIKE):
                    if spelled[near] not in self.condition_keys:
                        raise InputError(
                            f'{quoted(column.header)} sets no field. Did you mean "{spelled[near]}"? Write '
                            "it so, with any unit in brackets. If it is no condition, give it another name.",
                            where=self.header_where,
                        )

    def unused_stress_warnings(self, numbers: Collection[float]) -> Iterator[str]:
        """`numbers` are the diagram's own, one of which a constant column may merely restate."""
        for column in filter(is_stress, self.unused):
            texts = set(column.texts()) - {""}
            if len(texts) > 1:
                problem = "varies but is not used, so all rows are fitted as if it did not"
            elif texts and not (is_quantity(text := texts.pop()) and parse_quantity(text)[0] in numbers):
                problem = "is not used, so the rows are fitted under the diagram's own conditions"
            else:
                continue
            yield (
                f"{quoted(column.header)} {problem}. If it is a condition, name it as the block.field that "
                f"it sets, or use {option('match')}"
            )

    @property
    def has_unnamed_units(self) -> bool:
        """Whether several readings share each of many times, with no column to tell whose each is."""
        times, counts = np.unique([self.condition_of, self.years], axis=1, return_counts=True)
        repeated = times[0, (counts > 1) & (times[0] >= 0)]
        return self.unit_of is None and len(repeated) > len(set(repeated)) and counts.mean() >= 1.5

    @property
    def moves_a_unit(self) -> bool:
        """Whether some unit is read under one condition and only afterwards under another."""
        if self.unit_of is None or not self.time:
            return False
        rows = np.lexsort((self.condition_of, self.years, self.unit_of))
        rows = rows[self.condition_of[rows] >= 0]
        is_same_unit, is_later = np.diff(self.unit_of[rows]) == 0, np.diff(self.years[rows]) > 0
        # Units that are numbered anew under each condition share their times, and were not moved.
        is_reused = np.isin(self.unit_of[rows[1:]], self.unit_of[rows[1:]][is_same_unit & ~is_later])
        return bool(np.any(is_same_unit & ~is_reused & (np.diff(self.condition_of[rows]) != 0)))

    def values(self, output: str, unit: Unit) -> Array:
        """An output's readings in its own unit, with NaN in the gaps."""
        column = self.columns[output]
        if column.unit == "-" and unit == "%":
            return column.numbers() * 100
        if column.unit in (None, "-") or (unit is None and column.unit != "%"):
            return column.numbers()
        with located(column.where(0), f"{quoted(column.header)} against the output {output}"):
            # Next to a percentage, a number with no unit is a fraction.
            scale, offset = conversion(checked_unit(column.unit), unit or "")
        return column.numbers() * scale + offset


def read_calibration_table(
    table: DataTable,
    outputs: Collection[str],
    match: Mapping[str, str],
    day_first: bool | None,
    time_unit: str,
) -> CalibrationTable:
    """`match` gives the header of an output, of a block.field, of "time" or of "unit"."""
    named = {key: table.column(header) for key, header in match.items()}
    columns = {key: named.pop(key) for key in outputs if key in named}
    rest = [each for each in table.columns if each.name and each not in (*named.values(), *columns.values())]
    for column in list(rest):
        alike = [key for key in outputs if folded(key) == folded(column.name) and key not in columns]
        # A column of ages is not a measurement of an output that happens to be called "age".
        has_other_time = _TIME.name in named or _TIME.candidates(each for each in rest if each is not column)
        if alike and (folded(column.name) not in TIME_NAMES or has_other_time):
            columns[column.name if column.name in alike else alike[0]] = column
            rest.remove(column)
    if not columns:
        example = f"{next(iter(outputs))}={rest[-1].name if rest else 'COLUMN'}"
        raise InputError(
            f"no column is named as an output ({', '.join(outputs)}). Rename one, or pair them with "
            f"{option('match')}, as in {example}.",
            where=table.header_where,
        )
    time, unit_column = named.pop(_TIME.name, None), named.pop(_UNIT.name, None)
    fields = [_as_field(column, key) for key, column in named.items()]
    fields += [each for each in rest if "." in each.name and is_scenario_key(each.header)]
    rest = [each for each in rest if each not in fields]
    time = time or _TIME.leftmost(rest)
    unit_column = unit_column or _UNIT.leftmost(each for each in rest if each is not time)

    gaps = np.isnan([column.numbers() for column in columns.values()])
    warnings, is_read = list(map(str, table.warnings)), np.asarray(~gaps.all(axis=0))
    for column, missing in zip(columns.values(), gaps, strict=True):
        if missing.all():
            raise InputError(f"{quoted(column.header)} has no values. Fill it in.", where=table.header_where)
        if missing.any():
            warnings.append(f"{quoted(column.header)} is blank in {missing.sum():,} of {len(table):,} rows")
    years, origin = read_years(time, day_first, time_unit) if time else (np.zeros(len(table)), None)
    if time:
        time.refuse(is_read & np.isnan(years), "is not a time. Fill it in, or remove the row.")
        if origin is None and not time.unit and not time_unit_in_name(time):
            taken = "years" if time_unit == "yr" else time_unit
            warnings.append(
                f'{quoted(time.header)} is taken in {taken}. If it is not, name it like "age (h)"'
            )
    if unit_column:
        is_blank = np.array([is_missing(text) for text in unit_column.texts()])
        unit_column.refuse(is_read & is_blank, "names no unit. Fill it in, or remove the row.")
    warnings += [
        f"{quoted(each.header)} is blank in {blanks:,} of the rows, where the diagram's own {each.name} holds"
        for each in fields
        if (blanks := np.sum(is_read & (np.array(each.texts()) == "")))
    ]
    unused = [each for each in rest if each not in (time, unit_column)]
    rows = replace(table, columns=fields).records()
    distinct = {tuple(row.items()): row for row, read in zip(rows, is_read, strict=True) if read}
    places = {key: place for place, key in enumerate(distinct)}
    condition_of = np.where(is_read, [places.get(tuple(row.items()), -1) for row in rows], -1)
    unit_of = np.unique(unit_column.texts(), return_inverse=True)[1] if unit_column else None
    return CalibrationTable(
        columns,
        time,
        years,
        origin,
        list(distinct.values()),
        condition_of,
        unit_column,
        unit_of,
        unused,
        warnings,
        table.header_where,
    )


def _as_field(column: Column, key: str) -> Column:
    if "." not in key:
        raise InputError(
            f"{option('match')}: {quoted(key)} is not an output of the diagram, nor a block.field."
        )
    return replace(column, name=key, unit=column.unit or split_name(column.name, TEMPERATURE_UNITS).unit)
