"""The user's choice of columns in a published file, in place of the format's own."""

import re
from dataclasses import replace

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, quoted, suggest
from sunspan.inputs.tables import folded, listed
from sunspan.inputs.tables.words import has_name
from sunspan.inputs.weather.formats.logger.columns import light_in, overlooked, raw_column, settled_by
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.quantities import IRRADIANCES
from sunspan.inputs.weather.raw import RawColumn, RawWeather, WeatherFormat
from sunspan.inputs.weather.wording import entry

_TIME = re.compile(r"year|yr|month|mo|day|dy|hour|hr|minute|min|date.*|time.*|observation.*")


def with_columns(raw: RawWeather, options: ReadOptions, format: WeatherFormat, name: str) -> RawWeather:
    """The rows with the columns that the user named, and a warning if a likely column is left unused."""
    chosen: dict[str, RawColumn] = {}
    notes = []
    for role, header in options.chosen.items():
        if found := _named(raw, role, header):
            key, column = found
            chosen[key] = column
        else:
            # It is no error, as one diagram may be run on a logger's file and on published ones.
            headers = [each.header for each in raw.columns.values()] + [each.header for each in raw.offered]
            problem = f"it has no column {quoted(header)}, so that choice for {role} has no effect."
            notes.append(f"{problem} {suggest(header, headers)}")
    dropped = options.declined | chosen.keys()
    # In-plane irradiance is normally preferred, but not to a horizontal column that the user named.
    if "ghi" in chosen:
        dropped.add("poa_global")
    columns = {key: column for key, column in raw.columns.items() if key not in dropped} | chosen
    faults = {key: problems for key, problems in raw.faults.items() if key not in dropped}

    used = {part for column in columns.values() for part in re.split(" [-+] ", column.header)}
    used |= {column.header for column in columns.values()}
    spare = [c for c in raw.offered if c.header not in used and not _TIME.fullmatch(folded(c.name))]
    settled = settled_by(options.columns)
    if not format.has_free_names:
        # A service offers many kinds of light and of temperature, so only one that is lacking is missed.
        settled |= {*columns, *(("ghi", "dni", "dhi") if columns.keys() & set(IRRADIANCES) else ())}
    notes += overlooked(spare, settled)
    if not columns:
        others = listed([column.header for column in spare])
        remedy = f"Say which is which among {others}, as in {entry('columns', 'temp_air', 'Outside')}."
        raise InputError(
            f"no column holds weather under a name of the {format.name} format. {remedy}", where=Where(name)
        )
    same_plane = columns.get("poa_global") is raw.columns.get("poa_global")
    return replace(
        raw.warned(name, *notes),
        columns=columns,
        faults=faults,
        plane=raw.plane if same_plane else None,
        unused=tuple(column.header for column in spare),
        is_published=True,
        lags=format.lags,
        offered=(),
    )


def _named(raw: RawWeather, role: str, header: str) -> tuple[str, RawColumn] | None:
    """The quantity that a role stands for, and the column with this header."""
    # The format knows the unit and the codes of a column that it reads itself.
    for key, own in raw.columns.items():
        if has_name(own.header, header):
            light = key if key in IRRADIANCES else "ghi"
            return (role if role != "irradiance" else light), own
    for column in raw.offered:
        if has_name(column.header, header):
            key = light_in(column) if role == "irradiance" else role
            return key, raw_column(key, column)
    return None
