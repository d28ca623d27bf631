"""Blocks and duties together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import frozen

import omloop

if TYPE_CHECKING:
    from omloop.engine import Run


@frozen
class Integrated:
    """Starts from the sequential plan, and then plans blocks and duties together."""

    name: str = "integrated"

    def solve(self, run: Run) -> None:
        from omloop.engine import plan_in_sequence

        draft = plan_in_sequence(run)
        planner, model = draft.planner, draft.planner.model
        if model.buses is None or model.crew is None:
            return
        if run.best is not None:
            run.statistics["sequential_total"] = run.best.total
        run.enter("planning buses and drivers together")
        solution, root = planner.solve(model.problem, planner.share(0.4), draft.solution, draft.duals)
        run.statistics["relaxation"] = round(root.objective, 2)
        run.enter("improving")
        solution = planner.improve(model.problem, solution, planner.share(0.2), free="both", root=root, just_legal=True)
        solution = min(draft.solution, solution, key=model.problem.rows.objective)
        planner.improve(model.problem, solution, 1.0, free="both", root=root, patience=1500)


@omloop.hookimpl
def omloop_methods() -> list[Integrated]:
    return [Integrated()]
