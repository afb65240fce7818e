"""Reading one site's weather file, whatever its format."""

import re
from os import PathLike
from typing import TYPE_CHECKING

from sunspan.base.errors import InputError
from sunspan.inputs.tables import DataTable, parse_table, read_table
from sunspan.inputs.tables.reading import sheet_table
from sunspan.inputs.weather.column_choice import with_columns
from sunspan.inputs.weather.formats import published_formats
from sunspan.inputs.weather.formats.logger.columns import read_logger
from sunspan.inputs.weather.options import ReadOptions, with_format_options, with_options
from sunspan.inputs.weather.pipeline.clean_weather import CleanWeather, on_timeline
from sunspan.inputs.weather.raw import RawWeather, Site, WeatherFormat
from sunspan.inputs.weather.source import WeatherFile, open_file
from sunspan.inputs.weather.wording import THROUGH_PANDAS, with_advice

if TYPE_CHECKING:
    from pandas import DataFrame

_HEAD_LINES = 100
# How pandas starts a file whose index is of times: with no name for them, or with their UTC offset.
_PANDAS_TIME = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"
_SAVED_FRAME = re.compile(rf",.*\n{_PANDAS_TIME}|.*\n{_PANDAS_TIME}[-+]\d\d:\d\d,")


def read_one_site(source: "str | PathLike[str] | DataFrame", options: ReadOptions) -> CleanWeather:
    """Read and clean a text file, a workbook or a frame."""
    raw, name, format = _read_raw(source, options)
    return CleanWeather(
        *on_timeline(with_options(raw, options, name), name, options.first, options.last), name, format
    )


def _read_raw(source: "str | PathLike[str] | DataFrame", options: ReadOptions) -> tuple[RawWeather, str, str]:
    """The rows as the source has them, the source's name, and the name of its format."""
    if isinstance(source, str | PathLike):
        file = open_file(source)
    else:
        table = read_table(source)
        # A frame must give the same weather as the CSV file that is saved of it beside a run.
        if _format_of(WeatherFile(table.name, source.head(3).to_csv().encode())) is None:
            return read_logger(table, options), table.name, "DataFrame"
        file = WeatherFile(table.name, source.to_csv().encode())
    name = file.name
    if format := _format_of(file):
        raw = with_columns(format.read(file), options, format, name)
        return with_format_options(raw, options, file, format.name), name, format.name
    table, kind = _as_table(file), "CSV" if file.sheet is None else "XLSX"
    del file  # a long file's bytes are a quarter of the memory
    return read_logger(table, options), name, kind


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
