"""Blocks first and duties second: the first legal schedule of a run."""

from __future__ import annotations

import numpy as np
from attrs import evolve, frozen

from omloop.engine.buses.family import BlockFamily
from omloop.engine.compiled import Floats
from omloop.engine.crew.rulebook import PAID, SPAN, WORKING
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.problem import Problem
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.planning.base_calls import calling_at_base, has_remote_relief
from omloop.engine.planning.model import Model
from omloop.engine.planning.planner import Planner
from omloop.run import Run


@frozen(eq=False)
class Draft:
    """A solution, which may still miss rows, and what was learnt on the way to it."""

    planner: Planner
    solution: Columns
    duals: Floats
    root: Relaxation | None
    """The relaxation of the last stage."""


def plan_in_sequence(run: Run, effort: float = 1.0) -> Draft:
    blocks = run.instance.given_blocks or (run.start.blocks if run.keep_blocks and run.start else ())
    model = Model.of_blocks(run, blocks) if blocks else Model.of(run)
    planner = Planner(run, model)
    if model.buses is None or model.crew is None:
        run.enter("planning blocks" if model.crew is None else "planning duties")
        solution, root = planner.solve(model.problem, planner.share(0.5))
        free = "blocks" if model.crew is None else "duties"
        planner.offer(solution)
        solution = planner.improve(model.problem, solution, 1.0, free=free, root=root, patience=400)
        return Draft(planner, solution, root.duals, root)
    longest_s = float(model.crew.books["most_s"][:, [SPAN, PAID, WORKING]].min(axis=1).max())
    drafts = []
    for every_s in (0.8 * longest_s, 0.45 * longest_s) if has_remote_relief(model.crew) else (np.inf,):
        run.enter("planning blocks")
        problem = model.bus_problem()
        if np.isfinite(every_s):
            problem = evolve(problem, families=tuple(f and calling_at_base(f, model.crew, every_s) for f in problem.families))
        buses, bus_root = planner.solve(problem, planner.share(0.3))
        buses = planner.improve(problem, buses, planner.share(0.1 * effort), free="blocks", root=bus_root, patience=20)
        run.enter("planning duties")
        problem = model.crew_problem(buses)
        duties, root = planner.solve(problem, planner.share(0.5))
        solution = buses + duties
        missed = len(model.missed_rows(solution))
        drafts.append((model.problem.rows.objective(solution), len(drafts), solution, root))
        if missed <= 0.05 * len(model.instance.trips):
            break
    _, _, solution, root = min(drafts)
    planner.offer(solution)
    duals = model.problem.rows.first_dual
    solution = planner.improve(model.problem, solution, planner.share(0.1 * effort), free="duties", root=root, patience=20)
    solution = planner.improve(model.problem, solution, planner.share(0.5), free="both", duals=duals, just_legal=True, patience=200)
    return Draft(planner, solution, duals, root)
