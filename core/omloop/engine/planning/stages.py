"""Blocks first and duties second: the first legal schedule of a run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from attrs import evolve, frozen

from omloop.engine.buses.family import BlockFamily
from omloop.engine.crew.rulebook import PAID, SPAN, WORKING
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.problem import Problem
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.planning.adoption import adopt
from omloop.engine.planning.base_calls import calling_at_base, has_remote_relief
from omloop.engine.planning.districts import blocks_by_district, duties_by_district, is_divided
from omloop.engine.planning.model import Model
from omloop.engine.planning.planner import Planner
from omloop.engine.planning.shortfalls import describe_shortfalls, trips_without_bus
from omloop.run import Run

_LEVELS = 3
_MOST_TRIPS_TO_RESTART = 40
"""Up to here starting again is cheap, so repair leaves most of the budget to the wider networks."""
_POLISH_SHARE, _POLISH_PATIENCE = 0.06, 12


@frozen(eq=False)
class Draft:
    """A whole solution of a model. It misses rows if no legal schedule was found."""

    planner: Planner
    solution: Columns
    root: Relaxation | None = None
    """The relaxation of the last stage, if that was solved as one."""

    @property
    def legal(self) -> bool:
        return not self.planner.model.missed_rows(self.solution).size


def plan_in_sequence(run: Run) -> Draft:
    """Offers the run a legal schedule soon, widening the networks as needed, or says what is in the way."""
    fixed = run.instance.given_blocks or (run.start.blocks if run.keep_blocks and run.start else ())
    fewest_without_bus = len(run.instance.trips)
    for level in range(_LEVELS):
        run.enter("building the network" if not level else "widening the network")
        planner = Planner(run, Model.of_blocks(run, fixed, level) if fixed else Model.of(run, level))
        draft = _from_start(planner) if run.start is not None and not level else _from_nothing(planner)
        attempts = [draft.solution]
        if not planner.offer(draft.solution):
            draft = _repaired(draft, last_chance=level == _LEVELS - 1)
        # Repair drops a bus for which it finds no driver, which would put the blame on the bus.
        attempts.insert(0, draft.solution)
        telling = min(attempts, key=lambda each: trips_without_bus(planner.model, each))
        if trips_without_bus(planner.model, telling) <= fewest_without_bus:
            fewest_without_bus = trips_without_bus(planner.model, telling)
            run.obstacles[:] = describe_shortfalls(planner.model, telling)
        if (draft.legal and run.best is not None) or run.expired() or run.instance.given_blocks:
            break
    if run.expired():
        run.obstacles[:] = [
            "Time ran out before a schedule was found; allow more. What was still open:",
            *run.obstacles,
        ]
    return draft


def _from_start(planner: Planner) -> Draft:
    run, model = planner.run, planner.model
    assert run.start is not None
    run.enter("reading the start schedule")
    solution = adopt(model, run.start, run.expired)
    if model.crew is not None and not run.start.duties:
        return _with_duties(planner, solution)
    return Draft(planner, solution)


def _from_nothing(planner: Planner) -> Draft:
    model = planner.model
    if model.buses is None:
        return _with_duties(planner, Columns.of())
    if model.crew is None:
        return _blocks(planner, model.problem)
    drafts = []
    for problem in _workable_block_problems(model):
        draft = _blocks(planner, problem)
        until = planner.share(_POLISH_SHARE if planner.run.seconds() < 0.1 * planner.run.time_limit else 0.01)
        blocks = planner.improve(
            problem, draft.solution, until, free="blocks", root=draft.root, patience=_patience(planner)
        )
        if problem.rows.violation(blocks).any():
            blocks = planner.improve(
                problem, blocks, planner.share(0.2), free="blocks", patience=30, just_legal=True
            )
        drafts.append(_with_duties(planner, blocks))
        if (
            len(model.missed_rows(drafts[-1].solution)) <= 0.05 * len(model.instance.trips)
            or planner.run.spent() > 0.4
        ):
            break
    return min(drafts, key=lambda draft: model.problem.rows.objective(draft.solution))


def _patience(planner: Planner) -> float:
    return _POLISH_PATIENCE + len(planner.run.instance.trips) / 30


def _workable_block_problems(model: Model) -> Iterator[Problem]:
    """Blocks pass a relief often enough. Where drivers need more, they call at a base, ever more often."""
    crew, problem = model.crew, model.bus_problem()
    assert crew is not None
    longest_duty_s = float(crew.books["most_s"][:, [SPAN, PAID, WORKING]].min(axis=1).max())
    if not has_remote_relief(crew) or np.isinf(longest_duty_s):
        yield problem
        return
    for every_s in (0.8 * longest_duty_s, 0.45 * longest_duty_s):
        families = [
            calling_at_base(each, crew, every_s) if isinstance(each, BlockFamily) else None
            for each in problem.families
        ]
        yield evolve(problem, families=tuple(families))


def _blocks(planner: Planner, problem: Problem) -> Draft:
    planner.run.enter("planning blocks")
    until = planner.share(0.5 if planner.model.crew is None else 0.2)
    if is_divided(planner.run):
        # Hurried districts cost more than the search afterwards can win back.
        until = planner.share(0.9 if planner.model.crew is None else 0.3)
        return Draft(planner, blocks_by_district(planner, problem, until))
    return Draft(planner, *planner.solve(problem, until, finish_by=1.0))


def _with_duties(planner: Planner, blocks: Columns) -> Draft:
    planner.run.enter("planning duties")
    model, until = planner.model, planner.share(0.4)
    problem = model.problem if model.buses is None else model.crew_problem(blocks)
    if is_divided(planner.run):
        return Draft(planner, blocks + duties_by_district(planner, problem, blocks, until))
    duties, root = planner.solve(problem, until, finish_by=1.0)
    return Draft(planner, blocks + duties, root)


def _repaired(draft: Draft, last_chance: bool) -> Draft:
    """Changes the duties where that is enough, and then the blocks too."""
    planner, model, solution = draft.planner, draft.planner.model, draft.solution
    planner.run.enter("repairing")
    if model.buses is not None and model.crew is not None:
        solution = planner.improve(
            model.problem, solution, planner.share(0.1), free="duties", patience=6, just_legal=True
        )
    trips = len(model.instance.trips)
    patience = min(150, 10 + 5 * trips) if last_chance else min(40, 3 + trips)
    until = 1.0 if last_chance or trips > _MOST_TRIPS_TO_RESTART else planner.share(0.3)
    solution = planner.improve(
        model.problem,
        solution,
        planner.share(0.15) if until < 1 else until,
        free=model.freedom,
        patience=patience,
        just_legal=True,
    )
    if model.missed_rows(solution).size and model.freedom == "both" and not is_divided(planner.run):
        anew, root = planner.solve(model.problem, min(planner.share(0.4), until), solution)
        anew = planner.improve(
            model.problem, anew, until, free="both", root=root, patience=patience, just_legal=True
        )
        solution = min(solution, anew, key=model.problem.rows.objective)
    return evolve(draft, solution=solution)


def polish_duties(draft: Draft, share: float | None = None) -> Draft:
    """Improves the duties of a draft with blocks and duties, and leaves the blocks as they are."""
    planner, problem = draft.planner, draft.planner.model.problem
    planner.run.enter("improving duties")
    if share is None:
        # Duties that were planned district by district have most to gain, and gain it soonest on their own.
        share = 0.4 if is_divided(planner.run) else _POLISH_SHARE
    until, patience = planner.share(share), _patience(planner)
    return evolve(
        draft,
        solution=planner.improve(
            problem, draft.solution, until, free="duties", root=draft.root, patience=patience
        ),
    )
