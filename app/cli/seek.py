"""sunspan seek: the value of one field that meets a target, or gives the best output."""

from typing import Annotated, Any

import sunspan
from sunspan.base.errors import InputError
from sunspan.cli import options
from sunspan.cli.calling import calling, print_and_save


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
    out: options.Out = None,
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
    goal: dict[str, Any] = {flag: uses[0] for flag, uses in given.items() if uses}
    with calling(plugin, out=out):
        result = sunspan.seek(diagram, **goal, **vars(chosen), workers=workers, scheduler=scheduler)
    print_and_save(result, json, out)
