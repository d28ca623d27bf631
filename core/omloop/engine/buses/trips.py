"""The timetable as arrays."""

from __future__ import annotations

import numpy as np
from attrs import frozen

from omloop.engine.compiled import Floats, Ints
from omloop.model import Instance, ReliefCall, Trip


def inner_reliefs(trip: Trip) -> list[ReliefCall]:
    """The calls that cut the trip into segments of some length."""
    calls = {call.time_s: call for call in trip.reliefs if trip.start_s < call.time_s < trip.end_s}
    return [calls[time_s] for time_s in sorted(calls)]


@frozen(eq=False)
class TripTable:
    """By position in `instance.trips`; places are numbered as in `instance.deadheads`."""

    origin: Ints
    destination: Ints
    start_s: Floats
    end_s: Floats
    layover_s: Floats
    km: Floats
    first_relief_s: Floats
    """The trip's end where it has no relief."""
    last_relief_s: Floats
    """Minus infinity where it has no relief."""
    rank: Ints
    """The position in time order. A trip can only follow one of lower rank."""

    @classmethod
    def of(cls, instance: Instance) -> TripTable:
        trips, index = instance.trips, instance.deadheads.index
        start_s = np.array([trip.start_s for trip in trips], dtype=float)
        end_s = np.array([trip.end_s for trip in trips], dtype=float)
        calls = [[call.time_s for call in inner_reliefs(trip)] for trip in trips]
        return cls(
            origin=np.array([index[trip.origin] for trip in trips], dtype=np.int32),
            destination=np.array([index[trip.destination] for trip in trips], dtype=np.int32),
            start_s=start_s,
            end_s=end_s,
            layover_s=np.array([trip.min_layover_s for trip in trips], dtype=float),
            km=np.array([trip.km for trip in trips], dtype=float),
            first_relief_s=np.minimum(end_s, [min(times, default=np.inf) for times in calls]),
            last_relief_s=np.array([max(times, default=-np.inf) for times in calls], dtype=float),
            rank=np.argsort(np.lexsort((end_s, start_s))).astype(np.int32),
        )

    def __len__(self) -> int:
        return len(self.start_s)
