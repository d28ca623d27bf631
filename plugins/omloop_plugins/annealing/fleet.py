"""Anneals a set of blocks that drives each trip once: tail swap, range move and change of connection."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from omloop.engine import BlockRequest, kernel
from omloop_plugins.annealing.splicing import Roads, accepts, begin, connect, graft, stops_of

_TAIL_SWAP, _RANGE_MOVE = 0.45, 0.4
_COOLING = 2e-3


def anneal_fleet(requests: Sequence[BlockRequest], scale: float, moves_per_trip: int) -> list[list[Any]]:
    """The paths for each of one type's depots. Limits on chargers are left to the master."""
    roads = Roads.of(requests[0])
    ends = np.array([(request.source, request.sink) for request in requests])
    fixed_costs = np.array([request.fixed_cost for request in requests])
    moves = moves_per_trip * len(roads.trip_nodes)
    paths, depots = _anneal(roads, ends, fixed_costs, 2 * scale, moves, requests[0].seed)
    return [[paths[block] for block in np.flatnonzero(depots == depot)] for depot in range(len(requests))]


@kernel
def _anneal(roads: Roads, ends: Any, fixed_costs: Any, heat: float, moves: int, seed: int) -> Any:
    np.random.seed(seed)
    paths, depots, costs = _one_for_each_trip(roads, ends, fixed_costs)
    arcs, count = roads.arcs, len(paths)
    for move in range(moves if count else 0):
        one, other, draw = np.random.randint(count), np.random.randint(count), np.random.random()
        giver, taker = paths[one], paths[other]
        gives, takes = stops_of(arcs, giver), stops_of(arcs, taker)
        first, cut = np.random.randint(1, len(gives)), 1
        while cut < len(takes) - 1 and arcs[taker[takes[cut]]].head < arcs[giver[gives[first]]].head:
            cut += 1
        # Each of the two keeps its head, and goes on with a middle part and a tail.
        none, last = giver[:0], first
        own_tail = taker[takes[cut] : takes[-2] + 1]
        if draw < _TAIL_SWAP:
            last, taken_tail, given = len(gives) - 1, none, own_tail
        elif draw < _TAIL_SWAP + _RANGE_MOVE and first < len(gives) - 1:
            last, taken_tail, given = np.random.randint(first + 1, len(gives)), own_tail, none
        else:
            other, taken_tail, given = one, none, none
        if one == other and last != first:
            continue
        new_taker, taker_cost, rise = taker, 0.0, -costs[one]
        if one != other:
            moved, depot = giver[gives[first] : gives[last - 1] + 1], depots[other]
            head = taker[: takes[cut - 1] + 1]
            new_taker, taker_cost = _build(roads, ends[depot], fixed_costs[depot], head, moved, taken_tail)
            rise += taker_cost - costs[other]
            if rise == np.inf:
                continue
        head, tail, depot = giver[: gives[first - 1] + 1], giver[gives[last] : gives[-2] + 1], depots[one]
        new_giver, giver_cost = _build(roads, ends[depot], fixed_costs[depot], head, given, tail)
        if accepts(rise + giver_cost, heat * _COOLING ** (move / moves)):
            paths[other], costs[other] = new_taker, taker_cost
            paths[one], costs[one] = new_giver, giver_cost
            for block in (max(one, other), min(one, other)):
                if not len(paths[block]):
                    count -= 1
                    paths[block], costs[block], depots[block] = paths[count], costs[count], depots[count]
    return paths, depots[:count]


@kernel
def _one_for_each_trip(roads: Roads, ends: Any, fixed_costs: Any) -> Any:
    """From its cheapest depot. A trip that no bus can drive by itself is left to pricing."""
    paths: list[Any] = []
    walk, none = roads.walks[-1], np.empty(0, np.int32)
    depots, costs = np.zeros(len(roads.trip_nodes), np.int64), np.full(len(roads.trip_nodes), np.inf)
    for node in roads.trip_nodes:
        best, block = none, len(paths)
        for attempt in range(4 * len(ends)):
            depot = attempt % len(ends)
            begin(roads, ends[depot, 0], fixed_costs[depot], none)
            if connect(roads, node) and connect(roads, ends[depot, 1]) and walk.cost < costs[block]:
                best, costs[block], depots[block] = roads.path[: walk.length].copy(), walk.cost, depot
        if len(best):
            paths.append(best)
    return paths, depots, costs


@kernel
def _build(roads: Roads, ends: Any, fixed_cost: float, head: Any, middle: Any, tail: Any) -> Any:
    """The path and its cost, which is infinite if it is illegal. A block with no trips costs nothing."""
    if len(head) + len(middle) + len(tail) == 0:
        return head, 0.0
    begin(roads, ends[0], fixed_cost, head)
    if not (graft(roads, middle) and graft(roads, tail) and connect(roads, ends[1])):
        return head, np.inf
    return roads.path[: roads.walks[-1].length].copy(), roads.walks[-1].cost
