"""The worked example of Shen and Li (2023), Figures 3 and 4: 25 trips of an hour between A and B.

The paper gives no depot and no battery. Ours lies half way, 30 minutes from either terminal, so it is no
short cut. Drivers can start, end, rest and change at all three places. A trip takes 20 kWh of a 200 kWh
battery with a reserve of 10 kWh, so the longest blocks just last the day. The costs and the reserve are
those of section 6.1.
"""

import pytest
from published import DATA, needs_data
from tiny_towns import town

import omloop
from omloop.clock import parse_clock
from omloop.model import BreakRoom, Charger, Crew, CrewBase, Energy, Place, Relief, Trip, VehicleType
from omloop.rules import Continuous, Length, RuleSet, Time

LEIDEN = DATA / "qbuzz" / "leiden-1-2" / "scenario.toml"
STARTS = {
    "AB": "6:15 7:35 8:05 8:15 9:35 10:10 10:15 11:05 12:05 12:10 12:15 13:05",
    "BA": "6:35 7:15 8:35 9:10 9:15 10:05 11:05 11:10 11:15 12:05 13:10 13:15 13:20",
}
FIGURE_3 = RuleSet(
    name="figure-3",
    shortest_break_min=30,
    rules={
        "spell": Length(of="spell", most_min=240),
        "break": Continuous(of="working", most_min=240, breaks_min=((30,),)),
        "under_eight_hours": Time(of="working", most_min=8 * 60 - 1),
    },
)


@pytest.fixture(scope="module")
def example():
    trips = [
        Trip(
            id=f"{way}{number}",
            origin=way[0],
            destination=way[1],
            start_s=start_s,
            end_s=start_s + 3600,
            km=20,
        )
        for way, starts in STARTS.items()
        for number, start_s in enumerate(map(parse_clock, starts.split()), 1)
    ]
    staffed = {"relief": Relief(), "break_room": BreakRoom(), "crew_base": CrewBase()}
    places = [Place(name=name, depot=name == "D", charger=Charger(kw=150), **staffed) for name in "DAB"]
    bus = VehicleType(
        name="bus", battery_kwh=200, min_soc=0.05, kwh_per_km=1, cost_per_day=1000, cost_per_hour=60
    )
    return town(
        trips,
        [("A", "B", 60, 20), ("D", "A", 30, 10), ("D", "B", 30, 10)],
        places,
        [bus],
        energy=Energy(cost_per_charge=15, min_charge_s=1800),
        crew=Crew(rules=FIGURE_3, cost_per_duty=1000, cost_per_hour=6),
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "spell-flow", "options": {"spell-flow.rounds": 4}},
        {"method": "integrated", "work_limit": 800},
    ],
    ids=lambda settings: settings["method"],
)
def test_four_buses_and_five_duties_are_enough(example, settings):
    schedule = omloop.solve(example, threads=1, **settings)
    assert len(example.trips) == 25
    assert omloop.check(example, schedule) == []
    assert len(schedule.blocks) <= 4
    assert len(schedule.duties) <= 5


@needs_data
@pytest.mark.parametrize("ruleset", ["xiaogan", "athens"])
def test_spell_flow_brings_drivers_back_to_a_base_that_no_route_passes(ruleset):
    instance = omloop.read(LEIDEN, {"crew.ruleset": ruleset})
    schedule = omloop.solve(instance, threads=1, method="spell-flow", work_limit=2)
    assert omloop.check(instance, schedule) == []
    assert len(schedule.duties) < 2 * schedule.statistics["least_duties"]
