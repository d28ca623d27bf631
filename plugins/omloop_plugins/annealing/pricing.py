"""Anneals one block towards the least reduced cost, and samples it on the way."""

from __future__ import annotations

from typing import Any

import numpy as np

from omloop.engine import BlockRequest, Paths, kernel
from omloop_plugins.annealing.splicing import Roads, accepts, begin, connect, graft, stops_of

_ADD, _REMOVE = 0.7, 0.1
_COOLING = 1e-3
_MOST_DISPLACED = 2
_SHORTEST_SEARCH = 25
_CROWDING = 0.15
"""The chance that a new trip displaces a neighbour for which there is time: there may be no charge."""


def price_blocks(request: BlockRequest, moves_per_trip: int, samples: int) -> Paths:
    roads = Roads.of(request)
    if not len(roads.trip_nodes):
        return Paths.of([])
    heat = 0.3 * float(np.abs(request.arc_cost[request.arcs["trip"] >= 0]).mean())
    moves = -(-moves_per_trip * max(len(roads.trip_nodes), _SHORTEST_SEARCH) // samples)
    ends = request.source, request.sink, request.fixed_cost
    found = {
        path.tobytes(): path
        for search in range(2**request.effort)
        for path in _anneal(roads, *ends, heat, samples, moves, request.seed + 7919 * search)
    }
    return Paths.of(list(found.values()))


@kernel
def _anneal(
    roads: Roads, source: int, sink: int, fixed_cost: float, heat: float, samples: int, moves: int, seed: int
) -> Any:
    """The best block of each of `samples` stretches of `moves` moves, where its reduced cost is negative."""
    np.random.seed(seed)
    walk, path, cost = roads.walks[-1], np.empty(0, np.int32), np.inf
    stops, found = stops_of(roads.arcs, path), []
    for sample in range(samples):
        best, best_cost = path, np.inf
        for move in range(moves):
            if not _change(roads, source, sink, fixed_cost, path, stops) or walk.cost == np.inf:
                continue
            if accepts(walk.cost - cost, heat * _COOLING ** ((sample + move / moves) / samples)):
                path, cost = roads.path[: walk.length].copy(), walk.cost
                stops = stops_of(roads.arcs, path)
                if cost < best_cost:
                    best, best_cost = path, cost
        if best_cost < -1e-9:
            found.append(best)
    return found


@kernel
def _change(roads: Roads, source: int, sink: int, fixed_cost: float, path: Any, stops: Any) -> bool:
    """Builds a neighbour of the block, if the move that is drawn allows one."""
    draw, trips = np.random.random(), len(stops) - 2
    if draw >= _ADD and trips > 0:
        removed = int(draw < _ADD + _REMOVE and trips > 1)
        before = np.random.randint(trips + 1 - removed)
        begin(roads, source, fixed_cost, path[: stops[before] + 1])
        return graft(roads, path[stops[before + 1 + removed] :])
    node, after = roads.trip_nodes[np.random.randint(len(roads.trip_nodes))], 1
    while after <= trips and roads.arcs[path[stops[after]]].head < node:
        after += 1
    if after <= trips and roads.arcs[path[stops[after]]].head == node:
        return False
    # The new trip displaces those in its way: in a full block there would seldom be room otherwise.
    nearest = after - 1 - int(after > 1 and np.random.random() < _CROWDING)
    after += int(after <= trips and np.random.random() < _CROWDING)
    for before in range(nearest, max(nearest - 1 - _MOST_DISPLACED, -1), -1):
        begin(roads, source, fixed_cost, path[: stops[before] + 1])
        if connect(roads, node):
            for later in range(after, min(after + 1 + _MOST_DISPLACED, trips + 2)):
                if graft(roads, path[stops[later] :]):
                    return True
            return trips < 0 and connect(roads, sink)
    return False
