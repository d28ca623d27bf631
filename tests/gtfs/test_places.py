"""Terminals, reliefs and deadheads."""

import pytest
from gtfs.feeds import STOPS, north, noted, read, timetable

from omloop import InputError

BAYS = (
    STOPS
    + f"S,Station,{north(5)},,1\nS1,Bay 1,{north(4.8)},S,\nS2,Bay 2,{north(5.2)},S,\nA2,,{north(0.1)},,\n"
)
BAY_TRIPS = timetable(out="A 08:00, S1 08:20", back="S2 08:30, A2 08:50")


def test_only_terminals_and_declared_places_become_places(tmp_path):
    places = read(tmp_path).places
    assert set(places) == {"garage", "A", "C"}
    assert (places["A"].lat, places["A"].lon, places["A"].label) == (50, 5, "Stop A")


def test_bays_merge_by_parent_and_by_distance(tmp_path):
    out, back = read(tmp_path, stops=BAYS, **BAY_TRIPS).trips
    assert (out.destination, out.origin) == (back.origin, back.destination)
    out, back = read(tmp_path, {"merge_stops_within_m": 50}, stops=BAYS, **BAY_TRIPS).trips
    assert out.destination == back.origin
    assert out.origin != back.destination


def test_a_street_of_stops_is_not_one_place(tmp_path):
    stops = STOPS + "".join(f"s{n},,{north(10 + n / 10)},,\n" for n in range(10))
    trips = timetable(**{f"t{n}": f"A 08:00, s{n} 08:30" for n in range(10)})
    assert 3 <= len({trip.destination for trip in read(tmp_path, stops=stops, **trips).trips}) <= 5


@pytest.mark.parametrize("position", ['stop = "S"', 'stop = "S2"', 'stop = ["S1", "S2"]'])
def test_a_declared_place_takes_its_whole_station(tmp_path, position):
    out, back = read(tmp_path, more=f"[places.hub]\n{position}", stops=BAYS, **BAY_TRIPS).trips
    assert out.destination == back.origin == "hub"


def test_a_stop_id_does_not_capture_a_declared_name(tmp_path):
    instance = read(tmp_path, more='[places.A]\nstop = "C"')
    assert (instance.trips[0].origin, instance.trips[0].destination) == ("stop A", "A")


def test_relief_is_once_a_visit_and_not_at_the_ends(tmp_path):
    more = '[places.hub]\nstop = "A"\nrelief = {}\n[places.plain]\nstop = "B"'
    rows = timetable(loop="A 08:00, A2 08:01, B 08:05, A2 08:10, A 08:11, C 08:20, A2 08:29, A 08:30")
    (trip,) = read(tmp_path, more=more, stops=BAYS, **rows).trips
    assert [(call.place, call.time_s - trip.start_s) for call in trip.reliefs] == [("hub", 600)]


def test_deadheads_are_estimated_in_whole_minutes_rounded_up(tmp_path):
    run = read(tmp_path).deadheads.get("C", "A")
    assert (run.duration_s, run.km) == (360, pytest.approx(2.6, abs=0.002))


def test_listed_deadheads_replace_estimates(tmp_path):
    (tmp_path / "runs.csv").write_text(
        "from,to,minutes,km\nA2,S2,25,9\ngarage,A,3,2\nA,garage,4,2\nB,A,1,1\n"
    )
    instance = read(tmp_path, {"deadheads": "runs.csv"}, stops=BAYS, **BAY_TRIPS)
    pairs = [("S1", "A"), ("garage", "A"), ("A", "garage"), ("garage", "S1")]
    assert [instance.deadheads.get(*pair).duration_s / 60 for pair in pairs] == [25, 3, 4, 16]
    assert noted(instance, "1 row of runs.csv", ": 5")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('[places.hub]\nstop = "Stop B"', r"places.hub.stop.*'Stop B'.*its stop_id: B"),
        ("[places.hub]\nrelief = {}", "places.hub: it has no position"),
        ("[places.hub]\nlat = 5\nlon = 50", "places.hub.*swapped"),
        ('[places.one]\nstop = "B"\n[places.two]\nstop = "B"', "places.two.stop.*places.one"),
    ],
)
def test_a_misplaced_place_is_refused(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, more=more)


def test_a_misspelt_deadhead_is_refused(tmp_path):
    (tmp_path / "runs.csv").write_text("from,to,minutes,km\ngarag,A,3,2\n")
    with pytest.raises(InputError, match=r"runs.csv.*row 2.*did you mean 'garage'"):
        read(tmp_path, {"deadheads": "runs.csv"})
