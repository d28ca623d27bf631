"""Where neighbourhoods are solved: in this thread, in several, or on a Dask cluster."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from attrs import frozen

from omloop.cluster import connect
from omloop.engine.generation.search import Job, Outcome, Workers, Workshop
from omloop.run import Run


@frozen
class _Workers:
    count: int
    submit: Callable[[Job], Future[Outcome]]


@contextmanager
def workers_for(run: Run, workshop: Workshop, expired: Callable[[], bool]) -> Iterator[Workers]:
    if run.scheduler is not None:
        with connect(run.scheduler) as client:
            remote_threads = sum(client.nthreads().values())
            if remote_threads:
                yield _cluster(run, client, workshop, remote_threads)
                return
    if run.threads > 1:
        with ThreadPoolExecutor(run.threads) as threads:
            yield _Workers(run.threads, lambda job: threads.submit(workshop.attempt, job, expired))
        return

    def at_once(job: Job) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(workshop.attempt(job, expired))
        return future

    yield _Workers(1, at_once)


def _cluster(run: Run, client: Any, workshop: Workshop, count: int) -> Workers:
    # As a task, and not scattered data, the scheduler can hand it out again when a worker is lost.
    shared = client.submit(_unpack, [workshop], pure=False)
    executor = client.get_executor(pure=False)
    return _Workers(
        count, lambda job: executor.submit(_attempt_within, shared, _Parcel(job), run.seconds_left())
    )


@frozen(eq=False)
class _Parcel:
    """Keeps Dask from taking a job apart as if it were a tuple of tasks."""

    job: Job


def _unpack(workshops: list[Workshop]) -> Workshop:
    return workshops[0]


def _attempt_within(workshop: Workshop, parcel: _Parcel, seconds: float) -> Outcome:
    deadline = time.monotonic() + seconds
    return workshop.attempt(parcel.job, lambda: time.monotonic() >= deadline)
