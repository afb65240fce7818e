"""Reading a logger's table: which column holds each quantity, and in what unit."""

from collections.abc import Collection, Iterable

import numpy as np

from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, located
from sunspan.inputs import tables
from sunspan.inputs.weather.formats.logger import names
from sunspan.inputs.weather.formats.logger.times import read_stamps, time_columns
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.quantities import IRRADIANCES, QUANTITIES, known_unit
from sunspan.inputs.weather.raw import RawColumn, RawWeather
from sunspan.inputs.weather.wording import entry, listed

Meanings = dict[tables.Column, names.HeaderMeaning | None]

_NINES = (99, 99.9, 99.99)


def read_logger(table: tables.DataTable, options: ReadOptions) -> RawWeather:
    times = time_columns(table, options.columns.get("time"))
    meanings = {
        column: names.meaning(column.name, column.unit)
        for column in table.columns
        if column not in times.values()
    }
    others = [column for column in meanings if column.header]
    if any(
        column.name == "RECORD" for column in others
    ):  # as Campbell Scientific's loggers number their rows
        meanings = {
            column: found for column, found in meanings.items() if not names.is_wiring_panel(column.name)
        }
    chosen, faults = _choose(table, meanings, options.columns)
    unused = tuple(column.header for column in others if column not in chosen.values())
    spare = [column for column in meanings if column.header in unused]
    notes = overlooked(spare, {*faults, *settled_by(options.columns)})
    if not chosen and not faults:
        raise InputError(
            f"no column has a usual name for weather. Say which is which among {listed(unused)}, "
            f"as in {entry('columns', 'temp_air', 'Outside')}.",
            where=table.header_where,
        )
    stamps, clock = read_stamps(times, options)
    columns = {}
    for key, column in chosen.items():
        try:
            columns[key] = raw_column(key, column)
        except InputError as error:
            faults[key] = error.diagnostics
    light = meanings.get(chosen["ghi"]) if "ghi" in chosen and "ghi" not in options.columns else None
    return RawWeather(
        stamps,
        table.lines,
        columns,
        "middle",
        clock.utc_offset,
        warnings=table.warnings,
        faults=faults,
        unused=unused,
        stamp_assumed=True,
        is_typical=not {"date", "year"} & times.keys(),
        horizontal_assumed=light.plane_unknown if light else "irradiance" in options.columns,
    ).warned(table.name, *clock.warnings, *notes)


def settled_by(given: Collection[str]) -> set[str]:
    """The quantities about which the user's `columns` leaves no question."""
    chose_light = {"irradiance", "ghi", "poa_global"} & set(given)
    return {*given, *(IRRADIANCES if chose_light else ())}


def overlooked(unused: Iterable[tables.Column], settled: Collection[str]) -> list[str]:
    """A warning for each unsettled irradiance or temperature that some unused columns look like."""
    alike: dict[str, list[str]] = {}
    for column in unused:
        if (key := names.resembles(column.name, column.unit)) and key not in settled:
            alike.setdefault(key, []).append(column.header)
    return [
        f"{listed(headers)} may be {key}, but {'is' if len(headers) == 1 else 'are'} not used. "
        f"To use {'it' if len(headers) == 1 else 'one'}, set {entry('columns', key, headers[0])}. "
        f"Setting {entry('columns', key)} to any column, or to none, ends this warning."
        for key, headers in alike.items()
    ]


def light_in(column: tables.Column) -> str:
    """The quantity in a column that the user calls just "irradiance"."""
    key = names.resembles(column.name, column.unit)
    return key if key in IRRADIANCES else "ghi"


def _choose(
    table: tables.DataTable, meanings: Meanings, given: dict[str, str]
) -> tuple[dict[str, tables.Column], dict[str, list[Diagnostic]]]:
    """The column of each quantity, and an error for each quantity whose column is in doubt."""
    chosen, settled = {}, set(given)
    for key, header in given.items():
        if key == "time":
            continue
        if header.lower() != "none":
            with located(None, f"columns: {key}"):
                column = table.column(header)
            if key == "irradiance":
                key = light_in(column)
            chosen[key] = column
    # In-plane irradiance is normally preferred, but not to a horizontal column that the user named.
    if "ghi" in chosen:
        settled.add("poa_global")
    if "irradiance" in given:
        settled |= {*chosen} if given["irradiance"].lower() != "none" else {*IRRADIANCES}
    free = {column: found for column, found in meanings.items() if column not in chosen.values()}
    doubts = {}
    for key in (key for key in QUANTITIES if key not in settled):
        rivals = [column for column, found in free.items() if found and found.key == key]
        rivals = [column for column in rivals if column.header == key] or rivals
        if len(rivals) == 1:
            chosen[key] = rivals[0]
        elif rivals:
            doubts[key] = rivals
    has_light = {"ghi", "poa_global"} & {*chosen, *doubts} or {"dni", "dhi"} <= set(chosen)
    for key in QUANTITIES.keys() - {*chosen, *doubts, *settled, *(IRRADIANCES if has_light else ())}:
        if maybe := [c for c, found in free.items() if not found and names.may_be(key, c.name, c.unit)]:
            doubts[key] = maybe
    return chosen, {key: _question(key, columns, table).diagnostics for key, columns in doubts.items()}


def _question(key: str, columns: list[tables.Column], table: tables.DataTable) -> InputError:
    # The first is offered as the remedy, and a pyranometer is a better measure than a reference cell.
    headers = sorted((column.header for column in columns), key=lambda header: "pyran" not in header.lower())
    doubt = "could each be" if len(headers) > 1 else "may or may not be"
    return InputError(
        f"{listed(headers)} {doubt} {key}. Choose with {entry('columns', key, headers[0])}, "
        f"or go without it by setting {entry('columns', key, 'none')}.",
        where=table.header_where,
    )


def raw_column(key: str, column: tables.Column) -> RawColumn:
    """A column as this quantity, in the unit that its header gives."""
    values, found = column.numbers(), names.meaning(column.name, column.unit)
    if found and found.key == key:
        unit = found.unit
    elif column.unit and column.unit != "-":
        unit = known_unit(column.unit, key) or column.unit
    else:
        unit = names.split_suffix(column.name, key)[1]
    if key == "relative_humidity" and column.unit == "-" and not np.any(values > 1.5):
        unit = "fraction"
    # A module can reach 99.9 °C, but not without passing 90.
    nines = key in ("temp_module", "wind_speed") and np.isin(values[abs(values - 100) < 10], _NINES).all()
    return RawColumn(column.header, values, unit or QUANTITIES[key].unit, missing=_NINES if nines else ())
