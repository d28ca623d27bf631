"""Chargers and prices change the plan. A bus has 100 kWh, uses 1 a km, and costs 100 a day and 1 a km."""

import pytest
from attrs import evolve
from planning.planned import planned, steps
from tiny_towns import BUS, Steps, town, trip

from omloop.clock import HOUR, MINUTE, format_clock
from omloop.model import Charger, Energy, Habits, Place, Wear

DEPOT = Place(name="D", depot=True)


def thirsty_town(gap_min, buses=1, charger=Charger(kw=120), **more):  # noqa: B008 (it is frozen)
    """Two trips of 75 km for each bus. Doing both costs 250 and needs 50 kWh more; two buses cost 350."""
    again, end = (format_clock(7 * HOUR + (gap_min + later) * MINUTE) for later in (0, 60))
    trips = [trip(f"a{n}", "A", "06:00", "A", "07:00", km=75) for n in range(buses)]
    trips += [trip(f"b{n}", "A", again, "A", end, km=75) for n in range(buses)]
    return town(trips, [("D", "A", 30, 0)], [DEPOT, Place(name="A", charger=charger)], **more)


@pytest.mark.parametrize(
    ("gap_min", "limits", "total"),
    [
        (30, {"points": 2}, 500),
        (30, {"points": 1}, 600),
        (60, {"points": 1}, 500),
        (30, {"site_kw": 220}, 500),
        (30, {"site_kw": 120}, 600),
        (60, {"site_kw": 120}, 500),
    ],
)
def test_buses_share_points_and_power_or_one_more_is_needed(gap_min, limits, total):
    schedule = planned(thirsty_town(gap_min, buses=2, charger=Charger(kw=120, **limits)))
    assert schedule.total == pytest.approx(total)


@pytest.mark.parametrize("cheap_hour", [7, 8, 9])
def test_a_tariff_moves_the_charge_to_the_cheap_hour(cheap_hour):
    tariff = ((0, 0.9), (cheap_hour * HOUR, 0.1), ((cheap_hour + 1) * HOUR, 0.9))
    schedule = planned(thirsty_town(180, energy=Energy(cost_per_kwh=0.5, tariff=tariff)))
    (charge,) = steps(schedule.blocks, "charge")
    assert cheap_hour * HOUR <= charge.start_s < charge.end_s <= (cheap_hour + 1) * HOUR
    assert schedule.total == pytest.approx(250 + 75 * 0.1 + 75 * 0.5)


def test_dear_daytime_energy_is_taken_sparingly():
    schedule = planned(thirsty_town(180, energy=Energy(cost_per_kwh=0.1, tariff=((0, 0.9),))))
    assert 50 <= sum(charge.kwh for charge in steps(schedule.blocks, "charge")) + 1e-6 <= 55


@pytest.mark.parametrize(
    ("gap_min", "change", "total"),
    [
        (30, {}, 250),
        (20, {}, 350),
        (30, {"energy": Energy(min_charge_s=35 * MINUTE)}, 350),
        (30, {"energy": Energy(cost_per_charge=90)}, 340),
        (30, {"energy": Energy(cost_per_charge=120)}, 350),
        (30, {"kinds": [evolve(BUS, curve=Steps(0.5, 120, 30))]}, 350),
        (30, {"charger": Charger(kw=120, vehicle_types=frozenset({"other"}))}, 350),
        (30, {"habits": Habits(fixed_charge_s=20 * MINUTE)}, 350),
        (30, {"habits": Habits(fixed_charge_s=40 * MINUTE)}, 350),
        (30, {"habits": Habits(charge_to_full=True)}, 350),
    ],
)
def test_one_bus_does_both_trips_only_where_the_charge_fits_and_pays(gap_min, change, total):
    assert planned(thirsty_town(gap_min, **change)).total == pytest.approx(total)


def test_a_fixed_charge_holds_its_point_for_just_that_long():
    schedule = planned(thirsty_town(60, habits=Habits(fixed_charge_s=45 * MINUTE)))
    assert ({charge.duration_s for charge in steps(schedule.blocks, "charge")}, schedule.total) == (
        {45 * MINUTE},
        250,
    )


def test_charging_to_full_fills_the_battery_though_it_is_dear():
    energy = Energy(cost_per_kwh=0.1, tariff=((0, 0.9),))
    schedule = planned(thirsty_town(60, habits=Habits(charge_to_full=True), energy=energy))
    assert [charge.kwh for charge in steps(schedule.blocks, "charge")] == [pytest.approx(75)]


def test_a_bus_makes_a_detour_to_charge():
    trips = [trip("a", "A", "06:00", "A", "07:00", km=70), trip("b", "A", "08:00", "A", "09:00", km=70)]
    places = [DEPOT, Place(name="C", charger=Charger(kw=120))]
    schedule = planned(town(trips, [("D", "A", 30, 5), ("A", "C", 10, 2)], places))
    assert ([charge.origin for charge in steps(schedule.blocks, "charge")], schedule.total) == (["C"], 254)


def test_wear_makes_a_charge_worth_its_price():
    def charges(wear):
        kinds = [evolve(BUS, battery_kwh=160, wear=wear)]
        schedule = planned(thirsty_town(60, kinds=kinds, energy=Energy(cost_per_charge=3)))
        return len(steps(schedule.blocks, "charge"))

    assert (charges(None), charges(Wear(battery_cost_per_kwh=150))) == (0, 1)
