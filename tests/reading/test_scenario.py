import datetime
import math
import pickle
from pathlib import Path

import pytest
from attrs import frozen
from published import DATA, needs_data

import omloop
from omloop.model import BreakRoom, Charger, CrewBase, FleetLimit, Habits, Physics, Relief
from omloop.reading import load_scenario, timetable_keys


def test_keys_reach_the_model_in_its_units(town):
    town.add("""cost_per_charge = 2
min_charge_min = 5
tariff = [["07:00", 0.35], [23:00:00, 0.18]]
[places.harbour]
label = "The Quay"
parking = 2
lat = 52.1
lon = 4.5
break_room = true
relief = false
charger = { kw = 300, site_kw = 400, vehicle_types = "12m" }
[habits]
longest_deadhead_min = 20
depot_return_after_min = 180
fixed_charge_min = 10
charge_to_full = true
""")
    instance = town.read()
    harbour = instance.places["harbour"]
    assert tuple(instance.places) == instance.deadheads.places
    assert instance.places["garage"].crew_base == CrewBase(sign_on_s=600, sign_off_s=300)
    assert instance.places["station"].relief == Relief(min_stop_s=120)
    assert harbour.charger == Charger(kw=300, site_kw=400, vehicle_types=frozenset({"12m"}))
    assert (harbour.label, harbour.parking, harbour.lat, harbour.lon) == ("The Quay", 2, 52.1, 4.5)
    assert (harbour.break_room, harbour.relief) == (BreakRoom(), None)
    assert instance.energy.tariff == ((0, 0.18), (7 * 3600, 0.35), (23 * 3600, 0.18))
    assert (instance.energy.cost_per_charge, instance.energy.min_charge_s) == (2, 300)
    assert instance.habits == Habits(
        longest_deadhead_s=1200, depot_return_after_s=10800, fixed_charge_s=600, charge_to_full=True
    )
    assert instance.vehicle_type("diesel").battery_kwh is None
    assert instance.crew is None


def test_fleet_limits_weigh_types_by_depot(town):
    town.add("""[[fleet_limits]]
vehicle_types = ["diesel"]
least = 1
[[fleet_limits]]
name = "yard"
weights = { 12m = 1.5, diesel = { garage = 2 } }
most = 9
[[fleet_limits]]
depots = ["station"]
most = 3
""")
    assert town.read({"places.station.depot": True}).fleet_limits == (
        FleetLimit(
            name="fleet limit 1", weights={("diesel", "garage"): 1, ("diesel", "station"): 1}, least=1
        ),
        FleetLimit(
            name="yard",
            weights={("12m", "garage"): 1.5, ("12m", "station"): 1.5, ("diesel", "garage"): 2},
            most=9,
        ),
        FleetLimit(name="fleet limit 3", weights={("12m", "station"): 1, ("diesel", "station"): 1}, most=3),
    )


def test_accessories_draw_at_stops_unless_standing_kw_is_given(town):
    town.replace("scenario.toml", "kwh_per_km = 1.25", "physics = { mass_kg = 13000, accessories_kw = 7 }")
    kind = town.read().vehicle_type("12m")
    assert (kind.physics, kind.standing_kw) == (Physics(mass_kg=13000, accessories_kw=7), 7)
    assert town.read({"vehicle_types.12m.standing_kw": 0}).vehicle_type("12m").standing_kw == 0


def test_driver_travel_serves_both_ways_unless_the_reverse_is_listed(town):
    walks = [("garage", "station", 6), ("station", "garage", 9), ("harbour", "garage", 20)]
    travel = [
        {"from": origin, "to": destination, "minutes": minutes} for origin, destination, minutes in walks
    ]
    crew = town.read({"crew.ruleset": "nl", "crew.cost_per_hour": 40, "driver_travel": travel}).crew
    assert (crew.rules.name, crew.cost_per_hour) == ("nl", 40)
    assert crew.travel_s == {
        ("garage", "station"): 360,
        ("station", "garage"): 540,
        ("harbour", "garage"): 1200,
        ("garage", "harbour"): 1200,
    }


def test_crew_changes_single_numbers_of_its_rule_set(town):
    shipped = town.read({"crew.ruleset": "nl"}).crew.rules
    changed = town.read({"crew.ruleset": "nl", "crew.shortest_break_min": 11}).crew.rules
    assert changed.shortest_break_min == 11 != shipped.shortest_break_min
    assert changed.rules == shipped.rules
    town.add('[crew]\nruleset = "nl"\n[crew.rules.paid_time]\nmost_min = 500\n')
    assert town.read().crew.rules.rules["paid_time"].most_min == 500
    assert town.read({"crew.quotas.broken_duties.most": 0.5}).crew.rules.quotas["broken_duties"].most == 0.5
    (message,) = town.mistakes({"crew.rules.paid_time.most_mins": 1})
    assert message.count("scenario.toml") == 1 and "most_mins" in message


def test_settings_replace_add_and_remove_keys(town):
    town.replace("scenario.toml", '"diesel"', '"10.5m"')
    instance = town.read(
        {
            "vehicle_types.12m.battery_kwh": 150,
            "vehicle_types.10.5m.available": 3,
            "vehicle_types.*.cost_per_day": 99,
            "places.garage.charger.points": None,
            "places.garage.charger.site_kw": None,
            "places.harbour.charger.kw": 50,
        }
    )
    assert instance.vehicle_type("12m").battery_kwh == 150
    assert instance.vehicle_type("10.5m").available == 3
    assert [kind.cost_per_day for kind in instance.vehicle_types] == [99, 99]
    assert instance.places["garage"].charger == Charger(kw=150)
    assert instance.places["harbour"].charger == Charger(kw=50)


def test_a_sweep_can_turn_a_type_into_a_diesel_and_a_charger_off(town):
    instance = town.read({"vehicle_types.12m.battery_kwh": None, "places.garage.charger.points": 0})
    assert instance.vehicle_type("12m").curve is None
    assert any("12m" in note and "diesel" in note for note in instance.notes)
    assert instance.places["garage"].charger is None


def test_a_set_path_may_be_relative_to_the_working_folder(town, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    Path("few.csv").write_text("trip_id,route,from,start,to,end,km\n1,,station,6:00,station,7:00,9\n")
    assert [trip.id for trip in town.read({"timetable.trips": "few.csv"}).trips] == ["1"]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("vehicle_types.12m.batery_kwh", 1, ["--set", "unknown key", '"battery_kwh"']),
        ("vehicle_types.12m.batery_kwh", None, ["unknown key"]),
        ("vehicle_types.12n.battery_kwh", 1, ['"12n"', 'did you mean "12m"']),
        ("vehicle_types.12m.battery_kwh", 200_000, ["200000", "not Wh"]),
        ("vehicle_types.12m.battery_kwh", math.inf, ["inf", "finite"]),
        ("vehicle_types.12m.battery_kwh", "200", ['"200"', "not a number"]),
        ("vehicle_types.12m.battery_kwh", True, ["true", "not a number"]),
        ("vehicle_types.12m.min_soc", 20, ["20% is 0.2"]),
        ("vehicle_types.12m.available", 1.5, ["whole"]),
        ("vehicle_types.12m.kwh_per_km", None, ["consumption"]),
        ("vehicle_types.12m.physics.mass_kg", 9000, ["both"]),
        ("vehicle_types.12m.curve.model", "stpes", ["curve.model", "steps"]),
        ("vehicle_types.12m.curve.model", None, ["curve.model", "not named"]),
        ("vehicle_types.12m.curve.kw", [[0.5, 10]], ["12m.curve", "start at 0"]),
        ("vehicle_types.12m.wear", {"model": "flat", "battery_cost_per_kwh": 1}, ['"flat"', "exponential"]),
        ("vehicle_types.diesel.name", "12m", ["2 types"]),
        ("vehicle_types", {"name": "a"}, ["not a list"]),
        ("energy.cost_per_kwh", -1, ["-1 is negative"]),
        ("energy.cost_per_kwh.night", 1, ["has no keys"]),
        ("energy.tariff", [["07:00", 1], ["06:00", 2]], ['"06:00"', "order"]),
        ("places.garage.depot", "yes", ['"yes"', "true"]),
        ("places.garage.depot", False, ["no place is a depot"]),
        ("places.garage.charger", 150, ["150 is not a table"]),
        ("places.garage.charger.kw", None, ["charger.kw", "missing"]),
        ("places.garage.charger.vehicle_types", ["12"], ['did you mean "12m"']),
        ("places.garage.lat", 52, ["lat and lon"]),
        ("places.garage.stop", "x", ["GTFS"]),
        ("places.harbor.parking", 1, ['"harbor"', 'did you mean "harbour"']),
        ("driver_travel", [{"from": "staton", "to": "garage", "minutes": 1}], ["travel.1.from", '"station"']),
        ("driver_travel", [{"to": "garage", "minutes": 1}], ["travel.1.from", "missing"]),
        ("fleet_limits", [{"depots": ["station"], "most": 1}], ['"station" is not a depot']),
        ("fleet_limits", [{"least": 2, "most": 1}], ["above most"]),
        ("crew.ruleset", "ours.toml", ["crew.ruleset", "ours.toml"]),
        ("timetable.trips", None, ["either trips"]),
        ("timetable.gtsf", "feed.zip", ['did you mean "gtfs"']),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(town, key, value, words):
    (message,) = town.mistakes({key: value})
    assert all(word in message for word in ["scenario.toml", *words]), message


def test_several_mistakes_come_at_once(town):
    town.replace("scenario.toml", "min_soc = 0.2", "min_soc = -1\nkwh_per_kn = 1")
    town.replace("scenario.toml", "[energy]", "[enrgy]")
    town.replace("scenario.toml", "deadheads =", "deadhead =")
    assert len(town.mistakes()) == 4


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.25", "1,25", ["line 11", "with a point"]),
        ('"Town"', "Town", ["line 1", "quotes"]),
        ("[energy]", "[places.garage]", ["once"]),
        ('"Town"', "[" * 5000, ["nested"]),
        ('"Town"', '"' + "x" * 2_000_000 + '"', ["limit of 2 MB"]),
        ("[timetable]", "[time_table]", ['did you mean "timetable"']),
        ('"trips.csv"', '"trip.csv"', ["no such file", 'did you mean "trips.csv"']),
        ('"trips.csv"', '"."', ["folder"]),
    ],
    ids=range(8),
)
def test_a_broken_file_gets_a_precise_message(town, old, new, words):
    town.replace("scenario.toml", old, new)
    message = "\n".join(town.mistakes())
    assert all(word in message for word in words), message


def test_a_reader_declares_its_own_timetable_keys(town):
    @frozen
    class FeedKeys:
        gtfs: str
        date: datetime.date | None = None
        routes: tuple[str, ...] = ()

    town.replace("scenario.toml", 'trips = "trips.csv"\ndeadheads = "deadheads.csv"', 'gtfs = "a.zip"')
    path = town.folder / "scenario.toml"
    assert timetable_keys(path) == {"gtfs"}
    assert not town.plugins.get("reader", "tables").recognises(path)
    scenario = load_scenario(path, {"timetable.date": 20250318, "timetable.routes": [1, "2b"]}, FeedKeys)
    assert scenario.timetable == FeedKeys("a.zip", datetime.date(2025, 3, 18), ("1", "2b"))
    with pytest.raises(omloop.InputError, match=r"timetable\.date.*not a date"):
        load_scenario(path, {"timetable.date": "2025-02-30"}, FeedKeys)


def test_the_demo_loads_cleanly_and_needs_daytime_charging():
    instance = omloop.read(Path(omloop.__file__).parent / "demo" / "scenario.toml")
    (bus,) = instance.vehicle_types
    peak = max(
        sum(other.start_s <= trip.start_s < other.end_s for other in instance.trips)
        for trip in instance.trips
    )
    assert (len(instance.trips), instance.notes) == (84, ())
    assert sum(map(bus.kwh, instance.trips)) > 2 * peak * bus.battery_kwh * (1 - bus.min_soc)
    assert pickle.loads(pickle.dumps(instance)).vehicle_types == instance.vehicle_types


@pytest.mark.parametrize(
    ("name", "trips"),
    [
        ("terschelling", 53),
        ("terschelling-operator", 53),
        ("leiden-1-2", 124),
        ("leiden-3-4-14", 199),
        ("leiden", 323),
        ("leiden-operator", 323),
    ],
)
@needs_data
def test_the_dutch_scenarios_load(name, trips):
    assert len(omloop.read(DATA / "qbuzz" / name / "scenario.toml").trips) == trips


def test_mistakes_in_the_scenario_its_rules_and_both_tables_come_together(town):
    town.replace("scenario.toml", "min_soc", "minsoc")
    town.replace("scenario.toml", "points = 2", "points = -2")
    town.add('[crew]\nruleset = "nll"\n')
    town.replace("trips.csv", "NA,", "007,")
    town.replace("deadheads.csv", "30,20", "30,20000")
    found = town.mistakes()
    expected = ["12m.minsoc", "garage.charger.points", "row 3, trip_id", "row 4, km", "crew.ruleset"]
    assert all(words in message for words, message in zip(expected, found, strict=True)), found


def test_a_misspelt_place_is_told_of_one_that_is_declared_too(town):
    (message,) = town.mistakes({"places.statio.charger.kw": 100})
    assert 'did you mean "station"' in message
