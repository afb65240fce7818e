"""`run` and its result."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunspan.api.caller import current_caller
from sunspan.api.diagram import Diagram, document_of
from sunspan.api.results import StudyResult
from sunspan.base.errors import InputError
from sunspan.base.units import from_years, label
from sunspan.base.writing import check_files, other_than, together, write_files
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.graphs.study.resolved import frame_files
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.simulate import simulate
from sunspan.views import run_json, run_tables, summary_tables, times
from sunspan.views.differences import difference_keys, paired_differences
from sunspan.views.messages import naming_scenarios
from sunspan.views.strict_json import dumps, strict
from sunspan.views.summary_tables import SummaryTable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_PANELS_AT_A_GLANCE = 6


def run(
    diagram: Diagram | str | Path,
    *,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    scenarios: Any = None,
    variants: Iterable[str] | Mapping[str, Any] | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    probe: str | Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> "Result":
    """Run variants × scenarios × sweep, each with its samples. The diagram is not changed.

    set          {"thermal.noct": 48}; wins over everything else
    swap         {"weibull": "Weibull"}; a type's name or its class
    sweep        {"climate.temp_air": [25, 30]}; adds to the diagram's own
    scenarios    a list of rows, a DataFrame or a table's path; replaces the diagram's own
    variants     the names to run ("base" is the plain diagram), or patches that replace the diagram's own
    uncertainty  a section that replaces the diagram's own; {} runs without samples
    probe        ["thermal.temp_module"]; ports to report beside the diagram's outputs
    workers      threads; by default all cores for a large run
    scheduler    "local", the address of a Dask scheduler, or a Dask client
    """
    options = Options(set, swap, sweep, scenarios, variants, uncertainty, probe=probe)
    caller = current_caller()
    study = make_study(document_of(diagram), options, caller.files)
    if caller.out:
        names = [*run_tables.tables(study), "plots.png", "run.json", "report.html"]
        check_files(caller.out, names, _run_inputs(caller.out, study))
    with naming_scenarios(study):
        result = Result(simulate(study, workers, scheduler, caller.progress))
    caller.warn(result._cautions)
    return result


def _run_inputs(folder: Path, study: Study) -> list[str | Path]:
    """A saved run may be run again into its own folder, which renews its run.json."""
    return other_than(folder / "run.json", study.request.files.hashes)


def _by_scenario_and_output(
    labels: list[str], found: Mapping[str, Any], keys: Iterable[str]
) -> "pd.DataFrame":
    import pandas as pd

    index = pd.MultiIndex.from_product([labels, list(found)], names=["scenario", "output"])
    columns = {key: np.transpose([each[key] for each in found.values()]).ravel() for key in keys}
    return pd.DataFrame(columns, index)


class Result(StudyResult):
    """The numbers of a run, in the ports' units. Under uncertainty, `summary` and `signals` hold means."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.study, outcome.warnings)
        self._outcome = outcome
        self.units = {output: label(unit) for output, unit in outcome.units.items()}

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A row for each scenario: its variant, name, settings and constant outputs."""
        frame = self._by_scenario(run_tables.identity(self._study) | self._outcome.summary)
        units = self._study.setting_units | self._outcome.units
        frame.attrs["units"] = {key: label(unit) for key, unit in units.items() if key in frame}
        return frame

    @cached_property
    def signals(self) -> "xr.Dataset":
        """The outputs that vary, over (scenario, time), with time in time.unit and any dates."""
        return self._dataset(self._outcome.signals, {})

    @cached_property
    def statistics(self) -> "pd.DataFrame":
        """Under uncertainty: mean, sd, the percentiles and missing, by scenario and constant output."""
        self._require_samples()
        found = self._outcome.statistics
        return _by_scenario_and_output(self._study.labels, found, next(iter(found.values()), ()))

    @cached_property
    def differences(self) -> "pd.DataFrame":
        """Under uncertainty: statistics of each variant less the base, taken sample by sample."""
        self._require_samples()
        rows, found = paired_differences(self._outcome)
        return _by_scenario_and_output(
            [self._study.labels[row] for row in rows], found, difference_keys(self._study)
        )

    @cached_property
    def bands(self) -> "xr.Dataset":
        """Under uncertainty: the signals over (percentile, scenario, time), at each of its percentiles."""
        self._require_samples()
        stacked = {output: np.stack(list(band.values())) for output, band in self._outcome.bands.items()}
        return self._dataset(stacked, {"percentile": list(self._study.percentiles.values())})

    @cached_property
    def samples(self) -> "pd.DataFrame":
        """Under uncertainty: a row for each scenario and sample, with its draws and constant outputs."""
        import pandas as pd

        self._require_samples()
        return pd.DataFrame(run_tables.samples(self._outcome)).infer_objects()

    def _require_samples(self) -> None:
        if not self._study.samples:
            raise InputError(
                "this run has no samples. Add `uncertainty:` to the diagram, or pass uncertainty=."
            )

    def _dataset(self, arrays: dict[str, Any], leading: dict[str, Any]) -> "xr.Dataset":
        import xarray as xr

        outcome, study, variables = self._outcome, self._study, {}
        for output, values in arrays.items():
            over = study.groups[0].model.over.get(output)
            attributes = {"units": label(outcome.units[output])} | ({"over": over} if over else {})
            variables[output] = ((*leading, "scenario", "time"), values, attributes)
        time = ("time", from_years(outcome.time, study.time_unit), {"units": study.time_unit})
        coordinates = leading | {"scenario": study.labels, "time": time}
        for key, column in run_tables.identity(study).items():
            # Only a setting may hold dates, and xarray is slow to look for them.
            coordinates[key] = xr.Variable("scenario", column, fastpath=key not in study.settings)
        if (dates := times.dates(outcome)) is not None:
            coordinates[times.date_name(outcome)] = (("scenario", "time")[-dates.ndim :], dates)
        return xr.Dataset(variables, coordinates)

    def to_dict(self) -> dict[str, Any]:
        """What `sunspan run --json` prints."""
        return strict(run_json.results(self._outcome))

    def _summary_tables(self) -> Iterable[SummaryTable]:
        return summary_tables.summary_tables(self._outcome)

    def _panels(self) -> list[Any]:
        from sunspan.views.plots.signals import signal_panels
        from sunspan.views.plots.summaries import summary_panels
        from sunspan.views.plots.waterfalls import waterfall_panels

        outcome = self._outcome
        panels = [*waterfall_panels(outcome), *signal_panels(outcome), *summary_panels(outcome)]
        return panels or list(summary_panels(outcome, include_single=True))

    def save(self, folder: str | Path) -> None:
        """Write report.html, CSV files, run.json and plots.png. Earlier files stay whole if this fails."""
        from sunspan.views.plots.panels import image
        from sunspan.views.report.run_report import run_report

        folder, study = Path(folder), self._study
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

        title = page.tag("b", self._study.request.document.name)
        cautions = (page.tag("p", f"Warning: {text}") for text in self._cautions)
        table = page.table(summary_tables.everything(self._outcome, rows=40))
        return page.joined([title, table, *cautions, page.plots(self._panels()[:_PANELS_AT_A_GLANCE])])

    def __repr__(self) -> str:
        table = self.summary.to_string(max_rows=30, index=False)
        return f"<Result of {self._study.request.document.name!r}>\n{table}"
