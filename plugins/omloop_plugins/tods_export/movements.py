"""Every movement of a bus as a trip between stops: deadheads and garages are added to the feed."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from attrs import frozen
from loguru import logger

from omloop.feeds import Overlay, feed_time
from omloop.model import Activity, Block, Instance, Schedule


@frozen
class Movement:
    kind: str
    """`operator` for a trip in service; else `pull-out`, `deadhead` or `pull-back`."""
    trip_id: str
    activity: Activity
    first_stop: str
    last_stop: str
    relief_stops: Mapping[int, str]
    """By the second at which the bus is there."""


class Movements:
    def __init__(self, instance: Instance, schedule: Schedule, overlay: Overlay) -> None:
        self.instance, self.overlay = instance, overlay
        self._stops = dict(overlay.source.stops)
        self._trips = {trip.id: trip for trip in instance.trips}
        self.by_block = {block.id: self._follow(block) for block in schedule.blocks}
        for depot in dict.fromkeys(block.depot for block in schedule.blocks):
            overlay.put("stops.txt", stop_id=self.stop(depot), TODS_location_type="garage")
        days = [*(b.activities for b in schedule.blocks), *(d.activities for d in schedule.duties)]
        if early := sum(day[0].start_s < 0 for day in days if day):
            logger.warning(
                "{} blocks or duties begin before 00:00, which TODS cannot say: it has 00:00.", early
            )

    def stop(self, name: str) -> str:
        """The stop_id of a place, which is added if the feed has no stop there."""
        if name not in self._stops:
            place = self.instance.places[name]
            self._stops[name] = self.overlay.new_id("stop_id", name)
            self.overlay.put(
                "stops.txt",
                stop_id=self._stops[name],
                stop_name=place.label or name,
                stop_lat=f"{place.lat:.6f}",
                stop_lon=f"{place.lon:.6f}",
                TODS_location_type="garage" if place.depot else "charger" if place.charger else "layover",
            )
        return self._stops[name]

    def _follow(self, block: Block) -> list[Movement]:
        runs = [activity for activity in block.activities if activity.kind in ("trip", "deadhead")]
        stops_of = self.overlay.source.trip_stops
        movements: list[Movement] = []
        for run, following in zip(runs, [*runs[1:], None], strict=True):
            if run.trip is not None:
                first, *reliefs, last = stops_of[run.trip]
                times = (round(relief.time_s) for relief in self._trips[run.trip].reliefs)
                relief_stops = dict(zip(times, reliefs, strict=True))
                movements.append(Movement("operator", run.trip, run, first, last, relief_stops))
                continue
            # A place may have several bays: a deadhead joins the very ones that its trips use.
            first = movements[-1].last_stop if movements else self.stop(run.origin)
            last = stops_of[following.trip][0] if following and following.trip else self.stop(run.destination)
            kind = "pull-out" if not movements else "pull-back" if following is None else "deadhead"
            block_id = self.overlay.block_ids[block.id]
            trip_id = self.overlay.new_id("trip_id", f"{block_id}-{kind}-{len(movements) + 1}")
            movements.append(Movement(kind, trip_id, run, first, last, {}))
            self._add_deadhead(movements[-1], block_id)
        return movements

    def _add_deadhead(self, movement: Movement, block_id: str) -> None:
        self.overlay.put(
            "trips.txt",
            trip_id=movement.trip_id,
            route_id=self._deadhead_route,
            service_id=self.overlay.service_id(),
            block_id=block_id,
            TODS_trip_type=movement.kind,
        )
        ends = (movement.first_stop, movement.activity.start_s), (movement.last_stop, movement.activity.end_s)
        for sequence, (stop_id, time_s) in enumerate(ends, start=1):
            self.overlay.put(
                "stop_times.txt",
                trip_id=movement.trip_id,
                stop_sequence=str(sequence),
                stop_id=stop_id,
                arrival_time=feed_time(time_s),
                departure_time=feed_time(time_s),
                pickup_type="1",
                drop_off_type="1",
            )

    @cached_property
    def _deadhead_route(self) -> str:
        agencies = self.overlay.feed.table("agency.txt", [], ["agency_id"], needed=False)["agency_id"]
        route_id = self.overlay.new_id("route_id", "deadheads")
        self.overlay.put(
            "routes.txt",
            route_id=route_id,
            route_long_name="Not In Service",
            route_type="3",
            agency_id=next(iter(agencies), None),
        )
        return route_id
