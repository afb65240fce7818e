"""sunspan run: simulate a diagram and print its results."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from sunspan.api.diagram import document_of
from sunspan.api.results import Result, check_run_folder
from sunspan.cli import options, terminal
from sunspan.cli.watch import keep_running
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import locate
from sunspan.graphs.study.build import make_study
from sunspan.runner.execution.simulate import simulate
from sunspan.views import run_json
from sunspan.views.summary_tables import summary_tables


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
        # What a user's block prints must not end up inside the results.
        with redirect_stdout(sys.stderr), terminal.progress_bar() as progress:
            options.load_plugins(plugin)
            study = make_study(document_of(diagram), chosen, files)
            if out:
                check_run_folder(out, study)
            outcome = simulate(study, workers, scheduler, progress)
        terminal.warn(outcome.warnings, map(str, study.notes))
        try:
            if json:
                terminal.print_json(run_json.results(outcome))
            else:
                terminal.say(study.request.document.name, "bold")
                terminal.print_summary_tables(summary_tables(outcome))
            sys.stdout.flush()
        finally:  # a pipe that closes early, as `head` does, must not cost the results
            if out:
                with terminal.progress_bar():
                    Result(outcome).save(out)
        if out:
            terminal.name_report(out)

    if watch:
        keep_running(once, [locate(diagram), *(plugin or ())])
    once(Files())
