"""The paper's procedure: a schedule from the cautious network, then the optimistic one's relaxation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import evolve, frozen

from omloop import InputError, Run
from omloop.engine import Columns, Model, Paths, Planner, Rows, SimplexMaster, prove_bus_bound
from omloop_plugins.discretised.network import Grid, cheapest_paths

_MOST_ROUNDS = 5000


def solve(run: Run, pricing: Any, optimistic: Grid, paths: int) -> None:
    if run.instance.crew is not None:
        raise InputError(
            f"{run.instance.name}: the method 'discretised' plans no duties, and the scenario has [crew]. "
            "Add --buses-only, or use --pricing discretised with another method."
        )
    run.pricing, run.statistics["pricing"] = pricing, pricing.name
    planner = Planner(run, Model.of(run))
    problem = planner.model.problem
    run.enter("planning blocks on the cautious network")
    solution, root = planner.solve(problem, planner.share(0.6))
    if not planner.offer(solution):
        planner.improve(problem, solution, 1.0, free="blocks", root=root, patience=400, just_legal=True)
    if run.best is None and not run.expired():
        run.obstacles.append(
            "The cautious network gave no schedule. One may exist: "
            "lower discretised.charge_step and discretised.time_step_min, or use the default method."
        )
        return
    run.enter("solving the optimistic network")
    hopeful = evolve(
        problem, families=tuple(Optimistic(each, optimistic, paths) for each in problem.families)
    )
    with planner.relaxation(hopeful, planner.share(0.6)) as relaxation:
        relaxation.duals = root.duals
        relaxation.add(root.columns)
        relaxation.generate(200, 0.1 * problem.scale, effort=0)
        relaxation.master = SimplexMaster(stop=relaxation.budget.expired)
        # The network has only the promising connections, so even this value is an estimate and no bound.
        solved = relaxation.generate(_MOST_ROUNDS, 1e-3 * problem.scale, effort=1)
        if solved and not relaxation.budget.expired():
            run.statistics["relaxation"] = round(relaxation.objective, 2)
    run.enter("proving a bound")
    prove_bus_bound(run, 1.0, relaxation.duals)


@frozen(eq=False)
class Optimistic:
    """The blocks of one type of bus that the optimistic grid allows. They need not be legal."""

    blocks: Any
    grid: Grid
    paths: int

    @property
    def parts(self) -> tuple[int, ...]:
        return self.blocks.parts

    def restricted(self, rows: Rows) -> Optimistic:
        return evolve(self, blocks=self.blocks.restricted(rows))

    def price(self, duals: Any, parts: Sequence[int], effort: int, seed: int) -> Columns:
        # With no battery to mind, the family gives the rows of any path; the costs are then the grid's.
        arcs = self.blocks.arcs.copy()
        arcs["drain"], arcs["needs_full"] = 0.0, False
        lenient, found = evolve(self.blocks, arcs=arcs), []
        for request in self.blocks.requests(duals, parts, effort, seed):
            if cheapest := cheapest_paths(request, self.grid, self.paths):
                reduced, paths = zip(*cheapest, strict=True)
                columns = lenient.columns(request.source, Paths.of(paths))
                columns.headers["cost"] += reduced - columns.reduced_cost(duals)
                found.append(Columns.keyed(columns.headers, columns.entries, columns.steps))
        return Columns.join(found)
