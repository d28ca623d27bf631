import json
import math
import random
import subprocess
import sys

import pytest
from attrs import evolve
from checker.town import BLOCK, block, crew, duty, plan, town
from hypothesis import given, settings
from hypothesis import strategies as st
from published import DATA, needs_referee, referee

import omloop
from omloop.checker import check, cost_parts, require_same_instance
from omloop.model import Charger, Energy, Wear


@needs_referee
@pytest.mark.parametrize(("name", "total"), [("terschelling", 5498.2), ("leiden-1-2", 14662.02)])
def test_published_schedules_pass_at_their_costs(name, total):
    folder = DATA / "qbuzz" / name
    instance = omloop.read(folder / "scenario.toml")
    schedule = omloop.read_schedule(folder / "published-schedule.json")
    require_same_instance(instance, schedule)
    assert check(instance, schedule) == []
    assert cost_parts(instance, schedule)["total"] == pytest.approx(total, abs=0.01)


@needs_referee
def test_damaged_schedules_get_the_referees_verdict_and_cost(tmp_path):
    folder, rng, verdicts = DATA / "qbuzz" / "leiden-1-2", random.Random(0), set()
    instance = omloop.read(folder / "scenario.toml")
    for _ in range(40):
        document = json.loads((folder / "published-schedule.json").read_text())
        steps = rng.choice(document["vehicles"] + document["duties"])["activities"]
        at, shift_s = rng.randrange(len(steps) - 1), rng.choice([-300, -60, 60, 300])
        if steps[at]["kind"] == "charge":
            steps[at]["kwh"] += shift_s / 60
        elif rng.random() < 0.3:
            steps[0]["start"] += 4 * shift_s
        else:
            steps[at]["end"] = steps[at + 1]["start"] = steps[at]["end"] + shift_s
        document["cost"]["total"] = total = referee()["judge"](folder / "scenario.toml", document)[1]["total"]
        theirs, _ = referee()["judge"](folder / "scenario.toml", document)
        (tmp_path / "damaged.json").write_text(json.dumps(document))
        try:
            schedule = omloop.read_schedule(tmp_path / "damaged.json")
        except omloop.InputError:
            assert theirs
            continue
        ours = check(instance, schedule)
        assert bool(ours) == bool(theirs), (ours, theirs)
        if not ours:
            assert cost_parts(instance, schedule)["total"] == pytest.approx(total)
        verdicts.add(bool(ours))
    assert verdicts == {True, False}


NUMBERS = st.sampled_from([0.0, -1.0, 1e12, -1e12, math.inf, math.nan])
DAMAGE = st.one_of(
    st.tuples(st.sampled_from(["start_s", "end_s", "kwh", "kw"]), NUMBERS),
    st.tuples(st.sampled_from(["origin", "destination", "trip", "vehicle"]), st.sampled_from(["?", "C", ""])),
    st.tuples(st.just("kind"), st.sampled_from(["trip", "charge", "drive", "split", "break", "?"])),
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 13), DAMAGE), max_size=5))
def test_nonsense_gives_faults_and_never_an_exception(damages):
    instance = town(
        crew=crew(),
        bus={"wear": Wear(battery_cost_per_kwh=100)},
        energy=Energy(tariff=((0, 0.1), (37000, 0.2))),
        places={"D": {"charger": Charger(kw=100, points=1, site_kw=90), "parking": 1}},
    )
    steps = [*block().activities, *duty().activities]
    steps[1] = evolve(steps[1], trip="unknown")
    for at, (key, value) in damages:
        steps[at] = evolve(steps[at], **{key: value})
    schedule = plan(
        evolve(duty(), activities=tuple(steps[9:])), blocks=[evolve(block(), activities=tuple(steps[:9]))]
    )
    assert "trip_cover" in {fault.rule for fault in check(instance, schedule) if str(fault)}
    assert math.isfinite(cost_parts(instance, schedule)["total"])


def test_a_schedule_of_another_instance_is_refused_but_one_with_a_mistake_is_not():
    require_same_instance(town(), plan(blocks=[block(BLOCK.replace("t1", "x1"))]))
    for text in (BLOCK.replace("trip:t", "trip:x"), "05:00 C trip:t1 06:00 C trip:t2 07:00 C"):
        with pytest.raises(omloop.InputError, match="another instance than 'town'"):
            require_same_instance(town(), plan(blocks=[block(text)]))


def test_the_checker_loads_nothing_of_the_engine():
    code = "import sys, omloop.checker; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "omloop.engine", "omloop.routes"} & set(loaded.split())
