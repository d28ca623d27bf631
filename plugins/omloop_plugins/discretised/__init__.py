"""De Vos et al.'s network over time blocks and levels of charge: a pricer, and their whole procedure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from attrs import field, frozen, validators

import omloop

if TYPE_CHECKING:
    from omloop import Run
    from omloop.engine import BlockRequest
    from omloop_plugins.discretised.network import Grid


@frozen
class _Steps:
    """The pricer and the method share their name, so that one option sets both."""

    name: str = "discretised"
    charge_step: float = field(default=0.01, validator=[validators.ge(0.0005), validators.le(0.5)])
    """The distance between levels of charge, as a share of the battery."""
    time_step_min: float = field(default=2.0, validator=[validators.ge(0.1), validators.le(240)])
    """The length of a time block at a charger."""
    paths: int = field(default=20, validator=validators.ge(1))
    """The most blocks that one search hands in."""

    def grid(self, optimistic: bool) -> Grid:
        from omloop_plugins.discretised.network import Grid

        return Grid(float(self.charge_step), 60.0 * self.time_step_min, optimistic)


@frozen
class Discretised(_Steps):
    """Shortest paths over time blocks and levels of charge, both rounded cautiously (De Vos et al.)."""

    def price_blocks(self, request: BlockRequest) -> list[Any]:
        from omloop_plugins.discretised.network import cheapest_paths

        return [path for _, path in cheapest_paths(request, self.grid(optimistic=False), self.paths)]


@frozen
class DiscretisedMethod(_Steps):
    """Blocks from the cautious network, judged by the optimistic one's relaxation (De Vos et al.)."""

    def solve(self, run: Run) -> None:
        from omloop_plugins.discretised.procedure import solve

        pricing = Discretised(self.name, self.charge_step, self.time_step_min, self.paths)
        solve(run, pricing, self.grid(optimistic=True), self.paths)


@omloop.hookimpl
def omloop_pricing() -> list[Discretised]:
    return [Discretised()]


@omloop.hookimpl
def omloop_methods() -> list[DiscretisedMethod]:
    return [DiscretisedMethod()]
