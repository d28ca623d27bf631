"""Holds the numbers of buses and duties at whole values.

A relaxation spends much of its gain on part of a bus, or on part of a duty that a quota would never allow whole,
and a dive loses all of that in its last steps. With the counts fixed, the quotas can be rounded too.
"""

from __future__ import annotations

import numpy as np
from attrs import evolve

from omloop.engine.generation.rows import Rows
from omloop.engine.planning.model import Model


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
