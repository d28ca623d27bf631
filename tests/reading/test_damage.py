"""Good files, damaged at random, are refused with a message or read as what they now say."""

import json
import math
import tomllib

import attrs
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from omloop import InputError
from omloop.model import Activity, Block, Duty, Schedule
from omloop.schedule_file import read_schedule, write_schedule

quick = settings(
    max_examples=80,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
splinters = st.binary(max_size=3) | st.sampled_from(
    [b'"', b",", b"\n", b"-", b"e999", b"nan", b"[", b"9" * 5000]
)
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)
SCHEDULE = Schedule(
    blocks=(
        Block(id="V1", vehicle_type="a", depot="d", activities=(Activity("charge", 0, 9, "d", "d", kwh=2),)),
    ),
    duties=(
        Duty(id="D1", type="t", activities=(Activity("drive", 0, 9, "d", "d", vehicle="V1", trips=("1",)),)),
    ),
    cost={"total": 5},
)


def damaged(data, original: bytes) -> bytes:
    start = data.draw(st.integers(0, len(original)))
    length = data.draw(st.sampled_from([0, 1, 2, 9, len(original)]))
    return original[:start] + data.draw(splinters) + original[start + length :]


def paths(node, prefix=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*prefix, key)
        yield from paths(child, (*prefix, key))


def assert_sound(instance):
    assert len({trip.id for trip in instance.trips}) == len(instance.trips) > 0
    for trip in instance.trips:
        assert 0 <= trip.start_s <= trip.end_s < math.inf and 0 <= trip.km < math.inf
        assert {trip.origin, trip.destination} <= set(instance.places)
    for kind in instance.vehicle_types:
        assert kind.battery_kwh is None or 0 < kind.battery_kwh < math.inf
        assert kind.curve is None or kind.curve.power_kw(0.99) > 0
    assert instance.depots


@pytest.mark.parametrize("name", ["scenario.toml", "trips.csv", "deadheads.csv"])
@quick
@given(data=st.data())
def test_damaged_bytes(town, name, data):
    town.write(name, damaged(data, town.originals[name].encode()))
    try:
        assert_sound(town.read())
    except InputError as error:
        assert all(str(town.folder) in message for message in error.problems)


@quick
@given(data=st.data(), value=anything)
def test_any_value_under_any_key(town, data, value):
    path = data.draw(st.sampled_from(list(paths(tomllib.loads(town.originals["scenario.toml"])))))
    key = ".".join(str(part + 1) if isinstance(part, int) else part for part in path)
    try:
        assert_sound(town.read({key: value}))
    except InputError as error:
        assert error.problems


@quick
@given(row=st.integers(1, 3), column=st.integers(0, 6), cell=st.text("0123456789.:-eAM \"',;x", max_size=6))
def test_a_damaged_cell_changes_no_other(town, row, column, cell):
    town.restore()
    before = town.read().trips
    rows = [line.split(",") for line in town.originals["trips.csv"].splitlines()]
    rows[row][column] = cell
    town.write("trips.csv", "\n".join(map(",".join, rows)))
    try:
        after = town.read().trips
    except InputError as error:
        assert f"row {row + 1}" in str(error)
        return
    field = ["id", "route", "origin", "start_s", "destination", "end_s", "km"][column]
    expected = list(before)
    expected[row - 1] = attrs.evolve(before[row - 1], **{field: getattr(after[row - 1], field)})
    assert list(after) == expected


@quick
@given(data=st.data(), value=anything, by_bytes=st.booleans())
def test_a_damaged_schedule_is_refused_or_survives_a_round_trip(tmp_path, data, value, by_bytes):
    path = tmp_path / "schedule.json"
    write_schedule(SCHEDULE, path)
    if by_bytes:
        path.write_bytes(damaged(data, path.read_bytes()))
    else:
        node = document = json.loads(path.read_text())
        *parents, last = data.draw(st.sampled_from(list(paths(document))))
        for key in parents:
            node = node[key]
        node[last] = value
        path.write_text(json.dumps(document))
    try:
        schedule = read_schedule(path)
    except InputError as error:
        assert all("schedule.json" in message for message in error.problems)
        return
    write_schedule(schedule, path)
    again = read_schedule(path)
    assert (again.blocks, again.duties, again.cost) == (schedule.blocks, schedule.duties, schedule.cost)
