"""First guesses at where a network's depots, relief places and chargers might be."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
import polars as pl
from attrs import evolve, frozen
from numpy.typing import NDArray

from omloop.model import Trip
from omloop_plugins.gtfs.day import Day
from omloop_plugins.gtfs.deadheads import apart_km
from omloop_plugins.gtfs.terminals import Spot, Terminals

# Distances are in a straight line.
DEPOT_USUALLY_WITHIN_KM = 12.0
DEPOT_ALWAYS_WITHIN_KM = 25.0
SHARE_FAR_FROM_A_DEPOT = 0.05
DEPOT_OFFSET_DEGREES = 0.004
"""About 450 m: a depot is kept apart from its terminal, so that the user can move one without the other."""
RELIEF_WITHIN_KM = 3.0
TRIPS_OF_A_MAIN_ROUTE = 12
LONG_TRIP_S = 90 * 60
LONGEST_STRETCH_S = 150 * 60
BUSES_PER_CHARGING_SITE = 20
BUSES_PER_FAST_POINT = 10
BUSES_PER_DEPOT_POINT = 2


@frozen(kw_only=True)
class Sites:
    depots: dict[Spot, int]
    """With the charging points of each."""
    reliefs: dict[Spot, int]
    """With the charging points of each, which may be none."""
    longest_outing_km: float
    """The most that any trip takes from and back to the depot that suits it best."""


def peak_trips(trips: Sequence[Trip]) -> int:
    changes = sorted([(trip.start_s, 1) for trip in trips] + [(trip.end_s, -1) for trip in trips])
    return max(1, *accumulate(change for _, change in changes))


def propose_sites(
    day: Day, stops: dict[str, Spot], terminals: Terminals, trips: Sequence[Trip], detour: float
) -> Sites:
    spots = list(terminals.places.values())
    index = {spot.name: number for number, spot in enumerate(spots)}
    ends = np.array([(index[trip.origin], index[trip.destination]) for trip in trips])
    km, buses = apart_km(spots, spots), peak_trips(trips)
    share = np.bincount(ends.ravel(), minlength=len(spots)) / ends.size

    centres = _depot_terminals(km, ends)
    served = np.bincount(km[:, centres].argmin(axis=1), weights=share, minlength=len(centres))
    depots = {
        _beside(spots[centre]): max(2, math.ceil(buses * part / BUSES_PER_DEPOT_POINT))
        for centre, part in zip(centres, served, strict=True)
    }
    chosen = sorted(_relief_terminals(km, ends, trips), key=lambda terminal: -share[terminal])
    charging = chosen[: math.ceil(buses / BUSES_PER_CHARGING_SITE)]
    points = {n: math.ceil(buses / BUSES_PER_FAST_POINT * share[n] / share[charging].sum()) for n in charging}
    reliefs = {spots[terminal]: points.get(terminal, 0) for terminal in chosen}
    for stop in _stops_along_long_trips(day, {spot.name for spot in reliefs}):
        reliefs[stops[stop]] = 0

    to_depot_km = apart_km(spots, depots)
    empty_km = (to_depot_km[ends[:, 0]] + to_depot_km[ends[:, 1]]).min(axis=1) * detour
    outing_km = float((empty_km + [trip.km for trip in trips]).max())
    return Sites(depots=depots, reliefs=reliefs, longest_outing_km=outing_km)


def _beside(terminal: Spot) -> Spot:
    lat = terminal.lat - math.copysign(DEPOT_OFFSET_DEGREES, terminal.lat)
    return evolve(terminal, lat=round(lat, 5), lon=round(terminal.lon, 5), stop=None, station=None)


def _depot_terminals(km: NDArray[np.float64], ends: NDArray[np.int64]) -> list[int]:
    """Starts from the network's middle, and adds the middle of what is far away until little is."""
    centres: list[int] = []
    far = np.ones(len(ends), dtype=bool)
    while True:
        weights = np.bincount(ends[far].ravel(), minlength=len(km))
        candidates = np.flatnonzero(weights)
        centres.append(int(candidates[(km[candidates] @ weights).argmin()]))
        away_km = km[:, centres].min(axis=1)[ends].min(axis=1)
        far = away_km > DEPOT_USUALLY_WITHIN_KM
        if far.mean() <= SHARE_FAR_FROM_A_DEPOT:
            far = away_km > DEPOT_ALWAYS_WITHIN_KM
        if not far.any():
            return centres


def _relief_terminals(km: NDArray[np.float64], ends: NDArray[np.int64], trips: Sequence[Trip]) -> list[int]:
    """Each main route gets one at a terminal of its own.

    Every trip has one near an end, and a long trip near both.
    """
    by_route: dict[str, list[list[int]]] = {}
    for trip, pair in zip(trips, ends.tolist(), strict=True):
        by_route.setdefault(trip.route, []).append(pair)
    own: Counter[frozenset[int]] = Counter()
    for pairs in by_route.values():
        uses = Counter(terminal for pair in pairs for terminal in set(pair))
        if len(pairs) >= TRIPS_OF_A_MAIN_ROUTE:
            own[frozenset(t for t, used in uses.items() if 2 * used >= max(uses.values()))] += len(pairs)
    near = [frozenset(np.flatnonzero(row <= RELIEF_WITHIN_KM).tolist()) for row in km]
    nearby: Counter[frozenset[int]] = Counter()
    for trip, (origin, destination) in zip(trips, ends.tolist(), strict=True):
        long = trip.end_s - trip.start_s > LONG_TRIP_S
        nearby.update([near[origin], near[destination]] if long else [near[origin] | near[destination]])

    busy, chosen = Counter(ends.ravel().tolist()), list[int]()
    for needs in (own, nearby):
        while unmet := [need for need in needs if need.isdisjoint(chosen)]:
            gain: Counter[int] = Counter()
            for need in unmet:
                gain.update(dict.fromkeys(need, needs[need]))
            chosen.append(max(gain, key=lambda terminal: (gain[terminal], busy[terminal], -terminal)))
    return chosen


def _stops_along_long_trips(day: Day, taken: set[str]) -> list[str]:
    """Stops that cut a trip too long for one driver into stretches that are not."""
    long = day.trips.filter(pl.col("end_s") - pl.col("start_s") > LONGEST_STRETCH_S)["trip_id"].to_list()
    added: list[str] = []
    for _, calls in day.calls.filter(pl.col("trip_id").is_in(long)).group_by("trip_id", maintain_order=True):
        rows = calls.select("stop_id", "arrival_s").rows()
        since_s = rows[0][1]
        for (stop, time_s), (_, next_s) in pairwise(rows[1:]):
            if stop not in taken and stop not in added and next_s - since_s > LONGEST_STRETCH_S:
                added.append(stop)
            if stop in taken or stop in added:
                since_s = time_s
    return added
