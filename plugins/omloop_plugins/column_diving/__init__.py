"""Diving on whole columns, after De Vos et al."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import evolve, field, frozen, validators

import omloop

if TYPE_CHECKING:
    from omloop.engine import Columns, Relaxation

_TRACE = 0.01


@frozen
class ColumnDiving:
    """Fixes the columns above a threshold, with a truncated phase of pricing in between (De Vos et al.)."""

    name: str = "column-diving"
    threshold: float = field(default=0.7, validator=[validators.ge(0.5), validators.le(1)])
    """A step fixes the columns that are used more than this, or else the most used one."""
    rounds: int = field(default=10, validator=validators.ge(1))
    """The number of rounds over which a phase's gain is measured."""
    least_gain: float = field(default=1e-4, validator=validators.ge(0))
    """A phase ends when those rounds gain less than this share of the objective."""
    node_removal: bool = True
    """Whether pricing leaves out the trips and full chargers of the fixed columns."""

    def round(self, relaxation: Relaxation) -> Columns:
        from omloop.engine import generate_truncated, most_used

        families = relaxation.problem.families
        while True:
            if relaxation.budget.expired():
                return relaxation.fixed + relaxation.columns.take(most_used(relaxation, _TRACE))
            generate_truncated(relaxation, self.rounds, self.least_gain)
            chosen = most_used(relaxation, self.threshold) or most_used(relaxation, _TRACE)[:1]
            if not chosen:
                return relaxation.fixed
            relaxation.fix_columns(chosen)
            if not self.node_removal:
                relaxation.problem = evolve(relaxation.problem, families=families)


@omloop.hookimpl
def omloop_rounding() -> list[ColumnDiving]:
    return [ColumnDiving()]
