"""Scenario rows and the sweep's grid, as one table of cases. A case in one variant is a scenario."""

import math
import re
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from operator import length_hint
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Integers
from sunspan.base.diagnostics import Where
from sunspan.base.errors import Faults, InputError, located, quoted
from sunspan.base.units import in_unit, is_quantity, parse_quantity
from sunspan.base.yaml_text import placed, plain, where_of
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.frames import is_frame
from sunspan.graphs.document.paths import resolved_path
from sunspan.graphs.document.sections import known_keys, mapping, whole_number
from sunspan.graphs.expand.entries import Field
from sunspan.inputs.tables import read_table

RANGE_KEYS = ("from", "to", "count")
_NOTES_COLUMN = re.compile(r"(note|remark|remarque|comment|commentaire|description)s?", re.IGNORECASE)
_TOO_MANY_REMEDY = "Use fewer values, or `uncertainty:` to sample many inputs at once."


class Row(NamedTuple):
    name: str | None
    fields: dict[str, Field]

    @property
    def label(self) -> str:
        """Its name, or else the values that it sets."""
        return self.name or ", ".join(f"{key}={value_text(f.value)}" for key, f in self.fields.items())


@dataclass
class Axis:
    """The values of one key, and which of them each case has (−1 for none)."""

    values: list[Field]
    index: Integers
    where: Where | None


@dataclass
class Cases:
    rows: list[Row]
    sweep: dict[str, list[Field]]

    @property
    def grid_size(self) -> int:
        return math.prod(len(values) for values in self.sweep.values())

    @property
    def count(self) -> int:
        return max(1, len(self.rows)) * self.grid_size

    def row_keys(self) -> set[str]:
        return {key for row in self.rows for key in row.fields}

    def axes(self) -> dict[str, Axis]:
        axes: dict[str, Axis] = {}
        for number, row in enumerate(self.rows):
            for key, field in row.fields.items():
                if key not in axes:
                    axes[key] = Axis([], np.full(len(self.rows), -1), where_of(key))
                axes[key].index[number] = len(axes[key].values)
                axes[key].values.append(field)
        for axis in axes.values():
            axis.index = np.repeat(axis.index, self.grid_size)
        stride = self.grid_size
        for key, values in self.sweep.items():
            stride //= len(values)
            axes[key] = Axis(values, np.arange(self.count) // stride % len(values), where_of(key))
        return axes

    def names(self) -> list[str]:
        """Each case's row name, or else the values that it sets, followed by those of the sweep."""
        names = [row.label for row in self.rows] or [""]
        names = [""] if names == ["base"] else names
        for key, values in self.sweep.items():
            parts = [f"{key}={value_text(field.value)}" for field in values]
            names = [f"{name}, {part}" if name else part for name in names for part in parts]
        return [name or "base" for name in names]

    def as_named_rows(self) -> "Cases":
        """The same cases under the same names, without a sweep."""
        grid = [dict(zip(self.sweep, values, strict=True)) for values in product(*self.sweep.values())]
        fields = (row.fields | point for row in self.rows or [Row(None, {})] for point in grid)
        return Cases([Row(name, own) for name, own in zip(self.names(), fields, strict=True)], {})

    def row_name(self, case: int) -> str:
        return self.rows[case % self.count // self.grid_size].name or ""

    def overridden(self, fixed: Mapping[str, Field]) -> "Cases":
        """The same cases, with the values that were set in place of their own."""
        rows = [Row(row.name, {key: fixed.get(key, f) for key, f in row.fields.items()}) for row in self.rows]
        return Cases(rows, {key: [fixed.get(key, f) for f in values] for key, values in self.sweep.items()})


def value_text(value: Any) -> str:
    """A value as a scenario's name shows it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(plain(value) if is_frame(value) else getattr(value, "__name__", value))


def read_rows(source: Field, files: Files, faults: Faults) -> list[Row]:
    """Scenario rows from a list, a DataFrame or the path of a table."""
    records, folder = source.value, source.folder
    if records is None:
        return []
    with faults.at(source.where, "scenarios" if source.where else ""):
        if isinstance(records, str | Path):
            path = Path(resolved_path(records, folder))
            records, folder = files.load(read_table, path).records(), path.absolute().parent
        elif is_frame(records):
            records = read_table(records).records()
        if isinstance(records, Mapping) or not isinstance(records, Iterable):
            raise InputError(
                "give a list of rows like - {name: hot, climate.temp_air: 40}, or a table's path."
            )
        records = list(records)
        if not records and not isinstance(source.value, list):
            raise InputError("the table has no rows. Add a row for each scenario under the header.")
        limits.refuse_above(limits.SCENARIOS, len(records), "scenarios", _TOO_MANY_REMEDY)
        return [_row(mapping(record, "a scenario", "{climate.temp_air: 40}"), folder) for record in records]
    return []


def _row(record: Mapping[Any, Any], folder: Path) -> Row:
    name, fields = None, {}
    for key, field in dotted(record, folder).items():
        if key.lower() == "name":
            name = None if field.value is None else str(field.value)
        elif _NOTES_COLUMN.fullmatch(key):
            continue
        elif field.value is not None or "." not in key or ":" in key:
            fields[key] = field
    return Row(name, fields)


def dotted(patch: Mapping[Any, Any], folder: Path) -> dict[str, Field]:
    """Fields by block.field, from keys written so or as {block: {field: value}}."""
    fields: dict[str, Field] = {}
    for key, value in patch.items():
        if isinstance(value, Mapping) and "." not in str(key):
            for inner, item in value.items():
                fields[_key(f"{key}.{inner}", inner)] = Field(item, where_of(inner, item), folder)
        else:
            fields[_key(str(key), key)] = Field(value, where_of(value, key), folder)
    return fields


def _key(text: str, origin: object) -> str:
    return placed(text.strip(), where_of(origin))


def read_sweep(source: Field, faults: Faults) -> dict[str, list[Field]]:
    sweep, section = {}, {}
    with faults.at(source.where):
        section = mapping(source.value, "sweep", "{climate.temp_air: [25, 30, 35]}")
    for key, values in section.items():
        with faults.at(where_of(key), str(key)), located(None, "sweep"):
            if isinstance(values, Mapping):
                values = _range(values, faults)
            elif isinstance(values, str) or is_frame(values) or not isinstance(values, Iterable):
                values = [] if values is None else [values]
            limits.refuse_above(limits.SCENARIOS, length_hint(values), "values", _TOO_MANY_REMEDY)
            if not (values := list(values)) or any(value is None for value in values):
                raise InputError("a value is missing. Give a list like [25, 30], or {from:, to:, count:}.")
            sweep[_key(str(key), key)] = [Field(v, where_of(v, key), source.folder) for v in values]
    return sweep


def _range(keys: Mapping[Any, Any], faults: Faults) -> list[Any]:
    known_keys(keys, RANGE_KEYS, "a range", faults)
    if missing := [key for key in RANGE_KEYS if keys.get(key) is None]:
        raise InputError(
            f"the range has no {quoted(missing[0])}. Write it like {{from: 20, to: 40, count: 5}}."
        )
    with located(None, "count"):
        count = whole_number(keys["count"], 1)
    limits.refuse_above(limits.SCENARIOS, count, "values", _TOO_MANY_REMEDY)
    (start, unit), (end, end_unit) = parse_quantity(keys["from"]), parse_quantity(keys["to"])
    if (unit is None) != (end_unit is None):
        raise InputError("only one end of the range has a unit. Give both a unit, or neither.")
    # Fifteen digits keep 0.1 + 0.2 from showing as 0.30000000000000004.
    numbers = [
        float(f"{x:.15g}") for x in np.linspace(start, in_unit(keys["to"], unit) if unit else end, count)
    ]
    return [f"{number:.15g} {unit}" for number in numbers] if unit else list(numbers)


def group_by_structure(axes: Mapping[str, Axis], cases: Integers, inputs: Container[str]) -> list[Integers]:
    """Sets of cases that differ only in the numbers given to inputs, and so can share one model."""
    if len(cases) == 1:
        return [cases]
    group_of_case = np.zeros(len(cases), np.int64)
    for key, axis in axes.items():
        used, value_of_case = np.unique(axis.index[cases], return_inverse=True)
        structures = [_structure(axis.values[at].value, key in inputs) if at >= 0 else None for at in used]
        codes = {structure: code for code, structure in enumerate(dict.fromkeys(structures))}
        if len(codes) > 1:
            code_of_case = np.array([codes[structure] for structure in structures])[value_of_case]
            group_of_case = np.unique(group_of_case * len(codes) + code_of_case, return_inverse=True)[1]
    order = np.argsort(group_of_case, kind="stable")
    groups = np.split(cases[order], np.flatnonzero(np.diff(group_of_case[order])) + 1)
    return sorted(groups, key=lambda group: int(group[0]))


def _structure(value: object, is_input: bool) -> object:
    """What wiring depends on in a value. Of a number that is its unit, which a general block takes over."""
    if is_input and is_quantity(value):
        with suppress(InputError):
            return "number", parse_quantity(value)[1]
        return "number", None
    return id(value) if is_frame(value) else repr(value)
