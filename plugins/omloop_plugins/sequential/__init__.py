"""Blocks first, then duties for them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import frozen

import omloop

if TYPE_CHECKING:
    from omloop import Run


@frozen
class Sequential:
    """Plans blocks that drivers can work, and then duties for them."""

    name: str = "sequential"

    def solve(self, run: Run) -> None:
        from omloop.engine import optimise, plan_in_sequence, polish_duties

        draft = plan_in_sequence(run)
        if draft.legal and draft.planner.model.freedom == "both":
            polish_duties(draft, share=1.0)
        elif draft.legal:
            optimise(draft)


@omloop.hookimpl
def omloop_methods() -> list[Sequential]:
    return [Sequential()]
