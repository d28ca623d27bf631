"""The legs as kernels see them. No arc is stored: successors are found along each place's departures."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omloop import InputError
from omloop.engine import CrewNetwork, kernel, record
from omloop.model import CrewBase

Array = NDArray[Any]
Record = Any

LEG = record(
    start="i4",
    end="i4",
    origin="i4",
    destination="i4",
    sign_on="i4",
    sign_off="i4",
    bus="i4",
    row="i4",
    id="i4",
    part="i4",
    next_here="i4",
    next_of_bus="i4",
)
"""In whole minutes, and in order of start. `id` is the position among the network's tasks. `next_here` is the
next leg from the same origin; like `next_of_bus` it is -1 where there is none."""

_NO_WAY_MIN = 100_000
_LEGS_IN_A_PART, _MOST_PARTS = 200, 6


class Timetable(NamedTuple):
    legs: Array
    distance: Array
    """Minutes by origin and destination, with the time to change bus on the diagonal."""
    upcoming: Array
    """By minute and place, the first leg that leaves then or later. The last minute has none."""


def timetable_of(network: CrewNetwork) -> Timetable:
    tasks, names, crew = network.tasks, network.ways.names, network.crew
    bases = [network.instance.places[name].crew_base or CrewBase() for name in names]
    travel_s = [[crew.travel_s.get((a, b), np.inf if a != b else 0.0) for b in names] for a in names]
    legs = np.zeros(len(tasks), LEG)
    legs["start"], legs["end"] = _minutes(network, tasks["start_s"]), _minutes(network, tasks["end_s"])
    if (legs["end"] <= legs["start"]).any():
        raise InputError(
            f"{network.instance.name}: rule set {crew.rules.name!r} needs every leg to take time"
        )
    legs["origin"], legs["destination"] = tasks["on_place"], tasks["off_place"]
    legs["sign_on"] = _minutes(network, [base.sign_on_s for base in bases])[legs["origin"]]
    legs["sign_off"] = _minutes(network, [base.sign_off_s for base in bases])[legs["destination"]]
    legs["bus"], legs["row"], legs["id"] = tasks["bus"], tasks["row"], np.arange(len(legs))
    legs["part"] = legs["id"] * min(1 + len(legs) // _LEGS_IN_A_PART, _MOST_PARTS) // len(legs)
    distance = _minutes(network, travel_s)
    return Timetable(*linked(legs, distance, np.ones(legs["row"].max() + 1)))


def _minutes(network: CrewNetwork, seconds: Any) -> Array:
    minutes = np.minimum(np.asarray(seconds) / 60, _NO_WAY_MIN)
    if len(odd := minutes[(minutes != minutes.round()) | (minutes < 0)]):
        raise InputError(
            f"{network.instance.name}: rule set {network.crew.rules.name!r} counts in whole minutes from 0, "
            f"but a time is {odd[0]:g}; round it"
        )
    return minutes.astype(np.int32)


@kernel
def linked(legs: Array, distance: Array, room: Array) -> tuple[Array, Array, Array]:
    """The timetable of the legs whose rows have room."""
    kept, count, buses = np.empty(len(legs), LEG), 0, 0
    for index in range(len(legs)):
        if room[legs[index].row] > 0.5:
            kept[count] = legs[index]
            count, buses = count + 1, max(buses, legs[index].bus + 1)
    minutes = kept[count - 1].start + 2 if count else 1
    upcoming, of_bus = np.empty((minutes, len(distance)), np.int32), np.empty(buses, np.int32)
    for bus in range(buses):
        of_bus[bus] = -1
    index = count - 1
    for minute in range(minutes - 1, -1, -1):
        for place in range(len(distance)):
            upcoming[minute, place] = upcoming[minute + 1, place] if minute + 1 < minutes else -1
        while index >= 0 and kept[index].start == minute:
            leg = kept[index]
            leg.next_here, leg.next_of_bus = upcoming[minute, leg.origin], of_bus[leg.bus]
            upcoming[minute, leg.origin] = of_bus[leg.bus] = index
            index -= 1
    return kept[:count], distance, upcoming
