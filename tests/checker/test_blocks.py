import math

import pytest
from attrs import evolve
from checker.town import BLOCK, block, broken, deadheads, plan, town

from omloop.checker import check, cost_parts, replay_block
from omloop.clock import HOUR
from omloop.model import Charger, Energy, FleetLimit, Habits, Physics, Wear

UNCHARGED = BLOCK.replace("charge:40", "wait")
STAYING = BLOCK.replace("deadhead 10:10 D charge:40 10:50 D deadhead", "wait")


def charger(**keys):
    return {"D": {"charger": Charger(**{"kw": 100, **keys})}}


def fleet(**bounds):
    return (FleetLimit(name="mix", weights={("E", "D"): 2.0}, **bounds),)


# Each rule, with a town in which the plan just keeps it and one in which it just does not.
@pytest.mark.parametrize(
    ("rule", "kept", "not_kept"),
    [
        ("min_soc", {"bus": {"min_soc": 0.49}}, {"bus": {"min_soc": 0.491}}),
        ("min_soc", {"trips": {"t3": {"kwh": 59}}}, {"trips": {"t3": {"kwh": 60}}}),
        ("available", {"bus": {"available": 1}}, {"bus": {"available": 0}}),
        ("mix", {"fleet_limits": fleet(most=2)}, {"fleet_limits": fleet(most=1.9)}),
        ("mix", {"fleet_limits": fleet(least=2)}, {"fleet_limits": fleet(least=2.1)}),
        ("min_layover", *({"trips": {"t1": {"min_layover_s": s}}} for s in (600, 601))),
        ("min_layover", *({"trips": {"t2": {"min_layover_s": s}}} for s in (2400, 2401))),
        ("trip_type", *({"trips": {"t1": {"vehicle_types": {name}}}} for name in ("E", "diesel"))),
        ("deadhead_type", *({"deadheads": deadheads(vehicle_types={name})} for name in ("E", "diesel"))),
        ("charger_type", *({"places": charger(vehicle_types={name})} for name in ("E", "other"))),
        ("charger", {}, {"places": {"D": {"charger": None}}}),
        ("depot", {}, {"places": {"D": {"depot": False}}}),
        ("charging_curve", {"places": charger(kw=60)}, {"places": charger(kw=59.9)}),
        ("site_kw", {"places": charger(site_kw=60)}, {"places": charger(site_kw=59.9)}),
        ("points", {"places": charger(points=1)}, {"places": charger(points=0)}),
        ("parking", *({"places": {"B": {"parking": room}}} for room in (1, 0))),
        ("min_charge", *({"energy": Energy(min_charge_s=s)} for s in (2400, 2401))),
        ("fixed_charge", *({"habits": Habits(fixed_charge_s=s)} for s in (2400, 2399))),
        ("longest_idle", *({"habits": Habits(longest_idle_s=s)} for s in (600, 599))),
        ("longest_deadhead", *({"habits": Habits(longest_deadhead_s=s)} for s in (600, 599))),
        ("depot_return", *({"habits": Habits(depot_return_after_s=s)} for s in (600, 599))),
        ("opening_times", *({"opening_s": (s, math.inf)} for s in (28200, 28201))),
        ("opening_times", *({"opening_s": (0, s)} for s in (43800, 43799))),
        ("timetable", {}, {"trips": {"t1": {"start_s": 8 * HOUR - 1}}}),
    ],
)
def test_each_limit_holds_to_its_end(rule, kept, not_kept):
    assert broken(town(**kept), plan()) == set()
    assert broken(town(**not_kept), plan()) == {rule}


@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        ("07:50 D", "07:51 D", {"deadhead"}),
        ("12:10 D", "12:10 B", {"deadhead", "depot"}),
        ("trip:t1", "trip:t9", {"unknown_trip", "trip_cover", "charge_amount"}),
        ("12:10 D", "12:10 D wait 12:20 X", {"unknown_place", "continuity", "depot"}),
        ("12:10 D", "12:10 D wait 12:00 D", {"continuity"}),
        ("wait", "nap", {"activities"}),
        ("charge:40", "charge:51.1", {"charge_amount"}),
        ("charge:40", "charge:-1", {"charge_amount", "min_soc"}),
        ("charge:40", "charge", {"charge_amount", "min_soc"}),
        ("charge:40", "charge:40:0", {"charge_amount"}),
        ("charge:40", "charge:40:59", {"charging_curve"}),
        ("charge:40", "charge:nan", {"activities"}),
    ],
)
def test_a_damaged_block(old, new, rules):
    assert broken(town(), plan(blocks=[block(BLOCK.replace(old, new))])) == rules


def test_a_gap_in_time():
    whole = block()
    cut = evolve(whole, activities=whole.activities[:2] + whole.activities[3:])
    assert broken(town(), plan(blocks=[cut])) == {"continuity"}


def test_buses_as_a_whole():
    assert broken(town(), plan(blocks=[block(), block(id="V2")])) == {"trip_cover"}
    assert broken(town(), plan(blocks=[block(), block("08:00 D deadhead 08:10 A deadhead 08:20 D")])) == {
        "unique_id"
    }
    assert broken(town(), plan(blocks=[block(), block("", id="V2")])) == {"activities"}
    assert broken(town(), plan(blocks=[block(kind="tram")])) == {"unknown_type"}


def test_charging_to_full():
    instance = town(habits=Habits(charge_to_full=True))
    assert broken(instance, plan()) == {"charge_to_full"}
    assert broken(instance, plan(blocks=[block(BLOCK.replace("charge:40", "charge:51"))])) == set()


def test_deadheads_in_a_row_count_as_one_run():
    text = BLOCK.replace("charge:40 10:50 D deadhead", "wait 10:10 D deadhead 10:20 A wait")
    instance = town(bus={"min_soc": 0}, habits=Habits(longest_deadhead_s=1199))
    assert broken(instance, plan(blocks=[block(text)])) == {"longest_deadhead"}


def test_diesel_uses_no_electricity_and_cannot_charge():
    schedule = plan(blocks=[block(UNCHARGED, kind="diesel")])
    assert broken(town(), schedule) == set()
    assert cost_parts(town(), schedule)["total"] == 80
    assert broken(town(), plan(blocks=[block(kind="diesel")])) == {"charger_type"}


def test_replay_uses_energy_standing_only_in_the_open():
    steps = replay_block(town(), block())
    assert [round(step.soc_after * 100, 6) for step in steps] == [95, 75, 74, 54, 49, 89, 84, 64, 59]
    assert [(draw.start_s, draw.end_s, draw.kw) for draw in steps[5].draws] == [
        (36600, pytest.approx(38040), 100)
    ]
    assert sum(step.kwh for step in replay_block(town(), block(STAYING))) == pytest.approx(70 + 1 + 6)


def test_replay_follows_physics():
    physics = Physics(mass_kg=14000, load_kg=2000)
    steps = replay_block(town(bus={"physics": physics}), block())
    assert steps[0].kwh == physics.kwh(5, 600, loaded=False)
    assert steps[1].kwh == physics.kwh(20, 3600, loaded=True)


def test_cost_by_hand():
    instance = town(
        bus={"cost_per_hour": 3, "wear": Wear(battery_cost_per_kwh=100)},
        energy=Energy(cost_per_kwh=0.25, cost_per_charge=7),
    )
    ageing = [math.exp(2.519 * (1 - soc)) for soc in (0.49, 0.89, 0.59, 1)]
    wear = 100 * 100 / 4825.4 * (ageing[0] - ageing[1] + ageing[2] - ageing[3])
    parts = {"buses": 200, "distance": 40, "bus_hours": 13, "energy": 81 * 0.25, "charges": 7, "wear": wear}
    expected = {"total": sum(parts.values()), **parts, "duties": 0, "wages": 0, "splits": 0}
    assert cost_parts(instance, plan()) == pytest.approx(expected)


def test_a_tariff_prices_the_charge_by_its_hours_and_wraps_past_midnight():
    instance = town(energy=Energy(cost_per_kwh=0.25, tariff=((37200, 0.4), (22 * HOUR, 0.1))))
    assert cost_parts(instance, plan())["energy"] == pytest.approx(10 * 0.1 + 30 * 0.4 + 41 * 0.25)


def test_stated_figures():
    assert broken(town(), plan(cost={"total": 260.29}, lower_bound=260.29)) == set()
    assert broken(town(), plan(cost={"total": 260.31})) == {"stated_cost"}
    assert broken(town(), plan(lower_bound=260.31)) == {"lower_bound"}


def test_a_fault_names_rule_bus_time_value_and_limit():
    (fault,) = check(town(bus={"min_soc": 0.5}), plan())
    assert str(fault) == "V1 at 10:10: the battery is at 49.00%, and the least allowed is 50.00% [min_soc]"
    assert (fault.value, fault.limit) == pytest.approx((0.49, 0.5))
