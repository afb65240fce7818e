"""sunspan edit: open a diagram on the canvas, in the browser."""

import shutil
import sys
import threading
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from sunspan.base.errors import InputError
from sunspan.cli import options, progress, terminal
from sunspan.cli.authoring import example_companions


def edit(
    diagram: Annotated[
        str, typer.Argument(metavar="DIAGRAM", help="A YAML file, which may be new, or example:NAME.")
    ],
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="By default any that is free.", show_default=False),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    plugin: options.Plugin = None,
) -> None:
    """Draw, wire and run a diagram in the browser. Each edit is saved to its file at once."""
    import webbrowser

    from sunspan.canvas.server import PAGE, CanvasServer, listening_socket
    from sunspan.canvas.workspace import Workspace
    from sunspan.graphs.document.sections import locate

    path, is_example = locate(diagram), diagram.startswith("example:")
    if not (PAGE / "index.html").is_file():
        raise InputError(
            "the canvas's page is missing, because Sunspan was installed from source without a working npm. "
            "Install Node.js, which has npm, and then Sunspan again. In a clone, run `make edit`."
        )
    with listening_socket(port) as listener:
        if is_example:
            path = _copy_of_example(path)
        try:
            with redirect_stdout(sys.stderr):  # whatever a plugin prints, the address is the first line
                server = CanvasServer(Workspace(path, plugin or ()), listener)
        except InputError:
            if is_example:
                shutil.rmtree(path.parent)
            raise
        print(server.address, flush=True)
        if is_example:
            terminal.say(f"Editing a copy of the example: {path}")
            terminal.say("It is in a temporary folder. To keep your work, start with `sunspan new`.", "dim")
        else:
            terminal.say(f"Editing {path}")
        terminal.say("Each edit is saved at once. Ctrl-C stops.", "dim")
        sys.stdout.flush()
        if not no_browser:  # a browser in the terminal would hold up the server
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with redirect_stdout(sys.stderr), progress.waiting():
            server.run([listener])


def _copy_of_example(example: Path) -> Path:
    import tempfile

    from sunspan.base.writing import write_file

    folder = Path(tempfile.mkdtemp(prefix="sunspan-"))
    for name, data in {example.name: example.read_bytes(), **example_companions(example)}.items():
        write_file(folder / name, data)
    return folder / example.name
