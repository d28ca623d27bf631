"""Arcs from a trip straight to a later one: only its most promising few, so that they grow linearly."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from omloop.clock import HOUR
from omloop.engine.buses.charging import outlets
from omloop.engine.buses.moves import SLACK_S, Moves
from omloop.engine.compiled import Floats, Ints, Mask

_LOOK_AHEAD = 1500
_CELLS_AT_ONCE = 250_000
_UNATTENDED_ARCS, _ATTENDED_ARCS = 25_000, 1_500


def add_direct(moves: Moves, hubs: list[int]) -> None:
    trips, routes, reach, habits = moves.trips, moves.routes, moves.reach, moves.instance.habits
    places = list(moves.instance.places.values())
    idle_kw = np.array(
        [0.0 if place.sheltered or not moves.kind.battery_kwh else moves.kind.standing_kw for place in places]
    )
    is_depot = np.array([place.depot for place in places])
    nuisance = idle_kw + 1e6 * np.array([place.parking is not None for place in places]) - 1e7 * is_depot
    min_stop_s = np.array([place.relief.min_stop_s if place.relief else np.inf for place in places])

    def describe(first: Ints, second: Ints) -> tuple[Mask, Ints, Floats, Floats]:
        """Whether the connection is legal, and its place of waiting, time of waiting and kWh."""
        origin, destination = trips.destination[first], trips.origin[second]
        gap_s, duration_s = trips.start_s[second] - trips.end_s[first], routes.duration_s[origin, destination]
        wait_s = np.maximum(gap_s - duration_s, -1.0)
        stop = np.where(nuisance[origin] < nuisance[destination], origin, destination)
        legal = (wait_s >= trips.layover_s[first] - SLACK_S) & (trips.rank[first] < trips.rank[second])
        legal &= duration_s <= habits.longest_deadhead_s
        legal &= is_depot[stop] | ((wait_s <= habits.longest_idle_s) & (gap_s <= habits.depot_return_after_s))
        return legal, stop, wait_s, routes.kwh[origin, destination] + idle_kw[stop] * wait_s / HOUR

    def score(first: Ints, second: Ints) -> Floats:
        legal, _, wait_s, kwh = describe(first, second)
        origin, destination = trips.destination[first], trips.origin[second]
        gap_s, duration_s = trips.start_s[second] - trips.end_s[first], routes.duration_s[origin, destination]
        if not reach.attended:
            cost = moves.spending(gap_s, routes.km[origin, destination], kwh)["cost"] + 1e-7 * gap_s
            return np.where(
                legal, cost - (0.0 if reach.enter_dual is None else reach.enter_dual[second]), np.inf
            )
        legal &= gap_s <= reach.longest_piece_s
        for hub in [] if reach.stay_aboard else hubs:
            on_the_way = routes.duration_s[origin, hub] + routes.duration_s[hub, destination] <= duration_s
            legal &= ~(on_the_way & (wait_s >= min_stop_s[hub]) & (trips.start_s[first] < trips.end_s[first]))
        return np.where(legal, gap_s + duration_s, np.inf)

    budget, least = (_ATTENDED_ARCS, 6) if reach.attended else (_UNATTENDED_ARCS, 12)
    first, second = _best_pairs(moves, score, max(least, budget // len(trips)) * (1 + 2 * reach.level))
    _, stop, wait_s, kwh = describe(first, second)
    origin, destination, end_s = trips.destination[first], trips.origin[second], trips.end_s[first]
    stop_from_s = end_s + routes.duration_s[origin, stop]
    stay: dict[str, Any] = {"place": stop, "from_s": stop_from_s, "to_s": stop_from_s + wait_s}
    link = _link(moves, first, second, stay)
    keep, fields = moves.into_trips(second, end_s, routes.km[origin, destination], kwh, None)
    if reach.attended:
        relieved = wait_s >= min_stop_s[stop]
        fields["check_s"] = np.where(relieved, stay["from_s"], fields["check_s"])
        after_relief_s = np.maximum(stay["to_s"], trips.last_relief_s[second]) + reach.longest_piece_s
        fields["due_s"] = np.where(relieved, after_relief_s, fields["due_s"])
    moves.draft.arcs(keep, stay, tail=moves.trip_node[first], link=link, **fields)


def add_attended_charging(moves: Moves, hubs: list[int]) -> None:
    """At a charger with no relief the driver stays aboard, so each stop there ties two trips together."""
    for number, place in enumerate(moves.instance.places.values()):
        if place.charger is not None and number not in hubs:
            _add_charging_stops(moves, number)


def _add_charging_stops(moves: Moves, place: int) -> None:
    instance, trips, routes, habits = moves.instance, moves.trips, moves.routes, moves.instance.habits
    details = instance.places[instance.deadheads.places[place]]
    reach_s, leave_s = routes.duration_s[trips.destination, place], routes.duration_s[place, trips.origin]
    least_s = max(instance.energy.min_charge_s, habits.fixed_charge_s or 0.0, 1.0)
    for outlet in outlets(moves, details):
        pairs = []
        # Short top-ups, and long charges.
        for stay_s in (
            [least_s] if habits.fixed_charge_s else [least_s, 8 * outlet.step_s + least_s, 25 * outlet.step_s]
        ):

            def score(first: Ints, second: Ints, stay_s: float = max(stay_s, least_s)) -> Floats:
                gap_s = trips.start_s[second] - trips.end_s[first]
                wait_s = gap_s - reach_s[first] - leave_s[second]
                legal = (wait_s >= np.maximum(stay_s, trips.layover_s[first])) & (
                    gap_s <= moves.reach.longest_piece_s
                )
                legal &= np.maximum(reach_s[first], leave_s[second]) <= habits.longest_deadhead_s
                legal &= details.depot | (
                    (wait_s <= habits.longest_idle_s) & (gap_s <= habits.depot_return_after_s)
                )
                return np.where(legal, gap_s + leave_s[second], np.inf)

            pairs.append(np.stack(_best_pairs(moves, score, 2 + 3 * moves.reach.level), axis=1))
        first, second = np.unique(np.concatenate(pairs), axis=0).T
        there, onward = (trips.destination[first], place), (place, trips.origin[second])
        from_s, to_s = trips.end_s[first] + reach_s[first], trips.start_s[second] - leave_s[second]
        stay = {"place": place, "from_s": from_s, "to_s": to_s, "charge_from_s": from_s, "kw": outlet.held_kw}
        middle = moves.draft.nodes(to_s, -1)
        fields = moves.spending(to_s - trips.end_s[first], routes.km[there], routes.kwh[there])
        fields |= outlet.fields(moves, from_s, from_s + least_s if habits.fixed_charge_s else to_s)
        fields["cost"] += instance.energy.cost_per_charge
        fields |= {"link": _link(moves, first, second, stay), "needs_full": habits.charge_to_full}
        moves.draft.arcs(True, stay, tail=moves.trip_node[first], head=middle, **fields)
        keep, fields = moves.into_trips(second, to_s, routes.km[onward], routes.kwh[onward], None)
        moves.draft.arcs(keep, {}, tail=middle, **fields)


def _link(moves: Moves, first: Ints, second: Ints, stay: dict[str, Any]) -> Ints:
    trips = moves.trips
    start_s, end_s = trips.end_s[first], trips.start_s[second]
    return moves.draft.links(
        from_trip=first,
        to_trip=second,
        origin=trips.destination[first],
        via=stay["place"],
        destination=trips.origin[second],
        start_s=start_s,
        end_s=end_s,
        driving_s=end_s - start_s - (stay["to_s"] - stay["from_s"]),
        stop_from_s=stay["from_s"],
        stop_to_s=stay["to_s"],
    )


def _best_pairs(moves: Moves, score: Callable[[Ints, Ints], Floats], count: int) -> tuple[Ints, Ints]:
    """For each trip, the `count` later ones of lowest finite score, and those that the reach asks for."""
    trips = moves.trips
    in_order = moves.allowed[np.argsort(trips.rank[moves.allowed])]
    by_end = in_order[np.argsort(trips.end_s[in_order], kind="stable")]
    step = max(1, _CELLS_AT_ONCE // _LOOK_AHEAD)
    pairs = [np.zeros((0, 2), np.int32)]
    for begin in range(0, len(by_end), step):
        first = by_end[begin : begin + step]
        low, high = np.searchsorted(trips.start_s[in_order], trips.end_s[first[[0, -1]]] - SLACK_S)
        later = in_order[low : high + _LOOK_AHEAD]
        if len(later):
            scores = score(first[:, None], later[None, :])
            best = np.argpartition(scores, min(count, len(later)) - 1, axis=1)[:, :count]
            row, column = np.nonzero(np.isfinite(np.take_along_axis(scores, best, axis=1)))
            pairs.append(np.stack([first[row], later[best[row, column]]], axis=1))
    for successor in moves.reach.successors:
        first = in_order[np.isin(successor[in_order], in_order)]
        second = successor[first]
        pairs.append(np.stack([first, second], axis=1)[np.isfinite(score(first, second))])
    joined = np.concatenate(pairs).astype(np.int64)
    first, second = np.divmod(np.unique(joined[:, 0] * len(trips) + joined[:, 1]), len(trips))
    return first.astype(np.int32), second.astype(np.int32)
