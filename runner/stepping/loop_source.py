"""From a feedback loop to the source of a function that steps it, one point after another."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

from sunspan.blocks.core.chance import STREAM
from sunspan.blocks.core.kinds import Accumulator, DelayLine, Follower, MemoryBlock
from sunspan.graphs.wiring.model import DT, Port, Role
from sunspan.runner.compiled.expressions import Symbol, Untraceable
from sunspan.runner.compiled.operations import FOR_MANY_KINETICS, FOR_MANY_ROWS
from sunspan.runner.compiled.rows import SideBySide
from sunspan.runner.compiled.source import indented, variable
from sunspan.runner.compiled.tracing import MOST_NODES, Trace
from sunspan.runner.plan import Plan, drivers_of, is_kinetic
from sunspan.runner.stepping.motion import next_value

_PARAMETERS = {
    "begin": "int64",  # the columns of `path` to fill
    "end": "int64",
    "dt": "float64",
    "origin": "int64",  # the point of column 0
    "stop": "int64",  # the point of a stop that falls between two steps, or else one far ahead
    "states": "float64[:, ::1]",  # over (state, row); moved on in place
    "constants": "float64[:, ::1]",  # over (constant, row)
    "numbers": "float64[::1]",
    "tables": "float64[::1]",
    "phases": "int64[::1]",  # where each signal is read first
    "backs": "int64[:, :, ::1]",  # the steps of each delay, over (delay, usual or at stop, row)
    "initials": "float64[:, ::1]",  # over (delay, row)
    "path": "float64[:, :, ::1]",  # the result, over (state, column, row)
}


@dataclass
class TracedLoop:
    """The ports of a loop, and the per-scenario ports that lead into it, as one step's expressions."""

    trace: Trace
    states: list[str]
    delays: list[str]
    updates: list[Symbol]  # for each state its next value, or for a delay its intake
    constants: list[str]
    signals: list[str]  # the other inputs, which vary in time


def trace_loop(plan: Plan, members: Sequence[str]) -> TracedLoop:
    """Raises Untraceable, with the block's name and the reason."""
    trace = Trace(plan.model.ports, plan.clock)
    ports = [plan.ports[name] for name in members]
    states = [port for port in ports if port.role is Role.STATE]
    # Computing these step by step saves an array over all scenarios and times for each.
    for port in plan.schedule(drivers_of(ports), plan.leaves).ports:
        draws = STREAM in port.reads  # correlated draws share their work only on arrays
        if port.name in plan.per_scenario and port.role in (Role.LINK, Role.INSTANT) and not draws:
            with suppress(Untraceable):  # it then stays an input, and is computed on arrays
                trace.add([port])
    trace.add(port for port in ports if port.role is not Role.STATE)
    updates = [_update(trace, state) for state in states]
    trace.checks += [trace.graph.apply("isfinite", trace.values[state.name]) for state in states]
    if len(trace.graph.nodes) > MOST_NODES:
        raise Untraceable(f"it has more than {MOST_NODES:,} operations")
    names = [state.name for state in states]
    inputs = [name for name in trace.graph.inputs if name not in (*names, DT)]
    return TracedLoop(
        trace,
        names,
        delays=[state.name for state in states if issubclass(state.block.kind, DelayLine)],
        updates=updates,
        constants=[name for name in inputs if name not in plan.model.varying],
        signals=[name for name in inputs if name in plan.model.varying],
    )


def _update(trace: Trace, state: Port) -> Symbol:
    kind = state.block.kind
    if getattr(kind, "advance", None) not in (MemoryBlock.advance, Accumulator.advance, Follower.advance):
        raise Untraceable(f"{state.block.name} ({kind.__name__}) has an `advance` of its own")
    trace.graph.begin_call(state.name)
    return next_value(state, trace.values, trace.values[DT])


def loop_source(loop: TracedLoop, side_by_side: bool, own: Collection[str]) -> tuple[str, str]:
    """The source and the numba signature of `generated`, which returns whether all checks held.

    After the parameters above it takes each signal over (phase, row), which it reads in a cycle, and each
    delay's intakes over (point, row). `own` has the inputs that differ between rows.

    One row keeps its states in registers. Several go `side_by_side`: one row's step must wait for its last
    step, and the processor fills that time with the other rows.
    """

    def row_of(name: str) -> str:
        return "row" if side_by_side and name in own else "0"

    row, signals = "row" if side_by_side else "0", range(len(loop.signals))
    state = [f"states[{k}, row]" if side_by_side else f"state{k}" for k in range(len(loop.states))]
    inputs = {DT: "dt"} | dict(zip(loop.states, state, strict=True))
    inputs |= {name: f"constants[{k}, {row_of(name)}]" for k, name in enumerate(loop.constants)}
    inputs |= {name: f"signal{k}[phase{k}, {row_of(name)}]" for k, name in enumerate(loop.signals)}

    ending = [f"path[{k}, column, {row}] = {each}" for k, each in enumerate(state)]
    for name, target, update in zip(loop.states, state, loop.updates, strict=True):
        if name in loop.delays:
            ending += _delay_lines(loop.delays.index(name), target, variable(update.node), row)
        else:
            ending.append(f"{target} = {variable(update.node)}")

    by_row = [*loop.states, *own] if side_by_side else []
    rows = SideBySide(loop.trace.graph, loop.updates, loop.trace.checks, by_row, loop.states + loop.signals)
    body = ["ok, rows = True, states.shape[1]", *(f"phase{k} = phases[{k}]" for k in signals)]
    wrap = [f"phase{k} = phase{k} + 1 if phase{k} + 1 < len(signal{k}) else 0" for k in signals]
    if side_by_side:
        are_kinetic = all(is_kinetic(loop.trace.ports[name]) for name in loop.states)
        step = rows.step(inputs, FOR_MANY_KINETICS if are_kinetic else FOR_MANY_ROWS, ending)
        body += rows.before(inputs) + indented("for column in range(begin, end):", step + wrap)
    else:
        body += rows.lines(rows.once, inputs) + [f"{each} = states[{k}, 0]" for k, each in enumerate(state)]
        body += indented(
            "for column in range(begin, end):", rows.lines(rows.each_step, inputs) + ending + wrap
        )
        body += [f"states[{k}, 0] = {each}" for k, each in enumerate(state)]

    arrays = [*(f"signal{k}" for k in signals), *(f"intakes{k}" for k in range(len(loop.delays)))]
    parameters = _PARAMETERS | dict.fromkeys(arrays, "float64[:, ::1]")
    lines = indented(f"def generated({', '.join(parameters)}):", [*body, "return ok"])
    return "\n".join(lines) + "\n", f"boolean({', '.join(parameters.values())})"


def _delay_lines(number: int, target: str, intake: str, row: str) -> list[str]:
    """`Delays.sources` for the next point. `CompiledLoop._intake_table` lays out the intakes."""
    return [
        f"earlier = len(intakes{number}) - path.shape[1]",
        f"intakes{number}[earlier + column, {row}] = {intake}",
        "point = origin + column + 1",
        f"source = point - (point >= stop) - backs[{number}, 1 if point == stop else 0, {row}]",
        "source = min(source + (source >= stop), point - 1)",
        "place = column if source < origin else source - origin + earlier",
        f"{target} = initials[{number}, {row}] if source < 0 else intakes{number}[place, {row}]",
    ]
