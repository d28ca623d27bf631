"""The quickest chain of listed deadheads between every two places, for one type of bus."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import networkx as nx
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from omloop.model import Activity, Deadhead, Deadheads, VehicleType

# Among chains that are equally quick, the shorter wins.
_SECONDS_PER_KM_TIE = 1e-4


@frozen(eq=False)
class Routes:
    """Matrices by origin and destination, numbered as `Deadheads.places`; no way takes infinite time."""

    deadheads: Deadheads
    duration_s: NDArray[np.float64]
    km: NDArray[np.float64]
    kwh: NDArray[np.float64]
    chains: Mapping[tuple[int, int], list[int]]
    """The places along each route of more than one deadhead."""

    def activities(self, origin: int, destination: int, start_s: float) -> list[Activity]:
        if origin == destination:
            return []
        names, runs = self.deadheads.places, []
        for here, there in pairwise(self.chains.get((origin, destination), [origin, destination])):
            end_s = start_s + float(self.deadheads.duration_s[here, there])
            runs.append(Activity("deadhead", start_s, end_s, names[here], names[there]))
            start_s = end_s
        return runs


def listed_runs(deadheads: Deadheads, kind: VehicleType) -> tuple[NDArray[np.float64], ...]:
    """Seconds, km and kWh of each deadhead that the type may drive, and zero from a place to itself."""
    duration_s = deadheads.duration_s.copy()
    for (origin, destination), allowed in deadheads.vehicle_types.items():
        if kind.name not in allowed:
            duration_s[deadheads.index[origin], deadheads.index[destination]] = np.inf
    np.fill_diagonal(duration_s, np.inf)
    km = np.where(np.isfinite(duration_s), deadheads.km, 0.0)
    kwh = km * (0.0 if kind.battery_kwh is None else kind.kwh_per_km)
    if kind.physics is not None:
        for cell in zip(*np.nonzero(np.isfinite(duration_s)), strict=True):
            run = Deadhead(
                origin="",
                destination="",
                duration_s=duration_s[cell],
                km=km[cell],
                climb_m=deadheads.climb_m[cell],
            )
            kwh[cell] = kind.kwh(run)
    np.fill_diagonal(duration_s, 0.0)
    return duration_s, km, kwh


def find_routes(deadheads: Deadheads, kind: VehicleType) -> Routes:
    listed = listed_runs(deadheads, kind)
    duration_s, km, kwh = (matrix.copy() for matrix in listed)
    chains: dict[tuple[int, int], list[int]] = {}
    weight = duration_s + _SECONDS_PER_KM_TIE * km
    # Estimated tables list every pair, and searching from each place would take seconds for nothing.
    origins = [
        origin
        for origin in range(len(weight) if deadheads.chained else 0)
        if ((weight[origin, :, None] + weight).min(axis=0) < weight[origin] - 1e-6).any()
    ]
    if origins:
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(
            (here, there, weight[here, there]) for here, there in np.argwhere(np.isfinite(weight)).tolist()
        )
        for origin in origins:
            for destination, path in nx.single_source_dijkstra_path(graph, origin).items():
                if len(path) > 2:
                    chains[origin, destination] = path
                    for total, single in zip((duration_s, km, kwh), listed, strict=True):
                        total[origin, destination] = single[path[:-1], path[1:]].sum()
    return Routes(deadheads, duration_s, km, kwh, chains)
