"""Where a circuit's boxes and wires lie, in pixels. The picture and the canvas both start from this."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from sunspan.views.drawing.circuit import Box, Circuit, End, Kind
from sunspan.views.drawing.columns import Lane, Offset, Pin, Placement, Slot, make_grid, spaced
from sunspan.views.drawing.ordering import untangle
from sunspan.views.drawing.routing import Trunk, route
from sunspan.views.drawing.scene import Point


class Footprint(NamedTuple):
    """The room that a box takes. Heights count from its first row of ports."""

    width: float
    above: float
    below: float
    first_output: int = 0  # the row of the first port on the right


class Spacing(NamedTuple):
    row: int  # every port, and every wire that passes a column, lies on a grid of this pitch
    clearance: int  # round each box and lane
    track: int  # between upright wires
    before_tracks: int
    after_tracks: int


class Arrangement:
    def __init__(
        self, circuit: Circuit, footprints: Mapping[Box, Footprint], spacing: Spacing, margin: float = 0
    ) -> None:
        self.footprints, self.spacing = footprints, spacing
        self.grid = make_grid(circuit)
        untangle(self.grid)
        self.row_of = self._rows(self.grid)
        self.channels = [route(channel, self.row_of_pin) for channel in self.grid.channels]
        tops = [self.row_of[box] * spacing.row - footprints[box].above for box in circuit.boxes]
        tops += [trunk.span[0] * spacing.row for trunks in self.channels for trunk in trunks]
        self._shift = margin - min(tops, default=0)
        self.column_edges: list[tuple[float, float]] = []  # left and right
        self.trunk_x: dict[Trunk, float] = {}
        self.right = self._spread(margin)

    def _rows(self, grid: Placement) -> dict[Slot, int]:
        """The row of each box and lane, chosen so that wires run straight."""
        head = _straight_runs(grid)
        least = [
            Offset(None, head[column[0]], self._apart(None, column[0])) for column in grid.columns if column
        ]
        least += dict.fromkeys(
            Offset(head[upper], head[lower], self._apart(upper, lower))
            for column in grid.columns
            for upper, lower in pairwise(column)
        )
        wished = [
            Offset(head[a.slot], head[b.slot], self._within(a) - self._within(b), _stiffness(a, b))
            for channel in grid.channels
            for _, a, b in channel
            if head[a.slot] is not head[b.slot]
        ]
        rows = spaced([None, *dict.fromkeys(head.values())], least, wished)  # None is the top edge
        return {slot: rows[first] for slot, first in head.items()}

    def row_of_pin(self, pin: Pin) -> int:
        return self.row_of[pin.slot] + self._within(pin)

    def _within(self, pin: Pin) -> int:
        if pin.is_left and isinstance(pin.slot, Box):
            return self.footprints[pin.slot].first_output + pin.rank
        return pin.rank

    def _apart(self, upper: Slot | None, lower: Slot) -> int:
        below = self.footprints[upper].below if isinstance(upper, Box) else 0
        above = self.footprints[lower].above if isinstance(lower, Box) else 0
        return math.ceil((below + above + 2 * self.spacing.clearance) / self.spacing.row)

    def _spread(self, x: float) -> float:
        """Set the channels and the columns side by side, and give the right edge of the last."""
        spacing, count = self.spacing, len(self.grid.columns)
        for number, trunks in enumerate(self.channels):
            first_track = x + spacing.before_tracks * (number > 0)
            self.trunk_x |= {trunk: first_track + trunk.track * spacing.track for trunk in trunks}
            if trunks or 0 < number < count:
                last_track = max((self.trunk_x[trunk] for trunk in trunks), default=first_track)
                x = last_track + spacing.after_tracks * (number < count)
            if number < count:
                boxes = (slot for slot in self.grid.columns[number] if isinstance(slot, Box))
                left, x = x, x + max((self.footprints[box].width for box in boxes), default=0)
                self.column_edges.append((left, x))
        return x

    def y(self, row: float) -> float:
        return row * self.spacing.row + self._shift

    def positions(self) -> dict[Box, Point]:
        """The top left corner of each box."""
        return {
            slot: (left, self.y(self.row_of[slot]) - self.footprints[slot].above)
            for column, (left, _) in zip(self.grid.columns, self.column_edges, strict=True)
            for slot in column
            if isinstance(slot, Box)
        }

    def routes(self) -> dict[End, list[Point]]:
        """The corners of the wire that leads to each input. Where it runs level, it has none."""
        crossings: dict[Pin, tuple[Pin, list[Point]]] = {}  # by the pin at which a wire leaves a channel
        for links, trunks in zip(self.grid.channels, self.channels, strict=True):
            trunk_of = {
                end: trunk for trunk in trunks for end in (*trunk.left.values(), *trunk.right.values())
            }
            for _, start, end in links:
                corners = self._corners(start, trunk_of[start], end, trunk_of[end])
                crossings[end] = start, list(corners)
        routes = {}
        for target, (start, route_so_far) in crossings.items():
            if isinstance(target.slot, Box):
                while isinstance(start.slot, Lane):
                    start, earlier = crossings[start._replace(is_left=not start.is_left)]
                    route_so_far = earlier + route_so_far
                routes[End(target.slot, target.port)] = route_so_far
        return routes

    def _corners(self, start: Pin, first: Trunk, end: Pin, last: Trunk) -> Iterator[Point]:
        """The way across one channel, on one trunk or on the two halves of a split one."""
        rows: list[float] = [self.row_of_pin(start), self.row_of_pin(end)]
        rows[1:1] = [row for row, branch in (*first.left.items(), *first.right.items()) if branch is last]
        for trunk, before, after in zip((first, last), rows, rows[1:], strict=False):
            if before != after:
                yield from ((self.trunk_x[trunk], self.y(row)) for row in (before, after))


def _straight_runs(grid: Placement) -> dict[Slot, Slot]:
    """For each slot, the first lane of the level run that it is part of, or else itself."""
    head = {slot: slot for column in grid.columns for slot in column}
    for before, after in pairwise(grid.columns):
        lanes = {(slot.net, slot.is_feedback): slot for slot in before if isinstance(slot, Lane)}
        place = {key: number for number, key in enumerate(lanes)}
        # The longest chain of lanes that are in one order in both columns, by patience sorting.
        tops: list[int] = []
        chains: list[tuple] = [()]
        for slot in after:
            if isinstance(slot, Lane) and (key := (slot.net, slot.is_feedback)) in lanes:
                length = bisect_left(tops, place[key])
                tops[length : length + 1] = [place[key]]
                chains[length + 1 : length + 2] = [(slot, lanes[key], chains[length])]
        chain = chains[-1]
        while chain:
            lane, previous, chain = chain
            head[lane] = head[previous]
    return head


def _stiffness(start: Pin, end: Pin) -> float:
    """How much a bend matters: more in a long wire, and less on the way to an output."""
    if start.is_left == end.is_left:
        return 0.1  # feedback turns round here, so it cannot be straight
    if isinstance(end.slot, Box) and end.slot.kind is Kind.OUTPUT:
        return 0.4
    return 1.5 if isinstance(start.slot, Lane) or isinstance(end.slot, Lane) else 1
