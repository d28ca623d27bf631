from random import Random

import pytest
from brute_force import cheapest_schedule
from hypothesis import given, settings
from hypothesis import strategies as st
from tiny_towns import random_town, town, trip

from omloop.checker import check, cost_parts


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6))
def test_the_checker_passes_its_schedules_at_their_cost(seed):
    instance = random_town(Random(seed), trips=3, ticks=8)
    schedule = cheapest_schedule(instance, margin_s=1800)
    if schedule is not None:
        assert check(instance, schedule) == []
        assert cost_parts(instance, schedule)["total"] == pytest.approx(schedule.total)


def test_it_refuses_times_between_ticks():
    with pytest.raises(ValueError, match="whole steps"):
        cheapest_schedule(town([trip("1", "D", "8:05", "D", "9:00")]))
