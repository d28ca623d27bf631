import json

import pytest
from austrian import small

import omloop

LEGS = [(7, 400, 450, 2, 0), (7, 300, 360, 0, 1), (3, 310, 350)]


def test_legs_keep_the_files_order_and_tours_become_blocks(tmp_path):
    instance = small.read(tmp_path, small.document(LEGS))
    assert [(trip.id, trip.start_s, trip.origin) for trip in instance.trips] == [
        ("1", 24000, "2"),
        ("2", 18000, "0"),
        ("3", 18600, "1"),
    ]
    tours = {
        block.id: [step.trip for step in block.activities if step.trip] for block in instance.given_blocks
    }
    assert tours == {"V7": ["2", "1"], "V3": ["3"]}
    assert [instance.crew.travel_s[pair] for pair in (("0", "1"), ("1", "0"), ("1", "1"))] == [
        2400,
        2580,
        600,
    ]
    assert instance.places["0"].crew_base.sign_on_s == 900
    assert instance.crew.rules.name == "at"


def test_a_schedule_survives_its_file_even_where_a_bus_jumps(tmp_path):
    instance = small.read(tmp_path, small.document(LEGS))
    omloop.write_schedule(omloop.solve(instance, work_limit=500, threads=1), tmp_path / "schedule.json")
    schedule = omloop.read_schedule(tmp_path / "schedule.json")
    assert omloop.check(instance, schedule) == []
    assert schedule.total == (780 + 175 + 7) + (780 + 40)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.pop("extra"), "extra is missing"),
        (lambda d: d.update(legs=[]), r"legs is \[\]; give a list of legs"),
        (lambda d: d["legs"].append(4), "leg 4: is 4; give an object"),
        (lambda d: d["legs"][1].update(start="5:00"), 'leg 2: "start" is "5:00"; give a whole number'),
        (lambda d: d["legs"][1].update(start=300.5), '"start" is 300.5'),
        (lambda d: d["legs"][1].update(start=float("nan")), '"start" is NaN'),
        (lambda d: d["legs"][1].update(tour=True), '"tour" is true'),
        (lambda d: d["legs"][1].update(end=10**400), "from 0 to 4,320"),
        (lambda d: d["legs"][1].update(end=300), "end is 300, but must be after start"),
        (lambda d: d["legs"][1].update(end=401), "leg 1: starts at 400, but tour 7 is on leg 2 until 401"),
        (lambda d: d["legs"][0].update(endPos=5), "endPos is 5, which distances lacks"),
        (lambda d: d["legs"][0].update(endpos=d["legs"][0].pop("endPos")), 'did you mean "endPos"'),
        (lambda d: d["distances"]["1"].pop("2"), r'distances\["1"\]: the key "2" is missing'),
        (lambda d: d["distances"]["1"].update({"2": -4}), '"2" is -4'),
        (lambda d: d["extra"].pop("2"), r'extra\["2"\]: is missing'),
    ],
)
def test_a_mistake_is_named(tmp_path, damage, message):
    content = small.document(LEGS)
    damage(content)
    with pytest.raises(omloop.InputError, match=rf"legs\.json.*{message}"):
        small.read(tmp_path, content)


def test_several_mistakes_come_at_once(tmp_path):
    with pytest.raises(omloop.InputError) as caught:
        small.read(tmp_path, small.document([(1, -5, 20), (1, 50, 40)]))
    assert len(caught.value.problems) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(small.document(LEGS))[:-30], "not valid JSON"),
        ('{"legs": ' + "[" * 100_000, "not valid JSON"),
        ('[{"legs": 1}]', "must be one JSON object"),
        ('{"legs": [], "legs": []}', '"legs" is given twice'),
    ],
    ids=["cut off", "too deep", "a list", "a key twice"],
)
def test_damaged_json_is_refused(tmp_path, text, message):
    with pytest.raises(omloop.InputError, match=message):
        small.read(tmp_path, text)


def test_what_is_not_used_is_noted_and_nothing_can_be_set(tmp_path):
    content = small.document(LEGS) | {"author": "x"}
    content["legs"][0]["line"] = 12
    assert small.read(tmp_path, content).notes == ('Not used: the key "line".', "Not used: author.")
    with pytest.raises(omloop.InputError, match="no keys to set"):
        omloop.read(tmp_path / "legs.json", {"crew.ruleset": "eu"})


def test_a_leg_that_no_duty_can_drive_ends_the_solve(tmp_path):
    instance = small.read(tmp_path, small.document([(1, 300, 360), (2, 300, 541)]))
    with pytest.raises(omloop.NoScheduleError, match="09:01"):
        omloop.solve(instance, work_limit=3000, threads=1)
