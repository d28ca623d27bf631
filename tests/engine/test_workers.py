"""A cluster that is not there, or that goes away."""

import pytest
from planning.planned import planned

import omloop
from omloop.testing import random_instance

distributed = pytest.importorskip("distributed")


def test_a_wrong_address_is_refused_before_the_search():
    seen = []
    with pytest.raises(omloop.InputError, match="--scheduler"):
        omloop.solve(random_instance(0, 4), scheduler="nonsense://", on_progress=seen.append)
    assert all(progress.best is None for progress in seen)


def test_the_search_goes_on_here_when_the_cluster_drops_its_jobs():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    instance, dropped = random_instance(0, 10, crew=True), []
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        scheduler = cluster.scheduler

        class Drop(distributed.SchedulerPlugin):
            def update_graph(self, *_, client, keys, **__):
                if any("attempt" in str(key) for key in keys):
                    dropped.append(client)
                    scheduler.client_comms[client].abort()

        scheduler.add_plugin(Drop())
        schedule = planned(instance, scheduler=cluster.scheduler_address, work_limit=250)
    assert len(dropped) == 1
    assert schedule.statistics["iterations"] >= 250
    assert omloop.check(instance, schedule) == []
