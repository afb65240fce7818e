"""`sensitivity` and its result."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses import sensitivity as analysis
from sunspan.api.caller import current_caller
from sunspan.api.diagram import Diagram, document_of
from sunspan.api.results import StudyResult
from sunspan.base.writing import Content, check_files, write_files
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.views import run_json, summary_tables
from sunspan.views.csv_text import csv_writer
from sunspan.views.messages import naming_scenarios
from sunspan.views.strict_json import strict
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    import pandas as pd

_TABLE = "sensitivity.csv"


def sensitivity(
    diagram: Diagram | str | Path,
    *,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, Any] | None = None,
    scenarios: Any = None,
    variants: Iterable[str] | Mapping[str, Any] | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    probe: str | Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> "Sensitivity":
    """Sobol indices and elasticities of the first scenario's constant outputs. Arguments are as for `run`."""
    caller = current_caller()
    options = Options(set, swap, None, scenarios, variants, uncertainty, probe)
    study = make_study(document_of(diagram), options)
    if caller.out:
        check_files(caller.out, [_TABLE, Sensitivity._REPORT], study.request.files.hashes)
    with naming_scenarios(study):
        result = Sensitivity(analysis.sensitivity(study, workers, scheduler, caller.progress))
    caller.warn(result._cautions)
    return result


class Sensitivity(StudyResult):
    """Sobol indices and elasticities, as `outputs[output]["first" | "total" | "elasticity"][key]`."""

    _REPORT = "sensitivity.html"

    def __init__(self, indices: analysis.Indices) -> None:
        super().__init__(indices.study, indices.warnings)
        self._indices = indices
        self.outputs = {
            output: {
                kind: dict(zip(indices.keys, values.tolist(), strict=True)) for kind, values in found.items()
            }
            for output, found in indices.outputs.items()
        }

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """The same numbers, with a row for each output and input."""
        import pandas as pd

        return pd.DataFrame(self._columns()).set_index(["output", "input"])

    def _columns(self) -> dict[str, list[Any]]:
        pairs = [(output, key) for output in self.outputs for key in self._indices.keys]
        columns = {"output": [output for output, _ in pairs], "input": [key for _, key in pairs]}
        kinds = ("first", "total", "elasticity")
        return columns | {kind: [self.outputs[output][kind][key] for output, key in pairs] for kind in kinds}

    def to_dict(self) -> dict[str, Any]:
        """What `sunspan sensitivity --json` prints."""
        return strict({"outputs": self.outputs, "samples": self._indices.samples, "warnings": self.warnings})

    def _summary_tables(self) -> Iterable[SummaryTable]:
        return [summary_tables.sensitivity(self._indices)]

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.summaries import sensitivity_panels

        return list(sensitivity_panels(self._indices))

    def save(self, folder: str | Path) -> None:
        """Write sensitivity.html and sensitivity.csv, which can stand beside the files of a run."""
        from sunspan.views.report.run_report import sensitivity_report

        report = sensitivity_report(self._indices, run_json.provenance(self._study))
        files: dict[str, Content] = {_TABLE: csv_writer(self._columns), self._REPORT: report}
        write_files(Path(folder), files, "sensitivity", self._study.request.files.hashes)

    def __repr__(self) -> str:
        return f"<Sensitivity>\n{self.summary.to_string()}"
