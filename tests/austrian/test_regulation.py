"""Hand-worked duties on either side of each limit, and the published solutions."""

import json

import numpy as np
import pytest
from attrs import evolve
from austrian import small
from published import DATA, needs_data, needs_referee, referee

import omloop
from omloop.checker import cost_parts
from omloop.model import Schedule


def on_one_bus(*minutes):
    """Driving and gaps in turn, from 05:00."""
    times = np.cumsum([300, *minutes]).tolist()
    return [(1, start, end) for start, end in zip(times[::2], times[1::2], strict=True)]


def judged(folder, legs):
    instance = small.read(folder, small.document(legs))
    return small.judge(instance, small.duty(instance, range(1, len(legs) + 1)))


@pytest.mark.parametrize(
    ("legs", "cost"),
    [
        (on_one_bus(60), 780 + 60),
        ([(1, 300, 360, 0, 0)], 780 + 15 + 60 + 10),
        ([(1, 300, 360), (2, 370, 400)], 780 + 100 + 30),
        ([(1, 300, 360, 1, 1), (2, 367, 400, 2, 2)], 780 + 100 + 7 + 30),
        (on_one_bus(200, 100, 200), 2 * (500 - 90) + 500),
        (on_one_bus(100, 100, 170, 0, 60, 30, 100), 2 * (560 - 60) + 560),
        (on_one_bus(100, 34, 200, 30, 130), 2 * (494 - 30) + 494),
        (on_one_bus(100, 180, 100), 780 + 380 + 180),
        (on_one_bus(120, 14, 120), 780 + 254),
        (on_one_bus(100, 20, 100, 20, 100), 780 + 340),
        (on_one_bus(70, 15, 70, 15, 70, 15, 70), 780 + 325),
    ],
)
def test_legal_duties_and_their_costs(tmp_path, legs, cost):
    assert judged(tmp_path, legs) == ([], cost)


@pytest.mark.parametrize(
    ("legs", "rule", "value", "limit"),
    [
        ([(1, 300, 360), (2, 369, 400)], "transfer", 9, 10),
        (on_one_bus(120, 29, 121), "driving_break", 241, 240),
        (on_one_bus(100, 19, 100, 20, 100), "driving_break", 300, 240),
        (on_one_bus(181, 30, 180, 30, 180), "driving_time", 541, 540),
        (on_one_bus(100, 641, 100), "span", 841, 840),
        (on_one_bus(20, 180, 20, 180, 20, 180, 20), "splits", 3, 2),
        (on_one_bus(200, 150, 200, 41, 100), "working_time", 601, 600),
        (on_one_bus(100, 29, 100, 29, 102), "main_rest", 360, 360),
        (on_one_bus(240, 30, 230, 14, 10, 190, 20, 14, 20), "total_rest", 30, 45),
    ],
)
def test_each_rule_is_named_with_its_numbers(tmp_path, legs, rule, value, limit):
    faults, _ = judged(tmp_path, legs)
    assert [(fault.rule, fault.value, fault.limit) for fault in faults] == [(rule, value, limit)]


def test_signing_on_cannot_be_cut_short(tmp_path):
    instance = small.read(tmp_path, small.document([(1, 300, 360, 0, 0)]))
    duty = small.duty(instance, [1])
    late = evolve(duty, activities=(evolve(duty.activities[0], start_s=290 * 60), *duty.activities[1:]))
    assert [(fault.rule, fault.value) for fault in small.judge(instance, late)[0]] == [("signing", 80)]


@needs_data
@pytest.mark.parametrize(("name", "cost"), [("realistic_10_1", 14417), ("realistic_30_11", 48731)])
def test_the_published_solutions(name, cost):
    folder = DATA / "bdsp"
    instance = omloop.read(folder / f"{name}.json")
    duties = [
        evolve(small.duty(instance, np.flatnonzero(row) + 1), id=f"D{number}")
        for number, row in enumerate(np.loadtxt(folder / f"{name}.solution.csv", delimiter=","))
    ]
    schedule = Schedule(blocks=instance.given_blocks, duties=tuple(duties))
    assert omloop.check(instance, schedule) == []
    assert cost_parts(instance, schedule)["total"] == cost
    assert {fault.rule for fault in omloop.check(instance, evolve(schedule, duties=duties[1:]))} == {
        "one_driver"
    }


@needs_data
@pytest.mark.parametrize(("number", "optimum"), [(1, 14417), (2, 14572), (3, 15103)])
def test_a_solve_proves_the_published_optimum(number, optimum):
    instance = omloop.read(DATA / "bdsp" / f"realistic_10_{number}.json")
    schedule = omloop.solve(instance, work_limit=3000, threads=1)
    assert (schedule.total, schedule.lower_bound) == (optimum, pytest.approx(optimum, abs=0.005))


@needs_referee
@pytest.mark.parametrize("seed", range(100, 104))
def test_the_checker_agrees_with_the_judge(tmp_path, seed):
    judge = referee()["austrian_cost"]
    instance = small.read(tmp_path, small.document(small.random_legs(seed, 11)))
    raw, expected = json.loads((tmp_path / "legs.json").read_text()), {}
    for mask in range(1, 2**11):
        numbers, faults = frozenset(n + 1 for n in range(11) if mask >> n & 1), []
        legs = sorted((raw["legs"][n - 1] for n in numbers), key=lambda leg: leg["start"])
        cost = judge(faults, "", legs, raw)
        if not faults:
            expected[numbers] = cost
    assert small.legal_duties(instance) == expected
