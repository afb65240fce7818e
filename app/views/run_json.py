"""A run as JSON: its results, and the record of what is needed to repeat it."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sunspan.base.arrays import Array
from sunspan.base.units import from_years, label
from sunspan.blocks.core.registry import PLUGIN_PREFIX, helper_files
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import FORMAT
from sunspan.graphs.expand.entries import SUBSYSTEM
from sunspan.graphs.study.resolved import resolved_sections
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome
from sunspan.views.differences import paired_differences, reference_variant
from sunspan.views.messages import all_in_words

_LIBRARIES = ("sunspan", "numpy", "scipy", "pandas", "pvlib", "pint")


def results(outcome: Outcome) -> dict[str, Any]:
    """The results, still holding arrays and NaN for `strict` or `dumps` to convert."""
    study = outcome.study
    scenarios = [_scenario(outcome, row) for row in range(len(study.names))]
    for group in study.groups:
        if start := group.model.clock.start:
            for row in group.rows:
                scenarios[row]["start"] = str(start)
    differences = paired_differences(outcome)
    for at, row in enumerate(differences.rows):
        scenarios[row]["against"] = reference_variant(study)
        scenarios[row]["differences"] = _statistics(differences.outputs, at)
    time = {"time": from_years(outcome.time, study.time_unit), "time_unit": study.time_unit}
    return {**time, **_units_and_warnings(outcome), "scenarios": scenarios}


def _units_and_warnings(outcome: Outcome) -> dict[str, Any]:
    return {
        "units": {output: label(unit) for output, unit in outcome.units.items()},
        "warnings": all_in_words(outcome.study.notes + outcome.warnings, outcome.study),
    }


def _scenario(outcome: Outcome, row: int) -> dict[str, Any]:
    def own(arrays: dict[str, Any]) -> dict[str, Any]:
        return {key: values[row] for key, values in arrays.items()}

    study = outcome.study
    scenario = {
        "variant": study.variants[row],
        "name": study.names[row],
        "settings": {key: value for key, value in own(study.settings).items() if value is not None},
        "summary": own(outcome.summary),
        "signals": own(outcome.signals),
    }
    if study.samples:
        scenario["statistics"] = _statistics(outcome.statistics, row)
        scenario["bands"] = {output: own(band) for output, band in outcome.bands.items()}
    return scenario


def _statistics(outputs: dict[str, dict[str, Array]], at: int) -> dict[str, dict[str, float]]:
    return {
        output: {key: values[at] for key, values in found.items() if key != "missing" or values[at]}
        for output, found in outputs.items()
    }


_version = cache(version)  # each search of the installed packages takes milliseconds


def versions() -> dict[str, str]:
    return {name: _version(name) for name in _LIBRARIES} | {"python": platform.python_version()}


def hashes(files: Files) -> dict[str, str]:
    return {path: digest for path, digest in files.hashes.items() if digest}


def provenance(study: Study) -> dict[str, Any]:
    request = study.request
    kinds = {
        port.instance.kind for group in study.groups for port in group.model.ports.values() if port.instance
    }
    own = {
        kind for kind in kinds if kind.spec.file and not kind.spec.is_library and kind.__name__ != SUBSYSTEM
    }
    for kind in own:
        request.files.note(kind.spec.file)
    for file in helper_files(own):
        request.files.note(file)
    plugins = {
        str(Path(str(kind.spec.file)).absolute()) for kind in own if kind.__module__.startswith(PLUGIN_PREFIX)
    }
    return {
        "format": FORMAT,
        "diagram": resolved_sections(request),
        "variants": list(request.variants),
        "plugins": sorted(plugins),
        "seed": request.uncertainty.seed if request.uncertainty else None,
        "versions": versions(),
        "hashes": hashes(request.files),
    }


def record(outcome: Outcome) -> dict[str, Any]:
    return provenance(outcome.study) | _units_and_warnings(outcome)
