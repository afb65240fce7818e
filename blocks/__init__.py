"""What a block is written with. The library's block types are imported from here too, by name."""

from typing import Any

from sunspan.base.arrays import Array
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.chance import RandomBlock, Seeded
from sunspan.blocks.core.kinds import (
    Accumulator,
    DelayLine,
    EventBlock,
    Follower,
    History,
    Kinetics,
    MemoryBlock,
    RecordBlock,
    WholeRunBlock,
)
from sunspan.blocks.core.law import Law
from sunspan.blocks.core.ports import (
    ANY_UNIT,
    File,
    Initial,
    Input,
    Integrand,
    JustBefore,
    NamedInputs,
    Parameter,
    SetsStart,
    Setting,
    State,
    output,
)
from sunspan.blocks.core.presets import Preset, Presets
from sunspan.blocks.core.registry import library as _library

__all__ = [
    "ANY_UNIT",
    "Accumulator",
    "Array",
    "Block",
    "DelayLine",
    "EventBlock",
    "File",
    "Follower",
    "History",
    "Initial",
    "Input",
    "Integrand",
    "JustBefore",
    "Kinetics",
    "Law",
    "MemoryBlock",
    "NamedInputs",
    "Parameter",
    "Preset",
    "Presets",
    "RandomBlock",
    "RecordBlock",
    "Seeded",
    "SetsStart",
    "Setting",
    "State",
    "WholeRunBlock",
    "output",
]


def __getattr__(name: str) -> Any:
    if name[:1].isupper() and name in _library():
        return _library()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_library()})
