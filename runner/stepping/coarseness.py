"""Finding the Kinetics blocks whose rates change too much within one step of the clock.

The step over which a state moves most is taken again as two halves. If those end elsewhere, it is too long.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.units import duration_text
from sunspan.graphs.wiring.model import DT, Port
from sunspan.runner.evaluation.batch import Batch
from sunspan.runner.plan import is_kinetic

# Such errors add up over the steps. This much in the worst step comes to about 0.01 in all.
_TOLERATED = 0.001


def fastest_columns(
    states: Sequence[Port], paths: Mapping[str, Array], after: Mapping[str, Array], count: int
) -> Integers:
    """Of a segment's first `count` steps, those over which a Kinetics state moves most in some row."""
    columns = [np.empty(0, np.int64)]
    for state in filter(is_kinetic, states):
        moves = abs(np.diff(paths[state.name], append=after[state.name])[:, : max(count, 0)])
        if np.any(moves > _TOLERATED):
            columns.append(moves.argmax(axis=1))
    return np.unique(np.concatenate(columns))


def coarse_steps(
    batch: Batch, states: Sequence[Port], values: Mapping[str, Array]
) -> Iterator[tuple[str, Mask]]:
    """A warning for each block whose step is too long, with the rows. `values` has all the loop's ports."""
    kinetic = list(filter(is_kinetic, states))
    half = {DT: values[DT] / 2}

    def half_step(now: Mapping[str, Array]) -> dict[str, Array]:
        given = {**values, **half, **now}
        return {s.name: given[s.name] + batch.job.kernels[s.intake](given) * half[DT] for s in kinetic}

    halves = half_step(half_step({}))
    for state in kinetic:
        whole = values[state.name] + values[state.intake] * values[DT]
        rows = np.any(abs(halves[state.name] - whole) > _TOLERATED, axis=1, keepdims=True)
        if rows.any():
            yield (
                f"{state.block.name}: it changes too quickly for the step of "
                f"{duration_text(batch.clock.step_seconds)}, so its values are rough. Shorten time.step, or "
                "set time.solver to adaptive",
                rows,
            )
