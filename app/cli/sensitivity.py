"""sunspan sensitivity: which uncertain input causes the spread."""

import sunspan
from sunspan.cli import options
from sunspan.cli.calling import calling, print_and_save


def sensitivity(
    diagram: options.DiagramName,
    set: options.Set = None,
    swap: options.Swap = None,
    variant: options.Variant = None,
    scenarios: options.Scenarios = None,
    probe: options.Probe = None,
    plugin: options.Plugin = None,
    out: options.Out = None,
    json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Show which uncertain input causes the spread: Sobol indices and elasticities."""
    chosen = options.run_options(set, swap, variant, probe=probe)
    with calling(plugin, out=out):
        result = sunspan.sensitivity(
            diagram,
            set=chosen.set,
            swap=chosen.swap,
            scenarios=scenarios,
            variants=chosen.variants,
            probe=chosen.probe,
            workers=workers,
            scheduler=scheduler,
        )
    print_and_save(result, json, out)
