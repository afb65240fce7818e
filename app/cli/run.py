"""sunspan run: simulate a diagram and print its results."""

from typing import Annotated

import typer

import sunspan
from sunspan.cli import options
from sunspan.cli.calling import calling, print_and_save
from sunspan.cli.watch import keep_running
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import locate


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
    chosen = options.run_options(set, swap, variant, sweep, scenarios, probe)

    def once(files: Files) -> None:
        with calling(plugin, out=out, files=files):
            result = sunspan.run(diagram, **vars(chosen), workers=workers, scheduler=scheduler)
        print_and_save(result, json, out)

    if watch:
        keep_running(once, [locate(diagram), *(plugin or ())])
    once(Files())
