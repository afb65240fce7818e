"""What a run gives back."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunspan.analyses.sensitivity import Indices
from sunspan.base.units import label
from sunspan.base.writing import Content, check_files, other_than, together, write_files
from sunspan.graphs.study.resolved import frame_files
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.views import frames, run_json, run_tables, summary_tables
from sunspan.views.csv_text import csv_writer
from sunspan.views.strict_json import dumps, strict

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

_PANELS_AT_A_GLANCE = 6


def check_run_folder(folder: Path, study: Study) -> None:
    """Refuse before a run what `Result.save` would refuse after it."""
    names = [*run_tables.tables(study), "plots.png", "run.json", "report.html"]
    check_files(folder, names, _run_inputs(folder, study))


def check_sensitivity_folder(folder: Path, study: Study) -> None:
    """Refuse before the analysis what `Sensitivity.save` would refuse after it."""
    check_files(folder, ["sensitivity.csv", "sensitivity.html"], study.request.files.hashes)


def _run_inputs(folder: Path, study: Study) -> list[str | Path]:
    """A saved run may be run again into its own folder, which renews its run.json."""
    return other_than(folder / "run.json", study.request.files.hashes)


class Result:
    """The numbers of a run, in the ports' units. Under uncertainty, `summary` and `signals` hold means."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.warnings = [*map(str, outcome.study.notes), *outcome.warnings]
        self.units = {output: label(unit) for output, unit in outcome.units.items()}

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A row for each scenario: its variant, name, settings and constant outputs."""
        return frames.summary(self._outcome)

    @cached_property
    def signals(self) -> "xr.Dataset":
        """The outputs that vary, over (scenario, time), with time in years and any dates."""
        return frames.signals(self._outcome)

    @cached_property
    def statistics(self) -> "pd.DataFrame":
        """Under uncertainty: mean, sd, p5, p50, p95 and missing, by scenario and constant output."""
        return frames.statistics(self._outcome)

    @cached_property
    def differences(self) -> "pd.DataFrame":
        """Under uncertainty: statistics of each variant less the base, taken sample by sample."""
        return frames.differences(self._outcome)

    @cached_property
    def bands(self) -> "xr.Dataset":
        """Under uncertainty: the signals over (percentile, scenario, time), at percentiles 5, 50 and 95."""
        return frames.bands(self._outcome)

    @cached_property
    def samples(self) -> "pd.DataFrame":
        """Under uncertainty: a row for each scenario and sample, with its draws and constant outputs."""
        return frames.samples(self._outcome)

    def to_dict(self) -> dict[str, Any]:
        """What `sunspan run --json` prints."""
        return strict(run_json.results(self._outcome))

    def plot(self) -> "Figure":
        """A matplotlib figure, in the form that suits the run."""
        from sunspan.views.plots.panels import shown

        return shown(self._panels())

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.signals import signal_panels
        from sunspan.views.plots.summaries import summary_panels

        outcome = self._outcome
        panels = [*signal_panels(outcome), *summary_panels(outcome)]
        return panels or list(summary_panels(outcome, include_single=True))

    def save(self, folder: str | Path) -> None:
        """Write report.html, CSV files, run.json and plots.png. Earlier files stay whole if this fails."""
        from sunspan.views.plots.panels import image
        from sunspan.views.report.run_report import run_report

        folder, study = Path(folder), self._outcome.study
        record = run_json.record(self._outcome)
        inputs = _run_inputs(folder, study)
        record["hashes"] = {name: digest for name, digest in record["hashes"].items() if name in inputs}
        files = run_tables.files(self._outcome)
        files["plots.png"] = image(self._panels()[:_PANELS_AT_A_GLANCE], "png")
        files["run.json"] = dumps(record, indent=1) + "\n"
        files["report.html"] = run_report(self._outcome, record)
        with together():
            write_files(folder, frame_files(study.request))  # never stale: a saved diagram may name them too
            write_files(folder, files, "run", inputs)

    def _repr_html_(self) -> str:
        from sunspan.views.report import page

        title = page.tag("b", self._outcome.study.request.document.name)
        cautions = (page.tag("p", f"Warning: {text}") for text in self._outcome.warnings)
        table = page.table(summary_tables.everything(self._outcome, rows=40))
        return page.joined([title, table, *cautions, page.plots(self._panels()[:_PANELS_AT_A_GLANCE])])

    def __repr__(self) -> str:
        table = self.summary.to_string(max_rows=30, index=False)
        return f"<Result of {self._outcome.study.request.document.name!r}>\n{table}"


class Sensitivity:
    """Sobol indices and elasticities, as `outputs[output]["first" | "total" | "elasticity"][key]`."""

    def __init__(self, indices: Indices) -> None:
        self._indices = indices
        self.warnings = [*map(str, indices.study.notes), *indices.warnings]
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
        columns: dict[str, list[Any]] = {
            "output": [pair[0] for pair in pairs],
            "input": [pair[1] for pair in pairs],
        }
        kinds = ("first", "total", "elasticity")
        return columns | {kind: [self.outputs[output][kind][key] for output, key in pairs] for kind in kinds}

    def to_dict(self) -> dict[str, Any]:
        """What `sunspan sensitivity --json` prints."""
        return strict({"outputs": self.outputs, "samples": self._indices.samples, "warnings": self.warnings})

    def plot(self) -> "Figure":
        """A matplotlib figure of the indices as bars."""
        from sunspan.views.plots.panels import shown
        from sunspan.views.plots.summaries import sensitivity_panels

        return shown(sensitivity_panels(self._indices))

    def save(self, folder: str | Path) -> None:
        """Write sensitivity.html and sensitivity.csv, which can stand beside the files of a run."""
        from sunspan.views.report.run_report import sensitivity_report

        report = sensitivity_report(self._indices, run_json.provenance(self._indices.study))
        files: dict[str, Content] = {"sensitivity.csv": csv_writer(self._columns), "sensitivity.html": report}
        write_files(Path(folder), files, "sensitivity", self._indices.study.request.files.hashes)

    def __repr__(self) -> str:
        return f"<Sensitivity>\n{self.summary.to_string()}"
