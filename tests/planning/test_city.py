"""The steps that only a city takes, on towns that are told that they are one."""

import pytest
from loguru import logger
from planning.planned import planned

from omloop.engine.planning import districts, optimising, planner
from omloop.testing import random_instance


@pytest.fixture
def log():
    lines = []
    logger.enable("omloop")
    sink = logger.add(lambda line: lines.append(line.record["message"]), level="DEBUG")
    yield lines
    logger.remove(sink)
    logger.disable("omloop")


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_head_start_and_new_duties_give_as_good_a_plan(seed, monkeypatch, log):
    instance = random_instance(seed, 10, crew=True)
    plain = planned(instance, work_limit=600)
    assert not any(line.startswith("Head start") for line in log)
    monkeypatch.setattr(planner, "_FEWEST_TRIPS_FOR_HEAD_START", 0)
    monkeypatch.setattr(optimising, "_FEWEST_TRIPS_OF_A_CITY", 0)
    city = planned(instance, work_limit=600)
    assert any(line.startswith("Head start") for line in log)
    assert plain.lower_bound <= city.total <= 1.01 * plain.total


@pytest.mark.parametrize("crew", [False, True])
def test_districts_are_joined_into_a_plan_as_good_as_an_undivided_one(crew, monkeypatch):
    instance = random_instance(1, 16, crew=crew)
    plain = planned(instance, work_limit=800)
    for name, trips in (("_MOST_TRIPS_UNDIVIDED", 0), ("_SMALL_TRIPS", 6), ("_LARGE_TRIPS", 6)):
        monkeypatch.setattr(districts, name, trips)
    divided = planned(instance, work_limit=800)
    assert plain.lower_bound <= divided.total <= 1.02 * plain.total
