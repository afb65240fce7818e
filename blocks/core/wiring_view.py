"""What a block can learn of its own ports before a run, so that it can warn of doubtful values."""

from typing import Any, Protocol

from sunspan.base.arrays import Array
from sunspan.base.units import Unit
from sunspan.blocks.core.clock import Clock


class WiringView(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def inputs(self) -> list[str]: ...

    @property
    def clock(self) -> Clock: ...

    def setting(self, name: str) -> Any:
        """A setting's value, or what `prepare` made under that name. None if there is neither."""

    def is_given(self, port: str) -> bool:
        """Whether the diagram gives the input a number or a wire, so that its default is not used."""

    def is_read(self, port: str) -> bool:
        """Whether an output of the run depends on the port."""

    def varies(self, port: str) -> bool:
        """Whether the port changes in time."""

    def unit(self, port: str) -> Unit: ...

    def values(self, port: str) -> Array | None:
        """A constant's values in the most extreme scenarios and samples, or None if only a run can tell."""
