"""Proven reasons why no schedule exists, in the planner's terms. Finding none proves nothing."""

from __future__ import annotations

from omloop.diagnosis.buses import trip_obstacles
from omloop.diagnosis.drivers import depots_for_drivers, duty_obstacles
from omloop.diagnosis.fleet import fleet_obstacles
from omloop.model import Instance

__all__ = ["find_obstacles"]


def find_obstacles(instance: Instance) -> list[str]:
    if not instance.trips:
        return []
    if instance.crew is not None and all(place.crew_base is None for place in instance.places.values()):
        no_base = "No place is a crew base, so no driver can sign on. Give a depot a `crew_base`."
        return [no_base, *([] if instance.given_blocks else _bus_obstacles(instance, drivers=False))]
    obstacles = [] if instance.given_blocks else _bus_obstacles(instance, drivers=instance.crew is not None)
    return obstacles + ([] if instance.crew is None else duty_obstacles(instance))


def _bus_obstacles(instance: Instance, *, drivers: bool) -> list[str]:
    if not instance.depots:
        return ["No place is a depot, so no bus can start its day. Set `depot = true` for a place."]
    obstacles = trip_obstacles(instance, instance.depots)
    usable = depots_for_drivers(instance) if drivers else instance.depots
    cut_off = ", ".join(depot for depot in instance.depots if depot not in usable)
    if cut_off and not obstacles and (without := trip_obstacles(instance, usable)):
        remedy = "Make it a `crew_base`, or add `driver_travel` between it and one."
        obstacles = [f"No driver can get from a crew base to depot {cut_off} and back. {remedy}"]
        obstacles += [f"Without that depot: {obstacle}" for obstacle in without if usable]
    return obstacles + fleet_obstacles(instance)
