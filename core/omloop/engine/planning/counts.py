"""Holds the numbers of buses and duties at whole values.

A relaxation spends much of its gain on part of a bus, or on part of a duty that a quota would never allow
whole, and a dive loses all of that in its last steps. With the counts fixed, the quotas can be rounded too.
"""

from __future__ import annotations

import math

import numpy as np
from attrs import evolve

from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.rows import Rows
from omloop.engine.planning.model import Model

_FEW_DUTIES, _ROUNDS_A_COUNT = 60, 30
_DOMINANT_DAY_COST = 20
"""As a multiple of the problem's scale."""


def round_fleet_up(model: Model, root: Relaxation) -> bool:
    """Where a bus costs far more than all else, part of one hides the smaller costs. True if it rounded."""
    buses, rows = model.buses, root.rows
    if buses is None or not rows.binding[buses.fleet_row]:
        return False
    day_cost = min(graph.kind.cost_per_day for graph in buses.graphs)
    fleet = math.ceil(root.amounts[model.is_block(root.columns)].sum() - 0.05)
    # While the fleet's row still has a high price, the relaxation wants no more buses than it asks for.
    satisfied = fleet <= rows.target[buses.fleet_row] or root.duals[buses.fleet_row] > 0.5 * day_cost
    if satisfied or day_cost < _DOMINANT_DAY_COST * root.problem.scale:
        return False
    root.restrict(rows.retargeted(buses.fleet_row, fleet))
    root.duals = np.clip(rows.first_dual, rows.lowest_dual, rows.highest_dual)
    return True


def with_whole_counts(model: Model, root: Relaxation) -> Relaxation:
    """The best of a few whole numbers of duties, where the root has settled and is for the whole day's."""
    if model.crew is None:
        return root
    is_block, tasks = model.is_block(root.columns), model.crew.tasks
    duties, buses = root.amounts[~is_block].sum(), root.amounts[is_block].sum()
    whole_day = (root.rows.room[tasks["row"][tasks["trip"] >= 0]] > 0).all()
    if not (whole_day and root.shortfall < 0.3 * duties and root.promise < 0.01 * root.objective):
        return root
    rows = with_fleet(model, root.rows, math.ceil(buses - 0.15)) if buses > 0 else root.rows
    fewest, tolerance, trials = math.ceil(duties - 0.3), 0.1 * root.problem.scale, []
    for count in range(fewest, fewest + (2 if duties < _FEW_DUTIES else 1)):
        trials.append(root.branch())
        trials[-1].restrict(with_duties(model, rows, count))
        trials[-1].generate(_ROUNDS_A_COUNT, tolerance, effort=0)
    return min(trials, key=lambda trial: trial.objective + trial.shortfall * tolerance)


def with_fleet(model: Model, rows: Rows, buses: int) -> Rows:
    """Asks for at least so many buses in all, fixed ones included."""
    if model.buses is None:
        return rows
    row = model.buses.fleet_row
    return rows.retargeted(row, rows.target[row] + max(buses - model.problem.rows.target[row], 0))


def with_duties(model: Model, rows: Rows, duties: int) -> Rows:
    """Asks for exactly so many duties in all, fixed ones included."""
    if model.crew is None or model.crew.crew.rules.pricer is not None:
        return rows
    quotas, count_row = model.crew.quotas[:-1], model.crew.quotas["row"][-1]
    shares = quotas[~quotas["is_mean"]]
    target, lowest, highest = rows.target.copy(), rows.lowest_dual.copy(), rows.highest_dual.copy()
    allowed, at_least = shares["limit"] * duties, highest[shares["row"]] > 0
    target[shares["row"]] += np.where(at_least, np.ceil(allowed - 1e-6), np.floor(allowed + 1e-6)) - allowed
    target[count_row] += duties
    highest[count_row] = model.problem.rows.highest_dual.max()
    lowest[count_row] = -highest[count_row]
    return evolve(rows, target=target, lowest_dual=lowest, highest_dual=highest)
