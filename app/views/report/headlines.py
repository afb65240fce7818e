"""A run's headlines. Each number stands beside the name of its case, and a spread says what it is."""

from collections.abc import Iterator

import numpy as np

from sunspan.base.arrays import Array
from sunspan.graphs.study.request import BASE
from sunspan.graphs.study.resolved import resolved_expansion
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.views.numbers import as_written, percent, pretty_unit, rounded
from sunspan.views.report.page import Html, joined, tag
from sunspan.views.summary_tables import is_yes_or_no
from sunspan.views.times import last_value_name

_MOST_CARDS = 12
_MOST_CASES = 5


def headlines(outcome: Outcome) -> Html:
    """The constant outputs or, if there are none, the signals' last values."""
    cards = [_card(outcome, output) for output in list(outcome.summary or outcome.signals)[:_MOST_CARDS]]
    note = (
        f"Each headline is a mean of {outcome.study.samples:,} samples of the uncertain inputs. A range "
        "under it shows how the samples spread, and is not a confidence interval of the mean."
    )
    return joined(
        [tag("div", *cards, style="cards"), tag("p", note, style="soft") if outcome.study.samples else ""]
    )


def _card(outcome: Outcome, output: str) -> Html:
    is_constant = output in outcome.summary
    values = outcome.summary[output] if is_constant else outcome.signals[output][:, -1]
    parts = [tag("b", output if is_constant else last_value_name(outcome, output))]
    for row, case in _cases(outcome, values):
        value = f"{rounded(values[row])}\xa0{pretty_unit(outcome.units[output])}".rstrip()
        is_missing = np.isnan(values[row])
        about = "see the warnings" if is_missing else _spread(outcome, output, row)
        lines = (
            tag("span", case),
            tag("strong", "missing" if is_missing else value),
            tag("span", about, style="soft"),
        )
        parts.append(tag("div", *lines, style="case"))
    if len(values) > _MOST_CASES and (missing := np.isnan(values).sum()):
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
        if is_yes_or_no(outcome, output):
            return f"{percent(samples.mean())} of the samples give 1, and the rest 0"
        low, high = (outcome.statistics[output][key][row] for key in ("p5", "p95"))
    else:
        low, high = (outcome.bands[output][key][row, -1] for key in ("p5", "p95"))
    return f"the middle 90 % of the samples: {rounded(low)} to {rounded(high)}"
