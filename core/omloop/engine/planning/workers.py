"""Where neighbourhoods are solved: in this thread, in several, or on a Dask cluster."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from attrs import frozen

from omloop.engine.generation.search import Job, Outcome, Workers, Workshop
from omloop.run import Run


@frozen
class _Workers:
    count: int
    submit: Callable[[Job], Future[Outcome]]


@contextmanager
def workers_for(run: Run, workshop: Workshop, expired: Callable[[], bool]) -> Iterator[Workers]:
    if run.threads == 1:

        def submit(job: Job) -> Future[Outcome]:
            future: Future[Outcome] = Future()
            future.set_result(workshop.attempt(job, expired))
            return future

        yield _Workers(1, submit)
    else:
        with ThreadPoolExecutor(run.threads) as threads:
            yield _Workers(run.threads, lambda job: threads.submit(workshop.attempt, job, expired))
