"""The size and the place of each box on the canvas, and the routes of the wires."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from sunspan.canvas.protocol import BlockView, WireView
from sunspan.views.drawing.arrangement import Arrangement, Footprint, Spacing
from sunspan.views.drawing.circuit import Box, Circuit, End, Kind, Net
from sunspan.views.drawing.scene import Font, Point

_SPACING = Spacing(row=18, clearance=9, track=10, before_tracks=20, after_tracks=22)
_HEADER = 40
_SETTING_PITCH = 15
_PAD = 10
_GAP = 24  # between boxes that the wires do not place
_NAME, _TEXT = Font(15, "", is_bold=True), Font(12, "")  # as in graph.css
_CLOCK = 56, 28
_VALUE_ROOM = 66  # the same for any value, so that typing a number moves nothing
_NARROWEST, _WITH_SETTINGS, _SNUG, _WIDEST = 120, 170, 200, 280
_SHELF = 900  # the least width that unwired boxes fill before they begin a new row

_KINDS = {"memory": Kind.MEMORY, "output": Kind.OUTPUT}  # the kinds that the arrangement tells apart


class _Shape(NamedTuple):
    """All that the arrangement needs to know of a box."""

    id: str
    kind: Kind
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    footprint: Footprint


class _Joint(NamedTuple):
    source: str
    source_port: str
    target: str
    target_port: str
    is_echo: bool


def place(blocks: Sequence[BlockView], wires: Sequence[WireView], chosen: Mapping[str, Point]) -> None:
    """Fill in sizes, positions and routes. The boxes in `chosen` stand where the user put them."""
    shapes = tuple(map(_measured, blocks))
    echoes = {(block.id, port.name) for block in blocks for port in block.outputs if port.is_echo}
    joints = tuple(
        _Joint(w.source, w.source_port, w.target, w.target_port, (w.source, w.source_port) in echoes)
        for w in wires
    )
    arranged, routes = _arranged(shapes, joints)
    for block in blocks:
        block.position = chosen.get(block.id, arranged[block.id])
        block.is_placed = block.id in chosen
    _make_way([b for b in blocks if b.id in chosen], [b for b in blocks if b.id not in chosen])
    in_place = {block.id for block in blocks if block.position == arranged[block.id]}
    for wire, route in zip(wires, routes, strict=True):
        wire.route = list(route) if wire.source in in_place and wire.target in in_place else []


def _measured(block: BlockView) -> _Shape:
    """Set a box's size and the heights of its ports."""
    heading = max(_NAME.width(block.name), _TEXT.width(block.type)) + 2 * _PAD
    first_output = 0
    width: float
    if block.kind == "clock":
        width, height = _CLOCK
        above = height / 2
    elif block.kind == "output":  # it has room for its value below its name
        width, above, height = max(heading, _NARROWEST), _HEADER / 2, _HEADER
    else:
        left = [_TEXT.width(port.name) + _VALUE_ROOM for port in block.inputs]
        valued = {field.name for field in block.fields if field.is_input} - {
            port.name for port in block.inputs
        }
        right = [_TEXT.width(port.name) + _VALUE_ROOM * (port.name in valued) for port in block.outputs]
        least = _WITH_SETTINGS if block.settings else _NARROWEST
        width = max(heading, least, *(each + 2 * _PAD for each in left + right))
        side_by_side = max((a + b + 3 * _PAD for a, b in zip(left, right, strict=False)), default=0)
        # Inputs and outputs share rows unless that would make the box much wider.
        if side_by_side <= max(width, _SNUG):
            width = max(width, side_by_side)
        else:
            first_output = len(left)
        rows = max(len(left), first_output + len(right))
        above = _HEADER + 4 + _SPACING.row / 2
        height = _HEADER + 8 + rows * _SPACING.row
        height += len(block.settings) * _SETTING_PITCH + 8 if block.settings else 0
    block.size = min(math.ceil(width), _WIDEST), height
    for ports, first in ((block.inputs, 0), (block.outputs, first_output)):
        for row, port in enumerate(ports, first):
            port.y = above + row * _SPACING.row
    return _Shape(
        block.id,
        _KINDS.get(block.kind, Kind.INSTANT),
        tuple(port.name for port in block.inputs),
        tuple(port.name for port in block.outputs),
        Footprint(block.size[0], above, height - above, first_output),
    )


@lru_cache(maxsize=16)
def _arranged(
    shapes: tuple[_Shape, ...], joints: tuple[_Joint, ...]
) -> tuple[dict[str, Point], list[list[Point]]]:
    """Boxes without wires go in rows below the others, so that adding one moves nothing."""
    wired = {end for joint in joints for end in (joint.source, joint.target)}
    boxes = {
        shape.id: Box(shape.id, shape.kind, "", [*shape.inputs], [*shape.outputs], keeps_port_order=True)
        for shape in shapes
        if shape.id in wired
    }
    footprints = {boxes[shape.id]: shape.footprint for shape in shapes if shape.id in wired}
    nets: dict[End, Net] = {}
    targets = [End(boxes[joint.target], joint.target_port) for joint in joints]
    for joint, target in zip(joints, targets, strict=True):
        source = End(boxes[joint.source], joint.source_port)
        nets.setdefault(source, Net(source, is_echo=joint.is_echo)).targets.append(target)
    arrangement = Arrangement(Circuit([*boxes.values()], [*nets.values()]), footprints, _SPACING)
    corners, routes = arrangement.positions(), arrangement.routes()
    positions = {box.name: corner for box, corner in corners.items()}
    bottoms = [y + footprints[box].above + footprints[box].below for box, (_, y) in corners.items()]
    bottoms += [y for route in routes.values() for _, y in route]
    x, top = 0.0, max(bottoms, default=-_GAP) + _GAP
    next_top = top
    for shape in (shape for shape in shapes if shape.id not in wired):
        width, above, below, _ = shape.footprint
        if x + width > max(arrangement.right, _SHELF):
            x, top = 0.0, next_top
        positions[shape.id] = x, top
        x, next_top = x + width + 2 * _GAP, max(next_top, top + above + below + _GAP)
    return positions, [routes[target] for target in targets]


def _make_way(fixed: list[BlockView], free: list[BlockView]) -> None:
    """Move each free box that a fixed one covers down to the first room, and leave the others be."""
    covered = [block for block in free if any(_overlap(block, other) for other in fixed)]
    moving = {block.id for block in covered}
    standing = [*fixed, *(block for block in free if block.id not in moving)]
    for block in covered:
        for other in sorted(standing, key=lambda other: other.position[1]):
            if _overlap(block, other):
                block.position = block.position[0], other.position[1] + other.size[1] + _GAP
        standing.append(block)


def _overlap(first: BlockView, second: BlockView) -> bool:
    (x, y), (other_x, other_y) = first.position, second.position
    return (
        x < other_x + second.size[0]
        and other_x < x + first.size[0]
        and y < other_y + second.size[1]
        and other_y < y + first.size[1]
    )
