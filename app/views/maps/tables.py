"""The few small tables that summarise a map, for the terminal and the report."""

from typing import TYPE_CHECKING

import numpy as np

from sunspan.views.maps.layers import FlatMap, Layer
from sunspan.views.numbers import counted, shown, with_unit
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    import xarray as xr

_SITES_IN_A_TERMINAL = 12
_ROWS = 40
_RANKED = 5


def map_tables(dataset: "xr.Dataset") -> list[SummaryTable]:
    """Every site if they are few, and otherwise each output's range. The warnings name the missing ones."""
    flat = FlatMap(dataset)
    is_few = flat.count * len(flat.scenarios) <= _SITES_IN_A_TERMINAL
    return [every_site(flat) if is_few else ranges(flat)]


def census(flat: FlatMap) -> str:
    missing = np.count_nonzero(flat.problems != "")
    samples = flat.dataset.attrs.get("samples")
    means = f"; means of {int(samples):,} samples" if samples else ""
    return counted(flat.count, "site") + f", {missing:,} missing" * bool(missing) + means


def every_site(flat: FlatMap) -> SummaryTable:
    columns = {}
    for layer in flat.layers:
        columns[with_unit(layer.title, layer.unit)] = layer.values
        columns |= {f"{layer.title} {key}": v for key, v in layer.percentiles.items() if key != "p50"}
    several = len(flat.scenarios) > 1
    rows = [
        [flat.place(site), *[scenario] * several, *(shown(float(v[row, site])) for v in columns.values())]
        for site in range(flat.count)
        for row, scenario in enumerate(flat.scenarios)
    ]
    return SummaryTable(["site", *["scenario"] * several, *columns], rows, 1 + several, census(flat))


def ranges(flat: FlatMap) -> SummaryTable:
    several = len(flat.scenarios) > 1
    scenarios = flat.scenarios[: max(1, _ROWS // max(1, len(flat.layers)))]
    rows = []
    for layer in flat.layers:
        for row, scenario in enumerate(scenarios):
            lead = [with_unit(layer.title, layer.unit) * (row == 0), *[scenario] * several]
            values = layer.values[row]
            if not (order := ranked(values)).size:
                rows.append([*lead, "missing", "", "missing", "missing", ""])
                continue
            low, high = ((shown(float(values[at])), holder(flat, values, at)) for at in order[[0, -1]])
            rows.append([*lead, *low, shown(median(values[order])), *high])
    headers = ["output", *["scenario"] * several, "lowest", "at", "median", "highest", "at"]
    note = f"The first {len(scenarios)} of {len(flat.scenarios):,} scenarios; map.csv has all."
    notes = [note] * (scenarios != flat.scenarios)
    for layer in flat.layers:
        if lacking := _lacking(flat, layer.values[: len(scenarios)]):
            notes.append(
                f"The range of {layer.title} leaves out {counted(lacking, 'site')} where it has no value."
            )
    return SummaryTable(headers, rows, 1 + several, census(flat), " ".join(notes))


def _lacking(flat: FlatMap, values: np.ndarray) -> int:
    """The sites that ran but lack a value. They may be the best, whose life outlasts the run."""
    return int(np.count_nonzero(np.isnan(values).any(axis=0) & (flat.problems == "")))


def ranked(values: np.ndarray) -> np.ndarray:
    """The sites that have a value, from the lowest to the highest."""
    return np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]


def median(ordered: np.ndarray) -> float:
    return (float(ordered[len(ordered) // 2]) + float(ordered[(len(ordered) - 1) // 2])) / 2


def holder(flat: FlatMap, values: np.ndarray, site: int) -> str:
    """The site with this value, or their count: to name one of many equals would mislead."""
    equals = int(np.count_nonzero(values == values[site]))
    return flat.place(site) if equals == 1 else counted(equals, "site")


def extremes(flat: FlatMap, layer: Layer, row: int) -> list[SummaryTable]:
    """The highest and the lowest sites of one scenario, with the other scenarios or the band beside them."""
    values = layer.values[row]
    order = ranked(values)
    if len(order) < 2 or values[order[0]] == values[order[-1]]:
        return []
    columns = {with_unit(flat.scenarios[row] or "value", layer.unit): values}
    columns |= {key: v[row] for key, v in layer.percentiles.items() if key != "p50"}
    columns |= {name: layer.values[at] for at, name in enumerate(flat.scenarios[:4]) if at != row}
    tables = []
    for title, ordered in ("Highest", order[::-1]), ("Lowest", order):
        sites = ordered[: min(_RANKED, len(order) // 2)]
        rows = [[flat.place(site), *(shown(float(v[site])) for v in columns.values())] for site in sites]
        ties = int(np.count_nonzero(values[ordered[len(sites) :]] == values[sites[-1]]))
        note = f"The last of these is tied with {counted(ties, 'more site')}." if ties else ""
        if lacking := _lacking(flat, values[None]):
            note = f"{note} This leaves out {counted(lacking, 'site')} with no value.".strip()
        tables.append(SummaryTable(["site", *columns], rows, 1, title, note))
    return tables


def missing_sites(flat: FlatMap, reasons: int, named: int) -> SummaryTable:
    by_reason: dict[str, list[int]] = {}
    for site in np.flatnonzero(flat.problems != "").tolist():
        by_reason.setdefault(flat.problems[site], []).append(site)
    rows = []
    for reason, sites in sorted(by_reason.items(), key=lambda item: -len(item[1]))[:reasons]:
        more = f" and {len(sites) - named:,} more" if len(sites) > named else ""
        rows.append([f"{len(sites):,}", reason, ", ".join(map(flat.place, sites[:named])) + more])
    is_cut = len(by_reason) > reasons or any(len(sites) > named for sites in by_reason.values())
    note = f"The commonest {reasons} of {len(by_reason):,} reasons. " * (len(by_reason) > reasons)
    note += 'The "problem" of each site is in the JSON and in map.csv.' * is_cut
    return SummaryTable(["sites", "why", "where"], rows, 3, "Missing sites", note)
