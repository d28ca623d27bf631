import pytest
from published import DATA, needs_data

import omloop

TWO_TRIPS = """1 1 2 5 5
0 1440 0 0
0 1440 0 0
100.5 130 29.5 20
200 260 60 35
0 3 4 5
6 0 7 8
9 10 1000000 11.25
12 13 1000000 1000000
150 0.8
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "two.txt").write_text(TWO_TRIPS)
    return tmp_path / "two.txt"


def test_a_unit_is_a_minute_a_kwh_and_a_unit_of_cost(path):
    instance = omloop.read(path)
    (first, second), (bus,) = instance.trips, instance.vehicle_types
    link = instance.deadheads.get(first.destination, second.origin)
    assert (first.id, first.start_s, first.end_s, first.km, bus.kwh(first)) == ("1", 6030, 7800, 0, 20)
    assert (link.duration_s, bus.kwh(link), link.km * bus.cost_per_km) == (675, 11.25, 11.25)
    assert (bus.battery_kwh, bus.cost_per_day, instance.opening_s) == (150, 10000, (0, 86400))
    assert (instance.places["S1"].charger.kw, instance.places["S1"].charger.points) == (75, None)
    assert (instance.depots, instance.places["D1"].charger) == (("D1",), None)


def test_only_the_pairs_of_the_file_are_listed(path):
    deadheads = omloop.read(path).deadheads
    runs = [deadheads.get(here, there) for here in deadheads.places for there in deadheads.places]
    assert {(run.origin, run.destination): run.km for run in runs if run} == {
        ("D1", "S1"): 3, ("D1", "T1-start"): 4, ("D1", "T2-start"): 5,
        ("S1", "D1"): 6, ("S1", "T1-start"): 7, ("S1", "T2-start"): 8,
        ("T1-end", "D1"): 9, ("T1-end", "S1"): 10, ("T1-end", "T2-start"): 11.25,
        ("T2-end", "D1"): 12, ("T2-end", "S1"): 13,
    }  # fmt: skip
    assert not deadheads.chained


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("150 0.8", "150", "take 39 numbers, but there are 38"),
        ("11.25", "11,25", 'line 8: "11,25"'),
        ("11.25", "-1", 'line 8: "-1"'),
        ("200 260", "200 190", 'line 5: "190" ends trip 2'),
        ("0.8", "0", "line 10.*above 0"),
        ("1 1 2", "1 1 999999", "limit"),
    ],
)
def test_mistakes(path, old, new, words):
    path.write_text(TWO_TRIPS.replace(old, new))
    with pytest.raises(omloop.InputError, match=words):
        omloop.read(path)


def test_settings_are_refused_rather_than_ignored(path):
    with pytest.raises(omloop.InputError, match=r"energy\.cost_per_kwh"):
        omloop.read(path, {"energy.cost_per_kwh": 1})


@needs_data
def test_a_published_instance():
    instance = omloop.read(DATA / "wen" / "D4_S8_C500_11.txt")
    chargers = [place for place in instance.places.values() if place.charger]
    assert (len(instance.depots), len(chargers), len(instance.trips)) == (4, 8, 500)
