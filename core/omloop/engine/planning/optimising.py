"""From a first schedule to the best one that the budget allows."""

from __future__ import annotations

from omloop.engine.generation.columns import Columns
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.planning.planner import Planner, Share
from omloop.engine.planning.proof import prove_duties
from omloop.engine.planning.stages import Draft
from omloop.engine.proving.bound import prove_bus_bound
from omloop.engine.proving.crew_bound import prove_crew_bound

_MOST_TRIPS_TO_PROVE, _FEWEST_TRIPS_OF_A_CITY, _MOST_TRIPS_AT_ONCE = 200, 400, 2500
_MOST_DIVES_AGAIN = 2
_CREW_PROVING_SHARE, _BUS_PROVING_SHARE = 0.25, 0.05
_PHASES = {"blocks": "blocks", "duties": "duties", "both": "blocks and duties together"}


def _is_city(planner: Planner) -> bool:
    """On a city's buses and drivers, a careful dive gains more than neighbourhoods do in the same time."""
    return planner.model.freedom == "both" and len(planner.run.instance.trips) > _FEWEST_TRIPS_OF_A_CITY


def _with_duties_anew(planner: Planner, solution: Columns) -> Columns:
    """A joint dive reaches its duties late, and with their number chosen before the blocks were known."""
    model = planner.model
    blocks = solution.take(model.is_block(solution))
    if model.bus_problem().rows.violation(blocks).any():
        return solution
    duties, root = planner.solve(model.crew_problem(blocks), planner.share(0.4), finish_by=planner.share(0.6))
    solution = min(solution, blocks + duties, key=model.problem.rows.objective)
    return planner.improve(model.problem, solution, planner.share(0.3), free="duties", root=root, patience=30)


def _solved_as_one(planner: Planner, known: Columns) -> tuple[Columns, Relaxation]:
    run, model = planner.run, planner.model
    run.enter(f"planning {_PHASES[model.freedom]}")
    share, rounds = (0.65, 3000) if _is_city(planner) else (0.5, 1000)
    # A dive that is cut off is worth nothing, so it may run over.
    until, finish_by = planner.share(share), planner.share((1 + share) / 2)
    solution, root = planner.solve(model.problem, until, known, finish_by=finish_by, rounds=rounds)
    if _is_city(planner):
        solution = _with_duties_anew(planner, solution)
    if not planner.offer(solution) and len(model.missed_rows(solution)) < 0.2 * len(run.instance.trips):
        until = planner.share(0.3)
        solution = planner.improve(
            model.problem, solution, until, free=model.freedom, root=root, patience=20, just_legal=True
        )
    return solution, root


def _proving_share(trips: int) -> float:
    """A small input can be proven optimal; on a larger one the search needs the time more."""
    return 0.5 if trips <= _MOST_TRIPS_TO_PROVE else 0.25


def _with_fewest_buses(planner: Planner, solution: Columns, root: Relaxation) -> Columns:
    """Where buses are very dear, a dive that needed one more than the relaxation is best tried again."""
    problem, run = planner.model.problem, planner.run
    for _ in range(_MOST_DIVES_AGAIN if problem.precious else 0):
        if len(solution) < root.amounts.sum() + 0.9 or run.spent() > 0.7:
            break
        until = planner.share(0.8)
        root.budget = Share(run, until)
        root.generate(20, effort=1)
        solution = min(solution, planner.dive(root, until), key=problem.rows.objective)
        planner.offer(solution)
    return solution


def optimise(draft: Draft) -> Columns:
    """Solves the whole model as one where it fits in one master, and then searches neighbourhoods."""
    planner, solution = draft.planner, draft.solution
    run, model = planner.run, planner.model
    problem, free = model.problem, model.freedom
    root: Relaxation | None = None if free == "both" else draft.root
    if root is None and len(run.instance.trips) <= _MOST_TRIPS_AT_ONCE and not run.optimal():
        anew, root = _solved_as_one(planner, solution)
        solution = min(solution, anew, key=problem.rows.objective)
    if root is not None and root.promise < 0.01 * abs(root.objective):
        run.statistics["relaxation"] = round(root.objective, 2)
    if model.buses is not None:
        if free == "blocks":
            solution = solution if root is None else _with_fewest_buses(planner, solution, root)
            run.enter("improving blocks")
            solution = planner.improve(
                problem, solution, planner.share(0.3), free=free, root=root, patience=25
            )
        run.enter("proving a bound")
        if free == "blocks":
            prove_bus_bound(run, planner.share(_proving_share(len(run.instance.trips))))
        elif not prove_crew_bound(run, planner.share(_CREW_PROVING_SHARE)):
            prove_bus_bound(run, planner.share(_BUS_PROVING_SHARE))
    elif root is not None:
        solution = prove_duties(planner, solution, root, planner.share(0.25))
    run.enter(f"improving {_PHASES[free]}")
    solution = planner.improve(
        problem, solution, 1.0, free=free, root=root, patience=30 + 4 * len(run.instance.trips)
    )
    return solution if root is None else prove_duties(planner, solution, root, 1.0)
