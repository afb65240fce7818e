"""sunspan fit life, alt, curve and rate, and how they and `sunspan calibrate` give a result.

Each passes its options on to the function of its name.
"""

import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sunspan
from sunspan.cli import options, terminal
from sunspan.cli.options import option

if TYPE_CHECKING:
    from sunspan.api.fit import Fit, FitResult

DiagramFile = Annotated[
    Path | None, typer.Option("--diagram", metavar="FILE", help="Write the fit as a diagram.")
]

# How a table of failure records is to be read.
Time = Annotated[str | None, option("COLUMN", "The ages at failure or suspension.")]
Event = Annotated[
    str | None,
    typer.Option("--event", "--status", metavar="COLUMN", help="The status, where 1 or true is a failure."),
]
Censored = Annotated[str | None, option("COLUMN", "The status, where 1 or true is a suspension.")]
Count = Annotated[str | None, option("COLUMN", "How many units a row stands for.")]
Entry = Annotated[str | None, option("COLUMN", "The age from which a unit was watched.")]
Lower = Annotated[str | None, option("COLUMN", "The last age at which a unit was seen working.")]
Upper = Annotated[str | None, option("COLUMN", "The first age at which it was seen failed.")]
Failed = Annotated[list[str] | None, option("STATUS", "A status that means failure.")]
Suspended = Annotated[list[str] | None, option("STATUS", "One that means suspension.")]
TimeUnit = Annotated[str | None, option("UNIT", "The ages' unit, if the header has none.")]
AsOf = Annotated[str | None, option("DATE", "The date up to which a table of dates is complete.")]
TableName = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV or XLSX file.")]

# The tables that each fit writes whatever its data. Any others are checked when they are written.
_TABLES = {
    "fit_life": ["parameters.csv"],
    "fit_alt": ["parameters.csv", "levels.csv"],
    "fit_curve": ["fits.csv", "points.csv"],
    "fit_rate": ["performance.csv", "pairs.csv"],
    "calibrate": ["parameters.csv", "residuals.csv"],
}


def life(
    table: TableName,
    law: Annotated[str, typer.Option(metavar="TYPE", help="A life law, or all to rank them.")] = "Weibull",
    method: Annotated[str, typer.Option(metavar="mle|rank", help="Likelihood or rank regression.")] = "mle",
    by: Annotated[str | None, option("COLUMN", "Also fit each group of this column.")] = None,
    fix: Annotated[list[str] | None, option("NAME=VALUE", "Hold a parameter at a known value.")] = None,
    free: Annotated[list[str] | None, option("NAME", "Also fit this one, such as location.")] = None,
    time: Time = None,
    event: Event = None,
    censored: Censored = None,
    count: Count = None,
    entry: Entry = None,
    lower: Lower = None,
    upper: Upper = None,
    failed: Failed = None,
    suspended: Suspended = None,
    time_unit: TimeUnit = None,
    as_of: AsOf = None,
    plugin: options.Plugin = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Fit a life law to records of failures and suspensions."""
    _fit_and_print(sunspan.fit_life, **locals())


def alt(
    table: TableName,
    use_temperature: Annotated[str, typer.Option(metavar="T", help="Give the life here.")] = "25 degC",
    temperature: Annotated[str | None, option("COLUMN", "The test temperatures.")] = None,
    temperature_unit: Annotated[str | None, option("UNIT", "degC, K or degF.")] = None,
    humidity: Annotated[str | None, option("COLUMN", "The relative humidities, for Peck's term.")] = None,
    use_humidity: Annotated[str | None, option("RH", "The humidity in use, in %.")] = None,
    stress: Annotated[list[str] | None, option("COLUMN", "Another stress, for a power law.")] = None,
    use: Annotated[list[str] | None, option("COLUMN=VALUE", "A stress in use.")] = None,
    time: Time = None,
    event: Event = None,
    censored: Censored = None,
    count: Count = None,
    entry: Entry = None,
    lower: Lower = None,
    upper: Upper = None,
    failed: Failed = None,
    suspended: Suspended = None,
    time_unit: TimeUnit = None,
    as_of: AsOf = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Fit the Arrhenius-Weibull model to life tests under heat, humidity and other stresses."""
    _fit_and_print(sunspan.fit_alt, **locals())


def curve(
    table: TableName,
    law: Annotated[list[str] | None, option("TYPE", "Fit only these laws; all by default.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the search and the band.")] = 0,
    rated: Annotated[str | None, option("W", "The power when new, or its column, for watts.")] = None,
    age: Annotated[str | None, option("COLUMN", "The column of ages.")] = None,
    power: Annotated[str | None, option("COLUMN", "The column of power.")] = None,
    loss: Annotated[str | None, option("COLUMN", "The column of power lost, in place of power.")] = None,
    time_unit: TimeUnit = None,
    plugin: options.Plugin = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Fit the laws to power against age, rank them, and extrapolate with bounds."""
    _fit_and_print(sunspan.fit_curve, **locals())


def rate(
    table: TableName,
    gamma: Annotated[
        str | None, option("VALUE", 'The temperature coefficient of power; "-0.4 %/K" by default.')
    ] = None,
    columns: Annotated[
        list[str] | None,
        option("KEY=HEADER", "The column of time, power, performance, irradiance, temp_module and so on."),
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read dates like 01/02/2024.")
    ] = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Measure a plant's degradation rate, year on year, from its logger's file or a normalised series."""
    headers = options.quantity_pairs("--columns", columns)
    _fit_and_print(
        sunspan.fit_rate, table, json, out, diagram, gamma=gamma, columns=headers or None, day_first=day_first
    )


def check_places(
    fitting: Callable[..., Any], out: Path | None, diagram: Path | None, inputs: list[Path]
) -> None:
    """Refuse before a fit the places that would be refused after it."""
    from sunspan.base.writing import check_file, check_files

    if out:
        check_files(out, ["fit.json", "report.html", *_TABLES[fitting.__name__]], inputs)
    if diagram:
        check_file(diagram, inputs)


def _fit_and_print(
    fitting: Callable[..., "Fit"],
    table: Path,
    json: bool,
    out: Path | None,
    diagram: Path | None,
    plugin: options.Plugin = None,
    **arguments: Any,
) -> None:
    """Run a fit and give its results. Options not named here are passed on to `fitting`."""
    from sunspan.api.diagram import document_of
    from sunspan.api.fit import FitWarning, as_diagram
    from sunspan.base.writing import together
    from sunspan.graphs.document.document import write_document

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


def print_fit(fit: "FitResult", json: bool, out: Path | None, diagram: Path | None) -> None:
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
