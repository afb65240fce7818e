"""How each kind of box looks, and how much room it takes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

from sunspan.views.drawing.arrangement import Footprint
from sunspan.views.drawing.circuit import Box, Kind
from sunspan.views.drawing.scene import DrawnBox, Font, Label, Line, Point, Rect, Shape

ROW = 15  # every port, and every wire that passes a column, lies on a grid of this pitch
INK = "#39434e"

_NAME = Font(13, "#161c23", is_bold=True)
_TYPE = Font(11, "#454f5a")
_PORT = Font(11, "#161c23")
_SETTING = Font(10.5, "#535d68")
_TERMINAL = Font(11.5, "#12362c", is_bold=True)

# Tint and outline. Shapes and icons say the same, for print in grey.
_COLOURS = {
    Kind.INSTANT: ("#e9ecf0", "#66727f"),
    Kind.MEMORY: ("#fdebc4", "#a5720d"),
    Kind.WHOLE_RUN: ("#d8eafa", "#2e6fa5"),
    Kind.SUBSYSTEM: ("#efe2f1", "#84508c"),
    Kind.CLOCK: ("#ffffff", "#66727f"),
    Kind.OUTPUT: ("#e2f3ec", "#22795f"),
}
_ICONS: dict[Kind, list[list[Point]]] = {
    Kind.MEMORY: [[(0, 4), (3.5, 4), (3.5, 0), (7, 0), (7, -4), (11, -4)]],
    Kind.WHOLE_RUN: [[(0, -3.5), (0, 3.5)], [(0, 0), (11, 0)], [(11, -3.5), (11, 3.5)]],
    Kind.SUBSYSTEM: [
        [(0, -1), (8, -1), (8, 5), (0, 5), (0, -1)],
        [(3, -1), (3, -4), (11, -4), (11, 2), (8, 2)],
    ],
}
_PAD = 7
_HEADER = 35
_FIRST_ROW = _HEADER + 11
_SETTING_PITCH = 13
_MOST_SETTINGS = 6
_NARROWEST, _SNUG, _WIDEST_TEXT = 84, 140, 180
_INDENT = 14  # keeps a port's name off the far side, so that its own side is plain
_PILL = 22
_PAGE = 4  # by which a subsystem's second sheet shows behind it


class BlockSymbol(ABC):
    """A box's size. Heights count from its first row of ports."""

    width: float
    above: float = _PILL / 2
    below: float = _PILL / 2
    first_output = 0  # the row of the first port on the right

    def __init__(self, box: Box) -> None:
        self.box = box
        self.name = _NAME.fitted(box.name, _WIDEST_TEXT)

    @property
    def footprint(self) -> Footprint:
        return Footprint(self.width, self.above, self.below, self.first_output)

    @abstractmethod
    def drawn(self, left: float, right: float, y: float) -> DrawnBox:
        """The box in a column that runs from left to right, with its first row at y."""


class _Terminal(BlockSymbol):
    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self.width = math.ceil(_TERMINAL.width(self.name)) + 18

    def drawn(self, left: float, right: float, y: float) -> DrawnBox:
        pill = Rect(left, y - self.above, self.width, _PILL, _PILL / 2, *_COLOURS[Kind.OUTPUT])
        return DrawnBox(pill, [pill, Label(self.name, left + 9, y, _TERMINAL)], {"": (left, y)}, {})


class _Clock(BlockSymbol):
    width = 52

    def drawn(self, left: float, right: float, y: float) -> DrawnBox:
        x = right - self.width
        pill = Rect(x, y - self.above, self.width, _PILL, _PILL / 2, *_COLOURS[Kind.CLOCK])
        dial = Rect(x + 5, y - 6.5, 13, 13, 6.5, stroke=INK)
        hands = Line([(x + 11.5, y - 4), (x + 11.5, y), (x + 14.5, y + 1.5)], INK, weight=1)
        return DrawnBox(pill, [pill, dial, hands, Label(self.name, x + 23, y, _PORT)], {}, {"": (right, y)})


class _Block(BlockSymbol):
    def __init__(self, box: Box) -> None:
        super().__init__(box)
        self.type_name = _TYPE.fitted(box.type_name, _WIDEST_TEXT)
        self.ports = {port: _PORT.fitted(port, _WIDEST_TEXT) for port in box.inputs + box.outputs}
        settings = box.settings
        if len(settings) > _MOST_SETTINGS:
            settings = [*settings[: _MOST_SETTINGS - 1], f"and {len(settings) - _MOST_SETTINGS + 1} more"]
        self.settings = [_SETTING.fitted(text, _WIDEST_TEXT) for text in settings]
        left = _widest(_PORT, (self.ports[port] for port in box.inputs))
        right = _widest(_PORT, (self.ports[port] for port in box.outputs))
        heading = max(_NAME.width(self.name) + 22 * (box.kind in _ICONS), _TYPE.width(self.type_name))
        inside = max(_NARROWEST - 2 * _PAD, heading, _widest(_SETTING, self.settings))
        # Inputs and outputs share rows unless that would make the box much wider.
        if left + _INDENT + right <= max(inside, _SNUG - 2 * _PAD):
            inside = max(inside, left + _INDENT + right)
        else:
            inside = max(inside, left + _INDENT, right + _INDENT)
            self.first_output = len(box.inputs)
        self.width = math.ceil(inside) + 2 * _PAD
        rows = max(len(box.inputs), self.first_output + len(box.outputs), 1)
        self.rule = (rows - 1) * ROW + 11
        self.bottom = self.rule + (len(self.settings) * _SETTING_PITCH + 7 if self.settings else 0)
        self.above, self.below = _FIRST_ROW, self.bottom + _PAGE * (box.kind is Kind.SUBSYSTEM)

    def drawn(self, left: float, right: float, y: float) -> DrawnBox:
        box, top, width = self.box, y - self.above, right - left
        tint, edge = _COLOURS[box.kind]
        frame = Rect(left, top, width, self.above + self.bottom, 4)
        shapes: list[Shape] = [
            frame._replace(fill="#ffffff"),
            Rect(left, top, width, _HEADER, 4, tint),
            Rect(left, top + _HEADER / 2, width, _HEADER / 2, 0, tint),
            Label(self.name, left + _PAD, top + 11.5, _NAME),
            Label(self.type_name, left + _PAD, top + 26, _TYPE),
            *_icon(box.kind, right - _PAD - 11, top + 11.5),
        ]
        if box.kind is Kind.SUBSYSTEM:
            shapes.insert(0, Rect(left + _PAGE, top + _PAGE, width - 2 * _PAGE, frame.height, 4, tint, edge))
        inputs = {port: (left, y + row * ROW) for row, port in enumerate(box.inputs)}
        outputs = {port: (right, y + row * ROW) for row, port in enumerate(box.outputs, self.first_output)}
        shapes += [Label(self.ports[port], left + _PAD, at, _PORT) for port, (_, at) in inputs.items()]
        for port, (_, at) in outputs.items():
            shapes.append(Label(self.ports[port], right - _PAD, at, _PORT, ends_at_x=True))
            shapes.append(Rect(right - 2, at - 2.5, 4, 5, 0, edge))
        if self.settings:
            shapes.append(Line([(left, y + self.rule), (right, y + self.rule)], "#d5dae0", weight=0.8))
        for number, text in enumerate(self.settings):
            shapes.append(Label(text, left + _PAD, y + self.rule + 10 + number * _SETTING_PITCH, _SETTING))
        shapes.append(frame._replace(stroke=edge))
        return DrawnBox(frame._replace(height=self.above + self.below), shapes, inputs, outputs)


def symbol(box: Box) -> BlockSymbol:
    return {Kind.OUTPUT: _Terminal, Kind.CLOCK: _Clock}.get(box.kind, _Block)(box)


def legend(kinds: set[Kind], x: float, y: float) -> list[Shape]:
    """A line that explains the marked kinds of box."""
    shapes: list[Shape] = []
    for kind in (kind for kind in (*_ICONS, Kind.OUTPUT) if kind in kinds):
        swatch = Rect(x, y - 7.5, 23, 15, 7.5 if kind is Kind.OUTPUT else 3, *_COLOURS[kind])
        shapes += [swatch, *_icon(kind, x + 6, y), Label(kind.value, x + 29, y, _SETTING)]
        x += 47 + _SETTING.width(kind.value)
    return shapes


def _icon(kind: Kind, x: float, y: float) -> list[Line]:
    return [Line([(x + dx, y + dy) for dx, dy in line], _COLOURS[kind][1]) for line in _ICONS.get(kind, ())]


def _widest(font: Font, texts: Iterable[str]) -> float:
    return max(map(font.width, texts), default=0)
