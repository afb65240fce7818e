"""Finding the Kinetics blocks whose rates change too much within one step of the clock.

The step over which a state moves most is taken again in short parts. If those end elsewhere, it is too long.
"""

from collections.abc import Sequence

import numpy as np

from sunspan.base.arrays import Array, Integers
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.units import duration_text
from sunspan.graphs.wiring.model import DT, Role
from sunspan.runner.evaluation.batch import Batch
from sunspan.runner.plan import drivers_of, is_kinetic
from sunspan.runner.stepping.motion import Arrays, Memory

# Such errors add up over the steps. This much in the worst step comes to about 0.01 in all.
_TOLERATED = 0.002
# Two halves are not enough: where a step is far too long, they can be just as wrong as the whole.
_PARTS = 8


def warn_of_coarse_steps(
    batch: Batch, members: Sequence[str], paths: Arrays, after: Memory, points: Integers
) -> None:
    """Check one segment of a loop, whose states took these paths."""
    ports = [batch.plan.ports[name] for name in members]
    kinetic = [port for port in ports if port.role is Role.STATE and is_kinetic(port)]
    within_run = max(batch.clock.last - int(points[0, 0]), 0)
    moves = (_moves(paths[s.name], after.states[s.name])[:, :within_run] for s in kinetic)
    fastest = [each.argmax(axis=1) for each in moves if np.any(each > _TOLERATED)]
    if not fastest:
        return
    columns = np.unique(np.concatenate(fastest))
    values = {name: each[:, columns] for name, each in paths.items()}
    values |= batch.named(drivers_of(ports), points[:, columns])
    values = batch.evaluate([p for p in ports if p.role is not Role.STATE], values, points[:, columns])
    part = values[DT] / _PARTS
    in_parts = values | {DT: part}
    for _ in range(_PARTS):
        rates = {s.name: batch.walker.value(batch.plan.ports[s.intake], in_parts) for s in kinetic}
        in_parts |= {name: in_parts[name] + rate * part for name, rate in rates.items()}
    text = (
        f"it changes too quickly for the step of {duration_text(batch.clock.step_seconds)}, so its values "
        "are rough. Shorten time.step, or set time.solver to adaptive"
    )
    for state in kinetic:
        whole = values[state.name] + values[state.intake] * values[DT]
        rows = np.any(abs(in_parts[state.name] - whole) > _TOLERATED, axis=1, keepdims=True)
        batch.warn(Diagnostic(text, subject=state.block.name), rows)


def _moves(path: Array, after: Array) -> Array:
    """How far a state moves in each step. np.diff would first copy the path, and transpose a compiled one."""
    moves = np.empty_like(path)
    np.subtract(path[:, 1:], path[:, :-1], out=moves[:, :-1])
    moves[:, -1:] = after - path[:, -1:]
    return np.abs(moves, out=moves)
