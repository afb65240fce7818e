"""The fits of failure records as text and tables, for the terminal, the report and CSV files."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sunspan.analyses.alt.stresses import Stress
from sunspan.analyses.life.ranking import AIC_MARGIN
from sunspan.analyses.records.reading import Reading
from sunspan.analyses.records.records import Records
from sunspan.base.errors import quoted
from sunspan.views.numbers import counted, rounded, with_unit
from sunspan.views.summary_tables import SummaryTable

_ROWS = 40
Columns = dict[str, Any]
QuantityRow = tuple[str, str | None, float, Sequence[float]]  # the name, unit, value and bounds


def describe_records(reading: Reading, records: Records) -> list[str]:
    """How many units of each kind were read, from which columns, and how the table was understood."""
    left = records.failed & ~records.exact & (records.low == records.entry)
    kinds = {"left-censored": left, "interval-censored": records.failed & ~records.exact & ~left}
    details = ", ".join(f"{records.units_in(rows):,} {kind}" for kind, rows in kinds.items() if rows.any())
    late = records.units_in(records.entry > 0)
    counts = f"{counted(records.units, 'unit')}: {counted(records.failures, 'failure')}"
    counts += f" ({details})" if details else ""
    counts += f" and {counted(records.units - records.failures, 'suspension')}"
    counts += f"; {late:,} entered late." if late else "."
    used = ", ".join(f"{quoted(column.header)} as {flag}" for flag, column in reading.columns.items())
    unused = ", ".join(quoted(column.header) for column in reading.unused()[:12])
    return [counts, f"Read {used}{unused and f'; not used: {unused}'}.", *reading.account]


def cell_text(value: Any) -> str:
    """A value as a table shows it: six digits, or twelve close to 1, where a growth per hour lies."""
    if value is None or value != value:  # NaN
        return ""
    if isinstance(value, float):
        return f"{value:.12g}" if 1e-12 < abs(value - 1) < 1e-3 else f"{value:.6g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in keys}


def summary_table(
    columns: Mapping[str, Any], text_columns: int, title: str = "", note: str = ""
) -> SummaryTable:
    """A table without its empty columns, and without its middle if it is long."""
    length = len(next(iter(columns.values())))
    rows = range(length) if length <= _ROWS else [*range(_ROWS // 4), *range(length - _ROWS // 4, length)]
    if length > _ROWS:
        note = f"{note} The first and last {_ROWS // 4} of {length:,} rows; the CSV file has all.".strip()
    cells = {name: [cell_text(column[row]) for row in rows] for name, column in columns.items()}
    texts = sum(any(column) for column in list(cells.values())[:text_columns])
    cells = {name.replace("_", " "): column for name, column in cells.items() if any(column)}
    return SummaryTable(
        list(cells), [list(row) for row in zip(*cells.values(), strict=True)], texts, title, note
    )


def quantity_row(name: str, unit: str | None, value: float, bounds: Sequence[float]) -> dict[str, Any]:
    return {"quantity": name, "unit": unit, "value": value, "lower 95 %": bounds[0], "upper 95 %": bounds[1]}


def quantities_table(quantities: Sequence[QuantityRow]) -> Columns:
    return columns_of([quantity_row(*quantity) for quantity in quantities])


def card(name: str, unit: str | None, value: float, bounds: Sequence[float]) -> tuple[str, str, str]:
    low, high = bounds
    span = "no bounds" if math.isnan(low) else f"95 % from {rounded(low)} to {rounded(high)}"
    return name, f"{rounded(value)}\xa0{unit or ''}".rstrip(), span


def _ranking_row(entry: dict[str, Any]) -> dict[str, Any]:
    numbers = {key: entry.get(key) for key in ("aic", "delta_aic", "loglik", "b10", "mean_life", "doubt")}
    return {"law": entry["law"], "parameters": _parameters_text(entry)} | numbers


def _parameters_text(entry: dict[str, Any]) -> str:
    return ", ".join(f"{name} {cell_text(value)}" for name, value in entry.get("params", {}).items())


def _groups_table(groups: list[dict[str, Any]], *, parameter_bounds: bool) -> Columns:
    """A row for each group. If each has its own best law, only the lives have columns in common."""
    rows, is_ranked = [], any("ranking" in group for group in groups)
    for group in groups:
        row = {"group": group["group"]}
        if is_ranked:
            row |= {"law": group.get("law"), "parameters": _parameters_text(group)}
        row |= {"units": group["count"], "failures": group["failures"]}
        for key, (low, high) in group.get("bounds", {}).items():
            if key in group:  # a life
                row |= {key: group[key], f"{key}_low": low, f"{key}_high": high}
            elif not is_ranked:
                row[key] = group["params"][key]
                row |= {f"{key}_low": low, f"{key}_high": high} if parameter_bounds else {}
        rows.append(row)
    return columns_of(rows)


def life_summary_tables(fit: Mapping[str, Any], by: str | None) -> Iterator[SummaryTable]:
    """What follows the parameters of a life fit, from its entry. `by` names the groups' column."""
    if "ranking" in fit:
        note = f"The lowest AIC is the best; laws within {AIC_MARGIN} of it fit about as well."
        if any(entry.get("delta_aic", 0) < 0 for entry in fit["ranking"]):
            note += " Fits with a lower AIC that are in doubt come last."
        yield summary_table(_ranking_table(fit["ranking"]), 2, "Laws by AIC", note)
    if "groups" in fit:
        groups = _groups_table(fit["groups"], parameter_bounds=False)
        rest = "each group's ranking" if "law" in groups else "the bounds of the parameters"
        note = f"Low and high are 95 % bounds. The JSON and CSV files also give {rest}."
        yield summary_table(groups, 3 if "law" in groups else 1, f"By {by}", note)
    if "ranks" in fit:
        yield summary_table(fit["ranks"], 0, "Adjusted ranks")


def life_tables(fit: Mapping[str, Any]) -> dict[str, Columns]:
    """The CSV files that a life fit has besides its parameters, from its entry."""
    groups = fit.get("groups", [])
    within_groups = [
        {"group": group["group"]} | _ranking_row(entry)
        for group in groups
        for entry in group.get("ranking", [])
    ]
    tables = {
        "ranking.csv": _ranking_table(fit.get("ranking", [])),
        "groups.csv": _groups_table(groups, parameter_bounds=True),
        "group-rankings.csv": columns_of(within_groups),
        "ranks.csv": fit.get("ranks", {}),
    }
    return {name: table for name, table in tables.items() if table}


def _ranking_table(ranking: list[dict[str, Any]]) -> Columns:
    return columns_of([_ranking_row(entry) for entry in ranking])


def levels_table(levels: list[dict[str, Any]], stresses: Sequence[Stress]) -> Columns:
    rows = []
    for level in levels:
        low, high = level["bounds"]["shape"] if level["bounds"] else (None, None)
        row = {"temperature (°C)": level["temperature"]}
        row |= {with_unit(each.name, each.unit): level["stresses"][each.name] for each in stresses}
        row |= {"units": level["count"]}
        row |= {key: level[key] for key in ("failures", "model_scale", "scale", "shape")}
        rows.append(row | {"shape_low": low, "shape_high": high, "note": level["problem"]})
    return columns_of(rows)
