"""Blocks, and then duties for them, each from annealed starting columns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve

from omloop import Run
from omloop.engine import (
    PAID,
    SPAN,
    Columns,
    Draft,
    Model,
    Planner,
    Problem,
    calling_at_base,
    has_remote_relief,
    plan_in_sequence,
)
from omloop_plugins.lagrangian.covering import as_covering, without_surplus
from omloop_plugins.lagrangian.turnarounds import with_short_turnarounds
from omloop_plugins.lagrangian.variety import varied

if TYPE_CHECKING:
    from omloop_plugins.lagrangian import Lagrangian

_AWAY_FROM_BASE = 0.8
"""As a share of the longest duty."""
_REPAIR_PATIENCE = 30


def plan_by_covering(run: Run, options: Lagrangian) -> Draft:
    """The default first stage takes over if this finds no legal schedule, or there is one to start from."""
    if run.start is not None:
        return plan_in_sequence(run)
    given = run.instance.given_blocks
    planner = Planner(run, Model.of_blocks(run, given) if given else Model.of(run))
    model, solution = planner.model, Columns.of()
    share = 0.15 if model.freedom == "both" else 0.7
    if model.buses is not None:
        run.enter("planning blocks")
        problem, trip_count = _block_problem(model, options), len(run.instance.trips)
        solution = _solve(planner, problem, planner.share(share), options, trip_count * options.covering)
        solution = without_surplus(problem, solution, trip_count)
        solution = repaired(planner, problem, solution, "blocks", planner.share(share))
    if model.crew is not None:
        run.enter("planning duties")
        problem = model.problem if model.buses is None else model.crew_problem(solution)
        solution += _solve(planner, problem, planner.share(share), options, 0)
        solution = repaired(planner, model.problem, solution, model.freedom, planner.share(share))
    return Draft(planner, solution) if planner.offer(solution) else plan_in_sequence(run)


def _block_problem(model: Model, options: Lagrangian) -> Problem:
    """Blocks alone, kept to those that drivers could work."""
    problem, crew = pruned(model.bus_problem(), model, options), model.crew
    if crew is None or not has_remote_relief(crew):
        return problem
    every_s = _AWAY_FROM_BASE * float(crew.books["most_s"][:, [SPAN, PAID]].min(axis=1).max())
    families: Any = problem.families
    if np.isfinite(every_s):
        families = tuple(each and calling_at_base(each, crew, every_s) for each in families)
    return evolve(problem, families=families)


def pruned(problem: Problem, model: Model, options: Lagrangian) -> Problem:
    longest_s = None if options.turnaround_min is None else 60 * options.turnaround_min
    return with_short_turnarounds(problem, model, longest_s)


def repaired(planner: Planner, problem: Problem, solution: Columns, free: Any, until: float) -> Columns:
    if not problem.rows.violation(solution).any():
        return solution
    return planner.improve(problem, solution, until, free=free, patience=_REPAIR_PATIENCE, just_legal=True)


def _solve(planner: Planner, problem: Problem, until: float, options: Lagrangian, covered: int) -> Columns:
    """The first `covered` rows may be met more than once."""
    run, starts = planner.run, []
    annealed_by = (run.spent() + until) / 2
    for seed in planner.random.integers(1 << 30, size=options.starting_runs).tolist():
        if run.spent() < annealed_by:
            starts.append(run.plugins.get("pricing", "annealing").starting_columns(problem, seed))
    covering = as_covering(problem, covered)
    covering = varied(covering, planner.model, options.disjoint_columns, options.secondary_columns)
    solution, _ = planner.solve(covering, until, Columns.join(starts), finish_by=planner.share(0.4))
    return min([solution, *starts], key=covering.rows.objective)
