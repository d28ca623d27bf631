"""Blocks as a set covering problem, and the way back to one bus for each trip."""

from __future__ import annotations

import numpy as np
from attrs import evolve

from omloop.engine import Columns, Problem


def as_covering(problem: Problem, trip_count: int) -> Problem:
    lowest, room = problem.rows.lowest_dual.copy(), problem.rows.room.copy()
    lowest[:trip_count], room[:trip_count] = 0.0, np.inf
    return evolve(problem, rows=evolve(problem.rows, lowest_dual=lowest, room=room))


def without_surplus(problem: Problem, blocks: Columns, trip_count: int) -> Columns:
    """A trip stays with the first block that has it. Others are routed anew through the trips they keep.

    A block that cannot do without the trip loses more, which leaves rows unmet.
    """
    rows, is_trip = problem.rows, np.arange(len(problem.rows)) < trip_count
    prices = np.where(rows.binding, 0.0, rows.lowest_dual)
    driven, intact, shortened = np.zeros(len(rows), bool), [], []
    for position, block in enumerate(blocks):
        trips = block.rows[is_trip[block.rows]]
        if driven[trips].any():
            shortened.append((block, trips[~driven[trips]]))
        else:
            intact.append(position)
        driven[trips] = True
    kept = blocks.take(intact)
    for block, trips in shortened:
        family, duals = problem.families[block.family], prices.copy()
        assert family is not None
        left = rows.after(kept)
        room = np.where(is_trip, 0.0, left.room)
        room[trips], duals[trips] = 1.0, rows.highest_dual[trips]
        family = family.restricted(evolve(left, room=room))
        if len(trips) and len(found := family.price(duals, family.parts, 2, 0)):
            kept += found.take([found.reduced_cost(duals).argmin()])
    return kept
