"""The values that can be known before a run: constants, and formulas of time."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sunspan.base.arrays import Array
from sunspan.base.units import Unit
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.trials import trial_values
from sunspan.graphs.wiring.model import TIME, Instance, Model, Port, Role
from sunspan.graphs.wiring.structure import downstream, reached, upstream
from sunspan.graphs.wiring.walker import ArrayWalker, Values

_MOST_ROWS = 64


class Preview(ArrayWalker):
    """Computes ports for the scenarios and samples in which some varied input is least or greatest."""

    def __init__(self, model: Model, literals: Mapping[str, Array], draws: Mapping[str, Array]) -> None:
        super().__init__(model.clock)
        self.model = model
        self._literals, self._draws = literals, draws
        self._held: Mapping[str, float] = {}

    def holding(self, blocks: Iterable[str]) -> "Preview":
        """With these blocks' results held at 1, which shows what the others do by themselves."""
        names = set(blocks)
        instant = (port for port in self.model.ports.values() if port.role is Role.INSTANT)
        return self.assuming({port.name: 1.0 for port in instant if port.block.name in names})

    def assuming(self, values: Mapping[str, float]) -> "Preview":
        """With some ports held at these values."""
        held = copy(self)
        held._held = values
        return held

    def scenarios(self, names: Iterable[str]) -> list["Preview"]:
        """A preview of one row, for each row in which these ports may differ."""
        keys = upstream(self.model.graph, names) & self._varied.keys() if self._varied else ()
        count = max(map(len, self._varied.values()), default=1)
        rows = {tuple(self._varied[key][row, 0] for key in keys): row for row in range(count)}
        previews = [copy(self) for _ in rows]
        for preview, row in zip(previews, rows.values(), strict=True):
            preview._literals = {key: values[row] for key, values in self._varied.items()}
            preview._draws, preview._varied = {}, {key: v[row, None] for key, v in self._varied.items()}
        return previews

    def all_values(self, name: str) -> Array | None:
        """A constant's values. Those of a varied input are complete, and not only the least and greatest."""
        port = self.model.ports[name]
        if port.role is Role.LINK and (source := self.all_values(port.source)) is not None:
            return self.value(port, {port.source: source})
        values = self._draws.get(name, self._literals.get(name))
        return self.values([name]).get(name) if values is None else values

    @cached_property
    def _varied(self) -> dict[str, Array]:
        picks = [_extreme_rows(self._literals), _extreme_rows(self._draws)]
        count = max(map(len, picks))
        return {
            key: values[np.resize(rows, count) % len(values), None]
            for varied, rows in zip((self._literals, self._draws), picks, strict=True)
            for key, values in varied.items()
        }

    @cached_property
    def formulas_of_time(self) -> list[str]:
        """The needed outputs of instant blocks that depend on nothing but the clock and constants."""
        graph, ports = self.model.graph, self.model.ports
        if TIME not in graph:
            return []
        known = downstream(graph, [TIME]) - downstream(
            graph, [name for name in graph if _needs_run(ports[name])]
        )
        return [name for name in graph if name in known and ports[name].role is Role.INSTANT]

    @cached_property
    def mixed_formulas(self) -> set[str]:
        """The ports that a user's equation makes of the clock together with a state or the weather."""
        graph, ports = self.model.graph, self.model.ports
        if TIME not in graph:
            return set()
        links = reached(
            [TIME], lambda name: [n for n in graph.successors(name) if ports[n].role is Role.LINK]
        )
        readers = (ports[name] for link in links for name in graph.successors(link))
        return {
            port.name
            for port in readers
            if port.role is Role.INSTANT
            and (port.block.kind.spec.named_inputs or not port.block.kind.spec.is_library)
        }.difference(self.formulas_of_time)

    def values(self, names: list[str], times: Array | None = None) -> dict[str, Array]:
        """Over (row, time), with all that they depend on. Left out are those that only a run can give.

        In a mixed formula, made-up constants stand in for those, so that its course in time still shows.
        """
        self.clock = self.model.clock  # the review may have shortened its step
        with np.errstate(all="ignore"):
            found = self.walk(self._in_order(names), {TIME: None if times is None else times[None]})
        return {name: value for name, value in found.items() if value is not None}

    def _in_order(self, names: list[str]) -> Iterable[Port]:
        """The ports, each after those that it reads, as far back as a preview can see."""
        ordered, waiting = {TIME: self.model.ports[TIME]}, list(names)
        while waiting:
            port = self.model.ports[waiting[-1]]
            sources = (
                [] if _needs_run(port) else [name for name in port.reads.values() if name not in ordered]
            )
            if sources:
                waiting += sources
            else:
                ordered[waiting.pop()] = port
        return list(ordered.values())[1:]

    def value(self, port: Port, values: Values) -> Array | None:
        if _needs_run(port):
            return None
        if port.name in self._held:
            return np.full((1, 1), self._held[port.name])
        if port.role is Role.LITERAL:
            return self._varied.get(port.name, np.full((1, 1), port.value))
        unknown = [name for name in port.reads.values() if values[name] is None]
        if unknown:
            if values[TIME] is None or port.name not in self.mixed_formulas:
                return None
            rng, ports = np.random.default_rng(0), self.model.ports
            made_up = {name: trial_values(ports[name].declared, (1, 1), rng) for name in port.reads.values()}
            values = values | {name: made_up[name] for name in unknown}
        try:
            return super().value(port, values)
        except Exception:  # the run meets this fault too, and says where it is
            return None

    def origin(self, name: str) -> Port:
        """The port at which an input's wires begin."""
        port = self.model.ports[name]
        while port.role is Role.LINK:
            port = self.model.ports[port.source]
        return port


def _needs_run(port: Port) -> bool:
    return port.at_start or port.role in (Role.DT, Role.ROW, Role.STATE, Role.WHOLE_RUN)


def _extreme_rows(varied: Mapping[str, Array]) -> list[int]:
    rows = (int(find(values)) for values in varied.values() for find in (np.argmin, np.argmax))
    return list(dict.fromkeys([0, *rows]))[:_MOST_ROWS]


@dataclass
class BlockPreview:
    """The WiringView of one block."""

    preview: Preview
    instance: Instance

    @property
    def name(self) -> str:
        return self.instance.name

    @property
    def inputs(self) -> list[str]:
        return self.instance.inputs

    @property
    def clock(self) -> Clock:
        return self.preview.model.clock

    def setting(self, name: str) -> Any:
        return self.instance.attributes.get(name)

    def is_given(self, port: str) -> bool:
        return port in self.instance.given

    def is_read(self, port: str) -> bool:
        return f"{self.name}.{port}" in self.preview.model.graph

    def varies(self, port: str) -> bool:
        return f"{self.name}.{port}" in self.preview.model.varying

    def unit(self, port: str) -> Unit:
        return self.preview.model.ports[self.instance.port_read(port)].unit

    def values(self, port: str) -> Array | None:
        name = self.instance.port_read(port)
        return self.preview.values([name]).get(name) if name in self.preview.model.ports else None
