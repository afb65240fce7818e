"""A directed graph of names, with the few algorithms that wiring and planning need.

networkx has them all, but importing it takes longer than a small run. Every order here follows from the order
in which the nodes and edges were given, and never from a hash.
"""

import heapq
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from graphlib import TopologicalSorter


class Digraph:
    """It never changes once it is made. An edge brings its ends with it, and counts once."""

    def __init__(self, nodes: Iterable[str], edges: Iterable[tuple[str, str]]) -> None:
        self._after: dict[str, list[str]] = {node: [] for node in nodes}
        self._before: dict[str, list[str]] = {node: [] for node in self._after}
        for start, end in dict.fromkeys(edges):
            if start not in self._after or end not in self._after:
                for node in (start, end):
                    self._after.setdefault(node, [])
                    self._before.setdefault(node, [])
            self._after[start].append(end)
            self._before[end].append(start)
        self._rank = {node: rank for rank, node in enumerate(self._after)}

    def __iter__(self) -> Iterator[str]:
        return iter(self._after)

    def __len__(self) -> int:
        return len(self._after)

    def __contains__(self, node: object) -> bool:
        return node in self._after

    def successors(self, node: str) -> Collection[str]:
        return self._after[node]

    def predecessors(self, node: str) -> Collection[str]:
        return self._before[node]

    def edges(self) -> list[tuple[str, str]]:
        return [(start, end) for start, ends in self._after.items() for end in ends]

    def subgraph(self, nodes: Iterable[str]) -> "Digraph":
        """Those of the nodes that are in this graph, and the edges between them."""
        kept = self._rank.keys() & nodes
        ordered = sorted(kept, key=self._rank.__getitem__)
        edges = [(start, end) for end in ordered for start in self._before[end] if start in kept]
        return Digraph(ordered, edges)

    def cut_before(self, nodes: Collection[str]) -> "Digraph":
        """The graph without the edges into these nodes."""
        return Digraph(self, [(start, end) for start, end in self.edges() if end not in nodes])

    def cut_after(self, nodes: Collection[str]) -> "Digraph":
        """The graph without the edges out of these nodes."""
        return Digraph(self, [(start, end) for start, end in self.edges() if start not in nodes])

    def loops(self) -> list[set[str]]:
        """The largest sets of nodes in which each leads to all, itself included."""
        return [set(members) for members in self._strong_components() if self.is_loop(members)]

    def is_loop(self, component: list[str]) -> bool:
        return len(component) > 1 or component[0] in self._after[component[0]]

    def components_in_order(self) -> list[list[str]]:
        """Each loop as one list and each other node alone, with every list after those that lead to it."""
        components = self._strong_components()
        index = {node: number for number, members in enumerate(components) for node in members}
        sorter = TopologicalSorter[int](dict.fromkeys(range(len(components)), ()))
        for start, end in dict.fromkeys((index[start], index[end]) for start, end in self.edges()):
            if start != end:
                sorter.add(end, start)
        return [components[number] for number in sorter.static_order()]

    def nodes_in_order(self) -> list[str]:
        """Of a graph without loops, each node after those that lead to it, and otherwise by name."""
        waits_for = {node: len(before) for node, before in self._before.items()}
        ready = sorted(node for node, count in waits_for.items() if count == 0)
        order = []
        while ready:
            order.append(heapq.heappop(ready))
            for node in self._after[order[-1]]:
                waits_for[node] -= 1
                if waits_for[node] == 0:
                    heapq.heappush(ready, node)
        assert len(order) == len(self), "the graph has a loop"
        return order

    def shortest_cycle(self, start: str) -> list[str]:
        """From a node in a loop, the fewest nodes that lead back to it, by breadth-first search."""
        paths, waiting = {start: [start]}, deque([start])
        while start not in self._after[waiting[0]]:
            last = waiting.popleft()
            for node in self._after[last]:
                if node not in paths:
                    paths[node] = [*paths[last], node]
                    waiting.append(node)
        return paths[waiting[0]]

    def _strong_components(self) -> list[list[str]]:
        """Tarjan's algorithm, with a list in place of recursion, since a chain of blocks can be long."""
        components: list[list[str]] = []
        unplaced: list[str] = []  # visited nodes that are in no component yet
        lowest: dict[str, int] = {}  # for each visited node, the first place in `unplaced` that it leads to
        placed = len(self)  # above every place
        for root in self._after:
            if root in lowest:
                continue
            lowest[root] = 0
            unplaced.append(root)
            path = [(root, 0, iter(self._after[root]))]
            while path:
                node, place, successors = path[-1]
                for successor in successors:
                    if successor not in lowest:
                        lowest[successor] = len(unplaced)
                        path.append((successor, len(unplaced), iter(self._after[successor])))
                        unplaced.append(successor)
                        break
                    lowest[node] = min(lowest[node], lowest[successor])
                else:
                    path.pop()
                    if lowest[node] == place:
                        components.append(unplaced[place:])
                        del unplaced[place:]
                        for member in components[-1]:
                            lowest[member] = placed
                    else:
                        parent = path[-1][0]
                        lowest[parent] = min(lowest[parent], lowest[node])
        return components
