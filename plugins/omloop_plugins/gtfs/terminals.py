"""Merging stops into places: the scenario's own, and one for each other terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl
from attrs import evolve, frozen
from networkx.utils import UnionFind

from omloop import InputError
from omloop.reading import MOST_PLACES
from omloop_plugins.gtfs.day import Day
from omloop_plugins.gtfs.geometry import distance_matrix_km, great_circle_km
from omloop_plugins.gtfs.messages import count


@frozen(kw_only=True)
class Spot:
    """A named position: a stop, or a place."""

    name: str
    lat: float
    lon: float
    label: str = ""
    stop: str | None = None
    station: str | None = None
    own_stops: tuple[str, ...] = ()
    """The stops that the scenario gives to a place."""


@frozen(kw_only=True)
class Terminals:
    places: dict[str, Spot]
    place_of_stop: dict[str, str]
    """Every terminal stop, and every other stop that belongs to a declared place."""
    notes: tuple[str, ...]


def stop_spots(day: Day) -> dict[str, Spot]:
    """Each stop with a position. A station is its own `station`, and is called at through one of its bays."""
    rows = day.stops.drop_nulls("lat").select(
        "stop_id", "lat", "lon", "stop_name", "parent_station", "location_type"
    )
    bays = {parent: stop for stop, *_, parent, kind in reversed(rows.rows()) if kind in (None, "0")}
    return {
        stop: Spot(
            name=stop,
            lat=lat,
            lon=lon,
            label=label or "",
            stop=stop if kind in (None, "0") else bays.get(stop),
            station=parent or stop,
        )
        for stop, lat, lon, label, parent, kind in rows.iter_rows()
    }


def merge_terminals(day: Day, stops: dict[str, Spot], declared: Sequence[Spot], within_m: float) -> Terminals:
    uses = Counter(pl.concat([day.trips["first_stop"], day.trips["last_stop"]]))
    if len(uses) > MOST_PLACES:
        raise InputError(
            f"{day.feed.path}: trips start or end at {len(uses):,} stops, and the limit is "
            f"{MOST_PLACES:,}; choose fewer routes with timetable.routes"
        )
    owners = {stop: spot.name for spot in declared for stop in spot.own_stops}
    ends = [stops[stop] for stop in sorted(uses, key=lambda stop: (-uses[stop], stop)) if stop not in owners]
    spots = [*declared, *ends]
    places: dict[str, Spot] = {}
    place_of_stop = dict(owners)
    for group in _group(spots, len(declared), within_m / 1000):
        place = spots[group[0]]
        if group[0] >= len(declared):
            while place.name in places:
                place = evolve(place, name=f"stop {place.name}")
        places[place.name] = place
        place_of_stop.update({spots[member].name: place.name for member in group if member >= len(declared)})
    terminals = len({place_of_stop[stop] for stop in uses})
    note = (
        f"Trips start and end at {count(len(uses), 'stop')}, taken as {count(terminals, 'place')}: "
        f"stops of one station, or within {within_m:g} m, are merged."
    )
    passed = _stops_of(declared, [stops[stop] for stop in day.calls["stop_id"].unique()], within_m / 1000)
    return Terminals(places=places, place_of_stop=passed | place_of_stop, notes=(note,))


def _group(spots: Sequence[Spot], declared: int, within_km: float) -> list[list[int]]:
    """Joins stations, and then the closest stops first. Two declared places, which come first, stay apart.

    No group grows wider than twice the distance, or a street of stops would become one place.
    """
    points = [(spot.lat, spot.lon) for spot in spots]
    apart_km = distance_matrix_km(points, points)
    sets, members = UnionFind(range(len(spots))), {number: [number] for number in range(len(spots))}

    def join(one: int, other: int, widest_km: float) -> None:
        one, other = sets[one], sets[other]
        if one == other or max(members[one][0], members[other][0]) < declared:
            return
        if apart_km[np.ix_(members[one], members[other])].max() <= widest_km:
            sets.union(one, other)
            members[sets[one]] = sorted(members.pop(one) + members.pop(other))

    first_of_station: dict[str, int] = {}
    for number, spot in enumerate(spots):
        if spot.station is not None:
            join(first_of_station.setdefault(spot.station, number), number, np.inf)
    close = np.argwhere(np.triu(apart_km <= within_km, 1))
    for one, other in close[np.argsort(apart_km[tuple(close.T)], kind="stable")].tolist():
        join(one, other, 2 * within_km)
    return sorted(members.values())


def _stops_of(declared: Sequence[Spot], stops: Sequence[Spot], within_km: float) -> dict[str, str]:
    lat, lon = np.array([stop.lat for stop in stops]), np.array([stop.lon for stop in stops])
    stations = np.array([stop.station for stop in stops], dtype=object)
    nearest_km, found = np.full(len(stops), within_km), {}
    for place in declared:
        away_km = np.where(stations == place.station, 0.0, great_circle_km(lat, lon, place.lat, place.lon))
        found.update(
            {stops[number].name: place.name for number in np.flatnonzero(away_km <= nearest_km).tolist()}
        )
        nearest_km = np.minimum(nearest_km, away_km)
    return found
