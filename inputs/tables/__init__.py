"""One reader for every table.

`reading` leads a file through the stages: its bytes (`delimited`, `workbook`) become a `grid` of cells, whose
`layout` gives a `table` of named columns. A DataFrame (`frames`) becomes such a table directly.
`headers`, `words`, `numbers`, `times` and `periods` say what the text of a header or a cell means.
`roles` matches a table's columns to what a reader needs, by `signs`.
"""

from sunspan.inputs.tables.headers import header_words, listed, split_name, split_unit
from sunspan.inputs.tables.reading import parse_table, read_table
from sunspan.inputs.tables.table import Column, DataTable
from sunspan.inputs.tables.times import Times, read_times
from sunspan.inputs.tables.words import folded

__all__ = [
    "Column",
    "DataTable",
    "Times",
    "folded",
    "header_words",
    "listed",
    "parse_table",
    "read_table",
    "read_times",
    "split_name",
    "split_unit",
]
