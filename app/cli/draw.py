"""sunspan draw: a diagram as a picture."""

from pathlib import Path
from typing import Annotated

import typer

from sunspan.api.diagram import document_of
from sunspan.cli import options, terminal
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import BASE
from sunspan.graphs.study.resolved import resolved_expansion


def draw(
    diagram: options.DiagramName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The picture to write: .svg, .png or .pdf.")],
    set: options.Set = None,
    swap: options.Swap = None,
    variant: Annotated[str, typer.Option(metavar="NAME", help="The variant to draw.")] = BASE,
    plugin: options.Plugin = None,
) -> None:
    """Draw a diagram's blocks and wires."""
    from sunspan.views.drawing import save

    options.load_plugins(plugin)
    study = make_study(document_of(diagram), options.run_options(set, swap, [variant]))
    terminal.warn((), map(str, study.notes))
    save(resolved_expansion(study.request, variant), out, [*study.request.files.hashes, *(plugin or ())])
    terminal.say(f"Wrote {out}.")
