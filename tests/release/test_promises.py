"""What users made with release 0.1.0 still works. The files under 0.1.0/ are never edited."""

import json
import sys
from pathlib import Path

import pytest
from release.public_names import offered, recorded

import omloop

RELEASE = Path(__file__).with_name("0.1.0")


@pytest.fixture
def town():
    return omloop.read(RELEASE / "scenario.toml")


@pytest.fixture
def outside_plugin(monkeypatch):
    monkeypatch.syspath_prepend(RELEASE)
    yield
    sys.modules.pop("outside_plugin", None)


def fields(value, path=""):
    """The dotted path of every key in some JSON."""
    if isinstance(value, list):
        return {field for item in value for field in fields(item, path)}
    if isinstance(value, dict):
        return {field for key, item in value.items() for field in fields(item, f"{path}.{key}")}
    return {path}


def test_no_public_name_is_gone():
    assert recorded() - offered() == set()


def test_no_name_is_public_by_accident():
    assert offered() - recorded() == set(), "if they are meant, run tests/release/public_names.py"


def test_the_schedule_is_still_legal_at_its_stated_cost(town):
    assert omloop.check(town, RELEASE / "schedule.json") == []


@pytest.mark.parametrize(
    ("key", "value", "rule"),
    [
        ("crew.rules.working_day.most_min", 60, "working_day"),
        ("crew.pay.guaranteed_min", 600, "stated_cost"),
        ("vehicle_types.electric.min_soc", 0.9, "min_soc"),
    ],
)
def test_the_scenario_and_its_rule_file_still_bind(key, value, rule):
    stricter = omloop.read(RELEASE / "scenario.toml", {key: value})
    assert rule in {fault.rule for fault in omloop.check(stricter, RELEASE / "schedule.json")}


def test_a_solve_carries_on_from_the_schedule_and_writes_all_of_its_fields(town, tmp_path):
    old = json.loads((RELEASE / "schedule.json").read_text(encoding="utf-8"))
    schedule = omloop.solve(town, start=RELEASE / "schedule.json", work_limit=20, threads=1)
    assert schedule.total <= old["cost"]["total"] + 1e-6
    omloop.write_schedule(omloop.read_schedule(RELEASE / "schedule.json"), tmp_path / "again.json")
    assert fields(old) <= fields(json.loads((tmp_path / "again.json").read_text(encoding="utf-8")))


def test_the_outside_plugin_serves_every_hook(outside_plugin, tmp_path):
    (tmp_path / "day.shuttle").write_text("6 6 7 8")
    instance = omloop.read(tmp_path / "day.shuttle")
    schedule = omloop.solve(
        instance, method="outside", pricing="outside", rounding="outside", work_limit=300, threads=1
    )
    omloop.export(instance, schedule, "outside", tmp_path / "plan.txt")
    assert (instance.crew.rules.name, instance.vehicle_types[0].curve.power_kw(0.9)) == ("outside", 50)
    assert {"pricing", "rounding", "veto"} == sys.modules["outside_plugin"].CALLED
    # Two trips leave at 06:00, so there are two buses and two drivers, and 4 trips of 20 km.
    assert (tmp_path / "plan.txt").read_text() == f"2 buses, 2 duties, {2 * 100 + 2 * 50 + 4 * 20}.00\n"
