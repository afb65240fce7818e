"""A plain run of a study, and the choice of its workers."""

import threading
from collections.abc import Collection
from contextlib import AbstractContextManager

import numpy as np

from sunspan.base.errors import InputError, quoted
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.wiring.model import TIME
from sunspan.runner.execution.cluster import cluster
from sunspan.runner.execution.evaluate import Progress, evaluate
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.rows import StudyRows
from sunspan.runner.execution.workers import Pool, cores, threads
from sunspan.runner.plan import FUSED_VALUES, Plan, make_plan
from sunspan.runner.stepping.compiled_loop import LONG_RUN

_ROWS_WORTH_THREADS = 512
_FEWEST_THREADS = 2  # of a large run, whatever memory they take
_BYTES_FOR_THREADS = 400_000_000  # with Python and its libraries, a run then stays under 1 GB


def simulate(
    study: Study,
    workers: int | None = None,
    scheduler: object = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Outcome:
    """Setting `cancel` from another thread ends a run on threads with Cancelled."""
    total = len(study.names) * max(1, study.samples)
    work = ((group_plan(group, study.samples), StudyRows.of(group, study.samples)) for group in study.groups)
    outcome = Outcome(study)
    with worker_pool(threads_that_pay(study, total), total, workers, scheduler, cancel) as pool:
        return evaluate(outcome, work, pool, progress=progress)


def group_plan(group: Group, samples: int, sites: int = 1, by_site: Collection[str] = ()) -> Plan:
    rows = len(group.rows) * max(1, samples) * sites
    return make_plan(group.model, group.varied, rows, by_site)


def worker_pool(
    usual: int, most: int, workers: int | None, scheduler: object, cancel: threading.Event | None = None
) -> AbstractContextManager[Pool]:
    """The workers that were asked for, or else the `usual` threads. There is work for `most` of them."""
    if workers is not None and (not isinstance(workers, int | np.integer) or workers < 1):
        raise InputError(f"workers is {quoted(workers)}. Give a whole number, at least 1.")
    if scheduler is not None:
        return cluster(scheduler, workers)
    return threads(max(1, min(workers or usual, 4 * cores(), most)), cancel)


def threads_that_pay(study: Study, rows: int) -> int:
    """One for each core, or fewer if the run is small or their batches would take too much memory."""
    most = min(cores(), rows)
    if most == 1:
        return 1
    # Small models spend their time in Python, where threads only take turns.
    if rows < _ROWS_WORTH_THREADS * len(study.groups) and not any(map(_may_be_compiled, study.groups)):
        return 1
    if most <= _FEWEST_THREADS:
        return most
    group = max(study.groups, key=lambda each: each.model.clock.last * len(each.model.graph))
    plan = make_plan(group.model, group.varied, rows)
    return min(most, max(_FEWEST_THREADS, _BYTES_FOR_THREADS // max(1, plan.batch_bytes())))


def _may_be_compiled(group: Group) -> bool:
    """Compiled code runs on all threads at once."""
    steps = group.model.clock.last * len(group.rows) * max(map(len, group.by_sample.values()), default=1)
    if group.model.clock.tolerance:
        return True
    is_fused = steps >= FUSED_VALUES and TIME in group.model.graph
    return is_fused or (steps >= LONG_RUN and bool(group.model.graph.loops()))
