"""The block types that can be dragged onto the canvas."""

from sunspan.blocks.core.block import Block
from sunspan.blocks.core.simulink_names import simulink_names
from sunspan.canvas.protocol import BlockType
from sunspan.graphs.expand.entries import SUBSYSTEM
from sunspan.views.numbers import pretty_unit
from sunspan.views.reference import by_family, describe

_SUBSYSTEM = BlockType(
    name=SUBSYSTEM,
    family="General",
    kind="subsystem",
    summary="Another diagram, used as one block. Its inputs: and outputs: are the block's ports.",
    equation="",
    source="",
    simulink_names=simulink_names(SUBSYSTEM),
    takes_named_inputs=False,
    outputs={},
)


def palette() -> list[BlockType]:
    """Family by family, with the types of the loaded plugins last."""
    types = [_block_type(kind, family) for family, kinds in by_family().items() for kind in kinds]
    last_general = max(number for number, each in enumerate(types) if each.family == _SUBSYSTEM.family)
    types.insert(last_general + 1, _SUBSYSTEM)
    return types


def _block_type(kind: type[Block], family: str) -> BlockType:
    described = describe(kind)
    outputs = {}
    for name, port in described["outputs"].items():
        unit = "" if port["unit"] in ("", "any") else f" ({pretty_unit(port['unit'])})"
        outputs[name] = (port["description"].rstrip(".") + unit).strip()
    return BlockType(
        name=described["type"],
        family=family,
        kind=described["kind"],
        summary=described["summary"],
        equation=described["equation"],
        source=described["source"],
        simulink_names=simulink_names(described["type"]),
        takes_named_inputs=described["named_inputs"] is not None,
        outputs=outputs,
    )
