"""The command line's list of commands."""

from typing import Annotated

import typer

import sunspan
from sunspan.cli.authoring import blocks, check, draw, new, schema
from sunspan.cli.edit import edit
from sunspan.cli.fit import alt, curve, life, rate
from sunspan.cli.startup import Command, CommandGroup
from sunspan.cli.studies import calibrate, map, run, seek, sensitivity
from sunspan.cli.weather import download, weather

app = typer.Typer(
    cls=CommandGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sunspan {sunspan.__version__}")
        raise typer.Exit


@app.callback()
def _sunspan(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Block diagrams for the reliability and lifetime of PV modules. Try: sunspan run example:four-block"""


_STUDIES = (run, edit, map, sensitivity, seek, calibrate)
for command in (*_STUDIES, check, draw, new, blocks, weather, download, schema):
    app.command(cls=Command)(command)

fit = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Fit a law to your own data.")
for fitting in (life, curve, alt, rate):
    fit.command(cls=Command)(fitting)
app.add_typer(fit, name="fit")
