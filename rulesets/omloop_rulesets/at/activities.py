"""From a list of legs to a duty's activities."""

from __future__ import annotations

from collections.abc import Sequence

from omloop.model import Activity, CrewBase, Duty, Instance, Trip
from omloop_rulesets.at.regulation import Terms


def duty_of(terms: Terms, instance: Instance, legs: Sequence[tuple[Trip, str]]) -> Duty:
    """`legs` are trips in time order, each with its bus. The duty need not be legal."""
    assert instance.crew is not None
    first, last = legs[0][0], legs[-1][0]
    sign_on_s = (instance.places[first.origin].crew_base or CrewBase()).sign_on_s
    steps = [Activity("sign_on", first.start_s - sign_on_s, first.start_s, first.origin, first.origin)]

    def stay(kind: str, until_s: float) -> None:
        steps.append(Activity(kind, steps[-1].end_s, until_s, steps[-1].destination, steps[-1].destination))

    for trip, bus in legs:
        here, free_s = steps[-1].destination, steps[-1].end_s
        ride_s = instance.crew.travel_s.get((here, trip.origin), 0.0) if here != trip.origin else 0.0
        leave_s = max(trip.start_s - ride_s, free_s)
        if len(steps) > 1 and leave_s - free_s >= 60 * terms.shortest_split_min:
            # The agreement gives no time for signing off and on around a split.
            stay("sign_off", free_s)
            stay("split", leave_s)
            stay("sign_on", leave_s)
        elif leave_s > free_s:
            stay("break" if leave_s - free_s >= 60 * terms.shortest_rest_min else "wait", leave_s)
        if here != trip.origin:
            steps.append(Activity("travel", leave_s, trip.start_s, here, trip.origin))
        way = trip.start_s, trip.end_s, trip.origin, trip.destination
        steps.append(Activity("drive", *way, vehicle=bus, trips=(trip.id,)))
    stay("sign_off", last.end_s + (instance.places[last.destination].crew_base or CrewBase()).sign_off_s)
    return Duty(id="", type="duty", activities=tuple(steps))
