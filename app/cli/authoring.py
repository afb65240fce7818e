"""sunspan check, draw, new, blocks and schema: the commands that help to write a diagram."""

from pathlib import Path
from typing import Annotated

import typer

from sunspan.base.errors import InputError
from sunspan.base.examples import EXAMPLES, examples
from sunspan.cli import options, terminal

SCHEMA_FILE = "sunspan.schema.json"
_SUBSYSTEM = "Another diagram as a block: file: names it, its inputs: are the inputs, its outputs: the ports."


def check(
    diagram: options.DiagramName,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: options.Variant = None,
    sweep: options.Sweep = None,
    scenarios: options.Scenarios = None,
    plugin: options.Plugin = None,
) -> None:
    """Find every fault in a diagram without running it, and show what was understood."""
    from sunspan.api.diagram import document_of
    from sunspan.base.units import duration_text
    from sunspan.graphs.study.build import make_study
    from sunspan.runner.execution.shape import ResultShape
    from sunspan.runner.plan import make_plan
    from sunspan.runner.stepping.compiled_loop import uncompiled_loops
    from sunspan.views.numbers import counted, pretty_unit
    from sunspan.views.times import period_statistic

    options.load_plugins(plugin)
    study = make_study(document_of(diagram), options.run_options(set, swap, variant, sweep, scenarios))
    layout, model = ResultShape(study), study.groups[0].model
    plans = (make_plan(group.model, group.varied) for group in study.groups)
    slow = dict.fromkeys(note for plan in plans for note in uncompiled_loops(plan))
    terminal.warn(map(str, study.warnings), [*map(str, study.notes), *slow])
    samples = f" of {study.samples:,} samples" if study.samples else ""
    steps = f"{counted(model.clock.last, 'step')} of {duration_text(model.clock.step_seconds)}"
    starts = {str(group.model.clock.start) for group in study.groups}
    if model.clock.start:
        steps += f" from {model.clock.start}" + (" in the first scenario" if len(starts) > 1 else "")
    terminal.say(f"{diagram} is OK: {counted(len(study.names), 'scenario')}{samples}, {steps}.\n")
    rows = []
    for output, port in model.outputs.items():
        kind = "signal" if output in layout.signals else "constant"
        if kind == "signal" and (statistic := period_statistic(study, output)):
            kind += f", the {statistic} over each report period"
        rows.append([output, port, pretty_unit(layout.units[output]), kind])
    terminal.print_table(["output", "port", "unit", "is"], rows, 4)


def draw(
    diagram: options.DiagramName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The picture to write: .svg, .png or .pdf.")],
    set: options.Set = None,
    swap: options.Swap = None,
    variant: Annotated[str, typer.Option(metavar="NAME", help="The variant to draw.")] = "base",
    plugin: options.Plugin = None,
) -> None:
    """Draw a diagram's blocks and wires."""
    from sunspan.api.diagram import document_of
    from sunspan.graphs.study.build import make_study
    from sunspan.graphs.study.resolved import resolved_expansion
    from sunspan.views.drawing import save

    options.load_plugins(plugin)
    study = make_study(document_of(diagram), options.run_options(set, swap, [variant]))
    terminal.warn((), map(str, study.notes))
    save(resolved_expansion(study.request, variant), out, [*study.request.files.hashes, *(plugin or ())])
    terminal.say(f"Wrote {out}.")


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The YAML file to write.")],
    example: Annotated[
        str, typer.Option("--from", metavar="EXAMPLE", help=", ".join(examples()))
    ] = "four-block",
    plugin: options.Plugin = None,
) -> None:
    """Start a diagram from an example, with a schema for your editor beside it."""
    from sunspan.base.writing import together, write_file, write_files
    from sunspan.graphs.document.sections import locate
    from sunspan.views.schema import diagram_schema
    from sunspan.views.strict_json import dumps

    options.load_plugins(plugin)
    source = locate(f"example:{example.removeprefix('example:')}")
    text = source.read_text(encoding="utf-8")
    companions = example_companions(source)
    taken = [
        name for name, data in companions.items() if _differs(file.parent / name, data) or name == file.name
    ]
    if file.exists() or file.is_symlink():
        taken = [file.name]
    if taken:
        raise InputError(f"{file.parent / taken[0]} would be overwritten. Choose another name or folder.")
    beside = dict(companions)
    if plugin or not (file.parent / SCHEMA_FILE).exists():
        beside[SCHEMA_FILE] = dumps(diagram_schema(), indent=1).encode()
    with together():
        write_files(file.parent, beside)
        write_file(file, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    plugins = "".join(f" --plugin {file.parent / name}" for name in companions if name.endswith(".py"))
    terminal.say(f"Wrote {', '.join(str(file.parent / name) for name in (file.name, *beside))}.")
    terminal.say(f"Run it with: sunspan run {file}{plugins}")


def example_companions(example: Path) -> dict[str, bytes]:
    """The other files that a copy of an example needs beside it."""
    text = example.read_text(encoding="utf-8")
    return {
        path.name: path.read_bytes()
        for path in EXAMPLES.iterdir()
        if path.is_file() and f" {path.name}" in text and path.stem != example.stem
    }


def _differs(path: Path, data: bytes) -> bool:
    return path.exists() and not (path.is_file() and path.read_bytes() == data)


def blocks(
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="A type to describe.")] = None,
    json: options.Json = False,
    plugin: options.Plugin = None,
) -> None:
    """List the block types, or show one's equation, units, defaults and source."""
    from sunspan.blocks.core.registry import block_type, block_types
    from sunspan.graphs.expand.entries import SUBSYSTEM
    from sunspan.views import reference

    options.load_plugins(plugin)
    if name == SUBSYSTEM:
        if json:
            terminal.print_json({"type": name, "summary": _SUBSYSTEM})
        else:
            terminal.say(_SUBSYSTEM)
    elif json:
        everything = {key: reference.as_json(kind) for key, kind in block_types().items()}
        terminal.print_json(reference.as_json(block_type(name)) if name else everything)
    elif name:
        _print_block(reference.describe(block_type(name)))
    else:
        for family, kinds in reference.by_family().items():
            sentences = [reference.describe(kind)["summary"].split(". ")[0].rstrip(".") for kind in kinds]
            terminal.print_table(
                [family, ""], zip((kind.__name__ for kind in kinds), sentences, strict=True), 2
            )
            terminal.say()
        terminal.say(f"{SUBSYSTEM} uses a diagram as a block. `sunspan blocks TYPE` shows a type's ports.")


def _print_block(described: dict) -> None:
    from sunspan.views import reference

    terminal.say(f"{described['type']} ({described['kind']})", "bold")
    terminal.say(described["summary"])
    if described["equation"]:
        terminal.say("\n" + "\n".join(f"    {line}" for line in described["equation"].splitlines()))
    terminal.say()
    terminal.print_table(reference.PORT_HEADERS, reference.port_rows(described), len(reference.PORT_HEADERS))
    for headers, *rows in reference.preset_tables(described):
        terminal.say()
        terminal.print_table(headers, rows, len(headers))
    if described["source"]:
        terminal.say(f"\nSource: {described['source']}")


def schema(plugin: options.Plugin = None) -> None:
    """Print the JSON Schema of diagrams."""
    from sunspan.views.schema import diagram_schema
    from sunspan.views.strict_json import dumps

    options.load_plugins(plugin)
    print(dumps(diagram_schema(), indent=1))
