"""`uncertainty.table`: joint samples, one to a row, such as a fit's likelihood or a user's posterior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.errors import InputError, located, quoted
from sunspan.base.units import checked_unit, conversion
from sunspan.base.yaml_text import placed
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.frames import is_frame
from sunspan.graphs.document.paths import resolved_path
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.wiring.literals import in_port_unit
from sunspan.graphs.wiring.model import Port
from sunspan.inputs.tables import Column, read_table

_ROW_LABELS = ("", "sample", "draw", "chain", "index", "notes")
_UNCORRELATED = 4  # standard errors of a correlation between independent columns


@dataclass
class SampleTable:
    source: Field
    columns: dict[str, Column]  # by block.field
    rows: int

    def chosen_rows(self, samples: int, seed: int) -> Integers:
        """Every row as often as every other, in order. Any that are left over are chosen at random."""
        rounds, rest = divmod(samples, self.rows)
        extra = np.random.default_rng(seed).choice(self.rows, rest, replace=False)
        return np.concatenate([np.tile(np.arange(self.rows), rounds), np.sort(extra)])

    def values(self, port: Port) -> Array:
        """A column in its port's unit. A value out of range is refused by its line."""
        column, declared = self.columns[port.name], port.declared
        assert declared is not None
        values = column.numbers()
        # The extremes meet the rules for a number that is typed, such as that against kelvins taken for °C.
        for row in {int(values.argmin()), int(values.argmax())}:
            with located(column.where(row)):
                in_port_unit(port, f"{float(values[row])!r} {column.unit or ''}")
        if column.unit:
            scale, offset = conversion(checked_unit(column.unit), port.unit, port.is_difference)
            values = values * scale + offset
        low, high = declared.bounds()
        column.refuse(
            (values < low) | (values > high), f"is out of range. It must be {declared.range_text()}."
        )
        return values

    @property
    def is_correlated(self) -> bool:
        from scipy.stats import rankdata

        ranks = [
            rankdata(values) for column in self.columns.values() if np.ptp(values := column.numbers()) > 0
        ]
        if len(ranks) < 2:
            return False
        return bool(np.abs(np.triu(np.corrcoef(ranks), 1)).max() > min(0.5, _UNCORRELATED / self.rows**0.5))


def read_sample_table(source: Field, files: Files) -> SampleTable:
    given: Any = source.value
    table = files.load(read_table, given if is_frame(given) else resolved_path(given, source.folder))
    columns: dict[str, Column] = {}
    for column in table.columns:
        if column.name.lower() in _ROW_LABELS:
            continue
        if "." not in column.name:
            problem = f"the column {quoted(column.name)} names no input"
            remedy = "Keep only the columns that name inputs, such as law.shape."
            raise InputError(f"{problem}. {remedy}", where=table.header_where)
        if column.name in columns:
            raise InputError(
                f"two columns are called {quoted(column.name)}. Remove one.", where=table.header_where
            )
        column.refuse(~np.isfinite(column.numbers()), "is not a number. Fill it in, or remove the row.")
        columns[placed(column.name, table.header_where)] = column
    if not columns or len(table) < 2:
        problem = (
            "it needs a header such as law.shape for each uncertain input, and at least two rows of samples."
        )
        raise InputError(problem, where=table.header_where)
    return SampleTable(source, columns, len(table))
