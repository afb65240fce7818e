"""sunspan map: run a diagram at many sites."""

import shlex
import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from sunspan.cli import options, terminal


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
    from sunspan.api.map_sites import make_map
    from sunspan.views.maps.records import map_json
    from sunspan.views.maps.tables import map_tables

    chosen = options.run_options(set, swap, variant, sweep, scenarios, probe)
    command = shlex.join(["sunspan", *sys.argv[1:]]) if sys.argv[1:2] == ["map"] else ""

    def tell(note: str) -> None:
        terminal.warn((), [note])

    # What a user's block prints must not end up inside the results.
    with redirect_stdout(sys.stderr), terminal.progress_bar() as progress:
        options.load_plugins(plugin)
        dataset = make_map(diagram, weather, sites, chosen, out, workers, scheduler, tell, progress, command)
    terminal.warn(dataset.attrs["warnings"].splitlines())
    if json:
        terminal.print_json(map_json(dataset))
    else:
        terminal.say(dataset.attrs["name"], "bold")
        terminal.print_summary_tables(map_tables(dataset))
    if out:
        terminal.name_report(out)
