"""Runs trials in processes on this machine, under Dask's own multiprocessing scheduler."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any

import dask.multiprocessing

from omloop.studies.trial import LOST, Outcome, Trial, attempt

_TRIES_ALONE = 2
_MOST_WORKERS = 61 if sys.platform == "win32" else sys.maxsize


def run_locally(
    trials: Mapping[str, Callable[[], Trial]], report: Callable[[str, Outcome], None], workers: int
) -> None:
    """A dead worker breaks its pool, and what was unfinished runs in a new one.

    The pool cannot tell whose worker died. So the trials that were under way each run alone first, where one
    that kills its worker every time is found out.
    """
    waiting = dict(trials)

    def finish(key: str, outcome: Outcome) -> None:
        del waiting[key]
        report(key, outcome)

    while waiting:
        for key in _run_pool(dict(waiting), finish, min(workers, len(waiting), _MOST_WORKERS)):
            if all(_run_pool({key: waiting[key]}, finish, 1) for _ in range(_TRIES_ALONE)):
                finish(key, LOST)


def _run_pool(
    trials: Mapping[str, Callable[[], Trial]], finish: Callable[[str, Outcome], None], workers: int
) -> list[str]:
    """Returns the trials that were under way when a worker died."""
    under_way: list[str] = []

    def started(key: str, *_: Any) -> None:
        under_way.append(key)

    def ended(key: str, outcome: Outcome, *_: Any) -> None:
        under_way.remove(key)
        finish(key, outcome)

    # Forking would copy the locks of polars' and numba's threads.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_follow_parent)
    others = set(multiprocessing.active_children())
    graph = {key: (partial(_attempt, make),) for key, make in trials.items()}
    # Not a `with Callback`, which would also hear the graphs of other threads.
    callbacks = [(None, None, started, ended, None)]
    try:
        dask.multiprocessing.get(
            graph, list(graph), pool=pool, chunksize=1, optimize_graph=False, callbacks=callbacks
        )
    except BrokenProcessPool:
        pass
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return under_way


def _attempt(make: Callable[[], Trial]) -> Outcome:
    return attempt(make())


def _follow_parent() -> None:
    """The parent answers Ctrl-C for all, and a worker does not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
