"""The quick search: one forward pass that keeps a few labels for each leg and band of age.

Labels of one band have much the same future, so they compete on a score: the bound on their reduced cost,
less a credit for the rest that they have had, plus a charge for the driving since their last break. A label
is dominated by one with the same start that costs no more, has driven no longer, and has rested no less.
"""

from __future__ import annotations

import numpy as np

from omloop.engine import kernel
from omloop_rulesets.at.completion import age_at, least_cost, successors
from omloop_rulesets.at.labels import LABEL, begin, extend, finish, least_on_ending, most_unpaid_min, trace
from omloop_rulesets.at.legs import Array, Record

_AGES_IN_A_BAND = 2


@kernel
def label_duties(
    legs: Array,
    distance: Array,
    upcoming: Array,
    duals: Array,
    terms: Record,
    bounds: Array,
    opens: Array,
    width: int,
    reach: float,
    weights: tuple[float, float],
) -> tuple[Array, Array]:
    """The best duty found that ends with each leg and that starts with each, as last labels, and all labels.

    Duties start where `opens` is true. A band holds `width` labels, no step may raise a bound by over
    `reach`, and `weights` are the score's credit and charge as shares of the wage. A last label's `cost` is
    its duty's reduced cost, or 0 where none is negative.
    """
    bands = bounds.shape[3] // _AGES_IN_A_BAND + 1
    labels, held = np.empty(len(legs) * bands * width + 1, LABEL), np.zeros(len(legs) * bands, np.int32)
    best, following = np.zeros(2 * len(legs), LABEL), np.empty(len(legs), np.int32)
    new = labels[len(labels) - 1]
    for index in range(len(legs)):
        leg = legs[index]
        if opens[index] and begin(new, leg, index, duals[leg.row], terms):
            _offer(labels, held, best, leg, terms, least_cost(new, leg, bounds), bands, width, weights)
        for band in range(index * bands, (index + 1) * bands):
            for slot in range(band * width, band * width + held[band]):
                label = labels[slot]
                below = min(0.0, least_cost(label, leg, bounds) + reach)
                for number in range(
                    successors(label, legs, distance, upcoming, bounds, terms, below, following)
                ):
                    later = legs[following[number]]
                    way = distance[leg.destination, later.origin]
                    if extend(new, label, leg, later, way, duals[later.row], terms):
                        new.parent, new.leg = slot, following[number]
                        least = least_cost(new, later, bounds)
                        if least < below:
                            _offer(labels, held, best, later, terms, least, bands, width, weights)
    return best, labels


@kernel
def _offer(
    labels: Array,
    held: Array,
    best: Array,
    leg: Record,
    terms: Record,
    least: float,
    bands: int,
    width: int,
    weights: tuple[float, float],
) -> None:
    """Tries the newest label, which is the last of `labels`, as a whole duty and for a place in its band."""
    if least >= 0:
        return
    new = labels[len(labels) - 1]
    by_last, by_first = 2 * new.leg, 2 * new.first + 1
    if least_on_ending(new, leg, terms) < max(best[by_last].cost, best[by_first].cost):
        cost = finish(new, leg, labels, terms)
        for position in (by_last, by_first):
            if cost < best[position].cost:
                best[position] = new
                best[position].cost = cost
    rest_credit, wheel_charge = weights
    rest_min = min(new.inner_rest_min, most_unpaid_min(terms))
    new.score = least + terms.cost_per_paid_min * (wheel_charge * new.wheel_min - rest_credit * rest_min)
    band = new.leg * bands + age_at(new, leg.end) // _AGES_IN_A_BAND
    worst = band * width
    for slot in range(band * width, band * width + held[band]):
        rival = labels[slot]
        if rival.start == new.start and rival.has_main_rest == new.has_main_rest:
            if _dominates(rival, new):
                return
            if _dominates(new, rival):
                labels[slot] = new
                return
        worst = slot if rival.score > labels[worst].score else worst
    if held[band] < width:
        labels[band * width + held[band]] = new
        held[band] += 1
    elif new.score < labels[worst].score:
        labels[worst] = new


@kernel
def _dominates(one: Record, other: Record) -> bool:
    return (
        one.cost <= other.cost
        and one.wheel_min <= other.wheel_min
        and one.inner_rest_min >= other.inner_rest_min
    )


@kernel
def diverse(best: Array, order: Array, labels: Array, most_uses: int) -> tuple[Array, Array, Array]:
    """Steps, lengths and reduced costs of the duties in `order`, each leg in at most `most_uses`."""
    leg_count = len(best) // 2
    steps, uses = np.empty(leg_count * (most_uses + 1), np.int32), np.zeros(leg_count, np.int32)
    lengths, costs = np.empty(len(order), np.int32), np.empty(len(order))
    count = position = 0
    for index in order:
        label = best[index]
        twin = best[2 * label.leg]
        if index % 2 and twin.cost == label.cost and twin.parent == label.parent:
            continue
        length, most = trace(label, labels, steps, position), 0
        for step in range(position, position + length):
            most = max(most, uses[steps[step]])
        if most < most_uses:
            for step in range(position, position + length):
                uses[steps[step]] += 1
            lengths[count], costs[count] = length, label.cost
            count, position = count + 1, position + length
    return steps[:position], lengths[:count], costs[:count]
