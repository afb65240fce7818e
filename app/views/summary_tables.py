"""The few small tables that summarise a run, for the terminal and the report."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sunspan.base.units import is_energy
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.statistics import statistics
from sunspan.views.differences import paired_differences, reference_variant
from sunspan.views.numbers import (
    aligned,
    as_typed,
    change,
    difference_unit,
    percent,
    pretty_unit,
    rounded,
    shown,
    time_unit,
    with_unit,
)
from sunspan.views.times import last_value_name, period_statistic
from sunspan.views.waterfall import earlier_stages

if TYPE_CHECKING:
    from sunspan.analyses.seek.search import Answers
    from sunspan.analyses.sensitivity import Indices

_ROWS = 40
_ROWS_IN_A_REPORT = 2000
_SIDE_BY_SIDE = 8
_TIMES = 8


class SummaryTable(NamedTuple):
    headers: list[str]
    rows: list[list[str]]
    text_columns: int
    title: str = ""
    note: str = ""


def summary_tables(outcome: Outcome) -> Iterator[SummaryTable]:
    study = outcome.study
    if outcome.summary:
        compared = comparison(outcome)
        yield from compared
        if study.samples:
            yield _statistics(outcome)
        elif not compared:
            yield _single(outcome) if len(study.names) == 1 else _by_scenario(outcome, _ROWS, {})
    if len(study.names) == 1 and outcome.signals:
        yield _signals_together(outcome)
    else:
        yield from (_signal(outcome, output) for output in outcome.signals)


def comparison(outcome: Outcome) -> list[SummaryTable]:
    """The variants side by side, if there are a few, and under uncertainty their paired differences."""
    is_few = 1 < len(outcome.study.request.variants) <= _SIDE_BY_SIDE
    tables = [_variants(outcome)] if is_few and outcome.summary else []
    if outcome.samples and len(outcome.study.request.variants) > 1:
        tables.append(_differences(outcome))
    return tables


def is_yes_or_no(outcome: Outcome, output: str) -> bool:
    """Whether a pure number is 0 or 1 in every sample, so that its mean is a chance."""
    samples = outcome.samples.get(output)
    return samples is not None and not outcome.units[output] and bool(np.isin(samples, (0, 1)).all())


def floor_text(outcome: Outcome, output: str, key: str, row: int) -> str:
    """Such as "> 30 yr", for a statistic that samples past the run leave open. Otherwise it is empty."""
    floors = outcome.floors.get(output, {})
    if key not in floors or np.isnan(floors[key][row]):
        return ""
    return f"> {rounded(floors[key][row])} {pretty_unit(outcome.units[output])}"


def statistic_text(
    outcome: Outcome, output: str, key: str, row: int, text: Callable[[float], str] = shown
) -> str:
    """A statistic of a constant output. Without samples, its "mean" is its value."""
    values = outcome.summary[output] if key == "mean" else outcome.statistics[output][key]
    if key == "sd" and floor_text(outcome, output, "mean", row):
        return "unknown"
    return floor_text(outcome, output, key, row) or text(values[row])


def everything(outcome: Outcome, rows: int = _ROWS_IN_A_REPORT) -> SummaryTable:
    """A row for each scenario, with its statistics and its signals' last values."""
    last_values = {
        with_unit(last_value_name(outcome, name), outcome.units[name]): curves[:, -1]
        for name, curves in outcome.signals.items()
    }
    return _by_scenario(outcome, rows, last_values)


def exceedance(outcome: Outcome) -> list[SummaryTable]:
    """The lender's P50 and P90 of each energy, if there are samples. A signal has those of its last value."""
    study, levels = outcome.study, {}
    for name, samples in outcome.samples.items():
        if is_energy(outcome.units[name]) and name not in earlier_stages(study):
            found = statistics(samples.copy(), {"P50": 50, "P90": 10}, spread=False)
            levels[with_unit(name, outcome.units[name])] = found["P50"], found["P90"]
    for name, band in outcome.bands.items():
        if is_energy(outcome.units[name]):
            title = with_unit(last_value_name(outcome, name), outcome.units[name])
            levels[title] = band["p50"][:, -1], outcome.last_p10[name]
    if not levels:
        return []
    scenarios, cut = _first(len(study.names), max(1, _ROWS // len(levels)))
    headers, leads = _identity(study, scenarios)
    rows = []
    for row, lead in zip(scenarios, leads, strict=True):
        for title, (p50, p90) in levels.items():
            rows.append([*lead, title, shown(p50[row]), shown(p90[row]), change(p90[row], p50[row], "")])
            lead = [""] * len(lead)
    note = (
        "P50 is the median. P90 is the energy that 90 % of the samples exceed, so it is the 10th percentile: "
        f"p10, not p90. That is cautious for a yield, but hopeful for an energy that is lost. {cut}"
    )
    columns = [*headers, "output", "P50", "P90", "P90 against P50"]
    return [SummaryTable(columns, rows, len(headers) + 1, "Energy at P50 and P90", note.rstrip())]


def sensitivity(indices: "Indices") -> SummaryTable:
    rows = []
    for output, found in indices.outputs.items():
        for at in (-found["total"]).argsort(kind="stable"):
            cells = [f"{round(v[at], 3) + 0:.3f}".replace("nan", "missing") for v in found.values()]
            rows.append([output, indices.keys[at], *cells])
    note = (
        "first: the share of the variance from this input alone. total: with its interactions.\n"
        "elasticity: the output's change in % for 1 % more of the input, at the diagram's own values."
    )
    headers = ["output", "input", "first", "total", "elasticity"]
    return SummaryTable(headers, rows, 2, f"Sobol indices from {indices.samples:,} base samples", note)


def seek_table(answers: "Answers") -> SummaryTable:
    goal, study = answers.goal, answers.study
    rows = range(min(len(study.names), _ROWS))
    headers, leads = _identity(study, rows)
    columns = {with_unit(goal.field.key, goal.field_unit): answers.values}
    for name in dict.fromkeys([goal.name, *answers.summary]):
        columns[with_unit(name, answers.units[name])] = answers.summary[name]
    shows_status = set(answers.statuses) != {"found"}
    cells = []
    for row, lead in zip(rows, leads, strict=True):
        numbers = ["" if np.isnan(answers.values[row]) else shown(v[row]) for v in columns.values()]
        cells.append(lead + [answers.statuses[row]] * shows_status + numbers)
    headers += ["status"] * shows_status
    if goal.target is None:
        title = f"The {goal.field.key} at which {goal.name} is {'greatest' if goal.maximize else 'least'}"
    else:
        title = f"The {goal.field.key} at which {goal.name} is {goal.target:.6g} {pretty_unit(goal.unit)}"
    notes = [f"A plain output is the mean of {study.samples:,} samples."] if study.samples else []
    if len(study.names) > _ROWS:
        notes.append(f"The first {_ROWS} of {len(study.names):,} scenarios; the JSON has all.")
    return SummaryTable([*headers, *columns], cells, len(headers), title.rstrip(), " ".join(notes))


def _identity(study: Study, rows: Sequence[int], variants: bool = True) -> tuple[list[str], list[list[str]]]:
    """The columns that tell scenarios apart: the names that users gave, and the settings that differ."""
    columns = {}
    if variants and len(study.request.variants) > 1:
        columns["variant"] = [study.variants[row] for row in rows]
    if any(row.name for row in study.request.cases.rows):
        columns["name"] = [study.request.cases.row_name(row) for row in rows]
    for key, values in study.settings.items():
        if key not in study.request.fixed or study.request.cases.count > 1:
            columns[with_unit(key, study.setting_units.get(key))] = [as_typed(values[row]) for row in rows]
    return list(columns), [[column[at] for column in columns.values()] for at in range(len(rows))]


def _tails(study: Study) -> list[str]:
    """The percentiles that stand beside a mean."""
    return [key for key in study.percentiles if key != "p50"]


def _first(count: int, most: int) -> tuple[range, str]:
    note = f"The first {most} of {count:,} scenarios; the saved summary.csv and signals.csv have all."
    return range(min(count, most)), note if count > most else ""


def _single(outcome: Outcome) -> SummaryTable:
    rows = [[name, pretty_unit(outcome.units[name]), shown(v[0])] for name, v in outcome.summary.items()]
    return SummaryTable(["output", "unit", "value"], rows, 2)


def _by_scenario(outcome: Outcome, most: int, more_columns: dict[str, np.ndarray]) -> SummaryTable:
    columns = {}  # the output and the key under each header
    for name in outcome.summary:
        columns[with_unit(name, outcome.units[name])] = name, "mean"
        if name in outcome.statistics and not is_yes_or_no(outcome, name):
            columns |= {f"{name} {key}": (name, key) for key in ("sd", *_tails(outcome.study))}
    rows, note = _first(len(outcome.study.names), most)
    headers, leads = _identity(outcome.study, rows)
    cells = []
    for row, lead in zip(rows, leads, strict=True):
        texts = [statistic_text(outcome, name, key, row) for name, key in columns.values()]
        cells.append(lead + texts + [shown(values[row]) for values in more_columns.values()])
    title = f"Means of {outcome.study.samples:,} samples" if outcome.study.samples else ""
    return SummaryTable([*headers, *columns, *more_columns], cells, len(headers), title, note)


def _variants(outcome: Outcome) -> SummaryTable:
    variants, count = list(outcome.study.request.variants), outcome.study.request.cases.count
    base = variants.index(reference_variant(outcome.study))
    cases, note = _first(count, max(1, _ROWS // len(outcome.summary)))
    headers, leads = _identity(outcome.study, cases, variants=False)
    rows = []
    for case, lead in zip(cases, leads, strict=True):
        for name, values in outcome.summary.items():
            row, unit = values[case::count], outcome.units[name]
            changes = ["" if at == base else change(value, row[base], unit) for at, value in enumerate(row)]
            texts = [statistic_text(outcome, name, "mean", at) for at in range(case, len(values), count)]
            cells = [f"{text} ({c})" if c else text for text, c in zip(texts, changes, strict=True)]
            rows.append([*lead, with_unit(name, unit), *cells])
            lead = [""] * len(lead)
    title = f"{'Means of the variants' if outcome.study.samples else 'Variants'}, against {variants[base]}"
    return SummaryTable([*headers, "output", *variants], rows, len(headers) + 1, title, note)


def _differences(outcome: Outcome) -> SummaryTable:
    differences, reference = paired_differences(outcome), reference_variant(outcome.study)
    scenarios = differences.rows[: max(1, _ROWS // len(outcome.summary))]
    headers, leads = _identity(outcome.study, scenarios)
    keys = ["mean", *_tails(outcome.study)]
    keys += ["missing"] * any(found["missing"].any() for found in differences.outputs.values())
    rows = []
    for at, lead in enumerate(leads):
        for name, found in differences.outputs.items():
            title = with_unit(name, difference_unit(outcome.units[name]))
            shares = [percent(found[key][at]) for key in ("higher", "lower")]
            rows.append([*lead, title, *(shown(found[key][at]) for key in keys), *shares])
            lead = [""] * len(lead)
    note = (
        f"Each sample of a variant less the same sample of {reference}. The middle 90 % of these differences "
        "lie from p5 to p95."
    )
    if outcome.floors:
        note += " Where a time lies past the run, the size of its difference is missing."
    if len(scenarios) < len(differences.rows):
        note += (
            f" These are the first {len(scenarios)} of {len(differences.rows):,} scenarios; the JSON has all."
        )
    columns = [*headers, "output", *keys, "higher in", "lower in"]
    return SummaryTable(columns, rows, len(headers) + 1, f"Paired differences from {reference}", note)


def _statistics(outcome: Outcome) -> SummaryTable:
    scenarios, note = _first(len(outcome.study.names), max(1, _ROWS // len(outcome.summary)))
    headers, leads = _identity(outcome.study, scenarios)
    keys = ["mean", "sd", *outcome.study.percentiles]
    counts = {
        "past the run": {name: outcome.is_past_run(name).sum(axis=1) for name in outcome.statistics},
        "missing": {name: outcome.left_out(name) for name in outcome.statistics},
    }
    counts = {header: found for header, found in counts.items() if any(map(np.any, found.values()))}
    rows = []
    for row, lead in zip(scenarios, leads, strict=True):
        for name in outcome.statistics:
            cells = [statistic_text(outcome, name, key, row) for key in keys]
            cells += [shown(found[name][row]) for found in counts.values()]
            rows.append([*lead, with_unit(name, outcome.units[name]), *cells])
            lead = [""] * len(lead)
    return SummaryTable(
        [*headers, "output", *keys, *counts],
        rows,
        len(headers) + 1,
        f"{outcome.study.samples:,} samples",
        note,
    )


def _some_times(times: np.ndarray, all_up_to: int = _TIMES + 3) -> list[int]:
    """The report times nearest to round numbers, and the last."""
    if len(times) <= all_up_to:
        return list(range(len(times)))
    magnitude = 10 ** np.floor(np.log10(times[-1] / _TIMES))
    stride = next(m * magnitude for m in (1, 2, 5, 10) if times[-1] / (m * magnitude) <= _TIMES)
    wanted = np.arange(0, times[-1] - stride / 4, stride)
    return sorted({*(int(abs(times - time).argmin()) for time in wanted), len(times) - 1})


def _signals_together(outcome: Outcome) -> SummaryTable:
    columns = {}
    for name, values in outcome.signals.items():
        columns[with_unit(name, outcome.units[name])] = values[0]
        columns |= {
            f"{name} {key}": band[0] for key, band in outcome.bands.get(name, {}).items() if key != "p50"
        }
    times = _some_times(outcome.time, all_up_to=13)  # a year of months is shown whole
    if any(period_statistic(outcome.study, name) for name in outcome.signals):
        times = sorted({1, *times[1:]})  # no period ends at time 0
    cells = zip(*(aligned(values[times], 6) for values in columns.values()), strict=True)
    unit, per_year = time_unit(outcome.time[-1], outcome.study.time_unit)
    rows = [[f"{outcome.time[at] * per_year:.6g}", *row] for at, row in zip(times, cells, strict=True)]
    return SummaryTable(
        [f"time ({unit})", *columns], rows, 0, note=_periods_note(outcome, list(outcome.signals))
    )


def _periods_note(outcome: Outcome, outputs: list[str]) -> str:
    return "\n".join(
        f"{name} is the {statistic} over the report period that ends at each time."
        for name in outputs
        if (statistic := period_statistic(outcome.study, name))
    )


def _signal(outcome: Outcome, name: str) -> SummaryTable:
    scenarios, note = _first(len(outcome.study.names), _ROWS // 2)
    headers, leads = _identity(outcome.study, scenarios)
    times = _some_times(outcome.time)[1:]
    cells = aligned(outcome.signals[name][np.ix_(scenarios, times)], 4)
    rows = [lead + list(row) for lead, row in zip(leads, cells, strict=True)]
    note = "\n".join(filter(None, [_periods_note(outcome, [name]), note]))
    title = ("Mean " if outcome.study.samples else "") + with_unit(name, outcome.units[name])
    unit, per_year = time_unit(outcome.time[-1], outcome.study.time_unit)
    columns = [f"{outcome.time[at] * per_year:.6g} {unit}" for at in times]
    return SummaryTable([*headers, *columns], rows, len(headers), title, note)
