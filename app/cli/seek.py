"""sunspan seek: the value of one field that meets a target, or gives the best output."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

from sunspan.analyses.seek import search
from sunspan.analyses.seek.goal import read_goal
from sunspan.api.diagram import document_of
from sunspan.api.seek import SeekResult
from sunspan.base.errors import InputError
from sunspan.cli import options, terminal
from sunspan.graphs.study.build import make_study
from sunspan.views.summary_tables import seek_table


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
    with redirect_stdout(sys.stderr), terminal.progress_bar():
        options.load_plugins(plugin)
        study = make_study(document_of(diagram), chosen)
        goal = read_goal(study, *(uses[0] if uses else None for uses in given.values()))
        answers = search.seek(study, goal, workers, scheduler)
    terminal.warn(answers.warnings, map(str, study.notes))
    if json:
        terminal.print_json(SeekResult(answers).to_dict())
    else:
        terminal.say(study.request.document.name, "bold")
        terminal.print_summary_tables([seek_table(answers)])
