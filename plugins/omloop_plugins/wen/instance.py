"""Puts a Wen file into the model. One unit of its matrix becomes a minute, a km, a kWh and a unit of cost."""

import numpy as np

from omloop.model import Charger, Deadheads, Instance, Place, Trip, VehicleType
from omloop_plugins.wen.parsing import DAY_MIN, WenFile

_COST_PER_BUS = 10_000.0
_NO_WAY = 1e6


def build_instance(name: str, file: WenFile) -> Instance:
    # The file gives no locations, so every trip has two places of its own. Trips cost nothing, hence 0 km.
    trips = tuple(
        Trip(
            id=str(number),
            origin=f"T{number}-start",
            start_s=start_min * 60,
            destination=f"T{number}-end",
            end_s=end_min * 60,
            km=0.0,
            kwh=charge,
        )
        for number, (start_min, end_min, _, charge) in enumerate(file.trips.tolist(), 1)
    )
    charger = Charger(kw=60 / file.minutes_per_unit)
    places = [
        *(Place(name=f"D{number + 1}", depot=True) for number in range(file.depots)),
        *(Place(name=f"S{number + 1}", charger=charger) for number in range(file.stations)),
        *(Place(name=trip.origin) for trip in trips),
        *(Place(name=trip.destination) for trip in trips),
    ]
    bus = VehicleType(
        name="bus", battery_kwh=file.capacity, kwh_per_km=1, cost_per_day=_COST_PER_BUS, cost_per_km=1
    )
    return Instance(
        name=name,
        trips=trips,
        places={place.name: place for place in places},
        deadheads=_deadheads(file, tuple(place.name for place in places)),
        vehicle_types=(bus,),
        opening_s=(0.0, DAY_MIN * 60),
    )


def _deadheads(file: WenFile, names: tuple[str, ...]) -> Deadheads:
    sites, nodes = file.depots + file.stations, len(file.matrix)
    leaving = np.r_[0:sites, nodes : len(names)]
    minutes = np.full((len(names), len(names)), np.inf)
    minutes[leaving, :nodes] = np.where(file.matrix < _NO_WAY, file.matrix, np.inf)
    np.fill_diagonal(minutes, np.inf)
    return Deadheads(
        places=names,
        duration_s=minutes * 60,
        km=np.where(np.isfinite(minutes), minutes, 0.0),
        climb_m=np.zeros(minutes.shape),
        chained=False,
    )
