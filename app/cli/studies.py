"""The commands that run a diagram: run, map, sensitivity, seek and calibrate."""

import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sunspan
from sunspan.base.errors import InputError
from sunspan.cli import options, progress, terminal
from sunspan.cli.fit import TableName, check_places, print_fit
from sunspan.cli.startup import import_runner

if TYPE_CHECKING:
    from sunspan.api.results import StudyResult
    from sunspan.graphs.document.files import Files


def run(
    diagram: options.DiagramName,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: options.Variant = None,
    sweep: options.Sweep = None,
    scenarios: options.Scenarios = None,
    probe: options.Probe = None,
    plugin: options.Plugin = None,
    out: options.Out = None,
    json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Run again whenever a file of the run is saved.")
    ] = False,
) -> None:
    """Run a diagram and print its results."""
    import_runner()
    from sunspan.graphs.document.files import Files
    from sunspan.graphs.document.sections import locate

    chosen = options.run_options(set, swap, variant, sweep, scenarios, probe)

    def once(files: "Files") -> None:
        with _calling(plugin, out=out, files=files):
            result = sunspan.run(diagram, **vars(chosen), workers=workers, scheduler=scheduler)
        _print_and_save(result, json, out)

    if watch:
        from sunspan.cli.watch import keep_running

        keep_running(once, [locate(diagram), *(plugin or ())])
    once(Files())


def map(
    diagram: options.DiagramName,
    weather: Annotated[
        list[str],
        typer.Argument(
            metavar="WEATHER...", help="NetCDF files, a Zarr store or a folder of one-site files."
        ),
    ],
    sites: Annotated[
        str | None, options.option("TABLE", "The sites' places, if the weather has none.")
    ] = None,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: options.Variant = None,
    sweep: options.Sweep = None,
    scenarios: options.Scenarios = None,
    probe: options.Probe = None,
    plugin: options.Plugin = None,
    out: options.Out = None,
    json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run a diagram at each site of a grid. With --out, a map that was stopped goes on."""
    from sunspan.views.maps.files import map_json
    from sunspan.views.maps.tables import map_tables

    chosen = options.run_options(set, swap, variant, sweep, scenarios, probe)
    command = shlex.join(["sunspan", *sys.argv[1:]]) if sys.argv[1:2] == ["map"] else ""
    with _calling(plugin, command=command):
        dataset = sunspan.map_sites(
            diagram, weather, sites=sites, out=out, **vars(chosen), workers=workers, scheduler=scheduler
        )
    terminal.warn(dataset.attrs["warnings"].splitlines())
    if json:
        terminal.print_json(map_json(dataset))
    else:
        terminal.say(dataset.attrs["name"], "bold")
        terminal.print_summary_tables(map_tables(dataset))
    if out:
        terminal.name_report(out)


def sensitivity(
    diagram: options.DiagramName,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: options.Variant = None,
    scenarios: options.Scenarios = None,
    probe: options.Probe = None,
    plugin: options.Plugin = None,
    out: options.Out = None,
    json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Show which uncertain input causes the spread: Sobol indices and elasticities."""
    chosen = options.run_options(set, swap, variant, scenarios=scenarios, probe=probe)
    arguments = {name: value for name, value in vars(chosen).items() if name != "sweep"}
    with _calling(plugin, out=out):
        result = sunspan.sensitivity(diagram, **arguments, workers=workers, scheduler=scheduler)
    _print_and_save(result, json, out)


def seek(
    diagram: options.DiagramName,
    # These are lists so that a second use is refused, and does not silently replace the first.
    vary: Annotated[list[str], options.option("BLOCK.PORT=LOW:HIGH", "The field to seek, and its range.")],
    target: Annotated[
        list[str] | None, options.option("OUTPUT=VALUE", "What to meet; OUTPUT.p5 under uncertainty.")
    ] = None,
    minimize: Annotated[list[str] | None, options.option("OUTPUT", "Make this least.")] = None,
    maximize: Annotated[list[str] | None, options.option("OUTPUT", "Make this greatest.")] = None,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: options.Variant = None,
    sweep: options.Sweep = None,
    scenarios: options.Scenarios = None,
    probe: options.Probe = None,
    plugin: options.Plugin = None,
    out: options.Out = None,
    json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the value of one field that meets a target, or gives the best output, in each scenario."""
    given = {"vary": vary, "target": target, "minimize": minimize, "maximize": maximize}
    for flag, uses in given.items():
        if uses and len(uses) > 1:
            raise InputError(f"--{flag} is given {len(uses)} times. Seek takes one field and one goal.")
    chosen = options.run_options(set, swap, variant, sweep, scenarios, probe)
    goal: dict[str, Any] = {flag: uses[0] for flag, uses in given.items() if uses}
    with _calling(plugin, out=out):
        result = sunspan.seek(diagram, **goal, **vars(chosen), workers=workers, scheduler=scheduler)
    _print_and_save(result, json, out)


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
    from sunspan.api.fit import FitWarning
    from sunspan.base.writing import check_files, together
    from sunspan.graphs.document.document import draws_path

    check_places(sunspan.calibrate, out, diagram, [table, *(plugin or ())])
    if diagram:
        check_files(diagram.parent, [draws_path(diagram).name], [table])
    headers, chosen = options.pairs("--match", match, "power=Pmp"), options.run_options(set, swap)
    with warnings.catch_warnings(action="ignore", category=FitWarning), _calling(plugin):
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


@contextmanager
def _calling(plugin: options.Plugin, **more: Any) -> Iterator[None]:
    """Call a public function as a command. `more` are other fields of the Caller."""
    from sunspan.api.caller import Caller, called_by

    # What a user's block prints must not end up inside the results.
    with redirect_stdout(sys.stderr):
        options.load_plugins(plugin)
        caller = Caller(True, lambda note: terminal.warn((), [note]), progress.advance, **more)
        with called_by(caller):
            yield


def _print_and_save(result: "StudyResult", json: bool, out: Path | None) -> None:
    from sunspan.views.messages import all_in_words

    terminal.warn(result._cautions, all_in_words(result._study.notes))
    try:
        if json:
            print(dumps(result.to_dict(), default=str))  # already strict, which is slow to make sure of
        else:
            terminal.say(result._study.request.document.name, "bold")
            terminal.print_summary_tables(result._summary_tables())
        sys.stdout.flush()
    finally:  # a pipe that closes early, as `head` does, must not cost the results
        if out:
            result.save(out)
    if out:
        terminal.name_report(out, result._REPORT)
