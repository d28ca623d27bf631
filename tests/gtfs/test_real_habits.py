"""What real feeds do, a small feed for each."""

import codecs
from datetime import date

import pytest
from gtfs import feeds
from gtfs.feeds import (
    CALLS,
    DATES,
    FREQUENCIES,
    GOOD,
    SHAPES,
    STOPS,
    TRIPS,
    ids,
    north,
    noted,
    read,
    timetable,
)

from omloop import InputError
from omloop.clock import parse_clock
from omloop.model import ReliefCall

RELIEF_AT_B = '[places.hub]\nstop = "B"\nrelief = { min_stop_min = 0 }\n'


def shape(name, *kms):
    return "".join(f"{name},{north(km)},{number}\n" for number, km in enumerate(kms, start=8))


@pytest.mark.parametrize("calendar", [None, "", feeds.CALENDAR])
def test_calendar_dates_alone_suffice(tmp_path, calendar):
    instance = read(tmp_path, calendar=calendar, calendar_dates=DATES + "week,20250108,1\n")
    assert ids(instance) == ["out", "back"]


def test_exceptions_swap_services(tmp_path):
    trips = TRIPS + "r1,week,out,,\nr1,holiday,back,,\n"
    dates = DATES + "week,20250108,2\nholiday,20250108,1\n"
    assert ids(read(tmp_path, trips=trips, calendar_dates=dates)) == ["back"]
    assert ids(read(tmp_path, {"date": date(2025, 1, 9)}, trips=trips, calendar_dates=dates)) == ["out"]


def test_a_date_without_service_names_the_valid_range(tmp_path):
    with pytest.raises(InputError, match=r"2025-01-11.*from 2025-01-06 to 2025-03-28; try 2025-01-10"):
        read(tmp_path, {"date": date(2025, 1, 11)})


def test_times_are_never_wrapped(tmp_path):
    instance = read(tmp_path, **timetable(early="A 6:05, C 6:15", late="A 23:55, C 30:10"))
    assert [(t.start_s, t.end_s) for t in instance.trips] == [(21900, 22500), (86100, 108600)]


def test_blank_times_are_interpolated_by_distance(tmp_path):
    instance = read(tmp_path, more=RELIEF_AT_B, **timetable(out="A 08:00, B, C, D 08:30"))
    assert instance.trips[0].reliefs == (ReliefCall("hub", parse_clock("08:10")),)
    assert noted(instance, "Interpolated 2")


def test_one_of_arrival_and_departure_suffices(tmp_path):
    rows = CALLS + "out,08:00:00,,A,1,\nout,,08:10:00,C,2,\n"
    (trip,) = read(tmp_path, stop_times=rows).trips
    assert (trip.start_s, trip.end_s) == (parse_clock("08:00"), parse_clock("08:10"))


def test_frequencies_expand_without_their_end(tmp_path):
    rows = FREQUENCIES + "out,06:00:00,07:00:00,1800\nout,07:00:00,07:30:00,3600\n"
    instance = read(tmp_path, more=RELIEF_AT_B, frequencies=rows)
    assert ids(instance) == ["out@06:00:00", "out@06:30:00", "out@07:00:00", "back"]
    second = instance.trips[1]
    assert (second.end_s, second.reliefs[0].time_s) == (parse_clock("06:40"), parse_clock("06:35"))


@pytest.mark.parametrize(
    ("unit", "per_km"), [("metres", 1000), ("kilometres", 1), ("miles", 0.621371), ("feet", 3280.84)]
)
def test_the_unit_of_distance_is_inferred(tmp_path, unit, per_km):
    instance = read(tmp_path, **timetable(out=f"A 08:00 {7 * per_km}, C 08:10 {9.3 * per_km}"))
    assert instance.trips[0].km == pytest.approx(2.3)
    assert noted(instance, f"in {unit}")


def test_lengths_fall_back_trip_by_trip(tmp_path):
    names = ("drawn", "lost", "bare", "zeros")
    rows = timetable(**dict.fromkeys(names[:3], "A 08:00, C 08:10"), zeros="A 08:00 0, C 08:10 0")
    rows["trips"] = TRIPS + "r1,week,drawn,s,\nr1,week,lost,gone,\nr1,week,bare,,\nr1,week,zeros,s,\n"
    instance = read(tmp_path, shapes=SHAPES + shape("s", 0, 1.25, 1, 2), **rows)
    assert [trip.km for trip in instance.trips] == pytest.approx([2.5] * 4)
    assert noted(instance, "shape that the feed lacks: gone")
    assert noted(instance, "2 trips", "line times 1.25")


def test_without_any_shape_a_trip_is_never_of_no_length(tmp_path):
    instance = read(tmp_path, **timetable(line="A 08:00, C 08:10", loop="A 09:00, A 09:30"))
    assert [trip.km for trip in instance.trips] == pytest.approx([2.4, 10])


def test_a_short_working_drives_only_its_part_of_the_shape(tmp_path):
    rows = timetable(short="B 08:00, C 08:10") | {"trips": TRIPS + "r1,week,short,s,\n"}
    assert read(tmp_path, shapes=SHAPES + shape("s", 0, 3), **rows).trips[0].km == pytest.approx(1, abs=0.002)


def test_only_buses_are_taken_and_the_rest_is_counted(tmp_path):
    routes = "route_id,route_short_name,route_type\nr1,1,704\ntram,1,0\ntrolley,2,800\n"
    trips = TRIPS + "r1,week,out,,\ntram,week,t,,\ntrolley,week,u,,\nr1,week,flex,,\n"
    rows = "trip_id,departure_time,stop_id,stop_sequence,location_id\nout,8:00:00,A,1,\nout,8:10:00,C,2,\n"
    instance = read(tmp_path, routes=routes, trips=trips, stop_times=rows + "flex,,,1,zone\nflex,,,2,zone\n")
    assert ids(instance) == ["out"]
    assert all(noted(instance, f"Left out 1 {kind} trip") for kind in ("tram", "trolleybus", "Flex"))


@pytest.mark.parametrize(("wanted", "trips"), [("1", ["out"]), ("r1", ["out"]), ("trolley", ["back"])])
def test_routes_are_chosen_by_name_or_id(tmp_path, wanted, trips):
    routes = "route_id,route_short_name,route_type\nr1,1,3\ntrolley,1,800\n"
    rows = TRIPS + "r1,week,out,,\ntrolley,week,back,,\n"
    assert ids(read(tmp_path, {"routes": [wanted]}, routes=routes, trips=rows)) == trips


def test_ids_are_text(tmp_path):
    stops = STOPS.replace("\nA,", "\nNA,").replace("\nC,", "\n007,").replace("\nD,", "\n7,")
    trips = timetable(**{"007": "NA 08:00, 007 08:10", "7": "7 09:00, NA 09:10"})
    instance = read(tmp_path, stops=stops, **trips)
    assert [(t.id, t.origin, t.destination) for t in instance.trips] == [
        ("007", "NA", "007"),
        ("7", "7", "NA"),
    ]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("latin-1"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace(",", " , ").replace("\n", " \r\n").encode(),
        lambda text: text.replace("\n", ",\n\n").encode(),
        lambda text: text.replace("Stop B", '"Stop\nB"').encode(),
        lambda text: text.replace("Stop B", 'Stop 5" B').encode(),
    ],
    ids=["bom", "latin-1", "utf-16", "utf-32", "padded", "blank lines", "two-line name", "stray quote"],
)
def test_text_is_read_however_it_was_saved(tmp_path, save):
    texts = GOOD | {"stops": STOPS.replace("Stop C", "Gare Côtière")}
    instance = read(tmp_path, **{name: save(text) for name, text in texts.items()})
    assert instance.places["C"].label == "Gare Côtière"
    assert instance.trips == read(tmp_path).trips


@pytest.mark.parametrize("folders", [["gtfs/"], ["", "copy/"]])
def test_files_are_found_wherever_they_lie(tmp_path, folders):
    members = {folder + name: text for folder in folders for name, text in feeds.files().items()}
    feeds.write_zip(tmp_path / "feed.zip", {"__MACOSX/trips.txt": b"\0\5", **members})
    assert ids(feeds.read_scenario(tmp_path)) == ["out", "back"]


def test_a_folder_is_read_like_a_zip(tmp_path):
    (tmp_path / "unpacked").mkdir()
    for name, text in feeds.files().items():
        (tmp_path / "unpacked" / name).write_text(text)
    assert feeds.read_scenario(tmp_path, {"gtfs": "unpacked"}).trips == read(tmp_path).trips


def test_calls_are_sorted_as_integers(tmp_path):
    rows = CALLS + "out,8:10:00,8:10:00,C,100,\nout,8:00:00,8:00:00,A,9,\nout,8:05:00,8:05:00,B,20,\n"
    (trip,) = read(tmp_path, stop_times=rows).trips
    assert (trip.origin, trip.destination) == ("A", "C")


def test_odd_trips_are_named_and_can_be_left_out(tmp_path):
    rows = timetable(
        lone="A 07:00",
        still="A 07:30, B 07:30",
        typo="A 08:00, C 19:10",
        x="A 09:00, C 09:10",
        y="A 09:00, C 09:10",
    )
    rows["trips"] += "r1,week,x,,\n"
    rows["stop_times"] += feeds.calls("x", "A 09:00, C 09:10")
    instance = read(tmp_path, **rows)
    assert ids(instance) == ["still", "typo", "x", "y"]
    for words in ("two stops: lone", "no duration: still", "typo: typo", "another: y", "taken once: x"):
        assert noted(instance, words)
    trimmed = read(tmp_path, {"leave_out_trips": ["typo", "y"]}, **rows)
    assert ids(trimmed) == ["still", "x"]
    assert noted(trimmed, "Left out 2 trips", "typo, y")


def test_one_departure_can_be_left_out(tmp_path):
    rows = FREQUENCIES + "out,06:00:00,07:00:00,1800\n"
    instance = read(tmp_path, {"leave_out_trips": ["out@06:00:00"]}, frequencies=rows)
    assert ids(instance) == ["out@06:30:00", "back"]


def test_blocks_are_kept_across_services(tmp_path):
    trips = TRIPS + "r1,week,out,,b7\nr1,school,back,,b7\n"
    instance = read(tmp_path, trips=trips, calendar_dates=DATES + "school,20250108,1\n")
    assert [trip.agency_block for trip in instance.trips] == ["b7", "b7"]
