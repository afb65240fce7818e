"""sunspan map: run a diagram at many sites."""

import shlex
import sys
from typing import Annotated

import typer

import sunspan
from sunspan.cli import options, terminal
from sunspan.cli.calling import calling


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
    from sunspan.views.maps.records import map_json
    from sunspan.views.maps.tables import map_tables

    chosen = options.run_options(set, swap, variant, sweep, scenarios, probe)
    command = shlex.join(["sunspan", *sys.argv[1:]]) if sys.argv[1:2] == ["map"] else ""
    with calling(plugin, command=command):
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
