"""The functions that scripts call."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sunspan.analyses import sensitivity as analysis
from sunspan.api.diagram import Diagram, document_of
from sunspan.api.results import Result, Sensitivity
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.runner.execution.simulate import simulate


def run(
    diagram: Diagram | str | Path,
    *,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    scenarios: Any = None,
    variants: Iterable[str] | Mapping[str, Any] | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    probe: str | Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Result:
    """Run variants × scenarios × sweep, each with its samples. The diagram is not changed.

    set          {"thermal.noct": 48}; wins over everything else
    swap         {"weibull": "Weibull"}; a type's name or its class
    sweep        {"climate.temp_air": [25, 30]}; adds to the diagram's own
    scenarios    a list of rows, a DataFrame or a table's path; replaces the diagram's own
    variants     the names to run ("base" is the plain diagram), or patches that replace the diagram's own
    uncertainty  a section that replaces the diagram's own; {} runs without samples
    probe        ["thermal.temp_module"]; ports to report beside the diagram's outputs
    workers      threads; by default all cores for a large run
    scheduler    "local", the address of a Dask scheduler, or a Dask client
    """
    options = Options(set, swap, sweep, scenarios, variants, uncertainty, probe=probe)
    outcome = simulate(make_study(document_of(diagram), options), workers, scheduler)
    _warn(outcome.warnings)
    return Result(outcome)


def sensitivity(
    diagram: Diagram | str | Path,
    *,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, Any] | None = None,
    variants: Iterable[str] | Mapping[str, Any] | None = None,
    uncertainty: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Sensitivity:
    """Sobol indices and elasticities of the first scenario's constant outputs. Arguments are as for `run`."""
    study = make_study(document_of(diagram), Options(set, swap, variants=variants, uncertainty=uncertainty))
    indices = analysis.sensitivity(study, workers, scheduler)
    _warn(indices.warnings)
    return Sensitivity(indices)


def _warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=3)
