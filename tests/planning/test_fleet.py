"""Types, depots, limits and habits change the plan. A bus costs 100 a day and 1 a km."""

import pytest
from attrs import evolve
from planning.planned import planned, steps
from tiny_towns import BUS, town, trip

import omloop
from omloop.clock import MINUTE
from omloop.model import Charger, Deadhead, FleetLimit, Habits, Place

DEPOT = Place(name="D", depot=True)
DIESEL = evolve(BUS, name="diesel", battery_kwh=None, cost_per_day=150)
ONLY_DIESEL = frozenset({"diesel"})
NEAR = [("D", "A", 10, 5)]
AT_ONCE = [trip(name, "A", "06:00", "A", "07:00") for name in "abc"]
FAR_APART = [trip("a", "A", "06:00", "A", "07:00"), trip("b", "A", "09:00", "A", "10:00")]


def fleet(instance):
    return sorted(block.vehicle_type for block in planned(instance).blocks)


@pytest.mark.parametrize(
    ("available", "limit", "diesels"),
    [
        (None, None, 0),
        (1, None, 2),
        (None, FleetLimit(name="most", weights={("bus", "D"): 1}, most=2), 1),
        (None, FleetLimit(name="least", weights={("diesel", "D"): 1}, least=2), 2),
        (None, FleetLimit(name="length", weights={("bus", "D"): 18, ("diesel", "D"): 12}, most=42), 2),
        (None, FleetLimit(name="ratio", weights={("bus", "D"): -1, ("diesel", "D"): 2}, least=0), 1),
    ],
)
def test_dearer_buses_run_only_as_far_as_limits_demand(available, limit, diesels):
    kinds = [evolve(BUS, available=available), DIESEL]
    instance = town(AT_ONCE, NEAR, kinds=kinds, fleet_limits=(limit,) if limit else ())
    assert fleet(instance) == ["bus"] * (3 - diesels) + ["diesel"] * diesels


def test_too_few_buses_are_given_as_the_reason():
    with pytest.raises(omloop.InfeasibleError, match="at least 3 buses"):
        planned(town(AT_ONCE, NEAR, kinds=[evolve(BUS, available=2)]))


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({}, "bus"),
        ({"vehicle_types": ONLY_DIESEL}, "diesel"),
        ({"km": 95}, "diesel"),
        ({"kwh": 95}, "diesel"),
    ],
)
def test_a_trip_gets_the_cheapest_type_that_can_drive_it(change, kind):
    assert fleet(town([evolve(AT_ONCE[0], **change)], NEAR, kinds=[BUS, DIESEL])) == [kind]


@pytest.mark.parametrize(("types", "expected"), [(frozenset(), ["bus"]), (ONLY_DIESEL, ["diesel"])])
def test_a_deadhead_that_only_one_type_may_drive(types, expected):
    trips = [trip("a", "A", "06:00", "A", "07:00"), trip("b", "B", "07:10", "B", "08:00")]
    bridge = Deadhead(origin="A", destination="B", duration_s=300, km=1, vehicle_types=types)
    assert fleet(town(trips, [*NEAR, ("D", "B", 10, 5), bridge], kinds=[BUS, DIESEL])) == expected


def test_a_charger_that_only_the_dearer_type_can_use():
    trips = [evolve(each, km=70) for each in FAR_APART]
    places = [DEPOT, Place(name="A", charger=Charger(kw=100, vehicle_types=frozenset({"mast"})))]
    assert fleet(town(trips, NEAR, places, [BUS, evolve(BUS, name="mast", cost_per_day=150)])) == ["mast"]


def test_each_bus_comes_from_the_nearer_depot_unless_that_is_full():
    trips = [trip("a", "A", "06:00", "A", "07:00"), trip("b", "B", "06:00", "B", "07:00")]
    instance = town(
        trips, [*NEAR, ("E", "B", 10, 5), ("A", "B", 30, 15)], [DEPOT, Place(name="E", depot=True)]
    )
    assert planned(instance).total == 240
    closed = planned(
        evolve(instance, fleet_limits=(FleetLimit(name="E", weights={("bus", "E"): 1}, most=0),))
    )
    assert ({block.depot for block in closed.blocks}, closed.total) == ({"D"}, 270)


def test_a_bus_returns_to_the_depot_that_it_left():
    places = [DEPOT, Place(name="E", depot=True)]
    assert planned(town([trip("a", "D", "06:00", "E", "07:00")], [("D", "E", 20, 8)], places)).total == 118


@pytest.mark.parametrize(("layover_min", "buses"), [(10, 1), (11, 2)])
def test_a_layover_parts_two_trips(layover_min, buses):
    first = trip("a", "A", "06:00", "A", "07:00", min_layover_s=layover_min * MINUTE)
    assert len(fleet(town([first, trip("b", "A", "07:10", "A", "08:00")], NEAR))) == buses


@pytest.mark.parametrize(("parking", "total"), [(2, 260), (1, 270), (0, 280)])
def test_a_bus_with_no_place_to_park_waits_at_the_depot(parking, total):
    trips = [evolve(each, id=each.id + copy) for each in FAR_APART for copy in "12"]
    assert planned(town(trips, NEAR, [DEPOT, Place(name="A", parking=parking)])).total == total


@pytest.mark.parametrize(
    ("change", "total"),
    [
        ({}, 130),
        ({"habits": Habits(longest_idle_s=120 * MINUTE)}, 130),
        ({"habits": Habits(longest_idle_s=119 * MINUTE)}, 140),
        ({"habits": Habits(depot_return_after_s=120 * MINUTE)}, 130),
        ({"habits": Habits(depot_return_after_s=119 * MINUTE)}, 140),
        ({"kinds": [evolve(BUS, standing_kw=40)]}, 140),
    ],
)
def test_a_long_gap_is_spent_at_the_depot_where_it_must_be(change, total):
    assert planned(town(FAR_APART, NEAR, **change)).total == total


@pytest.mark.parametrize(("longest_min", "total"), [(20, 145), (19, 260)])
def test_the_longest_deadhead_parts_two_trips(longest_min, total):
    trips = [trip("a", "A", "06:00", "A", "07:00"), trip("b", "B", "07:20", "B", "08:00")]
    runs = [("D", "A", 40, 10), ("D", "B", 40, 10), ("A", "B", 20, 5)]
    assert planned(town(trips, runs, habits=Habits(longest_deadhead_s=longest_min * MINUTE))).total == total


@pytest.mark.parametrize(("cost_per_hour", "buses"), [(30, 1), (90, 2)])
def test_a_cost_by_the_hour_can_outweigh_a_bus(cost_per_hour, buses):
    assert len(fleet(town(FAR_APART, NEAR, kinds=[evolve(BUS, cost_per_hour=cost_per_hour)]))) == buses


def test_a_chain_of_deadheads_reaches_a_place_that_no_single_one_does():
    schedule = planned(town([trip("a", "B", "06:00", "B", "07:00")], [*NEAR, ("A", "B", 10, 3)]))
    assert [run.destination for run in steps(schedule.blocks, "deadhead")] == ["A", "B", "A", "D"]
