"""What a block can learn of its place in a diagram, so that it can warn of what does not agree."""

from typing import Any, Protocol

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import Unit
from sunspan.blocks.core.clock import Clock


class WiringView(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def kind(self) -> type[Any]: ...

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

    def origin(self, port: str) -> "tuple[WiringView | None, str]":
        """The block and the port at which an input's wires begin. The clock is (None, "time")."""

    def readers(self, port: str) -> "list[WiringView]":
        """The blocks that the run needs and that an output's wires lead to."""


def differ(first: Array | None, second: Array | None) -> bool:
    """Whether two constants are known to differ, by more than the rounding of a typed number."""
    return first is not None and second is not None and not np.allclose(first, second, rtol=2e-3, atol=0)
