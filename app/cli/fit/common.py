"""How the `sunspan fit` commands and `sunspan calibrate` give a result."""

import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from sunspan.api.diagram import document_of
from sunspan.api.fit import Fit, FitResult, FitWarning, as_diagram
from sunspan.base.writing import check_file, check_files, together
from sunspan.cli import options, terminal
from sunspan.graphs.document.document import write_document

TableName = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV or XLSX file.")]

# The tables that each fit writes whatever its data. Any others are checked when they are written.
_TABLES = {
    "fit_life": ["parameters.csv"],
    "fit_alt": ["parameters.csv", "levels.csv"],
    "fit_curve": ["fits.csv", "points.csv"],
    "fit_rate": ["performance.csv", "pairs.csv"],
    "calibrate": ["parameters.csv", "residuals.csv"],
}


def check_places(
    fitting: Callable[..., Any], out: Path | None, diagram: Path | None, inputs: list[Path]
) -> None:
    """Refuse before a fit the places that would be refused after it."""
    if out:
        check_files(out, ["fit.json", "report.html", *_TABLES[fitting.__name__]], inputs)
    if diagram:
        check_file(diagram, inputs)


def fit_and_print(
    fitting: Callable[..., Fit],
    table: Path,
    json: bool,
    out: Path | None,
    diagram: Path | None,
    plugin: options.Plugin = None,
    **arguments: Any,
) -> None:
    """Run a fit and give its results. Options not named here are passed on to `fitting`."""
    check_places(fitting, out, diagram, [table, *(plugin or ())])
    # What a user's law prints must not end up inside the results.
    with warnings.catch_warnings(action="ignore", category=FitWarning), redirect_stdout(sys.stderr):
        options.load_plugins(plugin)
        fit = fitting(table, **arguments)
        # The diagram is made before anything is written, so that a refusal leaves nothing half done.
        sections = fit._diagram_sections() if diagram else None
    if sections:
        fit.warnings += sections.warnings  # the JSON and the report cover all that the command did
    # Files first, so that they are written even if the reader of the output stops early.
    with together():
        if out:
            fit.save(out)
        if sections and diagram:
            write_document(document_of(as_diagram(sections)), diagram, fit._inputs())
    print_fit(fit, json, out, diagram)


def print_fit(fit: FitResult, json: bool, out: Path | None, diagram: Path | None) -> None:
    """Give a fit's results, and name the files that were written."""
    terminal.warn(fit.warnings)
    title, *understood = fit._headline()
    if json:
        terminal.say("\n".join(understood), stderr=True)
        terminal.print_json(fit.to_dict())
    else:
        terminal.say(title, "bold")
        terminal.say("\n".join(understood))
        terminal.print_summary_tables(fit._summary_tables())
    if out:
        terminal.name_report(out)
    if diagram:
        terminal.say(f"Wrote {diagram}. Run it with: sunspan run {diagram}", stderr=True)
