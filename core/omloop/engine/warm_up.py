"""Compiles the kernels, or loads them from the cache, before the clock matters."""

from __future__ import annotations

import threading
from collections.abc import Callable

from attrs import evolve
from numba.core import event

from omloop.engine.planning.model import Model
from omloop.engine.planning.planner import Planner
from omloop.engine.proving.rehearsal import rehearse_bound
from omloop.model import (
    Charger,
    Crew,
    CrewBase,
    Deadhead,
    Deadheads,
    Instance,
    Place,
    Relief,
    Trip,
    VehicleType,
)
from omloop.registry import Registry
from omloop.rules import RuleSet
from omloop.run import Run

_MOST_ROUNDS = 200
_done: set[bool] = set()
_lock = threading.Lock()


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce: Callable[[], None] | None = announce

    def on_start(self, _: event.Event) -> None:
        announce, self.announce = self.announce, None
        if announce is not None:
            announce()

    def on_end(self, _: event.Event) -> None:
        """Nothing to do."""


def warm_up(announce: Callable[[], None], instance: Instance | None = None) -> None:
    """Solves a two-trip town with the default pricing. Calls `announce` once if anything has to be compiled.

    A rule set's own pricer for given blocks rehearses on the first of them instead.
    """
    crewed = instance is None or instance.crew is not None
    with _lock, event.install_listener("numba:compile", _Announcer(announce)):
        if instance and instance.given_blocks and instance.crew and instance.crew.rules.pricer:
            _rehearse(evolve(instance, given_blocks=instance.given_blocks[:1]))
        elif not (crewed in _done or True in _done):
            _rehearse(_town(crewed))
            rehearse_bound(_town(False))
            _done.add(crewed)


def _rehearse(instance: Instance) -> None:
    plugins = Registry.load()
    rehearsal = Run(
        instance=instance,
        plugins=plugins,
        pricing=plugins.get("pricing", "labelling"),
        rounding=plugins.get("rounding", "diving"),
        work_limit=_MOST_ROUNDS,
    )
    blocks = instance.given_blocks
    planner = Planner(rehearsal, Model.of_blocks(rehearsal, blocks) if blocks else Model.of(rehearsal))
    solution, root = planner.solve(planner.model.problem, 1.0)
    planner.model.plan(solution)
    root.columns.fit(root.rows.room)


def _town(crewed: bool) -> Instance:
    places = (
        Place(name="depot", depot=True, charger=Charger(kw=100), relief=Relief(), crew_base=CrewBase()),
        Place(name="square"),
    )
    road = Deadhead(origin="depot", destination="square", duration_s=600, km=5)
    return Instance(
        name="rehearsal",
        trips=tuple(
            Trip(
                id=str(hour),
                origin="square",
                start_s=hour * 3600,
                destination="square",
                end_s=hour * 3600 + 1800,
                km=30,
            )
            for hour in (7, 9)
        ),
        places={place.name: place for place in places},
        deadheads=Deadheads.from_rows(("depot", "square"), [road]),
        vehicle_types=(
            VehicleType(name="bus", battery_kwh=50, kwh_per_km=1, cost_per_day=100, cost_per_km=1),
        ),
        crew=Crew(rules=RuleSet(name="rehearsal"), cost_per_duty=100, cost_per_hour=30) if crewed else None,
    )
