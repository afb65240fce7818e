"""The report of a run, and of a sensitivity analysis."""

import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from sunspan.analyses.seek.search import Answers
from sunspan.analyses.sensitivity import Indices
from sunspan.base.arrays import Array
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.yaml_text import dump_yaml
from sunspan.blocks.core.block import Block
from sunspan.graphs.expand.entries import SUBSYSTEM
from sunspan.graphs.study.request import BASE
from sunspan.graphs.study.resolved import resolved_expansion
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.views import drawing, summary_tables
from sunspan.views.constants import constants_table
from sunspan.views.messages import all_in_words
from sunspan.views.numbers import as_written, percent, pretty_unit, rounded
from sunspan.views.plots.panels import short
from sunspan.views.plots.signals import signal_panels
from sunspan.views.plots.summaries import seek_panel, sensitivity_panels, summary_panels
from sunspan.views.plots.waterfalls import waterfall_panels
from sunspan.views.report import page
from sunspan.views.report.page import Html, figure, joined, section, soft, tag
from sunspan.views.times import last_value_name
from sunspan.views.waterfall import earlier_stages

_MOST_CARDS = 12
_MOST_CASES = 5
_MOST_ROWS_OF_YAML = 200


def run_report(outcome: Outcome, record: dict[str, Any]) -> str:
    study = outcome.study
    tables = [*summary_tables.exceedance(outcome), *summary_tables.comparison(outcome)]
    return page.page(
        study.request.document.name,
        tag("p", record["diagram"].get("description", "")),
        *_changes(study),
        headlines(outcome),
        *map(page.table, tables),
        *_cautions(study, outcome.warnings),
        diagram_section(study),
        section(
            "Plots",
            page.plots([*waterfall_panels(outcome), *signal_panels(outcome), *summary_panels(outcome)]),
        ),
        section("Results", page.table(summary_tables.everything(outcome), sortable=True)),
        constants_section(study),
        blocks_section(study),
        repeating_section(record, "sunspan run run.json"),
    )


def sensitivity_report(indices: Indices, record: dict[str, Any]) -> str:
    study, leaders = indices.study, []
    for output, found in indices.outputs.items():
        if (total := found["total"]).max() > 0:
            about = f"causes {min(total.max(), 1):.0%} of the variance, with its interactions"
            leaders.append((output, indices.keys[total.argmax()], about))
    return page.page(
        f"Sensitivity: {study.request.document.name}",
        page.cards(leaders[:_MOST_CARDS]),
        *_cautions(study, indices.warnings),
        diagram_section(study),
        section("Plots", page.plots(sensitivity_panels(indices))),
        section("Results", page.table(summary_tables.sensitivity(indices), sortable=True)),
        constants_section(study),
        blocks_section(study),
        repeating_section(record, "sunspan sensitivity FILE.yaml"),
    )


def seek_report(answers: Answers, record: dict[str, Any]) -> str:
    study, goal = answers.study, answers.goal
    aim = ["--maximize" if goal.maximize else "--minimize", goal.name]
    if goal.target is not None:
        aim = ["--target", f"{goal.name}={goal.target!r}"]
    command = ["sunspan", "seek", "FILE.yaml", "--vary", f"{goal.field.key}={goal.low!r}:{goal.high!r}", *aim]
    return page.page(
        f"Seek: {study.request.document.name}",
        *_changes(study),
        page.table(summary_tables.seek_table(answers)),
        *_cautions(study, answers.warnings),
        diagram_section(study),
        section("Plots", page.plots([seek_panel(answers)])),
        blocks_section(study),
        repeating_section(record, shlex.join(command)),
    )


def _changes(study: Study) -> list[Html]:
    """The title and the description were written for the diagram as it is in its file."""
    changes = [
        f"{key} = {short(as_written(field.value), 80)}"
        for key, field in (study.request.swap | study.request.fixed).items()
    ]
    text = f"This run changes the diagram, whatever the text above says: {'; '.join(changes)}."
    return [tag("p", tag("strong", text))] if changes else []


def _cautions(study: Study, warnings: list[Diagnostic]) -> list[Html]:
    notes = (soft(f"Note: {note}.") for note in all_in_words(study.notes))
    return [page.warnings(all_in_words(warnings, study)), *notes]


def diagram_section(study: Study) -> Html:
    variant = study.variants[0]
    picture = tag("div", Html(drawing.svg(resolved_expansion(study.request, variant))), style="wide drawing")
    varied = [*study.settings.keys() - study.request.fixed.keys(), *study.groups[0].draws]
    notes = [f'The drawing shows the variant "{variant}".'] * (len(study.request.variants) > 1)
    notes += [f"The run varies {', '.join(sorted(varied))}."] * bool(varied)
    return section("Diagram", picture, tag("p", " ".join(notes), style="soft"))


def constants_section(study: Study) -> Html:
    return section("Constants", tag("div", page.table(constants_table(study)), style="constants"))


def blocks_section(study: Study) -> Html:
    kinds: dict[type[Block], dict[str, None]] = {}
    for group in study.groups:
        for port in group.model.ports.values():
            if port.instance and port.instance.kind.__name__ != SUBSYSTEM:
                kinds.setdefault(port.instance.kind, {})[port.instance.name] = None
    return section("Blocks", page.equations({kind: list(names) for kind, names in kinds.items()}))


def repeating_section(record: dict[str, Any], command: str) -> Html:
    diagram = dict(record["diagram"])
    if len(diagram.get("scenarios", ())) > _MOST_ROWS_OF_YAML:
        diagram["scenarios"] = f"{len(diagram['scenarios']):,} rows, which run.json holds"
    command += "".join(f" --plugin {shlex.quote(path)}" for path in record["plugins"])
    if len(record["variants"]) <= len(diagram.get("variants", ())):
        command += "".join(f" --variant {shlex.quote(name)}" for name in record["variants"])
    known = [("Versions", ", ".join(f"{name} {version}" for name, version in record["versions"].items()))]
    known += [("Seed", record["seed"])] * (record["seed"] is not None)
    return section(
        "Repeating this run",
        tag("p", "This is the diagram as it ran, with every option written in."),
        tag("pre", command),
        tag("pre", dump_yaml(diagram)),
        page.facts([*known, *record["hashes"].items()]),
    )


def headlines(outcome: Outcome) -> Html:
    """The constant outputs or, if there are none, the signals' last values.

    Each number stands beside the name of its case, and a spread says what it is.
    """
    outputs = [
        name for name in outcome.summary or outcome.signals if name not in earlier_stages(outcome.study)
    ]
    cards = [_card(outcome, output) for output in outputs[:_MOST_CARDS]]
    note = (
        f"Each headline is a mean of {outcome.study.samples:,} samples of the uncertain inputs. A range "
        "under it shows how the samples spread, and is not a confidence interval of the mean."
    )
    return joined([tag("div", *cards, style="cards"), soft(note) if outcome.study.samples else ""])


def _card(outcome: Outcome, output: str) -> Html:
    is_constant = output in outcome.summary
    values = outcome.summary[output] if is_constant else outcome.signals[output][:, -1]
    at_least = np.fmax(values, outcome.floors.get(output, {}).get("mean", np.nan))
    parts = [tag("b", output if is_constant else last_value_name(outcome, output))]
    for row, case in _cases(outcome, at_least):
        value = f"{rounded(values[row])}\xa0{pretty_unit(outcome.units[output])}".rstrip()
        floor = summary_tables.floor_text(outcome, output, "mean", row)
        is_missing = np.isnan(values[row]) and not floor
        about = "see the warnings" if is_missing else _spread(outcome, output, row)
        parts.append(figure(case, "missing" if is_missing else floor or value, about, style="case"))
    if len(values) > _MOST_CASES and (missing := np.isnan(at_least).sum()):
        parts.append(tag("span", f"missing in {missing:,} of {len(values):,} scenarios", style="soft"))
    return tag("div", *parts, style="card")


def _cases(outcome: Outcome, values: Array) -> Iterator[tuple[int, str]]:
    """The scenarios to show with their captions: all if they are few, and otherwise the two extremes."""
    labels = _case_names(outcome.study)
    if labels == [BASE]:
        yield 0, ""
    elif len(values) <= _MOST_CASES:
        yield from enumerate(labels)
    elif np.isnan(values).all() or (values == values[0]).all():
        yield 0, f"in all {len(values):,} scenarios" if not outcome.study.samples else labels[0]
    else:
        for word, row in ("lowest", np.nanargmin(values)), ("highest", np.nanargmax(values)):
            yield int(row), f"{word} of {len(values):,}: {labels[row]}"


def _case_names(study: Study) -> list[str]:
    """The scenarios' labels. "base" says little, so the one field that the variants change follows it."""
    request = study.request
    keys = {key for patch in request.variants.values() for key in patch}
    if len(keys) != 1 or (field := resolved_expansion(request, BASE).field(key := keys.pop())).value is None:
        return study.labels
    return [
        f"{BASE} ({key}: {as_written(field.value)})" if label == BASE else label for label in study.labels
    ]


def _spread(outcome: Outcome, output: str, row: int) -> str:
    if not outcome.study.samples:
        return ""
    if output in outcome.samples:
        samples = outcome.samples[output][row]
        if (samples == samples[0]).all():
            return "the same in every sample"
        if summary_tables.is_yes_or_no(outcome, output):
            return f"{percent(samples.mean())} of the samples give 1, and the rest 0"
        low, high = (
            summary_tables.statistic_text(outcome, output, key, row, rounded) for key in ("p5", "p95")
        )
    else:
        low, high = (rounded(outcome.bands[output][key][row, -1]) for key in ("p5", "p95"))
    return f"the middle 90 % of the samples: {low} to {high}"
