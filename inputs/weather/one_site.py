"""Reading one site's weather file, whatever its format."""

import re
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from sunspan.base.errors import InputError, quoted, suggest
from sunspan.inputs.tables import DataTable, folded, listed, parse_table, read_table
from sunspan.inputs.tables.reading import sheet_table
from sunspan.inputs.tables.words import has_name
from sunspan.inputs.weather.formats import published_formats
from sunspan.inputs.weather.formats.logger.columns import (
    light_in,
    overlooked,
    raw_column,
    read_logger,
    settled_by,
)
from sunspan.inputs.weather.options import ReadOptions, with_format_options, with_options
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather
from sunspan.inputs.weather.pipeline.timeline import on_timeline
from sunspan.inputs.weather.quantities import IRRADIANCES
from sunspan.inputs.weather.raw import RawColumn, RawWeather, Site, WeatherFormat, period_of
from sunspan.inputs.weather.source import WeatherFile, open_file
from sunspan.inputs.weather.wording import THROUGH_PANDAS, entry, with_advice

if TYPE_CHECKING:
    from pandas import DataFrame

_HEAD_LINES = 100
# How pandas starts a file whose index is of times: with no name for them, or with their UTC offset.
_PANDAS_TIME = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"
_SAVED_FRAME = re.compile(rf",.*\n{_PANDAS_TIME}|.*\n{_PANDAS_TIME}[-+]\d\d:\d\d,")
_TIME = re.compile(r"year|yr|month|mo|day|dy|hour|hr|minute|min|date.*|(valid)?time.*|observation.*")


def read_one_site(source: "str | PathLike[str] | DataFrame", options: ReadOptions) -> CleanWeather:
    """Read and clean a text file, a workbook or a frame."""
    raw = with_options(_read_raw(source, options), options)
    return CleanWeather(*on_timeline(raw, options.first, options.last))


def _read_raw(source: "str | PathLike[str] | DataFrame", options: ReadOptions) -> RawWeather:
    if isinstance(source, str | PathLike):
        file = open_file(source)
    else:
        table = read_table(source)
        # A frame must give the same weather as the CSV file that is saved of it beside a run.
        if _format_of(WeatherFile(table.name, source.head(3).to_csv().encode())) is None:
            return read_logger(table, options, "DataFrame")
        file = WeatherFile(table.name, source.to_csv().encode())
    if format := _format_of(file):
        raw = format.read(file)
        raw = replace(raw, format=format.name, warnings=(*file.warnings, *raw.warnings))
        return with_format_options(_with_columns(raw, options, format), options)
    table, kind = _as_table(file), "CSV" if file.sheet is None else "XLSX"
    del file  # a long file's bytes are a quarter of the memory
    return read_logger(table, options, kind)


def _format_of(file: WeatherFile) -> WeatherFormat | None:
    try:
        opening = "\n".join(file.head[:2])
    except InputError as error:
        raise with_advice(error, f"It is not a known weather format. {THROUGH_PANDAS}") from None
    if _SAVED_FRAME.match(opening):
        return None
    return next((format for format in published_formats() if format.recognises(file)), None)


def _as_table(file: WeatherFile) -> DataTable:
    try:
        if file.sheet is None:
            return parse_table(file.data, file.name, is_log=True)
        return sheet_table(file.sheet, file.name, is_log=True)
    except InputError as error:
        aside = "(This is not a known weather format, so it was read as a table.)"
        raise with_advice(error, f"{aside} {THROUGH_PANDAS}") from None


def site_of(path: PathLike[str]) -> Site | None:
    """The place that a file names, from its first lines alone if its format allows."""
    file = open_file(path)
    if (format := _format_of(file)) is None:
        return None
    head = b"".join(file.data[:100_000].splitlines(keepends=True)[:_HEAD_LINES])
    try:
        return format.read(WeatherFile(file.name, head)).site
    except InputError:
        return format.read(file).site


def _with_columns(raw: RawWeather, options: ReadOptions, format: WeatherFormat) -> RawWeather:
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
    if "rain" not in dropped and raw.read_rain and (rain := raw.read_rain()):
        chosen["rain"] = rain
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
        raise raw.fault(f"no column holds weather under a name of the {format.name} format. {remedy}")
    same_plane = columns.get("poa_global") is raw.columns.get("poa_global")
    same_wind = columns.get("wind_speed") is raw.columns.get("wind_speed")
    return replace(
        raw.warned(*notes),
        columns=columns,
        faults=faults,
        plane=raw.plane if same_plane else None,
        unused=tuple(column.header for column in spare),
        is_published=True,
        lags=format.lags,
        wind_height=(raw.wind_height or format.wind_height) if same_wind else None,
        offered=(),
        read_rain=None,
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
            return key, raw_column(key, column, period_of(raw.stamps) is not None)
    return None
