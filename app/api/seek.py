"""`sunspan.seek`, and what it gives back."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.seek import search
from sunspan.analyses.seek.goal import read_goal
from sunspan.api.diagram import Diagram, document_of
from sunspan.base.units import label
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.views import run_tables
from sunspan.views.strict_json import strict

if TYPE_CHECKING:
    import pandas as pd


def seek(
    diagram: Diagram | str | Path,
    vary: Mapping[str, Any] | str,
    *,
    target: Mapping[str, Any] | str | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    scenarios: Any = None,
    variants: Iterable[str] | Mapping[str, Any] | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    probe: str | Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> "SeekResult":
    """For each scenario, the value of one field that meets a target, or gives the least or greatest output.

    vary      {"thermal.noct": (30, 60)}; the field and its range, whose ends may have units
    target    {"life": "25 yr"}; under uncertainty also "life.p5", .p50, .p95 or .sd
    minimize  an output's name, in place of a target; likewise `maximize`

    The other arguments are as for `run`.
    """
    options = Options(set, swap, sweep, scenarios, variants, uncertainty, probe=probe)
    study = make_study(document_of(diagram), options)
    answers = search.seek(study, read_goal(study, vary, target, minimize, maximize), workers, scheduler)
    for text in answers.warnings:
        warnings.warn(text, stacklevel=2)
    return SeekResult(answers)


class SeekResult:
    """`values` has the value found for each scenario, in the field's unit, or NaN if there is none."""

    def __init__(self, answers: search.Answers) -> None:
        self._answers = answers
        self.values = answers.values
        self.warnings = [*map(str, answers.study.notes), *answers.warnings]
        units = {answers.goal.field.key: answers.goal.field_unit} | answers.units
        self.units = {name: label(unit) for name, unit in units.items()}

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A row for each scenario: its settings, the value found, the outputs there, and a status."""
        import pandas as pd

        answers = self._answers
        columns = run_tables.identity(answers.study) | {answers.goal.field.key: answers.values}
        columns |= answers.summary
        columns["seek.status" if "status" in columns else "status"] = answers.statuses
        return pd.DataFrame(columns, pd.Index(answers.study.labels, name="scenario")).infer_objects()

    def to_dict(self) -> dict[str, Any]:
        """What `sunspan seek --json` prints."""
        scenarios = [self._scenario(row) for row in range(len(self.values))]
        return strict({"scenarios": scenarios, "units": self.units, "warnings": self.warnings})

    def _scenario(self, row: int) -> dict[str, Any]:
        answers, study = self._answers, self._answers.study
        scenario = {
            "variant": study.variants[row],
            "name": study.names[row],
            "settings": {
                key: values[row] for key, values in study.settings.items() if values[row] is not None
            },
            "value": answers.values[row],
            "summary": {output: values[row] for output, values in answers.summary.items()},
            "status": answers.statuses[row],
            "solutions": answers.findings[row].solutions,
            "reach": answers.findings[row].reach(),
        }
        if study.samples:
            scenario["statistics"] = {
                output: {
                    key: values[row] for key, values in found.items() if key != "missing" or values[row] > 0
                }
                for output, found in answers.statistics.items()
            }
        return scenario

    def __repr__(self) -> str:
        table = self.summary.to_string(max_rows=30, index=False)
        return f"<SeekResult of {self._answers.study.request.document.name!r}>\n{table}"
