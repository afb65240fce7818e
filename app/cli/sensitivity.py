"""sunspan sensitivity: which uncertain input causes the spread."""

import sys
from contextlib import redirect_stdout

from sunspan.analyses import sensitivity as analysis
from sunspan.api.diagram import document_of
from sunspan.api.results import Sensitivity, check_sensitivity_folder
from sunspan.cli import options, terminal
from sunspan.graphs.study.build import make_study
from sunspan.views import summary_tables


def sensitivity(
    diagram: options.DiagramName,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: options.Variant = None,
    plugin: options.Plugin = None,
    out: options.Out = None,
    json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Show which uncertain input causes the spread: Sobol indices and elasticities."""
    with redirect_stdout(sys.stderr), terminal.progress_bar() as progress:
        options.load_plugins(plugin)
        study = make_study(document_of(diagram), options.run_options(set, swap, variant))
        if out:
            check_sensitivity_folder(out, study)
        indices = analysis.sensitivity(study, workers, scheduler, progress)
    terminal.warn(indices.warnings, map(str, study.notes))
    if json:
        terminal.print_json(Sensitivity(indices).to_dict())
    else:
        terminal.say(study.request.document.name, "bold")
        terminal.print_summary_tables([summary_tables.sensitivity(indices)])
    if out:
        Sensitivity(indices).save(out)
        terminal.name_report(out, "sensitivity.html")
