"""Puts an Austrian file into the model: a tour becomes a given block, and a position a place."""

from omloop.model import (
    Activity,
    Block,
    BreakRoom,
    Crew,
    CrewBase,
    Deadheads,
    Instance,
    Place,
    Relief,
    Trip,
    VehicleType,
)
from omloop.rules import RuleSet
from omloop_plugins.austrian.parsing import AustrianFile

# The rule set prices each duty itself. These are the main terms of its price, from which the search starts.
_COST_PER_HOUR = 3 * 60.0
_COST_PER_SPLIT = 180.0


def build_instance(name: str, file: AustrianFile, rules: RuleSet) -> Instance:
    trips = tuple(
        Trip(
            id=str(leg.number),
            origin=leg.origin,
            start_s=60.0 * leg.start_min,
            destination=leg.destination,
            end_s=60.0 * leg.end_min,
            km=0.0,
        )
        for leg in file.legs
    )
    places = {
        position: Place(
            name=position,
            relief=Relief(),
            break_room=BreakRoom(),
            crew_base=CrewBase(sign_on_s=60.0 * before_min, sign_off_s=60.0 * after_min),
        )
        for position, (before_min, after_min) in file.extra_min.items()
    }
    travel_s = {pair: 60.0 * minutes for pair, minutes in file.distances_min.items()}
    return Instance(
        name=name,
        trips=trips,
        places=places,
        deadheads=Deadheads.from_rows(places, []),
        vehicle_types=(VehicleType(name="bus"),),
        crew=Crew(
            rules=rules, cost_per_hour=_COST_PER_HOUR, cost_per_split=_COST_PER_SPLIT, travel_s=travel_s
        ),
        given_blocks=tuple(
            _block(tour, [trips[leg.number - 1] for leg in legs]) for tour, legs in file.tours.items()
        ),
        notes=file.notes,
    )


def _block(tour: str, trips: list[Trip]) -> Block:
    """Where a leg starts away from the end of the last, the file does not say how the bus gets there."""
    steps: list[Activity] = []
    for trip in trips:
        if steps and trip.start_s > (last := steps[-1]).end_s:
            steps.append(Activity("wait", last.end_s, trip.start_s, last.destination, last.destination))
        steps.append(Activity("trip", trip.start_s, trip.end_s, trip.origin, trip.destination, trip=trip.id))
    return Block(id=f"V{tour}", vehicle_type="bus", depot=trips[0].origin, activities=tuple(steps))
