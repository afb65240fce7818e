"""The fits of failure records as text and tables, for the terminal, the report and CSV files."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sunspan.analyses.life.ranking import AIC_MARGIN
from sunspan.analyses.records.reading import Reading
from sunspan.analyses.records.records import Records
from sunspan.base.errors import quoted
from sunspan.views.numbers import counted, rounded
from sunspan.views.summary_tables import SummaryTable

_ROWS = 40
Columns = dict[str, Any]


def describe_records(reading: Reading, records: Records) -> list[str]:
    """How many units of each kind were read, from which columns, and how the table was understood."""
    left = records.failed & ~records.exact & (records.low == records.entry)
    kinds = {"left-censored": left, "interval-censored": records.failed & ~records.exact & ~left}
    details = ", ".join(f"{records.units_in(rows):,} {kind}" for kind, rows in kinds.items() if rows.any())
    late = records.units_in(records.entry > 0)
    counts = (
        f"{counted(records.units, 'unit')}: {counted(records.failures, 'failure')}"
        f"{details and f' ({details})'} and {counted(records.units - records.failures, 'suspension')}"
        f"{f'; {late:,} entered late' if late else ''}."
    )
    used = ", ".join(f"{quoted(column.header)} as {flag}" for flag, column in reading.columns.items())
    unused = ", ".join(quoted(column.header) for column in reading.unused()[:12])
    return [counts, f"Read {used}{unused and f'; not used: {unused}'}.", *reading.account]


def cell_text(value: Any) -> str:
    """A value as a table shows it: six digits, or twelve close to 1, where a growth per hour lies."""
    if value is None or value != value:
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


def card(name: str, unit: str | None, value: float, bounds: Sequence[float]) -> tuple[str, str, str]:
    span = (
        f"95 % from {rounded(bounds[0])} to {rounded(bounds[1])}"
        if not math.isnan(bounds[0])
        else "no bounds"
    )
    return name, f"{rounded(value)}\xa0{unit or ''}".rstrip(), span


def ranking_table(ranking: list[dict[str, Any]]) -> Columns:
    return columns_of([_ranking_row(entry) for entry in ranking])


def group_rankings_table(groups: list[dict[str, Any]]) -> Columns:
    return columns_of(
        [
            {"group": group["group"]} | _ranking_row(entry)
            for group in groups
            for entry in group.get("ranking", [])
        ]
    )


def _ranking_row(entry: dict[str, Any]) -> dict[str, Any]:
    numbers = {key: entry.get(key) for key in ("aic", "delta_aic", "loglik", "b10", "mean_life", "doubt")}
    return {"law": entry["law"], "parameters": _parameters_text(entry)} | numbers


def _parameters_text(entry: dict[str, Any]) -> str:
    return ", ".join(f"{name} {cell_text(value)}" for name, value in entry.get("params", {}).items())


def groups_table(groups: list[dict[str, Any]]) -> Columns:
    """A row for each group. If each has its own best law, only the lives have columns in common."""
    rows, is_ranked = [], any("ranking" in group for group in groups)
    for group in groups:
        row = {"group": group["group"]}
        if is_ranked:
            row |= {"law": group.get("law"), "parameters": _parameters_text(group)}
        row |= {"units": group["count"], "failures": group["failures"]}
        for key, (low, high) in group.get("bounds", {}).items():
            if key in group or not is_ranked:
                row |= {key: (group | group["params"])[key], f"{key}_low": low, f"{key}_high": high}
        rows.append(row)
    return columns_of(rows)


def life_summary_tables(tables: Mapping[str, Columns], note: str, by: str | None) -> Iterator[SummaryTable]:
    """The tables of a life fit. `note` goes under the parameters, and `by` names the groups' column."""
    yield summary_table(tables["parameters.csv"], 2, "All groups together" if by else "", note)
    if ranking := tables.get("ranking.csv"):
        note = f"The lowest AIC is the best; laws within {AIC_MARGIN} of it fit about as well."
        if any(gap is not None and gap < 0 for gap in ranking["delta_aic"]):
            note += " Fits with a lower AIC that are in doubt come last."
        yield summary_table(ranking, 2, "Laws by AIC", note)
    if groups := tables.get("groups.csv"):
        values = {
            key: column
            for key, column in groups.items()
            if key.startswith(("b10", "mean_life")) or not key.endswith(("_low", "_high"))
        }
        rest = "each group's ranking" if "law" in groups else "the bounds of the parameters"
        note = f"Low and high are 95 % bounds. The JSON and CSV files also give {rest}."
        yield summary_table(values, 3 if "law" in groups else 1, f"By {by}", note)
    if ranks := tables.get("ranks.csv"):
        yield summary_table(ranks, 0, "Adjusted ranks")


def level_row(level: dict[str, Any]) -> dict[str, Any]:
    low, high = level["bounds"]["shape"] if level["bounds"] else (None, None)
    row = {"temperature (°C)": level["temperature"], "units": level["count"]}
    row |= {key: level[key] for key in ("failures", "model_scale", "scale", "shape")}
    return row | {"shape_low": low, "shape_high": high, "note": level["problem"]}
