"""What holds for a solve as a whole: starts, repeats, and help from a cluster."""

import pytest
from attrs import evolve
from planning.planned import BASE, crew, planned, plugins
from tiny_towns import town, trip

import omloop
from omloop.engine import Model
from omloop.engine.planning.adoption import adopt
from omloop.run import Run
from omloop.testing import random_instance


def plan_of(schedule):
    return schedule.blocks, schedule.duties


@pytest.fixture(scope="module", params=[0, 1, 2])
def solved(request):
    instance = random_instance(request.param, 10, crew=True)
    return instance, planned(instance, work_limit=120)


def test_one_thread_a_seed_and_a_work_limit_repeat_exactly(solved):
    instance, schedule = solved
    again = planned(instance, work_limit=120)
    assert (plan_of(again), again.lower_bound) == (plan_of(schedule), schedule.lower_bound)
    assert again.statistics["iterations"] == schedule.statistics["iterations"]


def test_integrated_is_never_dearer_than_sequential(solved):
    instance, schedule = solved
    assert schedule.total <= planned(instance, work_limit=120, method="sequential").total + 1e-6
    assert schedule.total <= schedule.statistics["sequential_total"] + 1e-6


@pytest.mark.parametrize("keep_blocks", [False, True])
def test_a_start_is_never_made_worse(solved, keep_blocks):
    instance, start = solved
    schedule = planned(instance, start=start, keep_blocks=keep_blocks, work_limit=10, seed=5)
    assert schedule.total <= start.total
    assert schedule.blocks == start.blocks or not keep_blocks


def test_the_engine_finds_its_own_schedule_again(solved):
    """The run keeps a start whatever happens, so this looks at what the search carries on from."""
    instance, start = solved
    chosen = {
        "pricing": plugins().get("pricing", "labelling"),
        "rounding": plugins().get("rounding", "diving"),
    }
    run = Run(instance=instance, plugins=plugins(), start=start, **chosen)
    model = Model.of(run)
    assert run.offer(*model.plan(adopt(model, start, run.expired))) == []
    assert run.best.total == pytest.approx(start.total)
    assert run.best.blocks == start.blocks


def test_kept_blocks_get_duties_and_free_ones_are_improved():
    """Buses alone wait at the terminal, which with a driver aboard costs more than going home."""
    trips = [trip("a", "A", "06:00", "A", "07:00"), trip("b", "A", "11:00", "A", "12:00")]
    instance = town(trips, [("D", "A", 10, 5)], [BASE], crew=crew())
    start = planned(evolve(instance, crew=None))
    kept = planned(instance, start=start, keep_blocks=True)
    assert (kept.blocks, kept.total) == (start.blocks, 130 + 50 + 380)
    assert planned(instance, start=start).total == 140 + 2 * (50 + 80)


def test_neighbourhoods_are_solved_by_the_workers_of_a_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    instance = random_instance(0, 10, crew=True)
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        schedule = planned(instance, scheduler=cluster.scheduler_address, work_limit=250)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > 1
    assert schedule.total <= schedule.statistics["sequential_total"]
    assert omloop.check(instance, schedule) == []
