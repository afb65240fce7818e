"""Jobs on a Dask cluster. A plan carries its weather and its users' blocks, so workers need only Sunspan."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from sunspan.base.errors import InputError, quoted
from sunspan.runner.execution.workers import Job, Pool, Shared, Work, cores, in_order

if TYPE_CHECKING:
    from sunspan.runner.execution.shipping import Parcel

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1
_WORKER_SECONDS = 15
_GROWING_SECONDS = 300


@contextmanager
def cluster(scheduler: Any, workers: int | None) -> Iterator[Pool]:
    """A pool on "local", on a scheduler's address, or on a client that stays open."""
    try:
        import distributed
    except ImportError:
        remedy = 'Install it with: pip install "dask[distributed]"'
        raise InputError(f"a scheduler needs Dask. {remedy}") from None
    with ExitStack() as stack:
        client = (
            scheduler if isinstance(scheduler, distributed.Client) else _connect(scheduler, workers, stack)
        )
        size = max(cores(), sum(client.nthreads().values()))
        try:
            yield Pool(size, lambda work, jobs: _results(client, jobs, size, work))
        except distributed.KilledWorker:
            raise InputError("the same job killed several workers. Give them more memory.") from None
        except Exception as error:
            # Which error Dask raises depends on what the client was doing when the scheduler went.
            is_cut_off = isinstance(error, CancelledError | distributed.comm.CommClosedError)
            if client.status == "running" and not is_cut_off:
                raise
            raise InputError(
                "the Dask scheduler stopped, or the connection to it broke, before the run was done. "
                "Start it and run again, or run without a scheduler."
            ) from None


def _connect(scheduler: Any, workers: int | None, stack: ExitStack) -> Any:
    import distributed

    address = stack.enter_context(_local(workers or cores())) if scheduler == "local" else scheduler
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        problem = f"cannot reach a Dask scheduler at {quoted(scheduler)} ({error})."
        raise InputError(f'{problem} Give its address, like tcp://host:8786, or "local".') from None
    # The client would log a traceback for each attempt to reach a scheduler that has stopped.
    log = logging.getLogger("distributed.client")
    stack.callback(log.setLevel, log.level)
    log.setLevel(logging.CRITICAL)
    stack.enter_context(client)
    if scheduler == "local":
        client.run(_ignore_ctrl_c)
    return client


def _ignore_ctrl_c() -> None:
    """A terminal sends Ctrl-C to the workers too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _local(workers: int) -> Iterator[Any]:
    import distributed

    options: dict[str, Any] = {"threads_per_worker": 1, "silence_logs": logging.CRITICAL}
    options |= {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=workers, **options) as local:
        try:
            yield local
        finally:
            # Stop the workers at once: a normal shutdown would wait for jobs that nobody needs now.
            for nanny in local.workers.values():
                nanny.status = distributed.Status.closing_gracefully
                with suppress(OSError, TypeError):
                    os.kill(nanny.pid, signal.SIGTERM)


def _results(client: Any, jobs: Iterable[Job], size: int, work: Work) -> Iterator[Any]:
    from sunspan.runner.execution.shipping import Parcel, pack  # it needs cloudpickle, which comes with Dask

    sent: dict[Shared, Any] = {}

    def submit(job: Job) -> Any:
        plan, batch_inputs = job
        if plan not in sent:
            sent.clear()
            parcel = pack(plan)
            # Send the plan as a task: Dask reruns a task whose worker dies, but loses scattered data.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                sent[plan] = client.submit(Parcel, parcel.pickled, parcel.folder, parcel.key, pure=False)
        future = client.submit(_run_packed, work, sent[plan], batch_inputs, pure=False)
        return SimpleNamespace(result=partial(_result, client, future))

    for result in in_order(submit, jobs, size):
        if isinstance(result, InputError):
            raise result
        yield result


def _result(client: Any, future: Any) -> Any:
    """A job's result. Dask would wait for ever if the last worker left."""
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    while not (future.done() or done.wait(_POLL_SECONDS)):
        _wait_for_a_worker(client)
    return future.result()


def _wait_for_a_worker(client: Any) -> None:
    # A cluster object that has asked for workers, or will, may be waiting for machines or for a queue.
    is_growing = getattr(client.cluster, "_adaptive", None) or getattr(client.cluster, "worker_spec", None)
    seconds = _GROWING_SECONDS if is_growing else _WORKER_SECONDS
    deadline = time.monotonic() + seconds
    while not client.nthreads():
        if time.monotonic() > deadline:
            address = client.scheduler.address
            raise InputError(
                f"the Dask scheduler at {address} has had no workers for {seconds:g} seconds. "
                f"Start one with `dask worker {address}`, or run again when they have started."
            )
        time.sleep(0.1)


def _run_packed(work: Work, parcel: "Parcel", batch_inputs: Any) -> Any:
    from sunspan.runner.execution.shipping import unpacked

    try:
        with unpacked(parcel) as plan:
            return work(plan, batch_inputs)
    except InputError as error:
        return InputError(*error.diagnostics)  # without its cause, whose class only this worker may know
