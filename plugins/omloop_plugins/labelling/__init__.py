"""The default pricing: compiled labelling for blocks and for duties."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import field, frozen, validators

import omloop

if TYPE_CHECKING:
    from omloop.engine import BlockRequest, DutyRequest, Paths


@frozen
class Labelling:
    """Compiled labelling with completion bounds, for blocks and for duties."""

    name: str = "labelling"
    charge_levels: int = field(default=24, validator=validators.ge(1))
    """How many states of charge a node tells apart at the lowest effort."""

    def price_blocks(self, request: BlockRequest) -> Paths:
        from omloop_plugins.labelling.blocks import price_blocks

        return price_blocks(request, self.charge_levels)

    def price_duties(self, request: DutyRequest) -> Paths:
        from omloop_plugins.labelling.duties import price_duties

        return price_duties(request)


@omloop.hookimpl
def omloop_pricing() -> list[Labelling]:
    return [Labelling()]
