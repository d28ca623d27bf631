"""Prices all types and depots on their optimistic networks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from omloop.bounds.connections import Connections
from omloop.bounds.ways import optimistic_ways
from omloop.engine.compiled import Floats, Ints
from omloop.engine.generation.columns import ENTRY, HEADER, Columns
from omloop.engine.proving.graph import MOST_ARCS, Graph, TooLargeError
from omloop.engine.proving.labels import LABEL, cost_to_go, finish_labels, spread_labels, trace_paths
from omloop.engine.proving.network import optimistic_network
from omloop.model import Instance

_MOST_LABELS = 3_000_000
_FINE_BUCKETS = 4000.0
_QUICK_BUCKETS = 25.0


class Part(NamedTuple):
    """A type of bus at a depot."""

    graph: Graph
    morning: int
    evening: int
    day_cost: float
    weights: Floats
    """In the row that counts the buses, and then in each limit's row."""


class Pricer:
    """Rows are the trips, the number of buses, and the limits on the fleet."""

    def __init__(self, instance: Instance, connections: Connections) -> None:
        self.size, self.parts = connections.size, list[Part]()
        limits = _limits(instance)
        self.limit_targets = np.array([target for _, target, _ in limits])
        self.limit_is_least = np.array([is_least for _, _, is_least in limits], dtype=bool)
        arcs_left, depots = MOST_ARCS, instance.depots
        for name, ways in optimistic_ways(instance).items():
            graph = optimistic_network(instance, connections, ways, arcs_left)
            arcs_left -= len(graph.arcs)
            for number, depot in enumerate(depots):
                weights = np.array([1.0, *(limit.get((name, depot), 0.0) for limit, _, _ in limits)])
                evening = len(graph.trip) - len(depots) + number
                self.parts.append(Part(graph, number, evening, ways.kind.cost_per_day, weights))
        self._labels, self._scratch = np.empty(_MOST_LABELS, LABEL), np.empty(4 * int(_FINE_BUCKETS), LABEL)
        self._buckets = _FINE_BUCKETS

    def price(self, duals: Floats, weight: float, margin: float, prove: bool) -> tuple[Columns, Floats]:
        """Columns with a reduced cost under `margin`, and each part's least cost less the trips' duals.

        Those least costs are bounds only with `prove`. Costs count `weight` times.
        """
        trip_duals, batches, least = np.append(duals[: self.size], 0.0), [], []
        for number, part in enumerate(self.parts):
            ceiling = float(part.weights @ duals[self.size :]) + margin
            best, last = self._search(part, trip_duals, weight, ceiling, prove)
            least.append(best.min())
            ends = np.argsort(best)[: np.count_nonzero(best < ceiling)]
            trips, lengths = np.empty(8 * self.size, np.int32), np.empty(len(ends), np.int32)
            trace_paths(self._labels, last[ends], np.zeros(self.size), trips, lengths)
            trips, ends, lengths = trips[: lengths.sum()], ends[lengths > 0], lengths[lengths > 0]
            batches.append(self.columns(number, trips, lengths, best[ends], duals))
        return Columns.join(batches), np.array(least)

    def columns(self, part: int, trips: Ints, lengths: Ints, reduced: Floats, duals: Floats) -> Columns:
        """From paths whose trips lie end to end, and their costs less those trips' duals."""
        costs = reduced + np.bincount(np.repeat(np.arange(len(lengths)), lengths), duals[trips], len(lengths))
        weights = self.parts[part].weights
        extra = np.flatnonzero(weights)
        headers = np.zeros(len(lengths), HEADER)
        headers["cost"], headers["part"], headers["entries"] = costs, part, lengths + len(extra)
        at = np.repeat(np.cumsum(lengths), len(extra))
        entries = np.empty(len(trips) + len(at), ENTRY)
        entries["row"] = np.insert(trips, at, np.tile(self.size + extra, len(lengths)))
        entries["value"] = np.insert(np.ones(len(trips)), at, np.tile(weights[extra], len(lengths)))
        return Columns.keyed(headers, entries, np.zeros(0, np.int32))

    def _search(
        self, part: Part, duals: Floats, weight: float, ceiling: float, prove: bool
    ) -> tuple[Floats, Ints]:
        """By last trip, the least reduced cost or else the ceiling, and the label that has it."""
        graph, nodes = part.graph, len(part.graph.trip)
        to_go, first_label = np.empty(nodes), np.empty(nodes + 1, np.int32)
        cost_to_go(graph, part.evening, duals, weight, to_go)
        ceilings = ceiling - to_go
        ceilings[part.evening] = -np.inf
        while True:
            buckets = self._buckets if prove else min(self._buckets, _QUICK_BUCKETS)
            space = self._labels, self._scratch, first_label, np.empty(nodes)
            if spread_labels(graph, part.morning, duals, weight, ceilings, buckets, prove, *space):
                break
            self._buckets /= 2
            if self._buckets < 1:
                raise TooLargeError
        best, last = np.full(self.size, ceiling), np.full(self.size, -1, np.int32)
        finish_labels(graph, part.evening, weight, self._labels, first_label, best, last)
        return best, last


def _limits(instance: Instance) -> list[tuple[dict[tuple[str, str], float], float, bool]]:
    """Weights by type and depot, a target, and whether that is a least or a most."""
    limits = [
        ({(kind.name, depot): 1.0 for depot in instance.depots}, float(kind.available), False)
        for kind in instance.vehicle_types
        if kind.available
    ]
    for limit in instance.fleet_limits:
        if math.isfinite(limit.least) and (limit.least > 0 or min(limit.weights.values(), default=0) < 0):
            limits.append((dict(limit.weights), limit.least, True))
        if math.isfinite(limit.most):
            limits.append((dict(limit.weights), limit.most, False))
    return limits
