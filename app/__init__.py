"""Sunspan: block diagrams for the reliability and lifetime of PV modules.

The names below, and those of `sunspan.blocks`, are the public interface. Other modules may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sunspan.api.calibrate import calibrate
    from sunspan.api.diagram import Diagram, load
    from sunspan.api.download_weather import download_weather
    from sunspan.api.fit_alt import fit_alt
    from sunspan.api.fit_curve import fit_curve
    from sunspan.api.fit_life import fit_life
    from sunspan.api.fit_rate import fit_rate
    from sunspan.api.map_sites import map_sites
    from sunspan.api.read_weather import read_weather
    from sunspan.api.run import Result, run
    from sunspan.api.seek import seek
    from sunspan.api.sensitivity import sensitivity
    from sunspan.base.errors import InputError

__version__ = "0.1.0"
__all__ = [
    "Diagram",
    "InputError",
    "Result",
    "calibrate",
    "download_weather",
    "fit_alt",
    "fit_curve",
    "fit_life",
    "fit_rate",
    "load",
    "map_sites",
    "read_weather",
    "run",
    "seek",
    "sensitivity",
]

# Each name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "Diagram": "api.diagram",
    "load": "api.diagram",
    "InputError": "base.errors",
    "Result": "api.run",
}


def __getattr__(name: str) -> Any:
    if name == "blocks":
        return importlib.import_module("sunspan.blocks")
    if name not in __all__:
        raise AttributeError(f"module 'sunspan' has no attribute {name!r}")
    return getattr(importlib.import_module("sunspan." + _HOMES.get(name, f"api.{name}")), name)


def __dir__() -> list[str]:
    return [*__all__, "blocks"]
