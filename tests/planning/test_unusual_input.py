"""Valid input that no ordinary timetable has."""

import pytest
from attrs import evolve
from planning.planned import BASE, crew, planned, steps
from tiny_towns import BUS, town, trip

NEAR = [("D", "A", 10, 5)]
ONE = trip("a", "A", "06:00", "A", "07:00")
# Each has what its buses cost, and what its drivers do.
TOWNS = {
    "one trip and no chargers": (town([ONE], NEAR, [BASE]), 120, 130),
    "no deadheads": (town([trip("a", "D", "06:00", "D", "07:00")], [], [BASE]), 110, 110),
    "trips of no length": (
        town([ONE, *(trip(name, "A", "07:00", "A", "07:00", km=0) for name in "bc")], NEAR, [BASE]),
        120,
        130,
    ),
    "only a trip of no length": (town([trip("a", "A", "07:00", "A", "07:00", km=0)], NEAR, [BASE]), 110, 70),
    "ids in any script": (
        town(
            [
                trip("линия 1", "駅", "06:00", "Σύνταγμα", "06:30"),
                trip("خط 🚌", "Σύνταγμα", "06:30", "駅", "07:00"),
            ],
            [("D", "駅", 10, 5)],
            [BASE],
            [evolve(BUS, name="电动")],
        ),
        130,
        130,
    ),
    "a day past 30:00": (town([ONE, trip("b", "A", "30:30", "A", "31:30")], NEAR, [BASE]), 130, 270),
    "a start at midnight": (town([trip("a", "A", "00:00", "A", "01:00")], NEAR, [BASE]), 120, 130),
}


@pytest.mark.parametrize("name", TOWNS)
def test_it_solves_to_the_optimum_with_and_without_drivers(name):
    instance, buses, drivers = TOWNS[name]
    assert (planned(instance).total, planned(evolve(instance, crew=crew())).total) == (buses, buses + drivers)


@pytest.mark.parametrize("drivers", [None, crew(cost_per_duty=0, cost_per_hour=0)])
def test_all_costs_are_zero(drivers):
    trips = [ONE, evolve(ONE, id="b"), trip("c", "A", "08:00", "A", "09:00")]
    schedule = planned(town(trips, NEAR, [BASE], [evolve(BUS, cost_per_day=0, cost_per_km=0)], crew=drivers))
    assert (schedule.total, schedule.lower_bound, len(steps(schedule.blocks, "trip"))) == (0, 0, 3)
    assert all(steps([block], "trip") for block in schedule.blocks)
