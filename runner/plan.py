"""How each port of a model will be computed, decided before any number is.

A *point* is the index of a time on the clock. A *row* is one scenario, or one sample of a scenario. A *batch*
is some rows that are computed together, as arrays over (row, point).
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from sunspan.blocks.core.block import Block
from sunspan.blocks.core.clock import Clock
from sunspan.blocks.core.kinds import Accumulator, Follower, History, Kinetics
from sunspan.graphs.wiring.model import Model, Port, Role
from sunspan.graphs.wiring.structure import downstream, reached, upstream
from sunspan.runner.adaptive.systems import System, find_systems, stages

WINDOW = 131_072  # values in one array: few enough for the cache, and enough to outweigh Python's own time
BATCH_VALUES = 4_000_000  # values that a batch may keep for one port
BATCH_ROWS = 1024
KNOTS = 2048  # at most, at which a fused integral is kept within the run
# From so many steps times rows, one compiled pass repays the loading of its compiler.
FUSED_VALUES, FUSED_ROWS = 20_000_000, 16
_FUSED_BATCH = range(64, 513)  # rows: enough to fill the vector loop, and few enough to share among cores
_SOLVED_ROWS = 16
_INSTANT = (Role.LINK, Role.INSTANT)
_LONGEST_PERIOD = 4 * BATCH_VALUES  # in steps


class Summary(NamedTuple):
    port: str
    over: str  # "mean", "min" or "max"


class Schedule(NamedTuple):
    """The work of computing some ports: look up the leaves, then compute the other ports in order."""

    leaves: list[str]
    ports: list[Port]


@dataclass(frozen=True, eq=False)
class Plan:
    """All workers share one plan, and only read it."""

    model: Model
    clock: Clock
    ports: Mapping[str, Port]  # those that the outputs need
    order: tuple[str, ...]  # of computing
    rank: Mapping[str, int]  # each port's place in that order
    loops: Mapping[str, tuple[str, ...]]  # for each port in a feedback loop, all the ports of that loop
    periods: Mapping[str, int]  # in steps, of each port that repeats within the run; a constant's is 1
    per_scenario: frozenset[str]  # ports that may differ from row to row
    by_site: frozenset[str]  # in a map, the ports of the weather, which each batch brings with it
    tabulated: frozenset[str]  # repeating ports that all rows share, kept as a table of one period
    folded: frozenset[str]  # integrals of a repeating rate, found from the sums over one period
    fused: Mapping[str, tuple[str, ...]]  # for each other integral of many rows, those that share its pass
    stages: Mapping[str, int]  # in a large run: a stage is prepared before a whole-run block reads any of it
    stepped: frozenset[str]  # all other states, which are stepped through time
    systems: Mapping[str, System]  # for each stepped state that the adaptive solver takes
    leaves: frozenset[str]  # ports that are looked up, not computed from their inputs at the same time
    read_at_any_time: frozenset[str]  # ports that are needed between the report times too
    over: Mapping[str, str]  # "mean", "min" or "max", for each signal output that is not a plain sample
    rows: int  # in all batches together
    window: int  # the most values to compute in one array

    @property
    def kinds(self) -> set[type[Block]]:
        return {port.instance.kind for port in self.model.ports.values() if port.instance}

    def schedule(self, targets: Collection[str], leaves: Collection[str]) -> Schedule:
        """What must be computed to get from the leaves to the targets."""
        needed, waiting = set(targets), list(targets)
        while waiting:
            name = waiting.pop()
            if name not in leaves:
                sources = set(self.ports[name].reads.values()) - needed
                needed |= sources
                waiting += sources
        ordered = sorted(needed, key=self.rank.__getitem__)
        return Schedule(
            [name for name in ordered if name in leaves],
            [self.ports[name] for name in ordered if name not in leaves],
        )

    def is_worth_fusing(self, name: str) -> bool:
        """Whether a signal costs enough, on arrays, to be summed in a compiled pass."""
        is_own = name in self.per_scenario and name not in self.periods and not self.by_site
        return is_own and _is_large(self.clock, self.rows)

    def sharing_a_pass(self, summary: Summary) -> tuple[Summary, ...]:
        """The summaries that blocks and outputs are known to need, and that can be found with this one.

        Means and extremes are kept apart: a mean may skip the night, and bounds often settle an extreme.
        """
        inputs = ((name, port.declared) for name, port in self.ports.items())
        known = {
            Summary(name, each.summary) for name, each in inputs if isinstance(each, History) and each.summary
        }
        if self.has_few_report_periods:
            known |= {Summary(self.model.outputs[output], over) for output, over in self.over.items()}
        if summary not in known:
            return ()
        ready = (each for each in known if self.stages[each.port] == self.stages[summary.port])
        alike = (each for each in ready if (each.over == "mean") == (summary.over == "mean"))
        return tuple(sorted(each for each in alike if self.is_worth_fusing(each.port)))

    @property
    def has_few_report_periods(self) -> bool:
        """Whether there are outputs with `over`, at so few times that all summaries can be kept there."""
        return bool(self.over) and self.clock.report_count() <= KNOTS

    def batch_rows(self) -> int:
        """The rows that keep the largest array of a batch at about BATCH_VALUES."""
        widths = [1, *(self.ports[name].block.attributes["record"].rows for name in self.by_site)]
        if self.model.varying & self.per_scenario & set(self.model.outputs.values()):
            widths.append(self.clock.report_count())
        for name in self.per_scenario:
            port = self.ports[name]
            if name in self.folded and name in self.read_at_any_time:
                widths.append(self.periods[port.intake])
            elif name in self.stepped or (
                port.role is Role.WHOLE_RUN and _needs_every_step(self.model, port)
            ):
                widths.append(self.clock.last + 1)
        rows = max(1, min(BATCH_ROWS, BATCH_VALUES // max(widths)))
        if any(map(self.is_worth_fusing, self.read_at_any_time)):
            rows = min(rows, max(min(-(-self.rows // 2), _FUSED_BATCH[-1]), _FUSED_BATCH[0]))
        if any(name in self.per_scenario and not system.discrete for name, system in self.systems.items()):
            # The solver takes one row at a time, so smaller batches cost little, and keep all cores busy.
            rows = min(rows, max(_SOLVED_ROWS, self.rows // _SOLVED_ROWS))
        # The usual counts of samples then split into batches that the cores can share evenly.
        return 2 ** round(math.log2(rows)) if self.per_scenario & self.loops.keys() else rows

    def batch_bytes(self) -> int:
        """Roughly the memory that a worker needs: a batch keeps each stepped state at every step."""
        rows = min(self.batch_rows(), self.rows)
        histories = sum(rows if name in self.per_scenario else 1 for name in self.stepped)
        return 8 * histories * (self.clock.last + 1)


def make_plan(model: Model, varied: Iterable[str], rows: int = 1, by_site: Collection[str] = ()) -> Plan:
    """The plan for a model whose `varied` literals, and whose weather `by_site`, differ from row to row."""
    graph = model.graph
    ports = {name: model.ports[name] for name in graph}
    order, loops = _order_and_loops(model)
    periods = _periods(model, order)
    per_scenario = downstream(graph, ports.keys() & {*varied, *by_site})
    states = {name for name, port in ports.items() if port.role is Role.STATE}
    systems: dict[str, System] = {}
    if model.clock.tolerance is not None:
        drivers = {
            name: _read_at_each_step(ports[name])
            for name in order
            if name in states and is_continuous(ports[name])
        }
        order, systems = find_systems(model, order, loops, drivers, per_scenario)
    whole_run = {name for name, port in ports.items() if port.role is Role.WHOLE_RUN}
    folded = {name for name in states if is_integral(ports[name]) and ports[name].intake in periods}
    fused: dict[str, tuple[str, ...]] = {}
    stage: dict[str, int] = {}
    if _is_large(model.clock, rows) and not by_site:
        integrals = {name for name in states & per_scenario if is_integral(ports[name])}
        chosen = _never_scanned(model, order, integrals - {*loops, *systems, *folded})
        # The solver's systems have their own order, within which each port gets a pass of its own.
        ranks = {name: rank for rank, name in enumerate(order)}
        stage = ranks if systems else stages(model, order, loops, chosen | folded)
        order = sorted(order, key=stage.__getitem__)
        groups = (tuple(group) for _, group in groupby((n for n in order if n in chosen), stage.__getitem__))
        fused = {name: group for group in groups for name in group}
    tabulated = _last_in_chain(model, (periods.keys() & model.varying) - per_scenario)
    constants = ports.keys() - model.varying
    read_over_time = {source for name in states | whole_run for source in graph.predecessors(name)}
    over = {
        output: "mean" if choice == "integral" else choice  # which the period's length then multiplies
        for output, choice in model.over.items()
        if choice != "instant" and model.outputs[output] in model.varying
    }
    read_over_time |= {model.outputs[output] for output in over}
    return Plan(
        model=model,
        clock=model.clock,
        ports=ports,
        order=tuple(order),
        rank={name: rank for rank, name in enumerate(order)},
        loops=loops,
        periods=periods,
        per_scenario=frozenset(per_scenario),
        by_site=frozenset(by_site),
        tabulated=frozenset(tabulated),
        folded=frozenset(folded),
        fused=fused,
        stages=stage,
        stepped=frozenset(states - folded - fused.keys()),
        systems=systems,
        leaves=frozenset(constants | tabulated | states | whole_run).union(by_site),
        read_at_any_time=frozenset(upstream(graph, read_over_time)),
        over=over,
        rows=rows,
        window=WINDOW,
    )


def _is_large(clock: Clock, rows: int) -> bool:
    return rows >= FUSED_ROWS and rows * clock.last >= FUSED_VALUES


def _never_scanned(model: Model, order: list[str], integrals: set[str]) -> set[str]:
    """The integrals that nothing needs at every step."""
    ports, graph = model.ports, model.graph
    is_often_reported = model.clock.report_count() > min(KNOTS, model.clock.last // 16)
    reported = {
        port for output, port in model.outputs.items() if model.over.get(output, "instant") == "instant"
    }
    chosen: set[str] = set()
    for name in (name for name in reversed(order) if name in integrals):
        instant = reached(
            [name], lambda each: [n for n in graph.successors(each) if ports[n].role in _INSTANT]
        )
        takers = {ports[n] for each in instant for n in graph.successors(each) if n not in instant}
        is_scanned = any(
            taker.name not in chosen if taker.role is Role.STATE else _needs_every_step(model, taker)
            for taker in takers
        )
        if not is_scanned and not (is_often_reported and instant & reported):
            chosen.add(name)
    return chosen


def _needs_every_step(model: Model, port: Port) -> bool:
    """Whether a whole-run output takes its inputs as whole arrays, or sorts them."""
    inputs = (model.ports[name].declared for name in port.reads.values() if name in model.varying)
    in_pieces = all(isinstance(each, History) and not each.is_sorted for each in inputs)
    return port.name in model.varying or not in_pieces


def _order_and_loops(model: Model) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    order: list[str] = []
    loops: dict[str, tuple[str, ...]] = {}
    for component in model.graph.components_in_order():
        members = tuple(component)
        if len(members) > 1:
            # A state depends only on the past, so a loop can be ordered once it is cut at its states.
            states = {name for name in members if model.ports[name].role is Role.STATE}
            members = tuple(model.graph.subgraph(members).cut_before(states).nodes_in_order())
            loops |= dict.fromkeys(members, members)
        order += members
    return order, loops


def _periods(model: Model, order: list[str]) -> dict[str, int]:
    periods = {}
    for name in order:
        port = model.ports[name]
        if name not in model.varying:
            periods[name] = 1
        elif port.role is Role.ROW:
            record = port.block.attributes["record"]
            steps_per_row = record.interval / model.clock.step_seconds
            if 1 in (steps_per_row.denominator, steps_per_row.numerator):
                periods[name] = (steps_per_row * record.rows).numerator
        elif port.role is Role.INSTANT and port.block.period and not model.clock.uneven:
            periods[name] = (port.block.period / model.clock.step_seconds).numerator
        elif port.role in (Role.LINK, Role.INSTANT) and all(s in periods for s in port.reads.values()):
            periods[name] = math.lcm(*(periods[source] for source in port.reads.values()))
        if periods.get(name, 0) > min(model.clock.last, _LONGEST_PERIOD):
            del periods[name]
    return periods


def _last_in_chain(model: Model, names: set[str]) -> set[str]:
    """Those of the named ports that are outputs, or that are read by a port outside the set."""
    outputs = set(model.outputs.values())
    return {name for name in names if name in outputs or not names.issuperset(model.graph.successors(name))}


def time_constant_of(state: Port) -> str | None:
    """The port that gives a lag its time constant. Other states have none."""
    return state.block.port_read("time_constant") if issubclass(state.block.kind, Follower) else None


def is_integral(state: Port) -> bool:
    """Whether a state is the sum of its rates and nothing else."""
    return _accumulates(state) and not state.after_jump


def _accumulates(state: Port) -> bool:
    return getattr(state.block.kind, "advance", None) is Accumulator.advance


def is_kinetic(state: Port) -> bool:
    return issubclass(state.block.kind, Kinetics)


def is_continuous(state: Port) -> bool:
    """Whether a state stands for a differential equation, as an integral or a lag does."""
    return _accumulates(state) or issubclass(state.block.kind, Follower)


def _read_at_each_step(port: Port) -> list[str]:
    if port.role is Role.STATE:
        return [name for name in (port.intake, port.after_jump, time_constant_of(port)) if name]
    return list(port.reads.values())


def drivers_of(ports: Collection[Port]) -> list[str]:
    """The ports outside a loop, or outside one memory block, that it reads at each step."""
    read = {name for port in ports for name in _read_at_each_step(port)}
    return sorted(read - {port.name for port in ports})


def even_length(total: int, longest: int) -> int:
    """The length that splits a total into the fewest equal parts, none longer than `longest`."""
    return math.ceil(total / math.ceil(total / longest))
