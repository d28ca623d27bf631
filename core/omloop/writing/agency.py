"""The agency's own blocks, where the timetable names them: their fleet, and which suit a battery."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate, pairwise

import numpy as np
from attrs import frozen

from omloop.model import Instance, Trip, VehicleType
from omloop.night.needs import staircase
from omloop.routes import find_routes


@frozen(kw_only=True)
class AgencyFit:
    """The agency's blocks, by what one electric type needs to drive the same trips in the same order."""

    on_one_charge: tuple[str, ...]
    with_charging: tuple[str, ...]
    """Only by charging between trips, with a point free whenever it is wanted."""
    out_of_reach: tuple[str, ...]


@frozen(kw_only=True)
class AgencyFleet:
    blocks: int
    buses: int
    """The most blocks that are between their first and last trip at once."""
    trips_without_block: int
    fit: Mapping[str, AgencyFit]
    """By electric vehicle type."""

    def sentences(self) -> list[str]:
        text = f"The agency runs {self.blocks} blocks, with at most {self.buses} buses in service at once."
        if self.trips_without_block:
            text += f" Trips that it puts in no block, and that are not counted: {self.trips_without_block}."
        return [text] + [
            f"{name} could drive {len(fit.on_one_charge) + len(fit.with_charging)} of them as they are: "
            f"{len(fit.on_one_charge)} on one charge, and {len(fit.with_charging)} by charging between trips."
            for name, fit in self.fit.items()
        ]


def agency_fleet(instance: Instance) -> AgencyFleet | None:
    """None where no trip has an `agency_block`."""
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip in sorted(instance.trips, key=lambda trip: (trip.start_s, trip.end_s)):
        if trip.agency_block:
            blocks[trip.agency_block].append(trip)
    if not blocks:
        return None
    changes = [(trips[0].start_s, 1) for trips in blocks.values()]
    changes += [(max(trip.end_s for trip in trips), -1) for trips in blocks.values()]
    return AgencyFleet(
        blocks=len(blocks),
        buses=max(1, *accumulate(change for _, change in sorted(changes))),
        trips_without_block=sum(not trip.agency_block for trip in instance.trips),
        fit={
            kind.name: _Bus(instance, kind).sort(blocks)
            for kind in instance.vehicle_types
            if kind.battery_kwh is not None
        },
    )


class _Bus:
    """Follows a battery through given trips, spending each gap wherever leaves it the most charge."""

    def __init__(self, instance: Instance, kind: VehicleType) -> None:
        self.kind, self.full_kwh = kind, kind.battery_kwh or 0.0
        self.least_kwh = self.full_kwh * kind.min_soc - 1e-6
        self.min_charge_s = instance.energy.min_charge_s
        self.routes, self.index = find_routes(instance.deadheads, kind), instance.deadheads.index
        self.kwh = np.where(np.isfinite(self.routes.duration_s), self.routes.kwh, np.inf)
        places = {self.index[name]: place for name, place in instance.places.items()}
        self.depots = [number for number, place in places.items() if place.depot]
        self.sheltered = np.array([number for number, place in places.items() if place.sheltered], dtype=int)
        self.standing_kw = {
            number: 0.0 if place.sheltered else kind.standing_kw for number, place in places.items()
        }
        self.stairs = {
            number: staircase(kind.curve, min(charger.kw, charger.site_kw or math.inf))
            for number, place in places.items()
            if (charger := place.charger)
            and (not charger.vehicle_types or kind.name in charger.vehicle_types)
        }

    def sort(self, blocks: Mapping[str, list[Trip]]) -> AgencyFit:
        alone = [name for name, trips in blocks.items() if self._drives(trips, charging=False)]
        rest = sorted(blocks.keys() - alone)
        helped = {name for name in rest if self._drives(blocks[name], charging=True)}
        return AgencyFit(
            on_one_charge=tuple(sorted(alone)),
            with_charging=tuple(sorted(helped)),
            out_of_reach=tuple(name for name in rest if name not in helped),
        )

    def _drives(self, trips: list[Trip], *, charging: bool) -> bool:
        if not all(trip.allows(self.kind.name) for trip in trips):
            return False
        return any(self._drives_from(depot, trips, charging) for depot in self.depots)

    def _drives_from(self, depot: int, trips: list[Trip], charging: bool) -> bool:
        kwh = self.full_kwh - self.kwh[depot, self.index[trips[0].origin]] - self.kind.kwh(trips[0])
        for before, after in pairwise(trips):
            if kwh < self.least_kwh:
                return False
            kwh = self._after_gap(kwh, before, after, charging) - self.kind.kwh(after)
        return bool(kwh - self.kwh[self.index[trips[-1].destination], depot] >= self.least_kwh)

    def _after_gap(self, kwh: float, before: Trip, after: Trip, charging: bool) -> float:
        here, there = self.index[before.destination], self.index[after.origin]
        gap_s, duration_s = after.start_s - before.end_s, self.routes.duration_s
        detours = self.sheltered[
            duration_s[here, self.sheltered] + duration_s[self.sheltered, there] <= gap_s
        ]
        best = -math.inf
        # The direct way always counts as in time: the agency drives it, and deadheads are often estimates.
        for stop in {here, there, *detours.tolist()}:
            stand_s = max(0.0, gap_s - duration_s[here, stop] - duration_s[stop, there])
            level = kwh - self.kwh[here, stop] - self.standing_kw[stop] * stand_s / 3600
            if level >= self.least_kwh:
                if charging and stand_s >= self.min_charge_s:
                    level = self._charged(level, stop, stand_s)
                best = max(best, level - self.kwh[stop, there])
        return best

    def _charged(self, kwh: float, place: int, seconds: float) -> float:
        for _, until_soc, kw in self.stairs.get(place, ()):
            gain = min(until_soc * self.full_kwh - kwh, kw * seconds / 3600)
            if gain > 0:
                kwh, seconds = kwh + gain, seconds - 3600 * gain / kw
        return kwh
