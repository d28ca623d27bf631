"""The arcs on which a bus of one type moves: what they cost and drain, and which of them it may take."""

from __future__ import annotations

import math
from itertools import product
from typing import Any

import numpy as np
from attrs import define, field, frozen

from omloop.clock import HOUR, MINUTE
from omloop.engine.buses.graph import GraphDraft
from omloop.engine.buses.trips import TripTable
from omloop.engine.compiled import Floats, Ints, Mask
from omloop.model import Instance, VehicleType
from omloop.routes import Routes

INSTANT_S = 1e-3
"""Added to a step that takes no time, so that no arc leads back."""
SLACK_S = 1e-6
_PADDING_S = (10 * MINUTE, 25 * MINUTE, 45 * MINUTE)


@frozen(kw_only=True)
class Reach:
    """How much of all that a bus could do goes into its network."""

    level: int = 0
    """0 suits most timetables. Higher levels add rarely needed arcs, for when no schedule is found."""
    attended: bool = False
    """Whether a bus needs a driver wherever there is no relief."""
    longest_piece_s: float = math.inf
    stay_aboard: bool = False
    """Whether staying on a bus during a relief differs from getting off and on."""
    enter_dual: Floats | None = None
    """What it is worth to precede each trip, by which direct connections are chosen."""
    successors: tuple[np.ndarray, ...] = ()
    """Connections that are to be included: each array holds a successor for each trip, or -1."""


@define(eq=False)
class Moves:
    instance: Instance
    trips: TripTable
    kind: VehicleType
    routes: Routes
    reach: Reach
    draft: GraphDraft = field(factory=GraphDraft)
    curves: list[list[tuple[float, float]]] = field(factory=list)
    allowed: Ints = field(init=False)
    """The trips that this type may drive."""
    trip_node: Ints = field(init=False)
    trip_kwh: Floats = field(init=False)
    depots: Ints = field(init=False)
    sources: Ints = field(init=False)
    sinks: Ints = field(init=False)

    def __attrs_post_init__(self) -> None:
        instance = self.instance
        self.allowed = np.flatnonzero([trip.allows(self.kind.name) for trip in instance.trips]).astype(
            np.int32
        )
        self.trip_kwh = np.array([self.kind.kwh(trip) for trip in instance.trips])
        self.trip_node = self.draft.nodes(self.trips.start_s, self.trips.rank)
        self.depots = np.array([instance.deadheads.index[name] for name in instance.depots], dtype=np.int32)
        self.sources = self.draft.nodes(-np.inf, np.arange(len(self.depots)))
        self.sinks = self.draft.nodes(np.inf, np.arange(len(self.depots)))

    @property
    def battery_kwh(self) -> float:
        return self.kind.battery_kwh or 1.0

    def spending(
        self, seconds: Floats | float, km: Floats | float = 0.0, kwh: Floats | float = 0.0
    ) -> dict[str, Any]:
        """An arc's cost and drain. All energy is booked at the night's price as it is used."""
        kind = self.kind
        cost = np.multiply(seconds, kind.cost_per_hour / HOUR) + np.multiply(km, kind.cost_per_km)
        return {
            "cost": cost + np.multiply(kwh, self.instance.energy.cost_per_kwh),
            "drain": np.divide(kwh, self.battery_kwh),
        }

    def run(self, origin: Ints | int, destination: Ints | int, start_s: Floats, **trips: Any) -> Ints:
        """Links that are one route with no stop."""
        duration_s = self.routes.duration_s[origin, destination]
        end_s = start_s + duration_s
        return self.draft.links(
            **({"from_trip": -1, "to_trip": -1} | trips),
            origin=origin,
            via=destination,
            destination=destination,
            start_s=start_s,
            end_s=end_s,
            driving_s=duration_s,
            stop_from_s=end_s,
            stop_to_s=end_s,
        )

    def into_trips(
        self, trip: Ints, from_s: Floats, km: Floats | float, kwh: Floats | float, relieved_s: Floats | None
    ) -> tuple[Mask, dict[str, Any]]:
        """Which arcs that end by driving `trip` can be taken, and their fields.

        `relieved_s` is when the driver got on, for an arc that starts at a chance of relief.
        """
        trips, piece_s = self.trips, self.reach.longest_piece_s
        fields = self.spending(trips.end_s[trip] - from_s, trips.km[trip] + km, self.trip_kwh[trip] + kwh)
        fields |= {"head": self.trip_node[trip], "trip": trip}
        last_relief_s = trips.last_relief_s[trip]
        if relieved_s is None:
            due_s = np.where(np.isfinite(last_relief_s), np.maximum(last_relief_s, -1e9) + piece_s, -np.inf)
            return np.ones(len(trip), bool), fields | {"check_s": trips.first_relief_s[trip], "due_s": due_s}
        fields["due_s"] = np.maximum(last_relief_s, relieved_s) + piece_s
        return trips.first_relief_s[trip] - relieved_s <= piece_s, fields

    def add_pulls(self) -> None:
        """From each depot straight to each trip, and straight back."""
        trips, routes = self.trips, self.routes
        opens_s, closes_s = self.instance.opening_s
        for depot, source, sink in zip(self.depots, self.sources, self.sinks, strict=True):
            trip = self.allowed[np.isfinite(routes.duration_s[depot, trips.origin[self.allowed]])]
            way = depot, trips.origin[trip]
            leave_s = trips.start_s[trip] - routes.duration_s[way]
            keep, fields = self.into_trips(trip, leave_s, routes.km[way], routes.kwh[way], leave_s)
            link = self.run(*way, leave_s, to_trip=trip)
            self.draft.arcs(keep & (leave_s >= opens_s), {}, tail=source, link=link, **fields)

            trip = self.allowed[np.isfinite(routes.duration_s[trips.destination[self.allowed], depot])]
            back = trips.destination[trip], depot
            home_s = trips.end_s[trip] + routes.duration_s[back]
            self.draft.arcs(
                home_s <= closes_s,
                {},
                tail=self.trip_node[trip],
                head=sink,
                link=self.run(*back, trips.end_s[trip], from_trip=trip),
                check_s=home_s,
                **self.spending(routes.duration_s[back], routes.km[back], routes.kwh[back]),
            )

    def add_early_pulls(self) -> None:
        """Out to each trip too soon, to wait with the driver aboard, for rules that set a least length."""
        trips, routes, instance = self.trips, self.routes, self.instance
        idle_kw, waits_s = self._paddings()
        for (depot, source), wait_s in product(zip(self.depots, self.sources, strict=True), waits_s):
            away_s = routes.duration_s[depot, trips.origin[self.allowed]]
            trip = self.allowed[np.isfinite(away_s) & (trips.origin[self.allowed] != depot)]
            place, start_s = trips.origin[trip], trips.start_s[trip]
            driving_s = routes.duration_s[depot, place]
            leave_s, kwh = (
                start_s - wait_s - driving_s,
                routes.kwh[depot, place] + idle_kw[place] * wait_s / HOUR,
            )
            keep, fields = self.into_trips(trip, leave_s, routes.km[depot, place], kwh, leave_s)
            way = {"from_trip": -1, "to_trip": trip, "origin": depot, "via": place, "destination": place}
            times = {
                "start_s": leave_s,
                "end_s": start_s,
                "stop_from_s": start_s - wait_s,
                "stop_to_s": start_s,
            }
            link = self.draft.links(driving_s=driving_s, **way, **times)
            stay = {"place": place, "from_s": start_s - wait_s, "to_s": start_s}
            self.draft.arcs(keep & (leave_s >= instance.opening_s[0]), stay, tail=source, link=link, **fields)

    def add_late_returns(self) -> None:
        """The same at the other end: home from each trip after a wait with the driver aboard."""
        trips, routes, instance = self.trips, self.routes, self.instance
        idle_kw, waits_s = self._paddings()
        for (depot, sink), wait_s in product(zip(self.depots, self.sinks, strict=True), waits_s):
            away_s = routes.duration_s[trips.destination[self.allowed], depot]
            trip = self.allowed[np.isfinite(away_s) & (trips.destination[self.allowed] != depot)]
            place, end_s = trips.destination[trip], trips.end_s[trip]
            driving_s = routes.duration_s[place, depot]
            home_s = end_s + wait_s + driving_s
            kwh = routes.kwh[place, depot] + idle_kw[place] * wait_s / HOUR
            way = {"from_trip": trip, "to_trip": -1, "origin": place, "via": place, "destination": depot}
            times = {"start_s": end_s, "end_s": home_s, "stop_from_s": end_s, "stop_to_s": end_s + wait_s}
            self.draft.arcs(
                home_s <= instance.opening_s[1],
                {"place": place, "from_s": end_s, "to_s": end_s + wait_s},
                tail=self.trip_node[trip],
                head=sink,
                link=self.draft.links(driving_s=driving_s, **way, **times),
                check_s=home_s,
                **self.spending(home_s - end_s, routes.km[place, depot], kwh),
            )

    def _paddings(self) -> tuple[Floats, list[float]]:
        """What standing draws at each place, and the waits that the habits allow."""
        sheltered = np.array([place.sheltered for place in self.instance.places.values()])
        idle_kw = np.where(sheltered | (self.kind.battery_kwh is None), 0.0, self.kind.standing_kw)
        return idle_kw, sorted(
            {min(wait_s, self.instance.habits.longest_idle_s) for wait_s in _PADDING_S} - {0}
        )
