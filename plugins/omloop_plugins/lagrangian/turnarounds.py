"""Pruning the network to short turnarounds."""

from __future__ import annotations

import numpy as np
from attrs import evolve

from omloop.engine import Model, Problem


def with_short_turnarounds(problem: Problem, model: Model, longest_s: float | None) -> Problem:
    """Where a trip can be followed from the same place within `longest_s`, its bus is offered nothing else.

    It may still stay where it is, or go to a charger or a depot.
    """
    if longest_s is None or model.buses is None:
        return problem
    trips, links = model.buses.trips, model.buses.links
    turns = np.zeros(len(trips), bool)
    for place in np.unique(trips.destination):
        arriving, starts_s = trips.destination == place, np.sort(trips.start_s[trips.origin == place])
        following = np.searchsorted(starts_s, (trips.end_s + trips.layover_s)[arriving])
        turns[arriving] = np.append(starts_s, np.inf)[following] - trips.end_s[arriving] <= longest_s
    serves = np.array([place.depot or place.charger is not None for place in model.instance.places.values()])
    stays, short = links["origin"] == links["destination"], links["end_s"] - links["start_s"] <= longest_s
    charging_stop = (
        serves[links["via"]] & (links["via"] != links["origin"]) & (links["via"] != links["destination"])
    )
    kept = np.where(
        links["to_trip"] >= 0, (stays & short) | charging_stop, stays | serves[links["destination"]]
    )
    pruned = (links["from_trip"] >= 0) & turns[links["from_trip"]] & ~kept
    return evolve(problem, rows=problem.rows.without(model.buses.link_rows[pruned]))
