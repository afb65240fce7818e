"""The options that several commands share, and their parsing."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, quoted

if TYPE_CHECKING:
    from sunspan.graphs.study.request import Options


def option(value: str, help: str) -> Any:
    """An option named after its parameter, whose help does not show the default."""
    return typer.Option(metavar=value, help=help, show_default=False)


DiagramName = Annotated[
    str, typer.Argument(metavar="DIAGRAM", help="A YAML file, example:NAME or a run.json.")
]
Set = Annotated[list[str] | None, option("BLOCK.PORT=VALUE", "Set a field; wins over all else.")]
Swap = Annotated[list[str] | None, option("BLOCK=TYPE", "Give a block another type.")]
Variant = Annotated[list[str] | None, option("NAME", "Run only these; base is the plain diagram.")]
Sweep = Annotated[list[str] | None, option("BLOCK.PORT=V1,V2", "Run each of these values.")]
Scenarios = Annotated[str | None, typer.Option(metavar="TABLE", help="A table with a row for each scenario.")]
Probe = Annotated[list[str] | None, option("BLOCK.PORT", "Add this port to the outputs.")]
Plugin = Annotated[list[Path] | None, option("FILE.py", "Load your own blocks.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results and a report here.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Threads; all cores for a large run by default.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="URL", help="A Dask scheduler's address, or local.")]


def load_plugins(paths: list[Path] | None) -> None:
    from sunspan.blocks.core.registry import load_plugin

    for path in dict.fromkeys(paths or ()):
        load_plugin(path)


def run_options(
    set: Set = None,
    swap: Swap = None,
    variant: Variant = None,
    sweep: Sweep = None,
    scenarios: Scenarios = None,
    probe: Probe = None,
) -> "Options":
    from sunspan.base.yaml_text import placed
    from sunspan.graphs.study.request import Options

    fixed = {key: _structured(value) for key, value in pairs("--set", set, "thermal.noct=48").items()}
    swept = {
        key: [placed(item.strip(), Where("--sweep")) if item.strip() else None for item in values.split(",")]
        for key, values in pairs("--sweep", sweep, "climate.temp_air=25,30,35").items()
    }
    chosen = [placed(name, Where("--variant")) for name in variant or ()]
    probed = [placed(port.strip(), Where("--probe")) for port in probe or ()]
    return Options(fixed, pairs("--swap", swap, "weibull=Weibull"), swept, scenarios, chosen, probe=probed)


def quantity_pairs(flag: str, items: list[str] | None) -> dict[str, Any]:
    """The entries of a flag such as --columns, given as KEY=VALUE or as a YAML mapping."""
    from sunspan.base.yaml_text import parse_yaml

    pairs: dict[str, Any] = {}
    for item in items or ():
        if item.startswith("{"):
            pairs |= parse_yaml(item, flag)
            continue
        for pair in re.split(r",(?= *\w+=)", item):
            key, _, value = pair.partition("=")
            if not value:
                problem = f"{quoted(pair)} needs a quantity and a value. Write {flag} temp_air=..."
                raise InputError(problem, where=Where(flag))
            pairs[key] = value
    return pairs


def pairs(flag: str, items: list[str] | None, example: str) -> dict[str, str]:
    from sunspan.base.yaml_text import placed

    pairs: dict[str, str] = {}
    for item in items or ():
        key, _, value = (placed(part.strip(), Where(flag)) for part in item.partition("="))
        if not key or not value:
            raise InputError(
                f"{quoted(item)} needs a name and a value. Write {flag} {example}.", where=Where(flag)
            )
        if flag == "--sweep" and key in pairs:
            raise InputError(f"{key} is swept twice. Put all its values in one list.", where=Where(flag))
        pairs[key] = value
    return pairs


def _structured(value: str) -> Any:
    """A list or a mapping, as some settings take, is written as in YAML."""
    from sunspan.base.yaml_text import parse_yaml

    return parse_yaml(value, "--set") if value[0] in "[{" or value == "null" else value
