"""Blocks first, then duties for them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import frozen

import omloop

if TYPE_CHECKING:
    from omloop.engine import Run


@frozen
class Sequential:
    """Plans blocks that drivers can work, and then duties for them."""

    name: str = "sequential"

    def solve(self, run: Run) -> None:
        from omloop.engine import plan_in_sequence

        plan_in_sequence(run)


@omloop.hookimpl
def omloop_methods() -> list[Sequential]:
    return [Sequential()]
