"""Reading a logger's table: which column holds each quantity, and in what unit."""

from collections.abc import Collection, Iterable

import numpy as np

from sunspan.base.errors import InputError, located
from sunspan.inputs.tables import Column, DataTable, listed
from sunspan.inputs.tables.roles import Sign
from sunspan.inputs.weather.formats.logger import climate_names, names
from sunspan.inputs.weather.formats.logger.times import read_stamps, time_columns, whole_year_rows
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.quantities import EXTREMES, IRRADIANCES, QUANTITIES, is_record, known_unit
from sunspan.inputs.weather.raw import RawColumn, RawWeather, period_of
from sunspan.inputs.weather.wording import NOT_RECORDS, entry

_NINES = (99, 99.9, 99.99)
_has_pvlib_name = Sign(lambda column: column.header in QUANTITIES)
_ROLES = {
    key: names.quantity_role(key, names.usual(key), prefer=[_has_pvlib_name])
    for key in QUANTITIES
    if key not in EXTREMES
}


def read_logger(table: DataTable, options: ReadOptions, format: str) -> RawWeather:
    times = time_columns(table, options.columns.get("time"))
    others = [column for column in table.columns if column.header and column not in times.values()]
    sensors = names.without_wiring_panel(others)
    stamps, clock = read_stamps(times, options)
    is_climate = period_of(stamps) is not None
    chosen, doubts = _choose(table, sensors, options, is_climate)
    faults = {key: _question(key, candidates, table).diagnostics for key, candidates in doubts.items()}
    unused = tuple(column.header for column in others if column not in chosen.values())
    spare = [column for column in sensors if column not in chosen.values()]
    notes = [] if is_climate else overlooked(spare, {*faults, *settled_by(options.columns)})
    if not chosen and not faults:
        if is_climate and (records := list(filter(is_record, unused))):
            raise InputError(f"{listed(records)} cannot be used. {NOT_RECORDS}", where=table.header_where)
        raise InputError(
            f"no column has a usual name for weather. Say which is which among {listed(unused)}, "
            f"as in {entry('columns', 'temp_air', 'Outside')}.",
            where=table.header_where,
        )
    columns = {}
    for key, column in chosen.items():
        try:
            columns[key] = raw_column(key, column, is_climate)
        except InputError as error:
            faults[key] = error.diagnostics
    horizontal_assumed = "irradiance" in options.columns
    if "ghi" in chosen and "ghi" not in options.columns and not names.is_unusual(chosen["ghi"]):
        horizontal_assumed = names.plane_unknown(chosen["ghi"])
    horizontal_assumed &= not is_climate  # climate tables give the light on the horizontal
    raw = RawWeather(
        table.name,
        stamps,
        table.lines,
        columns,
        "middle",
        clock.utc_offset,
        warnings=table.warnings,
        faults=faults,
        unused=unused,
        format=format,
        stamp_assumed=True,
        is_typical=not {"date", "year", "dated_month"} & times.keys(),
        horizontal_assumed=horizontal_assumed,
    ).warned(*clock.warnings, *notes)
    return raw.only(~whole_year_rows(times["month"])) if is_climate and "month" in times else raw


def settled_by(given: Collection[str]) -> set[str]:
    """The quantities about which the user's `columns` leaves no question."""
    chose_light = {"irradiance", "ghi", "poa_global"} & set(given)
    return {*given, *(IRRADIANCES if chose_light else ())}


def overlooked(unused: Iterable[Column], settled: Collection[str]) -> list[str]:
    """A warning for each unsettled irradiance or temperature that some unused columns look like."""
    alike: dict[str, list[str]] = {}
    for column in unused:
        if (key := names.resembles(column)) and key not in settled:
            alike.setdefault(key, []).append(column.header)
    return [
        f"{listed(headers)} may be {key}, but {'is' if len(headers) == 1 else 'are'} not used. "
        f"To use {'it' if len(headers) == 1 else 'one'}, set {entry('columns', key, headers[0])}. "
        f"Setting {entry('columns', key)} to any column, or to none, ends this warning."
        for key, headers in alike.items()
    ]


def light_in(column: Column) -> str:
    """The quantity in a column that the user calls just "irradiance"."""
    key = names.resembles(column)
    return key if key in IRRADIANCES else "ghi"


def _choose(
    table: DataTable, sensors: list[Column], options: ReadOptions, is_climate: bool
) -> tuple[dict[str, Column], dict[str, list[Column]]]:
    """The column of each quantity, and the candidates for each quantity whose column is in doubt."""
    chosen = {}
    for key, header in options.chosen.items():
        with located(None, f"columns: {key}"):
            column = table.column(header)
        chosen[light_in(column) if key == "irradiance" else key] = column
    settled = options.declined | chosen.keys()
    # In-plane irradiance is normally preferred, but not to a horizontal column that the user named.
    if "ghi" in chosen:
        settled.add("poa_global")
    free = [column for column in sensors if column not in chosen.values()]
    doubts = {}
    for key, role in (climate_names.ROLES if is_climate else _ROLES).items():
        candidates = [] if key in settled else role.candidates(free)
        if len(candidates) == 1:
            chosen[key] = candidates[0]
        elif candidates:
            doubts[key] = candidates
    if is_climate:
        return chosen, doubts
    settled |= {*chosen, *doubts}
    if {"ghi", "poa_global"} & {*chosen, *doubts} or {"dni", "dhi"} <= set(chosen):
        settled |= {*IRRADIANCES}
    for key in _ROLES:
        if key not in settled and (candidates := list(filter(names.may_be(key), free))):
            doubts[key] = candidates
    return chosen, doubts


def _question(key: str, candidates: list[Column], table: DataTable) -> InputError:
    # The first is offered as the remedy, and a pyranometer is a better measure than a reference cell.
    candidates = sorted(candidates, key=lambda column: "pyran" not in column.header.lower())
    return names.quantity_role(key).unsure(
        table, candidates, f"To go without it, set {entry('columns', key, 'none')}."
    )


def raw_column(key: str, column: Column, is_climate: bool = False) -> RawColumn:
    """A column as this quantity, in the unit that its header gives."""
    values, found = column.numbers(), names.meaning(column.name, column.unit)
    if is_climate:
        unit = climate_names.unit_of(column, key)
    elif found and found.key == key:
        unit = found.unit
    elif column.unit and column.unit != "-":
        unit = known_unit(column.unit, key) or column.unit
    else:
        unit = names.split_suffix(column.name, key)[1]
    if key == "relative_humidity" and column.unit == "-" and not np.any(values > 1.5):
        unit = "fraction"
    if key == "rain" or (is_climate and key in IRRADIANCES):
        return RawColumn(column.header, values, unit or "")  # it may be a sum or a rate
    # A module can reach 99.9 °C, but not without passing 90.
    nines = key in ("temp_module", "wind_speed") and np.isin(values[abs(values - 100) < 10], _NINES).all()
    return RawColumn(column.header, values, unit or QUANTITIES[key].unit, missing=_NINES if nines else ())
