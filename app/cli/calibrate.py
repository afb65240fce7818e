"""sunspan calibrate"""

import warnings
from pathlib import Path
from typing import Annotated

import typer

import sunspan
from sunspan.api.fit import FitWarning
from sunspan.base.writing import check_files, together
from sunspan.cli import options
from sunspan.cli.calling import calling
from sunspan.cli.fit import TableName, check_places, print_fit
from sunspan.graphs.document.document import draws_path


def calibrate(
    source: options.DiagramName,
    table: TableName,
    free: Annotated[
        list[str] | None, options.option("BLOCK.PORT[=LOW:HIGH]", "A field to fit, and its range.")
    ] = None,
    match: Annotated[
        list[str] | None,
        options.option("OUTPUT=COLUMN", "The column of an output, of a block.field, of time or of unit."),
    ] = None,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: Annotated[str | None, options.option("NAME", "Fit this variant, not the plain diagram.")] = None,
    plugin: options.Plugin = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read dates like 01/02/2024.")
    ] = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: Annotated[
        Path | None, options.option("FILE", "Write the diagram with the fitted values and their uncertainty.")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Fit fields of a diagram to measured outputs, with bounds, and name what the data leave open."""
    check_places(sunspan.calibrate, out, diagram, [table, *(plugin or ())])
    if diagram:
        check_files(diagram.parent, [draws_path(diagram).name], [table])
    headers, chosen = options.pairs("--match", match, "power=Pmp"), options.run_options(set, swap)
    with warnings.catch_warnings(action="ignore", category=FitWarning), calling(plugin):
        calibration = sunspan.calibrate(
            source,
            table,
            free or [],
            match=headers or None,
            set=chosen.set or None,
            swap=chosen.swap or None,
            variant=variant,
            day_first=day_first,
            workers=workers,
            scheduler=scheduler,
        )
        with together():
            if diagram:
                calibration.save_diagram(diagram)
            if out:
                calibration.save(out)
    print_fit(calibration, json, out, diagram)
