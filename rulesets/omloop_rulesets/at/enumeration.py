"""The exact search: depth first through every duty that the completion bounds cannot rule out."""

from __future__ import annotations

import numpy as np

from omloop.engine import kernel
from omloop_rulesets.at.completion import least_cost, successors
from omloop_rulesets.at.labels import LABEL, begin, extend, finish, least_on_ending, trace
from omloop_rulesets.at.legs import Array, Record

_STEPS_FOR_A_DUTY = 16


@kernel
def enumerate_duties(
    legs: Array,
    distance: Array,
    upcoming: Array,
    duals: Array,
    terms: Record,
    bounds: Array,
    firsts: Array,
    below: float,
    margin: float,
    improving: bool,
    most_duties: int,
    most_labels: int,
) -> tuple[Array, Array, Array, bool]:
    """Steps, lengths and reduced costs of the duties under `below` that start with one of `firsts`, and
    whether the search was complete within its limits.

    If `improving`, each must beat the one before, so that the last is the best. `margin` covers the rounding
    error of the bounds.
    """
    deepest = min(len(legs), terms.most_driving_min) + 1
    path, untried = np.empty(deepest + 1, LABEL), np.empty(deepest, np.int64)
    following = np.empty((deepest, len(legs)), np.int32)
    steps = np.empty(_STEPS_FOR_A_DUTY * most_duties + deepest, np.int32)
    lengths, costs = np.empty(most_duties, np.int32), np.empty(most_duties)
    count = position = 0
    for first in firsts:
        depth, fresh = 0, True
        if not begin(path[0], legs[first], first, duals[legs[first].row], terms):
            continue
        while depth >= 0:
            label = path[depth]
            leg = legs[label.leg]
            if fresh:
                most_labels -= 1
                if most_labels < 0 or count == most_duties or position + deepest > len(steps):
                    return steps[:position], lengths[:count], costs[:count], False
                cost = least_on_ending(label, leg, terms)
                cost = finish(label, leg, path, terms) if cost < below else cost
                if cost < below:
                    lengths[count], costs[count] = trace(label, path, steps, position), cost
                    count, position = count + 1, position + lengths[count]
                    below = cost if improving else below
                listed = following[depth]
                untried[depth] = successors(
                    label, legs, distance, upcoming, bounds, terms, below + margin, listed
                )
                fresh = False
            if untried[depth] == 0:
                depth -= 1
                continue
            untried[depth] -= 1
            new, index = path[depth + 1], following[depth, untried[depth]]
            later = legs[index]
            if extend(
                new, label, leg, later, distance[leg.destination, later.origin], duals[later.row], terms
            ):
                new.parent, new.leg = depth, index
                if least_cost(new, later, bounds) < below + margin:
                    depth, fresh = depth + 1, True
    return steps[:position], lengths[:count], costs[:count], True
