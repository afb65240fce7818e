"""The one way from rows to an Outcome: the rows are split into batches, and a few batches make a job."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sunspan.base.errors import InputError
from sunspan.runner.execution.job import BatchResult, CaseError, run_job
from sunspan.runner.execution.outcome import Outcome
from sunspan.runner.execution.rows import StudyRows
from sunspan.runner.execution.workers import Job, Pool
from sunspan.runner.plan import Plan

Progress = Callable[[int, int], None]  # called with the rows finished and the rows in all
_BATCHES_IN_A_JOB = 4
_JOBS_FOR_A_WORKER = 4  # at least, so that all workers finish at about the same time


def evaluate(
    outcome: Outcome,
    work: Iterable[tuple[Plan, StudyRows]],
    pool: Pool,
    isolate: bool = False,
    progress: Progress | None = None,
) -> Outcome:
    """Fill in the outcome with all these rows, each under its plan.

    The first case that fails raises InputError. With `isolate`, it is missing instead, and the others go on.
    """
    plans: deque[Plan] = deque()  # of each job under way, oldest first

    def jobs() -> Iterator[Job]:
        for plan, rows in work:
            batches = list(rows.batches(plan.batch_rows()))
            size = max(1, min(_BATCHES_IN_A_JOB, len(batches) // (_JOBS_FOR_A_WORKER * pool.size)))
            for first in range(0, len(batches), size):
                plans.append(plan)
                yield plan, batches[first : first + size]

    total, finished = len(outcome.scenarios) * max(1, outcome.study.samples), 0
    for results in pool.run(_run_isolated if isolate else run_job, jobs()):
        model = plans.popleft().model
        for result in results:
            outcome.add(model, result)
            finished += len(result.cases) * len(result.samples)
        if progress:
            progress(finished, total)
    outcome.finish()
    return outcome


def _run_isolated(
    plan: Plan, batches: list[StudyRows], cancel: threading.Event | None = None
) -> list[BatchResult]:
    """A fault stops its whole batch, so the batch is cut until what fails is alone."""
    results = []
    for rows in batches:
        try:
            results += run_job(plan, [rows], cancel)
            continue
        except InputError as error:
            failure = replace(error.diagnostics[0], scenarios=())
            culprit = error.case if isinstance(error, CaseError) else None  # a user's block does not tell
        # The cases of one site fail together, so no cut falls between them.
        owners = rows.cases if rows.sites is None else rows.sites
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        if culprit is None and len(starts) == 1:
            culprit = 0
        has_failed = np.zeros(len(owners), bool)
        if culprit is not None:
            results.append(BatchResult(rows.cases[[culprit]], rows.samples, {}, {}, failure))
            has_failed = owners == owners[culprit]
        # The cut in the middle keeps a batch of many failures from being run whole for each.
        cuts = {0, starts[len(starts) // 2], len(owners), *(np.flatnonzero(np.diff(has_failed)) + 1)}
        rest = [rows.select(slice(*ends)) for ends in pairwise(sorted(cuts)) if not has_failed[ends[0]]]
        results += _run_isolated(plan, rest, cancel)
    return results
