"""The writers gtfs and tods, on a schedule worked by hand."""

import csv
import io
import zipfile
from datetime import date

import pytest
from attrs import evolve
from gtfs import feeds
from gtfs.feeds import CALLS, FREQUENCIES, STOPS, TRIPS, north, read

import omloop
from omloop import InputError
from omloop.clock import parse_clock
from omloop.model import Activity, Block, Duty, Schedule
from omloop_plugins.gtfs_export import GtfsWriter
from omloop_plugins.tods_export import TodsWriter

CREW = """relief = {}
crew_base = {}
[places.hub]
stop = "B"
relief = {}
crew_base = {}
[crew]
ruleset = "eu"
"""
FEED = {
    "stops": STOPS + f"C2,Bay,{north(2.05)},,\n",
    "trips": TRIPS + "r1,week,out,,old\nr1,week,back,,old\nr1,sunday,spare,,V1\n",
    "calendar_dates": feeds.DATES + "sunday,20250112,1\nweek,20250110,2\n",
    "frequencies": FREQUENCIES + "out,08:00:00,08:30:00,1800\n",
    "stop_times": CALLS
    + feeds.calls("out", "A 05:00, B 05:05, C 05:10")
    + "back,08:08:00,08:12:00,C2,1,\nback,08:30:00,08:30:00,A,2,\n"
    + feeds.calls("spare", "A 08:00, C 08:10"),
}
OUT = "out@08:00:00"


def step(text, **more):
    kind, start, end, origin, destination = text.split()
    return Activity(kind, parse_clock(start), parse_clock(end), origin, destination, **more)


def duty(name, base, end_base, start, end, trips):
    drive = step(f"drive {start} {end} {base} {end_base}", vehicle="V1", trips=trips)
    sign_on, sign_off = (
        f"sign_on {start} {start} {base} {base}",
        f"sign_off {end} {end} {end_base} {end_base}",
    )
    return Duty(id=name, type="duty", activities=(step(sign_on), drive, step(sign_off)))


BUS = (
    step("deadhead 07:57 08:00 garage A"),
    step("trip 08:00 08:10 A C", trip=OUT),
    step("wait 08:10 08:12 C C"),
    step("trip 08:12 08:30 C A", trip="back"),
    step("deadhead 08:30 08:33 A garage"),
)
SCHEDULE = Schedule(
    blocks=(Block(id="V1", vehicle_type="bus", depot="garage", activities=BUS),),
    duties=(
        duty("D1", "garage", "hub", "07:57", "08:05", (OUT,)),
        duty("D2", "hub", "garage", "08:05", "08:33", (OUT, "back")),
    ),
)


@pytest.fixture
def instance(tmp_path):
    return read(tmp_path, more=CREW, **FEED)


def rows(path, *columns):
    return [tuple(row[c] for c in columns) for row in csv.DictReader(io.StringIO(path.read_text()))]


def test_the_schedule_of_these_tests_is_legal(instance):
    assert omloop.check(instance, SCHEDULE) == []


@pytest.mark.parametrize("name", ["planned.zip", "planned"])
def test_the_exported_feed_has_our_blocks_and_the_same_timetable(instance, tmp_path, name):
    GtfsWriter().write(instance, SCHEDULE, tmp_path / name)
    again = feeds.read_scenario(tmp_path, {"gtfs": name}, CREW)
    assert again.trips == tuple(evolve(trip, agency_block="omloop-V1") for trip in instance.trips)
    for day in (date(2025, 1, 9), date(2025, 1, 12)):
        before, after = (feeds.read_scenario(tmp_path, {"gtfs": f, "date": day}) for f in ("feed.zip", name))
        assert [trip.start_s for trip in after.trips] == [trip.start_s for trip in before.trips]
    with pytest.raises(InputError, match="no bus trip runs"):
        feeds.read_scenario(tmp_path, {"gtfs": name, "date": date(2025, 1, 10)})


def test_other_files_are_copied_and_standing_does_not_overlap(instance, tmp_path):
    GtfsWriter().write(instance, SCHEDULE, tmp_path / "out.zip")
    assert zipfile.Path(tmp_path / "out.zip", "stops.txt").read_text() == FEED["stops"]
    calls = rows(zipfile.Path(tmp_path / "out.zip", "stop_times.txt"), "trip_id", "stop_id", "arrival_time")
    assert ("back", "C2", "08:12:00") in calls


def test_tods_adds_deadheads_and_the_garage(instance, tmp_path):
    TodsWriter().write(instance, SCHEDULE, tmp_path / "tods")
    trips = rows(tmp_path / "tods/trips_supplement.txt", "TODS_trip_type", "block_id", "service_id")
    assert trips[-2:] == [(kind, "omloop-V1", "omloop-20250108") for kind in ("pull-out", "pull-back")]
    stops = rows(tmp_path / "tods/stops_supplement.txt", "stop_id", "stop_lat", "TODS_location_type")
    assert stops == [("garage", "49.990000", "garage")]
    dates = rows(tmp_path / "tods/calendar_dates_supplement.txt", "service_id", "date", "exception_type")
    assert [row[1:] for row in dates if row[0] == "omloop-20250108"] == [("20250108", "1")]


def test_tods_runs_change_drivers_in_mid_trip(instance, tmp_path):
    TodsWriter().write(instance, SCHEDULE, tmp_path / "tods")
    columns = ("event_type", "start_location", "start_time", "start_mid_trip", "end_location", "end_mid_trip")
    assert rows(tmp_path / "tods/run_events.txt", "run_id", *columns) == [
        ("D1", "sign-in", "garage", "07:57:00", "", "garage", ""),
        ("D1", "pull-out", "garage", "07:57:00", "2", "A", "2"),
        ("D1", "operator", "A", "08:00:00", "2", "B", "1"),
        ("D1", "sign-off", "B", "08:05:00", "", "B", ""),
        ("D2", "sign-in", "B", "08:05:00", "", "B", ""),
        ("D2", "operator", "B", "08:05:00", "1", "C", "2"),
        ("D2", "layover", "C", "08:10:00", "", "C2", ""),
        ("D2", "operator", "C2", "08:12:00", "2", "A", "2"),
        ("D2", "pull-back", "A", "08:30:00", "2", "garage", "2"),
        ("D2", "sign-off", "garage", "08:33:00", "", "garage", ""),
    ]


@pytest.mark.parametrize("writer", [GtfsWriter(), TodsWriter()])
def test_a_writer_refuses_what_would_do_harm(instance, tmp_path, writer):
    with pytest.raises(InputError, match="the feed that was planned"):
        writer.write(instance, SCHEDULE, tmp_path / "feed.zip")
    (tmp_path / "shapes.txt").write_text("of another feed")
    with pytest.raises(InputError, match=r"holds shapes\.txt"):
        writer.write(instance, SCHEDULE, tmp_path)
    with pytest.raises(InputError, match=r"timetable\.gtfs"):
        writer.write(evolve(instance, source={}), SCHEDULE, tmp_path / "out")


def test_a_change_of_bay_that_takes_no_time_is_an_event(tmp_path):
    instance = read(
        tmp_path, more=CREW, **FEED | {"stop_times": FEED["stop_times"].replace("08:12", "08:10")}
    )
    bus = (*BUS[:2], step("trip 08:10 08:30 C A", trip="back"), BUS[-1])
    schedule = evolve(SCHEDULE, blocks=(evolve(SCHEDULE.blocks[0], activities=bus),))
    TodsWriter().write(instance, schedule, tmp_path / "tods")
    columns = ("event_type", "start_location", "end_location", "start_time", "end_time")
    assert ("layover", "C", "C2", "08:10:00", "08:10:00") in rows(tmp_path / "tods/run_events.txt", *columns)
