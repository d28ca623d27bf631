"""What do batteries cost in buses and drivers, and how much of that does relief at the chargers win back?"""

from attrs import evolve
from study import Study

from omloop.model import Relief

study = Study(__doc__, needs_crew=True)
instance = study.instance

# Fuel is priced like the electricity for driving, so that prices do not hide what the battery does.
diesels = tuple(
    evolve(
        kind,
        battery_kwh=None,
        curve=None,
        wear=None,
        cost_per_km=kind.cost_per_km + kind.kwh_per_km * instance.energy.cost_per_kwh,
    )
    if kind.battery_kwh is not None
    else kind
    for kind in instance.vehicle_types
)
chargers = {name: place for name, place in instance.places.items() if place.charger and not place.depot}
for relief in (False, True):
    changed = {
        name: evolve(place, relief=(place.relief or Relief()) if relief else None)
        for name, place in chargers.items()
    }
    trips = tuple(
        evolve(trip, reliefs=tuple(call for call in trip.reliefs if relief or call.place not in chargers))
        for trip in instance.trips
    )
    for fleet, kinds in (("diesel", diesels), ("electric", instance.vehicle_types)):
        case = evolve(instance, places={**instance.places, **changed}, trips=trips, vehicle_types=kinds)
        study.row(f"{fleet}, {'with' if relief else 'without'} relief at chargers", case)
