"""`sunspan.seek`, and what it gives back."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.seek import search
from sunspan.analyses.seek.goal import read_goal
from sunspan.api.caller import current_caller
from sunspan.api.diagram import Diagram, document_of
from sunspan.api.results import StudyResult
from sunspan.base.units import label
from sunspan.base.writing import Content, check_files, write_files
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.views import run_tables
from sunspan.views.csv_text import csv_writer
from sunspan.views.run_json import provenance
from sunspan.views.strict_json import dumps, strict
from sunspan.views.summary_tables import SummaryTable, seek_table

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
    target    {"life": "25 yr"}; under uncertainty also "life.p5", another of its percentiles, or .sd
    minimize  an output's name, in place of a target; likewise `maximize`

    The other arguments are as for `run`.
    """
    options = Options(set, swap, sweep, scenarios, variants, uncertainty, probe=probe)
    study = make_study(document_of(diagram), options)
    goal, caller = read_goal(study, vary, target, minimize, maximize), current_caller()
    if caller.out:
        check_files(caller.out, ["seek.csv", "seek.json", "report.html"], study.request.files.hashes)
    result = SeekResult(search.Search(study, goal).answers(workers, scheduler))
    caller.warn(result._cautions)
    return result


class SeekResult(StudyResult):
    """`values` has the value found for each scenario, in the field's unit, or NaN if there is none."""

    def __init__(self, answers: search.Answers) -> None:
        super().__init__(answers.study, answers.warnings)
        self._answers = answers
        self.values = answers.values
        units = {answers.goal.field.key: answers.goal.field_unit} | answers.units
        self.units = {name: label(unit) for name, unit in units.items()}

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A row for each scenario: its settings, the value found, the outputs there, and a status."""
        return self._by_scenario(self._columns())

    def _columns(self) -> dict[str, Any]:
        answers = self._answers
        columns = run_tables.identity(answers.study) | {answers.goal.field.key: answers.values}
        columns |= answers.summary
        columns["seek.status" if "status" in columns else "status"] = answers.statuses
        return columns

    def _summary_tables(self) -> Iterable[SummaryTable]:
        return [seek_table(self._answers)]

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.summaries import seek_panel

        return [seek_panel(self._answers)]

    def save(self, folder: str | Path) -> None:
        """Write report.html, seek.csv with the summary, and seek.json with the units too."""
        from sunspan.views.report.run_report import seek_report

        files: dict[str, Content] = {
            "seek.csv": csv_writer(self._columns),
            "seek.json": dumps(self.to_dict(), indent=1) + "\n",
            "report.html": seek_report(self._answers, provenance(self._study)),
        }
        write_files(Path(folder), files, "seek", self._study.request.files.hashes)

    def to_dict(self) -> dict[str, Any]:
        """What `sunspan seek --json` prints."""
        scenarios = [self._scenario(row) for row in range(len(self.values))]
        return strict({"scenarios": scenarios, "units": self.units, "warnings": self.warnings})

    def _scenario(self, row: int) -> dict[str, Any]:
        answers, study = self._answers, self._study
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
        return f"<SeekResult of {self._study.request.document.name!r}>\n{table}"
