"""The three steps of a solve: set up the run, carry it out, and hand over its best schedule.

They are apart so that the command line can take the result of a run that is still going.
"""

from __future__ import annotations

import math
import os
from typing import Any

from attrs import evolve
from loguru import logger

from omloop.checker import check
from omloop.cluster import connect
from omloop.errors import InfeasibleError, InputError, NoScheduleError
from omloop.model import Instance, Schedule
from omloop.registry import Registry, blamed
from omloop.run import Run

LOADING = "loading the solver"
_FAULTS_SHOWN = 10


def default_time_limit(instance: Instance) -> float:
    """Half a second a trip, from one minute to fifteen."""
    return min(900.0, max(60.0, len(instance.trips) / 2))


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def without_crew(instance: Instance) -> Instance:
    if instance.given_blocks:
        raise InputError(
            f"{instance.name}: its buses are given and only duties are sought; drop --buses-only"
        )
    return evolve(instance, crew=None)


def check_limits(time_limit: float | None, work_limit: float | None, seed: int, threads: int | None) -> None:
    problems = [
        f"The {name} is {value!r}; give a number above 0"
        for name, value in (("time limit", time_limit), ("work limit", work_limit))
        if value is not None and not (isinstance(value, int | float) and value > 0)
    ]
    if not hasattr(seed, "__index__") or not 0 <= seed < 2**31:
        problems.append(f"The seed is {seed!r}; give a whole number from 0 to {2**31 - 1}")
    if threads is not None and not (hasattr(threads, "__index__") and 1 <= threads <= 1024):
        problems.append(f"The number of threads is {threads!r}; give a whole number from 1 to 1024")
    if problems:
        raise InputError(*problems)


def prepare(
    instance: Instance,
    plugins: Registry,
    *,
    method: str,
    pricing: str,
    rounding: str,
    time_limit: float | None,
    work_limit: float | None,
    seed: int,
    threads: int | None,
    buses_only: bool,
    start: Schedule | None,
    keep_blocks: bool,
    **passed_on: Any,
) -> Run:
    """Refuses bad arguments, and returns a run whose best schedule is the start, if that is whole."""
    check_limits(time_limit, work_limit, seed, threads)
    plugins.get("method", method)
    dropped_crew = buses_only and instance.crew is not None
    if dropped_crew:
        instance = without_crew(instance)
    if keep_blocks and start is None:
        raise InputError("--keep-blocks needs the blocks to keep; give them with --start SCHEDULE")
    if keep_blocks and instance.crew is None:
        raise InputError("--keep-blocks seeks only duties; add [crew] to the scenario, and drop --buses-only")
    if time_limit is None:
        time_limit = default_time_limit(instance) if work_limit is None else math.inf
    run = Run(
        instance=instance,
        plugins=plugins,
        pricing=plugins.get("pricing", pricing),
        rounding=plugins.get("rounding", rounding),
        time_limit=time_limit,
        work_limit=work_limit or math.inf,
        seed=int(seed),
        threads=int(threads or usable_cores()),
        keep_blocks=keep_blocks,
        **passed_on,
    )
    run.statistics.update(method=method, pricing=pricing, rounding=rounding, seed=run.seed)
    if dropped_crew:
        run.statistics["buses_only"] = True
    if start is not None:
        _adopt(run, start)
    return run


def _adopt(run: Run, start: Schedule) -> None:
    """The blocks must be legal. Duties that are missing or illegal under today's rules are planned anew."""
    duties = start.duties if run.instance.crew is not None else ()
    faults = run.offer(start.blocks, duties)
    if not faults:
        run.start = run.best
        return
    run.start = Schedule(blocks=start.blocks)
    if block_faults := check(evolve(run.instance, crew=None), run.start):
        more = len(block_faults) - _FAULTS_SHOWN
        raise InputError(
            f"The start schedule is not legal for {run.instance.name}. Was it made for another input, "
            "or with other settings?",
            *map(str, block_faults[:_FAULTS_SHOWN]),
            *([f"and {more} more faults"] if more > 0 else []),
        )
    if duties:
        logger.warning(
            "The start schedule's duties are not legal here, so only its blocks are used: {}", faults[0]
        )


def carry_out(run: Run, method: str) -> None:
    from omloop.bounds import prove_simple_bounds
    from omloop.diagnosis import explain_failure, find_obstacles

    run.enter("looking for obstacles")
    if run.best is None and (obstacles := find_obstacles(run.instance)):
        raise InfeasibleError(*obstacles)
    if run.scheduler is not None:
        # A wrong address is told now, and not after the first stages of the search.
        connect(run.scheduler).close()
    _warm_up(run)
    from omloop.engine.compile_watch import watching_compiler

    with watching_compiler(run.pause):
        run.enter("proving a first bound")
        prove_simple_bounds(run)
        solver = run.plugins.get("method", method)
        run.enter(method)
        with blamed("method", solver):
            solver.solve(run)
        if run.best is None and (obstacles := explain_failure(run)):
            raise InfeasibleError(*obstacles)


def _warm_up(run: Run) -> None:
    """If it has to compile, all of it is free of charge. Loading from the cache is not."""
    run.enter(LOADING)
    before_s = run.seconds()
    from omloop.engine.warm_up import warm_up

    try:
        warm_up(lambda: run.pause(True), run.instance)
    finally:
        if run.paused:
            run.started += run.seconds() - before_s
            run.pause(False)


def result(run: Run) -> Schedule:
    """The best schedule so far, with its bound and the run's statistics."""
    best, bound = run.best, run.lower_bound
    if best is None:
        raise NoScheduleError(*(run.obstacles or [_ran_out(run)]))
    if bound is not None and bound > best.total + max(0.01, 1e-6 * abs(best.total)):
        logger.warning(
            "The method's bound of {:.2f} is above a legal schedule's cost, so it is dropped", bound
        )
        bound = None
    counters = dict(run.counters)
    return evolve(
        best,
        lower_bound=None if bound is None else min(bound, best.total),
        statistics={
            "seconds": round(run.seconds(), 2),
            "iterations": int(counters.get("iterations", 0)),
            "pricing_seconds": round(counters.get("pricing_seconds", 0.0), 3),
            "master_seconds": round(counters.get("master_seconds", 0.0), 3),
            "history": [list(point) for point in list(run.history)],
            **run.statistics,
        },
    )


def _ran_out(run: Run) -> str:
    if run.expired():
        return (
            f"The search stopped after {run.seconds():.1f} s ({run.phase}). One may exist: allow it longer."
        )
    return f"The method {run.statistics['method']!r} ended without one. One may exist: try another method."
