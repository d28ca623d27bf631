"""Blocks and duties together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import frozen

import omloop

if TYPE_CHECKING:
    from omloop import Run


@frozen
class Integrated:
    """Starts from the sequential plan, and then plans blocks and duties together."""

    name: str = "integrated"

    def solve(self, run: Run) -> None:
        from omloop.engine import optimise, plan_in_sequence, polish_duties

        draft = plan_in_sequence(run)
        if not draft.legal:
            return
        if draft.planner.model.freedom == "both" and run.start is None:
            draft = polish_duties(draft)
            if run.best is not None:
                run.statistics["sequential_total"] = run.best.total
        optimise(draft)


@omloop.hookimpl
def omloop_methods() -> list[Integrated]:
    return [Integrated()]
