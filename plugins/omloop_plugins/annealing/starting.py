"""Starting columns: a whole solution for each family, annealed from one column for each trip or piece."""

from __future__ import annotations

from typing import Any

import numpy as np

from omloop.engine import BlockRequest, Columns, Paths, Problem
from omloop_plugins.annealing.fleet import anneal_fleet
from omloop_plugins.annealing.roster import anneal_roster


def starting_columns(problem: Problem, moves_each: int, seed: int) -> Columns:
    rows, found = problem.rows, []
    prices = np.where(rows.binding, 0.0, rows.lowest_dual)
    family: Any
    for number, family in enumerate(problem.within(rows).families):
        # A rule set's own pricer has no network to search.
        if not hasattr(family, "requests") or not family.parts:
            continue
        requests = family.requests(prices, family.parts, 0, seed)
        anneal: Any = anneal_fleet if isinstance(requests[0], BlockRequest) else anneal_roster
        for part, paths in zip(family.parts, anneal(requests, problem.scale, moves_each), strict=True):
            if paths:
                found.append(family.columns(part, Paths.of(paths)))
                found[-1].headers["family"] = number
    return Columns.join(found)
