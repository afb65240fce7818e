"""A checked diagram: a graph of ports whose units are settled. The runner needs nothing else."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any

from sunspan.base.diagnostics import Diagnostic, Where
from sunspan.base.digraph import Digraph
from sunspan.base.units import Unit, with_time_unit
from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.ports import ANY_UNIT, Input
from sunspan.blocks.core.unit_rules import TIME_UNIT
from sunspan.graphs.expand.entries import SUBSYSTEM
from sunspan.graphs.wiring.time_integral import TimeIntegral, time_integral

TIME, DT = "time", "(dt)"
_NAMES_SHOWN = 5


class Role(Enum):
    """Where a port's value comes from."""

    TIME = auto()  # the clock
    DT = auto()  # the length of the clock's step
    ROW = auto()  # the row of a record that holds now
    LITERAL = auto()  # an input that is a number
    LINK = auto()  # an input that is a wire
    INSTANT = auto()  # a method of the block's inputs and state now
    STATE = auto()  # what a memory block remembers
    WHOLE_RUN = auto()  # an output of a whole-run block


@dataclass
class Instance:
    """One block of the model: a type, under a name, with its settings."""

    name: str
    kind: type[Block]
    where: Where | None
    attributes: dict[str, Any]  # its settings, what was prepared from them, and None for inputs left out
    inputs: list[str] = field(default_factory=list)
    given: frozenset[str] = frozenset()  # the fields that the diagram sets
    record_offset: Fraction = Fraction(
        0
    )  # the seconds of its record, if it plays one, that lie before time 0
    is_replayed: bool = False  # whether the run goes on past the end of its record
    known_until: float | None = None  # the year after which a source only holds its last value
    period: Fraction | None = None  # the seconds after which a table that follows the clock repeats
    time_unit: str = TIME_UNIT  # that of the file which lists it
    scaled: set[str] = field(default_factory=set)  # the literals that it reads through a converting wire

    def port_read(self, key: str) -> str:
        """The port that holds an input as the block reads it."""
        return f"{self.name}.{key}{' (scaled)' * (key in self.scaled)}"

    @cached_property
    def states(self) -> list[str]:
        return self.kind.spec.state_names(self.attributes)

    @property
    def is_subsystem(self) -> bool:
        return self.kind.__name__ == SUBSYSTEM


class Port:
    """One value of the model. Wiring fills it in, stage by stage; the runner only reads it."""

    def __init__(
        self,
        name: str,
        role: Role,
        unit: Unit = None,
        where: Where | None = None,
        instance: Instance | None = None,
        declared: Input | None = None,
    ) -> None:
        self.name = name
        self.local = name.rpartition(".")[2]  # its name within its block
        self.role = role
        self.unit = unit
        self.where = where
        self.instance = instance  # None for the clock's ports
        self.declared = declared  # None unless it is an input
        self.reads: dict[str, str] = {}  # the name that the block uses -> the port
        self.value = 0.0  # of a literal
        self.written_unit: Unit = None  # of the diagram's own literal, on a port that takes any unit
        self.read_as: Unit = None  # the unit that an input's value takes on its way, as in "x.value as h"
        self.is_difference = False  # a literal that converts without an offset, whatever unit overrides it
        self.intake = ""  # of a state: the port that drives it, such as an integral's rate
        self.drives: Port | None = None  # of such a port: its state
        self.after_jump = ""  # of a state that can jump: the port that gives it after the jump
        self.is_jump = False  # whether it is such a port
        self.loop: AlgebraicLoop | None = None  # of an unknown, which reads what its loop reads
        self.is_hidden = False  # whether it is the runner's own, with a name that users do not know
        self.at_start = False  # a link that takes only its source's value at time 0
        self.scale, self.offset = 1.0, 0.0  # from a link's source to it, or from a literal to its block

    @property
    def block(self) -> Instance:
        assert self.instance is not None
        return self.instance

    @property
    def is_open(self) -> bool:
        """Whether it is an input that takes any unit."""
        return self.declared is not None and self.declared.unit == ANY_UNIT

    def unit_for(self, time_unit: str) -> Unit:
        """Its unit as a diagram with this time.unit sees it, if its block's type declares it in years."""
        declared = self.declared or (self.instance and self.instance.kind.spec.outputs.get(self.local))
        is_fixed = self.role is Role.TIME or (
            declared and declared.unit != ANY_UNIT and not self.block.is_subsystem
        )
        is_in_years = self.unit == with_time_unit(self.unit, TIME_UNIT)
        return with_time_unit(self.unit, time_unit) if is_fixed and is_in_years else self.unit

    @property
    def is_library(self) -> bool:
        """Whether it is computed without a user's code."""
        ports = self.loop.ports if self.loop else [self]
        return all(port.block.kind.spec.is_library for port in ports if port.instance)

    @property
    def source(self) -> str:
        """The port that a link reads."""
        return self.reads["source"]


@dataclass(eq=False)
class AlgebraicLoop:
    """Ports that need each other at the same instant. Some are its unknowns, and the rest follow."""

    equations: dict[str, str]  # for each unknown, the port that computes it again from its block's inputs
    ports: list[Port]  # those, and all between them and the unknowns, in the order of computing
    inputs: list[str]

    def given(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: values[name] for name in self.inputs}

    def __str__(self) -> str:
        return f"the loop through {block_names(self.ports)}"


def block_names(ports: Iterable[Port]) -> str:
    """The blocks of some ports, as a message lists them."""
    names = list(dict.fromkeys(port.block.name for port in ports))
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


@dataclass
class Model:
    instances: list[Instance]
    ports: dict[str, Port]
    graph: Digraph  # of the ports that the outputs need, with an edge from each to those that read it
    outputs: dict[str, str]
    varying: set[str]  # the ports that change in time
    clock: Clock
    warnings: list[Diagnostic]
    over: dict[str, str] = field(default_factory=dict)  # how an output stands for each report period, if said
    notes: list[Diagnostic] = field(default_factory=list)
    waterfall: dict[str, str] = field(
        default_factory=dict
    )  # the outputs that are its stages, and their captions

    def is_integral(self, output: str) -> bool:
        return self.over.get(output) == "integral"

    def is_signal(self, output: str) -> bool:
        """Even a constant has an integral for each report period."""
        return self.outputs[output] in self.varying or self.is_integral(output)

    def integral(self, output: str) -> TimeIntegral:
        port = self.ports[self.outputs[output]]
        return time_integral(port.unit, port.unit_for(self.clock.unit), self.clock.unit)

    def unit_of(self, output: str) -> Unit:
        """The unit in which the runner gives an output."""
        return (
            self.integral(output).unit if self.is_integral(output) else self.ports[self.outputs[output]].unit
        )

    def shown_unit(self, output: str, time_unit: str) -> Unit:
        """An output's unit in results whose times are in `time_unit`."""
        port = self.ports[self.outputs[output]]
        return self.integral(output).unit if self.is_integral(output) else port.unit_for(time_unit)
