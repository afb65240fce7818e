"""From a diagram to a scene: its arrangement, drawn with symbols, lines and marks."""

import math

from sunspan.graphs.expand.expansion import Expansion
from sunspan.views.drawing.arrangement import Arrangement, Spacing
from sunspan.views.drawing.circuit import Box, Kind, Net, read_circuit
from sunspan.views.drawing.columns import Lane, Pin, Slot
from sunspan.views.drawing.routing import Trunk
from sunspan.views.drawing.scene import DrawnBox, Label, Line, Point, Rect, Scene, Shape, printable
from sunspan.views.drawing.symbols import INK, ROW, legend, symbol

_MARGIN = 14
_SPACING = Spacing(ROW, clearance=6, track=9, before_tracks=13, after_tracks=17)  # 17 holds an arrowhead
_ARROW, _DOT = 7, 2.6


def compose(expansion: Expansion) -> Scene:
    return _Composer(expansion).scene()


class _Composer:
    def __init__(self, expansion: Expansion) -> None:
        self.title = printable(expansion.document.name)
        circuit = read_circuit(expansion)
        self.symbols = {box: symbol(box) for box in circuit.boxes}
        footprints = {box: each.footprint for box, each in self.symbols.items()}
        self.layout = Arrangement(circuit, footprints, _SPACING, _MARGIN)
        self.y = self.layout.y
        self.boxes: dict[Box, DrawnBox] = {}
        self.lanes: dict[Lane, tuple[float, float]] = {}
        self.pieces: dict[Net, list[tuple[Point, Point]]] = {net: [] for net in circuit.nets}
        self.marks: list[Shape] = []

    def scene(self) -> Scene:
        for column, (left, right) in zip(self.layout.grid.columns, self.layout.column_edges, strict=True):
            self.add_column(column, left, right)
        for trunk in self.layout.trunk_x:
            self.add_trunk(trunk)
        bottoms = [box.outline.y + box.outline.height for box in self.boxes.values()]
        bottoms += [self.y(trunk.span[1]) for trunk in self.layout.trunk_x]
        y = max(bottoms, default=0) + 24
        key = legend({box.kind for box in self.boxes}, _MARGIN, y)
        x = max([self.layout.right, *(each.x + each.extent.width for each in key if isinstance(each, Label))])
        width, height = math.ceil(x + _MARGIN), math.ceil(y + 7 + _MARGIN)
        wires = {net: _joined(pieces) for net, pieces in self.pieces.items()}
        return Scene(self.title, width, height, self.boxes, wires, self.marks + key)

    def add_column(self, column: list[Slot], left: float, right: float) -> None:
        widths = {slot: self.symbols[slot].width for slot in column if isinstance(slot, Box)}
        blocks_right = left + max((widths[box] for box in widths if box.kind is not Kind.OUTPUT), default=0)
        for slot in column:
            y = self.y(self.layout.row_of[slot])
            if isinstance(slot, Box):
                self.boxes[slot] = self.symbols[slot].drawn(left, blocks_right, y)
                self.marks += [_arrowhead(tip, 1) for tip in self.boxes[slot].inputs.values()]
            else:
                self.lanes[slot] = left, right
                self.pieces[slot.net].append(((left, y), (right, y)))
                if slot.is_feedback:
                    self.marks.append(_arrowhead(((left + right - _ARROW) / 2, y), -1))

    def add_trunk(self, trunk: Trunk) -> None:
        x, (top, bottom) = self.layout.trunk_x[trunk], trunk.span
        pieces = self.pieces[trunk.net]
        if not trunk.is_straight:
            pieces.append(((x, self.y(top)), (x, self.y(bottom))))
        for row, end in [*trunk.left.items(), *trunk.right.items()]:
            if isinstance(end, Pin):
                pieces.append(((x, self.y(row)), (self.pin_x(end), self.y(row))))
            elif end.track > trunk.track:
                pieces.append(((x, self.y(row)), (self.layout.trunk_x[end], self.y(row))))
        for row in trunk.left | trunk.right:
            if (row in trunk.left) + (row in trunk.right) + (row > top) + (row < bottom) > 2:
                self.marks.append(Rect(x - _DOT, self.y(row) - _DOT, 2 * _DOT, 2 * _DOT, _DOT, INK))

    def pin_x(self, pin: Pin) -> float:
        if isinstance(pin.slot, Lane):
            return self.lanes[pin.slot][pin.is_left]
        box = self.boxes[pin.slot]
        return (box.outputs if pin.is_left else box.inputs)[pin.port][0]


def _joined(pieces: list[tuple[Point, Point]]) -> list[Line]:
    """Level pieces that touch become one line, since each joint would show as a speck."""
    lines = [Line([start, end], INK) for start, end in pieces if start[1] != end[1]]
    level: dict[Point, Line] = {}  # by the right end
    for start, end in sorted(sorted(piece) for piece in pieces if piece[0][1] == piece[1][1]):
        level[end] = Line([level.pop(start).points[0] if start in level else start, end], INK)
    return [*lines, *level.values()]


def _arrowhead(tip: Point, direction: int) -> Line:
    x, y = tip
    return Line([tip, (x - direction * _ARROW, y - 3.3), (x - direction * _ARROW, y + 3.3)], fill=INK)
