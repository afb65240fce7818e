"""Running a study: its scenarios and samples are split into batches, and a few batches make a job."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

import networkx as nx
import numpy as np

from sunspan.base.arrays import Integers
from sunspan.base.errors import InputError, quoted
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.wiring.model import Model
from sunspan.runner.evaluation.checks import BadValue
from sunspan.runner.execution.cluster import cluster
from sunspan.runner.execution.job import BatchInput
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.workers import Job, Pool, cores, threads
from sunspan.runner.plan import even_length, make_plan
from sunspan.runner.stepping.compiled_loop import LONG_RUN

Progress = Callable[[int, int], None]  # called with the rows finished and the rows in all
_BATCHES_IN_A_JOB = 4
_ROWS_WORTH_THREADS = 512
_FEWEST_THREADS = 2  # of a large run, whatever memory they take
_BYTES_FOR_THREADS = 400_000_000  # with Python and its libraries, a run then stays under 1 GB


class BatchSlice(NamedTuple):
    """The scenarios and samples of one batch. They never depend on the workers, so neither do the numbers."""

    group: Group
    scenarios: slice
    samples: slice

    @property
    def rows(self) -> Integers:
        """The scenarios' places in the study."""
        return np.asarray(self.group.rows[self.scenarios], np.int64)

    @property
    def sample_count(self) -> int:
        return self.samples.stop - self.samples.start

    def batch_input(self) -> BatchInput:
        scenarios, samples = len(self.rows), self.sample_count
        literals = {key: np.repeat(v[self.scenarios], samples) for key, v in self.group.literals.items()}
        literals |= {key: np.tile(draws[self.samples], scenarios) for key, draws in self.group.draws.items()}
        return BatchInput(scenarios * samples, literals)


def simulate(
    study: Study,
    workers: int | None = None,
    scheduler: object = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Outcome:
    """Setting `cancel` from another thread ends a run on threads with Cancelled."""
    outcome = Outcome(study)
    total, finished = len(study.names) * max(1, study.samples), 0
    waiting: deque[list[BatchSlice]] = deque()  # the batches of each job under way, oldest first

    def jobs(pool: Pool) -> Iterator[Job]:
        for group in study.groups:
            plan = make_plan(
                group.model, [*group.literals, *group.draws], len(group.rows) * max(1, study.samples)
            )
            parts = list(split(group, max(1, study.samples), plan.batch_rows()))
            # Leave several jobs for each worker, so that all finish at about the same time.
            size = max(1, min(_BATCHES_IN_A_JOB, len(parts) // (4 * pool.size)))
            for first in range(0, len(parts), size):
                waiting.append(parts[first : first + size])
                yield plan, [part.batch_input() for part in waiting[-1]]

    with worker_pool(study, total, workers, scheduler, cancel) as pool:
        for results in pool.run(jobs(pool)):
            for part, result in zip(waiting.popleft(), results, strict=False):
                if isinstance(result, BadValue):
                    raise explained(result, part, study)
                outcome.add(part.group, part.rows, part.samples, result.outputs, result.warnings)
                finished += len(part.rows) * part.sample_count
            if progress:
                progress(finished, total)
    outcome.finish()
    return outcome


def worker_pool(
    study: Study, rows: int, workers: int | None, scheduler: object, cancel: threading.Event | None = None
) -> AbstractContextManager[Pool]:
    """The workers that were asked for, or else as many threads as pay for so many rows."""
    check_workers(workers)
    if scheduler is not None:
        return cluster(scheduler, workers)
    return threads(min(workers or _threads_that_pay(study, rows), 4 * cores(), rows), cancel=cancel)


def _threads_that_pay(study: Study, rows: int) -> int:
    """One for each core, or fewer if the run is small or their batches would take too much memory."""
    if (most := min(cores(), rows)) == 1:
        return 1
    # Small models spend their time in Python, where threads only take turns.
    if rows < _ROWS_WORTH_THREADS * len(study.groups) and not any(map(_has_long_loop, study.groups)):
        return 1
    if most <= _FEWEST_THREADS:
        return most
    group = max(study.groups, key=lambda each: each.model.clock.last * len(each.model.graph))
    plan = make_plan(group.model, [*group.literals, *group.draws], rows)
    return min(most, max(_FEWEST_THREADS, _BYTES_FOR_THREADS // max(1, plan.batch_bytes())))


def check_workers(workers: int | None) -> None:
    if workers is not None and (not isinstance(workers, int | np.integer) or workers < 1):
        raise InputError(f"workers is {quoted(workers)}. Give a whole number, at least 1.")


def _has_long_loop(group: Group) -> bool:
    """Such a loop is compiled, and compiled code runs on all threads at once."""
    steps = group.model.clock.last * len(group.rows) * max(map(len, group.draws.values()), default=1)
    if group.model.clock.tolerance:
        return True
    return steps >= LONG_RUN and not nx.is_directed_acyclic_graph(group.model.graph)


def split(group: Group, samples: int, batch_rows: int) -> Iterator[BatchSlice]:
    height, width = max(1, batch_rows // samples), even_length(samples, batch_rows)
    for top in range(0, len(group.rows), height):
        for left in range(0, samples, width):
            yield BatchSlice(group, slice(top, top + height), slice(left, min(left + width, samples)))


def explained(bad_value: BadValue, part: BatchSlice, study: Study) -> InputError:
    """The error for the user, which names the block, the scenario and the time."""
    model = part.group.model
    scenario, sample = divmod(bad_value.row, part.sample_count)
    place = f"in scenario {quoted(study.labels[part.rows[scenario]])}"
    if study.samples:
        sample += part.samples.start
        drawn = ", ".join(f"{key}={draws[sample]:g}" for key, draws in part.group.draws.items())
        place += f", sample {sample} ({drawn})"
    return InputError(bad_value_text(bad_value, model, place), where=model.ports[bad_value.port].where)


def bad_value_text(bad_value: BadValue, model: Model, place: str) -> str:
    port, time = model.ports[bad_value.port], "from time 0"
    if bad_value.point is not None:
        time = f"at time {model.clock.times(np.array(bad_value.point)):.6g} yr"
    subject = f"{port.block.name if port.is_hidden else port.name} ({port.block.kind.__name__})"
    return f"{', '.join(filter(None, (subject, place, time)))}: {bad_value.problem}."
