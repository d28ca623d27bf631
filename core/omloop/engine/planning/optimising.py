"""From a first schedule to the best one that the budget allows."""

from __future__ import annotations

from functools import partial

from omloop.engine.generation.columns import Columns
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.vetting import rounded
from omloop.engine.planning.planner import Planner, Share
from omloop.engine.planning.proof import prove_duties
from omloop.engine.planning.stages import Draft
from omloop.engine.proving.bound import prove_bus_bound
from omloop.run import Run

_MOST_TRIPS_AT_ONCE = {"blocks": 2500, "duties": 2500, "both": 800}
_MOST_DIVES_AGAIN = 2
_PHASES = {"blocks": "blocks", "duties": "duties", "both": "blocks and duties together"}


def _proving_share(trips: int) -> float:
    """A small input can be proven optimal; on a larger one the search needs the time more."""
    return 0.5 if trips <= 200 else 0.25


def _with_fewest_buses(planner: Planner, solution: Columns, root: Relaxation) -> Columns:
    """Where buses are very dear, a dive that needed one more than the relaxation is best tried again."""
    problem, run = planner.model.problem, planner.run
    for _ in range(_MOST_DIVES_AGAIN if problem.precious else 0):
        if len(solution) < root.amounts.sum() + 0.9 or run.spent() > 0.7:
            break
        until, began = planner.share(0.8), run.spent()
        root.budget = Share(run, until)
        root.generate(20, effort=1)
        dive = root.branch()
        dive.pressure = partial(_progress, run, began, until)
        solution = min(solution, planner.model.tidy(rounded(run.rounding, dive)), key=problem.rows.objective)
        planner.offer(solution)
    return solution


def _progress(run: Run, began: float, until: float) -> float:
    return (run.spent() - began) / (until - began)


def optimise(draft: Draft) -> Columns:
    """Solves the whole model as one where it fits in one master, and then searches neighbourhoods."""
    planner, solution = draft.planner, draft.solution
    run, model = planner.run, planner.model
    problem, free = model.problem, model.freedom
    root: Relaxation | None = None if free == "both" else draft.root
    if root is None and len(run.instance.trips) <= _MOST_TRIPS_AT_ONCE[free] and not run.optimal():
        run.enter(f"planning {_PHASES[free]}")
        anew, root = planner.solve(problem, planner.share(0.5), solution, rounds=1000)
        if not planner.offer(anew) and len(model.missed_rows(anew)) < 0.2 * len(run.instance.trips):
            anew = planner.improve(
                problem, anew, planner.share(0.3), free=free, root=root, patience=20, just_legal=True
            )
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
        prove_bus_bound(
            run, planner.share(_proving_share(len(run.instance.trips)) if free == "blocks" else 0.05)
        )
    elif root is not None:
        solution = prove_duties(planner, solution, root, planner.share(0.25))
    run.enter(f"improving {_PHASES[free]}")
    solution = planner.improve(
        problem, solution, 1.0, free=free, root=root, patience=30 + 4 * len(run.instance.trips)
    )
    return solution if root is None else prove_duties(planner, solution, root, 1.0)
