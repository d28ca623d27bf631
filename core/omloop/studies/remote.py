"""Runs trials on a Dask cluster. The scheduler itself gives a dead worker's trial to another."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
from loguru import logger

from omloop.cluster import connect
from omloop.errors import InputError
from omloop.studies.trial import FAILED, LOST, Outcome, Trial, attempt

_POLL_S = 0.1
_PATIENCE_S = 10.0


def run_remotely(
    trials: Mapping[str, Callable[[], Trial]], report: Callable[[str, Outcome], None], address: str
) -> None:
    """Keeps two trials in flight for each worker thread, so that a large grid is never all in memory."""
    waiting = list(trials)
    flying: dict[str, Any] = {}
    warn_at = time.monotonic() + _PATIENCE_S
    with connect(address) as client:
        while waiting or flying:
            slots = _slots(client, address)
            while waiting and len(flying) < 2 * slots:
                key = waiting.pop(0)
                # As bytes, which Dask neither searches for keys nor unpickles on the scheduler.
                flying[key] = client.submit(_attempt, cloudpickle.dumps(trials[key]()), pure=False)
            for key in [key for key, future in flying.items() if future.done()]:
                if (outcome := _collect(flying[key])) is not None:
                    del flying[key]
                    report(key, outcome)
            if slots == 0 and time.monotonic() > warn_at:
                logger.warning("Waiting for a worker; start one with `dask worker {} --nthreads 1`", address)
                warn_at = time.monotonic() + 6 * _PATIENCE_S
            time.sleep(_POLL_S)


def _attempt(pickled: bytes) -> Outcome:
    return attempt(cloudpickle.loads(pickled))


def _slots(client: Any, address: str) -> int:
    lost = InputError(
        f"--scheduler {address}: the connection was lost. Finished runs are kept in the --out folder."
    )
    if client.status != "running":
        raise lost
    try:
        return sum(client.nthreads().values())
    except (OSError, AttributeError) as error:  # A client that closes drops its `scheduler`.
        raise lost from error


def _collect(future: Any) -> Outcome | None:
    """None where the result died with its worker, and is being computed again."""
    from distributed import KilledWorker

    try:
        return future.result(timeout=_PATIENCE_S)
    except (TimeoutError, CancelledError):
        return Outcome(FAILED, reason="The cluster cancelled it.") if future.cancelled() else None
    except KilledWorker:
        return LOST
    except Exception as error:
        return Outcome(FAILED, reason=f"{type(error).__name__}: {error}. Have the workers the same plugins?")
