"""Tiers of trips that cannot follow each other, and chains of trips from matchings between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import networkx as nx

Pair = tuple[int, int]


def split_into_tiers(trip_count: int, pairs: Sequence[Pair]) -> list[list[int]]:
    """A trip's tier is one more than the highest of those that it can follow."""
    graph = nx.DiGraph(pairs)
    graph.add_nodes_from(range(trip_count))
    return [sorted(tier) for tier in nx.topological_generations(graph)]


def match_tiers(trip_count: int, costs: Mapping[Pair, float], expired: Callable[[], bool]) -> dict[int, int]:
    """Each trip's successor, by the cheapest of the largest matchings of each tier with the one before.

    A trip that finds no successor there tries again with the later tiers.
    """
    before = defaultdict(list)
    for first, second in costs:
        before[second].append(first)
    successor: dict[int, int] = {}
    for tier in split_into_tiers(trip_count, list(costs)):
        if expired():
            break
        graph = nx.Graph()
        graph.add_weighted_edges_from(
            (first, ~second, round(100 * costs[first, second]))
            for second in tier
            for first in before[second]
            if first not in successor
        )
        successor.update((max(edge), ~min(edge)) for edge in nx.min_weight_matching(graph))
    return successor
