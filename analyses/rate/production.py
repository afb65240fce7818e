"""A plant's production over time: a logger's power and weather, or a series that is already normalised."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located, quoted, suggest
from sunspan.base.text import read_bytes
from sunspan.inputs.series import read_series
from sunspan.inputs.tables import Column, DataTable, listed, parse_table, read_table
from sunspan.inputs.tables.roles import Sign, matches
from sunspan.inputs.tables.signs import time_unit_ends_name, time_unit_in_brackets
from sunspan.inputs.weather.formats.logger.columns import raw_column
from sunspan.inputs.weather.formats.logger.names import (
    looks_like,
    plane_unknown,
    quantity_role,
    usual,
    without_wiring_panel,
)
from sunspan.inputs.weather.formats.logger.times import read_stamps, time_columns
from sunspan.inputs.weather.options import ReadOptions
from sunspan.inputs.weather.quantities import QUANTITIES, to_standard
from sunspan.inputs.weather.wording import entry, outside_diagram

DAY = 86_400
_WEATHER = ("irradiance", "temp_module", "temp_air", "wind_speed")
_KEYS = ("time", "power", "performance", *_WEATHER)

_SENSORS = [
    quantity_role("irradiance", usual("poa_global"), plane_unknown | looks_like("poa_global")),
    quantity_role("ghi", usual("ghi") & ~plane_unknown, looks_like("ghi")),
    quantity_role("temp_module", usual("temp_module"), looks_like("temp_module")),
    quantity_role("temp_air", usual("temp_air")),
    quantity_role("wind_speed", usual("wind_speed")),
]
_like_power = matches(
    r"power|puissance|leistung|energ|production|yield|generat|output"
    r"|\b(p ?(ac|dc|mpp?|max|out|grid|pv)?\d*|e ?(ac|dc|grid)|[km]?wh?|[km]?w ?(ac|dc))\b"
)
_is_not_produced = matches(
    r"factor|reactive|apparent|expect|model|rated|nominal|limit|setpoint|consum|import|load"
    r"|\bm ?2\b|volt|curr"
)
_is_share = Sign(lambda column: column.unit in ("%", "pu"))
_says_normalised = matches(
    r"normali[sz]|\bnorm\b|relative (?!hum)|\brel\b|performance|\bpr\b|\bpi\b|\bp p0\b"
)
_is_normalised = _says_normalised | (_is_share & _like_power)
_is_energy = matches(r"energ|yield|wh\b")
_is_whole_plant = matches("meter|total|plant|site|grid")
_POWER = quantity_role(
    "power", _like_power & ~_is_normalised & ~_is_not_produced, prefer=[~_is_energy, _is_whole_plant]
)
_PERFORMANCE = quantity_role("performance", _is_normalised)
_is_age = time_unit_in_brackets | time_unit_ends_name | matches("^age$")
_is_bare_temperature = matches(r"^(t|te?mp|temperature)( deg)?( ?[cfk])?$")

_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/](0?[1-9]|1[0-2])")
_MODULE_WARMING = 0.02  # K per W/m²: a module warms by more than this with the sun, and the air by less


@dataclass(frozen=True)
class Production:
    """Rows in order of time, with NaN where a value is missing or impossible."""

    where: Where
    seconds: Integers  # since 1970 if `is_dated`, and otherwise since age 0
    is_dated: bool
    step: float  # the usual time between rows, in seconds
    power: Array  # in any unit: power, energy per row, or normalised
    sensors: dict[str, dict[str, Array]]  # by quantity and header; in W/m², °C and m/s
    repeated: int  # rows left out as copies of others
    account: str  # how the table was read
    warnings: list[str] = field(default_factory=list)


def median_reading(sensors: list[Array]) -> Array:
    """Each row's median of the sensors that have a reading."""
    if len(sensors) == 1:
        return sensors[0]
    ordered = np.sort(sensors, axis=0)  # NaN comes last
    count, rows = np.count_nonzero(~np.isnan(ordered), axis=0), np.arange(ordered.shape[1])
    return (ordered[(count - 1) // 2, rows] + ordered[count // 2, rows]) / 2


def read_production(source: Any, columns: Mapping[str, str], day_first: bool | None) -> Production:
    """Read a file, a DataFrame or a Series. `columns` names the headers that are not to be guessed."""
    for key in columns:
        if key not in _KEYS:
            raise InputError(f"{quoted(key)} is not a quantity of this fit. {suggest(key, _KEYS)}")
    if isinstance(source, str | os.PathLike):
        table = parse_table(read_bytes(Path(source), limits.TABLE_BYTES), str(source), is_log=True)
    else:
        table = read_table(source.to_frame("performance") if hasattr(source, "to_frame") else source)
    with outside_diagram():
        return _read(table, columns, day_first)


def _read(table: DataTable, given: Mapping[str, str], day_first: bool | None) -> Production:
    clocks, seconds, is_dated = _times(table, given.get("time"), day_first)
    free = [column for column in table.columns if column not in clocks and column.header]
    warnings = list(map(str, table.warnings))
    chosen = _choose(table, free, given, warnings)
    output = "performance" if "performance" in chosen else "power"
    if output == "performance":
        chosen[output] = [column.with_unit_of_cells() for column in chosen[output]]
    power = np.sum([column.numbers() for column in chosen[output]], axis=0)
    clocks[0].refuse(np.isnan(seconds) & ~np.isnan(power), "is not a time. Fill it in, or delete the row.")
    rows = np.flatnonzero(~np.isnan(seconds))
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    steps = np.diff(seconds[rows])
    if np.isnan(power).all() or not steps.any():
        problem = f"{quoted(chosen[output][0].header)} has no values at different times. Give two years."
        raise InputError(problem, where=table.header_where)
    step = float(np.median(steps[steps > 0]))
    if "irradiance" not in chosen:
        chosen = {output: chosen[output]}
        if output == "power":
            warnings.append(_unnormalised(table, chosen[output][0], step))
    with located(table.header_where):
        sensors = {
            key: {column.header: _readings(key, column, step) for column in chosen[key]}
            for key in _WEATHER
            if key in chosen
        }
    if "temp_air" in chosen and "temp_air" not in given and _is_module(chosen["temp_air"][0], sensors, step):
        chosen["temp_module"], sensors["temp_module"] = chosen.pop("temp_air"), sensors.pop("temp_air")
        chosen.pop("wind_speed", None)
    timed = len(rows)
    if not steps.all():
        readings = [values for each in sensors.values() for values in each.values()]
        rows = _without_copies(rows, seconds, [power, *readings])
        if np.mean(np.diff(seconds[rows]) == 0) > 0.2:
            warnings.append(
                "many times come more than once with different values, and such rows are pooled. "
                "If they are of different systems, fit each by itself"
            )
    sensors = {key: {name: values[rows] for name, values in each.items()} for key, each in sensors.items()}
    used = ", ".join(
        f"{'' if len(each) == 1 else 'the sum of ' if key == output else 'the median of '}"
        f"{listed([column.header for column in each])} as {key}"
        for key, each in chosen.items()
    )
    read = {column.header for each in chosen.values() for column in each}
    unused = [column.header for column in free if column.header not in read]
    account = f"Read {used}{f'; not used: {listed(unused)}' if unused else ''}."
    times, repeated = seconds[rows].astype(np.int64), timed - len(rows)
    return Production(
        Where(table.name), times, is_dated, step, power[rows], sensors, repeated, account, warnings
    )


def _without_copies(rows: Integers, seconds: Array, columns: list[Array]) -> Integers:
    """Rows in order of time, less those that repeat another in every value, as joined downloads do."""
    is_tied = np.diff(seconds[rows]) == 0
    tied = np.flatnonzero(np.append(is_tied, False) | np.append(False, is_tied))
    cells = np.column_stack([values[rows[tied]] for values in (seconds, *columns)])
    first = np.unique(np.nan_to_num(cells, nan=np.inf), axis=0, return_index=True)[1]
    return np.delete(rows, np.delete(tied, first))


def _times(table: DataTable, given: str | None, day_first: bool | None) -> tuple[list[Column], Array, bool]:
    """The time's columns, each row's time in seconds, and whether these are dates rather than ages."""
    if months := _months(table, given):
        return *months, True
    try:
        clocks = time_columns(table, given)
        stamps, _ = read_stamps(clocks, ReadOptions(day_first=day_first))
    except InputError:
        ages = [table.column(given)] if given else [column for column in table.columns if _is_age(column)]
        if not ages or not _is_age(ages[0]):
            raise
        series = read_series(table, ages[0].header, ages[0].header, day_first)
        years = np.interp(ages[0].numbers(), series.values, series.years)
        return ages[:1], np.rint(years * 365) * DAY, False
    return list(clocks.values()), np.where(np.isnat(stamps), np.nan, stamps.view(np.int64)), True


def _months(table: DataTable, given: str | None) -> tuple[list[Column], Array] | None:
    """The times of a monthly table, written as 2024-03 or in a column each for the year and the month."""
    first = (table.find(given) if given else None) or table.columns[0]
    year, month = table.find("year"), table.find("month")
    if len(table) and _YEAR_AND_MONTH.fullmatch(first.cells().text(0)):
        found = [_YEAR_AND_MONTH.fullmatch(text) for text in first.texts()]
        first.refuse(np.array([not each for each in found]), "is not a month. Write one like 2024-03.")
        clocks, count = [first], np.array([12 * int(each[1]) + int(each[2]) for each in found if each])
    elif year and month and not given and len(table.columns) == 3:
        clocks, count = [year, month], 12 * year.numbers() + month.numbers()
        month.refuse(np.isnan(count), "does not make a month with its year. Mend or delete the row.")
    else:
        return None
    starts = (count - 12 * 1970 - 1).astype(np.int64).view("datetime64[M]")
    return clocks, starts.astype("datetime64[s]").astype(float)


def _choose(
    table: DataTable, free: list[Column], given: Mapping[str, str], warnings: list[str]
) -> dict[str, list[Column]]:
    """The columns of the output, and of the weather that is needed to normalise it."""
    named = {
        key: table.several(text) for key, text in given.items() if key != "time" and text.lower() != "none"
    }
    free = [column for column in free if not any(column in each for each in named.values())]
    sensors = without_wiring_panel(free)
    found = {role.name: each for role in _SENSORS if (each := role.candidates(sensors))}
    horizontal = found.pop("ghi", [])
    found = {key: each for key, each in found.items() if key not in given} | named
    if "irradiance" not in found and "irradiance" not in given and horizontal:
        found["irradiance"] = horizontal
    if "power" not in found and "performance" not in found:
        others = [column for column in free if not any(column in each for each in found.values())]
        found |= _output(table, [column for column in others if not _is_age(column)], "irradiance" in found)
    if "performance" in found:
        return {"performance": found["performance"]}
    if found.get("irradiance") is horizontal:
        warnings.append(
            f"{quoted(horizontal[0].header)} is horizontal irradiance, which tilted modules follow only "
            "roughly. The rate is less sure than with a sensor in their plane"
        )
    heat = ["temp_module"] if "temp_module" in found else ["temp_air", "wind_speed"] * ("temp_air" in found)
    return {key: found[key] for key in ("power", "irradiance", *heat) if key in found}


def _output(table: DataTable, columns: list[Column], has_light: bool) -> dict[str, list[Column]]:
    """The power if there is light to normalise it by, and otherwise rather a normalised column."""
    powers, normalised = _POWER.candidates(columns), _PERFORMANCE.candidates(columns)
    if powers and (has_light or not normalised):
        summed = " + ".join(column.header for column in powers[:2])
        if len(powers) > 1:
            raise _POWER.unsure(table, powers, f"To add columns up, write {quoted(summed)}.")
        return {"power": powers}
    if _PERFORMANCE.only(table, normalised):
        return {"performance": normalised}
    if len(columns) == 1 and not has_light:
        return {"performance": columns}
    raise _POWER.missing(
        table, f"If it is already normalised, name it with {entry('columns', 'performance')}."
    )


def _unnormalised(table: DataTable, power: Column, step: float) -> str:
    """The warning for power without irradiance. Within a day, such power means nothing and is refused."""
    advice = (
        f"Name the irradiance with {entry('columns', 'irradiance')}, or if the column is already "
        f"normalised, say so with {entry('columns', 'performance', power.header)}"
    )
    problem = f"there is no irradiance to normalise {quoted(power.header)} by"
    if step < DAY / 2:
        raise InputError(f"{problem}. {advice}.", where=table.header_where)
    return f"{problem}, so a sunnier or duller year counts as a change in the plant. {advice}"


def _readings(key: str, column: Column, step: float) -> Array:
    """One sensor in the standard unit. Impossible values, such as -9999, become NaN."""
    name = "poa_global" if key == "irradiance" else key
    raw, quantity = raw_column(name, column), QUANTITIES[name]
    values = np.where(np.isin(raw.values, raw.missing), np.nan, raw.values)
    if key == "irradiance" and step >= DAY / 2:  # sums over whole days serve in any unit
        return np.where(values >= 0, values, np.nan)
    with located(None, quoted(column.header)):
        scale, offset = to_standard(raw.unit, quantity.unit, step)
    values = values * scale + offset
    known = values[abs(values) < 999 if key != "irradiance" else abs(values) < 9999]
    peak = float(np.quantile(known[:: 1 + len(known) // 5000 * 2], 0.98)) if len(known) else np.nan
    doubt = ""
    if key == "irradiance" and 0 < peak < 150:
        doubt = "kW/m²" if peak < 2 else "Wh/m²"
    elif key.startswith("temp") and peak > (95 if key == "temp_module" else 65):
        doubt = "K" if peak > 250 else "°F"
    if doubt:
        raise InputError(
            f"{quoted(column.header)} mostly stays under {peak:.3g}, which does not look like "
            f"{quantity.unit}. If it is in {doubt}, name it {quoted(f'{column.name} ({doubt})')}."
        )
    low, high = quantity.possible
    values[(values < low) | (values > high)] = np.nan
    if np.isnan(values).all():
        raise InputError(
            f"{quoted(column.header)} has no possible values. Choose another column with "
            f"{entry('columns', key)}, or go without with {entry('columns', key, 'none')}."
        )
    return values


def _is_module(column: Column, sensors: dict[str, dict[str, Array]], step: float) -> bool:
    """Whether a column called just "temperature" warms with the sun as a module does."""
    if step >= DAY / 2 or not _is_bare_temperature(column):
        return False
    light, heat = median_reading(list(sensors["irradiance"].values())), sensors["temp_air"][column.header]
    known = ~np.isnan(light + heat)
    if known.sum() < 2:
        return False
    covariance = np.cov(light[known], heat[known])
    return bool(covariance[0, 1] > _MODULE_WARMING * covariance[0, 0])
