"""The table that places the sites of weather that has no places of its own."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, quoted
from sunspan.inputs.tables import DataTable, read_table
from sunspan.inputs.tables.roles import ColumnRole, Matcher, exactly
from sunspan.inputs.tables.signs import has_unit

_LATITUDE, _LONGITUDE, _ALTITUDE, _NAME = (
    ColumnRole(names[0], [*map(exactly, names)], prefer=[~has_unit], naming=None)
    for names in (
        ["latitude", "lat"],
        ["longitude", "lon", "lng", "long"],
        ["altitude", "elevation"],
        ["name"],
    )
)


class Places(NamedTuple):
    """Each array has a value for each site, in the weather's order."""

    latitude: Array
    longitude: Array
    altitude: Array
    names: list[str] | None
    warnings: list[str]


def read_places(source: Any, ids: Sequence[Sequence[str]], count: int, id_names: Sequence[str]) -> Places:
    """`ids` has the ways in which the table may name the sites. Without any, its rows are in order."""
    if hasattr(source, "reset_index"):  # pvdeg keeps the ids in a frame's index
        source = source.reset_index(drop=source.index.name in source.columns)
    table = read_table(source)
    matcher = Matcher(table, {})
    north, east = matcher.require(_LATITUDE), matcher.require(_LONGITUDE)
    latitude, longitude = north.numbers(), east.numbers()
    north.refuse(~(np.abs(latitude) <= 90), "is not a latitude. Give degrees north, from -90 to 90.")
    east.refuse(~(np.abs(longitude - 90) <= 270), "is not a longitude. Give degrees east, from -180 to 180.")
    longitude = signed_longitude(longitude)
    height, named = matcher.find(_ALTITUDE), matcher.find(_NAME)
    altitude = np.nan_to_num(height.numbers()) if height else np.zeros(len(table))
    rows, warnings = _rows_by_id(table, ids, id_names), []
    if rows is None:
        if len(table) != count:
            raise InputError(
                f"it has {len(table):,} rows for {count:,} sites. Give one for each, in the weather's order.",
                where=Where(table.name),
            )
        rows = list(range(count))
        if count > 1 and ids and not _counts(ids[0]):
            warnings.append(
                f"{table.name}: it does not name the sites, so its rows were taken in the weather's order: "
                f"{', '.join(ids[0][:3])}{', …' * (count > 3)}. To be sure, add the column {id_names[0]}."
            )
    names = np.array(named.texts())[rows].tolist() if named else None
    return Places(latitude[rows], longitude[rows], altitude[rows], names, warnings)


def signed_longitude(east: Array) -> Array:
    """From -180 to 180, for longitudes that may run to 360."""
    return np.where(east > 180, np.round(east - 360, 9), east)


def _rows_by_id(table: DataTable, ids: Sequence[Sequence[str]], id_names: Sequence[str]) -> list[int] | None:
    """The table's row for each site, or None if it does not name them."""
    named, ids = table.find(*id_names), [_as_ids(each) for each in ids]
    for column in [named] if named else table.columns:
        texts = _as_ids(column.texts())
        row_of = {text: row for row, text in enumerate(texts)}
        for wanted in ids:
            lacking = [each for each in wanted if each not in row_of]
            if not lacking and len(row_of) < len(texts):
                column.refuse(np.array([row_of[t] != row for row, t in enumerate(texts)]), "is listed twice.")
            if not lacking:
                return [row_of[each] for each in wanted]
            if len(lacking) < len(wanted) and (named or column is table.columns[0]) and not _counts(texts):
                raise InputError(f"it has no row for the site {quoted(lacking[0])}.", where=Where(table.name))
    first = table.columns[0]
    if not named and ids and not _counts(ids[0]) and all(map(str.isdigit, ids[0])):
        # A saved frame's index has no name, and holds ids unless it only counts the rows.
        is_index = not first.name or first.name.lower().startswith(("index", "unnamed", "column"))
        named = first if is_index and not _counts(first.texts()) else None
    if named and ids:
        problem = f"its column {quoted(named.header)} names none of the sites, such as {quoted(ids[0][0])}."
        raise InputError(problem, where=Where(table.name))
    return None


def _as_ids(texts: Sequence[str]) -> list[str]:
    """An id that has passed through a column of floats ends in .0."""
    return [re.sub(r"^(\d+)\.0+$", r"\1", text) for text in texts]


def _counts(texts: Sequence[str]) -> bool:
    """Whether a column only numbers the rows, as pandas' default index does."""
    return list(texts) == [str(row) for row in range(len(texts))]
