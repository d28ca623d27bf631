"""One solve of a study. It travels to a worker with all that it needs, so no disk is shared."""

import time
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from attrs import frozen

from omloop.api import solve
from omloop.errors import InputError, NoScheduleError, OmloopError
from omloop.model import Instance, Schedule

LEGAL, INFEASIBLE, NOT_FOUND, REFUSED, FAILED = "legal", "infeasible", "not found", "refused", "failed"


@frozen
class Trial:
    instance: Instance
    arguments: Mapping[str, Any]
    """For `omloop.solve`."""


@frozen
class Outcome:
    status: str
    schedule: Schedule | None = None
    reason: str = ""
    seconds: float | None = None


def attempt(trial: Trial) -> Outcome:
    """Whatever goes wrong is this point's result, and not the study's end."""
    from omloop.engine.warm_up import warm_up

    began = time.monotonic()
    try:
        # Off the clock, or the first solve of each worker would have less time than the rest.
        import_module("omloop.bounds")
        import_module("omloop.diagnosis")
        warm_up(lambda: None)
        began = time.monotonic()
        schedule = solve(trial.instance, **trial.arguments)
        return Outcome(LEGAL, schedule, seconds=schedule.statistics["seconds"])
    except NoScheduleError as error:
        status, reason = INFEASIBLE if error.proven else NOT_FOUND, _first_of(error)
    except OmloopError as error:
        status, reason = REFUSED if isinstance(error, InputError) else FAILED, _first_of(error)
    except Exception as error:
        status, reason = FAILED, f"{type(error).__name__}: {error}"
    return Outcome(status, reason=reason, seconds=round(time.monotonic() - began, 2))


def _first_of(error: OmloopError) -> str:
    first, *more = error.problems or ("",)
    return f"{first} (`omloop solve` lists {len(more)} more.)" if more else first


LOST = Outcome(FAILED, reason="Its worker died each time that it was tried; it may need more memory.")
