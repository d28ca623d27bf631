import json
import math

import numpy as np
import pytest
from attrs import evolve
from published import DATA, needs_data

from omloop import InputError
from omloop.model import Activity, Block, Duty, Schedule
from omloop.schedule_file import read_schedule, write_schedule

SCHEDULE = Schedule(
    blocks=(
        Block(
            id="V1",
            vehicle_type="12m",
            depot="車庫",
            activities=(
                Activity("trip", -60.0, 600.0, "車庫", 'a "b"', trip="007"),
                Activity("charge", 600.0, 2000 / 3, 'a "b"', 'a "b"', kwh=0.1 + 0.2, kw=75.0),
            ),
        ),
    ),
    duties=(
        Duty(
            id="D1",
            type="",
            activities=(Activity("drive", 0.0, 600.0, "x", "y", vehicle="V1", trips=("007",)),),
        ),
    ),
    cost={"total": 12.5, "buses": 10.0},
    lower_bound=11.0,
    statistics={"method": "integrated", "history": [[0.5, 13]]},
)


@pytest.fixture
def path(tmp_path):
    write_schedule(SCHEDULE, tmp_path / "schedule.json")
    return tmp_path / "schedule.json"


def test_every_field_survives_a_round_trip(path):
    assert read_schedule(path) == SCHEDULE


def test_whole_numbers_are_written_as_integers(path):
    activity = json.loads(path.read_text())["vehicles"][0]["activities"][0]
    assert activity == {
        "kind": "trip",
        "trip": "007",
        "start": -60,
        "end": 600,
        "from": "車庫",
        "to": 'a "b"',
    }
    assert type(activity["end"]) is int


def test_numpy_numbers_and_infinities_become_plain_json(path):
    write_schedule(evolve(SCHEDULE, lower_bound=-math.inf, statistics={"buses": np.int64(3)}), path)
    schedule = read_schedule(path)
    assert (schedule.lower_bound, schedule.statistics) == (None, {"buses": 3})


def test_a_failed_write_leaves_the_last_file(path):
    with pytest.raises(TypeError):
        write_schedule(evolve(SCHEDULE, statistics={"bad": object()}), path)
    assert read_schedule(path) == SCHEDULE
    assert list(path.parent.iterdir()) == [path]


def test_fields_of_other_programs_are_tolerated(path):
    document = json.loads(path.read_text())
    document["author"] = document["cost"]["currency"] = document["vehicles"][0]["activities"][0]["soc"] = "x"
    path.write_text(json.dumps(document), encoding="utf-16")
    assert read_schedule(path) == SCHEDULE


def test_our_names_on_other_kinds_of_activity_are_another_programs_own(path):
    document = json.loads(path.read_text())
    document["vehicles"][0]["activities"][0] |= {"kwh": -3.5, "vehicle": 1.5}
    document["vehicles"][0]["activities"][1] |= {"trip": "007", "trips": 0.5}
    path.write_text(json.dumps(document))
    assert read_schedule(path) == SCHEDULE


@pytest.mark.parametrize(
    ("statistics", "kept"),
    [
        (["fast"], {}),
        ({"seconds": math.nan, "sequential_total": "x", "history": [[1], None], "own": 1}, {"own": 1}),
    ],
)
def test_statistics_of_another_form_are_passed_over(path, statistics, kept):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"statistics": statistics}))
    assert read_schedule(path) == evolve(SCHEDULE, statistics=kept)


def test_a_plans_folder_points_to_its_schedule(path):
    with pytest.raises(InputError, match=r"name the file in it, .*schedule\.json"):
        read_schedule(path.parent)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("schedule/1", "schedule/2", ["newer", "upgrade"]),
        ('"id": "V1"', r'"id": "\ud800"', ["id", "broken character"]),
        ('"format"', '"form"', ["format", "missing"]),
        ('"statistics"', '"', ["not valid JSON", "line"]),
        ('"kind": "trip"', '"kind": "tirp"', ["vehicles.V1.activities.1.kind", 'did you mean "trip"']),
        ('"kind": "drive"', '"kind": "trip"', ["duties.D1.activities.1.kind"]),
        ('"start": -60', '"start": "06:00"', ["activities.1.start", '"06:00"']),
        ('"start": -60', '"start": NaN', ["finite"]),
        ('"kwh"', '"kWh"', ["activities.2.kwh", '"kWh"']),
        ('"total": 12.5', '"total": "12.5"', ["cost", "not a number"]),
    ],
)
def test_a_mistake_names_the_file_the_member_and_the_fix(path, old, new, words):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError) as raised:
        read_schedule(path)
    (message,) = raised.value.problems
    assert all(word in message for word in ["schedule.json", *words]), message


@pytest.mark.parametrize(("name", "buses", "duties"), [("terschelling", 6, 9), ("leiden-1-2", 10, 20)])
@needs_data
def test_the_published_schedules_load(name, buses, duties):
    schedule = read_schedule(DATA / "qbuzz" / name / "published-schedule.json")
    assert (len(schedule.blocks), len(schedule.duties)) == (buses, duties)
